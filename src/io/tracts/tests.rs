//! Tractogram files: round trips, damage, and public files against other readers.

use super::*;
use glam::{DMat3, vec3};
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

const NAMES: [&str; 4] = ["a.tck", "a.trk", "a.TRK.gz", "a.trx"];

fn sample() -> Tractogram {
    let mut tractogram = Tractogram::default();
    tractogram.push(&[vec3(1.0, 2.0, 3.0), vec3(-4.5, 5.0, 6.0), vec3(7.0, -80.25, 9.0)]);
    tractogram.push(&[vec3(0.0, 0.0, -11.0)]);
    tractogram.push(&[vec3(30.0, 1.0, 1.0), vec3(31.0, 2.0, 1.5)]);
    tractogram.groups = vec![Group { name: "left arc".into(), fibers: vec![0, 2] }];
    tractogram
}

fn bytes_of(name: &str, reference: Option<&Grid>) -> Vec<u8> {
    let folder = tempfile::tempdir().unwrap();
    write(&folder.path().join(name), &sample(), reference).unwrap();
    std::fs::read(folder.path().join(name)).unwrap()
}

/// Three lines, as `tests/fixtures/formats/generate.py` has VTK write them.
const VTK_NAMES: [&str; 7] = [
    "lines-text.vtk",
    "lines-binary.vtk",
    "lines-old-unnamed.vtk",
    "lines-text.vtp",
    "lines-inline.vtp",
    "lines-zlib.vtp",
    "lines-lz4.vtp",
];

fn fixture(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/fixtures/formats").join(name)
}

/// Files of every format, each with three fibers and six points.
fn sound_files() -> impl Iterator<Item = (&'static str, Vec<u8>)> {
    let written = NAMES.map(|name| (name, bytes_of(name, None)));
    written.into_iter().chain(VTK_NAMES.map(|name| (name, std::fs::read(fixture(name)).unwrap())))
}

fn read_bytes(bytes: &[u8]) -> Result<Tractogram, Error> {
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&file, bytes).unwrap();
    read(file.path(), &Progress::default())
}

#[test]
fn every_format_returns_what_was_written_whatever_the_reference() {
    let axes = DMat3::from_rotation_x(1.2) * DMat3::from_rotation_z(0.9) * DMat3::from_diagonal([2., -1., 3.].into());
    let oblique = Grid::new([9, 8, 7], DAffine3::from_mat3_translation(axes, DVec3::new(5.0, -6.0, 7.0)));
    for name in NAMES {
        for reference in [None, Some(&oblique)] {
            let back = read_bytes(&bytes_of(name, reference)).unwrap();
            assert_eq!(back.fibers().map(|fiber| fiber.len()).collect::<Vec<_>>(), [3, 1, 2], "{name}");
            assert!(back.points().iter().zip(sample().points()).all(|(a, b)| a.distance(b) < 1e-4), "{name}");
            assert_eq!(back.groups == sample().groups, name == "a.trx");
            assert_eq!(back.warnings, [""; 0]);
        }
        let folder = tempfile::tempdir().unwrap();
        write(&folder.path().join(name), &Tractogram::default(), None).unwrap();
        assert_eq!(read(&folder.path().join(name), &Progress::default()).unwrap(), Tractogram::default());
    }
}

#[test]
fn vtk_lines_are_in_the_space_that_their_file_names_or_else_in_ras() {
    let point = |fiber: f32, step: f32| vec3(10.0 + fiber, 0.5 * step, 2.0 * step);
    let fibers =
        [vec![point(0., 0.), point(0., 1.), point(0., 2.)], vec![point(1., 0.)], vec![point(2., 0.), point(2., 1.)]];
    for name in VTK_NAMES {
        assert!(is_tractogram(&fixture(name)), "{name}");
        let back = read(&fixture(name), &Progress::default()).unwrap();
        assert_eq!(back.fibers().collect::<Vec<_>>(), fibers, "{name}");
        assert_eq!(back.warnings.len(), usize::from(name.contains("unnamed")), "{name}");
    }
    assert!(!is_tractogram(&fixture("plain-text.vtk")));
    let start = "# vtk DataFile Version 3.0\nSPACE=LPS\nASCII\nDATASET POLYDATA\nPOINTS 2 float 1 2 3 4 5 6\n";
    let ending_in = |cells: &str| read_bytes(format!("{start}{cells}\n").as_bytes());
    assert_eq!(ending_in("LINES 1 3 2 1 0").unwrap().points(), [vec3(4.0, 5.0, 6.0), vec3(1.0, 2.0, 3.0)]);
    assert!(ending_in("LINES 1 3 2 1 2").unwrap_err().to_string().contains("do not fit its points"));
    assert!(ending_in("POLYGONS 1 4 3 0 1 1").unwrap_err().to_string().contains("a surface"));
}

#[test]
fn tck_stores_ras_and_reads_big_endian_doubles() {
    let mut bytes = format!("{:64}", "mrtrix tracks\r\ndatatype: Float64BE\r\nfile: . 64\r\nEND\r\n").into_bytes();
    bytes.extend([[1.0, 2.0, 3.0], [f64::NAN; 3], [f64::INFINITY; 3]].into_iter().flatten().flat_map(f64::to_be_bytes));
    assert_eq!(read_bytes(&bytes).unwrap().points(), [vec3(-1.0, -2.0, 3.0)]);
}

#[test]
fn a_trk_voxel_order_that_differs_from_the_matrix_mirrors_the_points_in_the_grid() {
    let mut bytes = bytes_of("a.trk", Some(&Grid::axis_aligned([11, 5, 5], DVec3::splat(2.0), DVec3::ZERO)));
    assert_eq!(&bytes[948..951], b"LPS");
    bytes[948] = b'R';
    assert_eq!(read_bytes(&bytes).unwrap().points()[0], vec3(19.0, 2.0, 3.0));
    bytes[948] = b'A';
    assert!(read_bytes(&bytes).unwrap_err().to_string().contains("voxel order \"APS\""));
}

#[test]
fn a_file_cut_anywhere_is_refused_or_still_whole() {
    for (name, bytes) in sound_files() {
        for length in 0..bytes.len() {
            if let Ok(back) = read_bytes(&bytes[..length]) {
                assert_eq!((back.len(), back.point_count()), (3, 6), "{name} cut at {length}");
            }
        }
    }
}

#[test]
fn damaged_files_give_an_error_or_a_sound_tractogram() {
    let mut rng = ChaCha8Rng::seed_from_u64(1);
    for (name, bytes) in sound_files() {
        let mut refused = 0;
        for _ in 0..600 {
            let mut damaged = bytes.clone();
            for _ in 0..rng.random_range(1..6) {
                damaged[rng.random_range(0..bytes.len())] = [0, 0x7F, 0xFF, rng.random()][rng.random_range(0..4)];
            }
            match read_bytes(&damaged) {
                Ok(back) => {
                    assert!(back.points().iter().all(|point| point.is_finite()));
                    assert_eq!(back.fibers().map(|fiber| fiber.len()).sum::<usize>(), back.point_count());
                    assert!(back.groups.iter().flat_map(|g| &g.fibers).all(|&fiber| (fiber as usize) < back.len()));
                }
                Err(_) => refused += 1,
            }
        }
        assert!(refused > 20, "{name}");
    }
}

#[test]
fn selecting_renumbers_the_groups() {
    let kept = sample().select(&[false, true, true]);
    assert_eq!((kept.fiber(1), &kept.groups[0].fibers), (sample().fiber(2), &vec![1]));
}

#[test]
fn packed_fibers_stay_within_a_250th_of_a_step_and_keep_exact_bounds() {
    let mut tractogram = Tractogram::default();
    tractogram.push(&vec![Vec3::ZERO; 8_000_000]);
    let helix: Vec<Vec3> =
        (0..5000).map(|i| i as f32 / 40.0).map(|t| vec3(20.0 * t.cos(), 20.0 * t.sin(), t)).collect();
    let fibers = [&helix[..], &[], &[Vec3::ONE; 3], &helix[7..8]];
    fibers.iter().for_each(|fiber| tractogram.push(fiber));
    for (back, fiber) in tractogram.fibers().skip(1).zip(fibers) {
        assert!(matches!(back, std::borrow::Cow::Owned(_)) && back.len() == fiber.len());
        assert!(back.iter().zip(fiber).all(|(a, b)| a.abs_diff_eq(*b, 0.5 / 250.0)));
    }
    assert_eq!(tractogram.bounds().unwrap()[1].z, helix[4999].z);
}

#[test]
fn reading_can_be_cancelled() {
    let progress = Progress::default();
    progress.cancel();
    assert!(matches!(read(Path::new("a.tck"), &progress), Err(Error::Cancelled(_))));
}

#[test]
#[ignore = "needs the real scans"]
fn public_tractograms_match_other_readers() {
    let expected = std::fs::read(crate::real_scans::path("formats/expected.json")).unwrap();
    let mut cases: Vec<serde_json::Value> = serde_json::from_slice(&expected).unwrap();
    cases.retain(|case| case.get("streamlines").is_some());
    assert!(cases.len() >= 15);
    for case in cases {
        let path = crate::real_scans::path(&format!("formats/{}", case["path"].as_str().unwrap()));
        assert!(is_tractogram(&path));
        let fibers = read(&path, &Progress::default()).unwrap();
        assert_eq!(case["streamlines"], fibers.len(), "{path:?}");
        assert_eq!(case["points"], fibers.point_count(), "{path:?}");
        let near = |ours: DVec3, theirs: &serde_json::Value| {
            let theirs: DVec3 = serde_json::from_value(theirs.clone()).unwrap();
            assert!(ours.distance(theirs) < 0.002, "{path:?}: {ours} against {theirs}");
        };
        assert_eq!(fibers.bounds().is_none(), case["bounds_lps"].is_null());
        if let Some([low, high]) = fibers.bounds() {
            near(low.as_dvec3(), &case["bounds_lps"][0]);
            near(high.as_dvec3(), &case["bounds_lps"][1]);
            let sum: DVec3 = fibers.points().iter().map(|point| point.as_dvec3()).sum();
            near(sum / fibers.point_count() as f64, &case["mean_point_lps"]);
        }
        if case["path"].as_str().unwrap().contains("afq") {
            let groups: Vec<_> = fibers.groups.iter().map(|group| (group.name.as_str(), group.fibers.len())).collect();
            assert_eq!(groups, [("ARC_L", 486), ("ARC_R", 22)]);
        }
    }
}
