//! `lumenaut phantom`.

use super::input::{Input, OpenFlags};
use crate::colon::Position;
use crate::colon::phantom::plant::{self, Order};
use crate::colon::phantom::{self, Spec, Stretch};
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
    /// The number of random polyps, in place of the spec's [default with --into: 12]
    #[arg(long, value_name = "N")]
    polyps: Option<usize>,
    /// Collapse a stretch, in mm from the rectum; may be repeated
    #[arg(long, value_name = "FROM,TO", value_parser = stretch)]
    collapse: Vec<Stretch>,
    /// How the patient lies, in place of the spec's; two positions of one spec make a pair
    #[arg(long, value_enum)]
    position: Option<Position>,
    #[command(flatten)]
    planting: Planting,
}

#[derive(Debug, clap::Args)]
#[command(next_help_heading = "Planting lesions in a real scan")]
#[command(group = clap::ArgGroup::new("of_scan").args(SCAN_FLAGS).multiple(true).requires("into"))]
struct Planting {
    /// Plant polyps and masses in this CT colonography, rather than generate one
    #[arg(long, value_name = "SCAN", conflicts_with_all = ["spec", "spacing", "noise", "collapse", "position", "suv"])]
    into: Option<PathBuf>,
    /// The number of masses, saddle-shaped and annular in turn [default: 1]
    #[arg(long, value_name = "N")]
    masses: Option<usize>,
    #[command(flatten)]
    flags: OpenFlags,
}

/// The flags that mean nothing without `--into`.
const SCAN_FLAGS: [&str; 4] = ["masses", "series", "suv", "raw_size"];

#[derive(Serialize)]
struct Truth<'a, Polyp> {
    polyps: &'a [Polyp],
    collapsed: &'a [Stretch],
    #[serde(skip_serializing_if = "Option::is_none")]
    blur_mm: Option<DVec3>,
    centerline: Axis,
}

#[derive(Serialize)]
struct Axis {
    length_mm: f64,
    points: Vec<DVec3>,
    radii_mm: Vec<f64>,
}

pub fn run(args: Args) -> anyhow::Result<()> {
    match args.planting.into.clone() {
        Some(path) => plant_into(&Input { path, flags: args.planting.flags.clone() }, &args),
        None => generate(args),
    }
}

fn plant_into(input: &Input, args: &Args) -> anyhow::Result<()> {
    let usual = Order::default();
    let order = Order {
        seed: args.seed.unwrap_or(usual.seed),
        polyps: args.polyps.unwrap_or(usual.polyps),
        masses: args.planting.masses.unwrap_or(usual.masses),
    };
    let (count, most) = (order.polyps.saturating_add(order.masses), plant::MOST_LESIONS);
    anyhow::ensure!(count <= most, "{count} lesions are too many: at most {most} can be planted");
    anyhow::ensure!(!is_spec(&args.output), "--into makes a scan, not a spec: name a .nii.gz file or a folder with -o");
    let source = input.path.canonicalize().ok();
    for path in [&args.output].into_iter().chain(&args.labels) {
        Format::of(path)?;
        let is_source = source.is_some() && path.canonicalize().ok() == source;
        anyhow::ensure!(!is_source, "{} is the scan itself: planting must not overwrite it", path.display());
    }

    let series = input.open()?;
    if series.frames.len() > 1 {
        super::warn(&[format!("the scan has {} frames; only the first is used", series.frames.len())]);
    }
    let planted = plant::plant(&series.frames[0], &series.unscanned, order, &Progress::default())
        .with_context(|| format!("cannot plant in {}", input.path.display()))?;
    anyhow::ensure!(count == 0 || !planted.lesions.is_empty(), "{}", planted.warnings.join("; "));
    super::warn(&planted.warnings);

    let (frames, description) = (std::slice::from_ref(&planted.ct), "Scan with planted lesions");
    io::write_content(&args.output, Content { frames, description, unit: "HU", diffusion: None })?;
    if let Some(path) = &args.labels {
        io::write(path, &planted.labels())?;
    }
    let line = planted.centerline;
    if let Some(path) = &args.truth {
        let gaps: Vec<_> = line.gaps.iter().map(|gap| Stretch { from_mm: gap.from_mm, to_mm: gap.to_mm }).collect();
        let centerline = Axis { length_mm: line.length_mm, points: line.points, radii_mm: line.radii_mm };
        let truth = Truth { polyps: &planted.lesions, collapsed: &gaps, blur_mm: Some(planted.blur_mm), centerline };
        crate::files::write_json(path, &truth)?;
    }
    let ([x, y, z], count) = (planted.blur_mm.to_array(), planted.lesions.len());
    super::print(&format!("colon: {:.0} mm; blur: {x:.2}, {y:.2}, {z:.2} mm; lesions: {count}", line.length_mm))
}

fn generate(args: Args) -> anyhow::Result<()> {
    let mut spec = match &args.spec {
        Some(path) => Spec::read_seeded(path, args.seed)?,
        None => Spec::seeded(args.seed.unwrap_or(0)),
    };
    spec.spacing_mm = args.spacing.unwrap_or(spec.spacing_mm);
    spec.noise_hu = args.noise.unwrap_or(spec.noise_hu);
    spec.random_polyps = args.polyps.unwrap_or(spec.random_polyps);
    spec.position = args.position.unwrap_or(spec.position);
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
        let truth = Truth { polyps: &phantom.polyps, collapsed: &spec.collapsed, blur_mm: None, centerline };
        crate::files::write_json(path, &truth)?;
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
