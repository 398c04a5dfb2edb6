//! Sets of voxels as runs along x, with set algebra, growing and connected regions.
//!
//! Work is proportional to the number of runs, so an organ in a large scan costs little.

mod field;
mod sets;

pub use field::Field;
pub use sets::Sets;

use super::{Grid, Modality, Volume, Voxel, with_voxels};
use glam::DVec3;
use rayon::prelude::*;
use std::ops::Range;

/// A set of voxels of a lattice.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Region {
    size: [usize; 3],
    /// Flat indices, ascending. A run stays in one row, and runs of one row do not touch.
    runs: Vec<Range<usize>>,
}

impl Region {
    pub fn empty(size: [usize; 3]) -> Self {
        Self { size, runs: Vec::new() }
    }

    /// From ranges of flat indices ordered by their starts. They may overlap and span rows.
    pub fn from_ranges(size: [usize; 3], ranges: impl IntoIterator<Item = Range<usize>>) -> Self {
        let mut runs: Vec<Range<usize>> = Vec::new();
        let mut row_end = 0;
        for Range { mut start, end } in ranges {
            if let Some(last) = runs.last_mut().filter(|last| start <= last.end) {
                last.end = last.end.max(end.min(row_end));
                start = last.end;
            }
            while start < end {
                if start >= row_end {
                    row_end = (start / size[0] + 1) * size[0];
                }
                runs.push(start..end.min(row_end));
                start = row_end;
            }
        }
        Self { size, runs }
    }

    /// From flat indices in any order.
    pub fn from_indices(size: [usize; 3], mut indices: Vec<usize>) -> Self {
        indices.par_sort_unstable();
        Self::from_ranges(size, indices.into_iter().map(|index| index..index + 1))
    }

    /// The voxels whose true value is below `limit`.
    pub fn below(volume: &Volume, limit: f64) -> Self {
        Self::beyond(volume, limit, volume.rescale.slope < 0.0)
    }

    /// The voxels whose true value is above `limit`.
    pub fn above(volume: &Volume, limit: f64) -> Self {
        Self::beyond(volume, limit, volume.rescale.slope >= 0.0)
    }

    fn beyond(volume: &Volume, limit: f64, stored_above: bool) -> Self {
        let stored = (limit - volume.rescale.intercept) / volume.rescale.slope;
        with_voxels!(volume.voxels(), values => threshold(volume.grid.size, values, stored, stored_above))
    }

    pub fn size(&self) -> [usize; 3] {
        self.size
    }

    pub fn runs(&self) -> &[Range<usize>] {
        &self.runs
    }

    /// The flat indices, ascending.
    pub fn indices(&self) -> impl Iterator<Item = usize> + '_ {
        self.runs.iter().cloned().flatten()
    }

    /// The number of voxels.
    pub fn len(&self) -> usize {
        self.runs.iter().map(Range::len).sum()
    }

    pub fn is_empty(&self) -> bool {
        self.runs.is_empty()
    }

    /// The volume in millilitres.
    pub fn ml(&self, grid: &Grid) -> f64 {
        self.len() as f64 * grid.voxel_mm3() / 1000.0
    }

    /// About `count` flat indices, spread evenly through the region.
    pub fn spread_sample(&self, count: usize) -> impl Iterator<Item = usize> + '_ {
        let step = (self.len() / count).max(1);
        self.indices().skip(step / 2).step_by(step)
    }

    /// The runs that end after a flat index.
    fn runs_from(&self, index: usize) -> &[Range<usize>] {
        &self.runs[self.runs.partition_point(|run| run.end <= index)..]
    }

    pub fn contains(&self, index: usize) -> bool {
        self.runs_from(index).first().is_some_and(|run| run.start <= index)
    }

    /// Whether the two share a voxel. Quickest when `self` is the smaller.
    pub fn meets(&self, other: &Self) -> bool {
        self.runs.iter().any(|run| other.runs_from(run.start).first().is_some_and(|found| found.start < run.end))
    }

    /// The voxels for whose flat index `keep` holds.
    pub fn filter(&self, keep: impl Fn(usize) -> bool + Sync) -> Self {
        let parts: Vec<Self> = (self.runs.par_chunks(4096))
            .map(|runs| {
                let kept = runs.iter().cloned().flatten().filter(|&index| keep(index));
                Self::from_ranges(self.size, kept.map(|index| index..index + 1))
            })
            .collect();
        Self { size: self.size, runs: parts.into_iter().flat_map(|part| part.runs).collect() }
    }

    pub fn union(&self, other: &Self) -> Self {
        let (mut a, mut b) = (self.runs.iter().peekable(), other.runs.iter().peekable());
        let merged = std::iter::from_fn(|| match (a.peek(), b.peek()) {
            (Some(x), Some(y)) if y.start < x.start => b.next(),
            (Some(_), _) => a.next(),
            _ => b.next(),
        });
        Self::from_ranges(self.size, merged.cloned())
    }

    pub fn union_of<'a>(size: [usize; 3], regions: impl IntoIterator<Item = &'a Self>) -> Self {
        let mut runs: Vec<_> = regions.into_iter().flat_map(|region| region.runs.iter().cloned()).collect();
        runs.sort_by_key(|run| run.start);
        Self::from_ranges(size, runs)
    }

    pub fn intersection(&self, other: &Self) -> Self {
        let mut runs = Vec::new();
        overlaps(&self.runs, &other.runs, 0, |_, _, shared| runs.push(shared));
        Self { size: self.size, runs }
    }

    pub fn without(&self, other: &Self) -> Self {
        let mut runs = Vec::with_capacity(self.runs.len());
        let mut cuts = self.runs.first().map_or(&[][..], |first| other.runs_from(first.start));
        for &Range { mut start, end } in &self.runs {
            while let Some(cut) = cuts.first().filter(|cut| cut.start < end) {
                if cut.start > start {
                    runs.push(start..cut.start);
                }
                start = start.max(cut.end);
                if cut.end > end {
                    break;
                }
                cuts = &cuts[1..];
            }
            if start < end {
                runs.push(start..end);
            }
        }
        Self { size: self.size, runs }
    }

    /// How far apart in storage neighbours along an axis are.
    pub fn stride(&self, axis: usize) -> usize {
        self.size[..axis].iter().product()
    }

    /// Moved by whole voxels along an axis. What leaves the lattice is lost.
    pub fn shifted(&self, axis: usize, steps: isize) -> Self {
        let (offset, span) = (steps * self.stride(axis) as isize, self.stride(axis + 1));
        let mut block = 0..0;
        let mut runs = Vec::with_capacity(self.runs.len());
        for run in &self.runs {
            if run.start >= block.end {
                let start = run.start / span * span;
                block = start..start + span;
            }
            let [start, end] =
                [run.start, run.end].map(|i| i.saturating_add_signed(offset).clamp(block.start, block.end));
            if start < end {
                runs.push(start..end);
            }
        }
        Self { size: self.size, runs }
    }

    /// Grown by a box that reaches so many voxels along each axis.
    pub fn dilated(&self, reach: [usize; 3]) -> Self {
        self.spread(reach, Self::union)
    }

    /// Shrunk by a box that reaches so many voxels along each axis.
    pub fn eroded(&self, reach: [usize; 3]) -> Self {
        self.spread(reach, Self::intersection)
    }

    fn spread(&self, reach: [usize; 3], join: fn(&Self, &Self) -> Self) -> Self {
        let steps = (0..3).flat_map(|axis| std::iter::repeat_n(axis, reach[axis]));
        steps.fold(self.clone(), |now, axis| join(&join(&now, &now.shifted(axis, 1)), &now.shifted(axis, -1)))
    }

    /// The voxels outside that share a face with one inside.
    pub fn rim(&self) -> Self {
        let along = |axis| self.shifted(axis, 1).without(self).union(&self.shifted(axis, -1).without(self));
        let (x, (y, z)) = rayon::join(|| along(0), || rayon::join(|| along(1), || along(2)));
        x.union(&y).union(&z)
    }

    /// Grown face by face, at most `steps` times, into the voxels for whose flat index `enter` holds.
    pub fn grown(&self, steps: usize, enter: impl Fn(usize) -> bool + Sync) -> Self {
        let (mut all, mut front) = (self.clone(), self.clone());
        for _ in 0..steps {
            front = front.rim().without(&all).filter(&enter);
            all = all.union(&front);
        }
        all
    }

    /// With the enclosed holes of at most `voxels` filled.
    pub fn filled(&self, voxels: usize) -> Self {
        // Each row of a hole lies between two runs. Such a set of gaps is a hole if nothing else borders it.
        let between = self.runs.windows(2).map(|pair| pair[0].end..pair[1].start);
        let in_one_row =
            |gap: &Range<usize>| gap.len() <= voxels && (gap.start - 1) % self.size[0] + gap.len() + 1 < self.size[0];
        let gaps = Self { size: self.size, runs: between.filter(in_one_row).collect() };
        let both = self.union(&gaps);
        let closed =
            |closed: Self, (axis, steps)| closed.shifted(axis, steps).intersection(&both).shifted(axis, -steps);
        let open = gaps.without(&[(1, 1), (1, -1), (2, 1), (2, -1)].into_iter().fold(gaps.clone(), closed));
        let holes: Vec<Self> =
            gaps.parts().into_iter().filter(|gap| gap.len() <= voxels && !gap.meets(&open)).collect();
        self.union(&Self::union_of(self.size, &holes))
    }

    /// The parts connected through faces, in storage order.
    pub fn parts(&self) -> Vec<Self> {
        self.parts_along(&[1, 2], 1)
    }

    /// The parts of at least `min_voxels` that are connected through faces along x and the given other axes.
    pub fn parts_along(&self, axes: &[usize], min_voxels: usize) -> Vec<Self> {
        let mut sets = Sets::new(self.runs.len());
        for &axis in axes {
            self.neighbours(axis, |a, b, _| sets.join(a, b));
        }
        let (labels, count) = sets.labels();
        let mut voxels = vec![0; count];
        for (run, &label) in self.runs.iter().zip(&labels) {
            voxels[label as usize] += run.len();
        }
        let mut parts = Vec::new();
        let place = |&voxels: &usize| {
            (voxels >= min_voxels).then(|| {
                parts.push(Self::empty(self.size));
                parts.len() - 1
            })
        };
        let places: Vec<Option<usize>> = voxels.iter().map(place).collect();
        for (run, &label) in self.runs.iter().zip(&labels) {
            if let Some(place) = places[label as usize] {
                parts[place].runs.push(run.clone());
            }
        }
        parts
    }

    /// Visits each pair of runs that are neighbours along y or z: their numbers, and the shared stretch of the first.
    fn neighbours(&self, axis: usize, mut visit: impl FnMut(usize, usize, Range<usize>)) {
        let (stride, span) = (self.stride(axis), self.stride(axis + 1));
        let mut block_end = 0;
        overlaps(&self.runs, &self.runs, stride, |a, b, shared| {
            if shared.start >= block_end {
                block_end = (shared.start / span + 1) * span;
            }
            if shared.start + stride < block_end {
                visit(a, b, shared);
            }
        });
    }

    /// The number of voxels in the first and in the last layer along each axis.
    pub fn on_faces(&self) -> [[usize; 2]; 3] {
        let [nx, ny, nz] = self.size;
        let mut counts = [[0; 2]; 3];
        for run in &self.runs {
            let (x, row) = (run.start % nx, run.start / nx);
            counts[0][0] += usize::from(x == 0);
            counts[0][1] += usize::from(x + run.len() == nx);
            for (axis, at, layers) in [(1, row % ny, ny), (2, row / ny, nz)] {
                counts[axis][0] += run.len() * usize::from(at == 0);
                counts[axis][1] += run.len() * usize::from(at + 1 == layers);
            }
        }
        counts
    }

    /// The same voxels on a lattice whose x and z axes are exchanged.
    pub fn transposed(&self) -> Self {
        let [nx, ny, nz] = self.size;
        let flat = |index: usize| index / (nx * ny) + nz * (index / nx % ny + ny * (index % nx));
        let ends = |steps| {
            let mut ends: Vec<usize> = self.without(&self.shifted(2, steps)).indices().map(flat).collect();
            ends.par_sort_unstable();
            ends
        };
        Self {
            size: [nz, ny, nx],
            runs: ends(1).into_iter().zip(ends(-1)).map(|(first, last)| first..last + 1).collect(),
        }
    }

    /// The centre of the nearest voxel within `reach_mm` of a position.
    pub fn nearest(&self, grid: &Grid, position: DVec3, reach_mm: f64) -> Option<DVec3> {
        let voxel = grid.voxel_from_patient().transform_point3(position);
        // The box round a ball, in voxels. On a sheared grid it is wider than the spacing suggests.
        let rows = grid.voxel_from_patient().matrix3.transpose();
        let reach = reach_mm * DVec3::from_array([0, 1, 2].map(|axis| rows.col(axis).length()));
        let [low, high] =
            [voxel - reach, voxel + reach + 1.0].map(|c| c.min(grid.last_voxel() + 1.0).to_array().map(|c| c as usize));
        let column = (voxel.x.round() as usize).min(self.size[0]);
        let centres = (low[2]..high[2]).flat_map(|z| {
            let [first, end] = [low[1], high[1]].map(|y| grid.index([0, y, z]));
            let runs = self.runs_from(first).iter().take_while(move |run| run.start < end);
            let nearest =
                runs.map(|run| (run.start / self.size[0] * self.size[0] + column).clamp(run.start, run.end - 1));
            nearest.filter(|index| (low[0]..high[0]).contains(&(index % self.size[0])))
        });
        (centres.map(|index| grid.position(grid.voxel(index))))
            .min_by(|a, b| a.distance_squared(position).total_cmp(&b.distance_squared(position)))
            .filter(|found| found.distance(position) <= reach_mm)
    }

    /// A mask with 1 inside.
    pub fn to_volume(&self, grid: Grid) -> Volume {
        let mut values = vec![0u8; grid.len()];
        for run in &self.runs {
            values[run.clone()].fill(1);
        }
        Volume::new(grid, values).with_modality(Modality::Mask)
    }
}

/// Visits every overlap of a run of `a` with a run of `b` moved back by `offset`.
fn overlaps(a: &[Range<usize>], b: &[Range<usize>], offset: usize, mut visit: impl FnMut(usize, usize, Range<usize>)) {
    let Some(first) = a.first() else { return };
    let (mut i, mut j) = (0, b.partition_point(|run| run.end <= first.start + offset));
    while let (Some(x), Some(y)) = (a.get(i), b.get(j)) {
        let (start, end) = ((x.start + offset).max(y.start), (x.end + offset).min(y.end));
        if start < end {
            visit(i, j, start - offset..end - offset);
        }
        if end == y.end { j += 1 } else { i += 1 }
    }
}

/// Compares in the stored type, which the compiler vectorises.
fn threshold<T: Voxel>(size: [usize; 3], values: &[T], limit: f64, above: bool) -> Region {
    let bound = T::from_f64(limit);
    match (above, if above { bound.to_f64() > limit } else { bound.to_f64() < limit }) {
        (true, true) => select(size, values, |value| value >= bound),
        (true, false) => select(size, values, |value| value > bound),
        (false, true) => select(size, values, |value| value <= bound),
        (false, false) => select(size, values, |value| value < bound),
    }
}

fn select<T: Voxel>(size: [usize; 3], values: &[T], inside: impl Fn(T) -> bool + Sync) -> Region {
    let slice_len = size[0] * size[1];
    let slice_runs = |(z, slice): (usize, &[T])| {
        let mut runs = Vec::new();
        // One byte a voxel, with a zero after the row, read eight at a time.
        let mut words = vec![0u64; size[0] / 8 + 1];
        for (y, row) in slice.chunks(size[0]).enumerate() {
            for (flag, &value) in bytemuck::cast_slice_mut::<u64, u8>(&mut words).iter_mut().zip(row) {
                *flag = u8::from(inside(value));
            }
            let (mut before, mut start) = (0, 0);
            for (number, &word) in words.iter().enumerate() {
                let word = u64::from_le(word);
                let mut changes = word ^ (word << 8 | before);
                before = word >> 56;
                while changes != 0 {
                    let bit = changes.trailing_zeros();
                    let index = z * slice_len + y * size[0] + number * 8 + bit as usize / 8;
                    if word >> bit & 1 == 1 {
                        start = index
                    } else {
                        runs.push(start..index)
                    }
                    changes &= changes - 1;
                }
            }
        }
        runs
    };
    Region { size, runs: values.par_chunks(slice_len).enumerate().map(slice_runs).collect::<Vec<_>>().concat() }
}

#[cfg(test)]
pub(super) mod tests;
