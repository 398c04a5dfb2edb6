//! Places for mirrors that are worth showing and can be seen.

use crate::raycast::Lens;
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

/// Where mirrors look tidiest.
#[derive(Clone, Copy)]
enum Pattern {
    Walls,
    /// Two on either side, one above the other, which suits a wide picture.
    Corners,
}

impl Pattern {
    /// A factor on the merit of a place, counted clockwise from the right.
    fn tidiness(self, place: u8) -> f32 {
        match (self, 360 * u32::from(place) / u32::from(PLACES)) {
            (Self::Walls, 0 | 90 | 180) | (Self::Corners, 45 | 135 | 225 | 315) => 1.0,
            (Self::Walls, 270) => 0.9,
            (Self::Walls, 45 | 135 | 225 | 315) => 0.7,
            (Self::Walls, _) => 0.55,
            (Self::Corners, _) => 0.3,
        }
    }
}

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

    /// The mirrors that stand already, and then `count` more. One that was clear backs away if it must, to stay so.
    pub fn arrange(&self, standing: &[Stand], count: usize, appeal: &Appeal) -> Vec<Stand> {
        // Two or three mirrors make no pattern of corners.
        let patterns = [Pattern::Walls, Pattern::Corners].into_iter().take(if count < 4 { 1 } else { 2 });
        let arrangements = patterns.map(|pattern| self.arrange_as(pattern, standing, count, appeal));
        let distance_mm = |stands: &Vec<Stand>| self.camera(stands).distance_mm;
        arrangements.min_by(|a, b| distance_mm(a).total_cmp(&distance_mm(b))).unwrap_or_default()
    }

    /// Each in turn takes the place with the best product of its view's appeal, its difference from the views so
    /// far, and the size at which everything can then be shown.
    fn arrange_as(&self, pattern: Pattern, standing: &[Stand], count: usize, appeal: &Appeal) -> Vec<Stand> {
        let mut stands = standing.to_vec();
        for _ in 0..count {
            let rated = self.places(pattern).map(|(place, tidiness)| {
                let stand = self.backed_away(place, &stands);
                let worth = appeal.of(stand.bearing.direction().as_dvec3()) as f32 * self.novelty(stand, &stands);
                (stand, tidiness * worth * self.prominence(stand, &stands))
            });
            let best = rated.reduce(|best, next| if next.1 > best.1 { next } else { best });
            stands.extend(best.map(|(stand, _)| stand));
        }
        // Each new mirror has moved the camera, and with it the earlier ones in the picture.
        let was_clear = |number: usize| {
            let mut others = standing.to_vec();
            let stand = others.remove(number);
            self.faces(&stand) && self.is_clear(stand, &others)
        };
        let movable: Vec<usize> =
            (0..stands.len()).filter(|&number| number >= standing.len() || was_clear(number)).collect();
        for &number in movable.iter().chain(&movable) {
            let stand = stands.remove(number);
            stands.insert(number, self.backed_away(stand, &stands));
        }
        stands
    }

    /// The nearest camera that shows the model and these mirrors.
    pub fn camera(&self, stands: &[Stand]) -> Orbit {
        let corners = stands.iter().filter(|stand| self.faces(stand)).flat_map(|stand| self.corners(stand));
        let points: Vec<Vec3> = corners.chain(self.model.iter().copied()).collect();
        self.camera.fitted(&points, self.aspect)
    }

    /// Whether neither the model nor another mirror covers any of this one, nor it any of them.
    fn is_clear(&self, stand: Stand, others: &[Stand]) -> bool {
        let (orbit, lens) = self.seen_with(stand, others);
        let in_picture = |points: &[Vec3]| -> Vec<Vec2> {
            points.iter().filter_map(|&point| lens.project(point)).map(|(at, _)| at).collect()
        };
        let (own, gap) = (in_picture(&self.corners(&stand)), GAP * self.pose.side_mm / orbit.height_mm());
        let mut seen = others.iter().filter(|other| self.faces(other));
        are_apart(&own, &in_picture(&self.model), gap)
            && seen.all(|other| are_apart(&own, &in_picture(&self.corners(other)), gap))
    }

    /// The camera once a mirror has joined the others, and its lens for a picture whose height is 1.
    fn seen_with(&self, stand: Stand, others: &[Stand]) -> (Orbit, Lens) {
        let orbit = self.camera(&[others, &[stand]].concat());
        (orbit, orbit.camera(Affine3A::IDENTITY, 2.0 * Stand::MOST_DISTANCE * self.pose.side_mm).lens([1, 1]))
    }

    fn corners(&self, stand: &Stand) -> [Vec3; 4] {
        stand.corners(self.pose.centre, self.pose.side_mm)
    }

    /// Whether the camera may see a mirror's front.
    fn faces(&self, stand: &Stand) -> bool {
        stand.bearing.direction().dot(self.camera.bearing.direction()) < 0.3
    }

    /// Behind the model and all round it, each upright in the picture. Each has its tidiness.
    fn places(&self, pattern: Pattern) -> impl Iterator<Item = (Stand, f32)> {
        let [right, up, outward] = self.camera.bearing.axes();
        // From a room whose camera stands in front.
        let turn = Mat3::from_cols(right, -outward, up);
        (0..PLACES).flat_map(move |place| {
            let round = Vec2::from_angle(-2.0 * PI * f32::from(place) / f32::from(PLACES));
            let tidiness = pattern.tidiness(place);
            TILTS_DEG.map(|tilt_deg| {
                let (aside, behind) = tilt_deg.to_radians().sin_cos();
                let seen = Bearing::toward(Vec3::new(round.x * aside, behind, round.y * aside));
                let [_, upright, direction] = seen.axes().map(|axis| turn * axis);
                let bearing = Bearing::toward(direction);
                let [level, above, _] = bearing.axes();
                // Adding zero turns -0 into 0.
                let roll_deg = (-upright.dot(level)).atan2(upright.dot(above)).to_degrees().round() + 0.0;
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
        let (_, lens) = self.seen_with(stand, others);
        let [a, b, c, d] = self.corners(&stand).map(|corner| lens.project(corner).unwrap_or_default().0);
        let area = (c - a).perp_dot(d - b).abs() / 2.0;
        if stand.distance < Stand::MOST_DISTANCE { area } else { area * 1e-3 }
    }
}

/// Whether a line along an edge of a polygon, or in one of a few directions, runs between it and some points.
pub(super) fn are_apart(polygon: &[Vec2], points: &[Vec2], gap: f32) -> bool {
    const DIRECTIONS: u8 = 16;
    let edges = polygon.iter().zip(polygon.iter().cycle().skip(1)).filter_map(|(a, b)| (b - a).perp().try_normalize());
    let others = (0..DIRECTIONS).map(|turn| Vec2::from_angle(PI * f32::from(turn) / f32::from(DIRECTIONS)));
    edges.chain(others).flat_map(|normal| [normal, -normal]).any(|normal| {
        let farthest = polygon.iter().map(|corner| corner.dot(normal)).fold(f32::MIN, f32::max);
        points.iter().all(|point| point.dot(normal) > farthest + gap)
    })
}
