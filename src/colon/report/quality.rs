//! How well each segment is distended and tagged, and whether any position shows it.

use super::{Exam, Study};
use crate::colon::numbers::quantile;
use crate::colon::reading::Cover;
use crate::colon::segments::Segment;
use serde::Serialize;

/// Distension is judged at the width that this share of a segment is narrower than, since its worst part decides.
const NARROW_SHARE: f32 = 0.25;
/// Under these widths between the folds, a 10 mm polyp fills the lumen, and folds crowd each other.
const POOR_MM: f64 = 10.0;
const FAIR_MM: f64 = 16.0;
/// A shorter stretch without lumen is a spasm or a fold, and cannot hide a polyp of 10 mm.
const LEAST_GAP_MM: usize = 10;
/// A segment with more than this share of its wall under untagged fluid, in every position, is hidden.
const HIDDEN_SHARE: f64 = 1.0 / 3.0;

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize)]
#[serde(rename_all = "snake_case")]
pub enum Distension {
    Good,
    Fair,
    Poor,
    /// The path has a gap in the segment.
    Interrupted,
}

impl Distension {
    pub fn name(self) -> &'static str {
        match self {
            Self::Good => "good",
            Self::Fair => "fair",
            Self::Poor => "poor",
            Self::Interrupted => "interrupted",
        }
    }
}

/// The state of one segment in one scan.
#[derive(Debug, Clone, Copy, PartialEq, Serialize)]
pub struct Quality {
    pub distension: Distension,
    /// The median diameter of the largest ball that fits, outside the gaps.
    pub width_mm: f64,
    pub gaps_mm: f64,
    /// The share of the wall under tagged fluid or stool.
    pub under_tagged: f64,
    /// The median value of that fluid.
    pub tagged_hu: Option<f64>,
    /// The share of the wall under fluid that is untagged or was not cleansed.
    pub under_fluid: f64,
}

impl Exam<'_> {
    /// `None` for a segment that cannot be placed.
    pub fn quality(&self, segment: Segment) -> Option<Quality> {
        let (span_mm @ [from_mm, to_mm], line) = (self.segments.span_mm(segment)?, &self.colon.centerline);
        let overlaps_mm = line.gaps.iter().map(|gap| (gap.to_mm.min(to_mm) - gap.from_mm.max(from_mm)).max(0.0));
        let gaps_mm = overlaps_mm.fold(0.0, |sum, mm| sum + mm);
        let stations = line.distances_mm().into_iter().zip(&line.radii_mm);
        let open = stations.filter(|&(mm, &radius_mm)| (from_mm..=to_mm).contains(&mm) && radius_mm > 0.0);
        let widths_mm: Vec<f32> = open.map(|(_, radius_mm)| 2.0 * *radius_mm as f32).collect();
        let width_at = |share: f32| quantile(widths_mm.iter().copied(), share).map_or(0.0, f64::from);
        let distension = match width_at(NARROW_SHARE) {
            _ if gaps_mm >= LEAST_GAP_MM as f64 => Distension::Interrupted,
            ..POOR_MM => Distension::Poor,
            ..FAIR_MM => Distension::Fair,
            _ => Distension::Good,
        };

        let (mut dry, mut levels, mut tagged_hu) = (0.0, 0.0, Vec::new());
        for spot in self.chart.spots_in(span_mm) {
            match spot.cover {
                Cover::Gas => dry += 1.0,
                Cover::Level => levels += 1.0,
                Cover::Tagged(hu) => tagged_hu.push(hu),
            }
        }
        let (tagged, hidden) = (tagged_hu.len() as f64, levels * self.wall.hidden_per_level());
        let whole = (dry + tagged + hidden).max(1.0);
        Some(Quality {
            distension,
            width_mm: width_at(0.5),
            gaps_mm,
            under_tagged: tagged / whole,
            tagged_hu: quantile(tagged_hu, 0.5).map(f64::from),
            under_fluid: hidden / whole,
        })
    }
}

impl Study<'_> {
    /// The segments of which a part is shown by no scan: it is not reached, in a gap, or under untagged fluid.
    pub(super) fn unread_segments(&self) -> Vec<Segment> {
        let is_unread = |&segment: &Segment| {
            let is_hidden = |exam: &Exam| exam.quality(segment).is_none_or(|it| it.under_fluid > HIDDEN_SHARE);
            self.exams.iter().all(is_hidden) || (0..self.exams.len()).any(|side| self.is_shut_in_all(side, segment))
        };
        Segment::ALL.into_iter().filter(is_unread).collect()
    }

    /// Whether one scan's gaps in a segment are without lumen in the other scan too, if there is one.
    fn is_shut_in_all(&self, side: usize, segment: Segment) -> bool {
        let exam = &self.exams[side];
        let in_gaps_mm = exam.colon.centerline.gaps.iter().flat_map(|gap| gap.from_mm as u32..gap.to_mm as u32);
        let is_shut = |&mm: &f64| {
            exam.segments.at(mm) == Some(segment) && self.registration.is_none_or(|it| it.from[side].gap(mm).is_some())
        };
        in_gaps_mm.map(f64::from).filter(is_shut).count() >= LEAST_GAP_MM
    }
}
