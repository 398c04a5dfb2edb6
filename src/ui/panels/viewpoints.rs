//! The search for the best viewpoints: its parameters, its ranked table, and what to do with it.

use crate::app::cameras::MoveCamera;
use crate::app::engine::Derive;
use crate::app::opening::{AddSource, Fresh};
use crate::app::room::ArrangeByRanking;
use crate::app::scans::Scans;
use crate::app::viewpoints::{CameraScore, GoToBestView, Labelled, Ranking, Reframe};
use crate::editors::controls::{self, button, choice, optional, slider};
use crate::editors::theme;
use crate::scene::{Bearing, MAX_MIRRORS, Source, Survey, Viewer};
use crate::ui::focus::Focus;
use crate::viewpoint::{Candidates, Labelling, Measure, Rating, Scoring, Settings};
use bevy::ecs::system::SystemParam;
use bevy::prelude::{Commands, Entity, InMut, Query, Res, Single};
use egui::{DragValue, Ui};

#[derive(SystemParam)]
pub struct ViewpointsPanel<'w, 's> {
    surveys: Query<'w, 's, (Entity, &'static mut Survey, Option<&'static CameraScore>)>,
    labelled: Derive<'w, 's, Labelled>,
    ranking: Derive<'w, 's, Ranking>,
    scans: Scans<'w, 's>,
    viewer: Single<'w, 's, &'static mut Viewer>,
    focus: Res<'w, Focus>,
    commands: Commands<'w, 's>,
}

pub fn show(InMut(ui): InMut<Ui>, panel: ViewpointsPanel) {
    let ViewpointsPanel { mut surveys, mut labelled, mut ranking, scans, mut viewer, focus, mut commands } = panel;
    let Ok((entity, mut survey, camera_score)) = surveys.single_mut() else {
        if let Some(target) = focus.target
            && button(ui, "Rank the viewpoints", "By excess entropy, or by what is seen")
        {
            commands.spawn((Survey { scan: target.scan, ..Survey::default() }, Reframe));
        }
        return;
    };
    let by_entropy = survey.measure == Measure::Entropy;
    let failure = labelled.failure(entity).filter(|_| by_entropy).or(ranking.failure(entity)).map(str::to_owned);
    if let Some(reason) = &failure {
        ui.colored_label(theme::ERROR, reason);
        if button(ui, "Try again", "With the parameters below") {
            labelled.forget(entity);
            ranking.forget(entity);
        }
    }
    measure(ui, &mut survey, &scans);
    let before = survey.candidates;
    let name = |set: Candidates| {
        if set == Candidates::Sphere { "Sphere, as a heat map".into() } else { format!("{} planes", set.count()) }
    };
    let sets = Candidates::ALL.map(|set| (set, name(set)));
    choice(ui, "Directions", &mut survey.candidates, &sets, "The vertices of a regular solid");
    if survey.candidates != before {
        commands.entity(entity).insert(Reframe);
    }
    if controls::check(ui, &mut survey.shown, "Show them in place of the mirrors", "Double-click a plane to enlarge it")
    {
        commands.trigger(MoveCamera::Frame);
    }
    if by_entropy {
        controls::check(ui, &mut survey.shows_labels, "Planes show the labels", "What was scored, each in its colour");
        ui.collapsing("Segmenting", |ui| {
            let volumes = super::scan_choices(&scans, |scan| scan.mask.is_none());
            choice(ui, "Volume", &mut survey.scan, &volumes, "The one that is scored");
            parameters(ui, &mut survey.settings);
        });
        let searched_with = survey.settings.block_length;
        ui.collapsing("Scoring", |ui| scoring(ui, &mut survey.scoring, searched_with));
    }
    if let Some(ranking) = ranking.get(entity).filter(|_| failure.is_none()) {
        ui.horizontal(|ui| actions(ui, &mut survey, &mut commands));
        if let Some(Labelled(labelling)) = labelled.get(entity).filter(|_| by_entropy) {
            labels(ui, &survey, labelling, &mut viewer, &mut commands);
        }
        table(ui, ranking, camera_score.and_then(|score| score.0), &mut commands);
    }
    if button(ui, "Stop ranking", "Remove the planes and their scores") {
        commands.entity(entity).despawn();
    }
}

/// One list has both measures, and the masks and bodies whose visibility can be asked for.
fn measure(ui: &mut Ui, survey: &mut Survey, scans: &Scans) {
    let whole = [(Measure::Entropy, "Excess entropy"), (Measure::Visibility, "What is seen")];
    let whole = whole.map(|(measure, name)| ((measure, None, 0), name.to_owned()));
    let subjects = super::subject_choices(scans).into_iter();
    let subjects = subjects.map(|((mask, body), _, name)| ((Measure::Visibility, Some(mask), body), name));
    let mut chosen = (survey.measure, survey.mask, survey.body);
    let tip = "Structure along the rays; the picture under the centre's looks; or how little a mask is hidden";
    choice(ui, "Best for", &mut chosen, &whole.into_iter().chain(subjects).collect::<Vec<_>>(), tip);
    (survey.measure, survey.mask, survey.body) = chosen;
}

fn scoring(ui: &mut Ui, scoring: &mut Scoring, searched_with: usize) {
    const OTHERWISE: &str = "Otherwise it is as in segmenting";
    ui.horizontal(|ui| {
        optional(ui, &mut scoring.block_length, "Run length", OTHERWISE, || searched_with);
        if let Some(length) = &mut scoring.block_length {
            ui.add(DragValue::new(length).range(Settings::BLOCK_LENGTHS).speed(0.05));
        }
    });
    distances(ui, &mut scoring.step_mm, &mut scoring.ray_spacing_mm, OTHERWISE);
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
    distances(ui, &mut settings.step_mm, &mut settings.ray_spacing_mm, "Otherwise it follows the voxel size");
}

fn distances(ui: &mut Ui, step_mm: &mut Option<f64>, ray_spacing_mm: &mut Option<f64>, otherwise: &str) {
    for (label, value, tip) in
        [("Step", step_mm, "Between samples along a ray"), ("Ray spacing", ray_spacing_mm, "Between rays")]
    {
        ui.horizontal(|ui| {
            optional(ui, value, label, otherwise, || 1.0);
            if let Some(mm) = value {
                ui.add(DragValue::new(mm).range(0.05..=20.0).speed(0.02).suffix(" mm")).on_hover_text(tip);
            }
        });
    }
}

fn actions(ui: &mut Ui, survey: &mut Survey, commands: &mut Commands) {
    if button(ui, "Best view", "Fly the camera there, unless it scores higher where it is") {
        commands.trigger(GoToBestView);
    }
    if button(ui, "Arrange mirrors", "Where they score well, differ from each other and can be seen") {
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

fn table(ui: &mut Ui, ranking: &Ranking, camera: Option<Rating>, commands: &mut Commands) {
    const LISTED: usize = 20;
    let has_rates = ranking.views.iter().any(|view| matches!(view.rating, Rating::Entropy(_)));
    egui::Grid::new("views").striped(true).spacing([10.0, 2.0]).show(ui, |ui| {
        let headings = [
            ("View", "Best first"),
            ("Lat, long", "Degrees"),
            ("Score", "Higher is better"),
            ("Rate", "Entropy rate in bits"),
        ];
        for (heading, tip) in headings.into_iter().take(if has_rates { 4 } else { 3 }) {
            ui.weak(heading).on_hover_text(tip);
        }
        ui.end_row();
        let scores = |ui: &mut Ui, rating: Rating| {
            ui.label(ranking.text(rating));
            if let Rating::Entropy(score) = rating {
                ui.label(format!("{:.3}", score.entropy_rate));
            }
            ui.end_row();
        };
        if let Some(rating) = camera {
            ui.colored_label(theme::ACCENT, "Camera");
            ui.label("");
            scores(ui, rating);
        }
        for (rank, view) in (1..).zip(&ranking.views).take(LISTED) {
            let bearing = Bearing::toward(view.direction.as_vec3());
            let dot = egui::RichText::new("⏺").small().color(crate::ui::views::colour(ranking.heat(view)));
            if ui.add(egui::Button::new((dot, rank.to_string())).small()).on_hover_text("Look from there").clicked() {
                commands.trigger(MoveCamera::LookFrom(bearing));
            }
            ui.label(format!("{:.0}°, {:.0}°", bearing.latitude_deg + 0.0, bearing.longitude_deg + 0.0));
            scores(ui, view.rating);
        }
    });
}
