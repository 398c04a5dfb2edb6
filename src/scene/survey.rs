//! The search for the best viewpoints.

use super::Id;
use crate::viewpoint::{Candidates, Settings};
use serde::{Deserialize, Serialize};

/// The ranking of the directions from which a scan can be seen.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[cfg_attr(feature = "app", derive(bevy::prelude::Component))]
#[serde(default)]
pub struct Survey {
    pub scan: Id,
    pub settings: Settings,
    pub candidates: Candidates,
    /// Whether the planes, or the heat map, stand round the model in place of the mirrors.
    pub shown: bool,
    /// How many mirrors "Arrange mirrors" places.
    pub mirrors: usize,
}

impl Default for Survey {
    fn default() -> Self {
        let candidates = Candidates::Icosahedron;
        Self { scan: Id::default(), settings: Settings::default(), candidates, shown: true, mirrors: 3 }
    }
}
