//! Fibers as the coloured lines that are drawn.

use super::Bundles;
use crate::app::draw::Strands;
use crate::app::engine::{Derived, Same};
use crate::diffusion::Region;
use crate::progress::Progress;
use crate::scene::{FiberColour, FiberLook};
use crate::volume::Volume;
use anyhow::Result;
use bevy::prelude::*;
use rayon::prelude::*;

/// The most points that are drawn in a still picture, and while things move.
const MOST_POINTS: usize = 8_000_000;
const MOST_DRAFT_POINTS: usize = 120_000;
/// To stay within those, points are left out of each fiber first, down to this many, and then whole fibers.
const LEAST_POINTS_A_FIBER: usize = 8;
const DRAFT_POINTS_A_FIBER: usize = 16;

/// The lines of a still picture, and the fewer ones of a draft.
#[derive(Component)]
pub struct Strokes {
    pub all: Same<Strands>,
    pub few: Same<Strands>,
}

impl Derived for Strokes {
    type Key = (Bundles, FiberLook, Vec<Region>, Option<Same<Volume>>);
    const LIVE: bool = true;

    fn title(_: &Self::Key) -> String {
        "Colouring fibers".into()
    }

    fn compute((bundles, look, regions, map): &Self::Key, progress: &Progress) -> Result<Self> {
        let fibers = &*bundles.fibers;
        let shown = bundles.shown(look, regions).into_iter().enumerate();
        let shown: Vec<_> =
            shown.filter_map(|(n, colour)| Some((n, colour.filter(|_| lot(n) < look.share)?))).collect();
        let range = map.as_ref().map(|map| crate::raycast::Window::fitting(map));
        let colour = |bundle: Vec3, point: Vec3, direction: Vec3| match (look.colour, map.as_ref().zip(range)) {
            (FiberColour::Bundle, _) => bundle,
            (FiberColour::Plain(colour), _) => colour.into(),
            (FiberColour::Map(_), Some((map, window))) => {
                let level =
                    map.sample(point.as_dvec3()).map_or(0.0, |value| (value - window.level) / window.width + 0.5);
                (Vec3::new(0.35, -0.35, -1.6) + level * Vec3::new(1.6, 1.6, 2.4)).clamp(Vec3::splat(0.08), Vec3::ONE)
            }
            _ => 0.12 + 0.88 * direction.normalize_or_zero().abs(),
        };
        let points: usize = shown.iter().map(|&(fiber, _)| fibers.span(fiber).len()).sum();
        let strands = |most_points: usize, least_a_fiber: usize| {
            let a_fiber =
                if points <= most_points { usize::MAX } else { (most_points / shown.len()).max(least_a_fiber) };
            let share = most_points as f32 / points.min(shown.len().saturating_mul(a_fiber)) as f32;
            let kept: Vec<_> = shown.iter().filter(|(fiber, _)| lot(*fiber) < share * look.share).collect();
            let mut strands = Strands::default();
            for batch in kept.chunks(4096) {
                let line = |&&(fiber, bundle): &&(usize, Vec3)| -> Vec<_> {
                    let line = fibers.fiber(fiber);
                    // Neighbours differ a little in lightness, or a bundle would look like one sheet.
                    let lightness = 0.6 + 0.4 * (lot(fiber) * 4099.0).fract();
                    let (count, last) = (line.len().min(a_fiber), line.len().saturating_sub(1));
                    let numbers = (0..count).map(|n| n * last / (count - 1).max(1));
                    numbers
                        .map(|n| {
                            (
                                line[n],
                                lightness
                                    * colour(bundle, line[n], line[(n + 1).min(last)] - line[n.saturating_sub(1)]),
                            )
                        })
                        .collect()
                };
                batch.par_iter().map(line).collect::<Vec<_>>().into_iter().for_each(|line| strands.push(line));
                progress.check()?;
            }
            anyhow::Ok(Same::from(strands))
        };
        let all = strands(MOST_POINTS, LEAST_POINTS_A_FIBER)?;
        let few =
            if points <= MOST_DRAFT_POINTS { all.clone() } else { strands(MOST_DRAFT_POINTS, DRAFT_POINTS_A_FIBER)? };
        Ok(Self { all, few })
    }
}

/// A number from 0 to 1 for each fiber, evenly spread, so that those below any bound are a fair sample.
fn lot(fiber: usize) -> f32 {
    ((fiber as u32).wrapping_mul(2_654_435_769) >> 8) as f32 / (1 << 24) as f32
}
