//! The main 3D view.

use super::canvas::Canvas;
use super::easel::Easel;
use super::{Slot, Tile, panes, tiles};
use crate::app::cameras::{Drag, MoveCamera, PlaceModel, TurnModel};
use crate::app::draw::Key;
use crate::app::room::{MainView, Room};
use crate::diffusion::{Region, Role, Shape};
use crate::editors::theme;
use crate::scene::{FiberSet, Orbit, Workspace};
use crate::ui::tools::Pick;
use bevy::ecs::system::SystemParam;
use bevy::prelude::{Entity, In, InMut, Query};
use egui::Ui;
use glam::{Quat, Vec3};

#[derive(SystemParam)]
pub struct ModelView<'w, 's> {
    easel: Easel<'w, 's>,
    room: Room<'w, 's>,
    fibers: Query<'w, 's, (Entity, &'static FiberSet)>,
}

pub fn show((InMut(ui), In(rect), _): Tile<()>, view: ModelView) -> Option<()> {
    let ModelView { mut easel, room, fibers } = view;
    let (easel, (rect, beside)) = (&mut easel, room.tiles(rect, 1.0));
    let framing = room.framing(easel.aspect(rect));
    easel.commands.insert_resource_if_neq(MainView { aspect: framing.aspect });
    let (pose, goal) = (room.model.pose().filter(|_| !room.model.awaits_outline())?, room.goal(framing)?);
    beside.into_iter().for_each(|tile| tiles::beside_model(ui, easel, &room, tile));
    let canvas = Canvas::main(ui, easel, Key::of(Slot::Model), rect, room.shot(framing)?);
    let on_pane = framing.with_panes && panes::over_model(easel, &room, &canvas, &pose, goal);
    if !on_pane {
        if canvas.response.clicked() {
            easel.focus.mirror = None;
        }
        steer(easel, &room, &canvas, goal);
        if let Some(point) = canvas.clicked_at().map(|at| canvas.pick(at))
            && !point.is_some_and(|point| easel.use_tool(point))
        {
            easel.commands.trigger(Pick(point));
        }
    }
    canvas.picked(easel);
    for (entity, set) in fibers.iter().filter(|(_, set)| set.look.visible && easel.desk.workspace == Workspace::Fibers)
    {
        let mut set = set.clone();
        for (number, region) in set.regions.iter_mut().enumerate() {
            region_handles(ui, &canvas, (entity, number), region);
        }
        easel.commands.entity(entity).insert_if_neq(set);
    }
    // While a slider moves, the crop box shows.
    let is_sliding = ui.ctx().dragged_id().is_some_and(|id| id != canvas.response.id);
    let edited = easel.focus.target.and_then(|target| room.mirrors.get(target.view)?.cut);
    if let Some(crop) = edited.map_or(room.model.viewer().style.crop, |cut| cut.crop).filter(|_| is_sliding) {
        canvas.outline(crop, (1.0, theme::ACCENT));
    }
    let shown = room.model.viewer().looks.iter().filter(|(_, look)| look.visible).map(|(id, _)| *id);
    canvas.rulers(easel, &shown.collect::<Vec<_>>(), |_| true);
    canvas.orientation();
    canvas.frame(ui, easel, Slot::Model, "", rect);
    Some(())
}

/// The pointer turns, moves and scales the camera, or the model if the desk says so.
fn steer(easel: &mut Easel, room: &Room, canvas: &Canvas, goal: Orbit) {
    const NOTCHES_PER_DOUBLING: f32 = 5.0;
    let turn = canvas.turning_drag().map(|moved| if easel.desk.joystick { joystick(canvas) } else { moved });
    if !easel.desk.moves_model {
        return easel.orbit(canvas, room.model.camera(), goal, turn);
    }
    let (viewer, doublings) = (room.model.viewer(), canvas.wheel(easel) / NOTCHES_PER_DOUBLING);
    if !canvas.response.dragged() && doublings == 0.0 {
        return;
    }
    easel.commands.trigger(MoveCamera::Hold);
    let [right, up, _] = goal.bearing.axes();
    let moved = turn.unwrap_or(canvas.response.drag_delta()) / canvas.rect.height();
    if turn.is_none() {
        let shift_mm = viewer.shift_mm + (right * moved.x - up * moved.y) * goal.height_mm();
        easel.commands.trigger(PlaceModel { shift_mm, enlargement: viewer.enlargement + doublings });
    } else if moved != egui::Vec2::ZERO {
        let spin = Quat::from_scaled_axis((up * moved.x + right * moved.y) * Drag::TURN_DEG.to_radians());
        easel.commands.trigger(TurnModel((spin * viewer.rotation).normalize()));
    }
}

/// The drag that stands for a pointer held off the centre: that offset in each second.
fn joystick(canvas: &Canvas) -> egui::Vec2 {
    let (ctx, centre) = (&canvas.response.ctx, canvas.rect.center());
    ctx.request_repaint_after_secs(0.03);
    (canvas.response.interact_pointer_pos().unwrap_or(centre) - centre) * ctx.input(|input| input.unstable_dt).min(0.1)
}

fn region_handles(ui: &Ui, canvas: &Canvas, id: impl std::hash::Hash + Copy, region: &mut Region) -> Option<()> {
    let colour = match region.role {
        Role::Seed => theme::MEASURE,
        Role::Include => theme::PATH,
        Role::Exclude => theme::ERROR,
    };
    let (centre, half) = (region.centre, region.half_size_mm);
    let right = canvas.lens.axes[0];
    let rim = match region.shape {
        Shape::Box => {
            canvas.outline([centre - half, centre + half], (1.2, colour));
            half * right.signum()
        }
        Shape::Sphere => {
            let rim = right * (half * right).length();
            canvas.painter.circle_stroke(
                canvas.project(centre)?,
                canvas.project(centre)?.distance(canvas.project(centre + rim)?),
                (1.4, colour),
            );
            rim
        }
    };
    let (response, moved) = canvas.handle(ui, (id, "size"), centre + rim, theme::TEXT)?;
    if response.on_hover_text("Drag to resize").dragged() {
        region.half_size_mm = (half * (1.0 + moved.dot(rim) / rim.length_squared())).max(Vec3::splat(0.5));
    }
    region.centre += canvas.handle(ui, id, centre, colour)?.1;
    Some(())
}
