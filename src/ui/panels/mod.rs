//! The side panel of each workspace, and the bars round the views.

mod colon;
mod colon_export;
mod colon_path;
mod coverage;
mod fiber_slices;
mod fibers;
mod findings;
mod look;
mod maps;
mod marks;
mod mask;
mod mirrors;
mod pair;
pub mod phantom;
mod review;
mod scans;
mod segments;
mod studies;
mod style;
pub mod toolbar;
pub mod transport;
mod viewpoints;

use crate::app::scans::Scans;
use crate::raycast::Subject;
use crate::scene::{Id, Scan, Workspace};
use bevy::ecs::system::SystemId;
use bevy::prelude::{App, InMut, Resource};
use egui::Ui;

/// A part of the side panel.
#[derive(Clone, Copy)]
pub struct Section {
    /// With whether it is open at first.
    pub heading: Option<(&'static str, bool)>,
    pub system: SystemId<InMut<'static, Ui>>,
}

#[derive(Resource)]
pub struct Sections {
    before_path: Vec<Section>,
    workspaces: Vec<(Workspace, Vec<Section>)>,
}

impl Sections {
    pub fn of(&self, workspace: Workspace, has_path: bool) -> Vec<Section> {
        if workspace == Workspace::Colon && !has_path {
            return self.before_path.clone();
        }
        self.workspaces.iter().filter(|(its, _)| *its == workspace).flat_map(|(_, sections)| sections.clone()).collect()
    }
}

pub(super) fn plugin(app: &mut App) {
    const OPEN: bool = true;
    const SHUT: bool = false;
    macro_rules! section {
        ($system:path) => {
            Section { heading: None, system: app.world_mut().register_system_cached($system) }
        };
        ($title:literal, $open:expr, $system:path) => {
            Section { heading: Some(($title, $open)), ..section!($system) }
        };
    }
    let (studies, scans) = (section!(studies::show), section!("Scans", OPEN, scans::show));
    let (look, slices) = (section!("Look", OPEN, look::show), section!("Slices", SHUT, look::slices));
    let (light, cut) =
        (section!("Light and sampling", SHUT, style::light), section!("Crop and clip", SHUT, style::cut));
    let marks = section!("Rulers and bookmarks", SHUT, marks::show);
    let colon = vec![
        studies,
        section!("Findings", OPEN, findings::show),
        section!("View", OPEN, colon::show),
        section!(pair::show),
        section!("Segments", SHUT, segments::show),
        section!("Coverage", SHUT, coverage::show),
        section!("Path", SHUT, colon_path::show),
        slices,
        marks,
        light,
        section!("Export", SHUT, colon_export::show),
    ];
    let (mask, details) = (section!("Mask", OPEN, mask::show), section!("This scan", SHUT, scans::details));
    let (mirrors, viewpoints) =
        (section!("Mirrors", OPEN, mirrors::show), section!("Viewpoints", OPEN, viewpoints::show));
    let (fibers, maps) = (section!("Fibers", OPEN, fibers::show), section!("Diffusion maps", OPEN, maps::show));
    let workspaces = vec![
        (Workspace::Colon, colon),
        (Workspace::Volume, vec![scans, look, mask, slices, details, light, cut, marks]),
        (Workspace::Mirrors, vec![mirrors, scans, look, section!("Mask", SHUT, mask::show), viewpoints, light, cut]),
        (
            Workspace::Fibers,
            vec![
                fibers,
                section!("Slices", OPEN, fiber_slices::show),
                scans,
                maps,
                section!("Look", SHUT, look::show),
                cut,
            ],
        ),
        (Workspace::Phantom, vec![section!(phantom::show)]),
    ];
    let before_path = vec![studies, section!("Path", OPEN, colon_path::show)];
    app.insert_resource(Sections { before_path, workspaces });
    phantom::plugin(app);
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
fn scan_choices(scans: &Scans, wanted: impl Fn(&Scan) -> bool) -> Vec<(Id, String)> {
    let scans = scans.all().into_iter().map(|entry| entry.scan).filter(|scan| wanted(scan));
    scans.map(|scan| (scan.id, scan.name.clone())).collect()
}

/// The same, with a first entry for none.
fn optional_scan_choices(scans: &Scans, none: &str, wanted: impl Fn(&Scan) -> bool) -> Vec<(Option<Id>, String)> {
    let scans = scan_choices(scans, wanted).into_iter().map(|(id, name)| (Some(id), name));
    [(None, none.to_owned())].into_iter().chain(scans).collect()
}

/// Each mask as a whole, and each body of one that has several: its mask and number, itself, and its name.
fn subject_choices(scans: &Scans) -> Vec<((Id, usize), Subject, String)> {
    let of_mask = |scan: &Scan| {
        let subjects = scans.subjects(scan.id).unwrap_or_default();
        let listed = if subjects.len() > 2 { subjects.len() } else { 1 };
        let choice = |(number, subject): (usize, Subject)| {
            let name =
                if number == 0 { scan.name.clone() } else { format!("    Body {number}, {:.1} ml", subject.ml()) };
            ((scan.id, number), subject, name)
        };
        subjects.into_iter().enumerate().take(listed).map(choice).collect::<Vec<_>>()
    };
    scans.all().into_iter().flat_map(|entry| of_mask(entry.scan)).collect()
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
