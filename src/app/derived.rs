//! Components that a job computes from other components, and computes again when those change.

use super::jobs::{self, Outcome};
use super::notices;
use crate::progress::Progress;
use anyhow::Result;
use bevy::prelude::*;
use std::sync::Arc;

/// A component that is a function of its key.
pub trait Derived: Component + Sized {
    type Key: PartialEq + Clone + Send + Sync + 'static;
    /// Whether a running job is left to finish when the key changes, so that results keep coming during a drag.
    const LIVE: bool = false;

    /// What the status bar says while the job runs.
    fn title(key: &Self::Key) -> String;

    fn compute(key: &Self::Key, progress: &Progress) -> Result<Self>;

    /// Runs once a new value is on the entity.
    fn arrived(_world: &mut World, _entity: Entity) {}

    fn failed(world: &mut World, _entity: Entity, reason: String) {
        notices::error(world, reason);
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

/// Sees to it that `entity` gets the `T` for `key`. It costs one comparison when the entity already has it.
pub fn ensure<T: Derived>(world: &mut World, entity: Entity, key: T::Key) {
    if let Some(request) = world.get::<Request<T>>(entity) {
        match request.state {
            _ if request.key == key => return,
            State::Running(_) if T::LIVE => return,
            State::Running(job) => drop(world.try_despawn(job)),
            State::Done | State::Stopped(_) => {}
        }
    }
    let input = key.clone();
    let job = jobs::spawn(
        world,
        T::title(&key),
        move |progress| T::compute(&input, progress),
        move |world, outcome| {
            let Some(mut request) = world.get_mut::<Request<T>>(entity) else { return };
            match outcome {
                Outcome::Done(value) => {
                    request.state = State::Done;
                    world.entity_mut(entity).insert(value);
                    T::arrived(world, entity);
                }
                Outcome::Cancelled => request.state = State::Stopped("Cancelled.".into()),
                Outcome::Failed(error) => {
                    request.state = State::Stopped(format!("{error:#}"));
                    T::failed(world, entity, format!("{error:#}"));
                }
            }
        },
    );
    world.entity_mut(job).insert(ChildOf(entity));
    world.entity_mut(entity).insert(Request::<T> { key, state: State::Running(job) });
}

pub fn state<T: Derived>(world: &World, entity: Entity) -> Option<State> {
    world.get::<Request<T>>(entity).map(|request| request.state.clone())
}

/// Drops the value and any work on it, so that the next [`ensure`] starts afresh.
pub fn forget<T: Derived>(world: &mut World, entity: Entity) {
    if let Some(State::Running(job)) = state::<T>(world, entity) {
        let _ = world.try_despawn(job);
    }
    world.entity_mut(entity).remove::<(T, Request<T>)>();
}

/// Why the latest request has no result, if it has ended without one.
pub fn failure<T: Derived>(world: &World, entity: Entity) -> Option<String> {
    if let Some(State::Stopped(reason)) = state::<T>(world, entity) { Some(reason) } else { None }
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
