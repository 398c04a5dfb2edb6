//! The automatic search, on the shapes that mislead it.

use super::*;
use glam::{DAffine3, DMat3};

fn hook() -> [DVec3; 4] {
    [at(30.0, 40.0, 35.0), at(30.0, 40.0, 130.0), at(90.0, 40.0, 130.0), at(90.0, 40.0, 70.0)]
}

fn hook_grid() -> Grid {
    grid(at(120.0, 80.0, 160.0), 1.25)
}

#[test]
fn a_straight_tube_gives_its_volume_radius_and_axis() {
    let axis = [at(20.3, 20.1, 20.0), at(26.0, 22.0, 120.0)];
    let colon = find(&scan(grid(at(48.0, 44.0, 140.0), 1.0), 0.0, |p| blend(pipe(p, &axis, 12.0), GAS, TISSUE)));
    let ml = std::f64::consts::PI * 144.0 * (axis[0].distance(axis[1]) + 16.0) / 1000.0;
    assert!((colon.lumen_ml / ml - 1.0).abs() < 0.01, "{} ml", colon.lumen_ml);
    assert_ends(&colon, axis[0], axis[1], 3.0);
    assert!(mean_error_mm(&colon, &axis) < 0.4);
    let flight = Flight::new(&colon.centerline);
    assert!((flight.radius_at(50.0) - 12.0).abs() < 0.5);
    assert!((flight.nearest_mm(axis[0].midpoint(axis[1]) + 9.0 * DVec3::Y) - 50.0).abs() < 3.0);
    assert!(flight.pose(50.0, false).forward.z > 0.99 && flight.pose(50.0, true).forward.z < -0.99);
    assert!(flight.pose(50.0, false).up.y < -0.99 && flight.pose(50.0, true).up.y < -0.99);
    assert_flies_well(&colon);
}

#[test]
fn a_hole_between_touching_loops_is_no_short_cut() {
    let axis = [at(20.0, 20.0, 20.0), at(20.0, 20.0, 140.0), at(41.5, 20.0, 140.0), at(41.5, 20.0, 30.0)];
    let hole = [at(20.0, 20.0, 50.0), at(41.5, 20.0, 50.0)];
    let lumen = |p| pipe(p, &axis, 10.0).min(pipe(p, &hole, 3.0));
    let colon = find(&scan(grid(at(62.0, 40.0, 160.0), 1.0), 20.0, |p| blend(lumen(p), GAS, TISSUE)));
    assert_ends(&colon, axis[0], axis[3], 4.0);
    assert!(colon.centerline.length_mm > 225.0);
    assert_flies_well(&colon);
}

/// A trunk in air on a hollow table, with a lung, a stomach, and a rectal tube that opens to the room.
fn patient(p: DVec3) -> f64 {
    let trunk = ((p.x - 60.0) / 55.0).hypot((p.y - 40.0) / 32.0).max((92.0 - p.z) / 80.0);
    let table = blend((p.y - 80.0).abs() - 7.0, 300.0, GAS).min(blend(
        pipe(p.with_z(0.0), &[at(30.0, 80.0, 0.0), at(90.0, 80.0, 0.0)], 5.0),
        GAS,
        300.0,
    ));
    let tube = pipe(p, &[hook()[0], at(30.0, 50.0, 0.0)], 3.0);
    let body = blend(pipe(p, &hook(), 11.0).min(tube).min(pipe(p, &[at(62.0, 35.0, 95.0); 2], 14.0)), GAS, TISSUE);
    blend((trunk - 1.0) * 40.0, blend(pipe(p, &[at(60.0, 40.0, 175.0); 2], 26.0), -850.0, body), table)
}

#[test]
fn only_the_colon_is_taken_however_the_voxels_are_laid_out() {
    let (x, y, z) = (DVec3::X, DVec3::Y, DVec3::Z);
    let extent = at(120.0, 90.0, 170.0);
    for axes in [[x, y, z], [-x, -y, -2.0 * z], [z, x, y], [1.5 * x, -z, y]] {
        let axes = axes.map(|axis| 1.2 * axis);
        let size = axes.map(|axis| (extent.dot(axis.abs()) / axis.length_squared()) as usize);
        let origin = DVec3::select((axes[0] + axes[1] + axes[2]).cmplt(DVec3::ZERO), extent, DVec3::ZERO);
        let place = DAffine3::from_mat3_translation(DMat3::from_cols(axes[0], axes[1], axes[2]), origin);
        let colon = find(&scan(Grid::new(size, place), 25.0, patient));
        assert_ends(&colon, hook()[0], hook()[3], 5.0);
        assert!(colon.centerline.gaps.is_empty() && mean_error_mm(&colon, &hook()) < 1.2);
        assert!((colon.lumen_ml - 86.0).abs() < 4.0, "{} ml", colon.lumen_ml);
        assert_flies_well(&colon);
    }
}

#[test]
fn a_bare_pipe_and_a_tube_that_leaves_the_scan_are_followed() {
    let wall = |p| blend(pipe(p, &hook(), 13.0), TISSUE, GAS);
    assert_ends(
        &find(&scan(hook_grid(), 0.0, |p| blend(pipe(p, &hook(), 11.0), GAS, wall(p)))),
        hook()[0],
        hook()[3],
        4.0,
    );
    let axis = [at(-20.0, 20.0, 20.0), at(140.0, 20.0, 24.0)];
    let colon = find(&scan(grid(at(120.0, 40.0, 44.0), 1.0), 0.0, |p| blend(pipe(p, &axis, 12.0), GAS, TISSUE)));
    assert_ends(&colon, at(0.0, 20.0, 20.5), at(119.0, 20.0, 23.5), 4.0);
}

#[test]
fn a_wide_tube_across_the_slices_is_not_the_air_round_the_body() {
    let axis = [at(-30.0, 35.0, 35.0), at(230.0, 35.0, 35.0)];
    let colon = find(&scan(grid(at(200.0, 70.0, 70.0), 2.0), 0.0, |p| blend(pipe(p, &axis, 24.0), GAS, TISSUE)));
    assert!(colon.centerline.length_mm > 190.0 && mean_error_mm(&colon, &axis) < 1.0);
}

#[test]
fn a_flexure_above_the_scan_is_a_gap() {
    let axis = [at(180.0, 25.0, 25.0), at(180.0, 25.0, 260.0), at(25.0, 25.0, 260.0), at(25.0, 25.0, 110.0)];
    let colon = find(&scan(grid(at(210.0, 50.0, 200.0), 2.0), 10.0, |p| blend(pipe(p, &axis, 16.0), GAS, TISSUE)));
    assert_ends(&colon, axis[0], axis[3], 5.0);
    assert_eq!(colon.centerline.gaps.len(), 1);
}

#[test]
fn a_large_body_of_gas_off_the_path_is_named() {
    let (axis, stomach) =
        ([at(25.0, 25.0, 25.0), at(25.0, 25.0, 285.0)], [at(170.0, 25.0, 130.0), at(170.0, 25.0, 170.0)]);
    let lumen = |p| pipe(p, &axis, 16.0).min(pipe(p, &stomach, 18.0));
    let colon = find(&scan(grid(at(200.0, 50.0, 310.0), 2.0), 10.0, |p| blend(lumen(p), GAS, TISSUE)));
    assert_ends(&colon, axis[0], axis[1], 5.0);
    assert!(colon.warnings.iter().any(|warning| warning.contains("ml of gas at (170, ")), "{:?}", colon.warnings);
}

#[test]
fn missing_slices_are_gaps_whether_declared_or_blended() {
    let whole = scan(hook_grid(), 15.0, |p| blend(pipe(p, &hook(), 11.0), GAS, TISSUE));
    let (missing, slice) = (74..84, whole.grid.index([0, 0, 1]));
    let blended = (0..whole.grid.len()).map(|index| {
        let (z, end) = (index / slice, |z: usize| whole.value(index % slice + z * slice));
        let hu = if missing.contains(&z) { end(73) + (end(84) - end(73)) * (z - 73) as f32 / 11.0 } else { end(z) };
        hu.round() as i16
    });
    let blended = Volume::new(whole.grid, blended.collect::<Vec<_>>());
    let declared = analyse(&whole, std::slice::from_ref(&missing), &Settings::default(), &Progress::default());
    for colon in [declared.unwrap(), find(&blended)] {
        assert_ends(&colon, hook()[0], hook()[3], 4.0);
        assert_eq!(colon.centerline.gaps.len(), 2);
        for gap in &colon.centerline.gaps {
            assert!(gap.cause == GapCause::Unscanned && (13.0..18.0).contains(&(gap.to_mm - gap.from_mm)), "{gap:?}");
        }
        assert_eq!(colon.lumen.sample(at(30.0, 40.0, 100.0)), Some(0.0));
        assert_flies_well(&colon);
    }
}

#[test]
fn the_path_ends_in_the_caecum_and_not_in_the_small_bowel() {
    let colon_axis = [at(200.0, 30.0, 25.0), at(200.0, 30.0, 260.0), at(35.0, 30.0, 260.0), at(35.0, 30.0, 60.0)];
    let valve = [at(35.0, 30.0, 100.0), at(70.0, 30.0, 100.0)];
    let ileum = [valve[1], at(150.0, 30.0, 100.0), at(150.0, 30.0, 200.0)];
    let jejunum = [at(75.0, 30.0, 50.0), at(160.0, 30.0, 50.0)];
    let lumen =
        |p| pipe(p, &colon_axis, 19.0).min(pipe(p, &valve, 5.0)).min(pipe(p, &ileum, 9.0)).min(pipe(p, &jejunum, 10.0));
    let colon = find(&scan(grid(at(230.0, 60.0, 290.0), 2.0), 10.0, |p| blend(lumen(p), GAS, TISSUE)));
    assert_ends(&colon, colon_axis[0], colon_axis[3], 6.0);
    assert_eq!(colon.lumen.sample(ileum[1]), Some(0.0));
    assert_eq!(colon.pieces.iter().map(|piece| piece.used).collect::<Vec<_>>(), [true, false]);
}

#[test]
fn scans_with_no_colon_are_refused() {
    let small = grid(DVec3::splat(80.0), 2.0);
    let ball = |p| pipe(p, &[DVec3::splat(40.0); 2], 25.0);
    let scans: [&(dyn Fn(DVec3) -> f64 + Sync); 5] =
        [&|_| TISSUE, &|_| GAS, &|p| blend(ball(p), GAS, TISSUE), &|p| blend(ball(p), TISSUE, GAS), &|p| {
            blend(pipe(p, &[at(40.0, 40.0, 0.0), at(40.0, 40.0, 80.0)], 12.0), -850.0, TISSUE)
        }];
    for hu_at in scans {
        assert!(matches!(run(&scan(small, 10.0, hu_at), &Settings::default()), Err(PathError::NoColon(_))));
    }
    assert!(matches!(run(&Volume::from_fn(small, |_| f32::NAN), &Settings::default()), Err(PathError::NoColon(_))));
}

#[test]
fn the_slice_method_follows_a_bend_and_says_when_it_cannot() {
    let volume = scan(hook_grid(), 10.0, |p| blend(pipe(p, &hook(), 11.0), GAS, TISSUE));
    let colon = run(&volume, &Settings { method: Method::SliceMaxima, ..Settings::default() }).unwrap();
    assert_ends(&colon, hook()[0], hook()[3], 8.0);
    assert!(mean_error_mm(&colon, &hook()) < 1.2);
    assert!((0..3).all(|axis| colon.chains.iter().any(|chain| chain.axis == axis)));
    assert_flies_well(&colon);
    let highest = run(&volume, &Settings { method: Method::SliceHighest, ..Settings::default() }).unwrap();
    assert!(highest.chains.iter().map(|chain| chain.points.len()).sum::<usize>() <= volume.grid.size.iter().sum());
    let unlinked = run(&volume, &Settings { method: Method::SliceMaxima, connection_mm: 0.5, ..Settings::default() });
    assert!(unlinked.unwrap_err().to_string().contains("longer connection distance"));
}
