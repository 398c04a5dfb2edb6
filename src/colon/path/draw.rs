//! Draws the centerline through the legs of a route.

use super::route::Leg;
use super::smoothing::{STEP_MM, smooth};
use super::unscanned::Unscanned;
use super::{Centerline, Chain, Gap, GapCause, Method, PathError, Settings, curve, slices};
use crate::volume::regions::{Field, Region};
use glam::DVec3;
use rayon::prelude::*;

/// The centerline, and the slice method's chains. `wall` is the voxels just outside the lumen.
pub(super) fn centerline(
    legs: &[Leg],
    wall: &Region,
    unscanned: &Unscanned,
    settings: &Settings,
    warnings: &mut Vec<String>,
) -> Result<(Centerline, Vec<Chain>), PathError> {
    let mut lines: Vec<Vec<DVec3>> = legs.iter().map(|leg| smooth(&leg.tube.depth, &leg.points())).collect();
    let mut chains = Vec::new();
    if settings.method != Method::CheapestPath {
        for (leg, line) in legs.iter().zip(&mut lines) {
            let (found, joined) = slices::trace(&leg.tube.depth, settings);
            chains.extend(found);
            let whole_mm = curve::length_mm(line);
            *line = smooth(&leg.tube.depth, &stretch_like(&joined, line)?);
            let mm = curve::length_mm(line);
            if mm < 0.8 * whole_mm {
                warnings.push(format!("the slice method follows {mm:.0} mm of a piece {whole_mm:.0} mm long; try a longer connection distance"));
            }
        }
    }
    for next in 1..lines.len() {
        let (exit, entry) = (lines[next - 1][lines[next - 1].len() - 1], lines[next][0]);
        extend(&mut lines[next - 1], &legs[next - 1].tube.depth, unscanned, entry);
        lines[next].reverse();
        extend(&mut lines[next], &legs[next].tube.depth, unscanned, exit);
        lines[next].reverse();
    }

    let (mut points, mut radii_mm, mut jumps) = (Vec::<DVec3>::new(), Vec::new(), Vec::new());
    for (leg, line) in legs.iter().zip(lines) {
        if let Some(&exit) = points.last() {
            let across = curve::resample(&[exit, line[0]], STEP_MM);
            let margin_mm = leg.tube.depth.sample(line[0]).max(radii_mm[points.len() - 1]) + 5.0;
            let cause =
                if unscanned.meets(exit, line[0], margin_mm) { GapCause::Unscanned } else { GapCause::Collapsed };
            jumps.push((points.len() - 1, points.len() + across.len() - 2, cause));
            points.extend(&across[1..across.len() - 1]);
            radii_mm.resize(points.len(), 0.0);
        }
        let depth = &leg.tube.depth;
        radii_mm.par_extend(line.par_iter().map(|&point| {
            let gas_mm = depth.sample(point);
            wall.nearest(&depth.grid, point, gas_mm + 2.0).map_or(gas_mm, |nearest| nearest.distance(point))
        }));
        points.extend(line);
    }
    let along = curve::distances_mm(&points);
    let length_mm = along[along.len() - 1];
    if length_mm < 2.0 {
        return Err(PathError::Settings("there is no path: its start and its end are the same place"));
    }
    let gaps: Vec<Gap> =
        jumps.into_iter().map(|(from, to, cause)| Gap { from_mm: along[from], to_mm: along[to], cause }).collect();
    warnings.extend(gaps.iter().map(|gap| {
        let cause = match gap.cause {
            GapCause::Collapsed => "the lumen is collapsed, blocked or outside the scan",
            GapCause::Unscanned => "slices are missing",
        };
        format!("gap from {:.0} to {:.0} mm along the path: {cause}", gap.from_mm, gap.to_mm)
    }));
    Ok((Centerline { points, radii_mm, length_mm, gaps }, chains))
}

/// The stretch of `chain` between the ends of `line`, in its direction.
fn stretch_like(chain: &[DVec3], line: &[DVec3]) -> Result<Vec<DVec3>, PathError> {
    if chain.is_empty() {
        return Err(PathError::Settings("the slice method linked no maxima; try a longer connection distance"));
    }
    // Places are compared along the line: in space, a short chain can be nearest the line's ends anywhere.
    let places: Vec<usize> = chain.iter().map(|&point| curve::nearest(line, point)).collect();
    let rank = |at: usize, end: usize| (places[at].abs_diff(end) / 10, chain[at].distance(line[end]).to_bits());
    let [from, to] = [0, line.len() - 1].map(|end| (0..chain.len()).min_by_key(|&at| rank(at, end)).unwrap_or(0));
    Ok(if from <= to { chain[from..=to].to_vec() } else { chain[to..=from].iter().rev().copied().collect() })
}

/// Carries a line straight on into the funnel before a gap, while there is room and it nears the other side.
fn extend(line: &mut Vec<DVec3>, depth: &Field, unscanned: &Unscanned, other_side: DVec3) {
    let end = line[line.len() - 1];
    let step = STEP_MM * (end - line[line.len().saturating_sub(4)]).normalize_or_zero();
    let room_mm = (0.5 * depth.sample(end)).max(3.0);
    let ahead = (1..30).map(|steps| end + step * f64::from(steps));
    let is_open = |point: DVec3| depth.sample(point) >= room_mm && !unscanned.is_at_cut(point);
    line.extend(ahead.take_while(|&point| is_open(point) && step.dot(other_side - point) > 0.0));
}
