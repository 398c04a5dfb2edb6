//! Coverage, findings, the tint and the exports, on tubes with closed forms and on phantoms.

use super::*;
use crate::colon::path::{self, Colon, Flight, Settings};
use crate::colon::phantom::{self, PathPoint, Polyp, PolypShape, Spec, TruePolyp};
use crate::progress::Progress;
use crate::volume::{Grid, Volume};
use glam::{DAffine3, DVec3, Vec2, Vec3Swizzles};
use std::collections::HashMap;
use std::f64::consts::PI;
use std::sync::Arc;

const RADIUS_MM: f64 = 15.0;
const LENGTH_MM: f64 = 120.0;

struct Read {
    colon: Colon,
    wall: Wall,
    flight: Flight,
}

impl Read {
    fn new(scan: Volume, settings: &Settings) -> Self {
        let (scan, progress) = (Arc::new(scan), Progress::default());
        let colon = path::analyse(&scan, &[], settings, &progress).unwrap();
        let wall = Wall::new(&scan, &colon, settings, &progress).unwrap();
        Self { flight: Flight::new(&colon.centerline), colon, wall }
    }

    /// A tube along z that is open at both ends of the scan, with the given tissue inside it, flown along its axis.
    fn tube(mirrored: bool, tissue_mm: impl Fn(DVec3) -> f64 + Sync) -> Self {
        let x = if mirrored { -1.0 } else { 1.0 };
        let placed = DAffine3::from_scale(DVec3::new(x * 0.7, 0.7, 1.0));
        let grid =
            Grid::new([60, 60, LENGTH_MM as usize], placed * DAffine3::from_translation([-29.5, -29.5, 0.5].into()));
        let depth_mm = |at: DVec3| (RADIUS_MM - at.xy().length()).min(tissue_mm(at));
        let scan = Arc::new(Volume::from_fn(grid, |at| (-500.0 - 400.0 * depth_mm(at)).clamp(-1000.0, 0.0) as f32));
        let mask = Volume::from_fn(grid, |at| u8::from(depth_mm(at) > 0.0));
        let progress = Progress::default();
        let mut colon =
            path::analyse(&mask, &[], &Settings { is_mask: true, ..Settings::default() }, &progress).unwrap();
        colon.centerline.points = (0..=LENGTH_MM as u32).map(|z| DVec3::Z * f64::from(z)).collect();
        colon.centerline.radii_mm = colon.centerline.points.iter().map(|&at| depth_mm(at)).collect();
        colon.centerline.length_mm = LENGTH_MM;
        let wall = Wall::new(&scan, &colon, &Settings::default(), &progress).unwrap();
        Self { flight: Flight::new(&colon.centerline), colon, wall }
    }

    fn plain() -> Self {
        Self::tube(false, |_| f64::MAX)
    }

    fn findings(&self) -> Vec<Finding> {
        detect(&self.wall, &self.flight, &Progress::default()).unwrap()
    }

    fn survey(&self, fov_deg: f64) -> Survey {
        Survey::new(&self.wall, &self.flight, fov_deg, &Progress::default()).unwrap()
    }
}

const FOOT: DVec3 = DVec3::new(RADIUS_MM, 0.0, 60.0);

fn with_dome() -> Read {
    Read::tube(false, |at| at.distance(FOOT) - 5.0)
}

#[track_caller]
fn assert_near(value: f64, expected: f64, tolerance: f64) {
    assert!((value - expected).abs() <= tolerance, "{value} is not within {tolerance} of {expected}");
}

#[test]
fn the_long_axis_of_an_oval_lump_is_found() {
    let along = DVec3::new(0.0, 0.5, 0.75f64.sqrt());
    let tube = Read::tube(false, |at| (at - FOOT - 0.4 * along * along.dot(at - FOOT)).length() - 4.5);
    let finding = measure_at(&tube.wall, &tube.flight, FOOT - DVec3::X * 4.5).unwrap();
    let [long, rise] = long_axis(&tube.wall, &finding).map(|axis| axis.as_dvec3());
    assert!(long.dot(along).abs() > 20f64.to_radians().cos() && rise.x < -0.9, "{long} and {rise}");
}

#[test]
fn a_plain_tube_is_seen_but_for_the_ring_behind_the_first_view() {
    let tube = Read::plain();
    for fov_deg in [60.0f64, 90.0, 120.0] {
        let blind_mm = RADIUS_MM / (fov_deg / 2.0).to_radians().tan();
        let survey = tube.survey(fov_deg);
        // Half a voxel of each open end belongs to the lid.
        assert_near(survey.forward.share, 1.0 - (blind_mm - 0.5) / (LENGTH_MM - 1.0), 0.006);
        assert_near(survey.forward.unseen[0].area_mm2 / (2.0 * PI * RADIUS_MM), blind_mm - 0.5, 0.7);
        assert_eq!((survey.forward.unseen.len(), survey.both.share), (1, 1.0));
    }
    let pass = Pass { from_mm: 110.0, to_mm: 100.0, fov_deg: 90.0 };
    let flown = coverage(&tube.wall, &tube.flight, &[pass], &Progress::default()).unwrap();
    let farthest_mm = (80.0f64.powi(2) - RADIUS_MM.powi(2)).sqrt();
    assert_near(flown.share, (10.0 + farthest_mm - RADIUS_MM) / LENGTH_MM, 0.01);
}

#[test]
fn a_fold_hides_its_back_and_the_wall_in_its_shadow() {
    let (height_mm, thickness_mm) = (6.0, 4.0);
    let tube = Read::tube(false, |at| {
        ((at.z - 60.0).abs() - thickness_mm / 2.0).max(RADIUS_MM - height_mm - at.xy().length())
    });
    let survey = tube.survey(90.0);
    let back_mm2 = PI * (RADIUS_MM.powi(2) - (RADIUS_MM - height_mm).powi(2));
    let shadow_mm2 = 2.0 * PI * RADIUS_MM * height_mm;
    let hidden = survey.forward.unseen.iter().find(|patch| patch.position.z > 60.0).unwrap();
    // The fold's edges are rounded by the voxels, which shortens both.
    assert_near(hidden.area_mm2 / (back_mm2 + shadow_mm2), 0.95, 0.1);
    assert_near(survey.both.share, 1.0, 0.002);
    assert!(hidden.eye.xy().length() < RADIUS_MM && hidden.eye.z > 62.0);
    assert_eq!(tube.findings(), []);
}

#[test]
fn recorded_passes_join_only_their_like() {
    let mut passes = Vec::new();
    for (from_mm, to_mm) in [(0.0, 5.0), (20.0, 30.0), (9.0, 3.0), (5.0, 21.0), (3.0, 1.0), (50.0, 50.0)] {
        Pass { from_mm, to_mm, fov_deg: 90.0 }.record(&mut passes);
    }
    assert_eq!(passes.iter().map(|pass| (pass.from_mm, pass.to_mm)).collect::<Vec<_>>(), [(0.0, 30.0), (9.0, 1.0)]);
}

#[test]
fn a_dome_is_found_and_a_click_on_its_flank_measures_the_same() {
    let tube = with_dome();
    let findings = tube.findings();
    assert_eq!(findings.len(), 1);
    let clicked = measure_at(&tube.wall, &tube.flight, FOOT + DVec3::new(-3.0, 0.0, 4.0)).unwrap();
    for finding in [&findings[0], &clicked] {
        assert_near(finding.diameter_mm, 10.0, 0.6);
        // Half a ball, less what the curve of the wall takes.
        assert_near(finding.volume_mm3, 2.0 / 3.0 * PI * 125.0 - PI * 625.0 / (8.0 * RADIUS_MM), 35.0);
        assert_near(finding.distance_mm, 60.0, 2.0);
        assert!(finding.position.distance(FOOT) < 4.0 && finding.eye.xy().length() < RADIUS_MM - 2.0);
    }
    let level = measure_at(&tube.wall, &tube.flight, DVec3::new(0.0, RADIUS_MM, 30.0)).unwrap();
    assert!(level.manual && level.diameter_mm == 0.0 && level.score == 0.0);
    assert_eq!(measure_at(&tube.wall, &tube.flight, DVec3::Z * 30.0), None);
}

#[test]
fn a_head_is_one_finding_without_its_stalk_though_a_fold_parts_its_sides() {
    let (centre, radii) = (DVec3::new(3.0, 0.0, 60.0), DVec3::new(6.0, 6.0, 8.0));
    let head = |at: DVec3| (((at - centre) / radii).length() - 1.0) * 6.0;
    let stalk = |at: DVec3| (at - centre).yz().length().max(centre.x - at.x) - 2.0;
    let fold = |at: DVec3| ((at.z - 60.0).abs() - 1.5).max(-at.x);
    for root in [&stalk as &(dyn Fn(DVec3) -> f64 + Sync), &fold] {
        let tube = Read::tube(false, |at| head(at).min(root(at)));
        let [finding] = &tube.findings()[..] else { panic!("{:#?}", tube.findings()) };
        assert_near(finding.diameter_mm, 16.0, 0.8);
        assert_near(finding.volume_mm3 / (4.0 / 3.0 * PI * radii.element_product()), 1.0, 0.12);
        assert!(finding.position.distance(centre) < 1.0, "{finding:?}");
        assert!(finding.eye.xy().length() < RADIUS_MM - 2.0 && finding.eye.distance(centre) > 16.0, "{finding:?}");
    }
}

#[test]
#[ignore = "needs the real scans"]
fn the_real_sigmoid_polyp_comes_first_and_once() {
    let series = crate::io::open(crate::real_scans::colonography(), &Default::default(), &Progress::default());
    let findings = Read::new(series.unwrap().into_volume(), &Settings::default()).findings();
    // The place is model-labelled; the size is the trial's.
    let is_it = |finding: &Finding| finding.position.distance(DVec3::new(8.0, -72.0, -362.0)) < 12.0;
    assert!(findings.len() <= 10 && is_it(&findings[0]) && !findings[1..].iter().any(is_it), "{findings:#?}");
    assert_near(findings[0].diameter_mm, 19.0, 5.0);
    assert!(findings.iter().all(|finding| finding.distance_mm > 100.0), "the rectal tube is marked");
}

/// A bent colon with folds, fluid, stool and a polyp of each shape, and its reading.
fn four_polyps() -> (Vec<TruePolyp>, Read) {
    let path = [[0.0, 0.0, 0.0], [20.0, 0.0, 110.0], [0.0, 0.0, 220.0]];
    let polyps = [
        (PolypShape::Sessile, 40.0, 30.0, 7.0),
        (PolypShape::Stalked, 85.0, -70.0, 11.0),
        (PolypShape::Flat, 130.0, 0.0, 12.0),
        (PolypShape::Sessile, 175.0, 180.0, 9.0),
    ];
    let spec = Spec {
        path: path.map(|position| PathPoint { position: position.into(), radius_mm: 20.0 }).to_vec(),
        polyps: polyps
            .map(|(shape, distance_mm, angle_degrees, diameter_mm)| Polyp {
                shape,
                distance_mm,
                angle_degrees,
                diameter_mm,
            })
            .to_vec(),
        random_polyps: 0,
        noise_hu: 30.0,
        fluid_depth: 0.35,
        body: false,
        ..Spec::seeded(5)
    };
    let phantom = phantom::generate(&spec, &Progress::default()).unwrap();
    (phantom.polyps, Read::new(phantom.ct, &Settings { seed: Some(DVec3::NEG_Y * 5.0), ..Settings::default() }))
}

#[test]
fn every_shape_of_polyp_is_found_among_folds_fluid_and_stool() {
    let (polyps, read) = four_polyps();
    assert!(polyps[3].submerged);
    let findings = read.findings();
    for polyp in &polyps {
        let finding = findings.iter().find(|finding| finding.position.distance(polyp.position) < 5.0);
        let finding = finding.unwrap_or_else(|| panic!("{polyp:?} is not among {findings:#?}"));
        assert_near(finding.diameter_mm, polyp.diameter_mm, 2.0);
        assert_near(finding.mean_hu.unwrap(), 40.0, 40.0);
    }
    assert!(findings.len() <= 5, "{findings:#?}");
}

#[test]
fn a_mask_gives_the_same_finding_without_a_value() {
    let mask = Read::new(with_dome().colon.lumen, &Settings { is_mask: true, ..Settings::default() });
    let findings = mask.findings();
    assert_eq!((findings.len(), findings[0].mean_hu), (1, None));
    assert_near(findings[0].diameter_mm, 10.0, 1.0);
}

#[test]
fn dense_and_hollow_bulges_are_not_polyps() {
    let tube = with_dome();
    let shown = tube.wall.shown();
    for (core_hu, count) in [(60.0, 1), (500.0, 0), (-900.0, 0)] {
        let hu = |at: DVec3| if at.distance(FOOT) < 3.5 { core_hu } else { shown.sample(at).unwrap() };
        let scan = Arc::new(Volume::from_fn(shown.grid, hu));
        let wall = Wall::new(&scan, &tube.colon, &Settings::default(), &Progress::default()).unwrap();
        assert_eq!(detect(&wall, &tube.flight, &Progress::default()).unwrap().len(), count, "{core_hu} HU");
    }
}

#[test]
fn the_mesh_is_closed_and_holds_the_lumen_on_either_handedness() {
    let folder = tempfile::tempdir().unwrap();
    for mirrored in [false, true] {
        let wall = Read::tube(mirrored, |_| f64::MAX).wall;
        let mut edges = HashMap::new();
        for (a, b) in wall.quads.iter().flat_map(|quad| (0..4).map(|side| (quad[side], quad[(side + 1) % 4]))) {
            *edges.entry((a.min(b), a.max(b))).or_insert(0) += if a < b { 1 } else { -1 };
        }
        assert!(edges.values().all(|&balance| balance == 0));
        write_mesh(&folder.path().join("a.STL"), &wall).unwrap();
        let bytes = std::fs::read(folder.path().join("a.STL")).unwrap();
        let cone_mm3 = |triangle: &[u8]| {
            let corner = |at: usize| bytemuck::pod_read_unaligned::<glam::Vec3>(&triangle[at..at + 12]).as_dvec3();
            corner(12).dot(corner(24).cross(corner(36))) / 6.0
        };
        let volume_mm3: f64 = bytes[84..].chunks(50).map(cone_mm3).sum();
        assert_near(volume_mm3 / (PI * RADIUS_MM.powi(2) * LENGTH_MM), 1.0, 0.005);
        assert!(write_mesh(&folder.path().join("a.obj"), &wall).unwrap_err().to_string().contains(".stl or .ply"));
    }
}

#[test]
fn the_strip_and_the_tint_agree_on_where_things_are() {
    let tube = with_dome();
    let mut findings = tube.findings();
    let labels = tint(&tube.wall, &findings, Some(&tube.survey(90.0).forward));
    let label_at = |labels: &Volume, at: DVec3| labels.value(labels.grid.index_at(at).unwrap()) as u8;
    let apex = FOOT - DVec3::X * 5.0;
    assert_eq!([apex, FOOT.with_z(5.0), FOOT.with_z(30.0)].map(|at| label_at(&labels, at)), [1, tint::UNSEEN, 0]);
    let strip = Strip::new(&tube.wall, &tube.flight, Some((&labels, &findings)), &Progress::default()).unwrap();
    let pixel = strip.pixel(apex);
    let (distance_mm, place) = strip.place(pixel);
    assert_near(distance_mm, 60.0, 0.5);
    assert!(place.unwrap().distance(apex) < 0.5);
    let [red, _, blue, _] = strip.picture.rgba[pixel.y as usize * strip.picture.size[0] as usize + pixel.x as usize];
    assert!(blue > red);
    assert_near(strip.place(Vec2::new(40.0, 1e9)).1.unwrap().xy().length(), RADIUS_MM, 0.1);
    findings[0].verdict = Verdict::Rejected;
    assert_eq!(label_at(&tint(&tube.wall, &findings, None), apex), 0);
}

/// Of the wall within `radius_mm` of a centre, the share that has a label; and the area in mm² that has it farther
/// than `radius_mm + margin_mm` away.
fn tinted(wall: &Wall, labels: &Volume, label: usize, centre: DVec3, radius_mm: f64, margin_mm: f64) -> (f64, f64) {
    let (mut own_mm2, mut covered_mm2, mut spilled_mm2) = (0.0, 0.0, 0.0);
    for (vertex, at) in wall.positions.iter().map(|at| at.as_dvec3()).enumerate() {
        let has_label = labels.grid.index_at(at).is_some_and(|index| labels.value(index) == label as f32);
        let (area_mm2, mm) = (wall.area_mm2(vertex), at.distance(centre));
        if mm < radius_mm {
            own_mm2 += area_mm2;
            covered_mm2 += area_mm2 * f64::from(has_label);
        } else if has_label && mm > radius_mm + margin_mm {
            spilled_mm2 += area_mm2;
        }
    }
    (covered_mm2 / own_mm2, spilled_mm2)
}

#[test]
fn the_tint_covers_each_shape_of_polyp_and_little_else() {
    let (polyps, read) = four_polyps();
    let findings = read.findings();
    let labels = tint(&read.wall, &findings, None);
    for polyp in &polyps {
        let label = 1 + findings.iter().position(|finding| finding.position.distance(polyp.position) < 5.0).unwrap();
        // A polyp's surface lies within its radius of its true centre, and the wall round it lies beyond.
        let radius_mm = polyp.diameter_mm / 2.0;
        let (share, spilled_mm2) = tinted(&read.wall, &labels, label, polyp.position, radius_mm + 0.2, 0.8);
        assert!(share > 0.8 && spilled_mm2 < 0.1 * PI * radius_mm.powi(2), "{polyp:?}: {share}, {spilled_mm2} mm²");
    }
}

#[test]
fn the_tint_of_a_lobed_head_has_no_hole_and_spares_the_wall_and_fold_beside_it() {
    let centre = DVec3::new(7.5, 0.0, 60.0);
    let (lobe, pit) = (centre - DVec3::X * 6.0, centre + DVec3::Y * 7.0);
    let head = |at: DVec3| (at.distance(centre) - 6.0).min(at.distance(lobe) - 2.5).max(2.5 - at.distance(pit));
    let stalk = |at: DVec3| (at - centre).yz().length().max(centre.x - at.x) - 2.0;
    let fold = |at: DVec3| ((at.z - 69.0).abs() - 1.0).max(6.0 - at.x);
    let tube = Read::tube(false, |at| head(at).min(stalk(at)).min(fold(at)));
    let finding = Finding { position: centre, eye: DVec3::Z * 45.0, diameter_mm: 13.0, ..Finding::default() };
    let labels = tint(&tube.wall, &[finding], None);
    for at in tube.wall.positions.iter().map(|at| at.as_dvec3()) {
        let is_tinted = labels.grid.index_at(at).is_some_and(|index| labels.value(index) == 1.0);
        assert!(is_tinted || head(at) > 0.5 || at.x > centre.x + 3.0, "a hole at {at}");
        assert!(!is_tinted || head(at) < 1.0, "a spill at {at}");
    }
}

#[test]
fn a_mark_on_level_wall_is_a_dot_and_one_of_any_size_or_place_is_harmless() {
    let tube = Read::plain();
    let mark = measure_at(&tube.wall, &tube.flight, FOOT).unwrap();
    let labels = tint(&tube.wall, std::slice::from_ref(&mark), None);
    assert_eq!(tinted(&tube.wall, &labels, 1, mark.position, 1.0, 1.5), (1.0, 0.0));
    for odd in [-1.0, 1e300, f64::NAN] {
        let findings =
            [Finding { diameter_mm: odd, ..mark.clone() }, Finding { position: DVec3::splat(odd), ..mark.clone() }];
        assert!(tint(&tube.wall, &findings, None).statistics().max <= 1.0);
    }
}

#[test]
fn size_classes_follow_whole_millimetres() {
    let classes = [5.4, 5.5, 9.4, 9.5, 29.4, 29.5]
        .map(|diameter_mm| Finding { diameter_mm, ..Finding::default() }.size_class().name());
    assert_eq!(classes, ["diminutive", "small", "small", "large", "large", "mass"]);
}

#[test]
fn a_plaque_that_follows_the_wall_is_flat_though_its_top_is_hollow() {
    // 2 mm thick, and as wide as a cylinder of 7 mm radius cuts from the wall.
    let plaque = |at: DVec3| (RADIUS_MM - 2.0 - at.xy().length()).max((at - FOOT).yz().length() - 7.0).max(-at.x);
    let tube = Read::tube(false, plaque);
    let [finding] = &tube.findings()[..] else { panic!("{:#?}", tube.findings()) };
    assert_near(finding.diameter_mm, 14.0, 1.0);
    assert!(finding.position.distance(FOOT) < 2.5 && finding.morphology == Some(Morphology::Flat), "{finding:?}");
}
