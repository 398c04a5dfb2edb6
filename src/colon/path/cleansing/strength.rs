//! The value of pure tagged matter at each place. It differs between pools, and beam hardening varies it within one.

use super::bodies::Blocks;
use crate::colon::numbers::quantile;
use crate::colon::path::voxels::reach;
use crate::volume::regions::{Field, Region};
use crate::volume::{Grid, Volume};
use glam::{Affine3A, DAffine3, DVec3, Vec3A};

/// The map's cells. They are averaged with their neighbours, so the map reaches twice this far beyond a core.
const CELL_MM: f64 = 4.0;
/// The weight, in blocks, of the scan's usual value. It decides only where no core is near.
const USUAL_WEIGHT: f32 = 0.01;

#[derive(Debug)]
pub(super) struct Strength {
    map: Volume,
    cell_from_voxel: Affine3A,
}

impl Strength {
    /// The local mean of the cores, which are in blocks. With none it is `fallback_hu` everywhere.
    pub fn new(scan: &Grid, blocks: &Blocks, cores: &Region, fallback_hu: f32) -> Self {
        let per_cell = reach(&blocks.grid, CELL_MM);
        let scale = DVec3::from_array(per_cell.map(|count| count as f64));
        let block_from_cell = DAffine3::from_translation((scale - 1.0) / 2.0) * DAffine3::from_scale(scale);
        let size = [0, 1, 2].map(|axis| blocks.grid.size[axis].div_ceil(per_cell[axis]));
        let grid = Grid::new(size, *blocks.grid.patient_from_voxel() * block_from_cell);
        let cell_of = |block: [usize; 3]| grid.index([0, 1, 2].map(|axis| block[axis] / per_cell[axis]));
        let (mut sums, mut weights) = (vec![0.0; grid.len()], vec![0.0; grid.len()]);
        for block in cores.indices().map(|index| blocks.grid.voxel(index)) {
            sums[cell_of(block)] += blocks.mean_hu(block);
            weights[cell_of(block)] += 1.0;
        }
        let near =
            Region::from_indices(size, (0..grid.len()).filter(|&cell| weights[cell] > 0.0).collect()).dilated([2; 3]);
        let [sums, weights] = [sums, weights].map(|cells| {
            let mut field = Field::from_runs(grid, near.clone(), |run| cells[run].iter().copied());
            field.blur(CELL_MM);
            field.blur(CELL_MM / 3.0);
            field.values
        });
        let sample = cores.spread_sample(2000).map(|index| blocks.mean_hu(blocks.grid.voxel(index)));
        let usual_hu = quantile(sample, 0.5).unwrap_or(fallback_hu);
        let mean = |(sum, weight): (&f32, &f32)| (sum + USUAL_WEIGHT * usual_hu) / (weight + USUAL_WEIGHT);
        let means = near.indices().zip(sums.iter().zip(&weights).map(mean));
        let map = Volume::new(grid, vec![usual_hu; grid.len()]).with_values(means);
        Self { map, cell_from_voxel: (*grid.voxel_from_patient() * *scan.patient_from_voxel()).as_affine3a() }
    }

    #[inline]
    pub fn hu(&self, [x, y, z]: [usize; 3]) -> f32 {
        self.map.sample_quickly(self.cell_from_voxel.transform_point3a(Vec3A::new(x as f32, y as f32, z as f32)))
    }
}
