//! Where a part of the wall is best looked at from, and where along the colon it is.

use super::Wall;
use crate::colon::path::Flight;
use glam::DVec3;

/// A part of the wall is judged by this many of its vertices.
const PROBES: usize = 40;
/// An eye nearer the wall than this sees little else.
const CLEARANCE_MM: f64 = 3.0;

pub(super) struct Sight {
    pub eye: DVec3,
    /// Along the centerline, from the rectum.
    pub distance_mm: f64,
}

impl Sight {
    /// The eye is about `wanted_mm` from `target`, where it sees the most of `vertices`, which must not be empty.
    pub fn new(wall: &Wall, flight: &Flight, vertices: &[usize], target: DVec3, wanted_mm: f64) -> Self {
        let probes: Vec<usize> = vertices.iter().copied().step_by(vertices.len().div_ceil(PROBES)).collect();
        let share_seen = |eye: DVec3| {
            let seen =
                probes.iter().filter(|&&at| wall.is_seen_from(eye.as_vec3a(), wall.positions[at], wall.normal(at)));
            seen.count() as f64 / probes.len() as f64
        };
        // The nearest centerline may be that of a neighbouring loop, which has no view of it.
        let stations: Vec<(f64, DVec3, f64)> = (0..=flight.length_mm() as u32)
            .map(f64::from)
            .filter(|&mm| flight.gap_at(mm).is_none())
            .map(|mm| (mm, flight.pose(mm, false).position))
            .filter(|(_, position)| position.distance(target) < 2.0 * wanted_mm + 10.0)
            .map(|(mm, position)| (mm, position, share_seen(position)))
            .filter(|&(_, _, share)| share > 0.0)
            .collect();
        let aside = probes.iter().step_by(probes.len().div_ceil(6)).map(|&at| {
            let eye = wall.vantage(wall.positions[at].as_dvec3(), wall.normal(at).as_dvec3(), wanted_mm);
            (eye, share_seen(eye))
        });
        let merit = |(eye, share): (DVec3, f64)| {
            let (way, away_mm) = (target - eye).normalize_and_length();
            let (u, v) = way.any_orthonormal_pair();
            let free_mm = |way: DVec3| wall.hit_mm(eye, way, CLEARANCE_MM).unwrap_or(CLEARANCE_MM);
            let room_mm = [u, -u, v, -v].into_iter().map(free_mm).fold(CLEARANCE_MM, f64::min);
            (share * (away_mm / wanted_mm).min(wanted_mm / away_mm) * (1.0 + room_mm), eye)
        };
        let eyes = stations.iter().map(|&(_, eye, share)| (eye, share)).chain(aside);
        let eye = eyes.map(merit).max_by(|a, b| a.0.total_cmp(&b.0)).map_or(target, |(_, eye)| eye);
        let nearest = stations.iter().min_by(|a, b| a.1.distance(target).total_cmp(&b.1.distance(target)));
        Self { eye, distance_mm: nearest.map_or_else(|| flight.nearest_mm(target.midpoint(eye)), |station| station.0) }
    }
}
