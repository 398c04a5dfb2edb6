//! What a picture is meant to show: a mask, or one of its connected bodies.

use super::{Layer, PreparedMask, Ray};
use crate::volume::regions::Region;
use crate::volume::{Grid, Volume};
use glam::{DAffine3, DVec3, Vec3};
use std::sync::Arc;

/// Some voxels of a mask, where its file puts them.
#[derive(Debug)]
pub(super) struct Body {
    region: Region,
    centre: DVec3,
    radius_mm: f64,
}

impl Body {
    /// The whole mask, and then its largest connected parts. There are none if it is empty.
    pub(super) fn all(cover: &Volume) -> Vec<Self> {
        /// The rest are specks, which nobody would pick from a list.
        const MOST_PARTS: usize = 50;
        let whole = Region::above(cover, 0.5);
        let mut parts = whole.parts();
        parts.sort_by_key(|part| std::cmp::Reverse(part.len()));
        [whole].into_iter().chain(parts).take(1 + MOST_PARTS).filter_map(|part| Self::of(part, &cover.grid)).collect()
    }

    fn of(region: Region, grid: &Grid) -> Option<Self> {
        let ends = region.runs().iter().flat_map(|run| [run.start, run.end - 1]);
        let ends: Vec<DVec3> = ends.map(|index| grid.position(grid.voxel(index))).collect();
        let extreme = |pick: fn(DVec3, DVec3) -> DVec3| ends.iter().copied().reduce(pick);
        let centre = extreme(DVec3::min)?.midpoint(extreme(DVec3::max)?);
        let farthest_mm = ends.iter().map(|end| end.distance(centre)).fold(0.0, f64::max);
        Some(Self { region, centre, radius_mm: farthest_mm + grid.spacing_mm().length() / 2.0 })
    }
}

/// A mask or one of its bodies, where it is shown.
#[derive(Debug, Clone, PartialEq)]
pub struct Subject {
    labels: Arc<PreparedMask>,
    placement: DAffine3,
    number: usize,
}

impl Subject {
    /// Of a layer's mask: the whole, and then its bodies, largest first. So 0 is the whole and 1 the largest body.
    pub fn all(layer: &Layer) -> Vec<Self> {
        let Some(mask) = &layer.mask else { return Vec::new() };
        let subject = |number| Self { labels: mask.labels.clone(), placement: layer.mask_placement(mask), number };
        (0..mask.labels.bodies().len()).map(subject).collect()
    }

    fn body(&self) -> &Body {
        &self.labels.bodies()[self.number]
    }

    /// Of a ball round it.
    pub fn centre(&self) -> Vec3 {
        self.placement.transform_point3(self.body().centre).as_vec3()
    }

    pub fn radius_mm(&self) -> f32 {
        self.body().radius_mm as f32
    }

    pub fn ml(&self) -> f64 {
        self.body().region.ml(&self.labels.cover.grid)
    }

    /// How far along a ray its last point outside the subject lies, if it meets that.
    pub fn entry_mm(&self, ray: Ray) -> Option<f32> {
        /// Across the ball, however fine the voxels.
        const MOST_STEPS: f64 = 256.0;
        let (Body { region, centre, radius_mm }, grid) = (self.body(), &self.labels.cover.grid);
        let unplace = self.placement.inverse();
        let origin = unplace.transform_point3(ray.origin.as_dvec3());
        let direction = unplace.transform_vector3(ray.direction.as_dvec3());
        let step_mm = (grid.spacing_mm().min_element() / 2.0).max(2.0 * radius_mm / MOST_STEPS);
        let first_mm = (centre - origin).dot(direction) - radius_mm;
        let is_inside = |mm: &f64| {
            let index = grid.index_at(origin + direction * *mm);
            index.is_some_and(|index| self.labels.cover.value(index) > 0.5 && region.contains(index))
        };
        let mut steps = (0..=(2.0 * radius_mm / step_mm) as u32).map(|step| first_mm + f64::from(step) * step_mm);
        steps.find(is_inside).map(|mm| (mm - step_mm) as f32)
    }
}
