//! Labels between the voxels.
//!
//! The nearest voxel's label makes each boundary a staircase, which an oblique ray crosses more often than one along
//! an axis. Thresholds on the interpolated values have no steps, so no direction is favoured.

use super::rays::Ray;
use crate::volume::Grid;
use rayon::prelude::*;
use std::sync::OnceLock;

/// Marks a cell whose corners differ in their labels.
const MIXED: u8 = u8::MAX;

#[derive(Debug)]
pub(super) struct SmoothLabels {
    levels: Vec<u8>,
    label_of_level: [u8; 256],
    /// From a voxel to the next along each axis, or 0 if the grid is one voxel thick there.
    strides: [usize; 3],
    /// The label that all eight corners of each cell have. Most have one, and need no interpolation.
    cells: OnceLock<Vec<u8>>,
}

impl SmoothLabels {
    pub fn new(grid: &Grid, levels: Vec<u8>, label_of_level: [u8; 256]) -> Self {
        let [nx, ny, _] = grid.size;
        let strides = [0, 1, 2].map(|axis| if grid.size[axis] > 1 { [1, nx, nx * ny][axis] } else { 0 });
        Self { levels, label_of_level, strides, cells: OnceLock::new() }
    }

    /// Gives the labels along any ray. The cells at the grid's far faces wrap round, and are few.
    pub fn sampler(&self) -> Sampler<'_> {
        let cells = self.cells.get().unwrap_or_else(|| {
            // Made outside the lock, since a thread that waits for it could be given part of the work.
            let cells = self.find_cells();
            self.cells.get_or_init(|| cells)
        });
        Sampler { labels: self, cells }
    }

    fn find_cells(&self) -> Vec<u8> {
        let labels = self.levels.par_iter().map(|&level| self.label_of_level[usize::from(level)]).collect();
        self.strides.into_iter().fold(labels, |mut cells: Vec<u8>, stride| {
            for index in 0..cells.len() - stride {
                cells[index] = if cells[index] == cells[index + stride] { cells[index] } else { MIXED };
            }
            cells
        })
    }

    fn interpolated(&self, index: usize, [x, y, z]: [f32; 3]) -> u8 {
        let [right, up, ahead] = self.strides;
        let level = |offset: usize| f32::from(self.levels[(index + offset).min(self.levels.len() - 1)]);
        let mix = |a: f32, b: f32, share: f32| a + (b - a) * share;
        let row = |offset: usize| mix(level(offset), level(offset + right), x);
        let plane = |offset: usize| mix(row(offset), row(offset + up), y);
        self.label_of_level[usize::from((mix(plane(0), plane(ahead), z) + 0.5) as u8)]
    }
}

#[derive(Clone, Copy)]
pub(super) struct Sampler<'a> {
    labels: &'a SmoothLabels,
    cells: &'a [u8],
}

impl Sampler<'_> {
    pub fn along(self, ray: Ray) -> impl Iterator<Item = u8> {
        ray.with_fractions().map(move |(index, fractions)| match self.cells[index] {
            MIXED => self.labels.interpolated(index, fractions()),
            label => label,
        })
    }
}
