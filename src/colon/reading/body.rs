//! Measures the lump under a cap: a dome down to the wall round it, or a head with lumen on most sides.

use super::Wall;
use super::cap::Cap;
use glam::Vec3A;
use std::f32::consts::PI;

/// A lump whose surface fills this share of the view from its centre is a head. A hemisphere's fills half.
const HEAD_SHARE: f32 = 0.55;
/// The wall that a dome stands on is looked for this far beyond its cap.
const SURROUND_MM: f32 = 2.5;

#[derive(Debug, Clone)]
pub(super) struct Body {
    /// Its surface, without a stalk.
    pub vertices: Vec<usize>,
    pub centre: Vec3A,
    pub diameter_mm: f32,
    pub volume_mm3: f32,
}

impl Body {
    pub fn under(wall: &Wall, cap: &Cap) -> Self {
        Self::head(wall, cap).unwrap_or_else(|| Self::dome(wall, cap))
    }

    fn dome(wall: &Wall, cap: &Cap) -> Self {
        let (vertices, top) = (cap.indices().collect::<Vec<_>>(), wall.positions[cap.top(wall)]);
        let (centre, diameter_mm) =
            (mean(wall, &vertices, |at| wall.positions[at]).unwrap_or(top), cap.diameter_mm(wall));
        // The plane stops where the wall curves up to meet it, and the lump goes on below.
        let around = wall.flood(&vertices, |at| {
            (wall.positions[at] - centre).reject_from_normalized(cap.up).length() < diameter_mm / 2.0 + SURROUND_MM
                && wall.positions[at].distance(centre) < diameter_mm + SURROUND_MM
        });
        let mut depths: Vec<f32> =
            around.iter().map(|&at| (top - wall.positions[at]).dot(cap.up) - cap.height_mm).collect();
        depths.retain(|&mm| mm > 0.0);
        depths.sort_by(f32::total_cmp);
        let below_mm = depths.get(depths.len() * 3 / 4).map_or(0.0, |mm| mm.min(0.5 * cap.height_mm));
        let volume_mm3 = cap.volume_mm3 + PI * cap.radii_mm[0] * cap.radii_mm[1] * below_mm;
        Self { vertices, centre, diameter_mm, volume_mm3 }
    }

    /// Fits a ball and gathers the wall that lies round it and faces away from it, in turn. A stalk faces sideways.
    fn head(wall: &Wall, cap: &Cap) -> Option<Self> {
        let (mut vertices, mut centre) = (cap.indices().collect::<Vec<_>>(), Vec3A::ZERO);
        for _ in 0..5 {
            let radius_mm;
            (centre, radius_mm) = ball(wall, &vertices).filter(|ball| ball.1 < 2.0 * cap.radii_mm[1])?;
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
        Some(Self { vertices, centre, diameter_mm: widest_mm, volume_mm3 })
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
