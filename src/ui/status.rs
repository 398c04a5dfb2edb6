//! The status bar with its running jobs, and the messages.

use super::actions::Action;
use super::{Egui, dialogs};
use crate::app::engine::{Job, Level, Notices, Running, Waker};
use crate::editors::theme;
use bevy::ecs::system::SystemParam;
use bevy::prelude::{Commands, InMut, Query, Res, ResMut};
use egui::{Align, Align2, Color32, Layout, RichText, Ui, vec2};
use std::time::Duration;

/// Work that ends sooner than this is not shown, so that the bar does not flicker.
const UNNOTICED: Duration = Duration::from_millis(200);

/// Reads the work that is under way.
#[derive(SystemParam)]
pub struct Work<'w, 's> {
    jobs: Query<'w, 's, (&'static Job, &'static Running)>,
}

impl Work<'_, '_> {
    /// The oldest job that the user should hear of.
    pub fn foremost(&self) -> Option<&Job> {
        let noticed =
            self.jobs.iter().filter(|(job, running)| !job.title.is_empty() && running.since.elapsed() > UNNOTICED);
        noticed.min_by_key(|(_, running)| running.since).map(|(job, _)| job)
    }

    pub fn is_done(&self) -> bool {
        self.jobs.is_empty()
    }
}

pub fn bar(InMut(ui): InMut<Ui>, work: Work, notices: Res<Notices>, mut commands: Commands) {
    ui.horizontal_centered(|ui| {
        if let Some(job) = work.foremost() {
            let (stage, fraction) = job.progress.status();
            ui.add(egui::ProgressBar::new(fraction).desired_width(110.0).desired_height(8.0));
            if ui.small_button("Cancel").clicked() {
                job.progress.cancel();
            }
            ui.label(&job.title);
            ui.weak(stage);
        }
        ui.with_layout(Layout::right_to_left(Align::Center), |ui| {
            ui.label(RichText::new(crate::NOTICE).small().color(theme::FAINT));
            let count = notices.list.iter().filter(|notice| notice.level != Level::Info).count();
            if count > 0
                && ui
                    .small_button(RichText::new(format!("⚠ {count}")).color(theme::WARNING))
                    .on_hover_text("Messages")
                    .clicked()
            {
                commands.trigger(Action::ListMessages);
            }
        });
    });
}

/// Messages are written to follow "warning:" in a terminal. One that starts with a file's name keeps its case.
fn sentence(text: &str) -> String {
    match text.split_once(' ') {
        Some((word, _)) if word.bytes().all(|byte| byte.is_ascii_lowercase()) && !word.is_empty() => {
            text[..1].to_uppercase() + &text[1..]
        }
        _ => text.into(),
    }
}

fn colour(level: Level) -> Color32 {
    match level {
        Level::Info => theme::TEXT,
        Level::Warning => theme::WARNING,
        Level::Error => theme::ERROR,
    }
}

/// The latest messages, over the views. An error stays until it is clicked.
pub(super) fn toasts(ctx: Res<Egui>, mut notices: ResMut<Notices>, waker: Res<Waker>) {
    let mut shown = Vec::new();
    for notice in notices.list.iter_mut().rev().filter(|notice| !notice.dismissed).take(3) {
        let life = Duration::from_secs(if notice.level == Level::Info { 5 } else { 9 });
        match life.checked_sub(notice.raised.elapsed()) {
            _ if notice.level == Level::Error => shown.push(notice),
            Some(left) => {
                waker.wake_in(left + Duration::from_millis(20));
                shown.push(notice);
            }
            None => notice.dismissed = true,
        }
    }
    if shown.is_empty() {
        return;
    }
    egui::Area::new("messages".into()).anchor(Align2::LEFT_TOP, vec2(310.0, 96.0)).order(egui::Order::Foreground).show(
        &ctx,
        |ui| {
            ui.set_max_width(440.0);
            for notice in shown {
                let text = RichText::new(sentence(&notice.text)).color(colour(notice.level));
                let button =
                    egui::Button::new(text).wrap().right_text("×").fill(theme::RAISED).min_size(vec2(0.0, 28.0));
                notice.dismissed = ui.add(button).clicked();
            }
        },
    );
}

pub fn history(notices: Res<Notices>, mut commands: Commands) {
    let notices = notices.list.clone();
    dialogs::open(&mut commands, "Messages", move |ui, _| {
        egui::ScrollArea::vertical().max_height(400.0).show(ui, |ui| {
            for notice in notices.iter().rev() {
                ui.add(
                    egui::Label::new(RichText::new(sentence(&notice.text)).color(colour(notice.level)))
                        .selectable(true),
                );
            }
        });
        if notices.is_empty() {
            ui.weak("There are none.");
        }
        ui.button("Close").clicked()
    });
}
