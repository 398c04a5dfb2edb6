//! `report.json`, and the few lines that are printed.

use super::scan::Seconds;
use crate::colon::Position;
use crate::colon::pair::Mapping;
use crate::colon::path::{Catheter, Centerline, Chain, Piece};
use crate::colon::reading::{self, Finding, Morphology, Patch, Valve};
use crate::colon::report::{InOther, Quality, Row, Study, Suggestion};
use crate::colon::segments::Segment;
use glam::DVec3;
use serde::Serialize;

#[derive(Serialize)]
pub(super) struct Summary<'a> {
    notice: &'static str,
    #[serde(skip_serializing_if = "Option::is_none")]
    patient: Option<&'a str>,
    position: Option<Position>,
    lumen_ml: f64,
    findings: Vec<Listed>,
    c_rads: Suggestion,
    valve: Option<DVec3>,
    segments: [Placed; 6],
    coverage: Coverage<'a>,
    pieces: &'a [Piece],
    rectal_tube: Option<&'a Catheter>,
    seconds: Seconds,
    warnings: Vec<String>,
    pair: Option<Pair>,
    centerline: &'a Centerline,
    #[serde(skip_serializing_if = "<[_]>::is_empty")]
    chains: &'a [Chain],
}

#[derive(Serialize)]
struct Listed {
    position: DVec3,
    diameter_mm: f64,
    size_class: &'static str,
    morphology: Option<Morphology>,
    segment: Option<Segment>,
    volume_mm3: f64,
    mean_hu: Option<f64>,
    distance_mm: f64,
    score: f64,
    eye: DVec3,
    #[serde(skip_serializing_if = "String::is_empty")]
    note: String,
    lesion: usize,
    in_other: Option<InOther>,
}

impl From<Row<'_>> for Listed {
    fn from(Row { finding, lesion, segment, in_other }: Row) -> Self {
        let Finding { position, diameter_mm, morphology, volume_mm3, mean_hu, distance_mm, score, eye, .. } = *finding;
        let (size_class, note) = (finding.size_class().name(), finding.note.clone());
        Self {
            position,
            diameter_mm,
            size_class,
            morphology,
            segment,
            volume_mm3,
            mean_hu,
            distance_mm,
            score,
            eye,
            note,
            lesion,
            in_other,
        }
    }
}

#[derive(Serialize)]
struct Placed {
    name: Segment,
    from_mm: Option<f64>,
    to_mm: Option<f64>,
    #[serde(flatten)]
    quality: Option<Quality>,
}

#[derive(Serialize)]
struct Coverage<'a> {
    forward: f64,
    both: f64,
    either_position: f64,
    under_fluid: f64,
    gaps_mm: f64,
    fov_deg: f64,
    unseen: &'a [Patch],
    unseen_in_either: &'a [Patch],
}

#[derive(Serialize)]
struct Pair {
    mean_confidence: f64,
    /// Where the registration puts this scan's valve.
    valve_in_other: Option<DVec3>,
    along_mm: Vec<[f64; 2]>,
    /// At each of `along_mm`.
    confidence: Vec<f64>,
}

impl Pair {
    fn new(mapping: &Mapping, valve: Option<&Valve>) -> Self {
        let along_mm: Vec<[f64; 2]> = mapping.pairs_mm().collect();
        let confidence = along_mm.iter().map(|&[here_mm, _]| mapping.confidence(here_mm)).collect();
        let valve_in_other = valve.map(|valve| mapping.place(valve.position).position);
        Self { mean_confidence: mapping.mean_confidence(), valve_in_other, along_mm, confidence }
    }
}

impl<'a> Summary<'a> {
    pub fn new(study: &Study<'a>, side: usize, patient: Option<&'a str>, seconds: Seconds) -> Self {
        let (exam, either) = (study.exams()[side], study.either_position(side));
        let (colon, survey) = (exam.colon, exam.survey);
        let placed = |name: Segment| {
            let [from_mm, to_mm] = [0, 1].map(|end| exam.segments.span_mm(name).map(|span_mm| span_mm[end]));
            Placed { name, from_mm, to_mm, quality: exam.quality(name) }
        };
        let doubts = study.registration().into_iter().flat_map(|registration| registration.warnings());
        Self {
            notice: crate::NOTICE,
            patient,
            position: exam.position,
            lumen_ml: colon.lumen_ml,
            findings: study.rows(side).into_iter().map(Listed::from).collect(),
            c_rads: study.suggestion(),
            valve: exam.valve.map(|valve| valve.position),
            segments: Segment::ALL.map(placed),
            coverage: Coverage {
                forward: survey.forward.share,
                both: survey.both.share,
                either_position: either.share,
                under_fluid: exam.wall.under_fluid_share(),
                gaps_mm: colon.centerline.gaps_mm(),
                fov_deg: survey.fov_deg,
                unseen: &survey.both.unseen,
                unseen_in_either: &either.unseen,
            },
            pieces: &colon.pieces,
            rectal_tube: colon.catheter.as_ref(),
            seconds,
            warnings: exam.warnings.iter().cloned().chain(doubts).collect(),
            pair: study.registration().map(|registration| Pair::new(&registration.from[side], exam.valve)),
            centerline: &colon.centerline,
            chains: &colon.chains,
        }
    }

    pub fn lines(&self) -> Vec<String> {
        let (line, Coverage { forward, both, .. }) = (self.centerline, &self.coverage);
        let seen = format!("Wall seen: {:.1}% forward, {:.1}% both ways", 100.0 * forward, 100.0 * both);
        let mut lines = vec![
            format!("Lumen: {:.0} ml", self.lumen_ml),
            format!("Centerline: {:.0} mm; gaps: {}", line.length_mm, line.gaps.len()),
            reading::beside_gaps(&seen, line),
            format!("Polyp candidates: {}", self.findings.len()),
        ];
        lines.extend(self.findings.iter().map(Listed::line));
        lines
    }
}

impl Listed {
    fn line(&self) -> String {
        let Self { lesion, diameter_mm, size_class, distance_mm, score, note, .. } = self;
        let size =
            format!("{lesion:4}  {diameter_mm:4.1} mm  {size_class:10}  at {distance_mm:4.0} mm  score {score:.2}");
        let other = self.in_other.map(|other| match other.absence {
            Some(absence) => format!("not in the other scan: {}", absence.brief()),
            None => "in both scans".to_owned(),
        });
        let words =
            [self.morphology.map(Morphology::name), self.segment.map(Segment::name), other.as_deref(), Some(note)];
        format!("{size}  {}", words.into_iter().flatten().collect::<Vec<_>>().join("  ")).trim_end().to_owned()
    }
}
