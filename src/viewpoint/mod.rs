//! Best viewpoints by excess entropy.
//!
//! [`Labelling::search`] reduces a volume to a few labels; the labelling then scores and ranks directions, and
//! [`arrange`] picks some for mirrors. A direction points from the model's centre toward the viewer, in LPS.

mod directions;
mod entropy;
mod rays;
mod search;
#[cfg(test)]
mod tests;

pub use directions::{Candidates, arrange, hemisphere};
pub use entropy::Score;

use crate::progress::{Cancelled, Progress};
use crate::transfer::{SecondAxis, Table, Transfer};
use crate::volume::histogram::gradient_magnitude;
use crate::volume::{Grid, Modality, Volume, Voxel, Voxels, with_voxels};
use entropy::RunCounts;
use glam::DVec3;
use rayon::prelude::*;
use rays::{Rays, Sampling};
use serde::{Deserialize, Serialize};
use std::ops::RangeInclusive;
use std::sync::Arc;

/// The thresholds are chosen for a viewer in front of the patient, or the next of these if the volume is too flat.
const SEARCH_DIRECTIONS: [DVec3; 3] = [DVec3::NEG_Y, DVec3::X, DVec3::Z];
/// The samples of the threshold search, and of a view whose distances are automatic.
const USUAL_SAMPLES: f64 = 12e6;
/// More directions than this are a heat map, and are scored with fewer rays.
const FEW_DIRECTIONS: usize = 50;
/// The samples of each direction of a heat map.
const HEAT_MAP_SAMPLES: f64 = 0.5e6;
/// More samples a view than this would overflow the counts.
const MAX_SAMPLES: f64 = 2e9;

/// How the thresholds are searched for and the views scored.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct Settings {
    /// How many labels the values are reduced to, within [`Self::LABELS`].
    pub labels: usize,
    /// How many consecutive labels make a run, within [`Self::BLOCK_LENGTHS`].
    pub block_length: usize,
    /// The distance between samples along a ray. `None` follows the voxel size.
    pub step_mm: Option<f64>,
    /// The distance between rays. `None` follows the voxel size, and is wider for a large volume.
    pub ray_spacing_mm: Option<f64>,
    /// How many random moves of all thresholds are tried.
    pub iterations: usize,
    /// The largest random move, in levels: 256ths of the volume's range.
    pub noise: u8,
    pub seed: u64,
}

impl Default for Settings {
    fn default() -> Self {
        Self { labels: 5, block_length: 4, step_mm: None, ray_spacing_mm: None, iterations: 100, noise: 24, seed: 0 }
    }
}

impl Settings {
    pub const LABELS: RangeInclusive<usize> = 2..=6;
    pub const BLOCK_LENGTHS: RangeInclusive<usize> = 2..=6;

    fn sampling(&self, grid: &Grid) -> Result<Sampling, Error> {
        if !Self::LABELS.contains(&self.labels) || !Self::BLOCK_LENGTHS.contains(&self.block_length) {
            return Err(Error::Counts);
        }
        let voxel_mm = grid.voxel_mm3().cbrt();
        let sampling = Sampling {
            step_mm: self.step_mm.unwrap_or(voxel_mm),
            ray_spacing_mm: self.ray_spacing_mm.unwrap_or(voxel_mm),
        };
        let [low, high] = grid.bounds();
        let (least_mm, most_mm) = (voxel_mm / 20.0, low.distance(high));
        let usable = |mm: f64| (least_mm..=most_mm).contains(&mm);
        if !usable(sampling.step_mm) || !usable(sampling.ray_spacing_mm) {
            return Err(Error::Distances { least_mm, most_mm });
        }
        match self.ray_spacing_mm {
            None => Ok(sampling.at_most(USUAL_SAMPLES, grid)),
            Some(_) if sampling.samples(grid) > MAX_SAMPLES => Err(Error::TooManySamples),
            Some(_) => Ok(sampling),
        }
    }
}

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
    #[error(transparent)]
    Cancelled(#[from] Cancelled),
}

/// A direction and its score.
#[derive(Debug, Clone, Copy, PartialEq, Serialize)]
pub struct View {
    pub direction: DVec3,
    #[serde(flatten)]
    pub score: Score,
}

/// A volume reduced to labels, ready to score directions. Clones share the labels.
#[derive(Debug, Clone)]
pub struct Labelling {
    /// Rising true values. A voxel's label is the number of thresholds at or below its value.
    pub thresholds: Vec<f64>,
    labels: Arc<Volume>,
    block_length: usize,
    sampling: Sampling,
}

impl Labelling {
    /// Finds the thresholds with the highest excess entropy. The same settings give the same result.
    pub fn search(volume: &Volume, settings: &Settings, progress: &Progress) -> Result<Self, Error> {
        progress.stage("Binning values")?;
        let sampling = settings.sampling(&volume.grid)?;
        let statistics = volume.statistics();
        let (min, span) = (statistics.min, statistics.max - statistics.min);
        if span <= 0.0 {
            return Err(Error::Uniform);
        }
        // The cast saturates, and makes level 0 of a voxel that is no number.
        let level = |stored: f64| ((volume.rescale.apply(stored) - min) * 256.0 / span) as u8;
        let mut levels: Vec<u8> =
            with_voxels!(volume.voxels(), values => values.par_iter().map(|value| level(value.to_f64())).collect());

        let search_from = |direction| {
            let rays = Rays::new(&volume.grid, direction, sampling.at_most(USUAL_SAMPLES, &volume.grid));
            search::thresholds(&rays, &levels, settings, progress).transpose()
        };
        let thresholds = SEARCH_DIRECTIONS.into_iter().find_map(search_from).ok_or(Error::TooShallow)??;
        let labels = search::labels_of_levels(&thresholds);
        levels.par_iter_mut().for_each(|level| *level = labels[usize::from(*level)]);
        Ok(Self {
            thresholds: thresholds.iter().map(|&level| min + span * f64::from(level) / 256.0).collect(),
            labels: Arc::new(Volume::new(volume.grid, levels).with_modality(Modality::Mask)),
            block_length: settings.block_length,
            sampling,
        })
    }

    /// The label of each voxel, on the volume's grid.
    pub fn labels(&self) -> &Arc<Volume> {
        &self.labels
    }

    /// The automatic transfer function, over the volume's true values: the lowest label is transparent, and each
    /// other has its own colour and is more opaque than the one below.
    pub fn transfer(&self) -> Transfer {
        Transfer::from_thresholds(&self.thresholds.iter().map(|&threshold| threshold as f32).collect::<Vec<_>>())
    }

    /// The score of one direction, such as the camera's. Its length does not matter.
    pub fn score(&self, direction: DVec3) -> Score {
        self.score_with(direction, self.sampling)
    }

    /// Unit directions, such as those of [`Candidates`], best first.
    ///
    /// Opposite directions score the same. Of the two, the one from which the labels show more evenly comes first:
    /// `volume` is the one that was searched, and `transfer` is how the user sees it.
    pub fn rank(
        &self,
        directions: &[DVec3],
        volume: &Volume,
        transfer: &Transfer,
        progress: &Progress,
    ) -> Result<Vec<View>, Cancelled> {
        /// A side must show this many more bits to displace the more familiar one.
        const CLEARLY_MORE: f64 = 0.005;
        progress.stage("Scoring views")?;
        let dense = directions.len() > FEW_DIRECTIONS;
        let sampling = if dense { self.sampling.at_most(HEAT_MAP_SAMPLES, &volume.grid) } else { self.sampling };
        let glance = self.sampling.at_most(if dense { 2e4 } else { 2e5 }, &volume.grid);
        let table = transfer.bake();
        let mut views: Vec<View> = Vec::new();
        for &direction in directions {
            progress.advance(views.len() as f32 / directions.len() as f32)?;
            if views.iter().any(|view| view.direction == direction) {
                continue;
            }
            let mut ends = vec![direction];
            if let Some(&opposite) = directions.iter().find(|other| other.dot(direction) < 1e-9 - 1.0) {
                ends = if direction == familiar_end(direction) { [direction, opposite] } else { [opposite, direction] }
                    .to_vec();
                let shown = |end| self.visible_entropy(end, glance, volume, &table);
                if shown(ends[1]) > shown(ends[0]) + CLEARLY_MORE {
                    ends.reverse();
                }
            }
            let score = self.score_with(direction, sampling);
            views.extend(ends.into_iter().map(|direction| View { direction, score }));
        }
        views.sort_by(|a, b| b.score.excess_entropy.total_cmp(&a.score.excess_entropy));
        Ok(views)
    }

    fn label_voxels(&self) -> &[u8] {
        let Voxels::U8(labels) = self.labels.voxels() else { unreachable!("labels are made as bytes") };
        labels
    }

    fn score_with(&self, direction: DVec3, sampling: Sampling) -> Score {
        let direction = familiar_end(direction.normalize_or(DVec3::NEG_Y));
        let rays = Rays::new(&self.labels.grid, direction, sampling);
        RunCounts::along(&rays, self.label_voxels(), self.block_length).score()
    }

    /// The entropy of each label's share of the picture.
    fn visible_entropy(&self, direction: DVec3, sampling: Sampling, volume: &Volume, table: &Table) -> f64 {
        const LABELS: usize = *Settings::LABELS.end();
        let labels = self.label_voxels();
        let bands = Rays::new(&self.labels.grid, direction, sampling).fold(<[f64; LABELS]>::default, |shown, ray| {
            let mut light = 1.0;
            for index in ray {
                let second = if table.second == SecondAxis::Gradient { gradient_magnitude(volume, index) } else { 0.0 };
                let [.., opacity] = table.sample(volume.value(index), second);
                if opacity > 0.0 {
                    let passed = light * f64::from(1.0 - opacity).powf(sampling.step_mm);
                    shown[usize::from(labels[index])] += light - passed;
                    light = passed;
                }
                if light < 0.01 {
                    break;
                }
            }
        });
        let shown: [f64; LABELS] = std::array::from_fn(|label| bands.iter().map(|band| band[label]).sum());
        entropy::entropy(&shown)
    }
}

/// The end of an axis that is in front of the patient, or else above, or else on the left.
fn familiar_end(direction: DVec3) -> DVec3 {
    if [-direction.y, direction.z, direction.x] < [0.0; 3] { -direction } else { direction }
}
