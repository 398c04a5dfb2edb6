//! Mirrors in the room: their fit, their aim and their own ways of showing the model.

use crate::app::cameras::{MoveCamera, PlaceModel};
use crate::app::document::{self, Direction};
use crate::app::draw::{Backend, Shot};
use crate::app::mirrors::AimMirrors;
use crate::app::opening::Fresh;
use crate::app::room::{AddMirror, ArrangeByRanking, Room, SetTiled};
use crate::app::testing::{Bench, GREEN_BACK, RED_FRONT, colour_at, cube};
use crate::app::viewpoints::{CameraScore, GoToBestView};
use crate::raycast::{ClipPlane, MaskShow, Projection};
use crate::scene::{Bearing, Cut, Desk, Id, Mirror, Survey, Viewer, Workspace};
use crate::viewpoint::Measure;
use crate::volume::Volume;
use bevy::prelude::*;

const BETWEEN: Vec3 = Vec3::new(16.0, 0.0, 12.0);

fn with_mirrors(count: usize) -> (Bench, Vec<Entity>) {
    let mut bench = Bench::with_markers(None);
    bench.world().resource_mut::<Desk>().workspace = Workspace::Mirrors;
    let add = |_| {
        let entity = bench.world().spawn_empty().id();
        bench.trigger(AddMirror { entity, like: None });
        bench.settle();
        entity
    };
    let mirrors = (0..count).map(add).collect();
    (bench, mirrors)
}

fn pictures(bench: &mut Bench) -> Vec<Shot> {
    bench.shot(true).panes.iter().map(|pane| Shot::clone(&pane.shot)).collect()
}

fn height_mm(shot: &Shot) -> f32 {
    let Projection::Orthographic { height_mm } = shot.view.camera.projection else {
        panic!("a mirror has no perspective")
    };
    height_mm
}

fn is_centred_on(shot: &Shot, point: Vec3) -> bool {
    (point - shot.view.camera.target).reject_from(shot.view.camera.axes()[2]).length() < 1.5
}

#[test]
fn mirrors_fit_what_is_visible_at_one_scale_and_the_camera_changes_none() {
    let (mut bench, _) = with_mirrors(3);
    let fitted = pictures(&mut bench);
    // The two cubes of 8 mm span 8 by 40 by 8 mm, in a box whose diagonal is 111 mm.
    assert!(fitted.iter().all(|shot| height_mm(shot) == height_mm(&fitted[0]) && is_centred_on(shot, BETWEEN)));
    assert!((41.0..50.0).contains(&height_mm(&fitted[0])), "{}", height_mm(&fitted[0]));
    bench.trigger(MoveCamera::LookFrom(Bearing::new(20.0, 50.0)));
    bench.settle();
    assert!(pictures(&mut bench) == fitted);

    bench.trigger(AimMirrors { at: Some(RED_FRONT), zoom: Some(1.0) });
    for shot in pictures(&mut bench) {
        assert!(is_centred_on(&shot, RED_FRONT) && height_mm(&shot) == height_mm(&fitted[0]) / 2.0);
    }
}

#[test]
fn a_model_that_is_moved_and_scaled_is_so_in_the_mirror_that_stays() {
    let mut bench = Bench::with_markers(None);
    bench.add_mirror(Mirror { distance: 2.0, ..default() });
    let in_mirror =
        |bench: &mut Bench| pictures(bench)[0].view.camera.lens([1, 1]).project(GREEN_BACK).unwrap().0 - 0.5;
    let (before, side_mm) = (in_mirror(&mut bench), 64.0 * 3f32.sqrt());
    bench.trigger(PlaceModel { shift_mm: Vec3::Z * 0.1 * side_mm, enlargement: 1.0 });
    assert!(in_mirror(&mut bench).abs_diff_eq(2.0 * before - Vec2::Y * 0.1, 1e-4));
}

#[test]
fn each_mirror_has_its_own_cuts_and_mask_look() {
    let (mut bench, mirrors) = with_mirrors(2);
    bench.open(
        "mask.nii",
        &Volume::from_fn(cube(64), |at| u8::from(at.as_vec3().distance(BETWEEN) < 3.0)),
        Fresh::Mask,
    );
    let mut first = bench.world().get_mut::<Mirror>(mirrors[0]).unwrap();
    first.cut = Some(Cut { clip: Some(ClipPlane { point: Vec3::Y * 8.0, normal: Vec3::Y }), crop: None });
    first.masks.get_mut(&Id(2)).unwrap().show = MaskShow::Off;
    bench.only::<Viewer>().style.clip = Some(ClipPlane { point: Vec3::Y * -8.0, normal: Vec3::NEG_Y });
    bench.settle();
    let mut views = pictures(&mut bench);
    views.push(bench.shot(false));
    let from_left = crate::raycast::Camera { eye: BETWEEN + Vec3::X * 150.0, target: BETWEEN, ..default() };
    let shown = views.iter().map(|shot| {
        let shot = shot.seen_by(from_left);
        let picture = bench.draw(&shot, [80; 2], Backend::Cpu);
        [RED_FRONT, BETWEEN, GREEN_BACK].map(|point| colour_at(&picture, &shot, point)[..3] != [0; 3])
    });
    assert_eq!(shown.collect::<Vec<_>>(), [[true, false, false], [true; 3], [false, true, true]]);
}

#[test]
fn tiles_share_a_scale_and_are_one_step_to_undo() {
    let (mut bench, _) = with_mirrors(5);
    document::start_here(bench.world());
    bench.trigger(SetTiled(true));
    bench.settle();
    let area = egui::Rect::from_min_size(egui::Pos2::ZERO, egui::vec2(1280.0, 800.0));
    let tiles = |bench: &mut Bench| bench.run(move |room: Room| room.tiles(area, 1.0).1);
    let scales: Vec<f32> = tiles(&mut bench).iter().map(|tile| height_mm(&tile.shot) / tile.rect.height()).collect();
    assert!(scales.len() == 5 && scales.iter().all(|scale| (scale / scales[0] - 1.0).abs() < 1e-5), "{scales:?}");
    Direction::Undo.apply(bench.world());
    assert!(tiles(&mut bench).is_empty() && !document::has_unsaved_work(bench.world()));
}

#[test]
fn best_view_never_lowers_the_cameras_score_and_mirrors_follow_it() {
    let (mut bench, _) = with_mirrors(0);
    bench.world().spawn(Survey { scan: Id(1), ..default() });
    bench.only::<Viewer>().rotation = Quat::from_rotation_z(0.4);
    for measure in [Measure::Entropy, Measure::Visibility] {
        bench.only::<Survey>().measure = measure;
        for longitude in [0.0, 23.0, 113.0] {
            let mut score_after = |step: &dyn Fn(&mut Bench)| {
                step(&mut bench);
                bench.settle();
                bench.only::<CameraScore>().0.unwrap().merit()
            };
            let before = score_after(&|bench| bench.trigger(MoveCamera::LookFrom(Bearing::new(0.0, longitude))));
            let after = score_after(&|bench| bench.trigger(GoToBestView));
            assert!(after >= before, "{measure:?} from {longitude}: {before}, {after}");
        }
    }
    bench.trigger(ArrangeByRanking);
    bench.settle();
    let shot = bench.shot(true);
    assert!(shot.panes.len() == 3 && shot.panes.iter().all(|pane| pane.faces(&shot.view.camera.lens([1, 1]))));
}

#[test]
fn a_slice_among_the_fibers_shows_from_both_sides_and_can_be_tinted() {
    let mut bench = Bench::with_markers(None);
    bench.world().resource_mut::<Desk>().workspace = Workspace::Fibers;
    bench.only::<crate::scene::Slices>().crosshair = Some(RED_FRONT);
    bench.only::<Viewer>().slices_shown = [false, true, false];
    for (longitude, tints) in [(10.0, false), (170.0, false), (10.0, true)] {
        bench.trigger(MoveCamera::LookFrom(Bearing::new(5.0, longitude)));
        bench.only::<Viewer>().looks.values_mut().for_each(|look| look.tints_slices = tints);
        let mut shot = bench.shot(true);
        shot.view.layers.clear();
        let picture = bench.draw(&shot, [200; 2], Backend::Cpu);
        let [[red, green, ..], [outside, ..]] =
            [RED_FRONT, RED_FRONT.with_x(-16.0)].map(|at| colour_at(&picture, &shot, at));
        assert!(outside < 20 && red > 120 && (red > green + 100) == tints, "{longitude}: {red} {green} {outside}");
    }
}
