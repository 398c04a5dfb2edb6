//! Block maps and reduced copies against their definitions.

use super::*;
use crate::volume::{Modality, Rescale};
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

#[test]
fn distances_are_chessboard_distances() {
    let mut random = ChaCha8Rng::seed_from_u64(1);
    for (size, share) in
        [([13, 9, 11], 0.004), ([70, 5, 6], 0.002), ([1, 7, 30], 0.02), ([300, 2, 1], 0.0), ([6; 3], 0.5)]
    {
        let grid = Grid::axis_aligned(size, DVec3::ONE, DVec3::ZERO);
        let cells: Vec<bool> = (0..grid.len()).map(|index| index == 3 || random.random_bool(share)).collect();
        let place = |index| grid.position(grid.voxel(index));
        let seeds: Vec<DVec3> = (0..grid.len()).filter(|&index| cells[index]).map(place).collect();
        let nearest = |index| seeds.iter().map(|&seed| (seed - place(index)).abs().max_element() as u8).min().unwrap();
        let expected: Vec<u8> = (0..grid.len()).map(nearest).collect();
        assert_eq!(Blocks { size, edge: 2, cells }.distances(|cell| cell).cells, expected, "{size:?}");
    }
}

#[test]
fn ranges_hold_every_sample_of_their_block() {
    let mut random = ChaCha8Rng::seed_from_u64(2);
    let grid = Grid::axis_aligned([23, 17, 14], DVec3::ONE, DVec3::ZERO);
    let spike = |_| if random.random_bool(0.01) { random.random_range(-900..900i16) } else { 0 };
    let prepared = Prepared::new(Arc::new(Volume::new(grid, (0..grid.len()).map(spike).collect::<Vec<_>>())));
    let field = Field::new(prepared.volume(), Default::default());
    for cubic in [false, true] {
        let ranges = prepared.ranges(cubic);
        for _ in 0..20_000 {
            let voxel = field.last_voxel * Vec3::from_array(random.random());
            let [low, high] = ranges.decode(ranges.blocks.at(voxel));
            let value = if cubic { field.cubic(voxel) } else { field.linear(voxel) };
            assert!(low - 1e-3 <= value && value <= high + 1e-3, "{value} at {voxel}");
        }
        assert!(ranges.blocks.cells.iter().any(|[low, high]| high - low <= 1), "even blocks have tight bounds");
    }
}

#[test]
fn an_edit_of_colours_keeps_the_leaps() {
    let prepared = Prepared::new(cube(20, |p| (10.0 * p.length()) as u8));
    let (red, blue) = (prepared.classify(&plain(RED, 0.1), false), prepared.classify(&plain(BLUE, 0.7), false));
    assert!(Arc::ptr_eq(&red.leaps, &blue.leaps));
    assert!(Arc::ptr_eq(&red, &prepared.classify(&plain(RED, 0.1), false)));
    assert_ne!(red.leaps, prepared.classify(&grey(Mode::Dvr), false).leaps);
}

#[test]
fn a_projection_tells_values_apart_only_along_the_ramp() {
    let ramp = Transfer::from_points(&[(0.0, 0.0), (40.0, 0.0), (120.0, 0.02), (200.0, 0.02)], &[(0.0, WHITE)]);
    let classes = Prepared::new(cube(20, |p| (12.0 * p.length()) as u8)).classify(&unlit(ramp), false);
    let ([low, high], column) = (classes.telling_values(), 1.0 / classes.columns.scale);
    assert!((low - 40.0).abs() <= column && (high - 120.0).abs() <= column, "{low} to {high}");
    assert_eq!([classes.project(low), classes.project(high)], [classes.project(0.0), classes.project(200.0)]);
}

#[test]
fn values_that_are_not_finite_are_drawn_as_the_minimum() {
    let holed =
        cube(20, |p| if p.y < 0.0 { [f32::NAN, f32::INFINITY][usize::from(p.y < -5.0)] } else { 20.0 + p.y as f32 });
    assert_near(middle(&from_the_front([layer(holed, grey(Mode::Mip))])), [0.295, 0.295, 0.295, 1.0], 1e-3);
}

#[test]
fn a_reduced_copy_fits_its_limits_and_stays_in_place() {
    let ramp = cube(24, |p| (p.x + 2.0 * p.y - p.z) as f32);
    assert!(reduce(&ramp, 24, 24 * 24 * 24).is_none());
    let small = reduce(&ramp, 12, 1000).unwrap();
    assert!(small.grid.len() <= 1000 && small.grid.size.iter().all(|&n| n <= 12));
    assert!((small.sample(DVec3::new(1.0, 2.0, -3.0)).unwrap() - 8.0).abs() < 1e-4);

    let speck = Volume::clone(&cube(21, |p| 5 * u8::from(p.length() < 0.5))).with_modality(Modality::Mask);
    assert_eq!(reduce(&speck, 7, usize::MAX).unwrap().statistics().max, 5.0);
}

#[test]
fn a_reduced_mask_keeps_its_labels_however_they_are_stored() {
    let grid = Grid::axis_aligned([4, 1, 1], DVec3::ONE, DVec3::ZERO);
    for (slope, intercept) in [(1.0, 0.0), (1.0, 100.0), (-1.0, 0.0), (-1.0, 100.0)] {
        let stored = [0.0, 0.0, 5.0, 2.0].map(|label: f64| ((label - intercept) / slope) as i16);
        let mask = Volume::new(grid, stored.to_vec()).with_rescale(Rescale { slope, intercept });
        let small = reduce(&mask.with_modality(Modality::Mask), 2, usize::MAX).unwrap();
        assert_eq!([small.value(0), small.value(1)], [0.0, 5.0], "{slope} {intercept}");
    }
}

#[test]
fn a_fitted_window_leaves_out_values_that_are_not_finite() {
    let ratio = cube(20, |p| if p.x > 8.0 { f32::INFINITY } else { 10.0 + 40.0 * f32::from(p.y > 0.0) });
    assert_eq!(Window::fitting(&ratio), Window { level: 30.0, width: 40.0 });
}
