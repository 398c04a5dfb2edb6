//! Which place on one wall is which on the other.
//!
//! The paths are aligned by their [`course`], then by their [`folds`], and last the walls by a [`fit`]. Findings take no
//! part, so a match of two is evidence of its own.

mod course;
mod fit;
mod folds;
mod mapping;
mod warp;

pub use mapping::{Mapping, Place};

use super::chart::{Chart, RING_MM, SPOKES};
use super::smoothing::blurred;
use crate::colon::numbers::{Ramp, ramp};
use crate::progress::{Cancelled, Progress};
use course::Course;
use glam::{DVec3, Vec3Swizzles};
use mapping::Knots;
use serde::{Deserialize, Serialize};
use std::f64::consts::TAU;
use std::sync::Arc;
use warp::Step;

/// The cost of a pinned pair of rings: a reward that outweighs any detour.
const PINNED: f32 = -5000.0;
/// The warp's stairs are blurred by this much.
const STAIR_BLUR_MM: f64 = 5.0;
/// The evidence for a match is gathered over about this length: a few folds.
const EVIDENCE_MM: f64 = 30.0;
/// From the likeness of folds that warping finds between unrelated colons, to that of a sure match.
const LIKENESS: Ramp = [0.35, 0.6];
/// From the cost of a course that is unlike, to that of a true match.
const COURSE: Ramp = [0.9, 0.35];
/// The confidence that like courses give without like folds.
const COURSE_ALONE: f64 = 0.4;
/// Under this mean confidence, the scans may not show one colon.
const DOUBTFUL: f64 = 0.35;

/// Two positions that the user says are one place: in the first scan, and in the second.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub struct Pin(pub [DVec3; 2]);

/// A pin in the charts' terms.
struct Anchor {
    rings: [usize; 2],
    /// In spokes. A pin near the axis gives none.
    turn: Option<usize>,
}

impl Anchor {
    fn new(charts: [&Chart; 2], Pin(positions): &Pin) -> Self {
        /// A position within this share of the radius from the axis is not on any side.
        const AXIAL: f64 = 0.4;
        let rings = [0, 1].map(|side| charts[side].ring_number(charts[side].distance_of(positions[side])));
        let [here, there] = [0, 1].map(|side| {
            let ring = &charts[side].rings[rings[side]];
            let offset = (ring.frame.inverse() * (positions[side] - ring.centre)).xy();
            (offset.length() > AXIAL * ring.radius_mm).then_some(offset)
        });
        let spokes = here.zip(there).map(|(here, there)| here.angle_to(there).rem_euclid(TAU) / TAU * SPOKES as f64);
        Self { rings, turn: spokes.map(|spokes| spokes.round() as usize % SPOKES) }
    }
}

/// The two colons of a study, laid on each other.
#[derive(Debug)]
pub struct Registration {
    /// From the first scan to the second, and back.
    pub from: [Mapping; 2],
    /// The number of pins that contradict the order of the others, and were left out.
    unmet_pins: usize,
}

impl Registration {
    pub fn new(charts: [Arc<Chart>; 2], pins: &[Pin], progress: &Progress) -> Result<Self, Cancelled> {
        progress.stage("Matching the two positions")?;
        let both = [&*charts[0], &*charts[1]];
        let anchors: Vec<Anchor> = pins.iter().map(|pin| Anchor::new(both, pin)).collect();
        let (course, rough) = Course::fit(both, &anchors);
        progress.advance(0.5)?;
        let steps = folds::align(both, &course, &rough, &anchors);
        let is_met = |anchor: &Anchor| steps.iter().any(|step| step.rings == anchor.rings);
        let met: Vec<Pin> =
            pins.iter().zip(&anchors).filter(|(_, anchor)| is_met(anchor)).map(|(pin, _)| *pin).collect();

        let [here_mm, there_mm] = [0, 1].map(|side| distances_mm(&steps, side, both[side].step_mm));
        let knots = Knots { here_mm, there_mm, turns: turns(&steps), confidences: confidences(both, &course, &steps) };
        let [first, second] = charts;
        let back =
            Mapping::new([second.clone(), first.clone()], knots.reversed(), met.iter().map(|Pin([a, b])| [*b, *a]));
        let forth = Mapping::new([first, second], knots, met.iter().map(|pin| pin.0));
        Ok(Self { from: [forth, back], unmet_pins: pins.len() - met.len() })
    }

    /// What the reader should know before trusting it.
    pub fn warnings(&self) -> Vec<String> {
        let mut warnings = Vec::new();
        if self.from[0].mean_confidence() < DOUBTFUL {
            let doubt = "the two colons are little alike, so places and matches in the other scan are unsure";
            warnings.push(format!("{doubt}: check that the scans are of one patient, and that both paths are right"));
        }
        if self.unmet_pins > 0 {
            warnings.push(format!("{} pin(s) contradict the order of the others and were left out", self.unmet_pins));
        }
        warnings
    }
}

/// The distance along one colon at each step, smooth and strictly increasing.
fn distances_mm(steps: &[Step], side: usize, step_mm: f64) -> Vec<f64> {
    /// The share of an even advance that is mixed in, so that no two are equal.
    const EVEN: f64 = 0.001;
    let stairs: Vec<f64> = steps.iter().map(|step| step.rings[side] as f64 * step_mm).collect();
    let (first, last) = (stairs[0], stairs[stairs.len() - 1]);
    let even = |at: usize| first + (last - first) * at as f64 / (stairs.len() - 1).max(1) as f64;
    // Only the departure from an even advance is blurred, which keeps the ends where they are.
    let departures: Vec<f64> = stairs.iter().enumerate().map(|(at, mm)| mm - even(at)).collect();
    let mut least = first;
    let smooth = |(at, departure): (usize, f64)| {
        least = (even(at) + departure).clamp(least, last);
        least + EVEN * (even(at) - least)
    };
    blurred(&departures, STAIR_BLUR_MM / RING_MM).into_iter().enumerate().map(smooth).collect()
}

/// The turn at each step in radians, smooth and without jumps of a full turn.
fn turns(steps: &[Step]) -> Vec<f64> {
    let mut angle = 0.0;
    let unwound = |step: &Step| {
        let wrapped = TAU * step.turn as f64 / SPOKES as f64;
        angle = wrapped + TAU * ((angle - wrapped) / TAU).round();
        angle
    };
    blurred(&steps.iter().map(unwound).collect::<Vec<_>>(), STAIR_BLUR_MM / RING_MM)
}

/// How sure each step is, from 0 to 1. A gap has no folds, so confidence fades toward it.
fn confidences(charts: [&Chart; 2], course: &Course, steps: &[Step]) -> Vec<f64> {
    let gathered = |measure: &dyn Fn(&Step) -> f32| {
        blurred(&steps.iter().map(|step| measure(step).into()).collect::<Vec<f64>>(), EVIDENCE_MM / RING_MM)
    };
    let likenesses = gathered(&|step| {
        folds::likenesses(&charts[0].rings[step.rings[0]], &charts[1].rings[step.rings[1]])[step.turn]
    });
    let costs = gathered(&|step| course.cost(step.rings));
    let confidence = |(likeness, cost): (f64, f64)| {
        let [folds, course] = [ramp(likeness as f32, LIKENESS), ramp(cost as f32, COURSE)].map(f64::from);
        course * (COURSE_ALONE + (1.0 - COURSE_ALONE) * folds)
    };
    likenesses.into_iter().zip(costs).map(confidence).collect()
}
