//! Saving and closing the scene, and asking before work is lost.

use super::{dialogs, pickers, recent};
use crate::app::document::recovery::Recovery;
use crate::app::document::{self, Saved};
use crate::app::engine::Notice;
use crate::scene::{self, Scene};
use bevy::prelude::{AppExit, Commands, MessageWriter, Res, World};
use egui::Ui;
use std::path::PathBuf;

/// What follows once the work is safe.
pub trait Then: FnOnce(&mut Commands) + Send + Sync + 'static {}

impl<F: FnOnce(&mut Commands) + Send + Sync + 'static> Then for F {}

/// Runs `then` once any unsaved work has been saved or given up.
pub fn after_saving(commands: &mut Commands, then: impl Then) {
    commands.queue(|world: &mut World| {
        if !document::has_unsaved_work(world) {
            return then(&mut world.commands());
        }
        let body = |ui: &mut Ui| {
            ui.label("The scene has changes that are not saved.");
            dialogs::answers(ui, &[("Save", true), ("Discard", false)])
        };
        let answer = |commands: &mut Commands, saves| if saves { save(commands, then) } else { then(commands) };
        dialogs::ask(&mut world.commands(), "Save the scene?", body, answer);
    });
}

/// Saves the scene, and runs `then` if that worked.
pub fn save(commands: &mut Commands, then: impl Then) {
    commands.queue(|world: &mut World| match world.resource::<Saved>().path.clone() {
        Some(path) => write(&mut world.commands(), path, then),
        None => save_as(&mut world.commands(), then),
    });
}

pub fn save_as(commands: &mut Commands, then: impl Then) {
    let (name, scenes) = (format!("scene.{}", scene::EXTENSION), ("Scenes", &[scene::EXTENSION][..]));
    pickers::save(commands, "Save the scene", &name, scenes, |commands, path| write(commands, path, then));
}

fn write(commands: &mut Commands, path: PathBuf, then: impl Then) {
    commands.queue(move |world: &mut World| match document::save(world, &path) {
        Ok(()) => {
            recent::remember(&path);
            world.trigger(Notice::info(format!("Saved {}", path.display())));
            then(&mut world.commands());
        }
        Err(error) => world.trigger(Notice::error(error)),
    });
}

pub fn close(commands: &mut Commands) {
    after_saving(commands, |commands| {
        commands.queue(|world: &mut World| document::replace(world, Scene::default(), None))
    });
}

pub fn quit(commands: &mut Commands) {
    fn exit(recovery: Option<Res<Recovery>>, mut exits: MessageWriter<AppExit>) {
        if let Some(recovery) = recovery {
            recovery.close();
        }
        exits.write(AppExit::Success);
    }
    after_saving(commands, |commands| commands.run_system_cached(exit));
}
