//! What is written reads back.

use super::*;
use crate::volume::{Grid, Rescale, Voxels};
use glam::{DAffine3, DMat3, dvec3};
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

pub const NAMES: [&str; 7] = ["a.nii", "a.NII.GZ", "a.mha", "é b.mhd", "a.nrrd", "é b.nhdr", "dicom"];

/// Any size, turn, handedness, tilt, type, rescale and number of frames.
pub fn random_frames(rng: &mut ChaCha8Rng) -> Vec<Volume> {
    let mut vector = |low: f64, high: f64| DVec3::from([(); 3].map(|()| rng.random_range(low..high)));
    let (turn, spacing, origin) = (vector(-3.0, 3.0), vector(0.2, 5.0), vector(-500.0, 500.0));
    let mut axes = DMat3::from_quat(glam::DQuat::from_scaled_axis(turn)) * DMat3::from_diagonal(spacing);
    if rng.random_bool(0.3) {
        axes.z_axis += axes.y_axis.normalize() * 0.3 * spacing.z;
    }
    axes.z_axis *= [1.0, -1.0][rng.random_range(0..2)];
    let grid = Grid::new([(); 3].map(|()| rng.random_range(1..7)), DAffine3::from_mat3_translation(axes, origin));
    let rescales = [(1.0, 0.0), (1.0, -1024.0), (-0.25, 3.5)];
    let ((slope, intercept), kind) = (rescales[rng.random_range(0..3)], rng.random_range(0..5));
    let count = [1, 1, 3][rng.random_range(0..3)];
    let frame = |_| {
        let numbers = (0..grid.len()).map(|_| rng.random::<i32>());
        let voxels = match kind {
            0 => Voxels::U8(numbers.map(|n| n as u8).collect()),
            1 => Voxels::I16(numbers.map(|n| n as i16).collect()),
            2 => Voxels::U16(numbers.map(|n| n as u16).collect()),
            3 => Voxels::I32(numbers.map(|n| n >> 10).collect()),
            _ => Voxels::F32(numbers.map(|n| n as f32 * 1e-7).collect()),
        };
        Volume::new(grid, voxels).with_rescale(Rescale { slope, intercept })
    };
    (0..count).map(frame).collect()
}

#[test]
fn every_format_returns_each_value_at_its_position() {
    let mut rng = ChaCha8Rng::seed_from_u64(2);
    for case in 0..120 {
        let (frames, folder) = (random_frames(&mut rng), tempfile::tempdir().unwrap());
        let content = Content { frames: &frames, description: "line\nbreak: 肝", ..Content::default() };
        let (low, high) = content.range();
        for name in NAMES {
            write_content(&folder.path().join(name), content).unwrap();
            let back = open_default(&folder.path().join(name)).unwrap().frames;
            assert_eq!((back.len(), back[0].grid.size), (frames.len(), frames[0].grid.size), "{name}, case {case}");
            let tolerance = if name == "dicom" && is_lossy_in_dicom(content) { (high - low) / 65535.0 } else { 0.0 };
            for (frame, back) in frames.iter().zip(&back) {
                for (index, value) in values(frame).into_iter().enumerate() {
                    let position = frame.grid.position(frame.grid.voxel(index));
                    let at = back.grid.index_at(position).unwrap();
                    assert!(back.grid.position(back.grid.voxel(at)).distance(position) < 1e-3, "{name}, case {case}");
                    let error = f64::from((back.value(at) - value).abs() - 2e-7 * value.abs());
                    assert!(error <= tolerance, "{name}, case {case}: {} against {value}", back.value(at));
                }
            }
        }
    }
}

#[test]
fn the_qform_agrees_with_the_sform() {
    let (mut rng, folder) = (ChaCha8Rng::seed_from_u64(3), tempfile::tempdir().unwrap());
    let path = folder.path().join("a.nii");
    for volume in (0..60).map(|_| random_frames(&mut rng).swap_remove(0)).filter(|volume| !is_sheared(&volume.grid)) {
        write(&path, &volume).unwrap();
        let mut bytes = std::fs::read(&path).unwrap();
        bytes[254] = 0;
        std::fs::write(&path, bytes).unwrap();
        let back = open_default(&path).unwrap().frames[0].grid;
        assert!(back.patient_from_voxel().abs_diff_eq(*volume.grid.patient_from_voxel(), 1e-3));
    }
}

#[test]
fn long_sides_and_many_compressed_blocks_survive() {
    let grid = Grid::axis_aligned([40_000, 7, 5], dvec3(0.01, 1.0, 2.0), DVec3::ZERO);
    let volume = Volume::from_fn(grid, |p| p.element_sum() as f32);
    let folder = tempfile::tempdir().unwrap();
    for name in ["a.nii.gz", "a.nrrd"] {
        write(&folder.path().join(name), &volume).unwrap();
        assert!(open_default(&folder.path().join(name)).unwrap().frames[0].voxels() == volume.voxels());
    }
}

#[test]
fn a_dicom_series_is_not_written_among_other_files() {
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("kept"), "").unwrap();
    let volume = random_frames(&mut ChaCha8Rng::seed_from_u64(4)).swap_remove(0);
    assert_mentions(&write(folder.path(), &volume).unwrap_err().to_string(), "new or empty folder");
    assert_eq!(folder.path().read_dir().unwrap().count(), 1);
}
