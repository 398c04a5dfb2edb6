//! Blurring a list of values.

use std::ops::{Add, Mul};

/// A Gaussian blur whose width `sigma` is in entries. Near the ends it averages what there is.
pub(super) fn blurred<T: Copy + Add<Output = T> + Mul<f64, Output = T>>(values: &[T], sigma: f64) -> Vec<T> {
    let reach = (3.0 * sigma).ceil() as usize;
    let weights: Vec<f64> = (0..=reach).map(|away| (-0.5 * (away as f64 / sigma).powi(2)).exp()).collect();
    let mean_round = |at: usize| {
        let (mut sum, mut total) = (values[at] * 0.0, 0.0);
        for other in at.saturating_sub(reach)..values.len().min(at + reach + 1) {
            let weight = weights[other.abs_diff(at)];
            (sum, total) = (sum + values[other] * weight, total + weight);
        }
        sum * total.recip()
    };
    (0..values.len()).map(mean_round).collect()
}
