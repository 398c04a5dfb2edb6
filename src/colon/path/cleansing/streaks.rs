//! Removes what streaks leave in a pool.
//!
//! Rays that run along a level pass through the most fluid and harden the most, so they draw dark streaks that look
//! like part tissue. In a section across those rays a streak is a small, faint island. A fold is joined to the wall
//! there, or else lies in the section and is large.

use super::sideways_axis;
use crate::colon::path::voxels::{Way, face_mm2};
use crate::volume::regions::{Field, Sets};

/// An island's shore is at this share of tissue, and it is faint when it stays under the second.
const SHARES: [f32; 2] = [0.27, 0.72];
/// A streak's section is no larger.
const SECTION_MM2: f64 = 30.0;
/// The share rises by more than this from voxel to voxel at a wall, and by less along a streak.
const WALL_STEP: f32 = 0.15;

pub(super) fn remove(tissue: &mut Field, down: Way) {
    let grid = tissue.grid;
    let Some(along) = sideways_axis(&grid, down) else { return };
    let mut sets = Sets::new(tissue.values.len());
    for axis in (0..3).filter(|&axis| axis != along) {
        tissue.neighbours(axis, |a, b| {
            if tissue.values[a].min(tissue.values[b]) > SHARES[0] {
                sets.join(a, b);
            }
        });
    }
    let (islands, count) = sets.labels();
    let mut sizes = vec![(0u32, 0.0f32); count];
    for (&island, &share) in islands.iter().zip(&tissue.values) {
        let (voxels, most) = &mut sizes[island as usize];
        (*voxels, *most) = (*voxels + 1, most.max(share));
    }
    let most_voxels = (SECTION_MM2 / face_mm2(&grid, along)) as u32;
    let is_streak = |(voxels, most): (u32, f32)| voxels <= most_voxels && (SHARES[0]..SHARES[1]).contains(&most);
    let mut on_shore = vec![false; islands.len()];
    // The foot of a wall that lies in the section is an island too, but more tissue is right behind it.
    tissue.neighbours(along, |a, b| {
        on_shore[a] |= tissue.values[b] > tissue.values[a] + WALL_STEP;
        on_shore[b] |= tissue.values[a] > tissue.values[b] + WALL_STEP;
    });
    for ((share, island), on_shore) in tissue.values.iter_mut().zip(islands).zip(on_shore) {
        if is_streak(sizes[island as usize]) && !on_shore {
            *share = 0.0;
        }
    }
}
