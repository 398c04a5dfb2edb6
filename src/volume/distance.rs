//! Exact Euclidean distance maps, in millimetres between voxel centres.
//!
//! The transform is separable: one pass of lower envelopes of parabolas per axis (Felzenszwalb and Huttenlocher).
//! It takes the axes to be perpendicular, so it is approximate on a sheared grid.

use super::regions::{Field, Region};
use super::{Grid, Volume};
use crate::progress::{Cancelled, Progress};
use rayon::prelude::*;
use std::sync::atomic::{AtomicU32, Ordering::Relaxed};

/// The distance from each voxel of a region to the nearest voxel outside it.
///
/// What lies beyond the grid, or in a slice for which `unknown` holds, does not count as outside.
/// With nothing outside, the distance is the grid's diagonal.
pub fn depth(grid: Grid, region: Region, unknown: impl Fn(usize) -> bool + Sync) -> Field {
    let spacing = grid.spacing_mm().as_vec3();
    let far = diagonal_mm(&grid);
    let mut field = Field::from_runs(grid, region, |run| {
        let x = run.start % grid.size[0];
        let (wall_before, wall_after) = (x > 0, x + run.len() < grid.size[0]);
        (0..run.len()).map(move |at| {
            let before = if wall_before { (at + 1) as f32 * spacing.x } else { far };
            let after = if wall_after { (run.len() - at) as f32 * spacing.x } else { far };
            before.min(after).powi(2)
        })
    });
    transform_lines(&mut field, 1, |_| false);
    transform_lines(&mut field, 2, unknown);
    field.values.par_iter_mut().for_each(|squared| *squared = squared.sqrt());
    field
}

/// Transforms each unbroken line of a field's voxels along an axis.
fn transform_lines(field: &mut Field, axis: usize, unknown: impl Fn(usize) -> bool + Sync) {
    const NONE: u32 = u32::MAX;
    let grid = field.grid;
    let mut next = vec![NONE; field.values.len()];
    field.neighbours(axis, |a, b| next[a] = b as u32);
    let follow = |&at: &u32| Some(next[at as usize]).filter(|&next| next != NONE);
    let beyond = |layer: usize| if layer < grid.size[axis] && !unknown(layer) { 0.0 } else { f32::INFINITY };
    let starts = field.region().without(&field.region().shifted(axis, 1));
    let step_mm = grid.spacing_mm()[axis] as f32;
    // Lines share no voxel, so threads need no order among their writes.
    let values: Vec<AtomicU32> = std::mem::take(&mut field.values).into_iter().map(|v| v.to_bits().into()).collect();
    let scratch = || (Vec::new(), Vec::new(), Envelope::default());
    starts.runs().par_iter().for_each_init(scratch, |(members, line, envelope), run| {
        let (layer, Some(first)) = (grid.voxel(run.start)[axis], field.number(run.start)) else { return };
        for start in first..first + run.len() {
            members.clear();
            members.extend(std::iter::successors(Some(start as u32), follow));
            line.clear();
            line.push(beyond(layer.wrapping_sub(1)));
            line.extend(members.iter().map(|&member| f32::from_bits(values[member as usize].load(Relaxed))));
            line.push(beyond(layer + members.len()));
            envelope.transform(line, step_mm);
            for (&member, &squared) in members.iter().zip(&line[1..]) {
                values[member as usize].store(squared.to_bits(), Relaxed);
            }
        }
    });
    field.values = values.into_iter().map(|bits| f32::from_bits(bits.into_inner())).collect();
}

/// The distance to the surface of a mask (its values above 0): negative inside, positive outside.
///
/// It is the distance to the nearest voxel of the other kind, less half the finest spacing, so that it passes
/// through 0 between the two. A mask that is empty or full gives the grid's diagonal.
pub fn signed_distance(mask: &Volume, progress: &Progress) -> Result<Volume, Cancelled> {
    progress.stage("Measuring distances")?;
    let grid = mask.grid;
    let inside = depth(grid, Region::above(mask, 0.0), |_| false);
    let mut mm = vec![diagonal_mm(&grid).powi(2); grid.len()];
    inside.region().runs().iter().for_each(|run| mm[run.clone()].fill(0.0));
    let [nx, ny, _] = grid.size;
    let spacing = grid.spacing_mm().as_vec3();
    mm.par_chunks_mut(nx * ny).try_for_each(|slice| {
        let mut envelope = Envelope::default();
        slice.chunks_mut(nx).for_each(|row| envelope.transform(row, spacing.x));
        envelope.transform_columns(&mut slice.chunks_mut(nx).collect::<Vec<_>>(), spacing.y);
        progress.check()
    })?;
    progress.advance(0.6)?;
    let mut planes: Vec<Vec<&mut [f32]>> = (0..ny).map(|_| Vec::new()).collect();
    mm.chunks_mut(nx).enumerate().for_each(|(number, row)| planes[number % ny].push(row));
    planes.into_par_iter().try_for_each(|mut rows| {
        Envelope::default().transform_columns(&mut rows, spacing.z);
        progress.check()
    })?;
    let half = spacing.min_element() / 2.0;
    mm.par_iter_mut().for_each(|squared| *squared = squared.sqrt() - half);
    inside.region().indices().zip(&inside.values).for_each(|(index, depth)| mm[index] = half - depth);
    Ok(Volume::new(grid, mm))
}

fn diagonal_mm(grid: &Grid) -> f32 {
    ((grid.last_voxel() + 1.0) * grid.spacing_mm()).length() as f32
}

/// The parabolas that are lowest somewhere on a line. Kept between lines for its memory.
#[derive(Default)]
struct Envelope(Vec<Parabola>);

struct Parabola {
    at: f64,
    height: f64,
    lowest_from: f64,
}

impl Envelope {
    /// Replaces each `squared[i]` by the least `squared[j] + (step_mm * (i - j))²`. One must be finite.
    fn transform(&mut self, squared: &mut [f32], step_mm: f32) {
        self.0.clear();
        let step_mm = f64::from(step_mm);
        for (number, &height) in squared.iter().enumerate().filter(|(_, height)| height.is_finite()) {
            let (at, height) = (number as f64 * step_mm, f64::from(height));
            let mut lowest_from = f64::NEG_INFINITY;
            while let Some(last) = self.0.last() {
                lowest_from = ((height - last.height) / (at - last.at) + at + last.at) / 2.0;
                if lowest_from > last.lowest_from {
                    break;
                }
                self.0.pop();
            }
            self.0.push(Parabola { at, height, lowest_from });
        }
        let mut lowest = 0;
        for (number, squared) in squared.iter_mut().enumerate() {
            let at = number as f64 * step_mm;
            while self.0.get(lowest + 1).is_some_and(|next| next.lowest_from < at) {
                lowest += 1;
            }
            let apart = at - self.0[lowest].at;
            *squared = (self.0[lowest].height + apart * apart) as f32;
        }
    }

    fn transform_columns(&mut self, rows: &mut [&mut [f32]], step_mm: f32) {
        let mut column = Vec::new();
        for x in 0..rows.first().map_or(0, |row| row.len()) {
            column.clear();
            column.extend(rows.iter().map(|row| row[x]));
            self.transform(&mut column, step_mm);
            rows.iter_mut().zip(&column).for_each(|(row, &squared)| row[x] = squared);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::volume::regions::tests::{grid, random};
    use glam::{DVec3, IVec3};

    #[test]
    fn signed_distances_equal_a_search_of_all_voxels() {
        let position = |index| grid().position(grid().voxel(index));
        for (seed, share) in [(1, 0.005), (2, 0.5), (3, 0.99)] {
            let (region, inside) = random(seed, share);
            let signed = signed_distance(&region.to_volume(grid()), &Progress::default()).unwrap();
            for index in 0..inside.len() {
                let others = (0..inside.len()).filter(|&other| inside[other] != inside[index]);
                let least = others.map(|other| position(other).distance(position(index))).fold(f64::INFINITY, f64::min);
                let expected = if inside[index] { 0.35 - least } else { least - 0.35 };
                assert!((f64::from(signed.value(index)) - expected).abs() < 1e-4, "seed {seed}, voxel {index}");
            }
        }
    }

    #[test]
    fn an_empty_or_full_mask_gives_finite_distances() {
        for (share, sign) in [(0.0, 1.0), (1.0, -1.0)] {
            let signed = signed_distance(&random(0, share).0.to_volume(grid()), &Progress::default()).unwrap();
            assert!((signed.statistics().mean - sign * f64::from(diagonal_mm(&grid()) - 0.35)).abs() < 1e-3);
        }
    }

    #[test]
    fn unknown_slices_are_not_wall() {
        let region =
            Region::from_ranges(grid().size, std::iter::once(grid().index([0, 0, 1])..grid().index([0, 0, 4])));
        let depth = depth(grid(), region, |slice| slice == 4);
        assert_eq!(depth.at(IVec3::new(3, 3, 3)), 7.5);
        assert_eq!(depth.sample(DVec3::new(2.0, 2.0, 6.0)) as f32, 6.0);
    }
}
