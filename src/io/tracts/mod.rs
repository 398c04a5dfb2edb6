//! Tractograms and their files: TrackVis `.trk` (gzipped too), MRtrix `.tck`, `.trx`, and VTK's lines.

mod tck;
#[cfg(test)]
mod tests;
mod tractogram;
mod trk;
mod trx;
mod vtk;

pub use tractogram::{Group, Tractogram};

use super::FLIP_RAS;
use crate::files::{self, WriteError};
use crate::progress::{Cancelled, Progress};
use crate::volume::Grid;
use flate2::{Compression, bufread::MultiGzDecoder, write::GzEncoder};
use glam::{DAffine3, DVec3, Vec3};
use std::fs::File;
use std::io::{self, BufRead, BufReader, BufWriter, Read, Seek, SeekFrom, Write};
use std::path::{Path, PathBuf};

/// [`FLIP_RAS`] for points, which the formats hold in RAS.
const FLIP: Vec3 = Vec3::new(FLIP_RAS.x as f32, FLIP_RAS.y as f32, FLIP_RAS.z as f32);

#[derive(Debug, thiserror::Error)]
pub enum Error {
    #[error("cannot read {}: {cause}", path.display())]
    Read { path: PathBuf, cause: String },
    #[error("cannot write {}: a tractogram's name must end in .tck, .trk, .trk.gz or .trx", .0.display())]
    Extension(PathBuf),
    #[error(transparent)]
    Write(#[from] WriteError),
    #[error(transparent)]
    Cancelled(#[from] Cancelled),
}

#[derive(Clone, Copy)]
enum Format {
    Tck,
    Trk,
    TrkGz,
    Trx,
}

fn format_of(path: &Path) -> Option<Format> {
    let name = path.file_name()?.to_string_lossy().to_lowercase();
    [(".tck", Format::Tck), (".trk", Format::Trk), (".trk.gz", Format::TrkGz), (".trx", Format::Trx)]
        .into_iter()
        .find_map(|(ending, format)| name.ends_with(ending).then_some(format))
}

/// Whether the name is that of a tractogram. A `.vtk` file may also be an image, so there the first lines decide.
pub fn is_tractogram(path: &Path) -> bool {
    match &*super::format_extension(path) {
        "vtp" => true,
        "vtk" => super::vtk::is_poly_data(path),
        _ => format_of(path).is_some(),
    }
}

/// Whether a file of this name stores groups.
pub fn keeps_groups(path: &Path) -> bool {
    matches!(format_of(path), Some(Format::Trx))
}

/// Reads a tractogram, in the format that its first bytes show. All but VTK are streamed, never held whole.
pub fn read(path: &Path, progress: &Progress) -> Result<Tractogram, Error> {
    progress.stage("Reading fibers")?;
    let attempt = || {
        let file = File::open(path)?;
        let size = file.metadata()?.len();
        let mut input = BufReader::with_capacity(1 << 18, Watched { file, size, done: 0, progress });
        match input.fill_buf()? {
            start if super::vtk::recognises(start) => vtk::read(path, progress),
            [b'P', b'K', ..] => trx::read(input),
            [0x1F, 0x8B, ..] => read_stream(BufReader::with_capacity(1 << 18, MultiGzDecoder::new(input))),
            _ => read_stream(input),
        }
    };
    let outcome = attempt();
    progress.check()?;
    outcome.map_err(|error| Error::Read {
        path: path.to_owned(),
        cause: match error.kind() {
            io::ErrorKind::UnexpectedEof => "the file is cut short".to_owned(),
            _ => error.to_string(),
        },
    })
}

fn read_stream(mut input: impl BufRead) -> io::Result<Tractogram> {
    match input.fill_buf()? {
        [] => Err(invalid("the file is empty")),
        start if start.starts_with(b"TRACK") => trk::read(input),
        start if start.starts_with(b"mrtrix tracks") => tck::read(input),
        _ => Err(invalid("it is not a TRK, TCK, TRX or VTK tractogram")),
    }
}

/// Writes the format that the extension names. Only `.trx` keeps the groups.
///
/// TRK and TRX headers describe a volume: `reference`, or else a 1 mm grid round the fibers.
pub fn write(path: &Path, tractogram: &Tractogram, reference: Option<&Grid>) -> Result<(), Error> {
    let format = format_of(path).ok_or_else(|| Error::Extension(path.to_owned()))?;
    let grid = || reference.copied().unwrap_or_else(|| grid_round(tractogram));
    Ok(files::write_with(path, |out| match format {
        Format::Tck => tck::write(out, tractogram),
        Format::Trk => trk::write(out, tractogram, &grid()),
        Format::TrkGz => {
            let mut packed = BufWriter::new(GzEncoder::new(out, Compression::fast()));
            trk::write(&mut packed, tractogram, &grid())?;
            packed.into_inner().map_err(io::IntoInnerError::into_error)?.finish().map(drop)
        }
        Format::Trx => trx::write(out, tractogram, &grid()),
    })?)
}

fn grid_round(tractogram: &Tractogram) -> Grid {
    let [low, high] = tractogram.bounds().unwrap_or_default().map(|corner| corner.as_dvec3());
    let size = (high.ceil() - low.floor() + 1.0).to_array().map(|n| n as usize);
    Grid::axis_aligned(size, DVec3::ONE, low.floor())
}

/// The grid's matrix from voxels to RAS, row by row.
fn ras_rows(grid: &Grid) -> [[f64; 4]; 4] {
    let ras_from_voxel = DAffine3::from_scale(FLIP_RAS) * *grid.patient_from_voxel();
    glam::DMat4::from(ras_from_voxel).transpose().to_cols_array_2d()
}

fn write_points(out: &mut dyn Write, points: impl Iterator<Item = Vec3>) -> io::Result<()> {
    let bytes: Vec<[u8; 4]> = points.flat_map(|point| point.to_array().map(f32::to_le_bytes)).collect();
    out.write_all(bytes.as_flattened())
}

fn invalid(cause: impl Into<String>) -> io::Error {
    io::Error::new(io::ErrorKind::InvalidData, cause.into())
}

/// Passes over bytes that must be there.
fn skip(input: &mut impl Read, bytes: u64) -> io::Result<()> {
    if bytes > 0 && io::copy(&mut input.take(bytes), &mut io::sink())? < bytes {
        return Err(io::ErrorKind::UnexpectedEof.into());
    }
    Ok(())
}

/// How a file stores a coordinate.
#[derive(Clone, Copy)]
struct Float {
    bytes: usize,
    big_endian: bool,
}

impl Float {
    fn decode(self, bytes: &[u8]) -> f32 {
        let append = |bits: u64, &byte: &u8| bits << 8 | u64::from(byte);
        let bytes = bytes[..self.bytes].iter();
        let bits = if self.big_endian { bytes.fold(0, append) } else { bytes.rfold(0, append) };
        match self.bytes {
            2 => half::f16::from_bits(bits as u16).to_f32(),
            4 => f32::from_bits(bits as u32),
            _ => f64::from_bits(bits) as f32,
        }
    }

    #[inline]
    fn read_point(self, input: &mut impl Read) -> io::Result<Vec3> {
        // Nearly every file is of this kind, and its fixed size makes the copy a few instructions.
        if self.bytes == 4 && !self.big_endian {
            let mut bytes = [[0; 4]; 3];
            input.read_exact(bytes.as_flattened_mut())?;
            return Ok(Vec3::from_array(bytes.map(f32::from_le_bytes)));
        }
        let mut bytes = [0; 24];
        input.read_exact(&mut bytes[..3 * self.bytes])?;
        Ok(Vec3::from_array([0, 1, 2].map(|axis| self.decode(&bytes[axis * self.bytes..]))))
    }
}

/// A file that reports how much of it has been read, and fails once the work is cancelled.
struct Watched<'a> {
    file: File,
    size: u64,
    done: u64,
    progress: &'a Progress,
}

impl Read for Watched<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.progress.advance((self.done as f32 / self.size.max(1) as f32).min(1.0)).map_err(io::Error::other)?;
        let count = self.file.read(buffer)?;
        self.done += count as u64;
        Ok(count)
    }
}

impl Seek for Watched<'_> {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        self.file.seek(to)
    }
}
