//! The C-RADS category that the verdicts suggest.

use super::Study;
use crate::colon::reading::{Finding, Morphology, SizeClass, Verdict};
use crate::colon::segments::Segment;
use serde::Serialize;

/// This many small polyps count as a large one does.
const MANY_SMALL: usize = 3;

/// The colonic categories of C-RADS 2023.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize)]
pub enum Category {
    C0,
    C1,
    C2a,
    C2b,
    C3,
    C4,
}

impl Category {
    /// A lesion that was found outranks a study that is not complete.
    pub(super) fn of(lesions: &[&Finding], is_complete: bool) -> Self {
        let is_mass = |lesion: &Finding| {
            lesion.size_class() == SizeClass::Mass
                || matches!(lesion.form(), Some(Morphology::Mass | Morphology::Annular))
        };
        let (masses, polyps): (Vec<&Finding>, Vec<&Finding>) = lesions.iter().partition(|lesion| is_mass(lesion));
        let count = |class: SizeClass| polyps.iter().filter(|polyp| polyp.size_class() == class).count();
        if masses.iter().any(|mass| !mass.likely_benign) {
            Self::C4
        } else if count(SizeClass::Large) > 0 || count(SizeClass::Small) >= MANY_SMALL {
            Self::C3
        } else if !masses.is_empty() {
            Self::C2b
        } else if count(SizeClass::Small) > 0 {
            Self::C2a
        } else if is_complete {
            Self::C1
        } else {
            Self::C0
        }
    }

    pub(super) fn meaning(self) -> &'static str {
        match self {
            Self::C0 => "inadequate study",
            Self::C1 => "no polyp of 6 mm or more",
            Self::C2a => "one or two polyps of 6 to 9 mm",
            Self::C2b => "a mass-like stricture that is likely benign",
            Self::C3 => "a polyp of 10 mm or more, or three or more of 6 to 9 mm",
            Self::C4 => "a mass",
        }
    }
}

/// What a reader might conclude. It is no diagnosis.
#[derive(Debug, Clone, PartialEq, Serialize)]
pub struct Suggestion {
    /// Of all lesions that are not rejected.
    pub suggested: Category,
    /// Of the accepted ones alone.
    pub accepted_only: Category,
    /// The number of lesions that have no verdict yet.
    pub unreviewed: usize,
    /// The segments that no scan shows whole.
    pub unread_segments: Vec<Segment>,
}

impl Suggestion {
    /// One line: "C3 (a polyp of 10 mm or more, ...), counting 2 unreviewed candidate(s)".
    pub fn summary(&self) -> String {
        let category = format!("{:?} ({})", self.suggested, self.suggested.meaning());
        match self.unreviewed {
            0 => category,
            1 => format!("{category}, counting 1 unreviewed candidate"),
            count => format!("{category}, counting {count} unreviewed candidates"),
        }
    }
}

impl Study<'_> {
    pub fn suggestion(&self) -> Suggestion {
        let with = |verdict: Verdict| -> Vec<&Finding> {
            let lesions = self.lesions.iter().filter(|lesion| self.verdict(lesion) == verdict);
            lesions.map(|lesion| self.lead(lesion).1).collect()
        };
        let (accepted, unreviewed) = (with(Verdict::Accepted), with(Verdict::Unreviewed));
        let unread_segments = self.unread_segments();
        Suggestion {
            suggested: Category::of(&[&accepted[..], &unreviewed].concat(), unread_segments.is_empty()),
            accepted_only: Category::of(&accepted, unread_segments.is_empty()),
            unreviewed: unreviewed.len(),
            unread_segments,
        }
    }
}
