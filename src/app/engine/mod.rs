//! What every feature builds on: the order of a frame, jobs, derived values, notices and sleep.

mod derived;
mod interaction;
mod jobs;
mod notices;
mod wake;

pub use derived::{Derive, Derived, Same, State};
pub use interaction::{Interaction, InteractionEnded, Lull};
pub use jobs::{Job, Running};
pub use notices::{DismissErrors, Level, Notice, Notices};
pub use wake::Waker;

use bevy::prelude::*;

/// The order of a frame's work. What the first three change in the scene, the user did not ask for.
#[derive(SystemSet, Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub enum Step {
    /// Take in the derived values that have been computed.
    Arrive,
    /// Link the parts to their scans, and load those.
    Load,
    /// Start the jobs that the scene calls for, and complete the scene from their results.
    Derive,
    /// Move what moves by itself.
    Move,
    /// Take the user's input, and ask for pictures.
    Show,
    /// Start drawing them.
    Draw,
}

pub(super) fn plugin(app: &mut App) {
    app.configure_sets(Update, (Step::Arrive, Step::Load, Step::Derive, Step::Move, Step::Show, Step::Draw).chain())
        .add_plugins((wake::plugin, notices::plugin, interaction::plugin, jobs::plugin));
}
