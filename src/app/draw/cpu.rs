//! The CPU backend: opaque things are rasterised, and rays are cast up to them.

use super::{Pass, Shot, raster};
use crate::app::jobs;
use crate::progress::{Cancelled, Progress};
use crate::raycast::{self, Picture};
use bevy::asset::RenderAssetUsages;
use bevy::image::{ImageSampler, ImageSamplerDescriptor};
use bevy::prelude::*;
use bevy::render::render_resource::{Extent3d, TextureDimension, TextureFormat};
use std::sync::{Arc, LazyLock, RwLock};
use std::time::Instant;

/// Pictures have their own threads, so that they never queue behind an analysis.
static THREADS: LazyLock<Option<rayon::ThreadPool>> = LazyLock::new(|| rayon::ThreadPoolBuilder::new().build().ok());

/// Read while a moving picture is drawn, and written to wait for the others. They then reach the window in one
/// frame, which with a software driver costs as much as a picture.
static IN_MOTION: RwLock<()> = RwLock::new(());

pub(super) fn start(world: &mut World, screen: Entity, pass: Pass, moving: bool) -> Entity {
    let work = move |progress: &Progress| {
        let shot = pass.shot();
        let panes: Vec<_> = pass.order.panes.iter().map(|drawn| drawn.as_ref()?.pixels.clone()).collect();
        let timed = || {
            let start = Instant::now();
            draw(&shot, &panes, pass.size(), progress).map(|picture| (picture, start.elapsed().as_secs_f32()))
        };
        let together = moving.then(|| IN_MOTION.read());
        let drawn = THREADS.as_ref().map_or_else(timed, |threads| threads.install(timed));
        if together.map(drop).is_some() {
            drop(IN_MOTION.write());
        }
        Ok(drawn?)
    };
    let job = jobs::run(world, "", work, move |world, (picture, seconds)| {
        let image = world.get_resource_mut::<Assets<Image>>().map(|mut images| images.add(image_of(&picture)));
        super::finish(world, screen, image, Some(picture), seconds);
    });
    world.entity_mut(job).insert(ChildOf(screen));
    job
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
