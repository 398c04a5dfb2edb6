//! Where everything goes in each workspace.
//!
//! egui nests panels as closures, so this runs each panel's system at its place. It edits nothing in the scene.

use super::focus::Focus;
use super::panels::{self, Sections};
use super::views::{self, Slot};
use super::{Egui, menu, recovery, start, status, tools, transfer};
use crate::app::colon::{Centerline, Studies, Study};
use crate::editors::controls;
use crate::scene::{Desk, Plane, Slices, Workspace};
use bevy::ecs::system::SystemState;
use bevy::prelude::{InMut, IntoSystem, Query, With, World};
use egui::{Frame, LayerId, Margin, Panel, Rect, ScrollArea, Ui, UiBuilder};

const SIDE_WIDTH: f32 = 296.0;
const GAP: f32 = 3.0;

/// Runs a panel. One whose parts are not there is skipped.
fn run<M>(world: &mut World, ui: &mut Ui, panel: impl IntoSystem<InMut<'static, Ui>, (), M> + 'static) {
    let _ = world.run_system_cached_with(panel, ui);
}

pub(super) fn show(world: &mut World, colons: &mut SystemState<(Studies, Query<(), With<Centerline>>)>) {
    let ctx = world.resource::<Egui>().0.clone();
    let whole = UiBuilder::new().layer_id(LayerId::background()).max_rect(ctx.viewport_rect());
    let ui = &mut Ui::new(ctx, "window".into(), whole);
    let bar = Frame::NONE.inner_margin(Margin::symmetric(8, 4));
    Panel::top("menu").frame(bar).show_inside(ui, |ui| run(world, ui, menu::show));
    Panel::bottom("status").frame(bar).exact_size(26.0).show_inside(ui, |ui| run(world, ui, status::bar));
    run(world, ui, recovery::show);
    let desk = world.resource::<Desk>().clone();
    if desk.workspace == Workspace::Start {
        return run(world, ui, start::show);
    }
    let Ok((studies, paths)) = colons.get(world) else { return };
    let (shown, has_path) =
        (studies.shown(&desk), studies.chosen().is_some_and(|study| paths.contains(study.centerline)));

    let sections = world.resource::<Sections>().of(desk.workspace, has_path);
    Panel::left("side").frame(bar).exact_size(SIDE_WIDTH).resizable(false).show_inside(ui, |ui| {
        ScrollArea::vertical().id_salt(desk.workspace as u8).auto_shrink(false).show(ui, |ui| {
            ui.set_width(SIDE_WIDTH - 22.0);
            for section in sections {
                let mut content = |ui: &mut Ui| _ = world.run_system_with(section.system, ui);
                match section.heading {
                    Some((title, open)) => _ = ui.push_id(open, |ui| controls::section(ui, title, open, content)),
                    None => content(ui),
                }
            }
        });
    });
    if desk.editor_open && desk.workspace != Workspace::Phantom {
        let editor = Panel::bottom("editor").frame(bar).resizable(true).default_size(236.0).size_range(190.0..=600.0);
        editor.show_inside(ui, |ui| run(world, ui, transfer::show));
    }
    match desk.workspace {
        Workspace::Colon if has_path => {
            Panel::bottom("transport").frame(bar).show_inside(ui, |ui| run(world, ui, panels::transport::show));
        }
        Workspace::Volume | Workspace::Mirrors | Workspace::Fibers => {
            Panel::top("toolbar").frame(bar).show_inside(ui, |ui| run(world, ui, panels::toolbar::show));
        }
        _ => {}
    }

    let area = ui.available_rect_before_wrap().shrink(GAP / 2.0);
    let maximised = world.resource::<Focus>().maximised;
    let was_pointed_at = world.resource_mut::<Focus>().pointed_at.take();
    let is_zoomed = |study: Study| world.get::<Slices>(study.endoscope).is_some_and(|slices| slices.closeup.is_some());
    let shown: Vec<_> = shown.into_iter().map(|study| (study, is_zoomed(study))).collect();
    for (slot, rect) in maximised.map_or_else(|| tiles(&desk, &shown, area), |slot| vec![(slot, area)]) {
        views::show(world, ui, slot, rect.shrink(GAP / 2.0));
    }
    // The editor has been drawn already, and marks that place.
    if desk.editor_open && world.resource::<Focus>().pointed_at != was_pointed_at {
        ui.ctx().request_repaint();
    }
    tools::prompt(ui, world.resource::<Focus>().tool, area);
}

fn slices(study: Option<Study>) -> [Slot; 3] {
    [Plane::Axial, Plane::Coronal, Plane::Sagittal].map(|plane| Slot::Slice(plane, study))
}

/// A colon, and whether its slices are zoomed onto a finding.
type Shown = (Study, bool);

fn one_colon(desk: &Desk, (study, is_zoomed): Shown, area: Rect) -> Vec<(Slot, Rect)> {
    let (endoscope, overview) = (Slot::Endoscope(study), Slot::Overview(study));
    if desk.slices_hidden {
        let (main, side) = area.split_left_right_at_fraction(0.72);
        return vec![(endoscope, main), (overview, side)];
    }
    let [axial, coronal, sagittal] = slices(Some(study));
    let (main, side) = area.split_left_right_at_fraction(0.62);
    let (above, below) = side.split_top_bottom_at_fraction(0.38);
    let (top, bottom) = below.split_top_bottom_at_fraction(0.56);
    let (left, right) = bottom.split_left_right_at_fraction(0.5);
    let (first, second) = top.split_left_right_at_fraction(0.5);
    let long_axis = Slot::Slice(Plane::LongAxis, Some(study));
    let middle = if is_zoomed { vec![(long_axis, first), (axial, second)] } else { vec![(axial, top)] };
    [vec![(endoscope, main), (overview, above)], middle, vec![(coronal, left), (sagittal, right)]].concat()
}

/// One of two colons that stand side by side.
fn colon_column(desk: &Desk, (study, is_zoomed): Shown, area: Rect) -> Vec<(Slot, Rect)> {
    let (main, below) = area.split_top_bottom_at_fraction(0.6);
    let (left, right) = below.split_left_right_at_fraction(0.48);
    let (slice, overview) = (|plane| Slot::Slice(plane, Some(study)), Slot::Overview(study));
    let rest = match (desk.slices_hidden, is_zoomed) {
        (true, _) => vec![(overview, below)],
        (false, false) => vec![(overview, left), (slice(desk.plane), right)],
        (false, true) => vec![(slice(Plane::LongAxis), left), (slice(desk.plane), right)],
    };
    [vec![(Slot::Endoscope(study), main)], rest].concat()
}

fn tiles(desk: &Desk, studies: &[Shown], area: Rect) -> Vec<(Slot, Rect)> {
    let [axial, coronal, sagittal] = slices(None);
    match desk.workspace {
        Workspace::Colon => match *studies {
            [] => vec![(Slot::Empty, area)],
            [study] => one_colon(desk, study, area),
            [first, second, ..] => {
                let (left, right) = area.split_left_right_at_fraction(0.5);
                [colon_column(desk, first, left), colon_column(desk, second, right)].concat()
            }
        },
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
