//! Saving and closing the scene, and asking before work is lost.

use super::{dialogs, pickers, recent};
use crate::app::notices;
use crate::app::session::{self, Saved};
use crate::scene::{self, Scene};
use bevy::prelude::{AppExit, World};
use egui::Ui;
use std::path::PathBuf;

/// Runs `then` once any unsaved work has been saved or given up.
pub fn after_saving(world: &mut World, then: impl FnOnce(&mut World) + Send + Sync + 'static) {
    if !session::has_unsaved_work(world) {
        return then(world);
    }
    let body = |ui: &mut Ui| {
        ui.label("The scene has changes that are not saved.");
        dialogs::answers(ui, &[("Save", true), ("Discard", false)])
    };
    dialogs::ask(
        world,
        "Save the scene?",
        body,
        |world, saves| if saves { save(world, false, then) } else { then(world) },
    );
}

/// Saves the scene, and runs `then` if that worked.
pub fn save(world: &mut World, elsewhere: bool, then: impl FnOnce(&mut World) + Send + Sync + 'static) {
    let write = |world: &mut World, path: PathBuf| match session::save(world, &path) {
        Ok(()) => {
            recent::remember(&path);
            notices::info(world, format!("Saved {}", path.display()));
            then(world);
        }
        Err(error) => notices::error(world, format!("{error:#}")),
    };
    match world.resource::<Saved>().path.clone().filter(|_| !elsewhere) {
        Some(path) => write(world, path),
        None => pickers::save(
            world,
            "Save the scene",
            &format!("scene.{}", scene::EXTENSION),
            ("Scenes", &[scene::EXTENSION]),
            write,
        ),
    }
}

pub fn close(world: &mut World) {
    after_saving(world, |world| session::replace(world, Scene::default(), None));
}

pub fn quit(world: &mut World) {
    after_saving(world, |world| _ = world.write_message(AppExit::Success));
}
