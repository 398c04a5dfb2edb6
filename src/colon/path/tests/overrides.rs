//! What the user can set.

use super::*;

const LOWER: [DVec3; 2] = [DVec3::new(20.0, 20.0, 20.0), DVec3::new(20.0, 20.0, 130.0)];
const UPPER: [DVec3; 2] = [DVec3::new(20.0, 20.0, 170.0), DVec3::new(20.0, 20.0, 280.0)];
/// A short tube far from either end.
const APART: [DVec3; 2] = [DVec3::new(110.0, 20.0, 130.0), DVec3::new(110.0, 20.0, 170.0)];

fn lumen(p: DVec3) -> f64 {
    pipe(p, &LOWER, 12.0).min(pipe(p, &UPPER, 12.0)).min(pipe(p, &APART, 8.0))
}

fn with(change: impl FnOnce(&mut Settings)) -> Result<Colon, PathError> {
    let mut settings = Settings::default();
    change(&mut settings);
    run(&scan(grid(at(130.0, 40.0, 300.0), 2.0), 10.0, |p| blend(lumen(p), GAS, TISSUE)), &settings)
}

#[test]
fn pieces_can_be_left_out_added_or_seeded() {
    let colon = with(|_| ()).unwrap();
    assert_ends(&colon, LOWER[0], UPPER[1], 4.0);
    let [gap] = colon.centerline.gaps[..] else { panic!("{:?}", colon.centerline.gaps) };
    assert!(
        gap.cause == GapCause::Collapsed
            && (110.0..122.0).contains(&gap.from_mm)
            && (138.0..150.0).contains(&gap.to_mm)
    );
    assert_eq!(Flight::new(&colon.centerline).gap_at(130.0), Some(gap));
    assert_flies_well(&colon);
    let [_, upper, apart] = &colon.pieces[..] else { panic!("{:?}", colon.pieces) };
    assert!(upper.used && !apart.used);
    assert_ends(&with(|s| s.leave_out = vec![upper.point]).unwrap(), LOWER[0], LOWER[1], 4.0);
    assert_eq!(with(|s| s.add = vec![apart.point]).unwrap().centerline.gaps.len(), 2);
    assert_ends(&with(|s| s.seed = Some(apart.point)).unwrap(), APART[0], APART[1], 4.0);
}

#[test]
fn start_and_end_points_cut_the_route_either_way() {
    let (low, middle, high) = (at(20.0, 20.0, 50.0), at(20.0, 20.0, 100.0), at(20.0, 20.0, 260.0));
    for (start, end, gaps) in [(low, high, 1), (high, low, 1), (middle, low, 0), (APART[1], APART[0], 0)] {
        let colon = with(|s| (s.start, s.end) = (Some(start), Some(end))).unwrap();
        assert_ends(&colon, start, end, 3.0);
        assert_eq!(colon.centerline.gaps.len(), gaps);
    }
    assert_ends(&with(|s| s.start = Some(middle)).unwrap(), middle, UPPER[1], 4.0);
    assert_ends(&with(|s| s.start = Some(high)).unwrap(), high, LOWER[0], 4.0);
    assert_ends(&with(|s| s.end = Some(middle)).unwrap(), LOWER[0], middle, 4.0);
}

#[test]
fn points_and_thresholds_that_make_no_sense_are_named() {
    let message = |change: fn(&mut Settings)| with(change).unwrap_err().to_string();
    assert!(message(|s| s.end = Some(APART[0])).contains("end point (110.0, 20.0, 130.0) cannot be reached"));
    assert!(message(|s| (s.seed, s.end) = (Some(LOWER[0]), Some(UPPER[0]))).contains("cannot be reached"));
    assert!(message(|s| s.end = Some(at(70.0, 20.0, 50.0))).contains("not in a lumen"));
    assert!(message(|s| s.seed = Some(DVec3::splat(-1e12))).contains("outside the scan"));
    assert!(message(|s| s.start = Some(DVec3::NAN)).contains("finite"));
    assert!(message(|s| (s.start, s.end) = (Some(LOWER[0]), Some(LOWER[0]))).contains("same place"));
    assert!(message(|s| s.leave_out = vec![LOWER[0], UPPER[0], APART[0]]).contains("left out"));
    assert!(message(|s| s.wall_hu = -900.0).contains("thresholds must rise"));
    assert!(message(|s| s.is_mask = true).contains("not a mask"));
}

#[test]
fn a_mask_is_used_whole_and_unchanged() {
    let mask = Volume::from_fn(grid(at(130.0, 40.0, 300.0), 2.0), |p| 255 * u8::from(lumen(p) < 0.0));
    let colon = run(&mask, &Settings { is_mask: true, ..Settings::default() }).unwrap();
    assert_eq!(Region::above(&colon.lumen, 0.0), Region::above(&mask, 0.0));
    assert_eq!(colon.centerline.gaps.len(), 2);
}

#[test]
fn a_seed_in_the_windpipe_does_not_leak_into_lung() {
    let airway = [at(50.0, 50.0, 190.0), at(50.0, 50.0, 50.0)];
    let lung = |p| blend(pipe(p, &[airway[1]; 2], 42.0), -850.0, TISSUE);
    let volume = scan(grid(at(100.0, 100.0, 180.0), 1.5), 12.0, |p| blend(pipe(p, &airway, 7.0), GAS, lung(p)));
    let colon = run(&volume, &Settings { seed: Some(at(50.0, 50.0, 150.0)), ..Settings::default() }).unwrap();
    assert_ends(&colon, airway[1], at(50.0, 50.0, 178.5), 5.0);
    assert!(colon.warnings[0].contains("leaks into lung"));
    assert!(colon.lumen_ml < 30.0, "{} ml", colon.lumen_ml);
}

#[test]
fn cancelling_stops_the_work() {
    let progress = Progress::default();
    progress.cancel();
    let volume = scan(grid(DVec3::splat(20.0), 2.0), 0.0, |_| TISSUE);
    assert_eq!(analyse(&volume, &[], &Settings::default(), &progress).unwrap_err(), Cancelled.into());
}
