//! What a view draws over its picture, kept so that it can be drawn again at any size.

use crate::raycast::Picture;
use egui::epaint::text::{FontDefinitions, Fonts, TextOptions};
use egui::epaint::{Mesh, TessellationOptions, Tessellator, Vertex};
use egui::{ColorImage, Rect, Shape};
use glam::{DVec2, Vec4};

/// A pixel is sampled a little off its centre, which an edge between two triangles may run through.
const SAMPLE: DVec2 = DVec2::new(0.500_31, 0.500_17);

/// Rulers, labels and the like, over a picture that fills `rect`.
pub struct Annotations {
    pub shapes: Vec<Shape>,
    pub rect: Rect,
    pub fonts: FontDefinitions,
}

impl Annotations {
    /// On a clear picture. They keep their places if that shows the same height round the same centre.
    pub fn picture(&self, size: [u32; 2]) -> Picture {
        let scale = size[1] as f32 / self.rect.height();
        let mut fonts = Fonts::new(TextOptions { max_texture_side: 8192, ..Default::default() }, self.fonts.clone());
        let mut shapes = self.shapes.clone();
        for shape in &mut shapes {
            if let Shape::Text(text) = shape {
                text.galley = fonts.with_pixels_per_point(scale).layout_job((*text.galley.job).clone());
            }
        }
        let (atlas, mut mesh) = (fonts.image(), Mesh::default());
        let options = TessellationOptions { prerasterized_discs: false, ..Default::default() };
        let mut tessellator = Tessellator::new(scale, options, atlas.size, Vec::new());
        shapes.into_iter().for_each(|shape| tessellator.tessellate_shape(shape, &mut mesh));

        let corner = self.rect.center().to_vec2() * scale - egui::vec2(size[0] as f32, size[1] as f32) / 2.0;
        let mut picture = Picture::clear(size);
        for triangle in mesh.indices.as_chunks::<3>().0 {
            let vertices = triangle.map(|index| mesh.vertices[index as usize]);
            fill(&mut picture, vertices.map(|v| Vertex { pos: v.pos * scale - corner.round(), ..v }), &atlas);
        }
        picture
    }
}

/// Lays a triangle, whose corners are in pixels, over the picture.
fn fill(picture: &mut Picture, vertices: [Vertex; 3], atlas: &ColorImage) {
    let floats = |bytes: [u8; 4]| Vec4::from_array(bytes.map(f32::from));
    let [a, b, c] = vertices.map(|vertex| DVec2::new(vertex.pos.x.into(), vertex.pos.y.into()));
    let area = (b - a).perp_dot(c - a);
    let (low, high) = (a.min(b).min(c).as_uvec2(), a.max(b).max(c).ceil().as_uvec2().min(picture.size.into()));
    for (x, y) in (low.y..high.y).flat_map(|y| (low.x..high.x).map(move |x| (x, y))) {
        let at = DVec2::new(x.into(), y.into()) + SAMPLE;
        let weights = [(b, c), (c, a), (a, b)].map(|(from, to)| ((to - from).perp_dot(at - from) / area) as f32);
        if !weights.iter().all(|weight| (0.0..=1.0).contains(weight)) {
            continue;
        }
        let (mut colour, mut uv) = (Vec4::ZERO, egui::Vec2::ZERO);
        for (vertex, weight) in vertices.iter().zip(weights) {
            colour += floats(vertex.color.to_array()) * weight;
            uv += vertex.uv.to_vec2() * weight;
        }
        let [u, v] = [0, 1].map(|axis| ((uv[axis] * atlas.size[axis] as f32) as usize).min(atlas.size[axis] - 1));
        colour *= floats(atlas[(u, v)].to_array()) / 255.0;
        let pixel = &mut picture.rgba[y as usize * picture.size[0] as usize + x as usize];
        *pixel = (colour + floats(*pixel) * (1.0 - colour.w / 255.0)).to_array().map(|channel| (channel + 0.5) as u8);
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use egui::{Color32, FontId, pos2, vec2};

    fn over_view(shapes: Vec<Shape>) -> Annotations {
        Annotations {
            shapes,
            rect: Rect::from_min_size(pos2(300.0, 50.0), vec2(100.0, 80.0)),
            fonts: Default::default(),
        }
    }

    /// The covered area in pixels, and its centre.
    fn ink(picture: &Picture) -> (f64, DVec2) {
        let place = |index: u32| DVec2::new((index % picture.size[0]).into(), (index / picture.size[0]).into()) + 0.5;
        let cover = (0..).zip(&picture.rgba).map(|(index, pixel)| (f64::from(pixel[3]) / 255.0, place(index)));
        let (area, moment) = cover.fold((0.0, DVec2::ZERO), |sum, (alpha, at)| (sum.0 + alpha, sum.1 + alpha * at));
        (area, moment / area)
    }

    #[test]
    fn a_disc_keeps_its_place_in_a_larger_and_wider_picture() {
        let disc = over_view(vec![Shape::circle_filled(pos2(370.0, 80.0), 10.0, Color32::RED)]);
        let (area, centre) = ink(&disc.picture([500, 240]));
        // Three times the size: 60 right of the centre, and 30 above it.
        assert!(centre.distance(DVec2::new(310.0, 90.0)) < 0.05, "{centre}");
        assert!((area / (std::f64::consts::PI * 900.0) - 1.0).abs() < 0.01, "{area}");
    }

    #[test]
    fn a_plate_is_laid_once_on_each_pixel() {
        let square = Rect::from_min_size(pos2(310.0, 60.0), vec2(40.0, 40.0));
        let plate = over_view(vec![Shape::rect_filled(square, 0, Color32::from_black_alpha(100))]);
        assert_eq!(plate.picture([100, 80]).rgba.iter().map(|pixel| pixel[3]).max(), Some(100));
    }

    #[test]
    fn text_grows_with_the_picture() {
        let mut fonts = Fonts::new(Default::default(), Default::default());
        let (font, white) = (FontId::proportional(14.0), Color32::WHITE);
        let galley = fonts.with_pixels_per_point(1.0).layout_no_wrap("12.5 mm".into(), font, white);
        let label = over_view(vec![Shape::galley(pos2(320.0, 70.0), galley, white)]);
        let [(small, near), (large, far)] = [[400, 320], [800, 640]].map(|size| ink(&label.picture(size)));
        assert!((large / small - 4.0).abs() < 0.5 && far.distance(2.0 * near) < 3.0, "{small} {large} {near} {far}");
    }
}
