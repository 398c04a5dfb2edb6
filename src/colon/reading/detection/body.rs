//! Measures the lump inside a rim: a dome down to the wall round it, or a head with lumen on most sides.

use super::shape::Shape;
use crate::colon::reading::{Morphology, Wall};
use glam::Vec3A;
use std::f32::consts::PI;

/// A lump whose sides are steeper than this, in radians, may be a head. Blur leaves a hemisphere's at about 1.3.
const HEAD_SLOPE: f32 = 1.5;
/// A lump whose surface fills this share of the view from its centre is a head. A hemisphere's fills half.
const HEAD_SHARE: f32 = 0.55;
/// A head that fills this much hangs by a stalk. Three quarters of a ball's height would fill 0.75 without a crease.
const STALKED_SHARE: f32 = 0.78;
/// A flat lesion is raised less than this (C-RADS), and is over twice as wide as it is high.
const FLAT_MM: f32 = 3.0;
const FLAT_HEIGHT_SHARE: f32 = 0.38;
/// The wall's mesh passes within this distance of any place on the wall that is searched.
const ON_WALL_MM: f32 = 2.0;

#[derive(Debug, Clone)]
pub(super) struct Body {
    /// Its surface, without a stalk.
    pub vertices: Vec<usize>,
    pub centre: Vec3A,
    pub diameter_mm: f32,
    pub volume_mm3: f32,
    pub morphology: Option<Morphology>,
    /// How far under its surface its own values are.
    core_mm: f32,
}

impl Body {
    /// `None` when the shape is not on wall that is searched.
    pub fn under(wall: &Wall, shape: &Shape) -> Option<Self> {
        let away = |&at: &usize| wall.positions[at].distance_squared(shape.rim.top);
        let near = (0..wall.positions.len()).filter(|at| away(at) < ON_WALL_MM * ON_WALL_MM);
        let top = near.min_by(|a, b| away(a).total_cmp(&away(b))).filter(|&top| !wall.cut[top])?;
        let dome = Self::dome(wall, shape, top);
        let head = (shape.slope > HEAD_SLOPE).then(|| Self::head(wall, shape, dome.vertices.clone())).flatten();
        Some(head.unwrap_or(dome))
    }

    /// A mark of no size.
    pub fn dot(wall: &Wall, vertex: usize) -> Self {
        let centre = wall.positions[vertex];
        Self { vertices: vec![vertex], centre, diameter_mm: 0.0, volume_mm3: 0.0, morphology: None, core_mm: 2.0 }
    }

    /// Whether a lump of some diameter round a centre is much the same one.
    pub fn overlaps(&self, centre: Vec3A, diameter_mm: f32) -> bool {
        let (larger_mm, smaller_mm) = (self.diameter_mm.max(diameter_mm), self.diameter_mm.min(diameter_mm));
        self.centre.distance(centre) < 0.5 * larger_mm + 0.2 * smaller_mm
    }

    /// Of the scan before cleansing. A mask has none.
    pub fn mean_hu(&self, wall: &Wall) -> Option<f64> {
        let scan = wall.scan.as_ref()?;
        let under = |&at: &usize| scan.sample((wall.positions[at] - wall.normal(at) * self.core_mm).as_dvec3());
        let values: Vec<f64> = self.vertices.iter().filter_map(under).map(f64::from).collect();
        (!values.is_empty()).then(|| values.iter().sum::<f64>() / values.len() as f64)
    }

    fn dome(wall: &Wall, shape: &Shape, top: usize) -> Self {
        let (up, [lesser_mm, greater_mm], height_mm) = (shape.rim.up, shape.radii_mm, shape.height_mm.max(0.0));
        let is_on_it = |at: usize| {
            let offset = wall.positions[at] - shape.centre;
            let is_within = offset.reject_from_normalized(up).length() < lesser_mm.midpoint(greater_mm);
            at == top || (is_within && offset.dot(up) > -0.2 * greater_mm && wall.normal(at).dot(up) > -0.2)
        };
        let is_flat = height_mm < FLAT_MM.min(FLAT_HEIGHT_SHARE * shape.diameter_mm());
        // The centre of half an ellipsoid is five eighths of its height under its top.
        let top_mm = (shape.rim.top - shape.centre).dot(up);
        Self {
            vertices: wall.flood(&[top], is_on_it),
            centre: shape.centre + up * (top_mm - 0.625 * height_mm),
            diameter_mm: shape.diameter_mm(),
            volume_mm3: 2.0 / 3.0 * PI * lesser_mm * greater_mm * height_mm,
            morphology: Some(if is_flat { Morphology::Flat } else { Morphology::Sessile }),
            core_mm: (0.7 * lesser_mm.min(height_mm)).clamp(1.5, 4.0),
        }
    }

    /// Fits a ball and gathers the wall that lies round it and faces away from it, in turn. A stalk faces sideways.
    fn head(wall: &Wall, shape: &Shape, mut vertices: Vec<usize>) -> Option<Self> {
        let mut centre = Vec3A::ZERO;
        for _ in 0..5 {
            let radius_mm;
            (centre, radius_mm) = ball(wall, &vertices).filter(|ball| ball.1 < 2.0 * shape.radii_mm[1])?;
            vertices = wall.flood(&vertices, |at| {
                let (way, mm) = (wall.positions[at] - centre).normalize_and_length();
                (0.6 * radius_mm..1.6 * radius_mm).contains(&mm) && way.dot(wall.normal(at)) > 0.8
            });
        }
        let offset = |&at: &usize| wall.positions[at] - centre;
        let cone_mm3 = |at: &usize| wall.areas[*at].dot(offset(at)) / 3.0;
        let share =
            vertices.iter().map(|at| cone_mm3(at) / (4.0 / 3.0 * PI * offset(at).length().powi(3))).sum::<f32>();
        if share < HEAD_SHARE {
            return None;
        }
        let sample = || vertices.iter().step_by(vertices.len().div_ceil(1500)).map(offset);
        let widest_mm = sample().flat_map(|a| sample().map(move |b| a.distance(b))).fold(0.0, f32::max);
        // What is hidden at its root is taken to be as full as the rest.
        let volume_mm3 = vertices.iter().map(cone_mm3).sum::<f32>() / share.min(1.0);
        let morphology = Some(if share < STALKED_SHARE { Morphology::Sessile } else { Morphology::Pedunculated });
        let core_mm = (0.7 * shape.radii_mm[0]).clamp(2.0, 4.0);
        Some(Self { vertices, centre, diameter_mm: widest_mm, volume_mm3, morphology, core_mm })
    }
}

/// The mean by area, if there is any area.
fn mean(wall: &Wall, vertices: &[usize], value: impl Fn(usize) -> Vec3A) -> Option<Vec3A> {
    let sum: glam::DVec3 = vertices.iter().map(|&at| value(at).as_dvec3() * wall.area_mm2(at)).sum();
    let area_mm2: f64 = vertices.iter().map(|&at| wall.area_mm2(at)).sum();
    (area_mm2 > 0.0).then(|| (sum / area_mm2).as_vec3a())
}

/// The centre and radius for which `centre + radius * normal` is nearest each vertex, by least squares.
fn ball(wall: &Wall, vertices: &[usize]) -> Option<(Vec3A, f32)> {
    let position = mean(wall, vertices, |at| wall.positions[at])?;
    let normal = mean(wall, vertices, |at| wall.normal(at))?;
    let covariance = mean(wall, vertices, |at| (wall.positions[at] - position) * wall.normal(at))?.element_sum();
    let radius_mm = covariance / (1.0 - normal.length_squared());
    (radius_mm > 0.0).then(|| (position - normal * radius_mm, radius_mm))
}
