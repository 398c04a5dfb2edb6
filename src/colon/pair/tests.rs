//! Generated pairs, in which an axis point or a polyp with the same index is the same place.

use super::testing::{PAIR, Read, either, register, spec};
use super::*;
use crate::colon::Position;
use crate::colon::phantom::{Spec, Stretch};
use crate::colon::reading::Finding;

fn collapsed(position: Position, from_mm: f64, to_mm: f64) -> Read {
    Read::new(&Spec { collapsed: vec![Stretch { from_mm, to_mm }], ..spec(position) })
}

/// The mean error of places all over the wall that is open in both.
fn mean_error_mm(mapping: &Mapping, [here, there]: [&Read; 2]) -> f64 {
    let on_wall = |scan: &Read, at: usize| {
        let point = &scan.axis[at];
        let way = point.outward(at as f64 * 7.0);
        (point.radius_mm > 10.0)
            .then(|| scan.wall.hit_mm(point.position, way, 40.0).map(|mm| point.position + way * mm))?
    };
    let error_mm = |at: usize| Some(mapping.place(on_wall(here, at)?).position.distance(on_wall(there, at)?));
    let errors_mm: Vec<f64> = (0..here.axis.len()).step_by(10).filter_map(error_mm).collect();
    assert!(errors_mm.len() > 60);
    errors_mm.iter().sum::<f64>() / errors_mm.len() as f64
}

/// What the second scan shows of the lesion that is one of the first's true polyps.
fn sighting(scans: [&Read; 2], second_findings: &[Finding], polyp: usize) -> Sighting {
    let is_polyp = |finding: &Finding| finding.position.distance(scans[0].polyps[polyp].position) < 6.0;
    let index = scans[0].findings.iter().position(is_polyp).unwrap();
    lesions(&register(scans, &[]), [&scans[0].findings, second_findings])[index].sightings[1]
}

#[test]
fn the_wall_maps_both_ways_and_the_distances_increase() {
    let [supine, prone] = &*PAIR;
    let registration = register([supine, prone], &[]);
    for (mapping, scans) in registration.from.iter().zip([[supine, prone], [prone, supine]]) {
        assert!(mean_error_mm(mapping, scans) < 4.0, "{}", mean_error_mm(mapping, scans));
        let pairs: Vec<[f64; 2]> = mapping.pairs_mm().collect();
        assert!(pairs.windows(2).all(|two| two[0][0] < two[1][0] && two[0][1] < two[1][1]));
        assert!(mapping.mean_confidence() > 0.8);
    }
    assert!(registration.warnings().is_empty());
    assert!(supine.chart.coincides_with(&supine.chart) && !supine.chart.coincides_with(&prone.chart));
}

#[test]
fn polyps_are_matched_and_stool_has_moved() {
    let [supine, prone] = &*PAIR;
    assert!(!supine.polyps[2].submerged && prone.polyps[2].submerged);
    for (polyp, truth) in prone.polyps.iter().enumerate().take(3) {
        let Sighting::Found(index) = sighting([supine, prone], &prone.findings, polyp) else { panic!("{truth:?}") };
        assert!(prone.findings[index].position.distance(truth.position) < 6.0);
    }
    let all = lesions(&register([supine, prone], &[]), [&supine.findings, &prone.findings]);
    for side in [0, 1] {
        assert!(all.iter().any(|lesion| matches!(lesion.sightings[side], Sighting::Missing(_, Absence::Moved))));
        assert_eq!(all.iter().filter_map(|lesion| lesion.finding(side)).count(), PAIR[side].findings.len());
    }
    assert!(matches!(sighting([supine, prone], &[], 2), Sighting::Missing(_, Absence::UnderFluid)));
}

#[test]
fn gaps_in_either_scan_are_crossed() {
    let scans = [&collapsed(Position::Supine, 250.0, 330.0), &collapsed(Position::Left, 830.0, 930.0)];
    let registration = register(scans, &[]);
    assert!(mean_error_mm(&registration.from[0], scans) < 5.0, "{}", mean_error_mm(&registration.from[0], scans));
    let Sighting::Missing(place, Absence::Collapsed) = sighting(scans, &scans[1].findings, 2) else { panic!() };
    assert!(place.confidence < 0.5 && place.position.distance(scans[1].polyps[2].position) < 40.0, "{place:?}");
    assert_eq!(Lying::new(None, &scans[1].chart).position(), Some(Position::Left));
}

#[test]
fn a_path_that_lacks_an_end_is_not_stretched_to_fit() {
    let scans = [&PAIR[0], &collapsed(Position::Prone, 0.0, 260.0)];
    let mapping = &register(scans, &[]).from[0];
    assert!(mean_error_mm(mapping, scans) < 5.0, "{}", mean_error_mm(mapping, scans));
    assert!(mapping.gap(100.0).is_some() && mapping.confidence(100.0) == 0.0);
}

#[test]
fn a_pin_is_met_and_one_against_the_order_is_named() {
    let [supine, prone] = &*PAIR;
    let on_wall = |scan: &Read, mm: f64| scan.chart.spots_in([mm, mm + 10.0])[0].position;
    let pin = Pin([on_wall(supine, 800.0), on_wall(prone, 900.0)]);
    let registration = register([supine, prone], &[pin]);
    for side in [0, 1] {
        let place = registration.from[side].place(pin.0[side]);
        assert!(place.position.distance(pin.0[1 - side]) < 1.0 && place.confidence > 0.99, "{place:?}");
    }
    let far = registration.from[0].place(supine.polyps[0].position);
    assert!(far.position.distance(prone.polyps[0].position) < 6.0);
    let crossing = Pin([on_wall(supine, 900.0), on_wall(prone, 700.0)]);
    assert!(register([supine, prone], &[pin, crossing]).warnings().iter().any(|text| text.starts_with("1 pin")));
}

#[test]
fn untagged_fluid_tells_the_position_and_the_other_scan_shows_the_wall_beneath() {
    let untagged = |position| Read::new(&Spec { fluid_hu: 10.0, ..spec(position) });
    let scans = [&untagged(Position::Supine), &untagged(Position::Prone)];
    assert_eq!(
        scans.map(|scan| Lying::new(None, &scan.chart).position()),
        [Position::Supine, Position::Prone].map(Some)
    );
    let mislabelled = Lying::new(Some(Position::Supine), &scans[1].chart);
    assert!(mislabelled.position() == Some(Position::Prone) && mislabelled.warning().is_some());
    assert_eq!(Lying::new(Some(Position::Left), &scans[1].chart).position(), Some(Position::Left));
    for (scan, either) in scans.into_iter().zip(either(scans, &register(scans, &[]))) {
        let (alone, hidden) = (&scan.survey.both, scan.wall.under_fluid_share());
        assert!(hidden > 0.02 && either.share > alone.share + hidden / 2.0 && either.share < 1.0, "{}", either.share);
        let unseen_mm2 = |patches: &[crate::colon::reading::Patch]| patches.iter().map(|it| it.area_mm2).sum::<f64>();
        assert!(unseen_mm2(&either.unseen) < unseen_mm2(&alone.unseen));
    }
}

#[test]
fn a_scan_adds_next_to_nothing_to_its_own_coverage() {
    let scans = [&PAIR[0]; 2];
    let [either, _] = either(scans, &register(scans, &[]));
    assert!((either.share - scans[0].survey.both.share).abs() < 0.002);
}
