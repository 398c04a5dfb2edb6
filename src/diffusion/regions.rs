//! Boxes and spheres that seed, keep or drop fibers.

use crate::io::tracts::Tractogram;
use glam::{Vec3, Vec3A};
use rayon::prelude::*;
use serde::{Deserialize, Serialize};

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Role {
    /// Tracking starts here.
    #[default]
    Seed,
    /// A fiber must pass through every such region.
    Include,
    /// A fiber must touch no such region.
    Exclude,
}

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Shape {
    /// Its edges follow the patient's axes.
    Box,
    /// An ellipsoid, if the half sizes differ.
    #[default]
    Sphere,
}

#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct Region {
    pub role: Role,
    pub shape: Shape,
    /// In LPS millimetres.
    pub centre: Vec3,
    /// From the centre to the surface along each axis: for a sphere, its radius in all three.
    pub half_size_mm: Vec3,
}

impl Default for Region {
    fn default() -> Self {
        Self { role: Role::Seed, shape: Shape::Sphere, centre: Vec3::ZERO, half_size_mm: Vec3::splat(8.0) }
    }
}

impl Region {
    /// Whether any part of a polyline is inside, between its points too.
    fn meets(&self, fiber: &[Vec3]) -> bool {
        let (centre, scale) = (Vec3A::from(self.centre), Vec3A::from(self.half_size_mm).abs().recip());
        let mut points = fiber.iter().map(|&point| (Vec3A::from(point) - centre) * scale);
        let Some(mut last) = points.clone().next() else { return false };
        points.any(|to| {
            let from = std::mem::replace(&mut last, to);
            let near = (from.min(to).cmple(Vec3A::ONE) & from.max(to).cmpge(Vec3A::NEG_ONE)).all();
            near && self.shape.meets_segment(from, to - from)
        })
    }

    /// Maps points spread evenly over the unit cube to points spread evenly over the region.
    pub(super) fn point(&self, even: Vec3) -> Vec3 {
        let signed = even * 2.0 - 1.0;
        let unit = match self.shape {
            Shape::Box => signed,
            Shape::Sphere => {
                let ring = glam::Vec2::from_angle(even.y * std::f32::consts::TAU) * (1.0 - signed.z * signed.z).sqrt();
                ring.extend(signed.z) * even.x.cbrt()
            }
        };
        self.centre + unit * self.half_size_mm
    }
}

impl Shape {
    /// For the shape that reaches from -1 to 1, and a segment whose bounding box touches the shape's.
    fn meets_segment(self, from: Vec3A, along: Vec3A) -> bool {
        match self {
            Self::Sphere => {
                let nearest = -from.dot(along) / along.length_squared().max(f32::MIN_POSITIVE);
                (from + along * nearest.clamp(0.0, 1.0)).length_squared() <= 1.0
            }
            // The remaining planes that could part the two each hold the segment and an edge.
            Self::Box => from.cross(along).abs().cmple(along.abs().element_sum() - along.abs()).all(),
        }
    }
}

/// Whether a fiber meets every include region and no exclude region.
pub(super) fn passes(fiber: &[Vec3], regions: &[Region]) -> bool {
    allowed(regions, |region| region.meets(fiber))
}

fn allowed(regions: &[Region], meets: impl Fn(&Region) -> bool) -> bool {
    regions.iter().all(|region| region.role == Role::Seed || meets(region) == (region.role == Role::Include))
}

/// For each fiber, whether it meets every include region and no exclude region. Seed regions play no part.
pub fn passing(tractogram: &Tractogram, regions: &[Region]) -> Vec<bool> {
    let passes = |fiber| {
        let [low, high] = tractogram.fiber_bounds(fiber);
        allowed(regions, |region| {
            let near = (region.centre.max(low).min(high) - region.centre).abs().cmple(region.half_size_mm.abs()).all();
            near && region.meets(&tractogram.fiber(fiber))
        })
    };
    (0..tractogram.len()).into_par_iter().map(passes).collect()
}
