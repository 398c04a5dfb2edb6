//! Coarse lattices over a volume, which let rays leap over what cannot matter.

use super::field::reciprocal;
use glam::Vec3;
use rayon::prelude::*;

/// One cell for each cube of `edge` voxels, x fastest. Voxel coordinates `v` lie in cell `floor(v / edge)`.
#[derive(Debug, Clone, PartialEq)]
pub struct Blocks<T> {
    pub size: [usize; 3],
    /// A power of two.
    pub edge: usize,
    pub cells: Vec<T>,
}

impl<T: Copy + Send + Sync> Blocks<T> {
    /// The cell that holds voxel coordinates, which must be clamped to the grid.
    pub(super) fn at(&self, voxel: Vec3) -> T {
        let [x, y, z] = (voxel / self.edge as f32).to_array().map(|c| c as usize);
        self.cells[x + self.size[0] * (y + self.size[1] * z)]
    }

    /// The millimetres until a ray leaves the cube of cells that are fewer than `reach` cells from this one.
    pub(super) fn exit_mm(&self, voxel: Vec3, pace: Vec3, reach: f32) -> f32 {
        let (edge, mm_per_voxel) = (self.edge as f32, reciprocal(pace));
        let ahead = Vec3::select(mm_per_voxel.cmpgt(Vec3::ZERO), Vec3::splat(reach), Vec3::splat(1.0 - reach));
        ((((voxel / edge).floor() + ahead) * edge - voxel) * mm_per_voxel).min_element().max(0.0)
    }

    /// For each cell, the chessboard distance in cells to the nearest occupied one, up to 255.
    pub(super) fn distances(&self, occupied: impl Fn(T) -> bool + Sync) -> Blocks<u8> {
        let seeds = self.cells.par_iter().with_min_len(1 << 14).map(|&cell| if occupied(cell) { 0 } else { u8::MAX });
        let mut cells: Vec<u8> = seeds.collect();
        // Turning the lattice round makes the second sweep the same as the first.
        for _ in 0..2 {
            sweep(&mut cells, self.size);
            cells.reverse();
        }
        Blocks { size: self.size, edge: self.edge, cells }
    }
}

impl Blocks<u8> {
    /// How far a ray surely stays in empty cells, when the cells hold [`Self::distances`].
    pub(super) fn leap_mm(&self, voxel: Vec3, pace: Vec3) -> f32 {
        self.exit_mm(voxel, pace, self.at(voxel).into())
    }
}

/// Lowers each cell to one more than the least of its 13 neighbours that come earlier in memory.
fn sweep(cells: &mut [u8], [nx, ny, nz]: [usize; 3]) {
    // Padded by one at each end.
    let mut earlier = vec![u8::MAX; nx + 2];
    for row in 0..ny * nz {
        let (y, z) = (row % ny, row / ny);
        let (done, rest) = cells.split_at_mut(row * nx);
        let below = (y.saturating_sub(1)..(y + 2).min(ny)).filter(|_| z > 0).map(|y| y + ny * (z - 1));
        earlier.fill(u8::MAX);
        for other in below.chain((y > 0).then(|| row - 1)) {
            earlier[1..].iter_mut().zip(&done[other * nx..][..nx]).for_each(|(least, &cell)| *least = cell.min(*least));
        }
        let line = &mut rest[..nx];
        for (((cell, &a), &b), &c) in line.iter_mut().zip(&earlier).zip(&earlier[1..]).zip(&earlier[2..]) {
            *cell = a.min(b).min(c).saturating_add(1).min(*cell);
        }
        let mut carried = u32::from(u8::MAX);
        for cell in line {
            carried = (carried + 1).min((*cell).into());
            *cell = carried as u8;
        }
    }
}
