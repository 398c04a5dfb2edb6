//! The scan that is planted in: where its lumen, fluid and wall are, and which stretches may take a lesion.

use super::draft::directions;
use crate::colon::path::Colon;
use crate::volume::Volume;
use glam::DVec3;
use rand::RngExt;
use rand_chacha::ChaCha8Rng;

/// Lumen above this is more fluid than gas.
pub(super) const FLUID_HU: f32 = -250.0;
/// Below this is gas, clear of any wall's blur.
const GAS_HU: f32 = -800.0;
/// No wall is as dense, even beside tagged fluid.
const DENSE_HU: f32 = 170.0;
/// The rectal tube and the valve lie within this of the path's ends.
const END_MM: f64 = 100.0;
/// A short piece of colon keeps only this share free at each end.
const END_SHARE: f64 = 0.15;
/// The lumen tapers for this long before a gap.
const GAP_MM: f64 = 25.0;
/// Shorter than the thinnest fold.
const STEP_MM: f64 = 0.4;

pub(super) struct Host<'a> {
    pub scan: &'a Volume,
    cleansed: &'a Volume,
    colon: &'a Colon,
    wall_hu: f32,
    distances_mm: Vec<f64>,
}

/// A piece of the centerline.
pub(super) struct Stretch<'a> {
    pub distance_mm: f64,
    pub middle: DVec3,
    /// The unit vector from its first point to its last.
    pub along: DVec3,
    pub points: &'a [DVec3],
    /// The mean distance to the nearest wall, which is mostly the crest of a fold.
    pub radius_mm: f64,
}

impl<'a> Host<'a> {
    pub fn new(scan: &'a Volume, cleansed: &'a Volume, colon: &'a Colon, wall_hu: f32) -> Self {
        Self { scan, cleansed, colon, wall_hu, distances_mm: colon.centerline.distances_mm() }
    }

    /// A stretch at a random place, unless that is near an end or a gap.
    pub fn random_stretch(&self, length_mm: f64, random: &mut ChaCha8Rng) -> Option<Stretch<'a>> {
        let line = &self.colon.centerline;
        let distance_mm = line.length_mm * random.random::<f64>();
        let (from_mm, to_mm) = (distance_mm - length_mm / 2.0, distance_mm + length_mm / 2.0);
        let end_mm = END_MM.min(END_SHARE * line.length_mm);
        let meets_gap = line.gaps.iter().any(|gap| gap.from_mm - GAP_MM < to_mm && from_mm < gap.to_mm + GAP_MM);
        if meets_gap || from_mm < end_mm || to_mm > line.length_mm - end_mm {
            return None;
        }
        let [first, middle, last] =
            [from_mm, distance_mm, to_mm].map(|wanted_mm| self.distances_mm.partition_point(|&mm| mm < wanted_mm));
        let points = line.points.get(first..=last)?;
        Some(Stretch {
            distance_mm,
            middle: line.points[middle],
            along: (line.points[last] - line.points[first]).try_normalize()?,
            points,
            radius_mm: line.radii_mm[first..=last].iter().sum::<f64>() / points.len() as f64,
        })
    }

    /// Whether there is gas or tagged fluid at a position, of this loop or any other.
    pub fn is_open(&self, position: DVec3) -> bool {
        self.cleansed_hu(position) < self.wall_hu
    }

    /// The share of some points of the lumen that lie in fluid.
    pub fn share_in_fluid(&self, points: &[DVec3]) -> f64 {
        let in_fluid = points.iter().filter(|&&point| self.scan.sample(point).is_some_and(|hu| hu > FLUID_HU));
        in_fluid.count() as f64 / points.len().max(1) as f64
    }

    /// How far a ray goes before it meets the wall, if that is within `most_mm`. It is 0 from inside the wall.
    pub fn hit_mm(&self, origin: DVec3, direction: DVec3, most_mm: f64) -> Option<f64> {
        let mut before = None;
        for step in 0..=(most_mm / STEP_MM).ceil() as usize {
            let mm = step as f64 * STEP_MM;
            let hu = self.cleansed_hu(origin + direction * mm);
            if hu >= self.wall_hu {
                let back = before.map_or(0.0, |before: f32| (hu - self.wall_hu) / (hu - before));
                return Some(mm - STEP_MM * f64::from(back)).filter(|&mm| mm <= most_mm);
            }
            before = Some(hu);
        }
        None
    }

    /// The unit direction into the lumen at a place on the wall, averaged over the noise.
    pub fn normal_at(&self, position: DVec3) -> Option<DVec3> {
        const RADIUS_MM: f64 = 2.0;
        let around = || directions(64).map(|way| (way, f64::from(self.cleansed_hu(position + way * RADIUS_MM))));
        let mean_hu = around().map(|(_, hu)| hu).sum::<f64>() / 64.0;
        around().map(|(way, hu)| way * (mean_hu - hu)).sum::<DVec3>().try_normalize()
    }

    /// Whether what a ray met is tissue, rather than a tube or tagged matter that cleansing left.
    pub fn is_tissue_behind(&self, surface: DVec3, inward: DVec3) -> bool {
        [1.5, 2.5].into_iter().any(|mm| self.scan.sample(surface - inward * mm).is_some_and(|hu| hu < DENSE_HU))
    }

    /// Whether the lumen is cut open within sight of a point in it, by missing slices or the edge of the scan.
    pub fn is_cut_near(&self, position: DVec3, reach_mm: f64) -> bool {
        let is_cut = |point: DVec3| match self.scan.grid.index_at(point) {
            Some(index) => self.cleansed.value(index) < GAS_HU && self.colon.lumen.value(index) == 0.0,
            None => true,
        };
        directions(64).any(|way| {
            let free_mm = self.hit_mm(position, way, reach_mm).unwrap_or(reach_mm);
            (0..free_mm as usize).any(|mm| is_cut(position + way * mm as f64))
        })
    }

    fn cleansed_hu(&self, position: DVec3) -> f32 {
        self.cleansed.sample_voxel(self.cleansed.grid.voxel_from_patient().transform_point3(position))
    }
}
