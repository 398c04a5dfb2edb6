//! Puts the searches of the wall together into one list of findings.

use super::{Finding, Wall, detection};
use crate::colon::path::Flight;
use crate::progress::{Cancelled, Progress};
use glam::DVec3;

/// The candidates, best first.
pub fn detect(wall: &Wall, flight: &Flight, progress: &Progress) -> Result<Vec<Finding>, Cancelled> {
    detection::polyps(wall, flight, progress)
}

/// Measures the lesion at a clicked point, whatever it scores. Level wall gets a mark of no size, and a point that
/// is not on the wall gets nothing.
pub fn measure_at(wall: &Wall, flight: &Flight, point: DVec3) -> Option<Finding> {
    detection::polyp_at(wall, flight, point)
}
