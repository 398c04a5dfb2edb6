//! The mirrors: their layout and aim, and the chosen one's place.

use crate::app::cameras::MoveCamera;
use crate::app::mirrors::{AimMirrors, ArrangeMirrors, MirrorsWanted};
use crate::app::room::{AddMirror, Room, SetTiled};
use crate::editors::controls::{self, button, slider};
use crate::scene::{Layout, MAX_MIRRORS, Marks, Mirror, Stand};
use crate::ui::export;
use crate::ui::focus::Focus;
use crate::ui::views::Slot;
use bevy::ecs::system::SystemParam;
use bevy::prelude::{Commands, Entity, InMut, Res, ResMut};
use egui::Ui;

/// A mirror that is aimed at a body is this many times as wide, to show what lies round it.
const SURROUNDINGS: f32 = 2.5;

#[derive(SystemParam)]
pub struct MirrorsPanel<'w, 's> {
    room: Room<'w, 's>,
    marks: Res<'w, Marks>,
    focus: ResMut<'w, Focus>,
    commands: Commands<'w, 's>,
}

pub fn show(InMut(ui): InMut<Ui>, mut panel: MirrorsPanel) {
    let chosen = panel.focus.mirror.and_then(|entity| Some((entity, panel.room.mirrors.get(entity)?.clone())));
    ui.horizontal(|ui| panel.additions(ui));
    if !panel.room.mirrors.all().is_empty() {
        ui.horizontal(|ui| panel.figure(ui));
    }
    ui.horizontal_wrapped(|ui| panel.tabs(ui));
    let Some((entity, mut mirror)) = chosen else {
        let mut viewer = panel.room.model.viewer().clone();
        if ui.horizontal(|ui| panel.focus.clipboard(ui, &mut viewer.looks)).inner {
            panel.commands.entity(panel.room.model.camera()).insert(viewer);
        }
        return;
    };
    let is_removed = panel.form(ui, entity, &mut mirror);
    ui.horizontal(|ui| panel.focus.clipboard(ui, &mut mirror.looks));
    if is_removed {
        panel.commands.entity(entity).despawn();
    } else if panel.room.mirrors.get(entity) != Some(&mirror) {
        panel.commands.entity(entity).insert(mirror);
    }
}

impl Focus {
    /// Returns whether looks were pasted.
    fn clipboard(&mut self, ui: &mut Ui, looks: &mut crate::scene::Looks) -> bool {
        if button(ui, "Copy looks", "Of every volume in this view") {
            self.copied_looks = Some(looks.clone());
        }
        let paste = ui.add_enabled(self.copied_looks.is_some(), egui::Button::new("Paste looks"));
        let is_pasted = paste.on_hover_text("Into this view").clicked();
        if is_pasted {
            looks.extend(self.copied_looks.clone().into_iter().flatten());
        }
        is_pasted
    }
}

impl MirrorsPanel<'_, '_> {
    fn additions(&mut self, ui: &mut Ui) {
        let (count, chosen) = (self.room.mirrors.all().len(), self.focus.mirror);
        for (label, like, tip) in
            [("Add", None, "A mirror with the centre's looks"), ("Duplicate", chosen, "A copy of the chosen mirror")]
        {
            let can = count < MAX_MIRRORS && (label == "Add" || like.is_some());
            if ui.add_enabled(can, egui::Button::new(label)).on_hover_text(tip).clicked() {
                let entity = self.commands.spawn_empty().id();
                self.commands.trigger(AddMirror { entity, like });
                self.focus.mirror = Some(entity);
            }
        }
        let layouts = ui.menu_button("Layout…", |ui| {
            for (layout, name) in Layout::ALL {
                if ui.button(name).clicked() {
                    let (places, camera) = layout.places();
                    self.commands.trigger(ArrangeMirrors(places));
                    self.commands.trigger(SetTiled(self.room.model.viewer().tiled));
                    self.commands.trigger(MoveCamera::LookFrom(camera));
                }
            }
        });
        layouts.response.on_hover_text("Put the mirrors in a ready arrangement");
        let aims = ui.add_enabled_ui(count > 0, |ui| ui.menu_button("Aim…", |ui| self.aims(ui)).response);
        aims.inner.on_hover_text("Centre all mirrors on a point or on a mask's body");
    }

    fn aims(&mut self, ui: &mut Ui) {
        if ui.button("The whole model").clicked() {
            self.commands.trigger(AimMirrors { at: None, zoom: Some(0.0) });
        }
        let point = ui.add_enabled(self.marks.picked.is_some(), egui::Button::new("The marked point"));
        if point.on_disabled_hover_text("Click the model first").clicked() {
            self.commands.trigger(AimMirrors { at: self.marks.picked, zoom: None });
        }
        let Some(pose) = self.room.model.pose() else { return };
        egui::ScrollArea::vertical().max_height(320.0).show(ui, |ui| {
            for (_, subject, name) in super::subject_choices(&self.room.model.scans) {
                if ui.button(name).clicked() {
                    let zoom = (pose.span_mm() / (SURROUNDINGS * 2.0 * subject.radius_mm())).log2().max(0.0);
                    self.commands.trigger(AimMirrors { at: Some(subject.centre()), zoom: Some(zoom) });
                }
            }
        });
    }

    fn figure(&mut self, ui: &mut Ui) {
        let mut viewer = self.room.model.viewer().clone();
        if controls::check(ui, &mut viewer.tiled, "Flat", "Lay the mirrors beside the model, as tiles") {
            self.commands.trigger(SetTiled(viewer.tiled));
        }
        if controls::check(ui, &mut viewer.captioned, "Captions", "Names and directions in figures and films too") {
            self.commands.entity(self.room.model.camera()).insert(viewer);
        }
        if button(ui, "Save figure…", "The model with its mirrors, as a PNG of any size") {
            export::figure(&mut self.commands);
        }
    }

    fn tabs(&mut self, ui: &mut Ui) {
        ui.spacing_mut().item_spacing.x = 2.0;
        let mirrors = self.room.mirrors.all().into_iter().map(|(entity, mirror)| (Some(entity), &mirror.name[..]));
        for (view, name) in [(None, "Centre")].into_iter().chain(mirrors) {
            if ui.selectable_label(view == self.focus.mirror, name).on_hover_text("Edit this view's looks").clicked() {
                self.focus.mirror = view;
                if view.is_some() {
                    self.commands.trigger(MirrorsWanted);
                }
            }
        }
    }

    /// Returns whether the mirror is to be removed.
    fn form(&mut self, ui: &mut Ui, entity: Entity, mirror: &mut Mirror) -> bool {
        let is_removed = controls::row(ui, "Label", "Written on the mirror", |ui| {
            ui.add(egui::TextEdit::singleline(&mut mirror.name).desired_width(ui.available_width() - 40.0));
            controls::remove_button(ui)
        });
        let bearing = &mut mirror.bearing;
        slider(ui, "Latitude", &mut bearing.latitude_deg, -90.0..=90.0, "°", "Above or below the model");
        slider(ui, "Longitude", &mut bearing.longitude_deg, -180.0..=180.0, "°", "Round the model; 0 is in front");
        if !self.room.is_tiled() {
            let distances = Stand::LEAST_DISTANCE..=Stand::MOST_DISTANCE;
            slider(ui, "Distance", &mut mirror.distance, distances, "", "In mirror sides. Or drag it with Shift.");
            slider(ui, "Roll", &mut mirror.roll_deg, -180.0..=180.0, "°", "Turns the frame, and not the picture");
        }
        slider(ui, "Zoom", &mut mirror.zoom, Mirror::ZOOMS, "", "In doublings. At 0, all mirrors have one scale.");
        let kinds = [(false, "Reflection"), (true, "Projection")];
        controls::switch(ui, "Shows", &mut mirror.projects, &kinds, "The side that faces it, or the opposite one");
        ui.horizontal(|ui| {
            if button(ui, "Enlarge", "Or double-click the mirror") {
                self.focus.maximised = Some(Slot::Mirror(entity));
            }
            if button(ui, "Look from there", "Or double-click the mirror with Shift") {
                self.commands.trigger(MoveCamera::LookFrom(mirror.bearing));
            }
            if !self.room.model.fibers.lines().is_empty() {
                controls::check(ui, &mut mirror.fibers, "Fibers", "Whether this mirror shows them");
            }
        });
        is_removed
    }
}
