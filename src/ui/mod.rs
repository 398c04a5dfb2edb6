//! The window's panels and views. They edit components and hold no algorithms.

mod dialogs;
mod export;
mod focus;
mod keys;
mod layout;
mod menu;
mod open;
mod open_forms;
mod painter;
mod panels;
mod pickers;
mod recent;
mod saving;
mod start;
mod status;
mod tools;
mod transfer;
mod transfer_inputs;
mod views;

pub use open::{How, open};

use crate::app::interaction::Interaction;
use crate::app::wake::Waker;
use crate::app::{Step, camera};
use crate::editors::theme;
use bevy::prelude::*;
use bevy_egui::{EguiContext, EguiGlobalSettings, EguiPlugin, EnableMultipassForPrimaryContext, PrimaryEguiContext};
use egui::{LayerId, Ui, UiBuilder};

pub fn plugin(app: &mut App) {
    app.add_plugins((EguiPlugin { bindless_mode_array_size: None, ..default() }, camera::easing_plugin))
        .add_plugins((painter::plugin, keys::plugin, focus::plugin, dialogs::plugin, open::plugin, transfer::plugin))
        .add_systems(Update, show.in_set(Step::Show))
        .add_systems(Last, show_new_textures);
    let world = app.world_mut();
    // One pass a frame lets the panels run in an ordinary system, between the jobs and the drawing.
    world.remove_resource::<EnableMultipassForPrimaryContext>();
    world.resource_mut::<EguiGlobalSettings>().auto_create_primary_context = false;
    let mut window = world.spawn((painter::camera(), PrimaryEguiContext));
    if let Some(ctx) = window.get_mut::<EguiContext>().map(|mut context| context.get_mut().clone()) {
        theme::apply(&ctx);
        let waker = world.resource::<Waker>().clone();
        ctx.set_request_repaint_callback(move |request| waker.wake_in(request.delay));
    }
}

/// A new glyph or thumbnail reaches the device a frame late, and the window must not sleep before that.
fn show_new_textures(outputs: Query<&bevy_egui::EguiRenderOutput>, waker: Res<Waker>) {
    if outputs.iter().any(|output| !output.textures_delta.set.is_empty()) {
        waker.wake();
    }
}

fn show(world: &mut World) {
    let mut contexts = world.query_filtered::<&mut EguiContext, With<PrimaryEguiContext>>();
    let Ok(ctx) = contexts.single_mut(world).map(|mut context| context.get_mut().clone()) else { return };
    let whole = UiBuilder::new().layer_id(LayerId::background()).max_rect(ctx.viewport_rect());
    let ui = &mut Ui::new(ctx.clone(), "window".into(), whole);
    world.resource_mut::<Interaction>().dragging =
        ctx.dragged_id().is_some() && ctx.input(|i| i.pointer.is_decidedly_dragging());
    if !dialogs::are_open(world) && !ctx.text_edit_focused() {
        keys::act(&ctx, world);
    }
    layout::show(ui, world);
    status::toasts(&ctx, world);
    dialogs::show(&ctx, world);
}
