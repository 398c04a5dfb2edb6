//! How the patient lay for a scan: from its header, or else from its fluid and the lie of its colon.

use super::Chart;
use crate::colon::reading::{Cover, Spot};
use crate::colon::{Position, roll};
use glam::{DQuat, DVec3};

/// Levels of less than this area in all could be lumps of stool on one side.
const LEAST_LEVEL_MM2: f64 = 400.0;
/// The cosine of 35 degrees: a patient who is rolled farther from a position is not in it.
const UPRIGHT: f64 = 0.82;

/// The two witnesses of a scan's position.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Lying {
    by_header: Option<Position>,
    by_voxels: Option<Position>,
    /// The scan's axes are not the patient's.
    is_rolled: bool,
}

impl Lying {
    pub fn new(by_header: Option<Position>, chart: &Chart) -> Self {
        let roll = roll::of_path(&chart.rings.iter().map(|ring| ring.centre).collect::<Vec<_>>());
        // The axes of a scanner that was left set to supine still say where the table is.
        let by_table = (roll.is_some() && by_header == Some(Position::Supine)).then(|| Position::Supine.down());
        let down = down_by_fluid(chart).or(by_table).map(|down| roll.unwrap_or(DQuat::IDENTITY).inverse() * down);
        let by_voxels = down.and_then(|down| Position::ALL.into_iter().find(|lying| down.dot(lying.down()) > UPRIGHT));
        Self { by_header, by_voxels, is_rolled: roll.is_some() }
    }

    /// The header gives way if its axes are wrong, or if it says supine, as a scanner does unless it is told.
    pub fn position(self) -> Option<Position> {
        let trusted = self.by_header.filter(|&header| header != Position::Supine && !self.is_rolled);
        trusted.or(self.by_voxels).or(self.by_header)
    }

    /// Whether nothing speaks for the patient having turned between two scans, and something against.
    pub(super) fn is_same_as(self, other: Self) -> bool {
        let voxels_differ = self.by_voxels.zip(other.by_voxels).is_some_and(|(own, other)| own != other);
        self.position().is_some() && self.position() == other.position() && !voxels_differ
    }

    /// Says so if the scan's axes are wrong, or the witnesses disagree.
    pub fn warning(self) -> Option<String> {
        if self.is_rolled {
            let cause = "the colon lies turned against the scan's axes, as when the scanner is set to another position";
            return Some(format!("{cause}: the segments allow for it, but the sides named in pictures are wrong"));
        }
        let (header, fluid) = self.by_header.zip(self.by_voxels).filter(|(header, fluid)| header != fluid)?;
        Some(format!(
            "the header says {}, but the fluid lies as in {}: the patient's sides may be mislabelled",
            header.name(),
            fluid.name()
        ))
    }
}

/// A unit vector in the scan's axes.
fn down_by_fluid(chart: &Chart) -> Option<DVec3> {
    // The normals of the wall under a pool add up to its level's: as long as its area, and straight up.
    let wet = chart.spots.iter().filter(|spot| spot.cover != Cover::Gas);
    let up_mm2 = wet.map(|spot| spot.normal).sum::<DVec3>() * Spot::AREA_MM2;
    (up_mm2.length() > LEAST_LEVEL_MM2).then(|| -up_mm2.normalize())
}
