//! Where each segment of the chosen colon lies.

use crate::app::colon::{Divided, Manoeuvre, MoveBoundary, Studies};
use crate::colon::report::capitalised;
use crate::colon::segments::Segment;
use crate::editors::{controls, theme};
use crate::scene::{ColonStudy, Endoscope};
use crate::ui::actions::Action;
use crate::ui::views::segment_colour;
use bevy::ecs::system::SystemParam;
use bevy::prelude::{Commands, InMut, Query};
use egui::{RichText, Ui};

#[derive(SystemParam)]
pub struct SegmentsPanel<'w, 's> {
    studies: Studies<'w, 's>,
    colons: Query<'w, 's, (&'static mut ColonStudy, &'static Divided)>,
    endoscopes: Query<'w, 's, &'static Endoscope>,
    commands: Commands<'w, 's>,
}

pub fn show(InMut(ui): InMut<Ui>, mut panel: SegmentsPanel) {
    let Some(study) = panel.studies.chosen() else { return };
    let (Ok((mut colon, segments)), Ok(endoscope)) =
        (panel.colons.get_mut(study.colon), panel.endoscopes.get(study.endoscope))
    else {
        return controls::hint(ui, "Only a colon that was found without a seed has segments.");
    };
    egui::Grid::new("segments").spacing([8.0, 3.0]).show(ui, |ui| {
        for segment in Segment::ALL {
            let (name, span_mm) = (capitalised(segment.name()), segments.span_mm(segment));
            let name = ui.selectable_label(false, RichText::new(name).color(segment_colour(Some(segment))));
            match span_mm {
                Some([from_mm, to_mm]) => ui.label(format!("{from_mm:.0} to {to_mm:.0} mm")),
                None => ui.colored_label(theme::WARNING, "cannot be placed"),
            };
            if let Some([from_mm, _]) = span_mm.filter(|_| name.clicked()) {
                panel.commands.trigger(Action::Drive(Manoeuvre::Seek(from_mm)));
            }
            let tip = "It begins where the endoscope is";
            if segment != Segment::Rectum && ui.small_button("Here").on_hover_text(tip).clicked() {
                let at_mm = endoscope.station.at_mm;
                panel.commands.trigger(MoveBoundary { entity: study.colon, begins: segment, at_mm });
            }
            ui.end_row();
        }
    });
    if colon.boundaries.is_empty() {
        controls::hint(ui, "They are estimates. Drag a boundary under the position bar to correct it.");
    } else if controls::button(ui, "Reset", "Back to the boundaries that were found") {
        colon.boundaries.clear();
    }
}
