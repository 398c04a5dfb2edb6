//! Delineates a bulge by its rim: the ring of edges on the spokes from its top.

use super::seeds::Seed;
use super::spoke::{self, Edge};
use crate::colon::numbers::quantile;
use crate::colon::reading::Wall;
use glam::Vec3A;
use std::f32::consts::TAU;

/// A spoke with no edge as strong as this, in radians, is open.
const OPEN: f32 = 0.17;
/// The radii that are tried for a rim.
const RADII_MM: [f32; 7] = [2.2, 3.0, 4.1, 5.5, 7.4, 10.0, 13.5];

/// How a rim is looked for.
struct Look {
    spokes: usize,
    /// A bulge can have open spokes where it meets a fold. A fold itself has more, along its crest.
    most_open: usize,
    length_mm: f32,
    /// How far an edge may be from the rim's radius, as a deviation of its logarithm.
    leeway: f32,
}

/// From a seed anywhere on a bulge. It is quick, since most seeds are on plain wall or a fold.
const FIRST_LOOK: Look = Look { spokes: 8, most_open: 1, length_mm: 17.0, leeway: 0.9 };
/// From the middle of a bulge of up to 30 mm. Anything larger is a mass.
const CLOSER_LOOK: Look = Look { spokes: 16, most_open: 3, length_mm: 29.0, leeway: 0.4 };

#[derive(Debug, Clone)]
pub(super) struct Rim {
    pub top: Vec3A,
    /// Into the lumen.
    pub up: Vec3A,
    /// The direction of the first spoke.
    across: Vec3A,
    /// In order round the top. An open spoke has none.
    pub edges: Vec<Option<Edge>>,
    /// The mean strength of the edges, with the weak counting most.
    pub merit: f32,
}

impl Rim {
    /// A first, rough rim round a seed, unless that is clearly on no bulge.
    pub fn round(wall: &Wall, (place, normal): Seed) -> Option<Self> {
        Self::from_top(wall, place, normal, normal.any_orthonormal_vector(), &FIRST_LOOK)
    }

    /// The rim that is found from the middle of this one.
    pub fn recentred(&self, wall: &Wall) -> Option<Self> {
        let (centre, up) = self.plane();
        Self::from_top(wall, wall.summit(centre, up)?, up, up.any_orthonormal_vector(), &self.closer_look())
    }

    /// The rim that is found from the same top, with the spokes turned by a share of the angle between two.
    pub fn turned(&self, wall: &Wall, share: f32) -> Option<Self> {
        let across = outward(self.up, self.across, share / self.edges.len() as f32);
        Self::from_top(wall, self.top, self.up, across, &self.closer_look())
    }

    /// With spokes just long enough to go round a head of this size, and through its crease.
    fn closer_look(&self) -> Look {
        let centre = self.plane().0;
        let reach_mm = self.points().map(|point| point.distance(centre)).fold(0.0, f32::max);
        Look { length_mm: (1.9 * reach_mm + 6.0).min(CLOSER_LOOK.length_mm), ..CLOSER_LOOK }
    }

    /// The mean distance of the edges from the top's axis.
    pub fn radius_mm(&self) -> f32 {
        self.edges.iter().flatten().map(|edge| edge.place.x).sum::<f32>() / self.points().count() as f32
    }

    /// The value that a share of the spokes are under. An open one has 0.
    pub fn quantile(&self, share: f32, of: impl Fn(&Edge) -> f32) -> f32 {
        quantile(self.edges.iter().map(|edge| edge.as_ref().map_or(0.0, &of)), share).unwrap_or(0.0)
    }

    fn from_top(wall: &Wall, top: Vec3A, up: Vec3A, across: Vec3A, look: &Look) -> Option<Self> {
        let count = look.spokes;
        let mut spokes = vec![Vec::new(); count];
        let mut open = 0;
        // Far apart in turn, so that a fold shows its crest early.
        for number in (0..count).map(|turn| turn * 3 % count) {
            spokes[number] =
                spoke::edges(wall, top, up, outward(up, across, number as f32 / count as f32), look.length_mm);
            open += usize::from(spokes[number].iter().all(|edge| edge.strength() < OPEN));
            if open > look.most_open {
                return None;
            }
        }
        let rim_at = |radius_mm: f32| {
            let worth = |edge: &Edge| {
                let off = (edge.place.x.max(0.1) / radius_mm).ln() / look.leeway;
                edge.strength().min(1.0) * (-0.5 * off * off).exp() / (1.0 + edge.furrow)
            };
            let best =
                |edges: &Vec<Edge>| edges.iter().map(|edge| (worth(edge), *edge)).max_by(|a, b| a.0.total_cmp(&b.0));
            let chosen: Vec<_> =
                spokes.iter().map(best).map(|best| best.filter(|(worth, _)| *worth > 0.2 * OPEN)).collect();
            let roots: f32 = chosen.iter().flatten().map(|(worth, _)| worth.sqrt()).sum();
            let edges = chosen.into_iter().map(|best| best.map(|(_, edge)| edge)).collect();
            Self { top, up, across, edges, merit: (roots / count as f32).powi(2) }
        };
        RADII_MM
            .into_iter()
            .map(rim_at)
            .max_by(|a, b| a.merit.total_cmp(&b.merit))
            .filter(|rim| rim.points().count() > 4)
    }

    /// The places of the edges.
    pub fn points(&self) -> impl Iterator<Item = Vec3A> + Clone + '_ {
        self.edges.iter().enumerate().filter_map(|(number, edge)| {
            let place = edge.as_ref()?.place;
            Some(
                self.top
                    + outward(self.up, self.across, number as f32 / self.edges.len() as f32) * place.x
                    + self.up * place.y,
            )
        })
    }

    /// The centre and the unit normal of the area that it encloses.
    pub fn plane(&self) -> (Vec3A, Vec3A) {
        let mean = self.points().sum::<Vec3A>() / self.points().count() as f32;
        let (mut area, mut moment, mut weight) = (Vec3A::ZERO, Vec3A::ZERO, 0.0);
        for (a, b) in self.points().zip(self.points().cycle().skip(1)) {
            let triangle = (a - mean).cross(b - mean);
            area += triangle;
            moment += (a + b + mean) / 3.0 * triangle.length();
            weight += triangle.length();
        }
        if weight > 0.0 { (moment / weight, area.normalize_or(self.up)) } else { (mean, self.up) }
    }
}

/// `across`, turned anticlockwise round `up`.
fn outward(up: Vec3A, across: Vec3A, turns: f32) -> Vec3A {
    let (sin, cos) = (TAU * turns).sin_cos();
    across * cos + up.cross(across) * sin
}
