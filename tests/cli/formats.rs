//! `lumenaut info` and `lumenaut convert`.

mod dicom_cases;
mod nifti;
mod public;
mod reported;

use crate::{lumenaut, refuse, succeed};
use glam::dvec3;
use nifti::Nifti;
use serde_json::{Value, json};
use std::path::Path;

const RAW_FLAGS: [&str; 5] =
    ["--raw-size=4,3,2", "--raw-type=int16", "--raw-spacing=0.5,1,2", "--raw-big-endian", "--raw-header=3"];

/// The series that `info` finds.
fn info(folder: &Path, args: &[&str]) -> Value {
    serde_json::from_str::<Value>(&succeed(folder, &[&["info", "--json"], args].concat())).unwrap()["series"].take()
}

/// A folder with `scan.raw`, which holds the values -10 to 13 as [`RAW_FLAGS`] describe them.
fn folder_with_raw() -> tempfile::TempDir {
    let folder = tempfile::tempdir().unwrap();
    let bytes: Vec<u8> = [9; 3].into_iter().chain((-10i16..14).flat_map(i16::to_be_bytes)).collect();
    std::fs::write(folder.path().join("scan.raw"), bytes).unwrap();
    folder
}

#[test]
fn bare_voxels_pass_through_every_format() {
    let folder = folder_with_raw();
    let folder = folder.path();
    succeed(folder, &[&["convert", "scan.raw", "-o", "a.nii.gz"][..], &RAW_FLAGS].concat());
    for pair in ["a.nii.gz", "b.mha", "c.nhdr", "d", "é f.mhd", "g.nrrd", "h.nii"].windows(2) {
        succeed(folder, &["convert", pair[0], "-o", pair[1]]);
    }
    let last = Nifti::read(&folder.join("h.nii"));
    assert_eq!(last.values, (-10..14).map(f64::from).collect::<Vec<_>>());
    assert_eq!(last.lps_from_voxel.transform_point3(dvec3(3.0, 2.0, 1.0)), dvec3(1.5, 2.0, 2.0));
    let series = &info(folder, &["d"])[0];
    for (key, value) in [("size", json!([4, 3, 2])), ("spacing", json!([0.5, 1.0, 2.0])), ("mean", json!(1.5))] {
        assert_eq!(series[key], value);
    }
}

#[test]
fn a_detached_header_does_not_overwrite_the_voxels_of_another_scan() {
    let folder = folder_with_raw();
    let before = std::fs::read(folder.path().join("scan.raw")).unwrap();
    for name in ["scan.mhd", "scan.mhd", "new.mhd", "new.mhd"] {
        succeed(folder.path(), &[&["convert", "scan.raw", "-o", name][..], &RAW_FLAGS].concat());
        assert_eq!(info(folder.path(), &[name])[0]["max"], 13.0);
    }
    assert_eq!(std::fs::read(folder.path().join("scan.raw")).unwrap(), before);
    assert_eq!(folder.path().read_dir().unwrap().count(), 5);
}

#[test]
fn gradient_files_follow_a_scan_into_other_formats() {
    let folder = tempfile::tempdir().unwrap();
    let folder = folder.path();
    let header = "NRRD0004\ntype: uint8\ndimension: 4\nsizes: 1 1 2 2\nspacings: 1 1 1 nan\nencoding: ascii\n\n1 2 3 4";
    for (name, text) in [("a.nrrd", header), ("a.bval", "0 800"), ("a.bvec", "0 0.6\n0 0.8\n0 0")] {
        std::fs::write(folder.join(name), text).unwrap();
    }
    for pair in ["a.nrrd", "b.nii", "c", "d.nrrd"].windows(2) {
        succeed(folder, &["convert", pair[0], "-o", pair[1]]);
        let series = &info(folder, &[pair[1]])[0];
        assert_eq!(series["b_values"], json!([0.0, 800.0]), "{pair:?}");
        let gradient: glam::DVec3 = serde_json::from_value(series["gradients"][1].clone()).unwrap();
        assert!(gradient.distance(dvec3(-0.6, 0.8, 0.0)) < 1e-6, "{pair:?}");
    }
    succeed(folder, &["convert", "d.nrrd", "--frame", "2", "-o", "e.nii"]);
    assert_eq!(Nifti::read(&folder.join("e.nii")).values, [3.0, 4.0]);
    std::fs::write(folder.join("a.bval"), "0 800 800").unwrap();
    assert!(info(folder, &["a.nrrd"])[0]["warnings"][0].as_str().unwrap().contains("3 b-values"));
}

#[test]
fn bad_input_names_the_file_and_the_cause_and_writes_nothing() {
    let folder = folder_with_raw();
    let folder = folder.path();
    std::fs::create_dir(folder.join("nothing")).unwrap();
    std::fs::write(folder.join("blank.nii"), "").unwrap();
    for (input, message) in [
        ("absent.nii", "absent.nii: there is no such file"),
        ("blank.nii", "blank.nii: the file is empty"),
        ("nothing", "nothing: it is empty"),
        ("scan.raw", "51 bytes are bare voxels, give --raw-size"),
        ("scan.raw --raw-size=4,3,3 --raw-type=int16", "scan.raw: it has 51 bytes, but 4 x 3 x 3 int16"),
        ("scan.raw --raw-size=51,1,1 --raw-type=uint8 --raw-spacing=1,0,1", "scan.raw: its spacing"),
        ("scan.raw --raw-size=51,1,1 --raw-type=uint8 --frame=2", "there is no frame 2"),
        ("scan.raw --raw-size=51,1,1 --raw-type=uint8 --series=2", "there is no series \"2\""),
        ("scan.raw --raw-size=51,1,1 --raw-type=uint8 --suv", "SUV needs the tags"),
    ] {
        let args: Vec<_> = ["convert", "-o", "out.nii"].into_iter().chain(input.split(' ')).collect();
        let printed = refuse(folder, &args);
        assert!(printed.contains(message), "{printed}");
    }
    assert!(refuse(folder, &["convert", "scan.raw", "-o", "out.png"]).contains("out.png: the name must end in"));
    assert_eq!(folder.read_dir().unwrap().count(), 3);
    assert_eq!(lumenaut(folder, &["info", "scan.raw", "--raw-size=4,3"]).status.code(), Some(2));
}
