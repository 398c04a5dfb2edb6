//! Reading a colon: its wall, the polyp candidates on it, and how much of it was seen.
//!
//! `docs/polyps.md` explains the rules.

mod coverage;
pub mod density;
mod detection;
mod finding;
mod fluid;
mod mass;
mod mesh;
mod outline;
mod overview;
mod search;
mod sight;
mod site;
mod spots;
mod strip;
mod tint;
mod valve;
mod wall;

pub use coverage::{Coverage, Pass, Patch, Survey, beside_gaps, coverage};
pub use finding::{Finding, Morphology, SizeClass, Verdict};
pub use mesh::write_mesh;
pub use outline::long_axis;
pub(super) use overview::Overview;
pub use search::{detect, measure_at};
pub(super) use spots::{Cover, Spot};
pub use strip::Strip;
pub use tint::{tint, tint_look};
pub use valve::{Valve, valve};
pub use wall::Wall;

/// The pixel of a colour whose channels run from 0 to 1.
fn opaque(colour: glam::Vec3) -> [u8; 4] {
    colour.extend(1.0).to_array().map(|channel| (channel * 255.0 + 0.5) as u8)
}

#[cfg(test)]
mod tests;
