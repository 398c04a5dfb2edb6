//! Mirrors and viewpoint planes in the main view: their labels, and dragging them.

use super::canvas::Canvas;
use super::easel::Easel;
use super::{Slot, Tile};
use crate::app::cameras::{Model, MoveCamera, Pose};
use crate::app::draw::{Key, Pane};
use crate::app::mirrors::{self, Mirrors};
use crate::app::room::Room;
use crate::app::viewpoints;
use crate::editors::theme;
use crate::scene::{Bearing, Mirror, Orbit};
use crate::ui::tools::Pick;
use crate::viewpoint::View;
use bevy::prelude::{Entity, In, InMut};
use egui::{Align2, Color32, PointerButton, Pos2, Rect, Stroke, vec2};
use glam::Vec2;

/// Draws over the panes and takes the pointer's actions on them. Returns whether there was one.
pub fn over_model(easel: &mut Easel, room: &Room, canvas: &Canvas, pose: &Pose, orbit: Orbit) -> bool {
    let panes = room.panes(pose);
    panes.iter().for_each(|(entity, pane)| _ = annotate(easel, room, canvas, *entity, pane));
    if let Some(views) = room.planes.sphere() {
        heat_map(canvas, views, pose);
    }

    let response = &canvas.response;
    let pane_at = |at: Pos2| {
        let hits = panes.iter().filter_map(|(entity, pane)| Some((pane.hit(canvas.ray(at))?.0, *entity)));
        hits.min_by(|a, b| a.0.total_cmp(&b.0)).filter(|_| canvas.pick(at).is_none()).map(|hit| hit.1)
    };
    if response.drag_started() {
        let pressed = response
            .ctx
            .input(|input| input.pointer.press_origin())
            .filter(|_| response.drag_started_by(PointerButton::Primary));
        let grabbed = pressed.and_then(pane_at).filter(|&entity| room.mirrors.get(entity).is_some());
        response.ctx.data_mut(|data| data.insert_temp(response.id, grabbed));
    }
    let grabbed = response.ctx.data(|data| data.get_temp::<Option<Entity>>(response.id)).flatten();
    if let Some((entity, mirror)) =
        grabbed.filter(|_| response.dragged()).and_then(|entity| Some((entity, room.mirrors.get(entity)?)))
    {
        easel.focus.mirror = Some(entity);
        easel.commands.trigger(MoveCamera::Hold);
        easel.commands.entity(entity).insert(dragged(canvas, mirror.clone(), orbit.height_mm() / pose.diagonal_mm));
        return true;
    }
    let Some(entity) = canvas.clicked_at().and_then(pane_at) else {
        if response.clicked() {
            easel.focus.mirror = None;
        }
        return false;
    };
    match (room.mirrors.get(entity).map(|mirror| mirror.bearing), room.planes.get(entity)) {
        (Some(bearing), _) if response.double_clicked() && response.ctx.input(|input| input.modifiers.shift) => {
            easel.commands.trigger(MoveCamera::LookFrom(bearing))
        }
        (Some(_), _) if response.double_clicked() => easel.focus.maximised = Some(Slot::Mirror(entity)),
        (Some(_), _) => easel.focus.mirror = Some(entity),
        (None, Some(plane)) if response.double_clicked() => {
            easel.commands.trigger(MoveCamera::LookFrom(Bearing::toward(plane.view.direction.as_vec3())))
        }
        (None, _) => {}
    }
    true
}

/// A mirror after this frame's drag. `view_height` is in model diagonals.
fn dragged(canvas: &Canvas, mut mirror: Mirror, view_height: f32) -> Mirror {
    let moved = canvas.response.drag_delta() / canvas.rect.height() * view_height;
    if canvas.response.ctx.input(|input| input.modifiers.shift) {
        mirror.distance = (mirror.distance - moved.y).clamp(Mirror::LEAST_DISTANCE, 3.0);
    } else if moved != egui::Vec2::ZERO {
        let turn = moved / mirror.distance * 1f32.to_degrees();
        mirror.bearing = Bearing::new(mirror.bearing.latitude_deg - turn.y, mirror.bearing.longitude_deg - turn.x);
    }
    mirror
}

fn annotate(easel: &Easel, room: &Room, canvas: &Canvas, entity: Entity, pane: &Pane) -> Option<()> {
    let corners = [Vec2::ZERO, Vec2::X, Vec2::ONE, Vec2::Y].map(|corner| canvas.project(pane.point(corner)));
    let corners: Vec<Pos2> = corners.into_iter().collect::<Option<_>>()?;
    let middle = canvas.project(pane.point(Vec2::splat(0.5)))? - canvas.rect.min;
    let is_seen = canvas.lens.ray(Vec2::new(middle.x, middle.y)).direction.dot(pane.front) < 0.0;
    let is_chosen = easel.focus.mirror == Some(entity);
    let label = match (room.mirrors.get(entity), room.planes.get(entity)) {
        (Some(mirror), _) => mirror.name.clone(),
        (_, Some(plane)) if is_seen => format!("No. {}: {:.3} bits", plane.rank + 1, plane.view.score.excess_entropy),
        _ => return None,
    };
    if is_chosen || !is_seen {
        let stroke = if is_chosen {
            Stroke::new(2.0, theme::ACCENT)
        } else {
            Stroke::new(1.0, Color32::from_gray(120).gamma_multiply(0.4))
        };
        canvas.painter.add(egui::Shape::closed_line(corners, stroke));
    }
    if !is_seen {
        return None;
    }
    // The label stands inside the edge that is farthest from the model in the picture.
    let model = canvas.project(pane.shot.view.camera.target)?;
    let places =
        [Vec2::new(0.5, 0.06), Vec2::new(0.5, 0.94)].into_iter().filter_map(|place| canvas.project(pane.point(place)));
    let place = places.max_by(|a, b| a.distance(model).total_cmp(&b.distance(model)))?;
    canvas.text(place, Align2::CENTER_CENTER, &label, if is_chosen { theme::ACCENT } else { canvas.ink });
    let picked = easel.marks.picked?;
    let image = pane.point(pane.place_of(picked));
    canvas.line(picked, image, (1.0, theme::MEASURE.gamma_multiply(0.35)));
    canvas.cross(canvas.project(image)?, 9.0, theme::MEASURE);
    Some(())
}

/// A dense ranking as dots on a sphere round the model.
fn heat_map(canvas: &Canvas, views: &[View], pose: &Pose) -> Option<()> {
    for (view, rise) in [(views.first()?, 26.0), (views.last()?, 8.0)] {
        let at = canvas.rect.right_bottom() - vec2(90.0, rise + 8.0);
        canvas.painter.circle_filled(at, 5.0, super::colour(viewpoints::heat(views, view)));
        canvas.text(
            at + vec2(12.0, 0.0),
            Align2::LEFT_CENTER,
            &format!("{:.3} bits", view.score.excess_entropy),
            canvas.ink,
        );
    }
    for view in views {
        let outward = pose.patient_from_room.transform_vector3(view.direction.as_vec3());
        let depth = outward.dot(canvas.lens.axes[2]);
        let colour = super::colour(viewpoints::heat(views, view)).gamma_multiply(if depth > 0.0 { 0.3 } else { 0.9 });
        canvas.painter.circle_filled(
            canvas.project(pose.centre + outward * pose.diagonal_mm * 0.36)?,
            canvas.rect.height() / 90.0 * (1.0 - 0.25 * depth),
            colour,
        );
    }
    Some(())
}

/// One mirror's picture, filling the view.
pub fn enlarged(
    (InMut(ui), In(rect), In(entity)): Tile<Entity>,
    mut easel: Easel,
    model: Model,
    mirrors: Mirrors,
) -> Option<()> {
    let mirror = mirrors.get(entity)?;
    let shot = mirrors::shot(&model, mirror, &model.pose()?);
    let canvas = Canvas::plain(ui, &mut easel, Key::of("enlarged mirror"), rect, shot);
    if let Some(at) = canvas.clicked_at() {
        easel.commands.trigger(Pick(canvas.pick(at)));
    }
    canvas.picked(&easel);
    canvas.orientation();
    canvas.frame(ui, &mut easel, Slot::Mirror(entity), &format!("{}, as the model is seen from it", mirror.name), rect);
    let button = Rect::from_min_size(rect.right_top() + vec2(-176.0, 4.0), vec2(110.0, 20.0));
    if ui.place(button, egui::Button::new("Look from here")).clicked() {
        easel.focus.maximised = None;
        easel.commands.trigger(MoveCamera::LookFrom(mirror.bearing));
    }
    Some(())
}
