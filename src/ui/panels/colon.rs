//! How the colon is shown, how much of it has been seen, and what is written of it.

use crate::app::colon::Surface;
use crate::app::parts::Parts;
use crate::app::reading::{self, Visited};
use crate::app::scans::{self, Loaded};
use crate::colon::reading::{Report, Survey, beside_gaps, write_csv, write_markups, write_mesh};
use crate::editors::controls::{self, button, check, slider};
use crate::scene::{ColonStudy, Desk, Endoscope, EndoscopeLayout, Flights, Reading};
use crate::ui::export;
use bevy::prelude::World;
use egui::Ui;

pub fn view(ui: &mut Ui, world: &mut World) {
    world.change(|endoscope: &mut Endoscope| {
        ui.horizontal(|ui| {
            for (layout, name, tip) in [
                (EndoscopeLayout::Forward, "Ahead", "One large view"),
                (EndoscopeLayout::Rear, "Rear", "Ahead and behind at once"),
                (EndoscopeLayout::Cube, "Cube", "All six directions, unfolded"),
                (EndoscopeLayout::Strip, "Strip", "With the colon opened flat"),
            ] {
                ui.selectable_value(&mut endoscope.layout, layout, name).on_hover_text(tip);
            }
        });
        slider(ui, "Field of view", &mut endoscope.fov_deg, 40.0..=150.0, "°", "From the bottom edge to the top edge");
        slider(ui, "Wall opacity", &mut endoscope.wall_opacity, 0.05..=1.0, "", "In the overview");
        controls::row(ui, "Centerline", "Where it is drawn", |ui| {
            check(ui, &mut endoscope.centerline_in_overview, "Overview", "Draw it in the overview");
            check(ui, &mut endoscope.centerline_inside, "Inside", "Draw it in the endoscope, just below the camera");
        });
        slider(ui, "Thickness", &mut endoscope.centerline_mm, 0.2..=3.0, " mm", "Of the centerline");
        check(ui, &mut endoscope.tint_findings, "Tint the findings", "Colours each on the wall");
    });
    world.change(|study: &mut ColonStudy| {
        check(
            ui,
            &mut study.settings.cleanse,
            "Electronic cleansing",
            "Tagged fluid and stool become lumen. Slices show the original.",
        );
    });
    world.change(|desk: &mut Desk| {
        _ = check(ui, &mut desk.editor_open, "Edit the wall's look", "The transfer function editor (T)")
    });
}

pub fn coverage(ui: &mut Ui, world: &mut World) {
    const LISTED: usize = 12;
    reading::measure_coverage(world);
    let kinds = [
        (Flights::Forward, "A flight forward", "What one whole flight sees at the present field of view"),
        (Flights::BothWays, "Flights both ways", "The same, with the flight back"),
        (Flights::Own, "Your flights so far", "What you have flown, which is blue on the position bar"),
    ];
    let shares = kinds.map(|(flights, ..)| reading::coverage(world, flights).map(|coverage| coverage.share));
    let Some(surface) = world.only::<Surface>() else { return };
    let mut gaps = beside_gaps("Of the wall that was found", &surface.course.colon.centerline);
    if surface.wall.under_fluid_share() > 0.0 {
        gaps += &format!(". {:.1}% is under fluid, and is never seen", 100.0 * surface.wall.under_fluid_share());
    }
    world.change(|endoscope: &mut Endoscope| {
        for ((flights, name, tip), share) in kinds.into_iter().zip(shares) {
            let share = share.map_or("pause to measure".into(), |share| format!("{:.1}%", 100.0 * share));
            ui.radio_value(&mut endoscope.unseen_by, flights, format!("{name}: {share}")).on_hover_text(tip);
        }
        controls::hint(ui, &gaps);
        check(ui, &mut endoscope.paint_unseen, "Paint what is not seen", "On the wall and the strip");
    });
    let Some(coverage) = reading::coverage(world, world.the::<Endoscope>().unseen_by) else { return };
    ui.horizontal(|ui| {
        if button(ui, "Next patch", "Visit the unseen patches, largest first (U)") {
            reading::visit_next_patch(world);
        }
        ui.weak(format!("{} unseen", coverage.unseen.len()));
    });
    let current = world.the::<Visited>().patch;
    let first = current.map_or(0, |number| number / LISTED * LISTED);
    for (number, patch) in coverage.unseen.iter().enumerate().skip(first).take(LISTED) {
        let text = format!("{}.  {:.0} mm² at {:.0} mm", number + 1, patch.area_mm2, patch.distance_mm);
        if ui
            .selectable_label(current == Some(number), text)
            .on_hover_text("Its area and its distance from the rectum")
            .clicked()
        {
            reading::visit_patch(world, number);
        }
    }
}

pub fn export(ui: &mut Ui, world: &mut World) {
    let Some(surface) = world.only::<Surface>().cloned() else { return };
    let mut names_patient = ui.data(|data| data.get_temp(ui.id())).unwrap_or(false);
    check(ui, &mut names_patient, "Name the patient in the report", "Otherwise it holds no identifiers");
    ui.data_mut(|data| data.insert_temp(ui.id(), names_patient));
    let Reading { findings, flown, .. } = world.the();
    ui.horizontal_wrapped(|ui| {
        if button(ui, "Report…", "One self-contained HTML file") {
            let (fov_deg, findings, surface) =
                (world.the::<Endoscope>().fov_deg.into(), findings.clone(), surface.clone());
            let loaded = scans::find(world, world.the::<ColonStudy>().scan).and_then(|scan| world.get::<Loaded>(scan));
            let facts = loaded.map(|loaded| loaded.0.facts.clone()).unwrap_or_default();
            export::file(world, "Save the report", "report.html", &["html"], move |path, progress| {
                let (wall, colon, flight) = (&*surface.wall, &*surface.course.colon, &*surface.course.flight);
                let survey = &Survey::new(wall, flight, fov_deg, progress)?;
                let flown = (!flown.is_empty())
                    .then(|| crate::colon::reading::coverage(wall, flight, &flown, progress))
                    .transpose()?;
                let patient = facts.patient().filter(|_| names_patient);
                let (warnings, patient) = (&[&facts.warnings[..], &surface.warnings()].concat(), patient.as_deref());
                Ok(Report { colon, wall, findings: &findings, survey, flown: flown.as_ref(), warnings, patient }
                    .write(path, progress)?)
            });
        }
        if button(ui, "CSV…", "The findings as a table") {
            let findings = findings.clone();
            export::file(world, "Save the findings", "findings.csv", &["csv"], move |path, _| {
                Ok(write_csv(path, &findings)?)
            });
        }
        if button(ui, "Markups…", "The findings as points for 3D Slicer") {
            export::file(world, "Save the markups", "findings.mrk.json", &["json"], move |path, _| {
                Ok(write_markups(path, &findings)?)
            });
        }
        if button(ui, "Wall mesh…", "STL or PLY, by the extension") {
            let wall = surface.wall.clone();
            export::file(world, "Save the wall", "wall.stl", &["stl", "ply"], move |path, _| {
                Ok(write_mesh(path, &wall)?)
            });
        }
        if button(ui, "Lumen…", "The mask, in any format that is written") {
            let colon = surface.course.colon.clone();
            export::file(world, "Save the lumen", "lumen.nii.gz", &[], move |path, _| {
                Ok(crate::io::write(path, &colon.lumen)?)
            });
        }
        if button(ui, "Film…", "The flight as a video or as frames") {
            export::film(world);
        }
    });
}
