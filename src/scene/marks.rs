//! The user's marks: the picked point, rulers and bookmarks.

use super::{Id, Orbit, Station};
use glam::{Quat, Vec3};
use serde::{Deserialize, Serialize};

#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[cfg_attr(feature = "app", derive(bevy::prelude::Resource))]
#[serde(default)]
pub struct Marks {
    /// The point that was picked in 3D. It shows in every mirror.
    pub picked: Option<Vec3>,
    pub rulers: Vec<Ruler>,
    pub bookmarks: Vec<Bookmark>,
}

/// A measured line.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[serde(from = "SavedRuler", into = "SavedRuler")]
pub struct Ruler {
    pub ends: [Vec3; 2],
    /// The scan that it was measured in, if it holds in no other.
    pub scan: Option<Id>,
}

#[derive(Serialize, Deserialize)]
#[serde(untagged)]
enum SavedRuler {
    Anywhere([Vec3; 2]),
    InScan { ends: [Vec3; 2], scan: Id },
}

impl From<SavedRuler> for Ruler {
    fn from(saved: SavedRuler) -> Self {
        match saved {
            SavedRuler::Anywhere(ends) => Self { ends, scan: None },
            SavedRuler::InScan { ends, scan } => Self { ends, scan: Some(scan) },
        }
    }
}

impl From<Ruler> for SavedRuler {
    fn from(Ruler { ends, scan }: Ruler) -> Self {
        scan.map_or(Self::Anywhere(ends), |scan| Self::InScan { ends, scan })
    }
}

impl Ruler {
    pub fn length_mm(&self) -> f32 {
        self.ends[0].distance(self.ends[1])
    }
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Bookmark {
    pub name: String,
    pub place: Place,
    /// The scan of the colon that it is in.
    #[serde(default)]
    pub scan: Option<Id>,
}

#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Place {
    Point(Vec3),
    /// A part of the colon.
    Stretch {
        from_mm: f64,
        to_mm: f64,
    },
    Endoscope(Station),
    /// The main camera, and the model's turn. A tour visits these in order.
    Camera {
        orbit: Orbit,
        rotation: Quat,
    },
}
