//! Arrangements against rays cast through them, tilings against their area, and the words of captions.

use super::captions::{round_length, side_letters};
use super::*;
use crate::raycast::{Hull, Ray};
use crate::scene::{Bearing, Mirror, Pose, Stand, Viewer};
use crate::viewpoint::{Appeal, Candidates, Rating, View, hemisphere};
use egui::{Pos2, Rect, Shape, pos2, vec2};
use glam::{Affine3A, Vec2, Vec3};

const RADIUS_MM: f32 = 50.0;

fn ball() -> Pose {
    let corners = hemisphere(200).flat_map(|up| [up, -up]).map(|to| to.as_vec3() * RADIUS_MM).collect();
    let hull = Hull { corners, centre: Vec3::ZERO, diameter_mm: 2.0 * RADIUS_MM };
    Pose::new(&Viewer::default(), [Vec3::splat(-99.0), Vec3::splat(99.0)], Some(&hull))
}

fn meets(ray: Ray, stand: &Stand) -> bool {
    let ([corner, right, _, below], normal) = (stand.corners(Vec3::ZERO, 2.0 * RADIUS_MM), stand.bearing.direction());
    let point = ray.at((corner - ray.origin).dot(normal) / ray.direction.dot(normal)) - corner;
    [right - corner, below - corner].iter().all(|edge| (0.0..edge.length_squared()).contains(&point.dot(*edge)))
}

#[test]
fn arranged_mirrors_face_the_camera_in_the_frame_and_nothing_hides_them() {
    let cases = [(1, 1.6, (0.0, 0.0)), (3, 1.6, (35.0, 45.0)), (4, 0.7, (-69.0, 180.0)), (8, 1.0, (90.0, 0.0))];
    for (count, aspect, (latitude, longitude)) in cases {
        let stage = Stage::new(&ball(), Bearing::new(latitude, longitude), false, aspect);
        // The last one is added to a finished picture.
        let stands = stage.arrange(&stage.arrange(&[], count - 1, &Appeal::default()), 1, &Appeal::default());
        let size = Vec2::new((200.0 * aspect).round(), 200.0);
        let lens = stage.camera(&stands).camera(Affine3A::IDENTITY, 0.0).lens([size.x as u32, size.y as u32]);
        assert_eq!(stands.len(), count);
        for stand in &stands {
            let corners = stand.corners(Vec3::ZERO, 2.0 * RADIUS_MM);
            let pixels = corners.map(|corner| lens.project(corner).unwrap().0);
            assert!(pixels.iter().all(|pixel| pixel.clamp(Vec2::ZERO, size) == *pixel), "{count}: {pixels:?}");
            let sight = (corners[0].midpoint(corners[2]) - lens.eye).normalize();
            assert!(sight.dot(stand.bearing.direction()) > 0.5, "{count}: {stand:?}");
        }
        let mut covered = 0.0;
        for pixel in
            (0..size.element_product() as u32).map(|n| Vec2::new(n as f32 % size.x, (n as f32 / size.x).floor()))
        {
            let ray = lens.ray(pixel);
            let meets_ball = ray.origin.reject_from(ray.direction).length() < RADIUS_MM;
            let things = usize::from(meets_ball) + stands.iter().filter(|stand| meets(ray, stand)).count();
            assert!(things <= 1, "{count}: {pixel}");
            covered += things as f32 / size.element_product();
        }
        assert!(covered > 0.25, "{count} mirrors cover {covered}");
    }
}

#[test]
fn a_mirror_takes_the_side_that_scores_better_and_the_next_one_another() {
    for side in [1.0, -1.0] {
        let view = |direction: glam::DVec3| View { direction, rating: Rating::Seen { visibility: direction.x * side } };
        let appeal = Appeal::of_views(&Candidates::Icosahedron.directions().into_iter().map(view).collect::<Vec<_>>());
        let stage = Stage::new(&ball(), Bearing::default(), false, 1.6);
        let first = stage.arrange(&[], 1, &appeal);
        let [one, other] = [first[0], stage.arrange(&first, 1, &appeal)[1]].map(|stand| stand.bearing.direction());
        assert!(one.x * side as f32 > 0.6 && one.dot(other) < 0.6, "{one} {other}");
    }
}

#[test]
fn tiles_fill_their_area_and_do_not_overlap() {
    for (count, size) in (1..=20).flat_map(|count| [(count, vec2(1280.0, 800.0)), (count, vec2(601.0, 999.0))]) {
        let area = Rect::from_min_size(pos2(10.0, 20.0), size);
        let Tiling { model, mirrors } = Tiling::new(count, area);
        assert_eq!(mirrors.len(), count);
        let all = [&[model][..], &mirrors].concat();
        assert_eq!(all.iter().map(Rect::area).sum::<f32>(), area.area(), "{count}");
        for (number, tile) in all.iter().enumerate() {
            assert!(area.contains_rect(*tile) && tile.area() <= model.area() + size.max_elem(), "{count}");
            assert!(all[..number].iter().all(|other| !other.intersect(*tile).is_positive()), "{count}");
        }
    }
}

/// Where each text is written.
fn texts(write: impl FnOnce(&mut Pen)) -> std::collections::HashMap<String, Pos2> {
    let shapes = Pen::annotations(Rect::ZERO, egui::Color32::WHITE, write).shapes.into_iter();
    let texts = shapes.filter_map(|shape| if let Shape::Text(text) = shape { Some(text) } else { None });
    texts.map(|text| (text.galley.text().to_owned(), text.pos)).collect()
}

#[test]
fn a_reflection_and_its_tile_say_where_the_patients_left_is() {
    let (pose, mirror) = (ball(), Mirror { distance: 1.0, ..Mirror::default() });
    let camera = Stage::new(&pose, Bearing::default(), false, 1.0).camera(&[mirror.stand()]);
    let lens = camera.camera(Affine3A::IDENTITY, 0.0).lens([400, 400]);
    // From the front the patient's left is on the right, and so it is in a mirror behind the patient.
    let at = texts(|pen| _ = pen.mirror(&lens, Pos2::ZERO, mirror.sheet(&pose, 100.0), &mirror.camera(&pose), "Back"));
    assert!(at["L"].x > at["R"].x && at["S"].y < at["I"].y && at.contains_key("Back"));
    let covered = texts(|pen| {
        pen.keep_off(&lens, Pos2::ZERO, &pose.outline);
        pen.mirror(&lens, Pos2::ZERO, mirror.sheet(&pose, 100.0), &mirror.camera(&pose), "Back");
    });
    assert_eq!(covered.keys().collect::<Vec<_>>(), ["Back"], "the ball hides the middle of each edge");
    // A tile shows the back as one who stands behind the patient sees it.
    let tile = Rect::from_min_size(Pos2::ZERO, vec2(300.0, 200.0));
    let at = texts(|pen| pen.tile(tile, &mirror.upright_camera(&pose, 100.0), "Back"));
    assert!(at["L"].x < at["R"].x && at.contains_key("20 mm"), "{at:?}");
}

#[test]
fn oblique_directions_have_two_letters_and_bars_round_lengths() {
    let directions = [Vec3::new(0.9, -0.3, 0.1), Vec3::new(0.5, -0.8, 0.1), Vec3::new(0.0, 0.6, -0.7)];
    assert_eq!(directions.map(side_letters), ["L", "AL", "IP"]);
    assert_eq!([49.0, 50.0, 130.0, 0.3].map(round_length), [20.0, 50.0, 100.0, 0.2]);
}
