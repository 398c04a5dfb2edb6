//! Dense matter that may be in the lumen and was not cleansed. The wall under it is not shown, so the user is told.

use super::bodies::{Blocks, Body};
use crate::colon::path::{Catheter, Centerline, GapCause, Settings};
use crate::volume::regions::Region;
use crate::volume::{Grid, Volume};
use glam::DVec3;

/// Less than this cannot hide a polyp of 6 mm.
const NOTABLE_ML: f64 = 1.0;
/// A body is against the lumen when this much of it is bare to it. Bone and small bowel behind a thin wall show specks.
const BARE_MM2: f64 = 15.0;
/// A body's contacts lie within this distance of the gas that they face.
const CONTACT_MM: f64 = 4.0;
/// The contacts that are tried against the lumen.
const PROBES: usize = 50;
/// Only the largest are named.
const MOST_NAMED: usize = 3;

#[derive(Debug)]
pub(in crate::colon::path) struct Leftover {
    ml: f64,
    bare_mm2: f64,
    contacts: Region,
}

impl Leftover {
    pub(super) fn new(body: &Body, blocks: &Blocks) -> Self {
        Self { ml: blocks.whole_ml(&body.core), bare_mm2: body.bare_mm2, contacts: body.contacts.clone() }
    }

    /// Whether it is part of the rectal tube.
    pub fn is_on(&self, catheter: &Catheter, grid: &Grid) -> bool {
        self.contacts.spread_sample(PROBES).all(|index| catheter.holds(grid.position(grid.voxel(index))))
    }

    /// A place where it meets the lumen, if enough of it does.
    fn against(&self, lumen: &Region, shown: &Volume) -> Option<DVec3> {
        let grid = &shown.grid;
        let probes: Vec<DVec3> = self.contacts.spread_sample(PROBES).map(|at| grid.position(grid.voxel(at))).collect();
        let facing: Vec<&DVec3> = probes.iter().filter(|&&at| lumen.nearest(grid, at, CONTACT_MM).is_some()).collect();
        (self.bare_mm2 * facing.len() as f64 >= BARE_MM2 * probes.len() as f64).then(|| *facing[facing.len() / 2])
    }
}

/// Of what lies against the lumen, and in the gaps of the path. `shown` is the scan after any cleansing.
pub(in crate::colon::path) fn warnings(
    leftovers: &[Leftover],
    shown: &Volume,
    lumen: &Region,
    line: &Centerline,
    settings: &Settings,
) -> Vec<String> {
    let notable = leftovers.iter().filter(|leftover| leftover.ml >= NOTABLE_ML);
    let mut against: Vec<(f64, DVec3)> =
        notable.filter_map(|leftover| Some((leftover.ml, leftover.against(lumen, shown)?))).collect();
    against.sort_by(|a, b| b.0.total_cmp(&a.0));
    let mut warnings = Vec::new();
    if !against.is_empty() {
        let named = |(ml, DVec3 { x, y, z }): &(f64, DVec3)| format!("{ml:.0} ml at ({x:.0}, {y:.0}, {z:.0})");
        let mut places: Vec<String> = against.iter().take(MOST_NAMED).map(named).collect();
        let rest = &against[places.len()..];
        if !rest.is_empty() {
            places.push(format!("{:.0} ml in {} more places", rest.iter().map(|(ml, _)| ml).sum::<f64>(), rest.len()));
        }
        let cause = if settings.cleanse { "could not be told from the wall" } else { "was not cleansed" };
        warnings.push(format!("dense matter in the lumen {cause}, and hides what is under it: {}", places.join(", ")));
    }
    let blocks = Blocks::new(shown, settings.tagged_hu as f32);
    let distances_mm = line.distances_mm();
    for gap in line.gaps.iter().filter(|gap| gap.cause == GapCause::Collapsed) {
        let inside = line.points.iter().zip(&distances_mm).filter(|(_, mm)| (gap.from_mm..gap.to_mm).contains(mm));
        let seeds: Vec<usize> = inside.filter_map(|(&point, _)| blocks.grid.index_at(point)).collect();
        let ml: f64 = blocks.cores(&seeds).0.iter().map(|core| blocks.whole_ml(core)).sum();
        if ml >= NOTABLE_ML {
            warnings.push(format!(
                "{ml:.0} ml of dense matter lies across the gap from {:.0} to {:.0} mm; if it is tagged fluid, the colon is open there but was not read",
                gap.from_mm, gap.to_mm
            ));
        }
    }
    warnings
}
