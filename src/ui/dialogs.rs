//! Questions for the user, shown one at a time.

use crate::app::wake::Waker;
use bevy::prelude::*;
use egui::{Context, Ui};
use std::collections::VecDeque;

pub(super) fn plugin(app: &mut App) {
    app.init_resource::<Dialogs>();
}

struct Dialog {
    title: String,
    body: Box<dyn FnMut(&mut Ui, &mut World) -> bool + Send + Sync>,
}

#[derive(Resource, Default)]
struct Dialogs(VecDeque<Dialog>);

/// Shows `body` until it returns true or the user presses Escape.
pub fn open(
    world: &mut World,
    title: impl Into<String>,
    body: impl FnMut(&mut Ui, &mut World) -> bool + Send + Sync + 'static,
) {
    let (title, dialogs) = (title.into(), &mut world.resource_mut::<Dialogs>().0);
    if dialogs.iter().all(|dialog| dialog.title != title) {
        dialogs.push_back(Dialog { title, body: Box::new(body) });
    }
    world.resource::<Waker>().wake();
}

/// Like [`open`], for a question whose answer is acted on once. `body` returns `Some(None)` to cancel.
pub fn ask<T>(
    world: &mut World,
    title: impl Into<String>,
    mut body: impl FnMut(&mut Ui) -> Option<Option<T>> + Send + Sync + 'static,
    then: impl FnOnce(&mut World, T) + Send + Sync + 'static,
) {
    let mut then = Some(then);
    open(world, title, move |ui, world| {
        let Some(answer) = body(ui) else { return false };
        if let Some((answer, then)) = answer.zip(then.take()) {
            then(world, answer);
        }
        true
    });
}

/// A row of answers, and Cancel.
pub fn answers<T: Clone>(ui: &mut Ui, answers: &[(&str, T)]) -> Option<Option<T>> {
    ui.add_space(8.0);
    let row = ui.horizontal(|ui| {
        let chosen =
            answers.iter().filter(|(label, _)| ui.button(*label).clicked()).last().map(|(_, answer)| answer.clone());
        let cancelled = ui.button("Cancel").clicked();
        (cancelled || chosen.is_some()).then_some(chosen)
    });
    row.inner
}

pub fn are_open(world: &World) -> bool {
    !world.resource::<Dialogs>().0.is_empty()
}

pub fn show(ctx: &Context, world: &mut World) {
    let Some(mut dialog) = world.resource_mut::<Dialogs>().0.pop_front() else { return };
    let frame = egui::Frame::popup(&ctx.global_style()).inner_margin(16);
    let shown = egui::Modal::new(egui::Id::new(&dialog.title)).frame(frame).show(ctx, |ui| {
        ui.set_max_width(420.0);
        ui.heading(&dialog.title);
        ui.add_space(6.0);
        (dialog.body)(ui, world)
    });
    if shown.inner || (!shown.any_popup_open && ctx.input(|input| input.key_pressed(egui::Key::Escape))) {
        world.resource::<Waker>().wake();
    } else {
        world.resource_mut::<Dialogs>().0.push_front(dialog);
    }
}
