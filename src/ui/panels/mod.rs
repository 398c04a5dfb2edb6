//! The side panel of each workspace, and the bars round the views.

mod colon;
mod colon_path;
mod fibers;
mod findings;
mod look;
mod maps;
mod marks;
mod mask;
mod mirrors;
pub mod phantom;
mod scans;
mod style;
pub mod toolbar;
pub mod transport;
mod viewpoints;

use crate::app::parts::Parts;
use crate::editors::controls::section;
use crate::scene::{Id, Scan, Workspace};
use bevy::prelude::World;
use egui::Ui;

pub fn show(ui: &mut Ui, world: &mut World, workspace: Workspace) {
    type Section = (&'static str, bool, fn(&mut Ui, &mut World));
    const LIGHT: Section = ("Light and sampling", false, style::light);
    const CUT: Section = ("Crop and clip", false, style::cut);
    const MARKS: Section = ("Rulers and bookmarks", false, marks::show);
    let sections: &[Section] = match workspace {
        Workspace::Start => &[],
        Workspace::Phantom => return phantom::show(ui, world),
        Workspace::Colon if !transport::is_ready(world) => &[("Path", true, colon_path::show)],
        Workspace::Colon => &[
            ("Findings", true, findings::show),
            ("View", true, colon::view),
            ("Coverage", false, colon::coverage),
            ("Path", false, colon_path::show),
            ("Slices", false, look::slices),
            MARKS,
            LIGHT,
            ("Export", false, colon::export),
        ],
        Workspace::Volume => &[
            ("Scans", true, scans::show),
            ("Look", true, look::show),
            ("Mask", true, mask::show),
            ("Slices", false, look::slices),
            ("This scan", false, scans::details),
            LIGHT,
            CUT,
            MARKS,
        ],
        Workspace::Mirrors => &[
            ("Mirrors", true, mirrors::show),
            ("Scans", true, scans::show),
            ("Look", true, look::show),
            ("Viewpoints", true, viewpoints::show),
            LIGHT,
            CUT,
        ],
        Workspace::Fibers => &[
            ("Fibers", true, fibers::show),
            ("Scans", true, scans::show),
            ("Diffusion maps", true, maps::show),
            ("Look", false, look::show),
            CUT,
        ],
    };
    for &(title, open, content) in sections {
        ui.push_id(open, |ui| section(ui, title, open, |ui| content(ui, world)));
    }
}

/// A value with the digits that matter, whether it is in HU or in mm²/s.
pub fn number(value: f64) -> String {
    match value.abs() {
        size if size >= 100.0 || value.fract() == 0.0 => format!("{value:.0}"),
        size if size >= 0.1 => format!("{value:.2}"),
        _ => format!("{value:.2e}"),
    }
}

/// The scans that pass a test, for a list to choose from.
fn scan_choices(world: &World, wanted: impl Fn(&Scan) -> bool) -> Vec<(Id, String)> {
    world
        .all::<Scan>()
        .into_iter()
        .filter(|(_, scan)| wanted(scan))
        .map(|(_, scan)| (scan.id, scan.name.clone()))
        .collect()
}

/// The same, with a first entry for none.
fn optional_scan_choices(world: &World, none: &str, wanted: impl Fn(&Scan) -> bool) -> Vec<(Option<Id>, String)> {
    let scans = scan_choices(world, wanted).into_iter().map(|(id, name)| (Some(id), name));
    [(None, none.to_owned())].into_iter().chain(scans).collect()
}

/// A list's row: `lead` on the left, a name that fills the middle, and a remove button. Returns whether the name
/// and whether the button was clicked.
fn list_row(ui: &mut Ui, name: &str, selected: bool, lead: impl FnOnce(&mut Ui)) -> (bool, bool) {
    let row = ui.horizontal(|ui| {
        lead(ui);
        let size = egui::vec2(ui.available_width() - 32.0, 18.0);
        let layout = egui::Layout::top_down_justified(egui::Align::LEFT);
        let chosen = ui.allocate_ui_with_layout(size, layout, |ui| {
            ui.add(egui::Button::selectable(selected, name).truncate()).clicked()
        });
        (chosen.inner, crate::editors::controls::remove_button(ui))
    });
    row.inner
}
