//! Levels that moved while they were scanned.
//!
//! A slice is the mean over the time that it took, so a level that rose in that time is a band with a value between
//! gas and fluid, as thick as a fold. Unlike a fold, both its faces run dead level across the slice.

use super::contacts::Contacts;
use super::mixture::{TISSUE_HU, in_gas_hu};
use super::rise::crossing;
use super::sideways_axis;
use super::strength::Strength;
use crate::colon::path::voxels::{Way, reach};
use crate::volume::Volume;
use crate::volume::regions::Region;

/// The farthest that a level is taken to move within a slice, and from one bare film to the band beside it.
const MOVED_MM: f64 = 6.0;
/// A band is compared with itself at pairs of these distances across the slice: to both sides, or at a wall to one.
const ACROSS_MM: [[f64; 2]; 3] = [[-5.0, 5.0], [4.0, 9.0], [-4.0, -9.0]];
/// Its faces differ by no more than this there. The wall of a 30 mm radius falls away by more.
const LEVEL_WITHIN_MM: f32 = 0.4;
/// The band begins at this share of tissue in gas, and ends at this share of tagged matter.
const FACES: [f32; 2] = [0.3, 0.75];

/// The voxels of the bands, and of the still films beside them, over the `tagged` matter.
pub(super) fn bands(volume: &Volume, contacts: &Contacts, tagged: &Region, strength: &Strength) -> Region {
    let (grid, down) = (&volume.grid, contacts.down);
    let Some(across) = sideways_axis(grid, down) else { return Region::empty(grid.size) };
    let step_mm = grid.spacing_mm()[down.axis] as f32;
    let depth = reach(grid, MOVED_MM)[down.axis] + 2;
    // The faces of the band under a voxel, in steps from two above it.
    let faces = |index: usize, tagged_hu: f32| {
        let top = down.reversed().walk(grid, index).nth(2)?;
        let values: Vec<f32> = down.walk(grid, top).take(depth + 2).map(|index| volume.value(index)).collect();
        let upper = crossing(&values, 0, in_gas_hu(FACES[0]))?;
        Some([upper, crossing(&values, upper as usize, TISSUE_HU + FACES[1] * (tagged_hu - TISSUE_HU))?])
    };
    let band = |index: usize| {
        let tagged_hu = strength.hu(grid.voxel(index));
        let own = faces(index, tagged_hu)?;
        let agrees = |&mm: &f64| {
            let way = Way { axis: across, sign: mm.signum() as isize };
            let other = way.walk(grid, index).nth(reach(grid, mm.abs())[across]).and_then(|at| faces(at, tagged_hu));
            other.is_some_and(|other| (0..2).all(|face| (other[face] - own[face]).abs() * step_mm <= LEVEL_WITHIN_MM))
        };
        let count = own[1].ceil() as usize;
        let is_over_pool = down.walk(grid, index).nth(count).is_some_and(|under| tagged.contains(under));
        (is_over_pool && ACROSS_MM.iter().any(|pair| pair.iter().all(agrees)))
            .then(|| down.walk(grid, index).take(count))
    };
    let near = contacts.facing_up().dilated(reach(grid, MOVED_MM));
    let is_top = |index: usize| {
        let is_gas = |index| volume.value(index) <= in_gas_hu(FACES[0]);
        is_gas(index) && down.walk(grid, index).nth(1).is_some_and(|under| !is_gas(under))
    };
    Region::from_indices(grid.size, near.filter(is_top).indices().filter_map(band).flatten().collect())
}
