//! The search for the best viewpoints: its parameters, its ranked table, and what to do with it.

use crate::app::cameras::MoveCamera;
use crate::app::engine::Derive;
use crate::app::opening::{AddSource, Fresh};
use crate::app::scans::Scans;
use crate::app::viewpoints::{self, ArrangeByRanking, CameraScore, Labelled, Ranking, Reframe};
use crate::editors::controls::{self, button, choice, optional, slider};
use crate::editors::theme;
use crate::scene::{Bearing, MAX_MIRRORS, Source, Survey, Viewer};
use crate::ui::focus::Focus;
use crate::viewpoint::{Candidates, Labelling, Score, Settings, View};
use bevy::ecs::system::SystemParam;
use bevy::prelude::{Commands, Entity, InMut, Query, Res, Single};
use egui::{DragValue, Ui};

#[derive(SystemParam)]
pub struct ViewpointsPanel<'w, 's> {
    surveys: Query<'w, 's, (Entity, &'static mut Survey, Option<&'static Ranking>, Option<&'static CameraScore>)>,
    labelled: Derive<'w, 's, Labelled>,
    scans: Scans<'w, 's>,
    viewer: Single<'w, 's, &'static mut Viewer>,
    focus: Res<'w, Focus>,
    commands: Commands<'w, 's>,
}

pub fn show(InMut(ui): InMut<Ui>, panel: ViewpointsPanel) {
    let ViewpointsPanel { mut surveys, mut labelled, scans, mut viewer, focus, mut commands } = panel;
    let Ok((entity, mut survey, ranking, camera_score)) = surveys.single_mut() else {
        if let Some(target) = focus.target
            && button(ui, "Rank the viewpoints", "By the excess entropy of the chosen volume")
        {
            commands.spawn((Survey { scan: target.scan, ..Survey::default() }, Reframe));
        }
        return;
    };
    if let Some(reason) = labelled.failure(entity) {
        ui.colored_label(theme::ERROR, reason);
        if button(ui, "Try again", "With the parameters below") {
            labelled.forget(entity);
        }
    }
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
        commands.entity(entity).insert(Reframe);
    }
    let reframe = controls::check(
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
            &super::scan_choices(&scans, |scan| scan.mask.is_none()),
            "The one that is scored",
        );
        parameters(ui, &mut survey.settings);
    });
    if reframe {
        commands.trigger(MoveCamera::Frame);
    }
    if let Some(Ranking(views)) = ranking {
        ui.horizontal(|ui| actions(ui, &mut survey, views, &mut commands));
        if let Some(Labelled(labelling)) = labelled.get(entity) {
            labels(ui, &survey, labelling, &mut viewer, &mut commands);
        }
        table(ui, views, camera_score.map(|score| score.0), &mut commands);
    }
    if button(ui, "Stop ranking", "Remove the planes and their scores") {
        commands.entity(entity).despawn();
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

fn actions(ui: &mut Ui, survey: &mut Survey, views: &[View], commands: &mut Commands) {
    if let Some(best) = views.first().filter(|_| button(ui, "Best view", "Fly the camera there")) {
        commands.trigger(MoveCamera::LookFrom(Bearing::toward(best.direction.as_vec3())));
    }
    if button(ui, "Arrange mirrors", "On directions that score well and differ from the camera's and each other's") {
        commands.trigger(ArrangeByRanking);
    }
    ui.add(DragValue::new(&mut survey.mirrors).range(1..=MAX_MIRRORS).speed(0.1)).on_hover_text("How many");
}

fn labels(ui: &mut Ui, survey: &Survey, labelling: &Labelling, viewer: &mut Viewer, commands: &mut Commands) {
    let thresholds: Vec<_> = labelling.thresholds.iter().map(|&value| super::number(value)).collect();
    controls::hint(ui, &format!("Thresholds: {}", thresholds.join(", ")));
    ui.horizontal(|ui| {
        if button(ui, "Use as function", "Give each label its own colour in the centre") {
            viewer.looks.entry(survey.scan).or_default().transfer = labelling.transfer();
        }
        if button(ui, "Add label volume", "The labels, as a volume of their own") {
            commands.trigger(AddSource(
                Source::Labels { of: survey.scan, settings: survey.settings.clone() },
                Fresh::Volume,
            ));
        }
    });
}

fn table(ui: &mut Ui, views: &[View], camera: Option<Score>, commands: &mut Commands) {
    const LISTED: usize = 20;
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
        let scores = |ui: &mut Ui, score: Score| {
            ui.label(format!("{:.3}", score.excess_entropy));
            ui.label(format!("{:.3}", score.entropy_rate));
            ui.end_row();
        };
        if let Some(score) = camera {
            ui.colored_label(theme::ACCENT, "Camera");
            ui.label("");
            scores(ui, score);
        }
        for (rank, view @ View { direction, score }) in (1..).zip(views).take(LISTED) {
            let bearing = Bearing::toward(direction.as_vec3());
            let dot = egui::RichText::new("⏺").small().color(crate::ui::views::colour(viewpoints::heat(views, view)));
            if ui.add(egui::Button::new((dot, rank.to_string())).small()).on_hover_text("Look from there").clicked() {
                commands.trigger(MoveCamera::LookFrom(bearing));
            }
            ui.label(format!("{:.0}°, {:.0}°", bearing.latitude_deg + 0.0, bearing.longitude_deg + 0.0));
            scores(ui, *score);
        }
    });
}
