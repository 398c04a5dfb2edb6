//! The system's file dialogs, with a plain prompt where there are none.

use super::dialogs;
use crate::app::engine::Job;
use crate::editors::controls;
use bevy::prelude::*;
use bevy::tasks::block_on;
use std::path::PathBuf;
use std::time::{Duration, Instant};

/// Nobody cancels a dialog this fast, so one that ends sooner never opened.
const TOO_SOON: Duration = Duration::from_millis(400);

#[derive(Clone)]
pub enum Wanted {
    Files,
    File,
    Folder,
    /// With the name to suggest.
    New(String),
}

/// Asks for paths without stopping the window. `kind` names the files that have the `extensions`.
pub fn pick(
    commands: &mut Commands,
    title: &str,
    wanted: Wanted,
    (kind, extensions): (&str, &[&str]),
    then: impl FnOnce(&mut Commands, Vec<PathBuf>) + Send + Sync + 'static,
) {
    let mut dialog = rfd::AsyncFileDialog::new().set_title(title);
    if !extensions.is_empty() {
        dialog = dialog.add_filter(kind, extensions).add_filter("All files", &["*"]);
    }
    let (title, asked) = (title.to_owned(), wanted.clone());
    let show = move |_: &_| {
        let started = Instant::now();
        let chosen = match asked {
            Wanted::Files => block_on(dialog.pick_files()).unwrap_or_default(),
            Wanted::File => block_on(dialog.pick_file()).into_iter().collect(),
            Wanted::Folder => block_on(dialog.pick_folder()).into_iter().collect(),
            Wanted::New(name) => block_on(dialog.set_file_name(name).save_file()).into_iter().collect(),
        };
        Ok((chosen.into_iter().map(PathBuf::from).collect::<Vec<_>>(), started.elapsed()))
    };
    commands.spawn(Job::new("", show, move |commands, (paths, took)| match paths.is_empty() {
        false => then(commands, paths),
        true if took < TOO_SOON => prompt(commands, title, wanted, then),
        true => {}
    }));
}

/// Asks where to write. A name with no extension gets the suggested one's, unless it may be a folder.
pub fn save(
    commands: &mut Commands,
    title: &str,
    name: &str,
    filter: (&str, &[&str]),
    then: impl FnOnce(&mut Commands, PathBuf) + Send + Sync + 'static,
) {
    let extension = name.split_once('.').map_or("", |(_, extension)| extension).to_owned();
    pick(commands, title, Wanted::New(name.into()), filter, move |commands, paths| {
        if let Some(path) = paths.into_iter().next() {
            let whole = path.with_extension(extension);
            then(commands, if path.extension().is_some() || whole.exists() { path } else { whole });
        }
    });
}

pub fn file(
    commands: &mut Commands,
    title: &str,
    filter: (&str, &[&str]),
    then: impl FnOnce(&mut Commands, PathBuf) + Send + Sync + 'static,
) {
    pick(commands, title, Wanted::File, filter, |commands, paths| {
        if let Some(path) = paths.into_iter().next() {
            then(commands, path);
        }
    });
}

fn prompt(
    commands: &mut Commands,
    title: String,
    wanted: Wanted,
    then: impl FnOnce(&mut Commands, Vec<PathBuf>) + Send + Sync + 'static,
) {
    let (mut text, is_new) = if let Wanted::New(name) = wanted { (name, true) } else { (String::new(), false) };
    let body = move |ui: &mut egui::Ui| {
        controls::hint(ui, "No file dialog could be opened: that needs a desktop portal or zenity. Type the path.");
        let entered = ui.input(|input| input.key_pressed(egui::Key::Enter));
        ui.add(egui::TextEdit::singleline(&mut text).desired_width(f32::INFINITY)).request_focus();
        let path = PathBuf::from(text.trim());
        let replaces = is_new && path.is_file();
        let answer = dialogs::answers(ui, &[(if replaces { "Replace that file" } else { "OK" }, vec![path.clone()])]);
        answer.or((entered && !replaces && !text.trim().is_empty()).then(|| Some(vec![path])))
    };
    dialogs::ask(commands, title, body, then);
}
