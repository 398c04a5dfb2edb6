//! The editor driven as a user drives it, by pointer and keys.

use super::*;
use crate::editors::user::User;
use egui::vec2;

type State = (PhantomEditor, Spec, Vec<Request>);

fn at(z: f64, radius_mm: f64) -> PathPoint {
    PathPoint { position: DVec3::Z * z, radius_mm }
}

fn open(spec: Spec) -> User<State> {
    User::new(vec2(290.0, 1400.0), (PhantomEditor::default(), spec, Vec::new()), |ui, (editor, spec, requests)| {
        requests.extend(editor.show(ui, spec));
    })
}

fn tube() -> User<State> {
    open(Spec::plain(vec![at(0.0, 10.0), at(200.0, 20.0)]))
}

#[test]
fn showing_a_spec_changes_nothing_and_fits_the_panel() {
    let spec = Spec { noise_hu: 333.333, polyps: vec![Polyp::default()], ..Spec::seeded(u64::MAX - 1) };
    let user = open(spec.clone());
    assert!(user.sees("7 polyps") && user.widget("🗑").rect().right() <= 290.0);
    assert_eq!(user.0.state().1, spec);
}

#[test]
fn path_points_are_added_edited_and_removed_down_to_two() {
    let mut user = tube();
    user.press("Add point");
    user.enter("Radius 1", "12");
    user.press("Add point");
    assert_eq!(user.0.state().1.path, [at(0.0, 12.0), at(100.0, 16.0), at(200.0, 20.0), at(230.0, 20.0)]);
    assert_eq!(user.0.state().0.selected, Some(Part::Point(1)));
    (0..3).for_each(|_| user.press("🗑"));
    assert_eq!(user.0.state().1.path, [at(0.0, 12.0), at(100.0, 16.0)]);
}

#[test]
fn polyps_and_collapsed_stretches_are_placed_on_the_path() {
    let mut user = tube();
    for label in ["Add polyp", "Sessile", "Collapsed stretches", "Add stretch"] {
        user.press(label);
    }
    user.enter("Size 1", "7.5");
    user.enter("From 1", "150");
    let spec = &user.0.state().1;
    let polyp = Polyp { shape: PolypShape::Stalked, distance_mm: 100.0, angle_degrees: 0.0, diameter_mm: 7.5 };
    assert_eq!(
        (&spec.polyps[..], &spec.collapsed[..]),
        (&[polyp][..], &[Stretch { from_mm: 150.0, to_mm: 180.0 }][..])
    );
}

#[test]
fn a_spec_that_is_not_valid_says_why_and_cannot_be_generated() {
    let mut user = tube();
    user.press("Add polyp");
    user.enter("Up 2", "50");
    user.press("Generate");
    assert!(user.sees("distance_mm is 100") && user.0.state().2.is_empty());
    user.enter("Along 1", "30");
    user.press("Generate");
    user.press("Export labels…");
    assert_eq!(user.0.state().2, [Request::Generate, Request::ExportLabels]);
}
