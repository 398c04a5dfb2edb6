//! Findings in other programs' formats. Positions are LPS millimetres.

use super::Study;
use crate::colon::pair::{Absence, Sighting};
use crate::colon::path::SLICER_SCHEMA;
use crate::colon::reading::{Finding, Morphology};
use crate::colon::segments::Segment;
use crate::files::{self, WriteError};
use glam::DVec3;
use serde::Serialize;
use serde_json::json;
use std::path::Path;

const CSV_HEADS: &str = "number,l_mm,p_mm,s_mm,distance_mm,diameter_mm,size_class,volume_mm3,mean_hu,score,verdict,note,\
    morphology,segment,lesion,measured_mm,other_number,other_l_mm,other_p_mm,other_s_mm,other_confidence,other_absence";

/// A finding with what the study knows of it.
#[derive(Debug, Clone, Copy)]
pub struct Row<'a> {
    pub finding: &'a Finding,
    /// Its lesion's number in the report, from 1.
    pub lesion: usize,
    pub segment: Option<Segment>,
    pub in_other: Option<InOther>,
}

/// A finding in the other scan. It serialises as `in_other` in `report.json`.
#[derive(Debug, Clone, Copy, PartialEq, Serialize)]
pub struct InOther {
    /// Where the registration puts it, whether or not it has a match.
    pub position: DVec3,
    pub distance_mm: f64,
    pub confidence: f64,
    /// The index of its match.
    pub finding: Option<usize>,
    pub absence: Option<Absence>,
}

impl<'a> Study<'a> {
    /// The findings of one scan, in their own order.
    pub fn rows(&self, side: usize) -> Vec<Row<'a>> {
        let exam = &self.exams[side];
        let mut rows = Vec::new();
        for (number, lesion) in (1..).zip(&self.lesions) {
            let Some(index) = lesion.finding(side) else { continue };
            let finding = &exam.findings[index];
            let in_other = self.registration.map(|registration| {
                let place = registration.from[side].place(finding.position);
                let (finding, absence) = match lesion.sightings[1 - side] {
                    Sighting::Found(index) => (Some(index), None),
                    Sighting::Missing(_, absence) => (None, Some(absence)),
                };
                let (position, distance_mm, confidence) = (place.position, place.distance_mm, place.confidence);
                InOther { position, distance_mm, confidence, finding, absence }
            });
            rows.push((
                index,
                Row { finding, lesion: number, segment: exam.segments.at(finding.distance_mm), in_other },
            ));
        }
        rows.sort_by_key(|&(index, _)| index);
        rows.into_iter().map(|(_, row)| row).collect()
    }
}

/// One row for each finding, whatever its verdict.
pub fn write_csv(path: &Path, rows: &[Row]) -> Result<(), WriteError> {
    files::write_with(path, |out| {
        write!(out, "{CSV_HEADS}\r\n")?;
        for (number, &Row { finding, lesion, segment, in_other }) in (1..).zip(rows) {
            let Finding { position, distance_mm, diameter_mm, volume_mm3, score, .. } = finding;
            let (class, verdict) = (finding.size_class().name(), finding.verdict.name());
            let hu = finding.mean_hu.map_or_else(String::new, |hu| format!("{hu:.0}"));
            write!(out, "{number},{},{distance_mm:.1},{:.1},", csv_position(*position), finding.size_mm())?;
            write!(out, "{class},{volume_mm3:.1},{hu},{score:.3},{verdict},{},", csv_text(&finding.note))?;
            let (form, segment) = (finding.form().map_or("", Morphology::name), segment.map_or("", Segment::name));
            write!(out, "{form},{segment},{lesion},{diameter_mm:.1},")?;
            write!(out, "{}\r\n", in_other.map_or_else(|| ",,,,,".to_owned(), csv_in_other))?;
        }
        Ok(())
    })
}

fn csv_in_other(other: InOther) -> String {
    let number = other.finding.map_or_else(String::new, |index| (index + 1).to_string());
    let absence = other.absence.map_or("", Absence::name);
    format!("{number},{},{:.2},{absence}", csv_position(other.position), other.confidence)
}

fn csv_position(at: DVec3) -> String {
    format!("{:.2},{:.2},{:.2}", at.x, at.y, at.z)
}

/// Quoted, and with an apostrophe before what a spreadsheet would run as a formula.
fn csv_text(text: &str) -> String {
    let guard = if text.trim_start().starts_with(['=', '+', '-', '@']) { "'" } else { "" };
    format!("\"{guard}{}\"", text.replace('"', "\"\""))
}

/// A point list for 3D Slicer (`.mrk.json`). Hidden and rejected findings are in it, but not visible.
pub fn write_markups(path: &Path, rows: &[Row]) -> Result<(), WriteError> {
    let point = |(number, row): (usize, &Row)| {
        json!({
            "id": number.to_string(),
            "label": format!("{number}: {:.0} mm", row.finding.size_mm()),
            "description": description(row),
            "position": row.finding.position,
            "visibility": row.finding.is_shown(),
            "positionStatus": "defined",
        })
    };
    let points: Vec<_> = (1..).zip(rows).map(point).collect();
    let markups =
        json!({ "type": "Fiducial", "coordinateSystem": "LPS", "coordinateUnits": "mm", "controlPoints": points });
    files::write_json(path, &json!({ "@schema": SLICER_SCHEMA, "markups": [markups] }))
}

/// The verdict and the note, then the form, the segment and what the other scan shows.
fn description(&Row { finding, lesion, segment, in_other }: &Row) -> String {
    let mut parts = vec![format!("{} {}", finding.verdict.name(), finding.note).trim_end().to_owned()];
    parts.extend(finding.form().map(|form| form.name().to_owned()));
    parts.extend(segment.map(|segment| segment.name().to_owned()));
    if let Some(other) = in_other {
        parts.push(format!("lesion {lesion}"));
        parts.extend(other.finding.map(|index| format!("point {} in the other scan", index + 1)));
        parts.extend(other.absence.map(|why| format!("not found in the other scan: {}", why.explanation())));
    }
    parts.join("; ")
}
