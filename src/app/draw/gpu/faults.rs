//! Going on after the graphics driver reports an error.

use super::Device;
use crate::app::draw::{Backend, ClearPictures};
use crate::app::engine::{Notice, Waker};
use bevy::prelude::*;
use bevy::render::error_handler::{ErrorType, RenderError, RenderErrorHandler, RenderErrorPolicy};

/// The frames in flight may repeat the first error. More than this many means that the panels cannot be drawn either.
const MOST_ERRORS: u32 = 10;

/// Nothing can be drawn any more, for this reason, and the program is about to end.
#[derive(Event)]
pub struct GraphicsLost(pub String);

/// Without this, as in the headless commands, any error ends the program.
pub fn survive_errors(app: &mut App) {
    app.insert_resource(RenderErrorHandler(handle));
}

fn handle(error: &RenderError, world: &mut World, _render_world: &mut World) -> RenderErrorPolicy {
    let what = match error.ty {
        ErrorType::DeviceLost => "the graphics device was lost",
        ErrorType::OutOfMemory => "the graphics device ran out of memory",
        ErrorType::Validation | ErrorType::Internal => "the graphics driver reported an error",
    };
    world.resource::<Waker>().wake();
    let mut device = world.resource_mut::<Device>();
    device.errors = device.errors.saturating_add(1);
    let errors = device.errors;
    if error.ty == ErrorType::DeviceLost || errors > MOST_ERRORS {
        if world.resource::<Messages<AppExit>>().is_empty() {
            world.trigger(GraphicsLost(what.into()));
            world.trigger(Notice::error(format!("{what}, and the window cannot be drawn")));
            world.write_message(AppExit::error());
        }
        return RenderErrorPolicy::StopRendering;
    }
    if errors == 1 {
        world.insert_resource(Backend::Cpu);
        world.trigger(ClearPictures);
        world.trigger(Notice::warning(format!("{what}, so the CPU draws from now on")));
        world.flush();
    }
    RenderErrorPolicy::Ignore
}
