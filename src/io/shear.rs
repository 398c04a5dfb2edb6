//! Grids whose axes are not at right angles, and resampling them onto ones that are.

use super::limits::checked_grid;
use crate::volume::{Grid, Modality, Volume, Voxel, with_voxels};
use glam::{DAffine3, DMat3, DVec3};

/// Unit axes at right angles that keep the grid's rows, its slice planes and its handedness.
pub(super) fn square_axes(grid: &Grid) -> DMat3 {
    let axes = grid.patient_from_voxel().matrix3;
    let (x, normal) = (axes.x_axis.normalize(), axes.x_axis.cross(axes.y_axis).normalize());
    DMat3::from_cols(x, normal.cross(x), normal * axes.determinant().signum())
}

/// Whether the grid's axes are not at right angles, as after a gantry tilt.
pub fn is_sheared(grid: &Grid) -> bool {
    let directions = grid.patient_from_voxel().matrix3 * DMat3::from_diagonal(grid.spacing_mm().recip());
    !directions.abs_diff_eq(square_axes(grid), 1e-3)
}

/// Resamples a sheared volume onto right angles, within its own slice planes. The new corners take the lowest value.
/// `None` when the result would be beyond the limits on size.
pub fn straighten(volume: &Volume) -> Option<Volume> {
    let square = square_axes(&volume.grid);
    let old = volume.grid.patient_from_voxel();
    let upper = square.transpose() * old.matrix3;
    let spacing = DVec3::new(upper.x_axis.x, upper.y_axis.y, upper.z_axis.z);
    let new_from_old = DMat3::from_diagonal(spacing.recip()) * upper;
    let centre = new_from_old * volume.grid.last_voxel() / 2.0;
    let half = new_from_old.abs() * volume.grid.last_voxel() / 2.0;
    let (low, high) = ((centre - half).round(), (centre + half).round());
    let axes = square * DMat3::from_diagonal(spacing);
    let size = (high - low + 1.0).to_array().map(|n| n as usize);
    let placement = DAffine3::from_mat3_translation(axes, old.translation + axes * low);
    let grid = checked_grid(size, 1, placement).ok()?;
    let (lowest, is_mask) = (volume.statistics().min, volume.modality == Modality::Mask);
    let stored_at = |position| {
        let value =
            if is_mask { volume.grid.index_at(position).map(|at| volume.value(at)) } else { volume.sample(position) };
        (value.map_or(lowest, f64::from) - volume.rescale.intercept) / volume.rescale.slope
    };
    fn like<T: Voxel>(_: &[T], value: f64) -> T {
        T::from_f64(value)
    }
    let resampled = with_voxels!(volume.voxels(), values => Volume::from_fn(grid, |at| like(values, stored_at(at))));
    Some(resampled.with_rescale(volume.rescale).with_modality(volume.modality).with_segments(volume.segments.clone()))
}
