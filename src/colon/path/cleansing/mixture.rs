//! How gas, tissue and tagged matter mix in a voxel, and how to get the tissue's share back.
//!
//! A value is the mean of the three materials' values, weighted by their shares. Away from gas that gives the share
//! at once. Next to gas it does not: the film where gas meets fluid passes through the value of tissue. There the
//! matter is modelled as a tagged layer of any depth between gas and tissue, with both its edges blurred by a logistic
//! curve. A pool, its meniscus, a coat on the wall and a lump of stool differ only in that depth.

use crate::colon::path::gas::GAS_HU;

pub(super) const TISSUE_HU: f32 = 40.0;
/// Half gas and half tissue.
pub(super) const HALF_GAS_HU: f32 = (GAS_HU + TISSUE_HU) / 2.0;
/// The logistic curve of this steepness is within 1% of a Gaussian edge of unit blur.
const LOGISTIC_STEEPNESS: f32 = 1.7;
/// A layer whose peak is this near the full tagged value is as good as bottomless.
const BOTTOMLESS: f32 = 0.98;

/// The value of a voxel with this share of tissue, and gas for the rest.
pub(super) fn in_gas_hu(tissue: f32) -> f32 {
    GAS_HU + tissue * (TISSUE_HU - GAS_HU)
}

/// The tissue's share of a voxel that holds gas or tagged matter, but not both. Noise can take it above 1.
pub(super) fn tissue_of_two(hu: f32, tagged_hu: f32) -> f32 {
    let against_gas = (hu - GAS_HU) / (TISSUE_HU - GAS_HU);
    let against_tagged = (tagged_hu - hu) / (tagged_hu - TISSUE_HU);
    against_gas.min(against_tagged)
}

/// How far a single edge from gas to `peak_hu` takes, in blurs, from half gas to halfway between tissue and the peak.
/// A wall between the two adds its thickness.
pub(super) fn film_width(peak_hu: f32) -> f32 {
    let logit = |hu: f32| ((hu - GAS_HU) / (peak_hu - hu)).ln();
    (logit(TISSUE_HU.midpoint(peak_hu)) - logit(HALF_GAS_HU)) / LOGISTIC_STEEPNESS
}

/// Tagged matter between gas and tissue.
#[derive(Debug, Clone, Copy)]
pub(super) struct Layer {
    /// The value of the tagged matter above that of tissue.
    contrast_hu: f32,
    /// The step from gas to tagged matter, in contrasts.
    step: f32,
    /// The odds of matter against gas over those of tissue against the rest. Its logarithm grows with the depth.
    odds: f32,
}

impl Layer {
    /// The layer whose values peak at `peak_hu`, which must be above tissue's.
    pub fn with_peak(peak_hu: f32, tagged_hu: f32) -> Self {
        let contrast_hu = tagged_hu - TISSUE_HU;
        let step = (tagged_hu - GAS_HU) / contrast_hu;
        let shortfall = ((tagged_hu - peak_hu) / contrast_hu).max(1.0 - BOTTOMLESS);
        // The peak is (sqrt(step * odds) - 1)² / (odds - 1) contrasts above gas, which is a quadratic in sqrt(odds).
        let discriminant = step - shortfall * (1.0 + step - shortfall);
        let root = (step.sqrt() + discriminant.max(0.0).sqrt()) / shortfall;
        Self { contrast_hu, step, odds: root * root }
    }

    /// The tissue's share where the value is `hu`. Each value occurs twice: before the peak, and beyond it.
    pub fn tissue(&self, hu: f32, beyond_peak: bool) -> f32 {
        // height = step * matter - tissue, with matter = odds * tissue / (1 + (odds - 1) * tissue).
        let height = (hu - GAS_HU) / self.contrast_hu;
        let middle = ((self.step * self.odds - 1.0) / (self.odds - 1.0) - height) / 2.0;
        let spread = (middle * middle - height / (self.odds - 1.0)).max(0.0).sqrt();
        if beyond_peak { middle + spread } else { middle - spread }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_tissue_under_a_layer_of_any_depth_is_recovered() {
        let edge = |blurs: f32| 1.0 / (1.0 + (-LOGISTIC_STEEPNESS * blurs).exp());
        for (tagged_hu, depth) in [(750.0, 1.0), (750.0, 2.5), (300.0, 1.5), (300.0, 4.0)] {
            let hu = |at: f32| GAS_HU + (tagged_hu - GAS_HU) * edge(at) - (tagged_hu - TISSUE_HU) * edge(at - depth);
            let places = || (-300..800).map(|step| step as f32 / 100.0);
            let peak = places().max_by(|&a, &b| hu(a).total_cmp(&hu(b))).unwrap();
            let layer = Layer::with_peak(hu(peak), tagged_hu);
            let error = |at: f32| (layer.tissue(hu(at), at > peak) - edge(at - depth)).abs();
            assert!(places().all(|at| error(at) < 0.01), "{tagged_hu} HU, {depth} blurs deep");
        }
    }
}
