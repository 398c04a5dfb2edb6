//! Coarser and smoother copies of a volume.

use crate::volume::{Grid, Modality, Rescale, Volume, Voxel, with_voxels};
use glam::{DAffine3, DMat3, DVec3};
use rayon::prelude::*;

/// A copy with at most `max_side` voxels along each axis and `max_voxels` in all, or `None` if the volume fits.
///
/// Whole boxes of voxels are averaged, along the finest axes first. A mask keeps each box's highest label.
pub fn reduce(volume: &Volume, max_side: usize, max_voxels: usize) -> Option<Volume> {
    let (size, spacing_mm) = (volume.grid.size, volume.grid.spacing_mm());
    let mut factors = size.map(|n| n.div_ceil(max_side.max(1)));
    while coarser(&volume.grid, factors).len() > max_voxels {
        let cell_mm = |axis: &usize| spacing_mm[*axis] * factors[*axis] as f64;
        let finest = (0..3).filter(|&axis| factors[axis] < size[axis]).min_by(|a, b| cell_mm(a).total_cmp(&cell_mm(b)));
        let Some(axis) = finest else { break };
        factors[axis] += 1;
    }
    (factors != [1; 3]).then(|| {
        let grid = coarser(&volume.grid, factors);
        let keep = match volume.modality {
            Modality::Mask if volume.rescale.slope < 0.0 => Keep::Lowest,
            Modality::Mask => Keep::Highest,
            _ => Keep::Mean,
        };
        with_voxels!(volume.voxels(), values => Volume::new(grid, pool(values, size, factors, keep)))
            .with_rescale(volume.rescale)
            .with_modality(volume.modality)
    })
}

/// The grid whose voxels are boxes of `factors` voxels.
pub(super) fn coarser(grid: &Grid, factors: [usize; 3]) -> Grid {
    let scale = DVec3::from_array(factors.map(|factor| factor as f64));
    let fine_from_coarse = DAffine3::from_mat3_translation(DMat3::from_diagonal(scale), (scale - 1.0) / 2.0);
    let size = [0, 1, 2].map(|axis| grid.size[axis].div_ceil(factors[axis]));
    Grid::new(size, *grid.patient_from_voxel() * fine_from_coarse)
}

/// What stands for the stored values of a box.
#[derive(Clone, Copy)]
pub(super) enum Keep {
    Mean,
    Highest,
    Lowest,
}

/// One value for the finite ones in each box.
pub(super) fn pool<T: Voxel>(values: &[T], [nx, ny, nz]: [usize; 3], [fx, fy, fz]: [usize; 3], keep: Keep) -> Vec<T> {
    let (width, height) = (nx.div_ceil(fx), ny.div_ceil(fy));
    let mut pooled = vec![T::default(); width * height * nz.div_ceil(fz)];
    pooled.par_chunks_mut(width).enumerate().for_each(|(row, pooled)| {
        let (y, z) = (row % height * fy, row / height * fz);
        let mut totals = vec![(0.0, 0.0); width];
        for line in (z..(z + fz).min(nz)).flat_map(|z| (y..(y + fy).min(ny)).map(move |y| y + ny * z)) {
            for ((total, count), run) in totals.iter_mut().zip(values[line * nx..][..nx].chunks(fx)) {
                for value in run.iter().map(|value| value.to_f64()).filter(|value| value.is_finite()) {
                    (*total, *count) = match keep {
                        Keep::Highest if *count > 0.0 => (value.max(*total), 1.0),
                        Keep::Lowest if *count > 0.0 => (value.min(*total), 1.0),
                        _ => (*total + value, *count + 1.0),
                    };
                }
            }
        }
        pooled.iter_mut().zip(totals).for_each(|(value, (total, count))| *value = T::from_f64(total / count));
    });
    pooled
}

/// A volume of bytes from a function of position, with its steps rounded off.
pub fn smoothed(grid: Grid, value_at: impl Fn(DVec3) -> u8 + Sync) -> Volume {
    let mut cells = (0..grid.len()).into_par_iter().map(|index| value_at(grid.position(grid.voxel(index)))).collect();
    blur(&mut cells, grid.size);
    blur(&mut cells, grid.size);
    Volume::new(grid, cells)
}

/// A volume whose bytes stand for shares from 0 to 1.
pub(super) fn shares(grid: Grid, cells: Vec<u8>) -> Volume {
    Volume::new(grid, cells).with_rescale(Rescale { slope: 1.0 / 255.0, intercept: 0.0 })
}

/// Smooths by 1, 2, 1 along each axis, repeating the edges.
pub(super) fn blur(cells: &mut Vec<u8>, [nx, ny, nz]: [usize; 3]) {
    let around = |at: usize, n: usize| [(at.saturating_sub(1), 1), (at, 2), ((at + 1).min(n - 1), 1)];
    let mut blurred = vec![0; cells.len()];
    blurred.par_chunks_mut(nx).enumerate().for_each_init(Vec::new, |sums: &mut Vec<u16>, (row, blurred)| {
        sums.clear();
        sums.resize(nx + 2, 0);
        for (z, z_weight) in around(row / ny, nz) {
            for (y, y_weight) in around(row % ny, ny) {
                let line = &cells[nx * (y + ny * z)..][..nx];
                sums[1..].iter_mut().zip(line).for_each(|(sum, &cell)| *sum += u16::from(cell) * y_weight * z_weight);
            }
        }
        (sums[0], sums[nx + 1]) = (sums[1], sums[nx]);
        for (((cell, a), b), c) in blurred.iter_mut().zip(&*sums).zip(&sums[1..]).zip(&sums[2..]) {
            *cell = ((a + 2 * b + c + 32) / 64) as u8;
        }
    });
    *cells = blurred;
}
