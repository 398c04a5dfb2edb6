//! The public files of `formats/expected.json`, whose answers come from pydicom, nibabel, pynrrd and SimpleITK.

use super::{Nifti, info};
use crate::{refuse, succeed};
use dicom_dictionary_std::tags;
use dicom_pixeldata::PixelDecoder;
use glam::DVec3;
use serde_json::Value;
use std::path::{Path, PathBuf};

fn root() -> PathBuf {
    crate::real_scans("formats")
}

/// The cases that have a key, each with its whole path.
fn cases(key: &str, at_least: usize) -> Vec<(String, Value)> {
    let all: Vec<Value> = serde_json::from_slice(&std::fs::read(root().join("expected.json")).unwrap()).unwrap();
    let located = |case: Value| (root().join(case["path"].as_str().unwrap()).to_str().unwrap().to_owned(), case);
    let cases: Vec<_> = all.into_iter().filter(|case| case.get(key).is_some()).map(located).collect();
    assert!(cases.len() >= at_least, "{key}");
    cases
}

pub fn parse<T: serde::de::DeserializeOwned>(value: &Value) -> T {
    serde_json::from_value(value.clone()).unwrap()
}

fn raw_flags(case: &Value) -> Vec<String> {
    let Some(rest) = case["what"].as_str().unwrap().strip_prefix("Headerless raw, ") else { return Vec::new() };
    let list = |key: &str| format!("--raw-{key}={}", case[key].to_string().trim_matches(['[', ']']));
    vec![list("size"), list("spacing"), format!("--raw-type={}", rest.split(' ').next().unwrap())]
}

#[test]
#[ignore = "needs the real scans"]
fn every_volume_converts_with_its_values_in_their_place() {
    let folder = tempfile::tempdir().unwrap();
    for (path, case) in cases("size", 88) {
        let flags = raw_flags(&case);
        let args: Vec<_> = ["convert", &path, "-o", "out.nii"].into_iter().chain(flags.iter().map(|f| &**f)).collect();
        let what = case["what"].as_str().unwrap();
        if what.contains("colour") {
            assert!(refuse(folder.path(), &args).contains("colour"), "{path}");
            continue;
        }
        succeed(folder.path(), &args);
        let out = Nifti::read(&folder.path().join("out.nii"));
        let gaps: Vec<f64> = case.get("slice_gaps").map(parse).unwrap_or_default();
        if case.get("tilt_deg").is_some() || gaps.iter().any(|gap| (gap - gaps[0]).abs() > 0.1) {
            compare_slices(&out, Path::new(&path), &case);
        } else {
            compare_summary(&out, &path, &case);
        }
    }
}

fn compare_summary(out: &Nifti, path: &str, case: &Value) {
    assert_eq!(out.size, parse::<[usize; 3]>(&case["size"]), "{path}");
    assert_eq!(out.frames as u64, case["frames"].as_u64().unwrap_or(1), "{path}");
    let axes = out.lps_from_voxel.matrix3;
    let between_slices = axes.z_axis.dot(axes.x_axis.cross(axes.y_axis).normalize()).abs();
    for (axis, expected) in parse::<[Option<f64>; 3]>(&case["spacing"]).into_iter().enumerate() {
        // With shear, some tools measure along the axis and others across the slices.
        let is_near = |mm: f64| expected.is_none_or(|expected| (mm - expected).abs() < 1e-3);
        assert!(is_near(axes.col(axis).length()) || axis == 2 && is_near(between_slices), "{path}: spacing {axis}");
    }
    let fold = |pick: fn(f64, f64) -> f64| out.values.iter().copied().reduce(pick).unwrap();
    let ours = [fold(f64::min), fold(f64::max), fold(|a, b| a + b) / out.values.len() as f64];
    let theirs: [f64; 3] = ["min", "max", "mean"].map(|key| parse(&case[key]));
    let is_near = |n: usize| (ours[n] - theirs[n]).abs() <= 1e-3 * (theirs[1] - theirs[0]);
    assert!((0..3).all(is_near), "{path}: {ours:?} against {theirs:?}");
    let centroid = out.centroid(ours[0]);
    let (ours, theirs) = match parse(&case["centroid_lps"]) {
        Some(theirs) => (out.lps_from_voxel.transform_point3(centroid), theirs),
        None => (centroid, parse(&case["centroid_index"])),
    };
    assert!(ours.distance(theirs) < 0.2, "{path}: centroid {ours} against {theirs}");
}

/// Looks up every pixel of every file, as `dicom-rs` reads it, at its own position in the resampled volume.
fn compare_slices(out: &Nifti, folder: &Path, case: &Value) {
    let (voxel_from_lps, lowest) = (out.lps_from_voxel.inverse(), parse::<f64>(&case["min"]));
    let range = parse::<f64>(&case["max"]) - lowest;
    let (mut slices, mut moment) = (0, glam::DVec4::ZERO);
    for entry in folder.read_dir().unwrap() {
        let path = entry.unwrap().path();
        let file = dicom_object::open_file(&path).unwrap();
        let numbers = |tag| file.element(tag).unwrap().to_multi_float64().unwrap();
        let (cosines, pixel_mm) = (numbers(tags::IMAGE_ORIENTATION_PATIENT), numbers(tags::PIXEL_SPACING));
        let [across, down] = [0, 1].map(|n| DVec3::from_slice(&cosines[3 * n..]) * pixel_mm[1 - n]);
        let corner = DVec3::from_slice(&numbers(tags::IMAGE_POSITION_PATIENT));
        let pixels = file.decode_pixel_data().unwrap();
        let (columns, values) = (pixels.columns() as usize, pixels.to_vec::<f32>().unwrap());
        let (mut bias, mut error) = (0.0, 0.0);
        for (n, &value) in values.iter().enumerate() {
            let position = corner + across * (n % columns) as f64 + down * (n / columns) as f64;
            let ours = out.sample(voxel_from_lps.transform_point3(position));
            let share = (ours - f64::from(value)) / range / values.len() as f64;
            (bias, error) = (bias + share, error + share.abs());
            moment += position.extend(1.0) * (ours - lowest);
        }
        assert!(bias.abs() < 1e-3 && error < 3e-3, "{path:?}: bias {bias}, mean error {error} of the range");
        slices += 1;
    }
    assert_eq!(case["size"][2], slices);
    assert!((moment.truncate() / moment.w).distance(parse(&case["centroid_lps"])) < 0.2, "{folder:?}");
}

#[test]
#[ignore = "needs the real scans"]
fn names_and_gradients_match() {
    for (path, case) in cases("patient_name", 10) {
        assert_eq!(info(&root(), &[&path])[0]["patient_name"], case["patient_name"]);
    }
    for (path, case) in cases("bvals", 5) {
        let series = &info(&root(), &[&path])[0];
        let (ours, theirs): (Vec<f64>, Vec<f64>) = (parse(&series["b_values"]), parse(&case["bvals"]));
        assert!(ours.len() == theirs.len() && ours.iter().zip(&theirs).all(|(a, b)| (a - b).abs() < 0.01), "{path}");
        let gradients: Vec<DVec3> = case.get("gradients_lps").map(parse).unwrap_or_default();
        for (frame, gradient) in gradients.iter().enumerate().filter(|&(frame, _)| theirs[frame] > 1.0) {
            assert!(gradient.dot(parse(&series["gradients"][frame])).abs() > 0.999, "{path}: frame {frame}");
        }
    }
}

/// The probes come from DIPY's unweighted fit, so they are near ours and not equal. `benches/dti.py` has the weighted.
#[test]
#[ignore = "needs the real scans"]
fn tensors_match_the_probes_from_mosaics_and_from_nifti() {
    let folder = tempfile::tempdir().unwrap();
    for (path, case) in cases("dti_probes", 2) {
        succeed(folder.path(), &["dti", &path, "-o", ".", "--no-tracts"]);
        let [fa, md, x, y, z] =
            [("fa", "1"), ("md", "1"), ("v1", "1"), ("v1", "2"), ("v1", "3")].map(|(map, frame)| {
                succeed(folder.path(), &["convert", &format!("{map}.nii.gz"), "--frame", frame, "-o", "map.nii"]);
                Nifti::read(&folder.path().join("map.nii"))
            });
        for probe in case["dti_probes"].as_array().unwrap() {
            let voxel = fa.lps_from_voxel.inverse().transform_point3(parse(&probe["point_lps"])).round();
            let [fa, md, x, y, z] = [&fa, &md, &x, &y, &z].map(|map| map.sample(voxel));
            assert!((fa - parse::<f64>(&probe["fa"])).abs() < 0.08, "{path}: FA {fa} at {probe}");
            assert!((md / parse::<f64>(&probe["md"]) - 1.0).abs() < 0.1, "{path}: MD {md} at {probe}");
            assert!(DVec3::new(x, y, z).dot(parse(&probe["v1_lps"])).abs() > 0.99, "{path}: {x} {y} {z} at {probe}");
        }
    }
}

#[test]
#[ignore = "needs the real scans"]
fn a_dicomdir_lists_every_series_and_opens_a_stack() {
    for (path, case) in cases("series", 1) {
        let listed: Vec<Value> = parse(&info(&root(), &[&path]));
        for series in case["series"].as_array().unwrap() {
            assert!(listed.iter().any(|found| found["key"] == series["uid"]), "{series}");
        }
        assert!(listed[0]["modality"] == "CT" && listed[0]["size"][2].as_u64() > Some(3), "{}", listed[0]);
    }
}

#[test]
#[ignore = "needs the real scans"]
fn every_tractogram_converts_to_each_format() {
    let folder = tempfile::tempdir().unwrap();
    for (path, case) in cases("streamlines", 15) {
        for name in ["out.tck", "out.trk", "out.trx"] {
            succeed(folder.path(), &["convert", &path, "-o", name]);
            let ours: Value = serde_json::from_str(&succeed(folder.path(), &["info", name, "--json"])).unwrap();
            assert_eq!((&ours["streamlines"], &ours["points"]), (&case["streamlines"], &case["points"]), "{path}");
            let bounds = [&ours["bounds"], &case["bounds_lps"]].map(parse::<Option<[DVec3; 2]>>);
            let [a, b] = bounds.map(Option::unwrap_or_default);
            assert!(a[0].distance(b[0]) + a[1].distance(b[1]) < 0.004, "{path} as {name}: {bounds:?}");
        }
    }
}
