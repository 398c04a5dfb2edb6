//! How one volume and its mask are shown.

use super::Window;
use crate::transfer::{DISTINCT_COLOURS, LightingHints, Preset, SuggestedMode, Transfer};
use crate::volume::Volume;
use serde::{Deserialize, Serialize};
use std::collections::BTreeMap;

/// How the samples along a ray become a colour.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Hash, Serialize, Deserialize, clap::ValueEnum)]
#[serde(rename_all = "snake_case")]
pub enum Mode {
    /// Emission and absorption.
    #[default]
    Dvr,
    /// The largest value.
    Mip,
    /// The smallest value.
    Minip,
    /// The mean value.
    Mean,
    /// Like DVR, but each new maximum shows through what lies before it.
    Mida,
    /// The solid surface at one value.
    Iso,
    /// Only the boundaries that are seen edge on.
    Contour,
}

impl Mode {
    pub const ALL: [Self; 7] = [Self::Dvr, Self::Mida, Self::Mip, Self::Minip, Self::Mean, Self::Iso, Self::Contour];

    pub fn name(self) -> &'static str {
        match self {
            Self::Dvr => "DVR",
            Self::Mip => "MIP",
            Self::Minip => "MinIP",
            Self::Mean => "Mean",
            Self::Mida => "MIDA",
            Self::Iso => "Isosurface",
            Self::Contour => "Contour",
        }
    }

    /// Whether the whole ray is reduced to one value, which has no depth.
    pub fn projects(self) -> bool {
        matches!(self, Self::Mip | Self::Minip | Self::Mean)
    }
}

/// How one volume is shown in one view.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct Look {
    pub visible: bool,
    pub mode: Mode,
    /// For [`Mode::Mida`]: -1 is DVR, 0 is MIDA and 1 is MIP.
    pub gamma: f32,
    /// For [`Mode::Iso`]. `None` is where the transfer function first reaches half its highest opacity.
    pub iso_value: Option<f32>,
    pub transfer: Transfer,
    pub shading: LightingHints,
    /// From 0 to 1: thins the volume out among the others.
    pub weight: f32,
    /// The highest wins under [`super::Blend::Priority`].
    pub priority: i32,
    /// For slices. `None` is fitted to the volume.
    pub window: Option<Window>,
    /// Slices show low values bright.
    pub negative: bool,
    /// Slices show, over their grey, the colours of what the transfer function selects.
    pub tints_slices: bool,
}

impl Default for Look {
    fn default() -> Self {
        Self {
            visible: true,
            mode: Mode::Dvr,
            gamma: 0.0,
            iso_value: None,
            transfer: Transfer::default(),
            shading: LightingHints::default(),
            weight: 1.0,
            priority: 0,
            window: None,
            negative: false,
            tints_slices: false,
        }
    }
}

impl Look {
    /// Takes a preset's function, shading and mode, and keeps the rest.
    pub fn apply(&mut self, preset: Preset) {
        self.transfer = preset.transfer;
        self.shading = preset.lighting;
        self.mode = match preset.mode {
            SuggestedMode::Dvr => Mode::Dvr,
            SuggestedMode::Mip => Mode::Mip,
            SuggestedMode::Mida => Mode::Mida,
        };
    }
}

impl From<Preset> for Look {
    fn from(preset: Preset) -> Self {
        let mut look = Self::default();
        look.apply(preset);
        look
    }
}

/// Whether a mask and its volume are drawn.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum MaskShow {
    #[default]
    On,
    Off,
    /// The mask without its volume.
    Only,
}

/// How a mask is drawn.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum MaskStyle {
    /// Each passage through a label is one sample, which shows through whatever lies before it.
    #[default]
    Solid,
    /// The same, but clear where the surface faces the eye.
    Outline,
    /// Only recolours the tissue inside a label. Where no tissue is composited, it is drawn solid.
    Tint,
}

/// The user's choice for one label.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub struct LabelLook {
    pub visible: bool,
    pub colour: [f32; 3],
}

/// How a mask is shown in one view.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct MaskLook {
    pub show: MaskShow,
    pub style: MaskStyle,
    /// The colour of the lowest label. The others get distinct ones.
    pub colour: [f32; 3],
    pub opacity: f32,
    /// From 0, the colour and opacity of the largest value inside, to 1, the mask's own.
    pub k: f32,
    /// Exceptions, by label value.
    pub labels: BTreeMap<u32, LabelLook>,
}

impl Default for MaskLook {
    fn default() -> Self {
        Self {
            show: MaskShow::On,
            style: MaskStyle::Solid,
            colour: [0.2, 0.95, 0.4],
            opacity: 0.7,
            k: 0.75,
            labels: BTreeMap::new(),
        }
    }
}

impl MaskLook {
    /// The look of the label with this value, which is the mask's `rank`-th from the lowest, counting from 0.
    pub fn label(&self, value: u32, rank: usize) -> LabelLook {
        let colour = rank.checked_sub(1).map_or(self.colour, |n| DISTINCT_COLOURS[n % DISTINCT_COLOURS.len()]);
        self.labels.get(&value).copied().unwrap_or(LabelLook { visible: true, colour })
    }

    /// Like [`Self::label`], but in the colour that the mask's file gives it, unless the user has chosen one.
    pub fn label_in(&self, mask: &Volume, value: u32, rank: usize) -> LabelLook {
        let is_chosen = self.labels.contains_key(&value) || rank == 0 && self.colour != Self::default().colour;
        match mask.segment(value).and_then(|segment| segment.colour) {
            Some(colour) if !is_chosen => LabelLook { visible: true, colour },
            _ => self.label(value, rank),
        }
    }
}
