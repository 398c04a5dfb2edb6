//! The overrides for finding the lumen and its centerline.

use crate::app::colon::{Course, Studies};
use crate::app::engine::Derive;
use crate::app::scans::Scans;
use crate::colon::path::{Method, Piece, Settings};
use crate::editors::controls::{self, check, choice, hint, slider};
use crate::editors::theme;
use crate::scene::{ColonStudy, Slices};
use crate::ui::focus::Focus;
use crate::ui::tools::Tool;
use bevy::ecs::system::SystemParam;
use bevy::prelude::{InMut, Query, ResMut};
use egui::Ui;

#[derive(SystemParam)]
pub struct PathPanel<'w, 's> {
    studies: Studies<'w, 's>,
    colons: Query<'w, 's, &'static mut ColonStudy>,
    courses: Derive<'w, 's, Course>,
    slices: Query<'w, 's, &'static mut Slices>,
    scans: Scans<'w, 's>,
    focus: ResMut<'w, Focus>,
}

pub fn show(InMut(ui): InMut<Ui>, mut panel: PathPanel) {
    let Some(chosen) = panel.studies.chosen() else { return };
    let (Ok(study), Ok(mut slices)) = (panel.colons.get_mut(chosen.colon), panel.slices.get_mut(chosen.endoscope))
    else {
        return;
    };
    let study = study.into_inner();
    if let Some(reason) = panel.courses.failure(chosen.colon) {
        ui.colored_label(theme::ERROR, reason);
        if controls::button(ui, "Try again", "With the settings below") {
            panel.courses.forget(chosen.colon);
        }
    }
    let course = panel.courses.get(chosen.colon);
    if let Some(Course { colon, .. }) = course {
        ui.label(format!(
            "{:.0} mm, {:.0} ml, gaps: {}",
            colon.centerline.length_mm,
            colon.lumen_ml,
            colon.centerline.gaps.len()
        ));
    }
    let masks = super::optional_scan_choices(&panel.scans, "Segment the scan", |scan| scan.id != study.scan);
    choice(ui, "Lumen", &mut study.lumen, &masks, "Or use a ready mask that has been added to the scene");
    let settings = &mut study.settings;
    if study.lumen.is_none() {
        check(ui, &mut settings.is_mask, "The scan is a mask", "Its values above 0 are the lumen");
    }
    if study.lumen.is_none() && !settings.is_mask {
        slider(ui, "Gas below", &mut settings.gas_hu, -1000.0..=-300.0, " HU", "Decides what is connected to what");
        slider(ui, "Wall at", &mut settings.wall_hu, -900.0..=-100.0, " HU", "Where the lumen ends");
        slider(ui, "Tagged above", &mut settings.tagged_hu, 100.0..=800.0, " HU", "Tagged fluid and stool");
    }
    for (name, tool, point, tip) in [
        ("Seed", Tool::Seed, &mut settings.seed, "Follow the hollow organ that holds this point, such as the airways"),
        ("Start", Tool::Start, &mut settings.start, "Where the path starts"),
        ("End", Tool::End, &mut settings.end, "Where the path ends"),
    ] {
        controls::row(ui, name, tip, |ui| {
            tool.button(ui, &mut panel.focus, "Click…", tip);
            ui.weak(point.map_or("automatic".into(), |at| format!("{:.0}, {:.0}, {:.0}", at.x, at.y, at.z)));
            point.take_if(|_| controls::remove_button(ui));
        });
    }
    let methods = [
        (Method::CheapestPath, "Cheapest path"),
        (Method::SliceMaxima, "Slices: all maxima"),
        (Method::SliceHighest, "Slices: highest"),
    ];
    choice(
        ui,
        "Centerline",
        &mut settings.method,
        &methods,
        "The slice methods also show their chains in the overview",
    );
    if settings.method != Method::CheapestPath {
        slider(
            ui,
            "Connection",
            &mut settings.connection_mm,
            1.0..=40.0,
            " mm",
            "Maxima at most this far apart are linked",
        );
        hint(ui, "Chains across x are red, across y yellow, across z blue.");
    }
    pieces(ui, &mut slices, settings, course.map_or(&[], |course| &course.colon.pieces));
    ui.horizontal(|ui| {
        Tool::AddPiece.button(ui, &mut panel.focus, "Add a piece", "Click in gas that belongs to the colon");
        if controls::button(ui, "Reset", "Back to the automatic settings") {
            *settings = Settings { is_mask: settings.is_mask, ..Settings::default() };
        }
    });
}

fn pieces(ui: &mut Ui, slices: &mut Slices, settings: &mut Settings, pieces: &[Piece]) {
    const LISTED: usize = 14;
    for (number, piece) in (1..).zip(pieces).take(LISTED) {
        ui.horizontal(|ui| {
            let mut used = piece.used;
            if check(
                ui,
                &mut used,
                &format!("Piece {number}, {:.0} ml", piece.ml),
                "Whether the flight passes through it",
            ) {
                let (to, from) = if used {
                    (&mut settings.add, &mut settings.leave_out)
                } else {
                    (&mut settings.leave_out, &mut settings.add)
                };
                from.retain(|point| point.distance(piece.point) > 5.0);
                to.push(piece.point);
            }
            if ui.small_button("Show").on_hover_text("Centre the slices on it").clicked() {
                slices.crosshair = Some(piece.point.as_vec3());
            }
        });
    }
}
