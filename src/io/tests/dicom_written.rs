//! Written DICOM against David Clunie's validator, `dciodvfy`, from the package `dicom3tools`.

use super::*;
use crate::volume::Modality;
use rand::SeedableRng;
use rand_chacha::ChaCha8Rng;
use std::process::Command;

fn errors(file: &Path) -> Vec<String> {
    let output = Command::new("dciodvfy").arg(file).output().expect("dciodvfy is missing: install dicom3tools");
    let report = String::from_utf8_lossy(&output.stderr).into_owned();
    assert!(report.lines().any(|line| ["CTImage", "MRImage", "PETImage"].contains(&line)), "{report}");
    report.lines().filter(|line| line.contains("Error")).map(str::to_owned).collect()
}

#[test]
fn every_class_is_valid_and_reads_back_for_any_type_rescale_and_number_of_frames() {
    let mut rng = ChaCha8Rng::seed_from_u64(8);
    let kinds = [
        (Modality::Ct, "HU"),
        (Modality::Mr, ""),
        (Modality::Pet, "Bq/ml"),
        (Modality::Pet, "SUV"),
        (Modality::Pet, "SUVbsa"),
        (Modality::Pet, ""),
        (Modality::Mask, ""),
        (Modality::Unknown, ""),
    ];
    for (modality, unit) in kinds.repeat(6) {
        let (mut frames, folder) = (round_trip::random_frames(&mut rng), tempfile::tempdir().unwrap());
        frames.iter_mut().for_each(|frame| frame.modality = modality);
        let weighted =
            |frame: usize| Weighting { b_value: 500.0 * frame as f64, direction: DVec3::X * frame.min(1) as f64 };
        let table: Vec<_> = (0..frames.len()).map(weighted).collect();
        let diffusion = (modality == Modality::Mr).then_some(&table[..]);
        let content = Content { frames: &frames, description: &"a\\b\n肝 ".repeat(20), unit, diffusion };
        write_content(folder.path(), content).unwrap();
        for number in [1, frames.len() * frames[0].grid.size[2]] {
            assert_eq!(errors(&folder.path().join(format!("{number:04}.dcm"))), [""; 0], "{modality:?} in {unit}");
        }

        let (back, (low, high)) = (open_default(folder.path()).unwrap(), content.range());
        assert!(back.frames.len() == frames.len() && (unit.is_empty() || back.unit == unit));
        let step = if is_lossy_in_dicom(content) { high.max(-low) / 32_767.0 } else { 0.0 };
        for (frame, back) in frames.iter().zip(&back.frames) {
            for (index, value) in values(frame).into_iter().enumerate() {
                let found = back.value(back.grid.index_at(frame.grid.position(frame.grid.voxel(index))).unwrap());
                assert!(f64::from((found - value).abs() - 2e-7 * value.abs()) <= step, "{found} against {value}");
            }
        }
    }
}
