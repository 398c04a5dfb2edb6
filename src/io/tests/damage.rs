//! Damaged files give an error that names them, or a sound volume, and never a panic.
//!
//! `LUMENAUT_FUZZ_ROUNDS` makes the mutation test as long a fuzzing run as is wanted.

use super::dicom_file::{File, zipped};
use super::dicom_pixels::{PLAIN_SYNTAXES, compressed_files, pet, segmentation, squares_by_table};
use super::headers::{Files, storage_forms};
use super::*;
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

/// Sound files of every kind.
fn corpus() -> Vec<Files> {
    let mut corpus = storage_forms();
    let (folder, mut rng) = (tempfile::tempdir().unwrap(), ChaCha8Rng::seed_from_u64(5));
    for name in ["a.nii", "b.nii", "a.nii.gz", "a.nrrd", "a.mha"] {
        let frames = round_trip::random_frames(&mut rng);
        let table = vec![Weighting { b_value: 900.0, direction: DVec3::X }; frames.len()];
        let content = Content { frames: &frames, diffusion: Some(&table), ..Content::default() };
        write_content(&folder.path().join(name), content).unwrap();
        corpus.push(vec![(name, std::fs::read(folder.path().join(name)).unwrap())]);
    }
    let enhanced = File::enhanced(&[0.0, 1.0, 3.0].map(|z| (z, File::item())));
    let files = PLAIN_SYNTAXES.map(|syntax| enhanced.clone().syntax(syntax)).into_iter();
    let files = files.chain([File::mosaic(), segmentation(), pet()]).chain(compressed_files().into_iter().map(|f| f.0));
    corpus.extend(files.map(|file| vec![("a.dcm", file.bytes())]));
    let series: Files = ["a.dcm", "b", "c"].into_iter().zip([0.0, 2.0, 4.0].map(|z| File::axial(z).bytes())).collect();
    corpus.push(vec![("a.zip", zipped(series.iter().map(|(name, bytes)| (name.to_string(), bytes.clone()))))]);
    corpus.push(series);
    corpus.push(vec![("a.dcm", squares_by_table().bytes())]);
    corpus.extend([archives::samples(), masks::samples(), other_formats::samples()].concat());
    let kinds = [dicom_frames::gated_spect(), dicom_diffusion::grid(0), dicom_diffusion::philips_enhanced()];
    let kinds = kinds.into_iter().chain([dicom_values::in_pieces(), dicom_values::enhanced_pet()]);
    corpus.extend(kinds.chain(dicom_values::grey_as_colour()).map(|file| vec![("a.dcm", file.bytes())]));
    corpus
}

fn mutate(bytes: &mut Vec<u8>, rng: &mut ChaCha8Rng) {
    const WORDS: [&[u8]; 12] = [
        &[0; 4],
        &[0xFF; 4],
        &[0xFF, 0xFF, 0xFF, 0x7F],
        &[0, 0, 0x80, 0x7F],
        &[0, 0x80],
        &[1, 0],
        b"-1",
        b"nan",
        b"1e300",
        b"1e-30",
        b"65536",
        b"99999999999999999999",
    ];
    let (at, word) = (rng.random_range(0..bytes.len()), WORDS[rng.random_range(0..WORDS.len())]);
    let end = |length: usize| bytes.len().min(at + length);
    match rng.random_range(0..8) {
        0 => bytes[at] = rng.random(),
        1 => bytes[at] ^= 1 << rng.random_range(0..8),
        2 => bytes[at] = bytes[at].wrapping_add_signed(rng.random_range(-4..5)),
        3 | 4 => drop(bytes.splice(at..end(word.len()), word.iter().copied())),
        5 => drop(bytes.splice(at..=at, word.iter().copied())),
        6 => drop(bytes.drain(at + 1..end(rng.random_range(1..9)))),
        _ => {
            let copy = bytes[at..end(rng.random_range(1..40))].to_vec();
            let to = rng.random_range(0..bytes.len());
            bytes.splice(to..bytes.len().min(to + copy.len()), copy);
        }
    }
}

#[test]
fn mutated_files_give_a_named_error_or_a_sound_volume() {
    let rounds = std::env::var("LUMENAUT_FUZZ_ROUNDS").map_or(300, |rounds| rounds.parse().unwrap());
    for (number, files) in corpus().iter().enumerate() {
        let ((folder, path), sound) = (laid_out(files), &files[0].1);
        let (mut rng, mut refused) = (ChaCha8Rng::seed_from_u64(number as u64), 0);
        for round in 0..rounds {
            let mut bytes = sound.to_vec();
            (0..rng.random_range(1..4)).for_each(|_| mutate(&mut bytes, &mut rng));
            std::fs::write(&path, &bytes).unwrap();
            match std::panic::catch_unwind(|| open_default(&path)) {
                Ok(Ok(series)) => {
                    let grid = series.frames[0].grid;
                    assert!(grid.voxel_from_patient().is_finite(), "file {number}, round {round}");
                    assert!(grid.len() * series.frames.len() < 1 << 22, "file {number}, round {round}: {grid:?}");
                }
                Ok(Err(error)) => {
                    assert_mentions(&error.to_string(), folder.path().to_str().unwrap());
                    refused += 1;
                }
                Err(_) => panic!("file {number}, round {round} is kept in {}", folder.keep().display()),
            }
        }
        assert!(refused > rounds / 20, "file {number}");
    }
}

#[test]
fn a_file_cut_anywhere_is_refused_or_still_whole() {
    // A number in text that loses its last digits is still a number.
    let is_text =
        |files: &Files| files[0].1.ends_with(b"32000") || matches!(files[0].0, "plain-text.vtk" | "plain-bytes.vtk");
    for files in corpus().iter().filter(|files| !is_text(files)) {
        let ((_folder, path), sound) = (laid_out(files), &files[0].1);
        let whole = open_default(&path).unwrap().frames;
        for length in 0..sound.len() {
            std::fs::write(&path, &sound[..length]).unwrap();
            if let Ok(series) = open_default(&path) {
                let [found, whole] =
                    [&series.frames, &whole].map(|frames| frames.iter().map(values).collect::<Vec<_>>());
                assert_eq!(found, whole, "{} cut at {length} of {}", files[0].0, sound.len());
            }
        }
    }
}

#[test]
fn endless_nesting_and_lengths_beyond_the_file_are_refused() {
    let (folder, sound) =
        (tempfile::tempdir().unwrap(), File::axial(0.0).without(dicom_dictionary_std::tags::PIXEL_DATA));
    let sequence = b"\x40\x00\x75\x02SQ\0\0\xFF\xFF\xFF\xFF\xFE\xFF\x00\xE0\xFF\xFF\xFF\xFF";
    for (tail, cause) in
        [(sequence.repeat(100_000), "nested deeper"), (b"\x41\x00\x00\x10OB\0\0\0\0\0\xF0".to_vec(), "cut short")]
    {
        std::fs::write(folder.path().join("a"), [sound.bytes(), tail].concat()).unwrap();
        assert_mentions(&refusal(&folder.path().join("a")), cause);
    }
}
