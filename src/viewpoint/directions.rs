//! Candidate directions, and what their scores say of the directions between them.

use super::View;
use glam::{DVec2, DVec3};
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

    /// How many different axes they lie on.
    pub fn axes(self) -> usize {
        if self == Self::Tetrahedron { self.count() } else { self.count() / 2 }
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

/// How much each direction is worth showing, judged from the ranked views near it.
#[derive(Default)]
pub struct Appeal(Vec<(DVec3, f64)>);

impl Appeal {
    pub fn of_views(views: &[View]) -> Self {
        Self(views.iter().map(|view| (view.direction, view.standing(views))).collect())
    }

    /// From 1 for the best down to that of the worst, which can still win by being different or easy to see.
    pub fn of(&self, direction: DVec3) -> f64 {
        const WORST: f64 = 0.7;
        /// A view that is 20 degrees away counts half.
        const SHARPNESS: f64 = 12.0;
        let weighted = self.0.iter().map(|(known, standing)| {
            let weight = (SHARPNESS * (known.dot(direction) - 1.0)).exp();
            DVec2::new(weight * standing, weight)
        });
        let sum: DVec2 = weighted.sum();
        if self.0.is_empty() { 1.0 } else { WORST + (1.0 - WORST) * sum.x / sum.y }
    }
}
