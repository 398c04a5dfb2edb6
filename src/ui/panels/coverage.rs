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
    let Ok((mut endoscope, visited)) = panel.endoscopes.get_mut(study.endoscope) else { return };
    panel.commands.trigger(MeasureCoverage { entity: study.colon });
    let kinds = [
        (Flights::Forward, "A flight forward", "What one whole flight sees at the present field of view"),
        (Flights::BothWays, "Flights both ways", "The same, with the flight back"),
        (Flights::Own, "Your flights so far", "What you have flown, which is blue on the position bar"),
    ];
    let shares = kinds.map(|(flights, ..)| panel.coverages.get(study.colon, flights).map(|coverage| coverage.share));
    let mut gaps = beside_gaps("Of the wall that was found", &surface.course.colon.centerline);
    if surface.wall.under_fluid_share() > 0.0 {
        gaps += &format!(". {:.1}% is under fluid, and is never seen", 100.0 * surface.wall.under_fluid_share());
    }
    for ((flights, name, tip), share) in kinds.into_iter().zip(shares) {
        let share = share.map_or("pause to measure".into(), |share| format!("{:.1}%", 100.0 * share));
        ui.radio_value(&mut endoscope.unseen_by, flights, format!("{name}: {share}")).on_hover_text(tip);
    }
    controls::hint(ui, &gaps);
    check(ui, &mut endoscope.paint_unseen, "Paint what is not seen", "On the wall and the strip");
    let Some(coverage) = panel.coverages.get(study.colon, endoscope.unseen_by) else { return };
    ui.horizontal(|ui| {
        if button(ui, "Next patch", "Visit the unseen patches, largest first (U)") {
            panel.commands.trigger(GoToPatch { entity: study.endoscope, number: None });
        }
        ui.weak(format!("{} unseen", coverage.unseen.len()));
    });
    let current = visited.patch;
    let first = current.map_or(0, |number| number / LISTED * LISTED);
    for (number, patch) in coverage.unseen.iter().enumerate().skip(first).take(LISTED) {
        let text = format!("{}.  {:.0} mm² at {:.0} mm", number + 1, patch.area_mm2, patch.distance_mm);
        if ui
            .selectable_label(current == Some(number), text)
            .on_hover_text("Its area and its distance from the rectum")
            .clicked()
        {
            panel.commands.trigger(GoToPatch { entity: study.endoscope, number: Some(number) });
        }
    }
}
