//! The rectal tube in gas and in fluid, and its balloon.

use super::*;
use crate::colon::reading::{Wall, detect};
use std::sync::Arc;

const TAGGED: f64 = 700.0;
const PLASTIC: f64 = 160.0;
const RECTUM: [DVec3; 2] = [DVec3::new(36.0, 36.0, 45.0), DVec3::new(36.0, 36.0, 135.0)];
const RECTUM_MM: f64 = 24.0;

/// A scan of a rectum with `contents`, and a tube whose bore holds `bore_hu` from below the scan to `tip`.
fn with_tube(tip: DVec3, radius_mm: f64, bore_hu: f64, contents: impl Fn(DVec3) -> f64 + Sync) -> Volume {
    let (entry, onward) = (at(36.0, 44.0, -10.0), (tip - at(36.0, 44.0, -10.0)).normalize());
    scan(grid(at(72.0, 72.0, 165.0), 0.9), 20.0, |p| {
        let from_axis_mm = (p - entry).reject_from(onward).length();
        let body = blend(pipe(p, &RECTUM, RECTUM_MM), contents(p), TISSUE);
        let tube = blend(from_axis_mm - radius_mm + 1.8, bore_hu, PLASTIC);
        blend((from_axis_mm - radius_mm).max((p - tip).dot(onward)), tube, body)
    })
}

fn marks(volume: Volume, colon: &Colon) -> Vec<DVec3> {
    let wall = Wall::new(&Arc::new(volume), colon, &Settings::default(), &Progress::default()).unwrap();
    let findings = detect(&wall, &Flight::new(&colon.centerline), &Progress::default()).unwrap();
    findings.iter().map(|finding| finding.position).collect()
}

#[test]
fn a_tube_is_one_solid_in_gas_under_fluid_at_the_level_and_along_the_wall() {
    let (middle, by_wall) = (at(36.0, 40.0, 75.0), at(36.0, 55.5, 80.0));
    for (tip, radius_mm, bore_hu, level_y) in [
        (middle, 4.0, GAS, 99.0),
        (at(36.0, 22.0, 70.0), 7.5, GAS, 99.0),
        (middle, 4.0, TAGGED, 30.0),
        (middle, 5.0, GAS, 30.0),
        (middle, 5.0, GAS, 41.0),
        (by_wall, 4.5, GAS, 99.0),
    ] {
        let case = format!("{tip}, {radius_mm} mm, {bore_hu} HU, level {level_y}");
        let volume = with_tube(tip, radius_mm, bore_hu, |p| blend(level_y - p.y, TAGGED, GAS));
        let colon = find(&volume);
        let catheter = colon.catheter.as_ref().expect(&case);
        assert!(catheter.tip.distance(tip) < 3.0 && catheter.balloon.is_none(), "{case}: {}", catheter.tip);
        let in_bore = tip.lerp(at(36.0, 44.0, -10.0), 0.15);
        assert!((catheter.distance_mm(in_bore + radius_mm * DVec3::X) + 0.7).abs() < 1.0, "{case}");
        assert!(colon.cleansed.as_ref().unwrap().sample(in_bore).unwrap() > 0.0, "{case}");
        assert_eq!(colon.lumen.sample(in_bore), Some(0.0), "{case}");
        assert!(colon.centerline.points.iter().all(|&point| catheter.distance_mm(point) > 2.0), "{case}");
        assert!(colon.warnings.iter().all(|warning| warning.contains("whole colon")), "{case}: {:?}", colon.warnings);
        assert_eq!(marks(volume, &colon), [], "{case}");
    }
}

#[test]
fn a_balloon_of_water_contrast_or_gas_belongs_to_the_tube_but_a_tumour_does_not() {
    let (tip, centre) = (at(36.0, 36.0, 75.0), at(36.0, 39.2, 41.0));
    for (filling_hu, is_balloon) in [(0.0, true), (TAGGED, true), (GAS, true), (45.0, false)] {
        let film = |p: DVec3| blend(p.distance(centre) - 14.0, filling_hu, filling_hu.max(0.0));
        let volume = with_tube(tip, 4.0, GAS, |p| blend(p.distance(centre) - 15.0, film(p), GAS));
        let colon = find(&volume);
        let balloon = colon.catheter.as_ref().unwrap().balloon;
        assert_eq!(balloon.is_some(), is_balloon, "{filling_hu} HU");
        if let Some(balloon) = balloon {
            assert!(balloon.centre.distance(centre) < 1.5 && (balloon.radius_mm - 15.0).abs() < 1.0, "{balloon:?}");
            assert_eq!(marks(volume, &colon), [], "{filling_hu} HU");
        }
    }
}

#[test]
fn a_polyp_beside_the_tube_is_found() {
    let (tip, polyp) = (at(36.0, 52.0, 75.0), at(46.0, 57.0, 65.0));
    let volume = with_tube(tip, 4.0, GAS, |p| blend(p.distance(polyp) - 4.5, TISSUE, GAS));
    let colon = find(&volume);
    assert!(colon.catheter.is_some());
    let marks = marks(volume, &colon);
    assert!(marks.len() == 1 && marks[0].distance(polyp) < 4.0, "{marks:?}");
}

#[test]
fn an_open_anal_canal_and_a_stalk_are_no_tube() {
    let (canal, stalk) = ([RECTUM[0], at(36.0, 44.0, -10.0)], [at(46.0, 36.0, 20.0), at(46.0, 36.0, 55.0)]);
    let lumen = |p| pipe(p, &RECTUM, RECTUM_MM).min(pipe(p, &canal, 3.0)).max(-pipe(p, &stalk, 3.5));
    let in_fat = |p| blend(lumen(p), GAS, blend(lumen(p) - 2.5, TISSUE, -100.0));
    assert!(find(&scan(grid(at(72.0, 72.0, 165.0), 0.9), 20.0, in_fat)).catheter.is_none());
}
