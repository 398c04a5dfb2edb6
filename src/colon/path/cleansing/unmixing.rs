//! The tissue's share of each voxel in and round the residue.

use super::blur::Blur;
use super::mixture::{HALF_GAS_HU, Layer, TISSUE_HU, in_gas_hu, tissue_of_two};
use super::rise::{Rise, slope};
use super::strength::Strength;
use crate::colon::numbers::ramp;
use crate::colon::path::voxels::{Way, reach};
use crate::volume::Volume;
use crate::volume::regions::{Field, Region};
use glam::{IVec3, USizeVec3, Vec3};
use rayon::prelude::*;

/// The line through a voxel has this many samples to either side, [`SAMPLE_BLURS`] apart.
const SIDE_SAMPLES: usize = 8;
const SAMPLE_BLURS: f32 = 0.75;
/// The way out of the gas is taken over this distance, which reaches the gas from the far side of a film.
const NORMAL_MM: f64 = 1.4;
/// A lesser slope of the gas's share, in HU a millimetre, is noise: there is no gas nearby.
const LEAST_SLOPE: f32 = 50.0;
/// The delays at which a rise is surely a bare film, and surely a wall. Fluid does not stand beside gas or above it
/// unless a fold holds it, so a film that faces up has the benefit of the doubt.
const DELAY_FACING_UP: [f32; 2] = [1.7, 2.2];
const DELAY_ELSEWHERE: [f32; 2] = [1.15, 1.5];
/// The cosines of the angles from straight down at which a rise does not and does face up. A meniscus lies between.
const FACING_UP: [f32; 2] = [0.35, 0.75];
/// The peaks at which a rise is surely plain wall with noise, and surely has a layer on it, in shares of the contrast
/// at which tagging begins.
const PEAK_SHARES: [f32; 2] = [0.3, 1.0];
/// A share of tissue that is within the noise, and not worth unmixing.
const NEGLIGIBLE: f32 = 0.08;
/// Surface tension holds a meniscus or a bubble's side up to this height: two capillary lengths of water.
const MENISCUS_MM: f64 = 5.5;
/// The fluid under a meniscus is looked for this far out in the gas.
const BESIDE_MM: f32 = 1.5;

pub(super) struct Unmixer<'a> {
    pub volume: &'a Volume,
    pub strength: &'a Strength,
    pub blur: Blur,
    pub down: Way,
    /// The least value of tagged matter.
    pub floor_hu: f32,
    /// The deep fluid, out to its surface.
    pub pools: &'a Region,
}

impl Unmixer<'_> {
    pub fn tissue(&self, zone: Region) -> Field {
        let grid = self.volume.grid;
        let normal_reach = IVec3::from_array(reach(&grid, NORMAL_MM).map(|steps| steps as i32));
        let along = |run: &std::ops::Range<usize>| {
            let [x, y, z] = grid.voxel(run.start);
            run.clone().zip(x..).map(move |(index, x)| self.tissue_at(index, [x, y, z], normal_reach))
        };
        let values = zone.runs().par_iter().flat_map_iter(along).collect();
        Field::new(grid, zone, values)
    }

    fn tissue_at(&self, index: usize, voxel: [usize; 3], normal_reach: IVec3) -> f32 {
        let hu = self.volume.value(index);
        if hu < in_gas_hu(NEGLIGIBLE) {
            return 0.0;
        }
        let tagged_hu = self.strength.hu(voxel);
        let plain = tissue_of_two(hu, tagged_hu);
        if plain < NEGLIGIBLE {
            return plain;
        }
        let from_gas = slope(self.volume, index, normal_reach, |hu| hu.min(TISSUE_HU));
        if from_gas.length() < LEAST_SLOPE {
            return plain;
        }
        let way = from_gas.normalize();
        let Some(rise) = self.rise_through(voxel, way) else { return plain };
        let facing_up = ramp(way[self.down.axis] * self.down.sign as f32, FACING_UP);
        let [film, wall] =
            [0, 1].map(|end| DELAY_ELSEWHERE[end] + facing_up * (DELAY_FACING_UP[end] - DELAY_ELSEWHERE[end]));
        let peak_share = (rise.peak_hu - TISSUE_HU) / (self.floor_hu - TISSUE_HU);
        let is_layer = ramp(rise.delay, [wall, film]) * ramp(peak_share, PEAK_SHARES);
        let is_dammed = facing_up < 1.0 && self.pools.contains(index) && !self.is_meniscus(voxel, way, &rise);
        let is_layer = if is_dammed { is_layer * facing_up } else { is_layer };
        let layered = Layer::with_peak(rise.peak_hu, tagged_hu).tissue(hu, rise.peak < SIDE_SAMPLES);
        plain + is_layer * (layered.min(plain) - plain)
    }

    /// Whether fluid lies close under the gas beside a rise. If not, a pool can stand there only behind a fold,
    /// however thin.
    fn is_meniscus(&self, voxel: [usize; 3], way: Vec3, rise: &Rise) -> bool {
        let grid = &self.volume.grid;
        let surface_mm = (rise.surface - SIDE_SAMPLES as f32) * SAMPLE_BLURS * self.blur.along(way);
        let in_gas =
            USizeVec3::from(voxel).as_dvec3() + (way * (surface_mm - BESIDE_MM)).as_dvec3() / grid.spacing_mm();
        grid.nearest(in_gas).is_some_and(|in_gas| {
            let mut under = self.down.walk(grid, grid.index(in_gas)).take(reach(grid, MENISCUS_MM)[self.down.axis] + 2);
            under.any(|index| self.volume.value(index) > self.floor_hu)
        })
    }

    /// The rise that a voxel lies in, along a unit vector in the voxel axes. The voxel is sample [`SIDE_SAMPLES`].
    fn rise_through(&self, voxel: [usize; 3], way: Vec3) -> Option<Rise> {
        let step = way * SAMPLE_BLURS * self.blur.along(way) / self.volume.grid.spacing_mm().as_vec3();
        let centre = Vec3::from_array(voxel.map(|c| c as f32));
        let sample = |at: usize| self.volume.sample_quickly((centre + step * (at as f32 - SIDE_SAMPLES as f32)).into());
        let mut values = [0.0; 2 * SIDE_SAMPLES + 1];
        let last_gas = (0..=SIDE_SAMPLES).rev().find(|&at| {
            values[at] = sample(at);
            values[at] <= HALF_GAS_HU
        })?;
        (SIDE_SAMPLES + 1..values.len()).for_each(|at| values[at] = sample(at));
        Rise::find(&values, last_gas, 1.0 / SAMPLE_BLURS)
    }
}
