//! `lumenaut viewpoint`.

use super::input::Input;
use crate::io;
use crate::progress::Progress;
use crate::raycast::Look;
use crate::scene::{
    Bearing, Desk, Id, Looks, Mirror, Orbit, Scan, Scene, Source, Survey, Viewer, Workspace, box_corners,
};
use crate::transfer::Transfer;
use crate::viewpoint::{Candidates, Labelling, Settings, View, arrange};
use anyhow::Context;
use clap::builder::RangedU64ValueParser;
use glam::{Affine3A, DVec3, Vec3};
use serde::Serialize;
use std::ops::RangeInclusive;
use std::path::PathBuf;
use std::time::Instant;

#[derive(Debug, clap::Args)]
pub struct Args {
    #[command(flatten)]
    input: Input,
    /// How many directions to compare: 4, 6, 8, 12 or 20, or 400 for a dense sphere
    #[arg(long, value_name = "N", default_value = "20", value_parser = candidates)]
    planes: Candidates,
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
}

pub fn run(args: Args) -> anyhow::Result<()> {
    let volume = args.input.open()?.into_volume();
    let settings = Settings {
        labels: args.clusters,
        block_length: args.block,
        step_mm: args.step,
        ray_spacing_mm: args.ray_spacing,
        iterations: args.iterations,
        noise: args.noise,
        seed: args.seed,
    };
    let (progress, start) = (Progress::default(), Instant::now());
    let labelling = Labelling::search(&volume, &settings, &progress)
        .with_context(|| format!("cannot rank the views of {}", args.input.path.display()))?;
    let search = start.elapsed().as_secs_f64();
    let views = labelling.rank(&args.planes.directions(), &volume, &labelling.transfer(), &progress)?;
    let seconds = Seconds { search, views: start.elapsed().as_secs_f64() - search };

    let mirrors = arrange(&views, views[0].direction, args.mirrors);
    if let Some(path) = &args.labels {
        io::write(path, labelling.labels())?;
    }
    if let Some(path) = &args.scene {
        let survey = Survey { scan: Id(1), settings, candidates: args.planes, shown: false, mirrors: args.mirrors };
        let source = Source::File { path: args.input.path.clone(), options: args.input.options() };
        let bounds = volume.grid.bounds().map(|corner| corner.as_vec3());
        arranged(source, bounds, labelling.transfer(), survey, views[0].direction, &mirrors).write(path)?;
    }
    let report = Report { thresholds: labelling.thresholds.clone(), views, mirrors, seconds };
    super::print(&if args.json { serde_json::to_string_pretty(&report)? } else { report.table() })
}

fn arranged(
    source: Source,
    [low, high]: [Vec3; 2],
    transfer: Transfer,
    survey: Survey,
    best: DVec3,
    mirrors: &[DVec3],
) -> Scene {
    let looks = Looks::from([(survey.scan, Look { transfer, ..Look::default() })]);
    let mirror = |(number, (bearing, distance))| Mirror {
        name: format!("Mirror {number}"),
        bearing,
        distance,
        looks: looks.clone(),
        ..Mirror::default()
    };
    let mirrors: Vec<_> = (1..).zip(Mirror::places_toward(mirrors)).map(mirror).collect();
    let sheets = mirrors.iter().map(|mirror| mirror.sheet(low.midpoint(high), low.distance(high), Affine3A::IDENTITY));
    let corners =
        sheets.flat_map(|[corner, across, down]| [corner, corner + across, corner + down, corner + across + down]);
    let points: Vec<_> = corners.chain(box_corners([low, high])).collect();
    let orbit = Some(Orbit::framing(&points, Bearing::toward(best.as_vec3()), 1.0));
    Scene {
        scans: vec![Scan::new(survey.scan, source)],
        viewer: Viewer { orbit, looks, ..Viewer::default() },
        mirrors,
        survey: Some(survey),
        desk: Desk { workspace: Workspace::Mirrors, ..Desk::default() },
        ..Scene::default()
    }
}

impl Report {
    fn table(&self) -> String {
        let vector = |v: &DVec3| format!("{:6.3} {:6.3} {:6.3}", v.x, v.y, v.z);
        // Five digits suit both Hounsfield units and diffusivities.
        let rounded = |value: &f64| format!("{value:.4e}").parse().unwrap_or(*value).to_string();
        let mut lines = vec![
            format!("Thresholds: {}", self.thresholds.iter().map(rounded).collect::<Vec<_>>().join(", ")),
            "Rank  Seen from (L, P, S)   Excess entropy  Entropy rate (bits)".to_owned(),
        ];
        lines.extend((1..).zip(&self.views).map(|(rank, View { direction, score })| {
            format!("{rank:4}  {}  {:14.4}  {:12.4}", vector(direction), score.excess_entropy, score.entropy_rate)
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
