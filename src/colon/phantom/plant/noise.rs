//! Noise borrowed from even tissue near a lesion, so that it has the scan's own strength, grain and streaks.

use super::blur;
use crate::volume::{Grid, Volume};
use glam::{DVec3, USizeVec3};
use rand::RngExt;
use rand_chacha::ChaCha8Rng;
use std::ops::Range;

/// The side of the cube that is borrowed: many grains wide, yet small enough to fit between vessels.
const CUBE_MM: f64 = 11.0;
/// Noise changes across the body, so cubes are tried within this of the lesion along each axis.
const NEAR_MM: f64 = 50.0;
const CUBES: usize = 300;
/// The mean of a cube of fat, muscle or organ.
const TISSUE_HU: Range<f64> = -150.0..100.0;
/// Most cubes hold some anatomy, which adds to their spread. The one at this rank holds none, and unlike the very
/// quietest is no fluke, nor in slices that were filled in.
const QUIET_SHARE: f64 = 0.1;
/// What is left after a blur this wide is anatomy rather than noise.
const ANATOMY_MM: f64 = 2.0;

/// A cube's values less their local mean, mirrored at its faces to fill any space.
pub(super) struct Noise {
    size: USizeVec3,
    values: Vec<f64>,
    pub deviation_hu: f64,
}

impl Noise {
    /// Silent if there is no tissue near.
    pub fn near(scan: &Volume, position: DVec3, random: &mut ChaCha8Rng) -> Self {
        let size = (CUBE_MM / scan.grid.spacing_mm()).round().max(DVec3::splat(2.0)).as_usizevec3();
        let mut cubes: Vec<Self> = (0..CUBES)
            .map(|_| position + DVec3::from_array(std::array::from_fn(|_| random.random_range(-NEAR_MM..NEAR_MM))))
            .filter_map(|corner| Self::of_cube(scan, corner, size))
            .collect();
        cubes.sort_by(|a, b| a.deviation_hu.total_cmp(&b.deviation_hu));
        let rank = (QUIET_SHARE * cubes.len() as f64) as usize;
        cubes
            .into_iter()
            .nth(rank)
            .map(|cube| cube.without_anatomy(scan.grid.spacing_mm()))
            .unwrap_or(Self::new(USizeVec3::ONE, vec![0.0]))
    }

    /// None unless the cube lies in the scan and in tissue.
    fn of_cube(scan: &Volume, corner: DVec3, size: USizeVec3) -> Option<Self> {
        let grid = &scan.grid;
        let low = USizeVec3::from(grid.voxel(grid.index_at(corner)?));
        if (low + size).cmpgt(grid.size.into()).any() {
            return None;
        }
        let offset = |number: usize| USizeVec3::new(number, number / size.x, number / (size.x * size.y)) % size;
        let hu = |number: usize| f64::from(scan.value(grid.index((low + offset(number)).to_array())));
        let mut values: Vec<f64> = (0..size.element_product()).map(hu).collect();
        let mean_hu = values.iter().sum::<f64>() / values.len() as f64;
        values.iter_mut().for_each(|hu| *hu -= mean_hu);
        TISSUE_HU.contains(&mean_hu).then(|| Self::new(size, values))
    }

    fn new(size: USizeVec3, values: Vec<f64>) -> Self {
        let deviation_hu = (values.iter().map(|hu| hu * hu).sum::<f64>() / values.len() as f64).sqrt();
        Self { size, values, deviation_hu }
    }

    fn without_anatomy(self, spacing_mm: DVec3) -> Self {
        let grid = Grid::axis_aligned(self.size.to_array(), spacing_mm, DVec3::ZERO);
        let anatomy = blur::blurred(grid, self.values.iter().map(|&hu| hu as f32).collect(), ANATOMY_MM / spacing_mm);
        let noise = self.values.iter().enumerate().map(|(index, hu)| hu - f64::from(anatomy.value(index)));
        Self::new(self.size, noise.collect())
    }

    pub fn at(&self, voxel: [usize; 3]) -> f64 {
        let there_and_back = USizeVec3::from(voxel) % (2 * self.size);
        let at = there_and_back.min(2 * self.size - 1 - there_and_back);
        self.values[at.x + self.size.x * (at.y + self.size.y * at.z)]
    }
}
