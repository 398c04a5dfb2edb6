//! How the patient lay.

use glam::DVec3;
use serde::{Deserialize, Serialize};

/// The side of the patient that is on the table.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize, clap::ValueEnum)]
#[serde(rename_all = "snake_case")]
pub enum Position {
    /// On the back
    #[default]
    Supine,
    /// On the front
    Prone,
    /// On the left side
    Left,
    /// On the right side
    Right,
}

impl Position {
    pub(super) const ALL: [Self; 4] = [Self::Supine, Self::Prone, Self::Left, Self::Right];

    pub fn name(self) -> &'static str {
        match self {
            Self::Supine => "supine",
            Self::Prone => "prone",
            Self::Left => "left decubitus",
            Self::Right => "right decubitus",
        }
    }

    /// The way that fluid runs, in the patient's axes.
    pub(super) fn down(self) -> DVec3 {
        match self {
            Self::Supine => DVec3::Y,
            Self::Prone => DVec3::NEG_Y,
            Self::Left => DVec3::X,
            Self::Right => DVec3::NEG_X,
        }
    }
}
