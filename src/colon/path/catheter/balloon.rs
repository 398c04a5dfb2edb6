//! The balloon: a spheroid on the tube's axis, whose surface shows against the lumen.

use super::section::{GAS_HU, Section, TAGGED_HU, hu_at, ranked};
use crate::colon::numbers::quantile;
use crate::colon::path::graph::Ball;
use crate::volume::Volume;
use glam::{DMat3, DVec2, DVec3};
use serde::Serialize;
use std::ops::Range;

/// The radii that an inflated balloon can have.
const RADIUS_MM: Range<f64> = 8.0..30.0;
/// Its length over its width.
const ELONGATION: Range<f64> = 0.6..1.7;
/// Water is between fat and soft tissue. A tumour round the tube is denser, and must not pass for a balloon.
const WATER_HU: Range<f32> = -30.0..22.0;
/// The filling is read this far outside the tube, and the lumen this far outside the balloon.
const CLEAR_MM: f64 = 2.5;
/// A ray leaves the filling where the value changes by this much.
const EDGE_HU: f32 = 250.0;
const SAMPLE_MM: f64 = 0.5;
/// The surface is within this distance of the spheroid.
const ROUND_MM: f64 = 1.2;
/// So many rays of a section meet the surface. A fluid level is as round over fewer.
const LEAST_RAYS: usize = 6;
/// So many sections show it.
const LEAST_SECTIONS: usize = 6;

#[derive(Debug, Clone, Copy, Serialize)]
pub struct Balloon {
    pub centre: DVec3,
    /// Across the tube.
    pub radius_mm: f64,
    #[serde(skip)]
    half_length_mm: f64,
    #[serde(skip)]
    onward: DVec3,
}

/// The balloon's outline in one section.
#[derive(Debug, Clone, Copy)]
struct Outline {
    section: Section,
    radius_mm: f64,
    filling_hu: f32,
}

impl Balloon {
    pub(super) fn find(volume: &Volume, axis: &[Ball]) -> Option<Self> {
        let outline_at = |balls: &[Ball]| {
            let onward = (balls[2].centre - balls[0].centre).try_normalize()?;
            outline(volume, Section { centre: balls[1].centre, onward }, balls[1].radius_mm)
        };
        let mut outlines: Vec<Outline> = axis.windows(3).filter_map(outline_at).collect();
        // The outline that fits worst is dropped until the rest agree.
        while outlines.len() >= LEAST_SECTIONS {
            let balloon = Self::fit(&outlines);
            let misfit_mm = |at: usize| {
                let Outline { section, radius_mm, .. } = outlines[at];
                let on_outline = section.centre + section.ways()[0] * radius_mm;
                let from_middle_mm = || section.centre.distance(outlines[outlines.len() / 2].section.centre);
                balloon.map_or_else(|| ROUND_MM + from_middle_mm(), |balloon| balloon.distance_mm(on_outline).abs())
            };
            let worst = (0..outlines.len()).max_by(|&a, &b| misfit_mm(a).total_cmp(&misfit_mm(b)))?;
            if misfit_mm(worst) < ROUND_MM {
                let hu = quantile(outlines.iter().map(|outline| outline.filling_hu), 0.5)?;
                return balloon.filter(|_| WATER_HU.contains(&hu) || !(GAS_HU..TAGGED_HU).contains(&hu));
            }
            outlines.remove(worst);
        }
        None
    }

    /// On a spheroid, the squared radius is a parabola along the axis.
    fn fit(outlines: &[Outline]) -> Option<Self> {
        let middle = outlines[outlines.len() / 2].section.centre;
        let onward = (outlines[outlines.len() - 1].section.centre - outlines[0].section.centre).try_normalize()?;
        let (mut normal, mut sums) = (DMat3::ZERO, DVec3::ZERO);
        for outline in outlines {
            let mm = (outline.section.centre - middle).dot(onward);
            let powers = DVec3::new(1.0, mm, mm * mm);
            normal += DMat3::from_cols(powers, powers * mm, powers * mm * mm);
            sums += powers * outline.radius_mm.powi(2);
        }
        let [constant, slope, bend] = (normal.try_inverse()? * sums).to_array();
        let widest_at_mm = -slope / (2.0 * bend);
        let (radius_mm, elongation) = ((constant + slope * widest_at_mm / 2.0).sqrt(), (-bend).sqrt().recip());
        let centre = middle + onward * widest_at_mm;
        (RADIUS_MM.contains(&radius_mm) && ELONGATION.contains(&elongation)).then_some(Self {
            centre,
            radius_mm,
            half_length_mm: elongation * radius_mm,
            onward,
        })
    }

    /// The signed distance to its surface: exact on it, and nearly so beside it.
    pub(super) fn distance_mm(&self, position: DVec3) -> f64 {
        let offset = position - self.centre;
        let radii = DVec2::new(self.radius_mm, self.half_length_mm);
        let scaled = DVec2::new(offset.reject_from_normalized(self.onward).length(), offset.dot(self.onward)) / radii;
        (scaled.length() - 1.0) / (scaled.normalize_or(DVec2::X) / radii).length()
    }

    pub(super) fn reach_mm(&self) -> f64 {
        self.radius_mm.max(self.half_length_mm)
    }
}

/// The circle at which the matter round the tube gives way to lumen, if there is one.
fn outline(volume: &Volume, section: Section, tube_mm: f64) -> Option<Outline> {
    let (ways, first_mm) = (section.ways(), tube_mm + CLEAR_MM);
    let hu = |way: DVec3, mm: f64| hu_at(volume, section.centre + way * mm);
    let near_hu = ranked(ways.map(|way| hu(way, first_mm)), Section::RAYS / 2);
    let to_lumen_mm = |way: DVec3| {
        let mut along = (0..).map(|step| first_mm + f64::from(step) * SAMPLE_MM).take_while(|mm| *mm < RADIUS_MM.end);
        let edge_mm = along.find(|&mm| (hu(way, mm) - near_hu).abs() > EDGE_HU).filter(|&mm| mm > first_mm)?;
        let beyond_hu = hu(way, edge_mm + CLEAR_MM);
        let is_lumen = beyond_hu < GAS_HU || beyond_hu > TAGGED_HU && (GAS_HU..TAGGED_HU).contains(&near_hu);
        // Round gas, the edge is the inner side of the film.
        is_lumen.then_some((way, if near_hu < GAS_HU { edge_mm + 1.0 } else { edge_mm }))
    };
    let edges: Vec<(DVec3, f64)> = ways.into_iter().filter_map(to_lumen_mm).collect();
    let like = |mm: f64| edges.iter().filter(move |edge| (edge.1 - mm).abs() <= ROUND_MM);
    let usual_mm = edges.iter().map(|edge| edge.1).max_by_key(|&mm| like(mm).count())?;
    let rays = Some(like(usual_mm).count()).filter(|&rays| rays >= LEAST_RAYS)?;
    let radius_mm = like(usual_mm).map(|edge| edge.1).sum::<f64>() / rays as f64;
    let filling_hu = quantile(like(usual_mm).map(|&(way, mm)| hu(way, first_mm.midpoint(mm - CLEAR_MM))), 0.5)?;
    Some(Outline { section, radius_mm, filling_hu })
}
