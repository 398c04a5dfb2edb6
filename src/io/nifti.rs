//! NIfTI-1, NIfTI-2 and Analyze 7.5.

use super::data_files::existing;
use super::error::{Fault, refuse};
use super::limits::{checked_grid, is_usable};
use super::output::Content;
use super::payload::{Encoding, Header, Payload};
use super::samples::{VoxelType, swap_bytes};
use super::shear::{is_sheared, square_axes};
use super::stream::{Packing, Stream};
use super::{FLIP_RAS, IS_COLOUR, IS_COMPLEX, NO_SPACING, Series, format_extension, gradients, gzip, lowercase_name};
use crate::files::{self, WriteError};
use crate::volume::{Modality, Rescale};
use VoxelType::{Float32, Float64, Int16, Int32, Int64, Uint8};
use glam::{DAffine3, DMat3, DQuat, DVec3};
use std::io::Write;
use std::path::{Path, PathBuf};

/// The `datatype` codes in the order of [`VoxelType::ALL`].
const TYPE_CODES: [u16; 10] = [2, 256, 512, 4, 768, 8, 1280, 1024, 16, 64];
const INTENT_LABEL: f64 = 1002.0;
/// With larger voxels, a header that says metres means millimetres.
const LARGEST_VOXEL_M: f64 = 0.05;

/// The offset and type of a field, or of the first of an array.
type Field = (usize, VoxelType);

/// Where the fields are in one version of the header.
struct Layout {
    bytes: usize,
    magic: usize,
    dim: Field,
    intent: Field,
    /// Followed by `bitpix`.
    datatype: Field,
    pixdim: Field,
    vox_offset: Field,
    /// `scl_slope` and `scl_inter`.
    scale: Field,
    units: Field,
    description: usize,
    /// `qform_code` and `sform_code`.
    codes: Field,
    /// Quaternion b, c, d, then the offset.
    qform: Field,
    sform: Field,
}

const VERSION_1: Layout = Layout {
    bytes: 348,
    magic: 344,
    dim: (40, Int16),
    intent: (68, Int16),
    datatype: (70, Int16),
    pixdim: (76, Float32),
    vox_offset: (108, Float32),
    scale: (112, Float32),
    units: (123, Uint8),
    description: 148,
    codes: (252, Int16),
    qform: (256, Float32),
    sform: (280, Float32),
};

const VERSION_2: Layout = Layout {
    bytes: 540,
    magic: 4,
    dim: (16, Int64),
    intent: (504, Int32),
    datatype: (12, Int16),
    pixdim: (104, Float64),
    vox_offset: (168, Int64),
    scale: (176, Float64),
    units: (500, Int32),
    description: 240,
    codes: (344, Int32),
    qform: (352, Float64),
    sform: (400, Float64),
};

/// Where SPM keeps the origin in an Analyze header.
const ORIGINATOR: Field = (253, Int16);

struct Fields {
    bytes: Vec<u8>,
    layout: &'static Layout,
    big_endian: bool,
}

impl Fields {
    fn load(path: &Path) -> Result<Self, Fault> {
        let mut stream = Stream::open(path)?.gunzipped()?;
        let (layout, big_endian) = match stream.peek(4)? {
            [0x5C, 1, 0, 0] => (&VERSION_1, false),
            [0, 0, 1, 0x5C] => (&VERSION_1, true),
            [0x1C, 2, 0, 0] => (&VERSION_2, false),
            [0, 0, 2, 0x1C] => (&VERSION_2, true),
            _ => refuse!("it does not begin like a NIfTI or Analyze header"),
        };
        Ok(Self { bytes: stream.take_bytes(layout.bytes as u64)?, layout, big_endian })
    }

    fn get<const N: usize>(&self, (offset, kind): Field) -> [f64; N] {
        std::array::from_fn(|index| {
            let mut bytes = self.bytes[offset + index * kind.bytes()..][..kind.bytes()].to_vec();
            if self.big_endian {
                swap_bytes(&mut bytes, kind.bytes());
            }
            kind.decode(&bytes)
        })
    }

    fn set(&mut self, (offset, kind): Field, values: &[f64]) {
        for (out, &value) in self.bytes[offset..].chunks_mut(kind.bytes()).zip(values) {
            match kind {
                Float32 => out.copy_from_slice(&(value as f32).to_le_bytes()),
                Float64 => out.copy_from_slice(&value.to_le_bytes()),
                _ => out.copy_from_slice(&(value as i64).to_le_bytes()[..kind.bytes()]),
            }
        }
    }

    /// `+` for a single file, `i` for a pair, `None` for Analyze.
    fn storage(&self) -> Option<u8> {
        match self.bytes[self.layout.magic..] {
            [b'n', storage @ (b'+' | b'i'), b'1' | b'2', 0, ..] => Some(storage),
            _ => None,
        }
    }

    fn ras_from_voxel(&self, size: [usize; 3], warnings: &mut Vec<String>) -> Result<DAffine3, Fault> {
        let [handedness, spacing @ ..] = self.get::<4>(self.layout.pixdim);
        let is_given = |mm: f64| mm.is_finite() && mm != 0.0;
        let is_missing = (0..3).any(|axis| size[axis] > 1 && !is_given(spacing[axis]));
        let spacing = DVec3::from_array(spacing.map(|mm| if is_given(mm) { mm.abs() } else { 1.0 }));
        let [qform_code, sform_code] = self.get(self.layout.codes);
        let is_nifti = self.storage().is_some();
        if is_nifti && sform_code > 0.0 {
            let rows: [f64; 12] = self.get(self.layout.sform);
            let mut sform = DAffine3::from_cols_array(&std::array::from_fn(|n| rows[n % 3 * 4 + n / 3]));
            let axes = &mut sform.matrix3;
            if size[2] == 1 && axes.z_axis == DVec3::ZERO {
                axes.z_axis = axes.x_axis.cross(axes.y_axis).normalize_or_zero();
            }
            if is_usable(&sform) {
                return Ok(sform);
            } else if qform_code <= 0.0 {
                refuse!("its sform is impossible, and it has no qform");
            }
            warnings.push("the sform is impossible, so the qform is used".to_owned());
        }
        if is_missing {
            warnings.push(NO_SPACING.to_owned());
        }
        if !is_nifti {
            warnings.push("Analyze files have no orientation; left and right follow SPM and may be swapped".to_owned());
            let (origin, size) = (DVec3::from_array(self.get(ORIGINATOR)), DVec3::from_array(size.map(|n| n as f64)));
            let is_set = origin != DVec3::ZERO && origin.cmpgt(-size).all() && origin.cmplt(2.0 * size).all();
            let origin = if is_set { origin - 1.0 } else { (size - 1.0) / 2.0 };
            Ok(DAffine3::from_scale(spacing.with_x(-spacing.x)) * DAffine3::from_translation(-origin))
        } else if qform_code > 0.0 {
            let [b, c, d, x, y, z] = self.get(self.layout.qform);
            // A half turn stored as `f32` leaves a remainder that is only rounding.
            let a = Some(1.0 - b * b - c * c - d * d).filter(|square| *square > 1e-7).map_or(0.0, f64::sqrt);
            let rotation =
                DQuat::from_vec4(glam::DVec4::new(b, c, d, a).try_normalize().ok_or("its qform is impossible")?);
            let scale = spacing.with_z(if handedness < 0.0 { -spacing.z } else { spacing.z });
            Ok(DAffine3::from_scale_rotation_translation(scale, rotation, DVec3::new(x, y, z)))
        } else {
            warnings.push("the header gives no orientation; RAS is assumed, so left and right may be swapped".into());
            Ok(DAffine3::from_scale(spacing))
        }
    }
}

pub fn recognises(path: &Path) -> bool {
    Fields::load(path).is_ok_and(|fields| fields.storage().is_some())
}

/// The `.hdr` that belongs to an `.img`.
pub fn header_of_image(image: &Path) -> Option<PathBuf> {
    partner(image, "hdr")
}

/// The path without its extension and any `.gz`.
fn stem(path: &Path) -> PathBuf {
    if lowercase_name(path).ends_with(".gz") { path.with_extension("") } else { path.to_owned() }.with_extension("")
}

fn partner(path: &Path, extension: &str) -> Option<PathBuf> {
    let plain = stem(path).with_added_extension(extension);
    existing(&plain).or_else(|| existing(&plain.with_added_extension("gz")))
}

pub fn header(path: &Path) -> Result<Header, Fault> {
    let fields = Fields::load(path)?;
    let layout = fields.layout;
    let [rank, sides @ ..] = fields.get::<8>(layout.dim);
    if !(1.0..=7.0).contains(&rank) {
        refuse!("the header is damaged: it gives {rank} dimensions");
    }
    // Some writers count a fourth dimension and leave its size at 0.
    let side =
        |axis: usize| if axis >= rank as usize || axis > 2 && sides[axis] == 0.0 { 1 } else { sides[axis] as usize };
    let (size, frames) = ([0, 1, 2].map(side), (3..7).map(side).fold(1, usize::saturating_mul));
    let [code] = fields.get(layout.datatype);
    let voxel_type = match TYPE_CODES.iter().position(|&known| f64::from(known) == code) {
        Some(index) => VoxelType::ALL[index],
        None if code == 128.0 || code == 2304.0 => refuse!("{IS_COLOUR}"),
        None if [32.0, 1792.0, 2048.0].contains(&code) => refuse!("{IS_COMPLEX}"),
        None => refuse!("its datatype {code} is not supported"),
    };

    let mut about = Series::default();
    let ras_from_voxel = fields.ras_from_voxel(size, &mut about.warnings)?;
    let mm_per_unit = match fields.storage().map(|_| fields.get::<1>(layout.units)[0] as u8 & 7) {
        Some(1) if ras_from_voxel.matrix3.x_axis.length() > LARGEST_VOXEL_M => {
            about.warnings.push("the header's unit is the metre, which is implausible; mm is assumed".to_owned());
            1.0
        }
        Some(1) => 1000.0,
        Some(3) => 0.001,
        _ => 1.0,
    };
    let placement = DAffine3::from_scale(FLIP_RAS * mm_per_unit) * ras_from_voxel;
    let grid = checked_grid(size, frames, placement)?;
    if fields.storage().is_some() && fields.get(layout.intent) == [INTENT_LABEL] {
        "SEG".clone_into(&mut about.modality);
    }

    let offset = fields.get::<1>(layout.vox_offset)[0] as u64;
    let (file, skip_bytes) = if fields.storage() == Some(b'+') || format_extension(path) == "nii" {
        (path.to_owned(), offset.max(layout.bytes as u64 + 4))
    } else {
        (partner(path, "img").ok_or("the .img file that holds its voxels is missing")?, offset)
    };
    let encoding = if Stream::open(&file)?.is_gzip()? { Encoding::Packed(Packing::Gzip) } else { Encoding::Raw };
    let big_endian = fields.big_endian;
    let payload = Payload { files: vec![file], skip_bytes, encoding, voxel_type, big_endian, ..Payload::default() };
    let rescale = match fields.get(layout.scale) {
        [slope, intercept] if slope.is_normal() => {
            Rescale { slope, intercept: if intercept.is_finite() { intercept } else { 0.0 } }
        }
        _ => Rescale::IDENTITY,
    };
    Ok(Header { rescale, about, ..Header::new(grid, frames, payload) })
}

pub fn write(path: &Path, content: Content, compressed: bool) -> Result<(), WriteError> {
    let (stored, rescale) = content.shared_storage().unwrap_or((Float32, Rescale::IDENTITY));
    let header = encode_header(content, stored, rescale);
    let fill = |out: &mut dyn Write| {
        out.write_all(&header)?;
        content.write_values(out, stored, rescale)
    };
    files::write_with(path, |out| if compressed { gzip::compress(out, fill) } else { fill(out) })?;
    content.diffusion.map_or(Ok(()), |table| gradients::write(&stem(path), content.grid(), table))
}

fn encode_header(content: Content, stored: VoxelType, rescale: Rescale) -> Vec<u8> {
    let grid = content.grid();
    let [x, y, z] = grid.size.map(|n| n as f64);
    let frames = content.frames.len() as f64;
    let (layout, magic) = match x.max(y).max(z).max(frames) > i16::MAX.into() {
        true => (&VERSION_2, &b"n+2\0\r\n\x1A\n"[..]),
        false => (&VERSION_1, &b"n+1\0"[..]),
    };
    let mut fields = Fields { bytes: vec![0; layout.bytes + 4], layout, big_endian: false };
    fields.bytes[layout.magic..][..magic.len()].copy_from_slice(magic);
    let description = &content.description[..content.description.floor_char_boundary(79)];
    fields.bytes[layout.description..][..description.len()].copy_from_slice(description.as_bytes());
    fields.set((0, Int32), &[layout.bytes as f64]);
    fields.set(layout.dim, &[if frames > 1.0 { 4.0 } else { 3.0 }, x, y, z, frames, 1.0, 1.0, 1.0]);
    fields.set(layout.datatype, &[TYPE_CODES[stored as usize].into(), 8.0 * stored.bytes() as f64]);
    fields.set(layout.vox_offset, &[layout.bytes as f64 + 4.0]);
    fields.set(layout.scale, &[rescale.slope, rescale.intercept]);
    let (millimetres, scanner_space) = (2.0, 1.0);
    fields.set(layout.units, &[millimetres]);
    // A qform cannot hold shear, and readers that fall back on one would misplace the slices.
    fields.set(layout.codes, &[if is_sheared(grid) { 0.0 } else { scanner_space }, scanner_space]);
    if content.frames[0].modality == Modality::Mask {
        fields.set(layout.intent, &[INTENT_LABEL]);
    }

    let ras_from_voxel = DAffine3::from_scale(FLIP_RAS) * *grid.patient_from_voxel();
    let columns = ras_from_voxel.to_cols_array();
    fields.set(layout.sform, &std::array::from_fn::<_, 12, _>(|n| columns[n % 4 * 3 + n / 4]));
    let mut axes = DMat3::from_diagonal(FLIP_RAS) * square_axes(grid);
    let handedness = axes.determinant().signum();
    axes.z_axis *= handedness;
    let rotation = DQuat::from_mat3(&axes);
    let rotation = rotation.xyz() * rotation.w.signum();
    fields.set(layout.qform, &[rotation.to_array(), ras_from_voxel.translation.to_array()].concat());
    let spacing = grid.spacing_mm();
    fields.set(layout.pixdim, &[handedness, spacing.x, spacing.y, spacing.z, 1.0, 1.0, 1.0, 1.0]);
    fields.bytes
}
