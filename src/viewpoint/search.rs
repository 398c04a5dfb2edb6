//! The search for the thresholds with the highest excess entropy.
//!
//! The rays are sampled once, into the distinct runs of levels and how often each occurs.
//! Trying thresholds only relabels that list.

use super::Settings;
use super::entropy::{LABEL_BITS, RunCounts};
use super::rays::Rays;
use crate::progress::{Cancelled, Progress};
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use rayon::prelude::*;

/// The wide moves are judged on at most this many distinct runs, the last moves on all.
const SKETCH_RUNS: usize = 200_000;
/// A sweep tries levels this far apart.
const SWEEP_STEP: usize = 8;
/// Gains below this many bits are rounding.
const NO_GAIN: f64 = 1e-12;

/// The label of each level: how many thresholds are at or below it.
pub(super) fn labels_of_levels(thresholds: &[u8]) -> [u8; 256] {
    std::array::from_fn(|level| thresholds.iter().filter(|&&threshold| usize::from(threshold) <= level).count() as u8)
}

/// Levels packed a byte each, the latest lowest, and how often they occur.
type Run = (u64, u32);

struct Runs {
    length: usize,
    runs: Vec<Run>,
    openings: Vec<Run>,
}

impl Runs {
    fn sample(rays: &Rays, levels: &[u8], length: usize) -> Self {
        let mask = u64::MAX >> (64 - 8 * length);
        let bands = rays.fold(<(Vec<Run>, Vec<Run>)>::default, |(runs, openings), ray| {
            let mut code = 0;
            for (before, index) in ray.enumerate() {
                code = (code << 8 | u64::from(levels[index])) & mask;
                if before + 1 >= length {
                    tally(runs, (code, 1));
                } else if before + 2 == length {
                    tally(openings, (code, 1));
                }
            }
        });
        let (runs, openings) = bands.into_iter().unzip();
        Self { length, runs: distinct(runs), openings: distinct(openings) }
    }

    /// An even sample of the runs. Those that are rare in number but stand for many samples all stay.
    fn sketch(&self) -> Self {
        let stride = self.runs.len().div_ceil(SKETCH_RUNS).max(1) as u32;
        let mut owed = stride / 2;
        let thin = |&(code, count): &Run| {
            owed += count;
            let share = owed - owed % stride;
            owed -= share;
            (share > 0).then_some((code, share))
        };
        Self { length: self.length, runs: self.runs.iter().filter_map(thin).collect(), openings: self.openings.clone() }
    }

    fn excess_entropy(&self, thresholds: &[u8]) -> f64 {
        let labels = labels_of_levels(thresholds);
        let mut counts = RunCounts::new(self.length);
        relabel(&self.runs, &labels, &mut counts.runs);
        relabel(&self.openings, &labels, &mut counts.openings);
        counts.score().excess_entropy
    }

    /// Replaces `best` with the best of the candidates if that one is better, and says whether it did.
    fn improve(&self, best: &mut Vec<u8>, mut candidates: Vec<Vec<u8>>) -> bool {
        candidates.iter_mut().for_each(|thresholds| thresholds.sort_unstable());
        candidates.retain(|thresholds| thresholds[0] > 0 && thresholds.is_sorted_by(|a, b| a < b));
        candidates.insert(0, best.clone());
        let scores: Vec<f64> = candidates.par_iter().map(|thresholds| self.excess_entropy(thresholds)).collect();
        let winner =
            (1..scores.len()).fold(0, |top, next| if scores[next] > scores[top] + NO_GAIN { next } else { top });
        *best = candidates.swap_remove(winner);
        winner > 0
    }

    /// Moves each threshold by one level until nothing improves.
    fn settle(&self, best: &mut Vec<u8>, progress: &Progress) -> Result<(), Cancelled> {
        loop {
            progress.check()?;
            let nudges = (0..best.len()).flat_map(|which| [(which, -1), (which, 1)]);
            let nudged = nudges.map(|(which, by)| moved(best, which, best[which].saturating_add_signed(by))).collect();
            if !self.improve(best, nudged) {
                return Ok(());
            }
        }
    }
}

#[inline]
fn tally(runs: &mut Vec<Run>, (code, count): Run) {
    match runs.last_mut() {
        Some(last) if last.0 == code => last.1 += count,
        _ => runs.push((code, count)),
    }
}

fn distinct(bands: Vec<Vec<Run>>) -> Vec<Run> {
    let mut runs: Vec<Run> = bands.into_iter().flatten().collect();
    runs.par_sort_unstable_by_key(|run| run.0);
    runs.dedup_by(|next, kept| {
        kept.1 += if next.0 == kept.0 { next.1 } else { 0 };
        next.0 == kept.0
    });
    runs
}

/// Adds the runs to the counts of their labels. Unused bytes are level 0, whose label is always 0.
fn relabel(runs: &[Run], labels: &[u8; 256], counts: &mut [u32]) {
    for &(levels, count) in runs {
        let label =
            |place: usize| usize::from(labels[usize::from((levels >> (8 * place)) as u8)]) << (LABEL_BITS * place);
        counts[label(0) | label(1) | label(2) | label(3) | label(4) | label(5)] += count;
    }
}

fn moved(thresholds: &[u8], which: usize, level: u8) -> Vec<u8> {
    let mut thresholds = thresholds.to_vec();
    thresholds[which] = level;
    thresholds
}

/// Rising thresholds, each the lowest level of a label. `None` when no ray is as long as a run.
pub(super) fn thresholds(
    rays: &Rays,
    levels: &[u8],
    settings: &Settings,
    progress: &Progress,
) -> Result<Option<Vec<u8>>, Cancelled> {
    progress.stage("Sampling rays")?;
    let all = Runs::sample(rays, levels, settings.block_length);
    if all.runs.is_empty() {
        return Ok(None);
    }
    let sketch = all.sketch();
    let mut best: Vec<u8> = (1..settings.labels).map(|label| (256 * label / settings.labels) as u8).collect();

    progress.stage("Trying random thresholds")?;
    let mut rng = ChaCha8Rng::seed_from_u64(settings.seed);
    // A fixed batch keeps the cores busy and the result the same on every machine.
    const BATCH: usize = 8;
    for done in (0..settings.iterations).step_by(BATCH) {
        progress.advance(done as f32 / settings.iterations as f32)?;
        let noise = i16::from(settings.noise);
        let mut shake = |&level: &u8| (i16::from(level) + rng.random_range(-noise..=noise)).clamp(1, 255) as u8;
        let shaken = (done..settings.iterations).take(BATCH).map(|_| best.iter().map(&mut shake).collect()).collect();
        sketch.improve(&mut best, shaken);
    }

    progress.stage("Sweeping thresholds")?;
    let mut occupied = [false; 256];
    levels.iter().for_each(|&level| occupied[usize::from(level)] = true);
    let stops = sweep_stops(&occupied);
    for round in 0..2 {
        // Thresholds pass each other as they move, so each is followed by its level and not by its rank.
        for (done, level) in best.clone().into_iter().enumerate() {
            progress.advance((round as f32 + done as f32 / best.len() as f32) / 2.0)?;
            let which = best.partition_point(|&other| other < level);
            let swept = stops.iter().map(|&stop| moved(&best, which, stop)).collect();
            sketch.improve(&mut best, swept);
        }
    }

    progress.stage("Refining thresholds")?;
    sketch.settle(&mut best, progress)?;
    all.settle(&mut best, progress)?;
    centre_in_gaps(&mut best, &occupied);
    Ok(Some(best))
}

/// Every eighth level, or each level that occurs when those are fewer: that parts values which lie close together.
fn sweep_stops(occupied: &[bool; 256]) -> Vec<u8> {
    let occurring: Vec<u8> = (1..=255).filter(|&level| occupied[usize::from(level)]).collect();
    if occurring.len() <= 256 / SWEEP_STEP {
        return occurring;
    }
    // The first stop parts an exact background from all else.
    std::iter::once(1).chain((0..=255).step_by(SWEEP_STEP).skip(1)).collect()
}

/// Moves each threshold that lies alone between two occurring levels to their middle. No label changes.
fn centre_in_gaps(thresholds: &mut [u8], occupied: &[bool; 256]) {
    for which in 0..thresholds.len() {
        let level = usize::from(thresholds[which]);
        let low = (0..level).rfind(|&below| occupied[below]).map_or(level, |below| below + 1);
        let high = (level..256).find(|&above| occupied[above]).unwrap_or(level);
        if thresholds.iter().filter(|&&other| (low..=high).contains(&other.into())).count() == 1 {
            thresholds[which] = low.midpoint(high) as u8;
        }
    }
}
