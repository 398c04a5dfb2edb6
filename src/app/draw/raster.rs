//! Lines and panes on the CPU, with their depth.

use super::{Lines, Pane, Shot};
use crate::progress::{Cancelled, Progress};
use crate::raycast::{Lens, Picture, Projection};
use glam::{Vec2, Vec3};
use rayon::prelude::*;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

/// Each pixel holds its distance above its colour, so that the least number is the nearest thing.
struct Canvas {
    size: [u32; 2],
    pixels: Vec<AtomicU64>,
}

fn packed(distance_mm: f32, colour: Vec3) -> u64 {
    let bytes = colour.extend(1.0).to_array().map(|channel| (channel * 255.0 + 0.5) as u8);
    u64::from(distance_mm.to_bits()) << 32 | u64::from(u32::from_le_bytes(bytes))
}

fn colour_of([r, g, b, _]: [u8; 4]) -> Vec3 {
    Vec3::new(r.into(), g.into(), b.into()) / 255.0
}

/// For each pixel, the distance to the nearest opaque thing and its colour, or infinity and the background.
pub fn draw(
    shot: &Shot,
    pictures: &[Option<Arc<Picture>>],
    size: [u32; 2],
    progress: &Progress,
) -> Result<(Vec<f32>, Vec<[u8; 4]>), Cancelled> {
    let lens = shot.view.camera.lens(size);
    let [r, g, b] = shot.background();
    let background = colour_of([r, g, b, 255]);
    let (empty, haze) = (packed(f32::INFINITY, background), shot.haze());
    let on_panes = |index: u32| {
        let pixel = Vec2::new((index % size[0]) as f32, (index / size[0]) as f32) + 0.5;
        let ray = lens.ray(pixel);
        let hits = shot.panes.iter().zip(pictures).filter_map(|(pane, picture)| {
            let (distance_mm, place) = pane.hit(ray)?;
            let mut colour = picture.as_ref().map_or(background, |picture| bilinear(picture, place)) + haze;
            let inset = place.min(1.0 - place);
            if inset.min_element() < 0.1 {
                let change = |step| (pane.meet(lens.ray(pixel + step)).1 - place).abs();
                let per_pixel = change(Vec2::X) + change(Vec2::Y);
                let beyond_rim = ((inset - (1.5 * per_pixel).max(Vec2::splat(Pane::RIM))) / per_pixel).min_element();
                colour = pane.rim.lerp(colour, (beyond_rim + 0.5).clamp(0.0, 1.0));
                colour = background.lerp(colour, (inset / per_pixel).min_element().min(1.0));
            }
            Some(packed(distance_mm, colour))
        });
        hits.fold(empty, u64::min)
    };
    let pixel = |index| AtomicU64::new(if shot.panes.is_empty() { empty } else { on_panes(index) });
    let canvas = Canvas { size, pixels: (0..size[0] * size[1]).into_par_iter().map(pixel).collect() };
    for lines in &shot.lines {
        (0..lines.all.ends.len()).into_par_iter().try_for_each(|line| {
            canvas.stroke(&lens, lines, line);
            progress.check()
        })?;
    }
    let parts = |pixel: u64| (f32::from_bits((pixel >> 32) as u32), (pixel as u32).to_le_bytes());
    Ok(canvas.pixels.into_iter().map(|pixel| parts(pixel.into_inner())).unzip())
}

fn bilinear(picture: &Picture, place: Vec2) -> Vec3 {
    let size = glam::UVec2::from(picture.size);
    let at = (place * size.as_vec2() - 0.5).max(Vec2::ZERO);
    let (low, t) = (at.as_uvec2(), at - at.as_uvec2().as_vec2());
    let texel = |x: u32, y: u32| colour_of(picture.rgba[(y.min(size.y - 1) * size.x + x.min(size.x - 1)) as usize]);
    let row = |y| texel(low.x, y).lerp(texel(low.x + 1, y), t.x);
    row(low.y).lerp(row(low.y + 1), t.y)
}

/// A line's point in the picture.
#[derive(Clone, Copy)]
struct Joint {
    pixel: Vec2,
    distance_mm: f32,
    half_width: f32,
    colour: Vec3,
}

impl Canvas {
    fn stroke(&self, lens: &Lens, lines: &Lines, line: usize) {
        let (strands, forward) = (&*lines.all, lens.axes[2]);
        let range = strands.line(line);
        let joint = |point: usize| {
            let from_eye = strands.points[point] - lens.eye;
            let (pixel, distance_mm) = lens.project(strands.points[point])?;
            let (sight, scale) = match lens.projection {
                Projection::Orthographic { .. } => (forward, 1.0),
                Projection::Perspective { .. } => (from_eye / distance_mm, from_eye.dot(forward)),
                Projection::Equirectangular { .. } => (from_eye / distance_mm, distance_mm),
            };
            let width = lines.tube_mm.unwrap_or(0.0) / (scale * lens.per_pixel.x);
            let colour =
                colour_of(strands.colours[point]) * (0.3 + 0.7 * strands.tangent(&range, point).cross(sight).length());
            Some(Joint { pixel, distance_mm, half_width: width.max(Lines::LEAST_PIXELS) / 2.0, colour })
        };
        let wraps = matches!(lens.projection, Projection::Equirectangular { .. });
        let mut last = None;
        for next in range.clone().map(joint) {
            if let (Some(a), Some(b)) = (std::mem::replace(&mut last, next), next)
                && !(wraps && (a.pixel.x - b.pixel.x).abs() > self.size[0] as f32 / 2.0)
            {
                self.segment(a, b, lines.tube_mm.is_some());
            }
        }
    }

    /// Fills the pixels that lie within the line's half width of the segment.
    fn segment(&self, a: Joint, b: Joint, round: bool) {
        let (along, reach) = (b.pixel - a.pixel, a.half_width.max(b.half_width));
        let per_length = 1.0 / along.length_squared().max(1e-6);
        let (major, minor) = if along.x.abs() > along.y.abs() { (0, 1) } else { (1, 0) };
        let slope = if along[major] == 0.0 { 0.0 } else { along[minor] / along[major] };
        let within = |low: f32, high: f32, axis: usize| (low + 0.5) as u32..((high + 0.5) as u32).min(self.size[axis]);
        let (low, high) = (a.pixel.min(b.pixel) - reach, a.pixel.max(b.pixel) + reach);
        for step in within(low[major], high[major], major) {
            let middle = a.pixel[minor] + slope * (step as f32 + 0.5 - a.pixel[major]);
            for across in within(middle - 1.42 * reach, middle + 1.42 * reach, minor) {
                let (x, y) = if major == 0 { (step, across) } else { (across, step) };
                let from_start = Vec2::new(x as f32, y as f32) + 0.5 - a.pixel;
                let t = (from_start.dot(along) * per_length).clamp(0.0, 1.0);
                let half_width = a.half_width + (b.half_width - a.half_width) * t;
                if (from_start - along * t).length_squared() >= half_width * half_width {
                    continue;
                }
                let mut colour = a.colour.lerp(b.colour, t);
                let distance_mm = a.distance_mm + (b.distance_mm - a.distance_mm) * t;
                if round {
                    // An end's cap is lit as the body is, so that the joints do not show.
                    let facing = (1.0 - (from_start.perp_dot(along) / half_width).powi(2) * per_length).max(0.0);
                    colour = colour * (0.3 + 0.7 * facing.sqrt()) + 0.25 * facing.powi(12);
                }
                let (pixel, value) = (&self.pixels[(y * self.size[0] + x) as usize], packed(distance_mm, colour));
                if value < pixel.load(Relaxed) {
                    pixel.fetch_min(value, Relaxed);
                }
            }
        }
    }
}
