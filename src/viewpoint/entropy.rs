//! Entropies of the runs of labels along rays.

use super::rays::{Ray, Rays};
use serde::Serialize;

/// A run is coded with this many bits a label, the latest label lowest.
pub(super) const LABEL_BITS: usize = 3;

/// How much structure a direction shows, in bits.
#[derive(Debug, Clone, Copy, PartialEq, Serialize)]
pub struct Score {
    /// `H(L) - H(L-1)`: the surprise of each further label.
    pub entropy_rate: f64,
    /// `H(L) - L × rate`. The best view has the highest.
    pub excess_entropy: f64,
}

impl Score {
    /// This score, changed by as much as another changes from `from` to `to`.
    pub(super) fn moved(self, from: Self, to: Self) -> Self {
        Self {
            entropy_rate: self.entropy_rate + (to.entropy_rate - from.entropy_rate),
            excess_entropy: self.excess_entropy + (to.excess_entropy - from.excess_entropy),
        }
    }

    pub(super) fn mean(scores: &[Self]) -> Self {
        let mean = |part: fn(&Self) -> f64| scores.iter().map(part).sum::<f64>() / scores.len() as f64;
        Self { entropy_rate: mean(|score| score.entropy_rate), excess_entropy: mean(|score| score.excess_entropy) }
    }
}

/// How often each run of `L` labels occurs, and each run of `L - 1` that opens a ray.
/// Every other run of `L - 1` is the end of a run of `L`.
pub(super) struct RunCounts {
    length: usize,
    pub runs: Vec<u32>,
    pub openings: Vec<u32>,
}

impl RunCounts {
    pub fn new(length: usize) -> Self {
        let table = |length: usize| vec![0; 1 << (LABEL_BITS * length)];
        Self { length, runs: table(length), openings: table(length - 1) }
    }

    pub fn along<L: Iterator<Item = u8>>(rays: &Rays, length: usize, labels_on: impl Fn(Ray) -> L + Sync) -> Self {
        let bands = rays.fold(
            || Self::new(length),
            |counts, ray| {
                let (mut labels, mut code) = (labels_on(ray), 0);
                for _ in 1..length {
                    let Some(label) = labels.next() else { return };
                    code = code << LABEL_BITS | usize::from(label);
                }
                counts.openings[code] += 1;
                let runs = counts.runs.as_mut_slice();
                let mask = runs.len() - 1;
                for label in labels {
                    code = code << LABEL_BITS | usize::from(label);
                    runs[code & mask] += 1;
                }
            },
        );
        bands.iter().fold(Self::new(length), |mut sum, band| {
            sum.runs.iter_mut().zip(&band.runs).for_each(|(sum, count)| *sum += count);
            sum.openings.iter_mut().zip(&band.openings).for_each(|(sum, count)| *sum += count);
            sum
        })
    }

    /// Zero when no ray is as long as a run.
    pub fn score(&self) -> Score {
        if self.runs.iter().all(|&count| count == 0) {
            return Score { entropy_rate: 0.0, excess_entropy: 0.0 };
        }
        let mut shorter = self.openings.clone();
        for runs in self.runs.chunks(shorter.len()) {
            shorter.iter_mut().zip(runs).for_each(|(sum, count)| *sum += count);
        }
        let block = entropy(&self.runs);
        let entropy_rate = block - entropy(&shorter);
        Score { entropy_rate, excess_entropy: block - self.length as f64 * entropy_rate }
    }
}

/// The Shannon entropy in bits of the shares of some weights.
pub(super) fn entropy<T: Copy + Into<f64>>(weights: &[T]) -> f64 {
    let weights = || weights.iter().map(|&weight| weight.into()).filter(|&weight: &f64| weight > 0.0);
    let total: f64 = weights().sum();
    weights().fold(0.0, |sum, weight| sum + weight / total * (total / weight).log2())
}
