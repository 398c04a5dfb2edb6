//! What is written of a colon and its reading.

use crate::app::colon::{Dossier, Dossiers, Surface};
use crate::colon::reading::write_mesh;
use crate::colon::report::{write_csv, write_markups};
use crate::editors::controls::{button, check, hint};
use crate::ui::actions::Action;
use crate::ui::export;
use bevy::ecs::system::SystemParam;
use bevy::prelude::{Commands, InMut, Query};
use egui::Ui;

#[derive(SystemParam)]
pub struct ExportPanel<'w, 's> {
    dossiers: Dossiers<'w, 's>,
    surfaces: Query<'w, 's, &'static Surface>,
    commands: Commands<'w, 's>,
}

pub fn show(InMut(ui): InMut<Ui>, panel: ExportPanel) {
    let ExportPanel { dossiers, surfaces, mut commands } = panel;
    let Some(study) = dossiers.pairs.studies.chosen() else { return };
    let Ok(surface) = surfaces.get(study.colon) else { return };
    let title = dossiers.pairs.title(study);
    match dossiers.get(study) {
        Some(dossier) => reports(ui, &mut commands, dossier, title),
        None => hint(ui, "The report waits until every scan of the study has been searched."),
    }
    ui.horizontal_wrapped(|ui| {
        let commands = &mut commands;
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
    if let Some(title) = title {
        hint(ui, &format!("The report and the film hold both positions. The rest is of the chosen one: {title}."));
    }
}

/// `title` names the chosen position of a pair.
fn reports(ui: &mut Ui, commands: &mut Commands, dossier: Dossier, title: Option<&str>) {
    let mut names_patient = ui.data(|data| data.get_temp(ui.id())).unwrap_or(false);
    check(ui, &mut names_patient, "Name the patient in the report", "Otherwise it holds no identifiers");
    ui.data_mut(|data| data.insert_temp(ui.id(), names_patient));
    let buttons = [
        ("Report…", "One self-contained HTML file"),
        ("CSV…", "The findings as a table"),
        ("Markups…", "The findings as points for 3D Slicer"),
    ];
    let [page, table, markups] = ui.horizontal(|ui| buttons.map(|(label, tip)| button(ui, label, tip))).inner;
    let stem = title.map_or("findings".into(), |title| format!("findings-{}", title.replace(' ', "-")));
    if page {
        export::file(commands, "Save the report", "report.html", &["html"], move |path, progress| {
            let patient = dossier.patient().filter(|_| names_patient);
            dossier.write(progress, |study| Ok(study.write_html(path, patient.as_deref(), progress)?))
        });
    } else if table {
        export::file(commands, "Save the findings", &format!("{stem}.csv"), &["csv"], move |path, progress| {
            dossier.write(progress, |study| Ok(write_csv(path, &study.rows(dossier.side))?))
        });
    } else if markups {
        export::file(commands, "Save the markups", &format!("{stem}.mrk.json"), &["json"], move |path, progress| {
            dossier.write(progress, |study| Ok(write_markups(path, &study.rows(dossier.side))?))
        });
    }
}
