//! What the user can set about the search for the lumen and its centerline.

use glam::DVec3;
use serde::{Deserialize, Serialize};

/// The defaults find a colon with no clicks. Points are patient positions.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct Settings {
    /// Values below this are gas. Gas decides what is connected to what.
    pub gas_hu: f64,
    /// The lumen ends at this value.
    pub wall_hu: f64,
    /// Values above this, next to gas, are tagged fluid or stool.
    pub tagged_hu: f64,
    /// Whether tagged fluid and stool count as lumen.
    pub cleanse: bool,
    /// The volume is a ready mask of the lumen: its values above 0.
    pub is_mask: bool,
    /// Follow the hollow organ that holds this point, rather than search for a colon.
    pub seed: Option<DVec3>,
    pub start: Option<DVec3>,
    pub end: Option<DVec3>,
    /// A point in each piece to leave out.
    pub leave_out: Vec<DVec3>,
    /// A point in each piece to add.
    pub add: Vec<DVec3>,
    pub method: Method,
    /// The slice method links maxima that are at most this far apart.
    pub connection_mm: f64,
}

impl Default for Settings {
    fn default() -> Self {
        Self {
            gas_hu: -800.0,
            wall_hu: -500.0,
            tagged_hu: 200.0,
            cleanse: true,
            is_mask: false,
            seed: None,
            start: None,
            end: None,
            leave_out: Vec::new(),
            add: Vec::new(),
            method: Method::default(),
            connection_mm: 10.0,
        }
    }
}

impl Settings {
    /// Names the first setting that makes no sense.
    pub(super) fn check(&self) -> Result<(), &'static str> {
        let mut points =
            [&self.seed, &self.start, &self.end].into_iter().flatten().chain(&self.leave_out).chain(&self.add);
        if !(self.gas_hu.is_finite() && self.gas_hu <= self.wall_hu && self.wall_hu < self.tagged_hu) {
            Err("the thresholds must rise from gas to wall to tagged")
        } else if self.cleanse && self.tagged_hu < 100.0 {
            Err("the tagged threshold must be at least 100 HU, or soft tissue would count as fluid")
        } else if !(self.connection_mm > 0.0 && self.connection_mm <= 100.0) {
            Err("the connection distance must be above 0 and at most 100 mm")
        } else if !points.all(|point| point.is_finite()) {
            Err("points must have finite coordinates")
        } else {
            Ok(())
        }
    }
}

/// How the centerline is drawn through a piece.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize, clap::ValueEnum)]
#[serde(rename_all = "snake_case")]
pub enum Method {
    /// The cheapest path, at a cost that falls steeply with distance from the wall
    #[default]
    CheapestPath,
    /// The slice method, with every maximum of the distance map in each slice
    SliceMaxima,
    /// The slice method, with the highest maximum in each slice
    SliceHighest,
}
