//! Puts the searches for polyps, masses and the valve together into one list of findings.

use super::mass::{self, Mass};
use super::{Finding, Wall, detection, valve};
use crate::colon::path::Flight;
use crate::progress::{Cancelled, Progress};
use glam::DVec3;

/// A clicked mass ends within this distance of the click.
const CLICKED_MASS_MM: f32 = 100.0;

/// The candidates, best first. A mass is listed once, and the valve not at all.
pub fn detect(wall: &Wall, flight: &Flight, progress: &Progress) -> Result<Vec<Finding>, Cancelled> {
    let mut findings = detection::polyps(wall, flight, progress)?;
    progress.stage("Looking for masses")?;
    if let Some(valve) = valve(wall, flight) {
        findings.retain(|polyp| !valve.has_lip(wall, polyp));
    }
    let mut masses = mass::masses(wall, flight, |_| true);
    progress.check()?;
    masses.retain(|mass| !findings.iter().any(|polyp| mass.is_polyp(wall, polyp)));
    findings.retain(|polyp| !masses.iter().any(|mass| mass.explains(wall, polyp)));
    findings.extend(masses.into_iter().map(|mass| mass.finding));
    findings.sort_by(|a, b| b.score.total_cmp(&a.score).then(b.diameter_mm.total_cmp(&a.diameter_mm)));
    Ok(findings)
}

/// Measures the mass at a clicked point, or else the bulge there, whatever it scores. Level wall gets a mark of no
/// size, and a point that is not on the wall gets nothing.
pub fn measure_at(wall: &Wall, flight: &Flight, point: DVec3) -> Option<Finding> {
    let polyp = detection::polyp_at(wall, flight, point)?;
    let masses = mass::masses(wall, flight, |at| at.distance(point.as_vec3a()) < CLICKED_MASS_MM);
    let is_clicked = |mass: &Mass| mass.touches(wall, point.as_vec3a()) && !mass.is_polyp(wall, &polyp);
    Some(masses.into_iter().find(is_clicked).map_or(polyp, |mass| Finding { manual: true, ..mass.finding }))
}

#[cfg(test)]
mod tests;
