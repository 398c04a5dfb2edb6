//! A volume reduced to a few labels, and the excess entropy of their runs.

use super::entropy::{self, RunCounts};
use super::rays::{Ray, Rays, Sampling};
use super::smooth::SmoothLabels;
use super::{Candidates, Error, Score, search};
use crate::progress::{Cancelled, Progress};
use crate::transfer::{SecondAxis, Table, Transfer};
use crate::volume::histogram::gradient_magnitude;
use crate::volume::{Grid, Modality, Volume, Voxel, Voxels, with_voxels};
use glam::DVec3;
use rayon::prelude::*;
use serde::{Deserialize, Serialize};
use std::ops::RangeInclusive;
use std::sync::Arc;

/// The thresholds are chosen for a viewer in front of the patient, or the next of these if the volume is too flat.
const SEARCH_DIRECTIONS: [DVec3; 3] = [DVec3::NEG_Y, DVec3::X, DVec3::Z];
/// The samples of the threshold search, and of a view whose distances are automatic.
const USUAL_SAMPLES: f64 = 12e6;
/// More directions than this are a heat map, and are scored with fewer rays.
const FEW_DIRECTIONS: usize = 50;
/// The samples of each direction of a heat map. On a brain, its noise is then a tenth of the range of its scores.
const HEAT_MAP_SAMPLES: f64 = 0.15e6;
/// Those of each plane that gives a heat map its scale.
const CALIBRATION_SAMPLES: f64 = 0.5e6;
/// The samples of a single direction that is compared with a ranked one.
const COMPARED_SAMPLES: f64 = 3e6;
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

/// What the views are scored with where that differs from what the thresholds were searched with; see [`Settings`].
#[derive(Debug, Clone, Copy, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct Scoring {
    pub block_length: Option<usize>,
    pub step_mm: Option<f64>,
    pub ray_spacing_mm: Option<f64>,
}

/// A volume reduced to labels, ready to score directions. Clones share the labels.
#[derive(Debug, Clone)]
pub struct Labelling {
    /// Rising true values. A voxel's label is the number of thresholds at or below its value.
    pub thresholds: Vec<f64>,
    labels: Arc<Volume>,
    smooth: Arc<SmoothLabels>,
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
        let levels: Vec<u8> =
            with_voxels!(volume.voxels(), values => values.par_iter().map(|value| level(value.to_f64())).collect());

        let search_from = |direction| {
            let rays = Rays::new(&volume.grid, direction, sampling.at_most(USUAL_SAMPLES, &volume.grid));
            search::thresholds(&rays, &levels, settings, progress).transpose()
        };
        let thresholds = SEARCH_DIRECTIONS.into_iter().find_map(search_from).ok_or(Error::TooShallow)??;
        let label_of_level = search::labels_of_levels(&thresholds);
        let labels: Vec<u8> = levels.par_iter().map(|&level| label_of_level[usize::from(level)]).collect();
        Ok(Self {
            thresholds: thresholds.iter().map(|&level| min + span * f64::from(level) / 256.0).collect(),
            labels: Arc::new(Volume::new(volume.grid, labels).with_modality(Modality::Mask)),
            smooth: Arc::new(SmoothLabels::new(&volume.grid, levels, label_of_level)),
            block_length: settings.block_length,
            sampling,
        })
    }

    /// The same labels, which were searched for with `settings`, to be scored in another way.
    pub fn scored_with(&self, settings: &Settings, scoring: Scoring) -> Result<Self, Error> {
        let settings = Settings {
            block_length: scoring.block_length.unwrap_or(settings.block_length),
            step_mm: scoring.step_mm.or(settings.step_mm),
            ray_spacing_mm: scoring.ray_spacing_mm.or(settings.ray_spacing_mm),
            ..settings.clone()
        };
        Ok(Self {
            block_length: settings.block_length,
            sampling: settings.sampling(&self.labels.grid)?,
            ..self.clone()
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

    /// The score of one direction, whose length does not matter, from the labels of the nearest voxels.
    pub(super) fn score(&self, direction: DVec3) -> Score {
        let labels = self.label_voxels();
        let labels_on = |ray: Ray| ray.map(|index| labels[index]);
        RunCounts::along(&self.rays(direction, self.sampling), self.block_length, labels_on).score()
    }

    /// The score from smooth labels, which favours no direction, as sampled for a ranking of so many `views`.
    pub(super) fn even_score(&self, direction: DVec3, views: usize) -> Score {
        let samples = if views > FEW_DIRECTIONS { HEAT_MAP_SAMPLES } else { COMPARED_SAMPLES };
        let rays = self.rays(direction, self.sampling.at_most(samples, &self.labels.grid)).scattered();
        let sampler = self.smooth.sampler();
        RunCounts::along(&rays, self.block_length, |ray| sampler.along(ray)).score()
    }

    /// The mean even score and the mean plain score of twelve planes. Their difference puts the one on the other's scale.
    fn calibration(&self, views: usize) -> [Score; 2] {
        let coarse = Self { sampling: self.sampling.at_most(CALIBRATION_SAMPLES, &self.labels.grid), ..self.clone() };
        let axes = Candidates::Icosahedron.directions().into_iter().filter(|&end| end == familiar_end(end));
        let (even, plain): (Vec<_>, Vec<_>) =
            axes.map(|axis| (self.even_score(axis, views), coarse.score(axis))).unzip();
        [Score::mean(&even), Score::mean(&plain)]
    }

    /// Unit directions, such as those of [`Candidates`], best first. Those of a heat map have even scores.
    ///
    /// Opposite directions score the same. Of the two, the one from which the labels show more evenly comes first:
    /// `volume` is the one that was searched, and `transfer` is how the user sees it.
    pub(super) fn rank(
        &self,
        directions: &[DVec3],
        volume: &Volume,
        transfer: &Transfer,
        progress: &Progress,
    ) -> Result<Vec<(DVec3, Score)>, Cancelled> {
        /// A side must show this many more bits to displace the more familiar one.
        const CLEARLY_MORE: f64 = 0.005;
        progress.stage("Scoring views")?;
        let dense = directions.len() > FEW_DIRECTIONS;
        let calibration = dense.then(|| self.calibration(directions.len()));
        let glance = self.sampling.at_most(if dense { 2e4 } else { 2e5 }, &volume.grid);
        let table = transfer.bake();
        let mut views: Vec<(DVec3, Score)> = Vec::new();
        for &direction in directions {
            progress.advance(views.len() as f32 / directions.len() as f32)?;
            if views.iter().any(|(scored, _)| *scored == direction) {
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
            let score = match calibration {
                Some([even, plain]) => plain.moved(even, self.even_score(direction, directions.len())),
                None => self.score(direction),
            };
            views.extend(ends.into_iter().map(|direction| (direction, score)));
        }
        views.sort_by(|a, b| b.1.excess_entropy.total_cmp(&a.1.excess_entropy));
        Ok(views)
    }

    pub(super) fn label_voxels(&self) -> &[u8] {
        let Voxels::U8(labels) = self.labels.voxels() else { unreachable!("labels are made as bytes") };
        labels
    }

    fn rays(&self, direction: DVec3, sampling: Sampling) -> Rays {
        Rays::new(&self.labels.grid, familiar_end(direction.normalize_or(DVec3::NEG_Y)), sampling)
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
