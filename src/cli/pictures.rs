//! What `render` and `fly` share.

use crate::scene::{Backend, MAX_SIDE, Stereo, StereoLayout};

#[derive(Debug, clap::Args)]
pub struct PictureFlags {
    /// The picture's size in pixels
    #[arg(long, value_name = "WxH", value_parser = size)]
    pub size: Option<[u32; 2]>,
    /// The distance between samples along a ray [default: 0.65 of the finest voxel spacing]
    #[arg(long, value_name = "MM", value_parser = super::above_zero::<f32>)]
    pub step: Option<f32>,
    /// What draws the volumes [default: the faster one]
    #[arg(long)]
    pub backend: Option<Backend>,
    /// Draw both eyes [default: side-by-side]
    #[arg(long, value_name = "LAYOUT", num_args = 0..=1, default_missing_value = "side-by-side")]
    stereo: Option<StereoLayout>,
    /// How far apart the eyes are, in the patient [default: a thirtieth of the distance to the target]
    #[arg(long, value_name = "MM", value_parser = super::above_zero::<f32>, requires = "stereo")]
    eye_distance: Option<f32>,
}

impl PictureFlags {
    pub fn stereo(&self) -> Option<Stereo> {
        self.stereo.map(|layout| Stereo { layout, eye_distance_mm: self.eye_distance })
    }
}

pub fn size(text: &str) -> Result<[u32; 2], String> {
    let side = |text: &str| text.trim().parse().ok().filter(|side| (1..=MAX_SIDE).contains(side));
    let sides = text.split_once(['x', 'X']).and_then(|(width, height)| Some([side(width)?, side(height)?]));
    sides.ok_or_else(|| format!("expected a width and a height from 1 to {MAX_SIDE}, as in 1280x720"))
}

#[cfg(feature = "app")]
pub use staged::{lay_flat, load, record};

#[cfg(feature = "app")]
mod staged {
    use crate::app::engine::Waker;
    use crate::app::film::{self, Recording, Sink, Take};
    use crate::app::opening::{AddSource, Fresh};
    use crate::app::room::{Room, SetTiled};
    use crate::app::{document, start};
    use crate::cli::input::Input;
    use crate::scene::{self, Backend, Scene};
    use anyhow::{Result, ensure};
    use bevy::app::App;
    use bevy::ecs::system::SystemState;
    use std::io::IsTerminal;
    use std::path::Path;

    /// The plugins with no window, once they have opened a scene, a volume or a tractogram.
    pub fn load(input: &Input, backend: Option<Backend>) -> Result<App> {
        let scene = scene::is_scene(&input.path).then(|| Scene::read_with_warnings(&input.path)).transpose()?;
        let mut app = start::headless(backend)?;
        match scene {
            Some((scene, warnings)) => {
                crate::cli::warn(&warnings);
                document::replace(app.world_mut(), scene, None);
            }
            None => app.world_mut().trigger(AddSource::file(&input.path, input.options(), Fresh::Volume)),
        }
        start::settle(&mut app)?;
        Ok(app)
    }

    /// Makes tiles of the mirrors of the scene that was opened from a path.
    pub fn lay_flat(app: &mut App, path: &Path) -> Result<()> {
        app.world_mut().trigger(SetTiled(true));
        start::settle(app)?;
        let is_tiled = SystemState::<Room>::new(app.world_mut()).get(app.world())?.is_tiled();
        ensure!(is_tiled, "{} shows no mirrors to lay flat", path.display());
        Ok(())
    }

    /// Draws a take into a sink, and returns each frame's milliseconds.
    pub fn record(app: &mut App, take: Take, sink: Sink) -> Result<Vec<f64>> {
        let (sender, times) = std::sync::mpsc::channel();
        let waker = app.world().resource::<Waker>().clone();
        film::record(&mut app.world_mut().commands(), &waker, take, sink, move |_, times| _ = sender.send(times));
        let mut recordings = app.world_mut().query::<&Recording>();
        // A log gets a line for each tenth, and a terminal one line that counts.
        let (is_terminal, mut told) = (std::io::stderr().is_terminal(), 0);
        start::run_until(app, |world| {
            for (drawn, all) in recordings.iter(world).map(Recording::progress).filter(|&(_, all)| all > 20) {
                let mark = if is_terminal { drawn } else { drawn * 10 / all };
                if std::mem::replace(&mut told, mark) != mark {
                    eprint!("Frame {drawn} of {all}{}", if is_terminal && drawn < all { '\r' } else { '\n' });
                }
            }
            times.try_recv().ok()
        })
    }
}
