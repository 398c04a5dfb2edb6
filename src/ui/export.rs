//! Writing pictures, films and other files from the window.

use super::views::Annotations;
use super::{dialogs, menu, pickers};
use crate::app::colon::Course;
use crate::app::draw::Shot;
use crate::app::film::{self, Film, Route, Sink, Take};
use crate::app::parts::Parts;
use crate::app::{jobs, notices};
use crate::editors::controls;
use crate::progress::Progress;
use crate::scene::{Desk, MAX_SIDE, Stereo, Workspace};
use bevy::prelude::World;
use egui::{DragValue, Ui};
use std::path::{Path, PathBuf};

/// Asks for a name, and writes it in a job.
pub fn file(
    world: &mut World,
    title: &str,
    name: &str,
    extensions: &[&str],
    write: impl FnOnce(&Path, &Progress) -> anyhow::Result<()> + Send + Sync + 'static,
) {
    pickers::save(world, title, name, (&extensions.join(", "), extensions), |world, path| {
        jobs::run(
            world,
            "Writing",
            move |progress| write(&path, progress).map(|()| path),
            |world, path| written(world, &path),
        );
    });
}

fn written(world: &mut World, path: &Path) {
    notices::info(world, format!("Wrote {}", path.display()));
}

fn size_row(ui: &mut Ui, size: &mut [u32; 2]) {
    controls::row(ui, "Size", "Width and height in pixels", |ui| {
        size.iter_mut().for_each(|side| _ = ui.add(DragValue::new(side).range(16..=MAX_SIDE).suffix(" px")));
    });
}

fn record(world: &mut World, path: PathBuf, prepared: anyhow::Result<(Take, Sink)>) {
    match prepared {
        Ok((take, sink)) => film::record(world, take, sink, move |world, _| written(world, &path)),
        Err(error) => notices::error(world, format!("{error:#}")),
    }
}

/// Saves a view as a PNG of any size.
pub fn picture(
    world: &mut World,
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
    dialogs::ask(world, "Save the picture", body, move |world, (size, cubic, annotated)| {
        shot.view.style.cubic = cubic;
        pickers::save(world, "Save the picture as", "picture.png", ("PNG", &["png"]), move |world, path| {
            let still = Take::still(shot, size, stereo);
            let overlay = annotated.then(|| annotations.picture(still.eye_size()));
            record(world, path.clone(), Ok((Take { overlay, ..still }, Sink::Still(path))));
        });
    });
}

pub fn film(world: &mut World) {
    let desk = world.the::<Desk>();
    let flies = desk.workspace == Workspace::Colon && world.only::<Course>().is_some();
    let route = if flies { Route::Flight } else { Route::Turntable };
    let mut film =
        Film { route, size: [1280, 720], frames_per_second: 30, frames: None, stereo: desk.stereo, panorama: false };
    let body = move |ui: &mut Ui| {
        film_form(ui, &mut film);
        dialogs::answers(ui, &[("Video…", (film, "film.mp4")), ("PNG frames…", (film, "frames"))])
    };
    dialogs::ask(world, "Export a film", body, |world, (film, name)| {
        let take = match film.take(world) {
            Ok(take) => take,
            Err(error) => return notices::error(world, format!("{error:#}")),
        };
        pickers::save(world, "Save the film as", name, ("", &[]), move |world, path| {
            let sink = Sink::for_film(&path, film.size, film.playback());
            record(world, path, sink.map(|sink| (take, sink)));
        });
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
