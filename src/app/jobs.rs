//! Long work off the main thread, with progress and cancel.

use super::notices;
use super::parts::Parts;
use super::wake::Waker;
use crate::progress::Progress;
use anyhow::{Result, anyhow};
use bevy::prelude::*;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::mpsc::{Receiver, channel};
use std::sync::{Mutex, PoisonError};
use std::time::{Duration, Instant};

pub(super) fn plugin(app: &mut App) {
    app.add_systems(PreUpdate, finish_jobs);
}

type Finish = Box<dyn FnOnce(&mut World) + Send>;

/// Work in progress. Despawning it cancels the work and discards the result.
#[derive(Component)]
pub struct Job {
    /// Empty for work that the user need not hear of.
    pub title: String,
    pub progress: Progress,
    pub started: Instant,
    finish: Mutex<Receiver<Finish>>,
}

impl Drop for Job {
    fn drop(&mut self) {
        self.progress.cancel();
    }
}

/// How a job ended.
pub enum Outcome<T> {
    Done(T),
    Cancelled,
    Failed(anyhow::Error),
}

/// Runs `work` on its own thread, then `finish` on the main one.
pub fn spawn<T: Send + 'static>(
    world: &mut World,
    title: impl Into<String>,
    work: impl FnOnce(&Progress) -> Result<T> + Send + 'static,
    finish: impl FnOnce(&mut World, Outcome<T>) + Send + 'static,
) -> Entity {
    let (sender, receiver) = channel::<Finish>();
    let progress = Progress::default();
    let (shared, waker) = (progress.clone(), world.resource::<Waker>().clone());
    std::thread::spawn(move || {
        let result = catch_unwind(AssertUnwindSafe(|| work(&shared)))
            .unwrap_or_else(|_| Err(anyhow!("an internal error stopped the work; the terminal has the details")));
        let outcome = match result {
            _ if shared.check().is_err() => Outcome::Cancelled,
            Ok(value) => Outcome::Done(value),
            Err(error) => Outcome::Failed(error),
        };
        // Nobody listens once the job has been despawned.
        let _ = sender.send(Box::new(move |world| finish(world, outcome)));
        waker.wake();
    });
    world.spawn(Job { title: title.into(), progress, started: Instant::now(), finish: Mutex::new(receiver) }).id()
}

/// Like [`spawn`], for work whose failure needs no more than a message.
pub fn run<T: Send + 'static>(
    world: &mut World,
    title: impl Into<String>,
    work: impl FnOnce(&Progress) -> Result<T> + Send + 'static,
    done: impl FnOnce(&mut World, T) + Send + 'static,
) -> Entity {
    spawn(world, title, work, |world, outcome| match outcome {
        Outcome::Done(value) => done(world, value),
        Outcome::Cancelled => {}
        Outcome::Failed(error) => notices::error(world, format!("{error:#}")),
    })
}

pub fn are_running(world: &World) -> bool {
    world.only::<Job>().is_some()
}

fn finish_jobs(world: &mut World) {
    let mut finished = Vec::new();
    let mut running = false;
    for (entity, job) in world.query::<(Entity, &Job)>().iter(world) {
        match job.finish.lock().unwrap_or_else(PoisonError::into_inner).try_recv() {
            Ok(finish) => finished.push((entity, finish)),
            Err(_) => running |= !job.title.is_empty(),
        }
    }
    for (entity, finish) in finished {
        if world.try_despawn(entity).is_ok() {
            finish(world);
        }
    }
    if running {
        // Keeps the progress bar moving without taking the cores from the work.
        world.resource::<Waker>().wake_in(Duration::from_millis(250));
    }
}
