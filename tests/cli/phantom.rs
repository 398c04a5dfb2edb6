//! `lumenaut phantom`.

use crate::{lumenaut, refuse, succeed};
use serde_json::{Value, json};
use std::path::Path;

pub fn read_json(path: &Path) -> Value {
    serde_json::from_slice(&std::fs::read(path).unwrap()).unwrap()
}

#[test]
fn the_seed_decides_the_voxels_and_a_saved_spec_gives_them_again() {
    let folder = tempfile::tempdir().unwrap();
    let make = |args: &[&str]| {
        succeed(folder.path(), &[&["phantom", "-o", "a.nii", "--spacing", "4"], args].concat());
        std::fs::read(folder.path().join("a.nii")).unwrap()
    };
    succeed(folder.path(), &["phantom", "--seed", "3", "-o", "spec.json"]);
    std::fs::write(folder.path().join("bare.json"), r#"{"version": 1, "seed": 9}"#).unwrap();
    let three = make(&["--seed", "3"]);
    assert!(three == make(&["spec.json"]) && three == make(&["bare.json", "--seed", "3"]));
    assert!(three != make(&["--seed", "4"]));
}

#[test]
fn a_meta_scene_becomes_a_scan_with_labels_and_truth() {
    let folder = tempfile::tempdir().unwrap();
    let ellipse = |name, offset, mm| format!("ObjectType = Ellipse\nName = {name}\nOffset = {offset}\nRadius = {mm}\n");
    let scene = [ellipse("a", "0 0 0", 12), ellipse("b", "0 0 60", 12), ellipse("Tumor1", "12 0 30", 4)];
    std::fs::write(folder.path().join("a.meta"), scene.concat()).unwrap();
    succeed(folder.path(), &["phantom", "a.meta", "-o", "ct", "--labels", "labels.mha", "--truth", "truth.json"]);
    let truth = read_json(&folder.path().join("truth.json"));
    assert_eq!(truth["centerline"]["points"][60], json!([0.0, 0.0, 60.0]));
    assert_eq!(truth["polyps"][0]["diameter_mm"], 8.0);
    for (name, min, max) in [("ct", -1000.0, 40.0), ("labels.mha", 0.0, 10.0)] {
        let info: Value = serde_json::from_str(&succeed(folder.path(), &["info", name, "--json"])).unwrap();
        assert_eq!([&info["series"][0]["min"], &info["series"][0]["max"]].map(Value::as_f64), [Some(min), Some(max)]);
    }
}

#[test]
fn bad_input_is_named_and_writes_nothing() {
    let folder = tempfile::tempdir().unwrap();
    for (args, cause) in [
        (&["missing.json", "-o", "a.nii"][..], "missing.json"),
        (&["-o", "a.png"], "a.png"),
        (&["-o", "a.nii", "--labels", "b.png"], "b.png"),
        (&["-o", "a.json", "--noise", "nan"], "noise_hu is NaN"),
        (&["-o", "a.nii", "--collapse", "90,30"], "to_mm is 30"),
        (&["-o", "a.nii", "--spacing", "0.2"], "too many"),
    ] {
        assert!(refuse(folder.path(), &[&["phantom"], args].concat()).contains(cause), "{args:?}");
    }
    assert_eq!(lumenaut(folder.path(), &["phantom", "-o", "a.nii", "--spacing", "1,2"]).status.code(), Some(2));
    assert_eq!(std::fs::read_dir(folder.path()).unwrap().count(), 0);
}

#[test]
fn lesions_are_planted_in_a_scan_with_labels_and_truth() {
    let folder = tempfile::tempdir().unwrap();
    let path = [[0, 0, 0], [0, 0, 200]].map(|position| json!({ "position": position, "radius_mm": 17 }));
    let spec = json!({ "version": 1, "path": path, "random_polyps": 0, "stool": 0, "body": false });
    std::fs::write(folder.path().join("spec.json"), spec.to_string()).unwrap();
    succeed(folder.path(), &["phantom", "spec.json", "-o", "ct.nii"]);
    let into = ["phantom", "--into", "ct.nii", "--polyps", "2", "--masses", "0", "-o"];
    succeed(folder.path(), &[&into[..], &["out.nii", "--labels", "labels.nii", "--truth", "truth.json"]].concat());
    let truth = read_json(&folder.path().join("truth.json"));
    assert_eq!([0, 1].map(|number| truth["polyps"][number]["shape"].as_str()), [Some("sessile"), Some("stalked")]);
    let info: Value = serde_json::from_str(&succeed(folder.path(), &["info", "labels.nii", "--json"])).unwrap();
    assert_eq!(info["series"][0]["max"].as_f64(), truth["polyps"][1]["label"].as_f64());

    assert!(refuse(folder.path(), &[&into[..], &["ct.nii"]].concat()).contains("the scan itself"));
    assert!(refuse(folder.path(), &[&into[..], &["out.json"]].concat()).contains("not a spec"));
    assert!(
        refuse(folder.path(), &["phantom", "--into", "ct.nii", "-o", "a.nii", "--polyps", "999"]).contains("too many")
    );
    assert!(refuse(folder.path(), &["phantom", "--into", "labels.nii", "-o", "a.nii"]).contains("no colon"));
    for flags in [
        &["--into", "ct.nii", "--noise", "5"][..],
        &["--into", "ct.nii", "spec.json"],
        &["--masses", "1"],
        &["--series", "2"],
    ] {
        let output = lumenaut(folder.path(), &[&["phantom", "-o", "a.nii"], flags].concat());
        assert_eq!(output.status.code(), Some(2), "{flags:?}");
    }
}
