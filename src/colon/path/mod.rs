//! The lumen, its centerline and the flight along it. `docs/colon-method.md` explains the rules.

mod centerline;
mod curve;
mod flight;
mod settings;

pub use centerline::{Centerline, Gap, GapCause};
pub use flight::{Flight, Pose};
pub use settings::{Method, Settings};

use crate::progress::Cancelled;
use crate::volume::Volume;
use glam::DVec3;
use serde::Serialize;

// Being written:
// pub fn analyse(volume: &Volume, unscanned: &[Range<usize>], settings: &Settings, progress: &Progress)
//     -> Result<Colon, PathError>;
// pub fn cleanse(volume: &Volume, colon: &Colon) -> Option<Volume>;

/// A hollow organ and the way through it.
#[derive(Debug, Clone)]
pub struct Colon {
    /// 1 in the used pieces, out to the wall, on the scan's grid. Tagged fluid and stool are lumen.
    pub lumen: Volume,
    pub lumen_ml: f64,
    /// The used pieces in the order flown, then the others, largest first.
    pub pieces: Vec<Piece>,
    pub centerline: Centerline,
    /// The slice method's chains; empty with the default method.
    pub chains: Vec<Chain>,
    pub warnings: Vec<String>,
    pub seconds: Seconds,
}

/// A connected body of gas and tagged fluid.
#[derive(Debug, Clone, PartialEq, Serialize)]
pub struct Piece {
    pub used: bool,
    pub ml: f64,
    /// A point well inside, for [`Settings::leave_out`] and [`Settings::add`].
    pub point: DVec3,
}

/// Maxima of the distance map in consecutive slices across one voxel axis.
#[derive(Debug, Clone, PartialEq, Serialize)]
pub struct Chain {
    pub axis: usize,
    pub points: Vec<DVec3>,
}

#[derive(Debug, Clone, Copy, Default, PartialEq, Serialize)]
pub struct Seconds {
    pub segment: f64,
    pub centerline: f64,
}

/// Why there is no path.
#[derive(Debug, Clone, PartialEq, thiserror::Error)]
pub enum PathError {
    #[error("no colon found: {0}")]
    NoColon(String),
    #[error("the {role} ({:.1}, {:.1}, {:.1}) {problem}", point.x, point.y, point.z)]
    Point { role: &'static str, point: DVec3, problem: &'static str },
    #[error("{0}")]
    Settings(&'static str),
    #[error(transparent)]
    Cancelled(#[from] Cancelled),
}
