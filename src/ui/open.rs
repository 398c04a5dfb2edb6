//! From the paths that the user names to files in the scene.

use super::open_forms::{raw_form, series_chooser};
use super::pickers::{self, Wanted};
use super::saving::{after_saving, quit};
use super::{dialogs, recent};
use crate::app::opening::{self, FileRead, Fresh};
use crate::app::parts::Parts;
use crate::app::{jobs, notices, session};
use crate::io::{self, OpenOptions, RawLayout, ReadError, SeriesEntry, tracts};
use crate::scene::{self, Desk, Scene};
use bevy::prelude::*;
use bevy::window::WindowCloseRequested;
use egui::Ui;
use std::path::PathBuf;

pub(super) fn plugin(app: &mut App) {
    app.add_systems(Update, listen.before(crate::app::Step::Derive))
        .add_observer(|file: On<FileRead>| recent::remember(&file.0));
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum How {
    Replace,
    Add(Fresh),
}

fn listen(
    mut drops: MessageReader<FileDragAndDrop>,
    mut closes: MessageReader<WindowCloseRequested>,
    mut commands: Commands,
) {
    let dropped = drops.read().filter_map(|event| match event {
        FileDragAndDrop::DroppedFile { path_buf, .. } => Some(path_buf.clone()),
        _ => None,
    });
    let paths: Vec<_> = dropped.collect();
    if !paths.is_empty() {
        commands.queue(|world: &mut World| dropped_on_window(world, paths));
    }
    if closes.read().count() > 0 {
        commands.queue(quit);
    }
}

fn dropped_on_window(world: &mut World, paths: Vec<PathBuf>) {
    let has_files = session::capture(world).paths_mut().next().is_some();
    if !has_files || paths.iter().any(|path| scene::is_scene(path)) {
        return open(world, paths, default(), How::Replace);
    }
    let title = format!("Open {}", recent::name(&paths[0]));
    let ways = [
        ("Open alone", How::Replace),
        ("Add to the scene", How::Add(Fresh::Any)),
        ("Add as a mask", How::Add(Fresh::Mask)),
    ];
    dialogs::ask(world, title, move |ui| dialogs::answers(ui, &ways), |world, how| open(world, paths, default(), how));
}

pub fn choose_files(world: &mut World, how: How) {
    pickers::pick(world, "Open a scan, a tractogram or a scene", Wanted::Files, ("", &[]), move |world, paths| {
        open(world, paths, default(), how);
    });
}

pub fn choose_folder(world: &mut World, how: How) {
    pickers::pick(world, "Open a DICOM folder", Wanted::Folder, ("", &[]), move |world, paths| {
        open(world, paths, default(), how)
    });
}

/// What a path's headers say.
type Listing = Result<Vec<SeriesEntry>, ReadError>;

/// Opens a scene, or scans and tractograms. What is open comes back if none of the new files can be read.
pub fn open(world: &mut World, mut paths: Vec<PathBuf>, options: OpenOptions, how: How) {
    if let Some(at) = paths.iter().position(|path| scene::is_scene(path)) {
        let path = paths.remove(at);
        return match Scene::read(&path) {
            Ok(scene) => after_saving(world, move |world| {
                recent::remember(&path);
                replace(world, scene, path.exists().then_some(path));
                open(world, paths, options, How::Add(Fresh::Any));
            }),
            Err(error) => notices::error(world, error.to_string()),
        };
    }
    if paths.is_empty() {
        return;
    }
    let is_settled = options.series.is_some() || options.raw.is_some();
    let list = move |progress: &_| {
        let mut listed: Vec<(PathBuf, Listing)> = Vec::new();
        for path in paths {
            let listing =
                if is_settled || tracts::is_tractogram(&path) { Ok(Vec::new()) } else { io::list(&path, progress) };
            // Several files of one DICOM series stand for that series once.
            let repeats = |(other, known): &(PathBuf, Listing)| {
                other.parent() == path.parent()
                    && path.is_file()
                    && !io::gradients::has_fixed_axes(&path)
                    && *known == listing
            };
            if !(listing.as_ref().is_ok_and(|entries| !entries.is_empty()) && listed.iter().any(repeats)) {
                listed.push((path, listing));
            }
        }
        Ok(listed)
    };
    jobs::run(world, "Reading the headers", list, move |world, listed| {
        Batch { waiting: listed.into_iter(), chosen: Vec::new(), options, how }.go_on(world);
    });
}

/// Paths on their way into the scene.
struct Batch {
    waiting: std::vec::IntoIter<(PathBuf, Listing)>,
    chosen: Vec<(PathBuf, OpenOptions)>,
    options: OpenOptions,
    how: How,
}

impl Batch {
    fn go_on(mut self, world: &mut World) {
        let Some((path, listing)) = self.waiting.next() else { return self.finish(world) };
        let name = recent::name(&path);
        match listing {
            Ok(entries) if entries.len() > 1 => {
                let mut ticked: Vec<bool> = (0..entries.len()).map(|n| n == 0).collect();
                let body = move |ui: &mut Ui| series_chooser(ui, &entries, &mut ticked);
                dialogs::ask(world, format!("The series in {name}"), body, move |world, keys: Vec<String>| {
                    let options = |key| (path.clone(), OpenOptions { series: Some(key), ..self.options.clone() });
                    let chosen: Vec<_> = keys.into_iter().map(options).collect();
                    self.chosen.extend(chosen);
                    self.go_on(world);
                });
            }
            Err(ReadError::NeedsRawLayout { bytes, .. }) => {
                let mut layout = RawLayout::default();
                let body = move |ui: &mut Ui| raw_form(ui, &mut layout, bytes);
                dialogs::ask(world, format!("Read {name} as bare voxels"), body, move |world, layout| {
                    self.chosen.push((path, OpenOptions { raw: Some(layout), ..default() }));
                    self.go_on(world);
                });
            }
            Ok(_) => {
                self.chosen.push((path, self.options.clone()));
                self.go_on(world);
            }
            Err(error) => {
                notices::error(world, error.to_string());
                self.go_on(world);
            }
        }
    }

    fn finish(self, world: &mut World) {
        let Self { chosen, how, .. } = self;
        if chosen.is_empty() {
            return;
        }
        let add = move |world: &mut World, role| {
            for (path, options) in &chosen {
                opening::add(world, path, options.clone(), role);
            }
        };
        match how {
            How::Add(role) => add(world, role),
            How::Replace => after_saving(world, move |world| {
                session::begin_trial(world);
                session::unprompted(world, |world| add(world, Fresh::Any));
            }),
        }
    }
}

/// Replaces the scene, and asks for each of its files that is missing.
fn replace(world: &mut World, mut scene: Scene, path: Option<PathBuf>) {
    scene.desk.stereo = scene.desk.stereo.or(world.the::<Desk>().stereo);
    let missing = scene.paths_mut().find(|file| !file.exists()).cloned();
    let Some(missing) = missing else { return session::replace(world, scene, path) };
    let text = format!("The scene needs {}, which is not there.", missing.display());
    let body = move |ui: &mut Ui| {
        ui.label(&text);
        dialogs::answers(
            ui,
            &[
                ("Find the file…", Some(Wanted::File)),
                ("Find the folder…", Some(Wanted::Folder)),
                ("Go on without", None),
            ],
        )
    };
    dialogs::ask(world, "Missing data", body, move |world, wanted| {
        let Some(wanted) = wanted else { return session::replace(world, scene, path) };
        pickers::pick(world, &format!("Find {}", recent::name(&missing)), wanted, ("", &[]), move |world, found| {
            found.iter().for_each(|found| scene.relocate(&missing, found));
            replace(world, scene, path);
            session::mark_unsaved(world);
        });
    });
}
