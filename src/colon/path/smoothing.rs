//! From a path of cells to a smooth line through the middle of the lumen.

use super::curve;
use crate::volume::regions::Field;
use glam::DVec3;
use rayon::prelude::*;

/// The largest step between points: under 1 mm, also after rounding.
pub(super) const STEP_MM: f64 = 0.999;
/// The rays that find the middle of a cross-section.
const RAYS: u32 = 12;

/// Smooths a line through the lumen into points at most 1 mm apart, with the same ends.
///
/// At each stage a point may move only part of its distance to the wall, so it cannot leave the lumen.
pub(super) fn smooth(depth: &Field, points: &[DVec3]) -> Vec<DVec3> {
    let stage = |points: &[DVec3], steps, slack| {
        relaxed(depth, &out_of_narrows(depth, curve::resample(points, 1.0)), steps, slack)
    };
    let rough = stage(&stage(points, 8, 0.35), 120, 0.3);
    let centred = stage(&centred(depth, &curve::resample(&rough, 2.0)), 16, 0.15);
    curve::resample(&relaxed(depth, &curve::resample(&centred, 1.0), 6, 0.15), STEP_MM)
}

/// Diffuses points, each held within `slack` of its distance to the wall.
fn relaxed(depth: &Field, anchors: &[DVec3], steps: usize, slack: f64) -> Vec<DVec3> {
    let slacks: Vec<f64> = anchors.iter().map(|&anchor| slack * depth.sample(anchor)).collect();
    let mut points = anchors.to_vec();
    for _ in 0..steps {
        curve::relax(&mut points);
        for ((point, anchor), &slack) in points.iter_mut().zip(anchors).zip(&slacks) {
            *point = *anchor + (*point - *anchor).clamp_length_max(slack);
        }
    }
    points
}

/// Two unit vectors across the line at a point.
fn across(points: &[DVec3], at: usize) -> (DVec3, DVec3) {
    let tangent = points[(at + 2).min(points.len() - 1)] - points[at.saturating_sub(2)];
    tangent.normalize_or(DVec3::Z).any_orthonormal_pair()
}

/// Moves points toward the middle of their cross-sections. A fold pushes the ridge of the distance map aside for a
/// long way, but shows in few cross-sections. This also undoes the cutting of corners by diffusion.
fn centred(depth: &Field, points: &[DVec3]) -> Vec<DVec3> {
    let depths: Vec<f64> = points.iter().map(|&point| depth.sample(point)).collect();
    let offset = |at: usize| {
        let (u, v) = across(points, at);
        let to_wall = |ray: u32| {
            let (sin, cos) = (std::f64::consts::TAU * f64::from(ray) / f64::from(RAYS)).sin_cos();
            let (way, limit_mm) = (u * cos + v * sin, 1.8 * depths[at]);
            // Each step is as long as the distance to the wall.
            let step = |mm: f64, _| (mm + depth.sample(points[at] + way * mm)).min(limit_mm);
            way * (0..4).fold(depths[at], step)
        };
        let inner = at > 0 && at + 1 < points.len();
        if inner { (0..RAYS).map(to_wall).sum::<DVec3>() * 2.0 / f64::from(RAYS) } else { DVec3::ZERO }
    };
    let mut offsets: Vec<DVec3> = (0..points.len()).into_par_iter().map(offset).collect();
    (0..24).for_each(|_| curve::relax(&mut offsets));
    (0..points.len()).map(|at| points[at] + offsets[at].clamp_length_max(0.25 * depths[at])).collect()
}

/// Moves points that are close to the wall sideways, up the distance map.
fn out_of_narrows(depth: &Field, mut points: Vec<DVec3>) -> Vec<DVec3> {
    for at in 1..points.len() - 1 {
        let (u, v) = across(&points, at);
        for _ in 0..3 {
            let point = points[at];
            if depth.sample(point) >= 3.0 {
                break;
            }
            let slope = |way: DVec3| way * (depth.sample(point + 0.7 * way) - depth.sample(point - 0.7 * way));
            points[at] += 0.3 * (slope(u) + slope(v));
        }
    }
    points
}
