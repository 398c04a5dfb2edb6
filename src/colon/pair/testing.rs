//! Generated scans that are read as the command reads them, for tests.

use super::{Chart, Lying, Pin, Registration, either_position};
use crate::colon::Position;
use crate::colon::path::{self, Colon, Flight, Settings};
use crate::colon::phantom::{self, AxisPoint, Spec, TruePolyp};
use crate::colon::reading::{self, Coverage, Finding, Survey, Wall};
use crate::colon::report::Exam;
use crate::colon::segments::Segments;
use crate::progress::Progress;
use glam::DVec3;
use std::path::Path;
use std::sync::{Arc, LazyLock};

/// Four polyps, of which the third is submerged when prone, and a lump of untagged stool. Its voxels are coarse.
pub fn spec(position: Position) -> Spec {
    let file = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/fixtures/phantom-pair.json");
    Spec { position, spacing_mm: DVec3::splat(1.5), ..Spec::read(&file).unwrap() }
}

/// Supine and prone.
pub static PAIR: LazyLock<[Read; 2]> =
    LazyLock::new(|| [Position::Supine, Position::Prone].map(|it| Read::new(&spec(it))));

pub struct Read {
    pub axis: Vec<AxisPoint>,
    pub polyps: Vec<TruePolyp>,
    pub colon: Colon,
    pub flight: Flight,
    pub wall: Wall,
    pub chart: Arc<Chart>,
    pub findings: Vec<Finding>,
    pub survey: Survey,
    pub segments: Segments,
}

impl Read {
    pub fn new(spec: &Spec) -> Self {
        let (settings, progress) = (Settings::default(), Progress::default());
        let phantom = phantom::generate(spec, &progress).unwrap();
        let scan = Arc::new(phantom.ct);
        let colon = path::analyse(&scan, &[], &settings, &progress).unwrap();
        let (flight, wall) = (Flight::new(&colon.centerline), Wall::new(&scan, &colon, &settings, &progress).unwrap());
        Self {
            axis: phantom.axis,
            polyps: phantom.polyps,
            chart: Arc::new(Chart::new(&wall, &colon.centerline, &flight)),
            findings: reading::detect(&wall, &flight, &progress).unwrap(),
            survey: Survey::new(&wall, &flight, 100.0, &progress).unwrap(),
            segments: Segments::new(&colon.centerline, None, &[]),
            colon,
            flight,
            wall,
        }
    }

    pub fn exam<'a>(&'a self, findings: &'a [Finding]) -> Exam<'a> {
        let Self { colon, wall, chart, segments, survey, .. } = self;
        let position = Lying::new(None, chart).position();
        Exam { colon, wall, chart, position, segments, valve: None, findings, survey, flown: None, warnings: &[] }
    }
}

pub fn register(scans: [&Read; 2], pins: &[Pin]) -> Registration {
    Registration::new(scans.map(|scan| scan.chart.clone()), pins, &Progress::default()).unwrap()
}

pub fn either(scans: [&Read; 2], registration: &Registration) -> [Coverage; 2] {
    let seen = scans.map(|scan| &scan.survey.both);
    [0, 1].map(|side| either_position(registration, side, &scans[side].wall, &scans[side].flight, seen))
}
