//! Restores folds that are thinner than the scanner's blur.
//!
//! Such a fold never reaches the value of tissue, and less so under fluid, which brightens what lies beside it. It is
//! still a ridge across one direction alone. Nothing in the bowel is a thread or a grain that thin, so ridges across
//! two directions are what is left of a film, and stay faint.

use super::mixture::in_gas_hu;
use super::rise::slope;
use crate::colon::path::voxels::reach;
use crate::volume::Volume;
use crate::volume::regions::{Field, Region};
use glam::{IVec3, Mat3, Vec3};
use rayon::prelude::*;

/// Curvatures are measured over this distance, which is about a fold's thickness.
const SPAN_MM: f64 = 1.2;
/// The shares of tissue between which a ridge is in doubt.
const DOUBTFUL: [f32; 2] = [0.15, 0.9];
/// A sheet gains this much for each HU/mm² of its curvature: about what the scanner's blur and ours took from it.
const GAIN_MM2: f32 = 1.7;
/// The shoulder of a plain edge curves too, by at most its slope over this length. Only more than that is a ridge, so
/// thick tissue does not grow.
const SHOULDER_MM: f32 = 0.9;
/// A ridge is a thread, and gains nothing, when its second curvature is this share of its first.
const THREAD_SHARE: f32 = 0.65;

/// New values for the ridges in a zone of a cleansed scan.
pub(super) fn restored(volume: &Volume, zone: &Region) -> Vec<(usize, f32)> {
    let [least_hu, most_hu] = DOUBTFUL.map(in_gas_hu);
    let span = reach(&volume.grid, SPAN_MM);
    let steps = IVec3::from_array(span.map(|steps| steps as i32));
    let doubtful = zone.filter(|index| (least_hu..most_hu).contains(&volume.value(index)));
    let sheet = |index: usize| {
        let shoulder = slope(volume, index, steps, |hu| hu).length() / SHOULDER_MM;
        // No eigenvalue is greater than the matrix's norm.
        let may_be_ridge = |hessian: &Mat3| sum_of_squares(*hessian) > shoulder * shoulder;
        let Some(hessian) = hessian(volume, index, span).filter(may_be_ridge) else { return 0.0 };
        let [first, second, _] = eigenvalues(-hessian);
        (first - shoulder - second.max(0.0) / THREAD_SHARE).max(0.0)
    };
    let sheets = doubtful.runs().par_iter().flat_map_iter(|run| run.clone().map(sheet)).collect();
    let mut sheets = Field::new(volume.grid, doubtful, sheets);
    // Second derivatives are noisy, and a fold is smooth.
    (0..2).for_each(|_| sheets.blur(SPAN_MM));
    let raised = |(index, sheet): (usize, &f32)| {
        let hu = volume.value(index);
        let room = (2.0 * (most_hu - hu) / (most_hu - least_hu)).min(1.0);
        (index, (hu + GAIN_MM2 * sheet * room).min(most_hu))
    };
    sheets.region().indices().zip(&sheets.values).map(raised).collect()
}

/// The second derivatives along the voxel axes, in HU/mm², except at the edge of the scan.
fn hessian(volume: &Volume, index: usize, span: [usize; 3]) -> Option<Mat3> {
    let grid = &volume.grid;
    let voxel = grid.voxel(index);
    if (0..3).any(|axis| voxel[axis] < span[axis] || voxel[axis] + span[axis] >= grid.size[axis]) {
        return None;
    }
    let steps = [span[0], span[1] * grid.size[0], span[2] * grid.size[0] * grid.size[1]];
    let step_mm = grid.spacing_mm().as_vec3() * Vec3::from_array(span.map(|steps| steps as f32));
    let at = |index| volume.value(index);
    let pure = |a: usize| (at(index + steps[a]) + at(index - steps[a]) - 2.0 * at(index)) / step_mm[a].powi(2);
    let mixed = |a: usize, b: usize| {
        let across = |index: usize| at(index + steps[b]) - at(index - steps[b]);
        (across(index + steps[a]) - across(index - steps[a])) / (4.0 * step_mm[a] * step_mm[b])
    };
    let (xy, xz, yz) = (mixed(0, 1), mixed(0, 2), mixed(1, 2));
    Some(Mat3::from_cols_array(&[pure(0), xy, xz, xy, pure(1), yz, xz, yz, pure(2)]))
}

fn sum_of_squares(matrix: Mat3) -> f32 {
    matrix.x_axis.length_squared() + matrix.y_axis.length_squared() + matrix.z_axis.length_squared()
}

/// Of a symmetric matrix, the greatest first.
fn eigenvalues(matrix: Mat3) -> [f32; 3] {
    let mean = (matrix.x_axis.x + matrix.y_axis.y + matrix.z_axis.z) / 3.0;
    let rest = matrix - Mat3::IDENTITY * mean;
    let spread = (sum_of_squares(rest) / 6.0).sqrt().max(1e-6);
    let angle = ((rest / spread).determinant() / 2.0).clamp(-1.0, 1.0).acos() / 3.0;
    let [first, third] = [angle, angle + std::f32::consts::TAU / 3.0].map(|angle| mean + 2.0 * spread * angle.cos());
    [first, 3.0 * mean - first - third, third]
}
