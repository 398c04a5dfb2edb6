//! How much of the colon's wall has been seen, and the patches that have not.

use crate::app::colon::{Coverages, GoToPatch, MeasureCoverage, Studies, Surface, Visited};
use crate::colon::reading::beside_gaps;
use crate::editors::controls::{self, button, check};
use crate::scene::{Endoscope, Flights};
use bevy::ecs::system::SystemParam;
use bevy::prelude::{Commands, InMut, Query};
use egui::Ui;

#[derive(SystemParam)]
pub struct CoveragePanel<'w, 's> {
    studies: Studies<'w, 's>,
    surfaces: Query<'w, 's, &'static Surface>,
    coverages: Coverages<'w, 's>,
    endoscopes: Query<'w, 's, (&'static mut Endoscope, &'static Visited)>,
    commands: Commands<'w, 's>,
}

pub fn show(InMut(ui): InMut<Ui>, mut panel: CoveragePanel) {
    const LISTED: usize = 12;
    let Some(study) = panel.studies.chosen() else { return };
    let Ok(surface) = panel.surfaces.get(study.colon) else { return };
    let Ok((endoscope, &visited)) = panel.endoscopes.get(study.endoscope) else { return };
    let (mut unseen_by, mut paint_unseen) = (endoscope.unseen_by, endoscope.paint_unseen);
    let (before, positions) = ((unseen_by, paint_unseen), panel.studies.positions(study));
    panel.commands.trigger(MeasureCoverage { entity: study.colon });
    let kinds = [
        (Flights::Forward, "A flight forward", "What one whole flight sees at the present field of view"),
        (Flights::BothWays, "Flights both ways", "The same, with the flight back"),
        (Flights::EitherPosition, "In either position", "The same, with what the other scan shows of this wall"),
        (Flights::Own, "Your flights so far", "What you have flown, which is blue on the position bar"),
    ];
    let is_offered = |(flights, ..): &(Flights, _, _)| *flights != Flights::EitherPosition || positions.len() > 1;
    let marked = if is_offered(&(unseen_by, "", "")) { unseen_by } else { Flights::BothWays };
    for (flights, name, tip) in kinds.into_iter().filter(is_offered) {
        let share = panel.coverages.get(study, flights).map(|coverage| coverage.share);
        let share = share.map_or("pause to measure".into(), |share| format!("{:.1}%", 100.0 * share));
        if ui.radio(marked == flights, format!("{name}: {share}")).on_hover_text(tip).clicked() {
            unseen_by = flights;
        }
    }
    let mut gaps = beside_gaps("Of the wall that was found", &surface.course.colon.centerline);
    if surface.wall.under_fluid_share() > 0.0 {
        gaps +=
            &format!(". {:.1}% is under fluid, and this scan never shows it", 100.0 * surface.wall.under_fluid_share());
    }
    controls::hint(ui, &gaps);
    check(ui, &mut paint_unseen, "Paint what is not seen", "On the wall and the strip");
    for position in positions.iter().filter(|_| before != (unseen_by, paint_unseen)) {
        if let Ok((mut endoscope, _)) = panel.endoscopes.get_mut(position.endoscope) {
            (endoscope.unseen_by, endoscope.paint_unseen) = (unseen_by, paint_unseen);
        }
    }

    let Some(patches) = panel.coverages.patches(study, unseen_by) else { return };
    ui.horizontal(|ui| {
        if button(ui, "Next patch", "Visit the unseen patches, largest first (U)") {
            panel.commands.trigger(GoToPatch { entity: study.endoscope, number: None });
        }
        ui.weak(format!("{} unseen", patches.len()));
    });
    let first = visited.patch.map_or(0, |number| number / LISTED * LISTED);
    for (number, (owner, patch)) in patches.iter().enumerate().skip(first).take(LISTED) {
        let scan = if *owner == study { "" } else { " in the other scan" };
        let text = format!("{}.  {:.0} mm² at {:.0} mm{scan}", number + 1, patch.area_mm2, patch.distance_mm);
        let row = ui.selectable_label(visited.patch == Some(number), text);
        if row.on_hover_text("Its area and its distance from the rectum").clicked() {
            panel.commands.trigger(GoToPatch { entity: study.endoscope, number: Some(number) });
        }
    }
}
