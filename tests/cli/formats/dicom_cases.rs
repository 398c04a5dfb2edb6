//! The DICOM series of `failing/`, from public QA sets and bug reports. Each `case.json` says what is right.

use super::public::parse;
use super::{Nifti, info};
use crate::{real_scans, succeed};
use glam::DVec3;
use serde_json::Value;
use std::process::Command;

struct Case {
    name: &'static str,
    right: Value,
    /// The path and the flags.
    input: Vec<String>,
    scratch: tempfile::TempDir,
}

impl Case {
    fn new(name: &'static str) -> Self {
        let (mut folder, scratch) = (real_scans(&format!("failing/{name}")), tempfile::tempdir().unwrap());
        let right: Value = serde_json::from_slice(&std::fs::read(folder.join("case.json")).unwrap()).unwrap();
        let archive = folder.join("in.tar.xz");
        if archive.exists() {
            folder = scratch.path().to_owned();
            assert!(Command::new("tar").arg("-xf").arg(archive).current_dir(&folder).status().unwrap().success());
        }
        let path = folder.join(right["path"].as_str().unwrap()).to_str().unwrap().to_owned();
        Self { name, input: [vec![path], parse(&right["flags"])].concat(), right, scratch }
    }

    fn args(&self) -> Vec<&str> {
        self.input.iter().map(String::as_str).collect()
    }

    fn info(&self) -> Value {
        info(self.scratch.path(), &self.args())[0].take()
    }

    /// One frame, counted from 0.
    fn convert(&self, frame: usize) -> Nifti {
        let flags = ["convert", "-o", "out.nii", "--frame", &(frame + 1).to_string()];
        succeed(self.scratch.path(), &[&flags[..], &self.args()].concat());
        Nifti::read(&self.scratch.path().join("out.nii"))
    }

    fn assert_figures(&self) {
        let (name, right, found) = (self.name, &self.right, self.info());
        assert_eq!((&found["size"], &found["frames"]), (&right["size"], &right["frames"]), "{name}");
        let [low, high]: [f64; 2] = ["min", "max"].map(|key| parse(&right[key]));
        for key in ["min", "max", "mean"] {
            assert!(
                (parse::<f64>(&found[key]) - parse::<f64>(&right[key])).abs() < 1e-5 * (high - low),
                "{name}: {key}"
            );
        }
        let out = self.convert(0);
        let centroid = out.lps_from_voxel.transform_point3(out.centroid(low));
        assert!(centroid.distance(parse(&right["centroid_lps"])) < 0.01, "{name}: centroid {centroid}");
        let warnings: Vec<String> = parse(&found["warnings"]);
        assert_eq!(warnings.len(), usize::from(name == "one-position-for-all"), "{name}: {warnings:?}");
    }
}

#[test]
#[ignore = "needs the real scans"]
fn frames_and_values_are_right() {
    let frames = ["gated-spect", "one-position-for-all", "restarted-instance-numbers"];
    for name in frames.into_iter().chain(["enhanced-pet-suv", "grey-as-rgb", "real-world-values"]) {
        Case::new(name).assert_figures();
    }
    let map = Case::new("parametric-map").info();
    assert_eq!((parse::<f64>(&map["max"]), map["unit"].as_str()), (10.0, Some("SUV")));
}

#[test]
#[ignore = "needs the real scans"]
fn gradients_agree_with_dcm2niix() {
    for name in ["canon-gradients", "ge-gradients", "uih-tiles", "ge-diffusion", "stray-acquisition-number"] {
        let case = Case::new(name);
        case.assert_figures();
        let found = case.info();
        let [ours, theirs]: [Vec<f64>; 2] = [&found, &case.right].map(|table| parse(&table["b_values"]));
        assert!(ours.len() == theirs.len() && ours.iter().zip(theirs).all(|(a, b)| (a - b).abs() < 0.01), "{name}");
        let [ours, theirs]: [Vec<DVec3>; 2] = [&found["gradients"], &case.right["gradients_lps"]].map(parse);
        assert!(ours.iter().zip(theirs).all(|(a, b)| a.distance(b) < 1e-3), "{name}");
        if let Some(expected) = case.right["fa"].as_f64() {
            succeed(case.scratch.path(), &["dti", &case.input[0], "-o", ".", "--no-tracts"]);
            let highest: f64 = parse(&info(case.scratch.path(), &["fa.nii.gz"])[0]["max"]);
            assert!((highest - expected).abs() < 0.01, "{name}: FA {highest}");
        }
    }
}

#[test]
#[ignore = "needs the real scans"]
fn shuffled_numbers_give_the_frames_of_ordered_ones() {
    let [shuffled, mut ordered] = [(); 2].map(|()| Case::new("shuffled-diffusion"));
    ordered.input[0] = ordered.input[0].replace("dwi_shuffled", "dwi_ordered");
    let [ours, theirs]: [Vec<DVec3>; 2] = [&shuffled, &ordered].map(|case| parse(&case.info()["gradients"]));
    assert_eq!((ours.len(), theirs.len()), (7, 7));
    for (frame, gradient) in theirs.iter().enumerate() {
        let same = ours.iter().position(|other| other == gradient).unwrap();
        assert_eq!(shuffled.convert(same).values, ordered.convert(frame).values, "frame {frame}");
    }
}

#[test]
#[ignore = "needs the real scans"]
fn the_reference_objects_have_their_suv() {
    for name in ["suv-2-1", "suv-2-2", "suv-2-3", "suv-2-4", "suv-2-5", "suv-3-0", "suv-3-2", "suv-3-4"] {
        // The body-surface object is stored in steps of 0.038 SUV, rounded down.
        let tolerance = if name == "suv-2-3" { 0.038 } else { 0.005 };
        let values = Case::new(name).convert(0).values;
        let is_near = |value: f64, level: f64| (value - level).abs() < tolerance;
        let levels = [0.0, 0.2, 1.0, 4.0];
        assert!(values.iter().all(|&value| levels.iter().any(|&level| is_near(value, level))), "{name}");
        assert!(levels.iter().all(|&level| values.iter().any(|&value| is_near(value, level))), "{name}");
    }
}
