//! The slices, the user's marks, and the state of the window.

use super::{Orbit, Station};
use glam::{Quat, Vec3};
use serde::{Deserialize, Serialize};

#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[cfg_attr(feature = "app", derive(bevy::prelude::Component))]
#[serde(default)]
pub struct Slices {
    /// The point that all three slices pass through. `None` is the model's centre.
    pub crosshair: Option<Vec3>,
    /// The magnification, in doublings.
    pub zoom: f32,
}

#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[cfg_attr(feature = "app", derive(bevy::prelude::Component))]
#[serde(default)]
pub struct Marks {
    /// The point that was picked in 3D. It shows in every mirror.
    pub picked: Option<Vec3>,
    pub rulers: Vec<Ruler>,
    pub bookmarks: Vec<Bookmark>,
}

/// Its two ends.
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

/// The window's arrangement for one task.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Workspace {
    #[default]
    Start,
    Colon,
    Volume,
    Mirrors,
    Fibers,
    Phantom,
}

#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[cfg_attr(feature = "app", derive(bevy::prelude::Component))]
#[serde(default)]
pub struct Desk {
    pub workspace: Workspace,
    pub editor_open: bool,
    pub slices_hidden: bool,
    /// Dragging turns the model rather than the camera.
    pub moves_model: bool,
    /// Holding the pointer off the centre keeps turning, rather than following the pointer.
    pub joystick: bool,
    pub stereo: Option<Stereo>,
}

impl Desk {
    /// Whether mirrors or viewpoint planes stand round the model.
    pub fn shows_panes(&self) -> bool {
        matches!(self.workspace, Workspace::Mirrors | Workspace::Fibers)
    }
}

/// What draws volumes. It belongs to the machine, so it is not saved.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, clap::ValueEnum)]
#[cfg_attr(feature = "app", derive(bevy::prelude::Resource))]
pub enum Backend {
    /// The WGSL ray-march material
    Gpu,
    /// The multi-threaded ray caster
    Cpu,
}

#[derive(Debug, Clone, Copy, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct Stereo {
    pub layout: StereoLayout,
    /// `None` is a thirtieth of the distance to what is looked at.
    pub eye_distance_mm: Option<f32>,
}

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize, clap::ValueEnum)]
#[serde(rename_all = "snake_case")]
pub enum StereoLayout {
    /// The left eye's picture on the left
    #[default]
    SideBySide,
    /// Red for the left eye, cyan for the right
    Anaglyph,
    /// The left eye's picture on top
    OverUnder,
}
