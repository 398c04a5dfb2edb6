//! What is written about a study of one scan or two: the page, the table and the markups.

mod category;
mod export;
mod figures;
mod html;
mod lesions;
mod page;
mod quality;
mod scan;
#[cfg(test)]
mod tests;

pub use category::Suggestion;
pub use export::{InOther, Row, write_csv, write_markups};
pub use html::capitalised;
pub use page::ReportError;
pub use quality::Quality;

use super::Position;
use super::pair::{self, Chart, Lesion, Registration, Sighting};
use super::path::Colon;
use super::reading::{Coverage, Finding, Survey, Valve, Verdict, Wall};
use super::segments::Segments;

/// One scan, and all that was read in it.
#[derive(Debug, Clone, Copy)]
pub struct Exam<'a> {
    pub colon: &'a Colon,
    pub wall: &'a Wall,
    pub chart: &'a Chart,
    pub position: Option<Position>,
    pub segments: &'a Segments,
    pub valve: Option<&'a Valve>,
    /// Hidden and rejected ones are listed, but get no marks or pictures.
    pub findings: &'a [Finding],
    pub survey: &'a Survey,
    /// What the user's own flights have seen.
    pub flown: Option<&'a Coverage>,
    pub warnings: &'a [String],
}

/// One scan, or two that are registered.
#[derive(Debug)]
pub struct Study<'a> {
    exams: Vec<Exam<'a>>,
    registration: Option<&'a Registration>,
    /// By scan: what complete flights see of its wall, in any position.
    either: Vec<&'a Coverage>,
    lesions: Vec<Lesion>,
}

impl<'a> Study<'a> {
    pub fn of_one(exam: Exam<'a>) -> Self {
        let lesions = (0..exam.findings.len()).map(|index| Lesion { sightings: vec![Sighting::Found(index)] });
        Self { exams: vec![exam], registration: None, either: vec![&exam.survey.both], lesions: lesions.collect() }
    }

    /// `either` is from [`pair::either_position`].
    pub fn of_two(exams: [Exam<'a>; 2], registration: &'a Registration, either: [&'a Coverage; 2]) -> Self {
        let lesions = pair::lesions(registration, exams.map(|exam| exam.findings));
        Self { exams: exams.into(), registration: Some(registration), either: either.into(), lesions }
    }

    pub fn exams(&self) -> &[Exam<'a>] {
        &self.exams
    }

    pub fn registration(&self) -> Option<&'a Registration> {
        self.registration
    }

    /// The wall of one scan that is seen in at least one position.
    pub fn either_position(&self, side: usize) -> &'a Coverage {
        self.either[side]
    }

    /// What to call a scan: its position, unless that does not tell it from the other.
    pub fn title(&self, side: usize) -> &'static str {
        let position = self.exams[side].position;
        let is_unique = self.exams.iter().filter(|exam| exam.position == position).count() == 1;
        position.filter(|_| is_unique).map_or(["first scan", "second scan"][side], Position::name)
    }

    /// A lesion's findings, each with the scan that it is in.
    fn findings_of(&self, lesion: &Lesion) -> impl Iterator<Item = (usize, &'a Finding)> + Clone {
        self.exams.iter().enumerate().filter_map(|(side, exam)| Some((side, &exam.findings[lesion.finding(side)?])))
    }

    /// The finding that speaks for a lesion.
    fn lead(&self, lesion: &Lesion) -> (usize, &'a Finding) {
        self.findings_of(lesion).max_by(|(_, a), (_, b)| a.standing(b)).expect("a lesion has a finding")
    }

    fn verdict(&self, lesion: &Lesion) -> Verdict {
        Verdict::of_all(self.findings_of(lesion).map(|(_, finding)| finding.verdict))
    }
}
