//! From the paths that the user names to files in the scene.

use super::actions::Action;
use super::open_forms::{raw_form, series_chooser};
use super::pickers::{self, Wanted};
use super::saving::after_saving;
use super::{dialogs, recent};
use crate::app::document;
use crate::app::engine::{Job, Notice, Step};
use crate::app::opening::{AddPair, AddSource, FileRead, Fresh};
use crate::colon::{Position, pair};
use crate::io::{self, OpenOptions, RawLayout, ReadError, SeriesEntry, tracts};
use crate::scene::{self, Desk, Scene};
use bevy::prelude::*;
use bevy::window::WindowCloseRequested;
use egui::Ui;
use std::path::PathBuf;

pub(super) fn plugin(app: &mut App) {
    app.add_message::<FileDragAndDrop>()
        .add_message::<WindowCloseRequested>()
        .add_systems(Update, listen.in_set(Step::Move))
        .add_observer(|wanted: On<Open>, mut commands: Commands| {
            open(&mut commands, wanted.paths.clone(), wanted.options.clone(), wanted.how);
        })
        .add_observer(|file: On<FileRead>| recent::remember(&file.0));
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum How {
    Replace,
    Add(Fresh),
}

/// Opens a scene, or scans and tractograms. What is open comes back if none of the new files can be read.
#[derive(Event)]
pub struct Open {
    pub paths: Vec<PathBuf>,
    pub options: OpenOptions,
    pub how: How,
}

impl Open {
    pub fn alone(path: PathBuf) -> Self {
        Self { paths: vec![path], options: default(), how: How::Replace }
    }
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
        commands.queue(|world: &mut World| {
            let has_files = document::capture(world).paths_mut().next().is_some();
            dropped_on_window(&mut world.commands(), paths, has_files);
        });
    }
    if closes.read().count() > 0 {
        commands.trigger(Action::Quit);
    }
}

fn dropped_on_window(commands: &mut Commands, paths: Vec<PathBuf>, has_files: bool) {
    if !has_files || paths.iter().any(|path| scene::is_scene(path)) {
        return open(commands, paths, default(), How::Replace);
    }
    let title = format!("Open {}", recent::name(&paths[0]));
    let ways = [
        ("Open alone", How::Replace),
        ("Add to the scene", How::Add(Fresh::Any)),
        ("Add as a mask", How::Add(Fresh::Mask)),
    ];
    dialogs::ask(
        commands,
        title,
        move |ui| dialogs::answers(ui, &ways),
        |commands, how| open(commands, paths, default(), how),
    );
}

pub fn choose_files(commands: &mut Commands, how: How) {
    pickers::pick(
        commands,
        "Open a scan, a tractogram or a scene",
        Wanted::Files,
        ("", &[]),
        move |commands, paths| {
            open(commands, paths, default(), how);
        },
    );
}

pub fn choose_folder(commands: &mut Commands, how: How) {
    pickers::pick(commands, "Open a DICOM folder", Wanted::Folder, ("", &[]), move |commands, paths| {
        open(commands, paths, default(), how)
    });
}

/// What a path's headers say.
type Listing = Result<Vec<SeriesEntry>, ReadError>;

fn open(commands: &mut Commands, mut paths: Vec<PathBuf>, options: OpenOptions, how: How) {
    if let Some(at) = paths.iter().position(|path| scene::is_scene(path)) {
        let path = paths.remove(at);
        return match Scene::read_with_warnings(&path) {
            Ok((scene, warnings)) => after_saving(commands, move |commands| {
                warnings.into_iter().for_each(|warning| commands.trigger(Notice::warning(warning)));
                recent::remember(&path);
                let add_rest = move |commands: &mut Commands| open(commands, paths, options, How::Add(Fresh::Any));
                replace(commands, scene, path.exists().then_some(path), Box::new(add_rest));
            }),
            Err(error) => commands.trigger(Notice::error(error)),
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
    commands.spawn(Job::new("Reading the headers", list, move |commands, listed| {
        match two_positions(&listed, &options).filter(|_| how == How::Replace) {
            Some(scans) => in_place_of_scene(commands, move |commands| commands.trigger(AddPair(scans))),
            None => Batch { waiting: listed.into_iter(), chosen: Vec::new(), options, how }.go_on(commands),
        }
    }));
}

/// The scans of a colonography, if the headers at one path or at two show a patient in two positions.
fn two_positions(listed: &[(PathBuf, Listing)], options: &OpenOptions) -> Option<[(PathBuf, OpenOptions); 2]> {
    let ([(first, Ok(here))] | [(first, Ok(here)), _]) = listed else { return None };
    let (second, Ok(there)) = listed.last()? else { return None };
    let own = here.first()?;
    let series = |path: &PathBuf, entry: &SeriesEntry| {
        (path.clone(), OpenOptions { series: Some(entry.key.clone()), ..options.clone() })
    };
    let partner = pair::partner(own, there)?;
    // Two supine series of one folder are far more often two phases of contrast, so they get the chooser.
    let is_in_doubt = listed.len() == 1 && [own, partner].map(pair::position) == [Some(Position::Supine); 2];
    (!is_in_doubt).then(|| [series(first, own), series(second, partner)])
}

/// Empties the scene for what `add` adds, once its work is safe.
fn in_place_of_scene(commands: &mut Commands, add: impl FnOnce(&mut Commands) + Send + Sync + 'static) {
    after_saving(commands, move |commands| {
        commands.queue(document::begin_trial);
        add(commands);
        commands.queue(document::start_here);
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
    fn go_on(mut self, commands: &mut Commands) {
        let Some((path, listing)) = self.waiting.next() else { return self.finish(commands) };
        let name = recent::name(&path);
        match listing {
            Ok(entries) if entries.len() > 1 => {
                let mut ticked: Vec<bool> = (0..entries.len()).map(|n| n == 0).collect();
                let body = move |ui: &mut Ui| series_chooser(ui, &entries, &mut ticked);
                dialogs::ask(commands, format!("The series in {name}"), body, move |commands, keys: Vec<String>| {
                    let options = |key| (path.clone(), OpenOptions { series: Some(key), ..self.options.clone() });
                    let chosen: Vec<_> = keys.into_iter().map(options).collect();
                    self.chosen.extend(chosen);
                    self.go_on(commands);
                });
            }
            Err(ReadError::NeedsRawLayout { bytes, .. }) => {
                let mut layout = RawLayout::default();
                let body = move |ui: &mut Ui| raw_form(ui, &mut layout, bytes);
                dialogs::ask(commands, format!("Read {name} as bare voxels"), body, move |commands, layout| {
                    self.chosen.push((path, OpenOptions { raw: Some(layout), ..default() }));
                    self.go_on(commands);
                });
            }
            Ok(_) => {
                self.chosen.push((path, self.options.clone()));
                self.go_on(commands);
            }
            Err(error) => {
                commands.trigger(Notice::error(error));
                self.go_on(commands);
            }
        }
    }

    fn finish(self, commands: &mut Commands) {
        let Self { chosen, how, .. } = self;
        if chosen.is_empty() {
            return;
        }
        let add = move |commands: &mut Commands, role| {
            for (path, options) in &chosen {
                commands.trigger(AddSource::file(path, options.clone(), role));
            }
        };
        match how {
            How::Add(role) => add(commands, role),
            How::Replace => in_place_of_scene(commands, move |commands| add(commands, Fresh::Any)),
        }
    }
}

type Then = Box<dyn FnOnce(&mut Commands) + Send + Sync>;

fn replace_now(commands: &mut Commands, mut scene: Scene, path: Option<PathBuf>, then: Then) {
    commands.queue(|world: &mut World| {
        scene.desk.stereo = scene.desk.stereo.or(world.resource::<Desk>().stereo);
        document::replace(world, scene, path);
    });
    then(commands);
}

/// Asks for each of a scene's files that is missing, and then puts it in place of the open one.
pub fn replace(commands: &mut Commands, mut scene: Scene, path: Option<PathBuf>, then: Then) {
    let missing = scene.paths_mut().find(|file| !file.exists()).cloned();
    let Some(missing) = missing else { return replace_now(commands, scene, path, then) };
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
    dialogs::ask(commands, "Missing data", body, move |commands, wanted| {
        let Some(wanted) = wanted else { return replace_now(commands, scene, path, then) };
        pickers::pick(
            commands,
            &format!("Find {}", recent::name(&missing)),
            wanted,
            ("", &[]),
            move |commands, found| {
                found.iter().for_each(|found| scene.relocate(&missing, found));
                let marked = |commands: &mut Commands| {
                    commands.queue(document::mark_unsaved);
                    then(commands);
                };
                replace(commands, scene, path, Box::new(marked));
            },
        );
    });
}
