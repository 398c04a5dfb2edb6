//! A colon in its own coordinates: the distance along the path, and the angle round it.

use super::smoothing::blurred;
use crate::colon::path::{Centerline, Flight, GapCause, curve};
use crate::colon::reading::{Spot, Wall};
use glam::{DQuat, DVec3};
use rayon::prelude::*;
use std::f64::consts::TAU;

/// Rings are at most this far apart: half the thickness of a fold with its foot.
pub(super) const RING_MM: f64 = 2.0;
/// The wall is sampled in this many directions, 3 mm apart in a usual colon.
pub(super) const SPOKES: usize = 32;
/// The axis is the centerline blurred by this much, which removes its swerves round single folds.
const AXIS_BLUR_MM: f64 = 5.0;
/// No wall is farther from the axis; a spoke that goes on is looking along a bend.
const WIDEST_MM: f64 = 45.0;
/// A fold stands out from the wall blurred by this much, about a third of a haustrum.
const HAUSTRUM_BLUR_MM: f64 = 6.0;
/// A fold of this height counts nearly in full, so that tall ones do not drown the rest.
const FOLD_MM: f64 = 2.5;
/// Folds are widened by this much, to be found when they lean differently.
const FOLD_BLUR_MM: f64 = 1.6;
/// The relief's strength and the lumen's width are averaged over this length.
const STRETCH_BLUR_MM: f64 = 14.0;
/// Relief weaker than this share of a full fold is noise, and is not amplified.
const PLAIN: f64 = 0.12;
/// The wall abreast of a place on the path belongs to stations within this distance, even at a bend.
pub(super) const ABREAST_MM: f64 = 30.0;

/// One cross-section.
#[derive(Debug, Clone)]
pub(super) struct Ring {
    pub centre: DVec3,
    /// Toward the caecum.
    pub tangent: DVec3,
    /// Takes z to the tangent and x to the first spoke. It does not twist from ring to ring.
    pub frame: DQuat,
    /// The mean distance to the wall, without folds.
    pub radius_mm: f64,
    /// Along each spoke, positive on a fold and negative in a pouch. Its mean square along the colon is about 1.
    pub relief: [f32; SPOKES],
    pub gap: Option<GapCause>,
}

/// What registration needs of one colon. It holds no voxels and no findings.
#[derive(Debug)]
pub struct Chart {
    /// At least two, evenly spaced from one end of the path to the other.
    pub(super) rings: Vec<Ring>,
    pub(super) step_mm: f64,
    /// In order along the path.
    pub(super) spots: Vec<Spot>,
}

impl Chart {
    /// `flight` is along `line`.
    pub fn new(wall: &Wall, line: &Centerline, flight: &Flight) -> Self {
        let points = curve::resample(&line.points, RING_MM);
        let step_mm = (line.length_mm / (points.len() - 1) as f64).max(f64::EPSILON);
        let gaps: Vec<_> =
            (0..points.len()).map(|at| flight.gap_at(at as f64 * step_mm).map(|gap| gap.cause)).collect();
        let axis = blurred(&points, AXIS_BLUR_MM / RING_MM);
        let frames = frames(&axis);

        // The spokes start on the centerline itself, which is sure to be in the lumen.
        let spokes_mm = |at: usize| -> [f64; SPOKES] {
            std::array::from_fn(|spoke| {
                let way = frames[at] * DVec3::X.rotate_z(TAU * spoke as f64 / SPOKES as f64);
                let free_mm = wall.hit_mm(points[at], way, WIDEST_MM).unwrap_or(WIDEST_MM);
                free_mm + (points[at] - axis[at]).dot(way)
            })
        };
        let walls_mm: Vec<[f64; SPOKES]> = (0..points.len()).into_par_iter().map(spokes_mm).collect();

        let mut rings = Vec::with_capacity(points.len());
        for stretch in gaps.chunk_by(|a, b| a == b) {
            let (first, gap) = (rings.len(), stretch[0]);
            let walls_mm = &walls_mm[first..first + stretch.len()];
            let means_mm: Vec<f64> = walls_mm.iter().map(|ring| ring.iter().sum::<f64>() / SPOKES as f64).collect();
            let radii_mm = blurred(&means_mm, STRETCH_BLUR_MM / RING_MM);
            rings.extend((first..).zip(radii_mm).zip(relief(walls_mm)).map(|((at, radius_mm), relief)| Ring {
                centre: axis[at],
                tangent: frames[at] * DVec3::Z,
                frame: frames[at],
                radius_mm: radius_mm.max(1.0),
                relief: if gap.is_some() { [0.0; SPOKES] } else { relief },
                gap,
            }));
        }
        Self { rings, step_mm, spots: Spot::all(wall, flight) }
    }

    /// Whether two colons lie in the very same place, as two reconstructions of one acquisition do.
    pub fn coincides_with(&self, other: &Self) -> bool {
        /// Another kernel or slice thickness moves the path by less than this; turning the patient, by far more.
        const SAME_MM: f64 = 2.5;
        /// The share of a path that must agree. The rest may be an end, or a piece that only one has.
        const MOST: f64 = 0.9;
        let lies_on = |a: &Self, b: &Self| {
            let is_on = |ring: &&Ring| b.rings.iter().any(|near| near.centre.distance(ring.centre) < SAME_MM);
            a.rings.iter().filter(is_on).count() as f64 >= MOST * a.rings.len() as f64
        };
        lies_on(self, other) || lies_on(other, self)
    }

    pub(super) fn ring_number(&self, mm: f64) -> usize {
        ((mm / self.step_mm).round() as usize).min(self.rings.len() - 1)
    }

    pub(super) fn ring(&self, mm: f64) -> &Ring {
        &self.rings[self.ring_number(mm)]
    }

    pub(super) fn centre(&self, mm: f64) -> DVec3 {
        let (before, after, share) = self.between(mm);
        before.centre.lerp(after.centre, share)
    }

    pub(super) fn frame(&self, mm: f64) -> DQuat {
        let (before, after, share) = self.between(mm);
        before.frame.lerp(after.frame, share)
    }

    /// The rings on each side of a distance, and how far it is from one to the other.
    fn between(&self, mm: f64) -> (&Ring, &Ring, f64) {
        let rings = (mm / self.step_mm).max(0.0);
        let before = (rings as usize).min(self.rings.len() - 2);
        (&self.rings[before], &self.rings[before + 1], (rings - before as f64).min(1.0))
    }

    /// The spots from one distance along the path up to another.
    pub(in crate::colon) fn spots_in(&self, [from_mm, to_mm]: [f64; 2]) -> &[Spot] {
        let [from, to] = [from_mm, to_mm].map(|mm| self.spots.partition_point(|spot| spot.distance_mm < mm));
        &self.spots[from..to.max(from)]
    }

    /// The spots that can be abreast of a distance along the path.
    pub(super) fn spots_near(&self, mm: f64) -> &[Spot] {
        self.spots_in([mm - ABREAST_MM, mm + ABREAST_MM])
    }

    /// The distance along the path of a position on the wall or in the lumen.
    pub(super) fn distance_of(&self, position: DVec3) -> f64 {
        // The nearest wall tells which of two touching loops it is in.
        self.abreast_mm(position, nearest(&self.spots, position).map_or(0.0, |spot| spot.distance_mm))
    }

    /// The distance of the ring nearest to a position, among those about `near_mm`.
    pub(super) fn abreast_mm(&self, position: DVec3, near_mm: f64) -> f64 {
        let [from, to] = [-ABREAST_MM, ABREAST_MM].map(|mm| self.ring_number(near_mm + mm));
        let away = |&at: &usize| self.rings[at].centre.distance_squared(position);
        let open = (from..=to).filter(|&at| self.rings[at].gap.is_none());
        open.min_by(|a, b| away(a).total_cmp(&away(b))).map_or(near_mm, |at| at as f64 * self.step_mm)
    }
}

pub(super) fn nearest(spots: &[Spot], position: DVec3) -> Option<&Spot> {
    let measured = spots.iter().map(|spot| (spot.position.distance_squared(position), spot));
    measured.min_by(|a, b| a.0.total_cmp(&b.0)).map(|(_, spot)| spot)
}

/// Each frame is the least rotation of the one before.
fn frames(axis: &[DVec3]) -> Vec<DQuat> {
    /// The direction is a chord over this many rings each way, so that neighbouring rings seldom cross.
    const SPAN: usize = 3;
    let mut frame = DQuat::IDENTITY;
    let next = |at: usize| {
        let chord = axis[(at + SPAN).min(axis.len() - 1)] - axis[at.saturating_sub(SPAN)];
        let before = frame * DVec3::Z;
        frame = (DQuat::from_rotation_arc(before, chord.normalize_or(before)) * frame).normalize();
        frame
    };
    (0..axis.len()).map(next).collect()
}

/// The pattern of folds on a stretch of wall, whatever its width and however well it is distended.
fn relief(walls_mm: &[[f64; SPOKES]]) -> Vec<[f32; SPOKES]> {
    let along_spoke = |spoke: usize| {
        let wall_mm: Vec<f64> = walls_mm.iter().map(|ring| ring[spoke]).collect();
        let plain_mm = blurred(&wall_mm, HAUSTRUM_BLUR_MM / RING_MM);
        let heights: Vec<f64> =
            plain_mm.iter().zip(&wall_mm).map(|(plain, at)| ((plain - at) / FOLD_MM).tanh()).collect();
        blurred(&heights, FOLD_BLUR_MM / RING_MM)
    };
    let heights: Vec<Vec<f64>> = (0..SPOKES).map(along_spoke).collect();
    let power = |at: usize| heights.iter().map(|spoke| spoke[at].powi(2)).sum::<f64>() / SPOKES as f64;
    let powers = blurred(&(0..walls_mm.len()).map(power).collect::<Vec<_>>(), STRETCH_BLUR_MM / RING_MM);
    let scaled = |(at, power): (usize, f64)| {
        let strength = power.sqrt().max(PLAIN);
        std::array::from_fn(|spoke| (heights[spoke][at] / strength) as f32)
    };
    powers.into_iter().enumerate().map(scaled).collect()
}
