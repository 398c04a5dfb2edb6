//! Messages for the user: shown in the window and printed to the terminal.

use bevy::prelude::*;
use std::fmt::Display;
use std::time::{Duration, Instant};

/// An error stays for at least this long, so that it can be seen.
const LEAST_LIFE: Duration = Duration::from_secs(3);

pub(super) fn plugin(app: &mut App) {
    app.init_resource::<Notices>().add_observer(list).add_observer(dismiss_errors);
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Level {
    Info,
    Warning,
    Error,
}

/// Triggering one tells the user.
#[derive(Event, Debug, Clone)]
pub struct Notice {
    pub level: Level,
    pub text: String,
    pub raised: Instant,
    pub dismissed: bool,
}

impl Notice {
    pub fn info(text: impl Display) -> Self {
        Self { level: Level::Info, text: format!("{text:#}"), raised: Instant::now(), dismissed: false }
    }

    pub fn warning(text: impl Display) -> Self {
        Self { level: Level::Warning, ..Self::info(text) }
    }

    /// What a reader had to say of one of the files, of which several may be open.
    pub fn warning_about(name: &str, text: &str) -> Self {
        Self::warning(format!("In {name}, {text}"))
    }

    pub fn error(text: impl Display) -> Self {
        Self { level: Level::Error, ..Self::info(text) }
    }
}

/// Every message so far, oldest first.
#[derive(Resource, Default)]
pub struct Notices {
    pub list: Vec<Notice>,
    /// A headless command ends at the first error and prints it itself.
    pub errors_are_fatal: bool,
}

impl Notices {
    pub fn first_error(&self) -> Option<&str> {
        self.list.iter().find(|notice| notice.level == Level::Error).map(|notice| notice.text.as_str())
    }
}

fn list(notice: On<Notice>, mut notices: ResMut<Notices>) {
    let text = &notice.text;
    match notice.level {
        Level::Warning if notices.list.iter().any(|earlier| earlier.text == *text) => return,
        Level::Warning => eprintln!("warning: {text}"),
        Level::Error if !notices.errors_are_fatal => eprintln!("error: {text}"),
        Level::Info | Level::Error => {}
    }
    notices.list.push(notice.clone());
}

/// Takes the errors off the views, once what they were about is gone. They stay in the list.
#[derive(Event)]
pub struct DismissErrors;

fn dismiss_errors(_: On<DismissErrors>, mut notices: ResMut<Notices>) {
    for notice in &mut notices.list {
        notice.dismissed |= notice.level == Level::Error && notice.raised.elapsed() >= LEAST_LIFE;
    }
}
