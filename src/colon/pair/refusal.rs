//! Why two scans that their headers allow may be no pair after all.

use super::{Chart, Lying};

/// The reason, for a warning. Two scans in one position are a pair only if the user named both.
pub fn refusal(charts: [&Chart; 2], lyings: [Lying; 2], is_asked_for: bool) -> Option<&'static str> {
    if charts[0].coincides_with(charts[1]) {
        Some("both show one acquisition")
    } else {
        (!is_asked_for && lyings[0].is_same_as(lyings[1])).then_some("both are in the same position")
    }
}
