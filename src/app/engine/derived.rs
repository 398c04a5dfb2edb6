//! Components that a job computes from other components, and computes again when those change.

use super::jobs::{Outcome, Unprompted};
use super::{Job, Lull, Notice};
use crate::progress::Progress;
use anyhow::Result;
use bevy::ecs::system::SystemParam;
use bevy::prelude::*;
use std::sync::Arc;

/// A component that is a function of its key. To act on a new value, observe its `Insert`.
pub trait Derived: Component + Sized {
    type Key: PartialEq + Clone + Send + Sync + 'static;
    /// Whether a running job is left to finish when the key changes, so that results keep coming during a drag.
    const LIVE: bool = false;

    /// What the status bar says while the job runs.
    fn title(key: &Self::Key) -> String;

    fn compute(key: &Self::Key, progress: &Progress) -> Result<Self>;

    /// Costly work waits for the end of an interaction, rather than restart at each twitch of a slider.
    fn waits_for(_key: &Self::Key) -> Option<Lull> {
        None
    }

    /// What the user is told when the value arrives.
    fn warnings(&self) -> Vec<String> {
        Vec::new()
    }

    fn failed(commands: &mut Commands, _entity: Entity, reason: String) {
        commands.trigger(Notice::error(reason));
    }
}

/// How far the latest request for a derived component has come.
#[derive(Debug, Clone, PartialEq)]
pub enum State {
    Running(Entity),
    Done,
    /// Failed or cancelled, with the reason. An earlier value stays in place.
    Stopped(String),
}

#[derive(Component)]
struct Request<T: Derived> {
    key: T::Key,
    state: State,
}

/// Reads the derived components of one type, and has them computed.
#[derive(SystemParam)]
pub struct Derive<'w, 's, T: Derived> {
    values: Query<'w, 's, &'static T>,
    requests: Query<'w, 's, &'static Request<T>>,
    commands: Commands<'w, 's>,
}

impl<T: Derived> Derive<'_, '_, T> {
    /// Sees to it that `entity` gets the `T` for `key`, and returns whether it has it. That costs one comparison.
    pub fn ensure(&mut self, entity: Entity, key: T::Key) -> bool {
        let waits_for = T::waits_for(&key);
        if let Ok(request) = self.requests.get(entity) {
            match request.state {
                _ if request.key == key => return request.state == State::Done,
                State::Running(_) if T::LIVE && waits_for.is_none() => return false,
                State::Running(job) => self.commands.entity(job).try_despawn(),
                State::Done | State::Stopped(_) => {}
            }
        }
        let (input, answered) = (key.clone(), key.clone());
        let work = move |progress: &Progress| T::compute(&input, progress);
        let finish = move |commands: &mut Commands, outcome| answer::<T>(commands, entity, answered, outcome);
        let job = Job::with_outcome(T::title(&key), waits_for, work, finish);
        let job = self.commands.spawn((job, Unprompted, ChildOf(entity))).id();
        self.commands.entity(entity).try_insert(Request::<T> { key, state: State::Running(job) });
        false
    }

    /// The latest value, which is that of an earlier key while a job runs.
    pub fn get(&self, entity: Entity) -> Option<&T> {
        self.values.get(entity).ok()
    }

    pub fn state(&self, entity: Entity) -> Option<&State> {
        self.requests.get(entity).ok().map(|request| &request.state)
    }

    /// Why the latest request has no result, if it has ended without one.
    pub fn failure(&self, entity: Entity) -> Option<&str> {
        if let Some(State::Stopped(reason)) = self.state(entity) { Some(reason) } else { None }
    }

    /// Drops the value and any work on it, so that the next [`Self::ensure`] starts afresh.
    pub fn forget(&mut self, entity: Entity) {
        let Ok(request) = self.requests.get(entity) else { return };
        if let State::Running(job) = request.state {
            self.commands.entity(job).try_despawn();
        }
        self.commands.entity(entity).try_remove::<(T, Request<T>)>();
    }
}

fn answer<T: Derived>(commands: &mut Commands, entity: Entity, key: T::Key, outcome: Outcome<T>) {
    let request = |state| Request::<T> { key, state };
    match outcome {
        Outcome::Done(value) => {
            value.warnings().into_iter().for_each(|warning| commands.trigger(Notice::warning(warning)));
            commands.entity(entity).try_insert((request(State::Done), value));
        }
        Outcome::Cancelled => _ = commands.entity(entity).try_insert(request(State::Stopped("Cancelled.".into()))),
        Outcome::Failed(error) => {
            commands.entity(entity).try_insert(request(State::Stopped(format!("{error:#}"))));
            T::failed(commands, entity, format!("{error:#}"));
        }
    }
}

/// Shared data in a key: equal only to itself, so that comparing it reads no voxels.
pub struct Same<T>(pub Arc<T>);

impl<T> Clone for Same<T> {
    fn clone(&self) -> Self {
        Self(self.0.clone())
    }
}

impl<T> PartialEq for Same<T> {
    fn eq(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.0, &other.0)
    }
}

impl<T> std::ops::Deref for Same<T> {
    type Target = T;

    fn deref(&self) -> &T {
        &self.0
    }
}

impl<T> From<T> for Same<T> {
    fn from(value: T) -> Self {
        Self(Arc::new(value))
    }
}
