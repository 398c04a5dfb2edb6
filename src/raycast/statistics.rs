//! The volume of each label of a mask, and a scan's values inside it.

use super::Nudge;
use super::mask::each_label;
use crate::volume::{Grid, Volume};
use glam::DVec3;
use std::collections::BTreeMap;

/// What one label holds. The values are `None` if it lies wholly outside the volume.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct LabelStatistics {
    pub label: u32,
    pub volume_ml: f64,
    pub max: Option<f64>,
    pub mean: Option<f64>,
}

/// Measures each label of a mask, moved by its own `nudge`, in a volume on any grid. Values are not interpolated.
pub fn label_statistics(mask: &Volume, nudge: &Nudge, volume: &Volume) -> Vec<LabelStatistics> {
    #[derive(Default)]
    struct Tally {
        voxels: f64,
        values: f64,
        sum: f64,
        max: Option<f64>,
    }
    let volume_from_mask =
        *volume.grid.voxel_from_patient() * nudge.transform(&mask.grid) * *mask.grid.patient_from_voxel();
    // A mask voxel that is larger than the volume's is probed at several points, so that no maximum is missed.
    let counts = DVec3::from_array([0, 1, 2].map(|axis| volume_from_mask.matrix3.col(axis).length() - 1e-3));
    let counts = counts.ceil().clamp(DVec3::ONE, DVec3::splat(16.0));
    let probes = Grid::axis_aligned(counts.to_array().map(|n| n as usize), 1.0 / counts, 0.5 / counts - 0.5);
    let probes: Vec<DVec3> = (0..probes.len()).map(|index| probes.position(probes.voxel(index))).collect();
    let mut tallies = BTreeMap::<u32, Tally>::new();
    for z in 0..mask.grid.size[2] as i64 {
        each_label(mask, z, |voxel, label| {
            let tally = tallies.entry(label).or_default();
            tally.voxels += 1.0;
            let places = probes.iter().map(|probe| volume_from_mask.transform_point3(voxel.as_dvec3() + probe));
            let values = places.filter_map(|at| volume.grid.nearest(at)).map(|at| volume.value(volume.grid.index(at)));
            for value in values.map(f64::from).filter(|value| value.is_finite()) {
                tally.values += 1.0;
                tally.sum += value;
                tally.max = Some(tally.max.map_or(value, |max| max.max(value)));
            }
        });
    }
    let statistics = tallies.into_iter().map(|(label, tally)| LabelStatistics {
        label,
        volume_ml: tally.voxels * mask.grid.voxel_mm3() / 1000.0,
        max: tally.max,
        mean: tally.max.map(|_| tally.sum / tally.values),
    });
    statistics.collect()
}
