//! Closes the holes that noise and the film's removal leave in thin folds.
//!
//! A fold has none. The lumen grows from where it is sure into the voxels that are in doubt, clearest first, and may
//! not meet itself. What it cannot take lies across a hole.

use super::mixture::in_gas_hu;
use crate::volume::Volume;
use crate::volume::regions::Region;
use rayon::prelude::*;
use std::cmp::Reverse;
use std::collections::BinaryHeap;

/// A voxel with less tissue than this share is surely lumen.
const SURE_SHARE: f32 = 0.12;
/// A plug is this far above the wall's value, so that it is drawn solid.
const MARGIN_HU: f32 = 120.0;

/// New values that close the holes in the tissue of a zone.
pub(super) fn plugs(volume: &Volume, zone: &Region, wall_hu: f32) -> Vec<(usize, f32)> {
    let grid = &volume.grid;
    let is_inner = |index: usize| grid.voxel(index).iter().zip(grid.size).all(|(&at, size)| at > 0 && at + 1 < size);
    let doubtful =
        zone.filter(|index| (in_gas_hu(SURE_SHARE)..wall_hu).contains(&volume.value(index)) && is_inner(index));
    let [row, slice] = [grid.size[0], grid.size[0] * grid.size[1]].map(|stride| stride as isize);
    let offsets: [isize; 27] = std::array::from_fn(|bit| {
        let [x, y, z] = [bit % 3, bit / 3 % 3, bit / 9].map(|at| at as isize - 1);
        x + y * row + z * slice
    });
    let (mut pending, mut refused) = (Flags::new(grid.len()), Flags::new(grid.len()));
    doubtful.indices().for_each(|index| pending.set(index, true));
    let entry = |index: usize| Reverse((volume.value(index) as i32, index));
    let mut order: Vec<_> = doubtful.indices().map(entry).collect();
    order.par_sort_unstable();
    let mut again = BinaryHeap::new();
    while let Some(Reverse((_, index))) = again.pop().or_else(|| order.pop()) {
        let round = offsets.iter().map(|&offset| index.wrapping_add_signed(offset));
        let is_lumen = |(bit, at)| u32::from((volume.value(at) < wall_hu) & !pending.get(at)) << bit;
        if !joins_one_part(round.clone().enumerate().map(is_lumen).sum()) {
            refused.set(index, true);
            continue;
        }
        pending.set(index, false);
        for next in round {
            if refused.get(next) {
                refused.set(next, false);
                again.push(entry(next));
            }
        }
    }
    doubtful.indices().filter(|&index| pending.get(index)).map(|index| (index, wall_hu + MARGIN_HU)).collect()
}

/// One bit for each voxel.
struct Flags(Vec<u64>);

impl Flags {
    fn new(count: usize) -> Self {
        Self(vec![0; count.div_ceil(64)])
    }

    fn get(&self, index: usize) -> bool {
        self.0[index / 64] >> (index % 64) & 1 == 1
    }

    fn set(&mut self, index: usize, on: bool) {
        self.0[index / 64] = self.0[index / 64] & !(1 << (index % 64)) | u64::from(on) << (index % 64);
    }
}

// Sets of a voxel's neighbours: bit x + 3y + 9z, written as octal digits of one row each.
const ALL: u32 = 0o777_757_777;
const FACES: u32 = 0o020_252_020;
const FACES_AND_EDGES: u32 = 0o272_757_272;

fn along_x(set: u32) -> u32 {
    set | (set & 0o333_333_333) << 1 | (set & 0o666_666_666) >> 1
}

fn along_y(set: u32) -> u32 {
    set | (set & 0o077_077_077) << 3 | (set & 0o770_770_770) >> 3
}

fn along_z(set: u32) -> u32 {
    set | set << 9 | set >> 9
}

/// Whether the neighbours that are set form one part, whether parts hold together by faces or by corners too.
fn joins_one_part(set: u32) -> bool {
    let flood = |from: u32, within: u32, step: fn(u32) -> u32| {
        let mut part = from & from.wrapping_neg();
        while step(part) & within != part {
            part = step(part) & within;
        }
        part
    };
    let (faces, all) = (set & FACES, set & ALL);
    let by_faces = || flood(faces, set & FACES_AND_EDGES, |part| along_x(part) | along_y(part) | along_z(part));
    let by_corners = || flood(all, all, |part| along_z(along_y(along_x(part))));
    faces != 0 && by_faces() & faces == faces && by_corners() == all
}
