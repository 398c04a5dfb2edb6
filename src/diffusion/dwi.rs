//! A diffusion-weighted scan: its volumes, each with its gradient in LPS.

use super::Error;
use crate::io::{Series, Weighting, gradients};
use crate::volume::{Grid, Volume};
use glam::DVec3;
use serde::{Deserialize, Serialize};
use std::path::{Path, PathBuf};

/// A volume with a b-value up to this, in s/mm², counts as unweighted.
const UNWEIGHTED_B: f64 = 50.0;

impl Weighting {
    pub(super) fn is_weighted(&self) -> bool {
        self.b_value > UNWEIGHTED_B
    }
}

/// FSL gradient files that the user names. Those left out are looked for beside the scan.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct GradientFiles {
    pub bval: Option<PathBuf>,
    pub bvec: Option<PathBuf>,
}

impl GradientFiles {
    fn read(&self, scan: &Path, frames: usize, grid: &Grid) -> Result<Vec<Weighting>, Error> {
        let bval = self.bval.clone().or_else(|| gradients::find_bval(scan));
        let bvec = self.bvec.clone().or_else(|| gradients::find_bvec(scan));
        let (bval, bvec) = match (bval, bvec) {
            (Some(bval), Some(bvec)) => (bval, bvec),
            (Some(_), None) => return Err(Error::NoGradients(".bvec")),
            (None, Some(_)) => return Err(Error::NoGradients(".bval")),
            (None, None) => return Err(Error::NoGradients(".bval and .bvec")),
        };
        let pairs = gradients::read_bval(&bval, frames)?.into_iter().zip(gradients::read_bvec(&bvec, frames, grid)?);
        Ok(pairs.map(|(b_value, direction)| Weighting { b_value, direction }).collect())
    }
}

/// Volumes on one grid, weighted in at least six directions.
#[derive(Debug, Clone)]
pub struct Dwi {
    pub(super) frames: Vec<Volume>,
    /// One for each frame. A direction is a unit vector, or zero for an unweighted frame.
    pub(super) weightings: Vec<Weighting>,
    pub warnings: Vec<String>,
}

impl Dwi {
    /// The diffusion scan in a series that was opened from `path`. The gradients come from the files that the user
    /// names, or else from the series itself, or else from FSL files beside it.
    pub fn of_series(path: &Path, series: Series, files: &GradientFiles) -> Result<Self, Error> {
        let Series { frames, diffusion, .. } = series;
        if frames.len() < 2 {
            return Err(Error::OneVolume);
        }
        if let Some(weightings) = diffusion.as_ref().filter(|_| *files == GradientFiles::default()) {
            return Self::new(frames, weightings);
        }
        let weightings = files.read(path, frames.len(), &frames[0].grid).map_err(|error| match error {
            Error::NoGradients(missing) if diffusion.is_some() => Error::HalfReplaced(missing),
            other => other,
        })?;
        let mut dwi = Self::new(frames, &weightings)?;
        if !gradients::has_fixed_axes(path) {
            let doubt =
                "the .bvec file is read in this scan's own voxel axes; one made for a NIfTI copy may be mirrored";
            dwi.warnings.push(doubt.into());
        }
        Ok(dwi)
    }

    /// A gradient that is no unit vector scales its b-value by its squared length. A weighted volume without a
    /// direction is one that the scanner computed from the others, and is left out.
    pub(super) fn new(frames: Vec<Volume>, weightings: &[Weighting]) -> Result<Self, Error> {
        if frames.len() != weightings.len() {
            return Err(Error::Mismatch { frames: frames.len(), gradients: weightings.len() });
        }
        if frames.iter().any(|frame| frame.grid.size != frames[0].grid.size) {
            return Err(Error::MixedGrids);
        }
        let mut dwi = Self { frames: Vec::new(), weightings: Vec::new(), warnings: Vec::new() };
        let mut scaled = 0;
        for (frame, given) in frames.into_iter().zip(weightings) {
            let mut weighting = Weighting { direction: given.direction.normalize_or_zero(), ..*given };
            if !given.b_value.is_finite() || given.is_weighted() && weighting.direction == DVec3::ZERO {
                continue;
            }
            if given.is_weighted() && (given.direction.length() - 1.0).abs() > 0.01 {
                weighting.b_value *= given.direction.length_squared();
                scaled += 1;
            }
            dwi.frames.push(frame);
            dwi.weightings.push(weighting);
        }
        if scaled > 0 {
            dwi.warnings.push(format!("{scaled} gradients are not of length 1; their b-values are scaled to match"));
        }
        if let left_out @ 1.. = weightings.len() - dwi.frames.len() {
            dwi.warnings.push(format!("weighted volumes with no gradient direction are left out: {left_out}"));
        }
        if let few @ ..6 = dwi.directions() {
            return Err(Error::TooFewDirections(few));
        }
        let b_values = || dwi.weightings.iter().map(|weighting| weighting.b_value);
        let highest = b_values().fold(0.0, f64::max);
        if b_values().all(|b| b > 0.9 * highest) {
            return Err(Error::OneShell(highest));
        }
        Ok(dwi)
    }

    pub fn grid(&self) -> &Grid {
        &self.frames[0].grid
    }

    /// How many different axes the weighted volumes measure.
    pub fn directions(&self) -> usize {
        /// The cosine of one degree.
        const SAME_AXIS: f64 = 0.99985;
        let mut axes: Vec<DVec3> = Vec::new();
        for weighting in self.weightings.iter().filter(|weighting| weighting.is_weighted()) {
            if axes.iter().all(|axis| axis.dot(weighting.direction).abs() < SAME_AXIS) {
                axes.push(weighting.direction);
            }
        }
        axes.len()
    }
}
