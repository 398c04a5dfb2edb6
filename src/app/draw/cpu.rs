//! The CPU backend: opaque things are rasterised, and rays are cast up to them.

use super::{Finished, Pace, Pass, Shot, raster};
use crate::app::engine::Job;
use crate::progress::{Cancelled, Progress};
use crate::raycast::{self, Picture};
use bevy::asset::RenderAssetUsages;
use bevy::image::{ImageSampler, ImageSamplerDescriptor};
use bevy::prelude::*;
use bevy::render::render_resource::{Extent3d, TextureDimension, TextureFormat};
use std::sync::{Arc, LazyLock};
use std::time::Instant;

/// Pictures have their own threads, so that they never queue behind an analysis.
static THREADS: LazyLock<Option<rayon::ThreadPool>> = LazyLock::new(|| rayon::ThreadPoolBuilder::new().build().ok());

/// The job for a picture that stands still.
pub(super) fn still(screen: Entity, pass: Pass) -> Job {
    let work = move |progress: &Progress| Ok(vec![(screen, timed(&pass, progress)?)]);
    Job::new("", work, |commands, pictures| commands.trigger(Cast { pictures, round_started: None }))
}

/// The job for the pictures that move. They reach the window in one frame, which with a software driver costs as much
/// as a picture. They are never cancelled, since each is out of date as soon as it is begun.
pub(super) fn round(round: Vec<(Entity, Pass)>) -> Job {
    let round_started = Some(Instant::now());
    let work = move |progress: &Progress| {
        round.iter().map(|(screen, pass)| Ok((*screen, timed(pass, progress)?))).collect::<anyhow::Result<Vec<_>>>()
    };
    Job::new("", work, move |commands, pictures| commands.trigger(Cast { pictures, round_started }))
}

/// A job has drawn these screens' pictures, each in so many seconds.
#[derive(Event)]
pub(super) struct Cast {
    pictures: Vec<(Entity, (Picture, f32))>,
    round_started: Option<Instant>,
}

/// A picture, and the seconds that it took.
fn timed(pass: &Pass, progress: &Progress) -> Result<(Picture, f32), Cancelled> {
    let shot = pass.shot();
    let panes: Vec<_> = pass.order.panes.iter().map(|drawn| drawn.as_ref()?.pixels.clone()).collect();
    let work = || {
        let start = Instant::now();
        draw(&shot, &panes, pass.size(), progress).map(|picture| (picture, start.elapsed().as_secs_f32()))
    };
    THREADS.as_ref().map_or_else(work, |threads| threads.install(work))
}

pub(super) fn deliver(
    mut cast: On<Cast>,
    mut images: Option<ResMut<Assets<Image>>>,
    mut pace: ResMut<Pace>,
    mut commands: Commands,
) {
    if let Some(started) = cast.round_started {
        pace.learn(started.elapsed().as_secs_f32());
    }
    for (entity, (picture, seconds)) in cast.pictures.drain(..) {
        let image = images.as_mut().map(|images| images.add(image_of(&picture)));
        commands.trigger(Finished { entity, image, pixels: Some(Arc::new(picture)), seconds });
    }
}

/// A texture of display values, which a software driver filters much faster than sRGB ones.
fn image_of(picture: &Picture) -> Image {
    let extent = Extent3d { width: picture.size[0], height: picture.size[1], depth_or_array_layers: 1 };
    let (bytes, usage) = (picture.rgba.as_flattened().to_vec(), RenderAssetUsages::RENDER_WORLD);
    let sampler =
        ImageSampler::Descriptor(ImageSamplerDescriptor { lod_max_clamp: 0.0, ..ImageSamplerDescriptor::linear() });
    Image { sampler, ..Image::new(extent, TextureDimension::D2, bytes, TextureFormat::Rgba8Unorm, usage) }
}

fn draw(
    shot: &Shot,
    panes: &[Option<Arc<Picture>>],
    size: [u32; 2],
    progress: &Progress,
) -> Result<Picture, Cancelled> {
    if shot.is_slice {
        return Ok(raycast::slice(&shot.view, size).on([0; 3]));
    }
    if shot.lines.is_empty() && shot.panes.is_empty() {
        return Ok(raycast::render(&shot.view, size, None, progress)?.on(shot.background()));
    }
    let (limits_mm, behind) = raster::draw(shot, panes, size, progress)?;
    Ok(raycast::render(&shot.view, size, Some(&limits_mm), progress)?.over(behind))
}
