//! The camera's place and attitude along a centerline.

use super::{Centerline, Gap, curve};
use glam::{DQuat, DVec3};

/// The view turns by no more than this for each millimetre travelled.
const MAX_TURN_DEGREES: f64 = 4.0;
/// Steps of diffusion over directions a millimetre apart: a blur of 6 mm.
const SMOOTHING_STEPS: usize = 72;

/// A camera in patient space. `forward` and `up` are perpendicular unit vectors.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Pose {
    pub position: DVec3,
    pub forward: DVec3,
    pub up: DVec3,
}

/// Poses by distance along a centerline. Distances beyond its ends are clamped.
#[derive(Debug, Clone)]
pub struct Flight {
    centerline: Centerline,
    distances_mm: Vec<f64>,
    /// At each point, flying forward and backward: the rotation that takes z to the view direction and y to up.
    attitudes: [Vec<DQuat>; 2],
}

impl Flight {
    pub fn new(centerline: &Centerline) -> Self {
        let mut flight = Self {
            centerline: centerline.clone(),
            distances_mm: centerline.distances_mm(),
            attitudes: Default::default(),
        };
        let (ahead, behind) = (flight.directions(1.0), flight.directions(-1.0));
        // The patient's front is up at the start. From there each frame is the least rotation of the one before.
        let up = DVec3::NEG_Y.reject_from(ahead[0]).try_normalize().unwrap_or(ahead[0].any_orthonormal_vector());
        let mut frame = DQuat::from_mat3(&glam::DMat3::from_cols(up.cross(ahead[0]), up, ahead[0]));
        let mut about_turn = frame * DQuat::from_rotation_y(std::f64::consts::PI);
        for (ahead, behind) in ahead.into_iter().zip(behind) {
            for (side, (frame, direction)) in [(&mut frame, ahead), (&mut about_turn, behind)].into_iter().enumerate() {
                *frame = (DQuat::from_rotation_arc(*frame * DVec3::Z, direction) * *frame).normalize();
                flight.attitudes[side].push(*frame);
            }
        }
        flight
    }

    /// Where to look from each point: along the path about a radius on, smoothed and limited in its rate of turn.
    fn directions(&self, sign: f64) -> Vec<DVec3> {
        let on_line = |mm| curve::interpolate(&self.centerline.points, &self.distances_mm, mm);
        let mut last = DVec3::Z;
        let aim = |&mm: &f64| {
            // The way across a gap says nothing about the lumen, so each stretch aims by its own points.
            let mm = self.outside_gaps(mm);
            let gaps = self.centerline.gaps.iter();
            let from = gaps.clone().map(|gap| gap.to_mm).filter(|&to| to <= mm).fold(0.0, f64::max);
            let to = gaps.map(|gap| gap.from_mm).filter(|&from| from >= mm).fold(self.length_mm(), f64::min);
            let reach = (1.5 * self.radius_at(mm)).clamp(8.0, 30.0);
            let target = (mm + sign * reach).clamp(from, to);
            let eye = (target - sign * reach).clamp(from, to);
            last = (on_line(target) - on_line(eye)).normalize_or(last);
            last
        };
        let mut directions: Vec<DVec3> = self.distances_mm.iter().map(aim).collect();
        let smooth = |directions: &mut [DVec3], steps| {
            for _ in 0..steps {
                curve::relax(directions);
                directions.iter_mut().for_each(|direction| *direction = direction.normalize_or(DVec3::Z));
            }
        };
        smooth(&mut directions, SMOOTHING_STEPS / 2);
        let count = directions.len();
        for step in 1..count {
            // Against the way of travel, so that a sharp turn begins early rather than ends late.
            let (at, done) = if sign > 0.0 { (count - 1 - step, count - step) } else { (step, step - 1) };
            let limit = MAX_TURN_DEGREES.to_radians() * (self.distances_mm[at] - self.distances_mm[done]).abs();
            directions[at] = directions[done].rotate_towards(directions[at], limit);
        }
        smooth(&mut directions, SMOOTHING_STEPS / 2);
        directions
    }

    /// `mm`, or the nearer end of the gap that it is in.
    fn outside_gaps(&self, mm: f64) -> f64 {
        self.gap_at(mm).map_or(mm, |gap| if mm - gap.from_mm < gap.to_mm - mm { gap.from_mm } else { gap.to_mm })
    }

    /// In a gap the camera waits at the nearer end, so it is always in the lumen.
    pub fn pose(&self, mm: f64, backward: bool) -> Pose {
        let (a, b, t) = curve::locate(&self.distances_mm, mm);
        let attitudes = &self.attitudes[usize::from(backward)];
        let attitude = attitudes[a].lerp(attitudes[b], t);
        let position = curve::interpolate(&self.centerline.points, &self.distances_mm, self.outside_gaps(mm));
        Pose { position, forward: attitude * DVec3::Z, up: attitude * DVec3::Y }
    }

    pub fn length_mm(&self) -> f64 {
        self.centerline.length_mm
    }

    /// The gap that `mm` is strictly inside, so that jumping to either end leaves it.
    pub fn gap_at(&self, mm: f64) -> Option<Gap> {
        self.centerline.gaps.iter().copied().find(|gap| gap.from_mm < mm && mm < gap.to_mm)
    }

    /// The distance along the line of the point, not in a gap, that is nearest a position.
    pub fn nearest_mm(&self, position: DVec3) -> f64 {
        let stations = self.distances_mm.iter().zip(&self.centerline.points);
        let open = stations.filter(|&(&mm, _)| self.gap_at(mm).is_none());
        open.min_by(|a, b| a.1.distance_squared(position).total_cmp(&b.1.distance_squared(position)))
            .map_or(0.0, |(&mm, _)| mm)
    }

    /// The distance from the line to the wall; 0 in a gap.
    pub fn radius_at(&self, mm: f64) -> f64 {
        curve::interpolate(&self.centerline.radii_mm, &self.distances_mm, mm)
    }
}
