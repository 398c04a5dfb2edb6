//! How the patient lay for a scan: from its header, or else from its fluid.

use super::Chart;
use crate::colon::Position;
use crate::colon::reading::{Cover, Spot};
use glam::DVec3;

/// Levels of less than this area in all could be lumps of stool on one side.
const LEAST_LEVEL_MM2: f64 = 400.0;
/// The cosine of 35 degrees: a patient who is rolled farther from a position is not in it.
const UPRIGHT: f64 = 0.82;

/// The two witnesses of a scan's position.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Lying {
    by_header: Option<Position>,
    by_fluid: Option<Position>,
}

impl Lying {
    pub fn new(by_header: Option<Position>, chart: &Chart) -> Self {
        // The normals of the wall under a pool add up to its level's: as long as its area, and straight up.
        let wet = chart.spots.iter().filter(|spot| spot.cover != Cover::Gas);
        let up_mm2 = wet.map(|spot| spot.normal).sum::<DVec3>() * Spot::AREA_MM2;
        let least_mm2 = LEAST_LEVEL_MM2.max(UPRIGHT * up_mm2.length());
        Self { by_header, by_fluid: Position::ALL.into_iter().find(|lying| -up_mm2.dot(lying.down()) > least_mm2) }
    }

    pub fn position(self) -> Option<Position> {
        self.by_header.or(self.by_fluid)
    }

    /// Says so if the two disagree.
    pub fn warning(self) -> Option<String> {
        let (header, fluid) = self.by_header.zip(self.by_fluid).filter(|(header, fluid)| header != fluid)?;
        Some(format!(
            "the header says {}, but the fluid lies as in {}: the patient's sides may be mislabelled",
            header.name(),
            fluid.name()
        ))
    }
}
