//! Straight lines that enter the wall on one shoulder, run through thick soft tissue, and leave it on another.
//!
//! A fold is too thin for one, the inside of a bend holds fat, and an organ that presses on the colon has no shoulders.

use crate::colon::reading::Wall;
use crate::colon::reading::site::{Site, is_tissue, spokes, tissue_hu};
use glam::Vec3A;
use rayon::prelude::*;
use std::ops::RangeInclusive;

/// The wall is sampled once in this area.
pub(super) const SITE_MM2: f32 = 6.0;
/// From halfway between fat and muscle to the faintest tagging.
pub(super) const SOFT_HU: RangeInclusive<f32> = -25.0..=170.0;
/// Noise seldom takes soft tissue so low.
const PLAIN_FAT_HU: f32 = -70.0;
/// Longer than a fold is thick, and up to a long cancer.
const LENGTH_MM: RangeInclusive<f32> = 12.0..=80.0;
/// The sine of the least angle between a chord and the wall at its ends.
const STEEPNESS: f32 = 0.45;
/// Values are mixed with the lumen's down to this depth.
const BLUR_MM: f32 = 2.5;
/// Tissue is sampled at this interval.
pub(super) const STEP_MM: f32 = 1.5;
/// The middle of a chord has tissue this far on every side.
const CLEARANCE_MM: f32 = 3.0;
/// A site tries this many partners, which bounds the work where organs lie between loops.
const PARTNERS_TRIED: usize = 32;
/// A site with fewer chords has them by chance.
const LEAST_CHORDS: usize = 3;
/// The cosine of 5 degrees. Wall that faces so nearly along x or y may be the level of untagged fluid.
const LEVEL: f32 = 0.996;

/// A site and the far ends of its chords, as indices of sites.
pub(super) struct Fan {
    pub from: usize,
    pub to: Vec<usize>,
}

/// The sites that have soft tissue behind them, deeper than a healthy wall is thick, from the feet up.
pub(super) fn backed_sites(wall: &Wall, wanted: impl Fn(Vec3A) -> bool) -> Vec<Site> {
    let is_level = |site: &Site| site.normal.x.abs().max(site.normal.y.abs()) > LEVEL;
    let sites = Site::sample(wall, SITE_MM2, wanted).into_par_iter();
    let mut sites: Vec<Site> =
        sites.filter(|site| !is_level(site) && is_backed(wall, site.position, -site.normal)).collect();
    sites.sort_by(|a, b| a.position.z.total_cmp(&b.position.z));
    sites
}

pub(super) fn is_backed(wall: &Wall, surface: Vec3A, inward: Vec3A) -> bool {
    let start = surface + inward * (BLUR_MM + STEP_MM);
    // Most of the wall has plain fat behind it, which one sample shows.
    tissue_hu(wall, start + inward * STEP_MM).is_some_and(|hu| hu > PLAIN_FAT_HU) && is_soft(wall, start, inward, 3)
}

/// `sites` are in the order of [`backed_sites`].
pub(super) fn fans(wall: &Wall, sites: &[Site]) -> Vec<Fan> {
    let fan = |from: usize| {
        let first_above = |mm: f32| sites.partition_point(|site| site.position.z < sites[from].position.z + mm);
        let in_reach = first_above(-LENGTH_MM.end())..first_above(*LENGTH_MM.end());
        let partners: Vec<usize> = in_reach.filter(|&to| are_shoulders(&sites[from], &sites[to])).collect();
        let stride = partners.len().div_ceil(PARTNERS_TRIED).max(1);
        let tried = partners.into_iter().skip(from % stride).step_by(stride);
        Fan { from, to: tried.filter(|&to| is_solid(wall, sites[from].position, sites[to].position)).collect() }
    };
    (0..sites.len()).into_par_iter().map(fan).filter(Fan::is_wide).collect()
}

impl Fan {
    pub fn is_wide(&self) -> bool {
        self.to.len() >= LEAST_CHORDS
    }
}

/// Whether two sites face away from each other.
fn are_shoulders(a: &Site, b: &Site) -> bool {
    let chord = b.position - a.position;
    let squared_mm2 = chord.length_squared();
    if squared_mm2 > LENGTH_MM.end().powi(2) {
        return false;
    }
    let length_mm = squared_mm2.sqrt();
    LENGTH_MM.contains(&length_mm) && chord.dot(b.normal).min(-chord.dot(a.normal)) > STEEPNESS * length_mm
}

fn is_solid(wall: &Wall, a: Vec3A, b: Vec3A) -> bool {
    let (way, length_mm) = (b - a).normalize_and_length();
    let (middle, inner_mm) = (a.midpoint(b), length_mm - 2.0 * (BLUR_MM + STEP_MM));
    let steps = (inner_mm / STEP_MM) as usize + 1;
    is_soft(wall, middle - way * STEP_MM, way, 3)
        && is_soft(wall, middle - way * (steps - 1) as f32 * STEP_MM / 2.0, way, steps)
        && spokes(way, 6).all(|side| is_tissue(wall, middle + side * CLEARANCE_MM))
}

/// Whether each three samples in a row are soft tissue. Where they seem not to be, those beside them tell a layer
/// of fat from noise.
fn is_soft(wall: &Wall, start: Vec3A, way: Vec3A, steps: usize) -> bool {
    let mut recent = [0.0; 3];
    let place = |step: usize| start + way * STEP_MM * step as f32;
    (0..steps).all(|step| {
        let Some(hu) = tissue_hu(wall, place(step)) else { return false };
        recent[step % 3] = hu;
        let beside = || {
            let (u, v) = way.any_orthonormal_pair();
            let places =
                (step - 2..=step).flat_map(move |step| [u, -u, v, -v].map(|side| place(step) + side * STEP_MM));
            places.filter_map(|at| tissue_hu(wall, at))
        };
        step < 2 || is_soft_on_average(recent.into_iter()) || is_soft_on_average(beside().chain(recent))
    })
}

fn is_soft_on_average(values_hu: impl Iterator<Item = f32>) -> bool {
    let (sum, count) = values_hu.fold((0.0, 0.0), |(sum, count), hu| (sum + hu, count + 1.0));
    SOFT_HU.contains(&(sum / count))
}
