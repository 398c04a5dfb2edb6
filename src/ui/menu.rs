//! The menu bar, with the workspaces' tabs.

use super::focus::{self, Focus};
use super::open::{self, How};
use super::{dialogs, export, keys, recent, saving, status};
use crate::app::draw::{Backend, Device};
use crate::app::opening::Fresh;
use crate::app::parts::Parts;
use crate::app::session::Saved;
use crate::editors::{controls, theme};
use crate::scene::{DEMOS, Desk, Scan, Stereo, StereoLayout, Workspace};
use bevy::prelude::{Window, World};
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

pub fn show(ui: &mut Ui, world: &mut World) {
    egui::MenuBar::new().ui(ui, |ui| {
        ui.spacing_mut().button_padding = egui::vec2(8.0, 3.0);
        ui.menu_button("File", |ui| file(ui, world));
        ui.menu_button("View", |ui| view(ui, world));
        ui.menu_button("Help", |ui| help(ui, world));
        ui.add_space((296.0 - ui.cursor().left()).max(12.0));
        let current = world.the::<Desk>().workspace;
        for (number, (workspace, name, tip)) in (1..).zip(WORKSPACES) {
            if ui.selectable_label(workspace == current, name).on_hover_text(format!("{tip} ({number})")).clicked() {
                focus::go_to(world, workspace);
            }
        }
    });
    name_window(world);
}

fn name_window(world: &mut World) {
    let file =
        world.resource::<Saved>().path.as_ref().and_then(|path| Some(path.file_name()?.to_string_lossy().into_owned()));
    let name = file.or_else(|| world.only::<Scan>().map(|scan| scan.name.clone()));
    let title = name.map_or("Lumenaut".into(), |name| format!("{} - Lumenaut", name.replace(char::is_control, " ")));
    if world.only::<Window>().is_some_and(|window| window.title != title) {
        world.change(|window: &mut Window| window.title = title);
    }
}

fn item(ui: &mut Ui, label: &str, shortcut: &str) -> bool {
    ui.add(Button::new(label).shortcut_text(shortcut)).clicked()
}

fn file(ui: &mut Ui, world: &mut World) {
    let actions: [(&str, &str, fn(&mut World)); 4] = [
        ("Open file…", "Ctrl+O", |world| open::choose_files(world, How::Replace)),
        ("Open DICOM folder…", "Ctrl+Shift+O", |world| open::choose_folder(world, How::Replace)),
        ("Add file…", "", |world| open::choose_files(world, How::Add(Fresh::Any))),
        ("Add DICOM folder…", "", |world| open::choose_folder(world, How::Add(Fresh::Any))),
    ];
    items(ui, world, &actions);
    ui.menu_button("Recent", |ui| {
        let paths = recent::list();
        if paths.is_empty() {
            ui.weak("Nothing yet");
        }
        for path in paths {
            if controls::button(ui, &recent::name(&path), &path.to_string_lossy()) {
                open::open(world, vec![path], Default::default(), How::Replace);
            }
        }
    });
    ui.menu_button("Demos", |ui| {
        for demo in &DEMOS {
            if controls::button(ui, demo.title, demo.summary) {
                open::open(world, vec![demo.path()], Default::default(), How::Replace);
            }
        }
    });
    ui.separator();
    let actions: [(&str, &str, fn(&mut World)); 3] = [
        ("Save scene", "Ctrl+S", |world| saving::save(world, false, |_| {})),
        ("Save scene as…", "Ctrl+Shift+S", |world| saving::save(world, true, |_| {})),
        ("Export film…", "", export::film),
    ];
    items(ui, world, &actions);
    ui.separator();
    items(ui, world, &[("Close scene", "", saving::close), ("Quit", "Ctrl+Q", saving::quit)]);
}

fn items(ui: &mut Ui, world: &mut World, actions: &[(&str, &str, fn(&mut World))]) {
    for (label, shortcut, action) in actions {
        if item(ui, label, shortcut) {
            action(world);
        }
    }
}

fn view(ui: &mut Ui, world: &mut World) {
    let compares = world.resource::<Focus>().compares_backends;
    world.change(|desk: &mut Desk| {
        controls::check(ui, &mut desk.editor_open, "Transfer function editor", "Below the views (T)");
        let mut slices = !desk.slices_hidden;
        controls::check(ui, &mut slices, "Slices", "Beside the endoscope and the volume");
        desk.slices_hidden = !slices;
        ui.separator();
        let mut layout = desk.stereo.map(|stereo| stereo.layout);
        ui.add_enabled_ui(!compares, |ui| {
            for (option, name, tip) in STEREO {
                ui.radio_value(&mut layout, option, name).on_hover_text(tip);
            }
        });
        desk.stereo = layout.map(|layout| Stereo { layout, ..desk.stereo.unwrap_or_default() });
    });
    ui.separator();
    let device = world.get_resource::<Device>().map(|device| device.name.clone()).unwrap_or_default();
    let mut backend = Some(*world.resource::<Backend>()).filter(|_| !compares);
    ui.radio_value(&mut backend, Some(Backend::Gpu), "Draw with the GPU").on_hover_text(device);
    ui.radio_value(&mut backend, Some(Backend::Cpu), "Draw with the CPU").on_hover_text("On all its cores");
    ui.radio_value(&mut backend, None, "Both, side by side").on_hover_text("To compare their pictures and times");
    backend.into_iter().for_each(|backend| world.insert_resource(backend));
    ui.separator();
    let mut focus = world.resource_mut::<Focus>();
    focus.compares_backends = backend.is_none();
    controls::check(ui, &mut focus.shows_timing, "Frame time", "The backend, the picture's size and its time (F3)");
}

fn help(ui: &mut Ui, world: &mut World) {
    items(
        ui,
        world,
        &[("Mouse and keys", "F1", keys::list), ("Messages", "", status::history), ("About Lumenaut", "", about)],
    );
}

fn about(world: &mut World) {
    dialogs::open(world, format!("Lumenaut {}", env!("CARGO_PKG_VERSION")), |ui, _| {
        ui.label(env!("CARGO_PKG_DESCRIPTION"));
        ui.label(RichText::new(crate::NOTICE).color(theme::WARNING));
        ui.button("Close").clicked()
    });
}
