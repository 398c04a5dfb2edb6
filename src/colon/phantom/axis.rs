//! The smooth, evenly sampled curve through a spec's path.

use super::shapes::smoothstep;
use super::{PathPoint, Stretch};
use glam::{DVec3, DVec4, Vec4Swizzles};

/// The length over which the lumen narrows before a collapsed stretch.
const TAPER_MM: f64 = 25.0;

/// One place on the true axis.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct AxisPoint {
    pub position: DVec3,
    /// The radius without folds and haustra; 0 where the colon is collapsed.
    pub radius_mm: f64,
    /// From the rectum.
    pub distance_mm: f64,
    /// Toward the caecum.
    pub tangent: DVec3,
    /// Across the axis: anterior at the rectum, and carried along without twist.
    pub normal: DVec3,
}

impl AxisPoint {
    /// The direction to the wall at an angle from the normal, clockwise for one who faces the caecum.
    pub fn outward(&self, angle_degrees: f64) -> DVec3 {
        let (sin, cos) = angle_degrees.to_radians().sin_cos();
        self.normal * cos + self.tangent.cross(self.normal) * sin
    }

    /// The inverse of [`Self::outward`], from -180 to 180.
    pub(super) fn angle_degrees(&self, position: DVec3) -> f64 {
        let offset = position - self.position;
        offset.dot(self.tangent.cross(self.normal)).atan2(offset.dot(self.normal)).to_degrees()
    }
}

/// Position and radius of the points, without those that repeat the one before.
pub(super) fn distinct(path: &[PathPoint]) -> Vec<DVec4> {
    let mut knots: Vec<_> = path.iter().map(|point| point.position.extend(point.radius_mm)).collect();
    knots.dedup_by(|next, kept| next.xyz().distance(kept.xyz()) < 1.0);
    knots
}

/// The path must have two distinct points.
pub(super) fn through(path: &[PathPoint], collapsed: &[Stretch]) -> Vec<AxisPoint> {
    let (samples, step_mm) = resample(&spline(&distinct(path)));
    let mut tangent = DVec3::Z;
    let mut normal = DVec3::NEG_Y;
    let point = |index: usize| {
        let chord = samples[(index + 1).min(samples.len() - 1)] - samples[index.saturating_sub(1)];
        tangent = chord.xyz().normalize_or(tangent);
        normal = normal.reject_from_normalized(tangent).normalize_or(tangent.any_orthonormal_vector());
        let distance_mm = index as f64 * step_mm;
        let clear_mm = collapsed.iter().map(|shut| (shut.from_mm - distance_mm).max(distance_mm - shut.to_mm));
        let open = smoothstep(clear_mm.fold(TAPER_MM, f64::min) / TAPER_MM).sqrt();
        let radius_mm = samples[index].w.max(1.0) * open;
        AxisPoint { position: samples[index].xyz(), radius_mm, distance_mm, tangent, normal }
    };
    (0..samples.len()).map(point).collect()
}

/// A fine polyline along the cubic Hermite curve whose parameter is chord length.
fn spline(knots: &[DVec4]) -> Vec<DVec4> {
    let chord_mm = |index: usize| knots[index].xyz().distance(knots[index + 1].xyz());
    let slope = |index: usize| (knots[index + 1] - knots[index]) / chord_mm(index);
    let velocity = |index: usize| (slope(index.saturating_sub(1)) + slope(index.min(knots.len() - 2))) / 2.0;
    let mut points = vec![knots[0]];
    for index in 0..knots.len() - 1 {
        let length_mm = chord_mm(index);
        let (leave, arrive) = (velocity(index) * length_mm, velocity(index + 1) * length_mm);
        let steps = (length_mm * 4.0).ceil();
        points.extend((1..=steps as usize).map(|step| {
            let t = step as f64 / steps;
            knots[index].lerp(knots[index + 1], smoothstep(t)) + (leave * (1.0 - t) - arrive * t) * t * (1.0 - t)
        }));
    }
    points
}

/// Points at equal steps of at most 1 mm, and the step.
fn resample(points: &[DVec4]) -> (Vec<DVec4>, f64) {
    let edge_mm = |pair: &[DVec4]| pair[0].xyz().distance(pair[1].xyz());
    let length_mm: f64 = points.windows(2).map(edge_mm).sum();
    let steps = (length_mm - 1e-6).ceil();
    let step_mm = length_mm / steps;
    let mut samples = vec![points[0]];
    let mut start_mm = 0.0;
    for pair in points.windows(2) {
        let end_mm = start_mm + edge_mm(pair);
        while samples.len() < steps as usize && samples.len() as f64 * step_mm < end_mm {
            samples.push(pair[0].lerp(pair[1], (samples.len() as f64 * step_mm - start_mm) / (end_mm - start_mm)));
        }
        start_mm = end_mm;
    }
    samples.extend(points.last());
    (samples, step_mm)
}
