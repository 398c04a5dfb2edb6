//! Places for mirrors that are worth showing and can be seen.

use crate::scene::{Bearing, Orbit, Pose, Stand};
use crate::viewpoint::Appeal;
use glam::{Affine3A, Mat3, Vec2, Vec3};
use std::f32::consts::PI;

/// How far a mirror is turned from facing the camera. With less, it must stand far behind the model to clear it,
/// and with more its picture is too narrow to read.
const TILTS_DEG: [f32; 3] = [40.0, 48.0, 56.0];
/// The places round the model in the picture.
const PLACES: u8 = 24;
/// The gap that parts two things in the picture, and the step by which a mirror backs away, in mirror sides.
const GAP: f32 = 0.025;
const STEP: f32 = 0.04;
/// Two axes that differ by this much show different things.
const DIFFERENT_DEG: f32 = 60.0;

/// The model, as a camera sees it in a picture of some shape.
pub struct Stage {
    pose: Pose,
    model: Vec<Vec3>,
    camera: Orbit,
    aspect: f32,
}

impl Stage {
    /// `aspect` is the picture's width over its height.
    pub fn new(pose: &Pose, bearing: Bearing, orthographic: bool, aspect: f32) -> Self {
        let camera = Orbit { focus: pose.centre, bearing, distance_mm: 1.0, orthographic };
        Self { pose: pose.clone(), model: pose.outline_in_room(), camera, aspect }
    }

    /// Places for `count` mirrors besides those that stand already.
    ///
    /// Each in turn takes the place with the best product of its view's appeal, its difference from the views so
    /// far, and the size at which everything can then be shown.
    pub fn arrange(&self, standing: &[Stand], count: usize, appeal: &Appeal) -> Vec<Stand> {
        let mut stands = standing.to_vec();
        for _ in 0..count {
            let rated = self.places().map(|(place, tidiness)| {
                let stand = self.backed_away(place, &stands);
                let worth = appeal.of(stand.bearing.direction().as_dvec3()) as f32 * self.novelty(stand, &stands);
                (stand, tidiness * worth * self.prominence(stand, &stands))
            });
            let best = rated.reduce(|best, next| if next.1 > best.1 { next } else { best });
            stands.extend(best.map(|(stand, _)| stand));
        }
        // Each new mirror has moved the camera, and with it the earlier ones in the picture.
        for number in (0..2).flat_map(|_| standing.len()..standing.len() + count) {
            let stand = stands.remove(number);
            stands.insert(number, self.backed_away(stand, &stands));
        }
        stands.split_off(standing.len())
    }

    /// The nearest camera that shows the model and these mirrors.
    pub fn camera(&self, stands: &[Stand]) -> Orbit {
        let corners = stands.iter().filter(|stand| self.faces(stand)).flat_map(|stand| self.corners(stand));
        let points: Vec<Vec3> = corners.chain(self.model.iter().copied()).collect();
        self.camera.fitted(&points, self.aspect)
    }

    /// Whether neither the model nor another mirror covers any of this one, nor it any of them.
    pub fn is_clear(&self, stand: Stand, others: &[Stand]) -> bool {
        let orbit = self.camera(&[others, &[stand]].concat());
        let lens = orbit.camera(Affine3A::IDENTITY, 10.0 * self.pose.side_mm).lens([1, 1]);
        let in_picture = |points: &[Vec3]| -> Vec<Vec2> {
            points.iter().filter_map(|&point| lens.project(point)).map(|(at, _)| at).collect()
        };
        let (own, gap) = (in_picture(&self.corners(&stand)), GAP * self.pose.side_mm / orbit.height_mm());
        let mut seen = others.iter().filter(|other| self.faces(other));
        are_apart(&own, &in_picture(&self.model), gap)
            && seen.all(|other| are_apart(&own, &in_picture(&self.corners(other)), gap))
    }

    fn corners(&self, stand: &Stand) -> [Vec3; 4] {
        stand.corners(self.pose.centre, self.pose.side_mm)
    }

    /// Whether the camera may see a mirror's front.
    fn faces(&self, stand: &Stand) -> bool {
        stand.bearing.direction().dot(self.camera.bearing.direction()) < 0.3
    }

    /// Behind the model and all round it, each upright in the picture. Each has a factor for how tidy it looks:
    /// walls and a floor are best.
    fn places(&self) -> impl Iterator<Item = (Stand, f32)> {
        let [right, up, outward] = self.camera.bearing.axes();
        // From a room whose camera stands in front.
        let turn = Mat3::from_cols(right, -outward, up);
        (0..PLACES).flat_map(move |place| {
            let round = Vec2::from_angle(-2.0 * PI * f32::from(place) / f32::from(PLACES));
            let tidiness = match place {
                _ if round.y > 0.99 => 0.9,
                _ if place % (PLACES / 4) == 0 => 1.0,
                _ if place % (PLACES / 8) == 0 => 0.7,
                _ => 0.55,
            };
            TILTS_DEG.map(|tilt_deg| {
                let (aside, behind) = tilt_deg.to_radians().sin_cos();
                let seen = Bearing::toward(Vec3::new(round.x * aside, behind, round.y * aside));
                let [_, upright, direction] = seen.axes().map(|axis| turn * axis);
                let bearing = Bearing::toward(direction);
                let [level, above, _] = bearing.axes();
                let roll_deg = (-upright.dot(level)).atan2(upright.dot(above)).to_degrees();
                (Stand { bearing, distance: Stand::LEAST_DISTANCE, roll_deg }, tidiness)
            })
        })
    }

    /// The mirror where it first stands clear as it backs away, or else as far as it can go.
    fn backed_away(&self, mut stand: Stand, others: &[Stand]) -> Stand {
        while stand.distance < Stand::MOST_DISTANCE && !self.is_clear(stand, others) {
            stand.distance = (stand.distance * (1.0 + STEP)).min(Stand::MOST_DISTANCE);
        }
        stand
    }

    /// From 0 for an axis that the camera or a mirror has already, to 1 for a different one.
    fn novelty(&self, stand: Stand, others: &[Stand]) -> f32 {
        let taken = others.iter().map(|other| other.bearing).chain([self.camera.bearing]);
        let nearest = taken.map(|taken| taken.direction().dot(stand.bearing.direction()).abs()).fold(0.0, f32::max);
        (nearest.min(1.0).acos().to_degrees() / DIFFERENT_DEG).min(1.0).sqrt()
    }

    /// In proportion to the mirror's area in the picture, and nearly nothing if it cannot stand clear.
    fn prominence(&self, stand: Stand, others: &[Stand]) -> f32 {
        let orbit = self.camera(&[others, &[stand]].concat());
        let lens = orbit.camera(Affine3A::IDENTITY, 10.0 * self.pose.side_mm).lens([1, 1]);
        let [a, b, c, d] = self.corners(&stand).map(|corner| lens.project(corner).unwrap_or_default().0);
        let area = (c - a).perp_dot(d - b).abs() / 2.0;
        if stand.distance < Stand::MOST_DISTANCE { area } else { area * 1e-3 }
    }
}

/// Whether a line along an edge of a polygon, or in one of a few directions, runs between it and some points.
fn are_apart(polygon: &[Vec2], points: &[Vec2], gap: f32) -> bool {
    const DIRECTIONS: u8 = 16;
    let edges = polygon.iter().zip(polygon.iter().cycle().skip(1)).filter_map(|(a, b)| (b - a).perp().try_normalize());
    let others = (0..DIRECTIONS).map(|turn| Vec2::from_angle(PI * f32::from(turn) / f32::from(DIRECTIONS)));
    edges.chain(others).flat_map(|normal| [normal, -normal]).any(|normal| {
        let farthest = polygon.iter().map(|corner| corner.dot(normal)).fold(f32::MIN, f32::max);
        points.iter().all(|point| point.dot(normal) > farthest + gap)
    })
}
