//! The bar above the main 3D view.

use crate::app::camera;
use crate::app::parts::Parts;
use crate::editors::controls;
use crate::raycast::Anatomical;
use crate::scene::{Bearing, Desk, Orbit, Viewer};
use crate::ui::tools::{self, Tool};
use bevy::prelude::World;
use egui::Ui;

pub fn show(ui: &mut Ui, world: &mut World) {
    ui.horizontal_wrapped(|ui| {
        ui.spacing_mut().item_spacing.x = 3.0;
        for side in Anatomical::ALL {
            let name = format!("{side:?}");
            if controls::button(ui, &name[..1], &format!("{name} view")) {
                world.change(|viewer: &mut Viewer| viewer.rotation = glam::Quat::IDENTITY);
                camera::look_from(world, Bearing::of(side));
            }
        }
        if controls::button(ui, "Frame", "Show everything (R)") {
            camera::frame_everything(world);
        }
        if let Some(orbit) = camera::current(world)
            && ui
                .selectable_label(orbit.orthographic, "Orthographic")
                .on_hover_text("Parallel rays, with no perspective")
                .clicked()
        {
            camera::jump(world, Orbit { orthographic: !orbit.orthographic, ..orbit });
        }
        ui.separator();
        world.change(|desk: &mut Desk| {
            ui.selectable_value(&mut desk.moves_model, false, "Camera").on_hover_text("Drags move the camera (C)");
            ui.selectable_value(&mut desk.moves_model, true, "Model")
                .on_hover_text("Drags turn the model; mirrors stay (A)");
            ui.toggle_value(&mut desk.joystick, "Joystick")
                .on_hover_text("Keep turning while the pointer is held off the centre");
            ui.separator();
            ui.toggle_value(&mut desk.editor_open, "Transfer function").on_hover_text("Show the editor (T)");
        });
        tools::button(ui, world, Tool::Ruler(None), "Ruler", "Measure between two clicks (M)");
    });
}
