use super::{lumenaut, refuse, succeed};
use std::path::Path;

/// A PNG's size and its RGB pixels.
pub fn read_png(path: &Path) -> ([usize; 2], Vec<[u8; 3]>) {
    let mut reader = png::Decoder::new(std::io::Cursor::new(std::fs::read(path).unwrap())).read_info().unwrap();
    let mut bytes = vec![0; reader.output_buffer_size().unwrap()];
    let info = reader.next_frame(&mut bytes).unwrap();
    assert_eq!(info.color_type, png::ColorType::Rgb);
    ([info.width as usize, info.height as usize], bytes.as_chunks().0.to_vec())
}

/// A folder with `block.mha`, 32 voxels of 1 mm a side, which is 128 toward the patient's left, front and head and 0
/// elsewhere; and `grey.vp`, which shows each value as that grey.
pub fn folder_with_block() -> tempfile::TempDir {
    let folder = tempfile::tempdir().unwrap();
    let header =
        "ObjectType = Image\nNDims = 3\nDimSize = 32 32 32\nElementType = MET_UCHAR\nElementDataFile = LOCAL\n";
    let voxels = (0..32 * 32 * 32).map(|n| 128 * u8::from(n % 32 >= 16 && n / 32 % 32 < 16 && n / 1024 >= 16));
    std::fs::write(folder.path().join("block.mha"), header.bytes().chain(voxels).collect::<Vec<_>>()).unwrap();
    let grey = "1\n0\n1\n0\n0\n1\n4 0 1 255 1\n4 0 1 255 1\n8 0 0 0 0 255 1 1 1\n";
    std::fs::write(folder.path().join("grey.vp"), grey).unwrap();
    folder
}

const GREY_MIP: [&str; 8] = ["render", "block.mha", "--tf", "grey.vp", "--mode", "mip", "--size", "64x64"];
const BACKENDS: &[&str] = if cfg!(feature = "app") { &["cpu", "gpu"] } else { &["cpu"] };

#[test]
fn each_view_shows_the_patient_the_right_way_round() {
    let folder = folder_with_block();
    for backend in BACKENDS {
        // The block's quarter of the picture, row by row.
        for (view, quarter) in [("anterior", 1), ("posterior", 0), ("left", 0), ("inferior", 1), ("superior", 0)] {
            succeed(folder.path(), &[&GREY_MIP[..], &["--view", view, "--backend", backend, "-o", "a.png"]].concat());
            let (size, pixels) = read_png(&folder.path().join("a.png"));
            assert_eq!(size, [64, 64]);
            for (number, (x, y)) in [(22, 22), (42, 22), (22, 42), (42, 42)].into_iter().enumerate() {
                let expected = if number == quarter { 128 } else { 0 };
                assert_eq!(pixels[y * 64 + x], [expected; 3], "{view} on the {backend}, quarter {number}");
            }
        }
    }
}

#[test]
fn a_list_of_cameras_gives_numbered_pictures_and_their_times() {
    let folder = folder_with_block();
    let camera = |x| format!(r#"{{"eye": [{x}, -50, 24], "target": [{x}, 0, 24], "up": [0, 0, 1], "fov": 5}}"#);
    std::fs::write(folder.path().join("c.json"), format!("\u{feff}[{},\r\n{}]", camera(24), camera(6))).unwrap();
    for backend in BACKENDS {
        let flags = ["--cameras", "c.json", "--backend", backend, "-o", backend, "--json"];
        let times: serde_json::Value = succeed(folder.path(), &[&GREY_MIP[..], &flags].concat()).parse().unwrap();
        let [first, second] = [0, 1].map(|frame| times["frame_ms"][frame].as_f64().unwrap());
        assert!((times["median_ms"].as_f64().unwrap() - f64::midpoint(first, second)).abs() < 1e-9);
        for (name, grey) in [("0000.png", 128), ("0001.png", 0)] {
            assert!(read_png(&folder.path().join(backend).join(name)).1.iter().all(|pixel| *pixel == [grey; 3]));
        }
    }
}

#[test]
fn bad_input_is_named() {
    let folder = folder_with_block();
    std::fs::create_dir(folder.path().join("empty")).unwrap();
    std::fs::write(folder.path().join("c.json"), r#"[{"eye": [0,0,0], "target": [0,0,1], "up": [0,0,1], "fov": 30}]"#)
        .unwrap();
    for (args, expected) in [
        (&["empty", "-o", "a.png"][..], "empty"),
        (&["block.mha", "-o", "a.png", "--tf", "no-such-preset"], "no-such-preset"),
        (&["block.mha", "-o", "a.png", "--mask", "gone.nii"], "gone.nii"),
        (&["block.mha", "-o", "a.jpg"], "a.jpg"),
        (&["block.mha", "-o", "out", "--cameras", "c.json"], "c.json: camera 0"),
    ] {
        let message = refuse(folder.path(), &[&["render", "--backend", "cpu"], args].concat());
        assert!(message.contains(expected), "{message}");
    }
    assert!(!folder.path().join("a.png").exists());
    assert_eq!(
        lumenaut(folder.path(), &["render", "block.mha", "-o", "a.png", "--size", "0x5"]).status.code(),
        Some(2)
    );
}

#[cfg(feature = "app")]
#[test]
fn without_a_graphics_driver_the_gpu_is_refused_and_the_default_still_draws() {
    let folder = folder_with_block();
    let run = |flags: &[&str]| {
        let mut command = std::process::Command::new(env!("CARGO_BIN_EXE_lumenaut"));
        command.envs(["VK_ICD_FILENAMES", "VK_DRIVER_FILES"].map(|name| (name, "none.json")));
        command.current_dir(folder.path()).args(GREY_MIP).args(["-o", "a.png"]).args(flags).output().unwrap()
    };
    let refused = run(&["--backend", "gpu"]);
    assert_eq!(refused.status.code(), Some(1));
    assert!(String::from_utf8_lossy(&refused.stderr).contains("no graphics driver"));
    assert!(run(&[]).status.success());
}

#[cfg(feature = "app")]
#[test]
fn every_demo_and_an_arranged_scene_draw_something() {
    let folder = folder_with_block();
    succeed(folder.path(), &["viewpoint", "block.mha", "--clusters", "2", "--scene", "best.lumenaut"]);
    for scene in ["demo:colonoscopy", "demo:mirrors", "demo:viewpoints", "demo:tumours", "demo:fibers", "best.lumenaut"]
    {
        succeed(folder.path(), &["render", scene, "--size", "160x120", "-o", "a.png"]);
        let colours: std::collections::HashSet<_> = read_png(&folder.path().join("a.png")).1.into_iter().collect();
        assert!(colours.len() > 30, "{scene}: {} colours", colours.len());
    }
}
