//! A registration in use: from one scan to the other.

use super::fit::{Fit, Probe};
use crate::colon::pair::chart::{ABREAST_MM, Chart, nearest};
use crate::colon::path::{GapCause, curve};
use crate::colon::reading::{Cover, Spot};
use glam::{DQuat, DVec3, DVec4};
use rayon::prelude::*;
use std::sync::Arc;

/// A pin pulls the wall within about this distance exactly into place.
const PIN_REACH_MM: f64 = 20.0;
/// The ends of two paths in one rectum or caecum differ by up to this. Farther out, the other path has ended.
const END_MM: f64 = 35.0;
/// The fit takes every so many spots, about 5 mm apart, and looks this far for their partners: nearly a haustrum.
const PROBE_STRIDE: usize = 3;
const PROBE_MM: f64 = 18.0;
/// A place moves with the rings this many radii before and after it, since a path swerves within a wide lumen.
const CARRIERS: [f64; 4] = [-1.2, -0.6, 0.6, 1.2];
/// The fit is not taken to grow beyond this many radii from the axis, where it has had no probes.
const FARTHEST_RADII: f64 = 2.5;

/// The warp at each of its steps.
#[derive(Debug, Clone)]
pub(super) struct Knots {
    pub here_mm: Vec<f64>,
    pub there_mm: Vec<f64>,
    /// From this chart's spokes to the other's, in radians.
    pub turns: Vec<f64>,
    pub confidences: Vec<f64>,
}

impl Knots {
    pub fn reversed(&self) -> Self {
        let Self { here_mm, there_mm, turns, confidences } = self.clone();
        Self { here_mm: there_mm, there_mm: here_mm, turns: turns.iter().map(|turn| -turn).collect(), confidences }
    }
}

/// Where something is in the other scan.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Place {
    /// On the wall. Where the other scan shows none, it is on the straight line across the gap, or at the path's end.
    pub position: DVec3,
    /// Along the other centerline, from the rectum.
    pub distance_mm: f64,
    /// From 0 to 1. It is a rank, not a probability.
    pub confidence: f64,
    /// Why the other scan shows no wall there. Beyond the ends of its path, the colon counts as collapsed.
    pub gap: Option<GapCause>,
}

/// What is left of a pin after the warp has followed it.
#[derive(Debug)]
struct Pull {
    at: DVec3,
    at_mm: f64,
    by: DVec3,
}

/// Takes distances, directions and places from one scan to the other.
#[derive(Debug)]
pub struct Mapping {
    pub(in crate::colon::pair) here: Arc<Chart>,
    pub(in crate::colon::pair) there: Arc<Chart>,
    knots: Knots,
    fit: Fit,
    pulls: Vec<Pull>,
}

impl Mapping {
    pub(super) fn new([here, there]: [Arc<Chart>; 2], knots: Knots, pins: impl Iterator<Item = [DVec3; 2]>) -> Self {
        let mut mapping = Self { here, there, knots, fit: Fit::default(), pulls: Vec::new() };
        let length_mm = mapping.here.rings.len() as f64 * mapping.here.step_mm;
        mapping.fit = Fit::new(&mapping.probes(), length_mm);
        for [at, target] in pins {
            let at_mm = mapping.here.distance_of(at);
            mapping.pulls.push(Pull { at, at_mm, by: target - mapping.carried(at, at_mm) });
        }
        mapping
    }

    /// The distance along the other centerline.
    pub fn along_mm(&self, mm: f64) -> f64 {
        curve::interpolate(&self.knots.there_mm, &self.knots.here_mm, mm)
    }

    /// Increasing pairs of distances, here and there, over the stretch that both paths have.
    pub fn pairs_mm(&self) -> impl Iterator<Item = [f64; 2]> {
        self.knots.here_mm.iter().zip(&self.knots.there_mm).map(|(&here, &there)| [here, there])
    }

    /// How sure the match is at a distance along this centerline, from 0 to 1.
    pub fn confidence(&self, mm: f64) -> f64 {
        let found = curve::interpolate(&self.knots.confidences, &self.knots.here_mm, mm);
        let pinned = self.pulls.iter().map(|pull| bell((mm - pull.at_mm) / PIN_REACH_MM));
        pinned.fold(if self.is_beyond(mm) { 0.0 } else { found }, f64::max)
    }

    /// Whether the match at a distance along this centerline is more than a guess.
    pub fn is_sure(&self, mm: f64) -> bool {
        self.confidence(mm) >= super::DOUBTFUL
    }

    /// Over the length of the shorter path.
    pub fn mean_confidence(&self) -> f64 {
        let rings = self.here.rings.len();
        let sum: f64 = (0..rings).map(|ring| self.confidence(ring as f64 * self.here.step_mm)).sum();
        let matched = (0..rings).filter(|&ring| !self.is_beyond(ring as f64 * self.here.step_mm)).count();
        sum / matched.max(rings.min(self.there.rings.len())) as f64
    }

    /// Turns a direction at a distance along this centerline into the one that faces the same wall in the other scan.
    pub fn rotation(&self, mm: f64) -> DQuat {
        let turn = DQuat::from_rotation_z(curve::interpolate(&self.knots.turns, &self.knots.here_mm, mm));
        self.there.frame(self.along_mm(mm)) * turn * self.here.frame(mm).inverse()
    }

    /// Why the other scan has no lumen at a distance along this centerline, if it has none.
    pub fn gap(&self, mm: f64) -> Option<GapCause> {
        if self.is_beyond(mm) { Some(GapCause::Collapsed) } else { self.there.ring(self.along_mm(mm)).gap }
    }

    /// The same place as a position on this wall.
    pub fn place(&self, position: DVec3) -> Place {
        self.place_from(position, self.here.distance_of(position))
    }

    /// As [`Self::place`], for a position whose distance along the path is known.
    pub(in crate::colon::pair) fn place_from(&self, position: DVec3, mm: f64) -> Place {
        let (distance_mm, confidence, gap) = (self.along_mm(mm), self.confidence(mm), self.gap(mm));
        let position = match gap {
            Some(_) => self.there.centre(distance_mm),
            None => {
                let carried = self.carried(position, mm);
                nearest(self.there.spots_near(distance_mm), carried).map_or(carried, |spot| spot.position)
            }
        };
        Place { position, distance_mm, confidence, gap }
    }

    fn is_beyond(&self, mm: f64) -> bool {
        let shared_mm = &self.knots.here_mm;
        mm < shared_mm[0] - END_MM || mm > shared_mm[shared_mm.len() - 1] + END_MM
    }

    /// A sample of the wall that both scans show.
    fn probes(&self) -> Vec<Probe<'_>> {
        let is_wall = |spot: &&Spot| spot.cover != Cover::Level;
        let probe = |spot: &Spot| {
            let mm = self.here.abreast_mm(spot.position, spot.distance_mm);
            let position = self.gap(mm).is_none().then(|| self.with_rings(spot.position, mm))?;
            let near = self.there.spots_near(self.along_mm(mm)).iter().filter(is_wall);
            Some(Probe {
                distance_mm: mm,
                terms: self.terms(spot.position, mm),
                position,
                normal: self.rotation(mm) * spot.normal,
                candidates: near.filter(|it| it.position.distance_squared(position) < PROBE_MM.powi(2)).collect(),
            })
        };
        self.here.spots.par_iter().step_by(PROBE_STRIDE).filter(is_wall).filter_map(probe).collect()
    }

    /// As [`Probe::terms`].
    fn terms(&self, position: DVec3, mm: f64) -> DVec4 {
        let offset = self.here.frame(mm).inverse() * (position - self.here.centre(mm));
        (offset / self.here.ring(mm).radius_mm).clamp_length_max(FARTHEST_RADII).extend(1.0)
    }

    /// A position moved with its rings, fitted to the other wall, and pulled by the pins.
    fn carried(&self, position: DVec3, mm: f64) -> DVec3 {
        let moved = self.with_rings(position, mm) + self.fit.motion(mm, self.terms(position, mm));
        let near = self.pulls.iter().filter(|pull| (pull.at_mm - mm).abs() < 2.0 * ABREAST_MM);
        moved + near.map(|pull| pull.by * bell(pull.at.distance(position) / PIN_REACH_MM)).sum::<DVec3>()
    }

    /// The mean of where its own ring and the open ones near it take a position.
    fn with_rings(&self, position: DVec3, mm: f64) -> DVec3 {
        let [first_mm, last_mm] = [self.knots.here_mm[0], self.knots.here_mm[self.knots.here_mm.len() - 1]];
        let radius_mm = self.here.ring(mm).radius_mm;
        let near_mm = CARRIERS.map(|radii| (mm + radii * radius_mm).clamp(first_mm.min(mm), last_mm.max(mm)));
        let is_open = |&mm: &f64| self.here.ring(mm).gap.is_none() && self.gap(mm).is_none();
        let carriers_mm = near_mm.into_iter().filter(is_open).chain([mm]);
        carriers_mm.clone().map(|mm| self.with_ring(position, mm)).sum::<DVec3>() / carriers_mm.count() as f64
    }

    /// A position moved with one ring: turned, and widened as the lumen is.
    fn with_ring(&self, position: DVec3, mm: f64) -> DVec3 {
        let there_mm = self.along_mm(mm);
        let (here, there) = (self.here.ring(mm), self.there.ring(there_mm));
        let offset = self.rotation(mm) * (position - self.here.centre(mm));
        let along = offset.project_onto_normalized(there.tangent);
        self.there.centre(there_mm) + along + (offset - along) * (there.radius_mm / here.radius_mm)
    }
}

/// 1 at 0, and nearly 0 from 2 on.
fn bell(x: f64) -> f64 {
    (-x * x).exp()
}
