//! `lumenaut viewpoint`.

use crate::{lumenaut, refuse, succeed};
use serde_json::{Value, json};

/// A folder with `v.nrrd`, whose voxels depend on x alone.
fn folder_with(value: fn(usize) -> u8) -> tempfile::TempDir {
    let folder = tempfile::tempdir().unwrap();
    let header = "NRRD0004\ntype: uint8\ndimension: 3\nsizes: 128 12 12\nspacings: 1 1 1\nencoding: raw\n\n";
    let bytes: Vec<u8> = header.bytes().chain((0..128 * 12 * 12).map(|index| value(index % 128))).collect();
    std::fs::write(folder.path().join("v.nrrd"), bytes).unwrap();
    folder
}

#[test]
fn stripes_are_best_seen_along_their_axis() {
    let folder = folder_with(|x| [0, 0, 200, 200][x % 4]);
    let args = ["viewpoint", "v.nrrd", "--planes", "6", "--clusters", "2", "--block", "4", "--step", "1"];
    let output = succeed(folder.path(), &[&args[..], &["--json", "--labels", "labels.nii"]].concat());
    let report: Value = serde_json::from_str(&output).unwrap();
    assert_eq!(report["thresholds"], json!([100.0]));
    assert_eq!(report["views"][0]["direction"], json!([1.0, 0.0, 0.0]));
    for (rank, bits) in [2.0, 2.0, 1.0, 1.0, 1.0, 1.0].into_iter().enumerate() {
        assert!((report["views"][rank]["excess_entropy"].as_f64().unwrap() - bits).abs() < 1e-3);
        assert!(report["views"][rank]["entropy_rate"].as_f64().unwrap().abs() < 1e-3);
    }
    assert_eq!(report["mirrors"].as_array().unwrap().len(), 2);
    assert!(folder.path().join("labels.nii").is_file());
    assert!(succeed(folder.path(), &args).starts_with("Thresholds: 100\n"));
}

#[test]
fn a_blank_volume_is_bad_input_and_a_wrong_count_is_bad_usage() {
    let folder = folder_with(|_| 7);
    assert!(refuse(folder.path(), &["viewpoint", "v.nrrd"]).contains("v.nrrd: every voxel has the same value"));
    for flag in ["--planes=5", "--clusters=7", "--block=1", "--step=0", "--ray-spacing=nan"] {
        assert_eq!(lumenaut(folder.path(), &["viewpoint", "v.nrrd", flag]).status.code(), Some(2), "{flag}");
    }
}
