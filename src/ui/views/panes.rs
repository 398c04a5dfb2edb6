//! Mirrors and viewpoint planes in the main view: their labels, and dragging them.

use super::Slot;
use super::canvas::Canvas;
use super::easel::Easel;
use crate::app::cameras::MoveCamera;
use crate::app::draw::Pane;
use crate::app::room::Room;
use crate::app::viewpoints::Ranking;
use crate::editors::theme;
use crate::scene::{Bearing, Mirror, Orbit, Pose, Stand};
use bevy::prelude::Entity;
use egui::{Align2, Color32, PointerButton, Pos2, Stroke, vec2};
use glam::Vec2;

/// Draws over the panes and takes the pointer's actions on them. Returns whether there was one.
pub fn over_model(easel: &mut Easel, room: &Room, canvas: &Canvas, pose: &Pose, orbit: Orbit) -> bool {
    let panes = room.panes(pose);
    panes.iter().for_each(|(entity, pane)| _ = annotate(easel, room, canvas, pose, *entity, pane));
    if let Some(ranking) = room.planes.sphere() {
        heat_map(canvas, ranking, pose);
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
        easel.commands.entity(entity).insert(dragged(canvas, mirror.clone(), orbit.height_mm() / pose.side_mm));
        return true;
    }
    let Some(entity) = canvas.clicked_at().and_then(pane_at) else { return false };
    match room.mirror(entity).filter(|_| response.double_clicked()) {
        Some(mirror) if response.ctx.input(|input| input.modifiers.shift) => {
            easel.commands.trigger(MoveCamera::LookFrom(mirror.bearing))
        }
        Some(_) => easel.focus.maximised = Some(Slot::Mirror(entity)),
        None => easel.focus.mirror = room.mirrors.get(entity).map(|_| entity),
    }
    true
}

/// A mirror after this frame's drag. `view_height` is in mirror sides.
fn dragged(canvas: &Canvas, mut mirror: Mirror, view_height: f32) -> Mirror {
    let moved = canvas.response.drag_delta() / canvas.rect.height() * view_height;
    if canvas.response.ctx.input(|input| input.modifiers.shift) {
        mirror.distance = (mirror.distance - moved.y).clamp(Stand::LEAST_DISTANCE, Stand::MOST_DISTANCE);
    } else if moved != egui::Vec2::ZERO {
        let turn = moved / mirror.distance * 1f32.to_degrees();
        mirror.bearing = Bearing::new(mirror.bearing.latitude_deg - turn.y, mirror.bearing.longitude_deg - turn.x);
    }
    mirror
}

fn annotate(easel: &Easel, room: &Room, canvas: &Canvas, pose: &Pose, entity: Entity, pane: &Pane) -> Option<()> {
    let corners = [Vec2::ZERO, Vec2::X, Vec2::ONE, Vec2::Y].map(|corner| canvas.project(pane.point(corner)));
    let corners: Vec<Pos2> = corners.into_iter().collect::<Option<_>>()?;
    let (is_seen, is_chosen) = (pane.faces(&canvas.lens), easel.focus.mirror == Some(entity));
    let name = room.mirror(entity).filter(|_| is_seen || room.mirrors.get(entity).is_some())?.name;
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
    let camera = &pane.shot.view.camera;
    canvas.write(|pen| {
        pen.keep_off(&canvas.lens, canvas.rect.min, &pose.outline);
        pen.mirror(&canvas.lens, canvas.rect.min, pane.sheet, camera, &name);
    });
    let picked = easel.marks.picked?;
    let (place, _) = camera.lens([1, 1]).project(picked).filter(|(at, _)| at.clamp(Vec2::ZERO, Vec2::ONE) == *at)?;
    canvas.line(picked, pane.point(place), (1.0, theme::MEASURE.gamma_multiply(0.35)));
    canvas.cross(canvas.project(pane.point(place))?, 9.0, theme::MEASURE);
    Some(())
}

/// A dense ranking as dots on a sphere round the model.
fn heat_map(canvas: &Canvas, ranking: &Ranking, pose: &Pose) -> Option<()> {
    for (view, rise) in [(ranking.views.first()?, 26.0), (ranking.views.last()?, 8.0)] {
        let at = canvas.rect.right_bottom() - vec2(100.0, rise + 8.0);
        canvas.painter.circle_filled(at, 5.0, super::colour(ranking.heat(view)));
        canvas.text(at + vec2(12.0, 0.0), Align2::LEFT_CENTER, &ranking.text(view.rating), canvas.ink);
    }
    for (view, place) in ranking.dots(pose) {
        let depth = (place - pose.centre).normalize().dot(canvas.lens.axes[2]);
        let colour = super::colour(ranking.heat(view)).gamma_multiply(if depth > 0.0 { 0.3 } else { 0.9 });
        let at = canvas.project(place)?;
        canvas.painter.circle_filled(at, canvas.rect.height() / 90.0 * (1.0 - 0.25 * depth), colour);
    }
    Some(())
}
