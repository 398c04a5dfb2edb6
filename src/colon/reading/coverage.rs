//! Which wall a camera on the centerline has seen.

use super::{Spot, Wall};
use crate::colon::path::{Centerline, Flight};
use crate::progress::{Cancelled, Progress};
use glam::{DVec3, Vec3A};
use rayon::prelude::*;
use serde::{Deserialize, Serialize};
use std::collections::VecDeque;

/// Wall farther from the camera than this is too small and dim to count as seen.
const RANGE_MM: f32 = 80.0;
/// The distance between the camera positions that are tried.
const STATION_MM: f64 = 1.0;
/// The cosine of 2.5 degrees. A line of sight this close to one that was just blocked is not tried.
const SAME_WAY: f32 = 0.999;
/// The centerline's radii are to the centres of voxels, and so may be this much beyond the wall.
const ROUGH_MM: f64 = 2.0;
/// Smaller unseen patches are painted but not listed.
const LISTED_MM2: f64 = 20.0;

/// A stretch that was flown, facing from `from_mm` to `to_mm`; so it looks backward when `to_mm` is the less.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub struct Pass {
    pub from_mm: f64,
    pub to_mm: f64,
    /// The full angle of the cone of view. 360 sees all round, as the unfolded cube does.
    pub fov_deg: f64,
}

impl Pass {
    /// Adds this to a list, joined to those that it meets, so that a flight can be recorded frame by frame.
    pub fn record(mut self, passes: &mut Vec<Self>) {
        if self.from_mm == self.to_mm {
            return;
        }
        passes.retain(|other| {
            let ([low, high], [other_low, other_high]) = (self.span_mm(), other.span_mm());
            let alike = other.is_backward() == self.is_backward() && other.fov_deg == self.fov_deg;
            let joins = alike && low <= other_high + STATION_MM && other_low <= high + STATION_MM;
            if joins {
                let (low, high) = (low.min(other_low), high.max(other_high));
                (self.from_mm, self.to_mm) = if self.is_backward() { (high, low) } else { (low, high) };
            }
            !joins
        });
        passes.push(self);
    }

    fn is_backward(&self) -> bool {
        self.to_mm < self.from_mm
    }

    fn span_mm(&self) -> [f64; 2] {
        [self.from_mm.min(self.to_mm), self.from_mm.max(self.to_mm)]
    }

    fn stations(self, flight: &Flight) -> impl Iterator<Item = Station> {
        let [low, high] = self.span_mm().map(|mm| mm.clamp(0.0, flight.length_mm()));
        let steps = ((high - low) / STATION_MM).ceil().max(1.0);
        let distances = (0..=steps as usize).map(move |step| low + (high - low) * step as f64 / steps);
        distances.filter(|&mm| flight.gap_at(mm).is_none()).map(move |mm| {
            let pose = flight.pose(mm, self.is_backward());
            let least_cosine = (self.fov_deg.min(360.0) / 2.0).to_radians().cos() as f32;
            let clear_mm = (flight.radius_at(mm) - ROUGH_MM).max(0.0) as f32;
            Station { position: pose.position.as_vec3a(), forward: pose.forward.as_vec3a(), least_cosine, clear_mm }
        })
    }
}

/// A connected piece of wall that was not seen.
#[derive(Debug, Clone, Copy, PartialEq, Serialize)]
pub struct Patch {
    /// On the wall, near its middle.
    pub position: DVec3,
    /// A place in the lumen with a clear view of it.
    pub eye: DVec3,
    pub area_mm2: f64,
    /// Along the centerline, from the rectum.
    pub distance_mm: f64,
}

/// What some passes have seen of one [`Wall`].
#[derive(Debug, Clone, PartialEq)]
pub struct Coverage {
    /// The share of the wall's area, from 0 to 1. Wall under untagged fluid is never seen. Wall in gaps is unknown,
    /// and counts neither way: show the share with [`beside_gaps`].
    pub share: f64,
    /// Largest first. Levels of fluid are not among them, since no view shows what they hide.
    pub unseen: Vec<Patch>,
    /// By vertex.
    pub(super) seen: Vec<bool>,
}

impl Coverage {
    pub(in crate::colon) fn has_seen(&self, spot: &Spot) -> bool {
        self.seen[spot.vertex]
    }

    /// With the wall round those `spots` that are `seen` in some other way. At a level, that is the wall beneath.
    pub(in crate::colon) fn with_spots(&self, wall: &Wall, flight: &Flight, spots: &[Spot], seen: &[bool]) -> Self {
        // Each vertex takes after the spot that is the fewest edges away.
        let mut nearest: Vec<Option<bool>> = vec![None; self.seen.len()];
        spots.iter().zip(seen).for_each(|(spot, &seen)| nearest[spot.vertex] = Some(seen));
        let mut front: VecDeque<usize> = spots.iter().map(|spot| spot.vertex).collect();
        while let Some(vertex) = front.pop_front() {
            for next in wall.neighbours[vertex].map(|next| next as usize) {
                if nearest[next].is_none() {
                    nearest[next] = nearest[vertex];
                    front.push_back(next);
                }
            }
        }
        let seen = self.seen.iter().zip(nearest).map(|(&before, nearest)| before || nearest == Some(true));
        Self::of(wall, flight, seen.collect())
    }

    pub(in crate::colon) fn with_share(self, share: f64) -> Self {
        Self { share, ..self }
    }

    fn of(wall: &Wall, flight: &Flight, seen: Vec<bool>) -> Self {
        let beneath = wall.hidden_per_level();
        let area_mm2 = |at: usize| wall.area_mm2(at) * if wall.is_fluid_level(at) { beneath } else { 1.0 };
        let seen_mm2: f64 = (0..seen.len()).filter(|&vertex| seen[vertex]).map(area_mm2).sum();
        let share = if seen_mm2 > 0.0 { seen_mm2 / wall.whole_mm2() } else { 0.0 };
        let done = (0..seen.len()).map(|vertex| seen[vertex] || wall.is_fluid_level(vertex)).collect();
        Self { share, unseen: patches(wall, flight, done), seen }
    }
}

/// The coverage of a complete flight.
#[derive(Debug, Clone, PartialEq)]
pub struct Survey {
    pub fov_deg: f64,
    pub forward: Coverage,
    pub both: Coverage,
}

impl Survey {
    pub fn new(wall: &Wall, flight: &Flight, fov_deg: f64, progress: &Progress) -> Result<Self, Cancelled> {
        let out = Pass { from_mm: 0.0, to_mm: flight.length_mm(), fov_deg };
        let back = Pass { from_mm: out.to_mm, to_mm: 0.0, fov_deg };
        let forward = coverage(wall, flight, &[out], progress)?;
        let both = extend(&forward.seen, wall, flight, &[back], progress)?;
        Ok(Self { fov_deg, forward, both })
    }
}

/// The wall that faces a camera of one of the passes, within its cone and range, with nothing in between.
pub fn coverage(wall: &Wall, flight: &Flight, passes: &[Pass], progress: &Progress) -> Result<Coverage, Cancelled> {
    extend(&wall.cut, wall, flight, passes, progress)
}

/// A statement of the share seen, with the length of the gaps that it leaves out: "86% (no gaps)".
pub fn beside_gaps(seen: &str, line: &Centerline) -> String {
    match line.gaps.len() {
        0 => format!("{seen} (no gaps)"),
        1 => format!("{seen} (not counting a gap of {:.0} mm)", line.gaps_mm()),
        count => format!("{seen} (not counting {:.0} mm in {count} gaps)", line.gaps_mm()),
    }
}

struct Station {
    position: Vec3A,
    forward: Vec3A,
    least_cosine: f32,
    /// No wall is nearer than this.
    clear_mm: f32,
}

impl Station {
    /// The direction from a place on the wall to the camera, if each faces the other within range.
    fn way_from(&self, position: Vec3A, normal: Vec3A) -> Option<Vec3A> {
        let back = self.position - position;
        if back.dot(normal) <= 0.0 {
            return None;
        }
        let away_mm = back.length();
        (away_mm <= RANGE_MM && -back.dot(self.forward) >= self.least_cosine * away_mm).then(|| back / away_mm)
    }
}

/// The coverage of some passes, added to the vertices that were seen `before`.
fn extend(
    before: &[bool],
    wall: &Wall,
    flight: &Flight,
    passes: &[Pass],
    progress: &Progress,
) -> Result<Coverage, Cancelled> {
    const CHUNK: usize = 2048;
    /// Stations are ruled out this many at a time.
    const GROUP: usize = 16;
    progress.stage("Measuring coverage")?;
    let stations: Vec<Station> = passes.iter().flat_map(|pass| pass.stations(flight)).collect();
    let groups: Vec<(&[Station], f32)> = stations
        .chunks(GROUP)
        .map(|group| (group, group.iter().map(|s| s.position.distance(group[0].position)).fold(0.0, f32::max)))
        .collect();
    let mut seen = before.to_vec();
    seen.par_chunks_mut(CHUNK).enumerate().try_for_each(|(chunk, seen)| {
        // The camera that saw a vertex is likely to see the next.
        let mut last = stations.first();
        for (vertex, seen) in (chunk * CHUNK..).zip(seen).filter(|(at, seen)| !**seen && !wall.is_fluid_level(*at)) {
            let (position, normal) = (wall.positions[vertex], wall.normal(vertex));
            let near = groups.iter().filter(|(group, radius_mm)| {
                let offset = group[0].position - position;
                offset.length_squared() < (RANGE_MM + radius_mm).powi(2) && offset.dot(normal) > -radius_mm
            });
            let mut tried = last.into_iter().chain(near.flat_map(|(group, _)| *group));
            let mut blocked = Vec3A::ZERO;
            let sees = |station: &&Station| {
                station.way_from(position, normal).filter(|way| way.dot(blocked) < SAME_WAY).is_some_and(|way| {
                    blocked = way;
                    wall.is_seen_from_clearing(station.position, station.clear_mm, position, normal)
                })
            };
            if let Some(station) = tried.find(sees) {
                (*seen, last) = (true, Some(station));
            }
        }
        progress.check()
    })?;
    Ok(Coverage::of(wall, flight, seen))
}

/// The connected pieces of wall that are not `done`, largest first.
fn patches(wall: &Wall, flight: &Flight, mut done: Vec<bool>) -> Vec<Patch> {
    let mut patches = Vec::new();
    for first in 0..done.len() {
        let members = wall.spread([first], |vertex| !std::mem::replace(&mut done[vertex], true));
        let area_mm2: f64 = members.iter().map(|&vertex| wall.area_mm2(vertex)).sum();
        if area_mm2 < LISTED_MM2 {
            continue;
        }
        let mean = members.iter().map(|&at| wall.positions[at].as_dvec3()).sum::<DVec3>() / members.len() as f64;
        let away = |vertex: usize| wall.positions[vertex].distance_squared(mean.as_vec3a());
        let middle = members.into_iter().min_by(|&a, &b| away(a).total_cmp(&away(b))).unwrap_or(first);
        let position = wall.positions[middle].as_dvec3();
        let eye = wall.vantage(position, wall.normal(middle).as_dvec3(), 18.0);
        patches.push(Patch { position, eye, area_mm2, distance_mm: flight.nearest_mm(position.midpoint(eye)) });
    }
    patches.sort_by(|a, b| b.area_mm2.total_cmp(&a.area_mm2));
    patches
}
