//! Masses: thick soft tissue that stands in the lumen with shoulders, on part of the wall or all round it.

mod bulk;
mod chords;
mod ring;

use super::sight::Sight;
use super::site::{Site, Station, all_round};
use super::{Finding, Morphology, Wall};
use crate::colon::numbers::{quantile, ramp};
use crate::colon::path::Flight;
use bulk::{Bulk, CELL_ML};
use chords::Fan;
use glam::Vec3A;
use rayon::prelude::*;
use ring::Ring;
use std::collections::HashSet;

/// C-RADS calls a lesion of this size a mass.
const MASS_MM: f32 = 30.0;
/// Smaller lumps are left to the search for polyps.
const LEAST_MM: f32 = 24.0;
/// From what thick folds and wedged organs show to what a saddle does.
const SHOULDERS_MM2: [f32; 2] = [140.0, 400.0];
/// Its surface over the square of its width: from an organ that the colon touches twice to a lump in the lumen.
const BARE_SHARE: [f32; 2] = [0.15, 0.3];
/// From the core of a thick fold to that of a low mass.
const CORE_ML: [f32; 2] = [0.2, 0.9];
/// From the fatty valve to soft tissue.
const SOLID_HU: [f32; 2] = [0.0, 20.0];
/// The dip in value behind the wall: from a line of fat before another organ to none.
const FAT_LINE_HU: [f32; 2] = [70.0, 40.0];
/// Masses that score less are not reported.
const LEAST_SCORE: f32 = 0.16;
/// Masses that score less say that they are uncertain.
const SURE_SCORE: f32 = 0.5;
/// Over these widths the least score rises to the sure one. A wide mass leaves no doubt, so a wide bulk that does is a
/// chain of thick folds, or bowel in the crook of a bend. A ring is as wide as the colon anyway.
const WIDE_MM: [f32; 2] = [45.0, 75.0];
const WIDE_RING_MM: [f32; 2] = [70.0, 85.0];
/// The path between a chord's ends is at most this many times as long as the straight way: half a turn.
const MOST_BEND: f32 = 1.6;
/// It is at most this much longer than the chord, since each shoulder is seen from about a radius away.
const STANDOFF_MM: f32 = 50.0;
/// A candidate or a click this near a mass's surface is on it.
const TOUCH_MM: f32 = 4.0;
/// No part of a mass lies farther from its centre than this many diameters.
const REACH_DIAMETERS: f32 = 0.7;

pub(super) struct Mass {
    pub finding: Finding,
    bulk: Bulk,
}

/// The masses whose wall is `wanted`, best first. Without values none can be told from a bend.
pub(super) fn masses(wall: &Wall, flight: &Flight, wanted: impl Fn(Vec3A) -> bool) -> Vec<Mass> {
    if wall.scan.is_none() {
        return Vec::new();
    }
    let mut sites = chords::backed_sites(wall, wanted);
    let fans = chords::fans(wall, &sites);
    let fans = along_the_colon(wall, flight, &mut sites, fans);
    let bulks = Bulk::all(wall, &sites, &fans).into_par_iter();
    let mut masses: Vec<Mass> = bulks.filter_map(|bulk| Mass::new(wall, flight, bulk)).collect();
    masses.sort_by(|a, b| b.bulk.shoulders_mm2.total_cmp(&a.bulk.shoulders_mm2));
    let mut kept: Vec<Mass> = Vec::new();
    for mass in masses {
        let is_part_of = |other: &Mass| {
            other.finding.position.distance(mass.finding.position) < other.finding.diameter_mm / 2.0
                || other.covers(wall, &mass.finding)
        };
        if !kept.iter().any(is_part_of) {
            kept.push(mass);
        }
    }
    kept
}

/// Places the chords' ends on the path, and drops the chords that join two loops or the limbs of a bend.
fn along_the_colon(wall: &Wall, flight: &Flight, sites: &mut [Site], mut fans: Vec<Fan>) -> Vec<Fan> {
    let stations = Station::all(flight);
    let mut is_end = vec![false; sites.len()];
    fans.iter().flat_map(|fan| fan.to.iter().chain([&fan.from])).for_each(|&site| is_end[site] = true);
    let ends = sites.par_iter_mut().zip(is_end).filter(|(_, is_end)| *is_end);
    ends.for_each(|(site, _)| site.station = Station::seeing(&stations, wall, site));
    let runs_along = |a: &Site, b: &Site| {
        let Some((from, to)) = a.station.zip(b.station) else { return false };
        let path_mm = (from.mm - to.mm).abs();
        // The path ends a radius short of each side of a gap, and crosses it straight.
        let is_shut = flight.gap_at(from.mm.midpoint(to.mm).into()).is_some();
        let standoff_mm = if is_shut { 1.5 * STANDOFF_MM } else { STANDOFF_MM };
        path_mm <= (MOST_BEND * from.position.distance(to.position)).min(a.position.distance(b.position) + standoff_mm)
    };
    for fan in &mut fans {
        fan.to.retain(|&to| runs_along(&sites[fan.from], &sites[to]));
    }
    fans.retain(Fan::is_wide);
    fans
}

impl Mass {
    fn new(wall: &Wall, flight: &Flight, bulk: Bulk) -> Option<Self> {
        let middle_mm = |[a, b]: &[Site; 2]| Some(a.station?.mm.midpoint(b.station?.mm));
        let distance_mm = f64::from(quantile(bulk.chords.iter().filter_map(middle_mm), 0.5)?);
        let ring = Ring::at(wall, flight, &bulk, distance_mm);
        let width_mm = width_mm(wall, &bulk.surface);
        let core_hu = bulk.core_hu(wall);
        let median_hu = quantile(core_hu.iter().copied(), 0.5)?;
        let solid = ramp(median_hu, SOLID_HU) * ramp(median_hu - bulk.lining_hu(wall)?, FAT_LINE_HU);
        let stout = ramp(core_hu.len() as f32 * CELL_ML, CORE_ML);
        let shouldered = ramp(bulk.shoulders_mm2 - sphincter_mm2(flight, distance_mm), SHOULDERS_MM2);
        let area_mm2: f64 = bulk.surface.iter().map(|&vertex| wall.area_mm2(vertex)).sum();
        let within = ring.as_ref().map_or(ramp(area_mm2 as f32 / width_mm.powi(2), BARE_SHARE), |ring| ring.thick);
        let score = solid * stout * shouldered * within;
        let wide = ramp(width_mm, if ring.is_some() { WIDE_RING_MM } else { WIDE_MM });
        if width_mm < LEAST_MM || score < LEAST_SCORE + wide * (SURE_SCORE - LEAST_SCORE) {
            return None;
        }
        let (morphology, shown) = match &ring {
            Some(ring) => (Morphology::Annular, &ring.near_shoulder),
            None if width_mm.round() < MASS_MM => (Morphology::Sessile, &bulk.surface),
            None => (Morphology::Mass, &bulk.surface),
        };
        let position = bulk.centre.as_dvec3();
        let Sight { eye, .. } = Sight::new(wall, flight, shown, position, 12.0 + f64::from(width_mm) / 2.0);
        let note = match (score < SURE_SCORE, &ring) {
            (false, _) => "",
            (true, Some(_)) => "Uncertain: an annular mass or a collapse. Check this stretch in the slices.",
            (true, None) => "Uncertain: a mass, a thick fold or an organ outside the colon. Check it in the slices.",
        };
        let finding = Finding {
            position,
            eye,
            diameter_mm: width_mm.into(),
            morphology: Some(morphology),
            volume_mm3: bulk.volume_mm3(wall).into(),
            mean_hu: Some(core_hu.iter().copied().map(f64::from).sum::<f64>() / core_hu.len() as f64),
            distance_mm,
            score: score.into(),
            note: note.into(),
            ..Finding::default()
        };
        Some(Self { finding, bulk })
    }

    /// Whether a place is in it or on its surface.
    pub fn touches(&self, wall: &Wall, at: Vec3A) -> bool {
        self.bulk.holds(at) || self.bulk.surface.iter().any(|&vertex| wall.positions[vertex].distance(at) < TOUCH_MM)
    }

    fn covers(&self, wall: &Wall, candidate: &Finding) -> bool {
        self.touches(wall, candidate.position.as_vec3a())
    }

    /// Whether a polyp candidate is only a lobe of it. An uncertain mass must not hide a clear polyp.
    pub fn explains(&self, wall: &Wall, candidate: &Finding) -> bool {
        /// A candidate that scores this much is a polyp in its own right.
        const CLEAR_SCORE: f64 = 0.8;
        (self.finding.score >= SURE_SCORE.into() || candidate.score < CLEAR_SCORE) && self.covers(wall, candidate)
    }

    /// Whether it is no more than a large polyp that a candidate measures better.
    pub fn is_polyp(&self, wall: &Wall, candidate: &Finding) -> bool {
        /// A candidate that spans less of it is only a lobe.
        const WHOLE_SHARE: f64 = 0.7;
        self.finding.morphology == Some(Morphology::Sessile)
            && candidate.diameter_mm >= WHOLE_SHARE * self.finding.diameter_mm
            && self.covers(wall, candidate)
    }
}

/// The area of shoulders that the anal sphincter explains, which is a ring of soft tissue too.
fn sphincter_mm2(flight: &Flight, distance_mm: f64) -> f32 {
    /// The path is in the rectum once the lumen has this radius, and at the latest after this distance.
    const RECTUM_RADIUS_MM: f64 = 10.0;
    const LONGEST_CANAL_MM: u8 = 80;
    /// The sphincter bulges into the rectum's floor, which is seen from this far on.
    const FLOOR_MM: f64 = 20.0;
    const FLOOR_MM2: f32 = 250.0;
    let rectum_mm = (0..LONGEST_CANAL_MM).map(f64::from).find(|&mm| flight.radius_at(mm) >= RECTUM_RADIUS_MM);
    match distance_mm - rectum_mm.unwrap_or(0.0) {
        ..0.0 => f32::INFINITY,
        ..FLOOR_MM => FLOOR_MM2,
        _ => 0.0,
    }
}

/// The largest extent of some vertices, but for the few that run out along the folds beside a mass.
fn width_mm(wall: &Wall, vertices: &[usize]) -> f32 {
    const STRAY_SHARE: f32 = 0.01;
    let extent_mm = |way: Vec3A| {
        let sample = vertices.iter().step_by(vertices.len().div_ceil(1000));
        let heights = sample.map(|&vertex| wall.positions[vertex].dot(way));
        Some(quantile(heights.clone(), 1.0 - STRAY_SHARE)? - quantile(heights, STRAY_SHARE)?)
    };
    all_round(60).step_by(2).filter_map(extent_mm).fold(0.0, f32::max)
}

/// The vertices of the mass that a saved finding measures, if it is one and the wall still shows it.
pub(super) fn surface_of(wall: &Wall, finding: &Finding) -> Option<Vec<usize>> {
    let (centre, diameter_mm) = (finding.position.as_vec3a(), finding.diameter_mm as f32);
    // A loop that lies against the mass has chords too, but less of the surface. A shut ring has two like faces.
    let least_share = match finding.morphology? {
        Morphology::Mass => 1.0,
        Morphology::Annular => 0.4,
        _ => return None,
    };
    let sites = chords::backed_sites(wall, |at| at.distance(centre) < REACH_DIAMETERS * diameter_mm);
    let bulks = Bulk::all(wall, &sites, &chords::fans(wall, &sites));
    let near = bulks.into_iter().filter(|bulk| bulk.centre.distance(centre) < diameter_mm / 2.0);
    let bulk = near.max_by_key(|bulk| bulk.surface.len())?;
    let mut open: HashSet<usize> = bulk.surface.iter().copied().collect();
    let parts: Vec<_> = bulk.surface.iter().map(|&first| wall.spread([first], |at| open.remove(&at))).collect();
    let largest = parts.iter().map(Vec::len).max()?;
    Some(parts.into_iter().filter(|part| part.len() as f32 >= least_share * largest as f32).flatten().collect())
}
