//! The lumen, its centerline and the flight along it. `docs/colon-method.md` explains the rules.

mod catheter;
mod centerline;
mod cleansing;
pub(super) mod curve;
mod draw;
mod flight;
mod gas;
mod graph;
mod lie;
mod order;
mod passages;
mod pieces;
mod remote;
mod route;
mod settings;
mod skeleton;
mod slices;
mod smoothing;
mod tube;
mod unscanned;
mod voxels;

pub use catheter::Catheter;
pub(super) use centerline::SLICER_SCHEMA;
pub use centerline::{Centerline, Gap, GapCause};
pub use flight::{Flight, Pose};
pub use settings::{Method, Settings};

use crate::progress::{Cancelled, Progress};
use crate::volume::Volume;
use crate::volume::regions::Region;
use glam::DVec3;
use pieces::Pieces;
use serde::Serialize;
use std::ops::Range;
use std::sync::Arc;
use std::time::Instant;
use unscanned::Unscanned;

/// Unused pieces smaller than this are not listed.
const LISTED_ML: f64 = 2.0;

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
    /// The scan with tagged fluid and stool turned to gas, and the rectal tube made solid. `None` when it has neither.
    pub cleansed: Option<Arc<Volume>>,
    pub catheter: Option<Catheter>,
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

/// How long the two halves of [`analyse`] took.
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

/// Finds the lumen and its centerline. `unscanned` holds the ranges of slices that were filled in, not measured.
pub fn analyse(
    volume: &Volume,
    unscanned: &[Range<usize>],
    settings: &Settings,
    progress: &Progress,
) -> Result<Colon, PathError> {
    settings.check().map_err(PathError::Settings)?;
    let (began, grid) = (Instant::now(), volume.grid);
    if grid.size.contains(&1) {
        return Err(PathError::NoColon("this is a single slice, not a volume".into()));
    }
    let mut warnings = Vec::new();
    let mut missing = unscanned.to_vec();
    if missing.is_empty() && !settings.is_mask {
        missing = unscanned::interpolated_slices(volume);
        warnings.extend(missing.iter().map(|slices| {
            format!(
                "slices {} to {} only blend their neighbours and are treated as missing",
                slices.start,
                slices.end - 1
            )
        }));
    }
    let unscanned = Unscanned::new(grid, &missing);
    let pieces = match (settings.is_mask, settings.seed) {
        (true, _) => Pieces::of_mask(volume)?,
        (false, None) => Pieces::of_ct(volume, &unscanned, settings, progress)?,
        (false, Some(seed)) => without_leak(volume, &unscanned, seed, settings, progress, &mut warnings)?,
    };
    let mut segment = began.elapsed();

    progress.stage("Finding the way")?;
    let legs = route::plan(volume, &pieces, &unscanned, settings, &mut warnings)?;

    progress.stage("Finding the wall")?;
    let growing = Instant::now();
    let mut lumen = Region::union_of(grid.size, &legs.iter().map(route::Leg::region).collect::<Vec<_>>());
    if !settings.is_mask {
        lumen = pieces.out_to_wall(&lumen, volume, settings).without(&unscanned.region());
    }
    let mask = lumen.to_volume(grid);
    segment += growing.elapsed();

    progress.stage("Drawing the centerline")?;
    let wall = lumen.rim().without(&unscanned.region());
    let (centerline, chains) = draw::centerline(&legs, &wall, &unscanned, settings, &mut warnings)?;
    if !settings.is_mask {
        let shown = pieces.cleansed.as_deref().unwrap_or(volume);
        warnings.extend(cleansing::warnings(&pieces.leftovers, shown, &lumen, &centerline, settings));
    }
    let used = legs.iter().map(|leg| Piece { used: true, ml: leg.tube.ml(), point: leg.tube.widest().centre });
    let unused = (0..pieces.regions.len())
        .filter(|&piece| legs.iter().all(|leg| leg.piece != piece))
        .map(|piece| Piece { used: false, ml: pieces.regions[piece].ml(&grid), point: pieces.inner_point(piece) })
        .filter(|piece| piece.ml >= LISTED_ML);
    Ok(Colon {
        lumen: mask,
        lumen_ml: lumen.ml(&grid),
        pieces: used.chain(unused).collect(),
        centerline,
        chains,
        warnings,
        seconds: Seconds { segment: segment.as_secs_f64(), centerline: (began.elapsed() - segment).as_secs_f64() },
        cleansed: pieces.cleansed,
        catheter: pieces.catheter,
    })
}

/// The pieces at the first gas threshold, from the user's down, at which the seed's piece has not leaked into lung.
fn without_leak(
    volume: &Volume,
    unscanned: &Unscanned,
    seed: DVec3,
    settings: &Settings,
    progress: &Progress,
    warnings: &mut Vec<String>,
) -> Result<Pieces, PathError> {
    let mut pieces = Pieces::of_ct(volume, unscanned, settings, progress)?;
    let mut used_hu = settings.gas_hu;
    for gas_hu in [-900.0, -930.0, -950.0, -970.0].into_iter().filter(|&hu| hu < settings.gas_hu) {
        if !gas::is_lung(volume, &pieces.regions[pieces.mark("seed", seed)?.piece], used_hu) {
            break;
        }
        let stricter = Pieces::of_ct(volume, unscanned, &Settings { gas_hu, ..settings.clone() }, progress)?;
        if stricter.mark("seed", seed).is_err() {
            break;
        }
        (pieces, used_hu) = (stricter, gas_hu);
    }
    if used_hu < settings.gas_hu {
        warnings.push(format!(
            "the seed's region leaks into lung at {} HU, so it was grown at {used_hu} HU",
            settings.gas_hu
        ));
    }
    Ok(pieces)
}

#[cfg(test)]
mod tests;
