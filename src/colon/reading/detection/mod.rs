//! Finds and measures polyps.
//!
//! From `seeds` all over the wall, `spoke`s follow its profile outward. Where nearly all of them meet an edge, the
//! edges are a `rim`. Its `shape` gives the score, and the `body` inside it the size and the form.

mod body;
mod rim;
mod seeds;
mod shape;
mod spoke;

use super::sight::Sight;
use super::{Finding, Wall};
use crate::colon::path::Flight;
use crate::progress::{Cancelled, Progress};
use body::Body;
use glam::DVec3;
use rayon::prelude::*;
use rim::Rim;
use shape::Shape;
use std::collections::HashSet;

/// Candidates that score less are not reported.
const LEAST_SCORE: f32 = 0.42;
/// A click counts for the wall within this distance.
const CLICK_MM: f32 = 5.0;
/// Rough rims whose centres are this close, and whose sizes are alike, lead to the same rim.
const SAME_MM: f32 = 2.0;

/// The polyp candidates, best first.
pub(super) fn polyps(wall: &Wall, flight: &Flight, progress: &Progress) -> Result<Vec<Finding>, Cancelled> {
    progress.stage("Looking for polyps")?;
    let round = |seed| progress.check().ok().and_then(|()| Rim::round(wall, seed));
    let mut rough: Vec<Rim> = seeds::seeds(wall).into_par_iter().filter_map(round).collect();
    progress.advance(0.5)?;
    rough.sort_by(|a, b| b.merit.total_cmp(&a.merit));
    let mut tried = HashSet::new();
    rough.retain(|rim| tried.insert(((rim.plane().0 / SAME_MM).round().as_ivec3(), rim.radius_mm().log2() as i32)));
    let refined = rough.par_iter().filter_map(|rim| progress.check().ok().and_then(|()| best_shape(wall, rim)));
    let mut shapes: Vec<Shape> = refined.filter(|shape| shape.score >= LEAST_SCORE).collect();
    progress.check()?;
    shapes.sort_by(|a, b| b.claim().total_cmp(&a.claim()));
    let mut kept: Vec<(Body, Shape)> = Vec::new();
    for shape in shapes {
        if kept.iter().any(|(body, _)| body.overlaps(shape.centre, shape.diameter_mm())) {
            continue;
        }
        // A head shows a rim from each side, and only its body says that they are one.
        let body = Body::under(wall, &shape);
        let body = body.filter(|new| !kept.iter().any(|(body, _)| body.overlaps(new.centre, new.diameter_mm)));
        kept.extend(body.map(|body| (body, shape)));
    }
    let mut findings: Vec<Finding> =
        kept.par_iter().map(|(body, shape)| finding(body, shape.score, wall, flight)).collect();
    findings.sort_by(|a, b| b.score.total_cmp(&a.score).then(b.diameter_mm.total_cmp(&a.diameter_mm)));
    Ok(findings)
}

/// Measures the bulge at a clicked point, whatever it scores. Level wall gets a mark of no size, and a point that is
/// not on the wall gets nothing.
pub(super) fn polyp_at(wall: &Wall, flight: &Flight, point: DVec3) -> Option<Finding> {
    let away_mm = |vertex: usize| wall.positions[vertex].distance(point.as_vec3a());
    let near: Vec<usize> = (0..wall.positions.len()).filter(|&at| away_mm(at) < CLICK_MM && !wall.cut[at]).collect();
    let clicked = near.iter().copied().min_by(|&a, &b| away_mm(a).total_cmp(&away_mm(b)))?;
    let seeds = near.par_iter().step_by(near.len().div_ceil(64)).filter_map(|&vertex| seeds::at(wall, vertex));
    let shapes = seeds.filter_map(|seed| best_shape(wall, &Rim::round(wall, seed)?));
    let holds_click = |shape: &Shape| shape.centre.distance(wall.positions[clicked]) < 0.6 * shape.diameter_mm() + 1.0;
    let rank = |shape: &Shape| shape.claim() + 0.1 * shape.rim.merit;
    let best = shapes.filter(holds_click).max_by(|a, b| rank(a).total_cmp(&rank(b)));
    let measured = best.and_then(|shape| Some((Body::under(wall, &shape)?, shape.score)));
    let (body, score) = measured.unwrap_or_else(|| (Body::dot(wall, clicked), 0.0));
    Some(Finding { manual: true, ..finding(&body, score, wall, flight) })
}

/// Finds a rough rim again from its own middle, until it settles or shows no promise.
fn best_shape(wall: &Wall, rough: &Rim) -> Option<Shape> {
    const ROUNDS: usize = 4;
    /// A rim that moves less than this has settled.
    const SETTLED_MM: f32 = 0.3;
    /// A rim with no score, and less merit than this, is not on its way to a polyp.
    const PROMISE: f32 = 0.55;
    let again = |rim: &Rim| Some(Shape::new(wall, rim.recentred(wall)?));
    let goes_on = |shape: &&Shape| {
        let (top, up) = (shape.rim.top, shape.rim.up);
        let has_moved = (shape.centre - top).reject_from_normalized(up).length() > SETTLED_MM;
        has_moved && (shape.score > 0.0 || shape.rim.merit > PROMISE || shape.rim.merit > rough.merit)
    };
    let shapes = std::iter::successors(again(rough), |shape| again(&Some(shape).filter(goes_on)?.rim));
    let best =
        shapes.take(ROUNDS).max_by(|a, b| a.claim().total_cmp(&b.claim()).then(a.rim.merit.total_cmp(&b.rim.merit)))?;
    Some(if best.score > LEAST_SCORE / 2.0 { best.confirmed(wall) } else { best })
}

fn finding(body: &Body, score: f32, wall: &Wall, flight: &Flight) -> Finding {
    let (position, diameter_mm) = (body.centre.as_dvec3(), f64::from(body.diameter_mm));
    let Sight { eye, distance_mm } = Sight::new(wall, flight, &body.vertices, position, 12.0 + diameter_mm);
    Finding {
        position,
        eye,
        diameter_mm,
        morphology: body.morphology,
        volume_mm3: body.volume_mm3.into(),
        mean_hu: body.mean_hu(wall),
        distance_mm,
        score: score.into(),
        ..Finding::default()
    }
}
