//! Messages for the user: shown in the window and printed to the terminal.

use bevy::prelude::*;
use std::time::Instant;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Level {
    Info,
    Warning,
    Error,
}

#[derive(Debug, Clone)]
pub struct Notice {
    pub level: Level,
    pub text: String,
    pub raised: Instant,
    pub dismissed: bool,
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

pub fn info(world: &mut World, text: impl Into<String>) {
    raise(world, Level::Info, text.into());
}

pub fn warning(world: &mut World, text: impl Into<String>) {
    raise(world, Level::Warning, text.into());
}

/// What a reader had to say of one of the files, of which several may be open.
pub fn warnings_about(world: &mut World, name: &str, warnings: Vec<String>) {
    warnings.into_iter().for_each(|text| warning(world, format!("In {name}, {text}")));
}

pub fn error(world: &mut World, text: impl Into<String>) {
    raise(world, Level::Error, text.into());
}

/// Takes the errors off the views, once what they were about is gone. They stay in the list.
pub fn dismiss_errors(world: &mut World) {
    for notice in &mut world.resource_mut::<Notices>().list {
        notice.dismissed |= notice.level == Level::Error && notice.raised.elapsed().as_secs() > 2;
    }
}

fn raise(world: &mut World, level: Level, text: String) {
    let mut notices = world.resource_mut::<Notices>();
    if level == Level::Warning && notices.list.iter().any(|notice| notice.text == text) {
        return;
    }
    match level {
        Level::Warning => eprintln!("warning: {text}"),
        Level::Error if !notices.errors_are_fatal => eprintln!("error: {text}"),
        Level::Info | Level::Error => {}
    }
    notices.list.push(Notice { level, text, raised: Instant::now(), dismissed: false });
}
