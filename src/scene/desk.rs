//! The state of the window: its arrangement, its slices and how it draws.

use glam::Vec3;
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
#[cfg_attr(feature = "app", derive(bevy::prelude::Resource))]
#[serde(default)]
pub struct Desk {
    pub workspace: Workspace,
    pub editor_open: bool,
    pub slices_hidden: bool,
    /// Shows two colons at once, rather than the chosen one alone.
    pub side_by_side: bool,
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
