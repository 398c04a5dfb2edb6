//! The gas inside the body, and what is known of the slices it lies in.

use super::tagging::{Way, reach};
use crate::volume::regions::Region;
use crate::volume::{Grid, Volume};
use glam::DVec3;
use std::ops::Range;

pub const GAS_HU: f32 = -1000.0;
/// Enclosed holes up to this size are noise.
const SPECK_MM3: f64 = 30.0;
/// Gas along this much of one side of an axial slice is the room's air.
const OUTSIDE_BORDER_MM: f64 = 80.0;
/// Free gas has a median below this; lung and foam lie above.
const CLEAR_HU: f32 = -880.0;
/// The least unbroken soft tissue between the bowel and the room.
const COVER_MM: f64 = 5.0;
/// A stretch of interpolated slices longer than this was not scanned; a shorter one is ordinary resampling.
const INTERPOLATED_MM: f64 = 6.0;
/// A point this close to the end of what was scanned is at it.
const CUT_MM: f64 = 2.0;

/// Where what was scanned ends.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Cut {
    Missing,
    Edge { axis: usize, last: bool },
}

/// The slices that hold no measured values.
#[derive(Debug, Clone)]
pub struct Unscanned {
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
pub fn interpolated_slices(volume: &Volume) -> Vec<Range<usize>> {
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

/// The gas that is not the air round the patient.
///
/// That air is found in each axial slice on its own, so the rectal tube and the windpipe do not lead it inside.
pub fn inner_gas(volume: &Volume, unscanned: &Unscanned, gas_hu: f64) -> Region {
    let grid = &volume.grid;
    let gas = Region::below(volume, gas_hu).without(&unscanned.region());
    let spacing = grid.spacing_mm();
    let headward = (grid.patient_from_voxel().matrix3.row(2).abs() / spacing).max_position();
    let outside = match headward {
        0 => outside_air(&gas.transposed(), 1, [spacing.z, spacing.y]).transposed(),
        1 => outside_air(&gas, 2, [spacing.x, spacing.z]),
        _ => outside_air(&gas, 1, [spacing.x, spacing.y]),
    };
    without_specks(&gas.without(&outside), grid)
}

/// The gas that reaches a corner, or much of the border, of its plane through x and the axis `across`.
fn outside_air(gas: &Region, across: usize, spacing_mm: [f64; 2]) -> Region {
    let mut parts = gas.parts_along(&[across], 16);
    parts.retain(|part| {
        let faces = part.on_faces();
        let along_mm = |axis: usize, step_mm: f64| faces[axis][0].max(faces[axis][1]) as f64 * step_mm;
        let (sides, ends) = (along_mm(0, spacing_mm[1]), along_mm(across, spacing_mm[0]));
        sides + ends >= OUTSIDE_BORDER_MM || sides.min(ends) > 0.0
    });
    Region::union_of(gas.size(), &parts)
}

pub fn without_specks(region: &Region, grid: &Grid) -> Region {
    region.filled((SPECK_MM3 / grid.voxel_mm3()).ceil() as usize)
}

/// The value that `share` of the values are below.
pub fn quantile(values: impl IntoIterator<Item = f32>, share: f64) -> Option<f32> {
    let mut values: Vec<f32> = values.into_iter().collect();
    let rank = (values.len().checked_sub(1)? as f64 * share).round() as usize;
    Some(*values.select_nth_unstable_by(rank, f32::total_cmp).1)
}

/// Whether the gas of a part is as dark as free gas.
pub fn is_clear(volume: &Volume, part: &Region, gas_hu: f64) -> bool {
    let gas = part.spread_sample(500).map(|index| volume.value(index)).filter(|&hu| f64::from(hu) < gas_hu);
    quantile(gas, 0.5).is_some_and(|median| median < CLEAR_HU)
}

/// Whether a part grown at `gas_hu` is mostly lung: large, and either not clear or as ragged as a sponge.
pub fn is_lung(volume: &Volume, part: &Region, gas_hu: f64) -> bool {
    let mean_run_mm = part.len() as f64 / part.runs().len() as f64 * volume.grid.spacing_mm().x;
    part.ml(&volume.grid) > 150.0 && (!is_clear(volume, part, gas_hu) || mean_run_mm < 6.0)
}

/// Whether dense matter lies just beyond most of a part's surface, unlike the air in the folds of a blanket.
pub fn is_walled(volume: &Volume, part: &Region) -> bool {
    let grid = &volume.grid;
    let mut votes = 0;
    for way in Way::all() {
        let steps = reach(grid, 6.0)[way.axis];
        for index in part.without(&part.shifted(way.axis, -way.sign)).indices() {
            let beyond = way.walk(grid, index).skip(1).take(steps).map(|index| volume.value(index));
            // Seven in ten must be wall. Where the scan ends, nothing is known.
            votes += beyond.reduce(f32::max).map_or(0, |hu| if hu > -400.0 { 3i64 } else { -7 });
        }
    }
    votes > 0
}

/// Whether soft tissue lies to the left, right, front and back of most of a part, unlike a hollow in the table.
pub fn is_covered(volume: &Volume, part: &Region) -> bool {
    let grid = &volume.grid;
    let covered_toward = |from: DVec3, direction: DVec3| {
        let mut tissue_mm = 0.0;
        let ray = (0..).map_while(|mm| grid.index_at(from + direction * f64::from(mm)));
        let mut ends_in_tissue = false;
        for hu in ray.map(|index| volume.value(index)) {
            ends_in_tissue = (-200.0..200.0).contains(&hu);
            tissue_mm = if ends_in_tissue { tissue_mm + 1.0 } else { 0.0 };
            if tissue_mm >= COVER_MM {
                return true;
            }
        }
        ends_in_tissue
    };
    let votes = part.spread_sample(9).map(|index| {
        let from = grid.position(grid.voxel(index));
        let covered = [DVec3::X, DVec3::NEG_X, DVec3::Y, DVec3::NEG_Y].into_iter().all(|way| covered_toward(from, way));
        if covered { 1 } else { -1 }
    });
    votes.sum::<i32>() > 0
}
