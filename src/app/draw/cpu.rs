//! The CPU backend: opaque things are rasterised, and rays are cast up to them.

use super::{Pass, Shot, raster};
use crate::app::jobs;
use crate::progress::{Cancelled, Progress};
use crate::raycast::{self, Picture};
use bevy::prelude::*;
use std::sync::{Arc, LazyLock, RwLock};
use std::time::Instant;

/// Pictures have their own threads, so that they never queue behind an analysis.
static THREADS: LazyLock<Option<rayon::ThreadPool>> = LazyLock::new(|| rayon::ThreadPoolBuilder::new().build().ok());

/// Read while a moving picture is drawn, and written to wait for the others. They then reach the window in one
/// frame, which with a software driver costs as much as a picture.
static IN_MOTION: RwLock<()> = RwLock::new(());

pub(super) fn start(world: &mut World, screen: Entity, pass: Pass, moving: bool) -> Entity {
    let work = move |progress: &Progress| {
        let shot = if pass.draft.is_some() { pass.order.shot.draft_form() } else { pass.order.shot.clone() };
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
        let image = world.get_resource_mut::<Assets<Image>>().map(|mut images| images.add(super::image_of(&picture)));
        super::finish(world, screen, image, Some(picture), seconds);
    });
    world.entity_mut(job).insert(ChildOf(screen));
    job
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
    let mut picture = raycast::render(&shot.view, size, Some(&limits_mm), progress)?;
    for (pixel, behind) in picture.rgba.iter_mut().zip(behind) {
        let clear = u16::from(255 - pixel[3]);
        *pixel = std::array::from_fn(|c| pixel[c].saturating_add(((u16::from(behind[c]) * clear + 127) / 255) as u8));
    }
    Ok(picture)
}
