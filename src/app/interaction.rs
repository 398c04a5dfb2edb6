//! Whether the user is in the middle of something, and the one event that says they have stopped.

use super::Step;
use super::wake::Waker;
use bevy::prelude::*;
use std::time::{Duration, Instant};

/// Motion without a drag, such as the wheel's, has ended after this long a pause.
const PAUSE: Duration = Duration::from_millis(160);

pub(super) fn plugin(app: &mut App) {
    app.init_resource::<Interaction>().add_systems(Update, notice_end.after(Step::Show).before(Step::Draw));
}

/// A drag, a flight or a turn of the wheel is over: the time to refresh what is costly.
#[derive(Event)]
pub struct InteractionEnded;

#[derive(Resource, Default)]
pub struct Interaction {
    /// Analyses wait while this is set, rather than restart at each twitch of a slider.
    pub dragging: bool,
    last_motion: Option<Instant>,
    was_moving: bool,
}

impl Interaction {
    /// Says that something has moved in this frame and is likely to move again.
    pub fn moved(&mut self) {
        self.last_motion = Some(Instant::now());
    }

    pub fn is_moving(&self) -> bool {
        self.dragging || self.last_motion.is_some()
    }
}

fn notice_end(mut interaction: ResMut<Interaction>, waker: Res<Waker>, mut commands: Commands) {
    interaction.last_motion.take_if(|time| time.elapsed() >= PAUSE);
    if interaction.last_motion.is_some() {
        waker.wake_in(PAUSE);
    }
    let moving = interaction.is_moving();
    if std::mem::replace(&mut interaction.was_moving, moving) && !moving {
        commands.trigger(InteractionEnded);
    }
}
