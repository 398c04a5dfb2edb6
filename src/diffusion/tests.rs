//! The fit, the maps, tracking and bundles, on fields with closed forms.

use super::*;
use crate::io::tracts::Tractogram;
use crate::io::{Series, Weighting};
use crate::progress::Progress;
use crate::viewpoint::hemisphere;
use crate::volume::{Grid, Volume};
use glam::{DAffine3, DMat3, DVec3, Mat3, Vec3, dvec3, vec3};
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

fn scheme(directions: impl IntoIterator<Item = DVec3>) -> Vec<Weighting> {
    let weighted = directions.into_iter().map(|direction| Weighting { b_value: 1000.0, direction });
    [Weighting { b_value: 0.0, direction: DVec3::ZERO }].into_iter().chain(weighted).collect()
}

fn scan(grid: Grid, weightings: &[Weighting], at: impl Fn(Vec3) -> (f32, Tensor) + Sync) -> Result<Dwi, Error> {
    let frame = |weighting: &Weighting| {
        Volume::from_fn(grid, |p| {
            let (b0, tensor) = at(p.as_vec3());
            b0 * (-weighting.b_value as f32 * tensor.along(weighting.direction.as_vec3())).exp()
        })
    };
    Dwi::new(weightings.iter().map(frame).collect(), weightings)
}

fn fitted(grid: Grid, at: impl Fn(Vec3) -> (f32, Tensor) + Sync) -> Tensors {
    Tensors::fit(&scan(grid, &scheme(hemisphere(9)), at).unwrap(), Extent::Tissue, &Progress::default()).unwrap()
}

fn centred(size: usize, axes: DMat3) -> Grid {
    Grid::new([size; 3], DAffine3::from_mat3_translation(axes, axes * DVec3::splat((1.0 - size as f64) / 2.0)))
}

fn fiber_along(axis: Vec3) -> (f32, Tensor) {
    (900.0, Tensor::cigar(axis.normalize(), 1.7e-3, 0.3e-3))
}

fn tracked(tensors: &Tensors, settings: Settings, regions: &[Region]) -> Tractogram {
    track(tensors, &settings, regions, None, &Progress::default()).unwrap()
}

fn ball(role: Role, centre: Vec3, radius_mm: f32) -> Region {
    Region { role, shape: Shape::Sphere, centre, half_size_mm: Vec3::splat(radius_mm) }
}

#[test]
fn every_map_has_its_closed_form_however_the_tensor_is_turned() {
    let mut rng = ChaCha8Rng::seed_from_u64(2);
    for _ in 0..30 {
        let turn = Mat3::from_euler(glam::EulerRot::XYZ, rng.random_range(0.0..7.0), rng.random(), rng.random());
        let m = turn * Mat3::from_diagonal(vec3(1.8e-3, 0.9e-3, 0.3e-3)) * turn.transpose();
        let tensor = Tensor {
            diagonal: vec3(m.x_axis.x, m.y_axis.y, m.z_axis.z),
            off_diagonal: vec3(m.x_axis.y, m.y_axis.z, m.z_axis.x),
        };
        let tensors = fitted(centred(1, DMat3::IDENTITY), |_| (700.0, tensor));
        let fa = (1.5f32 * 1.14 / 4.14).sqrt();
        let scalars = [700.0, 1e-3, fa, 1.8e-3, 0.6e-3, 0.38f32.sqrt(), 0.486, 0.3, 0.4, 0.3];
        for (map, expected) in Map::SCALARS.into_iter().zip(scalars) {
            assert!((tensors.map(map).value(0) / expected - 1.0).abs() < 1e-4, "{map:?}");
        }
        let colour = Vec3::from(Map::COLOUR_FA.map(|map| tensors.map(map).value(0)));
        assert!(colour.distance(turn.x_axis.abs() * fa) < 1e-4);
        assert!(Vec3::from(tensors.main_directions().map(|part| part.value(0))).dot(turn.x_axis).abs() > 0.99999);
        assert!((tensor.anisotropy() - fa).abs() < 1e-5);
    }
}

#[test]
fn signals_without_a_log_give_finite_maps_in_range() {
    let (grid, weightings) = (centred(8, DMat3::IDENTITY), scheme(hemisphere(7)));
    let mut rng = ChaCha8Rng::seed_from_u64(3);
    let odd = [0.0, -4.0, f32::NAN, f32::INFINITY, 1e-40, 3e38, 1.0, 50.0];
    let frame = |_| Volume::new(grid, (0..grid.len()).map(|_| odd[rng.random_range(0..8)]).collect::<Vec<f32>>());
    let dwi = Dwi::new(weightings.iter().map(frame).collect(), &weightings).unwrap();
    for extent in [Extent::Everything, Extent::Tissue] {
        let tensors = Tensors::fit(&dwi, extent, &Progress::default()).unwrap();
        for map in [Map::Fa, Map::Vr, Map::Cl, Map::Cp, Map::Cs, Map::FaRed] {
            let volume = tensors.map(map);
            assert!((0..grid.len()).all(|index| (0.0..1.0001).contains(&volume.value(index))), "{map:?}");
        }
    }
}

#[test]
fn schemes_that_give_no_tensor_are_named() {
    let error = |weightings: &[Weighting]| {
        let dwi = scan(centred(2, DMat3::IDENTITY), weightings, |_| fiber_along(Vec3::X));
        dwi.and_then(|dwi| Tensors::fit(&dwi, Extent::Tissue, &Progress::default())).unwrap_err()
    };
    assert!(matches!(error(&scheme(hemisphere(5).flat_map(|v| [v, -v]))), Error::TooFewDirections(5)));
    assert!(matches!(error(&[]), Error::TooFewDirections(0)));
    assert!(matches!(error(&scheme(hemisphere(12))[1..]), Error::OneShell(1000.0)));
    for height in [0.0, 0.7] {
        let ring = hemisphere(12).map(|v| v.truncate().normalize().extend(height).normalize());
        assert!(matches!(error(&scheme(ring)), Error::FlatDirections));
    }
    assert!(matches!(Dwi::new(Vec::new(), &scheme([])), Err(Error::Mismatch { frames: 0, gradients: 1 })));
}

#[test]
fn one_named_file_does_not_deny_the_gradients_in_the_header() {
    let folder = tempfile::tempdir().unwrap();
    let Dwi { frames, weightings, .. } =
        scan(centred(1, DMat3::IDENTITY), &scheme(hemisphere(6)), |_| fiber_along(Vec3::X)).unwrap();
    let named = || Some(folder.path().join("named"));
    for (bval, bvec, missing) in [(named(), None, ".bvec"), (None, named(), ".bval")] {
        let files = GradientFiles { bval, bvec };
        let error = |diffusion| {
            let series = Series { frames: frames.clone(), diffusion, ..Series::default() };
            Dwi::of_series(&folder.path().join("scan.nrrd"), series, &files).unwrap_err()
        };
        assert!(matches!(error(Some(weightings.clone())), Error::HalfReplaced(file) if file == missing));
        assert!(matches!(error(None), Error::NoGradients(file) if file == missing));
    }
}

#[test]
fn short_gradients_scale_the_b_value_and_trace_images_are_left_out() {
    let weightings = scheme(hemisphere(8).chain([DVec3::X * 0.5, DVec3::ZERO]));
    let dwi = scan(centred(1, DMat3::IDENTITY), &weightings, |_| fiber_along(Vec3::X)).unwrap();
    assert_eq!(dwi.warnings.len(), 2);
    let tensors = Tensors::fit(&dwi, Extent::Tissue, &Progress::default()).unwrap();
    assert!((tensors.map(Map::Ad).value(0) - 1.7e-3).abs() < 1e-7);
}

#[test]
fn only_a_dim_background_is_left_out() {
    let grid = centred(24, DMat3::IDENTITY);
    let fluid = (2000.0, Tensor::cigar(Vec3::X, 3e-3, 3e-3));
    let head = |outside: (f32, Tensor)| {
        fitted(grid, move |p| match p.length() {
            ..3.0 => fluid,
            ..9.0 => fiber_along(Vec3::X),
            _ => outside,
        })
    };
    let inside = Volume::from_fn(grid, |p| u8::from(p.length() < 9.0));
    let count = (0..grid.len()).filter(|&index| inside.value(index) > 0.0).count();
    assert_eq!(head((40.0, Tensor::cigar(Vec3::X, 1e-4, 0.0))).fitted_voxels(), count);
    assert_eq!(head(fluid).fitted_voxels(), grid.len());
    let dwi = scan(grid, &scheme(hemisphere(6)), |_| fluid).unwrap();
    assert_eq!(Tensors::fit(&dwi, Extent::Mask(&inside), &Progress::default()).unwrap().fitted_voxels(), count);
}

#[test]
fn tracking_follows_a_helix_for_either_handedness() {
    const RADIUS: f32 = 14.0;
    const RISE: f32 = 3.0;
    for mirror in [2.0, -2.0] {
        let grid = centred(30, DMat3::from_rotation_z(0.4) * DMat3::from_diagonal(dvec3(mirror, 2.0, 1.6)));
        let tensors = fitted(grid, |p| fiber_along(vec3(-p.y, p.x, RISE)));
        let settings = Settings { seeds_per_region: 1, ..Settings::default() };
        let fibers = tracked(&tensors, settings, &[ball(Role::Seed, vec3(RADIUS, 0.0, 0.0), 1e-6)]);
        assert_eq!(fibers.len(), 1);
        let [low, high] = fibers.bounds().unwrap();
        assert!(low.z < -23.0 && high.z > 23.0);
        for (point, next) in fibers.points().iter().zip(&fibers.points()[1..]) {
            let on_helix = (glam::Vec2::from_angle(point.z / RISE) * RADIUS).extend(point.z);
            assert!(point.distance(on_helix) < 0.8, "{point} against {on_helix}");
            assert!((point.distance(*next) - 1.0).abs() < 1e-4);
        }
    }
}

#[test]
fn fibers_end_at_low_anisotropy_sharp_turns_and_the_length_limit() {
    let tensors = fitted(centred(40, DMat3::IDENTITY), |p| match p.x {
        ..-10.0 => (900.0, Tensor::cigar(Vec3::X, 0.8e-3, 0.7e-3)),
        ..10.0 => fiber_along(Vec3::X),
        _ => fiber_along(vec3(1.0, 2.0, 0.0)),
    });
    let usual = Settings { seeds_per_region: 9, min_length_mm: 5.0, ..Settings::default() };
    let run = |settings| tracked(&tensors, settings, &[ball(Role::Seed, Vec3::ZERO, 1.0)]);
    let [low, high] = run(usual.clone()).bounds().unwrap();
    assert!((-11.0..-9.0).contains(&low.x) && (9.0..11.0).contains(&high.x), "{low} {high}");
    assert!(run(Settings { max_angle_degrees: 80.0, ..usual.clone() }).bounds().unwrap()[1].y > 15.0);
    assert!(run(Settings { min_fa: 0.05, ..usual.clone() }).bounds().unwrap()[0].x < -19.0);
    assert!(run(Settings { max_length_mm: 7.0, ..usual.clone() }).fibers().map(|fiber| fiber.len()).eq([8; 9]));
    assert_eq!(run(Settings { min_length_mm: 25.0, ..usual }).len(), 0);
    for absurd in [0.0, -1.0, f32::NAN, f32::INFINITY] {
        let [step_mm, min_fa, max_angle_degrees, min_length_mm] = [absurd; 4];
        let settings = Settings { step_mm, min_fa, max_angle_degrees, min_length_mm, seeds: 0, ..Settings::default() };
        let regions = [ball(Role::Seed, Vec3::splat(absurd), absurd), ball(Role::Exclude, Vec3::ONE, absurd)];
        let fibers = tracked(&tensors, Settings { seeds_per_region: 3, ..settings }, &regions);
        assert!(fibers.points().iter().all(|point| point.is_finite()));
    }
}

#[test]
fn seeds_fill_the_brain_a_mask_or_the_regions() {
    let tensors = fitted(centred(24, DMat3::IDENTITY), |_| fiber_along(Vec3::Z));
    let settings = Settings { seeds: 500, seeds_per_region: 200, ..Settings::default() };
    let all = tracked(&tensors, settings.clone(), &[]);
    assert_eq!(all.len(), 500);
    let half = Region { shape: Shape::Box, ..ball(Role::Exclude, vec3(20.0, 0.0, 0.0), 20.0) };
    let kept = tracked(&tensors, settings.clone(), &[half]);
    assert!((230..270).contains(&kept.len()));
    assert_eq!(kept, all.select(&passing(&all, &[half])));

    let mask = Volume::from_fn(centred(6, DMat3::IDENTITY * 3.0), |p| u8::from(p.x > 0.0));
    let [low, high] = track(&tensors, &settings, &[], Some(&mask), &Progress::default()).unwrap().bounds().unwrap();
    assert!((-0.01..0.5).contains(&low.x) && (8.5..9.01).contains(&high.x));
    let from_ball = tracked(&tensors, settings, &[ball(Role::Seed, Vec3::X, 4.0)]);
    assert_eq!(from_ball.len(), 200);
    assert!(from_ball.points().iter().all(|point| point.with_z(0.0).distance(Vec3::X) < 4.01));
}

#[test]
fn regions_meet_segments_where_dense_points_do() {
    let mut rng = ChaCha8Rng::seed_from_u64(4);
    let (mut coarse, half_size_mm) = (Tractogram::default(), vec3(2.0, 3.0, 5.0));
    for _ in 0..300 {
        coarse.push(&[(); 2].map(|()| Vec3::from(rng.random::<[f32; 3]>()) * 20.0 - 10.0));
    }
    let sizes: [(_, fn(Vec3) -> f32); 2] = [(Shape::Box, |v| v.abs().max_element()), (Shape::Sphere, Vec3::length)];
    for (shape, size) in sizes {
        let kept = passing(&coarse, &[Region { role: Role::Include, shape, centre: Vec3::ONE, half_size_mm }]);
        assert!(kept.iter().filter(|&&kept| kept).count() > 20);
        for (ends, kept) in coarse.fibers().zip(kept) {
            let dense = (0..=2000).map(|i| size((ends[0].lerp(ends[1], i as f32 / 2000.0) - 1.0) / half_size_mm));
            let nearest = dense.fold(f32::INFINITY, f32::min);
            assert!(if kept { nearest < 1.01 } else { nearest > 0.999 }, "{shape:?} {ends:?}");
        }
    }
}

#[test]
fn bundles_ignore_the_order_and_spacing_of_points() {
    let mut rng = ChaCha8Rng::seed_from_u64(5);
    let mut fibers = Tractogram::default();
    let kinds = [0, 1, 0, 2, 0, 1].repeat(20);
    for &kind in &kinds {
        let (shift, axis) = (Vec3::from(rng.random::<[f32; 3]>()) * 4.0, Vec3::AXES[kind] * 50.0);
        let axis = if rng.random() { axis } else { -axis };
        fibers.push(&[shift - axis, shift + axis * rng.random_range(-1.0..1.0), shift + axis]);
    }
    fibers.push(&[]);
    let of_kind = |kind| (0..).zip(&kinds).filter(|&(_, &k)| k == kind).map(|(fiber, _)| fiber).collect::<Vec<u32>>();
    let groups = cluster(&fibers, &Clustering { max_bundles: 2, distance_mm: 10.0 }, &Progress::default()).unwrap();
    let groups: Vec<_> = groups.iter().map(|group| (group.name.as_str(), group.fibers.clone())).collect();
    let other = [of_kind(2), vec![120]].concat();
    assert_eq!(groups, [("Bundle 1", of_kind(0)), ("Bundle 2", of_kind(1)), ("Other", other)]);
    assert_eq!(cluster(&Tractogram::default(), &Clustering::default(), &Progress::default()).unwrap(), []);
}
