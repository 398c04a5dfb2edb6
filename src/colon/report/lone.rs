//! The report and the exports of one scan, for a caller that holds no [`Study`].

use super::{Exam, ReportError, Row, Study};
use crate::colon::pair::{Chart, Lying};
use crate::colon::path::{Colon, Flight};
use crate::colon::reading::{self, Coverage, Finding, Survey, Wall};
use crate::colon::segments::Segments;
use crate::files::WriteError;
use crate::progress::Progress;
use std::path::Path;

/// See [`Exam`].
#[derive(Debug, Clone, Copy)]
pub struct Report<'a> {
    pub colon: &'a Colon,
    pub wall: &'a Wall,
    pub findings: &'a [Finding],
    pub survey: &'a Survey,
    pub flown: Option<&'a Coverage>,
    pub warnings: &'a [String],
    pub patient: Option<&'a str>,
}

impl Report<'_> {
    pub fn write(&self, path: &Path, progress: &Progress) -> Result<(), ReportError> {
        let Self { colon, wall, findings, survey, flown, warnings, patient } = *self;
        let (line, flight) = (&colon.centerline, Flight::new(&colon.centerline));
        let (chart, valve) = (&Chart::new(wall, line, &flight), reading::valve(wall, &flight));
        let (position, valve) = (Lying::new(None, chart).position(), valve.as_ref());
        let segments = &Segments::new(line, valve, &[]);
        let exam = Exam { colon, wall, chart, position, segments, valve, findings, survey, flown, warnings };
        Study::of_one(exam).write_html(path, patient, progress)
    }
}

pub fn write_csv(path: &Path, findings: &[Finding]) -> Result<(), WriteError> {
    super::write_csv(path, &rows(findings))
}

pub fn write_markups(path: &Path, findings: &[Finding]) -> Result<(), WriteError> {
    super::write_markups(path, &rows(findings))
}

fn rows(findings: &[Finding]) -> Vec<Row<'_>> {
    (1..).zip(findings).map(|(lesion, finding)| Row { finding, lesion, segment: None, in_other: None }).collect()
}
