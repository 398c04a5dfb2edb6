//! Electronic cleansing, against the same scan with no residue in it.

use super::*;

const AXIS: [DVec3; 2] = [DVec3::new(35.0, 35.0, 20.0), DVec3::new(35.0, 35.0, 110.0)];

/// A tube with an 8 mm polyp deep on the side `down`, one at the waterline, and bone 2 mm behind the wall.
fn bowel(p: DVec3, down: DVec3, contents_hu: f64) -> f64 {
    let side = down.cross(DVec3::Z);
    let polyp = |z, way: DVec3| pipe(p, &[AXIS[0].with_z(z) + 13.0 * way; 2], 4.0);
    let lumen = pipe(p, &AXIS, 15.0).max(-polyp(45.0, down)).max(-polyp(80.0, (side + 0.35 * down).normalize()));
    let bone = |way: DVec3| pipe(p, &AXIS.map(|end| end + 25.0 * way), 8.0);
    blend(lumen, contents_hu, TISSUE) + blend(bone(down).min(bone(-down)), 800.0, 0.0)
}

/// The largest distance in voxels, up to 3, between the walls of two scans.
fn wall_shift(a: &Volume, b: &Volume) -> usize {
    let (a, b) = (Region::below(a, -480.0), Region::below(b, -480.0));
    let within = |steps| {
        let (inner, outer) = (b.eroded([steps; 3]), b.dilated([steps; 3]));
        inner.without(&a).is_empty() && a.without(&outer).is_empty()
    };
    (0..3).find(|&steps| within(steps)).unwrap_or(3)
}

#[test]
fn fluid_goes_with_its_film_while_polyps_and_bone_stay() {
    let grid = grid(at(70.0, 70.0, 130.0), 0.8);
    for (down, fluid_hu, noise_hu) in [(DVec3::Y, 500.0, 0.0), (DVec3::NEG_Y, 900.0, 40.0), (DVec3::X, 350.0, 20.0)] {
        let wet = scan(grid, noise_hu, |p| bowel(p, down, blend(5.0 - (p - AXIS[0]).dot(down), fluid_hu, GAS)));
        let dry = scan(grid, 0.0, |p| bowel(p, down, GAS));
        let colon = find(&wet);
        let clean = colon.cleansed.clone().unwrap();
        assert!(wall_shift(&clean, &dry) <= 1, "down {down}");
        assert!((colon.lumen_ml / find(&dry).lumen_ml - 1.0).abs() < 0.02 && mean_error_mm(&colon, &AXIS) < 1.0);
        let hu = |mm: f64, z: f64| clean.sample(AXIS[0].with_z(z) + mm * down).unwrap();
        assert!((0..20).all(|step| hu(0.5 * f64::from(step), 65.0) < -880.0), "a film is left");
        assert!(hu(8.6, 45.0) < -480.0 && hu(9.5, 45.0) > -480.0, "the submerged polyp's top has moved");
        assert!(hu(19.5, 65.0) > 600.0 && hu(-19.5, 65.0) > 600.0, "bone is taken");
    }
}

#[test]
fn a_scan_with_no_residue_or_with_cleansing_off_is_left_alone() {
    let grid = grid(at(70.0, 70.0, 130.0), 1.0);
    let dry = scan(grid, 30.0, |p| bowel(p, DVec3::Y, GAS));
    assert!(find(&dry).cleansed.is_none());
    let wet = scan(grid, 0.0, |p| bowel(p, DVec3::Y, blend(40.0 - p.y, 500.0, GAS)));
    let colon = run(&wet, &Settings { cleanse: false, ..Settings::default() }).unwrap();
    assert!(colon.cleansed.is_none() && colon.lumen.sample(at(35.0, 45.0, 65.0)) == Some(0.0));
    // A circle's segment 10 mm deep, along 90 mm and into both round ends.
    let warning = colon.warnings.iter().find(|warning| warning.contains("was not cleansed")).unwrap();
    let ml: f64 = warning.split(": ").nth(1).unwrap().split(' ').next().unwrap().parse().unwrap();
    assert!((ml - 22.2).abs() < 5.0, "{warning}");
}

#[test]
fn stool_on_any_side_becomes_lumen() {
    let grid = grid(at(70.0, 70.0, 130.0), 0.8);
    let lump = |p, centre| pipe(p, &[centre; 2], 4.0);
    let contents = |p| blend(lump(p, at(35.0, 22.0, 60.0)).min(lump(p, at(48.0, 35.0, 95.0))), 600.0, GAS);
    let tube = |p, contents| blend(pipe(p, &AXIS, 15.0), contents, TISSUE);
    let soiled = scan(grid, 15.0, |p| tube(p, contents(p)));
    assert!(wall_shift(&find(&soiled).cleansed.unwrap(), &scan(grid, 0.0, |p| tube(p, GAS))) <= 1);
}

#[test]
fn fluid_that_fills_a_stretch_is_flown_through() {
    let axis = [at(20.0, 20.0, 20.0), at(20.0, 70.0, 50.0), at(20.0, 70.0, 110.0), at(20.0, 20.0, 150.0)];
    let hu = |p: DVec3| blend(pipe(p, &axis, 12.0), blend(45.0 - p.y, 450.0, GAS), TISSUE);
    let colon = find(&scan(grid(at(40.0, 90.0, 170.0), 1.0), 30.0, hu));
    assert_ends(&colon, axis[0], axis[3], 4.0);
    assert!(colon.centerline.gaps.is_empty() && mean_error_mm(&colon, &axis) < 1.0);
}

/// The tube of [`AXIS`] with fluid of some value behind a level at `level_y`, and other matter added in.
fn half_full(p: DVec3, level_y: f64, fluid_hu: f64) -> f64 {
    blend(pipe(p, &AXIS, 15.0), blend(level_y - p.y, fluid_hu, GAS), TISSUE)
}

#[test]
fn faint_uneven_and_moving_fluid_goes_whole() {
    let grid = grid(at(70.0, 70.0, 130.0), 0.8);
    let dry = scan(grid, 0.0, |p| half_full(p, 100.0, GAS));
    let faint = scan(grid, 20.0, |p| half_full(p, 38.0, 180.0));
    let uneven = scan(grid, 20.0, |p| half_full(p, 36.0 + 0.05 * p.z, 300.0 + 5.0 * p.z));
    // In every tenth slice the level rises by 3 mm, and the slice is the mean of before and after.
    let moving = scan(grid, 20.0, |p| {
        let level_y = |z: f64| 44.0 - 3.0 * ((z / 8.0).floor() % 3.0);
        (half_full(p, level_y(p.z - 0.5), 700.0) + half_full(p, level_y(p.z + 0.5), 700.0)) / 2.0
    });
    for (name, wet) in [("faint", faint), ("uneven", uneven), ("moving", moving)] {
        let clean = find(&wet).cleansed.unwrap();
        assert!(wall_shift(&clean, &dry) <= if name == "moving" { 2 } else { 1 }, "{name}");
    }
}

#[test]
fn a_thin_fold_keeps_its_height_through_the_waterline() {
    let grid = grid(at(70.0, 70.0, 130.0), 0.7);
    // A ring 1.4 mm thick and 7 mm high.
    let fold = |p: DVec3| ((p.z - 65.0).abs() - 0.7).max(-pipe(p, &AXIS, 8.0));
    let wet = scan(grid, 30.0, |p| blend(fold(p), TISSUE, half_full(p, 38.0, 750.0)));
    let clean = find(&wet).cleansed.unwrap();
    for degrees in (0..360).step_by(5) {
        let (sin, cos) = f64::from(degrees).to_radians().sin_cos();
        let hu = |radius_mm: f64| clean.sample(at(35.0 + radius_mm * cos, 35.0 + radius_mm * sin, 65.0)).unwrap();
        assert!([10.0, 12.0, 14.0].into_iter().all(|mm| hu(mm) > -500.0) && hu(6.5) < -500.0, "at {degrees} degrees");
    }
}

#[test]
fn tagged_small_bowel_against_the_colon_is_not_lumen() {
    let grid = grid(at(70.0, 90.0, 130.0), 0.8);
    // Behind 2 mm of wall: one loop under the pool, and one beside the gas.
    let loops = [at(0.0, 25.0, 0.0), at(-22.0, -11.9, 0.0)].map(|offset| AXIS.map(|end| end + offset));
    let small_bowel = |p| loops.iter().map(|axis| blend(pipe(p, axis, 8.0), 600.0, 0.0)).sum::<f64>();
    let colon = find(&scan(grid, 30.0, |p| half_full(p, 40.0, 650.0) + small_bowel(p)));
    let capsule_ml = std::f64::consts::PI * (225.0 * 90.0 + 4.0 / 3.0 * 3375.0) / 1000.0;
    assert!((colon.lumen_ml / capsule_ml - 1.0).abs() < 0.03, "{} ml", colon.lumen_ml);
    let clean = colon.cleansed.unwrap();
    assert!(loops.iter().all(|axis| clean.sample(axis[0].midpoint(axis[1])).unwrap() > 500.0));
}

#[test]
fn dense_matter_across_a_gap_is_named() {
    let ends = [[20.0, 60.0], [85.0, 105.0], [130.0, 170.0]].map(|ends| ends.map(|z| at(25.0, 25.0, z)));
    let hu =
        |p| [GAS, 600.0, GAS].iter().zip(&ends).fold(TISSUE, |hu, (&own, axis)| blend(pipe(p, axis, 10.0), own, hu));
    let colon = find(&scan(grid(at(50.0, 50.0, 190.0), 1.0), 20.0, hu));
    let warning = colon.warnings.iter().find(|warning| warning.contains("lies across the gap")).unwrap();
    let ml: f64 = warning.split(' ').next().unwrap().parse().unwrap();
    assert!((ml - 10.5).abs() < 2.5, "{warning}");
}

#[test]
fn the_wall_stays_put_under_fluid_and_at_the_waterline() {
    let clean = find(&scan(grid(at(70.0, 70.0, 130.0), 0.7), 0.0, |p| half_full(p, 39.0, 700.0))).cleansed.unwrap();
    for degrees in (0..360).step_by(3) {
        let (sin, cos) = f64::from(degrees).to_radians().sin_cos();
        let is_open =
            |mm: f64| clean.sample(at(35.0 + mm * cos, 35.0 + mm * sin, 65.0)).unwrap() < (GAS + TISSUE) as f32 / 2.0;
        assert!(is_open(14.75) && !is_open(15.25), "at {degrees} degrees");
    }
}

#[test]
fn a_fold_too_thin_to_see_stays_where_it_dams_a_pool() {
    let grid = grid(at(70.0, 70.0, 130.0), 0.7);
    // A weir 0.9 mm thick, with fluid nearly to its top on one side and none on the other.
    let weir = |p: DVec3| ((p.z - 65.0).abs() - 0.45).max(30.0 - p.y);
    let hu = |p: DVec3| blend(weir(p), TISSUE, blend(p.z - 65.0, half_full(p, 32.0, 750.0), half_full(p, 100.0, GAS)));
    let clean = find(&scan(grid, 20.0, hu)).cleansed.unwrap();
    let crest_hu = |y: f64| {
        (-4..=4).map(|step| clean.sample(at(35.0, y, 65.0 + 0.25 * f64::from(step))).unwrap()).fold(f32::MIN, f32::max)
    };
    assert!((36..48).all(|y| crest_hu(y.into()) > -500.0));
}
