//! Writing scans: the choice of format, and what the writers share.

use super::samples::VoxelType;
use super::{Series, Weighting, dicom, lowercase_name, metaimage, nifti, nrrd};
use crate::files::{self, WriteError};
use crate::volume::{Grid, Rescale, Volume, Voxel, with_voxels};
use std::io::{self, Write};
use std::path::Path;

/// What is written. The patient's name and ID never are.
#[derive(Debug, Clone, Copy, Default)]
pub struct Content<'a> {
    /// At least one, all on the same grid.
    pub frames: &'a [Volume],
    pub description: &'a str,
    pub unit: &'a str,
    pub diffusion: Option<&'a [Weighting]>,
}

impl<'a> From<&'a Series> for Content<'a> {
    fn from(series: &'a Series) -> Self {
        let Series { frames, description, unit, diffusion, .. } = series;
        Self { frames, description, unit, diffusion: diffusion.as_deref() }
    }
}

/// Writes `.nii`, `.nii.gz`, `.mha`, `.mhd`, `.nrrd` or `.nhdr` by the extension.
/// A folder, a name with no extension or `.dcm` becomes a folder holding a DICOM series.
pub fn write(path: &Path, volume: &Volume) -> Result<(), WriteError> {
    write_content(path, Content { frames: std::slice::from_ref(volume), ..Content::default() })
}

/// Like [`write`], for any number of frames.
pub fn write_content(path: &Path, content: Content) -> Result<(), WriteError> {
    if content.frames.is_empty() || content.frames.iter().any(|frame| frame.grid != *content.grid()) {
        return Err(refusal(path, "the frames do not share one grid"));
    }
    match Format::of(path)? {
        Format::Dicom => dicom::write(path, content),
        Format::Nifti { compressed } => nifti::write(path, content, compressed),
        Format::MetaImage { detached } => metaimage::write(path, content, detached),
        Format::Nrrd { detached } => nrrd::write(path, content, detached),
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Format {
    Dicom,
    Nifti { compressed: bool },
    MetaImage { detached: bool },
    Nrrd { detached: bool },
}

impl Format {
    /// What [`write`] makes at a path.
    pub fn of(path: &Path) -> Result<Self, WriteError> {
        let name = lowercase_name(path);
        Ok(match name.rsplit_once('.').map(|(_, extension)| extension) {
            _ if path.to_string_lossy().ends_with(std::path::is_separator) => Self::Dicom,
            Some("nii") => Self::Nifti { compressed: false },
            Some("gz") if name.ends_with(".nii.gz") => Self::Nifti { compressed: true },
            Some(extension @ ("mha" | "mhd")) => Self::MetaImage { detached: extension == "mhd" },
            Some(extension @ ("nrrd" | "nhdr")) => Self::Nrrd { detached: extension == "nhdr" },
            None | Some("dcm") => Self::Dicom,
            _ if path.is_dir() => Self::Dicom,
            _ => {
                return Err(refusal(
                    path,
                    "the name must end in .nii, .nii.gz, .mha, .mhd, .nrrd or .nhdr, or be a folder",
                ));
            }
        })
    }
}

fn refusal(path: &Path, cause: &str) -> WriteError {
    WriteError { path: path.to_owned(), cause: io::Error::other(cause) }
}

/// Writes a text header and its data, which follows it unless it has a file of its own.
pub(super) fn write_with_header(
    path: &Path,
    header: &str,
    data_file: Option<&Path>,
    fill: impl Fn(&mut dyn Write) -> io::Result<()>,
) -> Result<(), WriteError> {
    match data_file {
        Some(data_file) => files::write_with(data_file, fill).and_then(|()| files::write(path, header.as_bytes())),
        None => files::write_with(path, |out| out.write_all(header.as_bytes()).and_then(|()| fill(out))),
    }
}

impl Content<'_> {
    pub(super) fn grid(&self) -> &Grid {
        &self.frames[0].grid
    }

    /// The stored type and rescale, if all the frames share them.
    pub(super) fn shared_storage(&self) -> Option<(VoxelType, Rescale)> {
        let storage = |frame: &Volume| (VoxelType::of(frame.voxels()), frame.rescale);
        Some(storage(&self.frames[0])).filter(|first| self.frames.iter().all(|frame| storage(frame) == *first))
    }

    /// The lowest and highest true value.
    pub(super) fn range(&self) -> (f64, f64) {
        let all = self.frames.iter().map(Volume::statistics);
        all.fold((f64::INFINITY, f64::NEG_INFINITY), |(low, high), frame| (low.min(frame.min), high.max(frame.max)))
    }

    /// The smallest type that holds the true values, for formats with no rescale.
    pub(super) fn true_type(&self) -> VoxelType {
        let is_whole = |frame: &Volume| {
            let Rescale { slope, intercept } = frame.rescale;
            VoxelType::of(frame.voxels()) != VoxelType::Float32 && slope.fract() == 0.0 && intercept.fract() == 0.0
        };
        match self.shared_storage() {
            Some((stored, Rescale::IDENTITY)) => stored,
            _ if !self.frames.iter().all(is_whole) => VoxelType::Float32,
            _ => match self.range() {
                (low, high) if low >= i16::MIN.into() && high <= i16::MAX.into() => VoxelType::Int16,
                (low, high) if low >= i32::MIN.into() && high <= i32::MAX.into() => VoxelType::Int32,
                _ => VoxelType::Float32,
            },
        }
    }

    /// Writes every frame as little-endian values which `rescale` turns into the true ones.
    pub(super) fn write_values(&self, out: &mut dyn Write, stored: VoxelType, rescale: Rescale) -> io::Result<()> {
        const BATCH: usize = 1 << 18;
        for frame in self.frames {
            for start in (0..frame.grid.len()).step_by(BATCH) {
                out.write_all(&encode(frame, start..frame.grid.len().min(start + BATCH), stored, rescale))?;
            }
        }
        Ok(())
    }
}

/// Some voxels as little-endian values, of a type that volumes hold, which `rescale` turns into the true ones.
pub(super) fn encode(
    volume: &Volume,
    range: std::ops::Range<usize>,
    stored: VoxelType,
    rescale: Rescale,
) -> std::borrow::Cow<'_, [u8]> {
    fn to<T: Voxel>(from: VoxelType, bytes: &[u8], map: Rescale) -> Vec<u8> {
        let mut values = vec![T::default(); bytes.len() / from.bytes()];
        from.convert(bytes, &mut values, |value| map.apply(value));
        bytemuck::cast_slice(&values).to_vec()
    }
    let (from, own) = (VoxelType::of(volume.voxels()), volume.rescale);
    let bytes: &[u8] = with_voxels!(volume.voxels(), values => bytemuck::cast_slice(&values[range]));
    let map =
        Rescale { slope: own.slope / rescale.slope, intercept: (own.intercept - rescale.intercept) / rescale.slope };
    match stored {
        _ if (from, own) == (stored, rescale) => bytes.into(),
        VoxelType::Uint8 => to::<u8>(from, bytes, map).into(),
        VoxelType::Int16 => to::<i16>(from, bytes, map).into(),
        VoxelType::Uint16 => to::<u16>(from, bytes, map).into(),
        VoxelType::Int32 => to::<i32>(from, bytes, map).into(),
        _ => to::<f32>(from, bytes, map).into(),
    }
}
