//! Polylines: lengths, resampling and smoothing.

use glam::DVec3;
use std::ops::{Add, Mul};

/// The distance along the line of each point.
pub(super) fn distances_mm(points: &[DVec3]) -> Vec<f64> {
    let mut along = 0.0;
    let step = |(number, point): (usize, &DVec3)| {
        along += point.distance(points[number.saturating_sub(1)]);
        along
    };
    points.iter().enumerate().map(step).collect()
}

pub(super) fn length_mm(points: &[DVec3]) -> f64 {
    points.windows(2).map(|pair| pair[0].distance(pair[1])).sum()
}

/// The two entries of ascending `distances_mm` round `mm`, and how far it is from the first to the second.
pub(super) fn locate(distances_mm: &[f64], mm: f64) -> (usize, usize, f64) {
    let after = distances_mm.partition_point(|&along| along <= mm);
    let (a, b) = (after.saturating_sub(1), after.min(distances_mm.len() - 1));
    (a, b, if a == b { 0.0 } else { (mm - distances_mm[a]) / (distances_mm[b] - distances_mm[a]) })
}

/// Interpolates values given at ascending distances, holding the first and last beyond the ends.
pub(in crate::colon) fn interpolate<T: Copy + Add<Output = T> + Mul<f64, Output = T>>(
    values: &[T],
    distances_mm: &[f64],
    mm: f64,
) -> T {
    let (a, b, t) = locate(distances_mm, mm);
    values[a] * (1.0 - t) + values[b] * t
}

/// At least two evenly spaced points along the line, at most `step_mm` apart, with the same ends.
pub(in crate::colon) fn resample(points: &[DVec3], step_mm: f64) -> Vec<DVec3> {
    let (distances, length) = (distances_mm(points), length_mm(points));
    let steps = ((length / step_mm).ceil() as usize).max(1);
    (0..=steps).map(|step| interpolate(points, &distances, length * step as f64 / steps as f64)).collect()
}

/// One step of diffusion, which adds half a squared sample to the variance of a blur. The ends stay.
pub(super) fn relax(values: &mut [DVec3]) {
    let Some(&(mut before)) = values.first() else { return };
    for at in 1..values.len() - 1 {
        let here = values[at];
        values[at] = (before + values[at + 1]) / 4.0 + here / 2.0;
        before = here;
    }
}

/// The number of the point nearest a position.
pub(in crate::colon) fn nearest(points: &[DVec3], position: DVec3) -> usize {
    let distance = |&number: &usize| points[number].distance_squared(position);
    (0..points.len()).min_by(|a, b| distance(a).total_cmp(&distance(b))).unwrap_or(0)
}
