//! Recording pictures and films, in the window and from the command line alike.

mod figure;
mod routes;
mod sink;
mod spherical;

pub use figure::Figure;
pub use routes::{Film, Route, Sets};
pub use sink::{Playback, Sink};

use crate::app::draw::{Key, Pictures, Purpose, Shot};
use crate::app::engine::{Job, Step, Waker};
use crate::app::room::Room;
use crate::progress::Progress;
use crate::raycast::{Camera, Picture};
use crate::scene::{Stereo, StereoLayout};
use bevy::prelude::*;
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::sync::mpsc::{RecvTimeoutError, Sender, channel};
use std::time::{Duration, Instant};

pub(super) fn plugin(app: &mut App) {
    app.add_systems(Update, shoot.in_set(Step::Show));
}

/// One shot from a list of cameras.
pub struct Take {
    pub shot: Shot,
    pub cameras: Vec<Camera>,
    pub size: [u32; 2],
    pub stereo: Option<Stereo>,
    /// Laid over each eye's picture, whose size it has.
    pub overlay: Option<Picture>,
    /// Draws the first frame twice, so that no frame's time includes compiling and uploading.
    pub warm_up: bool,
    pub beside: Option<Beside>,
    pub figure: Option<Figure>,
}

/// A second shot, in the right half of each frame.
pub struct Beside {
    pub shot: Shot,
    pub cameras: Vec<Camera>,
    /// For each frame, whether its left and its right half have anything to show. One that has not is black.
    pub are_open: Vec<[bool; 2]>,
}

impl Take {
    pub fn still(shot: Shot, size: [u32; 2], stereo: Option<Stereo>) -> Self {
        let cameras = vec![shot.view.camera];
        Self { cameras, shot, size, stereo, overlay: None, warm_up: false, beside: None, figure: None }
    }

    /// The main view, with its tiles and captions.
    pub fn of_room(room: &Room, size: [u32; 2], stereo: Option<Stereo>) -> Option<Self> {
        let figure = Figure::of(room, stereo.map_or(size, |stereo| stereo.eye_size(size)));
        let shot = room.shot(figure.framing)?;
        Some(Self { figure: Some(figure), ..Self::still(shot, size, stereo) })
    }

    /// False if a shot holds what is no number. It would not equal itself, and so never count as drawn.
    fn is_sound(&self) -> bool {
        let tiles = self.figure.iter().flat_map(|figure| &figure.tiles).map(|tile| &tile.shot);
        tiles.chain([&self.shot]).all(|shot| *shot == Shot::clone(shot))
    }

    pub fn eye_size(&self) -> [u32; 2] {
        self.halves().map_or(self.size, |halves| halves.eye_size(self.size))
    }

    /// How two pictures share a frame, if there are two.
    fn halves(&self) -> Option<Stereo> {
        self.stereo.or(self.beside.as_ref().map(|_| Stereo { layout: StereoLayout::SideBySide, ..default() }))
    }

    /// Those of a frame: one, or two for its halves.
    fn shots(&self, frame: usize) -> Option<Vec<Shot>> {
        let camera = *self.cameras.get(frame)?;
        Some(match (&self.beside, self.stereo) {
            (Some(beside), _) => vec![self.shot.seen_by(camera), beside.shot.seen_by(*beside.cameras.get(frame)?)],
            (None, Some(stereo)) => stereo.eyes(&camera).map(|eye| self.shot.seen_by(eye)).into(),
            (None, None) => vec![self.shot.seen_by(camera)],
        })
    }

    /// One frame from the pictures of its shots and of the tiles.
    fn compose(&self, frame: usize, pictures: &[Arc<Picture>], tiles: &[Arc<Picture>]) -> Option<Picture> {
        let finished = |half: usize| {
            let picture = pictures.get(half)?;
            let is_open = self.beside.as_ref().is_none_or(|beside| beside.are_open[frame][half]);
            Some(match (&self.overlay, &self.figure) {
                _ if !is_open => Picture { rgba: vec![[0, 0, 0, 255]; picture.rgba.len()], size: picture.size },
                (Some(overlay), _) => overlay.clone().over(picture.rgba.iter().copied()),
                (None, Some(figure)) => figure.compose(self.shots(frame)?.get(half)?, picture, tiles),
                (None, None) => Picture::clone(picture),
            })
        };
        match self.halves() {
            Some(halves) => Some(halves.join([&finished(0)?, &finished(1)?], self.size)),
            None => finished(0),
        }
    }
}

/// Lies on the job that writes the frames, and ends with it.
#[derive(Component)]
pub struct Recording {
    take: Take,
    sent: usize,
    written: Arc<AtomicUsize>,
    began: Option<Instant>,
    frames: Sender<(Picture, f64)>,
}

/// Draws the take into the sink, and calls `done` with each frame's milliseconds from camera to pixels in memory.
pub fn record(
    commands: &mut Commands,
    waker: &Waker,
    mut take: Take,
    mut sink: Sink,
    done: impl FnOnce(&mut Commands, Vec<f64>) + Send + 'static,
) {
    let (frames, arriving) = channel::<(Picture, f64)>();
    waker.wake();
    let (written, waker, count) = (Arc::new(AtomicUsize::new(0)), waker.clone(), take.cameras.len());
    let (counter, is_sound) = (written.clone(), take.is_sound());
    let write = move |progress: &Progress| {
        anyhow::ensure!(is_sound, "cannot draw the scene: it holds a number that is too large to compute with");
        let mut times = Vec::new();
        while times.len() < count {
            progress.advance(times.len() as f32 / count as f32)?;
            let (picture, ms) = match arriving.recv_timeout(Duration::from_millis(100)) {
                Err(RecvTimeoutError::Timeout) => continue,
                frame => frame?,
            };
            sink.add(&picture)?;
            times.push(ms);
            counter.store(times.len(), Relaxed);
            waker.wake();
        }
        sink.finish().map(|()| times)
    };
    let job = commands.spawn(Job::new("Recording", write, done)).id();
    for pane in &mut take.shot.panes {
        pane.key = pane.key.with(job);
        pane.pixels = (pane.pixels * take.size[1] / 900).clamp(pane.pixels, 4096);
    }
    commands.entity(job).insert(Recording { take, sent: 0, written, began: None, frames });
}

fn shoot(mut recordings: Query<(Entity, &mut Recording)>, mut pictures: Pictures, waker: Res<Waker>) {
    for (job, mut recording) in &mut recordings {
        recording.shoot(&mut pictures, &waker, Key::of(job));
    }
}

impl Recording {
    /// How many frames it has drawn, and how many it has in all.
    pub fn progress(&self) -> (usize, usize) {
        (self.sent, self.take.cameras.len())
    }

    fn shoot(&mut self, pictures: &mut Pictures, waker: &Waker, key: Key) -> Option<()> {
        let take = &mut self.take;
        // Waiting for the writer keeps memory flat, and keeps its work out of the frame times.
        let shots = take.shots(self.sent).filter(|_| self.written.load(Relaxed) == self.sent)?;
        let began = *self.began.get_or_insert_with(Instant::now);
        let size = take.figure.as_ref().map_or(take.eye_size(), |figure| figure::pixels(figure.model));
        let mut ask = |key, shot, size| {
            let answer = pictures.request(key, shot, size, None, Purpose::Pixels);
            answer.drawn.filter(|_| answer.is_final)?.pixels
        };
        let eyes: Vec<_> = shots.into_iter().enumerate().map(|(eye, shot)| ask(key.with(eye), shot, size)).collect();
        let tiles = take.figure.iter().flat_map(|figure| &figure.tiles);
        let tiles: Vec<_> =
            tiles.map(|tile| ask(key.with(tile.mirror), tile.shot.clone(), figure::pixels(tile.rect))).collect();
        let [eyes, tiles] = [eyes, tiles].map(|pictures| pictures.into_iter().collect::<Option<Vec<_>>>());
        let (eyes, tiles) = eyes.zip(tiles)?;
        let ms = began.elapsed().as_secs_f64() * 1000.0;
        self.began = None;
        (0..eyes.len()).for_each(|eye| pictures.discard(key.with(eye)));
        if std::mem::take(&mut take.warm_up) {
            waker.wake();
            return None;
        }
        let picture = take.compose(self.sent, &eyes, &tiles)?;
        self.sent += 1;
        // If the writer has failed, its job reports why.
        self.frames.send((picture, ms)).ok()
    }
}
