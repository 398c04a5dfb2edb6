//! The main 3D view.

use super::canvas::Canvas;
use super::{Slot, panes};
use crate::app::camera::{self, Aspect};
use crate::app::draw::Key;
use crate::app::model::{self, Pose};
use crate::app::parts::Parts;
use crate::diffusion::{Region, Role, Shape};
use crate::editors::theme;
use crate::scene::{Bearing, Desk, FiberSet, Marks, Orbit, Viewer, Workspace};
use crate::ui::tools;
use bevy::prelude::World;
use egui::{PointerButton, Rect, Ui};
use glam::{Quat, Vec3};

/// How far a drag across the view's height turns.
const TURN_DEG: f32 = 200.0;

pub fn show(ui: &mut Ui, world: &mut World, rect: Rect) -> Option<()> {
    let (desk, aspect) = (world.the::<Desk>(), Canvas::aspect(world, rect));
    world.insert_resource(Aspect(aspect));
    let (pose, shot) = (model::pose(world)?, model::shot(world, desk.shows_panes(), aspect)?);
    let canvas = Canvas::main(ui, world, Key::of(Slot::Model), rect, shot);
    let on_pane = desk.shows_panes() && panes::over_model(world, &canvas, &pose);
    if !on_pane {
        steer(world, &canvas, &desk);
        if let Some(point) = canvas.clicked_at().map(|at| canvas.pick(at))
            && !point.is_some_and(|point| tools::apply(world, point))
        {
            tools::pick(world, point);
        }
    }
    if let Some(at) = world.the::<Marks>().picked.and_then(|point| canvas.project(point)) {
        canvas.cross(at, 11.0, theme::MEASURE);
    }
    if desk.workspace == Workspace::Fibers {
        regions(ui, world, &canvas);
    }
    cuts(world, &canvas, &pose);
    canvas.rulers(world, |_| true);
    canvas.orientation();
    canvas.frame(ui, world, Slot::Model, "", rect);
    Some(())
}

fn steer(world: &mut World, canvas: &Canvas, desk: &Desk) -> Option<()> {
    let (response, before) = (&canvas.response, camera::current(world)?);
    let mut turn = response.drag_delta() / canvas.rect.height() * TURN_DEG;
    let turns = response.dragged_by(PointerButton::Primary) && !response.ctx.input(|input| input.modifiers.shift);
    if turns && desk.joystick {
        let off_centre = (response.interact_pointer_pos()? - canvas.rect.center()) / canvas.rect.height();
        turn = off_centre * TURN_DEG * response.ctx.input(|input| input.unstable_dt).min(0.1);
        response.ctx.request_repaint_after_secs(0.03);
    }
    if turns && desk.moves_model {
        let [right, up, _] = before.bearing.axes();
        let spin = Quat::from_scaled_axis((up * turn.x + right * turn.y) * std::f32::consts::PI / 180.0);
        // The framing must not follow the model round.
        camera::jump(world, before);
        if turn != egui::Vec2::ZERO {
            world.change(|viewer: &mut Viewer| viewer.rotation = (spin * viewer.rotation).normalize());
        }
        return Some(());
    }
    let orbit = steered(world, canvas, before, turns.then_some(turn));
    (orbit != before).then(|| camera::jump(world, orbit))
}

/// An orbit after this frame's turn, in degrees right and down, and after any other drag's pan and the wheel's zoom.
pub fn steered(world: &mut World, canvas: &Canvas, mut orbit: Orbit, turn: Option<egui::Vec2>) -> Orbit {
    let Bearing { latitude_deg, longitude_deg } = orbit.bearing;
    match turn {
        Some(turn) => orbit.bearing = Bearing::new(latitude_deg + turn.y, longitude_deg - turn.x),
        None => {
            let ([right, up, _], moved) = (orbit.bearing.axes(), canvas.response.drag_delta());
            orbit.focus += (up * moved.y - right * moved.x) * orbit.height_mm() / canvas.rect.height();
        }
    }
    orbit.distance_mm = (orbit.distance_mm * 0.88f32.powf(canvas.wheel(world))).clamp(1e-3, 1e6);
    orbit
}

/// The turn that a drag with the first button makes.
pub fn trackball(canvas: &Canvas) -> Option<egui::Vec2> {
    canvas
        .response
        .dragged_by(PointerButton::Primary)
        .then(|| canvas.response.drag_delta() / canvas.rect.height() * TURN_DEG)
}

/// While a slider moves, the crop box shows.
fn cuts(world: &World, canvas: &Canvas, pose: &Pose) {
    let is_sliding = canvas.response.ctx.dragged_id().is_some_and(|id| id != canvas.response.id);
    if is_sliding && world.only::<Viewer>().is_some_and(|viewer| viewer.style.crop.is_some()) {
        canvas.outline(pose.bounds, (1.0, theme::ACCENT));
    }
}

fn regions(ui: &Ui, world: &mut World, canvas: &Canvas) {
    for entity in world.having::<FiberSet>() {
        world.edit(entity, |_, set: &mut FiberSet| {
            for (number, region) in set.regions.iter_mut().enumerate().filter(|_| set.look.visible) {
                region_handles(ui, canvas, (entity, number), region);
            }
        });
    }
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
