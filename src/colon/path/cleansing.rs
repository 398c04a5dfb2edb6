//! Electronic cleansing: the values the scan would have with gas in place of tagged fluid and stool.

use super::Colon;
use super::gas::GAS_HU;
use super::tagging::{Residue, Tagging};
use super::voxels::{Way, reach};
use crate::volume::regions::{Field, Region};
use crate::volume::{Volume, Voxel, Voxels, with_voxels};
use rayon::prelude::*;

const TISSUE_HU: f32 = 40.0;
/// Turning fluid to gas multiplies the noise at the wall; this much blur takes it back.
const BLUR_MM: f64 = 0.6;
/// The most steps that [`bridged`] looks along.
const MAX_SPAN: usize = 24;

/// The scan that `colon` was found in, with tagged fluid and stool turned to gas. `None` when it has none.
pub fn cleanse(volume: &Volume, colon: &Colon) -> Option<Volume> {
    let patch = colon.cleansed.as_ref().filter(|patch| patch.grid == volume.grid)?;
    let voxels = with_voxels!(volume.voxels(), stored => {
        let mut stored = stored.clone();
        for (index, &hu) in patch.region().indices().zip(&patch.values) {
            stored[index] = Voxel::from_f64((f64::from(hu) - volume.rescale.intercept) / volume.rescale.slope);
        }
        Voxels::from(stored)
    });
    Some(Volume::new(volume.grid, voxels).with_rescale(volume.rescale).with_modality(volume.modality))
}

/// The cleansed values in and round the residue.
pub(super) fn patch(volume: &Volume, tagging: &Tagging) -> Field {
    let grid = volume.grid;
    let bone = tagging.bone.dilated([1; 3]);
    let parts: Vec<Field> =
        tagging.residues.par_iter().map(|residue| replace(volume, residue, tagging.film_mm, &bone)).collect();
    let zone = Region::union_of(grid.size, parts.iter().map(Field::region));
    // The blur reads one voxel beyond what it changes.
    let mut wide = Field::from_runs(grid, zone.dilated([1; 3]), |run| run.map(|index| volume.value(index)));
    for part in &parts {
        let mut values = part.values.iter();
        for run in part.region().runs() {
            let first = wide.number(run.start).unwrap_or_default();
            wide.values[first..][..run.len()].iter_mut().zip(&mut values).for_each(|(hu, &new)| *hu = hu.min(new));
        }
    }
    wide.blur(BLUR_MM);
    Field::from_runs(grid, zone, |run| {
        let first = wide.number(run.start).unwrap_or_default();
        wide.values[first..][..run.len()].iter().map(|hu| hu.max(GAS_HU))
    })
}

/// The values in and round one residue, with gas in its place.
fn replace(volume: &Volume, residue: &Residue, film_mm: f64, bone: &Region) -> Field {
    let grid = volume.grid;
    // A voxel that is part fluid and part tissue becomes the same parts of gas and tissue, so the wall stays put.
    let emptied = |hu: f32| {
        TISSUE_HU + ((hu - TISSUE_HU) / (residue.level_hu - TISSUE_HU)).clamp(0.0, 1.2) * (GAS_HU - TISSUE_HU)
    };
    let margin = reach(&grid, 1.7);
    let zone = residue
        .body
        .dilated(margin)
        .union(&residue.body.dilated(reach(&grid, film_mm + 1.0)).filter(|index| volume.value(index) < TISSUE_HU));
    let mut field = Field::from_runs(grid, zone.without(bone), |run| {
        run.map(|index| volume.value(index)).map(|hu| hu.min(emptied(hu)))
    });
    let mut lower = |region: &Region, value_at: &(dyn Fn(usize) -> f32 + Sync)| {
        let region = region.intersection(field.region());
        let values: Vec<Vec<f32>> = region.runs().par_iter().map(|run| run.clone().map(value_at).collect()).collect();
        for (run, values) in region.runs().iter().zip(values) {
            let first = field.number(run.start).unwrap_or_default();
            field.values[first..].iter_mut().zip(values).for_each(|(hu, new)| *hu = hu.min(new));
        }
    };
    // Uneven tagging must leave nothing afloat, but in dense fluid a thin fold is above the threshold too.
    let faint = residue.body.filter(|index| volume.value(index) < (residue.level_hu + TISSUE_HU) / 2.0);
    let folds = faint.without(&faint.eroded([1; 3]).dilated(margin));
    lower(&residue.body.without(&folds).eroded(margin.map(|steps| steps + 1)), &|_| GAS_HU);
    for surface in residue.surfaces.iter().filter(|surface| !surface.voxels.is_empty()) {
        let (way, axis) = (surface.way, surface.way.axis);
        let span = reach(&grid, film_mm + 0.5)[axis].max(2);
        let mut film = surface.voxels.union(&surface.voxels.shifted(axis, way.sign));
        for _ in 0..span {
            film = film.union(&film.shifted(axis, -way.sign));
        }
        // Where the film is known it is bridged whole. Beside that, at the wall, only what is as thin as film is,
        // so that a polyp at the waterline keeps its shape.
        lower(&film, &|index| bridged(volume, index, way, (2 * span + 2).min(MAX_SPAN), emptied));
        lower(&film.dilated(reach(&grid, 2.5)).without(&film), &|index| {
            bridged(volume, index, way, span.min(MAX_SPAN), emptied)
        });
    }
    field
}

/// A voxel between gas and fluid is as open as the less open of two voxels, one either side, `span` steps apart at most.
fn bridged(volume: &Volume, index: usize, to_fluid: Way, span: usize, emptied: impl Fn(f32) -> f32) -> f32 {
    let mut most_open = [f32::MAX; MAX_SPAN + 1];
    let mut gas_side = to_fluid.reversed().walk(&volume.grid, index).map(|index| volume.value(index));
    let mut least = f32::MAX;
    for slot in &mut most_open[..=span] {
        least = gas_side.next().map_or(least, |hu| hu.min(least));
        *slot = least;
    }
    let fluid_side = to_fluid.walk(&volume.grid, index).take(span + 1).map(|index| emptied(volume.value(index)));
    fluid_side.enumerate().map(|(step, hu)| hu.max(most_open[span - step])).fold(f32::MAX, f32::min)
}
