//! A volume with what the ray casters work out from it only once.

use super::classify::Recipe;
use super::{Blocks, Classification, Look, Mode};
use crate::volume::{Volume, Voxel, Voxels, with_voxels};
use rayon::prelude::*;
use std::sync::{Arc, Mutex, OnceLock, PoisonError};

/// Enough for the main view, the endoscope and the mirrors to differ.
const CACHED_CLASSIFICATIONS: usize = 12;

/// A volume that is ready to draw. Share it in an `Arc`; it equals only itself.
#[derive(Debug)]
pub struct Prepared {
    volume: Arc<Volume>,
    /// For trilinear and for cubic sampling.
    ranges: [OnceLock<Arc<Ranges>>; 2],
    /// The most recently used comes last.
    classifications: Mutex<Vec<(Recipe, Arc<Classification>)>>,
}

impl PartialEq for Prepared {
    fn eq(&self, other: &Self) -> bool {
        std::ptr::eq(self, other)
    }
}

impl Prepared {
    /// Reads every voxel, so call it off the main thread.
    pub fn new(volume: Arc<Volume>) -> Arc<Self> {
        let prepared = Self { volume: finite(volume), ranges: Default::default(), classifications: Mutex::default() };
        prepared.ranges(false);
        Arc::new(prepared)
    }

    /// The voxels that are drawn: those given, with any that were not finite set to the minimum.
    pub fn volume(&self) -> &Arc<Volume> {
        &self.volume
    }

    pub fn ranges(&self, cubic: bool) -> &Arc<Ranges> {
        once(&self.ranges[usize::from(cubic)], || Arc::new(Ranges::new(&self.volume, usize::from(cubic))))
    }

    /// The tables and leaps of a look. Asking again gives the same `Arc`, so uploads can be keyed by it.
    pub fn classify(&self, look: &Look, cubic: bool) -> Arc<Classification> {
        let iso = (look.mode == Mode::Iso).then_some(look.iso_value);
        let recipe = Recipe { transfer: look.transfer.clone(), iso, cubic };
        let lock = || self.classifications.lock().unwrap_or_else(PoisonError::into_inner);
        let mut cache = lock();
        if let Some(at) = cache.iter().position(|(known, _)| *known == recipe) {
            let found = cache[at].1.clone();
            cache[at..].rotate_left(1);
            return found;
        }
        let alike: Vec<_> = cache.iter().filter(|(known, _)| known.cubic == cubic).map(|(_, c)| c.clone()).collect();
        drop(cache);
        let made = Arc::new(Classification::new(&self.volume, self.ranges(cubic), &recipe, &alike));
        let mut cache = lock();
        if cache.len() >= CACHED_CLASSIFICATIONS {
            cache.remove(0);
        }
        cache.push((recipe, made.clone()));
        made
    }
}

/// Like `get_or_init`, but holds no lock while it works: a rayon thread that waits may take up a job that asks again.
pub(super) fn once<T>(cell: &OnceLock<T>, make: impl FnOnce() -> T) -> &T {
    cell.get().unwrap_or_else(|| {
        let made = make();
        cell.get_or_init(|| made)
    })
}

fn finite(volume: Arc<Volume>) -> Arc<Volume> {
    match volume.voxels() {
        Voxels::F32(values) if values.par_iter().any(|value| !value.is_finite()) => {
            let lowest = ((volume.statistics().min - volume.rescale.intercept) / volume.rescale.slope) as f32;
            let values: Vec<f32> = values.par_iter().map(|&v| if v.is_finite() { v } else { lowest }).collect();
            Arc::new(Volume::new(volume.grid, values).with_rescale(volume.rescale).with_modality(volume.modality))
        }
        _ => volume,
    }
}

/// Bounds on the values that can be sampled in each block.
#[derive(Debug, Clone, PartialEq)]
pub struct Ranges {
    /// Codes for the lowest and highest value, rounded outward.
    pub blocks: Blocks<[u16; 2]>,
    /// A code stands for the true value `lowest + code * per_code`.
    pub lowest: f32,
    pub per_code: f32,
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
        Self { blocks, lowest: statistics.min as f32, per_code: per_code as f32 }
    }

    pub fn decode(&self, codes: [u16; 2]) -> [f32; 2] {
        codes.map(|code| self.lowest + f32::from(code) * self.per_code)
    }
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
