//! The user's marks: the picked point, rulers and bookmarks.

use super::{Orbit, Station};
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

/// A measured line, by its two ends.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub struct Ruler(pub [Vec3; 2]);

impl Ruler {
    pub fn length_mm(&self) -> f32 {
        self.0[0].distance(self.0[1])
    }
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Bookmark {
    pub name: String,
    pub place: Place,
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
