//! `lumenaut colon` on two scans.

use crate::phantom::read_json;
use crate::{real_scans, refuse, succeed};
use dicom_core::{DataElement, Tag, VR};
use dicom_dictionary_std::tags;
use dicom_object::InMemDicomObject;
use glam::{DQuat, DVec2, DVec3};
use serde_json::{Value, json};
use std::path::Path;

/// Writes the generated colon in a position, in coarse voxels.
fn generate(folder: &Path, position: &str, spacing: &str, name: &str) {
    let spec = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/fixtures/phantom-pair.json");
    succeed(folder, &["phantom", spec, "--position", position, "--spacing", spacing, "-o", name]);
}

fn edit(series: &Path, change: impl Fn(&mut InMemDicomObject)) {
    for file in series.read_dir().unwrap().map(|entry| entry.unwrap().path()) {
        let mut object = dicom_object::open_file(&file).unwrap();
        change(&mut object);
        object.write_to_file(&file).unwrap();
    }
}

fn set(series: &Path, texts: &[(Tag, VR, &str)]) {
    edit(series, |object| texts.iter().for_each(|&(tag, vr, text)| drop(object.put(DataElement::new(tag, vr, text)))));
}

/// Gives a DICOM series a patient and a position.
fn label(series: &Path, name: &str, position: &str) {
    set(series, &[(tags::PATIENT_NAME, VR::PN, name), (tags::PATIENT_POSITION, VR::CS, position)]);
}

/// Turns the axes of a series until `down` points to the back, as a scanner that is set to supine writes them.
fn roll_to_supine(series: &Path, down: DVec3) {
    let roll = DQuat::from_rotation_z(down.truncate().angle_to(DVec2::Y));
    edit(series, |object| {
        for tag in [tags::IMAGE_POSITION_PATIENT, tags::IMAGE_ORIENTATION_PATIENT] {
            let numbers = object.element(tag).unwrap().to_multi_float64().unwrap();
            let rolled = numbers.chunks(3).flat_map(|vector| (roll * DVec3::from_slice(vector)).to_array());
            let texts: Vec<String> = rolled.map(|number| format!("{number:.4}")).collect();
            object.put(DataElement::new(tag, VR::DS, texts.join("\\")));
        }
    });
}

/// The first scan's report, and the second's if it was read.
fn reports(folder: &Path, args: &[&str]) -> (Value, Option<Value>) {
    let out = tempfile::tempdir().unwrap();
    succeed(folder, &[&["colon", "-o", out.path().to_str().unwrap(), "--no-pictures"], args].concat());
    let other = out.path().join("other/report.json");
    (read_json(&out.path().join("report.json")), other.exists().then(|| read_json(&other)))
}

#[track_caller]
fn assert_alone((report, other): (Value, Option<Value>), position: &str, warning: &str) {
    assert!(other.is_none() && report["pair"].is_null() && report["findings"][0]["in_other"].is_null());
    assert!(
        report["position"] == position && report["warnings"].to_string().contains(warning),
        "{}",
        report["warnings"]
    );
}

fn point(value: &Value) -> DVec3 {
    serde_json::from_value(value.clone()).unwrap()
}

/// The polyp of the transverse colon is one lesion, and is where the other scan predicts it.
#[track_caller]
fn assert_pair((first, second): &(Value, Option<Value>), positions: [&str; 2]) {
    let second = second.as_ref().unwrap_or_else(|| panic!("no pair: {}", first["warnings"]));
    assert_eq!([&first["position"], &second["position"]], positions);
    let polyp = first["findings"].as_array().unwrap().iter().position(|it| it["segment"] == "transverse").unwrap();
    let in_other = &first["findings"][polyp]["in_other"];
    let partner = &second["findings"][in_other["finding"].as_u64().unwrap() as usize];
    assert!(point(&in_other["position"]).distance(point(&partner["position"])) < 8.0);
    assert_eq!((&partner["in_other"]["finding"], &partner["segment"]), (&json!(polyp), &json!("transverse")));
}

#[test]
fn a_folder_is_a_pair_only_with_two_positions_of_one_patient() {
    let temporary = tempfile::tempdir().unwrap();
    let folder = temporary.path();
    for (position, spacing, name, code) in
        [("supine", "1.8", "a", "HFS"), ("supine", "1.9", "again", "HFS"), ("right", "2", "b", "HFDR")]
    {
        generate(folder, position, spacing, &format!("study/{name}"));
        label(&folder.join("study").join(name), "Doe^Jan", code);
    }
    let both = reports(folder, &["study"]);
    assert_pair(&both, ["supine", "right"]);
    let (first, second) = (both.0, both.1.unwrap());
    let names: Vec<&Value> = first["segments"].as_array().unwrap().iter().map(|segment| &segment["name"]).collect();
    assert_eq!(names, ["rectum", "sigmoid", "descending", "transverse", "ascending", "caecum"]);
    assert!(first["coverage"]["either_position"].as_f64() >= first["coverage"]["both"].as_f64());
    assert_eq!(first["pair"]["along_mm"][99][0], second["pair"]["along_mm"][99][1]);

    assert_alone(reports(folder, &["study", "--series", "3"]), "right", "");
    assert_alone(reports(folder, &["study/a", "study/again"]), "supine", "one acquisition");
    label(&folder.join("study/b"), "Roe^Kim", "HFDR");
    assert_alone(reports(folder, &["study"]), "supine", "another patient");
    let message = refuse(folder, &["colon", "study/a", "study/b", "-o", "out"]);
    assert!(message.contains("Doe^Jan") && message.contains("Roe^Kim") && !folder.join("out").exists(), "{message}");
}

#[test]
fn a_scanner_that_was_left_set_to_supine_still_gives_a_pair() {
    for (position, down) in [("prone", DVec3::NEG_Y), ("left", DVec3::X)] {
        let temporary = tempfile::tempdir().unwrap();
        let (folder, [first, second]) = (temporary.path(), ["a", "b"].map(|name| temporary.path().join(name)));
        for (position, spacing, series, time) in [("supine", "1.8", &first, "1000"), (position, "2", &second, "1004")] {
            generate(folder, position, spacing, series.to_str().unwrap());
            label(series, "Doe^Jan", "HFS");
            set(series, &[(tags::FRAME_OF_REFERENCE_UID, VR::UI, "2.25.1"), (tags::ACQUISITION_TIME, VR::TM, time)]);
        }
        assert_pair(&reports(folder, &["."]), ["supine", position]);

        roll_to_supine(&second, down);
        let rolled = reports(folder, &["."]);
        assert_pair(&rolled, ["supine", position]);
        assert!(rolled.1.unwrap()["warnings"].to_string().contains("turned against the scan's axes"));

        // Taken at one time, they are reconstructions, unless a description says otherwise.
        set(&second, &[(tags::ACQUISITION_TIME, VR::TM, "1000")]);
        assert_alone(reports(folder, &["."]), "supine", "there are 2 series");
        set(&second, &[(tags::SERIES_DESCRIPTION, VR::LO, &format!("CTC {position} decub"))]);
        assert_pair(&reports(folder, &["."]), ["supine", position]);
    }
}

#[test]
fn two_scans_in_one_position_are_a_pair_only_when_both_are_named() {
    let temporary = tempfile::tempdir().unwrap();
    let folder = temporary.path();
    for (seed, name) in [("1", "a"), ("2", "b")] {
        succeed(folder, &["phantom", "--seed", seed, "--spacing", "2", "-o", name]);
        label(&folder.join(name), "Doe^Jan", "HFS");
    }
    assert_alone(reports(folder, &["."]), "supine", "the same position");
    assert!(reports(folder, &["a", "b"]).1.is_some());
}

#[test]
fn a_scan_with_no_colon_leaves_the_other_alone() {
    let temporary = tempfile::tempdir().unwrap();
    let folder = temporary.path();
    generate(folder, "prone", "2", "prone.nii");
    succeed(folder, &["phantom", "-o", "shut.nii", "--spacing", "3", "--labels", "none.nii"]);
    for paths in [["prone.nii", "none.nii"], ["none.nii", "prone.nii"]] {
        assert_alone(reports(folder, &paths), "prone", "none.nii: no colon found");
    }
    assert!(refuse(folder, &["colon", "none.nii", "none.nii", "-o", "out"]).contains("no colon found"));
    assert!(refuse(folder, &["colon", "prone.nii", "missing.nii", "-o", "out"]).contains("missing.nii"));
}

#[test]
#[ignore = "needs the real scans"]
fn the_real_polyp_is_one_lesion() {
    let (first, second) = reports(&real_scans("colonography"), &["tagged-pair"]);
    let second = second.unwrap();
    assert_eq!([&first["position"], &second["position"]], ["prone", "supine"]);
    for (here, there) in [(&first, &second), (&second, &first)] {
        let in_other = &here["findings"][0]["in_other"];
        assert_eq!(in_other["finding"], 0);
        assert!(point(&in_other["position"]).distance(point(&there["findings"][0]["position"])) < 15.0);
        assert!(point(&here["pair"]["valve_in_other"]).distance(point(&there["valve"])) < 20.0);
    }
}
