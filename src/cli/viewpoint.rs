//! `lumenaut viewpoint`.

use super::input::Input;
use crate::figure::Stage;
use crate::io;
use crate::progress::Progress;
use crate::raycast::{self, Hull, Layer, Look, Mask, MaskLook, Prepared, PreparedMask, Subject};
use crate::scene::{Bearing, Desk, Id, Looks, MaskUse, Mirror, Pose, Scan, Scene, Source, Survey, Viewer, Workspace};
use crate::transfer;
use crate::viewpoint::{Appeal, Candidates, Labelling, Measure, Ranked, Rating, Scoring, Settings, Sight, View};
use anyhow::{Context, Result, ensure};
use clap::builder::RangedU64ValueParser;
use glam::DVec3;
use serde::Serialize;
use std::ops::RangeInclusive;
use std::path::PathBuf;
use std::sync::Arc;
use std::time::Instant;

const VOLUME: Id = Id(1);
const MASK: Id = Id(2);
/// The mirrors are arranged for a picture this many times as wide as high.
const ASPECT: f32 = 1.6;

#[derive(Debug, clap::Args)]
pub struct Args {
    #[command(flatten)]
    input: Input,
    /// How many directions to compare: 4, 6, 8, 12 or 20, or 400 for a dense sphere
    #[arg(long, value_name = "N", default_value = "20", value_parser = candidates)]
    planes: Candidates,
    /// What makes a view good [default: entropy, or visibility with --mask]
    #[arg(long)]
    measure: Option<Measure>,
    /// Find the directions in which this mask is least hidden
    #[arg(long, value_name = "FILE")]
    mask: Option<PathBuf>,
    /// Only this body of the mask, from 1 for the largest
    #[arg(long, value_name = "N", requires = "mask", value_parser = within(1..=50))]
    body: Option<usize>,
    /// The transfer function: a preset's name or a file [default: the scan's first look]
    #[arg(long, value_name = "PRESET|FILE")]
    tf: Option<PathBuf>,
    /// How many labels the values are reduced to, from 2 to 6
    #[arg(long, value_name = "N", default_value_t = Settings::default().labels, value_parser = within(Settings::LABELS))]
    clusters: usize,
    /// How many consecutive labels make a run, from 2 to 6
    #[arg(long, value_name = "L", default_value_t = Settings::default().block_length)]
    #[arg(value_parser = within(Settings::BLOCK_LENGTHS))]
    block: usize,
    /// The distance between samples along a ray [default: the voxel size]
    #[arg(long, value_name = "MM", value_parser = super::above_zero::<f64>)]
    step: Option<f64>,
    /// The distance between rays [default: the voxel size, or more for a large volume]
    #[arg(long, value_name = "MM", value_parser = super::above_zero::<f64>)]
    ray_spacing: Option<f64>,
    /// The length of a run when the views are scored [default: that of --block]
    #[arg(long, value_name = "L", value_parser = within(Settings::BLOCK_LENGTHS))]
    score_block: Option<usize>,
    /// The distance between samples when the views are scored [default: that of --step]
    #[arg(long, value_name = "MM", value_parser = super::above_zero::<f64>)]
    score_step: Option<f64>,
    /// The distance between rays when the views are scored [default: that of --ray-spacing]
    #[arg(long, value_name = "MM", value_parser = super::above_zero::<f64>)]
    score_ray_spacing: Option<f64>,
    /// How many random moves of the thresholds to try
    #[arg(long, value_name = "N", default_value_t = Settings::default().iterations)]
    iterations: usize,
    /// The largest random move, in 256ths of the range of values
    #[arg(long, value_name = "LEVELS", default_value_t = Settings::default().noise)]
    noise: u8,
    /// The seed of the random moves
    #[arg(long, value_name = "N", default_value_t = Settings::default().seed)]
    seed: u64,
    /// How many mirrors to arrange round a camera at the best view
    #[arg(long, value_name = "N", default_value_t = 3, value_parser = within(0..=20))]
    mirrors: usize,
    /// Write the label volume to this file
    #[arg(long, value_name = "OUT")]
    labels: Option<PathBuf>,
    /// Write a scene with the camera at the best view and the mirrors arranged
    #[arg(long, value_name = "OUT")]
    scene: Option<PathBuf>,
    /// Print JSON instead of a table
    #[arg(long)]
    json: bool,
}

#[derive(Serialize)]
struct Report {
    thresholds: Vec<f64>,
    views: Vec<View>,
    mirrors: Vec<DVec3>,
    seconds: Seconds,
}

#[derive(Serialize)]
struct Seconds {
    search: f64,
    views: f64,
    arrange: f64,
}

impl Args {
    fn survey(&self) -> Survey {
        let settings = Settings {
            labels: self.clusters,
            block_length: self.block,
            step_mm: self.step,
            ray_spacing_mm: self.ray_spacing,
            iterations: self.iterations,
            noise: self.noise,
            seed: self.seed,
        };
        let scoring = Scoring {
            block_length: self.score_block,
            step_mm: self.score_step,
            ray_spacing_mm: self.score_ray_spacing,
        };
        Survey {
            scan: VOLUME,
            measure: self.measure.unwrap_or(if self.mask.is_some() { Measure::Visibility } else { Measure::Entropy }),
            settings,
            scoring,
            mask: self.mask.as_ref().map(|_| MASK),
            body: self.body.unwrap_or(0),
            candidates: self.planes,
            shown: false,
            shows_labels: false,
            mirrors: self.mirrors,
        }
    }

    fn read_mask(&self) -> Result<Option<Mask>> {
        let Some(path) = &self.mask else { return Ok(None) };
        let mask = Input { path: path.clone(), flags: Default::default() }.open()?.into_volume();
        Ok(Some(Mask::new(PreparedMask::new(Arc::new(mask)), MaskLook::default())))
    }

    /// The mask or its body that is to be seen.
    fn subject(&self, layer: &Layer) -> Result<Option<Subject>> {
        let Some((path, mask)) = self.mask.as_ref().zip(layer.mask.as_ref()) else { return Ok(None) };
        let overlap = raycast::overlap(&layer.grid(), &mask.labels.source().grid);
        ensure!(overlap > 0.0, "{} does not overlap {}", path.display(), self.input.path.display());
        let (subjects, number) = (Subject::all(layer), self.body.unwrap_or(0));
        ensure!(!subjects.is_empty(), "the mask {} is empty", path.display());
        ensure!(number < subjects.len(), "{} has no body {number}: it has {}", path.display(), subjects.len() - 1);
        Ok(subjects.get(number).cloned())
    }

    fn scans(&self) -> Vec<Scan> {
        let volume = Scan::new(VOLUME, Source::File { path: self.input.path.clone(), options: self.input.options() });
        let mask = self.mask.clone().map(|path| Scan {
            mask: Some(MaskUse { of: VOLUME, look: MaskLook::default() }),
            ..Scan::new(MASK, Source::File { path, options: Default::default() })
        });
        [volume].into_iter().chain(mask).collect()
    }
}

pub fn run(args: Args) -> Result<()> {
    let (survey, progress) = (args.survey(), Progress::default());
    let by_entropy = survey.measure == Measure::Entropy;
    ensure!(!(by_entropy && args.mask.is_some()), "--mask needs --measure visibility: entropy knows no mask");
    let (volume, mask) = (Arc::new(args.input.open()?.into_volume()), args.read_mask()?);
    let failed = || format!("cannot rank the views of {}", args.input.path.display());

    let mut watch = Instant::now();
    let mut lap = || std::mem::replace(&mut watch, Instant::now()).elapsed().as_secs_f64();
    let labelling = Labelling::search(&volume, &survey.settings, &progress).with_context(failed)?;
    let search = lap();
    let look: Look = match &args.tf {
        Some(name) => transfer::resolve(name, &volume)?.into(),
        None => transfer::suiting(&volume).into(),
    };
    let layer = Layer { mask, ..Layer::new(Prepared::new(volume.clone()), look.clone()) };
    let (subject, directions) = (args.subject(&layer)?, args.planes.directions());
    let view = raycast::View { layers: vec![layer], ..Default::default() };
    let ranked = if by_entropy {
        let labelling = labelling.scored_with(&survey.settings, survey.scoring).with_context(failed)?;
        let transfer = if args.tf.is_some() { look.transfer } else { labelling.transfer() };
        Ranked::by_entropy(labelling, &directions, &volume, &transfer, &progress)?
    } else {
        Ranked::by_visibility(Sight::new(&view, subject, &progress).with_context(failed)?, &directions, &progress)?
    };
    let (views, ranking) = (ranked.views, lap());
    // No more mirrors than there are other axes that have a score.
    let (viewer, mirrors) = arranged(&view, &views, args.mirrors.min(args.planes.axes() - 1))?;
    let seconds = Seconds { search, views: ranking, arrange: lap() };

    if let Some(path) = &args.labels {
        io::write(path, labelling.labels())?;
    }
    let directions = mirrors.iter().map(|mirror| mirror.bearing.direction().as_dvec3().normalize()).collect();
    if let Some(path) = &args.scene {
        let desk = Desk { workspace: Workspace::Mirrors, ..Desk::default() };
        Scene { scans: args.scans(), viewer, mirrors, survey: Some(survey), desk, ..Scene::default() }.write(path)?;
    }
    let report = Report { thresholds: labelling.thresholds.clone(), views, mirrors: directions, seconds };
    super::print(&if args.json { serde_json::to_string_pretty(&report)? } else { report.table() })
}

/// A camera at the best of the ranked directions, and mirrors for it.
fn arranged(view: &raycast::View, ranked: &[View], count: usize) -> Result<(Viewer, Vec<Mirror>)> {
    let (best, bounds) = ranked.first().zip(view.bounds()).context("there is no view to arrange mirrors for")?;
    let looks: Looks = view.layers.iter().map(|layer| (VOLUME, layer.look.clone())).collect();
    let mut viewer = Viewer { looks: looks.clone(), framed: true, ..Viewer::default() };
    viewer.compose();
    let pose = Pose::new(&viewer, bounds, Hull::of(&[view.bare()], &[], &Progress::default())?.as_ref());
    let stage = Stage::new(&pose, Bearing::toward(best.direction.as_vec3()), false, ASPECT);
    let stands = stage.arrange(&[], count, &Appeal::of_views(ranked));
    viewer.orbit = Some(stage.camera(&stands));
    let mut mirrors = Vec::new();
    for stand in stands {
        mirrors.push(Mirror { looks: looks.clone(), ..Mirror::default() }.at(stand).named_after(&mirrors));
    }
    Ok((viewer, mirrors))
}

impl Report {
    fn table(&self) -> String {
        let vector = |v: &DVec3| format!("{:6.3} {:6.3} {:6.3}", v.x, v.y, v.z);
        // Five digits suit both Hounsfield units and diffusivities.
        let rounded = |value: &f64| format!("{value:.4e}").parse().unwrap_or(*value).to_string();
        let by_entropy = self.views.iter().all(|view| matches!(view.rating, Rating::Entropy(_)));
        let headings = if by_entropy { "Excess entropy  Entropy rate (bits)" } else { "    Visibility" };
        let mut lines = vec![
            format!("Thresholds: {}", self.thresholds.iter().map(rounded).collect::<Vec<_>>().join(", ")),
            format!("Rank  Seen from (L, P, S)   {headings}"),
        ];
        lines.extend((1..).zip(&self.views).map(|(rank, View { direction, rating })| {
            let rate = if let Rating::Entropy(score) = rating {
                format!("  {:12.4}", score.entropy_rate)
            } else {
                String::new()
            };
            format!("{rank:4}  {}  {:14.4}{rate}", vector(direction), rating.merit())
        }));
        lines.extend((1..).zip(&self.mirrors).map(|(number, mirror)| format!("Mirror {number}: {}", vector(mirror))));
        lines.join("\n")
    }
}

fn candidates(text: &str) -> Result<Candidates, &'static str> {
    Candidates::ALL.into_iter().find(|set| Ok(set.count()) == text.parse()).ok_or("expected 4, 6, 8, 12, 20 or 400")
}

fn within(range: RangeInclusive<usize>) -> RangedU64ValueParser<usize> {
    (*range.start() as u64..=*range.end() as u64).into()
}
