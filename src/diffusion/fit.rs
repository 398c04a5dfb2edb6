//! The weighted least-squares fit of a tensor to each voxel's log signal.

use super::{Dwi, Error, Tensor, mask};
use crate::io::Weighting;
use crate::progress::{Cancelled, Progress};
use crate::volume::{Grid, Volume};
use glam::{DVec3, Vec3, Vec3Swizzles};
use rayon::prelude::*;
use std::sync::atomic::{AtomicUsize, Ordering};

/// The six elements of the tensor, then the log of the unweighted signal.
const UNKNOWNS: usize = 7;
type Row = [f64; UNKNOWNS];
/// The lower half of a symmetric matrix, row by row.
type Triangle = [f64; UNKNOWNS * (UNKNOWNS + 1) / 2];

/// Which voxels get a tensor.
#[derive(Debug, Clone, Copy)]
pub enum Extent<'a> {
    /// Those that stand out from the noise round the head; all, if the scan has no such background.
    Tissue,
    /// Those that lie in a voxel above zero of this volume, which may have another grid.
    Mask(&'a Volume),
    Everything,
}

/// A field of diffusion tensors. Outside the fitted extent they are zero.
#[derive(Debug, Clone)]
pub struct Tensors {
    pub grid: Grid,
    pub(super) tensors: Vec<Tensor>,
    /// The mean of the least weighted volumes, everywhere.
    pub(super) b0: Vec<f32>,
}

impl Tensors {
    /// Fits on all cores. The weights are the squared signals that an unweighted fit predicts.
    pub fn fit(dwi: &Dwi, extent: Extent, progress: &Progress) -> Result<Self, Error> {
        progress.stage("Fitting tensors")?;
        let grid = *dwi.grid();
        let design = Design::new(&dwi.weightings).ok_or(Error::FlatDirections)?;
        let lowest_b = dwi.weightings.iter().map(|weighting| weighting.b_value).fold(f64::INFINITY, f64::min);
        let b0 = mean_of(dwi, |weighting| !weighting.is_weighted() || weighting.b_value <= 1.05 * lowest_b);
        let wanted = match extent {
            Extent::Tissue => mask::tissue(&grid, &b0, &mean_of(dwi, |_| true)),
            Extent::Mask(mask) => mask::resampled(mask, &grid),
            Extent::Everything => vec![true; grid.len()],
        };

        const CHUNK: usize = 4096;
        let mut tensors = vec![Tensor::default(); grid.len()];
        let done = AtomicUsize::new(0);
        tensors.par_chunks_mut(CHUNK).enumerate().try_for_each(|(chunk, tensors)| -> Result<(), Cancelled> {
            let mut signals = vec![0.0; dwi.frames.len()];
            for (index, tensor) in (chunk * CHUNK..).zip(tensors).filter(|&(index, _)| wanted[index]) {
                signals.iter_mut().zip(&dwi.frames).for_each(|(signal, frame)| *signal = frame.value(index));
                *tensor = design.fit(&mut signals).unwrap_or_default();
            }
            progress.advance(done.fetch_add(CHUNK, Ordering::Relaxed) as f32 / grid.len() as f32)
        })?;
        let tensors = Self { grid, tensors, b0 };
        if tensors.fitted_voxels() == 0 { Err(Error::NoSignal) } else { Ok(tensors) }
    }

    /// How many voxels have a tensor.
    pub fn fitted_voxels(&self) -> usize {
        self.tensors.iter().filter(|&&tensor| tensor != Tensor::default()).count()
    }
}

/// The mean of some frames. What is no number counts as zero.
fn mean_of(dwi: &Dwi, chosen: impl Fn(&Weighting) -> bool) -> Vec<f32> {
    let frames: Vec<&Volume> =
        dwi.frames.iter().zip(&dwi.weightings).filter(|(_, weighting)| chosen(weighting)).map(|pair| pair.0).collect();
    let sum = |index| frames.iter().map(|frame| frame.value(index)).filter(|value| value.is_finite()).sum::<f32>();
    (0..dwi.grid().len()).into_par_iter().map(|index| sum(index) / frames.len() as f32).collect()
}

/// What one frame adds to the equations, the same in every voxel.
struct Measurement {
    row: Row,
    /// The row times itself.
    square: Triangle,
    /// The unweighted solution is the sum of these times the log signals.
    influence: Row,
}

/// The equations of a scan, prepared once for all voxels.
struct Design {
    measurements: Vec<Measurement>,
    /// The b-values are divided by this, so that all unknowns are of one size.
    b_unit: f64,
}

impl Design {
    /// `None` if the weightings do not determine a tensor.
    fn new(weightings: &[Weighting]) -> Option<Self> {
        let b_unit = weightings.iter().map(|weighting| weighting.b_value).fold(0.0, f64::max);
        let mut normal = Triangle::default();
        let mut measurements = Vec::new();
        for &Weighting { b_value, direction } in weightings {
            let scaled = direction * (-b_value / b_unit);
            let (diagonal, off) = (scaled * direction, 2.0 * scaled * direction.yzx());
            let row = [diagonal.x, diagonal.y, diagonal.z, off.x, off.y, off.z, 1.0];
            let mut square = Triangle::default();
            (0..UNKNOWNS).for_each(|i| (0..=i).for_each(|j| square[at(i, j)] = row[i] * row[j]));
            add_scaled(&mut normal, &square, 1.0);
            measurements.push(Measurement { row, square, influence: row });
        }
        for measurement in &mut measurements {
            measurement.influence = solve(normal, measurement.row, 1e-5 * weightings.len() as f64)?;
        }
        Some(Self { measurements, b_unit })
    }

    /// Overwrites the signals with their logs. One that has no log is taken to be the voxel's weakest.
    fn fit(&self, signals: &mut [f32]) -> Option<Tensor> {
        let usable = |signal: f32| signal > 0.0 && signal.is_finite();
        let weakest = signals.iter().copied().filter(|&signal| usable(signal)).reduce(f32::min)?;
        let mut unweighted = Row::default();
        for (signal, measurement) in signals.iter_mut().zip(&self.measurements) {
            *signal = if usable(*signal) { (*signal / weakest).ln() } else { 0.0 };
            add_scaled(&mut unweighted, &measurement.influence, f64::from(*signal));
        }
        let (mut normal, mut right) = (Triangle::default(), Row::default());
        for (&log, measurement) in signals.iter().zip(&self.measurements) {
            let attenuation: f64 = measurement.row[..6].iter().zip(&unweighted).map(|(a, b)| a * b).sum();
            let weight = f64::from((2.0 * attenuation as f32).exp());
            add_scaled(&mut normal, &measurement.square, weight);
            add_scaled(&mut right, &measurement.row, weight * f64::from(log));
        }
        let solution = solve(normal, right, 1e-14).unwrap_or(unweighted);
        let part = |from: usize| -> Vec3 { (DVec3::from_slice(&solution[from..]) / self.b_unit).as_vec3() };
        Some(Tensor { diagonal: part(0), off_diagonal: part(3) })
            .filter(|tensor| tensor.diagonal.is_finite() && tensor.off_diagonal.is_finite())
    }
}

/// The place in a [`Triangle`] of an element on or below the diagonal.
#[inline]
const fn at(row: usize, column: usize) -> usize {
    row * (row + 1) / 2 + column
}

#[inline]
fn add_scaled<const N: usize>(sum: &mut [f64; N], terms: &[f64; N], scale: f64) {
    sum.iter_mut().zip(terms).for_each(|(sum, term)| *sum += term * scale);
}

/// Solves a positive definite system by Cholesky's method, unless a pivot is below `least_pivot`.
#[inline]
fn solve(mut matrix: Triangle, mut right: Row, least_pivot: f64) -> Option<Row> {
    // The factor replaces the matrix, with its diagonal inverted.
    for i in 0..UNKNOWNS {
        for j in 0..=i {
            let rest = matrix[at(i, j)] - (0..j).map(|k| matrix[at(i, k)] * matrix[at(j, k)]).sum::<f64>();
            matrix[at(i, j)] =
                if j < i { rest * matrix[at(j, j)] } else { (rest > least_pivot).then(|| rest.sqrt().recip())? };
        }
        right[i] = (right[i] - (0..i).map(|k| matrix[at(i, k)] * right[k]).sum::<f64>()) * matrix[at(i, i)];
    }
    for i in (0..UNKNOWNS).rev() {
        right[i] = (right[i] - (i + 1..UNKNOWNS).map(|k| matrix[at(k, i)] * right[k]).sum::<f64>()) * matrix[at(i, i)];
    }
    Some(right)
}
