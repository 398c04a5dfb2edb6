//! The pictures in the window, what is drawn over them, and what the pointer does in them.

mod annotations;
mod canvas;
mod endoscope;
mod model;
mod overlays;
mod overview;
mod panes;
mod phantom;
mod slice;
mod strip;

pub use annotations::Annotations;
pub use slice::Plane;

use super::status;
use crate::editors::theme;
use bevy::prelude::{Entity, World};
use egui::{Align2, Color32, FontId, Rect, Ui};

/// A view that can be maximised.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub enum Slot {
    Model,
    Mirror(Entity),
    Endoscope,
    Overview,
    Slice(Plane),
    Phantom,
}

pub fn show(ui: &mut Ui, world: &mut World, slot: Slot, rect: Rect) {
    let shown = match slot {
        Slot::Model => model::show(ui, world, rect),
        Slot::Mirror(mirror) => panes::enlarged(ui, world, mirror, rect),
        Slot::Endoscope => endoscope::show(ui, world, rect),
        Slot::Overview => overview::show(ui, world, rect),
        Slot::Slice(plane) => slice::show(ui, world, plane, rect),
        Slot::Phantom => phantom::show(ui, world, rect),
    };
    if shown.is_none() {
        ui.painter().rect_filled(rect, 0, Color32::BLACK);
        let text = match (slot, status::job(world)) {
            (Slot::Model | Slot::Endoscope, Some(job)) => format!("{}…", job.title),
            (Slot::Model | Slot::Endoscope, None) if !crate::app::jobs::are_running(world) => {
                "Nothing to show yet".into()
            }
            _ => return,
        };
        ui.painter_at(rect).text(rect.center(), Align2::CENTER_CENTER, text, FontId::proportional(16.0), theme::FAINT);
    }
}

/// A display colour for egui.
pub fn colour(colour: impl Into<glam::Vec3>) -> Color32 {
    crate::editors::controls::rgb(colour.into().to_array().map(|channel| (channel * 255.0).round() as u8))
}
