//! Tests on generated files. Those on public scans go through the command line, in `tests/cli/formats`.

mod archives;
mod damage;
mod dicom_diffusion;
mod dicom_file;
mod dicom_frames;
mod dicom_pixels;
mod dicom_series;
mod dicom_values;
mod dicom_written;
mod headers;
mod masks;
mod other_formats;
mod round_trip;

use super::*;

/// A folder with the files, and the path of the first.
fn laid_out(files: &[(&str, Vec<u8>)]) -> (tempfile::TempDir, std::path::PathBuf) {
    let folder = tempfile::tempdir().unwrap();
    files.iter().for_each(|(name, bytes)| crate::files::write(&folder.path().join(name), bytes).unwrap());
    let path = folder.path().join(files[0].0);
    (folder, path)
}

fn open_default(path: &Path) -> Result<Series, ReadError> {
    open(path, &OpenOptions::default(), &Progress::default())
}

fn refusal(path: &Path) -> String {
    open_default(path).map(|series| series.frames[0].grid).unwrap_err().to_string()
}

fn values(volume: &Volume) -> Vec<f32> {
    (0..volume.grid.len()).map(|index| volume.value(index)).collect()
}

fn gzipped(bytes: &[u8]) -> Vec<u8> {
    let mut encoder = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
    std::io::Write::write_all(&mut encoder, bytes).unwrap();
    encoder.finish().unwrap()
}

#[track_caller]
fn assert_mentions(text: &str, part: &str) {
    assert!(text.contains(part), "{text:?} does not mention {part:?}");
}
