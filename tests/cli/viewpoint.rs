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

#[test]
fn a_mask_beside_a_wall_is_best_seen_from_its_own_side() {
    let folder = folder_with(|x| if (60..68).contains(&x) { 200 } else { 0 });
    let mask = folder_with(|x| u8::from((80..90).contains(&x) || (20..24).contains(&x)));
    std::fs::copy(mask.path().join("v.nrrd"), folder.path().join("mask.nrrd")).unwrap();
    let ask =
        |more: &[&'static str]| [&["viewpoint", "v.nrrd", "--planes=6", "--mask=mask.nrrd", "--json"], more].concat();
    for (body, hidden_from) in [("--body=1", -1.0), ("--body=2", 1.0)] {
        let report: Value = serde_json::from_str(&succeed(folder.path(), &ask(&[body]))).unwrap();
        assert_eq!(report["views"][5]["direction"], json!([hidden_from, 0.0, 0.0]));
        let [least, next] = [5, 4].map(|rank| report["views"][rank]["visibility"].as_f64().unwrap());
        assert!(least < 0.2 && next > 0.99, "{least} {next}");
    }
    assert!(refuse(folder.path(), &ask(&["--body=3"])).contains("mask.nrrd has no body 3: it has 2"));
    assert!(refuse(folder.path(), &ask(&["--measure=entropy"])).contains("--mask needs"));
}

#[cfg(feature = "app")]
#[test]
#[ignore = "needs the public scans"]
fn anatomy_fills_the_arranged_picture_of_a_brain() {
    let (folder, brain) =
        (tempfile::tempdir().unwrap(), crate::real_scans("formats/niivue/mni/MNI152_2009_template.nii.gz"));
    succeed(folder.path(), &["viewpoint", brain.to_str().unwrap(), "--scene", "best.lumenaut"]);
    for layout in [&[][..], &["--flat"]] {
        succeed(
            folder.path(),
            &[&["render", "best.lumenaut", "-o", "best.png", "--size", "1280x800"], layout].concat(),
        );
        let file = std::io::BufReader::new(std::fs::File::open(folder.path().join("best.png")).unwrap());
        let mut reader = png::Decoder::new(file).read_info().unwrap();
        let mut levels = vec![0; 1280 * 800 * 3];
        reader.next_frame(&mut levels).unwrap();
        // An empty mirror and the lines between tiles are darker.
        let share =
            levels.chunks(3).filter(|pixel| pixel.iter().any(|&level| level > 80)).count() as f64 / (1280.0 * 800.0);
        assert!(share > 0.15, "{layout:?}: {share}");
    }
}

#[cfg(feature = "app")]
#[test]
fn mirrors_are_drawn_at_any_size_and_a_wild_number_is_refused() {
    let folder = folder_with(|x| [0, 0, 200, 200][x % 4]);
    succeed(folder.path(), &["viewpoint", "v.nrrd", "--scene", "s.lumenaut"]);
    for size in ["1x1", "3x2", "1x300", "300x200"] {
        let render = ["render", "s.lumenaut", "-o", "s.png", "--backend=cpu", "--size", size];
        succeed(folder.path(), &render);
        succeed(folder.path(), &[&render[..], &["--flat"]].concat());
    }
    assert!(refuse(folder.path(), &["render", "v.nrrd", "-o", "s.png", "--flat"]).contains("v.nrrd shows no mirrors"));

    let path = folder.path().join("s.lumenaut");
    let mut scene: Value = std::fs::read_to_string(&path).unwrap().parse().unwrap();
    scene["mirrors"][0]["distance"] = json!(3e38);
    std::fs::write(&path, scene.to_string()).unwrap();
    assert!(refuse(folder.path(), &["render", "s.lumenaut", "-o", "s.png", "--backend=cpu"]).contains("too large"));
}
