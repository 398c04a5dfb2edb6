//! Leaping once for a whole tile of pixels, from either end. Each lane holds the beam round one tile's rays.

use super::course::Course;
use super::lanes::{F, V};
use super::{Packets, fetch, rays};
use crate::raycast::{Blocks, FAR, Field, Lens, Projection};
use glam::Vec3;

/// The width and height of a tile.
pub const TILE: usize = 8;

/// Outside these distances a tile's rays meet nothing. If the first is not below the second, they never do.
#[derive(Clone, Copy)]
pub struct Reach<T> {
    pub tissue: [T; 2],
    pub masks: [T; 2],
}

/// At a distance `t`, each ray is within `radius_mm + t * spread` of the middle one.
struct Beams {
    origin: V,
    direction: V,
    radius_mm: F,
    spread: F,
}

impl Packets<'_> {
    vectorised!(
        /// For the tiles with these top left pixels.
        pub(super) fn reach(&self, lens: &Lens, left: F, top: F) -> Reach<F> {
            if let Projection::Equirectangular { .. } = lens.projection {
                // Its tiles are curved, so their corners do not bound them.
                return Reach { tissue: [F::ZERO, FAR.into()], masks: [F::ZERO, FAR.into()] };
            }
            let side = TILE as f32;
            let (origin, direction) = rays(lens, left + side / 2.0, top + side / 2.0);
            let mut beams = Beams { origin, direction, radius_mm: F::ZERO, spread: F::ZERO };
            for [x, y] in [[0.0, 0.0], [side, 0.0], [0.0, side], [side, side]] {
                let corner = rays(lens, left + x, top + y);
                beams.radius_mm = beams.radius_mm.max((corner.0 - origin).length());
                beams.spread = beams.spread.max((corner.1 - direction).length());
            }
            let mut reach = Reach { tissue: [FAR.into(), F::ZERO], masks: [FAR.into(), F::ZERO] };
            for layer in &self.frame.layers {
                if layer.composites(false) {
                    beams.widen(&mut reach.tissue, &layer.field, &layer.classes.leaps);
                }
                if let Some(mask) = layer.solid_mask(self.frame.toward_mip > 0.0) {
                    beams.widen(&mut reach.masks, &mask.cover, &mask.leaps);
                }
            }
            reach
        }
    );
}

impl Beams {
    vectorised!(
        /// Makes `stretch` hold all distances at which the beams may touch an occupied block.
        fn widen(&self, stretch: &mut [F; 2], field: &Field, leaps: &Blocks<u8>) {
            let transform = &field.voxel_from_patient;
            let rows = transform.matrix3.transpose();
            let voxels_per_mm = V::from(Vec3::from_array([0, 1, 2].map(|axis| rows.col(axis).length())));
            let (origin, pace) = (self.origin.moved(transform), self.direction.turned(&transform.matrix3));
            let radius_at = |t: F| voxels_per_mm * t.mul_add(self.spread, self.radius_mm);

            // The middle ray's course through the volume, grown by the beam's radius beyond its farthest corner.
            let bounds = field.volume.grid.bounds().map(|corner| corner.as_vec3());
            let middle = transform.inverse().transform_point3(field.last_voxel / 2.0);
            let farthest_mm = (self.origin - middle).length() + self.radius_mm + bounds[0].distance(bounds[1]);
            let margin = radius_at(farthest_mm) + 0.5;
            let course = Course::new(origin, pace, [V::ZERO - margin, margin + field.last_voxel]);
            let mm_per_voxel = V::from(1.0) / voxels_per_mm.mul_add(self.spread, pace.abs() + 1e-12);

            let mut ends = [course.enter.max(0.0), course.exit.min(farthest_mm)];
            let edge = leaps.edge as f32;
            for (end, heading) in [(0, 1.0), (1, -1.0)] {
                // The count bounds the work even where a leap is too short to change so large a distance.
                for _ in 0..256 {
                    let t = ends[end];
                    let (_, at) = fetch::block(leaps, course.at(t).max(0.0).min(field.last_voxel));
                    let room = V::from((fetch::byte(&leaps.cells, at) - 1.0) * edge) - radius_at(t);
                    let going = ends[0].lt(ends[1]) & room.least().gt(edge / 4.0);
                    if !going.any() {
                        break;
                    }
                    ends[end] = t + going.keep((room * mm_per_voxel).least() * heading);
                }
            }
            let touches = ends[0].lt(ends[1]);
            *stretch = [stretch[0].min(touches.select(ends[0], FAR)), stretch[1].max(touches.keep(ends[1]))];
        }
    );
}
