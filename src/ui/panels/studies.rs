//! The open colons, and the scans in which another can be found.

use crate::app::colon::{Choose, StartPair, StartStudy, Studies};
use crate::app::scans::Scans;
use crate::editors::controls;
use crate::scene::{ColonStudy, Desk, Id};
use crate::ui::removal::RemovePart;
use bevy::ecs::system::SystemParam;
use bevy::prelude::{Commands, InMut, Query, ResMut};
use egui::Ui;

#[derive(SystemParam)]
pub struct StudiesPanel<'w, 's> {
    studies: Studies<'w, 's>,
    colons: Query<'w, 's, &'static ColonStudy>,
    scans: Scans<'w, 's>,
    desk: ResMut<'w, Desk>,
    commands: Commands<'w, 's>,
}

pub fn show(InMut(ui): InMut<Ui>, mut panel: StudiesPanel) {
    let is_used = |id| panel.colons.iter().any(|study| study.scan == id || study.lumen == Some(id));
    let unused = super::scan_choices(&panel.scans, |scan| !is_used(scan.id));
    match panel.colons.count() {
        0 if unused.is_empty() => controls::hint(ui, "Open a CT of the abdomen, or the colonoscopy demo."),
        0 => {
            controls::hint(ui, "Find a colon, or any hollow organ, in:");
            panel.offer(ui, unused);
        }
        1 if unused.is_empty() => {}
        count => {
            // A pair alone has a section of its own.
            let is_open = count > 2 || panel.colons.iter().all(|colon| colon.pairing.is_none());
            ui.push_id(is_open, |ui| controls::section(ui, "Studies", is_open, |ui| panel.list(ui, unused)));
        }
    }
}

impl StudiesPanel<'_, '_> {
    fn offer(&mut self, ui: &mut Ui, scans: Vec<(Id, String)>) {
        for (scan, name) in scans {
            if ui.add(egui::Button::new(name).truncate()).clicked() {
                self.commands.trigger(StartStudy { scan, is_guess: false });
            }
        }
    }

    /// Offers the other studies that are alone as the chosen one's second position.
    fn offer_pairs(&mut self, ui: &mut Ui) {
        let alone = self.studies.all().into_iter().filter(|&study| self.studies.partner(study).is_none());
        let alone =
            alone.filter_map(|study| Some((study, self.scans.find(self.colons.get(study.colon).ok()?.scan)?.scan)));
        let (chosen, others): (Vec<_>, Vec<_>) = alone.partition(|(study, _)| self.studies.chosen() == Some(*study));
        let Some((_, own)) = chosen.first().filter(|_| !others.is_empty()) else { return };
        let menu = ui.menu_button("Pair with…", |ui| {
            for (_, other) in others.iter().filter(|(_, other)| ui.button(&other.name).clicked()) {
                self.commands
                    .trigger(StartPair { scans: [own.id.min(other.id), own.id.max(other.id)], is_guess: false });
            }
        });
        menu.response.on_hover_text("The same patient in another position");
    }

    fn list(&mut self, ui: &mut Ui, unused: Vec<(Id, String)>) {
        for study in self.studies.all() {
            let Some(entry) = self.colons.get(study.colon).ok().and_then(|colon| self.scans.find(colon.scan)) else {
                continue;
            };
            let (chosen, removed) = super::list_row(ui, &entry.scan.name, self.studies.chosen() == Some(study), |_| {});
            if chosen {
                self.commands.trigger(Choose { entity: study.colon });
            }
            if removed {
                self.commands.trigger(RemovePart { entity: study.colon });
            }
        }
        ui.horizontal_wrapped(|ui| {
            self.offer_pairs(ui);
            if self.colons.count() > 1 && self.studies.chosen().and_then(|it| self.studies.partner(it)).is_none() {
                controls::check(
                    ui,
                    &mut self.desk.side_by_side,
                    "Side by side",
                    "Two colons at once; X chooses the other",
                );
            }
            if !unused.is_empty() {
                let menu = ui.menu_button("Add a study…", |ui| self.offer(ui, unused));
                menu.response.on_hover_text("Find a colon in another scan");
            }
        });
    }
}
