//! The keyboard shortcuts, and the list of them.

use super::actions::Action;
use super::dialogs::{self, Dialogs};
use super::open::How;
use super::{Egui, menu};
use crate::app::colon::Manoeuvre;
use crate::app::document::Direction;
use crate::scene::{Desk, Workspace};
use bevy::input::keyboard::{self, KeyboardInput};
use bevy::prelude::{App, Commands, IntoScheduleConfigs, Local, MessageReader, PreUpdate, Res, Single};
use bevy_egui::helpers::{bevy_to_egui_key, bevy_to_egui_physical_key};
use bevy_egui::input::ModifierKeysState;
use bevy_egui::{EguiInput, EguiPreUpdateSet};
use egui::{Event, Key, KeyboardShortcut, Modifiers};

const PLAIN: Modifiers = Modifiers::NONE;
const COMMAND: Modifiers = Modifiers::COMMAND;
const SHIFTED: Modifiers = Modifiers::COMMAND.plus(Modifiers::SHIFT);

type Shortcut = (Modifiers, Key, &'static str, Action);

/// Those with Shift come first, since the same without it would match too.
const ANYWHERE: &[Shortcut] = &[
    (SHIFTED, Key::O, "Open a DICOM folder", Action::OpenFolder(How::Replace)),
    (COMMAND, Key::O, "Open a file", Action::OpenFiles(How::Replace)),
    (SHIFTED, Key::S, "Save the scene as", Action::SaveAs),
    (COMMAND, Key::S, "Save the scene", Action::Save),
    (SHIFTED, Key::Z, "Redo", Action::History(Direction::Redo)),
    (COMMAND, Key::Y, "Redo", Action::History(Direction::Redo)),
    (COMMAND, Key::Z, "Undo", Action::History(Direction::Undo)),
    (COMMAND, Key::Q, "Quit", Action::Quit),
    (PLAIN, Key::C, "Drags move the camera", Action::MoveModel(false)),
    (PLAIN, Key::A, "Drags move the model", Action::MoveModel(true)),
    (PLAIN, Key::R, "Frame everything; look ahead", Action::Frame),
    (PLAIN, Key::M, "Measure with the ruler", Action::Measure),
    (PLAIN, Key::T, "Transfer function editor", Action::ToggleEditor),
    (PLAIN, Key::Escape, "Drop the tool; restore the views", Action::Escape),
    (PLAIN, Key::F3, "Frame time", Action::ToggleTiming),
    (PLAIN, Key::F1, "This list", Action::ListKeys),
];

const IN_THE_COLON: &[Shortcut] = &[
    (PLAIN, Key::Space, "Play or pause", Action::Drive(Manoeuvre::Toggle)),
    (PLAIN, Key::B, "Turn round", Action::Drive(Manoeuvre::Reverse)),
    (PLAIN, Key::W, "Step ahead", Action::Drive(Manoeuvre::Step(1.0))),
    (PLAIN, Key::S, "Step back", Action::Drive(Manoeuvre::Step(-1.0))),
    (PLAIN, Key::N, "Next finding", Action::NextFinding(1)),
    (PLAIN, Key::P, "Previous finding", Action::NextFinding(-1)),
    (PLAIN, Key::U, "Next unseen patch", Action::NextPatch),
    (PLAIN, Key::X, "Swap to the other position", Action::NextStudy),
    (PLAIN, Key::L, "Link or unlink the two", Action::ToggleLink),
    (PLAIN, Key::D, "Density lens", Action::ToggleLens),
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
pub(super) fn act(ctx: Res<Egui>, dialogs: Res<Dialogs>, desk: Res<Desk>, mut commands: Commands) {
    if dialogs.are_open() {
        return;
    }
    let (has_menu, is_typing, mut workspace) =
        (egui::Popup::is_any_open(&ctx), ctx.text_edit_focused(), desk.workspace);
    let is_dragging = ctx.input(|input| input.pointer.any_down());
    let mut acts_on = |held: Modifiers, key| {
        let action = action_of(held, key, workspace).filter(|action| match action {
            // Escape closes a menu first, a text has its own undo, and a drag would redo what was undone.
            Action::Escape => !has_menu && !is_typing,
            Action::History(_) => !is_typing && !is_dragging,
            _ => !is_typing || held.command,
        });
        if let Some(Action::GoTo(other)) = action {
            workspace = other;
        }
        action.map(|action| commands.trigger(action)).is_some()
    };
    ctx.input_mut(|input| {
        input.events.retain(
            |event| !matches!(*event, Event::Key { key, modifiers, pressed: true, .. } if acts_on(modifiers, key)),
        );
    });
}

fn action_of(held: Modifiers, pressed: Key, workspace: Workspace) -> Option<Action> {
    const DIGITS: [Key; 6] = [Key::Num1, Key::Num2, Key::Num3, Key::Num4, Key::Num5, Key::Num6];
    let in_colon = IN_THE_COLON.iter().filter(|_| workspace == Workspace::Colon);
    let listed = ANYWHERE.iter().chain(in_colon).map(|&(modifiers, key, _, action)| (modifiers, key, action));
    let digits = DIGITS.into_iter().zip(menu::WORKSPACES).map(|(key, (to, ..))| (PLAIN, key, Action::GoTo(to)));
    let is_pressed = |&(modifiers, key, _): &_| key == pressed && held.matches_logically(modifiers);
    listed.chain(digits).find(is_pressed).map(|(.., action)| action)
}

/// The keys of an action, as a menu shows them.
pub fn shortcut_text(ctx: &egui::Context, action: Action) -> String {
    let shortcut = ANYWHERE.iter().find(|shortcut| shortcut.3 == action);
    shortcut
        .map(|&(modifiers, key, ..)| ctx.format_shortcut(&KeyboardShortcut::new(modifiers, key)))
        .unwrap_or_default()
}

pub fn list(commands: &mut Commands) {
    dialogs::open(commands, "Mouse and keys", |ui, _| {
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
