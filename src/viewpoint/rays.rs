//! Parallel rays through a grid, sampled at the nearest voxel.

use crate::volume::Grid;
use glam::{DVec3, I64Vec3};
use rayon::prelude::*;

/// Voxel coordinates step in fixed point with this many fraction bits, so the ends of a ray are exact.
const FRACTION_BITS: u32 = 32;

/// The distances between samples.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) struct Sampling {
    pub step_mm: f64,
    pub ray_spacing_mm: f64,
}

impl Sampling {
    /// About how many samples fall inside the grid, from any direction.
    pub fn samples(&self, grid: &Grid) -> f64 {
        grid.voxel_mm3() * grid.len() as f64 / (self.step_mm * self.ray_spacing_mm.powi(2))
    }

    /// The same step, with the rays spread as far as it takes to stay within a number of samples.
    pub fn at_most(self, samples: f64, grid: &Grid) -> Self {
        Self { ray_spacing_mm: self.ray_spacing_mm * (self.samples(grid) / samples).sqrt().max(1.0), ..self }
    }
}

/// A square lattice of rays that covers a grid. One sample lies on the centre of the middle voxel.
pub(super) struct Rays {
    size: [usize; 3],
    /// In voxel coordinates measured from the grid's corner, like the three steps below.
    centre: DVec3,
    along: DVec3,
    across: DVec3,
    down: DVec3,
    /// How many rays lie on each side of the centre, across and down.
    reach: [i64; 2],
    is_scattered: bool,
}

impl Rays {
    /// The rays run from a viewer in `direction`, a unit vector, toward the model.
    pub fn new(grid: &Grid, direction: DVec3, sampling: Sampling) -> Self {
        let axes = grid.patient_from_voxel().matrix3;
        // Neighbouring rays follow the voxel rows where they can, and so share cache lines.
        let sideways = |axis: DVec3| axis.normalize().reject_from_normalized(direction);
        let across = [axes.x_axis, axes.y_axis].map(sideways).into_iter().find(|v| v.length() > 0.1);
        let across = across.map_or_else(|| direction.any_orthonormal_vector(), DVec3::normalize);
        let down = direction.cross(across);
        let half = (grid.last_voxel() + 2.0) / 2.0;
        let reach = |side: DVec3| ((axes.transpose() * side).abs().dot(half) / sampling.ray_spacing_mm) as i64;
        let in_voxels = |offset: DVec3| grid.voxel_from_patient().transform_vector3(offset);
        Self {
            size: grid.size,
            centre: (grid.last_voxel() / 2.0).floor() + 0.5,
            along: in_voxels(-direction * sampling.step_mm),
            across: in_voxels(across * sampling.ray_spacing_mm),
            down: in_voxels(down * sampling.ray_spacing_mm),
            reach: [reach(across), reach(down)],
            is_scattered: false,
        }
    }

    /// With each ray moved by up to half a voxel, so that the samples meet all parts of the voxels from any direction.
    pub fn scattered(self) -> Self {
        Self { is_scattered: true, ..self }
    }

    fn through(&self, column: i64, row: i64) -> DVec3 {
        /// Powers of the root of x⁴ = x + 1, whose multiples fill a cube evenly.
        const STRIDES: DVec3 = DVec3::new(0.819_172_513_396, 0.671_043_606_704, 0.549_700_477_902);
        let on_lattice = self.centre + self.across * column as f64 + self.down * row as f64;
        let number = column + row * (2 * self.reach[0] + 1);
        if self.is_scattered { on_lattice + (STRIDES * number as f64).fract_gl() - 0.5 } else { on_lattice }
    }

    /// Folds all rays into a few states, a band of the lattice each, on all cores. The bands are always the same.
    pub fn fold<S: Send>(&self, start: impl Fn() -> S + Sync, visit: impl Fn(&mut S, Ray) + Sync) -> Vec<S> {
        const BANDS: usize = 16;
        let rows: Vec<i64> = (-self.reach[1]..=self.reach[1]).collect();
        let fold_band = |rows: &[i64]| {
            let mut state = start();
            for &row in rows {
                for column in -self.reach[0]..=self.reach[0] {
                    if let Some(ray) = self.ray(self.through(column, row)) {
                        visit(&mut state, ray);
                    }
                }
            }
            state
        };
        rows.par_chunks(rows.len().div_ceil(BANDS)).map(fold_band).collect()
    }

    fn ray(&self, through: DVec3) -> Option<Ray> {
        let fixed = |v: DVec3| (v * (1u64 << FRACTION_BITS) as f64).as_i64vec3();
        let (origin, step) = (fixed(through), fixed(self.along));
        let (mut first, mut last) = (i64::MIN, i64::MAX);
        for axis in 0..3 {
            let top = ((self.size[axis] as i64) << FRACTION_BITS) - 1;
            let (behind, ahead) = (origin[axis], top.saturating_sub(origin[axis]));
            let (behind, ahead) = if step[axis] < 0 { (ahead, behind) } else { (behind, ahead) };
            match step[axis].saturating_abs() {
                0 if behind < 0 || ahead < 0 => return None,
                0 => {}
                pace => {
                    first = first.max(behind.div_euclid(pace).saturating_neg());
                    last = last.min(ahead.div_euclid(pace));
                }
            }
        }
        let left = usize::try_from(last.checked_sub(first)?).ok()? + 1;
        Some(Ray { at: origin.wrapping_add(step.wrapping_mul(I64Vec3::splat(first))), step, left, size: self.size })
    }
}

/// The flat indices of the voxels that one ray samples, front to back.
pub(super) struct Ray {
    at: I64Vec3,
    step: I64Vec3,
    left: usize,
    size: [usize; 3],
}

impl Ray {
    /// Each voxel with the place of its sample inside it, from 0 to 1 along each axis.
    pub fn with_fractions(mut self) -> impl Iterator<Item = (usize, impl FnOnce() -> [f32; 3])> {
        std::iter::from_fn(move || {
            let at = self.at;
            let fractions = move || at.to_array().map(|fixed| fixed as u32 as f32 / (1u64 << FRACTION_BITS) as f32);
            Some((self.next()?, fractions))
        })
    }
}

impl Iterator for Ray {
    type Item = usize;

    #[inline]
    fn next(&mut self) -> Option<usize> {
        self.left = self.left.checked_sub(1)?;
        let whole = |coordinate: i64| (coordinate >> FRACTION_BITS) as usize;
        let index = whole(self.at.x) + self.size[0] * (whole(self.at.y) + self.size[1] * whole(self.at.z));
        self.at = self.at.wrapping_add(self.step);
        Some(index)
    }
}
