//! What a key or a menu item does.

use super::focus::Focus;
use super::open::{self, How};
use super::tools::Tool;
use super::{export, keys, menu, saving, status};
use crate::app::cameras::MoveCamera;
use crate::app::colon::{Choose, Drive, GoToNextFinding, GoToPatch, Manoeuvre, Motion, Moved, Studies};
use crate::app::document::Direction;
use crate::scene::{Desk, Mirror, Workspace};
use bevy::prelude::*;

pub(super) fn plugin(app: &mut App) {
    app.add_observer(act).add_observer(act_in_colon);
}

#[derive(Event, Debug, Clone, Copy, PartialEq)]
pub enum Action {
    OpenFiles(How),
    OpenFolder(How),
    Save,
    SaveAs,
    ExportFilm,
    Close,
    Quit,
    History(Direction),
    GoTo(Workspace),
    /// Whether drags move the model rather than the camera.
    MoveModel(bool),
    Frame,
    Measure,
    ToggleEditor,
    ToggleTiming,
    /// Drops the tool, or else restores the views.
    Escape,
    ListKeys,
    ListMessages,
    About,
    /// These act on the chosen colon.
    Drive(Manoeuvre),
    NextFinding(isize),
    NextPatch,
    NextStudy,
    ToggleLink,
    ToggleLens,
}

fn act(
    action: On<Action>,
    mut desk: ResMut<Desk>,
    mut focus: ResMut<Focus>,
    mirrors: Query<(), With<Mirror>>,
    mut commands: Commands,
) {
    let commands = &mut commands;
    match *action {
        Action::OpenFiles(how) => open::choose_files(commands, how),
        Action::OpenFolder(how) => open::choose_folder(commands, how),
        Action::Save => saving::save(commands, |_| {}),
        Action::SaveAs => saving::save_as(commands, |_| {}),
        Action::ExportFilm => commands.run_system_cached(export::film),
        Action::Close => saving::close(commands),
        Action::Quit => saving::quit(commands),
        Action::History(direction) => commands.queue(direction),
        Action::GoTo(workspace) => {
            let had_panes = desk.shows_panes();
            (desk.workspace, focus.maximised, focus.tool) = (workspace, None, Tool::None);
            if had_panes != desk.shows_panes() && !mirrors.is_empty() {
                commands.trigger(MoveCamera::Frame);
            }
        }
        Action::MoveModel(moves_model) => desk.moves_model = moves_model,
        Action::Frame => commands.trigger(MoveCamera::Frame),
        Action::Measure => focus.tool = Tool::Ruler(None),
        Action::ToggleEditor => desk.editor_open ^= true,
        Action::ToggleTiming => focus.shows_timing ^= true,
        Action::Escape if focus.tool == Tool::None => focus.maximised = None,
        Action::Escape => focus.tool = Tool::None,
        Action::ListKeys => keys::list(commands),
        Action::ListMessages => commands.run_system_cached(status::history),
        Action::About => menu::about(commands),
        Action::ToggleLens => desk.lens ^= true,
        Action::ToggleLink => desk.unlinked ^= true,
        Action::Drive(_) | Action::NextFinding(_) | Action::NextPatch | Action::NextStudy => {}
    }
}

fn act_in_colon(action: On<Action>, studies: Studies, mut commands: Commands) {
    let Some(study) = studies.chosen() else { return };
    let entity = study.endoscope;
    match *action {
        Action::Frame => commands.trigger(Drive { entity, manoeuvre: Manoeuvre::LookAhead }),
        Action::Drive(manoeuvre) => commands.trigger(Drive { entity, manoeuvre }),
        Action::NextFinding(direction) => commands.trigger(GoToNextFinding { entity, direction }),
        Action::NextPatch => commands.trigger(GoToPatch { entity, number: None }),
        Action::NextStudy => {
            let next = studies.all().into_iter().cycle().skip_while(|other| *other != study).nth(1);
            commands.trigger(Choose { entity: studies.partner(study).or(next).unwrap_or(study).colon });
        }
        Action::ToggleLink => commands.trigger(Moved { entity, motion: Motion::Jumped }),
        _ => {}
    }
}
