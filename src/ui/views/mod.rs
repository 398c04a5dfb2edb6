//! The pictures in the window, what is drawn over them, and what the pointer does in them.

mod canvas;
mod easel;
mod endoscope;
mod lens;
mod model;
mod overlays;
mod overview;
mod panes;
mod phantom;
mod slice;
mod strip;
mod tiles;

use super::status::Work;
use crate::app::colon::{Choose, Studies, Study};
use crate::colon::segments::Segment;
use crate::editors::theme;
use crate::scene::{Desk, Plane};
use bevy::prelude::{App, Commands, Entity, In, InMut, Res, World};
use egui::{Align2, Color32, FontId, Rect, StrokeKind, Ui};

pub(super) fn plugin(app: &mut App) {
    app.add_observer(phantom::keep_orbit);
}

/// A view that can be maximised.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub enum Slot {
    Model,
    /// A mirror or a viewpoint plane.
    Mirror(Entity),
    Endoscope(Study),
    Overview(Study),
    /// Beside an endoscope, or else beside the model.
    Slice(Plane, Option<Study>),
    Phantom,
    Empty,
}

impl Slot {
    pub fn study(self) -> Option<Study> {
        match self {
            Self::Endoscope(study) | Self::Overview(study) | Self::Slice(_, Some(study)) => Some(study),
            _ => None,
        }
    }
}

/// What a view's system is given: where to draw, and what.
type Tile<'a, T> = (InMut<'a, Ui>, In<Rect>, In<T>);

/// Runs the view of a slot. Each returns `None` while it has nothing to show.
pub fn show(world: &mut World, ui: &mut Ui, slot: Slot, rect: Rect) {
    let _ = world.run_system_cached_with(choose_study, (&mut *ui, rect, slot));
    let shown: Option<Option<()>> = match slot {
        Slot::Model => world.run_system_cached_with(model::show, (&mut *ui, rect, ())).ok(),
        Slot::Mirror(mirror) => world.run_system_cached_with(tiles::enlarged, (&mut *ui, rect, mirror)).ok(),
        Slot::Endoscope(study) => world.run_system_cached_with(endoscope::show, (&mut *ui, rect, study)).ok(),
        Slot::Overview(study) => world.run_system_cached_with(overview::show, (&mut *ui, rect, study)).ok(),
        Slot::Slice(plane, study) => world.run_system_cached_with(slice::show, (&mut *ui, rect, (plane, study))).ok(),
        Slot::Phantom => world.run_system_cached_with(phantom::show, (&mut *ui, rect, ())).ok(),
        Slot::Empty => None,
    };
    if shown.flatten().is_none() {
        let _ = world.run_system_cached_with(placeholder, (&mut *ui, rect, slot));
    }
}

fn placeholder((InMut(ui), In(rect), In(slot)): Tile<Slot>, work: Work) {
    ui.painter().rect_filled(rect, 0, Color32::BLACK);
    let text = match work.foremost() {
        _ if !matches!(slot, Slot::Model | Slot::Endoscope(_) | Slot::Empty) => return,
        Some(job) => format!("{}…", job.title),
        None if work.is_done() => "Nothing to show yet".into(),
        None => return,
    };
    ui.painter_at(rect).text(rect.center(), Align2::CENTER_CENTER, text, FontId::proportional(16.0), theme::FAINT);
}

/// Of two colons side by side, the chosen one has a frame, and a press in the other's views chooses that.
fn choose_study(
    (InMut(ui), In(rect), In(slot)): Tile<Slot>,
    studies: Studies,
    desk: Res<Desk>,
    mut commands: Commands,
) {
    let Some(study) = slot.study().filter(|_| studies.shown(&desk).len() > 1) else { return };
    let is_chosen = studies.chosen() == Some(study);
    if !is_chosen && ui.rect_contains_pointer(rect) && ui.input(|input| input.pointer.any_pressed()) {
        commands.trigger(Choose { entity: study.colon });
    }
    if is_chosen && slot == Slot::Endoscope(study) {
        ui.painter().rect_stroke(rect, 0, (1.5, theme::ACCENT), StrokeKind::Outside);
    }
}

/// A display colour for egui.
pub fn colour(colour: impl Into<glam::Vec3>) -> Color32 {
    crate::editors::controls::rgb(colour.into().to_array().map(|channel| (channel * 255.0).round() as u8))
}

/// The same in the overview and the position bar. Neighbours differ in lightness as well as in hue.
pub fn segment_colour(segment: Option<Segment>) -> Color32 {
    const COLOURS: [[u8; 3]; 6] =
        [[190, 160, 255], [110, 230, 150], [90, 170, 255], [235, 235, 130], [60, 200, 200], [255, 190, 225]];
    segment.map_or(theme::PATH, |segment| crate::editors::controls::rgb(COLOURS[segment as usize]))
}
