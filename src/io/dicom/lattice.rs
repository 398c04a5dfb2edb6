//! Even slices for a stack whose own slices may be uneven or missing.

use std::ops::Range;

/// A finer lattice than the stack's own is considered only while a frame stays within this many voxels.
const SMALL_VOXELS: usize = 1 << 26;
/// And only up to this many times finer.
const MAX_REFINEMENT: f64 = 8.0;

/// Evenly spaced planes, measured along the slices' normal.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Lattice {
    pub first_mm: f64,
    pub step_mm: f64,
    pub count: usize,
}

impl Lattice {
    /// For two or more ascending positions. Where it can, every slice gets a plane of its own and stays unchanged.
    pub fn fit(positions_mm: &[f64], slice_voxels: usize) -> Self {
        if let Some(even) = Self::through(positions_mm, positions_mm.len() - 1) {
            return even;
        }
        let gaps = gaps(positions_mm);
        let mut sorted = gaps.clone();
        sorted.sort_by(f64::total_cmp);
        // The smallest gap that is not a rarity, averaged over its like to undo the rounding of positions.
        let is_usual = |gap: &f64| (gap / sorted[sorted.len() / 10] - 1.0).abs() < 0.2;
        let step_mm =
            gaps.iter().copied().filter(is_usual).sum::<f64>() / gaps.iter().copied().filter(is_usual).count() as f64;
        let (first, last) = (positions_mm[0], positions_mm[gaps.len()]);
        let steps = ((last - first) / step_mm).round().min(1e9);
        let most = (steps * MAX_REFINEMENT).min((SMALL_VOXELS / slice_voxels).min(1 << 15) as f64).max(steps + 1.0);
        (steps as usize..=most as usize).find_map(|steps| Self::through(positions_mm, steps)).unwrap_or_else(|| {
            // Keep the longest even run as it is, and interpolate the rest.
            let indices: Vec<_> = (0..gaps.len()).collect();
            let runs = indices.chunk_by(|&a, &b| is_usual(&gaps[a]) && is_usual(&gaps[b]));
            let anchor = positions_mm[runs.max_by_key(|run| run.len()).map_or(0, |run| run[0])];
            let [low, high] = [first, last].map(|mm| ((mm - anchor) / step_mm).round());
            Self { first_mm: anchor + low * step_mm, step_mm, count: (high - low).min(1e9) as usize + 1 }
        })
    }

    /// The lattice of so many steps from the first position to the last, if each position has a plane of its own.
    pub fn through(positions_mm: &[f64], steps: usize) -> Option<Self> {
        let step_mm = (positions_mm.last()? - positions_mm[0]) / steps as f64;
        let lattice = Self { first_mm: positions_mm[0], step_mm, count: steps.checked_add(1)? };
        let is_apart =
            |pair: &[f64]| lattice.plane_at(pair[0]).zip(lattice.plane_at(pair[1])).is_some_and(|(a, b)| a < b);
        (steps > 0 && positions_mm.windows(2).all(is_apart)).then_some(lattice)
    }

    pub fn position_mm(&self, plane: usize) -> f64 {
        self.first_mm + plane as f64 * self.step_mm
    }

    pub fn nearest(&self, position_mm: f64) -> usize {
        (((position_mm - self.first_mm) / self.step_mm).round() as usize).min(self.count - 1)
    }

    /// The plane that a position is on, allowing for rounding in the files.
    pub fn plane_at(&self, position_mm: f64) -> Option<usize> {
        let tolerance_mm = (0.1 * self.step_mm).min(0.15);
        Some(self.nearest(position_mm)).filter(|&plane| (self.position_mm(plane) - position_mm).abs() <= tolerance_mm)
    }

    /// The planes that lie where slices are missing, with the width of each hole in millimetres.
    ///
    /// A hole is a gap well beyond both the slices' thickness and the gaps around it: a stretch of thicker slices
    /// is none.
    pub fn holes(&self, positions_mm: &[f64], thickness_mm: impl Fn(usize) -> f64) -> Vec<(Range<usize>, f64)> {
        let gaps = gaps(positions_mm);
        let hole = |at: usize| {
            // A run of like gaps is a change of spacing.
            let is_like = |other: &&f64| (*other / gaps[at] - 1.0).abs() < 0.1;
            let run = gaps[..at].iter().rev().take(3).take_while(is_like).count()
                + gaps[at..].iter().take(4).take_while(is_like).count();
            let near = &gaps[at.saturating_sub(4)..gaps.len().min(at + 5)];
            let usual = near.iter().copied().fold(f64::INFINITY, f64::min).max(self.step_mm);
            let covered = (thickness_mm(at) + thickness_mm(at + 1)) / 2.0;
            let planes = self.nearest(positions_mm[at]) + 1..self.nearest(positions_mm[at + 1]);
            let is_hole = run < 4 && gaps[at] > 1.75 * usual && gaps[at] > 1.05 * covered && !planes.is_empty();
            is_hole.then_some((planes, gaps[at]))
        };
        (0..gaps.len()).filter_map(hole).collect()
    }
}

pub fn gaps(positions_mm: &[f64]) -> Vec<f64> {
    positions_mm.windows(2).map(|pair| pair[1] - pair[0]).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn rounded_positions_are_even() {
        let positions: Vec<_> = (0..400).map(|n| (f64::from(n) * 6.25).round() / 10.0).collect();
        assert_eq!(Lattice::fit(&positions, 512 * 512).count, 400);
    }

    #[test]
    fn missing_slices_keep_the_step_and_are_holes() {
        let positions: Vec<_> =
            (0..600).filter(|n| !(500..540).contains(n) && *n != 7).map(|n| f64::from(n) * 0.8).collect();
        let lattice = Lattice::fit(&positions, 512 * 512);
        assert_eq!(lattice.count, 600);
        let holes: Vec<_> = lattice.holes(&positions, |_| 1.0).into_iter().map(|(planes, _)| planes).collect();
        assert_eq!(holes, [7..8, 500..540]);
    }

    #[test]
    fn a_change_of_spacing_gets_a_common_step_and_is_no_hole() {
        let positions = [0.0, 2.0, 4.0, 6.0, 8.0, 13.0, 18.0, 23.0, 28.0];
        let lattice = Lattice::fit(&positions, 64);
        assert_eq!(lattice, Lattice { first_mm: 0.0, step_mm: 1.0, count: 29 });
        assert_eq!(lattice.holes(&positions, |_| 0.0), []);
    }

    #[test]
    fn a_large_scan_is_not_refined_and_keeps_its_longest_run() {
        let positions: Vec<_> = (0..500).map(|n| f64::from(n) + if n < 100 { 0.0 } else { 0.4 }).collect();
        let lattice = Lattice::fit(&positions, 512 * 512);
        assert_eq!(lattice.count, 500);
        assert!(positions[100..].iter().all(|&mm| lattice.plane_at(mm).is_some()));
    }
}
