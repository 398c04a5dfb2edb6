//! What is written of a colon and its reading.

use crate::app::colon::{Findings, Studies, Surface};
use crate::app::document::{Flown, MadeFrom};
use crate::app::scans::Loaded;
use crate::colon::reading::{Report, Survey, write_csv, write_markups, write_mesh};
use crate::editors::controls::{button, check};
use crate::scene::Endoscope;
use crate::ui::actions::Action;
use crate::ui::export;
use bevy::ecs::system::SystemParam;
use bevy::prelude::{Commands, InMut, Query};
use egui::Ui;

#[derive(SystemParam)]
pub struct ExportPanel<'w, 's> {
    studies: Studies<'w, 's>,
    colons: Query<'w, 's, (&'static Surface, &'static Flown, &'static MadeFrom)>,
    endoscopes: Query<'w, 's, &'static Endoscope>,
    scans: Query<'w, 's, &'static Loaded>,
    findings: Findings<'w, 's>,
    commands: Commands<'w, 's>,
}

pub fn show(InMut(ui): InMut<Ui>, mut panel: ExportPanel) {
    let Some(study) = panel.studies.chosen() else { return };
    let Ok((surface, flown, scan)) = panel.colons.get(study.colon) else { return };
    let Ok(endoscope) = panel.endoscopes.get(study.endoscope) else { return };
    let mut names_patient = ui.data(|data| data.get_temp(ui.id())).unwrap_or(false);
    check(ui, &mut names_patient, "Name the patient in the report", "Otherwise it holds no identifiers");
    ui.data_mut(|data| data.insert_temp(ui.id(), names_patient));
    let (findings, commands) = (panel.findings.copies(study.colon), &mut panel.commands);
    ui.horizontal_wrapped(|ui| {
        if button(ui, "Report…", "One self-contained HTML file") {
            let (fov_deg, findings, surface) = (endoscope.fov_deg.into(), findings.clone(), surface.clone());
            let (flown, loaded) = (flown.0.clone(), panel.scans.get(scan.0).ok());
            let facts = loaded.map(|loaded| loaded.0.facts.clone()).unwrap_or_default();
            export::file(commands, "Save the report", "report.html", &["html"], move |path, progress| {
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
            export::file(commands, "Save the findings", "findings.csv", &["csv"], move |path, _| {
                Ok(write_csv(path, &findings)?)
            });
        }
        if button(ui, "Markups…", "The findings as points for 3D Slicer") {
            export::file(commands, "Save the markups", "findings.mrk.json", &["json"], move |path, _| {
                Ok(write_markups(path, &findings)?)
            });
        }
        if button(ui, "Wall mesh…", "STL or PLY, by the extension") {
            let wall = surface.wall.clone();
            export::file(commands, "Save the wall", "wall.stl", &["stl", "ply"], move |path, _| {
                Ok(write_mesh(path, &wall)?)
            });
        }
        if button(ui, "Lumen…", "The mask, in any format that is written") {
            let colon = surface.course.colon.clone();
            export::file(commands, "Save the lumen", "lumen.nii.gz", &[], move |path, _| {
                Ok(crate::io::write(path, &colon.lumen)?)
            });
        }
        if button(ui, "Film…", "The flight as a video or as frames") {
            commands.trigger(Action::ExportFilm);
        }
    });
}
