//! Values on the voxels of a region.

use super::Region;
use crate::volume::Grid;
use glam::{DVec3, IVec3};
use std::ops::Range;

/// One value for each voxel of a region. The voxels are numbered from 0 in storage order.
#[derive(Debug, Clone)]
pub struct Field {
    pub grid: Grid,
    /// By voxel number.
    pub values: Vec<f32>,
    region: Region,
    /// The number of each run's first voxel.
    firsts: Vec<usize>,
}

impl Field {
    /// `values_of` gives one value for each voxel of a run.
    pub fn from_runs<I: Iterator<Item = f32>>(
        grid: Grid,
        region: Region,
        values_of: impl Fn(Range<usize>) -> I,
    ) -> Self {
        let mut values = Vec::with_capacity(region.len());
        region.runs.iter().for_each(|run| values.extend(values_of(run.clone())));
        Self::new(grid, region, values)
    }

    /// `values` holds one for each voxel, in storage order.
    pub fn new(grid: Grid, region: Region, values: Vec<f32>) -> Self {
        let first = |next: &mut usize, run: &Range<usize>| Some(std::mem::replace(next, *next + run.len()));
        let firsts = region.runs.iter().scan(0, first).collect();
        Self { grid, values, region, firsts }
    }

    pub fn region(&self) -> &Region {
        &self.region
    }

    /// The voxels for whose number `keep` holds.
    pub fn select(&self, keep: impl Fn(usize) -> bool) -> Region {
        let kept = self.region.indices().enumerate().filter(|&(number, _)| keep(number));
        Region::from_ranges(self.grid.size, kept.map(|(_, index)| index..index + 1))
    }

    /// Gives one value to the voxels that are in another region too.
    pub fn fill(&mut self, region: &Region, value: f32) {
        for run in region.intersection(&self.region).runs {
            let first = self.number(run.start).unwrap_or_default();
            self.values[first..][..run.len()].fill(value);
        }
    }

    /// Visits the numbers of each two voxels that share a face across an axis, the lower first.
    pub fn neighbours(&self, axis: usize, mut visit: impl FnMut(usize, usize)) {
        let (runs, stride) = (&self.region.runs, self.region.stride(axis));
        if axis == 0 {
            for (run, &first) in runs.iter().zip(&self.firsts) {
                (first + 1..first + run.len()).for_each(|number| visit(number - 1, number));
            }
            return;
        }
        self.region.neighbours(axis, |a, b, shared| {
            let a = self.firsts[a] + shared.start - runs[a].start;
            let b = self.firsts[b] + shared.start + stride - runs[b].start;
            (0..shared.len()).for_each(|at| visit(a + at, b + at));
        });
    }

    /// The number of the voxel at a flat index, if it is in the region.
    pub fn number(&self, index: usize) -> Option<usize> {
        let rest = self.region.runs_from(index);
        let run = rest.first().filter(|run| run.start <= index)?;
        Some(self.firsts[self.firsts.len() - rest.len()] + index - run.start)
    }

    /// The coordinates of the voxel with a number.
    pub fn voxel(&self, number: usize) -> [usize; 3] {
        let run = self.firsts.partition_point(|&first| first <= number) - 1;
        self.grid.voxel(self.region.runs[run].start + number - self.firsts[run])
    }

    /// The value of a voxel, which is 0 outside the region. Coordinates are clamped to the grid.
    pub fn at(&self, voxel: IVec3) -> f32 {
        let voxel = voxel.clamp(IVec3::ZERO, self.grid.last_voxel().as_ivec3());
        self.number(self.grid.index(voxel.to_array().map(|c| c as usize))).map_or(0.0, |number| self.values[number])
    }

    /// The trilinear value at a patient position, which is 0 beyond the grid.
    pub fn sample(&self, position: DVec3) -> f64 {
        let voxel = self.grid.voxel_from_patient().transform_point3(position);
        if self.grid.nearest(voxel).is_none() {
            return 0.0;
        }
        let low = voxel.floor();
        let corners = (0..8).map(|corner| low + IVec3::new(corner & 1, corner >> 1 & 1, corner >> 2).as_dvec3());
        corners.map(|c| (1.0 - (voxel - c).abs()).element_product() * f64::from(self.at(c.as_ivec3()))).sum()
    }

    /// Blurs within the region by a three-tap kernel on each axis, of `sigma_mm` where three taps can give it.
    pub fn blur(&mut self, sigma_mm: f64) {
        for axis in 0..3 {
            let weight = ((sigma_mm / self.grid.spacing_mm()[axis]).powi(2) / 2.0).min(0.25) as f32;
            let mut blurred = self.values.clone();
            self.neighbours(axis, |a, b| {
                let flow = weight * (self.values[b] - self.values[a]);
                blurred[a] += flow;
                blurred[b] -= flow;
            });
            self.values = blurred;
        }
    }
}
