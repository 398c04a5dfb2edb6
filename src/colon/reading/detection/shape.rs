//! What a rim says of the bulge inside it: its size, and how much it is like a polyp.

use super::rim::Rim;
use super::spoke::Edge;
use crate::colon::numbers::{Ramp, quantile, ramp};
use crate::colon::reading::Wall;
use crate::volume::Volume;
use glam::{Vec2, Vec3A};
use std::f32::consts::TAU;

/// A spoke that misses the rim's ellipse by more than this counts less, as it has met a fold or a lobe.
const STRAY_MM: f32 = 0.5;
/// The rim is judged by its third weakest spoke, so that it may touch a fold in one place.
const WEAK: f32 = 0.15;
/// Blur rounds the foot of a bulge outward by about this much on each side.
const SPREAD_MM: f32 = 0.1;
/// Under a bulge, a curved wall lies this share of the way from the rim's plane to the tangents at the rim. It would be
/// half, but the tangents are taken at the crease's steepest.
const SAG: f32 = 0.33;

// A dome stands out steeply all round.
/// The weak spokes' strength in radians. A swelling of a fold has hardly any along the crest.
const DOME_FLANK: Ramp = [0.3, 0.9];
/// The rim's merit. Where folds meet, only some spokes are strong.
const DOME_MERIT: Ramp = [0.45, 0.8];
/// The median slope of its sides, in radians. Anything gentler must pass as a plaque.
const DOME_SLOPE: Ramp = [0.3, 0.55];
/// The lesser over the greater width. A fold's end is a ridge.
const DOME_ROUNDNESS: Ramp = [0.35, 0.68];
/// The spokes' mean distance from the ellipse, in radii. Lobes give up to 0.1.
const DOME_RAGGEDNESS: Ramp = [0.2, 0.08];
/// The rim's rise and fall out of its plane, in radii. A hump on a fold has a rim like a saddle.
const DOME_SADDLE: Ramp = [0.5, 0.2];
/// The measured value under the top. Blur takes a small polyp's down to -100; a fold's crest reads lower.
const DOME_HU: Ramp = [-220.0, -60.0];
/// Those turns hold for voxels up to this size. Larger ones round a polyp off, and less is asked of it.
const FINE_VOXEL_MM: f32 = 1.0;
/// Less is asked of a rim that is a true circle, by this share, since folds never make one by chance.
const NEAT_LENIENCE: f32 = 0.8;
const NEAT_ROUNDNESS: Ramp = [0.72, 0.88];
const NEAT_RAGGEDNESS: Ramp = [0.09, 0.04];
const NEAT_SADDLE: Ramp = [0.25, 0.12];

// A plaque is low, so it must be the neater: an unbroken, even crease round a smooth top.
/// The weak spokes' crease in radians.
const PLAQUE_CREASE: Ramp = [0.15, 0.6];
const PLAQUE_MERIT: Ramp = [0.12, 0.4];
const PLAQUE_ROUNDNESS: Ramp = [0.5, 0.8];
const PLAQUE_RAGGEDNESS: Ramp = [0.15, 0.05];
/// The weak spokes' height over the wall's tangent, in millimetres. Noise and ripples have less.
const PLAQUE_RAISED: Ramp = [0.8, 2.3];
/// The mean crease within the rim, in radians. Wrinkled wall has creases everywhere.
const PLAQUE_FURROWS: Ramp = [0.3, 0.08];
const PLAQUE_FLANK: Ramp = [0.08, 0.25];
/// The median slope of its edge. A terrace of voxels on a hollow wall has a crease, but never goes down.
const PLAQUE_SLOPE: Ramp = [0.03, 0.18];
const PLAQUE_SADDLE: Ramp = [0.3, 0.1];
/// Too low to be told from noise when it is also small.
const PLAQUE_DIAMETER_MM: Ramp = [4.3, 6.8];
/// The measured value under the top. A wave of the wall has fat just behind it, and a puddle's remnant is dense.
const PLAQUE_HU: [Ramp; 2] = [[-40.0, 20.0], [190.0, 120.0]];

// Both are soft tissue of some size.
/// Specks.
const DIAMETER_MM: Ramp = [3.0, 7.0];
/// The median of the cleansed values under the top. A thin fold, froth and a remnant of film are partly gas.
const SOLID_HU: Ramp = [-240.0, -90.0];
/// The median of the measured values there. Stool that was left is dense.
const SOFT_HU: Ramp = [260.0, 160.0];
/// The depths of those values: clear of the surface's blur, and within the smallest polyp.
const DEPTHS_MM: [f32; 2] = [1.5, 2.5];

#[derive(Debug, Clone)]
pub(super) struct Shape {
    pub rim: Rim,
    /// Of the rim.
    pub centre: Vec3A,
    /// The half-axes of the rim's ellipse, the lesser first.
    pub radii_mm: [f32; 2],
    /// Of the top over the wall as it would lie without the bulge.
    pub height_mm: f32,
    /// The median of the spokes' steepest slopes, in radians.
    pub slope: f32,
    /// From 0 to 1.
    pub score: f32,
}

impl Shape {
    pub fn new(wall: &Wall, rim: Rim) -> Self {
        let outline = Harmonics::fit(&rim, |edge| edge.place.x);
        let feet = Harmonics::fit(&rim, |edge| edge.place.y);
        let radius_mm = (outline.mean - SPREAD_MM).max(0.1);
        let radii_mm = [(radius_mm - outline.second.length()).max(0.1), radius_mm + outline.second.length()];
        let (roundness, raggedness) = (radii_mm[0] / radii_mm[1], outline.misfit / radius_mm);
        let (flank, saddle) = (rim.quantile(WEAK, Edge::strength), feet.second.length() / radius_mm);
        let slope = rim.quantile(0.5, |edge| edge.slope);
        let neatness = ramp(roundness, NEAT_ROUNDNESS) * ramp(raggedness, NEAT_RAGGEDNESS) * ramp(saddle, NEAT_SADDLE);
        let lenience = (wall.voxel_mm / FINE_VOXEL_MM).max(1.0).sqrt() * (1.0 + NEAT_LENIENCE * neatness);
        let dome = ramp(flank * lenience, DOME_FLANK)
            * ramp(rim.merit * lenience, DOME_MERIT)
            * ramp(slope, DOME_SLOPE)
            * ramp(roundness, DOME_ROUNDNESS)
            * ramp(raggedness, DOME_RAGGEDNESS)
            * ramp(saddle, DOME_SADDLE);
        let furrows = rim.edges.iter().flatten().map(|edge| edge.furrow).sum::<f32>() / rim.edges.len() as f32;
        let plaque = ramp(rim.quantile(WEAK, |edge| edge.crease), PLAQUE_CREASE)
            * ramp(rim.merit, PLAQUE_MERIT)
            * ramp(roundness, PLAQUE_ROUNDNESS)
            * ramp(raggedness, PLAQUE_RAGGEDNESS)
            * ramp(rim.quantile(WEAK + 0.05, |edge| edge.raised_mm), PLAQUE_RAISED)
            * ramp(furrows, PLAQUE_FURROWS)
            * ramp(flank, PLAQUE_FLANK)
            * ramp(slope, PLAQUE_SLOPE)
            * ramp(saddle, PLAQUE_SADDLE)
            * ramp(2.0 * radii_mm[1], PLAQUE_DIAMETER_MM);
        let likeness = if dome + plaque > 0.0 { with_contents(wall, &rim, dome, plaque) } else { 0.0 };
        let score = (likeness * ramp(2.0 * radii_mm[1], DIAMETER_MM)).sqrt();
        let (over_chord_mm, over_tangents_mm) = (-feet.mean, rim.quantile(0.5, |edge| edge.raised_mm));
        let height_mm = over_chord_mm + SAG * (over_tangents_mm - over_chord_mm).max(0.0);
        Self { centre: rim.plane().0, rim, radii_mm, height_mm, slope, score }
    }

    /// With the mean score over several turns of the spokes, which owes less to how they happened to fall.
    pub fn confirmed(self, wall: &Wall) -> Self {
        const TURNS: [f32; 3] = [0.25, 0.5, 0.75];
        let others = TURNS.into_iter().filter_map(|share| Some(Self::new(wall, self.rim.turned(wall, share)?).score));
        Self { score: (self.score + others.sum::<f32>()) / (1 + TURNS.len()) as f32, ..self }
    }

    pub fn diameter_mm(&self) -> f32 {
        2.0 * self.radii_mm[1]
    }

    /// Of shapes that overlap, the whole polyp is wanted rather than its roundest lobe.
    pub fn claim(&self) -> f32 {
        self.score * (self.rim.merit * self.diameter_mm()).sqrt()
    }
}

/// The better of a shape's likeness to a dome and to a plaque, when the values inside it count too.
fn with_contents(wall: &Wall, rim: &Rim, dome: f32, plaque: f32) -> f32 {
    /// The values are taken on a ring at this share of the rim's radius.
    const RING: f32 = 0.4;
    let median_hu = |volume: &Volume, depth_mm: f32| {
        let under = |foot: Vec3A| {
            let (outward, down_mm) = ((foot - rim.top).reject_from_normalized(rim.up), (rim.top - foot).dot(rim.up));
            rim.top + outward * RING - rim.up * (depth_mm + RING * RING * down_mm.max(0.0))
        };
        quantile(rim.points().filter_map(|foot| volume.sample(under(foot).as_dvec3())), 0.5).unwrap_or(f32::MIN)
    };
    let solid = DEPTHS_MM.map(|depth_mm| ramp(median_hu(wall.shown(), depth_mm), SOLID_HU));
    let [shallow_hu, deep_hu] = DEPTHS_MM.map(|depth_mm| median_hu(wall.measured(), depth_mm));
    let hu = shallow_hu.max(deep_hu);
    let either = (dome * ramp(hu, DOME_HU)).max(plaque * ramp(hu, PLAQUE_HU[0]) * ramp(hu, PLAQUE_HU[1]));
    either * solid[0] * solid[1] * ramp(deep_hu, SOFT_HU)
}

/// A quantity round the rim, as a mean and waves of one and two turns: an offset and an ellipse, or a tilt and a saddle.
struct Harmonics {
    mean: f32,
    second: Vec2,
    /// The mean distance of the spokes from it.
    misfit: f32,
}

impl Harmonics {
    fn fit(rim: &Rim, of: impl Fn(&Edge) -> f32) -> Self {
        /// Each round moves the fit by the spokes' clamped residuals, which converges on Huber's estimate.
        const ROUNDS: usize = 10;
        let sample = |(number, edge): (usize, &Option<Edge>)| {
            let angle = TAU * number as f32 / rim.edges.len() as f32;
            Some((of(edge.as_ref()?), Vec2::from_angle(angle), Vec2::from_angle(2.0 * angle)))
        };
        let samples: Vec<(f32, Vec2, Vec2)> = rim.edges.iter().enumerate().filter_map(sample).collect();
        let share = 1.0 / rim.edges.len() as f32;
        let (mut mean, mut first, mut second, mut misfit) = (0.0, Vec2::ZERO, Vec2::ZERO, 0.0);
        for round in 0..ROUNDS {
            let limit = if round < 2 { f32::MAX } else { STRAY_MM };
            let fitted = (mean, first, second);
            misfit = 0.0;
            for &(value, once, twice) in &samples {
                let residual = value - fitted.0 - fitted.1.dot(once) - fitted.2.dot(twice);
                let pull = residual.clamp(-limit, limit) * share;
                (mean, first, second) = (mean + pull, first + 2.0 * pull * once, second + 2.0 * pull * twice);
                misfit += residual.abs() / samples.len() as f32;
            }
        }
        Self { mean, second, misfit }
    }
}
