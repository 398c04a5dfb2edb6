//! The first, rough alignment: by where the two paths run, which way, and how wide.
//!
//! The body moves as a whole, and each loop moves a little more. Both are estimated in turn with the warp.

use super::warp::{Step, Warp};
use super::{Anchor, PINNED};
use crate::colon::pair::chart::{Chart, RING_MM, Ring};
use crate::colon::pair::smoothing::blurred;
use crate::colon::roll;
use glam::{DQuat, DVec3, Vec3Swizzles};
use rayon::prelude::*;

/// Only every so many rings take part.
pub(super) const STRIDE: usize = 3;
/// Being this far from the expected place costs 1. Loops move by about half of it between positions.
const APART_MM: f64 = 60.0;
/// Farther than this is simply elsewhere.
const FARTHEST_MM: f64 = 90.0;
/// The cost of running at right angles.
const CROSSWISE: f64 = 0.7;
/// The cost of being wider by a factor of e. It is low, since gas moves to whatever is uppermost.
const WIDER: f64 = 0.3;
/// In a gap direction and width are unknown, and cost what they do in a fair match.
const UNKNOWN: f64 = 0.25;
/// The cost of stretching one colon by a ring. A gap stretches freely, since its true length is unknown.
const STRETCHING: f32 = 0.3;
/// The cost of a ring that has no partner: more than a poor match, and less than two places at random.
const SKIPPING: f32 = 1.3;
/// The cost, for each step, of taking the axes of a scan to be wrong, which they seldom are: that of a true match.
const ROLLED: f32 = 0.3;
/// The body's motion settles within this many rounds.
const ROUNDS: usize = 3;
/// A loop moves as one over about this length.
const LOOP_MM: f64 = 80.0;
/// A pin decides the motion over about this length.
const PIN_MM: f64 = 50.0;

/// Where each ring of the first colon is expected in the second scan.
pub(super) struct Course<'a> {
    charts: [&'a Chart; 2],
    /// The body's roll about its long axis.
    pub roll: DQuat,
    expected: Vec<DVec3>,
}

impl<'a> Course<'a> {
    /// The motion, and the rough warp in strides of rings.
    pub fn fit(charts: [&'a Chart; 2], anchors: &[Anchor]) -> (Self, Vec<Step>) {
        // Either path may lack an end, so each landmark in turn is taken to be the same place in both.
        // Either scanner may have been set to another position, so each roll is tried too.
        let [here, there] = charts.map(landmarks);
        let starts = roll::quarter_turns().map(|roll| [0, 1, 2].map(|at| (roll, there[at] - roll * here[at])));
        let fitted = starts.as_flattened().par_iter().map(|&(roll, shift)| {
            let mut course = Self::rigid(charts, roll, shift);
            for _ in 0..ROUNDS {
                course = course.refitted(&course.warp(anchors).0);
            }
            let (steps, cost) = course.warp(anchors);
            let doubt = if roll == DQuat::IDENTITY { 0.0 } else { ROLLED * steps.len() as f32 };
            (course, steps, cost + doubt)
        });
        let best = fitted.min_by(|a, b| a.2.total_cmp(&b.2));
        let (mut course, steps, _) = best.expect("there are landmarks");
        course.follow_loops(&steps, anchors);
        let (steps, _) = course.warp(anchors);
        (course, steps)
    }

    fn rigid(charts: [&'a Chart; 2], roll: DQuat, shift: DVec3) -> Self {
        Self { charts, roll, expected: charts[0].rings.iter().map(|ring| roll * ring.centre + shift).collect() }
    }

    /// How unlike two rings are: about 0.3 for a true match, and 2 for two places at random.
    pub fn cost(&self, [first, second]: [usize; 2]) -> f32 {
        let (here, there) = (&self.charts[0].rings[first], &self.charts[1].rings[second]);
        let apart = self.expected[first].distance(there.centre).min(FARTHEST_MM) / APART_MM;
        if here.gap.is_some() || there.gap.is_some() {
            return (apart + UNKNOWN) as f32;
        }
        let crosswise = 1.0 - (self.roll * here.tangent).dot(there.tangent);
        let wider = 2.0 * (here.radius_mm - there.radius_mm).abs() / (here.radius_mm + there.radius_mm);
        (apart + CROSSWISE * crosswise + WIDER * wider) as f32
    }

    fn warp(&self, anchors: &[Anchor]) -> (Vec<Step>, f32) {
        let waiting = self.charts.map(|chart| waiting(chart.rings.iter().step_by(STRIDE), STRETCHING));
        let band = vec![0..waiting[1].len(); waiting[0].len()];
        let warp =
            Warp { band: &band, waiting: [&waiting[0], &waiting[1]], turns: 1, turning: 0.0, skipping: SKIPPING };
        warp.solve(|strides, cost| {
            let is_pinned = anchors.iter().any(|anchor| anchor.rings.map(|ring| ring / STRIDE) == strides);
            cost[0] = if is_pinned { PINNED } else { self.cost(strides.map(|stride| stride * STRIDE)) };
        })
    }

    /// The roll and shift that best lay the matched rings on each other.
    fn refitted(&self, steps: &[Step]) -> Self {
        let centres = |step: &Step| [0, 1].map(|side| self.charts[side].rings[step.rings[side] * STRIDE].centre);
        let pairs: Vec<[DVec3; 2]> = steps.iter().map(centres).collect();
        let means = [0, 1].map(|side| pairs.iter().map(|pair| pair[side]).sum::<DVec3>() / pairs.len() as f64);
        let (mut sine, mut cosine) = (0.0, 0.0);
        for [here, there] in pairs {
            let (here, there) = ((here - means[0]).xy(), (there - means[1]).xy());
            (sine, cosine) = (sine + here.perp_dot(there), cosine + here.dot(there));
        }
        // A path that is nearly straight says nothing of the roll, and is held to none.
        let roll = DQuat::from_rotation_z(sine.atan2(cosine + steps.len() as f64 * APART_MM));
        Self::rigid(self.charts, roll, means[1] - roll * means[0])
    }

    /// Adds the motion of each loop, as the warp and the pins show it.
    fn follow_loops(&mut self, steps: &[Step], anchors: &[Anchor]) {
        let moved = |[first, second]: [usize; 2]| self.charts[1].rings[second].centre - self.expected[first];
        let at_ring = |ring: usize| {
            let step = steps.partition_point(|step| step.rings[0] < ring / STRIDE).min(steps.len() - 1);
            moved(steps[step].rings.map(|stride| stride * STRIDE))
        };
        let mut motion = blurred(&(0..self.expected.len()).map(at_ring).collect::<Vec<_>>(), LOOP_MM / RING_MM);
        for anchor in anchors {
            for (ring, motion) in motion.iter_mut().enumerate() {
                let away = ring.abs_diff(anchor.rings[0]) as f64 * RING_MM / PIN_MM;
                *motion = motion.lerp(moved(anchor.rings), (-0.5 * away * away).exp());
            }
        }
        self.expected.iter_mut().zip(motion).for_each(|(expected, motion)| *expected += motion);
    }
}

/// The cost of waiting at each ring.
pub(super) fn waiting<'a>(rings: impl Iterator<Item = &'a Ring>, stretching: f32) -> Vec<f32> {
    rings.map(|ring| if ring.gap.is_some() { 0.0 } else { stretching }).collect()
}

/// The start, the end and the top of a path.
fn landmarks(chart: &Chart) -> [DVec3; 3] {
    let (start, end) = (chart.rings[0].centre, chart.rings[chart.rings.len() - 1].centre);
    [start, end, chart.rings.iter().map(|ring| ring.centre).max_by(|a, b| a.z.total_cmp(&b.z)).unwrap_or(start)]
}
