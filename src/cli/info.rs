//! `lumenaut info`.

use super::input::Input;
use crate::io::{Catalog, Series, gradients};
use crate::progress::Progress;
use crate::volume::Segment;
use glam::DVec3;
use serde::Serialize;

#[derive(Debug, clap::Args)]
pub struct Args {
    #[command(flatten)]
    input: Input,
    /// Print JSON
    #[arg(long)]
    json: bool,
}

/// The values are those of the first frame.
#[derive(Serialize)]
struct Summary {
    number: usize,
    key: String,
    description: String,
    modality: String,
    size: [usize; 3],
    /// The last is measured at right angles to the slices.
    spacing: DVec3,
    frames: usize,
    origin: DVec3,
    directions: [DVec3; 3],
    min: f64,
    max: f64,
    mean: f64,
    unit: String,
    suv_possible: bool,
    patient_name: String,
    patient_id: String,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    b_values: Vec<f64>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    gradients: Vec<DVec3>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    segments: Vec<Segment>,
    warnings: Vec<String>,
}

impl Summary {
    fn new(number: usize, key: String, series: Series) -> Self {
        let (grid, statistics) = (series.frames[0].grid, series.frames[0].statistics());
        let axes = grid.patient_from_voxel().matrix3;
        let table = series.diffusion.unwrap_or_default();
        Self {
            number,
            key,
            description: series.description,
            modality: series.modality,
            size: grid.size,
            spacing: grid.spacing_mm().with_z(grid.slice_distance_mm()),
            frames: series.frames.len(),
            origin: grid.position([0; 3]),
            directions: [0, 1, 2].map(|axis| axes.col(axis).normalize() + 0.0),
            min: statistics.min,
            max: statistics.max,
            mean: statistics.mean,
            unit: series.unit,
            suv_possible: series.suv_possible,
            patient_name: series.patient_name,
            patient_id: series.patient_id,
            b_values: table.iter().map(|weighting| weighting.b_value).collect(),
            gradients: table.iter().map(|weighting| weighting.direction).collect(),
            segments: series.frames[0].segments.clone(),
            warnings: series.warnings,
        }
    }

    fn text(&self) -> String {
        let [x, y, z] = self.size;
        let frames = if self.frames > 1 { format!(", {} frames", self.frames) } else { String::new() };
        let suv = if self.suv_possible && self.unit != "SUV" { " (--suv gives SUV)" } else { "" };
        let [min, max, mean] = [self.min, self.max, self.mean].map(short);
        let rows = [
            ("modality", self.modality.clone()),
            ("patient", format!("{} {}", self.patient_name, self.patient_id)),
            ("size", format!("{x} x {y} x {z}{frames}")),
            ("spacing", format!("{} mm", self.spacing.to_array().map(short).join(" x "))),
            ("origin", format!("{} mm (LPS)", self.origin.to_array().map(short).join(", "))),
            ("axes to", self.directions.map(side).join(", ")),
            ("values", format!("{min} to {max}, mean {mean} {}{suv}", self.unit)),
            ("highest b", self.b_values.iter().copied().reduce(f64::max).map(short).unwrap_or_default()),
        ];
        let segments: Vec<_> = self.segments.iter().map(|segment| ("segment", describe(segment))).collect();
        let rows = rows.iter().chain(&segments).filter(|(_, value)| !value.trim().is_empty());
        let rows: String = rows.map(|(name, value)| format!("\n  {name:<10}{}", value.trim())).collect();
        format!("{}: {}{rows}", self.number, self.description)
    }
}

/// Such as `2 Tumour (#ffff00)`.
fn describe(Segment { label, name, colour }: &Segment) -> String {
    let levels = colour.map(|colour| colour.map(|share| (share * 255.0).round() as u8));
    format!("{label} {name}{}", levels.map(|[r, g, b]| format!(" (#{r:02x}{g:02x}{b:02x})")).unwrap_or_default())
}

/// Six significant digits at most.
fn short(number: f64) -> String {
    (format!("{number:.5e}").parse().unwrap_or(number) + 0.0).to_string()
}

/// The side of the patient that a direction mostly points to.
fn side(direction: DVec3) -> &'static str {
    let axis = direction.abs().max_position();
    [["right", "left"], ["anterior", "posterior"], ["inferior", "superior"]][axis][usize::from(direction[axis] > 0.0)]
}

pub fn run(args: Args) -> anyhow::Result<()> {
    if crate::io::tracts::is_tractogram(&args.input.path) {
        return super::tracts::info(&args.input.path, args.json);
    }
    let (options, progress) = (args.input.options(), Progress::default());
    let catalog = Catalog::new(&args.input.path, &options, &progress)?;
    let chosen = catalog.chosen()?;
    let mut summaries = Vec::new();
    for (index, entry) in catalog.entries().into_iter().enumerate() {
        if index != chosen && (options.series.is_some() || options.suv) {
            continue;
        }
        match catalog.open(index, &progress) {
            Ok(mut series) => {
                gradients::attach(&args.input.path, &mut series);
                summaries.push(Summary::new(index + 1, entry.key, series));
            }
            Err(error) if index == chosen => return Err(error.into()),
            Err(error) => super::warn(&[format!("series {} ({}): {error}", index + 1, entry.description)]),
        }
    }
    for summary in &summaries {
        if !args.json {
            super::print(&summary.text())?;
        }
        super::warn(&summary.warnings);
    }
    if args.json {
        super::print(&serde_json::to_string_pretty(&serde_json::json!({ "series": summaries }))?)?;
    }
    Ok(())
}
