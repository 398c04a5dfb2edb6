//! `lumenaut phantom`.

use crate::colon::phantom::{self, Spec, Stretch, TruePolyp};
use crate::io::{self, Content, Format};
use crate::progress::Progress;
use anyhow::Context;
use glam::DVec3;
use serde::Serialize;
use std::path::{Path, PathBuf};

#[derive(Debug, clap::Args)]
pub struct Args {
    /// A spec: JSON, or an ITK .meta scene of ellipses [default: an adult's colon that varies with the seed]
    spec: Option<PathBuf>,
    /// The CT, in any format that `convert` writes; a name in .json or .meta gets the spec instead
    #[arg(short, long, value_name = "OUT")]
    output: PathBuf,
    /// Decides the course (unless the spec has a path), folds, random polyps, stool and noise [default: 0]
    #[arg(long, value_name = "N")]
    seed: Option<u64>,
    /// Write the truth labels: 1 gas, 2 fluid, 3 stool, polyps from 10
    #[arg(long, value_name = "OUT")]
    labels: Option<PathBuf>,
    /// Write the true axis and polyps as JSON
    #[arg(long, value_name = "OUT")]
    truth: Option<PathBuf>,
    /// The voxel size, in place of the spec's
    #[arg(long, value_name = "MM|X,Y,Z", value_parser = spacing)]
    spacing: Option<DVec3>,
    /// The standard deviation of the noise, in place of the spec's
    #[arg(long, value_name = "HU")]
    noise: Option<f64>,
    /// The number of random polyps, in place of the spec's
    #[arg(long, value_name = "N")]
    polyps: Option<usize>,
    /// Collapse a stretch, in mm from the rectum; may be repeated
    #[arg(long, value_name = "FROM,TO", value_parser = stretch)]
    collapse: Vec<Stretch>,
}

#[derive(Serialize)]
struct Truth<'a> {
    polyps: &'a [TruePolyp],
    collapsed: &'a [Stretch],
    centerline: Axis,
}

#[derive(Serialize)]
struct Axis {
    length_mm: f64,
    points: Vec<DVec3>,
    radii_mm: Vec<f64>,
}

pub fn run(args: Args) -> anyhow::Result<()> {
    let mut spec = match &args.spec {
        Some(path) => Spec::read_seeded(path, args.seed)?,
        None => Spec::seeded(args.seed.unwrap_or(0)),
    };
    spec.spacing_mm = args.spacing.unwrap_or(spec.spacing_mm);
    spec.noise_hu = args.noise.unwrap_or(spec.noise_hu);
    spec.random_polyps = args.polyps.unwrap_or(spec.random_polyps);
    spec.collapsed.extend(args.collapse);
    let cannot = || match &args.spec {
        Some(path) => format!("cannot generate the phantom {}", path.display()),
        None => "cannot generate the phantom".to_owned(),
    };
    spec.check().map_err(anyhow::Error::msg).with_context(cannot)?;
    let scan = (!is_spec(&args.output)).then_some(&args.output);
    for path in scan.into_iter().chain(&args.labels) {
        Format::of(path)?;
    }
    if scan.is_none() {
        spec.write(&args.output)?;
        if args.labels.is_none() && args.truth.is_none() {
            return Ok(());
        }
    }

    let phantom = phantom::generate(&spec, &Progress::default()).with_context(cannot)?;
    if let Some(path) = scan {
        let frames = std::slice::from_ref(&phantom.ct);
        io::write_content(path, Content { frames, description: "Colon phantom", unit: "HU", diffusion: None })?;
    }
    if let Some(path) = &args.labels {
        io::write(path, &phantom.labels)?;
    }
    let length_mm = phantom.axis.last().map_or(0.0, |end| end.distance_mm);
    if let Some(path) = &args.truth {
        let (points, radii_mm) = phantom.axis.iter().map(|point| (point.position, point.radius_mm)).unzip();
        let centerline = Axis { length_mm, points, radii_mm };
        crate::files::write_json(path, &Truth { polyps: &phantom.polyps, collapsed: &spec.collapsed, centerline })?;
    }
    let [x, y, z] = phantom.ct.grid.size;
    super::print(&format!("{x} x {y} x {z} voxels; colon: {length_mm:.0} mm; polyps: {}", phantom.polyps.len()))
}

fn is_spec(path: &Path) -> bool {
    path.extension().is_some_and(|extension| ["json", "meta"].iter().any(|known| extension.eq_ignore_ascii_case(known)))
}

fn spacing(text: &str) -> Result<DVec3, String> {
    text.parse().map(DVec3::splat).or_else(|_| super::input::three(text).map(DVec3::from_array))
}

fn stretch(text: &str) -> Result<Stretch, &'static str> {
    let ends = text.split_once(',').and_then(|(from, to)| from.trim().parse().ok().zip(to.trim().parse().ok()));
    ends.map(|(from_mm, to_mm)| Stretch { from_mm, to_mm }).ok_or("expected two numbers, as in 400,450")
}
