//! The list of mirrors, and the chosen one's place.

use crate::app::parts::Parts;
use crate::app::{camera, mirrors};
use crate::editors::controls::{self, button, slider};
use crate::scene::{FiberSet, Layout, MAX_MIRRORS, Mirror, Survey, Viewer};
use crate::ui::focus::{self, Focus};
use crate::ui::views::Slot;
use bevy::prelude::{Entity, World};
use egui::Ui;

pub fn show(ui: &mut Ui, world: &mut World) {
    let all: Vec<_> = world.all::<Mirror>().into_iter().map(|(entity, mirror)| (entity, mirror.name.clone())).collect();
    let chosen = world.resource::<Focus>().mirror.filter(|&mirror| world.get::<Mirror>(mirror).is_some());
    ui.horizontal(|ui| {
        for (label, like, tip) in
            [("Add", None, "A mirror with the centre's looks"), ("Duplicate", chosen, "A copy of the chosen mirror")]
        {
            let can = all.len() < MAX_MIRRORS && (label == "Add" || like.is_some());
            if ui.add_enabled(can, egui::Button::new(label)).on_hover_text(tip).clicked() {
                let like = like.and_then(|like| world.get::<Mirror>(like)).cloned();
                world.resource_mut::<Focus>().mirror = mirrors::add(world, like);
                camera::frame_everything(world);
            }
        }
        ui.menu_button("Layout…", |ui| {
            for (layout, name) in Layout::ALL {
                if ui.button(name).clicked() {
                    let (places, camera) = layout.places();
                    mirrors::arrange(world, &places);
                    camera::look_from(world, camera);
                }
            }
        })
        .response
        .on_hover_text("Put the mirrors in a ready arrangement");
    });
    ui.horizontal_wrapped(|ui| {
        ui.spacing_mut().item_spacing.x = 2.0;
        for (view, name) in
            [(None, "Centre")].into_iter().chain(all.iter().map(|(entity, name)| (Some(*entity), &name[..])))
        {
            if ui.selectable_label(view == chosen, name).on_hover_text("Edit this view's looks").clicked() {
                world.resource_mut::<Focus>().mirror = view;
                world.change(|survey: &mut Survey| survey.shown &= view.is_none());
            }
        }
    });
    if let Some(entity) = chosen {
        one(ui, world, entity);
    }
    let Some(view) = chosen.or(world.entity_with::<Viewer>()) else { return };
    ui.horizontal(|ui| {
        if button(ui, "Copy looks", "Of every volume in this view") {
            world.resource_mut::<Focus>().copied_looks = focus::looks(world, view).cloned();
        }
        let copied = world.resource::<Focus>().copied_looks.clone();
        if ui.add_enabled(copied.is_some(), egui::Button::new("Paste looks")).on_hover_text("Into this view").clicked()
        {
            focus::change_looks(world, view, |looks| looks.extend(copied.into_iter().flatten()));
        }
    });
}

fn one(ui: &mut Ui, world: &mut World, entity: Entity) {
    let removed = world.edit(entity, |world, mirror: &mut Mirror| {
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
                world.resource_mut::<Focus>().maximised = Some(Slot::Mirror(entity));
            }
            if button(ui, "Look from there", "Or double-click the mirror with Shift") {
                camera::look_from(world, mirror.bearing);
            }
            if world.only::<FiberSet>().is_some() {
                controls::check(ui, &mut mirror.fibers, "Fibers", "Whether this mirror shows them");
            }
        });
        removed
    });
    if removed == Some(true) {
        world.despawn(entity);
    }
}
