//! `lumenaut colon`.

use crate::phantom::read_json;
use crate::{lumenaut, refuse, succeed};
use serde_json::{Value, json};
use std::path::Path;

/// A folder with `ct.nii` and `labels.nii`: a tube of radius 15 mm from the origin 160 mm up the z axis, a third
/// full of fluid, with a 10 mm polyp in front at 60 mm.
fn tube(flags: &[&str]) -> tempfile::TempDir {
    let folder = tempfile::tempdir().unwrap();
    let path = [0, 160].map(|z| json!({ "position": [0, 0, z], "radius_mm": 15 }));
    let spec = json!({
        "version": 1, "path": path, "body": false, "fold_height": 0, "fluid_depth": 0.33, "stool": 0,
        "random_polyps": 0, "polyps": [{ "distance_mm": 60, "diameter_mm": 10 }],
    });
    std::fs::write(folder.path().join("spec.json"), spec.to_string()).unwrap();
    succeed(folder.path(), &[&["phantom", "spec.json", "-o", "ct.nii", "--labels", "labels.nii"], flags].concat());
    folder
}

fn report(folder: &Path, args: &[&str]) -> Value {
    succeed(folder, &[&["colon", "-o", "out", "--no-pictures"], args].concat());
    read_json(&folder.join("out/report.json"))
}

#[track_caller]
fn assert_near(value: &Value, expected: f64, tolerance: f64) {
    assert!((value.as_f64().unwrap() - expected).abs() <= tolerance, "{value} is not near {expected}");
}

/// A capsule, less half a ball.
const TUBE_ML: f64 = std::f64::consts::PI * (225.0 * 160.0 + 4.0 / 3.0 * 3375.0 - 2.0 / 3.0 * 125.0) / 1000.0;

#[test]
fn every_file_and_key_of_the_contract_is_written() {
    let folder = tube(&[]);
    let printed = succeed(folder.path(), &["colon", "ct.nii", "-o", "out", "--mesh", "PLY", "--cleansed"]);
    assert!(printed.contains("Polyp candidates: 1") && printed.contains("not for diagnosis"));
    let file = |name: &str| folder.path().join("out").join(name);
    let report = read_json(&file("report.json"));
    let (line, finding) = (&report["centerline"], &report["findings"][0]);
    assert_near(&report["lumen_ml"], TUBE_ML, 3.0);
    assert_near(&line["length_mm"], 160.0, 5.0);
    assert_near(&line["points"][0][2], 0.0, 3.0);
    assert_near(&line["radii_mm"][120], 15.0, 1.0);
    assert_near(&finding["position"][1], -13.0, 2.5);
    assert_near(&finding["diameter_mm"], 10.0, 1.0);
    assert_near(&finding["volume_mm3"], 220.0, 40.0);
    assert_near(&finding["distance_mm"], 60.0, 3.0);
    assert_near(&finding["score"], 0.8, 0.2);
    assert_near(&report["coverage"]["forward"], 0.85, 0.03);
    assert_near(&report["coverage"]["both"], 1.0, 0.005);
    assert!(["load", "segment", "centerline", "detect"].iter().all(|stage| report["seconds"][stage].is_f64()));
    assert_eq!((&line["gaps"], &report["patient"]), (&json!([]), &Value::Null));
    assert!(report["warnings"][0].as_str().unwrap().contains("less than a whole colon"));

    let first_point = |name| read_json(&file(name))["markups"][0]["controlPoints"][0]["position"].clone();
    assert_eq!(first_point("centerline.mrk.json"), line["points"][0]);
    assert_eq!(first_point("findings.mrk.json"), finding["position"]);
    assert_eq!(std::fs::read_to_string(file("findings.csv")).unwrap().lines().count(), 2);
    assert!(std::fs::read_to_string(file("report.html")).unwrap().contains("id=\"finding-1\""));
    assert!(std::fs::read(file("wall.ply")).unwrap().starts_with(b"ply\n"));
    for same in [&["out/lumen.nii.gz", "--lumen"][..], &["out/cleansed.nii.gz", "--no-cleansing"]] {
        assert_near(&self::report(folder.path(), same)["lumen_ml"], report["lumen_ml"].as_f64().unwrap(), 0.5);
    }
}

#[test]
fn the_flags_reach_the_search() {
    let folder = tube(&["--collapse", "105,115"]);
    let line = |args: &[&str]| report(folder.path(), &[&["ct.nii"], args].concat())["centerline"].take();
    let gaps = line(&[])["gaps"].take();
    assert_eq!(gaps.as_array().unwrap().len(), 1);
    assert_near(&gaps[0]["from_mm"], 98.0, 8.0);
    assert_near(&gaps[0]["to_mm"], 122.0, 8.0);
    assert!(!folder.path().join("out/report.html").exists());
    assert_near(&line(&["--start", "-1,-1,70", "--end", "0,0,20"])["points"][0][2], 70.0, 3.0);
    for upper in [["--seed", "-2,-2,150"], ["--leave-out", "0,0,20"]] {
        assert_near(&line(&upper)["points"][0][2], 135.0, 12.0);
    }
    // The gas is a circle's segment, 20 mm high, so the widest ball in it has a radius of 10 mm.
    assert_near(&line(&["--no-cleansing", "--gas", "-850"])["radii_mm"][25], 10.0, 1.5);
    let sliced = report(folder.path(), &["ct.nii", "--method", "slice-maxima", "--connection", "12", "--fov", "360"]);
    assert!(sliced["chains"][0]["points"].is_array());
    assert_near(&sliced["coverage"]["forward"], 1.0, 0.02);
    assert_near(&report(folder.path(), &["labels.nii", "--lumen"])["centerline"]["points"][0][2], 0.0, 3.0);
}

#[test]
fn no_colon_or_no_way_is_bad_input_and_writes_nothing() {
    let folder = tube(&["--collapse", "105,115"]);
    std::fs::create_dir(folder.path().join("empty")).unwrap();
    for (args, cause) in [
        (&["labels.nii"][..], "labels.nii: no colon found"),
        (&["empty"], "empty"),
        (&["ct.nii", "--lumen"], "not a mask"),
        (&["ct.nii", "--seed", "0,0,20", "--end", "0,0,150"], "cannot be reached"),
        (&["ct.nii", "--end", "0,0,110"], "not in a lumen"),
        (&["ct.nii", "--wall", "-900"], "thresholds"),
    ] {
        let message = refuse(folder.path(), &[&["colon", "-o", "out"], args].concat());
        assert!(message.contains(cause), "{args:?}: {message}");
    }
    for flag in ["--seed=1,2", "--end=1,2,nan", "--fov=0", "--mesh=obj", "--connection=0"] {
        assert_eq!(lumenaut(folder.path(), &["colon", "ct.nii", "-o", "out", flag]).status.code(), Some(2), "{flag}");
    }
    assert!(!folder.path().join("out").exists());
    assert!(refuse(folder.path(), &["colon", "ct.nii", "-o", "spec.json"]).contains("cannot write spec.json"));
}
