//! Two positions of one patient as one study. `docs/pair.md` explains the rules.
//!
//! Each step is a pure function of those before it: [`choose`] the scans, [`Chart`] each colon, ask for a
//! [`refusal`], make their [`Registration`], then match the findings into [`lesions`] and join the coverage with
//! [`either_position`].

mod chart;
mod choice;
mod coverage;
mod lesions;
mod lying;
#[cfg(test)]
mod real_tests;
mod refusal;
mod registration;
mod smoothing;
#[cfg(test)]
pub(crate) mod testing;
#[cfg(test)]
mod tests;

pub use chart::Chart;
pub use choice::{Chosen, choose, partner, position, strangers};
pub use coverage::either_position;
pub use lesions::{Absence, Lesion, Sighting, lesions};
pub use lying::Lying;
pub use refusal::refusal;
pub use registration::{Mapping, Pin, Place, Registration};
