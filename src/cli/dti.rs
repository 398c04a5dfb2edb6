//! `lumenaut dti`.

use super::above_zero;
use super::input::Input;
use crate::diffusion::{
    self, Clustering, Dwi, Extent, GradientFiles, Map, Region, Role, Settings, Shape, Tensors, cluster,
};
use crate::io::{self, Content, OpenOptions, tracts};
use crate::progress::Progress;
use crate::volume::{Grid, Volume};
use anyhow::Context;
use glam::Vec3;
use rayon::prelude::*;
use std::path::{Path, PathBuf};
use std::time::Instant;

#[derive(Debug, clap::Args)]
pub struct Args {
    #[command(flatten)]
    input: Input,
    /// The folder for the maps and the fibers
    #[arg(short, long, value_name = "DIR")]
    output: PathBuf,
    /// FSL b-values [default: from the scan's header, or the file of its name beside it]
    #[arg(long, value_name = "FILE")]
    bval: Option<PathBuf>,
    /// FSL gradients, in rows or columns [default: as for --bval]
    #[arg(long, value_name = "FILE")]
    bvec: Option<PathBuf>,
    /// Fit where this volume is above zero [default: what stands out from the background]
    #[arg(long, value_name = "FILE")]
    mask: Option<PathBuf>,
    /// Fit every voxel
    #[arg(long, conflicts_with = "mask")]
    no_mask: bool,
    /// Write the maps only
    #[arg(long, conflicts_with = "Tracking")]
    no_tracts: bool,
    /// Print the summary as JSON
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    tracking: Tracking,
}

#[derive(Debug, clap::Args)]
#[command(next_help_heading = "Tracking (a REGION is a sphere X,Y,Z,RADIUS or a box X0,Y0,Z0,X1,Y1,Z1 in LPS mm)")]
struct Tracking {
    /// The number of seeds [default: 20000 in the brain or a mask, 1000 in each region]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u32).range(1..=Settings::MAX_SEEDS as i64))]
    seeds: Option<u32>,
    /// Seed where this volume is above zero [default: the whole brain]
    #[arg(long, value_name = "FILE")]
    seed_mask: Option<PathBuf>,
    /// Seed in this region; may be repeated
    #[arg(long, value_name = "REGION", value_parser = region, allow_hyphen_values = true)]
    seed_region: Vec<Region>,
    /// Keep only fibers that pass through this region; may be repeated
    #[arg(long, value_name = "REGION", value_parser = region, allow_hyphen_values = true)]
    include: Vec<Region>,
    /// Drop fibers that touch this region; may be repeated
    #[arg(long, value_name = "REGION", value_parser = region, allow_hyphen_values = true)]
    exclude: Vec<Region>,
    /// The length of a step [default: 1, or half a voxel if that is less]
    #[arg(long, value_name = "MM", value_parser = above_zero::<f32>)]
    step: Option<f32>,
    /// End fibers below this fractional anisotropy
    #[arg(long, value_name = "FA", default_value_t = Settings::default().min_fa, value_parser = up_to(1.0))]
    min_fa: f32,
    /// End fibers that turn by more than this in a step
    #[arg(long, value_name = "DEGREES", default_value_t = Settings::default().max_angle_degrees)]
    #[arg(value_parser = up_to(90.0))]
    max_angle: f32,
    /// Drop shorter fibers [default: 20, or a fifth of the scan's size if that is less]
    #[arg(long, value_name = "MM", value_parser = up_to(1e4))]
    min_length: Option<f32>,
    /// End fibers at this length
    #[arg(long, value_name = "MM", default_value_t = Settings::default().max_length_mm, value_parser = above_zero::<f32>)]
    max_length: f32,
    /// Also write bundles.trx, grouping fibers that run within this distance of each other
    #[arg(long, value_name = "MM", value_parser = above_zero::<f32>)]
    bundles: Option<f32>,
}

pub fn run(args: Args) -> anyhow::Result<()> {
    let (path, progress) = (&args.input.path, Progress::default());
    let unusable = || format!("cannot fit tensors to {}", path.display());
    let files = GradientFiles { bval: args.bval, bvec: args.bvec };
    let dwi = Dwi::of_series(path, args.input.open()?, &files).with_context(unusable)?;
    super::warn(&dwi.warnings);
    let (mask, seed_mask) = (open_mask(args.mask.as_deref())?, open_mask(args.tracking.seed_mask.as_deref())?);
    let extent = mask.as_ref().map_or(if args.no_mask { Extent::Everything } else { Extent::Tissue }, Extent::Mask);

    let start = Instant::now();
    let tensors = Tensors::fit(&dwi, extent, &progress).with_context(unusable)?;
    let fit_seconds = start.elapsed().as_secs_f64();
    write_maps(&tensors, &args.output)?;
    let (voxels, directions) = (tensors.fitted_voxels(), dwi.directions());
    let mut text = format!("Fitted {voxels} voxels from {directions} directions");
    let mut json = serde_json::json!({ "voxels": voxels, "directions": directions, "seconds": { "fit": fit_seconds } });

    if !args.no_tracts {
        let (start, flags) = (Instant::now(), &args.tracking);
        let mut fibers =
            diffusion::track(&tensors, &flags.settings(dwi.grid()), &flags.regions(), seed_mask.as_ref(), &progress)?;
        json["seconds"]["track"] = start.elapsed().as_secs_f64().into();
        json["streamlines"] = fibers.len().into();
        text += &format!(" and tracked {} fibers", fibers.len());
        if fibers.len() == 0 {
            fibers.warnings.push("no fiber was found: check the seeds and regions, --min-fa and --min-length".into());
        }
        super::warn(&fibers.warnings);
        tracts::write(&args.output.join("tracts.tck"), &fibers, None)?;
        if let Some(distance_mm) = flags.bundles {
            fibers.groups = cluster(&fibers, &Clustering { distance_mm, ..Clustering::default() }, &progress)?;
            tracts::write(&args.output.join("bundles.trx"), &fibers, Some(dwi.grid()))?;
        }
    }
    super::print(&if args.json { format!("{json:#}") } else { format!("{text}; see {}", args.output.display()) })
}

fn open_mask(path: Option<&Path>) -> anyhow::Result<Option<Volume>> {
    let Some(path) = path else { return Ok(None) };
    let series = io::open(path, &OpenOptions::default(), &Progress::default())?;
    super::warn(&series.warnings);
    Ok(Some(series.into_volume()))
}

fn write_maps(tensors: &Tensors, folder: &Path) -> anyhow::Result<()> {
    let write = |name: &str, frames: &[Volume]| {
        io::write_content(&folder.join(format!("{name}.nii.gz")), Content { frames, ..Content::default() })
    };
    Map::SCALARS.into_par_iter().try_for_each(|map| write(map.key(), &[tensors.map(map)]))?;
    write("colour_fa", &Map::COLOUR_FA.map(|map| tensors.map(map)))?;
    Ok(write("v1", &tensors.main_directions())?)
}

impl Tracking {
    fn settings(&self, grid: &Grid) -> Settings {
        let usual = Settings::suited_to(grid);
        Settings {
            step_mm: self.step.unwrap_or(usual.step_mm),
            min_fa: self.min_fa,
            max_angle_degrees: self.max_angle,
            min_length_mm: self.min_length.unwrap_or(usual.min_length_mm),
            max_length_mm: self.max_length,
            seeds: self.seeds.map_or(usual.seeds, |count| count as usize),
            seeds_per_region: self.seeds.map_or(usual.seeds_per_region, |count| count as usize),
        }
    }

    fn regions(&self) -> Vec<Region> {
        [(Role::Seed, &self.seed_region), (Role::Include, &self.include), (Role::Exclude, &self.exclude)]
            .into_iter()
            .flat_map(|(role, regions)| regions.iter().map(move |&region| Region { role, ..region }))
            .collect()
    }
}

fn region(text: &str) -> Result<Region, &'static str> {
    let number = |word: &str| word.trim().parse().ok().filter(|number: &f32| number.is_finite());
    let (shape, centre, half_size_mm) = match text.split(',').map(number).collect::<Option<Vec<f32>>>().as_deref() {
        Some(&[x, y, z, radius]) => (Shape::Sphere, Vec3::new(x, y, z), Vec3::splat(radius)),
        Some(corners @ [_, _, _, _, _, _]) => {
            let (from, to) = (Vec3::from_slice(corners), Vec3::from_slice(&corners[3..]));
            (Shape::Box, from.midpoint(to), (to - from).abs() / 2.0)
        }
        _ => return Err("expected X,Y,Z,RADIUS or X0,Y0,Z0,X1,Y1,Z1"),
    };
    if half_size_mm.min_element() <= 0.0 {
        return Err("the region is empty");
    }
    Ok(Region { shape, centre, half_size_mm, ..Region::default() })
}

fn up_to(most: f32) -> impl Fn(&str) -> Result<f32, String> + Clone {
    move |text| {
        text.parse()
            .ok()
            .filter(|x| (0.0..=most).contains(x))
            .ok_or_else(|| format!("expected a number from 0 to {most}"))
    }
}
