//! Flat cuts through the fused volumes and their masks.

use super::picture::bytes;
use super::{Blend, FrameMask, Layer, Look, MaskStyle, Mode, Picture, View, Window};
use crate::transfer::lerp;
use glam::{Vec2, Vec3, Vec4};
use rayon::prelude::*;

/// The opacity of a fused volume at full weight, unless it has priority.
const OVERLAY_OPACITY: f32 = 0.6;
/// That of the transfer function's colours over the grey volume, which leaves its detail visible.
const TINT_OPACITY: f32 = 0.5;
/// The share of a mask's opacity that fills it inside its border.
const FILL: f32 = 0.4;

/// Draws the plane through the camera's target that faces the camera, which is usually orthographic.
///
/// The first visible volume is grey in its window. The others lie over it in their transfer functions' colours,
/// stretched over their windows if they have one. Masks show voxel by voxel. The crop box and clip plane do not apply.
pub fn slice(view: &View, size: [u32; 2]) -> Picture {
    let (lens, width) = (view.camera.lens(size), size[0].max(1) as usize);
    let depth_mm = view.camera.eye.distance(view.camera.target);
    let point = |x: usize, y: usize| {
        let ray = lens.ray(Vec2::new(x as f32, y as f32) + 0.5);
        ray.at(depth_mm / ray.direction.dot(lens.axes[2]))
    };
    let (corner, height) = (point(0, 0), size[1].max(1) as usize);
    let (across, down) = ((point(width, 0) - corner) / width as f32, (point(0, height) - corner) / height as f32);
    let mut layers: Vec<(usize, &Layer)> = view.visible_layers().enumerate().collect();
    layers.sort_by_key(|(number, layer)| (*number > 0, layer.look.priority));
    let tissues = layers.iter().filter(|(_, layer)| layer.shows_tissue());
    let tissues: Vec<_> = tissues.map(|(number, layer)| painter(view, layer, *number == 0)).collect();
    let masks: Vec<_> =
        layers.iter().filter_map(|(_, layer)| Some(FrameMask::new(layer, layer.shown_mask()?))).collect();

    let mut picture = Picture::clear(size);
    let rows = picture.rgba.par_chunks_mut(width).enumerate();
    rows.for_each_init(Vec::new, |colours, (y, row)| {
        let first = corner + down * y as f32;
        colours.clear();
        colours.resize(width, Vec4::ZERO);
        tissues.iter().for_each(|paint| paint(first, across, colours));
        for mask in &masks {
            for (x, colour) in colours.iter_mut().enumerate() {
                let paint = mask_paint(mask, first + across * x as f32, [across, down]);
                *colour = paint + *colour * (1.0 - paint.w);
            }
        }
        row.iter_mut().zip(colours).for_each(|(pixel, colour)| *pixel = bytes(*colour));
    });
    picture
}

/// Paints a layer over a row of premultiplied colours, given the first one's position and the step to the next.
fn painter(view: &View, layer: &Layer, grey: bool) -> impl Fn(Vec3, Vec3, &mut [Vec4]) + Sync + use<> {
    let (look, cubic, negative) = (&layer.look, view.style.cubic, f32::from(layer.look.negative));
    let field = layer.field();
    let window = look.window.or_else(|| grey.then(|| Window::fitting(&field.volume)));
    let is_coloured = !grey || look.tints_slices;
    let classes = is_coloured.then(|| layer.volume.classify(&Look { mode: Mode::Dvr, ..look.clone() }, cubic));
    let opacity = look.weight.clamp(0.0, 1.0) * if view.style.blend == Blend::Priority { 1.0 } else { OVERLAY_OPACITY };
    let hiding = f32::from(view.style.blend != Blend::Add);
    move |first, step, colours| {
        let brightness = |value| window.map(|window| (negative - window.brightness(value)).abs());
        let Some(classes) = classes.as_ref().filter(|_| !grey) else {
            // The grey layer lies at the bottom.
            return field.along(first, step, colours, |colour, value| {
                *colour = Vec4::splat(brightness(value).unwrap_or_default()).with_w(1.0);
                if let Some(tint) = classes.as_ref().map(|classes| classes.project(value)) {
                    *colour = colour.lerp(tint.with_w(1.0), tint.w * TINT_OPACITY);
                }
            });
        };
        field.along(first, step, colours, |colour, value| {
            let texel = classes.project(brightness(value).map_or(value, |share| lerp(classes.display_range, share)));
            let paint = texel.with_w(1.0) * texel.w * opacity;
            *colour = paint + *colour * (1.0 - hiding * paint.w);
        });
    }
}

/// A mask's premultiplied colour: full on its border, which is a pixel wide, and faint inside.
fn mask_paint(mask: &FrameMask, position: Vec3, pixel_steps: [Vec3; 2]) -> Vec4 {
    let label_at = |position: Vec3| {
        let voxel = mask.cover.voxel(position);
        if mask.cover.nearest(voxel) > 0.5 { mask.labels.nearest(voxel) as usize } else { 0 }
    };
    let label = label_at(position);
    let own = Vec4::from(mask.palette[label]);
    if own.w <= 0.0 {
        return Vec4::ZERO;
    }
    let border = pixel_steps.into_iter().flat_map(|step| [step, -step]).any(|step| label_at(position + step) != label);
    let opacity = match mask.style {
        _ if border => 1.0,
        MaskStyle::Outline => 0.0,
        MaskStyle::Solid | MaskStyle::Tint => FILL * own.w,
    };
    own.truncate().extend(1.0) * opacity
}
