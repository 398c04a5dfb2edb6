//! Tests on generated files. Those on public scans go through the command line, in `tests/cli/formats`.

mod damage;
mod dicom_diffusion;
mod dicom_file;
mod dicom_frames;
mod dicom_pixels;
mod dicom_series;
mod dicom_values;
mod dicom_written;
mod headers;
mod round_trip;

use super::*;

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
