//! Scores against closed forms and direct counts; the search, the ranking and the mirrors.

use super::*;
use glam::{DAffine3, DMat3, dvec3};
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use std::collections::HashMap;

fn cube(size: [usize; 3]) -> Grid {
    Grid::axis_aligned(size, DVec3::ONE, DVec3::ZERO)
}

fn search(volume: &Volume, settings: Settings) -> Labelling {
    Labelling::search(volume, &settings, &Progress::default()).unwrap()
}

fn with_labels(labels: usize) -> Settings {
    Settings { labels, ..Settings::default() }
}

fn stripes(grid: Grid) -> Volume {
    Volume::new(grid, (0..grid.len()).map(|index| (grid.voxel(index)[0] / 2 % 2) as u8).collect::<Vec<_>>())
}

fn noise(size: [usize; 3], values: u8) -> Volume {
    let mut rng = ChaCha8Rng::seed_from_u64(5);
    Volume::new(cube(size), (0..cube(size).len()).map(|_| rng.random_range(0..values)).collect::<Vec<u8>>())
}

#[test]
fn stripes_give_two_bits_along_and_one_across_however_the_grid_lies() {
    for axes in [DMat3::IDENTITY, DMat3::from_rotation_z(0.6) * DMat3::from_diagonal(dvec3(0.5, -0.5, 0.5))] {
        let labelling = search(&stripes(Grid::new([128, 12, 12], DAffine3::from_mat3(axes))), with_labels(2));
        for (direction, bits) in [(axes.x_axis, 2.0), (axes.y_axis, 1.0), (axes.z_axis, 1.0)] {
            let score = labelling.score(direction);
            assert!((score.excess_entropy - bits).abs() < 1e-3 && score.entropy_rate.abs() < 1e-3, "{score:?}");
            assert_eq!(score, labelling.score(-direction));
        }
    }
}

#[test]
fn independent_voxels_have_all_rate_and_no_excess() {
    let score = search(&noise([48; 3], 2), with_labels(2)).score(DVec3::X);
    assert!((score.entropy_rate - 1.0).abs() < 0.01 && score.excess_entropy.abs() < 0.01, "{score:?}");
}

#[test]
fn scores_match_counting_the_rows_directly() {
    let volume = noise([9, 7, 8], 3);
    for block_length in Settings::BLOCK_LENGTHS {
        let labelling = search(&volume, Settings { block_length, ..with_labels(3) });
        let block_entropy = |length| {
            let mut counts: HashMap<&[u8], f64> = HashMap::new();
            for run in labelling.label_voxels().chunks(9).flat_map(|row| row.windows(length)) {
                *counts.entry(run).or_default() += 1.0;
            }
            let total: f64 = counts.values().sum();
            -counts.values().map(|count| count / total * (count / total).log2()).sum::<f64>()
        };
        let rate = block_entropy(block_length) - block_entropy(block_length - 1);
        let score = labelling.score(DVec3::X);
        assert!((score.entropy_rate - rate).abs() < 1e-9);
        assert!((score.excess_entropy - (block_entropy(block_length) - block_length as f64 * rate)).abs() < 1e-9);
    }
}

#[test]
fn rays_fill_a_sheared_grid_evenly_from_any_direction() {
    let axes = DMat3::from_cols(dvec3(0.8, 0.0, 0.0), dvec3(0.0, 0.8, 0.3), dvec3(0.0, 0.0, -2.5));
    let grid = Grid::new([30, 21, 10], DAffine3::from_mat3(axes));
    let sampling = Sampling { step_mm: 0.41, ray_spacing_mm: 0.37 };
    for direction in Candidates::Dodecahedron.directions() {
        let mut hits = vec![0; grid.len()];
        Rays::new(&grid, direction, sampling)
            .fold(Vec::new, Extend::extend)
            .concat()
            .iter()
            .for_each(|&i| hits[i] += 1);
        assert!(hits.iter().all(|&count| count > 0));
        assert!((f64::from(hits.iter().sum::<i32>()) / sampling.samples(&grid) - 1.0).abs() < 0.02);
    }
}

#[test]
fn five_boxes_get_five_labels_whatever_the_seed() {
    let boxes = [(25, 14.0, 9.0), (116, 34.0, 7.0), (242, 50.0, 6.0), (255, 60.0, 1.6)];
    let volume = Volume::from_fn(cube([64, 32, 32]), |p| {
        let inside = |&&(_, x, half): &&(u8, f64, f64)| (p - dvec3(x, 16.0, 16.0)).abs().max_element() < half;
        boxes.iter().find(inside).map_or(0, |found| found.0)
    });
    for seed in 0..4 {
        let labelling = search(&volume, Settings { seed, ..Settings::default() });
        for (label, (value, x, _)) in (1..).zip(boxes) {
            assert_eq!(labelling.labels().sample(dvec3(x, 16.0, 16.0)), Some(label as f32));
            assert_eq!(labelling.thresholds.iter().filter(|&&threshold| threshold <= value.into()).count(), label);
        }
    }
}

#[test]
fn thresholds_fall_between_noisy_tissues_and_repeat_with_the_seed_on_any_number_of_cores() {
    let grain = noise([80; 3], 60);
    let volume = Volume::from_fn(grain.grid, |p| {
        let tissue =
            [(22.0, 300.0), (32.0, 100.0)].into_iter().find(|&(radius, _)| p.distance([40.; 3].into()) < radius);
        tissue.map_or(-100.0, |found| found.1) + grain.sample(p).unwrap()
    });
    let thresholds = search(&volume, with_labels(3)).thresholds;
    assert!((-41.0..100.0).contains(&thresholds[0]) && (159.0..300.0).contains(&thresholds[1]), "{thresholds:?}");
    let pool = rayon::ThreadPoolBuilder::new().num_threads(3).build().unwrap();
    assert_eq!(pool.install(|| search(&grain, with_labels(4))).thresholds, search(&grain, with_labels(4)).thresholds);
}

#[test]
fn candidates_are_regular() {
    // The cosine between neighbouring vertices of each solid.
    let neighbours = [-1.0 / 3.0, 0.0, 1.0 / 3.0, 0.2f64.sqrt(), 5f64.sqrt() / 3.0];
    for (solid, cosine) in Candidates::ALL.into_iter().zip(neighbours) {
        let all = solid.directions();
        for a in &all {
            let nearest = all.iter().filter(|b| *b != a).map(|b| a.dot(*b)).fold(-1.0, f64::max);
            assert!((nearest - cosine).abs() < 1e-12, "{solid:?}");
        }
    }
    assert_eq!(Candidates::ALL.map(Candidates::count), [4, 6, 8, 12, 20, 400]);
}

#[test]
fn the_side_that_shows_more_wins_the_tie() {
    for side in [1.0, -1.0] {
        // An opaque wall, with a patch on one side of it.
        let volume = Volume::from_fn(cube([24; 3]), |p| match (p.y - 12.0) * side {
            -3.0..3.0 => 1u8,
            3.0..8.0 if p.x < 12.0 => 2,
            _ => 0,
        });
        let labelling = search(&volume, with_labels(3));
        let (axes, opaque) = (Candidates::Octahedron.directions(), Transfer::from_points(&[(0., 0.), (1., 0.9)], &[]));
        let views = labelling.rank(&axes, &volume, &opaque, &Progress::default()).unwrap();
        let place = |direction| views.iter().position(|view| view.direction == direction).unwrap();
        assert_eq!(place(DVec3::Y * side) + 1, place(DVec3::Y * -side));
        assert!(views.is_sorted_by(|a, b| a.score.excess_entropy >= b.score.excess_entropy));
    }
}

#[test]
fn mirrors_take_good_distinct_axes_and_stay_out_of_the_way() {
    let view = |direction: DVec3| View {
        direction,
        score: Score { entropy_rate: 0.0, excess_entropy: direction.abs().dot(dvec3(1., 3., 2.)) },
    };
    let views = |candidates: Candidates| candidates.directions().into_iter().map(view).collect::<Vec<_>>();
    assert_eq!(arrange(&views(Candidates::Octahedron), DVec3::NEG_Y, 5), [DVec3::Z, DVec3::X]);
    let camera = dvec3(0.3, -0.9, 0.2).normalize();
    let mirrors = arrange(&views(Candidates::Sphere), camera, 4);
    assert_eq!(mirrors.len(), 4);
    for (i, mirror) in mirrors.iter().enumerate() {
        assert!(mirror.dot(camera) <= 0.1);
        assert!(mirrors[..i].iter().chain([&camera]).all(|other| other.dot(*mirror).abs() < 0.87), "{mirrors:?}");
    }
}

#[test]
fn unusable_volumes_and_settings_are_named() {
    let error = |volume: &Volume, settings| Labelling::search(volume, &settings, &Progress::default()).unwrap_err();
    let volume = stripes(cube([8; 3]));
    assert_eq!(error(&volume, with_labels(7)), Error::Counts);
    for step in [0.0, -1.0, f64::NAN, 1e-9, 1e300] {
        assert!(matches!(error(&volume, Settings { step_mm: Some(step), ..with_labels(2) }), Error::Distances { .. }));
    }
    assert_eq!(error(&stripes(cube([3; 3])), with_labels(2)), Error::TooShallow);
    assert_eq!(search(&stripes(cube([8, 1, 8])), with_labels(2)).thresholds, [0.5]);
    assert_eq!(error(&Volume::from_fn(volume.grid, |_| f32::NAN), with_labels(2)), Error::Uniform);
    let progress = Progress::default();
    progress.cancel();
    assert_eq!(Labelling::search(&volume, &with_labels(2), &progress).unwrap_err(), Error::Cancelled(Cancelled));
}
