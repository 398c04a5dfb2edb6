//! The chosen volume's look in the chosen view.

use crate::app::derived;
use crate::app::parts::Parts;
use crate::app::scans;
use crate::editors::controls::{self, check, choice, slider};
use crate::raycast::{Look, Mode, Window};
use crate::scene::{Desk, Slices, Viewer};
use crate::ui::focus::Target;
use crate::ui::transfer_inputs::Library;
use crate::volume::Modality;
use bevy::prelude::World;
use egui::{DragValue, Ui};

pub fn show(ui: &mut Ui, world: &mut World) {
    let Some((target, scan, volume)) = Target::loaded(world) else { return };
    derived::ensure::<Library>(world, scan, volume.clone());
    target.edit(world, |world, look| {
        preset(ui, world, scan, look);
        let mut mode = look.mode;
        choice(
            ui,
            "Mode",
            &mut mode,
            &Mode::ALL.map(|mode| (mode, mode.name())),
            "How the samples along a ray become a colour",
        );
        if mode != look.mode {
            look.suit_mode(mode, &volume);
        }
        if look.mode == Mode::Mida {
            slider(ui, "DVR to MIP", &mut look.gamma, -1.0..=1.0, "", "Gamma: -1 is DVR, 0 is MIDA and 1 is MIP");
        }
        if let Some(drawable) = world.get::<scans::Drawable>(scan).filter(|_| look.mode == Mode::Iso) {
            let (mut value, range) = (drawable.prepared.classify(look, false).iso_value, volume.statistics());
            if slider(
                ui,
                "Surface at",
                &mut value,
                range.min as f32..=range.max as f32,
                &scans::unit(world, scan),
                "The value that is drawn",
            )
            .changed()
            {
                look.iso_value = Some(value);
            }
        }
        slider(ui, "Weight", &mut look.weight, 0.0..=1.0, "", "Thins the volume out");
        ui.horizontal(|ui| {
            check(ui, &mut look.shading.shade, "Shading", "Light the surfaces");
            if scans::volumes(world).len() > 1 {
                ui.add(DragValue::new(&mut look.priority).range(-9..=9).speed(0.1).prefix("Priority "))
                    .on_hover_text("The highest wins, when volumes blend by priority");
            }
        });
    });
}

fn preset(ui: &mut Ui, world: &mut World, scan: bevy::prelude::Entity, look: &mut Look) {
    let Some(presets) = world.get::<Library>(scan).map(|library| library.presets.clone()) else { return };
    controls::row(ui, "Preset", "A ready transfer function", |ui| {
        let name =
            presets.iter().find(|preset| preset.transfer == look.transfer).map_or("Your own", |preset| &preset.name);
        egui::ComboBox::from_id_salt("preset")
            .selected_text(name)
            .truncate()
            .width(ui.available_width() - 52.0)
            .height(440.0)
            .show_ui(ui, |ui| {
                for preset in presets.iter() {
                    if ui
                        .selectable_label(preset.name == name, &preset.name)
                        .on_hover_text(&preset.description)
                        .clicked()
                    {
                        look.apply(preset.clone());
                    }
                }
            });
        world.change(|desk: &mut Desk| {
            _ = ui.toggle_value(&mut desk.editor_open, "Edit").on_hover_text("The transfer function editor (T)")
        });
    });
}

/// Window, level and zoom.
pub fn slices(ui: &mut Ui, world: &mut World) {
    let Some(((target, _, volume), view)) = Target::loaded(world).zip(world.entity_with::<Viewer>()) else { return };
    Target { view, ..target }.edit(world, |_, look| {
        let before = look.window.unwrap_or_else(|| Window::fitting(&volume));
        let mut window = before;
        controls::row(ui, "Window", "The values from black to white. Drag with the right button in a slice.", |ui| {
            let speed = window.width / 200.0;
            ui.add(DragValue::new(&mut window.level).speed(speed).prefix("Level "));
            ui.add(DragValue::new(&mut window.width).speed(speed).range(1e-9..=f32::MAX).prefix("Width "));
        });
        ui.horizontal_wrapped(|ui| {
            for (name, preset) in Window::PRESETS.into_iter().filter(|_| volume.modality == Modality::Ct) {
                ui.selectable_value(&mut window, preset, name)
                    .on_hover_text(format!("Level {} HU, width {} HU", preset.level, preset.width));
            }
            if controls::button(ui, "Fit", "To the volume's values") {
                look.window = None;
            }
            check(ui, &mut look.negative, "Negative", "Low values are bright");
        });
        if window != before {
            look.window = Some(window);
        }
    });
    world.change(|slices: &mut Slices| {
        _ = slider(ui, "Zoom", &mut slices.zoom, 0.0..=6.0, "", "In doublings. Ctrl and the wheel in a slice.")
    });
}
