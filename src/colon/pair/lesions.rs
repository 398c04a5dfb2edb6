//! The findings of two scans as lesions: a polyp stays on its piece of wall, and stool moves.

use super::{Mapping, Place, Registration};
use crate::colon::path::GapCause;
use crate::colon::reading::{Cover, Finding, Morphology};
use serde::Serialize;

/// How far from its predicted place a match may be, beyond its own radius: where the registration is sure, and where
/// it is a guess. Published registrations of the wall are 12 mm off at the median, and distance alone 26 mm.
const REACH_MM: [f64; 2] = [16.0, 32.0];
/// The head of a stalked polyp falls to the other side by up to this much more.
const STALK_MM: f64 = 15.0;
/// One polyp measures up to this many times as much in one position as in the other.
const MOST_SIZE_RATIO: f64 = 2.0;
/// Sizes are compared with this added to each, since small ones are uncertain by about as much.
const SIZE_SLACK_MM: f64 = 2.0;
/// The wall within this distance of a place tells whether it is under fluid.
const ROUND_MM: f64 = 8.0;
/// With less confidence, open wall at the predicted place is no sign that a finding has moved.
const SURE: f64 = 0.35;

/// Why a finding may have no match.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize)]
#[serde(rename_all = "snake_case")]
pub enum Absence {
    UnderFluid,
    Collapsed,
    Unscanned,
    /// The wall there is open and dry.
    Moved,
    /// The place itself is in doubt.
    Unsure,
}

impl Absence {
    /// As it is serialised.
    pub fn name(self) -> &'static str {
        match self {
            Self::UnderFluid => "under_fluid",
            Self::Collapsed => "collapsed",
            Self::Unscanned => "unscanned",
            Self::Moved => "moved",
            Self::Unsure => "unsure",
        }
    }

    pub fn brief(self) -> &'static str {
        match self {
            Self::UnderFluid => "under fluid",
            Self::Collapsed => "collapsed",
            Self::Unscanned => "not scanned",
            Self::Moved => "moved or missed",
            Self::Unsure => "place unsure",
        }
    }

    pub fn explanation(self) -> &'static str {
        match self {
            Self::UnderFluid => "its place is under fluid",
            Self::Collapsed => "its place is collapsed, or beyond the path",
            Self::Unscanned => "its place is in missing slices",
            Self::Moved => "its place is open and dry: it may have moved, as stool does, or have been missed",
            Self::Unsure => "its place is unsure",
        }
    }
}

/// What one scan shows of a lesion.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Sighting {
    /// The index of its finding there.
    Found(usize),
    /// Where the other scan's finding should be.
    Missing(Place, Absence),
}

/// One thing in the colon, found in one scan or in both.
#[derive(Debug, Clone, PartialEq)]
pub struct Lesion {
    /// By scan. At least one is a finding.
    pub sightings: Vec<Sighting>,
}

impl Lesion {
    /// The index of its finding in a scan.
    pub fn finding(&self, side: usize) -> Option<usize> {
        match self.sightings.get(side)? {
            Sighting::Found(index) => Some(*index),
            Sighting::Missing(..) => None,
        }
    }
}

/// Each finding is in one lesion. They are in the order of the first scan's findings, then of the second's own.
pub fn lesions(registration: &Registration, findings: [&[Finding]; 2]) -> Vec<Lesion> {
    let places = [0, 1].map(|side| {
        findings[side].iter().map(|finding| registration.from[side].place(finding.position)).collect::<Vec<_>>()
    });
    let every_pair = (0..findings[0].len()).flat_map(|a| (0..findings[1].len()).map(move |b| [a, b]));
    let misfit_of = |[a, b]: [usize; 2]| misfit([&findings[0][a], &findings[1][b]], [&places[0][a], &places[1][b]]);
    let mut pairs: Vec<([usize; 2], f64)> = every_pair.filter_map(|pair| Some((pair, misfit_of(pair)?))).collect();
    pairs.sort_by(|a, b| a.1.total_cmp(&b.1));
    let mut partners = findings.map(|findings| vec![None; findings.len()]);
    for ([a, b], _) in pairs {
        if partners[0][a].is_none() && partners[1][b].is_none() {
            (partners[0][a], partners[1][b]) = (Some(b), Some(a));
        }
    }

    let missing = |side: usize, index: usize| {
        let place = places[side][index];
        Sighting::Missing(place, absence(&registration.from[side], &place))
    };
    let of_first = partners[0].iter().enumerate().map(|(index, partner)| {
        vec![Sighting::Found(index), partner.map_or_else(|| missing(0, index), Sighting::Found)]
    });
    let lone = (0..findings[1].len()).filter(|&index| partners[1][index].is_none());
    let of_second = lone.map(|index| vec![missing(1, index), Sighting::Found(index)]);
    of_first.chain(of_second).map(|sightings| Lesion { sightings }).collect()
}

/// How badly two findings fit as one lesion, if they can be one. `places` are where each is predicted in the other.
fn misfit(findings: [&Finding; 2], places: [&Place; 2]) -> Option<f64> {
    let [a, b] = findings;
    let has = |form: Morphology| findings.iter().any(|finding| finding.morphology == Some(form));
    let confidence = places[0].confidence.midpoint(places[1].confidence);
    let stalk_mm = if has(Morphology::Pedunculated) { STALK_MM } else { 0.0 };
    let (small_mm, large_mm) = (a.diameter_mm.min(b.diameter_mm), a.diameter_mm.max(b.diameter_mm));
    let reach_mm = REACH_MM[1] + (REACH_MM[0] - REACH_MM[1]) * confidence + stalk_mm + large_mm / 2.0;

    let apart_mm = places[0].position.distance(b.position).midpoint(places[1].position.distance(a.position));
    // Two loops that touch are near in space, but not along the path.
    let along_mm = (places[0].distance_mm - b.distance_mm).abs().min((places[1].distance_mm - a.distance_mm).abs());
    // The reader's own mark may have no size, and is no less a lesion.
    let ratio = if a.manual || b.manual { 1.0 } else { (large_mm + SIZE_SLACK_MM) / (small_mm + SIZE_SLACK_MM) };
    let fits = apart_mm <= reach_mm && along_mm <= 2.0 * reach_mm && ratio <= MOST_SIZE_RATIO;
    fits.then(|| apart_mm / reach_mm + ratio.ln())
}

fn absence(mapping: &Mapping, place: &Place) -> Absence {
    let near = mapping.there.spots_near(place.distance_mm).iter();
    let round = near.filter(|spot| spot.position.distance(place.position) < ROUND_MM);
    let (dry, wet): (Vec<Cover>, Vec<Cover>) = round.map(|spot| spot.cover).partition(|&cover| cover == Cover::Gas);
    match place.gap {
        Some(GapCause::Collapsed) => Absence::Collapsed,
        Some(GapCause::Unscanned) => Absence::Unscanned,
        None if 2 * wet.len() > dry.len() => Absence::UnderFluid,
        None if place.confidence < SURE => Absence::Unsure,
        None => Absence::Moved,
    }
}
