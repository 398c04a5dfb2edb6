//! Sampling a volume where it is shown, as a GPU samples a texture that clamps to its edge.

use super::Ray;
use crate::volume::{Volume, Voxel, with_voxels};
use glam::{Affine3A, DAffine3, Vec3, Vec3A};
use std::sync::Arc;

/// A volume and its place. Voxel coordinates are those of voxel centres: texture coordinates less half a texel.
#[derive(Debug, Clone)]
pub struct Field {
    pub volume: Arc<Volume>,
    pub voxel_from_patient: Affine3A,
    /// The size less one.
    pub last_voxel: Vec3,
}

impl Field {
    /// `placement` takes the volume from where its grid puts it to where it is shown.
    pub(super) fn new(volume: &Arc<Volume>, placement: DAffine3) -> Self {
        let voxel_from_patient = (*volume.grid.voxel_from_patient() * placement.inverse()).as_affine3a();
        Self { volume: volume.clone(), voxel_from_patient, last_voxel: volume.grid.last_voxel().as_vec3() }
    }

    /// The voxel coordinates of a patient position, clamped to the grid.
    pub(super) fn voxel(&self, position: Vec3) -> Vec3 {
        self.clamp(self.voxel_from_patient.transform_point3(position))
    }

    fn clamp(&self, voxel: Vec3) -> Vec3 {
        voxel.max(Vec3::ZERO).min(self.last_voxel)
    }

    /// Voxels travelled per millimetre of a ray.
    pub(super) fn pace(&self, ray: &Ray) -> Vec3 {
        self.voxel_from_patient.transform_vector3(ray.direction)
    }

    /// Where a ray enters and leaves the outer voxels' edges. It misses if the first is not below the second.
    pub(super) fn span(&self, ray: &Ray) -> [f32; 2] {
        let origin = self.voxel_from_patient.transform_point3(ray.origin);
        box_span(origin, self.pace(ray), [Vec3::splat(-0.5), self.last_voxel + 0.5])
    }

    pub(super) fn nearest(&self, voxel: Vec3) -> f32 {
        self.volume.value(self.volume.grid.index((self.clamp(voxel) + 0.5).to_array().map(|c| c as usize)))
    }

    /// The trilinear true value.
    pub(super) fn linear(&self, voxel: Vec3) -> f32 {
        with_voxels!(self.volume.voxels(), values => self.linear_in(values, voxel.into()))
    }

    /// Evenly spaced patient positions, one to an item: calls `visit` with the trilinear true value of each that is
    /// inside the grid.
    pub(super) fn along<T>(&self, first: Vec3, step: Vec3, items: &mut [T], mut visit: impl FnMut(&mut T, f32)) {
        let first = self.voxel_from_patient.transform_point3a(first.into());
        let step = self.voxel_from_patient.transform_vector3a(step.into());
        let end = Vec3A::from(self.last_voxel) + 0.5;
        with_voxels!(self.volume.voxels(), values => for (number, item) in (0..).zip(items) {
            let voxel = first + step * number as f32;
            if (voxel.cmpge(Vec3A::splat(-0.5)) & voxel.cmplt(end)).all() {
                visit(item, self.linear_in(values, voxel));
            }
        });
    }

    #[inline(always)]
    fn linear_in<V: Voxel>(&self, values: &[V], voxel: Vec3A) -> f32 {
        let (last, [width, height, _]) = (Vec3A::from(self.last_voxel), self.volume.grid.size);
        let voxel = voxel.max(Vec3A::ZERO).min(last);
        let low = voxel.as_ivec3();
        let t = voxel - low.as_vec3a();
        let base = low.x as usize + width * (low.y as usize + height * low.z as usize);
        let stride = |axis: usize, stride: usize| if voxel[axis] < last[axis] { stride } else { 0 };
        let (dx, dy, dz) = (stride(0, 1), stride(1, width), stride(2, width * height));
        let row = |at: usize| mix(values[at].to_f64() as f32, values[at + dx].to_f64() as f32, t.x);
        let plane = |at: usize| mix(row(at), row(at + dy), t.y);
        self.volume.rescale.apply(mix(plane(base), plane(base + dz), t.z).into()) as f32
    }

    /// The cubic B-spline's true value, from eight trilinear ones.
    pub(super) fn cubic(&self, voxel: Vec3) -> f32 {
        let cell = voxel.floor();
        let t = voxel - cell;
        let s = 1.0 - t;
        let (first, last) = (s * s * s / 6.0, t * t * t / 6.0);
        let upper_weight = 2.0 / 3.0 - s * s * (1.0 - s / 2.0) + last;
        let low = cell - first / (1.0 - upper_weight);
        let high = cell + 1.0 + last / upper_weight;
        let row = |y, z| mix(self.linear(Vec3::new(low.x, y, z)), self.linear(Vec3::new(high.x, y, z)), upper_weight.x);
        let plane = |z| mix(row(low.y, z), row(high.y, z), upper_weight.y);
        mix(plane(low.z), plane(high.z), upper_weight.z)
    }

    /// True value per patient millimetre, by central differences taken at least a voxel inside the grid.
    pub(super) fn gradient(&self, voxel: Vec3) -> Vec3 {
        let middle = self.last_voxel / 2.0;
        let voxel = voxel.max(middle.min(Vec3::ONE)).min(middle.max(self.last_voxel - 1.0));
        let per_voxel = Vec3::AXES.map(|axis| (self.linear(voxel + axis) - self.linear(voxel - axis)) / 2.0);
        self.voxel_from_patient.matrix3.transpose() * Vec3::from_array(per_voxel)
    }
}

/// As in WGSL: unlike [`crate::transfer::Mix`], it need not give exactly `b` at 1.
pub(super) fn mix(a: f32, b: f32, t: f32) -> f32 {
    a + (b - a) * t
}

/// The reciprocal of each component, finite even for zero.
pub(super) fn reciprocal(pace: Vec3) -> Vec3 {
    pace.map(|c| 1.0 / if c.abs() < 1e-12 { 1e-12 } else { c })
}

/// The stretch of a line that lies inside a box.
pub(super) fn box_span(origin: Vec3, pace: Vec3, corners: [Vec3; 2]) -> [f32; 2] {
    let [a, b] = corners.map(|corner| (corner - origin) * reciprocal(pace));
    [a.min(b).max_element(), a.max(b).min_element()]
}
