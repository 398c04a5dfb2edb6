//! `lumenaut dti`.

use crate::{lumenaut, refuse, succeed};
use serde_json::Value;
use std::path::Path;

const GRADIENTS: [[f32; 3]; 7] =
    [[0., 0., 0.], [1., 0., 0.], [0., 1., 0.], [0., 0., 1.], [0.6, 0.8, 0.], [0., 0.6, 0.8], [0.8, 0., 0.6]];

/// Writes `dwi.nrrd`, 20 voxels of 2 mm a side with fibers along (0.6, 0.8, 0), and no gradients in its header.
fn write_scan(folder: &Path) {
    let header = "NRRD0005\ntype: float\ndimension: 4\nspace: left-posterior-superior\nsizes: 20 20 20 7\n\
        space directions: (2,0,0) (0,2,0) (0,0,2) none\nkinds: space space space list\nspace origin: (-19,-19,-19)\n\
        endian: little\nencoding: raw\n\n";
    let signal =
        |[x, y, z]: [f32; 3]| 900.0 * (-0.3 * (x * x + y * y + z * z) - 1.4 * (0.6 * x + 0.8 * y).powi(2)).exp();
    let voxels = GRADIENTS.into_iter().flat_map(|gradient| signal(gradient).to_le_bytes().repeat(8000));
    std::fs::write(folder.join("dwi.nrrd"), header.bytes().chain(voxels).collect::<Vec<_>>()).unwrap();
}

/// The grid is right-handed, so FSL's x is negated.
fn write_gradients(folder: &Path, gradients: &[[f32; 3]]) {
    std::fs::write(folder.join("dwi.bval"), "0 1000 1000 1000 1000 1000 1000\n").unwrap();
    let rows: Vec<String> = gradients.iter().map(|[x, y, z]| format!("{} {y} {z}\n", -x)).collect();
    std::fs::write(folder.join("dwi.bvec"), rows.concat()).unwrap();
}

fn json(folder: &Path, args: &[&str]) -> Value {
    serde_json::from_str(&succeed(folder, &[args, &["--json"]].concat())).unwrap()
}

#[test]
fn maps_and_fibers_match_the_tensor() {
    let folder = tempfile::tempdir().unwrap();
    let folder = folder.path();
    write_scan(folder);
    write_gradients(folder, &GRADIENTS);
    let args = ["dti", "dwi.nrrd", "-o", "out", "--seed-region", "-1,-1,-1,1,1,1", "--seeds", "50", "--bundles", "9"];
    assert_eq!(json(folder, &args)["streamlines"], 50);
    for (map, expected) in [("fa", 1.4 / 3.07f64.sqrt()), ("md", 2.3e-3 / 3.0), ("b0", 900.0), ("v1", 0.6)] {
        let mean = json(folder, &["info", &format!("out/{map}.nii.gz")])["series"][0]["mean"].as_f64().unwrap();
        assert!((mean.abs() / expected - 1.0).abs() < 1e-4, "{map}: {mean}");
    }
    assert_eq!(json(folder, &["info", "out/bundles.trx"])["groups"][0]["streamlines"], 50);
    succeed(folder, &["convert", "out/tracts.tck", "-o", "copy.trk"]);
    let [tck, trk] = ["out/tracts.tck", "copy.trk"].map(|name| json(folder, &["info", name]));
    assert_eq!((&trk["streamlines"], &trk["points"]), (&50.into(), &tck["points"]));
    assert!((19.0..20.0).contains(&trk["bounds"][1][1].as_f64().unwrap()));
    assert_eq!(json(folder, &[&args[..], &["--include", "9,12,0,3"]].concat())["streamlines"], 50);
    assert_eq!(json(folder, &[&args[..], &["--include", "-9,12,0,3"]].concat())["streamlines"], 0);
}

#[test]
fn missing_mismatched_and_too_few_gradients_are_named() {
    let folder = tempfile::tempdir().unwrap();
    let message = || refuse(folder.path(), &["dti", "dwi.nrrd", "-o", "out"]);
    write_scan(folder.path());
    assert!(message().contains("dwi.nrrd: it has no diffusion gradients"));
    write_gradients(folder.path(), &GRADIENTS[..6]);
    assert!(message().contains("dwi.bvec: it has 6 gradients, but the scan has 7 volumes"));
    write_gradients(folder.path(), &[&GRADIENTS[..6], &GRADIENTS[1..2]].concat());
    assert!(message().contains("at least six different gradient directions, and the scan has 5"));
    assert!(!folder.path().join("out").exists());
}

#[test]
fn flags_out_of_range_are_bad_usage() {
    for flags in ["--min-fa=2", "--step=0", "--seeds=0", "--include=1,2,3", "--exclude=1,2,3,0", "--no-tracts --step=1"]
    {
        let args: Vec<&str> = ["dti", "a.nii", "-o", "out"].into_iter().chain(flags.split(' ')).collect();
        assert_eq!(lumenaut(Path::new("."), &args).status.code(), Some(2), "{flags}");
    }
}
