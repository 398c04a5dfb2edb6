//! Scalar maps of a tensor field.

use super::{Tensor, Tensors};
use crate::volume::{Modality, Volume};
use rayon::prelude::*;
use serde::{Deserialize, Serialize};

/// A quantity that each tensor gives. Diffusivities are in mm²/s.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Map {
    B0,
    Md,
    #[default]
    Fa,
    Ad,
    Rd,
    Ra,
    Vr,
    Cl,
    Cp,
    Cs,
    /// FA times the size of the main direction's left-right part.
    FaRed,
    /// FA times the size of its front-back part.
    FaGreen,
    /// FA times the size of its up-down part.
    FaBlue,
}

impl Map {
    /// The maps that stand alone.
    pub const SCALARS: [Self; 10] =
        [Self::B0, Self::Md, Self::Fa, Self::Ad, Self::Rd, Self::Ra, Self::Vr, Self::Cl, Self::Cp, Self::Cs];
    /// The three channels of direction-coloured FA.
    pub const COLOUR_FA: [Self; 3] = [Self::FaRed, Self::FaGreen, Self::FaBlue];

    /// The name in a list of maps.
    pub fn name(self) -> &'static str {
        self.names().1
    }

    /// The stem of the map's file.
    pub fn key(self) -> &'static str {
        self.names().0
    }

    fn names(self) -> (&'static str, &'static str) {
        match self {
            Self::B0 => ("b0", "B0 (unweighted)"),
            Self::Md => ("md", "ADC (mean diffusivity)"),
            Self::Fa => ("fa", "FA (fractional anisotropy)"),
            Self::Ad => ("ad", "AD (axial diffusivity)"),
            Self::Rd => ("rd", "RD (radial diffusivity)"),
            Self::Ra => ("ra", "RA (relative anisotropy)"),
            Self::Vr => ("vr", "VR (volume ratio)"),
            Self::Cl => ("cl", "CL (linearity)"),
            Self::Cp => ("cp", "CP (planarity)"),
            Self::Cs => ("cs", "CS (sphericity)"),
            Self::FaRed => ("fa_red", "FA, left-right"),
            Self::FaGreen => ("fa_green", "FA, front-back"),
            Self::FaBlue => ("fa_blue", "FA, up-down"),
        }
    }

    /// Every map but B0 is zero where there is no diffusion.
    fn of(self, tensor: &Tensor, b0: f32) -> f32 {
        let values = tensor.eigenvalues();
        let ([l1, l2, l3], sum) = (values.to_array(), values.element_sum());
        if sum == 0.0 && self != Self::B0 {
            return 0.0;
        }
        let mean = sum / 3.0;
        let deviation = (values - mean).length();
        let fa = || 1.5f64.sqrt() * deviation / values.length();
        let channel = |axis: usize| fa() * f64::from(tensor.main_direction()[axis].abs());
        (match self {
            Self::B0 => b0.into(),
            Self::Md => mean,
            Self::Fa => fa(),
            Self::Ad => l1,
            Self::Rd => l2.midpoint(l3),
            Self::Ra => deviation / 3f64.sqrt() / mean,
            Self::Vr => (values / mean).element_product(),
            Self::Cl => (l1 - l2) / sum,
            Self::Cp => 2.0 * (l2 - l3) / sum,
            Self::Cs => 3.0 * l3 / sum,
            Self::FaRed => channel(0),
            Self::FaGreen => channel(1),
            Self::FaBlue => channel(2),
        }) as f32
    }
}

impl Tensors {
    /// A map as an ordinary volume.
    pub fn map(&self, map: Map) -> Volume {
        let modality = if map == Map::B0 { Modality::Mr } else { Modality::Unknown };
        self.volume(|tensor, b0| map.of(tensor, b0)).with_modality(modality)
    }

    /// The L, P and S parts of the main direction, whose sign has no meaning.
    pub fn main_directions(&self) -> [Volume; 3] {
        [0, 1, 2].map(|axis| self.volume(|tensor, _| tensor.main_direction()[axis]))
    }

    fn volume(&self, value: impl Fn(&Tensor, f32) -> f32 + Sync) -> Volume {
        let values: Vec<f32> = self.tensors.par_iter().zip(&self.b0).map(|(tensor, &b0)| value(tensor, b0)).collect();
        Volume::new(self.grid, values)
    }
}
