//! The main 3D view.

use super::canvas::Canvas;
use super::easel::Easel;
use super::{Slot, Tile, panes};
use crate::app::cameras::{Drag, MoveCamera, TurnModel};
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
    let (framing, easel) = (room.framing(easel.aspect(rect)), &mut easel);
    easel.commands.insert_resource_if_neq(MainView { aspect: framing.aspect });
    let (pose, goal) = (room.model.pose()?, room.goal(framing)?);
    let canvas = Canvas::main(ui, easel, Key::of(Slot::Model), rect, room.shot(framing)?);
    let on_pane = framing.with_panes && panes::over_model(easel, &room, &canvas, &pose, goal);
    if !on_pane {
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
    if is_sliding && room.model.viewer().style.crop.is_some() {
        canvas.outline(pose.bounds, (1.0, theme::ACCENT));
    }
    let shown = room.model.viewer().looks.iter().filter(|(_, look)| look.visible).map(|(id, _)| *id);
    canvas.rulers(easel, &shown.collect::<Vec<_>>(), |_| true);
    canvas.orientation();
    canvas.frame(ui, easel, Slot::Model, "", rect);
    Some(())
}

/// A drag turns the model if the desk says so. All else is for the camera.
fn steer(easel: &mut Easel, room: &Room, canvas: &Canvas, goal: Orbit) {
    let turn = canvas.turning_drag().map(|moved| if easel.desk.joystick { joystick(canvas) } else { moved });
    let Some(moved) = turn.filter(|_| easel.desk.moves_model) else {
        return easel.orbit(canvas, room.model.camera(), goal, turn);
    };
    easel.commands.trigger(MoveCamera::Hold);
    if moved != egui::Vec2::ZERO {
        let ([right, up, _], turn) = (goal.bearing.axes(), moved / canvas.rect.height() * Drag::TURN_DEG.to_radians());
        let spin = Quat::from_scaled_axis(up * turn.x + right * turn.y);
        easel.commands.trigger(TurnModel((spin * room.model.viewer().rotation).normalize()));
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
