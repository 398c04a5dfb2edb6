//! Rulers and bookmarks.

use crate::app::cameras::{MoveCamera, TurnModel};
use crate::app::colon::{Endoscopes, Manoeuvre, StartStudy, Studies};
use crate::app::room::Room;
use crate::editors::controls::{self, button};
use crate::scene::{Bookmark, ColonStudy, Desk, Marks, Place, Slices, Viewer, Workspace};
use crate::ui::actions::Action;
use crate::ui::focus::Focus;
use crate::ui::tools::{self, Pick};
use bevy::ecs::system::SystemParam;
use bevy::prelude::{Commands, InMut, Query, Res, ResMut, Single, With};
use egui::{DragValue, Ui};

#[derive(SystemParam)]
pub struct MarksPanel<'w, 's> {
    marks: ResMut<'w, Marks>,
    focus: ResMut<'w, Focus>,
    desk: Res<'w, Desk>,
    slices: Single<'w, 's, &'static Slices, With<Viewer>>,
    studies: Studies<'w, 's>,
    endoscopes: Endoscopes<'w, 's>,
    colons: Query<'w, 's, &'static ColonStudy>,
    room: Room<'w, 's>,
    commands: Commands<'w, 's>,
}

pub fn show(InMut(ui): InMut<Ui>, mut panel: MarksPanel) {
    let (places, mut visited) = (places(&panel), None);
    let in_colon = panel.desk.workspace == Workspace::Colon;
    let scan = panel.studies.chosen().filter(|_| in_colon).and_then(|it| Some(panel.colons.get(it.colon).ok()?.scan));
    let marks = &mut *panel.marks;
    ui.horizontal_wrapped(|ui| {
        tools::ruler_button(ui, &mut panel.focus);
        for (name, tip, place) in places {
            if button(ui, &format!("+ {name}"), tip) {
                marks.bookmarks.push(Bookmark { name: format!("{name} {}", marks.bookmarks.len() + 1), place, scan });
            }
        }
    });
    marks.rulers.retain(|ruler| {
        let (chosen, removed) = super::list_row(ui, &format!("Ruler: {:.1} mm", ruler.length_mm()), false, |_| {});
        visited = chosen.then_some((Place::Point(ruler.ends[0]), ruler.scan)).or(visited);
        !removed
    });
    marks.bookmarks.retain_mut(|bookmark| {
        let row = ui.horizontal(|ui| {
            visited = button(ui, "Go", "Go there").then_some((bookmark.place, bookmark.scan)).or(visited);
            if let Place::Stretch { from_mm, to_mm } = &mut bookmark.place {
                ui.add(DragValue::new(from_mm).range(0.0..=*to_mm).max_decimals(0)).on_hover_text("From, in mm");
                ui.add(DragValue::new(to_mm).range(*from_mm..=f64::MAX).max_decimals(0)).on_hover_text("To, in mm");
            }
            ui.add(egui::TextEdit::singleline(&mut bookmark.name).desired_width(ui.available_width() - 40.0));
            controls::remove_button(ui)
        });
        !row.inner
    });
    let Some((place, scan)) = visited else { return };
    let needs_its_colon = in_colon || !matches!(place, Place::Point(_));
    if let Some(scan) = scan.filter(|&scan| needs_its_colon && panel.colons.iter().any(|colon| colon.scan == scan)) {
        panel.commands.trigger(StartStudy { scan, is_guess: false });
    }
    visit(&mut panel.commands, place, in_colon);
}

/// What can be bookmarked now.
fn places(panel: &MarksPanel) -> Vec<(&'static str, &'static str, Place)> {
    let point = panel.slices.crosshair.map(|point| ("Point", "Keep the crosshair's place", Place::Point(point)));
    let flown = panel.studies.chosen().and_then(|study| panel.endoscopes.get(study));
    let others = match (panel.desk.workspace, flown) {
        (Workspace::Colon, Some((endoscope, centerline))) => {
            let station = endoscope.station;
            let stretch = Place::Stretch {
                from_mm: station.at_mm,
                to_mm: (station.at_mm + 50.0).min(centerline.flight.length_mm()),
            };
            vec![
                ("Pose", "Keep the endoscope's place and direction", Place::Endoscope(station)),
                ("Stretch", "Keep a part of the colon, from here", stretch),
            ]
        }
        _ => {
            let pose = panel
                .room
                .orbit_in_window()
                .map(|orbit| Place::Camera { orbit, rotation: panel.room.model.viewer().rotation });
            pose.map(|pose| ("Pose", "Keep the camera's pose. A tour film visits them in order.", pose))
                .into_iter()
                .collect()
        }
    };
    point.into_iter().chain(others).collect()
}

fn visit(commands: &mut Commands, place: Place, in_colon: bool) {
    match place {
        Place::Point(point) => {
            if in_colon {
                commands.trigger(Action::Drive(Manoeuvre::LookAt(point.as_dvec3(), None)));
            }
            commands.trigger(Pick(Some(point)));
        }
        Place::Stretch { from_mm, to_mm } => {
            commands.trigger(Action::GoTo(Workspace::Colon));
            commands.trigger(Action::Drive(Manoeuvre::PlayStretch([from_mm, to_mm])));
        }
        Place::Endoscope(station) => {
            commands.trigger(Action::GoTo(Workspace::Colon));
            commands.trigger(Action::Drive(Manoeuvre::GoTo(station)));
        }
        Place::Camera { orbit, rotation } => {
            if in_colon {
                commands.trigger(Action::GoTo(Workspace::Volume));
            }
            commands.trigger(TurnModel(rotation));
            commands.trigger(MoveCamera::Glide(orbit));
        }
    }
}
