//! The centerline as a value: points, radii and gaps.

use glam::DVec3;
use serde::Serialize;
use serde_json::json;

/// The `@schema` of 3D Slicer's markups files. It only names the format.
pub(in crate::colon) const SLICER_SCHEMA: &str = "https://raw.githubusercontent.com/slicer/slicer/master/Modules/Loadable/Markups/Resources/Schema/markups-schema-v1.0.3.json#";

/// A curve through the lumen, rectum first. It serialises as `centerline` in `report.json`.
#[derive(Debug, Clone, PartialEq, Serialize)]
pub struct Centerline {
    /// At least two, at most 1 mm apart. They run straight across a gap.
    pub points: Vec<DVec3>,
    /// The distance from each point to the wall; 0 inside a gap.
    pub radii_mm: Vec<f64>,
    /// The length along the points, gaps included.
    pub length_mm: f64,
    pub gaps: Vec<Gap>,
}

/// A stretch with no lumen to follow, by distance along the points.
#[derive(Debug, Clone, Copy, PartialEq, Serialize)]
pub struct Gap {
    pub from_mm: f64,
    pub to_mm: f64,
    pub cause: GapCause,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize)]
#[serde(rename_all = "snake_case")]
pub enum GapCause {
    /// Collapsed, blocked, or outside the scan.
    Collapsed,
    /// It meets slices that are missing.
    Unscanned,
}

impl Centerline {
    /// The distance along the line of each point.
    pub fn distances_mm(&self) -> Vec<f64> {
        super::curve::distances_mm(&self.points)
    }

    /// The length of all gaps together.
    pub fn gaps_mm(&self) -> f64 {
        self.gaps.iter().fold(0.0, |sum, gap| sum + gap.to_mm - gap.from_mm)
    }

    /// The content of a 3D Slicer `.mrk.json` file that holds this curve.
    pub fn to_markups(&self) -> serde_json::Value {
        let point = |(number, position)| json!({ "id": format!("{number}"), "label": "", "position": position });
        let curve = json!({
            "type": "Curve",
            "coordinateSystem": "LPS",
            "coordinateUnits": "mm",
            "locked": true,
            "controlPoints": (1..).zip(&self.points).map(point).collect::<Vec<_>>(),
            "display": { "pointLabelsVisibility": false },
        });
        json!({ "@schema": SLICER_SCHEMA, "markups": [curve] })
    }
}
