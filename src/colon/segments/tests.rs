//! Segments on a frame of straight lines, whose corners are known.

use super::Segment::*;
use super::*;
use glam::dvec3;

/// The anus, the top and the foot of a sigmoid loop, both flexures with a sag between them, and the caecum.
const CORNERS: [DVec3; 7] = [
    dvec3(0.0, 0.0, 0.0),
    dvec3(0.0, 0.0, 200.0),
    dvec3(90.0, 0.0, 80.0),
    dvec3(90.0, 0.0, 380.0),
    dvec3(-30.0, 0.0, 220.0),
    dvec3(-110.0, 0.0, 280.0),
    dvec3(-110.0, 0.0, 100.0),
];

fn line(corners: &[DVec3]) -> Centerline {
    let points = curve::resample(corners, 1.0);
    let length_mm = points.windows(2).map(|pair| pair[0].distance(pair[1])).sum();
    Centerline { radii_mm: vec![15.0; points.len()], points, length_mm, gaps: Vec::new() }
}

#[track_caller]
fn assert_begin(segments: &Segments, expected_mm: [Option<f64>; 6]) {
    let found_mm = Segment::ALL.map(|segment| segments.span_mm(segment).map(|[from_mm, _]| from_mm));
    let agree = |(found, expected): (&Option<f64>, Option<f64>)| match found.zip(expected) {
        Some((found, expected)) => (found - expected).abs() < 4.0,
        None => *found == expected,
    };
    assert!(found_mm.iter().zip(expected_mm).all(agree), "{found_mm:?}");
}

#[test]
fn a_whole_colon_is_divided_at_its_corners_and_its_valve() {
    let line = line(&CORNERS);
    let segments = Segments::new(&line, None, &[]);
    assert_begin(&segments, [0.0, 120.0, 380.0, 650.0, 950.0, 1080.0].map(Some));
    assert_eq!([0.0, 500.0, line.length_mm].map(|mm| segments.at(mm)), [Rectum, Descending, Caecum].map(Some));
    assert_eq!(segments.warning(), None);
    let valve = Valve { position: DVec3::ZERO, distance_mm: 1060.0 };
    assert_eq!(Segments::new(&line, Some(&valve), &[]).span_mm(Caecum), Some([1040.0, line.length_mm]));
}

#[test]
fn what_a_path_does_not_reach_cannot_be_placed() {
    let divided = |corners: &[DVec3]| Segments::new(&line(corners), None, &[]);
    assert_begin(&divided(&CORNERS[..5]), [Some(0.0), Some(120.0), Some(380.0), Some(650.0), None, None]);
    assert_begin(&divided(&CORNERS[2..]), [None, Some(0.0), Some(30.0), Some(300.0), Some(600.0), Some(730.0)]);
    assert!(divided(&CORNERS[..5]).warning().unwrap().ends_with("ascending, caecum"));
    let backward: Vec<DVec3> = CORNERS.into_iter().rev().collect();
    for corners in [&backward[..], &CORNERS[..2]] {
        assert_eq!(divided(corners), Segments::default());
    }
}

#[test]
fn a_moved_boundary_stays_and_pushes_others_aside() {
    let moved =
        |corners: &[DVec3], begins, position| Segments::new(&line(corners), None, &[Boundary { begins, position }]);
    let higher = moved(&CORNERS, Descending, dvec3(90.0, 0.0, 180.0));
    assert_begin(&higher, [0.0, 120.0, 450.0, 650.0, 950.0, 1080.0].map(Some));
    let past_the_next = moved(&CORNERS, Descending, CORNERS[4]);
    assert_begin(&past_the_next, [Some(0.0), Some(120.0), None, Some(850.0), Some(950.0), Some(1080.0)]);
    let supplied = moved(&CORNERS[..2], Sigmoid, dvec3(0.0, 0.0, 90.0));
    assert_eq!(supplied.at(50.0), Some(Rectum));
}
