//! Whether a colon lies turned against its scan's axes, as when the patient turned and the scanner was not told.
//!
//! The rectum lies behind the rest, and the colon first comes up on the side away from the caecum. A roll is believed
//! only if both say so, which a mirrored or a partial colon does not.

use super::path::curve;
use glam::{DQuat, DVec2, DVec3, Vec3Swizzles};
use std::f64::consts::FRAC_PI_2;

/// The path is sampled this far apart.
const STEP_MM: f64 = 5.0;
/// This much of each end stands for the rectum and for the caecum.
const END_MM: f64 = 100.0;
/// A shorter path does not go round the abdomen.
const LEAST_PATH_MM: f64 = 800.0;
/// The flexures lie in this upper share of the colon's height.
const TIER: f64 = 0.3;
/// No other colon lies more than this below the rectum's start.
pub(super) const BELOW_RECTUM_MM: f64 = 40.0;
/// The splenic flexure and the caecum are at least this far apart across the body: half of what is usual.
const LEAST_ACROSS_MM: f64 = 90.0;
/// The rectum is at least this far behind the middle of the colon: half of what is usual.
const LEAST_BEHIND_MM: f64 = 30.0;

/// The rolls that a position can be mistaken by. The first is none.
pub(super) fn quarter_turns() -> [DQuat; 4] {
    [0.0, 1.0, 2.0, 3.0].map(|quarters| DQuat::from_rotation_z(quarters * FRAC_PI_2))
}

/// The turn from the patient's axes to the scan's, if a path from rectum to caecum plainly shows one.
pub(super) fn of_path(points: &[DVec3]) -> Option<DQuat> {
    let (points, end) = (curve::resample(points, STEP_MM), (END_MM / STEP_MM) as usize);
    let heights = || points.iter().map(|point| point.z);
    let (bottom, top) = (heights().reduce(f64::min)?, heights().reduce(f64::max)?);
    let tier_mm = TIER * (top - bottom);
    if (points.len() as f64) < LEAST_PATH_MM / STEP_MM || points[0].z > bottom + BELOW_RECTUM_MM {
        return None;
    }
    let first_high: Vec<DVec3> = points.iter().copied().filter(|point| point.z >= top - tier_mm).take(end).collect();
    let left = middle(&first_high) - middle(&points[points.len() - end..]);
    let back = middle(&points[..end]) - middle(&points);
    let points_along =
        |found: DVec2, axis: DVec3, least_mm: f64| found.dot(axis.xy()) > least_mm.max(found.perp_dot(axis.xy()).abs());
    quarter_turns().into_iter().skip(1).find(|&roll| {
        points_along(left, roll * DVec3::X, LEAST_ACROSS_MM) && points_along(back, roll * DVec3::Y, LEAST_BEHIND_MM)
    })
}

/// As seen from the feet.
fn middle(points: &[DVec3]) -> DVec2 {
    points.iter().sum::<DVec3>().xy() / points.len() as f64
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::colon::phantom::Spec;

    fn path(seed: u64) -> Vec<DVec3> {
        Spec::seeded(seed).axis().iter().map(|point| point.position).collect()
    }

    #[test]
    fn each_quarter_turn_is_found() {
        for (seed, roll) in (0..).zip(quarter_turns()) {
            let rolled: Vec<DVec3> = path(seed).into_iter().map(|point| roll * point).collect();
            assert_eq!(of_path(&rolled), (seed > 0).then_some(roll));
        }
    }

    #[test]
    fn no_part_of_an_upright_colon_seems_rolled_even_mirrored_or_backward() {
        let whole = path(1);
        let mirrored = whole.iter().map(|point| point.with_x(-point.x)).collect();
        for path in [whole.iter().rev().copied().collect(), mirrored, whole] {
            let cuts = || (0..=20).map(|twentieths| path.len() * twentieths / 20);
            for (from, to) in cuts().flat_map(|to| cuts().filter(move |&from| from < to).map(move |from| (from, to))) {
                assert_eq!(of_path(&path[from..to]), None, "{from} to {to}");
            }
        }
    }
}
