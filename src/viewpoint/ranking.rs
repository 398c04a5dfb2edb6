//! Directions in the order of a measure, and any other direction on the same scale.

use super::{Labelling, Score, Sight};
use crate::progress::{Cancelled, Progress};
use crate::transfer::Transfer;
use crate::volume::Volume;
use glam::DVec3;
use serde::{Deserialize, Serialize};

/// A direction that is this near to a ranked one is that one.
const SAME_DEG: f64 = 0.1;

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize, clap::ValueEnum)]
#[serde(rename_all = "snake_case")]
pub enum Measure {
    /// Excess entropy: the structure that the rays pass through, seen or not
    #[default]
    Entropy,
    /// What is really seen under the transfer function
    Visibility,
}

/// What a measure gives a direction.
#[derive(Debug, Clone, Copy, PartialEq, Serialize)]
#[serde(untagged)]
pub enum Rating {
    Entropy(Score),
    Seen { visibility: f64 },
}

impl Rating {
    /// The best view has the highest.
    pub fn merit(self) -> f64 {
        match self {
            Self::Entropy(score) => score.excess_entropy,
            Self::Seen { visibility } => visibility,
        }
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Serialize)]
pub struct View {
    pub direction: DVec3,
    #[serde(flatten)]
    pub rating: Rating,
}

impl View {
    /// From 0 for the worst of some views to 1 for the best.
    pub fn standing(&self, among: &[Self]) -> f64 {
        let merits = || among.iter().map(|view| view.rating.merit());
        let (worst, best) = (merits().fold(f64::MAX, f64::min), merits().fold(f64::MIN, f64::max));
        (self.rating.merit() - worst) / (best - worst).max(1e-12)
    }
}

#[derive(Debug, Clone)]
enum Judge {
    Entropy(Labelling),
    Visibility(Box<Sight>),
}

#[derive(Debug, Clone)]
pub struct Ranked {
    /// Best first.
    pub views: Vec<View>,
    judge: Judge,
}

impl Ranked {
    /// See [`Labelling::rank`].
    pub fn by_entropy(
        labelling: Labelling,
        directions: &[DVec3],
        volume: &Volume,
        transfer: &Transfer,
        progress: &Progress,
    ) -> Result<Self, Cancelled> {
        let scored = labelling.rank(directions, volume, transfer, progress)?.into_iter();
        let views = scored.map(|(direction, score)| View { direction, rating: Rating::Entropy(score) }).collect();
        Ok(Self { views, judge: Judge::Entropy(labelling) })
    }

    pub fn by_visibility(sight: Sight, directions: &[DVec3], progress: &Progress) -> Result<Self, Cancelled> {
        progress.stage("Scoring views")?;
        let mut views = Vec::new();
        for &direction in directions {
            progress.advance(views.len() as f32 / directions.len() as f32)?;
            views.push(View { direction, rating: Rating::Seen { visibility: sight.visibility(direction, progress)? } });
        }
        views.sort_by(|a, b| b.rating.merit().total_cmp(&a.rating.merit()));
        Ok(Self { views, judge: Judge::Visibility(Box::new(sight)) })
    }

    /// Any unit direction, such as the camera's. A ranked one keeps its rating.
    pub fn rate(&self, direction: DVec3) -> Option<Rating> {
        let nearest =
            self.views.iter().max_by(|a, b| a.direction.dot(direction).total_cmp(&b.direction.dot(direction)))?;
        if nearest.direction.angle_between(direction).to_degrees() < SAME_DEG {
            return Some(nearest.rating);
        }
        match (&self.judge, nearest.rating) {
            (Judge::Entropy(labelling), Rating::Entropy(score)) => {
                let [from, to] = [nearest.direction, direction].map(|to| labelling.even_score(to, self.views.len()));
                Some(Rating::Entropy(score.moved(from, to)))
            }
            (Judge::Entropy(_), Rating::Seen { .. }) => None,
            (Judge::Visibility(sight), _) => {
                Some(Rating::Seen { visibility: sight.visibility(direction, &Progress::default()).ok()? })
            }
        }
    }

    /// The best view, unless a camera in this direction does better already.
    pub fn better_than(&self, direction: DVec3) -> Option<&View> {
        let best = self.views.first()?;
        self.rate(direction).is_none_or(|own| own.merit() <= best.rating.merit()).then_some(best)
    }
}
