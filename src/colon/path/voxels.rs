//! Small tools on voxels: walks along an axis, and sizes in voxels.

use crate::volume::Grid;
use crate::volume::regions::Region;

/// Enclosed holes up to this size are noise.
const SPECK_MM3: f64 = 30.0;

/// One of the six ways from a voxel to its neighbours.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) struct Way {
    pub axis: usize,
    pub sign: isize,
}

impl Way {
    pub fn all() -> [Self; 6] {
        std::array::from_fn(|number| Self { axis: number / 2, sign: [1, -1][number % 2] })
    }

    pub fn reversed(self) -> Self {
        Self { sign: -self.sign, ..self }
    }

    /// The flat indices from a voxel, itself first, to the edge of the grid.
    pub fn walk(self, grid: &Grid, index: usize) -> impl Iterator<Item = usize> + use<> {
        let stride: usize = grid.size[..self.axis].iter().product();
        let layer = index / stride % grid.size[self.axis];
        let count = if self.sign > 0 { grid.size[self.axis] - layer } else { layer + 1 };
        (0..count).map(move |step| index.wrapping_add_signed(self.sign * (step * stride) as isize))
    }

    /// The voxels of a region from which a step this way leaves it.
    pub fn edge_of(self, region: &Region) -> Region {
        region.without(&region.shifted(self.axis, -self.sign))
    }
}

/// The voxel axis that is nearest the patient's long one.
pub(super) fn headward_axis(grid: &Grid) -> usize {
    (grid.patient_from_voxel().matrix3.row(2).abs() / grid.spacing_mm()).max_position()
}

/// The area of a voxel's face across an axis.
pub(super) fn face_mm2(grid: &Grid, axis: usize) -> f64 {
    grid.voxel_mm3() / grid.spacing_mm()[axis]
}

/// The number of voxels, at least one, in a length along each axis.
pub(super) fn reach(grid: &Grid, mm: f64) -> [usize; 3] {
    (mm / grid.spacing_mm()).round().to_array().map(|steps| (steps as usize).max(1))
}

/// The region with its holes of noise filled.
pub(super) fn without_specks(region: &Region, grid: &Grid) -> Region {
    region.filled((SPECK_MM3 / grid.voxel_mm3()).ceil() as usize)
}
