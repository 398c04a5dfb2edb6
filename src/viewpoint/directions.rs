//! Candidate directions, and the choice among them for mirrors.

use super::View;
use glam::DVec3;
use serde::{Deserialize, Serialize};
use std::f64::consts::{GOLDEN_RATIO, TAU};

/// A set of directions to compare. All but the tetrahedron hold the opposite of each direction too.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Candidates {
    Tetrahedron,
    /// The patient's axes.
    Octahedron,
    Cube,
    Icosahedron,
    #[default]
    Dodecahedron,
    /// 400 evenly spread directions, for a heat map. They are scored with fewer rays.
    Sphere,
}

impl Candidates {
    pub const ALL: [Self; 6] =
        [Self::Tetrahedron, Self::Octahedron, Self::Cube, Self::Icosahedron, Self::Dodecahedron, Self::Sphere];

    pub fn count(self) -> usize {
        self.directions().len()
    }

    /// Unit vectors.
    pub fn directions(self) -> Vec<DVec3> {
        let turns = |[a, b, c]: [f64; 3]| [[a, b, c], [b, c, a], [c, a, b]];
        let rectangles = |short: f64, long: f64| [turns([0.0, short, long]), turns([0.0, -short, long])].concat();
        let tetrahedron = [&[[1.0; 3]][..], &turns([1.0, -1.0, -1.0])].concat();
        let half = match self {
            Self::Tetrahedron | Self::Cube => tetrahedron,
            Self::Octahedron => turns([1.0, 0.0, 0.0]).to_vec(),
            Self::Icosahedron => rectangles(1.0, GOLDEN_RATIO),
            Self::Dodecahedron => [tetrahedron, rectangles(1.0 / GOLDEN_RATIO, GOLDEN_RATIO)].concat(),
            Self::Sphere => hemisphere(200).map(Into::into).collect(),
        };
        let signs: &[f64] = if self == Self::Tetrahedron { &[1.0] } else { &[1.0, -1.0] };
        // Adding zero turns -0 into 0.
        half.iter().flat_map(|&v| signs.iter().map(move |&sign| DVec3::from(v).normalize() * sign + 0.0)).collect()
    }
}

/// Unit vectors spread evenly over the upper half of the sphere, along a golden-angle spiral.
pub fn hemisphere(count: usize) -> impl Iterator<Item = DVec3> {
    (0..count).map(move |i| {
        let z = (i as f64 + 0.5) / count as f64;
        let (sin, cos) = (i as f64 * TAU / GOLDEN_RATIO).sin_cos();
        DVec3::new(cos * (1.0 - z * z).sqrt(), sin * (1.0 - z * z).sqrt(), z)
    })
}

/// Directions for up to `count` mirrors, from views ranked best first.
///
/// Each is the view with the best product of its score and its angle to the axes of the camera and of the mirrors so
/// far. No axis is used twice, so there are fewer than `count` when the axes run out. A view on the camera's side
/// of the model gives way to its opposite, which scores the same and does not hide the model.
pub fn arrange(views: &[View], camera_direction: DVec3, count: usize) -> Vec<DVec3> {
    /// Axes closer than this are one.
    const SAME_AXIS_RADIANS: f64 = 0.05;
    /// The cosine to the camera above which a mirror would be seen from behind.
    const IN_FRONT: f64 = 0.1;
    let camera = camera_direction.normalize_or_zero();
    let scores = || views.iter().map(|view| view.score.excess_entropy);
    let (worst, best) = (scores().fold(f64::INFINITY, f64::min), scores().fold(f64::NEG_INFINITY, f64::max));
    let mut mirrors: Vec<DVec3> = Vec::new();
    while mirrors.len() < count {
        let merit = |view: &View| {
            let nearest =
                mirrors.iter().chain([&camera]).map(|taken| taken.dot(view.direction).abs()).fold(0., f64::max);
            let angle = nearest.min(1.0).acos();
            // The worst view counts for a third of the best, so that being different can outweigh scoring well.
            let quality = 0.5 + (view.score.excess_entropy - worst) / (best - worst).max(1e-9);
            (angle > SAME_AXIS_RADIANS).then_some((quality * angle, view.direction))
        };
        let first_best = views.iter().filter_map(merit).reduce(|top, next| if next.0 > top.0 { next } else { top });
        let Some((_, direction)) = first_best else { break };
        mirrors.push(if direction.dot(camera) > IN_FRONT { -direction + 0.0 } else { direction });
    }
    mirrors
}
