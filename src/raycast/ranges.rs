//! The lowest and highest value in each block of a volume.

use super::Blocks;
use crate::volume::{Volume, Voxel, Voxels, histogram, with_voxels};
use rayon::prelude::*;

/// Bounds on the values that can be sampled in each block.
#[derive(Debug, Clone, PartialEq)]
pub struct Ranges {
    /// Codes for the lowest and highest value, rounded outward.
    pub blocks: Blocks<[u16; 2]>,
    /// A code stands for the true value `lowest + code * per_code`.
    pub lowest: f32,
    pub per_code: f32,
    /// Whether a few voxels lie so far out that 16 bits across the whole range would flatten the rest.
    pub has_wild_values: bool,
}

impl Ranges {
    /// `margin` is how many voxels a sample reads beyond the eight round it.
    pub(super) fn new(volume: &Volume, margin: usize) -> Self {
        const MOST_BLOCKS: usize = 1 << 23;
        let mut edge = 4;
        while volume.grid.len() / (edge * edge * edge) > MOST_BLOCKS {
            edge *= 2;
        }
        let statistics = volume.statistics();
        let per_code = ((statistics.max - statistics.min) / f64::from(u16::MAX)).max(1e-30);
        let encode = |stored: [f64; 2]| {
            let [a, b] = stored.map(|value| (volume.rescale.apply(value) - statistics.min) / per_code);
            [a.min(b) as u16, u16::MAX - (f64::from(u16::MAX) - a.max(b)) as u16]
        };
        let blocks = with_voxels!(volume.voxels(), values => extremes(values, volume.grid.size, edge, margin, encode));
        Self {
            blocks,
            lowest: statistics.min as f32,
            per_code: per_code as f32,
            has_wild_values: is_too_coarse(per_code, volume),
        }
    }

    pub(super) fn decode(&self, codes: [u16; 2]) -> [f32; 2] {
        codes.map(|code| self.lowest + f32::from(code) * self.per_code)
    }
}

/// Whether steps of this size leave too few for the values that most voxels have.
fn is_too_coarse(step: f64, volume: &Volume) -> bool {
    /// As many as a CT has. A narrow window on fewer shows bands.
    const LEAST_STEPS: f64 = 4096.0;
    if !matches!(volume.voxels(), Voxels::F32(_) | Voxels::I32(_)) {
        return false;
    }
    // Each value counts once, so that an even background does not stand for the scan.
    let mut values = histogram::sorted_sample(volume, 20_000);
    values.dedup();
    let tail = values.len().div_ceil(100);
    let inner = if values.len() > 2 * tail + 1 { &values[tail..values.len() - tail] } else { &values };
    let spread = inner.first().zip(inner.last()).map_or(0.0, |(low, high)| f64::from(high - low));
    spread < LEAST_STEPS * step
}

fn extremes<T: Voxel>(
    values: &[T],
    [nx, ny, nz]: [usize; 3],
    edge: usize,
    margin: usize,
    encode: impl Fn([f64; 2]) -> [u16; 2] + Sync,
) -> Blocks<[u16; 2]> {
    let size = [nx, ny, nz].map(|n| n.div_ceil(edge));
    let reach = |cell: usize, n: usize| (cell * edge).saturating_sub(margin)..((cell + 1) * edge + margin + 1).min(n);
    let (lower, higher) = (|a: T, b: T| if b < a { b } else { a }, |a: T, b: T| if b > a { b } else { a });
    let mut cells = vec![[0; 2]; size.iter().product()];
    cells.par_chunks_mut(size[0]).enumerate().for_each(|(row, cells)| {
        let (ys, zs) = (reach(row % size[1], ny), reach(row / size[1], nz));
        let line = |y: usize, z: usize| &values[nx * (y + ny * z)..][..nx];
        let mut lows = line(ys.start, zs.start).to_vec();
        let mut highs = lows.clone();
        for line in zs.flat_map(|z| ys.clone().map(move |y| line(y, z))) {
            for ((low, high), &value) in lows.iter_mut().zip(&mut highs).zip(line) {
                (*low, *high) = (lower(*low, value), higher(*high, value));
            }
        }
        for (x, cell) in cells.iter_mut().enumerate() {
            let low = lows[reach(x, nx)].iter().copied().fold(lows[x * edge], lower);
            let high = highs[reach(x, nx)].iter().copied().fold(highs[x * edge], higher);
            *cell = encode([low.to_f64(), high.to_f64()]);
        }
    });
    Blocks { size, edge, cells }
}
