//! Writing pictures, films and other files from the window.

use super::{dialogs, menu, pickers};
use crate::app::colon::Studies;
use crate::app::draw::Shot;
use crate::app::engine::{Job, Notice, Waker};
use crate::app::film::{self, Film, Route, Sets, Sink, Take};
use crate::app::room::Room;
use crate::editors::controls;
use crate::figure::Annotations;
use crate::progress::Progress;
use crate::scene::{Desk, MAX_SIDE, Stereo};
use anyhow::Context;
use bevy::prelude::{Commands, In, Res};
use egui::{DragValue, Ui};
use std::path::{Path, PathBuf};

/// Asks for a name, and writes it in a job.
pub fn file(
    commands: &mut Commands,
    title: &str,
    name: &str,
    extensions: &[&str],
    write: impl FnOnce(&Path, &Progress) -> anyhow::Result<()> + Send + Sync + 'static,
) {
    pickers::save(commands, title, name, (&extensions.join(", "), extensions), |commands, path| {
        commands.spawn(Job::new(
            "Writing",
            move |progress| write(&path, progress).map(|()| path),
            |commands, path| written(commands, &path),
        ));
    });
}

fn written(commands: &mut Commands, path: &Path) {
    commands.trigger(Notice::info(format!("Wrote {}", path.display())));
}

fn size_row(ui: &mut Ui, size: &mut [u32; 2]) {
    controls::row(ui, "Size", "Width and height in pixels", |ui| {
        size.iter_mut().for_each(|side| _ = ui.add(DragValue::new(side).range(16..=MAX_SIDE).suffix(" px")));
    });
}

fn record(
    In((path, prepared)): In<(PathBuf, anyhow::Result<(Take, Sink)>)>,
    waker: Res<Waker>,
    mut commands: Commands,
) {
    match prepared {
        Ok((take, sink)) => {
            film::record(&mut commands, &waker, take, sink, move |commands, _| written(commands, &path))
        }
        Err(error) => commands.trigger(Notice::error(error)),
    }
}

/// Saves a view as a PNG of any size.
pub fn picture(
    commands: &mut Commands,
    mut shot: Shot,
    shown_size: [u32; 2],
    stereo: Option<Stereo>,
    annotations: Annotations,
) {
    let (mut size, mut cubic, mut annotated) = (shown_size.map(|side| side * 2), shot.view.style.cubic, true);
    let body = move |ui: &mut Ui| {
        size_row(ui, &mut size);
        controls::check(ui, &mut cubic, "Cubic sampling", "Smoother, and slower");
        controls::check(ui, &mut annotated, "Rulers and labels", "All that the view draws over its picture");
        dialogs::answers(ui, &[("Save…", (size, cubic, annotated))])
    };
    dialogs::ask(commands, "Save the picture", body, move |commands, (size, cubic, annotated)| {
        shot.view.style.cubic = cubic;
        pickers::save(commands, "Save the picture as", "picture.png", ("PNG", &["png"]), move |commands, path| {
            let still = Take::still(shot, size, stereo);
            let overlay = annotated.then(|| annotations.picture(still.eye_size()));
            commands.run_system_cached_with(record, (path.clone(), Ok((Take { overlay, ..still }, Sink::Still(path)))));
        });
    });
}

/// Saves the model with its mirrors, framed for a picture of any size.
pub fn figure(commands: &mut Commands) {
    let mut size = [2560, 1600];
    let body = move |ui: &mut Ui| {
        size_row(ui, &mut size);
        dialogs::answers(ui, &[("Save…", size)])
    };
    dialogs::ask(commands, "Save the figure", body, |commands, size| {
        pickers::save(commands, "Save the figure as", "figure.png", ("PNG", &["png"]), move |commands, path| {
            commands.run_system_cached_with(record_figure, (path, size));
        });
    });
}

fn record_figure(In((path, size)): In<(PathBuf, [u32; 2])>, room: Room, desk: Res<Desk>, mut commands: Commands) {
    let take = Take::of_room(&room, size, desk.stereo).context("there is nothing to draw");
    commands.run_system_cached_with(record, (path.clone(), take.map(|take| (take, Sink::Still(path)))));
}

pub fn film(desk: Res<Desk>, studies: Studies, mut commands: Commands) {
    let route = if studies.shown(&desk).is_empty() { Route::Turntable } else { Route::Flight };
    let mut film =
        Film { route, size: [1280, 720], frames_per_second: 30, frames: None, stereo: desk.stereo, panorama: false };
    let body = move |ui: &mut Ui| {
        film_form(ui, &mut film);
        dialogs::answers(ui, &[("Video…", (film, "film.mp4")), ("PNG frames…", (film, "frames"))])
    };
    dialogs::ask(&mut commands, "Export a film", body, |commands, film| {
        commands.run_system_cached_with(name_film, film)
    });
}

fn name_film(In((film, name)): In<(Film, &'static str)>, sets: Sets, mut commands: Commands) {
    let take = match film.take(&sets) {
        Ok(take) => take,
        Err(error) => return commands.trigger(Notice::error(error)),
    };
    pickers::save(&mut commands, "Save the film as", name, ("", &[]), move |commands, path| {
        let sink = Sink::for_film(&path, film.size, film.playback());
        commands.run_system_cached_with(record, (path, sink.map(|sink| (take, sink))));
    });
}

fn film_form(ui: &mut Ui, film: &mut Film) {
    let routes = [(Route::Flight, "Flight"), (Route::Turntable, "Turntable"), (Route::Tour, "Tour")];
    controls::switch(
        ui,
        "Route",
        &mut film.route,
        &routes,
        "Through the colon, round the model, or along the camera bookmarks",
    );
    size_row(ui, &mut film.size);
    controls::slider(ui, "Frame rate", &mut film.frames_per_second, 1..=60, " /s", "Frames a second");
    controls::optional(
        ui,
        &mut film.frames,
        "Set the length",
        "Otherwise a flight keeps the endoscope's speed",
        || 300,
    );
    if let Some(frames) = &mut film.frames {
        controls::slider(ui, "Frames", frames, 2..=10_000, "", "In the whole film");
    }
    let mut layout = film.stereo.map(|stereo| stereo.layout);
    let layouts = menu::STEREO.map(|(layout, name, _)| (layout, name));
    controls::choice(ui, "Stereo", &mut layout, &layouts, "A 360 degree film in stereo is always over-under");
    let eyes_changed = layout.is_some() != film.stereo.is_some();
    film.stereo = layout.map(|layout| Stereo { layout, ..film.stereo.unwrap_or_default() });
    if controls::check(ui, &mut film.panorama, "360 degrees", "All directions, for a headset's player")
        || (film.panorama && eyes_changed)
    {
        film.size = if film.panorama { Film::panorama_size(film.stereo) } else { [1280, 720] };
    }
}
