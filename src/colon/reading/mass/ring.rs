//! Whether a bulk goes all round the lumen, and whether it is then a cancer or a collapse.
//!
//! A cancer keeps the colon's outer width while it narrows the lumen. A collapse shrinks to a cord with fat close by.

use super::bulk::Bulk;
use super::chords::{SOFT_HU, STEP_MM, is_backed};
use crate::colon::numbers::{quantile, ramp};
use crate::colon::path::Flight;
use crate::colon::reading::Wall;
use crate::colon::reading::site::{Site, spokes, tissue_hu};
use glam::Vec3A;

/// The wall of a wide colon is within this distance of its axis.
const WIDEST_RADIUS_MM: f32 = 40.0;
const SPOKES: usize = 24;
/// The share of the circumference that a ring takes at least.
const ALL_ROUND: f32 = 0.75;
/// From the outer radius of an empty colon to that of a narrow one that is filled.
const OUTER_MM: [f32; 2] = [7.5, 11.5];
/// The same, over the radius of the lumen on either side.
const OUTER_SHARE: [f32; 2] = [0.5, 0.85];
/// How thick a ring counts when no fat shows where it ends and other organs begin.
const UNBOUNDED: f32 = 0.3;
/// Such a ring's narrowest lumen over that of the folds beside it: from one fold among its like to a stricture.
const NARROWING: [f32; 2] = [0.92, 0.78];
/// The lumen has its full width within this distance of a ring's end.
const BESIDE_MM: u8 = 30;

pub(super) struct Ring {
    /// From 0 for a collapse to 1 for a thick wall.
    pub thick: f32,
    /// Vertices of the side that faces the rectum. There is at least one.
    pub near_shoulder: Vec<usize>,
}

impl Ring {
    /// `middle_mm` is the distance along the path of the bulk's middle.
    pub fn at(wall: &Wall, flight: &Flight, bulk: &Bulk, middle_mm: f64) -> Option<Self> {
        let is_before = |site: &Site| site.station.is_some_and(|station| f64::from(station.mm) < middle_mm);
        let through = || bulk.chords.iter().filter(|[a, b]| is_before(a) && !is_before(b));
        let axis = through().map(|[a, b]| b.position - a.position).sum::<Vec3A>().try_normalize()?;
        let hub = match flight.gap_at(middle_mm) {
            Some(_) => bulk.centre,
            None => Some(flight.pose(middle_mm, false).position.as_vec3a()).filter(|&at| is_ringed(wall, at, axis))?,
        };
        // Shoulders slope, so the longer chords are those that reach from foot to foot.
        let length_mm = quantile(through().map(|[a, b]| (b.position - a.position).dot(axis)), 0.9)?;
        // Organs lie against a collapse too, so its narrower sides are what count.
        let outer_mm = quantile(spokes(axis, SPOKES).map(|way| fat_mm(wall, hub, way)), 0.35)?;
        let radius_mm = |from_middle_mm: f32| flight.radius_at(middle_mm + f64::from(from_middle_mm)) as f32;
        let beside = |side: f32| (0..=BESIDE_MM).map(move |mm| radius_mm(side * (length_mm / 2.0 + f32::from(mm))));
        let [before_mm, after_mm] = [-1.0, 1.0].map(|side| beside(side).fold(0.0, f32::max));
        let lumen_mm = before_mm.min(after_mm);
        let [before_mm, after_mm] = [-1.0, 1.0].map(|side| beside(side).fold(f32::MAX, f32::min));
        let within_mm = (-10..=10).map(|step| radius_mm(length_mm * step as f32 / 20.0)).fold(f32::MAX, f32::min);
        let thick = match outer_mm < WIDEST_RADIUS_MM {
            true => ramp(outer_mm, OUTER_MM) * ramp(outer_mm / lumen_mm.max(1.0), OUTER_SHARE),
            false => UNBOUNDED * ramp(within_mm / before_mm.max(after_mm).max(1.0), NARROWING),
        };
        Some(Self { thick, near_shoulder: through().map(|[near, _]| near.vertex).collect() })
    }
}

/// Whether the wall is thick nearly all round a point of the lumen.
fn is_ringed(wall: &Wall, hub: Vec3A, axis: Vec3A) -> bool {
    let is_thick = |&way: &Vec3A| {
        let wall_mm = wall.hit_mm(hub.as_dvec3(), way.as_dvec3(), WIDEST_RADIUS_MM.into());
        wall_mm.is_some_and(|mm| is_backed(wall, hub + way * (mm as f32 - STEP_MM), way))
    };
    spokes(axis, SPOKES).filter(is_thick).count() as f32 >= ALL_ROUND * SPOKES as f32
}

/// How far a ray goes before it has passed through soft tissue and out of it.
fn fat_mm(wall: &Wall, hub: Vec3A, way: Vec3A) -> f32 {
    let is_soft = |mm: f32| tissue_hu(wall, hub + way * mm).is_some_and(|hu| hu >= *SOFT_HU.start());
    let steps_mm = (0..=WIDEST_RADIUS_MM as u8).map(f32::from);
    let mut in_wall = steps_mm.skip_while(|&mm| !is_soft(mm));
    in_wall.find(|&mm| !is_soft(mm) && !is_soft(mm + STEP_MM)).map_or(WIDEST_RADIUS_MM, |mm| mm - 0.5)
}
