//! Keeping unsaved work on disk, so that the next start can offer it.
//!
//! A thread of its own does the writing, so a window that hangs or sleeps is covered too.

mod exits;
mod store;

pub use store::{Slot, usual_root};

use super::{Latest, Saved};
use crate::app::draw::GraphicsLost;
use crate::app::engine::{Notice, Waker};
use crate::scene::Scene;
use bevy::prelude::*;
use std::io::Write;
use std::path::PathBuf;
use std::sync::mpsc::{Sender, channel};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::Duration;
use store::About;

/// From an edit to its being written. The edits of a drag or a sentence share one write.
const DELAY: Duration = Duration::from_secs(1);

/// Keeps the work in a folder under `root`.
pub fn keep_in(app: &mut App, root: PathBuf) {
    let keeper = Keeper { root, unsaved: default(), disk: default() };
    let (changed, changes) = channel();
    let (writer, waker) = (keeper.clone(), app.world().resource::<Waker>().clone());
    let failure = Arc::new(Mutex::new(None));
    let report = failure.clone();
    std::thread::spawn(move || {
        while changes.recv().is_ok() {
            std::thread::sleep(DELAY);
            changes.try_iter().for_each(drop);
            if let Err(error) = writer.write(&mut locked(&writer.disk)) {
                *locked(&report) = Some(error);
                waker.wake();
            }
        }
    });
    app.insert_resource(Recovery { keeper, recovered: Vec::new(), changed, failure })
        .add_systems(Last, hand_over)
        .add_observer(|lost: On<GraphicsLost>, recovery: Res<Recovery>| recovery.keeper.write_at_exit(&lost.0));
}

#[derive(Resource)]
pub struct Recovery {
    keeper: Keeper,
    /// Until the writer has the scene that was recovered from them.
    recovered: Vec<Slot>,
    changed: Sender<()>,
    failure: Arc<Mutex<Option<anyhow::Error>>>,
}

impl Recovery {
    /// Covers panics and signals too. They belong to the process, so only its one window calls this.
    pub fn watch_exits(&self) -> std::io::Result<()> {
        exits::watch_panics(self.keeper.clone());
        exits::watch_signals(self.keeper.clone())
    }

    /// The work that earlier windows left, latest first. No other window offers it while these are held.
    pub fn abandoned(&self) -> Vec<Slot> {
        Slot::abandoned(&self.keeper.root)
    }

    /// Removes the folder of work that has been recovered, once that is safe in this window's.
    pub fn supersede(&mut self, slot: Slot) {
        self.recovered.push(slot);
    }

    /// The user has saved the work or given it up, and quits.
    pub fn close(&self) {
        let mut disk = locked(&self.keeper.disk);
        disk.remove();
        disk.is_closed = true;
    }
}

/// The system can end the event loop without a word, as on a logout.
impl Drop for Recovery {
    fn drop(&mut self) {
        let has_panicked = std::thread::panicking();
        self.keeper.write_at_exit(if has_panicked { "an internal error stopped it" } else { "the system ended it" });
    }
}

fn locked<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

/// What the threads share. The window locks only `unsaved`, so it never waits for the disk.
#[derive(Clone)]
struct Keeper {
    root: PathBuf,
    unsaved: Arc<Mutex<Option<(Scene, Option<PathBuf>)>>>,
    disk: Arc<Mutex<Disk>>,
}

#[derive(Default)]
struct Disk {
    slot: Option<Slot>,
    superseded: Vec<Slot>,
    reason: Option<String>,
    is_closed: bool,
}

impl Disk {
    fn remove(&mut self) {
        self.slot.take().into_iter().chain(self.superseded.drain(..)).for_each(Slot::remove);
    }
}

impl Keeper {
    /// Makes the disk hold the unsaved work, or nothing if there is none.
    fn write(&self, disk: &mut Disk) -> anyhow::Result<()> {
        let unsaved = locked(&self.unsaved).clone();
        match unsaved {
            _ if disk.is_closed => {}
            None => disk.remove(),
            Some((scene, path)) => {
                let slot = disk.slot.take().map_or_else(|| Slot::create(&self.root), Ok)?;
                disk.slot.insert(slot).write(&scene, &About { path, reason: disk.reason.clone() })?;
                disk.superseded.drain(..).for_each(Slot::remove);
            }
        }
        Ok(())
    }

    fn write_at_exit(&self, reason: &str) {
        let mut disk = locked(&self.disk);
        if disk.is_closed {
            return;
        }
        disk.reason = Some(reason.into());
        let said = match (self.write(&mut disk), &disk.slot) {
            (Ok(()), None) => String::new(),
            (Ok(()), Some(slot)) => {
                format!("The unsaved work is in {}, and the next start offers it.\n", slot.scene_path().display())
            }
            (Err(error), _) => format!("error: the unsaved work could not be kept: {error:#}\n"),
        };
        // The terminal may be gone.
        let _ = std::io::stderr().write_all(said.as_bytes());
        (disk.slot, disk.is_closed) = (None, true);
    }

    fn write_in_panic(&self) {
        // The thread that panics may hold a lock itself, and another that holds the disk's is writing already.
        if self.unsaved.try_lock().is_ok()
            && let Ok(mut disk) = self.disk.try_lock()
        {
            let _ = self.write(&mut disk);
        }
    }
}

fn hand_over(mut recovery: ResMut<Recovery>, latest: Res<Latest>, saved: Res<Saved>, mut commands: Commands) {
    let now = (!saved.holds(&latest.0)).then(|| (latest.0.clone(), saved.path.clone()));
    let before = std::mem::replace(&mut *locked(&recovery.keeper.unsaved), now.clone());
    for slot in std::mem::take(&mut recovery.recovered) {
        locked(&recovery.keeper.disk).superseded.push(slot);
    }
    // While there is unsaved work, the place and what has been flown are kept up to date too.
    if before != now {
        // The writer ends only after this resource.
        let _ = recovery.changed.send(());
    }
    if let Some(error) = locked(&recovery.failure).take() {
        commands.trigger(Notice::warning(error.context("no recovery scene can be kept, so save often")));
    }
}
