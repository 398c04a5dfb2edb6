//! The axial, coronal and sagittal slices, linked by a crosshair.

use super::canvas::Canvas;
use super::{Slot, endoscope, overlays};
use crate::app::draw::{Key, Shot};
use crate::app::parts::Parts;
use crate::app::{flight, model, scans};
use crate::editors::theme;
use crate::raycast::{Anatomical, Camera, Projection, Window};
use crate::scene::{ColonStudy, Desk, Id, Looks, Slices, Viewer, Workspace};
use crate::ui::focus::Focus;
use crate::ui::tools;
use bevy::prelude::{Resource, World};
use egui::{Align2, PointerButton, Rect, Ui, vec2};
use glam::Vec3;

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub enum Plane {
    Axial,
    Coronal,
    Sagittal,
}

impl Plane {
    /// Toward the eye, and up, as radiologists view it.
    fn axes(self) -> (Vec3, Vec3) {
        match self {
            Self::Axial => Anatomical::Inferior,
            Self::Coronal => Anatomical::Anterior,
            Self::Sagittal => Anatomical::Left,
        }
        .toward_eye_and_up()
    }
}

/// Where magnified slices are centred, as long as the crosshair is where the slices themselves last put it.
#[derive(Resource, Clone, Copy, Default)]
struct Pan {
    crosshair: Vec3,
    centre: Vec3,
}

pub fn show(ui: &mut Ui, world: &mut World, plane: Plane, rect: Rect) -> Option<()> {
    let (slices, mut view) = (world.the::<Slices>(), model::view(world, &looks(world)));
    let [low, high] = view.bounds()?;
    let (grid, (normal, up)) = (view.layers.first()?.grid(), plane.axes());
    let crosshair = slices.crosshair.unwrap_or(low.midpoint(high));
    let pan = world.get_resource::<Pan>().filter(|pan| pan.crosshair == crosshair).map_or(crosshair, |pan| pan.centre);

    let (extent, right) = (high - low, up.cross(normal));
    let height_mm = extent.dot(up.abs()).max(extent.dot(right.abs()) / rect.aspect_ratio()) / slices.zoom.exp2();
    let half_view = (up.abs() + right.abs() * rect.aspect_ratio()) * height_mm / 2.0;
    let slack = (extent / 2.0 - half_view).max(Vec3::ZERO);
    let centre = pan.clamp(low.midpoint(high) - slack, low.midpoint(high) + slack);
    let target = centre + normal * (crosshair - centre).dot(normal);
    view.camera =
        Camera { eye: target + normal * height_mm, target, up, projection: Projection::Orthographic { height_mm } };
    let canvas = Canvas::plain(ui, world, Key::of(plane), rect, Shot { is_slice: true, ..Shot::of(view) });

    let thickness_mm =
        (grid.voxel_from_patient().transform_vector3(normal.as_dvec3()).abs().max_element().recip()) as f32;
    let point_at = |at| canvas.ray(at).at(height_mm).reject_from_normalized(normal) + normal * crosshair.dot(normal);
    let moved = take_input(world, &canvas, Pan { crosshair, centre: pan }, normal.abs() * thickness_mm, &point_at);
    let moved = Pan { crosshair: moved.crosshair.clamp(low, high), centre: moved.centre.clamp(low, high) };
    world.insert_resource(moved);
    if moved.crosshair != crosshair.clamp(low, high) {
        world.change(|slices: &mut Slices| slices.crosshair = Some(moved.crosshair));
    }

    if let Some(at) = canvas.project(crosshair) {
        canvas.cross(at, 18.0, theme::ACCENT);
    }
    let is_near = |point: Vec3, reach_mm: f32| (point - crosshair).dot(normal).abs() <= reach_mm.max(thickness_mm);
    if world.the::<Desk>().workspace == Workspace::Colon {
        endoscope::in_slice(world, &canvas, is_near);
    }
    canvas.rulers(world, |end| is_near(end, 0.0));
    for (toward, anchor) in [
        (up, Align2::CENTER_TOP),
        (-up, Align2::CENTER_BOTTOM),
        (right, Align2::RIGHT_CENTER),
        (-right, Align2::LEFT_CENTER),
    ] {
        canvas.text(anchor.pos_in_rect(&rect.shrink(4.0)), anchor, overlays::side_letter(toward), theme::WARNING);
    }
    if let Some(point) = canvas.response.hover_pos().map(point_at) {
        world.resource_mut::<Focus>().pointed_at = Some(point);
        canvas.text(rect.left_bottom() + vec2(7.0, -5.0), Align2::LEFT_BOTTOM, &readout(world, point), theme::TEXT);
    }
    canvas.frame(ui, world, Slot::Slice(plane), &format!("{plane:?}"), rect);
    Some(())
}

fn take_input(
    world: &mut World,
    canvas: &Canvas,
    mut pan: Pan,
    page: Vec3,
    point_at: &impl Fn(egui::Pos2) -> Vec3,
) -> Pan {
    let (response, notches) = (&canvas.response, canvas.wheel(world));
    if notches != 0.0 && response.ctx.input(|input| input.modifiers.command) {
        world.change(|slices: &mut Slices| slices.zoom = (slices.zoom + notches / 3.0).clamp(0.0, 6.0));
        pan.centre = pan.crosshair;
    } else {
        pan.crosshair += page * notches;
    }
    let Some(point) = response.interact_pointer_pos().map(point_at) else { return pan };
    if response.double_clicked() && world.the::<Desk>().workspace == Workspace::Colon {
        flight::look_at(world, point.as_dvec3(), None);
    } else if (response.clicked() && !tools::apply(world, point)) || response.dragged_by(PointerButton::Primary) {
        pan.crosshair = point;
    } else if response.dragged_by(PointerButton::Middle) {
        pan.centre -= canvas.slide(point, response.drag_delta());
    } else if response.dragged_by(PointerButton::Secondary) {
        adjust_window(world, response.drag_delta());
    }
    pan
}

/// The main view's. Beside the endoscope, only the colon's own scan shows.
fn looks(world: &World) -> Looks {
    let mut looks = world.the::<Viewer>().looks;
    if let Some(study) = world.only::<ColonStudy>().filter(|_| world.the::<Desk>().workspace == Workspace::Colon) {
        looks.iter_mut().for_each(|(id, look)| look.visible = *id == study.scan);
    }
    looks
}

fn shown(world: &World) -> Vec<Id> {
    let (looks, ids) = (looks(world), scans::volumes(world).into_iter().map(|(_, scan)| scan.id));
    ids.filter(|id| looks.get(id).is_some_and(|look| look.visible)).collect()
}

/// Of the chosen volume, or else of the first.
fn adjust_window(world: &mut World, moved: egui::Vec2) -> Option<()> {
    let shown = shown(world);
    let id = world.resource::<Focus>().scan.filter(|id| shown.contains(id)).or(shown.first().copied())?;
    let volume = scans::volume(world, id)?;
    world.change(|viewer: &mut Viewer| {
        viewer.looks.entry(id).and_modify(|look| {
            let Window { level, width } = look.window.unwrap_or_else(|| Window::fitting(&volume));
            look.window =
                Some(Window { level: level + moved.y * width / 250.0, width: width * (moved.x / 150.0).exp() });
        });
    });
    Some(())
}

/// Each visible volume's value at a point.
fn readout(world: &World, point: Vec3) -> String {
    let values = shown(world).into_iter().filter_map(|id| {
        let (entity, volume) = (scans::find(world, id)?, scans::volume(world, id)?);
        let nudge = world.get::<crate::scene::Scan>(entity)?.nudge.transform(&volume.grid);
        let value = volume.value(volume.grid.index_at(nudge.inverse().transform_point3(point.as_dvec3()))?);
        Some(crate::ui::panels::number(value.into()) + &scans::unit(world, entity))
    });
    values.collect::<Vec<_>>().join("\n")
}
