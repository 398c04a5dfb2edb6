//! A lesion before it meets the lumen: its kind, its place and its solid.

use super::Shape;
use glam::{DMat3, DVec3};
use rand::RngExt;
use rand_chacha::ChaCha8Rng;
use std::f64::consts::TAU;
use std::ops::RangeInclusive;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Kind {
    Sessile,
    /// Sessile, on the crest of a fold.
    OnFold,
    Stalked,
    Flat,
    Saddle,
    Annular,
}

impl Kind {
    pub fn shape(self) -> Shape {
        match self {
            Self::Sessile | Self::OnFold => Shape::Sessile,
            Self::Stalked => Shape::Stalked,
            Self::Flat => Shape::Flat,
            Self::Saddle => Shape::Mass,
            Self::Annular => Shape::Annular,
        }
    }

    /// The largest diameter of a polyp or a saddle, and the length of a ring.
    fn sizes_mm(self) -> RangeInclusive<f64> {
        match self {
            Self::Sessile | Self::OnFold | Self::Stalked => 6.0..=18.0,
            Self::Flat => 6.0..=20.0,
            Self::Saddle | Self::Annular => 35.0..=40.0,
        }
    }

    /// Even in the logarithm: as in patients, small polyps are the more common.
    pub fn random_size_mm(self, random: &mut ChaCha8Rng) -> f64 {
        let (least_mm, most_mm) = self.sizes_mm().into_inner();
        least_mm * (most_mm / least_mm).powf(random.random())
    }

    /// What it may measure once it is cast. A ring's largest diameter runs aslant, and depends on the colon's width.
    pub fn diameters_mm(self) -> RangeInclusive<f64> {
        if self == Self::Annular { *self.sizes_mm().start()..=f64::INFINITY } else { self.sizes_mm() }
    }
}

/// How a lesion should lie in tagged fluid.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Immersion {
    Dry,
    Waterline,
    Submerged,
    /// At the waterline or submerged.
    Wet,
    Any,
}

impl Immersion {
    pub fn allows(self, share_in_fluid: f64) -> bool {
        let shares = match self {
            Self::Dry => 0.0..=0.05,
            Self::Waterline => 0.2..=0.8,
            Self::Submerged => 0.95..=1.0,
            Self::Wet => 0.2..=1.0,
            Self::Any => 0.0..=1.0,
        };
        shares.contains(&share_in_fluid)
    }
}

/// What a solid has at a point.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Part {
    Body,
    /// Planted, but not measured.
    Stalk,
    /// Too far out: a lesion that reaches here has run into another loop, or round a bend.
    Astray,
}

pub(super) struct Draft<'a> {
    pub kind: Kind,
    pub distance_mm: f64,
    /// The ball of `reach_mm` round this holds all of it.
    pub centre: DVec3,
    pub reach_mm: f64,
    /// A point of the solid in the lumen. Only what is joined to it is planted.
    pub anchor: DVec3,
    /// Points spread through its body, for a quick look at what it would stand in.
    pub probes: Vec<DVec3>,
    /// By patient position. It may reach into the wall and beyond.
    pub solid: Box<dyn Fn(DVec3) -> Option<Part> + 'a>,
}

/// A lesion's own axes, in millimetres.
#[derive(Debug, Clone, Copy)]
pub(super) struct Frame {
    pub origin: DVec3,
    pub axes: DMat3,
}

impl Frame {
    /// With the unit vector `z` as its third axis, and turned about that at random.
    pub fn random(origin: DVec3, z: DVec3, random: &mut ChaCha8Rng) -> Self {
        let (u, v) = z.any_orthonormal_pair();
        let (sin, cos) = random.random_range(0.0..TAU).sin_cos();
        let x = u * cos + v * sin;
        Self { origin, axes: DMat3::from_cols(x, z.cross(x), z) }
    }

    pub fn local(&self, position: DVec3) -> DVec3 {
        self.axes.transpose() * (position - self.origin)
    }

    pub fn patient(&self, local: DVec3) -> DVec3 {
        self.origin + self.axes * local
    }

    /// The unit vector at an angle from the first axis toward the second.
    pub fn spoke(&self, radians: f64) -> DVec3 {
        self.axes.x_axis * radians.cos() + self.axes.y_axis * radians.sin()
    }
}

/// Unit vectors spread evenly over the sphere, on a golden spiral.
pub(super) fn directions(count: usize) -> impl Iterator<Item = DVec3> {
    let golden_angle = TAU * (3.0 - 5f64.sqrt()) / 2.0;
    (0..count).map(move |number| {
        let z = 1.0 - (2 * number + 1) as f64 / count as f64;
        let (sin, cos) = (golden_angle * number as f64).sin_cos();
        DVec3::new(cos, sin, 0.0) * (1.0 - z * z).sqrt() + DVec3::Z * z
    })
}
