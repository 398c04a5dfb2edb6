//! Sets of fibers.

use super::Id;
use crate::diffusion::{Clustering, Region, Settings};
use serde::{Deserialize, Serialize};
use std::collections::BTreeMap;
use std::path::PathBuf;

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum FiberSource {
    File(PathBuf),
    Tracked {
        dwi: Id,
        #[serde(default)]
        settings: Settings,
        #[serde(default)]
        seed_mask: Option<Id>,
    },
}

impl FiberSource {
    /// The diffusion scan that the fibers are tracked in.
    pub fn dwi(&self) -> Option<Id> {
        if let Self::Tracked { dwi, .. } = self { Some(*dwi) } else { None }
    }

    /// Whether both are the same file, or are tracked in the same scan.
    pub fn is_from_same_data(&self, other: &Self) -> bool {
        self == other || self.dwi().is_some_and(|dwi| other.dwi() == Some(dwi))
    }
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[cfg_attr(feature = "app", derive(bevy::prelude::Component))]
pub struct FiberSet {
    pub name: String,
    pub source: FiberSource,
    #[serde(default)]
    pub regions: Vec<Region>,
    /// `None` keeps the file's own groups.
    #[serde(default)]
    pub clustering: Option<Clustering>,
    #[serde(default)]
    pub look: FiberLook,
}

impl FiberSet {
    pub fn new(name: impl Into<String>, source: FiberSource) -> Self {
        Self { name: name.into(), source, regions: Vec::new(), clustering: None, look: FiberLook::default() }
    }
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct FiberLook {
    pub visible: bool,
    /// The diameter of tubes. `None` draws lines.
    pub tube_mm: Option<f32>,
    pub colour: FiberColour,
    /// The share of the fibers that is drawn.
    pub share: f32,
    /// Exceptions, by the bundle's name.
    pub bundles: BTreeMap<String, BundleLook>,
}

impl Default for FiberLook {
    fn default() -> Self {
        Self { visible: true, tube_mm: None, colour: FiberColour::Direction, share: 1.0, bundles: BTreeMap::new() }
    }
}

impl FiberLook {
    /// The look of the bundle with this name, which is the `rank`-th from 0.
    pub fn bundle(&self, name: &str, rank: usize) -> BundleLook {
        // Steps of the golden angle keep any number of hues apart.
        let hue = 0.56 + rank as f32 * 0.381_966;
        let colour = [0.0, 1.0, 2.0].map(|channel| 0.62 + 0.38 * (std::f32::consts::TAU * (hue - channel / 3.0)).cos());
        self.bundles.get(name).copied().unwrap_or(BundleLook { visible: true, colour })
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum FiberColour {
    /// Red for left-right, green for front-back, blue for up-down.
    Direction,
    Bundle,
    /// By the values of a scan.
    Map(Id),
    Plain([f32; 3]),
}

#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub struct BundleLook {
    pub visible: bool,
    pub colour: [f32; 3],
}
