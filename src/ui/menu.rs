//! The menu bar, with the workspaces' tabs.

use super::actions::Action;
use super::focus::Focus;
use super::open::{How, Open};
use super::{dialogs, keys, recent};
use crate::app::document::{Direction, History};
use crate::app::draw::{Backend, Device};
use crate::app::opening::Fresh;
use crate::editors::{controls, theme};
use crate::scene::{DEMOS, Desk, Stereo, StereoLayout, Workspace};
use bevy::ecs::system::SystemParam;
use bevy::prelude::{Commands, InMut, Res, ResMut};
use egui::{Button, RichText, Ui};

pub const WORKSPACES: [(Workspace, &str, &str); 6] = [
    (Workspace::Start, "Start", "Open a scan, a demo or a recent file"),
    (Workspace::Colon, "Colon", "Fly through the colon and read it"),
    (Workspace::Volume, "Volume", "Rendering modes, masks, fusion and slices"),
    (Workspace::Mirrors, "Mirrors", "Magic mirrors and the best viewpoints"),
    (Workspace::Fibers, "Fibers", "Diffusion maps, tracking and tractograms"),
    (Workspace::Phantom, "Phantom", "Design a synthetic colon"),
];

pub const STEREO: [(Option<StereoLayout>, &str, &str); 4] = [
    (None, "No stereo", "One picture"),
    (Some(StereoLayout::SideBySide), "Side by side", "The left eye's picture is on the left"),
    (Some(StereoLayout::OverUnder), "Over-under", "The left eye's picture is on top"),
    (Some(StereoLayout::Anaglyph), "Anaglyph", "For glasses with red on the left and cyan on the right"),
];

#[derive(SystemParam)]
pub struct Menu<'w, 's> {
    desk: ResMut<'w, Desk>,
    focus: ResMut<'w, Focus>,
    backend: ResMut<'w, Backend>,
    device: Option<Res<'w, Device>>,
    history: Res<'w, History>,
    commands: Commands<'w, 's>,
}

pub fn show(InMut(ui): InMut<Ui>, mut menu: Menu) {
    egui::MenuBar::new().ui(ui, |ui| {
        ui.spacing_mut().button_padding = egui::vec2(8.0, 3.0);
        ui.menu_button("File", |ui| menu.file(ui));
        ui.menu_button("Edit", |ui| menu.edit(ui));
        ui.menu_button("View", |ui| menu.view(ui));
        ui.menu_button("Help", |ui| {
            menu.item(ui, "Mouse and keys", Action::ListKeys);
            menu.item(ui, "Messages", Action::ListMessages);
            menu.item(ui, "About Lumenaut", Action::About);
        });
        ui.add_space((296.0 - ui.cursor().left()).max(12.0));
        for (number, (workspace, name, tip)) in (1..).zip(WORKSPACES) {
            let tab = ui.selectable_label(workspace == menu.desk.workspace, name);
            if tab.on_hover_text(format!("{tip} ({number})")).clicked() {
                menu.commands.trigger(Action::GoTo(workspace));
            }
        }
    });
}

impl Menu<'_, '_> {
    fn item(&mut self, ui: &mut Ui, label: &str, action: Action) {
        if ui.add(Button::new(label).shortcut_text(keys::shortcut_text(ui.ctx(), action))).clicked() {
            self.commands.trigger(action);
        }
    }

    fn file(&mut self, ui: &mut Ui) {
        self.item(ui, "Open file…", Action::OpenFiles(How::Replace));
        self.item(ui, "Open DICOM folder…", Action::OpenFolder(How::Replace));
        self.item(ui, "Add file…", Action::OpenFiles(How::Add(Fresh::Any)));
        self.item(ui, "Add DICOM folder…", Action::OpenFolder(How::Add(Fresh::Any)));
        ui.menu_button("Recent", |ui| {
            let paths = recent::list();
            if paths.is_empty() {
                ui.weak("Nothing yet");
            }
            for path in paths {
                if controls::button(ui, &recent::name(&path), &path.to_string_lossy()) {
                    self.commands.trigger(Open::alone(path));
                }
            }
        });
        ui.menu_button("Demos", |ui| {
            for demo in &DEMOS {
                if controls::button(ui, demo.title, demo.summary) {
                    self.commands.trigger(Open::alone(demo.path()));
                }
            }
        });
        ui.separator();
        self.item(ui, "Save scene", Action::Save);
        self.item(ui, "Save scene as…", Action::SaveAs);
        self.item(ui, "Export film…", Action::ExportFilm);
        ui.separator();
        self.item(ui, "Close scene", Action::Close);
        self.item(ui, "Quit", Action::Quit);
    }

    fn edit(&mut self, ui: &mut Ui) {
        ui.style_mut().wrap_mode = Some(egui::TextWrapMode::Extend);
        for (verb, direction) in [("Undo", Direction::Undo), ("Redo", Direction::Redo)] {
            let subject = self.history.subject(direction);
            let label = subject.map_or(verb.into(), |subject| format!("{verb} the change to {subject}"));
            ui.add_enabled_ui(subject.is_some(), |ui| self.item(ui, &label, Action::History(direction)));
        }
    }

    fn view(&mut self, ui: &mut Ui) {
        let (desk, focus) = (&mut *self.desk, &mut *self.focus);
        controls::check(ui, &mut desk.editor_open, "Transfer function editor", "Below the views (T)");
        let mut slices = !desk.slices_hidden;
        controls::check(ui, &mut slices, "Slices", "Beside the endoscope and the volume");
        desk.slices_hidden = !slices;
        ui.separator();
        let mut layout = desk.stereo.map(|stereo| stereo.layout);
        ui.add_enabled_ui(!focus.compares_backends, |ui| {
            for (option, name, tip) in STEREO {
                ui.radio_value(&mut layout, option, name).on_hover_text(tip);
            }
        });
        desk.stereo = layout.map(|layout| Stereo { layout, ..desk.stereo.unwrap_or_default() });
        ui.separator();
        let (name, has_failed) = self.device.as_ref().map_or(("", true), |device| (&device.name, device.errors > 0));
        let mut backend = Some(*self.backend).filter(|_| !focus.compares_backends);
        for (option, label, tip) in [
            (Some(Backend::Gpu), "Draw with the GPU", name),
            (Some(Backend::Cpu), "Draw with the CPU", "On all its cores"),
            (None, "Both, side by side", "To compare their pictures and times"),
        ] {
            ui.add_enabled_ui(!has_failed || option == Some(Backend::Cpu), |ui| {
                let radio = ui.radio_value(&mut backend, option, label);
                radio.on_hover_text(tip).on_disabled_hover_text("The graphics driver has reported an error");
            });
        }
        (*self.backend, focus.compares_backends) = (backend.unwrap_or(*self.backend), backend.is_none());
        ui.separator();
        controls::check(ui, &mut focus.shows_timing, "Frame time", "The backend, the picture's size and its time (F3)");
    }
}

pub fn about(commands: &mut Commands) {
    dialogs::open(commands, format!("Lumenaut {}", env!("CARGO_PKG_VERSION")), |ui, _| {
        ui.label(env!("CARGO_PKG_DESCRIPTION"));
        ui.label(RichText::new(crate::NOTICE).color(theme::WARNING));
        ui.button("Close").clicked()
    });
}
