//! Loops that have fused, and lumen that the path does not come near.

use super::*;

/// A frame of bowel from the rectum to a caecum that lies near its first limb.
fn frame() -> [DVec3; 6] {
    [(70.0, 20.0), (70.0, 110.0), (125.0, 110.0), (125.0, 250.0), (25.0, 250.0), (25.0, 80.0)]
        .map(|(x, z)| at(x, 22.0, z))
}

fn frame_grid() -> Grid {
    grid(at(150.0, 44.0, 274.0), 2.0)
}

fn across(from_x: f64, to_x: f64, z: f64) -> [DVec3; 2] {
    [at(from_x, 22.0, z), at(to_x, 22.0, z)]
}

fn count(colon: &Colon, words: &str) -> usize {
    colon.warnings.iter().filter(|warning| warning.contains(words)).count()
}

#[test]
fn wide_false_passages_are_closed_and_named_in_a_scan_and_in_a_mask() {
    let passages = [across(25.0, 70.0, 84.0), across(25.0, 125.0, 170.0)];
    for used in [&passages[..0], &passages[..1], &passages[1..], &passages[..]] {
        let lumen = |p| used.iter().map(|ends| pipe(p, ends, 9.0)).fold(pipe(p, &frame(), 15.0), f64::min);
        let mask = Volume::from_fn(frame_grid(), |p| f32::from(lumen(p) < 0.0));
        let of_mask = run(&mask, &Settings { is_mask: true, ..Settings::default() }).unwrap();
        for colon in [of_mask, find(&scan(frame_grid(), 20.0, |p| blend(lumen(p), GAS, TISSUE)))] {
            assert_ends(&colon, frame()[0], frame()[5], 8.0);
            assert!(mean_error_mm(&colon, &frame()) < 1.5 && colon.centerline.length_mm > 510.0);
            assert_eq!(count(&colon, "taken as false"), used.len(), "{:?}", colon.warnings);
        }
    }
}

#[test]
fn a_branch_is_named_with_its_volume_but_a_stretch_cut_off_is_not() {
    let branch = [at(125.0, 22.0, 200.0), at(65.0, 22.0, 200.0), at(65.0, 22.0, 150.0)];
    let volume = scan(frame_grid(), 10.0, |p| blend(pipe(p, &frame(), 15.0).min(pipe(p, &branch, 10.0)), GAS, TISSUE));
    let colon = find(&volume);
    assert_ends(&colon, frame()[0], frame()[5], 5.0);
    let warning = colon.warnings.iter().find(|warning| warning.contains("far from the path")).unwrap();
    // All of the branch but its first 45 mm.
    let ml: f64 = warning.split(' ').next().unwrap().parse().unwrap();
    assert!((ml - std::f64::consts::PI * 100.0 * 0.072).abs() < 6.0, "{warning}");
    let cut = |start, end| run(&volume, &Settings { start, end, ..Settings::default() }).unwrap();
    assert_eq!(count(&cut(None, Some(frame()[2])), "far from the path"), 0);
    assert_eq!(count(&cut(Some(frame()[1]), Some(frame()[4])), "far from the path"), 1);
}

#[test]
fn ileum_that_is_shorter_than_the_caecum_or_fused_to_the_sigmoid_is_not_lumen() {
    let axis = [at(200.0, 30.0, 25.0), at(200.0, 30.0, 260.0), at(35.0, 30.0, 260.0), at(35.0, 30.0, 30.0)];
    let valve = [at(35.0, 30.0, 130.0), at(70.0, 30.0, 130.0)];
    let hole = [at(165.0, 30.0, 130.0), at(200.0, 30.0, 130.0)];
    for (ileum_to_x, hole_mm) in [(120.0, -9.0), (170.0, 3.0)] {
        let ileum = [valve[1], at(ileum_to_x, 30.0, 130.0)];
        let small_bowel = |p| pipe(p, &valve, 5.0).min(pipe(p, &ileum, 9.0)).min(pipe(p, &hole, hole_mm));
        let hu_at = |p| blend(pipe(p, &axis, 19.0).min(small_bowel(p)), GAS, TISSUE);
        let colon = find(&scan(grid(at(230.0, 60.0, 290.0), 2.0), 10.0, hu_at));
        assert_ends(&colon, axis[0], axis[3], 6.0);
        assert_eq!(colon.lumen.sample(at(100.0, 30.0, 130.0)), Some(0.0), "{:?}", colon.warnings);
        assert_eq!(count(&colon, "far from the path"), 0);
    }
}
