//! Long work off the main thread, with progress and cancel.

use super::{Interaction, InteractionEnded, Lull, Notice, Step, Waker};
use crate::progress::Progress;
use anyhow::{Result, anyhow};
use bevy::ecs::query::QueryFilter;
use bevy::prelude::*;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::mpsc::{Receiver, channel};
use std::sync::{Mutex, PoisonError};
use std::time::{Duration, Instant};

/// Keeps the progress bar moving without taking the cores from the work.
const PROGRESS_INTERVAL: Duration = Duration::from_millis(250);

pub(super) fn plugin(app: &mut App) {
    app.add_observer(start_or_hold)
        .add_observer(release)
        .add_systems(PreUpdate, deliver::<Without<Unprompted>>)
        .add_systems(Update, deliver::<With<Unprompted>>.in_set(Step::Arrive));
}

type Finish = Box<dyn FnOnce(&mut Commands) + Send>;
type Work = Box<dyn FnOnce(&Progress) -> Finish + Send>;

/// Work for a thread of its own. Spawning it starts the work; despawning it cancels that and discards the result.
#[derive(Component)]
pub struct Job {
    /// Empty for work that the user need not hear of.
    pub title: String,
    pub progress: Progress,
    waits_for: Option<Lull>,
    work: Mutex<Option<Work>>,
}

/// On a job whose thread has started.
#[derive(Component)]
pub struct Running {
    pub since: Instant,
    finish: Mutex<Receiver<Finish>>,
}

/// On a job that the scene called for, rather than the user.
#[derive(Component)]
pub(super) struct Unprompted;

/// How a job ended.
pub(super) enum Outcome<T> {
    Done(T),
    Cancelled,
    Failed(anyhow::Error),
}

impl Job {
    /// Runs `work`, then `done` on the main thread. A failure becomes a notice.
    pub fn new<T: Send + 'static>(
        title: impl Into<String>,
        work: impl FnOnce(&Progress) -> Result<T> + Send + 'static,
        done: impl FnOnce(&mut Commands, T) + Send + 'static,
    ) -> Self {
        Self::with_outcome(title, None, work, |commands, outcome| match outcome {
            Outcome::Done(value) => done(commands, value),
            Outcome::Cancelled => {}
            Outcome::Failed(error) => commands.trigger(Notice::error(error)),
        })
    }

    pub(super) fn with_outcome<T: Send + 'static>(
        title: impl Into<String>,
        waits_for: Option<Lull>,
        work: impl FnOnce(&Progress) -> Result<T> + Send + 'static,
        finish: impl FnOnce(&mut Commands, Outcome<T>) + Send + 'static,
    ) -> Self {
        let work: Work = Box::new(move |progress| {
            let result = catch_unwind(AssertUnwindSafe(|| work(progress)))
                .unwrap_or_else(|_| Err(anyhow!("an internal error stopped the work; the terminal has the details")));
            let outcome = match result {
                _ if progress.check().is_err() => Outcome::Cancelled,
                Ok(value) => Outcome::Done(value),
                Err(error) => Outcome::Failed(error),
            };
            Box::new(move |commands| finish(commands, outcome))
        });
        Self { title: title.into(), progress: Progress::default(), waits_for, work: Mutex::new(Some(work)) }
    }

    fn start(&self, waker: &Waker) -> Option<Running> {
        let work = self.work.lock().unwrap_or_else(PoisonError::into_inner).take()?;
        let ((sender, receiver), progress, waker) = (channel(), self.progress.clone(), waker.clone());
        std::thread::spawn(move || {
            // Nobody listens once the job has been despawned.
            let _ = sender.send(work(&progress));
            waker.wake();
        });
        Some(Running { since: Instant::now(), finish: Mutex::new(receiver) })
    }
}

impl Drop for Job {
    fn drop(&mut self) {
        self.progress.cancel();
    }
}

fn start_or_hold(
    added: On<Add, Job>,
    jobs: Query<&Job>,
    interaction: Res<Interaction>,
    waker: Res<Waker>,
    mut commands: Commands,
) {
    let free = jobs.get(added.entity).ok().filter(|job| job.waits_for.is_none_or(|lull| interaction.is_in(lull)));
    if let Some(running) = free.and_then(|job| job.start(&waker)) {
        commands.entity(added.entity).try_insert(running);
    }
}

fn release(
    ended: On<InteractionEnded>,
    held: Query<(Entity, &Job), Without<Running>>,
    waker: Res<Waker>,
    mut commands: Commands,
) {
    for (entity, job) in held.iter().filter(|(_, job)| job.waits_for <= Some(ended.0)) {
        if let Some(running) = job.start(&waker) {
            commands.entity(entity).try_insert(running);
        }
    }
}

fn deliver<F: QueryFilter + 'static>(world: &mut World, jobs: &mut QueryState<(Entity, &Job, &Running), F>) {
    let mut finished = Vec::new();
    for (entity, job, running) in jobs.iter(world) {
        match running.finish.lock().unwrap_or_else(PoisonError::into_inner).try_recv() {
            Ok(finish) => finished.push((entity, finish)),
            Err(_) if job.title.is_empty() => {}
            Err(_) => world.resource::<Waker>().wake_in(PROGRESS_INTERVAL),
        }
    }
    for (entity, finish) in finished {
        // One result can cancel the job of the next.
        if world.try_despawn(entity).is_ok() {
            finish(&mut world.commands());
            world.flush();
        }
    }
}
