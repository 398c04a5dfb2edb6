//! Whether the user is in the middle of something, and the one event that says they have stopped.

use super::{Step, Waker};
use bevy::prelude::*;
use std::time::{Duration, Instant};

/// Motion without a drag, such as the wheel's, has ended after this long a pause.
const PAUSE: Duration = Duration::from_millis(160);

pub(super) fn plugin(app: &mut App) {
    app.init_resource::<Interaction>().add_systems(Update, notice_end.after(Step::Show).before(Step::Draw));
}

/// How still things are. The later includes the earlier.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Lull {
    /// Nothing is dragged, though a flight may go on.
    NoDrag,
    /// Nothing moves.
    Rest,
}

/// A drag, a flight or a turn of the wheel is over: the time to refresh what is costly.
#[derive(Event)]
pub struct InteractionEnded(pub Lull);

#[derive(Resource, Default)]
pub struct Interaction {
    pub dragging: bool,
    /// A button is down or a text is being typed, so that the edit is not complete.
    pub editing: bool,
    last_motion: Option<Instant>,
}

impl Interaction {
    /// Says that something has moved in this frame and is likely to move again.
    pub fn moved(&mut self) {
        self.last_motion = Some(Instant::now());
    }

    fn lull(&self) -> Option<Lull> {
        (!self.dragging).then_some(if self.last_motion.is_some() { Lull::NoDrag } else { Lull::Rest })
    }

    pub fn is_in(&self, lull: Lull) -> bool {
        self.lull() >= Some(lull)
    }
}

fn notice_end(
    mut interaction: ResMut<Interaction>,
    mut before: Local<Option<Lull>>,
    waker: Res<Waker>,
    mut commands: Commands,
) {
    // A motion that began and ended between two frames has held work too.
    let least = interaction.lull().min(*before);
    interaction.last_motion.take_if(|time| time.elapsed() >= PAUSE);
    if interaction.last_motion.is_some() {
        waker.wake_in(PAUSE);
    }
    *before = interaction.lull();
    if let Some(lull) = before.filter(|_| *before > least) {
        commands.trigger(InteractionEnded(lull));
    }
}
