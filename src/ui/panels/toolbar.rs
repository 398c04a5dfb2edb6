//! The bar above the main 3D view.

use crate::app::cameras::{MoveCamera, PlaceModel, TurnModel};
use crate::editors::controls;
use crate::raycast::Anatomical;
use crate::scene::{Bearing, Desk, Viewer};
use crate::ui::focus::Focus;
use crate::ui::tools;
use bevy::ecs::system::SystemParam;
use bevy::prelude::{Commands, InMut, ResMut, Single};
use egui::Ui;

#[derive(SystemParam)]
pub struct Toolbar<'w, 's> {
    viewer: Single<'w, 's, &'static mut Viewer>,
    desk: ResMut<'w, Desk>,
    focus: ResMut<'w, Focus>,
    commands: Commands<'w, 's>,
}

pub fn show(InMut(ui): InMut<Ui>, toolbar: Toolbar) {
    let Toolbar { mut viewer, mut desk, mut focus, mut commands } = toolbar;
    ui.horizontal_wrapped(|ui| {
        ui.spacing_mut().item_spacing.x = 3.0;
        for side in Anatomical::ALL {
            let name = format!("{side:?}");
            if controls::button(ui, &name[..1], &format!("{name} view")) {
                commands.trigger(TurnModel(glam::Quat::IDENTITY));
                commands.trigger(MoveCamera::LookFrom(Bearing::of(side)));
            }
        }
        if controls::button(ui, "Frame", "Show everything (R)") {
            commands.trigger(MoveCamera::Frame);
        }
        let fit = ui.selectable_label(viewer.fits, "Fit");
        if fit.on_hover_text("Frame what is visible, rather than the volumes' box").clicked() {
            viewer.fits ^= true;
            commands.trigger(MoveCamera::Frame);
        }
        let is_orthographic = viewer.is_orthographic();
        let switch = ui.selectable_label(is_orthographic, "Orthographic");
        if switch.on_hover_text("Parallel rays, with no perspective").clicked() {
            commands.trigger(MoveCamera::Orthographic(!is_orthographic));
        }
        ui.separator();
        ui.selectable_value(&mut desk.moves_model, false, "Camera").on_hover_text("Drags move the camera (C)");
        ui.selectable_value(&mut desk.moves_model, true, "Model")
            .on_hover_text("Drags turn and move the model, and the wheel scales it; mirrors stay (A)");
        let is_moved = (viewer.rotation, viewer.shift_mm, viewer.enlargement) != Default::default();
        if is_moved && controls::button(ui, "Put back", "The model, as it was before it was turned, moved or scaled") {
            commands.trigger(TurnModel(glam::Quat::IDENTITY));
            commands.trigger(PlaceModel::default());
        }
        ui.toggle_value(&mut desk.joystick, "Joystick")
            .on_hover_text("Keep turning while the pointer is held off the centre");
        ui.separator();
        ui.toggle_value(&mut desk.editor_open, "Transfer function").on_hover_text("Show the editor (T)");
        tools::ruler_button(ui, &mut focus);
    });
}
