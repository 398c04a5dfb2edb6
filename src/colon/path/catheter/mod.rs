//! The rectal tube and its balloon, as one solid of revolution round a bent axis.
//!
//! `rings` finds the tube's wall in axial planes, `track` follows it both ways, and `balloon` looks round its axis.

mod balloon;
mod rings;
mod section;
mod track;

pub use balloon::Balloon;

use super::curve;
use super::graph::Ball;
use crate::volume::regions::Region;
use crate::volume::{Grid, Volume};
use glam::{DVec2, DVec3};
use section::{GAS_HU, Section, TAGGED_HU};
use serde::Serialize;

/// The likeliest rings are followed until one gives a tube.
const RINGS_TRIED: usize = 6;
/// The tube comes from outside, so it begins no higher than this above the lowest gas.
const ENTRY_MM: f64 = 20.0;
/// A shorter pipe is a diverticulum, or a bubble in stool.
const LEAST_HOLLOW_MM: f64 = 12.0;
/// This much of a tube has lumen beside it. The rest may be in the anal canal.
const LEAST_IN_LUMEN_MM: f64 = 3.0;
/// The solid is this much larger than measured, so that the tube's own blur leaves no shreds on it.
const MARGIN_MM: f64 = 0.7;
/// The radius of the tip's rounded rim.
const RIM_MM: f64 = 2.0;
/// The value that is painted: plastic, which is not as dense as tagged fluid.
const PLASTIC_HU: f64 = 150.0;
/// Wall this near the solid's surface belongs to it.
const SKIN_MM: f64 = 1.2;

/// The tube through which the colon was inflated.
#[derive(Debug, Clone, Serialize)]
pub struct Catheter {
    pub tip: DVec3,
    /// `None` when it has none, or only a film round gas that hardly shows in the scan.
    pub balloon: Option<Balloon>,
    /// From outside to the tip.
    #[serde(skip)]
    axis: Vec<Ball>,
    /// The corners of a box round it.
    #[serde(skip)]
    bounds: [DVec3; 2],
}

impl Catheter {
    /// Looks for it in the scan as measured, round the lowest of the bowel's gas.
    pub fn find(volume: &Volume, gas: &Region) -> Option<Self> {
        let bottom = rings::bottom(volume, gas)?;
        rings::find(volume, bottom).into_iter().take(RINGS_TRIED).find_map(|ring| {
            let stations = track::follow(volume, ring);
            let length_mm = |count: usize| count as f64 * track::STEP_MM;
            let hollow = stations.iter().filter(|station| station.is_hollow).count();
            let in_lumen = stations.iter().filter(|station| has_lumen_beside(volume, gas, station)).count();
            let enters = stations.first()?.section.centre.z < bottom.z + ENTRY_MM;
            (enters && length_mm(hollow) >= LEAST_HOLLOW_MM && length_mm(in_lumen) >= LEAST_IN_LUMEN_MM)
                .then(|| Self::new(volume, &stations))
        })
    }

    fn new(volume: &Volume, stations: &[track::Station]) -> Self {
        let mut centres: Vec<DVec3> = stations.iter().map(|station| station.section.centre).collect();
        let widest_near = |at: usize| {
            let near = &stations[at.saturating_sub(1)..stations.len().min(at + 2)];
            DVec3::splat(near.iter().map(|station| station.radius_mm).fold(0.0, f64::max))
        };
        let mut radii: Vec<DVec3> = (0..stations.len()).map(widest_near).collect();
        for _ in 0..6 {
            curve::relax(&mut centres);
            curve::relax(&mut radii);
        }
        let axis: Vec<Ball> = centres.iter().zip(radii).map(|(&centre, mm)| Ball { centre, radius_mm: mm.x }).collect();
        let balloon = Balloon::find(volume, &axis);
        let round_balloon = balloon.map(|balloon| Ball { centre: balloon.centre, radius_mm: balloon.reach_mm() });
        let bounds = axis.iter().chain(&round_balloon).fold([DVec3::MAX, DVec3::MIN], |[low, high], ball| {
            [low.min(ball.centre - ball.radius_mm), high.max(ball.centre + ball.radius_mm)]
        });
        Self { tip: centres[centres.len() - 1], balloon, axis, bounds }
    }

    /// The distance to its surface, negative inside.
    pub fn distance_mm(&self, position: DVec3) -> f64 {
        let to_piece = |ends: &[Ball]| {
            let (along, offset) = (ends[1].centre - ends[0].centre, position - ends[0].centre);
            let share = (offset.dot(along) / along.length_squared()).clamp(0.0, 1.0);
            offset.distance(along * share) - ends[0].radius_mm - share * (ends[1].radius_mm - ends[0].radius_mm)
        };
        let to_side = self.axis.windows(2).map(to_piece).fold(f64::INFINITY, f64::min);
        let onward = (self.tip - self.axis[self.axis.len().saturating_sub(5)].centre).normalize_or_zero();
        let to_end = (position - self.tip).dot(onward) - track::STEP_MM;
        let from_rim = DVec2::new(to_side, to_end) + RIM_MM;
        let to_tube = from_rim.max(DVec2::ZERO).length() + from_rim.max_element().min(0.0) - RIM_MM;
        self.balloon.map_or(to_tube, |balloon| balloon.distance_mm(position).min(to_tube)) - MARGIN_MM
    }

    /// Whether a position is in it or on its surface. This is quick for positions far from it.
    pub fn holds(&self, position: DVec3) -> bool {
        self.is_within(position, SKIN_MM)
    }

    /// The voxels inside it.
    pub fn region(&self, grid: &Grid) -> Region {
        self.region_within(grid, 0.0)
    }

    /// Makes it one smooth solid, whose surface has the value `wall_hu`.
    pub(super) fn paint(&self, volume: Volume, wall_hu: f64) -> Volume {
        let grid = volume.grid;
        let edge_mm = 0.5 * grid.spacing_mm().max_element().max(0.8);
        let wall_share = ((wall_hu + 1000.0) / (PLASTIC_HU + 1000.0)).clamp(0.1, 0.9);
        let painted = |index: usize| {
            let mm = self.distance_mm(grid.position(grid.voxel(index)));
            let share = 1.0 / (1.0 + (1.0 / wall_share - 1.0) * (mm / edge_mm).exp());
            let (plastic_hu, hu) = ((share * (PLASTIC_HU + 1000.0) - 1000.0) as f32, volume.value(index));
            // Tissue that touches it stays, and anything denser inside it goes.
            (index, plastic_hu.max(if mm < 0.0 { hu.min(PLASTIC_HU as f32) } else { hu }))
        };
        let changes: Vec<(usize, f32)> = self.region_within(&grid, 4.0 * edge_mm).indices().map(painted).collect();
        volume.with_values(changes)
    }

    fn is_within(&self, position: DVec3, mm: f64) -> bool {
        let [low, high] = self.bounds;
        position.distance(position.clamp(low, high)) < mm + MARGIN_MM && self.distance_mm(position) < mm
    }

    fn region_within(&self, grid: &Grid, mm: f64) -> Region {
        let round_balloon = self.balloon.map(|balloon| Ball { centre: balloon.centre, radius_mm: balloon.reach_mm() });
        let mut rows = Vec::new();
        for ball in self.axis.iter().chain(&round_balloon) {
            let centre = grid.voxel_from_patient().transform_point3(ball.centre);
            let reach = (ball.radius_mm + MARGIN_MM + mm + track::STEP_MM) / grid.spacing_mm();
            let [low, high] = [centre - reach, centre + reach + 1.0]
                .map(|corner| corner.clamp(DVec3::ZERO, grid.last_voxel()).to_array().map(|c| c as usize));
            for z in low[2]..=high[2] {
                rows.extend((low[1]..=high[1]).map(|y| grid.index([low[0], y, z])..grid.index([high[0], y, z]) + 1));
            }
        }
        rows.sort_unstable_by_key(|row| row.start);
        Region::from_ranges(grid.size, rows).filter(|index| self.is_within(grid.position(grid.voxel(index)), mm))
    }
}

/// Whether the bowel's gas or tagged fluid lies round a third of the tube.
fn has_lumen_beside(volume: &Volume, gas: &Region, station: &track::Station) -> bool {
    let is_lumen = |way: &DVec3| {
        let index = volume.grid.index_at(station.section.centre + way * (station.radius_mm + 2.5));
        index
            .is_some_and(|index| volume.value(index) > TAGGED_HU || volume.value(index) < GAS_HU && gas.contains(index))
    };
    3 * station.section.ways().into_iter().filter(is_lumen).count() >= Section::RAYS
}
