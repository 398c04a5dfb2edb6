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
