//! The gas inside the body, and the signs that tell bowel from lung, table and blanket.

use super::unscanned::Unscanned;
use super::voxels::{Way, headward_axis, reach, without_specks};
use crate::colon::numbers::quantile;
use crate::volume::Volume;
use crate::volume::regions::Region;
use glam::DVec3;

pub(super) const GAS_HU: f32 = -1000.0;
/// Gas along this much of one side of an axial slice is the room's air.
const OUTSIDE_BORDER_MM: f64 = 80.0;
/// Free gas has a median below this; lung and foam lie above.
const CLEAR_HU: f32 = -880.0;
/// The least unbroken soft tissue between the bowel and the room.
const COVER_MM: f64 = 5.0;

/// The gas that is not the air round the patient.
///
/// That air is found in each axial slice on its own, so the rectal tube and the windpipe do not lead it inside.
pub(super) fn inner_gas(volume: &Volume, unscanned: &Unscanned, gas_hu: f64) -> Region {
    let grid = &volume.grid;
    let gas = Region::below(volume, gas_hu).without(&unscanned.region());
    let spacing = grid.spacing_mm();
    let outside = match headward_axis(grid) {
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

/// Whether the gas of a part is as dark as free gas.
pub(super) fn is_clear(volume: &Volume, part: &Region, gas_hu: f64) -> bool {
    let gas = part.spread_sample(500).map(|index| volume.value(index)).filter(|&hu| f64::from(hu) < gas_hu);
    quantile(gas, 0.5).is_some_and(|median| median < CLEAR_HU)
}

/// Whether a part grown at `gas_hu` is mostly lung: large, and either not clear or as ragged as a sponge.
pub(super) fn is_lung(volume: &Volume, part: &Region, gas_hu: f64) -> bool {
    let mean_run_mm = part.len() as f64 / part.runs().len() as f64 * volume.grid.spacing_mm().x;
    part.ml(&volume.grid) > 150.0 && (!is_clear(volume, part, gas_hu) || mean_run_mm < 6.0)
}

/// Whether dense matter lies just beyond most of a part's surface, unlike the air in the folds of a blanket.
pub(super) fn is_walled(volume: &Volume, part: &Region) -> bool {
    let grid = &volume.grid;
    let mut votes = 0;
    for way in Way::all() {
        let steps = reach(grid, 6.0)[way.axis];
        for index in way.edge_of(part).indices() {
            let beyond = way.walk(grid, index).skip(1).take(steps).map(|index| volume.value(index));
            // Seven in ten must be wall. Where the scan ends, nothing is known.
            votes += beyond.reduce(f32::max).map_or(0, |hu| if hu > -400.0 { 3i64 } else { -7 });
        }
    }
    votes > 0
}

/// Whether soft tissue lies to the left, right, front and back of most of a part, unlike a hollow in the table.
pub(super) fn is_covered(volume: &Volume, part: &Region) -> bool {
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
