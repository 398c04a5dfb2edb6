//! A polyp candidate, and what the user has made of it.

use crate::raycast::{Camera, Projection};
use glam::{DVec3, Vec3};
use serde::{Deserialize, Serialize};
use std::cmp::Ordering;

/// The user's decision.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Verdict {
    #[default]
    Unreviewed,
    Accepted,
    Rejected,
}

impl Verdict {
    /// A lesion is accepted if one of its findings is, and rejected only if all are.
    pub fn of_all(verdicts: impl Iterator<Item = Self> + Clone) -> Self {
        let is_given = |wanted: &Self| verdicts.clone().any(|verdict| verdict == *wanted);
        [Self::Accepted, Self::Unreviewed].into_iter().find(is_given).unwrap_or(Self::Rejected)
    }

    pub fn name(self) -> &'static str {
        match self {
            Self::Unreviewed => "unreviewed",
            Self::Accepted => "accepted",
            Self::Rejected => "rejected",
        }
    }
}

/// The size classes of C-RADS.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum SizeClass {
    /// Up to 5 mm.
    Diminutive,
    /// 6 to 9 mm.
    Small,
    /// 10 to 29 mm.
    Large,
    /// 30 mm or more.
    Mass,
}

impl SizeClass {
    pub fn name(self) -> &'static str {
        match self {
            Self::Diminutive => "diminutive",
            Self::Small => "small",
            Self::Large => "large",
            Self::Mass => "mass",
        }
    }
}

/// The form of a lesion, in the terms of C-RADS.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Morphology {
    /// On a broad base.
    Sessile,
    /// On a stalk.
    Pedunculated,
    /// Raised under 3 mm.
    Flat,
    /// 30 mm or more, on a part of the circumference.
    Mass,
    /// A mass that narrows the lumen all round.
    Annular,
}

impl Morphology {
    pub const ALL: [Self; 5] = [Self::Sessile, Self::Pedunculated, Self::Flat, Self::Mass, Self::Annular];

    pub fn name(self) -> &'static str {
        match self {
            Self::Sessile => "sessile",
            Self::Pedunculated => "pedunculated",
            Self::Flat => "flat",
            Self::Mass => "mass",
            Self::Annular => "annular",
        }
    }
}

/// A measured bulge of the wall.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[cfg_attr(feature = "app", derive(bevy::prelude::Component))]
#[serde(default)]
pub struct Finding {
    /// Its centre.
    pub position: DVec3,
    /// A place in the lumen with a clear view of it.
    pub eye: DVec3,
    /// The largest diameter, without a stalk; 0 for a mark on level wall.
    pub diameter_mm: f64,
    /// The reader's own measurement, which reports use in place of the diameter.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub corrected_mm: Option<f64>,
    /// The reader's own choice, which reports use in place of the morphology.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub corrected_form: Option<Morphology>,
    /// The reader takes this mass for a benign stricture.
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    pub likely_benign: bool,
    /// A mark on level wall has none, nor has a finding that was saved without one.
    pub morphology: Option<Morphology>,
    pub volume_mm3: f64,
    /// Of its core, before cleansing. A mask has none.
    pub mean_hu: Option<f64>,
    /// Along the centerline, from the rectum.
    pub distance_mm: f64,
    /// How much it is like a polyp, from 0 to 1. It is a rank, not a probability.
    pub score: f64,
    /// Added with a click rather than detected.
    pub manual: bool,
    pub verdict: Verdict,
    pub note: String,
    pub colour: [f32; 3],
    pub hidden: bool,
}

impl Default for Finding {
    fn default() -> Self {
        Self {
            position: DVec3::ZERO,
            eye: DVec3::ZERO,
            diameter_mm: 0.0,
            corrected_mm: None,
            corrected_form: None,
            likely_benign: false,
            morphology: None,
            volume_mm3: 0.0,
            mean_hu: None,
            distance_mm: 0.0,
            score: 0.0,
            manual: false,
            verdict: Verdict::default(),
            note: String::new(),
            colour: [0.25, 0.55, 1.0],
            hidden: false,
        }
    }
}

impl Finding {
    /// Whether it holds anything that a new search would not give again.
    pub fn is_touched(&self) -> bool {
        let is_marked = self.hidden || self.colour != Self::default().colour;
        let is_corrected = self.corrected_mm.is_some() || self.corrected_form.is_some() || self.likely_benign;
        self.manual || is_marked || is_corrected || self.verdict != Verdict::Unreviewed || !self.note.is_empty()
    }

    /// With all that the reader has said of another.
    pub fn judged_as(&self, other: &Self) -> Self {
        let Self { verdict, colour, hidden, corrected_mm, corrected_form, likely_benign, .. } = *other;
        let note = other.note.clone();
        Self { verdict, note, colour, hidden, corrected_mm, corrected_form, likely_benign, ..self.clone() }
    }

    /// Without anything that the reader has said of it.
    pub fn as_detected(&self) -> Self {
        self.judged_as(&Self::default())
    }

    /// The greater speaks for a lesion: one that is not rejected, that the reader measured, or else the larger.
    pub fn standing(&self, other: &Self) -> Ordering {
        let rank = |finding: &Self| (finding.verdict != Verdict::Rejected, finding.corrected_mm.is_some());
        rank(self).cmp(&rank(other)).then(self.size_mm().total_cmp(&other.size_mm()))
    }

    /// The diameter as the reader corrected it, or else as it was measured.
    pub fn size_mm(&self) -> f64 {
        self.corrected_mm.unwrap_or(self.diameter_mm)
    }

    /// The morphology as the reader set it, or else as it was found.
    pub fn form(&self) -> Option<Morphology> {
        self.corrected_form.or(self.morphology)
    }

    /// By the size in whole millimetres.
    pub fn size_class(&self) -> SizeClass {
        match self.size_mm().round() {
            ..6.0 => SizeClass::Diminutive,
            ..10.0 => SizeClass::Small,
            ..30.0 => SizeClass::Large,
            _ => SizeClass::Mass,
        }
    }

    /// Its size class and its form, in words: "Large, sessile", or "Annular mass".
    pub fn kind(&self) -> String {
        let words = match self.form() {
            Some(Morphology::Mass) => "mass".to_owned(),
            Some(Morphology::Annular) => "annular mass".to_owned(),
            Some(morphology) => format!("{}, {}", self.size_class().name(), morphology.name()),
            None => self.size_class().name().to_owned(),
        };
        words[..1].to_uppercase() + &words[1..]
    }

    /// Whether it is marked on the wall and in pictures.
    pub fn is_shown(&self) -> bool {
        !self.hidden && self.verdict != Verdict::Rejected
    }

    /// Looks at it from [`Self::eye`], with the patient's front upward, or the head when it looks along that axis.
    pub fn camera(&self) -> Camera {
        let up = if (self.position - self.eye).normalize_or_zero().y.abs() < 0.9 { Vec3::NEG_Y } else { Vec3::Z };
        Camera {
            eye: self.eye.as_vec3(),
            target: self.position.as_vec3(),
            up,
            projection: Projection::perspective(90.0),
        }
    }
}
