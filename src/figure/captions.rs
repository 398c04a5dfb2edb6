//! Names, the patient's directions and scale bars, alike in the window and in saved pictures.

use super::Annotations;
use super::staging::are_apart;
use crate::editors::theme;
use crate::raycast::{Background, Camera, Lens, Projection};
use egui::epaint::text::Fonts;
use egui::{Align2, Color32, FontId, Galley, Pos2, Rect, Shape, vec2};
use glam::{Vec2, Vec3};
use std::sync::Arc;

/// Behind text that must read on any picture.
pub const PLATE: Color32 = Color32::from_black_alpha(215);
/// In points, like the two below.
const TEXT_SIZE: f32 = 12.5;
/// From the edge of a picture to what is written inside it.
const INSET: f32 = 7.0;
/// A picture that is narrower than this has no room for its letters, or for its name.
const LEAST_LETTERED: f32 = 64.0;
const LEAST_NAMED: f32 = 24.0;

/// What text reads well in on a background.
pub fn ink_on(background: Background) -> Color32 {
    if background == Background::Black { theme::TEXT } else { Color32::from_gray(40) }
}

/// The letter of the side of the patient that a direction is nearest to.
pub fn side_letter(direction: Vec3) -> &'static str {
    let axis = direction.abs().max_position();
    [["R", "L"], ["A", "P"], ["I", "S"]][axis][usize::from(direction[axis] > 0.0)]
}

/// The same, with the next nearest side's if the direction leans clearly toward that.
pub(super) fn side_letters(direction: Vec3) -> String {
    /// The tangent of 22.5 degrees, which is half the way to the diagonal.
    const LEANING: f32 = 0.414;
    let mut rest = direction;
    rest[direction.abs().max_position()] = 0.0;
    let leans = rest.abs().max_element() > LEANING * direction.abs().max_element();
    [side_letter(direction), if leans { side_letter(rest) } else { "" }].concat()
}

/// Collects the shapes of captions.
pub struct Pen<'a> {
    lay_out: &'a mut dyn FnMut(String, FontId, Color32) -> Arc<Galley>,
    ink: Color32,
    shapes: Vec<Shape>,
    /// Points whose hull the model covers.
    model: Vec<Vec2>,
    /// Round each mirror that has been written on.
    taken: Vec<Rect>,
}

impl Pen<'_> {
    pub fn on_painter(painter: &egui::Painter, ink: Color32, write: impl FnOnce(&mut Pen)) {
        let lay_out = &mut |text, font, colour| painter.layout_no_wrap(text, font, colour);
        let mut pen = Pen { lay_out, ink, shapes: Vec::new(), model: Vec::new(), taken: Vec::new() };
        write(&mut pen);
        painter.extend(pen.shapes);
    }

    /// With no window.
    pub fn annotations(rect: Rect, ink: Color32, write: impl FnOnce(&mut Pen)) -> Annotations {
        let mut fonts = Fonts::new(Default::default(), Default::default());
        let lay_out = &mut |text, font, colour| fonts.with_pixels_per_point(1.0).layout_no_wrap(text, font, colour);
        let mut pen = Pen { lay_out, ink, shapes: Vec::new(), model: Vec::new(), taken: Vec::new() };
        write(&mut pen);
        Annotations { shapes: pen.shapes, rect, fonts: Default::default() }
    }

    fn is_on_black(&self) -> bool {
        self.ink.intensity() > 0.5
    }

    fn bare_text(&mut self, at: Pos2, anchor: Align2, text: &str, colour: Color32) {
        let galley = (self.lay_out)(text.into(), FontId::proportional(TEXT_SIZE), colour);
        self.shapes.push(Shape::galley(anchor.anchor_size(at, galley.size()).min, galley, colour));
    }

    /// On a plate in the background's colour, for where anatomy lies behind it.
    fn text(&mut self, at: Pos2, anchor: Align2, text: &str, colour: Color32) {
        let plate = if self.is_on_black() { Color32::from_black_alpha(190) } else { Color32::from_white_alpha(190) };
        if !text.is_empty() {
            let rect = anchor.anchor_size(at, self.size_of(text));
            self.shapes.push(Shape::rect_filled(rect.expand2(vec2(2.5, 0.0)), 3, plate));
            self.bare_text(at, anchor, text, colour);
        }
    }

    fn size_of(&mut self, text: &str) -> egui::Vec2 {
        (self.lay_out)(text.into(), FontId::proportional(TEXT_SIZE), self.ink).size()
    }

    /// The side of the patient that lies toward each edge of a camera's picture, whose corners run clockwise from its
    /// top left wherever they lie.
    fn letters(&mut self, corners: [Pos2; 4], camera: &Camera) {
        let colour = if self.is_on_black() { theme::WARNING } else { Color32::from_rgb(150, 90, 0) };
        let ([right, up, _], middle) = (camera.axes(), corners[0].lerp(corners[2], 0.5));
        let edges = [0, 1, 2, 3].map(|edge| corners[edge].lerp(corners[(edge + 1) % 4], 0.5));
        if breadth(corners) < LEAST_LETTERED {
            return;
        }
        for (edge, toward) in edges.into_iter().zip([up, right, -up, -right]) {
            let at = edge + (middle - edge).normalized() * (INSET + TEXT_SIZE / 2.0);
            if are_apart(&[Vec2::new(at.x, at.y)], &self.model, 0.0) {
                self.text(at, Align2::CENTER_CENTER, &side_letters(toward), colour);
            }
        }
    }

    /// Keeps later letters off the model, which has this outline, where they would pass for its own.
    pub fn keep_off(&mut self, lens: &Lens, origin: Pos2, outline: &[Vec3]) {
        let places = outline.iter().filter_map(|&point| lens.project(point));
        self.model = places.map(|(at, _)| at + Vec2::new(origin.x, origin.y)).collect();
    }

    /// A mirror that stands in the picture of a lens, whose top left corner is at `origin`. The sheet is as in
    /// [`crate::scene::Mirror::sheet`], and the camera the one that took its picture.
    pub fn mirror(&mut self, lens: &Lens, origin: Pos2, sheet: [Vec3; 3], camera: &Camera, name: &str) -> Option<()> {
        let place = |point: Vec3| lens.project(point).map(|(at, _)| origin + vec2(at.x, at.y));
        let [corner, across, down] = sheet;
        let corners = [Vec2::ZERO, Vec2::X, Vec2::ONE, Vec2::Y].map(|at| place(corner + across * at.x + down * at.y));
        let (corners, model) = ([corners[0]?, corners[1]?, corners[2]?, corners[3]?], place(camera.target)?);
        self.letters(corners, camera);
        self.taken.push(Rect::from_points(&corners));
        if breadth(corners) > LEAST_NAMED {
            self.name(corners, model, name);
        }
        Some(())
    }

    /// In a corner, which is empty, and away from the model. Of two such, the upper left wins.
    fn name(&mut self, corners: [Pos2; 4], model: Pos2, name: &str) {
        let merit =
            |number: &usize| corners[*number].distance(model) - 0.1 * (corners[*number].x + 2.0 * corners[*number].y);
        let number = (0..4).max_by(|a, b| merit(a).total_cmp(&merit(b))).unwrap_or(0);
        let (corner, size) = (corners[number], self.size_of(name));
        let edges = [1, 3].map(|next| (corners[(number + next) % 4] - corner).normalized());
        // The edges may slant, so the text moves along each until its box clears the other.
        let clearing = |along: egui::Vec2, other: egui::Vec2| {
            let needed = INSET - 2.0 + other.rot90().abs().dot(size) / 2.0;
            along * needed / other.rot90().dot(along).abs().max(0.4)
        };
        let middle = corner + clearing(edges[0], edges[1]) + clearing(edges[1], edges[0]);
        self.text(middle, Align2::CENTER_CENTER, name, self.ink);
    }

    /// A flat picture, with a scale bar if its rays are parallel.
    pub fn tile(&mut self, rect: Rect, camera: &Camera, name: &str) {
        self.letters([rect.left_top(), rect.right_top(), rect.right_bottom(), rect.left_bottom()], camera);
        let reaches_letter = INSET + self.size_of(name).x + TEXT_SIZE > rect.width() / 2.0;
        let top = INSET - 2.0 + if reaches_letter { 1.4 * TEXT_SIZE } else { 0.0 };
        self.text(rect.left_top() + vec2(INSET, top), Align2::LEFT_TOP, name, self.ink);
        let Projection::Orthographic { height_mm } = camera.projection else { return };
        let points_per_mm = rect.height() / height_mm;
        let length_mm = round_length(0.25 * rect.width().min(rect.height()) / points_per_mm);
        let end = rect.right_bottom() - vec2(INSET + 2.0, INSET + 2.0);
        self.shapes.push(Shape::line_segment([end - vec2(length_mm * points_per_mm, 0.0), end], (2.0, self.ink)));
        self.text(end - vec2(0.0, 3.0), Align2::RIGHT_BOTTOM, &format!("{length_mm} mm"), self.ink);
    }

    /// The patient's axes as a camera with these axes sees them, in the lower left corner unless a mirror is there.
    pub fn rose(&mut self, rect: Rect, [right, up, forward]: [Vec3; 3]) {
        const RADIUS: f32 = 33.0;
        let inner = rect.shrink(RADIUS + 5.0);
        let is_free = |centre: &Pos2| self.taken.iter().all(|taken| taken.distance_to_pos(*centre) > RADIUS);
        let corners = [inner.left_bottom(), inner.left_top(), inner.right_bottom(), inner.right_top()];
        let centre = corners.into_iter().find(is_free).unwrap_or(corners[0]);
        self.shapes.push(Shape::circle_filled(centre, RADIUS, PLATE));
        let colours =
            [Color32::from_rgb(240, 120, 110), Color32::from_rgb(120, 215, 130), Color32::from_rgb(120, 170, 255)];
        let mut arms: Vec<_> =
            Vec3::AXES.into_iter().zip(colours).flat_map(|(axis, colour)| [(axis, colour), (-axis, colour)]).collect();
        arms.sort_by(|a, b| b.0.dot(forward).total_cmp(&a.0.dot(forward)));
        for (arm, colour) in arms.into_iter().filter(|(arm, _)| arm.dot(forward) < 0.8) {
            let reach = vec2(arm.dot(right), -arm.dot(up));
            let colour = colour.gamma_multiply(if arm.dot(forward) > 0.1 { 0.55 } else { 1.0 });
            self.shapes.push(Shape::line_segment([centre + reach * 7.0, centre + reach * 17.0], (1.5, colour)));
            self.bare_text(centre + reach * 24.0, Align2::CENTER_CENTER, side_letter(arm), colour);
        }
    }
}

/// How wide a four-sided figure is across its longer way.
fn breadth([a, b, c, d]: [Pos2; 4]) -> f32 {
    let (across, down) = ((b - a + (c - d)) / 2.0, (d - a + (c - b)) / 2.0);
    across.rot90().dot(down).abs() / across.length().max(down.length())
}

/// The longest length of 1, 2 or 5 times a power of ten that is no longer than this one.
pub(super) fn round_length(most: f32) -> f32 {
    let power = most.log10().floor() as i32;
    let lengths = [5.0, 2.0].map(|digit| (digit * 10f64.powi(power)) as f32);
    lengths.into_iter().find(|&length| length <= most).unwrap_or(10f64.powi(power) as f32)
}
