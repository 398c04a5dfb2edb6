//! Whole pictures on all cores, and the point under a pixel.

use super::picture::bytes;
use super::{FAR, Frame, Picture, Ray, View, reference};
use crate::progress::{Cancelled, Progress};
use glam::{Vec2, Vec3};
use rayon::prelude::*;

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
    picture.rgba.par_chunks_mut(width).enumerate().try_for_each(|(y, row)| {
        for (x, pixel) in row.iter_mut().enumerate() {
            let ray = lens.ray(Vec2::new(x as f32, y as f32) + 0.5);
            let limit_mm = limits_mm.map_or(FAR, |limits| limits[y * width + x]);
            *pixel = bytes(reference::cast(&frame, ray, reference::jitter([x as u32, y as u32]), limit_mm));
        }
        progress.check()
    })?;
    Ok(picture)
}

/// The first point on a ray by which half of its opacity is gathered; in a projection, where its value lies.
pub fn pick(view: &View, ray: Ray) -> Option<Vec3> {
    const FAINTEST: f32 = 0.02;
    let frame = Frame::new(view);
    let up_to = |limit_mm| reference::cast(&frame, ray, 0.5, limit_mm);
    let whole = up_to(FAR);
    let projected = frame.layers.iter().any(|layer| layer.tissue) && !frame.layers.iter().any(|l| l.composites(true));
    let reached = |limit_mm| match up_to(limit_mm) {
        part if projected => part.abs_diff_eq(whole, 0.004),
        part => part.w >= whole.w / 2.0,
    };
    let [low, high] = view.bounds().filter(|_| whole.w >= FAINTEST)?;
    let (mut near, mut far) = (0.0, ray.origin.distance(low.midpoint(high)) + low.distance(high));
    for _ in 0..24 {
        let middle = f32::midpoint(near, far);
        *(if reached(middle) { &mut far } else { &mut near }) = middle;
    }
    Some(ray.at(far))
}
