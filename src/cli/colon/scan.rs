//! One scan, from its file to its findings.

use crate::cli::warn;
use crate::colon::pair::{Chart, Chosen, Lying};
use crate::colon::path::{self, Colon, Flight, Settings};
use crate::colon::reading::{self, Finding, Survey, Valve, Wall};
use crate::colon::report::Exam;
use crate::colon::segments::Segments;
use crate::io;
use crate::progress::Progress;
use anyhow::Context;
use serde::Serialize;
use std::sync::Arc;
use std::time::Instant;

#[derive(Debug, Clone, Copy, Default, Serialize)]
pub(super) struct Seconds {
    load: f64,
    segment: f64,
    centerline: f64,
    detect: f64,
    coverage: f64,
    chart: f64,
    /// These two are the study's, and the same in both reports.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub register: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub either_position: Option<f64>,
}

/// Runs some work, and tells how many seconds it took.
pub(super) fn timed<T>(work: impl FnOnce() -> T) -> (T, f64) {
    let began = Instant::now();
    (work(), began.elapsed().as_secs_f64())
}

pub(super) struct Scan {
    pub colon: Colon,
    pub flight: Flight,
    pub wall: Wall,
    pub chart: Arc<Chart>,
    pub lying: Lying,
    pub survey: Survey,
    pub patient: Option<String>,
    pub warnings: Vec<String>,
    pub seconds: Seconds,
    segments: Segments,
    valve: Option<Valve>,
    findings: Vec<Finding>,
}

impl Scan {
    /// Prints the warnings as they come, each after `label`.
    pub fn read(chosen: &Chosen, settings: &Settings, fov_deg: f64, label: &str) -> anyhow::Result<Self> {
        let (progress, mut warnings) = (Progress::default(), Vec::new());
        let mut note = |new: &[String]| {
            warn(&new.iter().map(|warning| format!("{label}{warning}")).collect::<Vec<_>>());
            warnings.extend_from_slice(new);
        };
        let (series, load) = timed(|| io::open(&chosen.path, &chosen.options, &progress));
        let mut series = series?;
        note(&series.warnings);
        if series.frames.len() > 1 {
            note(&[format!("the scan has {} frames; only the first is used", series.frames.len())]);
        }
        let (patient, unscanned) = (series.patient(), std::mem::take(&mut series.unscanned));
        let volume = Arc::new(series.into_volume());

        let colon = path::analyse(&volume, &unscanned, settings, &progress)
            .with_context(|| chosen.path.display().to_string())?;
        note(&colon.warnings);
        let (line, flight) = (&colon.centerline, Flight::new(&colon.centerline));
        let (found, detect) = timed(|| {
            let wall = Wall::new(&volume, &colon, settings, &progress)?;
            anyhow::Ok((reading::detect(&wall, &flight, &progress)?, reading::valve(&wall, &flight), wall))
        });
        let (findings, valve, wall) = found?;
        note(wall.fluid_warning().as_slice());
        let (survey, coverage) = timed(|| Survey::new(&wall, &flight, fov_deg, &progress));

        let (charted, chart) = timed(|| Arc::new(Chart::new(&wall, line, &flight)));
        let lying = Lying::new(chosen.position, &charted);
        note(lying.warning().as_slice());
        let segments = Segments::new(line, valve.as_ref(), &[]);
        // A seed may be in any organ.
        note(segments.warning().filter(|_| settings.seed.is_none()).as_slice());

        let path::Seconds { segment, centerline } = colon.seconds;
        let seconds = Seconds { load, segment, centerline, detect, coverage, chart, ..Seconds::default() };
        let (survey, chart) = (survey?, charted);
        Ok(Self { colon, flight, wall, chart, lying, survey, patient, warnings, seconds, segments, valve, findings })
    }

    /// Prints a warning, and keeps it for the reports.
    pub fn warn(&mut self, warning: String) {
        warn(std::slice::from_ref(&warning));
        self.warnings.push(warning);
    }

    pub fn exam(&self) -> Exam<'_> {
        let Self { colon, wall, chart, lying, segments, valve, findings, survey, warnings, .. } = self;
        let (position, valve) = (lying.position(), valve.as_ref());
        Exam { colon, wall, chart, position, segments, valve, findings, survey, flown: None, warnings }
    }
}
