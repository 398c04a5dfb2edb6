//! The slices, linked by a crosshair.

use super::canvas::Canvas;
use super::easel::Easel;
use super::{Slot, Tile};
use crate::app::cameras::Model;
use crate::app::colon::{Drive, Endoscopes, Manoeuvre, Study};
use crate::app::draw::{Key, Shot};
use crate::app::scans::Entry;
use crate::editors::theme;
use crate::figure::side_letter;
use crate::raycast::{Anatomical, Camera, Projection, Window};
use crate::scene::{Closeup, ColonStudy, Plane, Slices};
use crate::ui::focus::Target;
use crate::volume::Modality;
use bevy::ecs::system::SystemParam;
use bevy::prelude::{Component, In, InMut, Query};
use egui::{Align2, PointerButton, vec2};
use glam::Vec3;

/// A dozen voxels.
const LEAST_HEIGHT_MM: f32 = 10.0;

/// Toward the eye, and up, as radiologists view it. A long axis lies level, with its finding rising upward.
fn axes(plane: Plane, closeup: Option<Closeup>) -> Option<(Vec3, Vec3)> {
    let side = match plane {
        Plane::Axial => Anatomical::Inferior,
        Plane::Coronal => Anatomical::Anterior,
        Plane::Sagittal => Anatomical::Left,
        Plane::LongAxis => {
            let [along, up] = closeup?.axes;
            return along.cross(up).try_normalize().zip(up.try_normalize());
        }
    };
    Some(side.toward_eye_and_up())
}

/// Where magnified slices are centred, as long as the crosshair is where the slices themselves last put it.
#[derive(Component, Clone, Copy, PartialEq)]
struct Pan {
    crosshair: Vec3,
    centre: Vec3,
}

#[derive(SystemParam)]
pub struct SliceView<'w, 's> {
    easel: Easel<'w, 's>,
    model: Model<'w, 's>,
    cameras: Query<'w, 's, (&'static mut Slices, Option<&'static Pan>)>,
    colons: Query<'w, 's, &'static ColonStudy>,
    endoscopes: Endoscopes<'w, 's>,
}

pub fn show((InMut(ui), In(rect), In((plane, study))): Tile<(Plane, Option<Study>)>, view: SliceView) -> Option<()> {
    let SliceView { mut easel, model, mut cameras, colons, endoscopes } = view;
    let (easel, slot, camera) =
        (&mut easel, Slot::Slice(plane, study), study.map_or(model.camera(), |study| study.endoscope));
    let (mut slices, pan) = cameras.get_mut(camera).ok()?;
    // The looks are the main view's. Beside an endoscope, only the colon's own scan shows.
    let mut looks = model.viewer().looks.clone();
    if let Some(colon) = study.and_then(|study| colons.get(study.colon).ok()) {
        looks.iter_mut().for_each(|(id, look)| look.visible = *id == colon.scan);
    }
    let (mut view, mut shown) = (model.view(&looks), model.scans.volumes());
    shown.retain(|entry| looks.get(&entry.scan.id).is_some_and(|look| look.visible));
    let [low, high] = view.bounds()?;
    let closeup = slices.closeup.filter(|_| study.is_some());
    let (grid, (normal, up)) = (view.layers.first()?.grid(), axes(plane, closeup)?);
    let crosshair = slices.crosshair.unwrap_or(low.midpoint(high));
    let pan = pan.filter(|pan| pan.crosshair == crosshair).map_or(crosshair, |pan| pan.centre);

    let (extent, right) = (high - low, up.cross(normal));
    let whole_mm = extent.dot(up.abs()).max(extent.dot(right.abs()) / rect.aspect_ratio());
    let height_mm = closeup.map_or(whole_mm / slices.zoom.exp2(), |closeup| closeup.height_mm.max(LEAST_HEIGHT_MM));
    let half_view = (up.abs() + right.abs() * rect.aspect_ratio()) * height_mm / 2.0;
    let slack = (extent / 2.0 - half_view).max(Vec3::ZERO);
    let centre =
        if closeup.is_some() { pan } else { pan.clamp(low.midpoint(high) - slack, low.midpoint(high) + slack) };
    let target = centre + normal * (crosshair - centre).dot(normal);
    view.camera =
        Camera { eye: target + normal * height_mm, target, up, projection: Projection::Orthographic { height_mm } };
    let canvas = Canvas::plain(ui, easel, Key::of(slot), rect, Shot { is_slice: true, ..Shot::of(view) });

    let thickness_mm =
        (grid.voxel_from_patient().transform_vector3(normal.as_dvec3()).abs().max_element().recip()) as f32;
    let point_at = |at| canvas.ray(at).at(height_mm).reject_from_normalized(normal) + normal * crosshair.dot(normal);
    let page = normal * normal.element_sum().signum() * thickness_mm;
    let moved = take_input(easel, &canvas, Pan { crosshair, centre: pan }, page, &point_at);
    let has_zoomed = zoom(easel, &canvas, &mut slices, closeup.is_some());
    let moved = if has_zoomed { Pan { centre: moved.crosshair, ..moved } } else { moved };
    let moved = Pan { crosshair: moved.crosshair.clamp(low, high), centre: moved.centre.clamp(low, high) };
    easel.commands.entity(camera).insert_if_neq(moved);
    if moved.crosshair != crosshair.clamp(low, high) {
        slices.crosshair = Some(moved.crosshair);
    }
    if canvas.response.dragged_by(PointerButton::Secondary) {
        adjust_window(easel, &model, &shown, canvas.response.drag_delta());
    }

    let ct = shown.first().and_then(Entry::volume).filter(|volume| volume.modality == Modality::Ct);
    let lens = ct.filter(|_| easel.desk.lens && study.is_some()).map(|ct| canvas.density_lens(&ct, crosshair, closeup));
    // On a finding that is zoomed onto, the crosshair would hide what is being judged.
    let hides = lens.is_some() || (closeup.is_some() && pan == crosshair);
    if let Some(at) = canvas.project(crosshair).filter(|_| !hides) {
        canvas.cross(at, 18.0, theme::ACCENT);
    }
    let is_near = |point: Vec3, reach_mm: f32| (point - crosshair).dot(normal).abs() <= reach_mm.max(thickness_mm);
    if let Some(study) = study {
        let findings = endoscopes.findings.shown(study.colon).map(|(.., finding)| finding);
        let cut = findings.filter(|finding| is_near(finding.position.as_vec3(), finding.diameter_mm as f32 / 2.0));
        cut.for_each(|finding| canvas.ring(finding));
        for (lesion, expected) in endoscopes.findings.expected_in(study.colon) {
            let (finding, centre) = (lesion.summary(), expected.place.position.as_vec3());
            if finding.is_shown() && is_near(centre, finding.diameter_mm as f32 / 2.0) {
                canvas.broken_ring(centre, &finding);
            }
        }
        if let Some(camera) = endoscopes.camera(study).filter(|camera| is_near(camera.eye, 10.0)) {
            canvas.endoscope(&camera);
        }
        if let Some(at) = canvas.response.interact_pointer_pos().filter(|_| canvas.response.double_clicked()) {
            easel
                .commands
                .trigger(Drive { entity: camera, manoeuvre: Manoeuvre::LookAt(point_at(at).as_dvec3(), None) });
        }
    }
    canvas.rulers(easel, &shown.iter().map(|entry| entry.scan.id).collect::<Vec<_>>(), |end| is_near(end, 0.0));
    let sides = [
        (up, Align2::CENTER_TOP),
        (-up, Align2::CENTER_BOTTOM),
        (right, Align2::RIGHT_CENTER),
        (-right, Align2::LEFT_CENTER),
    ];
    for (toward, anchor) in sides.into_iter().filter(|_| plane != Plane::LongAxis) {
        canvas.text(anchor.pos_in_rect(&rect.shrink(4.0)), anchor, side_letter(toward), theme::WARNING);
    }
    if let Some(point) = canvas.response.hover_pos().map(point_at) {
        easel.focus.pointed_at = Some(point);
        canvas.text(rect.left_bottom() + vec2(7.0, -5.0), Align2::LEFT_BOTTOM, &readout(&shown, point), theme::TEXT);
    }
    let title = if plane == Plane::LongAxis { "Long axis".into() } else { format!("{plane:?}") };
    canvas.frame(ui, easel, slot, &title, rect);
    Some(())
}

/// Takes the wheel while Ctrl is held. Returns whether it was turned.
fn zoom(easel: &mut Easel, canvas: &Canvas, slices: &mut Slices, is_closeup: bool) -> bool {
    let doublings = canvas.wheel(easel) / 3.0;
    if doublings == 0.0 || !canvas.response.ctx.input(|input| input.modifiers.command) {
        return false;
    }
    match slices.closeup.as_mut().filter(|_| is_closeup) {
        Some(closeup) => closeup.height_mm = (closeup.height_mm / doublings.exp2()).clamp(LEAST_HEIGHT_MM, 600.0),
        None => slices.zoom = (slices.zoom + doublings).clamp(0.0, 6.0),
    }
    true
}

fn take_input(
    easel: &mut Easel,
    canvas: &Canvas,
    mut pan: Pan,
    page: Vec3,
    point_at: &impl Fn(egui::Pos2) -> Vec3,
) -> Pan {
    let (response, notches) = (&canvas.response, canvas.wheel(easel));
    if !response.ctx.input(|input| input.modifiers.command) {
        pan.crosshair += page * notches;
    }
    let Some(point) = response.interact_pointer_pos().map(point_at) else { return pan };
    if (response.clicked() && !easel.use_tool(point)) || response.dragged_by(PointerButton::Primary) {
        pan.crosshair = point;
    } else if response.dragged_by(PointerButton::Middle) {
        pan.centre -= canvas.slide(point, response.drag_delta());
    }
    pan
}

/// Of the chosen volume, or else of the first.
fn adjust_window(easel: &mut Easel, model: &Model, shown: &[Entry], moved: egui::Vec2) -> Option<()> {
    let entry = shown.iter().find(|entry| Some(entry.scan.id) == easel.focus.scan).or(shown.first())?;
    let volume = entry.volume()?;
    Target { view: model.camera(), scan: entry.scan.id }.edit_later(&mut easel.commands, move |look| {
        let Window { level, width } = look.window.unwrap_or_else(|| Window::fitting(&volume));
        look.window = Some(Window { level: level + moved.y * width / 250.0, width: width * (moved.x / 150.0).exp() });
    });
    Some(())
}

/// Each volume's value at a point.
fn readout(shown: &[Entry], point: Vec3) -> String {
    let values = shown.iter().filter_map(|entry| {
        let volume = entry.volume()?;
        let nudge = entry.scan.nudge.transform(&volume.grid);
        let value = volume.value(volume.grid.index_at(nudge.inverse().transform_point3(point.as_dvec3()))?);
        Some(crate::ui::panels::number(value.into()) + &entry.unit())
    });
    values.collect::<Vec<_>>().join("\n")
}
