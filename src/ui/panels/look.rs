//! The chosen volume's look in the chosen view.

use crate::app::engine::Derive;
use crate::app::scans::Scans;
use crate::editors::controls::{self, check, choice, slider};
use crate::raycast::{Look, Mode, Window};
use crate::scene::{Desk, Slices};
use crate::transfer::Preset;
use crate::ui::focus::{Focus, Target, ViewLooks};
use crate::ui::transfer_inputs::Library;
use crate::volume::Modality;
use bevy::ecs::system::SystemParam;
use bevy::prelude::{InMut, Query, Res, ResMut};
use egui::{DragValue, Ui};

#[derive(SystemParam)]
pub struct LookPanel<'w, 's> {
    focus: Res<'w, Focus>,
    scans: Scans<'w, 's>,
    looks: ViewLooks<'w, 's>,
    library: Derive<'w, 's, Library>,
    desk: ResMut<'w, Desk>,
}

pub fn show(InMut(ui): InMut<Ui>, mut panel: LookPanel) {
    let Some((target, entry, volume)) = panel.focus.loaded(&panel.scans) else { return };
    let Some(look) = panel.looks.get(target) else { return };
    panel.library.ensure(entry.entity, volume.clone());
    if let Some(library) = panel.library.get(entry.entity) {
        preset(ui, &library.presets, look, &mut panel.desk);
    }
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
    if let Some(drawable) = entry.drawable.filter(|_| look.mode == Mode::Iso) {
        let (mut value, range) = (drawable.prepared.classify(look, false).iso_value, volume.statistics());
        if slider(
            ui,
            "Surface at",
            &mut value,
            range.min as f32..=range.max as f32,
            &entry.unit(),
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
        if panel.scans.volumes().len() > 1 {
            ui.add(DragValue::new(&mut look.priority).range(-9..=9).speed(0.1).prefix("Priority "))
                .on_hover_text("The highest wins, when volumes blend by priority");
        }
    });
}

fn preset(ui: &mut Ui, presets: &[Preset], look: &mut Look, desk: &mut Desk) {
    controls::row(ui, "Preset", "A ready transfer function", |ui| {
        let name =
            presets.iter().find(|preset| preset.transfer == look.transfer).map_or("Your own", |preset| &preset.name);
        egui::ComboBox::from_id_salt("preset")
            .selected_text(name)
            .truncate()
            .width(ui.available_width() - 52.0)
            .height(440.0)
            .show_ui(ui, |ui| {
                for preset in presets {
                    if ui
                        .selectable_label(preset.name == name, &preset.name)
                        .on_hover_text(&preset.description)
                        .clicked()
                    {
                        look.apply(preset.clone());
                    }
                }
            });
        ui.toggle_value(&mut desk.editor_open, "Edit").on_hover_text("The transfer function editor (T)");
    });
}

#[derive(SystemParam)]
pub struct SlicesPanel<'w, 's> {
    focus: Res<'w, Focus>,
    scans: Scans<'w, 's>,
    looks: ViewLooks<'w, 's>,
    slices: Query<'w, 's, &'static mut Slices>,
}

/// Window, level and zoom.
pub fn slices(InMut(ui): InMut<Ui>, mut panel: SlicesPanel) {
    let Some((target, _, volume)) = panel.focus.loaded(&panel.scans) else { return };
    if let Some(look) = panel.looks.get(Target { view: panel.looks.main_view(), ..target }) {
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
            check(ui, &mut look.tints_slices, "Tint", "Colour what the transfer function selects");
        });
        if window != before {
            look.window = Some(window);
        }
    }
    if let Ok(mut slices) = panel.slices.get_mut(target.view) {
        slider(ui, "Zoom", &mut slices.zoom, 0.0..=6.0, "", "In doublings. Ctrl and the wheel in a slice.");
    }
}
