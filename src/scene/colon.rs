//! The colon: how it is found, how it is flown through, and what was read in it.

use super::{Id, Orbit};
use crate::colon::pair::Pin;
use crate::colon::path::Settings;
use crate::colon::reading::{Finding, Pass};
use crate::colon::segments::Boundary;
use crate::raycast::Look;
use glam::{DVec3, Vec2};
use serde::{Deserialize, Serialize};

#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[cfg_attr(feature = "app", derive(bevy::prelude::Component))]
#[serde(default)]
pub struct ColonStudy {
    pub scan: Id,
    /// A ready mask of the lumen, used in place of segmenting the scan.
    pub lumen: Option<Id>,
    pub settings: Settings,
    /// Those that the user has moved, the latest last.
    pub boundaries: Vec<Boundary>,
    /// Set on the second colon of a pair.
    pub pairing: Option<Pairing>,
}

/// Says that a colon is another's, in a second position.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct Pairing {
    /// The first colon's scan.
    pub with: Id,
    pub pins: Vec<Pin>,
}

/// Where the endoscope is, and where it looks.
#[derive(Debug, Clone, Copy, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct Station {
    /// Along the centerline, from the rectum.
    pub at_mm: f64,
    /// Toward the rectum.
    pub backward: bool,
    /// An eye and its target off the centerline. Travelling ends it.
    pub closeup: Option<[DVec3; 2]>,
    /// How far the view is turned right and up.
    pub gaze_deg: Vec2,
    /// How far it is rolled clockwise, to have the same wall upward as the other position's endoscope.
    pub roll_deg: f32,
}

/// The flights that count for what has been seen.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Flights {
    Forward,
    BothWays,
    Own,
    /// Both ways, in either scan of a pair.
    EitherPosition,
}

/// What the large view shows.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum EndoscopeLayout {
    #[default]
    Forward,
    /// Forward and backward at once.
    Rear,
    /// All six sides of a cube round the camera.
    Cube,
    /// Forward, above the colon opened flat.
    Strip,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[cfg_attr(feature = "app", derive(bevy::prelude::Component))]
#[serde(default)]
pub struct Endoscope {
    pub station: Station,
    pub speed_mm_per_s: f64,
    pub fov_deg: f32,
    /// `None` until the scan has loaded and given the wall a look.
    pub look: Option<Look>,
    pub layout: EndoscopeLayout,
    /// The overview's camera. `None` frames the colon from the front.
    pub overview: Option<Orbit>,
    /// Of the wall in the overview.
    pub wall_opacity: f32,
    pub centerline_in_overview: bool,
    pub centerline_inside: bool,
    pub centerline_mm: f32,
    pub tint_findings: bool,
    pub paint_unseen: bool,
    pub unseen_by: Flights,
}

impl Default for Endoscope {
    fn default() -> Self {
        Self {
            station: Station::default(),
            speed_mm_per_s: 20.0,
            fov_deg: 100.0,
            look: None,
            layout: EndoscopeLayout::Forward,
            overview: None,
            wall_opacity: 0.45,
            centerline_in_overview: true,
            centerline_inside: false,
            centerline_mm: 0.6,
            tint_findings: true,
            paint_unseen: false,
            unseen_by: Flights::BothWays,
        }
    }
}

#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct Reading {
    /// Whether candidates have been searched for, so that opening the scene does not add them again.
    pub searched: bool,
    pub findings: Vec<Finding>,
    /// What the user has flown along.
    pub flown: Vec<Pass>,
}
