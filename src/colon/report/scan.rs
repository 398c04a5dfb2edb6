//! The parts of the page that are about one scan.

use super::figures::{self, Numbered};
use super::html::{capitalised, escape, percent, place, table};
use super::{Exam, ReportError, Study};
use crate::colon::path::{Flight, GapCause};
use crate::colon::reading::{Coverage, Overview, Strip, Survey, beside_gaps, tint};
use crate::colon::segments::Segment;
use crate::progress::Progress;
use std::io;

const MOST_PATCHES: usize = 10;

impl Study<'_> {
    /// The findings of a scan that get marks, with their lesions' numbers.
    fn marks(&self, side: usize) -> Vec<Numbered<'_>> {
        let shown = self.rows(side).into_iter().filter(|row| row.finding.is_shown());
        shown.map(|row| (row.lesion, row.finding)).collect()
    }

    pub(super) fn overview(&self, side: usize) -> io::Result<String> {
        let exam = &self.exams[side];
        let (picture, line) = (Overview::new(exam.wall), &exam.colon.centerline);
        let svg = figures::overview(&picture, line, exam.segments, &self.marks(side), exam.valve)?;
        let title = capitalised(self.title(side));
        let caption = format!("{title}, from the front. Dots part the segments; gaps are dashed.");
        Ok(format!("<figure>{svg}<figcaption>{caption}</figcaption></figure>"))
    }

    pub(super) fn scan_section(&self, side: usize, progress: &Progress) -> Result<String, ReportError> {
        let (exam, marks, seen) = (&self.exams[side], self.marks(side), self.either[side]);
        let line = &exam.colon.centerline;
        let labels = tint(exam.wall, exam.findings, Some(seen));
        let strip = Strip::new(exam.wall, &Flight::new(line), Some((&labels, exam.findings)), progress)?;
        let anywhere = if self.registration.is_some() { " in either position" } else { "" };
        Ok(format!(
            r#"<h2>{title}</h2>
{summary}
<h3>The wall opened flat</h3>
<figure>{strip}<figcaption>Millimetres from the rectum; one full turn from top to bottom. Green wall is not seen{anywhere}, flying both ways.</figcaption></figure>
<h3>Radius</h3>
<figure>{plot}<figcaption>Millimetres to the nearest wall, against millimetres from the rectum. Gaps are grey.</figcaption></figure>
<h3>Largest patches not seen{anywhere}</h3>
{patches}
"#,
            title = capitalised(self.title(side)),
            summary = summary(exam),
            strip = figures::strip(&strip, side, &marks)?,
            plot = figures::radius_plot(line, exam.segments, &marks),
            patches = patches(exam, seen),
        ))
    }
}

fn summary(exam: &Exam) -> String {
    let (line, Survey { fov_deg, forward, both }) = (&exam.colon.centerline, exam.survey);
    let seen = |coverage: &Coverage| beside_gaps(&percent(coverage.share), line);
    let mut facts = vec![
        ["Length, gaps included".into(), format!("{:.0} mm", line.length_mm)],
        ["Lumen".into(), format!("{:.0} ml", exam.colon.lumen_ml)],
        [format!("Wall seen flying forward ({fov_deg:.0}° view)"), seen(forward)],
        ["Wall seen flying both ways".into(), seen(both)],
    ];
    facts.extend(exam.flown.map(|flown| ["Wall seen in this reading".into(), seen(flown)]));
    facts.push(["Wall under untagged fluid".into(), percent(exam.wall.under_fluid_share())]);
    let located = exam.valve.map(|valve| format!("{:.0} mm, at {}", valve.distance_mm, place(valve.position)));
    facts.push(["Ileocaecal valve".into(), located.unwrap_or_else(|| "not found".into())]);
    let gaps = line.gaps.iter().map(|gap| {
        let cause = match gap.cause {
            GapCause::Collapsed => "collapsed, blocked or outside the scan",
            GapCause::Unscanned => "slices are missing",
        };
        [format!("{:.0} to {:.0} mm", gap.from_mm, gap.to_mm), cause.into()]
    });
    let mut html = table(&["Colon", ""], facts, "") + &table(&["Gap", "Cause"], gaps, "The colon has no gaps.");
    if !line.gaps.is_empty() {
        html += "<p>The wall in gaps was not examined in this scan, and is not part of its percentages.</p>";
    }
    html.extend(exam.warnings.iter().map(|warning| format!(r#"<p class="quiet">Warning: {}</p>"#, escape(warning))));
    html
}

fn patches(exam: &Exam, seen: &Coverage) -> String {
    let rows = seen.unseen.iter().take(MOST_PATCHES).map(|patch| {
        let segment = exam.segments.at(patch.distance_mm).map_or("", Segment::name).to_owned();
        [format!("{:.0} mm²", patch.area_mm2), segment, format!("{:.0} mm", patch.distance_mm), place(patch.position)]
    });
    table(&["Area", "Segment", "Distance", "Position"], rows, "Flying both ways leaves no sizeable patch unseen.")
}
