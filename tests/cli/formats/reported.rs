//! The inputs of `failing/` that are not DICOM images, each against the figures in its `case.json`.

use super::{Nifti, info};
use crate::succeed;
use glam::DVec3;
use serde_json::{Value, json};
use std::path::PathBuf;

/// The case's folder, and the whole path of its input.
fn input(name: &str) -> (PathBuf, String, Value) {
    let folder = crate::real_scans(&format!("failing/{name}"));
    let case: Value = serde_json::from_slice(&std::fs::read(folder.join("case.json")).unwrap()).unwrap();
    let path = folder.join(case["path"].as_str().unwrap()).to_str().unwrap().to_owned();
    (folder, path, case)
}

fn converted(path: &str) -> Nifti {
    let folder = tempfile::tempdir().unwrap();
    succeed(folder.path(), &["convert", path, "-o", "out.nii"]);
    Nifti::read(&folder.path().join("out.nii"))
}

#[test]
#[ignore = "needs the real scans"]
fn each_volume_has_its_values_in_their_place() {
    for name in [
        "jpeg-12-bit",
        "mgz",
        "png-stack",
        "rtstruct",
        "seg-nrrd-layers",
        "tar-of-dicom",
        "tiff-stack",
        "vtk-image",
        "zipped-volume",
    ] {
        let (_, path, case) = input(name);
        let out = converted(&path);
        assert_eq!((json!(out.size), json!(out.frames)), (case["size"].clone(), case["frames"].clone()), "{name}");
        let fold = |pick: fn(f64, f64) -> f64| out.values.iter().copied().reduce(pick).unwrap();
        let (min, max, mean) = (fold(f64::min), fold(f64::max), fold(|a, b| a + b) / out.values.len() as f64);
        for (key, ours) in [("min", min), ("max", max), ("mean", mean)] {
            let error = (ours - case[key].as_f64().unwrap()).abs();
            assert!(error <= case["tolerance"].as_f64().unwrap_or(1e-5), "{name}: {key} is {ours}");
        }
        let centroid = out.lps_from_voxel.transform_point3(out.centroid(min));
        let expected: DVec3 = serde_json::from_value(case["centroid_lps"].clone()).unwrap();
        assert!(centroid.distance(expected) < 0.01, "{name}: the centroid is {centroid}");
    }
}

#[test]
#[ignore = "needs the real scans"]
fn layers_are_merged_and_their_segments_are_listed() {
    let (folder, path, _) = input("seg-nrrd-layers");
    assert_eq!(converted(&path).values, converted(folder.join("merged.nii.gz").to_str().unwrap()).values);
    let series = &info(&folder, &[&path])[0];
    assert_eq!(series["segments"][1], json!({ "label": 2, "name": "Tumour", "colour": [1.0, 1.0, 0.0] }));
    assert!(series["warnings"][0].as_str().unwrap().contains("overlap"));
    assert!(succeed(&folder, &["info", &path]).contains("3 Node (#0080ff)"));
}

#[test]
#[ignore = "needs the real scans"]
fn vtk_fibers_are_in_their_place() {
    let (folder, path, case) = input("vtk-fibers");
    let ours: Value = serde_json::from_str(&succeed(&folder, &["info", &path, "--json"])).unwrap();
    assert_eq!((&ours["streamlines"], &ours["points"]), (&case["streamlines"], &case["points"]));
    assert_eq!(ours["bounds"], json!([[-12.0, -24.5, 0.0], [-10.0, -20.0, 18.0]]));
}

#[test]
#[ignore = "needs the real scans"]
fn a_preset_in_json_gives_the_same_picture_as_in_text() {
    let ((folder, path, _), out) = (input("vp-json"), tempfile::tempdir().unwrap());
    let [text, json] = ["bone.vp", "bone.vp.json"].map(|preset| {
        let preset = folder.join(preset);
        succeed(out.path(), &["render", &path, "--tf", preset.to_str().unwrap(), "--backend", "cpu", "-o", "a.png"]);
        crate::render::read_png(&out.path().join("a.png")).1
    });
    assert!(text == json && text.iter().any(|&pixel| pixel != text[0]));
}

/// The picture of a case's input, and the warnings.
#[cfg(feature = "app")]
fn rendered(name: &str, flags: &[&str]) -> (Vec<[u8; 3]>, String) {
    let ((folder, path, _), out) = (input(name), tempfile::tempdir().unwrap());
    let picture = out.path().join("a.png");
    let args = [&["render", &path, "--size", "160x160", "-o", picture.to_str().unwrap()], flags].concat();
    let output = crate::lumenaut(&folder, &args);
    let warnings = String::from_utf8_lossy(&output.stderr).into_owned();
    assert!(output.status.success(), "{name}: {warnings}");
    let pixels = crate::render::read_png(&picture).1;
    assert!(pixels.iter().any(|&pixel| pixel != pixels[0]), "{name} is blank");
    (pixels, warnings)
}

#[cfg(feature = "app")]
#[test]
#[ignore = "needs the real scans"]
fn a_scene_opens_with_backslashes_and_names_a_misspelt_key() {
    assert!(!rendered("scene-from-windows", &["--backend", "cpu"]).1.contains("cannot"));
    assert!(rendered("scene-misspelt-key", &["--backend", "cpu"]).1.contains("rotation_degrees"));
}

#[cfg(feature = "app")]
#[test]
#[ignore = "needs the real scans"]
fn the_shader_draws_a_scan_with_a_wild_voxel_as_the_cpu_does() {
    let [gpu, cpu] = ["gpu", "cpu"].map(|it| rendered("one-wild-voxel", &["--tf", "unit.vp", "--backend", it]).0);
    let differences = gpu.as_flattened().iter().zip(cpu.as_flattened()).map(|(a, b)| usize::from(a.abs_diff(*b)));
    assert!(differences.sum::<usize>() < cpu.as_flattened().len(), "they differ by a level or more on average");
}
