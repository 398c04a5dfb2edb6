//! The page's list of lesions, and each one's pictures from every position.

use super::figures;
use super::html::{capitalised, escape, place, table};
use super::{ReportError, Study};
use crate::colon::pair::{Lesion, Sighting};
use crate::colon::reading::{Finding, Verdict, Wall};
use crate::colon::segments::Segment;
use crate::progress::Progress;
use crate::raycast::{self, Anatomical, Camera, Layer, Look, Prepared, Projection, Style, View, Window};
use crate::transfer;

const PICTURE_SIZE: [u32; 2] = [320; 2];
const SLICE_MM: f32 = 80.0;
/// More lesions than this are listed without pictures.
const MOST_PICTURED: usize = 40;

impl Study<'_> {
    pub(super) fn lesions_table(&self) -> String {
        let titles: Vec<String> = (0..self.exams.len()).map(|side| capitalised(self.title(side))).collect();
        let mut heads = vec!["No.", "Size", "Kind", "Segment"];
        heads.extend(titles.iter().map(String::as_str).chain(["Verdict", "Note"]));
        let row = |(number, lesion): (usize, &Lesion)| {
            let (_, lead) = self.lead(lesion);
            let corrected = if lead.corrected_mm.is_some() { " (reader's)" } else { "" };
            let size = format!("{:.1} mm{corrected}", lead.size_mm());
            let mut cells = vec![number.to_string(), size, lead.kind(), self.segment_name(lesion).to_owned()];
            cells.extend(lesion.sightings.iter().zip(&self.exams).map(|(sighting, exam)| match *sighting {
                Sighting::Found(index) => {
                    format!("{:.1} mm, at {:.0} mm", exam.findings[index].size_mm(), exam.findings[index].distance_mm)
                }
                Sighting::Missing(_, absence) => format!("not found: {}", absence.brief()),
            }));
            let mut notes: Vec<String> = self.findings_of(lesion).map(|(_, finding)| escape(&finding.note)).collect();
            notes.dedup();
            cells.extend([
                self.verdict_html(lesion),
                format!(r#"<span class="note">{}</span>"#, notes.join("\n").trim()),
            ]);
            cells
        };
        table(&heads, (1..).zip(&self.lesions).map(row), "No polyp candidates were found.")
    }

    fn segment_name(&self, lesion: &Lesion) -> &'static str {
        let mut placed = self.findings_of(lesion).filter_map(|(side, it)| self.exams[side].segments.at(it.distance_mm));
        placed.next().map_or("segment unknown", Segment::name)
    }

    fn verdict_html(&self, lesion: &Lesion) -> String {
        match self.verdict(lesion) {
            Verdict::Unreviewed => r#"<span class="unreviewed">unreviewed</span>"#.to_owned(),
            verdict => verdict.name().to_owned(),
        }
    }

    pub(super) fn lesion_pictures(&self, progress: &Progress) -> Result<String, ReportError> {
        progress.stage("Drawing the findings")?;
        let is_shown = |(_, lesion): &(usize, &Lesion)| self.findings_of(lesion).any(|(_, finding)| finding.is_shown());
        let shown: Vec<(usize, &Lesion)> = (1..).zip(&self.lesions).filter(is_shown).collect();
        let mut html = String::new();
        if shown.is_empty() {
            return Ok(html);
        }
        let studios: Vec<Studio> = self.exams.iter().map(|exam| Studio::new(exam.wall)).collect();
        html += &format!(
            r#"<p class="quiet">Each place is in the middle of its pictures; slices are {SLICE_MM} mm wide.</p>"#
        );
        for &(number, lesion) in shown.iter().take(MOST_PICTURED) {
            let (_, lead) = self.lead(lesion);
            html += &format!(
                r#"<section id="finding-{number}"><h3>{number}. {:.1} mm, {}; {}; {}</h3>"#,
                lead.size_mm(),
                lead.kind().to_lowercase(),
                self.segment_name(lesion),
                self.verdict_html(lesion),
            );
            for (side, studio) in studios.iter().enumerate() {
                let (subject, has_wall, caption) = self.subject(side, lesion.sightings[side]);
                html +=
                    &format!(r#"<p class="quiet"><strong>{}:</strong> {caption}</p>"#, capitalised(self.title(side)));
                html += &studio.views(number, &subject, has_wall, progress)?;
            }
            html += "</section>\n";
        }
        if shown.len() > MOST_PICTURED {
            html += &format!("<p>Only the first {MOST_PICTURED} findings have pictures.</p>");
        }
        Ok(html)
    }

    /// What to picture of a lesion in one scan, whether there is wall to see from inside, and the words for it.
    fn subject(&self, side: usize, sighting: Sighting) -> (Finding, bool, String) {
        let exam = &self.exams[side];
        match sighting {
            Sighting::Found(index) => (exam.findings[index].clone(), true, measurements(&exam.findings[index])),
            Sighting::Missing(at, absence) => {
                let caption = format!(
                    "not found; {}. Shown is the predicted place, {:.0} mm from the rectum at {}, with confidence {:.2}.",
                    absence.explanation(),
                    at.distance_mm,
                    place(at.position),
                    at.confidence
                );
                let subject =
                    Finding { position: at.position, eye: exam.wall.eye_for(at.position), ..Finding::default() };
                (subject, at.gap.is_none(), caption)
            }
        }
    }
}

fn measurements(finding: &Finding) -> String {
    let mut facts = vec![format!("{:.1} mm", finding.diameter_mm), format!("{:.0} mm³", finding.volume_mm3)];
    facts.extend(finding.mean_hu.map(|hu| format!("{hu:.0} HU")));
    facts.push(if finding.manual { "added by the reader".into() } else { format!("score {:.2}", finding.score) });
    format!("{}; {:.0} mm from the rectum, at {}.", facts.join(", "), finding.distance_mm, place(finding.position))
}

/// A scan made ready to draw: cleansed from inside, and as it was measured in slices.
struct Studio {
    inside: Layer,
    grey: Layer,
}

impl Studio {
    fn new(wall: &Wall) -> Self {
        let preset = transfer::presets(wall.shown()).into_iter().find(|preset| preset.name == "colon-wall");
        let window = Some(Window { level: -100.0, width: 1400.0 });
        Self {
            inside: Layer::new(Prepared::new(wall.shown().clone()), preset.map(Look::from).unwrap_or_default()),
            grey: Layer::new(Prepared::new(wall.measured().clone()), Look { window, ..Look::default() }),
        }
    }

    fn views(
        &self,
        number: usize,
        subject: &Finding,
        has_wall: bool,
        progress: &Progress,
    ) -> Result<String, ReportError> {
        let mut pictures = Vec::new();
        if has_wall {
            let style = Style { headlight_reach_mm: Some(70.0), cubic: true, ..Style::default() };
            let view = View { camera: subject.camera(), style, layers: vec![self.inside.clone()] };
            pictures.push(("From inside", raycast::render(&view, PICTURE_SIZE, None, progress)?));
        }
        for (name, side) in
            [("Axial", Anatomical::Inferior), ("Coronal", Anatomical::Anterior), ("Sagittal", Anatomical::Left)]
        {
            let ((toward_eye, up), target) = (side.toward_eye_and_up(), subject.position.as_vec3());
            let projection = Projection::Orthographic { height_mm: SLICE_MM };
            let camera = Camera { eye: target + toward_eye, target, up, projection };
            let view = View { camera, layers: vec![self.grey.clone()], ..View::default() };
            pictures.push((name, raycast::slice(&view, PICTURE_SIZE)));
        }
        let mut html = String::from(r#"<div class="views">"#);
        for (name, picture) in pictures {
            let address = figures::data_address(&picture.on([0; 3]))?;
            html += &format!(
                r#"<figure><img alt="Finding {number}: {name}" src="{address}"><figcaption>{name}</figcaption></figure>"#
            );
        }
        Ok(html + "</div>")
    }
}
