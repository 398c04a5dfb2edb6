//! How much a transfer function hides.

use super::Transfer;
use crate::volume::Volume;
use crate::volume::histogram::gradient_magnitude;

impl Transfer {
    /// The mean of `-ln(share of light that gets through)` on lines of voxels across the middle of a volume.
    pub fn optical_depth(&self, volume: &Volume) -> f32 {
        const PLACES: [f32; 5] = [0.3, 0.4, 0.5, 0.6, 0.7];
        let (table, grid) = (self.bake(), &volume.grid);
        let extinction = |voxel: [usize; 3]| {
            let index = grid.index(voxel);
            -(-table.sample(volume.value(index), gradient_magnitude(volume, index))[3].min(0.999)).ln_1p()
        };
        let line = |axis: usize, across: [f32; 2]| {
            let mut voxel = [0; 3];
            for (other, share) in [(axis + 1) % 3, (axis + 2) % 3].into_iter().zip(across) {
                voxel[other] = (grid.size[other] as f32 * share) as usize;
            }
            let per_mm = (0..grid.size[axis]).map(|along| {
                voxel[axis] = along;
                extinction(voxel)
            });
            per_mm.sum::<f32>() * grid.spacing_mm()[axis] as f32
        };
        let depths = [0, 1, 2].map(|axis| PLACES.map(|a| PLACES.map(|b| line(axis, [a, b]))));
        let depths = depths.as_flattened().as_flattened();
        depths.iter().sum::<f32>() / depths.len() as f32
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::volume::Grid;
    use glam::DVec3;

    #[test]
    fn an_even_block_follows_beers_law() {
        let block = Volume::from_fn(Grid::axis_aligned([40, 20, 10], DVec3::new(1.0, 2.0, 4.0), DVec3::ZERO), |_| 5u8);
        let haze = Transfer::from_points(&[(0.0, 0.1), (10.0, 0.1)], &[(0.0, [1.0; 3])]);
        assert!((haze.optical_depth(&block) + 0.9f32.powi(40).ln()).abs() < 1e-3);
    }
}
