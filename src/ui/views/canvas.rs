//! One picture in the window, and the means to draw over it in patient space.

use super::Slot;
use super::easel::Easel;
use crate::app::draw::{Drawn, Key, Purpose, Shot};
use crate::editors::theme;
use crate::figure::{Annotations, PLATE, Pen, ink_on};
use crate::raycast::{Lens, Ray};
use crate::scene::Stereo;
use crate::ui::export;
use bevy_egui::EguiTextureHandle;
use egui::emath::GuiRounding;
use egui::{
    Align2, Color32, FontId, Painter, PointerButton, Pos2, Rect, Response, Sense, Shape, Stroke, Ui, pos2, vec2,
};
use glam::{Vec2, Vec3};

const WHOLE: Rect = Rect::from_min_max(Pos2::ZERO, pos2(1.0, 1.0));

pub struct Canvas {
    /// Where the picture is; of two, the first.
    pub rect: Rect,
    pub response: Response,
    pub painter: Painter,
    /// Of the picture that is on the screen, in points.
    pub lens: Lens,
    /// What text reads well in on the background.
    pub ink: Color32,
    pub shot: Shot,
    stereo: Option<Stereo>,
    /// The places of the pictures, and how many shapes the window had before any was drawn over them.
    pictures: Vec<Rect>,
    shapes_below: usize,
}

impl Canvas {
    /// A single picture.
    pub fn plain(ui: &Ui, easel: &mut Easel, key: Key, rect: Rect, shot: Shot) -> Self {
        Self::new(ui, easel, key, rect, shot, false)
    }

    /// A picture that follows the user's choice of stereo, or of both backends side by side.
    pub fn main(ui: &Ui, easel: &mut Easel, key: Key, rect: Rect, shot: Shot) -> Self {
        Self::new(ui, easel, key, rect, shot, true)
    }

    fn new(ui: &Ui, easel: &mut Easel, key: Key, rect: Rect, shot: Shot, is_main: bool) -> Self {
        let response = ui.interact(rect, egui::Id::new(key), Sense::CLICK | Sense::DRAG);
        let exposures = easel.exposures(rect, shot.view.camera, is_main);
        let mut canvas = Self {
            rect: exposures[0].rect,
            response,
            painter: ui.painter_at(rect),
            lens: shot.view.camera.lens([1, 1]),
            ink: if shot.is_slice { theme::TEXT } else { ink_on(shot.view.style.background) },
            stereo: easel.desk.stereo.filter(|_| is_main),
            pictures: exposures.iter().map(|exposure| exposure.rect).collect(),
            shapes_below: 0,
            shot,
        };
        let mut camera = exposures[0].camera;
        for (number, exposure) in exposures.iter().enumerate() {
            let rect = exposure.rect.round_to_pixels(ui.pixels_per_point());
            let size = [rect.width(), rect.height()].map(|side| ((side * ui.pixels_per_point()).round() as u32).max(1));
            let shot = canvas.shot.seen_by(exposure.camera);
            let drawn = easel.pictures.request(key.with(number), shot, size, exposure.backend, Purpose::Display).drawn;
            let image = drawn.as_ref().and_then(|drawn| Some((drawn, drawn.image.as_ref()?)));
            let Some(((drawn, image), textures)) = image.zip(easel.textures.as_mut()) else {
                canvas.painter.rect_filled(rect, 0, Color32::BLACK);
                continue;
            };
            // The weak handle is dropped with the image.
            let texture = textures.add_image(EguiTextureHandle::Weak(image.id()));
            canvas.painter.image(texture, rect, WHOLE, exposure.tint);
            if number == 0 {
                camera = drawn.camera;
            }
            if is_main && (easel.focus.shows_timing || exposure.backend.is_some()) {
                canvas.text(
                    rect.right_bottom() + vec2(-6.0, -5.0),
                    Align2::RIGHT_BOTTOM,
                    &timing(ui, drawn),
                    canvas.ink,
                );
            }
        }
        canvas.lens = camera.lens([canvas.rect.width(), canvas.rect.height()].map(|side| (side.round() as u32).max(1)));
        canvas.painter = ui.painter_at(canvas.rect);
        canvas.shapes_below = canvas.painter.add(Shape::Noop).0;
        canvas
    }

    /// The shapes that have been drawn over the picture, up to a later one.
    fn shapes_before(&self, end: usize) -> Vec<Shape> {
        self.painter.ctx().graphics(|layers| {
            let all = layers.get(self.painter.layer_id()).into_iter().flat_map(|list| list.all_entries());
            all.take(end).skip(self.shapes_below).map(|clipped| clipped.shape.clone()).collect()
        })
    }

    /// The title, and under the pointer the buttons that maximise and save the view.
    pub fn frame(&self, ui: &mut Ui, easel: &mut Easel, slot: Slot, title: &str, whole: Rect) {
        self.text(self.rect.left_top() + vec2(7.0, 5.0), Align2::LEFT_TOP, title, self.ink);
        let end = self.painter.add(Shape::Noop).0;
        // A label that only one eye sees flickers.
        if let [first, second] = self.pictures[..]
            && self.stereo.is_some()
            && first != second
        {
            let mut shapes = self.shapes_before(end);
            shapes.iter_mut().for_each(|shape| shape.translate(second.min - first.min));
            ui.painter_at(second).extend(shapes);
        }
        let is_maximised = easel.focus.maximised.is_some();
        if !(ui.rect_contains_pointer(whole) || is_maximised) {
            return;
        }
        let mut button = |from_right: f32, glyph: &str, tip: &str| {
            let place = Rect::from_min_size(whole.right_top() + vec2(-from_right, 4.0), vec2(26.0, 20.0));
            ui.place(place, egui::Button::new(glyph)).on_hover_text(tip).clicked()
        };
        let (glyph, tip) =
            if is_maximised { ("🗕", "Back to all views (Esc)") } else { ("🗖", "Maximise this view") };
        if button(32.0, glyph, tip) {
            easel.focus.maximised = (!is_maximised).then_some(slot);
        }
        if button(62.0, "📷", "Save this view as a PNG of any size") {
            let fonts = self.response.ctx.fonts(|fonts| fonts.definitions().clone());
            let annotations = Annotations { shapes: self.shapes_before(end), rect: self.pictures[0], fonts };
            let size = [self.response.rect.width(), self.response.rect.height()].map(|side| side as u32);
            export::picture(&mut easel.commands, self.shot.clone(), size, self.stereo, annotations);
        }
    }

    pub fn project(&self, point: Vec3) -> Option<Pos2> {
        self.lens.project(point).map(|(at, _)| self.rect.min + vec2(at.x, at.y))
    }

    /// The ray under a position in either picture.
    pub fn ray(&self, at: Pos2) -> Ray {
        let picture = self.pictures.iter().find(|picture| picture.contains(at)).unwrap_or(&self.pictures[0]);
        self.lens.ray(Vec2::new(at.x - picture.left(), at.y - picture.top()))
    }

    pub fn clicked_at(&self) -> Option<Pos2> {
        self.response.interact_pointer_pos().filter(|_| self.response.clicked())
    }

    /// How far the pointer has moved in this frame, if it drags to turn: with the first button, and without Shift.
    pub fn turning_drag(&self) -> Option<egui::Vec2> {
        let pans = self.response.ctx.input(|input| input.modifiers.shift);
        (self.response.dragged_by(PointerButton::Primary) && !pans).then(|| self.response.drag_delta())
    }

    /// The first visible place under a position.
    pub fn pick(&self, at: Pos2) -> Option<Vec3> {
        crate::raycast::pick(&self.shot.view, self.ray(at))
    }

    /// How far the wheel has turned away from the user over this view, in notches.
    pub fn wheel(&self, easel: &mut Easel) -> f32 {
        let notches = |event: &egui::Event| match event {
            egui::Event::MouseWheel { unit: egui::MouseWheelUnit::Point, delta, .. } => delta.y / 50.0,
            egui::Event::MouseWheel { delta, .. } => delta.y,
            _ => 0.0,
        };
        let turned: f32 = self.response.ctx.input(|input| input.events.iter().map(notches).sum());
        if !self.response.hovered() || turned == 0.0 {
            return 0.0;
        }
        easel.interaction.moved();
        turned
    }

    /// How far a point moves in its own plane when the pointer moves by `delta`.
    pub fn slide(&self, point: Vec3, delta: egui::Vec2) -> Vec3 {
        let (Some(at), forward) = (self.project(point), self.lens.axes[2]) else { return Vec3::ZERO };
        let moved = at + delta - self.rect.min;
        let ray = self.lens.ray(Vec2::new(moved.x, moved.y));
        ray.at((point - ray.origin).dot(forward) / ray.direction.dot(forward)) - point
    }

    pub fn line(&self, from: Vec3, to: Vec3, stroke: impl Into<Stroke>) {
        if let (Some(from), Some(to)) = (self.project(from), self.project(to)) {
            self.painter.line_segment([from, to], stroke);
        }
    }

    /// Text on a plate, so that it reads on any picture.
    pub fn text(&self, at: Pos2, anchor: Align2, text: &str, colour: Color32) {
        let galley = self.painter.layout_no_wrap(text.into(), FontId::proportional(12.5), colour);
        let rect = anchor.anchor_size(at, galley.size());
        if !text.is_empty() {
            let plate = if colour.intensity() > 0.3 { PLATE } else { Color32::from_white_alpha(200) };
            self.painter.rect_filled(rect.expand2(vec2(3.0, 0.0)), 3, plate);
            self.painter.galley(rect.min, galley, colour);
        }
    }

    pub fn write(&self, write: impl FnOnce(&mut Pen)) {
        Pen::on_painter(&self.painter, self.ink, write);
    }

    /// A dot that can be dragged, and how far it has moved in this frame.
    pub fn handle(&self, ui: &Ui, id: impl std::hash::Hash, point: Vec3, colour: Color32) -> Option<(Response, Vec3)> {
        let at = self.project(point).filter(|at| self.rect.contains(*at))?;
        let response = ui.interact(
            Rect::from_center_size(at, vec2(18.0, 18.0)),
            self.response.id.with(id),
            Sense::CLICK | Sense::DRAG,
        );
        self.painter.circle(at, if response.hovered() { 7.5 } else { 5.5 }, colour, (1.5, Color32::BLACK));
        let moved = if response.dragged() { self.slide(point, response.drag_delta()) } else { Vec3::ZERO };
        Some((response.on_hover_cursor(egui::CursorIcon::Grab), moved))
    }
}

fn timing(ui: &Ui, drawn: &Drawn) -> String {
    // The rate is of pictures that reach the screen, averaged over about a second.
    let (now, id) = (ui.input(|input| input.time), egui::Id::new(drawn.backend));
    let rate = ui.data_mut(|data| {
        let (since, number, rate) = data.get_temp_mut_or(id, (now, drawn.number, 0.0));
        if now - *since > 1.0 && drawn.number != *number {
            (*rate, *since, *number) =
                (drawn.number.saturating_sub(*number) as f64 / (now - *since), now, drawn.number);
        }
        *rate
    });
    let (backend, [width, height]) = (format!("{:?}", drawn.backend).to_uppercase(), drawn.size);
    let rate = if rate < 2.0 { String::new() } else { format!("  {rate:.0} a second") };
    format!("{backend}  {width} × {height}  {:.0} ms{rate}", drawn.seconds * 1000.0)
}
