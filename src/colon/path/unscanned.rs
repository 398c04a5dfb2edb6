//! Where a scan measured nothing: missing slices, and beyond its edges.

use crate::volume::regions::Region;
use crate::volume::{Grid, Volume};
use glam::DVec3;
use std::ops::Range;

/// A stretch of interpolated slices longer than this was not scanned; a shorter one is ordinary resampling.
const INTERPOLATED_MM: f64 = 6.0;
/// A point this close to the end of what was scanned is at it.
const CUT_MM: f64 = 2.0;

/// Where what was scanned ends.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Cut {
    Missing,
    Edge { axis: usize, last: bool },
}

/// The slices that hold no measured values.
#[derive(Debug, Clone)]
pub(super) struct Unscanned {
    grid: Grid,
    slices: Vec<Range<usize>>,
}

impl Unscanned {
    pub fn new(grid: Grid, slices: &[Range<usize>]) -> Self {
        let mut slices = slices.to_vec();
        slices.sort_by_key(|range| range.start);
        Self { grid, slices }
    }

    pub fn has_slice(&self, slice: usize) -> bool {
        self.slices.iter().any(|range| range.contains(&slice))
    }

    /// Whether the line between two positions comes within `margin_mm` of such a slice.
    pub fn meets(&self, a: DVec3, b: DVec3, margin_mm: f64) -> bool {
        let [a, b] = [a, b].map(|position| self.grid.voxel_from_patient().transform_point3(position).z);
        let margin = margin_mm / self.grid.spacing_mm().z;
        self.slices.iter().any(|range| a.max(b) + margin >= range.start as f64 && a.min(b) - margin < range.end as f64)
    }

    /// Whether a position is in the outermost voxels that were scanned, where the lumen is cut open.
    pub fn is_at_cut(&self, position: DVec3) -> bool {
        let voxel = self.grid.voxel_from_patient().transform_point3(position);
        let margin = (CUT_MM / self.grid.spacing_mm()).max(DVec3::splat(0.5));
        voxel.min(self.grid.last_voxel() - voxel).cmple(margin).any()
            || self.meets(position, position, (margin.z + 1.0) * self.grid.spacing_mm().z)
    }

    /// What cuts the lumen open within `margin_mm` of a position, if anything does.
    pub fn cut_near(&self, position: DVec3, margin_mm: f64) -> Option<Cut> {
        let voxel = self.grid.voxel_from_patient().transform_point3(position);
        let away_mm = voxel.min(self.grid.last_voxel() - voxel) * self.grid.spacing_mm();
        let axis = away_mm.min_position();
        let edge = Cut::Edge { axis, last: 2.0 * voxel[axis] > self.grid.last_voxel()[axis] };
        self.meets(position, position, margin_mm)
            .then_some(Cut::Missing)
            .or((away_mm[axis] < margin_mm).then_some(edge))
    }

    pub fn region(&self) -> Region {
        let first_index = |slice: usize| self.grid.index([0, 0, slice.min(self.grid.size[2])]);
        let ranges = self.slices.iter().map(|range| first_index(range.start)..first_index(range.end));
        Region::from_ranges(self.grid.size, ranges)
    }
}

/// Long stretches of slices that only blend the two at their ends: what converting a series with missing slices
/// to a single file leaves of them.
pub(super) fn interpolated_slices(volume: &Volume) -> Vec<Range<usize>> {
    let [nx, ny, nz] = volume.grid.size;
    let probes = || (0..nx * ny).step_by((nx * ny / 2000) | 1);
    let value = |probe, slice| volume.value(probe + slice * nx * ny);
    let rounding = 2.5 * volume.rescale.slope.abs() as f32;
    let blends = |z: usize| probes().all(|p| (value(p, z - 1) + value(p, z + 1) - 2.0 * value(p, z)).abs() <= rounding);
    let mut stretches = Vec::new();
    let mut start = 1;
    for z in (1..nz).filter(|&z| z + 1 == nz || !blends(z)) {
        // The slices of a noiseless tube nearly blend each other too, but few of their voxels change, and not evenly.
        let middle = (start + z) / 2;
        let share = (middle + 1 - start) as f32 / (z + 1 - start) as f32;
        let change = |probe, slice| value(probe, slice) - value(probe, start - 1);
        if (z - start) as f64 * volume.grid.spacing_mm().z > INTERPOLATED_MM
            && z - start > 2
            && probes().filter(|&probe| change(probe, z).abs() > rounding).count() * 5 > probes().count()
            && probes().all(|probe| (change(probe, middle) - share * change(probe, z)).abs() <= rounding)
        {
            stretches.push(start..z);
        }
        start = z + 1;
    }
    stretches
}
