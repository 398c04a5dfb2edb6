//! Modelling with soft solids, and painting them into voxels.

use crate::volume::Grid;
use glam::Vec3A;
use rayon::prelude::*;
use std::ops::{Add, Mul, Sub};

/// A shape, known by the distance from its surface: negative inside, and close to true near the surface.
pub(super) struct Solid {
    centre: Vec3A,
    half_size: Vec3A,
    distance: Box<dyn Fn(Vec3A) -> f32 + Sync>,
}

impl Solid {
    /// The shape must fit in the box. `distance` is given positions from the box's centre.
    pub fn new(centre: [f32; 3], half_size: [f32; 3], distance: impl Fn(Vec3A) -> f32 + Sync + 'static) -> Self {
        Self { centre: centre.into(), half_size: half_size.into(), distance: Box::new(distance) }
    }

    pub fn ball(centre: [f32; 3], radius: f32) -> Self {
        Self::new(centre, [radius; 3], move |p| p.length() - radius)
    }

    /// An ellipsoid.
    pub fn egg(centre: [f32; 3], radii: [f32; 3]) -> Self {
        let inverse = Vec3A::from(radii).recip();
        Self::new(centre, radii, move |p| egg_distance(p, inverse))
    }

    /// Its reflection from left to right, if `side` is -1.
    pub fn on_side(self, side: f32) -> Self {
        let flip = Vec3A::new(side, 1.0, 1.0);
        Self { centre: self.centre * flip, distance: Box::new(move |p| (self.distance)(p * flip)), ..self }
    }
}

/// About the distance from an ellipsoid round the origin, given the inverses of its radii.
#[inline]
pub(super) fn egg_distance(p: Vec3A, inverse_radii: Vec3A) -> f32 {
    let scaled = (p.abs() + 1e-3) * inverse_radii;
    let level = scaled.length();
    level * (level - 1.0) / (scaled * inverse_radii).length()
}

/// The lesser distance, with the crease between the two shapes filled in over `blend`.
#[inline]
pub(super) fn fuse(a: f32, b: f32, blend: f32) -> f32 {
    let overlap = (blend - (a - b).abs()).max(0.0);
    a.min(b) - overlap * overlap / (4.0 * blend + 1e-6)
}

/// From 0 outside a surface to 1 inside it, smoothly over `edge` on either side.
#[inline]
pub(super) fn inside(distance: f32, edge: f32) -> f32 {
    let t = (0.5 - 0.5 * distance / edge).clamp(0.0, 1.0);
    t * t * (3.0 - 2.0 * t)
}

/// The point at `t`, from 0 to 1, of a smooth curve through all the knots (Catmull-Rom).
pub(super) fn spline<K: Copy, V>(knots: &[K], t: f32) -> V
where
    V: From<K> + Copy + Add<Output = V> + Sub<Output = V> + Mul<f32, Output = V>,
{
    let along = t.clamp(0.0, 1.0) * (knots.len() - 1) as f32;
    let span = (along as usize).min(knots.len() - 2);
    let (from, to, t) = (V::from(knots[span]), V::from(knots[span + 1]), along - span as f32);
    let chord = to - from;
    let leaving = span.checked_sub(1).map_or(chord, |before| (to - V::from(knots[before])) * 0.5);
    let arriving = knots.get(span + 2).map_or(chord, |&after| (V::from(after) - from) * 0.5);
    from + (chord + (leaving - chord) * (1.0 - t).powi(2) - (arriving - chord) * (t * (1.0 - t))) * t
}

/// Overlapping balls along a curve that gives a centre and a radius for each `t` from 0 to 1.
pub(super) fn sweep(curve: impl Fn(f32) -> glam::Vec4) -> Vec<Solid> {
    let (mut balls, mut t) = (Vec::new(), 0.0);
    while t < 1.0 {
        let at = curve(t);
        balls.push(Solid::ball(at.truncate().into(), at.w));
        let speed = curve(t + 1e-3).distance(at) / 1e-3;
        t += (at.w.max(1.0).sqrt() / speed).min(0.25);
    }
    balls
}

/// A smooth tube through knots of x, y, z and radius.
pub(super) fn tube(knots: &[[f32; 4]]) -> Vec<Solid> {
    sweep(|t| spline(knots, t))
}

/// A curved plate that spans `lines` tubes between the first edge and the last, bending through those between.
pub(super) fn plate(edges: &[&[[f32; 4]]], lines: usize) -> Vec<Solid> {
    let line = |t: f32| tube(&edges.iter().map(|edge| spline::<_, glam::Vec4>(edge, t).into()).collect::<Vec<_>>());
    (0..lines).flat_map(|index| line(index as f32 / (lines - 1) as f32)).collect()
}

/// The shapes for the left side and their reflections.
pub(super) fn pair(left: impl Fn() -> Vec<Solid>) -> Vec<Solid> {
    left().into_iter().chain(left().into_iter().map(|solid| solid.on_side(-1.0))).collect()
}

/// Solids that are fused into one thing of one material.
pub(super) struct Part<M> {
    pub solids: Vec<Solid>,
    pub blend_mm: f32,
    pub material: M,
}

/// Paints the parts in order on an axis-aligned grid, with edges that fade over `edge_mm` on either side.
/// `value` gives a material's value at a depth below its surface, given what was there.
pub(super) fn paint<M: Sync>(
    grid: &Grid,
    parts: &[Part<M>],
    background: f32,
    edge_mm: f32,
    value: impl Fn(&M, f32, f32) -> f32 + Sync,
) -> Vec<f32> {
    let (origin, spacing) = (grid.position([0; 3]).as_vec3a(), grid.spacing_mm().as_vec3a());
    let [width, height, _] = grid.size;
    let mut values = vec![background; grid.len()];
    let far = || vec![f32::MAX; width * height];
    values.par_chunks_mut(width * height).enumerate().for_each_init(far, |distances, (slice, values)| {
        let z = origin.z + spacing.z * slice as f32;
        for part in parts {
            let margin = edge_mm + 1.25 * part.blend_mm;
            let mut rows = height..0;
            for solid in part.solids.iter().filter(|solid| (solid.centre.z - z).abs() < solid.half_size.z + margin) {
                let corner = |sign: f32| ((solid.centre + sign * (solid.half_size + margin) - origin) / spacing).ceil();
                let (low, high) = (corner(-1.0).as_usizevec3(), corner(1.0).as_usizevec3());
                rows = rows.start.min(low.y)..rows.end.max(high.y.min(height));
                for y in low.y..high.y.min(height) {
                    for x in low.x..high.x.min(width) {
                        let p = origin + spacing * Vec3A::new(x as f32, y as f32, slice as f32);
                        let distance = &mut distances[x + width * y];
                        *distance = fuse(*distance, (solid.distance)(p - solid.centre), part.blend_mm);
                    }
                }
            }
            for index in rows.start * width..rows.end * width {
                let (distance, old) = (std::mem::replace(&mut distances[index], f32::MAX), values[index]);
                if distance < edge_mm {
                    values[index] = old + (value(&part.material, -distance, old) - old) * inside(distance, edge_mm);
                }
            }
        }
    });
    values
}
