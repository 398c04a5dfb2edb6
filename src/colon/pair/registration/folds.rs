//! The fine alignment: near the rough one, it lays fold on fold, along the path and round it.

use super::course::{self, Course, STRIDE};
use super::warp::{Step, Warp};
use super::{Anchor, PINNED};
use crate::colon::pair::chart::{Chart, RING_MM, Ring, SPOKES};
use glam::{DQuat, DVec2, DVec3, Vec3Swizzles};
use std::f64::consts::TAU;
use std::ops::Range;

/// The rough warp is wrong by less than this: two or three haustra.
const BAND_MM: f64 = 60.0;
/// What a perfect match of folds earns, on the scale of [`Course::cost`].
const FOLDS: f32 = 1.0;
/// The likeness of folds in a fair match. It costs nothing, as a gap does.
const FAIR_LIKENESS: f32 = 0.3;
/// The cost of a quarter turn from how the body carries the wall. The colon is tethered, and seldom turns so far.
const TWISTED: f32 = 0.3;
/// The cost of turning by a spoke. With less, the turn would follow chance likenesses.
const TURNING: f32 = 1.0;
/// The cost of stretching by a ring, for the same reason.
const STRETCHING: f32 = 0.7;
/// The cost of a ring at an end that has no partner: that of stretching in a fair match.
const SKIPPING: f32 = 1.1;

/// The warp of all rings, with turns in spokes.
pub(super) fn align(charts: [&Chart; 2], course: &Course, rough: &[Step], anchors: &[Anchor]) -> Vec<Step> {
    let waiting = charts.map(|chart| course::waiting(chart.rings.iter(), STRETCHING));
    let band = band(rough, charts.map(|chart| chart.rings.len()));
    let waiting = [&waiting[0][..], &waiting[1][..]];
    let warp = Warp { band: &band, waiting, turns: SPOKES, turning: TURNING, skipping: SKIPPING };
    let notches: [DVec2; SPOKES] = std::array::from_fn(|turn| DVec2::from_angle(TAU * turn as f64 / SPOKES as f64));
    let (steps, _) = warp.solve(|rings, costs| {
        let (here, there) = (&charts[0].rings[rings[0]], &charts[1].rings[rings[1]]);
        let apart = course.cost(rings);
        if here.gap.is_some() || there.gap.is_some() {
            costs.fill(apart);
        } else {
            let carried = carried_spoke(here, there, course.roll);
            for ((cost, likeness), notch) in costs.iter_mut().zip(likenesses(here, there)).zip(notches) {
                *cost = apart + FOLDS * (FAIR_LIKENESS - likeness) + TWISTED * (1.0 - notch.dot(carried) as f32);
            }
        }
        for anchor in anchors.iter().filter(|anchor| anchor.rings == rings) {
            match anchor.turn {
                Some(turn) => costs[turn] = PINNED,
                None => costs.iter_mut().for_each(|cost| *cost += PINNED),
            }
        }
    });
    steps
}

/// The correlation of two rings' relief at each turn of the second.
pub(super) fn likenesses(here: &Ring, there: &Ring) -> [f32; SPOKES] {
    let twice = [there.relief; 2];
    let mut sums = [0.0; SPOKES];
    for (spoke, height) in here.relief.iter().enumerate() {
        sums.iter_mut().zip(&twice.as_flattened()[spoke..]).for_each(|(sum, other)| *sum += height * other);
    }
    sums.map(|sum| sum / SPOKES as f32)
}

/// Where the first spoke of one ring would point in the other, had the colon bent without twisting.
fn carried_spoke(here: &Ring, there: &Ring, roll: DQuat) -> DVec2 {
    let bend = DQuat::from_rotation_arc(roll * here.tangent, there.tangent);
    (there.frame.inverse() * bend * roll * here.frame * DVec3::X).xy()
}

/// The rings of the second colon that are near the rough warp, for each ring of the first.
fn band(rough: &[Step], counts: [usize; 2]) -> Vec<Range<usize>> {
    let reach = (BAND_MM / RING_MM) as usize;
    let near = |ring: usize| {
        let stride = ring / STRIDE;
        // A stride to each side, so that the rows overlap where the warp jumps.
        let from = rough.partition_point(|step| step.rings[0] + 1 < stride).min(rough.len() - 1);
        let to = rough.partition_point(|step| step.rings[0] <= stride + 1).saturating_sub(1);
        let [from, to] = [from, to].map(|step| rough[step].rings[1] * STRIDE);
        from.saturating_sub(reach)..counts[1].min(to + reach)
    };
    (0..counts[0]).map(near).collect()
}
