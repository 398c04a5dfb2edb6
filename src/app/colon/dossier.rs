//! A study as it stands, copied for a job that writes about it.

use super::{Findings, Pairs, Study, Surface};
use crate::app::document::{Flown, MadeFrom, Searched};
use crate::app::engine::Same;
use crate::app::scans::Loaded;
use crate::colon::Position;
use crate::colon::pair::{self, Chart, Lying, Registration};
use crate::colon::reading::{self, Coverage, Finding, Pass, Survey};
use crate::colon::report::{self, Exam};
use crate::colon::segments::{Boundary, Segments};
use crate::progress::Progress;
use crate::scene::{ColonStudy, Endoscope};
use anyhow::{Result, bail};
use bevy::ecs::system::SystemParam;
use bevy::prelude::*;

pub struct Dossier {
    readings: Vec<Reading>,
    registration: Option<Same<Registration>>,
    /// Which of the scans it was asked for.
    pub side: usize,
}

/// One scan's part.
struct Reading {
    loaded: Loaded,
    surface: Surface,
    findings: Vec<Finding>,
    boundaries: Vec<Boundary>,
    flown: Vec<Pass>,
    fov_deg: f64,
}

#[derive(SystemParam)]
pub struct Dossiers<'w, 's> {
    pub pairs: Pairs<'w, 's>,
    colons: Query<'w, 's, (&'static ColonStudy, &'static Surface, &'static Flown, &'static MadeFrom), With<Searched>>,
    endoscopes: Query<'w, 's, &'static Endoscope>,
    scans: Query<'w, 's, &'static Loaded>,
    findings: Findings<'w, 's>,
}

impl Dossiers<'_, '_> {
    /// `None` until each position has been searched and both are matched, since the report would miss lesions.
    pub fn get(&self, study: Study) -> Option<Dossier> {
        let positions = self.pairs.studies.positions(study);
        let link = if positions.len() > 1 { Some(self.pairs.link(study)?) } else { None };
        let reading = |study: Study| {
            let (colon, surface, flown, scan) = self.colons.get(study.colon).ok()?;
            Some(Reading {
                loaded: self.scans.get(scan.0).ok()?.clone(),
                surface: surface.clone(),
                findings: self.findings.copies(study.colon),
                boundaries: colon.boundaries.clone(),
                flown: flown.0.clone(),
                fov_deg: self.endoscopes.get(study.endoscope).ok()?.fov_deg.into(),
            })
        };
        Some(Dossier {
            readings: positions.into_iter().map(reading).collect::<Option<_>>()?,
            registration: link.map(|link| link.registration.clone()),
            side: link.map_or(0, |link| link.side),
        })
    }
}

/// What a report needs beyond a [`Reading`].
struct Measures {
    chart: Chart,
    position: Option<Position>,
    segments: Segments,
    survey: Survey,
    flown: Option<Coverage>,
    warnings: Vec<String>,
}

impl Reading {
    fn measure(&self, progress: &Progress) -> Result<Measures> {
        let (Surface { wall, valve, course }, facts) = (&self.surface, &self.loaded.0.facts);
        let (line, flight) = (&course.colon.centerline, &*course.flight);
        let chart = Chart::new(wall, line, flight);
        let lying = Lying::new(pair::position(&facts.entry), &chart);
        let segments = Segments::new(line, valve.as_ref(), &self.boundaries);
        let flown = (!self.flown.is_empty()).then(|| reading::coverage(wall, flight, &self.flown, progress));
        let warnings = facts.warnings.iter().cloned().chain(self.surface.warnings());
        Ok(Measures {
            warnings: warnings.chain(lying.warning()).chain(segments.warning()).collect(),
            survey: Survey::new(wall, flight, self.fov_deg, progress)?,
            flown: flown.transpose()?,
            position: lying.position(),
            chart,
            segments,
        })
    }

    fn exam<'a>(&'a self, measures: &'a Measures) -> Exam<'a> {
        let (Surface { wall, valve, course }, findings) = (&self.surface, &self.findings);
        let Measures { chart, position, segments, survey, flown, warnings } = measures;
        let (position, valve, flown) = (*position, valve.as_ref(), flown.as_ref());
        Exam { colon: &course.colon, wall, chart, position, segments, valve, findings, survey, flown, warnings }
    }
}

impl Dossier {
    pub fn patient(&self) -> Option<String> {
        self.readings.iter().find_map(|reading| reading.loaded.0.facts.patient())
    }

    /// Measures the study, which takes seconds, and hands it to `write`.
    pub fn write(&self, progress: &Progress, write: impl FnOnce(&report::Study) -> Result<()>) -> Result<()> {
        let measures = self.readings.iter().map(|reading| reading.measure(progress)).collect::<Result<Vec<_>>>()?;
        let exams: Vec<Exam> = self.readings.iter().zip(&measures).map(|(reading, it)| reading.exam(it)).collect();
        match (&exams[..], &self.registration) {
            (&[exam], None) => write(&report::Study::of_one(exam)),
            (&[first, second], Some(registration)) => {
                let either = [0, 1].map(|side| {
                    let Surface { wall, course, .. } = &self.readings[side].surface;
                    let seen = [&first.survey.both, &second.survey.both];
                    pair::either_position(registration, side, wall, &course.flight, seen)
                });
                write(&report::Study::of_two([first, second], registration, either.each_ref()))
            }
            _ => bail!("the two positions have not been matched"),
        }
    }
}
