//! The wall's profile along one direction from the top of a bulge, and the edges on it.
//!
//! Going out from the top of a polyp, the wall turns down, and then turns back in a crease where the polyp meets it.
//! That holds for a plaque on a curved wall as for a ball on a fold. Along the crest of a fold there is no such edge.

use crate::colon::reading::Wall;
use glam::{Vec2, Vec3A};
use std::f32::consts::FRAC_PI_2;

/// About the scanner's blur, so that no crease is stepped over.
const LEAST_STEP_MM: f32 = 0.6;
/// Shorter steps than this share of a voxel would follow the voxels' corners.
const STEP_VOXELS: f32 = 0.72;
/// The tangent of the sharpest turn in one step. Blur leaves none sharper, so more would be noise.
const SHARPEST_TURN: f32 = 1.1;
/// The wall is found between two values this share of a step to either side of where it is expected.
const PROBE_STEPS: f32 = 0.6;
/// A turn of less than this, in radians, is noise.
const LEAST_TURN: f32 = 0.14;
/// A blurred crease is complete within this many steps of the steepest place.
const CREASE_STEPS: usize = 7;
/// A profile that climbs as steeply as this, in radians, has met a fold or the opposite wall.
const CLIMB: f32 = 0.9;

/// Where a profile has turned down.
#[derive(Debug, Clone, Copy)]
pub(super) struct Edge {
    /// Outward and upward from the top: the foot, or the widest place of an overhang.
    pub place: Vec2,
    /// How far the profile turns down before it, and back after it, in radians.
    pub fall: f32,
    pub crease: f32,
    /// The steepest slope. Over a right angle is an overhang.
    pub slope: f32,
    /// Of the top, above the line on which the wall goes on.
    pub raised_mm: f32,
    /// The deepest crease that comes before it.
    pub furrow: f32,
}

impl Edge {
    /// How clearly it bounds a bulge, in radians. A side that goes straight down needs no crease.
    pub fn strength(&self) -> f32 {
        self.fall.min(self.crease.max(2.0 * (self.slope - 1.0)))
    }
}

/// The edges on the profile from `top` toward `out`, nearest first. `up` and `out` are perpendicular unit vectors.
pub(super) fn edges(wall: &Wall, top: Vec3A, up: Vec3A, out: Vec3A, length_mm: f32) -> Vec<Edge> {
    let (points, slopes) = trace(wall, top, up, out, length_mm);
    let mut edges: Vec<Edge> = Vec::new();
    let (mut least, mut trough, mut steepest) = (0.0f32, 0.0f32, None::<usize>);
    let mut furrow = 0.0f32;
    let mut close = |steepest: usize, least: f32| {
        let edge = edge_at(&points, &slopes, steepest, least, furrow);
        furrow = furrow.max(edge.crease);
        edges.push(edge);
    };
    for (at, &slope) in slopes.iter().enumerate() {
        match steepest {
            None if slope > trough + LEAST_TURN => steepest = Some(at),
            None => (trough, least) = (trough.min(slope), least.min(slope)),
            Some(before) if slope > slopes[before] => steepest = Some(at),
            Some(before) if slope < slopes[before] - LEAST_TURN => {
                close(before, least);
                (steepest, trough) = (None, slope);
            }
            Some(_) => {}
        }
    }
    steepest.into_iter().for_each(|steepest| close(steepest, least));
    edges
}

fn edge_at(points: &[Vec2], slopes: &[f32], steepest: usize, least: f32, furrow: f32) -> Edge {
    let slope = slopes[steepest];
    let after = steepest..slopes.len().min(steepest + CREASE_STEPS + 1);
    let base = after.clone().min_by(|&a, &b| slopes[a].total_cmp(&slopes[b])).unwrap_or(steepest);
    let crease = slope - slopes[base];
    // Blur rounds the crease outward, so the foot is early in it.
    let level = slope - 0.2 * crease;
    let foot = after.skip(1).find(|&at| slopes[at] < level).map_or(points[steepest], |at| {
        points[at - 1].lerp(points[at], (slopes[at - 1] - level) / (slopes[at - 1] - slopes[at]))
    });
    let upright = (0..=steepest).find(|&at| slopes[at] > FRAC_PI_2 - 0.1);
    let widest =
        upright.map(|at| points[at..=steepest].iter().take(4).fold(points[at], |a, &b| if b.x > a.x { b } else { a }));
    let (sin, cos) = slopes[base].sin_cos();
    let raised_mm = -points[base].dot(Vec2::new(sin, cos));
    Edge { place: widest.unwrap_or(foot), fall: slope - least, crease, slope, raised_mm, furrow }
}

/// Follows the wall in the plane of `up` and `out`. It gives points outward and upward from `top`, and the angle below
/// the horizontal at each, which goes on rising under an overhang.
fn trace(wall: &Wall, top: Vec3A, up: Vec3A, out: Vec3A, length_mm: f32) -> (Vec<Vec2>, Vec<f32>) {
    let step_mm = LEAST_STEP_MM.max(STEP_VOXELS * wall.voxel_mm);
    let (depth, steps) = (wall.section(top, out, up), (length_mm / step_mm) as usize + 1);
    let (mut points, mut headings) = (Vec::with_capacity(steps + 1), Vec::with_capacity(steps));
    points.push(Vec2::ZERO);
    let (mut here, mut heading, mut angle, mut widest_mm) = (Vec2::ZERO, Vec2::X, 0.0, 0.0f32);
    for _ in 0..steps {
        let (ahead, to_lumen) = (here + heading * step_mm, heading.perp());
        let probe = to_lumen * PROBE_STEPS * step_mm;
        let (under, over) = (depth(ahead - probe), depth(ahead + probe));
        let turn = (PROBE_STEPS * (under + over) / (under - over).max(1.0)).clamp(-SHARPEST_TURN, SHARPEST_TURN);
        heading = (heading + to_lumen * turn).normalize();
        here += heading * step_mm;
        angle -= arctangent(turn);
        points.push(here);
        headings.push(angle);
        widest_mm = widest_mm.max(here.x);
        let has_climbed = angle < -CLIMB && points.len() > 4;
        if has_climbed || here.x < 0.5 * widest_mm {
            break;
        }
    }
    // A point lies between two steps, and those beside them take the noise off.
    let heading = |at: usize, ahead: usize| headings[(at + ahead).saturating_sub(2).min(headings.len() - 1)];
    let slope = |at| (heading(at, 0) + 3.0 * (heading(at, 1) + heading(at, 2)) + heading(at, 3)) / 8.0;
    let slopes = (0..points.len()).map(slope).collect();
    (points, slopes)
}

/// Padé's approximation, within 1% up to [`SHARPEST_TURN`].
fn arctangent(x: f32) -> f32 {
    x * (15.0 + 4.0 * x * x) / (15.0 + 9.0 * x * x)
}
