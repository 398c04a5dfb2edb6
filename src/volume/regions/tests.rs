//! Regions against their definitions, voxel by voxel.

use super::*;
use crate::volume::Rescale;
use glam::DAffine3;
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

pub fn grid() -> Grid {
    Grid::axis_aligned([17, 8, 7], DVec3::new(0.7, 1.1, 2.5), DVec3::ZERO)
}

/// A random region, and the same as one flag a voxel.
pub fn random(seed: u64, share: f64) -> (Region, Vec<bool>) {
    let mut rng = ChaCha8Rng::seed_from_u64(seed);
    let flags: Vec<bool> = (0..grid().len()).map(|_| rng.random_bool(share)).collect();
    (region_of(|index| flags[index]), flags)
}

fn region_of(inside: impl Fn(usize) -> bool) -> Region {
    let values: Vec<u8> = (0..grid().len()).map(|index| u8::from(inside(index))).collect();
    Region::above(&Volume::new(grid(), values), 0.0)
}

fn steps_between(a: usize, b: usize) -> [usize; 3] {
    [0, 1, 2].map(|axis| grid().voxel(a)[axis].abs_diff(grid().voxel(b)[axis]))
}

fn adjacent(a: usize, b: usize) -> bool {
    steps_between(a, b).iter().sum::<usize>() == 1
}

#[test]
fn thresholds_apply_to_true_values() {
    let grid = Grid::axis_aligned([5, 1, 1], DVec3::ONE, DVec3::ZERO);
    let volume = Volume::new(grid, vec![0u8, 1, 2, 3, 255]).with_rescale(Rescale { slope: -2.0, intercept: 1.0 });
    let below = |limit| Region::below(&volume, limit).indices().collect::<Vec<_>>();
    assert_eq!(below(-3.0), [3, 4]);
    assert_eq!(below(-2.9), [2, 3, 4]);
    assert_eq!(below(-3.1), [3, 4]);
    assert_eq!((below(1e6).len(), below(-1e6).len()), (5, 0));
    assert_eq!(Region::above(&Volume::new(grid, vec![f32::NAN, 1.0, 0.0, 0.5, f32::NAN]), 0.0).len(), 2);
}

#[test]
fn operations_agree_with_their_definitions() {
    for (seed, share) in [(1, 0.02), (2, 0.5), (3, 0.97), (4, 1.0), (5, 0.0)] {
        let ((a, in_a), (b, in_b)) = (random(seed, share), random(seed + 10, 0.6));
        assert_eq!(a.union(&b), region_of(|i| in_a[i] || in_b[i]));
        assert_eq!(Region::union_of(a.size, [&a, &b]), a.union(&b));
        assert_eq!(a.intersection(&b), region_of(|i| in_a[i] && in_b[i]));
        assert_eq!(a.filter(|i| in_b[i]), a.intersection(&b));
        assert_eq!(a.without(&b), region_of(|i| in_a[i] && !in_b[i]));
        assert_eq!(b.without(&a), region_of(|i| in_b[i] && !in_a[i]));
        assert_eq!(a.rim(), region_of(|i| !in_a[i] && a.indices().any(|j| adjacent(i, j))));
        let in_box = |i, j| matches!(steps_between(i, j), [0..=2, 0..=1, 0]);
        assert_eq!(a.dilated([2, 1, 0]), region_of(|i| a.indices().any(|j| in_box(i, j))));
        assert_eq!(a.eroded([2, 1, 0]), region_of(|i| a.indices().filter(|&j| in_box(i, j)).count() == 15));
        assert_eq!(a.transposed().transposed(), a);
        assert_eq!(a.transposed().on_faces()[0], a.on_faces()[2]);
    }
}

#[test]
fn parts_are_what_growing_from_a_voxel_reaches() {
    let (region, inside) = random(6, 0.33);
    let parts = region.parts();
    assert_eq!(Region::union_of(region.size, &parts), region);
    for part in parts {
        assert_eq!(Region::from_indices(region.size, vec![part.runs[0].start]).grown(100, |i| inside[i]), part);
    }
}

#[test]
fn only_small_enclosed_holes_are_filled() {
    let (region, inside) = random(7, 0.75);
    let mut holes = region_of(|i| !inside[i]).parts();
    holes.retain(|hole| hole.len() <= 3 && hole.on_faces() == [[0; 2]; 3]);
    assert!(holes.len() > 5);
    assert_eq!(region.filled(3), region.union(&Region::union_of(region.size, &holes)));
}

#[test]
fn the_nearest_voxel_is_found_within_reach() {
    let (region, _) = random(8, 0.02);
    let position = DVec3::new(-1.0, 3.3, 8.0);
    let distances = region.indices().map(|i| grid().position(grid().voxel(i)).distance(position));
    let least = distances.fold(f64::INFINITY, f64::min);
    assert_eq!(region.nearest(&grid(), position, least + 0.01).unwrap().distance(position), least);
    assert_eq!(region.nearest(&grid(), position, least - 0.01), None);
    assert_eq!(region.nearest(&grid(), DVec3::splat(1e30), 5.0), None);
}

#[test]
fn the_nearest_voxel_is_found_across_a_gantry_tilt() {
    let tilted =
        Grid::new([1, 21, 11], DAffine3::from_cols(DVec3::X, DVec3::Y, DVec3::new(0.0, 1.0, 1.0), DVec3::ZERO));
    let region = Region::from_indices(tilted.size, vec![tilted.index([0, 20, 0])]);
    // The voxel is 20 rows from the position, but only 10 √2 mm.
    assert_eq!(region.nearest(&tilted, DVec3::new(0.0, 10.0, 10.0), 14.2), Some(DVec3::new(0.0, 20.0, 0.0)));
}
