//! A plane across the tube, seen along rays from its axis.

use crate::volume::Volume;
use glam::DVec3;

/// Values below this are mostly gas.
pub(super) const GAS_HU: f32 = -500.0;
/// Values above this are contrast medium.
pub(super) const TAGGED_HU: f32 = 250.0;

#[derive(Debug, Clone, Copy)]
pub(super) struct Section {
    pub centre: DVec3,
    /// A unit vector along the axis.
    pub onward: DVec3,
}

impl Section {
    pub const RAYS: usize = 16;

    /// The unit directions of the rays.
    pub fn ways(&self) -> [DVec3; Self::RAYS] {
        let (u, v) = self.onward.any_orthonormal_pair();
        std::array::from_fn(|ray| {
            let (sin, cos) = (std::f64::consts::TAU * ray as f64 / Self::RAYS as f64).sin_cos();
            u * cos + v * sin
        })
    }

    pub fn moved(self, by: DVec3) -> Self {
        Self { centre: self.centre + by, ..self }
    }
}

/// The value at a position. The scan's outer voxels go on for ever.
pub(super) fn hu_at(volume: &Volume, position: DVec3) -> f32 {
    volume.sample_voxel(volume.grid.voxel_from_patient().transform_point3(position))
}

/// The value of a rank, from 0 for the least.
pub(super) fn ranked<const N: usize>(mut values: [f32; N], rank: usize) -> f32 {
    *values.select_nth_unstable_by(rank, f32::total_cmp).1
}
