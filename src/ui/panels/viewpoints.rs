//! The search for the best viewpoints: its parameters, its ranked table, and what to do with it.

use crate::app::camera;
use crate::app::derived;
use crate::app::opening::{self, Fresh};
use crate::app::parts::Parts;
use crate::app::viewpoints::{self, CameraScore, Labelled, Ranking, Reframe};
use crate::editors::controls::{self, button, choice, optional, slider};
use crate::editors::theme;
use crate::scene::{Bearing, MAX_MIRRORS, Source, Survey, Viewer};
use crate::ui::focus::Target;
use crate::viewpoint::{Candidates, Settings, View};
use bevy::prelude::{Entity, World};
use egui::{DragValue, Ui};

pub fn show(ui: &mut Ui, world: &mut World) {
    let Some(entity) = world.entity_with::<Survey>() else {
        if let Some(target) = Target::of(world)
            && button(ui, "Rank the viewpoints", "By the excess entropy of the chosen volume")
        {
            world.add_part((Survey { scan: target.scan, ..Survey::default() }, Reframe));
        }
        return;
    };
    if let Some(reason) = derived::failure::<Labelled>(world, entity) {
        ui.colored_label(theme::ERROR, reason);
        if button(ui, "Try again", "With the parameters below") {
            derived::forget::<Labelled>(world, entity);
        }
    }
    let is_ranked = world.get::<Ranking>(entity).is_some();
    let mut reframe = false;
    world.edit(entity, |world, survey: &mut Survey| {
        let before = survey.candidates;
        let name = |set: Candidates| {
            if set == Candidates::Sphere { "Sphere, as a heat map".into() } else { format!("{} planes", set.count()) }
        };
        choice(
            ui,
            "Directions",
            &mut survey.candidates,
            &Candidates::ALL.map(|set| (set, name(set))),
            "The vertices of a regular solid",
        );
        if survey.candidates != before {
            world.entity_mut(entity).insert(Reframe);
        }
        reframe = controls::check(
            ui,
            &mut survey.shown,
            "Show them in place of the mirrors",
            "Double-click a plane to look from there",
        );
        ui.collapsing("Parameters", |ui| {
            choice(
                ui,
                "Volume",
                &mut survey.scan,
                &super::scan_choices(world, |scan| scan.mask.is_none()),
                "The one that is scored",
            );
            parameters(ui, &mut survey.settings);
        });
    });
    if reframe {
        camera::frame_everything(world);
    }
    if is_ranked {
        actions(ui, world, entity);
        table(ui, world, entity);
    }
    if button(ui, "Stop ranking", "Remove the planes and their scores") {
        world.despawn(entity);
    }
}

fn parameters(ui: &mut Ui, settings: &mut Settings) {
    slider(ui, "Labels", &mut settings.labels, Settings::LABELS, "", "How many labels the values are reduced to");
    slider(
        ui,
        "Run length",
        &mut settings.block_length,
        Settings::BLOCK_LENGTHS,
        "",
        "L: how many consecutive labels are counted together",
    );
    slider(ui, "Iterations", &mut settings.iterations, 0..=1000, "", "Random moves of all thresholds");
    slider(ui, "Noise", &mut settings.noise, 1..=128, "", "The largest random move, in 256ths of the range");
    controls::row(ui, "Seed", "The same seed gives the same result", |ui| ui.add(DragValue::new(&mut settings.seed)));
    for (label, value, tip) in [
        ("Step", &mut settings.step_mm, "Between samples along a ray"),
        ("Ray spacing", &mut settings.ray_spacing_mm, "Between rays"),
    ] {
        ui.horizontal(|ui| {
            optional(ui, value, label, "Otherwise it follows the voxel size", || 1.0);
            if let Some(mm) = value {
                ui.add(DragValue::new(mm).range(0.05..=20.0).speed(0.02).suffix(" mm")).on_hover_text(tip);
            }
        });
    }
}

fn actions(ui: &mut Ui, world: &mut World, entity: Entity) {
    ui.horizontal(|ui| {
        if button(ui, "Best view", "Fly the camera there") {
            viewpoints::go_to_best(world);
        }
        if button(ui, "Arrange mirrors", "On directions that score well and differ from the camera's and each other's")
        {
            viewpoints::arrange_mirrors(world);
        }
        world.change(|survey: &mut Survey| {
            _ = ui.add(DragValue::new(&mut survey.mirrors).range(1..=MAX_MIRRORS).speed(0.1)).on_hover_text("How many")
        });
    });
    let (Some(Labelled(labelling)), Some(survey)) =
        (world.get::<Labelled>(entity), world.get::<Survey>(entity).cloned())
    else {
        return;
    };
    let labelling = labelling.clone();
    let thresholds: Vec<_> = labelling.thresholds.iter().map(|&value| super::number(value)).collect();
    controls::hint(ui, &format!("Thresholds: {}", thresholds.join(", ")));
    ui.horizontal(|ui| {
        if button(ui, "Use as function", "Give each label its own colour in the centre") {
            world.change(|viewer: &mut Viewer| {
                viewer.looks.entry(survey.scan).or_default().transfer = labelling.transfer()
            });
        }
        if button(ui, "Add label volume", "The labels, as a volume of their own") {
            opening::add_source(world, Source::Labels { of: survey.scan, settings: survey.settings }, Fresh::Volume);
        }
    });
}

fn table(ui: &mut Ui, world: &mut World, entity: Entity) {
    const LISTED: usize = 20;
    let views = world.get::<Ranking>(entity).map(|ranking| ranking.0.clone()).unwrap_or_default();
    let camera = world.get::<CameraScore>(entity).map(|score| score.0);
    egui::Grid::new("views").striped(true).spacing([12.0, 2.0]).show(ui, |ui| {
        for (heading, tip) in [
            ("View", "Best first"),
            ("Lat, long", "Degrees"),
            ("Excess", "Excess entropy in bits"),
            ("Rate", "Entropy rate in bits"),
        ] {
            ui.weak(heading).on_hover_text(tip);
        }
        ui.end_row();
        let scores = |ui: &mut Ui, score: crate::viewpoint::Score| {
            ui.label(format!("{:.3}", score.excess_entropy));
            ui.label(format!("{:.3}", score.entropy_rate));
            ui.end_row();
        };
        if let Some(score) = camera {
            ui.colored_label(theme::ACCENT, "Camera");
            ui.label("");
            scores(ui, score);
        }
        for (rank, view @ View { direction, score }) in (1..).zip(&views).take(LISTED) {
            let bearing = Bearing::toward(direction.as_vec3());
            let dot = egui::RichText::new("⏺").small().color(crate::ui::views::colour(viewpoints::heat(&views, view)));
            if ui.add(egui::Button::new((dot, rank.to_string())).small()).on_hover_text("Look from there").clicked() {
                camera::look_from(world, bearing);
            }
            ui.label(format!("{:.0}°, {:.0}°", bearing.latitude_deg + 0.0, bearing.longitude_deg + 0.0));
            scores(ui, *score);
        }
    });
}
