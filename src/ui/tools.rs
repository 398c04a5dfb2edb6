//! What the next click in a view does.

use super::focus::Focus;
use crate::app::colon::{AddFinding, AddPin, Findings, Studies, Visited};
use crate::app::document::Chosen;
use crate::colon::reading::Finding;
use crate::editors::theme;
use crate::scene::{ColonStudy, Desk, Marks, Ruler, Slices, Viewer, Workspace};
use bevy::prelude::{Add, App, Commands, Entity, Event, On, Query, Res, ResMut, Single, With};
use egui::{Align2, FontId, Rect, Ui, vec2};
use glam::Vec3;

pub(super) fn plugin(app: &mut App) {
    app.add_observer(use_tool).add_observer(correct_size).add_observer(restart_ruler).add_observer(pick);
}

#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub enum Tool {
    #[default]
    None,
    /// With its first end, once that is placed.
    Ruler(Option<Vec3>),
    /// The same, and its length becomes the size of the finding that is being reviewed.
    Size(Option<Vec3>),
    /// With its first place, and the colon that that is in.
    Pin(Option<(Entity, Vec3)>),
    Finding,
    Seed,
    Start,
    End,
    AddPiece,
}

impl Tool {
    /// The first end of a line that is being measured.
    pub fn start(self) -> Option<Vec3> {
        if let Self::Ruler(start) | Self::Size(start) = self { start } else { None }
    }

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
    desk: Res<Desk>,
    studies: Studies,
    mut colons: Query<(Entity, &mut ColonStudy)>,
    mut commands: Commands,
) {
    let (point, chosen) = (at.0.as_dvec3(), studies.chosen().and_then(|study| colons.get_mut(study.colon).ok()));
    let scan = chosen.as_ref().filter(|_| desk.workspace == Workspace::Colon).map(|(_, study)| study.scan);
    let partner = studies.chosen().and_then(|study| studies.partner(study)).map(|study| study.colon);
    match (std::mem::take(&mut focus.tool), chosen) {
        (Tool::Ruler(None), _) => focus.tool = Tool::Ruler(Some(at.0)),
        (Tool::Size(None), _) => focus.tool = Tool::Size(Some(at.0)),
        (tool @ (Tool::Ruler(Some(start)) | Tool::Size(Some(start))), _) => {
            let ruler = Ruler { ends: [start, at.0], scan };
            marks.rulers.push(ruler);
            if matches!(tool, Tool::Size(_)) {
                commands.trigger(CorrectSize(ruler.length_mm().into()));
            }
        }
        (Tool::None, _) | (_, None) => {}
        (Tool::Pin(Some((other, there))), Some((entity, _))) if Some(other) == partner => {
            commands.trigger(AddPin { entity, here: point, there: there.as_dvec3() })
        }
        (Tool::Pin(_), Some((entity, _))) => focus.tool = Tool::Pin(Some((entity, at.0))),
        (Tool::Finding, Some((entity, _))) => commands.trigger(AddFinding { entity, point }),
        (Tool::Seed, Some((_, mut study))) => study.settings.seed = Some(point),
        (Tool::Start, Some((_, mut study))) => study.settings.start = Some(point),
        (Tool::End, Some((_, mut study))) => study.settings.end = Some(point),
        (Tool::AddPiece, Some((_, mut study))) => study.settings.add.push(point),
    }
}

/// Two scans have each a space of its own, so no line runs from one to the other.
fn restart_ruler(_: On<Add, Chosen>, mut focus: ResMut<Focus>) {
    if let Tool::Ruler(start) | Tool::Size(start) = &mut focus.tool {
        *start = None;
    }
}

/// The size in millimetres that the reader has measured for the lesion under review.
#[derive(Event)]
struct CorrectSize(f64);

fn correct_size(
    size: On<CorrectSize>,
    studies: Studies,
    findings: Findings,
    visits: Query<&Visited>,
    mut commands: Commands,
) {
    let lesion = studies.chosen().and_then(|study| findings.visited(study.colon, visits.get(study.endoscope).ok()?));
    if let Some(lesion) = lesion.filter(|_| size.0 > 0.0) {
        lesion.judge(&mut commands, &Finding { corrected_mm: Some(size.0), ..lesion.summary() });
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
        Tool::Size(None) => "Click one end of the finding's longest diameter",
        Tool::Size(Some(_)) => "Click its other end",
        Tool::Pin(None) => "Click a place in one position",
        Tool::Pin(Some(_)) => "Click the same place in the other position; L unlinks the two",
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
