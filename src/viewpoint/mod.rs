//! Best viewpoints, by excess entropy or by what is really seen.
//!
//! [`Ranked`] orders directions by a [`Labelling`] or by a [`Sight`]. A direction points from the model's centre toward
//! the viewer, in LPS.

mod directions;
mod entropy;
mod labelling;
mod ranking;
mod rays;
mod search;
mod sight;
mod smooth;
#[cfg(test)]
mod tests;

pub use directions::{Appeal, Candidates, hemisphere};
pub use entropy::Score;
pub use labelling::{Labelling, Scoring, Settings};
pub use ranking::{Measure, Ranked, Rating, View};
pub use sight::Sight;

use crate::progress::Cancelled;

#[derive(Debug, Clone, PartialEq, thiserror::Error)]
pub enum Error {
    #[error("the number of labels and the block length must each be from 2 to 6")]
    Counts,
    #[error("for this volume, the step and the ray spacing must be from {least_mm:.3} to {most_mm:.3} mm")]
    Distances { least_mm: f64, most_mm: f64 },
    #[error("a view would take over two billion samples: use a larger step or ray spacing")]
    TooManySamples,
    #[error("every voxel has the same value, so no view is better than another")]
    Uniform,
    #[error("the volume is less than one block deep: use a smaller step or block length")]
    TooShallow,
    #[error("nothing is visible under the transfer function, so no view is better than another")]
    NothingVisible,
    #[error(transparent)]
    Cancelled(#[from] Cancelled),
}
