//! The bar that offers the work which an earlier window left unsaved.

use super::{dialogs, open, saving};
use crate::app::document;
use crate::app::document::recovery::{self, Recovery, Slot};
use crate::app::engine::Notice;
use crate::editors::{controls, theme};
use crate::scene::Scene;
use bevy::prelude::*;
use egui::{Frame, Margin, Panel, RichText, Ui};
use std::path::{Path, PathBuf};

pub(super) fn plugin(app: &mut App) {
    let Some(root) = recovery::usual_root() else {
        return app.world_mut().trigger(Notice::warning("there is no home folder for a recovery scene, so save often"));
    };
    recovery::keep_in(app, root);
    let recovery = app.world().resource::<Recovery>();
    let (watched, offers) = (recovery.watch_exits(), recovery.abandoned().into_iter().map(Offer::of).collect());
    app.insert_resource(Offers(offers));
    if let Err(error) = watched {
        app.world_mut().trigger(Notice::warning(format!("the last second's work is lost on Ctrl+C: {error}")));
    }
}

/// Latest first. The bar shows one at a time.
#[derive(Resource)]
pub struct Offers(Vec<Offer>);

struct Offer {
    slot: Slot,
    text: String,
}

impl Offer {
    fn of(slot: Slot) -> Self {
        let (about, scene) = (slot.about(), Scene::read(&slot.scene_path()).unwrap_or_default());
        let name = about.path.as_deref().map(super::recent::name).or(scene.scans.first().map(|scan| scan.name.clone()));
        let subject = name.map(|name| format!(" on {name}")).unwrap_or_default();
        let minutes = slot.written().and_then(|time| time.elapsed().ok()).unwrap_or_default().as_secs() / 60;
        let age = match minutes {
            0..2 => "a moment".into(),
            2..120 => format!("{minutes} minutes"),
            120..2880 => format!("{} hours", minutes / 60),
            _ => format!("{} days", minutes / 1440),
        };
        let reason = about.reason.map(|reason| format!(", because {reason}")).unwrap_or_default();
        Self { slot, text: format!("A window ended {age} ago with unsaved work{subject}{reason}.") }
    }
}

impl Offers {
    fn take(&mut self, scene_path: &Path) -> Option<Slot> {
        let number = self.0.iter().position(|offer| offer.slot.scene_path() == *scene_path)?;
        Some(self.0.remove(number).slot)
    }
}

pub fn show(InMut(ui): InMut<Ui>, offers: If<ResMut<Offers>>, mut commands: Commands) {
    let If(mut offers) = offers;
    let Some(Offer { slot, text }) = offers.0.first() else { return };
    let bar = Frame::NONE.inner_margin(Margin::symmetric(8, 6)).fill(theme::RAISED);
    let is_put_off = Panel::top("recovery").frame(bar).show_inside(ui, |ui| {
        let row = ui.horizontal(|ui| {
            if ui.add(egui::Button::new("Recover").selected(true)).on_hover_text("Open it as it was").clicked() {
                recover(&mut commands, slot);
            }
            if controls::button(ui, "Discard…", "Delete it") {
                discard(&mut commands, slot.scene_path());
            }
            let is_put_off = controls::button(ui, "Later", "Offer it again at the next start");
            ui.add(egui::Label::new(RichText::new(text).color(theme::WARNING)).truncate());
            is_put_off
        });
        row.inner
    });
    if is_put_off.inner {
        offers.0.remove(0);
    }
}

fn recover(commands: &mut Commands, slot: &Slot) {
    fn hand_over(In(scene_path): In<PathBuf>, mut offers: ResMut<Offers>, mut recovery: ResMut<Recovery>) {
        offers.take(&scene_path).into_iter().for_each(|slot| recovery.supersede(slot));
    }
    let (scene_path, saved_path) = (slot.scene_path(), slot.about().path);
    let scene = match Scene::read(&scene_path) {
        Ok(scene) => scene,
        Err(error) => return commands.trigger(Notice::error(error)),
    };
    let recovered = move |commands: &mut Commands| {
        commands.queue(document::mark_unsaved);
        commands.run_system_cached_with(hand_over, scene_path);
    };
    saving::after_saving(commands, |commands| open::replace(commands, scene, saved_path, Box::new(recovered)));
}

fn discard(commands: &mut Commands, scene_path: PathBuf) {
    fn remove(In(scene_path): In<PathBuf>, mut offers: ResMut<Offers>) {
        offers.take(&scene_path).into_iter().for_each(Slot::remove);
    }
    let body = |ui: &mut Ui| {
        ui.label("This cannot be undone.");
        dialogs::answers(ui, &[("Discard", ())])
    };
    dialogs::ask(commands, "Discard the unsaved work?", body, |commands, ()| {
        commands.run_system_cached_with(remove, scene_path)
    });
}
