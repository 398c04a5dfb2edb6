//! FreeSurfer's volumes: `.mgh`, and `.mgz`, which is the same gzipped. All numbers are big endian.

use super::FLIP_RAS;
use super::error::{Fault, refuse};
use super::limits::{check_size, checked_grid};
use super::payload::{Encoding, Header, Payload};
use super::samples::VoxelType;
use super::stream::{Packing, Stream};
use glam::{DAffine3, DMat3, DVec3};
use std::path::Path;

const HEADER_BYTES: usize = 284;
/// Where the flag stands that says whether the placement after it is set.
const PLACEMENT_FLAG_AT: usize = 28;
/// The axes, in RAS, that FreeSurfer takes when none are set: coronal slices.
const CORONAL: DMat3 = DMat3::from_cols(DVec3::NEG_X, DVec3::NEG_Z, DVec3::Y);

/// The format has no signature, so this asks for a whole sound header with its placement set.
pub fn recognises(path: &Path) -> bool {
    header(path).is_ok_and(|header| header.about.warnings.is_empty())
}

pub fn header(path: &Path) -> Result<Header, Fault> {
    let mut stream = Stream::open(path)?;
    let encoding = if stream.is_gzip()? { Encoding::Packed(Packing::Gzip) } else { Encoding::Raw };
    let bytes: [u8; HEADER_BYTES] = stream.gunzipped()?.array()?;
    let words = bytes.as_chunks().0;
    let [version, x, y, z, frames, type_code] = std::array::from_fn(|n| u32::from_be_bytes(words[n]) as usize);
    if version != 1 {
        refuse!("it does not begin like an MGH file");
    }
    let voxel_type = match type_code {
        0 => VoxelType::Uint8,
        1 => VoxelType::Int32,
        3 => VoxelType::Float32,
        4 => VoxelType::Int16,
        10 => VoxelType::Uint16,
        _ => refuse!("its voxel type, {type_code}, is not supported"),
    };
    let size = [x, y, z];
    check_size(size, frames)?;

    let (flag, placement) = bytes[PLACEMENT_FLAG_AT..].split_at(2);
    let is_placed = flag == [0, 1];
    let numbers: Vec<f64> = placement.as_chunks().0.iter().map(|&word| f32::from_be_bytes(word).into()).collect();
    let (axes, centre) = if is_placed {
        let spacing_mm = DMat3::from_diagonal(DVec3::from_slice(&numbers));
        (DMat3::from_cols_slice(&numbers[3..]) * spacing_mm, DVec3::from_slice(&numbers[12..]))
    } else {
        (CORONAL, DVec3::ZERO)
    };
    // The centre is that of voxel size / 2, half a voxel past the middle of the grid.
    let origin = centre - axes * DVec3::from_array(size.map(|side| side as f64 / 2.0));
    let ras_from_voxel = DAffine3::from_mat3_translation(axes, origin);
    let grid = checked_grid(size, frames, DAffine3::from_scale(FLIP_RAS) * ras_from_voxel)?;

    let (files, skip_bytes) = (vec![path.to_owned()], HEADER_BYTES as u64);
    let payload = Payload { files, skip_bytes, encoding, voxel_type, big_endian: true, ..Payload::default() };
    let mut header = Header::new(grid, frames, payload);
    if !is_placed {
        header.about.warnings.push("the header gives no placement; coronal slices of 1 mm voxels are assumed".into());
    }
    Ok(header)
}
