//! `lumenaut render`.

use super::input::Input;
use super::pictures::PictureFlags;
use crate::files;
use crate::raycast::{Anatomical, Background, Camera, Look, Mode, Projection, Style};
use crate::transfer;
use crate::volume::Volume;
use anyhow::{Context, Result, ensure};
use glam::Vec3;
use serde::Deserialize;
use std::path::{Path, PathBuf};

#[derive(Debug, clap::Args)]
pub struct Args {
    #[command(flatten)]
    input: Input,
    /// The PNG file, or with --cameras the folder
    #[arg(short, long, value_name = "OUT")]
    output: PathBuf,
    /// How the samples along a ray become a colour [default: the preset's]
    #[arg(long)]
    mode: Option<Mode>,
    /// For MIDA: -1 is DVR, 0 is MIDA and 1 is MIP
    #[arg(long, value_name = "G", allow_negative_numbers = true, value_parser = gamma)]
    gamma: Option<f32>,
    /// The value of the isosurface [default: where the transfer function turns opaque]
    #[arg(long, value_name = "VALUE", allow_negative_numbers = true, value_parser = finite)]
    iso: Option<f32>,
    /// The transfer function: a preset's name, or a .tf.json, .tf1d, .tf2d or .vp file
    #[arg(long, value_name = "PRESET|FILE")]
    tf: Option<PathBuf>,
    /// A binary or labelled mask, on any grid
    #[arg(long, value_name = "FILE")]
    mask: Option<PathBuf>,
    /// Another volume, or a tractogram, to draw in the same picture; may be repeated
    #[arg(long, value_name = "FILE")]
    add: Vec<PathBuf>,
    /// The side of the patient to look at [default: anterior, or the scene's camera]
    #[arg(long, conflicts_with = "cameras")]
    view: Option<Anatomical>,
    /// A JSON list of eye, target, up and fov; each gives OUT/0000.png and so on
    #[arg(long, value_name = "FILE")]
    cameras: Option<PathBuf>,
    /// Lay a scene's mirrors flat, as tiles beside the model
    #[arg(long, conflicts_with = "cameras")]
    flat: bool,
    /// Sample with a cubic spline: smoother and slower
    #[arg(long)]
    cubic: bool,
    #[command(flatten)]
    picture: PictureFlags,
    /// Print the frame times as JSON
    #[arg(long)]
    json: bool,
}

fn finite(text: &str) -> Result<f32, &'static str> {
    text.parse().ok().filter(|number: &f32| number.is_finite()).ok_or("expected a number")
}

fn gamma(text: &str) -> Result<f32, &'static str> {
    finite(text).ok().filter(|gamma| gamma.abs() <= 1.0).ok_or("expected a number from -1 to 1")
}

#[derive(Deserialize)]
struct ListedCamera {
    eye: Vec3,
    target: Vec3,
    up: Vec3,
    fov: f32,
}

fn read_cameras(path: &Path) -> Result<Vec<Camera>> {
    let attempt = || {
        let listed: Vec<ListedCamera> = serde_json::from_str(&files::read_text(path)?)?;
        ensure!(!listed.is_empty(), "the list is empty");
        let camera = |(number, ListedCamera { eye, target, up, fov })| {
            ensure!(fov > 0.0 && fov < 180.0, "camera {number} has a fov of {fov}, which is not between 0 and 180");
            let right = (target - eye).cross(up);
            ensure!(
                right.try_normalize().is_some(),
                "camera {number} has its eye on its target, or looks along its up"
            );
            Ok(Camera { eye, target, up, projection: Projection::perspective(fov) })
        };
        listed.into_iter().enumerate().map(camera).collect::<Result<Vec<_>>>()
    };
    attempt().with_context(|| format!("cannot read the cameras in {}", path.display()))
}

impl Args {
    fn size(&self) -> [u32; 2] {
        self.picture.size.unwrap_or(if self.cameras.is_some() { [512; 2] } else { [1024; 2] })
    }

    fn adjust_look(&self, look: &mut Look, volume: &Volume) -> Result<()> {
        let mode = self.mode.or(self.gamma.map(|_| Mode::Mida)).or(self.iso.map(|_| Mode::Iso));
        if let Some(name) = &self.tf {
            look.apply(transfer::resolve(name, volume)?);
        } else if let Some(mode) = mode {
            look.suit_mode(if mode == Mode::Mida && self.gamma == Some(1.0) { Mode::Mip } else { mode }, volume);
        }
        look.mode = mode.unwrap_or(look.mode);
        look.gamma = self.gamma.unwrap_or(look.gamma);
        look.iso_value = self.iso.or(look.iso_value);
        Ok(())
    }

    fn adjust_style(&self, style: &mut Style) {
        style.step_mm = self.picture.step.or(style.step_mm);
        style.cubic |= self.cubic;
        if self.cameras.is_some() {
            style.background = Background::Black;
        }
    }
}

pub fn run(args: Args) -> Result<()> {
    let is_png = args.output.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("png"));
    ensure!(is_png || args.cameras.is_some(), "cannot write {}: a picture's name ends in .png", args.output.display());
    let cameras = args.cameras.as_deref().map(read_cameras).transpose()?;
    let frame_ms = draw(&args, cameras)?;
    if !args.json {
        return Ok(());
    }
    let mut sorted = frame_ms.clone();
    sorted.sort_by(f64::total_cmp);
    let median_ms = f64::midpoint(sorted[(sorted.len() - 1) / 2], sorted[sorted.len() / 2]);
    super::print(&serde_json::json!({ "frame_ms": frame_ms, "median_ms": median_ms }).to_string())
}

/// Returns each frame's milliseconds.
#[cfg(feature = "app")]
fn draw(args: &Args, cameras: Option<Vec<Camera>>) -> Result<Vec<f64>> {
    use crate::app::cameras::{MoveCamera, TurnModel};
    use crate::app::film::{Figure, Sets, Sink, Take};
    use crate::app::opening::{AddSource, Fresh};
    use crate::app::room::Framing;
    use crate::app::start;
    use crate::scene::{Bearing, Desk, Workspace};
    use bevy::ecs::system::SystemState;

    let mut app = super::pictures::load(&args.input, args.picture.backend)?;
    let masks = args.mask.iter().map(|path| (path, Fresh::Mask));
    for (path, role) in masks.chain(args.add.iter().map(|path| (path, Fresh::Volume))) {
        app.world_mut().trigger(AddSource::file(path, Default::default(), role));
        start::settle(&mut app)?;
    }
    if args.flat {
        super::pictures::lay_flat(&mut app, &args.input.path)?;
    }
    let (world, size, stereo) = (app.world_mut(), args.size(), args.picture.stereo());
    let (desk, mut sets) = (world.resource::<Desk>().clone(), SystemState::<Sets>::new(world));
    let eye_size = stereo.map_or(size, |stereo| stereo.eye_size(size));
    let framing = Figure::of(&sets.get(world)?.room, eye_size).framing;
    let framing = Framing { with_panes: framing.with_panes && cameras.is_none(), ..framing };
    if let Some(side) = args.view {
        world.trigger(TurnModel(glam::Quat::IDENTITY));
        if let Some(orbit) = sets.get(world)?.room.framed(Bearing::of(side), framing) {
            world.trigger(MoveCamera::Jump(orbit));
            world.flush();
        }
    }
    let Sets { room, studies, endoscopes, .. } = sets.get(world)?;
    let study = studies.chosen().filter(|_| desk.workspace == Workspace::Colon && args.view.is_none());
    let shot = study.and_then(|study| endoscopes.shot(study)).or_else(|| room.shot(framing));
    let mut shot = shot.with_context(|| format!("{} holds nothing to draw", args.input.path.display()))?;
    args.adjust_style(&mut shot.view.style);
    if let Some(layer) = shot.view.layers.first_mut() {
        // Presets are fitted to the whole scan, not to a copy that was reduced for the device.
        let whole = room.model.scans.first_volume();
        let is_scene = crate::scene::is_scene(&args.input.path);
        let volume = whole.filter(|_| !is_scene).map_or_else(|| layer.volume.volume().clone(), |whole| whole.0);
        args.adjust_look(&mut layer.look, &volume)?;
    }
    let figure = (study.is_none() && cameras.is_none()).then(|| Figure::of(&room, eye_size));
    let still = Take { warm_up: args.json, figure, ..Take::still(shot, size, stereo) };
    let (take, sink) = match cameras {
        Some(cameras) => (Take { cameras, ..still }, Sink::folder(&args.output)),
        None => (still, Sink::Still(args.output.clone())),
    };
    super::pictures::record(&mut app, take, sink)
}

/// Without the engine, the ray caster draws one volume and its mask.
#[cfg(not(feature = "app"))]
fn draw(args: &Args, cameras: Option<Vec<Camera>>) -> Result<Vec<f64>> {
    use crate::raycast::{self, Layer, Mask, Prepared, PreparedMask, View};

    let is_plain = args.add.is_empty()
        && !args.flat
        && args.picture.stereo().is_none()
        && !crate::scene::is_scene(&args.input.path);
    ensure!(
        is_plain && args.picture.backend != Some(crate::scene::Backend::Gpu),
        "scenes, --add, --stereo and the GPU need a build with the feature `app`"
    );
    let (volume, size, progress) = (args.input.open()?.into_volume(), args.size(), Default::default());
    let mut look = transfer::suiting(&volume).into();
    args.adjust_look(&mut look, &volume)?;
    let bounds = volume.grid.bounds().map(|corner| corner.as_vec3());
    let mut layer = Layer::new(Prepared::new(volume.into()), look);
    if let Some(path) = &args.mask {
        let labels = crate::io::open(path, &Default::default(), &progress)?.into_volume();
        layer.mask = Some(Mask::new(PreparedMask::new(labels.into()), Default::default()));
    }
    let camera = Camera::anatomical(args.view.unwrap_or_default(), bounds, size[0] as f32 / size[1] as f32);
    let mut view = View { camera, layers: vec![layer], ..View::default() };
    args.adjust_style(&mut view.style);
    let mut times = Vec::new();
    for (number, &camera) in cameras.as_deref().unwrap_or(&[camera]).iter().enumerate() {
        view.camera = camera;
        if number == 0 && args.json {
            raycast::render(&view, size, None, &progress)?;
        }
        let start = std::time::Instant::now();
        let picture = raycast::render(&view, size, None, &progress)?.on([0; 3]);
        times.push(start.elapsed().as_secs_f64() * 1000.0);
        let numbered = args.output.join(format!("{number:04}.png"));
        picture.save(if cameras.is_some() { &numbered } else { &args.output })?;
    }
    Ok(times)
}
