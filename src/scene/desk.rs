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
    /// Set while the slices beside an endoscope are zoomed onto a finding.
    pub closeup: Option<Closeup>,
}

#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub struct Closeup {
    /// Of the finding.
    pub radius_mm: f32,
    /// Of each slice.
    pub height_mm: f32,
    /// The finding's long axis, and the way that it rises from the wall.
    pub axes: [Vec3; 2],
}

impl Closeup {
    pub fn of(diameter_mm: f64, axes: [Vec3; 2]) -> Self {
        /// The wall and the lumen round a finding that tell it from a fold.
        const SURROUNDINGS_MM: f32 = 36.0;
        Self { radius_mm: diameter_mm as f32 / 2.0, height_mm: SURROUNDINGS_MM + 1.5 * diameter_mm as f32, axes }
    }
}

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Plane {
    #[default]
    Axial,
    Coronal,
    Sagittal,
    /// Through the long axis of a [`Closeup`]. It comes and goes with that, and is not chosen.
    #[serde(skip)]
    LongAxis,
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
    /// The slice under each of those two.
    pub plane: Plane,
    /// The endoscopes of a pair travel each by itself.
    pub unlinked: bool,
    /// Shows the density round the crosshair in colour.
    pub lens: bool,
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
