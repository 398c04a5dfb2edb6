//! The open colons, and the scans in which another can be found.

use crate::app::colon::{Choose, StartStudy, Studies};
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
        _ => controls::section(ui, "Studies", true, |ui| panel.list(ui, unused)),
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
        ui.horizontal(|ui| {
            if self.colons.count() > 1 {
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
