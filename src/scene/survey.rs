//! The search for the best viewpoints.

use super::Id;
use crate::viewpoint::{Candidates, Measure, Scoring, Settings};
use serde::{Deserialize, Serialize};

/// The ranking of the directions from which a scan can be seen.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[cfg_attr(feature = "app", derive(bevy::prelude::Component))]
#[serde(default)]
pub struct Survey {
    pub scan: Id,
    pub measure: Measure,
    pub settings: Settings,
    pub scoring: Scoring,
    /// What [`Measure::Visibility`] is to find the best view of. `None` is the whole picture.
    pub mask: Option<Id>,
    /// Which body of that mask, from 1 for the largest. 0 is all of it.
    pub body: usize,
    pub candidates: Candidates,
    /// Whether the planes, or the heat map, stand round the model in place of the mirrors.
    pub shown: bool,
    /// Whether the planes show the labels that were scored, rather than the main view's looks.
    pub shows_labels: bool,
    /// How many mirrors "Arrange mirrors" places.
    pub mirrors: usize,
}

impl Default for Survey {
    fn default() -> Self {
        Self {
            scan: Id::default(),
            measure: Measure::default(),
            settings: Settings::default(),
            scoring: Scoring::default(),
            mask: None,
            body: 0,
            candidates: Candidates::Icosahedron,
            shown: true,
            shows_labels: false,
            mirrors: 3,
        }
    }
}
