//! Scores against closed forms and direct counts; the search and the ranking.

use super::rays::{Rays, Sampling};
use super::*;
use crate::progress::Progress;
use crate::raycast::{self, Layer, Look, Mask, Prepared, PreparedMask, Subject};
use crate::transfer::Transfer;
use crate::volume::{Grid, Volume};
use glam::{DAffine3, DMat3, DVec3, dvec3};
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use std::collections::HashMap;
use std::sync::Arc;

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
        let place = |direction| views.iter().position(|view| view.0 == direction).unwrap();
        assert_eq!(place(DVec3::Y * side) + 1, place(DVec3::Y * -side));
        assert!(views.is_sorted_by(|a, b| a.1.excess_entropy >= b.1.excess_entropy));
    }
}

/// Thin shells round a centre, which look the same from every side.
fn onion() -> Volume {
    Volume::from_fn(cube([72; 3]), |p| {
        let radius = p.distance(dvec3(35.3, 35.6, 35.4));
        if radius < 30.0 { (100.0 + 100.0 * (radius * 1.1).cos()) as f32 } else { 0.0 }
    })
}

fn by_entropy(volume: &Volume, candidates: Candidates) -> Ranked {
    let labelling = search(volume, with_labels(3));
    let transfer = labelling.transfer();
    Ranked::by_entropy(labelling, &candidates.directions(), volume, &transfer, &Progress::default()).unwrap()
}

#[test]
fn no_direction_wins_by_its_sampling() {
    let (volume, merit) = (onion(), |rating: Option<Rating>| rating.unwrap().merit());
    let labelling = search(&volume, with_labels(3));
    let staircase = labelling.score(DVec3::X).excess_entropy - labelling.score(DVec3::ONE).excess_entropy;
    let [planes, sphere] = [Candidates::Icosahedron, Candidates::Sphere].map(|set| by_entropy(&volume, set));
    let best = planes.views[0].rating.merit();
    let cameras = [DVec3::X, DVec3::NEG_Y, DVec3::ONE.normalize()].map(|camera| merit(planes.rate(camera)));
    let extremes = [0, 399].map(|rank| sphere.views[rank].rating.merit());
    for score in cameras.into_iter().chain(extremes) {
        assert!((score - best).abs() < staircase / 4.0, "{score} for {best}, where voxels differ by {staircase}");
    }
}

#[test]
fn scoring_can_differ_from_the_search() {
    let (volume, settings) = (stripes(cube([128, 12, 12])), with_labels(2));
    let along_x = |scoring| search(&volume, settings.clone()).scored_with(&settings, scoring).unwrap().score(DVec3::X);
    // Runs of two have all four forms, as if each label were tossed; every second voxel alternates.
    assert!(along_x(Scoring { block_length: Some(2), ..Scoring::default() }).excess_entropy.abs() < 1e-3);
    assert!((along_x(Scoring { step_mm: Some(2.0), ..Scoring::default() }).excess_entropy - 1.0).abs() < 1e-3);
}

/// A ball of radius 5 mm in the middle of a hollow one, which is open within 35 degrees of a direction. The mask has a
/// smaller body outside the cup too, on the opposite side.
fn cup(opening: DVec3, opacity: f32) -> (raycast::View, Vec<Subject>) {
    let grid = Grid::axis_aligned([56; 3], DVec3::ONE, DVec3::splat(-27.5));
    let is_cup = |p: DVec3| (13.0..17.0).contains(&p.length()) && p.angle_between(opening).to_degrees() > 35.0;
    let volume = Volume::from_fn(grid, |p| 100 * u8::from(is_cup(p)));
    let mask = Volume::from_fn(grid, |p| u8::from(p.length() < 5.0 || p.distance(opening * -23.0) < 3.0));
    let look = Look { transfer: Transfer::from_points(&[(49.0, 0.0), (51.0, opacity)], &[]), ..Look::default() };
    let mask = Some(Mask::new(PreparedMask::new(Arc::new(mask)), Default::default()));
    let layer = Layer { mask, ..Layer::new(Prepared::new(Arc::new(volume)), look) };
    (raycast::View { layers: vec![layer.clone()], ..Default::default() }, Subject::all(&layer))
}

fn by_visibility(view: &raycast::View, subject: Option<&Subject>, candidates: Candidates) -> Ranked {
    let sight = Sight::new(view, subject.cloned(), &Progress::default()).unwrap();
    Ranked::by_visibility(sight, &candidates.directions(), &Progress::default()).unwrap()
}

#[test]
fn a_body_in_a_cup_is_best_seen_from_the_opening() {
    for opening in [0, 9, 15].map(|vertex| Candidates::Dodecahedron.directions()[vertex]) {
        let (view, subjects) = cup(opening, 0.2);
        let [_, inside, outside] = &subjects[..] else { panic!("{} subjects", subjects.len()) };
        assert!(inside.centre().length() < 0.6 && (inside.ml() - 0.524).abs() < 0.04);
        let ranked = by_visibility(&view, Some(inside), Candidates::Dodecahedron);
        assert!(ranked.views[0].direction == opening && ranked.views[0].rating.merit() > 0.99, "{:?}", ranked.views[0]);
        // From the side, light passes through 4.1 mm of wall on average, and each takes a fifth.
        let aside = ranked.rate(opening.any_orthonormal_vector()).unwrap().merit();
        assert!((aside - 0.8f64.powf(4.1)).abs() < 0.04, "{aside}");
        assert!(by_visibility(&view, Some(outside), Candidates::Dodecahedron).views[0].direction.dot(opening) < 0.5);
    }
}

#[test]
fn a_flat_thing_shows_most_from_its_faces_and_nothing_visible_is_an_error() {
    let volume =
        Volume::from_fn(cube([40; 3]), |p| if (p.y - 20.0).abs() < 3.0 { (p.x + p.z + 10.0) as f32 } else { 0.0 });
    let view = |opacity| {
        let transfer =
            Transfer::from_points(&[(5.0, 0.0), (9.0, opacity)], &[(10.0, [1.0, 0.0, 0.0]), (90.0, [0.0, 1.0, 0.0])]);
        let layer = Layer::new(Prepared::new(Arc::new(volume.copy())), Look { transfer, ..Look::default() });
        raycast::View { layers: vec![layer], ..Default::default() }
    };
    let views = by_visibility(&view(0.8), None, Candidates::Octahedron).views;
    assert!(views[..2].iter().all(|view| view.direction.y != 0.0), "{views:?}");
    assert!(views[1].rating.merit() > 3.0 * views[2].rating.merit(), "{views:?}");
    assert_eq!(Sight::new(&view(0.0), None, &Progress::default()).unwrap_err(), Error::NothingVisible);
}

#[test]
fn the_best_view_never_lowers_the_score() {
    let mut random = ChaCha8Rng::seed_from_u64(3);
    let ((view, subjects), layers) = (cup(DVec3::Z, 0.2), stripes(cube([40; 3])));
    let rankings = [Candidates::Tetrahedron, Candidates::Icosahedron, Candidates::Sphere]
        .map(|set| [by_entropy(&layers, set), by_entropy(&onion(), set), by_visibility(&view, subjects.get(1), set)]);
    let (mut moved, mut stayed) = (0, 0);
    for ranked in rankings.iter().flatten() {
        let others = (0..6).map(|_| (DVec3::from_array(random.random()) - 0.5).normalize());
        for camera in DVec3::AXES.into_iter().chain(others) {
            let Some(best) = ranked.better_than(camera) else {
                stayed += 1;
                continue;
            };
            // A camera holds its direction in single precision.
            let [before, after] = [camera, best.direction.as_vec3().as_dvec3()].map(|to| ranked.rate(to).unwrap());
            assert!(after.merit() >= before.merit() && after == best.rating, "{camera}: {before:?}, {after:?}");
            moved += 1;
        }
    }
    assert!(moved > 40 && stayed > 0, "{moved} moved and {stayed} stayed");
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
