//! The keyboard shortcuts, and the list of them.

use super::focus::{self, Focus};
use super::open::{self, How};
use super::tools::Tool;
use super::{dialogs, menu, saving};
use crate::app::parts::Parts;
use crate::app::{camera, flight, reading};
use crate::scene::{Desk, Workspace};
use bevy::input::keyboard::{self, KeyboardInput};
use bevy::prelude::{App, IntoScheduleConfigs, Local, MessageReader, PreUpdate, Res, Single, World};
use bevy_egui::helpers::{bevy_to_egui_key, bevy_to_egui_physical_key};
use bevy_egui::input::ModifierKeysState;
use bevy_egui::{EguiInput, EguiPreUpdateSet};
use egui::{Context, Event, Key, KeyboardShortcut, Modifiers};

const PLAIN: Modifiers = Modifiers::NONE;
const COMMAND: Modifiers = Modifiers::COMMAND;
const SHIFTED: Modifiers = Modifiers::COMMAND.plus(Modifiers::SHIFT);

type Shortcut = (Modifiers, Key, &'static str, fn(&mut World));

/// Those with Shift come first, since the same without it would match too.
const ANYWHERE: &[Shortcut] = &[
    (SHIFTED, Key::O, "Open a DICOM folder", |world| open::choose_folder(world, How::Replace)),
    (COMMAND, Key::O, "Open a file", |world| open::choose_files(world, How::Replace)),
    (SHIFTED, Key::S, "Save the scene as", |world| saving::save(world, true, |_| {})),
    (COMMAND, Key::S, "Save the scene", |world| saving::save(world, false, |_| {})),
    (COMMAND, Key::Q, "Quit", saving::quit),
    (PLAIN, Key::C, "Drags move the camera", |world| world.change(|desk: &mut Desk| desk.moves_model = false)),
    (PLAIN, Key::A, "Drags move the model", |world| world.change(|desk: &mut Desk| desk.moves_model = true)),
    (PLAIN, Key::R, "Frame everything; look ahead", |world| {
        camera::frame_everything(world);
        flight::look_ahead(world);
    }),
    (PLAIN, Key::M, "Measure with the ruler", |world| world.resource_mut::<Focus>().tool = Tool::Ruler(None)),
    (PLAIN, Key::T, "Transfer function editor", |world| world.change(|desk: &mut Desk| desk.editor_open ^= true)),
    (PLAIN, Key::Escape, "Drop the tool; restore the views", |world| {
        let mut focus = world.resource_mut::<Focus>();
        if std::mem::take(&mut focus.tool) == Tool::None {
            focus.maximised = None;
        }
    }),
    (PLAIN, Key::F3, "Frame time", |world| world.resource_mut::<Focus>().shows_timing ^= true),
    (PLAIN, Key::F1, "This list", list),
];

const IN_THE_COLON: &[Shortcut] = &[
    (PLAIN, Key::Space, "Play or pause", flight::toggle),
    (PLAIN, Key::B, "Turn round", flight::reverse),
    (PLAIN, Key::W, "Step ahead", |world| flight::step(world, 1.0)),
    (PLAIN, Key::S, "Step back", |world| flight::step(world, -1.0)),
    (PLAIN, Key::N, "Next finding", |world| reading::visit_next(world, 1)),
    (PLAIN, Key::P, "Previous finding", |world| reading::visit_next(world, -1)),
    (PLAIN, Key::U, "Next unseen patch", reading::visit_next_patch),
];

const MOUSE: [(&str, &str); 11] = [
    ("3D: drag", "Turn; on a mirror or a handle, move it"),
    ("3D: right drag, wheel", "Pan, zoom"),
    ("3D: click", "Pick a point, or choose a mirror"),
    ("Mirror: double-click", "Enlarge it; with Shift, look from there"),
    ("Endoscope: drag", "Look around"),
    ("Endoscope: wheel", "Travel"),
    ("Endoscope: click", "Show that place in the slices"),
    ("Slice: drag, wheel", "Move the crosshair, page"),
    ("Slice: right drag", "Window and level"),
    ("Slice: Ctrl+wheel, middle drag", "Zoom, pan"),
    ("Slice: double-click", "Take the endoscope there"),
];

pub(super) fn plugin(app: &mut App) {
    app.add_systems(
        PreUpdate,
        restore_modifiers.after(EguiPreUpdateSet::ProcessInput).before(EguiPreUpdateSet::BeginPass),
    );
}

/// bevy_egui gives every key the modifiers of the frame's end, which in a slow frame need not be those it had.
fn restore_modifiers(
    mut keys: MessageReader<KeyboardInput>,
    at_end: Res<ModifierKeysState>,
    mut held: Local<Option<ModifierKeysState>>,
    mut input: Single<&mut EguiInput>,
) {
    let mut held = held.replace(*at_end).unwrap_or(*at_end);
    let mut events = input.events.iter_mut().filter_map(|event| match event {
        Event::Key { modifiers, .. } => Some(modifiers),
        _ => None,
    });
    for KeyboardInput { logical_key, key_code, state, .. } in keys.read() {
        match logical_key {
            keyboard::Key::Shift => held.shift = state.is_pressed(),
            keyboard::Key::Control => held.ctrl = state.is_pressed(),
            keyboard::Key::Alt => held.alt = state.is_pressed(),
            keyboard::Key::Super | keyboard::Key::Meta => held.win = state.is_pressed(),
            _ => {}
        }
        if bevy_to_egui_key(logical_key).or(bevy_to_egui_physical_key(key_code)).is_some()
            && let Some(modifiers) = events.next()
        {
            *modifiers = held.to_egui_modifiers();
        }
    }
}

/// Acts on this frame's shortcuts in the order in which they were pressed.
pub fn act(ctx: &Context, world: &mut World) {
    // Escape closes a menu first.
    let has_menu = egui::Popup::is_any_open(ctx);
    let mut events = ctx.input_mut(|input| std::mem::take(&mut input.events));
    events.retain(|event| match *event {
        Event::Key { key: Key::Escape, .. } if has_menu => true,
        Event::Key { key, modifiers, pressed: true, .. } => !press(world, modifiers, key),
        _ => true,
    });
    ctx.input_mut(|input| input.events = events);
}

/// Returns whether the key is a shortcut.
fn press(world: &mut World, held: Modifiers, pressed: Key) -> bool {
    const DIGITS: [Key; 6] = [Key::Num1, Key::Num2, Key::Num3, Key::Num4, Key::Num5, Key::Num6];
    let is = |modifiers, key| key == pressed && held.matches_logically(modifiers);
    let in_colon = world.the::<Desk>().workspace == Workspace::Colon;
    let mut shortcuts = ANYWHERE.iter().chain(IN_THE_COLON.iter().filter(|_| in_colon));
    if let Some((.., action)) = shortcuts.find(|&&(modifiers, key, ..)| is(modifiers, key)) {
        action(world);
    } else if let Some(number) = DIGITS.iter().position(|&digit| is(PLAIN, digit)) {
        focus::go_to(world, menu::WORKSPACES[number].0);
    } else {
        return false;
    }
    true
}

pub fn list(world: &mut World) {
    dialogs::open(world, "Mouse and keys", |ui, _| {
        let named = |&(modifiers, key, what, _): &Shortcut| {
            (ui.ctx().format_shortcut(&KeyboardShortcut::new(modifiers, key)), what)
        };
        let keys: Vec<_> = ANYWHERE.iter().map(named).chain([("1 to 6".into(), "Workspaces")]).collect();
        let others: Vec<_> =
            IN_THE_COLON.iter().map(named).chain(MOUSE.map(|(how, what)| (how.into(), what))).collect();
        ui.horizontal_top(|ui| {
            for (column, rows) in [keys, others].into_iter().enumerate() {
                egui::Grid::new(column).spacing([14.0, 3.0]).show(ui, |ui| {
                    for (how, what) in rows {
                        ui.strong(how);
                        ui.label(what);
                        ui.end_row();
                    }
                });
                ui.add_space(18.0);
            }
        });
        ui.button("Close").clicked()
    });
}
