//! `report.html`: one file, with no scripts and no links to the outside.

use super::figures::{self, Numbered};
use super::overview::Overview;
use super::{Coverage, Finding, Strip, Survey, Valve, Wall, beside_gaps, tint, valve};
use crate::colon::path::{Colon, Flight, GapCause};
use crate::files::{self, WriteError};
use crate::progress::{Cancelled, Progress};
use crate::raycast::{self, Anatomical, Camera, Layer, Look, Prepared, Projection, Style, View, Window};
use crate::transfer;
use glam::DVec3;
use std::io;
use std::path::Path;

const PICTURE_SIZE: [u32; 2] = [320; 2];
const SLICE_MM: f32 = 80.0;
/// More findings than this are listed without pictures.
const MOST_PICTURED: usize = 40;
const MOST_PATCHES: usize = 10;

/// What a report is made of.
#[derive(Debug, Clone, Copy)]
pub struct Report<'a> {
    pub colon: &'a Colon,
    pub wall: &'a Wall,
    /// Hidden and rejected ones are listed, but get no marks or pictures.
    pub findings: &'a [Finding],
    pub survey: &'a Survey,
    /// What the user's own flights have seen.
    pub flown: Option<&'a Coverage>,
    pub warnings: &'a [String],
    /// The patient's name or number, only if the user asked for it.
    pub patient: Option<&'a str>,
}

#[derive(Debug, thiserror::Error)]
pub enum ReportError {
    #[error(transparent)]
    Write(#[from] WriteError),
    #[error("cannot make the report's pictures: {0}")]
    Picture(#[from] io::Error),
    #[error(transparent)]
    Cancelled(#[from] Cancelled),
}

impl Report<'_> {
    pub fn write(&self, path: &Path, progress: &Progress) -> Result<(), ReportError> {
        let line = &self.colon.centerline;
        let shown: Vec<Numbered> = (1..).zip(self.findings).filter(|(_, finding)| finding.is_shown()).collect();
        let labels = tint(self.wall, self.findings, Some(&self.survey.both));
        let flight = Flight::new(line);
        let valve = valve(self.wall, &flight);
        let strip = Strip::new(self.wall, &flight, Some((&labels, self.findings)), progress)?;
        drop(labels);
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
<div class="columns">
<figure>{overview}<figcaption>From the front, with the centerline; gaps are dashed.</figcaption></figure>
<div>{summary}</div>
</div>
<h2>Findings</h2>
{findings}
{sections}
<h2>The wall opened flat</h2>
<figure>{strip}<figcaption>Millimetres from the rectum; one full turn from top to bottom. Green wall is not seen flying both ways.</figcaption></figure>
<h2>Radius</h2>
<figure>{plot}<figcaption>Millimetres to the nearest wall, against millimetres from the rectum. Gaps are grey.</figcaption></figure>
<h2>Largest unseen patches</h2>
{patches}
</body>
</html>
"#,
            style = include_str!("../../../assets/report.css"),
            patient = self.patient.map_or_else(String::new, |patient| format!("Patient: {}. ", escape(patient))),
            version = env!("CARGO_PKG_VERSION"),
            notice = crate::NOTICE,
            overview = figures::overview(&Overview::new(self.wall), line, &shown, valve.as_ref())?,
            summary = self.summary(valve.as_ref()),
            findings = self.findings_table(),
            sections = self.sections(&shown, progress)?,
            strip = figures::strip(&strip, &shown)?,
            plot = figures::radius_plot(line, &shown),
            patches = self.patches(),
        );
        Ok(files::write(path, html.as_bytes())?)
    }

    fn summary(&self, valve: Option<&Valve>) -> String {
        let (line, Survey { fov_deg, forward, both }) = (&self.colon.centerline, self.survey);
        let percent = |coverage: &Coverage| beside_gaps(&format!("{:.1}%", 100.0 * coverage.share), line);
        let mut facts = vec![
            ["Length, gaps included".into(), format!("{:.0} mm", line.length_mm)],
            ["Lumen".into(), format!("{:.0} ml", self.colon.lumen_ml)],
            [format!("Wall seen flying forward ({fov_deg:.0}° view)"), percent(forward)],
            ["Wall seen flying both ways".into(), percent(both)],
        ];
        facts.extend(self.flown.map(|flown| ["Wall seen in this reading".into(), percent(flown)]));
        facts.push(["Wall under untagged fluid".into(), format!("{:.1}%", 100.0 * self.wall.under_fluid_share())]);
        let located = valve.map(|valve| format!("{:.0} mm, at {}", valve.distance_mm, place(valve.position)));
        facts.push(["Ileocaecal valve".into(), located.unwrap_or_else(|| "not found".into())]);
        let gaps = line.gaps.iter().map(|gap| {
            let cause = match gap.cause {
                GapCause::Collapsed => "collapsed, blocked or outside the scan",
                GapCause::Unscanned => "slices are missing",
            };
            [format!("{:.0} to {:.0} mm", gap.from_mm, gap.to_mm), cause.into()]
        });
        let mut html = table(["Colon", ""], facts, "") + &table(["Gap", "Cause"], gaps, "The colon has no gaps.");
        if !line.gaps.is_empty() {
            html += "<p>The wall in gaps was not examined, and is not part of the percentages.</p>";
        }
        html.extend(
            self.warnings.iter().map(|warning| format!(r#"<p class="quiet">Warning: {}</p>"#, escape(warning))),
        );
        html
    }

    fn findings_table(&self) -> String {
        let row = |(number, finding): Numbered| {
            [
                number.to_string(),
                format!("{:.1} mm", finding.diameter_mm),
                finding.kind(),
                format!("{:.0} mm", finding.distance_mm),
                format!("{:.0} mm³", finding.volume_mm3),
                finding.mean_hu.map_or_else(String::new, |hu| format!("{hu:.0} HU")),
                if finding.manual { "added".into() } else { format!("{:.2}", finding.score) },
                finding.verdict.name().into(),
                format!(r#"<span class="note">{}</span>"#, escape(&finding.note)),
            ]
        };
        let heads = ["No.", "Diameter", "Kind", "Distance", "Volume", "Mean", "Score", "Verdict", "Note"];
        table(heads, (1..).zip(self.findings).map(row), "No polyp candidates were found.")
    }

    fn patches(&self) -> String {
        let rows = self.survey.both.unseen.iter().take(MOST_PATCHES).map(|patch| {
            [format!("{:.0} mm²", patch.area_mm2), format!("{:.0} mm", patch.distance_mm), place(patch.position)]
        });
        table(["Area", "Distance", "Position"], rows, "Flying both ways leaves no sizeable patch unseen.")
    }

    /// Each finding from inside, and in three slices of the scan as it was measured.
    fn sections(&self, findings: &[Numbered], progress: &Progress) -> Result<String, ReportError> {
        progress.stage("Drawing the findings")?;
        let mut html = String::new();
        if findings.is_empty() {
            return Ok(html);
        }
        let (shown, measured) = (self.wall.shown(), self.wall.measured());
        let preset = transfer::presets(shown).into_iter().find(|preset| preset.name == "colon-wall");
        let inside = Layer::new(Prepared::new(shown.clone()), preset.map(Look::from).unwrap_or_default());
        let window = Some(Window { level: -100.0, width: 1400.0 });
        let grey = Layer::new(Prepared::new(measured.clone()), Look { window, ..Look::default() });
        let style = Style { headlight_reach_mm: Some(70.0), cubic: true, ..Style::default() };
        for &(number, finding) in findings.iter().take(MOST_PICTURED) {
            let view = View { camera: finding.camera(), style: style.clone(), layers: vec![inside.clone()] };
            let mut pictures = vec![("From inside", raycast::render(&view, PICTURE_SIZE, None, progress)?)];
            for (name, side) in
                [("Axial", Anatomical::Inferior), ("Coronal", Anatomical::Anterior), ("Sagittal", Anatomical::Left)]
            {
                let ((toward_eye, up), target) = (side.toward_eye_and_up(), finding.position.as_vec3());
                let projection = Projection::Orthographic { height_mm: SLICE_MM };
                let camera = Camera { eye: target + toward_eye, target, up, projection };
                let view = View { camera, layers: vec![grey.clone()], ..View::default() };
                pictures.push((name, raycast::slice(&view, PICTURE_SIZE)));
            }
            html += &format!(
                r#"<section id="finding-{number}"><h3>{number}. {:.0} mm, {}</h3><p class="quiet">{:.0} mm from the rectum, at {}. It is in the middle of each picture; slices are {SLICE_MM} mm wide.</p><div class="views">"#,
                finding.diameter_mm.round(),
                finding.kind().to_lowercase(),
                finding.distance_mm,
                place(finding.position),
            );
            for (name, picture) in pictures {
                let address = figures::data_address(&picture.on([0; 3]))?;
                html += &format!(
                    r#"<figure><img alt="Finding {number}: {name}" src="{address}"><figcaption>{name}</figcaption></figure>"#
                );
            }
            html += "</div></section>\n";
        }
        if findings.len() > MOST_PICTURED {
            html += &format!("<p>Only the first {MOST_PICTURED} findings have pictures.</p>");
        }
        Ok(html)
    }
}

fn place(position: DVec3) -> String {
    format!("({:.1}, {:.1}, {:.1})", position.x, position.y, position.z)
}

/// The cells are HTML. With no rows, a sentence stands in the table's place.
fn table<const N: usize>(heads: [&str; N], rows: impl IntoIterator<Item = [String; N]>, if_empty: &str) -> String {
    let body: String =
        rows.into_iter().map(|cells| format!("<tr><td>{}</td></tr>\n", cells.join("</td><td>"))).collect();
    if body.is_empty() {
        return format!("<p>{if_empty}</p>");
    }
    format!("<table><tr><th>{}</th></tr>\n{body}</table>", heads.join("</th><th>"))
}

fn escape(text: &str) -> String {
    text.replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;").replace('"', "&quot;")
}
