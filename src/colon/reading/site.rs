//! An even sample of the wall, for questions about the tissue behind it.

use super::Wall;
use crate::colon::path::Flight;
use glam::Vec3A;

/// Stations are this far apart along the path.
const STATION_MM: usize = 3;
/// A site's station is looked for among this many of the nearest.
const STATIONS_TRIED: usize = 24;

/// A vertex that stands for the wall round it.
#[derive(Debug, Clone, Copy)]
pub(super) struct Site {
    pub vertex: usize,
    pub position: Vec3A,
    /// Into the lumen, and steadier than the vertex's own.
    pub normal: Vec3A,
    /// Where it is on the path, once that has been looked up.
    pub station: Option<Station>,
}

impl Site {
    pub fn at(wall: &Wall, vertex: usize) -> Self {
        let round: Vec3A = wall.neighbours[vertex].iter().map(|&next| wall.areas[next as usize]).sum();
        Self { vertex, position: wall.positions[vertex], normal: round.normalize_or(Vec3A::Z), station: None }
    }

    /// One for each `area_mm2` of the real wall whose position is `wanted`.
    pub fn sample(wall: &Wall, area_mm2: f32, wanted: impl Fn(Vec3A) -> bool) -> Vec<Self> {
        let mut owed_mm2 = 0.0;
        let is_due = |&vertex: &usize| {
            owed_mm2 += wall.area_mm2(vertex) as f32;
            let due = owed_mm2 >= area_mm2;
            owed_mm2 %= area_mm2;
            due
        };
        let due = (0..wall.positions.len()).filter(is_due);
        due.filter(|&vertex| wanted(wall.positions[vertex])).map(|vertex| Self::at(wall, vertex)).collect()
    }

    pub fn under(&self, depth_mm: f32) -> Vec3A {
        self.position - self.normal * depth_mm
    }
}

/// A point of the centerline, outside its gaps.
#[derive(Debug, Clone, Copy)]
pub(super) struct Station {
    pub mm: f32,
    pub position: Vec3A,
}

impl Station {
    pub fn all(flight: &Flight) -> Vec<Self> {
        let distances = (0..=flight.length_mm() as u32).step_by(STATION_MM).map(f64::from);
        let open = distances.filter(|&mm| flight.gap_at(mm).is_none());
        open.map(|mm| Self { mm: mm as f32, position: flight.pose(mm, false).position.as_vec3a() }).collect()
    }

    /// The nearest with a view of a site. The very nearest may be in a neighbouring loop.
    pub fn seeing(stations: &[Self], wall: &Wall, site: &Site) -> Option<Self> {
        let ahead = stations.iter().filter(|station| (station.position - site.position).dot(site.normal) > 0.0);
        let mut ahead: Vec<(f32, Self)> = ahead.map(|&at| (at.position.distance_squared(site.position), at)).collect();
        if ahead.len() > STATIONS_TRIED {
            ahead.select_nth_unstable_by(STATIONS_TRIED, |a, b| a.0.total_cmp(&b.0));
            ahead.truncate(STATIONS_TRIED);
        }
        ahead.sort_by(|a, b| a.0.total_cmp(&b.0));
        ahead.into_iter().map(|(_, at)| at).find(|at| wall.is_seen_from(at.position, site.position, site.normal))
    }
}

/// Whether a place is in the scan, and neither in the lumen nor in other gas.
pub(super) fn is_tissue(wall: &Wall, at: Vec3A) -> bool {
    /// Halfway from gas to tissue.
    const BORDER_HU: f32 = -500.0;
    wall.shown().grid.index_at(at.as_dvec3()).is_some_and(|index| wall.shown().value(index) > BORDER_HU)
}

/// The measured value at a place in tissue.
pub(super) fn tissue_hu(wall: &Wall, at: Vec3A) -> Option<f32> {
    is_tissue(wall, at).then(|| wall.measured().sample(at.as_dvec3()))?
}

/// Unit directions, evenly spaced, at right angles to a unit axis.
pub(super) fn spokes(axis: Vec3A, count: usize) -> impl Iterator<Item = Vec3A> + Clone {
    let (u, v) = axis.any_orthonormal_pair();
    (0..count).map(move |turn| {
        let (sin, cos) = (std::f32::consts::TAU * turn as f32 / count as f32).sin_cos();
        u * cos + v * sin
    })
}

/// Unit directions spread evenly over the sphere, in opposite pairs.
pub(super) fn all_round(pairs: usize) -> impl Iterator<Item = Vec3A> + Clone {
    const GOLDEN_ANGLE: f32 = 2.399_963;
    (0..pairs).flat_map(move |turn| {
        let z = (turn as f32 + 0.5) / pairs as f32;
        let way = Vec3A::from((glam::Vec2::from_angle(GOLDEN_ANGLE * turn as f32) * (1.0 - z * z).sqrt(), z));
        [way, -way]
    })
}
