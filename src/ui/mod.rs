//! The window's panels and views. Each is a system that edits components and triggers events, and holds no algorithm.

mod actions;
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
mod recovery;
mod removal;
mod saving;
mod start;
mod status;
#[cfg(test)]
mod tests;
mod tools;
mod transfer;
mod transfer_inputs;
mod views;
mod window;

pub use open::{How, Open};

use crate::app::colon::{Drive, Manoeuvre, Studies, Surface};
use crate::app::document;
use crate::app::engine::{Interaction, Step};
use crate::scene::Endoscope;
use bevy::prelude::*;

pub fn plugin(app: &mut App) {
    app.add_plugins((window::plugin, interface, recovery::plugin));
}

/// All that needs no window.
fn interface(app: &mut App) {
    let frame = (begin_frame, keys::act, focus::aim, layout::show, status::toasts, dialogs::show, end_frame);
    let inputs = [actions::plugin, focus::plugin, dialogs::plugin, open::plugin, removal::plugin, tools::plugin];
    // They are called, since a test adds them to an application that has started and takes no more plugins.
    inputs.into_iter().chain([panels::plugin, views::plugin, transfer::plugin]).for_each(|plugin| plugin(app));
    app.add_systems(Update, frame.chain().in_set(Step::Show)).add_observer(play_new_colon);
}

/// The window's egui context.
#[derive(Resource, Deref)]
struct Egui(egui::Context);

fn begin_frame(ctx: Res<Egui>, mut interaction: ResMut<Interaction>, mut commands: Commands) {
    interaction.dragging = ctx.dragged_id().is_some() && ctx.input(|input| input.pointer.is_decidedly_dragging());
    if ctx.input(|input| input.pointer.any_pressed()) {
        // A text that was being typed is one step, and what this press does is another.
        commands.queue(document::end_edit);
    }
}

fn end_frame(ctx: Res<Egui>, mut interaction: ResMut<Interaction>) {
    interaction.editing |= ctx.text_edit_focused() || ctx.input(|input| input.pointer.any_down());
}

/// A colon that has never been shown starts to fly by itself. The second of a pair follows the first.
fn play_new_colon(traced: On<Add, Surface>, studies: Studies, endoscopes: Query<&Endoscope>, mut commands: Commands) {
    let is_second = |study: &_| studies.pair(*study).is_some_and(|[_, second]| second == *study);
    let Some(study) = studies.of(traced.entity).filter(|study| !is_second(study)) else { return };
    if endoscopes.get(study.endoscope).is_ok_and(|endoscope| endoscope.look.is_none()) {
        commands.trigger(Drive { entity: study.endoscope, manoeuvre: Manoeuvre::Play });
    }
}
