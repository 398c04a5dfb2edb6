//! The Bevy plugins. The scene's parts are components, and everything else is derived from them.

pub mod camera;
pub mod colon;
pub mod derived;
pub mod draw;
pub mod engine;
pub mod fibers;
pub mod film;
pub mod flight;
pub mod interaction;
pub mod jobs;
pub mod mirrors;
pub mod model;
pub mod notices;
pub mod opening;
pub mod parts;
pub mod reading;
pub mod scans;
pub mod session;
mod stereo;
mod strokes;
#[cfg(test)]
pub mod testing;
pub mod viewpoints;
mod vr;
pub mod wake;

use bevy::prelude::*;

/// The order of a frame's work.
#[derive(SystemSet, Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub enum Step {
    /// Start the jobs that the scene calls for.
    Derive,
    /// Move what moves by itself.
    Move,
    /// Take the user's input, and ask for pictures.
    Show,
    /// Start drawing them.
    Draw,
}

fn plugin(app: &mut App) {
    app.init_resource::<notices::Notices>()
        .configure_sets(Update, (Step::Derive, Step::Move, Step::Show, Step::Draw).chain())
        .add_plugins((wake::plugin, jobs::plugin, interaction::plugin, draw::plugin, session::plugin, film::plugin))
        .add_plugins((flight::plugin, camera::plugin))
        .add_systems(
            Update,
            (scans::derive, opening::welcome, model::give_looks, colon::derive, reading::derive)
                .chain()
                .in_set(Step::Derive),
        )
        .add_systems(Update, (fibers::derive, viewpoints::derive).after(model::give_looks).in_set(Step::Derive));
}
