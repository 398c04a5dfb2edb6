//! How the two positions of a pair are shown and matched.

use crate::app::colon::{Drive, Manoeuvre, Pairs, Study};
use crate::colon::pair::Pin;
use crate::editors::{controls, theme};
use crate::scene::{ColonStudy, Desk, Endoscope, Plane};
use crate::ui::actions::Action;
use crate::ui::focus::Focus;
use crate::ui::tools::Tool;
use bevy::ecs::system::SystemParam;
use bevy::prelude::{Commands, InMut, Query, ResMut};
use egui::Ui;

#[derive(SystemParam)]
pub struct PairPanel<'w, 's> {
    pairs: Pairs<'w, 's>,
    colons: Query<'w, 's, &'static mut ColonStudy>,
    endoscopes: Query<'w, 's, &'static Endoscope>,
    desk: ResMut<'w, Desk>,
    focus: ResMut<'w, Focus>,
    commands: Commands<'w, 's>,
}

pub fn show(InMut(ui): InMut<Ui>, mut panel: PairPanel) {
    let Some(study) = panel.pairs.studies.chosen() else { return };
    let Some(pair) = panel.pairs.studies.pair(study) else { return };
    controls::section(ui, "Two positions", true, |ui| {
        panel.arrangement(ui);
        panel.confidence(ui, study);
        panel.pins(ui, pair);
    });
}

impl PairPanel<'_, '_> {
    fn arrangement(&mut self, ui: &mut Ui) {
        ui.horizontal(|ui| {
            controls::check(ui, &mut self.desk.side_by_side, "Side by side", "Or else one, with all its slices");
            if controls::check(ui, &mut !self.desk.unlinked, "Linked", "The other keeps to the same place (L)") {
                self.commands.trigger(Action::ToggleLink);
            }
            if controls::button(ui, "Swap", "Lead with the other position (X)") {
                self.commands.trigger(Action::NextStudy);
            }
        });
        if self.desk.side_by_side && !self.desk.slices_hidden {
            let planes = [(Plane::Axial, "Axial"), (Plane::Coronal, "Coronal"), (Plane::Sagittal, "Sagittal")];
            controls::switch(ui, "Slice", &mut self.desk.plane, &planes, "The one under each endoscope");
        }
    }

    fn confidence(&self, ui: &mut Ui, study: Study) {
        let tip = "How alike the course and the folds are here, from 0 to 1. It is a rank, not a probability.";
        controls::row(ui, "Match here", tip, |ui| {
            let Some((link, endoscope)) = self.pairs.link(study).zip(self.endoscopes.get(study.endoscope).ok()) else {
                return ui.weak("not made yet");
            };
            let (mapping, at_mm) = (link.mapping(), endoscope.station.at_mm);
            let (word, colour) =
                if mapping.is_sure(at_mm) { ("likely", theme::PATH) } else { ("unsure", theme::ERROR) };
            ui.colored_label(colour, format!("{word}, {:.2}", mapping.confidence(at_mm)))
        });
    }

    fn pins(&mut self, ui: &mut Ui, pair: [Study; 2]) {
        let Ok(mut second) = self.colons.get_mut(pair[1].colon) else { return };
        ui.horizontal(|ui| {
            let tip = "Click the same place in both positions, to correct the match";
            Tool::Pin(None).button(ui, &mut self.focus, "Pin two places", tip);
            second.pairing.take_if(|_| controls::button(ui, "Unpair", "Read each scan by itself"));
        });
        let (Some(pairing), mut number) = (&mut second.pairing, 0) else { return };
        pairing.pins.retain(|Pin(places)| {
            number += 1;
            let (chosen, removed) = super::list_row(ui, &format!("Pin {number}"), false, |_| {});
            for (study, place) in pair.iter().zip(places).filter(|_| chosen) {
                self.commands.trigger(Drive { entity: study.endoscope, manoeuvre: Manoeuvre::LookAt(*place, None) });
            }
            !removed
        });
    }
}
