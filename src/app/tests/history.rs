use crate::app::cameras::{MoveCamera, TurnModel};
use crate::app::colon::{AddFinding, Centerline, Drive, Manoeuvre, StartStudy};
use crate::app::document::{self, Direction, History};
use crate::app::engine::{Interaction, Job};
use crate::app::mirrors::ArrangeMirrors;
use crate::app::opening::{AddSource, Fresh};
use crate::app::testing::{Bench, cube};
use crate::colon::reading::{Finding, Verdict};
use crate::scene::{Bearing, ColonStudy, Endoscope, Layout, Marks, MaskUse, Mirror, Ruler, Scan, Scene, Viewer};
use crate::volume::Volume;
use bevy::ecs::component::Mutable;
use bevy::math::DVec3;
use bevy::prelude::*;
use rand::seq::IndexedRandom;
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

fn step(bench: &mut Bench, direction: Direction) {
    direction.apply(bench.world());
    bench.settle();
}

fn can(bench: &mut Bench, direction: Direction) -> bool {
    bench.world().resource::<History>().subject(direction).is_some()
}

/// A colon with its findings, as if it had just been opened.
fn opened() -> Bench {
    let mut bench = Bench::in_bent_tube();
    document::start_here(bench.world());
    bench
}

/// Changes one of the parts of a kind, if there is any.
fn edit_any<T: Component<Mutability = Mutable>>(bench: &mut Bench, random: &mut ChaCha8Rng, edit: impl FnOnce(&mut T)) {
    if let Some(&part) = bench.all::<T>().choose(random) {
        edit(&mut bench.world().get_mut(part).unwrap());
    }
}

fn remove_any<T: Component>(bench: &mut Bench, random: &mut ChaCha8Rng) {
    bench.all::<T>().choose(random).into_iter().for_each(|&part| _ = bench.world().despawn(part));
}

fn random_edit(bench: &mut Bench, random: &mut ChaCha8Rng) {
    let (share, folder, scene) = (random.random::<f32>(), bench.folder.path().to_owned(), bench.scene());
    let file = |name, role| AddSource::file(&folder.join(name), default(), role);
    let tube = scene.scans.iter().rfind(|scan| scan.name == "tube.nii").map(|scan| scan.id);
    let study = bench.studies().choose(random).copied();
    match random.random_range(0..18) {
        0 => edit_any(bench, random, |finding: &mut Finding| finding.verdict = Verdict::Rejected),
        1 => edit_any(bench, random, |finding: &mut Finding| finding.note = format!("{share}")),
        2 => edit_any(bench, random, |finding: &mut Finding| finding.colour[0] = share),
        3 => edit_any(bench, random, |endoscope: &mut Endoscope| endoscope.fov_deg = 60.0 + 60.0 * share),
        4 => edit_any(bench, random, |colon: &mut ColonStudy| {
            colon.settings.start =
                Some(if share < 0.5 { DVec3::new(70.0, 0.0, 9.0) } else { DVec3::new(9.0, 0.0, 70.0) })
        }),
        5 => edit_any(bench, random, |scan: &mut Scan| scan.nudge.translation_mm.x = share),
        6 => edit_any(bench, random, |viewer: &mut Viewer| {
            viewer.looks.values_mut().for_each(|look| look.weight = share)
        }),
        7 => edit_any(bench, random, |mirror: &mut Mirror| mirror.name = format!("{share}")),
        8 => bench.trigger(ArrangeMirrors(Layout::ALL.choose(random).unwrap().0.places().0)),
        9 => bench.trigger(TurnModel(Quat::from_rotation_x(share))),
        10 => bench
            .world()
            .resource_mut::<Marks>()
            .rulers
            .push(Ruler { ends: [Vec3::ZERO, Vec3::splat(share)], scan: tube }),
        11 => bench.trigger(file(["tube.nii", "ball.nii"].choose(random).unwrap(), Fresh::Volume)),
        12 => edit_any(bench, random, |scan: &mut Scan| {
            scan.mask = tube.filter(|_| scan.name == "ball.nii").map(|of| MaskUse { of, look: default() })
        }),
        13 => remove_any::<Mirror>(bench, random),
        14 if share < 0.5 => remove_any::<Scan>(bench, random),
        14 => remove_any::<ColonStudy>(bench, random),
        15 => {
            tube.into_iter().for_each(|scan| bench.trigger(StartStudy { scan, is_guess: false }));
            bench.run(|mut colons: Query<&mut ColonStudy>| {
                colons.iter_mut().for_each(|mut colon| colon.settings.is_mask = true)
            });
        }
        _ => {
            let point = DVec3::new(70.0 * f64::from(share.cos()), -12.0, 70.0 * f64::from(share.sin()));
            study.into_iter().for_each(|study| bench.trigger(AddFinding { entity: study.colon, point }));
        }
    }
    bench.settle();
}

fn assert_same_work(bench: &Bench, expected: &Scene, case: &str) {
    let mut scene = bench.scene();
    scene.keep_view_of(expected);
    assert_eq!(&scene, expected, "{case}");
}

#[test]
fn random_edits_are_all_undone_and_redone() {
    for seed in 0..4 {
        let (mut bench, mut random) = (opened(), ChaCha8Rng::seed_from_u64(seed));
        let ball = Volume::from_fn(cube(16), |at| u8::from(at.length() < 6.0));
        crate::io::write(&bench.folder.path().join("ball.nii"), &ball).unwrap();
        let mut scenes = vec![bench.scene()];
        while scenes.len() <= 25 {
            random_edit(&mut bench, &mut random);
            scenes.extend(Some(bench.scene()).filter(|now| !now.has_same_work(&scenes[scenes.len() - 1])));
        }
        for (number, expected) in scenes.iter().enumerate().rev().skip(1) {
            step(&mut bench, Direction::Undo);
            assert_same_work(&bench, expected, &format!("seed {seed}, undone to {number}"));
        }
        assert!(!can(&mut bench, Direction::Undo) && !document::has_unsaved_work(bench.world()));
        for (number, expected) in scenes.iter().enumerate().skip(1) {
            step(&mut bench, Direction::Redo);
            assert_same_work(&bench, expected, &format!("seed {seed}, redone to {number}"));
        }
        assert!(!can(&mut bench, Direction::Redo));
    }
}

#[derive(Resource, Default)]
struct Started(Vec<String>);

fn note_jobs(bench: &mut Bench) {
    let note = |job: On<Add, Job>, jobs: Query<&Job>, mut started: ResMut<Started>| {
        started.0.push(jobs.get(job.entity).unwrap().title.clone());
    };
    bench.app.init_resource::<Started>().add_observer(note);
}

#[test]
fn undoing_a_verdict_or_a_colour_starts_no_job() {
    let edits: [fn(&mut Finding); 3] = [
        |finding| finding.verdict = Verdict::Accepted,
        |finding| finding.verdict = Verdict::Rejected,
        |finding| finding.colour = [1.0, 0.0, 0.0],
    ];
    let mut bench = opened();
    let (finding, before) = (bench.all::<Finding>()[0], bench.scene());
    note_jobs(&mut bench);
    for edit in edits {
        edit(&mut bench.world().get_mut(finding).unwrap());
        bench.settle();
        assert_eq!(bench.world().resource::<History>().subject(Direction::Undo), Some("the findings"));
        step(&mut bench, Direction::Undo);
        assert_eq!(bench.scene(), before);
    }
    assert_eq!(bench.world().resource::<Started>().0, [""; 0]);
}

#[test]
fn a_drag_is_one_step_and_costly_work_waits_for_its_end() {
    let mut bench = opened();
    let before = bench.scene();
    let flight = bench.only::<Centerline>().flight.clone();
    for mm in 1..5 {
        let mut interaction = bench.world().resource_mut::<Interaction>();
        (interaction.dragging, interaction.editing) = (true, true);
        bench.only::<ColonStudy>().settings.start = Some(flight.pose(10.0 * f64::from(mm), false).position);
        bench.app.update();
        assert_eq!((bench.all::<Job>().len(), bench.all::<crate::app::engine::Running>().len()), (1, 0));
    }
    bench.world().resource_mut::<Interaction>().dragging = false;
    bench.settle();
    assert!(bench.only::<Centerline>().flight.length_mm() < flight.length_mm() - 20.0);
    step(&mut bench, Direction::Undo);
    assert_same_work(&bench, &before, "one step");
    assert!(!can(&mut bench, Direction::Undo));
}

#[test]
fn moving_a_camera_is_no_step_and_an_undo_leaves_it_where_it_is() {
    let mut bench = opened();
    bench.only::<Endoscope>().fov_deg = 80.0;
    bench.settle();
    let entity = bench.studies()[0].endoscope;
    bench.trigger(Drive { entity, manoeuvre: Manoeuvre::Step(5.0) });
    bench.trigger(MoveCamera::LookFrom(Bearing::new(10.0, 20.0)));
    bench.settle();
    step(&mut bench, Direction::Undo);
    let (colon, viewer) = (bench.scene().colon.unwrap(), bench.scene().viewer);
    assert_eq!((colon.endoscope.fov_deg, colon.endoscope.station.at_mm, colon.reading.flown.len()), (100.0, 15.0, 1));
    assert_eq!(viewer.bearing(), Bearing::new(10.0, 20.0));
    assert!(!can(&mut bench, Direction::Undo));
}

#[test]
fn candidates_that_arrived_after_an_edit_stay_when_it_is_undone() {
    let mut bench = opened();
    let found = bench.scene();
    let mut unsearched = found.clone();
    unsearched.colon.as_mut().unwrap().reading = default();
    document::replace(bench.world(), unsearched, None);
    bench.only::<Endoscope>().fov_deg = 80.0;
    bench.settle();
    note_jobs(&mut bench);
    step(&mut bench, Direction::Undo);
    assert_same_work(&bench, &found, "the candidates are back");
    assert!(bench.world().resource::<Started>().0.iter().all(|title| !title.contains("polyps")));
    assert!(can(&mut bench, Direction::Redo) && !can(&mut bench, Direction::Undo));
}
