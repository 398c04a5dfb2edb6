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
        let clean = cleanse(&wet, &colon).unwrap();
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
    assert!(cleanse(&dry, &find(&dry)).is_none());
    let wet = scan(grid, 0.0, |p| bowel(p, DVec3::Y, blend(40.0 - p.y, 500.0, GAS)));
    let colon = run(&wet, &Settings { cleanse: false, ..Settings::default() }).unwrap();
    assert!(cleanse(&wet, &colon).is_none() && colon.lumen.sample(at(35.0, 45.0, 65.0)) == Some(0.0));
}

#[test]
fn stool_on_any_side_becomes_lumen() {
    let grid = grid(at(70.0, 70.0, 130.0), 0.8);
    let lump = |p, centre| pipe(p, &[centre; 2], 4.0);
    let contents = |p| blend(lump(p, at(35.0, 22.0, 60.0)).min(lump(p, at(48.0, 35.0, 95.0))), 600.0, GAS);
    let tube = |p, contents| blend(pipe(p, &AXIS, 15.0), contents, TISSUE);
    let soiled = scan(grid, 15.0, |p| tube(p, contents(p)));
    assert!(wall_shift(&cleanse(&soiled, &find(&soiled)).unwrap(), &scan(grid, 0.0, |p| tube(p, GAS))) <= 1);
}

#[test]
fn fluid_that_fills_a_stretch_is_flown_through() {
    let axis = [at(20.0, 20.0, 20.0), at(20.0, 70.0, 50.0), at(20.0, 70.0, 110.0), at(20.0, 20.0, 150.0)];
    let hu = |p: DVec3| blend(pipe(p, &axis, 12.0), blend(45.0 - p.y, 450.0, GAS), TISSUE);
    let colon = find(&scan(grid(at(40.0, 90.0, 170.0), 1.0), 30.0, hu));
    assert_ends(&colon, axis[0], axis[3], 4.0);
    assert!(colon.centerline.gaps.is_empty() && mean_error_mm(&colon, &axis) < 1.0);
}
