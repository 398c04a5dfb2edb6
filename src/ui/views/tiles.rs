//! Mirrors and viewpoint planes as flat pictures: beside the model, or filling the view.

use super::Slot;
use super::canvas::Canvas;
use super::easel::Easel;
use crate::app::cameras::MoveCamera;
use crate::app::draw::Key;
use crate::app::mirrors;
use crate::app::room::{Room, Tile};
use crate::editors::theme;
use crate::scene::Mirror;
use crate::ui::tools::Pick;
use bevy::prelude::{Entity, In, InMut};
use egui::{Rect, StrokeKind, Ui, vec2};

/// Notches of the wheel that double a mirror's picture.
const NOTCHES_PER_DOUBLING: f32 = 4.0;

/// A click chooses the mirror, and a double click enlarges it.
pub fn beside_model(ui: &mut Ui, easel: &mut Easel, room: &Room, tile: Tile) {
    let (entity, rect) = (tile.mirror, tile.rect);
    let canvas = flat(ui, easel, room, Key::of(("tile", entity)), tile);
    if canvas.response.clicked() {
        easel.focus.mirror = Some(entity);
    }
    if canvas.response.double_clicked() {
        easel.focus.maximised = Some(Slot::Mirror(entity));
    }
    canvas.frame(ui, easel, Slot::Mirror(entity), "", rect);
    if easel.focus.mirror == Some(entity) {
        ui.painter().rect_stroke(rect, 0, (1.5, theme::ACCENT), StrokeKind::Inside);
    }
}

pub fn enlarged((InMut(ui), In(rect), In(entity)): super::Tile<Entity>, mut easel: Easel, room: Room) -> Option<()> {
    let (mirror, pose) = (room.mirror(entity)?, room.model.pose()?);
    let camera = mirror.upright_camera(&pose, pose.span_mm() / rect.aspect_ratio().min(1.0));
    let (name, shot) =
        (format!("{}, as the model is seen from it", mirror.name), mirrors::shot(&room.model, &mirror, camera));
    let canvas = flat(ui, &mut easel, &room, Key::of("enlarged mirror"), Tile { mirror: entity, name, rect, shot });
    canvas.orientation();
    canvas.frame(ui, &mut easel, Slot::Mirror(entity), "", rect);
    let button = Rect::from_min_size(rect.right_top() + vec2(-176.0, 4.0), vec2(110.0, 20.0));
    if ui.place(button, egui::Button::new("Look from here")).clicked() {
        easel.focus.maximised = None;
        easel.commands.trigger(MoveCamera::LookFrom(mirror.bearing));
    }
    Some(())
}

/// A click marks a point, and the wheel zooms.
fn flat(ui: &Ui, easel: &mut Easel, room: &Room, key: Key, tile: Tile) -> Canvas {
    let canvas = Canvas::plain(ui, easel, key, tile.rect, tile.shot);
    if let Some(at) = canvas.clicked_at() {
        easel.commands.trigger(Pick(canvas.pick(at)));
    }
    let doublings = canvas.wheel(easel) / NOTCHES_PER_DOUBLING;
    if let Some(mirror) = room.mirrors.get(tile.mirror).filter(|_| doublings != 0.0) {
        let zoom = (mirror.zoom + doublings).clamp(*Mirror::ZOOMS.start(), *Mirror::ZOOMS.end());
        easel.commands.entity(tile.mirror).insert(Mirror { zoom, ..mirror.clone() });
    }
    canvas.picked(easel);
    canvas.write(|pen| pen.tile(canvas.rect, &canvas.shot.view.camera, &tile.name));
    canvas
}
