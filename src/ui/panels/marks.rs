//! Rulers and bookmarks.

use crate::app::colon::Course;
use crate::app::parts::Parts;
use crate::app::{camera, flight};
use crate::editors::controls::{self, button};
use crate::scene::{Bookmark, Desk, Endoscope, Marks, Place, Slices, Viewer, Workspace};
use crate::ui::focus;
use crate::ui::tools::{self, Tool};
use bevy::prelude::World;
use egui::{DragValue, Ui};

pub fn show(ui: &mut Ui, world: &mut World) {
    let Some(entity) = world.entity_with::<Marks>() else { return };
    let mut visited = None;
    world.edit(entity, |world, marks: &mut Marks| {
        ui.horizontal_wrapped(|ui| {
            tools::button(ui, world, Tool::Ruler(None), "Ruler", "Measure between two clicks (M)");
            for (name, tip, place) in places(world) {
                if button(ui, &format!("+ {name}"), tip) {
                    marks.bookmarks.push(Bookmark { name: format!("{name} {}", marks.bookmarks.len() + 1), place });
                }
            }
        });
        marks.rulers.retain(|ruler| {
            let (chosen, removed) = super::list_row(ui, &format!("Ruler: {:.1} mm", ruler.length_mm()), false, |_| {});
            visited = chosen.then_some(Place::Point(ruler.0[0])).or(visited);
            !removed
        });
        marks.bookmarks.retain_mut(|bookmark| {
            let row = ui.horizontal(|ui| {
                visited = button(ui, "Go", "Go there").then_some(bookmark.place).or(visited);
                if let Place::Stretch { from_mm, to_mm } = &mut bookmark.place {
                    ui.add(DragValue::new(from_mm).range(0.0..=*to_mm).max_decimals(0)).on_hover_text("From, in mm");
                    ui.add(DragValue::new(to_mm).range(*from_mm..=f64::MAX).max_decimals(0)).on_hover_text("To, in mm");
                }
                ui.add(egui::TextEdit::singleline(&mut bookmark.name).desired_width(ui.available_width() - 40.0));
                controls::remove_button(ui)
            });
            !row.inner
        });
    });
    if let Some(place) = visited {
        visit(world, place);
    }
}

/// What can be bookmarked now.
fn places(world: &World) -> Vec<(&'static str, &'static str, Place)> {
    let point =
        world.the::<Slices>().crosshair.map(|point| ("Point", "Keep the crosshair's place", Place::Point(point)));
    let others = match (world.the::<Desk>().workspace, world.only::<Course>()) {
        (Workspace::Colon, Some(course)) => {
            let station = world.the::<Endoscope>().station;
            let stretch =
                Place::Stretch { from_mm: station.at_mm, to_mm: (station.at_mm + 50.0).min(course.flight.length_mm()) };
            vec![
                ("Pose", "Keep the endoscope's place and direction", Place::Endoscope(station)),
                ("Stretch", "Keep a part of the colon, from here", stretch),
            ]
        }
        _ => {
            let pose =
                camera::current(world).map(|orbit| Place::Camera { orbit, rotation: world.the::<Viewer>().rotation });
            pose.map(|pose| ("Pose", "Keep the camera's pose. A tour film visits them in order.", pose))
                .into_iter()
                .collect()
        }
    };
    point.into_iter().chain(others).collect()
}

fn visit(world: &mut World, place: Place) {
    let in_colon = world.the::<Desk>().workspace == Workspace::Colon;
    match place {
        Place::Point(point) => {
            if in_colon {
                flight::look_at(world, point.as_dvec3(), None);
            }
            tools::pick(world, Some(point));
        }
        Place::Stretch { from_mm, to_mm } => {
            focus::go_to(world, Workspace::Colon);
            flight::play_stretch(world, from_mm, to_mm);
        }
        Place::Endoscope(station) => {
            focus::go_to(world, Workspace::Colon);
            flight::pause(world);
            flight::go_to(world, station);
        }
        Place::Camera { orbit, rotation } => {
            if in_colon {
                focus::go_to(world, Workspace::Volume);
            }
            world.change(|viewer: &mut Viewer| viewer.rotation = rotation);
            camera::glide(world, orbit);
        }
    }
}
