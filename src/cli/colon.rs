//! `lumenaut colon`.

use super::input::Input;
use crate::colon::path::{self, Catheter, Centerline, Chain, Flight, Method, Piece, Settings};
use crate::colon::reading::{self, Finding, Morphology, Patch, Report, Survey, Wall};
use crate::progress::Progress;
use crate::{files, io};
use anyhow::Context;
use glam::DVec3;
use serde::Serialize;
use std::path::PathBuf;
use std::sync::Arc;
use std::time::Instant;

#[derive(Debug, clap::Args)]
pub struct Args {
    #[command(flatten)]
    input: Input,
    /// The folder for the lumen, the centerline, the findings and the reports
    #[arg(short, long, value_name = "DIR")]
    output: PathBuf,
    /// Do not write report.html
    #[arg(long)]
    no_pictures: bool,
    /// Also write the wall as wall.stl or wall.ply
    #[arg(long, value_name = "FORMAT", value_parser = ["stl", "ply"], ignore_case = true)]
    mesh: Option<String>,
    /// Also write the scan with tagged fluid and stool turned to gas, as cleansed.nii.gz
    #[arg(long, conflicts_with_all = ["no_cleansing", "lumen"])]
    cleansed: bool,
    /// Put the patient's name and ID in the reports
    #[arg(long)]
    identify: bool,
    /// The angle of view that coverage is measured for; 360 sees all round
    #[arg(long, value_name = "DEGREES", default_value_t = 100.0, value_parser = angle_of_view)]
    fov: f64,
    #[command(flatten)]
    search: Search,
}

#[derive(Debug, clap::Args)]
#[command(next_help_heading = "Finding the lumen (points are LPS millimetres)")]
struct Search {
    /// The volume is already a mask of the lumen
    #[arg(long)]
    lumen: bool,
    /// Follow the hollow organ that holds this point, rather than search for a colon
    #[arg(long, value_name = "X,Y,Z", value_parser = point, allow_hyphen_values = true)]
    seed: Option<DVec3>,
    /// Begin the path here
    #[arg(long, value_name = "X,Y,Z", value_parser = point, allow_hyphen_values = true)]
    start: Option<DVec3>,
    /// End the path here
    #[arg(long, value_name = "X,Y,Z", value_parser = point, allow_hyphen_values = true)]
    end: Option<DVec3>,
    /// Leave out the piece that holds this point; may be repeated (report.json lists the pieces)
    #[arg(long, value_name = "X,Y,Z", value_parser = point, allow_hyphen_values = true)]
    leave_out: Vec<DVec3>,
    /// Add the piece that holds this point; may be repeated
    #[arg(long, value_name = "X,Y,Z", value_parser = point, allow_hyphen_values = true)]
    add: Vec<DVec3>,
    /// Values below this are gas
    #[arg(long, value_name = "HU", default_value_t = Settings::default().gas_hu, allow_negative_numbers = true)]
    gas: f64,
    /// The lumen ends at this value
    #[arg(long, value_name = "HU", default_value_t = Settings::default().wall_hu, allow_negative_numbers = true)]
    wall: f64,
    /// Values above this, next to gas, are tagged fluid or stool
    #[arg(long, value_name = "HU", default_value_t = Settings::default().tagged_hu, allow_negative_numbers = true)]
    tagged: f64,
    /// Leave tagged fluid and stool in place
    #[arg(long)]
    no_cleansing: bool,
    /// How the centerline is drawn
    #[arg(long, value_enum, default_value_t)]
    method: Method,
    /// The slice method links maxima that are at most this far apart
    #[arg(long, value_name = "MM", default_value_t = Settings::default().connection_mm)]
    #[arg(value_parser = super::above_zero::<f64>)]
    connection: f64,
}

impl From<Search> for Settings {
    fn from(flags: Search) -> Self {
        Self {
            gas_hu: flags.gas,
            wall_hu: flags.wall,
            tagged_hu: flags.tagged,
            cleanse: !flags.no_cleansing,
            is_mask: flags.lumen,
            seed: flags.seed,
            start: flags.start,
            end: flags.end,
            leave_out: flags.leave_out,
            add: flags.add,
            method: flags.method,
            connection_mm: flags.connection,
        }
    }
}

/// `report.json`.
#[derive(Serialize)]
struct Summary<'a> {
    notice: &'static str,
    #[serde(skip_serializing_if = "Option::is_none")]
    patient: Option<&'a str>,
    lumen_ml: f64,
    findings: Vec<Listed>,
    valve: Option<DVec3>,
    coverage: Coverage<'a>,
    pieces: &'a [Piece],
    rectal_tube: Option<&'a Catheter>,
    seconds: Seconds,
    warnings: &'a [String],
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
    volume_mm3: f64,
    mean_hu: Option<f64>,
    distance_mm: f64,
    score: f64,
    eye: DVec3,
    #[serde(skip_serializing_if = "String::is_empty")]
    note: String,
}

impl From<&Finding> for Listed {
    fn from(finding: &Finding) -> Self {
        let Finding { position, diameter_mm, morphology, volume_mm3, mean_hu, distance_mm, score, eye, .. } = *finding;
        let size_class = finding.size_class().name();
        let note = finding.note.clone();
        Self { position, diameter_mm, size_class, morphology, volume_mm3, mean_hu, distance_mm, score, eye, note }
    }
}

#[derive(Serialize)]
struct Coverage<'a> {
    forward: f64,
    both: f64,
    under_fluid: f64,
    gaps_mm: f64,
    fov_deg: f64,
    unseen: &'a [Patch],
}

#[derive(Serialize)]
struct Seconds {
    load: f64,
    segment: f64,
    centerline: f64,
    detect: f64,
    coverage: f64,
}

pub fn run(args: Args) -> anyhow::Result<()> {
    let (progress, mut clock) = (Progress::default(), Instant::now());
    let mut lap = || std::mem::replace(&mut clock, Instant::now()).elapsed().as_secs_f64();
    let mut series = args.input.open()?;
    let (load, printed) = (lap(), series.warnings.len());
    let (mut warnings, unscanned) = (std::mem::take(&mut series.warnings), std::mem::take(&mut series.unscanned));
    if series.frames.len() > 1 {
        warnings.push(format!("the scan has {} frames; only the first is used", series.frames.len()));
    }
    let patient = series.patient().filter(|_| args.identify);
    let patient = patient.as_deref();
    let (scan, settings) = (Arc::new(series.into_volume()), Settings::from(args.search));

    let colon = path::analyse(&scan, &unscanned, &settings, &progress)
        .with_context(|| args.input.path.display().to_string())?;
    warnings.extend_from_slice(&colon.warnings);
    super::warn(&warnings[printed..]);
    let (line, flight) = (&colon.centerline, Flight::new(&colon.centerline));
    let file = |name: &str| args.output.join(name);
    io::write(&file("lumen.nii.gz"), &colon.lumen)?;
    files::write_json(&file("centerline.mrk.json"), &line.to_markups())?;

    lap();
    let wall = Wall::new(&scan, &colon, &settings, &progress)?;
    let findings = reading::detect(&wall, &flight, &progress)?;
    let valve = reading::valve(&wall, &flight).map(|valve| valve.position);
    let detect = lap();
    let hidden = wall.fluid_warning();
    super::warn(hidden.as_slice());
    warnings.extend(hidden);
    let survey = Survey::new(&wall, &flight, args.fov, &progress)?;
    let path::Seconds { segment, centerline } = colon.seconds;
    let Survey { fov_deg, forward, both } = &survey;
    let summary = Summary {
        notice: crate::NOTICE,
        patient,
        lumen_ml: colon.lumen_ml,
        findings: findings.iter().map(Listed::from).collect(),
        valve,
        coverage: Coverage {
            forward: forward.share,
            both: both.share,
            under_fluid: wall.under_fluid_share(),
            gaps_mm: line.gaps_mm(),
            fov_deg: *fov_deg,
            unseen: &both.unseen,
        },
        pieces: &colon.pieces,
        rectal_tube: colon.catheter.as_ref(),
        seconds: Seconds { load, segment, centerline, detect, coverage: lap() },
        warnings: &warnings,
        centerline: line,
        chains: &colon.chains,
    };
    files::write_json(&file("report.json"), &summary)?;
    reading::write_csv(&file("findings.csv"), &findings)?;
    reading::write_markups(&file("findings.mrk.json"), &findings)?;
    if let Some(format) = &args.mesh {
        reading::write_mesh(&file(&format!("wall.{}", format.to_lowercase())), &wall)?;
    }
    if args.cleansed {
        io::write(&file("cleansed.nii.gz"), wall.shown())?;
    }
    let html = file("report.html");
    if !args.no_pictures {
        let (colon, wall, findings, survey, warnings) = (&colon, &wall, &findings, &survey, &warnings);
        Report { colon, wall, findings, survey, flown: None, warnings, patient }.write(&html, &progress)?;
    } else if html.exists() {
        super::warn(&[format!("{} is from an earlier run", html.display())]);
    }
    super::print(&summary.table())
}

impl Summary<'_> {
    fn table(&self) -> String {
        let (line, Coverage { forward, both, .. }) = (self.centerline, &self.coverage);
        let seen = format!("Wall seen: {:.1}% forward, {:.1}% both ways", 100.0 * forward, 100.0 * both);
        let mut lines = vec![
            format!("Lumen: {:.0} ml", self.lumen_ml),
            format!("Centerline: {:.0} mm; gaps: {}", line.length_mm, line.gaps.len()),
            reading::beside_gaps(&seen, line),
            format!("Polyp candidates: {}", self.findings.len()),
        ];
        lines.extend((1..).zip(&self.findings).map(|(number, finding)| {
            let Listed { diameter_mm, size_class, distance_mm, score, note, .. } = finding;
            let form = finding.morphology.map_or("", Morphology::name);
            let line =
                format!("{number:4}  {diameter_mm:4.1} mm  {size_class:10}  at {distance_mm:4.0} mm  score {score:.2}");
            format!("{line}  {form}  {note}").trim_end().to_owned()
        }));
        lines.push(self.notice.to_owned());
        lines.join("\n")
    }
}

fn point(text: &str) -> Result<DVec3, String> {
    let point = DVec3::from_array(super::input::three(text)?);
    if point.is_finite() { Ok(point) } else { Err("expected three finite numbers".to_owned()) }
}

fn angle_of_view(text: &str) -> Result<f64, &'static str> {
    text.parse().ok().filter(|degrees| (10.0..=360.0).contains(degrees)).ok_or("expected 10 to 360")
}
