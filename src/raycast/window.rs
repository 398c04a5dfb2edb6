//! The window of grey values in a slice.

use crate::transfer::{fraction, span};
use crate::volume::{Modality, Volume};
use serde::{Deserialize, Serialize};

/// The values that run from black to white in a slice.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub struct Window {
    pub level: f32,
    pub width: f32,
}

impl Window {
    /// Common windows for CT, in Hounsfield units.
    pub const SOFT_TISSUE: Self = Self { level: 40.0, width: 400.0 };
    pub const COLON: Self = Self { level: -200.0, width: 1500.0 };
    pub const PRESETS: [(&str, Self); 6] = [
        ("Soft tissue", Self::SOFT_TISSUE),
        ("Colon", Self::COLON),
        ("Lung", Self { level: -600.0, width: 1500.0 }),
        ("Bone", Self { level: 400.0, width: 1800.0 }),
        ("Liver", Self { level: 60.0, width: 160.0 }),
        ("Brain", Self { level: 40.0, width: 80.0 }),
    ];

    /// Soft tissue for CT; otherwise the volume's range, less the brightest thousandth of what is not background.
    pub fn fitting(volume: &Volume) -> Self {
        const PROBES: usize = 20_011;
        if volume.modality == Modality::Ct {
            return Self::SOFT_TISSUE;
        }
        let (lowest, len) = (volume.statistics().min as f32, volume.grid.len());
        // Steps of the golden ratio, which no row length lines up with.
        let probes =
            (0..PROBES).map(|n| volume.value(((n as f64 * 0.618_033_988_749_895).fract() * len as f64) as usize));
        let mut values: Vec<f32> = probes.filter(|&value| value > lowest && value.is_finite()).collect();
        let highest = match values.len() {
            0 => volume.statistics().max as f32,
            count => *values.select_nth_unstable_by(count * 999 / 1000, f32::total_cmp).1,
        };
        let [low, high] = span([lowest, highest]);
        Self { level: low.midpoint(high), width: high - low }
    }

    /// Where a value lies from black, 0, to white, 1.
    pub(super) fn brightness(&self, value: f32) -> f32 {
        let half = self.width.max(1e-20) / 2.0;
        fraction([-half, half], value - self.level).clamp(0.0, 1.0)
    }
}
