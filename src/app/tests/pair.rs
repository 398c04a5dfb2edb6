use crate::app::colon::{AddPin, Coverages, Divided, Drive, Endoscopes, Findings, GoToFinding, GoToPatch, Manoeuvre};
use crate::app::colon::{MoveBoundary, Pairs, Study};
use crate::app::document::{self, Direction};
use crate::app::engine::Notices;
use crate::app::scans::{Drawable, Loaded};
use crate::app::start;
use crate::app::testing::{Bench, POSITIONS, cube};
use crate::colon::reading::{Finding, Verdict};
use crate::colon::segments::Segment;
use crate::scene::{Desk, Endoscope, Flights, Scene, Station};
use crate::volume::{Modality, Volume};
use bevy::math::DVec3;
use bevy::prelude::*;

fn drive(bench: &mut Bench, study: Study, manoeuvre: Manoeuvre) {
    bench.trigger(Drive { entity: study.endoscope, manoeuvre });
}

fn station(bench: &mut Bench, study: Study) -> Station {
    bench.world().get::<Endoscope>(study.endoscope).unwrap().station
}

/// How far along the generated axis each endoscope is. The same number is the same place in both.
fn true_places_mm(bench: &mut Bench) -> [f64; 2] {
    let studies = bench.studies();
    [0, 1].map(|side| {
        let study = studies[side];
        let eye = bench.run(move |endoscopes: Endoscopes| endoscopes.camera(study).unwrap().eye.as_dvec3());
        let axis = POSITIONS[side].axis.iter();
        axis.min_by(|a, b| a.position.distance(eye).total_cmp(&b.position.distance(eye))).unwrap().distance_mm
    })
}

/// The finding that one position has for a generated polyp.
fn finding_of(bench: &mut Bench, side: usize, polyp: usize) -> Entity {
    let (colon, truth) = (bench.studies()[side].colon, POSITIONS[side].polyps[polyp].position);
    bench.run(move |findings: Findings| {
        findings.of(colon).into_iter().find(|(_, finding)| finding.position.distance(truth) < 8.0).unwrap().0
    })
}

fn said(bench: &mut Bench) -> String {
    bench.world().resource::<Notices>().list.iter().map(|notice| notice.text.clone() + "\n").collect()
}

#[test]
fn the_first_position_can_be_flown_before_the_second_is_read() {
    let mut bench = Bench::opening_pair(POSITIONS.each_ref().map(|phantom| &phantom.ct));
    let first = bench.studies()[0];
    let read = start::run_until(&mut bench.app, |world| {
        world.get::<Drawable>(first.colon)?;
        Some(world.query::<&Loaded>().iter(world).count())
    });
    assert_eq!(read.unwrap(), 1);
    bench.settle();
    let studies = bench.studies();
    let titles = bench.run(move |pairs: Pairs| studies.iter().map(|&study| pairs.title(study)).collect::<Vec<_>>());
    assert_eq!(titles, [Some("supine"), Some("prone")]);
}

#[test]
fn linked_endoscopes_keep_to_the_same_place_whichever_leads() {
    let mut bench = Bench::with_pair();
    let studies = bench.studies();
    for (leader, at_mm) in [(0, 200.0), (1, 500.0), (0, 900.0)] {
        drive(&mut bench, studies[leader], Manoeuvre::Seek(at_mm));
        (0..10).for_each(|_| drive(&mut bench, studies[leader], Manoeuvre::Step(1.0)));
        let [first, second] = true_places_mm(&mut bench);
        assert!((first - second).abs() < 10.0 && first > at_mm - 50.0, "{first} and {second}");
    }
    assert!(bench.scene().colons().all(|colon| colon.reading.flown.len() == 3), "both have seen the three stretches");

    bench.world().resource_mut::<Desk>().unlinked = true;
    let left = station(&mut bench, studies[1]);
    drive(&mut bench, studies[0], Manoeuvre::Seek(100.0));
    assert_eq!(station(&mut bench, studies[1]), left);
}

#[test]
fn a_pair_is_read_undone_saved_and_opened_as_it_was() {
    let mut bench = Bench::with_pair();
    let studies = bench.studies();
    let twins = [0, 1].map(|side| finding_of(&mut bench, side, 1));
    bench.trigger(GoToFinding { entity: twins[0] });
    for (side, colon) in bench.scene().colons().enumerate() {
        let (slices, truth) = (colon.slices.as_ref().unwrap(), POSITIONS[side].polyps[1].position);
        assert!(colon.endoscope.station.closeup.unwrap()[1].distance(truth) < 8.0);
        assert!(slices.crosshair.unwrap().as_dvec3().distance(truth) < 8.0 && slices.closeup.is_some());
    }

    let colon = studies[1].colon;
    bench.run(move |findings: Findings, mut commands: Commands| {
        let lesion = findings.lesions(colon).into_iter().find(|lesion| lesion.entity() == twins[1]).unwrap();
        lesion.judge(&mut commands, &Finding { verdict: Verdict::Accepted, note: "stays".into(), ..lesion.summary() });
    });
    let verdicts = |bench: &mut Bench| {
        bench.settle();
        twins.map(|twin| bench.world().get::<Finding>(twin).unwrap().verdict)
    };
    assert_eq!(verdicts(&mut bench), [Verdict::Accepted; 2]);
    Direction::Undo.apply(bench.world());
    assert_eq!(verdicts(&mut bench), [Verdict::Unreviewed; 2]);
    Direction::Redo.apply(bench.world());
    assert_eq!(verdicts(&mut bench), [Verdict::Accepted; 2]);

    // A pin that is wrong on purpose shows that the match obeys it.
    let [here, there] = [(1, 330), (0, 300)].map(|(side, mm)| wall_point(side, mm));
    bench.trigger(AddPin { entity: colon, here, there });
    bench.trigger(MoveBoundary { entity: colon, begins: Segment::Sigmoid, at_mm: 77.0 });
    let assert_corrected = |bench: &mut Bench| {
        bench.settle();
        let second = bench.studies()[1];
        let place = bench.run(move |pairs: Pairs| pairs.link(second).unwrap().mapping().place(here).position);
        assert!(place.distance(there) < 6.0, "{} mm", place.distance(there));
        let [from_mm, _] = bench.world().get::<Divided>(second.colon).unwrap().span_mm(Segment::Sigmoid).unwrap();
        assert!((from_mm - 77.0).abs() < 2.0, "{from_mm}");
    };
    assert_corrected(&mut bench);

    let (path, saved) = (bench.folder.path().canonicalize().unwrap().join("pair.lumenaut"), bench.scene());
    document::save(bench.world(), &path).unwrap();
    document::replace(bench.world(), Scene::read(&path).unwrap(), None);
    assert_corrected(&mut bench);
    assert_eq!((bench.scene(), document::has_unsaved_work(bench.world())), (saved, false));
}

/// The same side of the wall in either position, at a distance along the generated axis.
fn wall_point(side: usize, mm: u32) -> DVec3 {
    let point = POSITIONS[side].axis.iter().find(|point| point.distance_mm >= f64::from(mm)).unwrap();
    point.position + point.outward(90.0) * point.radius_mm
}

#[test]
fn a_finding_with_no_match_shows_its_place_and_only_what_neither_shows_is_visited() {
    let mut bench = Bench::with_pair();
    let studies = bench.studies();
    let [kept, lost] = [0, 1].map(|side| finding_of(&mut bench, side, 0));
    bench.world().get_mut::<Finding>(lost).unwrap().position += 1000.0;
    bench.settle();
    bench.trigger(GoToFinding { entity: kept });
    let shown = station(&mut bench, studies[1]).closeup.unwrap()[1];
    assert!(shown.distance(POSITIONS[1].polyps[0].position) < 12.0, "{shown}");

    let first = studies[0];
    bench.trigger(GoToPatch { entity: first.endoscope, number: None });
    bench.settle();
    let [own, neither] = [Flights::BothWays, Flights::EitherPosition]
        .map(|flights| bench.run(move |coverages: Coverages| coverages.patches(first, flights).unwrap()));
    let area_mm2 =
        |patches: &[(Study, crate::colon::reading::Patch)]| patches.iter().map(|it| it.1.area_mm2).sum::<f64>();
    assert!(area_mm2(&neither) < area_mm2(&own));
    let (owner, largest) = neither[0];
    assert_eq!(station(&mut bench, owner).closeup.unwrap()[1], largest.position);
}

#[test]
fn a_scan_with_no_colon_leaves_the_other_alone() {
    let solid = Volume::from_fn(cube(48), |at| if at.length() < 20.0 { 40i16 } else { -1000 });
    let (solid, colon) = (solid.with_modality(Modality::Ct), &POSITIONS[0].ct);
    for (scans, kept) in [([&solid, colon], 2), ([colon, &solid], 1)] {
        let mut bench = Bench::opening_pair(scans);
        bench.settle();
        let scene = bench.scene();
        let alone = scene.colon.unwrap();
        assert_eq!((scene.other_colons.len(), alone.study.scan.0, alone.study.pairing), (0, kept, None));
        assert!(!alone.reading.findings.is_empty() && said(&mut bench).contains("The other scan is read alone"));
    }
}

#[test]
fn two_copies_of_one_scan_are_no_pair() {
    let mut bench = Bench::opening_pair([&POSITIONS[0].ct; 2]);
    bench.settle();
    assert!(bench.scene().colons().map(|colon| colon.study.pairing.is_some()).eq([false; 2]));
    assert!(said(&mut bench).contains("one acquisition"));
}
