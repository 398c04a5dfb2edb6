//! Questions for the user, shown one at a time.

use super::Egui;
use crate::app::engine::Waker;
use bevy::prelude::*;
use egui::Ui;
use std::collections::VecDeque;

pub(super) fn plugin(app: &mut App) {
    app.init_resource::<Dialogs>();
}

struct Dialog {
    title: String,
    body: Box<dyn FnMut(&mut Ui, &mut Commands) -> bool + Send + Sync>,
}

#[derive(Resource, Default)]
pub struct Dialogs(VecDeque<Dialog>);

/// Shows `body` until it returns true or the user presses Escape.
pub fn open(
    commands: &mut Commands,
    title: impl Into<String>,
    body: impl FnMut(&mut Ui, &mut Commands) -> bool + Send + Sync + 'static,
) {
    commands.run_system_cached_with(enqueue, Dialog { title: title.into(), body: Box::new(body) });
}

fn enqueue(In(dialog): In<Dialog>, mut dialogs: ResMut<Dialogs>, waker: Res<Waker>) {
    if dialogs.0.iter().all(|other| other.title != dialog.title) {
        dialogs.0.push_back(dialog);
    }
    waker.wake();
}

/// Like [`open`], for a question whose answer is acted on once. `body` returns `Some(None)` to cancel.
pub fn ask<T>(
    commands: &mut Commands,
    title: impl Into<String>,
    mut body: impl FnMut(&mut Ui) -> Option<Option<T>> + Send + Sync + 'static,
    then: impl FnOnce(&mut Commands, T) + Send + Sync + 'static,
) {
    let mut then = Some(then);
    open(commands, title, move |ui, commands| {
        let Some(answer) = body(ui) else { return false };
        if let Some((answer, then)) = answer.zip(then.take()) {
            then(commands, answer);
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

impl Dialogs {
    pub fn are_open(&self) -> bool {
        !self.0.is_empty()
    }
}

pub(super) fn show(ctx: Res<Egui>, mut dialogs: ResMut<Dialogs>, waker: Res<Waker>, mut commands: Commands) {
    let Some(dialog) = dialogs.0.front_mut() else { return };
    let frame = egui::Frame::popup(&ctx.global_style()).inner_margin(16);
    let shown = egui::Modal::new(egui::Id::new(&dialog.title)).frame(frame).show(&ctx, |ui| {
        ui.set_max_width(420.0);
        ui.heading(&dialog.title);
        ui.add_space(6.0);
        (dialog.body)(ui, &mut commands)
    });
    if shown.inner || (!shown.any_popup_open && ctx.input(|input| input.key_pressed(egui::Key::Escape))) {
        dialogs.0.pop_front();
        waker.wake();
    }
}
