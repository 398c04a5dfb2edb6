//! Phantoms against closed forms, and their files.

use super::*;
use glam::DVec3;
use std::f64::consts::PI;
use std::path::Path;

fn tube(points: &[[f64; 3]], radius_mm: f64) -> Spec {
    Spec::plain(points.iter().map(|&position| PathPoint { position: position.into(), radius_mm }).collect())
}

fn straight() -> Spec {
    tube(&[[0.0; 3], [20.0, 40.0, 40.0]], 15.0)
}

fn make(spec: &Spec) -> Phantom {
    generate(spec, &Progress::default()).unwrap()
}

fn labelled_mm3(phantom: &Phantom, label: u8) -> f64 {
    let grid = phantom.labels.grid;
    (0..grid.len()).filter(|&at| phantom.labels.value(at) == f32::from(label)).count() as f64 * grid.voxel_mm3()
}

fn read(name: &str, text: &str) -> Result<Spec, String> {
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join(name), text).unwrap();
    Spec::read(&folder.path().join(name)).map_err(|error| error.to_string())
}

#[test]
fn a_plain_tube_and_a_stalked_polyp_have_their_closed_form_volumes() {
    let phantom = make(&Spec { spacing_mm: DVec3::new(0.7, 0.7, 1.25), ..straight() });
    let capsule_mm3 = PI * 225.0 * 60.0 + 4.0 / 3.0 * PI * 3375.0;
    assert!((labelled_mm3(&phantom, label::GAS) / capsule_mm3 - 1.0).abs() < 0.005);
    let point = phantom.axis[30];
    let on_wall = phantom.ct.sample(point.position + point.outward(40.0) * 15.0).unwrap();
    assert!((on_wall + 480.0).abs() < 30.0, "{on_wall}");

    let polyp = Polyp { shape: PolypShape::Stalked, distance_mm: 30.0, ..Polyp::default() };
    let phantom = make(&Spec { polyps: vec![polyp], ..straight() });
    let ball_and_stalk_mm3 = 4.0 / 3.0 * PI * 125.0 + PI * 1.75 * 1.75 * 4.0;
    assert!((labelled_mm3(&phantom, label::FIRST_POLYP) / ball_and_stalk_mm3 - 1.0).abs() < 0.06);
    assert_eq!(phantom.ct.sample(phantom.polyps[0].position), Some(40.0));
}

#[test]
fn fluid_half_fills_a_level_tube() {
    let phantom = make(&Spec { fluid_depth: 0.5, ..tube(&[[0.0, 0.5, 0.0], [0.0, 0.5, 60.0]], 15.0) });
    assert!((labelled_mm3(&phantom, label::FLUID) / labelled_mm3(&phantom, label::GAS) - 1.0).abs() < 0.01);
    assert_eq!(phantom.ct.sample(DVec3::new(0.0, 8.0, 30.0)), Some(500.0));
}

#[test]
fn noise_has_the_asked_deviation_and_follows_the_seed() {
    let [clean, noisy, again, other] = [(0.0, 1), (30.0, 1), (30.0, 1), (30.0, 2)]
        .map(|(noise_hu, seed)| make(&Spec { noise_hu, seed, ..straight() }).ct);
    let squares: f64 = (0..clean.grid.len()).map(|at| f64::from(noisy.value(at) - clean.value(at)).powi(2)).sum();
    assert!(((squares / clean.grid.len() as f64).sqrt() - 30.0).abs() < 0.5);
    assert!(noisy.voxels() == again.voxels() && noisy.voxels() != other.voxels());
}

#[test]
fn overlapping_loops_keep_a_wall_and_a_collapsed_stretch_has_no_gas() {
    let hairpin = [[0.0, 0.0, 0.0], [0.0, 0.0, 60.0], [-8.0, 0.0, 110.0], [32.0, 0.0, 110.0], [24.0, 0.0, 60.0]];
    let mut spec = tube(&[&hairpin[..], &[[24.0, 0.0, 0.0]]].concat(), 14.0);
    spec.collapsed = vec![Stretch { from_mm: 120.0, to_mm: 140.0 }];
    let phantom = make(&spec);
    assert!(phantom.ct.sample(DVec3::new(12.0, 0.0, 20.0)).unwrap() > -100.0);
    for point in &phantom.axis {
        let hu = phantom.ct.sample(point.position).unwrap();
        assert!(point.radius_mm > 0.0 || hu > 0.0, "{point:?}");
        assert!(point.radius_mm < 5.0 || hu < -990.0, "{point:?}");
    }
}

#[test]
fn seeded_colons_are_of_adult_size_and_open_along_their_axis() {
    for seed in 0..3 {
        let phantom = make(&Spec { spacing_mm: DVec3::splat(2.0), ..Spec::seeded(seed) });
        assert!((1150.0..1600.0).contains(&phantom.axis.last().unwrap().distance_mm));
        assert!(phantom.axis.iter().all(|point| phantom.labels.sample(point.position).unwrap() >= 1.0));
        assert!(phantom.ct.value(0) < -900.0 && phantom.polyps.len() == 6);
    }
}

#[test]
fn specs_survive_both_file_formats() {
    let folder = tempfile::tempdir().unwrap();
    let polyp = Polyp { shape: PolypShape::Flat, distance_mm: 25.0, angle_degrees: -70.0, diameter_mm: 8.0 };
    let spec = Spec { polyps: vec![polyp], ..straight() };
    let [json, meta] = ["a.json", "a.META"].map(|name| {
        spec.write(&folder.path().join(name)).unwrap();
        Spec::read(&folder.path().join(name)).unwrap()
    });
    assert_eq!(json, spec);
    assert_eq!((meta.path[1].position, meta.polyps[0].shape), (spec.path[1].position, polyp.shape));
    assert!((meta.polyps[0].angle_degrees + 70.0).abs() + (meta.polyps[0].distance_mm - 25.0).abs() < 1e-6);
}

#[test]
fn the_first_file_version_still_opens() {
    let spec = Spec::read(&Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/fixtures/phantom-v1.json")).unwrap();
    assert_eq!((spec.path.len(), spec.polyps[0].shape, spec.collapsed[0].to_mm), (3, PolypShape::Stalked, 100.0));
}

#[test]
fn meta_ellipses_follow_their_parents() {
    let text = "ObjectType = Group\nID = 4\nOffset = 10 0 0\nEndGroup =\n\
                ObjectType = Ellipse\nParentID = 4\nOffset = 0 0 0\nRadius = 2 4 8\n\
                ObjectType = Ellipse\nPosition = 10 0 50\nRadius = 4\n";
    assert_eq!(read("a.meta", text).unwrap().path, tube(&[[10.0, 0.0, 0.0], [10.0, 0.0, 50.0]], 4.0).path);
}

#[test]
fn bad_files_are_refused_with_the_cause() {
    for (name, text, cause) in [
        ("a.json", r#"{"version": 2}"#, "version 2"),
        ("a.json", r#"{"version": 1, "noise": 3}"#, "unknown field `noise`"),
        ("a.json", r#"{"version": 1, "noise_hu": "n/a"}"#, "in \"noise_hu\": invalid type"),
        ("a.json", r#"{"version": 1, "path": []}"#, "two points"),
        ("a.json", r#"{"version": 1, "spacing_mm": [1, 0, 1]}"#, "spacing_mm is 0"),
        ("a.json", r#"{"version": 1, "polyps": [{"distance_mm": 9000}]}"#, "distance_mm is 9000"),
        ("a.meta", "ObjectType = Ellipse\nOffset = 1 2\nRadius = 3", "3 numbers for Offset"),
        ("a.meta", "ObjectType = Scene\nNObjects = 2\nObjectType = Ellipse\nRadius = 3", "1 of its 2"),
        ("a.meta", "ObjectType = Ellipse\nID = 1\nParentID = 1\nRadius = 3", "own ancestor"),
        ("a.meta", "ObjectType = Tube", "only ellipses"),
    ] {
        let error = read(name, text).unwrap_err();
        assert!(error.contains(name) && error.contains(cause), "{error}");
    }
    let crowded = generate(&Spec { random_polyps: 100, ..straight() }, &Progress::default());
    assert!(crowded.unwrap_err().to_string().contains("no room"));
}
