//! Voxels and their place in the patient. Positions are LPS millimetres of voxel centres.

mod grid;
mod segment;
mod voxels;

pub mod distance;

pub mod histogram;

pub mod regions;

pub use grid::Grid;
pub use segment::Segment;
pub(crate) use voxels::with_voxels;
pub use voxels::{Rescale, Voxel, Voxels};

use glam::{DVec3, Vec3A, Vec4};
use rayon::prelude::*;
use serde::{Deserialize, Serialize};
use std::sync::OnceLock;

/// What kind of scanner or computation a volume came from.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Modality {
    Ct,
    Mr,
    Pet,
    /// Whole-number labels, with 0 outside.
    Mask,
    #[default]
    Unknown,
}

/// The smallest, largest and mean true value of the finite voxels.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Statistics {
    pub min: f64,
    pub max: f64,
    pub mean: f64,
}

/// One 3D image. The voxels never change once it is made.
#[derive(Debug, Clone)]
pub struct Volume {
    pub grid: Grid,
    pub rescale: Rescale,
    pub modality: Modality,
    /// The names and colours of a mask's labels, if its file gives any.
    pub segments: Vec<Segment>,
    voxels: Voxels,
    stored_statistics: OnceLock<Statistics>,
}

impl Volume {
    /// A volume of unknown modality whose stored values are its true values; x runs fastest.
    ///
    /// # Panics
    /// If the voxels do not fill the grid. Readers check their input before they get here.
    pub fn new(grid: Grid, voxels: impl Into<Voxels>) -> Self {
        let voxels = voxels.into();
        assert_eq!(with_voxels!(&voxels, values => values.len()), grid.len());
        Self {
            grid,
            rescale: Rescale::IDENTITY,
            modality: Modality::Unknown,
            segments: Vec::new(),
            voxels,
            stored_statistics: OnceLock::new(),
        }
    }

    /// Evaluates `value_at` at the centre of each voxel, given in patient space, on all cores.
    pub fn from_fn<T: Voxel>(grid: Grid, value_at: impl Fn(DVec3) -> T + Sync) -> Self
    where
        Voxels: From<Vec<T>>,
    {
        let mut values = vec![T::default(); grid.len()];
        values.par_chunks_mut(grid.size[0]).enumerate().for_each(|(row, values)| {
            for (x, value) in values.iter_mut().enumerate() {
                *value = value_at(grid.position([x, row % grid.size[1], row / grid.size[1]]));
            }
        });
        Self::new(grid, values)
    }

    pub fn with_modality(self, modality: Modality) -> Self {
        Self { modality, ..self }
    }

    pub fn with_rescale(self, rescale: Rescale) -> Self {
        Self { rescale, ..self }
    }

    pub fn with_segments(self, segments: Vec<Segment>) -> Self {
        Self { segments, ..self }
    }

    /// What the file says about a label.
    pub fn segment(&self, label: u32) -> Option<&Segment> {
        self.segments.iter().find(|segment| segment.label == label)
    }

    /// A clone that is made on all cores.
    pub fn copy(&self) -> Self {
        let voxels = with_voxels!(&self.voxels, values => Voxels::from(values.par_iter().copied().collect::<Vec<_>>()));
        Self { voxels, segments: self.segments.clone(), stored_statistics: self.stored_statistics.clone(), ..*self }
    }

    /// With new true values at some flat indices, rounded to the stored type.
    pub fn with_values(mut self, changes: impl IntoIterator<Item = (usize, f32)>) -> Self {
        let Rescale { slope, intercept } = self.rescale;
        with_voxels!(&mut self.voxels, stored => for (index, value) in changes {
            stored[index] = Voxel::from_f64((f64::from(value) - intercept) / slope);
        });
        Self { stored_statistics: OnceLock::new(), ..self }
    }

    /// The stored values. Loop over them with [`with_voxels`].
    pub fn voxels(&self) -> &Voxels {
        &self.voxels
    }

    /// The true value of the voxel at a flat index.
    #[inline(always)]
    pub fn value(&self, index: usize) -> f32 {
        self.rescale.apply(with_voxels!(&self.voxels, values => values[index].to_f64())) as f32
    }

    /// The trilinear true value at a patient position, or `None` outside the outer voxels' edges.
    pub fn sample(&self, position: DVec3) -> Option<f32> {
        let voxel = self.grid.voxel_from_patient().transform_point3(position);
        self.grid.nearest(voxel).map(|_| self.sample_voxel(voxel))
    }

    /// The trilinear true value at continuous voxel coordinates, clamped to the grid.
    pub fn sample_voxel(&self, voxel: DVec3) -> f32 {
        let [nx, ny, _] = self.grid.size;
        let last = self.grid.last_voxel();
        let voxel = voxel.clamp(DVec3::ZERO, last);
        let low = voxel.as_u64vec3();
        let t = voxel - low.as_dvec3();
        let base = self.grid.index(low.to_array().map(|c| c as usize));
        let stride = |axis: usize, stride: usize| if voxel[axis] < last[axis] { stride } else { 0 };
        let (dx, dy, dz) = (stride(0, 1), stride(1, nx), stride(2, nx * ny));
        let mix = |a: f64, b: f64, t: f64| a + (b - a) * t;
        let stored = with_voxels!(&self.voxels, values => {
            let row = |at: usize| mix(values[at].to_f64(), values[at + dx].to_f64(), t.x);
            let plane = |at: usize| mix(row(at), row(at + dy), t.y);
            mix(plane(base), plane(base + dz), t.z)
        });
        self.rescale.apply(stored) as f32
    }

    /// As [`Self::sample_voxel`] but in single precision, for loops that take millions of samples.
    #[inline(always)]
    pub fn sample_quickly(&self, voxel: Vec3A) -> f32 {
        let [nx, ny, nz] = self.grid.size;
        let low = voxel.as_ivec3();
        let (x, y, z) = (low.x as usize, low.y as usize, low.z as usize);
        if !(voxel.cmpge(Vec3A::ZERO).all() && x + 1 < nx && y + 1 < ny && z + 1 < nz) {
            return self.sample_voxel(voxel.as_dvec3());
        }
        let (t, base) = (voxel - low.as_vec3a(), self.grid.index([x, y, z]));
        let plane = with_voxels!(&self.voxels, values => {
            square(&values[base..], nx).lerp(square(&values[base + nx * ny..], nx), t.z)
        });
        let (front, back) = (plane.x + (plane.y - plane.x) * t.x, plane.z + (plane.w - plane.z) * t.x);
        (front + (back - front) * t.y) * self.rescale.slope as f32 + self.rescale.intercept as f32
    }

    /// Computed on first use. All zero when no voxel is finite.
    pub fn statistics(&self) -> Statistics {
        let stored = self.stored_statistics.get_or_init(|| with_voxels!(&self.voxels, values => statistics_of(values)));
        let (a, b) = (self.rescale.apply(stored.min), self.rescale.apply(stored.max));
        Statistics { min: a.min(b), max: a.max(b), mean: self.rescale.apply(stored.mean) }
    }
}

/// The first two values of the first two rows.
#[inline(always)]
fn square<T: Voxel>(values: &[T], row: usize) -> Vec4 {
    let (front, back) = (&values[..2], &values[row..row + 2]);
    Vec4::new(front[0].to_f64() as f32, front[1].to_f64() as f32, back[0].to_f64() as f32, back[1].to_f64() as f32)
}

fn statistics_of<T: Voxel>(values: &[T]) -> Statistics {
    let (min, max, sum, count) = values
        .par_chunks(1 << 16)
        .map(T::summarise)
        .collect::<Vec<_>>()
        .into_iter()
        .fold((f64::INFINITY, f64::NEG_INFINITY, 0.0, 0), |a, b| (a.0.min(b.0), a.1.max(b.1), a.2 + b.2, a.3 + b.3));
    match count {
        0 => Statistics { min: 0.0, max: 0.0, mean: 0.0 },
        _ => Statistics { min, max, mean: sum / count as f64 },
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn sampling_reproduces_a_linear_field_and_ends_at_the_voxel_edges() {
        let grid = Grid::axis_aligned([4, 5, 6], DVec3::new(1.0, 2.0, 3.0), DVec3::new(-1.0, 0.0, 10.0));
        let volume = Volume::from_fn(grid, |p| (p.x + 2.0 * p.y - p.z) as f32)
            .with_rescale(Rescale { slope: -2.0, intercept: 1.0 });
        assert_eq!(volume.sample(DVec3::new(0.25, 3.0, 14.5)), Some(17.5));
        assert_eq!(volume.sample(DVec3::new(2.4, 8.0, 25.0)), Some(15.0));
        assert_eq!(volume.sample_quickly(Vec3A::new(1.25, 1.5, 1.5)), 17.5);
        assert_eq!(volume.sample_quickly(Vec3A::new(3.4, 4.0, 5.0)), 15.0);
        assert_eq!(volume.sample(DVec3::new(2.6, 8.0, 25.0)), None);
        assert_eq!(volume.statistics(), Statistics { min: -15.0, max: 53.0, mean: 19.0 });
    }

    #[test]
    fn statistics_skip_values_that_are_not_finite() {
        let grid = Grid::axis_aligned([4, 1, 1], DVec3::ONE, DVec3::ZERO);
        let volume = Volume::new(grid, vec![f32::NAN, 1.0, f32::INFINITY, 3.0]);
        assert_eq!(volume.statistics(), Statistics { min: 1.0, max: 3.0, mean: 2.0 });
    }
}
