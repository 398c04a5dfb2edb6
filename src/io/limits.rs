//! The checks that a header passes before anything is sized by it.

use super::error::{Fault, refuse};
use crate::volume::Grid;
use glam::DAffine3;

/// The most voxels along one axis, and the most frames.
pub const MAX_SIDE: usize = 1 << 16;
/// The most voxels in all the frames of a series.
pub const MAX_VOXELS: u64 = 1 << 32;

pub fn check_size(size: [usize; 3], frames: usize) -> Result<(), Fault> {
    let [x, y, z] = size;
    let sides = [x, y, z, frames];
    let shape = if frames == 1 { format!("{x} x {y} x {z}") } else { format!("{x} x {y} x {z} x {frames}") };
    if sides.contains(&0) {
        refuse!("a size of {shape} holds no voxels");
    }
    if sides.iter().any(|&n| n > MAX_SIDE) || sides.iter().map(|&n| n as u128).product::<u128>() > MAX_VOXELS.into() {
        refuse!("a size of {shape} is beyond the limit of {MAX_SIDE} a side and {MAX_VOXELS} voxels");
    }
    Ok(())
}

/// Whether voxels placed like this have a volume, and a size between a nanometre and a kilometre.
pub fn is_usable(patient_from_voxel: &DAffine3) -> bool {
    let axes = patient_from_voxel.matrix3;
    let lengths = [axes.x_axis, axes.y_axis, axes.z_axis].map(|axis| axis.length());
    patient_from_voxel.is_finite()
        && patient_from_voxel.translation.length() < 1e9
        && lengths.iter().all(|length| (1e-6..=1e6).contains(length))
        && axes.determinant().abs() > 1e-3 * lengths.iter().product::<f64>()
}

pub fn checked_grid(size: [usize; 3], frames: usize, patient_from_voxel: DAffine3) -> Result<Grid, Fault> {
    check_size(size, frames)?;
    if !is_usable(&patient_from_voxel) {
        refuse!("its spacing, directions or origin are impossible: zero, parallel, huge or not numbers");
    }
    Ok(Grid::new(size, patient_from_voxel))
}

/// Zeros that take up memory only once they are written to.
pub fn zeroed<T: bytemuck::Zeroable>(count: usize) -> Result<Vec<T>, Fault> {
    bytemuck::try_zeroed_vec(count).map_err(|()| format!("there is not enough memory for {count} voxels").into())
}
