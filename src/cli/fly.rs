//! `lumenaut fly`.

use super::input::Input;
use super::pictures::{self, PictureFlags};
use crate::app::colon::{StartStudy, Studies};
use crate::app::film::{Film, Route, Sets, Sink};
use crate::app::opening::AddPair;
use crate::app::scans::Scans;
use crate::app::start;
use crate::colon::pair;
use crate::progress::Progress;
use crate::scene::{self, ColonStudy, Endoscope, Viewer};
use anyhow::{Context, ensure};
use bevy::ecs::system::SystemState;
use bevy::prelude::{App, Query, Single};
use std::path::PathBuf;

#[derive(Debug, clap::Args)]
pub struct Args {
    #[command(flatten)]
    input: Input,
    /// The same patient in another position, filmed beside the first [default: looked for in the first folder]
    second: Option<PathBuf>,
    /// A video (.mp4, .mov, .mkv, .webm), or else a folder of PNG frames
    #[arg(short, long, value_name = "OUT")]
    output: PathBuf,
    /// The camera's way [default: flight; turntable for a scene with no colon]
    #[arg(long)]
    route: Option<Route>,
    /// How many frames the film has [default: as many as the route's pace gives]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u32).range(1..=1_000_000))]
    frames: Option<u32>,
    /// Frames a second
    #[arg(long, value_name = "N", default_value_t = 30, value_parser = clap::value_parser!(u32).range(1..=240))]
    fps: u32,
    /// The flight's speed [default: 20, or the scene's]
    #[arg(long, value_name = "MM/S", value_parser = super::above_zero::<f64>)]
    speed: Option<f64>,
    /// The flight's vertical field of view [default: 100, or the scene's]
    #[arg(long, value_name = "DEGREES", value_parser = clap::value_parser!(u8).range(10..=170))]
    fov: Option<u8>,
    /// Fly from the caecum to the rectum
    #[arg(long)]
    reverse: bool,
    /// The volume is a mask of the lumen
    #[arg(long)]
    lumen: bool,
    /// Film all directions, for a headset's player; with --stereo, over-under
    #[arg(long = "360", alias = "panorama")]
    panorama: bool,
    /// Lay a scene's mirrors flat, as tiles beside the model
    #[arg(long, conflicts_with = "panorama")]
    flat: bool,
    #[command(flatten)]
    picture: PictureFlags,
}

pub fn run(args: Args) -> anyhow::Result<()> {
    let stereo = args.picture.stereo();
    let usual_size = if args.panorama { Film::panorama_size(stereo) } else { [960, 540] };
    let mut film = Film {
        route: args.route.unwrap_or(Route::Flight),
        size: args.picture.size.unwrap_or(usual_size),
        frames_per_second: args.fps,
        frames: args.frames.map(|frames| frames as usize),
        stereo,
        panorama: args.panorama,
    };
    let sink = Sink::for_film(&args.output, film.size, film.playback())?;
    let mut app = load(&args, film.route)?;
    if args.flat {
        pictures::lay_flat(&mut app, &args.input.path)?;
    }
    let world = app.world_mut();
    let mut opened = SystemState::<(Studies, Scans)>::new(world);
    let (studies, scans) = opened.get(world)?;
    let (has_colon, first_scan) = (studies.chosen().is_some(), scans.all().first().map(|entry| entry.scan.id));
    if !has_colon && args.route.is_none() && scene::is_scene(&args.input.path) {
        film.route = Route::Turntable;
    } else if let Some(scan) = first_scan.filter(|_| !has_colon && film.route == Route::Flight) {
        world.trigger(StartStudy { scan, is_guess: false });
        world.flush();
    }
    let mut settings = SystemState::<(Query<&mut ColonStudy>, Query<&mut Endoscope>, Single<&mut Viewer>)>::new(world);
    let (mut colons, mut endoscopes, mut viewer) = settings.get_mut(world)?;
    for mut study in &mut colons {
        study.settings.is_mask |= args.lumen && !(has_colon && scene::is_scene(&args.input.path));
    }
    for mut endoscope in &mut endoscopes {
        endoscope.speed_mm_per_s = args.speed.unwrap_or(endoscope.speed_mm_per_s);
        endoscope.fov_deg = args.fov.map_or(endoscope.fov_deg, f32::from);
        endoscope.station.backward = args.reverse;
    }
    viewer.style.step_mm = args.picture.step.or(viewer.style.step_mm);
    start::settle(&mut app)?;
    let take = film.take(&SystemState::<Sets>::new(app.world_mut()).get(app.world())?);
    let take = take.with_context(|| format!("cannot film {}", args.input.path.display()))?;
    let frames = pictures::record(&mut app, take, sink)?.len();
    super::print(&format!("Wrote {frames} frames to {}", args.output.display()))
}

/// A pair is left unread, so that the flags still apply to its search.
fn load(args: &Args, route: Route) -> anyhow::Result<App> {
    let Args { input, second, picture, .. } = args;
    let is_scan = !scene::is_scene(&input.path) && !crate::io::tracts::is_tractogram(&input.path);
    let may_be_pair = is_scan && route == Route::Flight;
    ensure!(may_be_pair || second.is_none(), "a second path is for a flight through two scans of one colon");
    if may_be_pair {
        let choice = pair::choose(&input.path, second.as_deref(), &input.options(), &Progress::default())?;
        super::warn(&choice.warnings);
        if let Some(second) = choice.second {
            let mut app = start::headless(picture.backend)?;
            app.world_mut().trigger(AddPair([choice.first, second].map(|scan| (scan.path, scan.options))));
            app.world_mut().flush();
            return Ok(app);
        }
    }
    pictures::load(input, picture.backend)
}
