//! `lumenaut colon` on real scans, against their labels and published midlines.

use crate::phantom::read_json;
use crate::{real_scans, succeed};
use glam::DVec3;
use serde_json::Value;

fn report(scan: &str, flags: &[&str]) -> Value {
    let (folder, scan) = (tempfile::tempdir().unwrap(), real_scans(scan));
    succeed(folder.path(), &[&["colon", scan.to_str().unwrap(), "-o", ".", "--no-pictures"], flags].concat());
    read_json(&folder.path().join("report.json"))
}

fn point(value: &Value) -> DVec3 {
    serde_json::from_value(value.clone()).unwrap()
}

fn list(value: &Value) -> &[Value] {
    value.as_array().unwrap()
}

fn off_path_mm(report: &Value) -> impl Fn(DVec3) -> f64 {
    let path: Vec<DVec3> = list(&report["centerline"]["points"]).iter().map(point).collect();
    move |place| path.iter().map(|point| point.distance(place)).fold(f64::INFINITY, f64::min)
}

/// A segment must begin within 60 mm of its landmark, along the path.
#[track_caller]
fn assert_begins_at(report: &Value, segment: &str, landmark: DVec3, scan: &str) {
    let path: Vec<DVec3> = list(&report["centerline"]["points"]).iter().map(point).collect();
    let nearest = (0..path.len()).min_by(|&a, &b| path[a].distance(landmark).total_cmp(&path[b].distance(landmark)));
    let landmark_mm: f64 = path[..=nearest.unwrap()].windows(2).map(|two| two[0].distance(two[1])).sum();
    let placed = list(&report["segments"]).iter().find(|placed| placed["name"] == segment).unwrap();
    let is_near = placed["from_mm"].as_f64().is_some_and(|mm| (mm - landmark_mm).abs() < 60.0);
    assert!(is_near, "{scan}: {placed} against {landmark_mm} mm");
}

#[test]
#[ignore = "needs the real scans"]
fn both_tagged_series_are_read_whole_with_the_polyp_first() {
    let labels = read_json(&real_scans("colonography/labels.json"));
    for name in ["tagged-pair/series-2", "tagged-pair/series-4"] {
        let (report, labels) = (report(&format!("colonography/{name}"), &[]), &labels[name]);
        assert!(list(&report["centerline"]["gaps"]).is_empty(), "{name}");
        let warnings = list(&report["warnings"]);
        assert!(warnings.iter().all(|text| text.as_str().unwrap().contains("lossy")), "{name}: {warnings:?}");
        let landmarks = ["splenic_flexure", "hepatic_flexure", "in_fluid_of_the_descending_colon"];
        for place in landmarks.iter().filter_map(|key| labels.get(key)) {
            assert!(off_path_mm(&report)(point(place)) < 15.0, "{name}: {place}");
        }
        for (segment, flexure) in [("transverse", "splenic_flexure"), ("ascending", "hepatic_flexure")] {
            assert_begins_at(&report, segment, point(&labels[flexure]), name);
        }
        let findings = list(&report["findings"]);
        assert!(findings.len() <= 2, "{name}: {findings:#?}");
        assert!(point(&findings[0]["position"]).distance(point(&labels["polyps"][0]["position"])) < 4.0, "{name}");
        assert!((9.5..13.5).contains(&findings[0]["diameter_mm"].as_f64().unwrap()), "{name}");
        assert!(point(&report["valve"]).distance(point(&labels["valve"])) < 10.0, "{name}");
        assert!(report["rectal_tube"].is_object(), "{name}");
    }
}

#[test]
#[ignore = "needs the real scans"]
fn fused_loops_are_flown_the_long_way_round() {
    let report = report("colon-masks/00020/fused_loops.nii.gz", &["--lumen"]);
    let published = std::fs::read_to_string(real_scans("colon-masks/00020/centerline_mm.csv")).unwrap();
    let place = |row: &str| DVec3::from_slice(&row.split(',').map(|c| c.parse().unwrap()).collect::<Vec<f64>>());
    let distances_mm: Vec<f64> = published.lines().skip(1).step_by(10).map(place).map(off_path_mm(&report)).collect();
    assert!(distances_mm.iter().sum::<f64>() < 4.0 * distances_mm.len() as f64);
    assert!(list(&report["warnings"]).iter().any(|text| text.as_str().unwrap().contains("joins two loops")));
}

#[test]
#[ignore = "needs the real scans"]
fn the_flexures_of_masks_are_at_their_published_landmarks() {
    for mask in ["00020", "00060", "00090"] {
        let report = report(&format!("colon-masks/{mask}/colon_mask.nii.gz"), &["--lumen"]);
        let published = std::fs::read_to_string(real_scans(&format!("colon-masks/{mask}/landmarks.csv"))).unwrap();
        for (segment, landmark) in [("transverse", "splenic flexure,"), ("ascending", "hepatic flexure,")] {
            let row = published.lines().find_map(|row| row.strip_prefix(landmark)).unwrap();
            let numbers: Vec<f64> = row.split(',').map(|number| number.parse().unwrap()).collect();
            assert_begins_at(&report, segment, DVec3::from_slice(&numbers), mask);
        }
    }
}
