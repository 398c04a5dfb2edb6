//! The slices that stand among the fibers.

use crate::app::cameras::{Model, MoveCamera};
use crate::editors::controls::{check, hint, slider};
use crate::scene::{Slices, Viewer};
use bevy::prelude::{Commands, InMut, Single, With};
use egui::Ui;

pub fn show(InMut(ui): InMut<Ui>, model: Model, mut slices: Single<&mut Slices, With<Viewer>>, mut commands: Commands) {
    let mut viewer = model.viewer().clone();
    let Some([low, high]) = model.view(&viewer.looks).bounds() else {
        return hint(ui, "Slices need a visible scan.");
    };
    let names = ["Axial", "Coronal", "Sagittal"];
    ui.horizontal(|ui| {
        for (is_shown, name) in viewer.slices_shown.iter_mut().zip(names) {
            check(ui, is_shown, name, "Show this slice among the fibers");
        }
    });
    let mut crosshair = slices.crosshair.unwrap_or(low.midpoint(high));
    for ((name, axis), _) in names.into_iter().zip([2, 1, 0]).zip(viewer.slices_shown).filter(|(_, is_shown)| *is_shown)
    {
        if slider(ui, name, &mut crosshair[axis], low[axis]..=high[axis], " mm", "In patient coordinates").changed() {
            slices.crosshair = Some(crosshair);
        }
    }
    if viewer.slices_shown != model.viewer().slices_shown {
        commands.entity(model.camera()).insert(viewer);
        commands.trigger(MoveCamera::Frame);
    }
}
