//! The panels, driven by their labels with no window.

use super::Egui;
use super::tools::UseTool;
use crate::app::colon::Studies;
use crate::app::document::{self, Direction, History};
use crate::app::testing::Bench;
use crate::colon::reading::{Finding, Morphology, Verdict};
use crate::editors::user::User;
use crate::scene::{DEMOS, Desk, Scene};
use egui::{Key, Modifiers, vec2};

fn at_desk(mut bench: Bench) -> User<Bench> {
    document::start_here(bench.world());
    super::interface(&mut bench.app);
    User::new(vec2(1280.0, 2400.0), bench, |ui, bench| {
        bench.app.insert_resource(Egui(ui.ctx().clone())).update();
    })
}

impl User<Bench> {
    fn bench(&mut self) -> &mut Bench {
        self.0.state_mut()
    }

    /// Lets the jobs end.
    fn wait(&mut self) {
        while !self.bench().all::<crate::app::engine::Job>().is_empty() {
            std::thread::sleep(std::time::Duration::from_millis(20));
            self.send([]);
        }
    }

    fn finding(&mut self) -> Finding {
        self.bench().scene().colon.unwrap().reading.findings.remove(0)
    }

    fn undo(&mut self) {
        self.key(Modifiers::COMMAND, Key::Z);
    }
}

/// A colon whose first finding is accepted.
fn reading() -> User<Bench> {
    let mut user = at_desk(Bench::in_bent_tube());
    user.key(Modifiers::NONE, Key::N);
    user.press("Accept");
    user
}

#[test]
fn a_verdict_and_a_typed_note_are_a_step_each() {
    let mut user = reading();
    let note = user.widget("Accept").rect().center() + vec2(0.0, 25.0);
    user.type_at(note, "on a fold");
    user.press("Reject");
    let state = |user: &mut User<Bench>| (user.finding().verdict, user.finding().note);
    assert_eq!(state(&mut user), (Verdict::Rejected, "on a fold".into()));
    for expected in [(Verdict::Accepted, "on a fold"), (Verdict::Accepted, ""), (Verdict::Unreviewed, "")] {
        user.undo();
        assert_eq!(state(&mut user), (expected.0, expected.1.into()));
    }
    user.key(Modifiers::COMMAND | Modifiers::SHIFT, Key::Z);
    assert_eq!(state(&mut user), (Verdict::Accepted, "".into()));
    user.press("Edit");
    user.press_containing("Redo the change to the findings");
    assert_eq!(user.finding().note, "on a fold");
}

#[test]
fn a_size_and_a_morphology_are_corrected_and_undone() {
    let mut user = reading();
    let found = user.finding();
    user.press("Measure");
    for end in [glam::Vec3::ZERO, glam::vec3(0.0, 5.0, 12.0)] {
        user.bench().trigger(UseTool(found.position.as_vec3() + end));
        user.send([]);
    }
    assert!(user.sees("13.0 mm") && user.sees("Long axis"));
    let list = user.widget("Morphology").rect().center() + vec2(130.0, 0.0);
    user.click(list);
    user.press("Flat");
    assert!(user.sees("Large, flat") && user.finding().form() == Some(Morphology::Flat));
    user.undo();
    user.undo();
    assert_eq!((user.finding(), user.bench().scene().marks.rulers), (found, vec![]));
}

#[test]
fn a_pair_takes_one_verdict_and_a_key_swaps_or_unlinks_it() {
    let mut user = at_desk(Bench::with_pair());
    user.0.set_size(vec2(600.0, 1600.0));
    user.key(Modifiers::NONE, Key::N);
    user.press("Accept");
    assert!(user.sees("Supine: ") && user.sees("Prone: "));
    let accepted = |colon: &crate::scene::Colonoscopy| {
        colon.reading.findings.iter().filter(|finding| finding.verdict == Verdict::Accepted).count()
    };
    assert!(user.bench().scene().colons().map(accepted).eq([1, 1]));

    user.key(Modifiers::NONE, Key::X);
    let second = user.bench().studies()[1];
    assert_eq!(user.bench().run(|studies: Studies| studies.chosen()), Some(second));
    let first_mm = |user: &mut User<Bench>| user.bench().scene().colon.unwrap().endoscope.station.at_mm;
    let before_mm = first_mm(&mut user);
    user.key(Modifiers::NONE, Key::L);
    (0..8).for_each(|_| user.key(Modifiers::NONE, Key::W));
    assert_eq!(first_mm(&mut user), before_mm);
    user.key(Modifiers::NONE, Key::L);
    assert!(first_mm(&mut user) > before_mm + 10.0, "linked again, it catches up");

    user.press("Unpair");
    assert!(!user.has("Unpair"));
    user.undo();
    user.wait();
    assert!(user.has("Unpair"));
}

#[test]
fn a_sliders_drag_is_one_step() {
    let mut user = at_desk(Bench::in_bent_tube());
    let start = egui::pos2(130.0, user.widget("Field of view").rect().center().y);
    user.drag(start, start + vec2(70.0, 0.0));
    let fov_deg = |user: &mut User<Bench>| user.bench().scene().colon.unwrap().endoscope.fov_deg;
    assert_ne!(fov_deg(&mut user), 100.0);
    user.undo();
    assert_eq!(fov_deg(&mut user), 100.0);
}

#[test]
fn the_bin_asks_before_it_takes_a_reading_and_can_be_undone() {
    let mut user = reading();
    user.key(Modifiers::NONE, Key::Num3);
    user.press("🗑");
    user.press("Cancel");
    assert_eq!(user.finding().verdict, Verdict::Accepted);
    user.press("🗑");
    user.press("Remove");
    assert_eq!(user.bench().scene().scans, []);
    user.undo();
    user.wait();
    assert_eq!(user.finding().verdict, Verdict::Accepted);
}

#[test]
fn generating_a_phantom_keeps_the_open_reading() {
    let mut user = reading();
    user.key(Modifiers::NONE, Key::Num6);
    user.press("Generate");
    assert_eq!((user.finding().verdict, user.bench().studies().len()), (Verdict::Accepted, 2));
}

/// This also runs every panel's and view's system, so a clash among the parameters of one shows here.
#[test]
fn looking_at_every_panel_changes_no_demo() {
    for demo in &DEMOS {
        let mut bench = Bench::new(None);
        document::replace(bench.world(), Scene::read(&demo.path()).unwrap(), None);
        let mut user = at_desk(bench);
        // Narrow views are quick to draw.
        user.0.set_size(vec2(420.0, 2400.0));
        user.wait();
        user.bench().world().resource_mut::<Desk>().editor_open = true;
        for key in [Key::Num1, Key::Num2, Key::Num3, Key::Num4, Key::Num5, Key::Num6] {
            user.key(Modifiers::NONE, key);
            let shut = [
                "Segments",
                "Coverage",
                "Path",
                "Slices",
                "This scan",
                "Light and sampling",
                "Crop and clip",
                "Rulers and bookmarks",
                "Export",
            ];
            for heading in shut {
                if user.has(heading) {
                    user.press(heading);
                }
            }
        }
        let step = user.bench().world().resource::<History>().subject(Direction::Undo);
        assert_eq!((step, document::has_unsaved_work(user.bench().world())), (None, false), "{}", demo.name);
    }
}
