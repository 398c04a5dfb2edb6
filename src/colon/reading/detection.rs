//! Scores each bulge of the wall by its shape and by what is inside it.

use super::body::Body;
use super::cap::Cap;
use super::sight::Sight;
use super::{Finding, Wall, curvature};
use crate::colon::path::Flight;
use crate::progress::{Cancelled, Progress};
use glam::{DVec3, Vec3A};
use rayon::prelude::*;
use std::f32::consts::PI;

/// Candidates that score less are not reported.
const LEAST_SCORE: f32 = 0.16;
/// A click counts for the wall within this distance.
const CLICK_MM: f32 = 5.0;

/// The polyp candidates, best first.
pub(super) fn polyps(wall: &Wall, flight: &Flight, progress: &Progress) -> Result<Vec<Finding>, Cancelled> {
    progress.stage("Looking for polyps")?;
    let seeds = curvature::seeds(wall, progress)?;
    progress.advance(0.5)?;
    let grown = seeds.par_iter().filter_map(|&seed| progress.check().ok().and_then(|()| Cap::grow(wall, seed)));
    let mut bulges: Vec<Bulge> = grown.map(|cap| Bulge::new(wall, cap)).filter(|b| b.score >= LEAST_SCORE).collect();
    progress.check()?;
    // Of caps that overlap, the whole polyp is wanted rather than its roundest lobe.
    let claim = |bulge: &Bulge| bulge.score * bulge.diameter_mm;
    bulges.sort_by(|a, b| claim(b).total_cmp(&claim(a)));
    let mut taken = vec![false; wall.positions.len()];
    let mut kept: Vec<(Body, Bulge)> = Vec::new();
    for bulge in bulges {
        if bulge.cap.indices().any(|vertex| taken[vertex]) {
            continue;
        }
        let body = Body::under(wall, &bulge.cap);
        bulge.cap.indices().chain(body.vertices.iter().copied()).for_each(|vertex| taken[vertex] = true);
        // A polyp that touches the folds round it shows a separate cap on each side.
        if kept.iter().all(|(other, _)| other.centre.distance(body.centre) > 0.5 * other.diameter_mm) {
            kept.push((body, bulge));
        }
    }
    let mut findings: Vec<Finding> = kept.par_iter().map(|(body, bulge)| bulge.finding(body, wall, flight)).collect();
    findings.sort_by(|a, b| b.score.total_cmp(&a.score).then(b.diameter_mm.total_cmp(&a.diameter_mm)));
    Ok(findings)
}

/// Grows and measures the bulge at a clicked point, whatever it scores. Level wall gets a mark of no size, and a
/// point that is not on the wall gets nothing.
pub(super) fn polyp_at(wall: &Wall, flight: &Flight, point: DVec3) -> Option<Finding> {
    let away_mm = |vertex: usize| wall.positions[vertex].distance(point.as_vec3a());
    let near: Vec<usize> = (0..wall.positions.len()).filter(|&at| away_mm(at) < CLICK_MM && !wall.cut[at]).collect();
    let clicked = near.iter().copied().min_by(|&a, &b| away_mm(a).total_cmp(&away_mm(b)))?;
    let seeds = near.par_iter().step_by(near.len().div_ceil(32)).map(|&vertex| (vertex, wall.normal(vertex)));
    let caps = seeds.filter_map(|seed| Cap::grow(wall, seed));
    let best = caps
        .filter(|cap| cap.indices().any(|vertex| away_mm(vertex) < away_mm(clicked) + 2.0))
        .max_by(|a, b| a.merit().total_cmp(&b.merit()));
    let cap = best.unwrap_or_else(|| Cap {
        vertices: vec![clicked as u32],
        up: wall.normal(clicked),
        height_mm: 0.0,
        volume_mm3: 0.0,
        radii_mm: [0.0; 2],
    });
    let body = Body::under(wall, &cap);
    Some(Finding { manual: true, ..Bulge::new(wall, cap).finding(&body, wall, flight) })
}

/// A cap and its score.
struct Bulge {
    cap: Cap,
    diameter_mm: f32,
    score: f32,
}

impl Bulge {
    fn new(wall: &Wall, cap: Cap) -> Self {
        let diameter_mm = cap.diameter_mm(wall);
        let [lesser_mm, greater_mm] = cap.radii_mm.map(|radius_mm| radius_mm.max(0.1));
        let mut core_hu = core_hu(wall, cap.indices(), lesser_mm);
        core_hu.sort_by(f32::total_cmp);
        let quantile = |share: f32| core_hu.get((share * core_hu.len() as f32) as usize).copied().unwrap_or(40.0);

        // The sine of the slope on its gentlest side: a swelling of a fold has hardly any along the crest.
        let steepest = |way: Vec3A| cap.indices().map(|vertex| wall.normal(vertex).dot(way)).fold(0.0, f32::max);
        let flank = cap.compass().map(steepest).fold(1.0, f32::min);
        let stoutness = cap.volume_mm3 / (2.0 / 3.0 * PI * greater_mm.powi(3));
        let roundness = lesser_mm / greater_mm;
        let shape = ramp(flank, 0.1, 0.8) * ramp(roundness, 0.45, 0.8) * ramp(stoutness, 0.0, 0.4);
        let size = ramp(diameter_mm, 3.0, 7.0) * ramp(cap.height_mm, 0.3, 2.5);
        // Tagged stool and the rectal tube are dense; a thin fold, froth and the tube's bore are partly gas.
        let soft = ramp(quantile(0.5), 260.0, 160.0) * ramp(quantile(0.9), 400.0, 250.0);
        let solid = ramp(quantile(0.5), -250.0, -120.0) * ramp(quantile(0.25), -400.0, -150.0);
        Self { score: (shape * size * soft * solid).sqrt(), cap, diameter_mm }
    }

    fn finding(&self, body: &Body, wall: &Wall, flight: &Flight) -> Finding {
        let (position, diameter_mm) = (body.centre.as_dvec3(), f64::from(body.diameter_mm));
        let Sight { eye, distance_mm } = Sight::new(wall, flight, &body.vertices, position, 12.0 + diameter_mm);
        let core_hu = core_hu(wall, body.vertices.iter().copied(), self.cap.radii_mm[0]);
        let core_sum: f64 = core_hu.iter().copied().map(f64::from).sum();
        Finding {
            position,
            eye,
            diameter_mm,
            volume_mm3: body.volume_mm3.into(),
            mean_hu: (wall.scan.is_some() && !core_hu.is_empty()).then(|| core_sum / core_hu.len() as f64),
            distance_mm,
            score: self.score.into(),
            ..Finding::default()
        }
    }
}

/// The scan's values under the surface of a lump, deep enough to be clear of its blur.
fn core_hu(wall: &Wall, vertices: impl Iterator<Item = usize>, radius_mm: f32) -> Vec<f32> {
    let depth_mm = (0.7 * radius_mm).clamp(2.0, 4.0);
    let under = |vertex: usize| (wall.positions[vertex] - wall.normal(vertex) * depth_mm).as_dvec3();
    vertices.filter_map(|vertex| wall.measured().sample(under(vertex))).collect()
}

/// 0 at `none`, 1 at `full`, and linear between.
fn ramp(value: f32, none: f32, full: f32) -> f32 {
    ((value - none) / (full - none)).clamp(0.0, 1.0)
}
