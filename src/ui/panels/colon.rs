//! How the colon is shown.

use crate::app::colon::Studies;
use crate::editors::controls::{self, check, slider};
use crate::scene::{ColonStudy, Desk, Endoscope, EndoscopeLayout};
use bevy::ecs::system::SystemParam;
use bevy::prelude::{InMut, Query, ResMut};
use egui::Ui;

#[derive(SystemParam)]
pub struct ColonViewPanel<'w, 's> {
    studies: Studies<'w, 's>,
    endoscopes: Query<'w, 's, &'static mut Endoscope>,
    colons: Query<'w, 's, &'static mut ColonStudy>,
    desk: ResMut<'w, Desk>,
}

pub fn show(InMut(ui): InMut<Ui>, mut panel: ColonViewPanel) {
    let Some(study) = panel.studies.chosen() else { return };
    let partner = panel.studies.partner(study).filter(|_| !panel.desk.unlinked);
    if let Ok(mut endoscope) = panel.endoscopes.get_mut(study.endoscope) {
        let before = endoscope.clone();
        form(ui, &mut endoscope);
        let edited = (*endoscope != before).then(|| endoscope.clone());
        if let Some((edited, mut other)) =
            edited.zip(partner.and_then(|it| panel.endoscopes.get_mut(it.endoscope).ok()))
        {
            *other = Endoscope { station: other.station, overview: other.overview, look: other.look.take(), ..edited };
        }
    }
    if let Ok(mut colon) = panel.colons.get_mut(study.colon) {
        let tip = "Tagged fluid and stool become lumen. Slices show the original.";
        check(ui, &mut colon.settings.cleanse, "Electronic cleansing", tip);
    }
    check(ui, &mut panel.desk.editor_open, "Edit the wall's look", "The transfer function editor (T)");
}

fn form(ui: &mut Ui, endoscope: &mut Endoscope) {
    ui.horizontal(|ui| {
        for (layout, name, tip) in [
            (EndoscopeLayout::Forward, "Ahead", "One large view"),
            (EndoscopeLayout::Rear, "Rear", "Ahead and behind at once"),
            (EndoscopeLayout::Cube, "Cube", "All six directions, unfolded"),
            (EndoscopeLayout::Strip, "Strip", "With the colon opened flat"),
        ] {
            ui.selectable_value(&mut endoscope.layout, layout, name).on_hover_text(tip);
        }
    });
    slider(ui, "Field of view", &mut endoscope.fov_deg, 40.0..=150.0, "°", "From the bottom edge to the top edge");
    slider(ui, "Wall opacity", &mut endoscope.wall_opacity, 0.05..=1.0, "", "In the overview");
    controls::row(ui, "Centerline", "Where it is drawn", |ui| {
        check(ui, &mut endoscope.centerline_in_overview, "Overview", "Draw it in the overview");
        check(ui, &mut endoscope.centerline_inside, "Inside", "Draw it in the endoscope, just below the camera");
    });
    slider(ui, "Thickness", &mut endoscope.centerline_mm, 0.2..=3.0, " mm", "Of the centerline");
    check(ui, &mut endoscope.tint_findings, "Tint the findings", "Colours each on the wall");
}
