//! The settings that all volumes of a view share.

use glam::Vec3;
use serde::{Deserialize, Serialize};

/// The most lights that are used besides the headlight.
pub const MAX_LIGHTS: usize = 3;

/// A distant light.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct Light {
    /// Toward the light: in patient space, or as right, up and toward the viewer if it follows the camera.
    pub direction: Vec3,
    pub follows_camera: bool,
    pub colour: [f32; 3],
}

impl Default for Light {
    fn default() -> Self {
        Self { direction: Vec3::new(-0.6, 0.6, 0.5), follows_camera: true, colour: [0.4; 3] }
    }
}

/// What lies behind the volumes.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Background {
    #[default]
    Black,
    White,
    /// White, with the picture's lightness turned over and its hues kept.
    Inverted,
}

impl Background {
    pub fn colour(self) -> [u8; 3] {
        if self == Self::Black { [0; 3] } else { [255; 3] }
    }
}

/// How volumes that are visible at the same place mix.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Blend {
    /// Colours are averaged by weighted opacity.
    #[default]
    Weight,
    /// Only the volume of highest priority shows.
    Priority,
    /// Colours add up.
    Add,
}

/// Cuts away the side that `normal` points to.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub struct ClipPlane {
    pub point: Vec3,
    pub normal: Vec3,
}

/// Light, cuts and sampling.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct Style {
    /// The colour of the light at the eye; black turns it off.
    pub headlight: [f32; 3],
    /// The distance at which the headlight has dimmed to half, as an endoscope's does.
    pub headlight_reach_mm: Option<f32>,
    pub lights: Vec<Light>,
    /// These three multiply each look's Blinn-Phong coefficients.
    pub ambient_colour: [f32; 3],
    pub diffuse_colour: [f32; 3],
    pub specular_colour: [f32; 3],
    /// From 0, off, to 1: how much hollows darken.
    pub ambient_occlusion: f32,
    /// A factor on each colour's distance from middle grey.
    pub contrast: f32,
    pub background: Background,
    pub blend: Blend,
    /// The low and high corner of the patient-aligned box that is kept.
    pub crop: Option<[Vec3; 2]>,
    pub clip: Option<ClipPlane>,
    /// `None` follows the finest voxel spacing.
    pub step_mm: Option<f32>,
    /// Samples with a cubic B-spline: smoother and slower, for still pictures.
    pub cubic: bool,
}

impl Default for Style {
    fn default() -> Self {
        Self {
            headlight: [1.0; 3],
            headlight_reach_mm: None,
            lights: Vec::new(),
            ambient_colour: [1.0; 3],
            diffuse_colour: [1.0; 3],
            specular_colour: [1.0; 3],
            ambient_occlusion: 0.0,
            contrast: 1.0,
            background: Background::Black,
            blend: Blend::Weight,
            crop: None,
            clip: None,
            step_mm: None,
            cubic: false,
        }
    }
}
