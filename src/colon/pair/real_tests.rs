//! Registration of real scans, in which no findings are even looked for.

use super::{Chart, Registration};
use crate::colon::path::{self, Flight, Settings};
use crate::colon::reading::Wall;
use crate::io::{self, OpenOptions};
use crate::progress::Progress;
use crate::real_scans;
use crate::volume::{Grid, Volume};
use glam::DVec3;
use std::f64::consts::TAU;
use std::sync::Arc;

const SERIES: [&str; 2] = ["tagged-pair/series-2", "tagged-pair/series-4"];

fn open(name: &str) -> Arc<Volume> {
    let path = real_scans::path(&format!("colonography/{name}"));
    Arc::new(io::open(&path, &OpenOptions::default(), &Progress::default()).unwrap().into_volume())
}

fn chart(scan: &Arc<Volume>) -> Arc<Chart> {
    let (settings, progress) = (Settings::default(), Progress::default());
    let colon = path::analyse(scan, &[], &settings, &progress).unwrap();
    let wall = Wall::new(scan, &colon, &settings, &progress).unwrap();
    Arc::new(Chart::new(&wall, &colon.centerline, &Flight::new(&colon.centerline)))
}

#[test]
#[ignore = "needs the real scans"]
fn labelled_places_are_predicted_from_the_other_position() {
    let labels = std::fs::read(real_scans::path("colonography/labels.json")).unwrap();
    let labels: serde_json::Value = serde_json::from_slice(&labels).unwrap();
    let charts = SERIES.map(|name| chart(&open(name)));
    let registration = Registration::new(charts, &[], &Progress::default()).unwrap();
    assert!(registration.warnings().is_empty());
    for (side, mapping) in registration.from.iter().enumerate() {
        let labelled = |key: &str| -> [DVec3; 2] {
            [side, 1 - side].map(|at| serde_json::from_value(labels[SERIES[at]].pointer(key).unwrap().clone()).unwrap())
        };
        for (key, most_mm) in [("/polyps/0/position", 15.0), ("/valve", 20.0)] {
            let [here, there] = labelled(key);
            let error_mm = mapping.place(here).position.distance(there);
            assert!(error_mm < most_mm, "{key} from {}: {error_mm} mm", SERIES[side]);
        }
        for key in ["/splenic_flexure", "/hepatic_flexure"] {
            let [here, there] = labelled(key);
            let error_mm = mapping.place(here).distance_mm - mapping.there.distance_of(there);
            assert!(error_mm.abs() < 60.0, "{key} from {}: {error_mm} mm", SERIES[side]);
        }
    }
}

#[test]
#[ignore = "needs the real scans"]
fn the_wall_of_a_bent_copy_is_laid_on_the_scan_that_it_came_from() {
    const HEIGHT_MM: f64 = 20.0;
    const WAVE_MM: f64 = 280.0;
    let unbent = |at: DVec3| {
        let phase = at * TAU / WAVE_MM;
        at + HEIGHT_MM * DVec3::new(phase.z.sin(), phase.x.cos(), phase.y.sin())
    };
    for name in SERIES {
        let scan = open(name);
        let [low, high] = scan.grid.bounds();
        let size = (high - low + 2.0 * HEIGHT_MM).as_usizevec3().to_array();
        let grid = Grid::axis_aligned(size, DVec3::ONE, low - HEIGHT_MM);
        let bent = Volume::from_fn(grid, |at| scan.sample(unbent(at)).unwrap_or(-1000.0) as i16);
        let charts = [chart(&Arc::new(bent)), chart(&scan)];
        let mapping = &Registration::new(charts, &[], &Progress::default()).unwrap().from[0];
        let places = mapping.here.spots.iter().step_by(50).map(|spot| spot.position);
        let errors_mm: Vec<f64> = places.map(|at| mapping.place(at).position.distance(unbent(at))).collect();
        let mean_mm = errors_mm.iter().sum::<f64>() / errors_mm.len() as f64;
        println!("{name}: {mean_mm:.1} mm over {} places", errors_mm.len());
        assert!(errors_mm.len() > 200 && mean_mm < 7.0, "{name}");
    }
}
