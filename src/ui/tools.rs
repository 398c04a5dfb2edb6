//! What the next click in a view does.

use super::focus::Focus;
use crate::app::parts::Parts;
use crate::app::reading;
use crate::editors::theme;
use crate::scene::{ColonStudy, Marks, Ruler, Slices};
use bevy::prelude::World;
use egui::{Align2, FontId, Rect, Ui, vec2};
use glam::Vec3;

#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub enum Tool {
    #[default]
    None,
    /// With its first end, once that is placed.
    Ruler(Option<Vec3>),
    Finding,
    Seed,
    Start,
    End,
    AddPiece,
}

/// A button that takes a tool up, or puts it down.
pub fn button(ui: &mut Ui, world: &mut World, tool: Tool, label: &str, tip: &str) {
    let mut focus = world.resource_mut::<Focus>();
    let is_held = std::mem::discriminant(&focus.tool) == std::mem::discriminant(&tool);
    if ui.add(egui::Button::new(label).selected(is_held)).on_hover_text(tip).clicked() {
        focus.tool = if is_held { Tool::None } else { tool };
    }
}

/// Uses the tool that is held at a point. Returns false if none is.
pub fn apply(world: &mut World, point: Vec3) -> bool {
    let exact = point.as_dvec3();
    match std::mem::take(&mut world.resource_mut::<Focus>().tool) {
        Tool::None => return false,
        Tool::Ruler(None) => world.resource_mut::<Focus>().tool = Tool::Ruler(Some(point)),
        Tool::Ruler(Some(start)) => world.change(|marks: &mut Marks| marks.rulers.push(Ruler([start, point]))),
        Tool::Finding => reading::add_finding(world, exact),
        Tool::Seed => world.change(|study: &mut ColonStudy| study.settings.seed = Some(exact)),
        Tool::Start => world.change(|study: &mut ColonStudy| study.settings.start = Some(exact)),
        Tool::End => world.change(|study: &mut ColonStudy| study.settings.end = Some(exact)),
        Tool::AddPiece => world.change(|study: &mut ColonStudy| study.settings.add.push(exact)),
    }
    true
}

/// Marks a point in the 3D view and the mirrors, and takes the slices there.
pub fn pick(world: &mut World, point: Option<Vec3>) {
    world.change(|marks: &mut Marks| marks.picked = point);
    world.change(|slices: &mut Slices| slices.crosshair = point.or(slices.crosshair));
}

/// Says, over the views, what the held tool waits for.
pub fn prompt(ui: &Ui, world: &World, area: Rect) {
    let text = match world.resource::<Focus>().tool {
        Tool::None => return,
        Tool::Ruler(None) => "Click the ruler's first end",
        Tool::Ruler(Some(_)) => "Click the ruler's second end",
        Tool::Finding => "Click the polyp",
        Tool::Seed => "Click inside the hollow organ, in a slice",
        Tool::Start => "Click where the path starts, in a slice or the overview",
        Tool::End => "Click where the path ends, in a slice or the overview",
        Tool::AddPiece => "Click inside the piece, in a slice",
    };
    let galley =
        ui.painter().layout_no_wrap(format!("{text}. Esc cancels."), FontId::proportional(14.0), theme::MEASURE);
    let rect = Align2::CENTER_TOP.anchor_size(area.center_top() + vec2(0.0, 14.0), galley.size());
    ui.painter().rect_filled(rect.expand2(vec2(10.0, 5.0)), 5, theme::RAISED);
    ui.painter().galley(rect.min, galley, theme::MEASURE);
    if ui.rect_contains_pointer(area) {
        ui.ctx().set_cursor_icon(egui::CursorIcon::Crosshair);
    }
}
