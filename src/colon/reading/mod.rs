//! Reading a colon: its wall, the polyp candidates on it, how much of it was seen, and the report.
//! `docs/polyps.md` explains the rules.

mod body;
mod cap;
mod coverage;
mod curvature;
mod detection;
mod export;
mod figures;
mod finding;
mod pictures;
mod report;
mod sight;
mod tint;
mod wall;

pub use coverage::{Coverage, Pass, Patch, Survey, coverage};
pub use detection::{detect, measure_at};
pub use export::{write_csv, write_markups, write_mesh};
pub use finding::{Finding, Verdict};
pub use pictures::{Overview, Strip};
pub use report::Report;
pub use tint::{tint, tint_look};
pub use wall::Wall;

#[cfg(test)]
mod tests;
