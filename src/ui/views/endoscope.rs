//! The view from inside the colon, in each of its layouts.

use super::canvas::Canvas;
use super::{Slot, strip};
use crate::app::colon::{Course, Surface};
use crate::app::draw::{Key, Shot};
use crate::app::flight;
use crate::app::parts::Parts;
use crate::editors::theme;
use crate::raycast::{self, Camera, Projection, Ray};
use crate::scene::{ColonStudy, Endoscope, EndoscopeLayout, Reading};
use crate::ui::tools;
use bevy::prelude::World;
use egui::{Align2, Color32, PointerButton, Rect, Ui, vec2};
use glam::{Vec2, Vec3};

/// The valve's lips reach about this far from its middle.
const VALVE_RADIUS_MM: f32 = 12.0;
/// Findings and rulers are labelled from no farther than this.
const LABEL_REACH_MM: f32 = 90.0;

pub fn show(ui: &mut Ui, world: &mut World, rect: Rect) -> Option<()> {
    let (shot, endoscope) = (flight::shot(world)?, world.the::<Endoscope>());
    let (key, camera) = (Key::of(Slot::Endoscope), shot.view.camera);
    let [right, up, forward] = camera.axes();
    let facing = |forward: Vec3, up: Vec3| Camera {
        target: camera.eye + forward * camera.eye.distance(camera.target),
        up,
        ..camera
    };
    let mut main = match endoscope.layout {
        EndoscopeLayout::Forward => Canvas::main(ui, world, key, rect, shot),
        EndoscopeLayout::Rear => {
            let (ahead, behind) = match rect.aspect_ratio() > 1.4 {
                true => rect.split_left_right_at_fraction(0.5),
                false => rect.split_top_bottom_at_fraction(0.56),
            };
            let behind = Rect::from_min_max(behind.min + (behind.min - ahead.min).normalized() * 3.0, behind.max);
            let rear = Canvas::plain(ui, world, key.with("rear"), behind, shot.seen_by(facing(-forward, up)));
            side_view(world, &rear, "Behind");
            Canvas::main(ui, world, key, ahead, shot)
        }
        EndoscopeLayout::Strip => {
            let (top, bottom) = rect.split_top_bottom_at_fraction(0.64);
            strip::show(ui, world, bottom.with_min_y(bottom.top() + 3.0));
            Canvas::main(ui, world, key, top, shot)
        }
        EndoscopeLayout::Cube => {
            ui.painter().rect_filled(rect, 0, Color32::BLACK);
            let side = (rect.width() / 4.0).min(rect.height() / 3.0).floor();
            let corner = (rect.center() - vec2(2.0, 1.5) * side).round();
            let mut face = |name: &str, column: f32, row: f32, forward, up| {
                let square = Rect::from_min_size(corner + vec2(column, row) * side, vec2(side, side));
                let shot = shot.seen_by(Camera { projection: Projection::perspective(90.0), ..facing(forward, up) });
                let canvas = Canvas::plain(ui, world, key.with(name), square, shot);
                if !name.is_empty() {
                    side_view(world, &canvas, name);
                }
                canvas
            };
            face("Left", 0.0, 1.0, -right, up);
            face("Right", 2.0, 1.0, right, up);
            face("Behind", 3.0, 1.0, -forward, up);
            face("Above", 1.0, 0.0, up, -forward);
            face("Below", 1.0, 2.0, -up, forward);
            face("", 1.0, 1.0, forward, up)
        }
    };
    steer(world, &main, &endoscope);
    if let Some(point) = main.clicked_at().and_then(|at| main.pick(at)).filter(|&point| !tools::apply(world, point)) {
        flight::pause(world);
        match main.response.double_clicked() || endoscope.layout == EndoscopeLayout::Cube {
            true => flight::look_at(world, point.as_dvec3(), None),
            false => tools::pick(world, Some(point)),
        }
    }
    labels(world, &main);
    if endoscope.layout == EndoscopeLayout::Cube {
        // The corners of the cross are free.
        (main.rect, main.painter) = (rect, ui.painter_at(rect));
    }
    main.orientation();
    main.frame(ui, world, Slot::Endoscope, &title(world, &endoscope), rect);
    Some(())
}

fn title(world: &World, endoscope: &Endoscope) -> String {
    let at_mm = endoscope.station.at_mm;
    let gaps = world.only::<Course>().map_or(&[][..], |course| &course.colon.centerline.gaps);
    let gap = gaps.iter().find(|gap| (gap.from_mm - 15.0..gap.to_mm + 15.0).contains(&at_mm));
    let gap =
        gap.map(|gap| format!("\nAt a gap of {:.0} mm, which is jumped", gap.to_mm - gap.from_mm)).unwrap_or_default();
    let ColonStudy { lumen, settings, .. } = world.the();
    let is_chosen = lumen.is_some() || settings.is_mask || settings.seed.or(settings.start).or(settings.end).is_some();
    let ends = if is_chosen { ["end", "start"] } else { ["caecum", "rectum"] };
    format!("{at_mm:.0} mm, toward the {}{gap}", ends[usize::from(endoscope.station.backward)])
}

fn steer(world: &mut World, canvas: &Canvas, endoscope: &Endoscope) {
    if canvas.response.dragged_by(PointerButton::Primary) {
        let turn = canvas.response.drag_delta() / canvas.rect.height() * endoscope.fov_deg;
        let gaze = endoscope.station.gaze_deg + Vec2::new(-turn.x, turn.y);
        world.change(|endoscope: &mut Endoscope| {
            endoscope.station.gaze_deg = Vec2::new(gaze.x % 360.0, gaze.y.clamp(-90.0, 90.0))
        });
    }
    let notches = canvas.wheel(world);
    if notches != 0.0 {
        flight::step(world, notches.into());
    }
}

/// A view in another direction, in which a click turns the endoscope to that place.
fn side_view(world: &mut World, canvas: &Canvas, name: &str) {
    canvas.text(canvas.rect.left_top() + vec2(7.0, 5.0), Align2::LEFT_TOP, name, theme::TEXT);
    if let Some(point) = canvas.clicked_at().and_then(|at| canvas.pick(at)).filter(|&point| !tools::apply(world, point))
    {
        flight::look_at(world, point.as_dvec3(), None);
    }
}

/// Whether a thing of this radius is near and not behind the wall.
fn is_in_sight(shot: &Shot, eye: Vec3, point: Vec3, radius_mm: f32) -> bool {
    let distance_mm = eye.distance(point);
    distance_mm < LABEL_REACH_MM
        && raycast::pick(&shot.view, Ray { origin: eye, direction: (point - eye) / distance_mm })
            .is_none_or(|wall| eye.distance(wall) > distance_mm - radius_mm - 2.0)
}

fn labels(world: &World, canvas: &Canvas) {
    let eye = canvas.lens.eye;
    for (number, finding) in (1..).zip(world.only::<Reading>().map_or(&[][..], |reading| &reading.findings)) {
        let (centre, radius_mm) = (finding.position.as_vec3(), finding.diameter_mm as f32 / 2.0);
        let above =
            canvas.project(centre + canvas.lens.axes[1] * (radius_mm + 1.0)).filter(|at| canvas.rect.contains(*at));
        if let Some(at) = above.filter(|_| finding.is_shown() && is_in_sight(&canvas.shot, eye, centre, radius_mm)) {
            canvas.text(at, Align2::CENTER_BOTTOM, &format!("{number}: {:.0} mm", finding.diameter_mm), Color32::WHITE);
        }
    }
    let valve = world.only::<Surface>().and_then(|surface| surface.valve.as_ref());
    if let Some(centre) = valve.map(|valve| valve.position.as_vec3()) {
        let at = canvas.project(centre).filter(|at| canvas.rect.contains(*at));
        if let Some(at) = at.filter(|_| is_in_sight(&canvas.shot, eye, centre, VALVE_RADIUS_MM)) {
            canvas.text(at, Align2::CENTER_CENTER, "Ileocaecal valve", theme::LANDMARK);
        }
    }
    canvas.rulers(world, |end| is_in_sight(&canvas.shot, eye, end, 6.0));
}

/// The camera's direction, and the findings that a slice passes through.
pub fn in_slice(world: &World, canvas: &Canvas, is_near: impl Fn(Vec3, f32) -> bool) -> Option<()> {
    for finding in world.only::<Reading>()?.findings.iter().filter(|finding| finding.is_shown()) {
        let (centre, radius_mm) = (finding.position.as_vec3(), finding.diameter_mm as f32 / 2.0);
        if is_near(centre, radius_mm) {
            let radius = (radius_mm + 5.0) / canvas.lens.per_pixel.x;
            canvas.painter.circle_stroke(
                canvas.project(centre)?,
                radius.max(8.0),
                (1.3, super::colour(finding.colour)),
            );
        }
    }
    marker(world, canvas, |eye| is_near(eye, 10.0))
}

/// The camera, as a dot with a wedge of view.
pub fn marker(world: &World, canvas: &Canvas, is_shown: impl Fn(Vec3) -> bool) -> Option<()> {
    let station = world.only::<Endoscope>()?.station;
    let camera = flight::camera(&flight::pose(&world.only::<Course>()?.flight, &station), station.gaze_deg, 90.0);
    let (at, [right, up, _]) = (canvas.project(camera.eye).filter(|_| is_shown(camera.eye))?, canvas.lens.axes);
    let forward = camera.axes()[2];
    let ahead = vec2(forward.dot(right), -forward.dot(up)) * 24.0;
    let wedge = vec![at, at + ahead + ahead.rot90() * 0.5, at + ahead - ahead.rot90() * 0.5];
    canvas.painter.add(egui::Shape::convex_polygon(wedge, theme::MEASURE.gamma_multiply(0.6), egui::Stroke::NONE));
    canvas.painter.circle(at, 3.5, theme::MEASURE, (1.0, Color32::BLACK));
    Some(())
}
