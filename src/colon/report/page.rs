//! `report.html`: one file, with no scripts and no links to the outside.

use super::html::{capitalised, escape, percent, table};
use super::{Quality, Study};
use crate::colon::segments::Segment;
use crate::files::{self, WriteError};
use crate::progress::{Cancelled, Progress};
use std::io;
use std::path::Path;

#[derive(Debug, thiserror::Error)]
pub enum ReportError {
    #[error(transparent)]
    Write(#[from] WriteError),
    #[error("cannot make the report's pictures: {0}")]
    Picture(#[from] io::Error),
    #[error(transparent)]
    Cancelled(#[from] Cancelled),
}

impl Study<'_> {
    /// `patient` is the name or number, only if the user asked for it.
    pub fn write_html(&self, path: &Path, patient: Option<&str>, progress: &Progress) -> Result<(), ReportError> {
        let sides = 0..self.exams.len();
        let html = format!(
            r#"<!doctype html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>Colon report</title>
<style>
{style}</style>
</head>
<body>
<h1>Colon report</h1>
<p class="quiet">{patient}Lumenaut {version}. Distances are along the centerline from the rectum; positions are LPS.</p>
<p class="notice">{notice} Candidates are computed: some are not polyps, and polyps can be missed.</p>
{conclusion}
<div class="columns">{overviews}</div>
<h2>Findings</h2>
{lesions}
{pictures}
<h2>Distension and tagging</h2>
{segments}
{scans}
</body>
</html>
"#,
            style = include_str!("../../../assets/report.css"),
            patient = patient.map_or_else(String::new, |patient| format!("Patient: {}. ", escape(patient))),
            version = env!("CARGO_PKG_VERSION"),
            notice = crate::NOTICE,
            conclusion = self.conclusion(),
            overviews = sides.clone().map(|side| self.overview(side)).collect::<io::Result<String>>()?,
            lesions = self.lesions_table(),
            pictures = self.lesion_pictures(progress)?,
            segments = self.segments_table(),
            scans = sides.map(|side| self.scan_section(side, progress)).collect::<Result<String, _>>()?,
        );
        Ok(files::write(path, html.as_bytes())?)
    }

    /// The suggested category, and all that limits it.
    fn conclusion(&self) -> String {
        let suggestion = self.suggestion();
        let mut lines = vec![format!(
            "<strong>Suggested C-RADS category: {}.</strong> It is computed from the list below, and is the reader's to decide.",
            suggestion.summary()
        )];
        if suggestion.accepted_only != suggestion.suggested {
            lines.push(format!("The accepted lesions alone would give {:?}.", suggestion.accepted_only));
        }
        if !suggestion.unread_segments.is_empty() {
            let names: Vec<&str> = suggestion.unread_segments.iter().map(|segment| segment.name()).collect();
            lines.push(format!("The study is incomplete. No scan shows the whole of: {}.", names.join(", ")));
        }
        lines.push(match self.registration {
            None => "Only one position was read, so stool cannot be told from a polyp by its moving.".to_owned(),
            Some(registration) => format!(
                "Flying both ways shows {} of the wall in at least one position. The two are matched with a mean \
                 confidence of {:.2}, on a scale of 0 to 1.",
                percent(self.either[0].share),
                registration.from[0].mean_confidence()
            ),
        });
        let doubts = self.registration.iter().flat_map(|registration| registration.warnings());
        lines.extend(doubts.map(|doubt| format!("Warning: {}.", escape(&doubt))));
        format!(r#"<div class="conclusion"><p>{}</p></div>"#, lines.join("</p><p>"))
    }

    fn segments_table(&self) -> String {
        let mut rows = Vec::new();
        for segment in Segment::ALL {
            for (side, exam) in self.exams.iter().enumerate() {
                let name = if side == 0 { capitalised(segment.name()) } else { String::new() };
                let [span, distension, tagging] = match exam.segments.span_mm(segment).zip(exam.quality(segment)) {
                    Some(([from, to], quality)) => {
                        [format!("{from:.0} to {to:.0} mm"), distension(&quality), tagging(&quality)]
                    }
                    None => ["cannot be placed".to_owned(), String::new(), String::new()],
                };
                rows.push([name, self.title(side).to_owned(), span, distension, tagging]);
            }
        }
        let mut html = table(&["Segment", "Scan", "Along the path", "Distension", "Wall under fluid"], rows, "");
        let is_assumed = |exam: &super::Exam| exam.valve.is_none() && exam.segments.span_mm(Segment::Caecum).is_some();
        if self.exams.iter().any(is_assumed) {
            html += r#"<p class="quiet">Where no valve was found, the end of the path is taken to be the caecum.</p>"#;
        }
        html
    }
}

fn distension(quality: &Quality) -> String {
    let gaps = if quality.gaps_mm > 0.0 { format!("; {:.0} mm without lumen", quality.gaps_mm) } else { String::new() };
    format!("{}: {:.0} mm wide{gaps}", quality.distension.name(), quality.width_mm)
}

fn tagging(quality: &Quality) -> String {
    /// A smaller share would be printed as 0%.
    const TRACE: f64 = 0.005;
    let tagged_hu = quality.tagged_hu.filter(|_| quality.under_tagged >= TRACE);
    let tagged = tagged_hu.map(|hu| format!("{:.0}% tagged, at {hu:.0} HU", 100.0 * quality.under_tagged));
    let hidden = (quality.under_fluid >= TRACE).then(|| format!("{:.0}% hidden", 100.0 * quality.under_fluid));
    let parts: Vec<String> = tagged.into_iter().chain(hidden).collect();
    if parts.is_empty() { "none".to_owned() } else { parts.join("; ") }
}
