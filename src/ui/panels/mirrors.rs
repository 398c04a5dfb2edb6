//! The list of mirrors, and the chosen one's place.

use crate::app::cameras::MoveCamera;
use crate::app::document::{Part, in_order};
use crate::app::mirrors::{self, ArrangeMirrors, MirrorsWanted};
use crate::editors::controls::{self, button, slider};
use crate::scene::{FiberSet, Layout, MAX_MIRRORS, Mirror};
use crate::ui::focus::{Focus, ViewLooks};
use crate::ui::views::Slot;
use bevy::ecs::system::SystemParam;
use bevy::prelude::{Commands, Entity, InMut, Query, ResMut, With};
use egui::Ui;

#[derive(SystemParam)]
pub struct MirrorsPanel<'w, 's> {
    order: Query<'w, 's, (&'static Part, Entity), With<Mirror>>,
    views: ViewLooks<'w, 's>,
    fibers: Query<'w, 's, (), With<FiberSet>>,
    focus: ResMut<'w, Focus>,
    commands: Commands<'w, 's>,
}

pub fn show(InMut(ui): InMut<Ui>, mut panel: MirrorsPanel) {
    let chosen = panel.focus.mirror;
    ui.horizontal(|ui| panel.additions(ui, chosen));
    ui.horizontal_wrapped(|ui| panel.tabs(ui, chosen));
    if let Some(entity) = chosen {
        panel.form(ui, entity);
    }
    ui.horizontal(|ui| panel.clipboard(ui, chosen.unwrap_or(panel.views.main_view())));
}

impl MirrorsPanel<'_, '_> {
    fn additions(&mut self, ui: &mut Ui, chosen: Option<Entity>) {
        for (label, like, tip) in
            [("Add", None, "A mirror with the centre's looks"), ("Duplicate", chosen, "A copy of the chosen mirror")]
        {
            let can = self.order.count() < MAX_MIRRORS && (label == "Add" || like.is_some());
            if ui.add_enabled(can, egui::Button::new(label)).on_hover_text(tip).clicked() {
                self.add(like);
            }
        }
        let layouts = ui.menu_button("Layout…", |ui| {
            for (layout, name) in Layout::ALL {
                if ui.button(name).clicked() {
                    let (places, camera) = layout.places();
                    self.commands.trigger(ArrangeMirrors(places));
                    self.commands.trigger(MoveCamera::LookFrom(camera));
                }
            }
        });
        layouts.response.on_hover_text("Put the mirrors in a ready arrangement");
    }

    fn add(&mut self, like: Option<Entity>) {
        let like = like.and_then(|like| self.views.mirrors.get(like).ok()).cloned();
        let others: Vec<Mirror> = self.views.mirrors.iter().cloned().collect();
        let mirror = mirrors::one_more(self.views.viewer(), &others, like);
        self.focus.mirror = mirror.map(|mirror| self.commands.spawn(mirror).id());
        self.commands.trigger(MirrorsWanted);
        self.commands.trigger(MoveCamera::Frame);
    }

    fn tabs(&mut self, ui: &mut Ui, chosen: Option<Entity>) {
        ui.spacing_mut().item_spacing.x = 2.0;
        let named = |entity| Some((Some(entity), &self.views.mirrors.get(entity).ok()?.name[..]));
        for (view, name) in [(None, "Centre")].into_iter().chain(in_order(self.order).into_iter().filter_map(named)) {
            if ui.selectable_label(view == chosen, name).on_hover_text("Edit this view's looks").clicked() {
                self.focus.mirror = view;
                if view.is_some() {
                    self.commands.trigger(MirrorsWanted);
                }
            }
        }
    }

    fn clipboard(&mut self, ui: &mut Ui, view: Entity) {
        let Some(looks) = self.views.all(view) else { return };
        let copied = &mut self.focus.copied_looks;
        if button(ui, "Copy looks", "Of every volume in this view") {
            *copied = Some(looks.clone());
        }
        if ui.add_enabled(copied.is_some(), egui::Button::new("Paste looks")).on_hover_text("Into this view").clicked()
        {
            looks.extend(copied.clone().into_iter().flatten());
        }
    }

    fn form(&mut self, ui: &mut Ui, entity: Entity) {
        let Ok(mut mirror) = self.views.mirrors.get_mut(entity) else { return };
        let removed = controls::row(ui, "Label", "Written on the mirror", |ui| {
            ui.add(egui::TextEdit::singleline(&mut mirror.name).desired_width(ui.available_width() - 40.0));
            controls::remove_button(ui)
        });
        slider(ui, "Latitude", &mut mirror.bearing.latitude_deg, -90.0..=90.0, "°", "Above or below the model");
        slider(
            ui,
            "Longitude",
            &mut mirror.bearing.longitude_deg,
            -180.0..=180.0,
            "°",
            "Round the model; 0 is in front",
        );
        slider(
            ui,
            "Distance",
            &mut mirror.distance,
            Mirror::LEAST_DISTANCE..=3.0,
            "",
            "In model diagonals. Or drag the mirror with Shift.",
        );
        let kinds = [(false, "Reflection"), (true, "Projection")];
        controls::switch(
            ui,
            "Shows",
            &mut mirror.projects,
            &kinds,
            "The side that faces the mirror, or the opposite one",
        );
        ui.horizontal(|ui| {
            if button(ui, "Enlarge", "Or double-click the mirror") {
                self.focus.maximised = Some(Slot::Mirror(entity));
            }
            if button(ui, "Look from there", "Or double-click the mirror with Shift") {
                self.commands.trigger(MoveCamera::LookFrom(mirror.bearing));
            }
            if !self.fibers.is_empty() {
                controls::check(ui, &mut mirror.fibers, "Fibers", "Whether this mirror shows them");
            }
        });
        if removed {
            self.commands.entity(entity).despawn();
        }
    }
}
