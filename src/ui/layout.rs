//! Where everything goes in each workspace.

use super::focus::Focus;
use super::views::{self, Plane, Slot};
use super::{menu, panels, start, status, tools, transfer};
use crate::app::parts::Parts;
use crate::scene::{Desk, Workspace};
use bevy::prelude::World;
use egui::{Frame, Margin, Panel, Rect, ScrollArea, Ui};

const SIDE_WIDTH: f32 = 296.0;
const GAP: f32 = 3.0;

pub fn show(ui: &mut Ui, world: &mut World) {
    let bar = Frame::NONE.inner_margin(Margin::symmetric(8, 4));
    Panel::top("menu").frame(bar).show_inside(ui, |ui| menu::show(ui, world));
    Panel::bottom("status").frame(bar).exact_size(26.0).show_inside(ui, |ui| status::bar(ui, world));
    let desk = world.the::<Desk>();
    if desk.workspace == Workspace::Start {
        return start::show(ui, world);
    }
    Panel::left("side").frame(bar).exact_size(SIDE_WIDTH).resizable(false).show_inside(ui, |ui| {
        ScrollArea::vertical().id_salt(desk.workspace as u8).auto_shrink(false).show(ui, |ui| {
            ui.set_width(SIDE_WIDTH - 22.0);
            panels::show(ui, world, desk.workspace);
        });
    });
    if desk.editor_open && desk.workspace != Workspace::Phantom {
        let editor = Panel::bottom("editor").frame(bar).resizable(true).default_size(236.0).size_range(190.0..=600.0);
        editor.show_inside(ui, |ui| transfer::show(ui, world));
    }
    match desk.workspace {
        Workspace::Colon if panels::transport::is_ready(world) => {
            Panel::bottom("transport").frame(bar).show_inside(ui, |ui| panels::transport::show(ui, world));
        }
        Workspace::Volume | Workspace::Mirrors | Workspace::Fibers => {
            Panel::top("toolbar").frame(bar).show_inside(ui, |ui| panels::toolbar::show(ui, world));
        }
        _ => {}
    }
    let area = ui.available_rect_before_wrap().shrink(GAP / 2.0);
    let maximised = world.resource::<Focus>().maximised;
    let was_pointed_at = world.resource_mut::<Focus>().pointed_at.take();
    for (slot, rect) in maximised.map_or_else(|| tiles(&desk, area), |slot| vec![(slot, area)]) {
        views::show(ui, world, slot, rect.shrink(GAP / 2.0));
    }
    // The editor has been drawn already, and marks that place.
    if desk.editor_open && world.resource::<Focus>().pointed_at != was_pointed_at {
        ui.ctx().request_repaint();
    }
    tools::prompt(ui, world, area);
}

fn tiles(desk: &Desk, area: Rect) -> Vec<(Slot, Rect)> {
    let [axial, coronal, sagittal] = [Plane::Axial, Plane::Coronal, Plane::Sagittal].map(Slot::Slice);
    match desk.workspace {
        Workspace::Colon if desk.slices_hidden => {
            let (main, side) = area.split_left_right_at_fraction(0.72);
            vec![(Slot::Endoscope, main), (Slot::Overview, side)]
        }
        Workspace::Colon => {
            let (main, side) = area.split_left_right_at_fraction(0.62);
            let (overview, slices) = side.split_top_bottom_at_fraction(0.38);
            let (top, bottom) = slices.split_top_bottom_at_fraction(0.56);
            let (left, right) = bottom.split_left_right_at_fraction(0.5);
            vec![(Slot::Endoscope, main), (Slot::Overview, overview), (axial, top), (coronal, left), (sagittal, right)]
        }
        Workspace::Volume if !desk.slices_hidden => {
            let (main, side) =
                area.split_left_right_at_x(area.right() - (area.height() * 0.42).min(area.width() * 0.3));
            let (top, rest) = side.split_top_bottom_at_fraction(1.0 / 3.0);
            let (middle, bottom) = rest.split_top_bottom_at_fraction(0.5);
            vec![(Slot::Model, main), (axial, top), (coronal, middle), (sagittal, bottom)]
        }
        Workspace::Phantom => vec![(Slot::Phantom, area)],
        _ => vec![(Slot::Model, area)],
    }
}
