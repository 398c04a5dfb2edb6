//! Clustering fibers into bundles, after QuickBundles (Garyfallidis and others, 2012).

use crate::io::tracts::{Group, Tractogram};
use crate::progress::{Cancelled, Progress};
use glam::{Vec3, Vec3A};
use rayon::prelude::*;
use serde::{Deserialize, Serialize};

/// Fibers are compared at this many evenly spaced points.
const POINTS: usize = 12;
/// The bundles are found among at most this many fibers; then every fiber joins its nearest.
const SAMPLE: usize = 20_000;

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct Clustering {
    /// A fiber joins a bundle if its mean distance from the bundle's centre line is less than this.
    pub distance_mm: f32,
    /// Only this many of the largest bundles are kept.
    pub max_bundles: usize,
}

impl Default for Clustering {
    fn default() -> Self {
        Self { distance_mm: 20.0, max_bundles: 40 }
    }
}

/// A fiber, or a bundle's centre line, reduced to a few points.
#[derive(Clone, Copy)]
struct Sketch {
    points: [Vec3A; POINTS],
    mean: Vec3A,
}

impl Sketch {
    fn of(fiber: &[Vec3]) -> Option<Self> {
        let mut points = [Vec3A::from(*fiber.last()?); POINTS];
        let spacing = fiber.windows(2).map(|ends| ends[0].distance(ends[1])).sum::<f32>() / (POINTS - 1) as f32;
        let (mut placed, mut walked) = (0, 0.0);
        for ends in fiber.windows(2) {
            let length = ends[0].distance(ends[1]);
            while placed < POINTS - 1 && placed as f32 * spacing < walked + length {
                points[placed] = ends[0].lerp(ends[1], (placed as f32 * spacing - walked) / length).into();
                placed += 1;
            }
            walked += length;
        }
        Some(Self { points, mean: points.iter().sum::<Vec3A>() / POINTS as f32 })
    }

    /// Which centre line is nearest, if one is within the distance, and whether it runs the other way.
    fn nearest(&self, centres: &[Self], mut within_mm: f32) -> Option<(usize, bool)> {
        let mut found = None;
        for (index, centre) in centres.iter().enumerate() {
            // The distance between the means is never more than the mean distance.
            if centre.mean.distance_squared(self.mean) >= within_mm * within_mm {
                continue;
            }
            let gap = |(a, b): (&Vec3A, &Vec3A)| a.distance(*b) / POINTS as f32;
            let direct: f32 = centre.points.iter().zip(&self.points).map(gap).sum();
            let flipped: f32 = centre.points.iter().rev().zip(&self.points).map(gap).sum();
            if direct.min(flipped) < within_mm {
                within_mm = direct.min(flipped);
                found = Some((index, flipped < direct));
            }
        }
        found
    }
}

/// Sorts every fiber into one group: "Bundle 1" and so on, largest first, then "Other" for any that fit none.
pub fn cluster(tractogram: &Tractogram, settings: &Clustering, progress: &Progress) -> Result<Vec<Group>, Cancelled> {
    progress.stage("Finding bundles")?;
    let centres = centre_lines(tractogram, settings, progress)?;
    progress.stage("Sorting fibers into bundles")?;
    let bundle_of = |fiber| {
        progress.check().ok()?;
        Sketch::of(&tractogram.fiber(fiber))?.nearest(&centres, settings.distance_mm).map(|(bundle, _)| bundle)
    };
    let bundles: Vec<Option<usize>> = (0..tractogram.len()).into_par_iter().map(bundle_of).collect();
    progress.check()?;

    let (mut members, mut other) = (vec![Vec::new(); centres.len()], Vec::new());
    for (fiber, bundle) in (0..).zip(bundles) {
        bundle.map_or(&mut other, |bundle| &mut members[bundle]).push(fiber);
    }
    members.sort_by_key(|fibers| std::cmp::Reverse(fibers.len()));
    let named = (1..).zip(members).map(|(rank, fibers)| Group { name: format!("Bundle {rank}"), fibers });
    Ok(named.chain([Group { name: "Other".into(), fibers: other }]).filter(|group| !group.fibers.is_empty()).collect())
}

/// The centre lines of the largest bundles.
fn centre_lines(tractogram: &Tractogram, settings: &Clustering, progress: &Progress) -> Result<Vec<Sketch>, Cancelled> {
    let (mut centres, mut sizes) = (Vec::<Sketch>::new(), Vec::<u32>::new());
    for fiber in (0..tractogram.len()).step_by(tractogram.len().div_ceil(SAMPLE).max(1)) {
        progress.advance(fiber as f32 / tractogram.len() as f32)?;
        let Some(mut sketch) = Sketch::of(&tractogram.fiber(fiber)) else { continue };
        let Some((bundle, flipped)) = sketch.nearest(&centres, settings.distance_mm) else {
            centres.push(sketch);
            sizes.push(1);
            continue;
        };
        if flipped {
            sketch.points.reverse();
        }
        sizes[bundle] += 1;
        let (centre, share) = (&mut centres[bundle], 1.0 / sizes[bundle] as f32);
        centre.points = std::array::from_fn(|i| centre.points[i].lerp(sketch.points[i], share));
        centre.mean = centre.mean.lerp(sketch.mean, share);
    }
    let mut ranked: Vec<_> = sizes.into_iter().zip(centres).collect();
    ranked.sort_by_key(|&(size, _)| std::cmp::Reverse(size));
    Ok(ranked.into_iter().take(settings.max_bundles).map(|(_, centre)| centre).collect())
}
