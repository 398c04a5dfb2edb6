//! The whole colon in one picture, seen through from the front.

use super::{Wall, opaque};
use crate::raycast::Picture;
use glam::{DVec3, Vec2, Vec3, Vec3A, Vec3Swizzles};

/// The wall from the front, as on a double-contrast radiograph: the patient's right is on the left.
#[derive(Debug, Clone, PartialEq)]
pub(in crate::colon) struct Overview {
    pub picture: Picture,
    /// The x and z of the top left corner.
    corner: Vec2,
    pixel_mm: f32,
}

impl Overview {
    pub fn new(wall: &Wall) -> Self {
        const MARGIN_MM: f32 = 12.0;
        let flat = || wall.positions.iter().map(|position| position.xz());
        let low = flat().reduce(Vec2::min).unwrap_or_default() - MARGIN_MM;
        let high = flat().reduce(Vec2::max).unwrap_or_default() + MARGIN_MM;
        let pixel_mm = (high - low).max_element() / 720.0;
        let size = ((high - low) / pixel_mm).ceil().as_uvec2();
        let mut overview = Self { picture: Picture::clear(size.into()), corner: Vec2::new(low.x, high.y), pixel_mm };
        let width = size.x as usize;
        let mut layers = vec![0.0; overview.picture.rgba.len()];
        let parts = (1.5 * wall.shown().grid.spacing_mm().max_element() as f32 / pixel_mm).ceil() as usize;
        for quad in wall.quads.iter().filter(|quad| !wall.cut[quad[0] as usize]) {
            let [a, b, c, d]: [Vec3A; 4] = quad.map(|vertex| wall.positions[vertex as usize]);
            let weight = (c - a).cross(d - b).length() / 2.0 / (parts as f32 * pixel_mm).powi(2);
            for part in 0..parts * parts {
                let [s, t] = [part % parts, part / parts].map(|step| (step as f32 + 0.5) / parts as f32);
                let pixel = overview.pixel(a.lerp(b, s).lerp(d.lerp(c, s), t).as_dvec3()) - 0.5;
                let (first, Vec2 { x, y }) = (pixel.y as usize * width + pixel.x as usize, pixel.fract());
                let shares = [(1.0 - x) * (1.0 - y), x * (1.0 - y), (1.0 - x) * y, x * y];
                for (offset, share) in [0, 1, width, width + 1].into_iter().zip(shares) {
                    if let Some(layers) = layers.get_mut(first + offset) {
                        *layers += weight * share;
                    }
                }
            }
        }
        let shade = |layers: f32| opaque(1.0 - (-layers * Vec3::new(0.2, 0.12, 0.1)).exp());
        overview.picture.rgba = layers.into_iter().map(shade).collect();
        overview
    }

    /// Where a position is shown.
    pub fn pixel(&self, position: DVec3) -> Vec2 {
        (position.as_vec3().xz() - self.corner) * Vec2::new(1.0, -1.0) / self.pixel_mm
    }
}
