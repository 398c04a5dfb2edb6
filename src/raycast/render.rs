//! Whole pictures on all cores, and the point under a pixel.

use super::picture::bytes;
use super::{FAR, Frame, Lens, Picture, Ray, View, reference};
use crate::progress::{Cancelled, Progress};
use glam::{Vec2, Vec3};
use rayon::prelude::*;

/// The rows that one thread draws at a time.
const BAND_ROWS: usize = 8;

/// Draws a view with no background; see [`Picture::on`].
///
/// `limits_mm` holds, for each pixel, the distance along its ray to an opaque thing, or infinity.
///
/// # Panics
/// If `limits_mm` is not of the picture's size.
pub fn render(
    view: &View,
    size: [u32; 2],
    limits_mm: Option<&[f32]>,
    progress: &Progress,
) -> Result<Picture, Cancelled> {
    let mut picture = Picture::clear(size);
    assert!(limits_mm.is_none_or(|limits| limits.len() == picture.rgba.len()));
    let (frame, lens, width) = (Frame::new(view), view.camera.lens(size), size[0].max(1) as usize);
    if !is_finite(lens.ray(Vec2::ZERO)) {
        return Ok(picture);
    }
    #[cfg(target_arch = "x86_64")]
    let packets = super::packet::casters(&frame).next();
    picture.rgba.par_chunks_mut(BAND_ROWS * width).with_max_len(1).enumerate().try_for_each(|(band, pixels)| {
        progress.check()?;
        let top = band * BAND_ROWS;
        let limits_mm = limits_mm.map(|limits| &limits[top * width..]);
        #[cfg(target_arch = "x86_64")]
        if let Some(packets) = &packets {
            packets.draw(&lens, top, width, limits_mm, pixels);
            return Ok(());
        }
        draw_singly(&frame, &lens, top, width, limits_mm, pixels);
        Ok(())
    })?;
    Ok(picture)
}

/// A ray that is not finite would take the most steps that a ray may, to draw nothing.
fn is_finite(ray: Ray) -> bool {
    ray.origin.is_finite() && ray.direction.is_finite()
}

/// Draws whole rows from row `top` on any processor, one ray at a time.
pub(super) fn draw_singly(
    frame: &Frame,
    lens: &Lens,
    top: usize,
    width: usize,
    limits_mm: Option<&[f32]>,
    pixels: &mut [[u8; 4]],
) {
    for (place, pixel) in pixels.iter_mut().enumerate() {
        let [x, y] = [place % width, top + place / width].map(|c| c as u32);
        let ray = lens.ray(Vec2::new(x as f32, y as f32) + 0.5);
        let limit_mm = limits_mm.map_or(FAR, |limits| limits[place]);
        *pixel = bytes(reference::cast(frame, ray, reference::jitter([x, y]), limit_mm));
    }
}

/// The first point on a ray by which half of its opacity is gathered; in a projection, where its value lies.
pub fn pick(view: &View, ray: Ray) -> Option<Vec3> {
    const FAINTEST: f32 = 0.02;
    let frame = Frame::new(view);
    let up_to = |limit_mm| reference::cast(&frame, ray, 0.5, limit_mm);
    let whole = is_finite(ray).then(|| up_to(FAR)).filter(|whole| whole.w >= FAINTEST)?;
    let projected = frame.layers.iter().any(|layer| layer.tissue) && !frame.layers.iter().any(|l| l.composites(true));
    let reached = |limit_mm| match up_to(limit_mm) {
        part if projected => part.abs_diff_eq(whole, 0.004),
        part => part.w >= whole.w / 2.0,
    };
    let [low, high] = view.bounds()?;
    let (mut near, mut far) = (0.0, ray.origin.distance(low.midpoint(high)) + low.distance(high));
    for _ in 0..24 {
        let middle = f32::midpoint(near, far);
        *(if reached(middle) { &mut far } else { &mut near }) = middle;
    }
    Some(ray.at(far))
}
