use super::render::{folder_with_block, read_png};
use super::{refuse, succeed};
use std::path::Path;
use std::process::Command;

/// Writes a scene of a short phantom colon, and returns its name.
pub fn short_colon(folder: &Path) -> &'static str {
    let path = [[0, 30, 20], [0, 30, 80], [30, 10, 130], [80, 0, 160], [90, 10, 240]];
    let path = path.map(|position| serde_json::json!({ "position": position, "radius_mm": 17 }));
    let phantom = serde_json::json!({ "path": path, "spacing_mm": [1.5, 1.5, 1.5], "polyps": [], "collapsed": [] });
    let scene = serde_json::json!({
        "format": "lumenaut-scene",
        "version": 1,
        "scans": [{ "id": 1, "name": "Short", "source": { "phantom": phantom } }],
        "colon": { "study": { "scan": 1 }, "endoscope": { "speed_mm_per_s": 5, "tint_findings": false } },
        "desk": { "workspace": "colon" },
    });
    std::fs::write(folder.join("short.lumenaut"), scene.to_string()).unwrap();
    "short.lumenaut"
}

#[test]
fn a_flight_gives_different_pictures_of_the_wall() {
    let folder = tempfile::tempdir().unwrap();
    succeed(folder.path(), &["fly", short_colon(folder.path()), "-o", "frames", "--frames", "3", "--size", "64x48"]);
    assert_eq!(std::fs::read_dir(folder.path().join("frames")).unwrap().count(), 3);
    let frames = [0, 1, 2].map(|frame| read_png(&folder.path().join(format!("frames/000{frame}.png"))).1);
    assert!(frames[0] != frames[1] && frames[1] != frames[2]);
    for pixels in frames {
        assert!(pixels.iter().filter(|[red, _, blue]| red > blue).count() > pixels.len() * 9 / 10);
    }
}

#[test]
fn two_positions_are_filmed_side_by_side() {
    let temporary = tempfile::tempdir().unwrap();
    let folder = temporary.path();
    for position in ["supine", "prone"] {
        succeed(folder, &["phantom", "--position", position, "--spacing", "2", "-o", &format!("{position}.nii")]);
    }
    let middle_frame = |scans: &[&str], out: &str, size: &str| {
        succeed(folder, &[&["fly", "-o", out, "--frames", "3", "--size", size], scans].concat());
        read_png(&folder.join(out).join("0001.png")).1
    };
    let both = middle_frame(&["supine.nii", "prone.nii"], "both", "96x48");
    let [left, right] = [0, 1].map(|side| both.chunks(48).skip(side).step_by(2).flatten().copied().collect::<Vec<_>>());
    assert_eq!(left, middle_frame(&["supine.nii"], "one", "48x48"));
    assert!(right != left && right.iter().filter(|[red, _, blue]| red > blue).count() > right.len() * 9 / 10);
}

#[test]
fn ffprobe_takes_a_panorama_for_one() {
    let folder = folder_with_block();
    let flags = ["--route", "turntable", "--frames", "4", "--size", "64x64", "--360", "--stereo"];
    succeed(folder.path(), &[&["fly", "block.mha", "--output=-it's a film.mp4"][..], &flags].concat());
    let probe =
        Command::new("ffprobe").arg("-show_streams").arg(folder.path().join("-it's a film.mp4")).output().unwrap();
    let facts = String::from_utf8_lossy(&probe.stdout);
    for fact in ["nb_frames=4", "width=64", "projection=equirectangular", "type=top and bottom"] {
        assert!(facts.contains(fact), "{fact} is not in {facts}");
    }
}

#[test]
fn a_missing_ffmpeg_is_named_before_the_scan_is_read() {
    let folder = tempfile::tempdir().unwrap();
    let mut command = Command::new(env!("CARGO_BIN_EXE_lumenaut"));
    let output =
        command.current_dir(folder.path()).env("PATH", "").args(["fly", "gone.nii", "-o", "a.mp4"]).output().unwrap();
    assert_eq!(output.status.code(), Some(1));
    assert!(String::from_utf8_lossy(&output.stderr).contains("needs ffmpeg"));
    assert_eq!(std::fs::read_dir(folder.path()).unwrap().count(), 0);
}

#[test]
fn a_scan_with_no_colon_gets_no_film() {
    let folder = folder_with_block();
    assert!(refuse(folder.path(), &["fly", "block.mha", "-o", "frames"]).contains("block.mha"));
    assert!(!folder.path().join("frames").exists());
}
