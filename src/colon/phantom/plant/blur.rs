//! The scanner's blur, taken as a Gaussian along each voxel axis.

use crate::volume::regions::Region;
use crate::volume::{Grid, Volume};
use glam::DVec3;
use std::f64::consts::FRAC_PI_2;
use std::ops::Range;

/// A Gaussian ends at this many standard deviations.
pub(super) const REACH: f64 = 3.0;
/// An edge is level with its two sides this far from its middle, or two voxels if that is more.
const SIDE_MM: f64 = 2.5;
const GAS_HU: Range<f64> = -1100.0..-900.0;
/// Fat to muscle.
const TISSUE_HU: Range<f64> = -150.0..120.0;
/// The cosine of 18 degrees. An edge that faces farther from an axis looks wider along it than it is.
const FACING: f64 = 0.95;
/// The median of fewer edges is not trusted.
const LEAST_EDGES: usize = 20;
/// The blur of a usual reconstruction in voxels, for an axis that too little of the wall faces.
const USUAL_VOXELS: f64 = 0.7;

/// The standard deviation along each axis: the median of the edges between gas and wall that face that way.
pub(super) fn measure(scan: &Volume, lumen: &Region) -> DVec3 {
    let voxels = [0, 1, 2].map(|axis| {
        let mut sigmas = Vec::new();
        for sign in [-1, 1] {
            let last_of_lumen = lumen.without(&lumen.shifted(axis, -sign));
            let outward = DVec3::AXES[axis] * sign as f64;
            sigmas.extend(last_of_lumen.spread_sample(20_000).filter_map(|index| edge_sigma(scan, index, outward)));
        }
        sigmas.sort_by(f64::total_cmp);
        if sigmas.len() < LEAST_EDGES { USUAL_VOXELS } else { sigmas[sigmas.len() / 2] }
    });
    DVec3::from_array(voxels) * scan.grid.spacing_mm()
}

/// The blur in voxels of the edge between a voxel and the next, if that is a clean edge that faces them.
fn edge_sigma(scan: &Volume, index: usize, outward: DVec3) -> Option<f64> {
    let spacing_mm = scan.grid.spacing_mm();
    let middle = DVec3::from_array(scan.grid.voxel(index).map(|c| c as f64)) + outward / 2.0;
    let hu = |offset: DVec3| f64::from(scan.sample_voxel(middle + offset));
    let side = (SIDE_MM / spacing_mm.dot(outward.abs())).max(2.0).floor() + 0.5;
    let (gas_hu, tissue_hu) = (hu(-outward * side), hu(outward * side));
    let rise = DVec3::from_array(DVec3::AXES.map(|axis| hu(axis / 2.0) - hu(-axis / 2.0))) / spacing_mm;
    let facing = rise.normalize_or_zero().dot(outward);
    if !GAS_HU.contains(&gas_hu) || !TISSUE_HU.contains(&tissue_hu) || facing < FACING {
        return None;
    }
    let [before, after] = [-0.5, 0.5].map(|step| probit((hu(outward * step) - gas_hu) / (tissue_hu - gas_hu)));
    (after > before).then(|| facing / (after - before))
}

/// How many standard deviations from its middle a blurred edge has risen by a share, after Pólya's approximation.
fn probit(share: f64) -> f64 {
    let centred = (2.0 * share - 1.0).clamp(-0.98, 0.98);
    (-FRAC_PI_2 * (1.0 - centred * centred).ln()).sqrt().copysign(centred)
}

/// The values on a grid, blurred by `sigmas` voxels. The outermost values stand for those beyond.
pub(super) fn blurred(grid: Grid, mut values: Vec<f32>, sigmas: DVec3) -> Volume {
    for axis in 0..3 {
        let reach = (REACH * sigmas[axis]).ceil() as isize;
        let weight = |step: isize| (-0.5 * (step as f64 / sigmas[axis]).powi(2)).exp() as f32;
        let total: f32 = (-reach..=reach).map(weight).sum();
        let weights: Vec<(isize, f32)> = (-reach..=reach).map(|step| (step, weight(step) / total)).collect();
        let (stride, layers) = (grid.size[..axis].iter().product::<usize>(), grid.size[axis]);
        let mut sums = vec![0.0; values.len()];
        for (sums, block) in sums.chunks_mut(stride * layers).zip(values.chunks(stride * layers)) {
            for (layer, sums) in sums.chunks_mut(stride).enumerate() {
                for &(step, weight) in &weights {
                    let source = &block[layer.saturating_add_signed(step).min(layers - 1) * stride..];
                    sums.iter_mut().zip(source).for_each(|(sum, value)| *sum += weight * value);
                }
            }
        }
        values = sums;
    }
    Volume::new(grid, values)
}
