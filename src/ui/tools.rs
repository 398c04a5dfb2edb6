//! What the next click in a view does.

use super::focus::Focus;
use crate::app::colon::{AddFinding, Studies};
use crate::editors::theme;
use crate::scene::{ColonStudy, Desk, Marks, Ruler, Slices, Viewer};
use bevy::prelude::{App, Commands, Entity, Event, On, Query, Res, ResMut, Single, With};
use egui::{Align2, FontId, Rect, Ui, vec2};
use glam::Vec3;

pub(super) fn plugin(app: &mut App) {
    app.add_observer(use_tool).add_observer(pick);
}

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

impl Tool {
    /// A button that takes the tool up, or puts it down.
    pub fn button(self, ui: &mut Ui, focus: &mut Focus, label: &str, tip: &str) {
        let is_held = std::mem::discriminant(&focus.tool) == std::mem::discriminant(&self);
        if ui.add(egui::Button::new(label).selected(is_held)).on_hover_text(tip).clicked() {
            focus.tool = if is_held { Tool::None } else { self };
        }
    }
}

pub fn ruler_button(ui: &mut Ui, focus: &mut Focus) {
    Tool::Ruler(None).button(ui, focus, "Ruler", "Measure between two clicks (M)");
}

/// Uses the tool that is held at a point.
#[derive(Event)]
pub struct UseTool(pub Vec3);

fn use_tool(
    at: On<UseTool>,
    mut focus: ResMut<Focus>,
    mut marks: ResMut<Marks>,
    studies: Studies,
    mut colons: Query<(Entity, &mut ColonStudy)>,
    mut commands: Commands,
) {
    let point = at.0.as_dvec3();
    match (std::mem::take(&mut focus.tool), studies.chosen().and_then(|study| colons.get_mut(study.colon).ok())) {
        (Tool::Ruler(None), _) => focus.tool = Tool::Ruler(Some(at.0)),
        (Tool::Ruler(Some(start)), _) => marks.rulers.push(Ruler([start, at.0])),
        (Tool::None, _) | (_, None) => {}
        (Tool::Finding, Some((entity, _))) => commands.trigger(AddFinding { entity, point }),
        (Tool::Seed, Some((_, mut study))) => study.settings.seed = Some(point),
        (Tool::Start, Some((_, mut study))) => study.settings.start = Some(point),
        (Tool::End, Some((_, mut study))) => study.settings.end = Some(point),
        (Tool::AddPiece, Some((_, mut study))) => study.settings.add.push(point),
    }
}

/// Marks a point in the 3D view and the mirrors, and takes the slices there.
#[derive(Event)]
pub struct Pick(pub Option<Vec3>);

fn pick(
    point: On<Pick>,
    mut marks: ResMut<Marks>,
    desk: Res<Desk>,
    studies: Studies,
    main_view: Single<Entity, With<Viewer>>,
    mut slices: Query<&mut Slices>,
) {
    marks.picked = point.0;
    let endoscope = studies.chosen().filter(|_| !studies.shown(&desk).is_empty()).map(|study| study.endoscope);
    if let Ok(mut slices) = slices.get_mut(endoscope.unwrap_or(*main_view)) {
        slices.crosshair = point.0.or(slices.crosshair);
    }
}

/// Says, over the views, what the held tool waits for.
pub fn prompt(ui: &Ui, tool: Tool, area: Rect) {
    let text = match tool {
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
