//! Transfer function files: our own `.tf.json`, Vismedic's `.tf1d` and `.tf2d`, and 3D Slicer's `.vp` and `.vp.json`.

mod lines;
mod slicer;
mod slicer_json;
#[cfg(test)]
mod tests;
mod vismedic;

use super::{Preset, SecondAxis, Transfer, span};
use crate::files::{self, WriteError};
use crate::progress::Progress;
use crate::volume::{Volume, histogram::Histogram2d};
use lines::{Fault, Lines};
use serde::{Deserialize, Serialize};
use std::path::{Path, PathBuf};

/// The extensions that [`read`] and [`write`] know, for file dialogs. Ours comes first.
pub const EXTENSIONS: [&str; 4] = ["json", "tf1d", "tf2d", "vp"];

const VERSION: u64 = 1;

/// Far more than any transfer function needs; a scan given by mistake is not read into memory.
const LARGEST_FILE_BYTES: u64 = 16 << 20;

/// Why a transfer function could not be found, read or written.
#[derive(Debug, thiserror::Error)]
pub enum Error {
    #[error("cannot read {}: {cause}", path.display())]
    Read { path: PathBuf, cause: std::io::Error },
    #[error("{}, line {line}: {problem}", path.display())]
    Malformed { path: PathBuf, line: usize, problem: String },
    #[error("{}: the file has format version {version}, but this Lumenaut reads up to version {VERSION}", path.display())]
    Newer { path: PathBuf, version: u64 },
    #[error("{}: a transfer function file ends in .tf.json, .tf1d, .tf2d, .vp or .vp.json", .0.display())]
    Extension(PathBuf),
    #[error("{}: this format cannot hold {what}; use .tf.json", path.display())]
    CannotHold { path: PathBuf, what: &'static str },
    #[error("no preset or file is named '{name}'; the presets are {known}")]
    Unknown { name: String, known: String },
    #[error("this system has no configuration folder to keep presets in")]
    NoConfigFolder,
    #[error(transparent)]
    Write(#[from] WriteError),
}

#[derive(Debug, Clone, Copy)]
pub(super) enum Format {
    Own,
    Tf1d,
    Tf2d,
    Slicer,
    SlicerJson,
}

impl Format {
    pub(super) fn of(path: &Path) -> Result<Self, Error> {
        if path.to_string_lossy().to_lowercase().ends_with(".vp.json") {
            return Ok(Self::SlicerJson);
        }
        let known = EXTENSIONS.iter().position(|known| path.extension().is_some_and(|e| e.eq_ignore_ascii_case(known)));
        known.map(|at| [Self::Own, Self::Tf1d, Self::Tf2d, Self::Slicer][at]).ok_or(Error::Extension(path.to_owned()))
    }
}

#[derive(Serialize, Deserialize)]
struct Version {
    version: u64,
}

/// Reads a file by its extension. Vismedic's files have no units and are stretched over `volume`'s range.
/// A function without a name takes the file's.
pub fn read(path: &Path, volume: &Volume) -> Result<Preset, Error> {
    let format = Format::of(path)?;
    let text = std::fs::metadata(path)
        .and_then(|about| match about.len() {
            0..=LARGEST_FILE_BYTES => files::read_text(path),
            _ => Err(std::io::Error::other("it is too large to be a transfer function")),
        })
        .map_err(|cause| Error::Read { path: path.to_owned(), cause })?;
    let lines = Lines::new(&text);
    let parsed = match format {
        Format::Own | Format::SlicerJson if slicer_json::recognises(&text) => slicer_json::read(&text),
        Format::Own | Format::SlicerJson => match serde_json::from_str(&text) {
            Ok(Version { version }) if version > VERSION => {
                return Err(Error::Newer { path: path.to_owned(), version });
            }
            checked => checked.and_then(|_| serde_json::from_str(&text)).map_err(Fault::from),
        },
        Format::Tf1d => vismedic::read_1d(lines, value_range(volume)).map(Transfer::OneD).map(Preset::from),
        Format::Tf2d => vismedic::read_2d(lines, plane(volume)).map(Transfer::TwoD).map(Preset::from),
        Format::Slicer => slicer::read(lines),
    };
    let mut preset: Preset =
        parsed.map_err(|Fault { line, problem }| Error::Malformed { path: path.to_owned(), line, problem })?;
    if let Transfer::OneD(function) = &mut preset.transfer {
        *function = std::mem::take(function).tidied();
    }
    if preset.name.trim().is_empty() {
        let stem = path.file_stem().unwrap_or_default().to_string_lossy();
        stem.trim_end_matches(".tf").trim_end_matches(".TF").trim_end_matches(".vp").clone_into(&mut preset.name);
    }
    Ok(preset)
}

/// Writes a file by its extension. Returns a warning if the format could hold the function only roughly.
pub fn write(path: &Path, preset: &Preset, volume: &Volume) -> Result<Option<&'static str>, Error> {
    #[derive(Serialize)]
    struct Own<'a> {
        version: u64,
        #[serde(flatten)]
        preset: &'a Preset,
    }
    let refuse = |what| Err(Error::CannotHold { path: path.to_owned(), what });
    let (text, warning) = match (Format::of(path)?, &preset.transfer) {
        (Format::Own, _) => return Ok(files::write_json(path, &Own { version: VERSION, preset }).map(|()| None)?),
        (Format::Tf1d, Transfer::OneD(function)) => vismedic::write_1d(function, value_range(volume)),
        (Format::Slicer, Transfer::OneD(function)) => (slicer::write(function, &preset.lighting), None),
        (Format::SlicerJson, Transfer::OneD(function)) => {
            return Ok(files::write_json(path, &slicer_json::document(function, &preset.lighting)).map(|()| None)?);
        }
        (Format::Tf1d | Format::Slicer | Format::SlicerJson, Transfer::TwoD(_)) => return refuse("a 2D function"),
        (Format::Tf2d, Transfer::OneD(_)) => return refuse("a 1D function"),
        (Format::Tf2d, Transfer::TwoD(function)) if function.second == SecondAxis::MaskDistance => {
            return refuse("a function of the distance to a mask");
        }
        (Format::Tf2d, Transfer::TwoD(function)) => vismedic::write_2d(function, plane(volume)),
    };
    files::write(path, text.as_bytes())?;
    Ok(warning)
}

fn value_range(volume: &Volume) -> [f32; 2] {
    let statistics = volume.statistics();
    span([statistics.min as f32, statistics.max as f32])
}

/// The ranges of value and gradient magnitude that a `.tf2d` editor spans.
fn plane(volume: &Volume) -> [[f32; 2]; 2] {
    let histogram = Histogram2d::of_gradient(volume, None, &Progress::default());
    [value_range(volume), histogram.map_or([0.0, 1.0], |histogram| histogram.second_range)]
}
