//! `lumenaut` with no subcommand: the window.

use super::input::OpenFlags;
use crate::app::start;
use crate::scene::{self, DEMOS, Desk, Stereo, StereoLayout};
use crate::ui::{self, How, Open};
use anyhow::{Context, ensure};
use clap::ValueEnum;
use std::path::PathBuf;

#[derive(Debug, clap::Args)]
#[group(id = "window")]
pub struct Args {
    /// Scans, masks, tractograms or a scene to open in the window [default: the demo colon]
    #[arg(value_name = "PATH")]
    paths: Vec<PathBuf>,
    /// Show both eyes: side-by-side (the default), anaglyph or over-under
    #[arg(long, value_name = "LAYOUT", num_args = 0..=1, default_missing_value = "side-by-side")]
    stereo: Option<String>,
    /// Show it in an OpenXR headset too
    #[arg(long, conflicts_with = "stereo")]
    vr: bool,
    /// The window's size
    #[arg(long, value_name = "WxH", default_value = "1280x720", value_parser = super::pictures::size)]
    size: [u32; 2],
    /// What draws the volumes [default: the faster one]
    #[arg(long)]
    backend: Option<scene::Backend>,
    #[command(flatten)]
    flags: OpenFlags,
}

pub fn run(mut args: Args) -> anyhow::Result<()> {
    let layout = args.stereo.map(|word| {
        StereoLayout::from_str(&word, true).unwrap_or_else(|_| {
            // In `--stereo PATH`, the word is the path.
            args.paths.insert(0, word.into());
            StereoLayout::default()
        })
    });
    for path in &args.paths {
        if scene::is_scene(path) {
            scene::Scene::read(path)?;
        } else {
            std::fs::metadata(path).with_context(|| format!("cannot read {}", path.display()))?;
        }
    }
    if args.paths.is_empty() {
        args.paths.push(DEMOS[0].path());
    }
    let mut app = start::windowed(args.vr, args.size)?;
    app.add_plugins(ui::plugin);
    let world = app.world_mut();
    if let Some(backend) = args.backend {
        world.insert_resource(backend);
    }
    world.resource_mut::<Desk>().stereo = layout.map(|layout| Stereo { layout, ..Stereo::default() });
    world.trigger(Open { paths: args.paths, options: args.flags.options(), how: How::Replace });
    world.flush();
    ensure!(app.run().is_success(), "the graphics driver failed");
    Ok(())
}
