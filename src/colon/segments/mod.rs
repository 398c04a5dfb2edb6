//! The six segments of a colon, as stretches of its centerline. `docs/pair.md` explains the rules.

mod landmarks;
#[cfg(test)]
mod tests;

use super::path::{Centerline, curve};
use super::reading::Valve;
use super::roll;
use glam::{DQuat, DVec3};
use serde::{Deserialize, Serialize};

/// In the order of a flight.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Segment {
    Rectum,
    Sigmoid,
    Descending,
    Transverse,
    Ascending,
    Caecum,
}

impl Segment {
    pub const ALL: [Self; 6] =
        [Self::Rectum, Self::Sigmoid, Self::Descending, Self::Transverse, Self::Ascending, Self::Caecum];

    pub fn name(self) -> &'static str {
        match self {
            Self::Rectum => "rectum",
            Self::Sigmoid => "sigmoid",
            Self::Descending => "descending",
            Self::Transverse => "transverse",
            Self::Ascending => "ascending",
            Self::Caecum => "caecum",
        }
    }
}

/// Where the user says that a segment begins. It is a position, so that it stays when the path changes.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub struct Boundary {
    pub begins: Segment,
    pub position: DVec3,
}

/// A centerline's division.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct Segments {
    spans_mm: [Option<[f64; 2]>; 6],
}

impl Segments {
    /// `moved` boundaries replace those that are found, and push others aside to keep the order. The later one wins.
    pub fn new(line: &Centerline, valve: Option<&Valve>, moved: &[Boundary]) -> Self {
        let distances_mm = line.distances_mm();
        let patient_from_scan = roll::of_path(&line.points).map_or(DQuat::IDENTITY, DQuat::inverse);
        let upright: Vec<DVec3> = line.points.iter().map(|&point| patient_from_scan * point).collect();
        let mut begins_mm = landmarks::beginnings_mm(&upright, &distances_mm, valve.map(|valve| valve.distance_mm));
        for boundary in moved {
            let (index, mm) = (boundary.begins as usize, distances_mm[curve::nearest(&line.points, boundary.position)]);
            begins_mm[..index].iter_mut().flatten().for_each(|earlier| *earlier = earlier.min(mm));
            begins_mm[index..].iter_mut().flatten().for_each(|later| *later = later.max(mm));
            let stays_put = begins_mm[index].replace(mm).is_some();
            // A boundary that was not found has nothing before it either, if the path starts just one segment earlier.
            if !stays_put && index > 0 && begins_mm[..index].iter().all(Option::is_none) {
                begins_mm[index - 1] = Some(0.0);
            }
        }
        let span_mm = |segment: Segment| {
            let later = &begins_mm[segment as usize + 1..];
            // Past the splenic flexure, a path that meets no further landmark has ended within the segment.
            let is_last = segment >= Segment::Transverse && later.iter().all(Option::is_none);
            let to_mm = if is_last { line.length_mm } else { later[0]? };
            begins_mm[segment as usize].filter(|&from_mm| from_mm < to_mm).map(|from_mm| [from_mm, to_mm])
        };
        Self { spans_mm: Segment::ALL.map(span_mm) }
    }

    /// From and to, along the centerline. `None` when the segment cannot be placed.
    pub fn span_mm(&self, segment: Segment) -> Option<[f64; 2]> {
        self.spans_mm[segment as usize]
    }

    /// The segment at a distance along the centerline.
    pub fn at(&self, mm: f64) -> Option<Segment> {
        /// Distances along one path agree to within this, however they were summed.
        const ROUNDING_MM: f64 = 0.01;
        let holds = |[from_mm, to_mm]: [f64; 2]| (from_mm..to_mm + ROUNDING_MM).contains(&mm);
        Segment::ALL.into_iter().rfind(|&segment| self.span_mm(segment).is_some_and(holds))
    }

    /// Names the segments that cannot be placed, if there are any.
    pub fn warning(&self) -> Option<String> {
        let missing = Segment::ALL.into_iter().filter(|&segment| self.span_mm(segment).is_none());
        let names = missing.map(Segment::name).collect::<Vec<_>>().join(", ");
        (!names.is_empty()).then(|| format!("these segments cannot be placed on the path: {names}"))
    }
}
