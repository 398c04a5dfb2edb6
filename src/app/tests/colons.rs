use crate::app::colon::{AddFinding, Centerline, Drive, Endoscopes, GoToNextFinding, Manoeuvre, Study};
use crate::app::draw::Backend;
use crate::app::testing::Bench;
use crate::app::{document, start};
use crate::scene::{ColonStudy, Desk, Endoscope, Scene};
use bevy::math::DVec3;

const ARC_RADII_MM: [f64; 2] = [70.0, 50.0];

fn two_colons() -> (Bench, Vec<Study>) {
    let mut bench = Bench::in_bent_tube();
    bench.add_bent_tube("tighter.nii", ARC_RADII_MM[1]);
    bench.world().resource_mut::<Desk>().side_by_side = true;
    let studies = bench.studies();
    (bench, studies)
}

fn drive(bench: &mut Bench, study: Study, manoeuvre: Manoeuvre) {
    bench.trigger(Drive { entity: study.endoscope, manoeuvre });
}

#[test]
fn two_colons_are_flown_at_once_each_with_its_own_camera_slices_and_findings() {
    let (mut bench, studies) = two_colons();
    for (&study, stretch) in studies.iter().zip([[10.0, 40.0], [20.0, 35.0]]) {
        bench.world().get_mut::<Endoscope>(study.endoscope).unwrap().speed_mm_per_s = 60.0;
        drive(&mut bench, study, Manoeuvre::PlayStretch(stretch));
    }
    let stations = |scene: &Scene| scene.colons().map(|colon| colon.endoscope.station.at_mm).collect::<Vec<_>>();
    let (mut before, mut moved_together) = (stations(&bench.scene()), 0);
    start::run_until(&mut bench.app, |world| {
        let now = stations(&document::capture(world));
        moved_together += usize::from(now[0] > before[0] && now[1] > before[1]);
        before = now;
        (before[0] >= 40.0 && before[1] >= 35.0).then_some(())
    })
    .unwrap();
    assert!(moved_together > 1);

    let scene = bench.scene();
    for ((colon, &study), arc_radius_mm) in scene.colons().zip(&studies).zip(ARC_RADII_MM) {
        let shot = bench.run(move |endoscopes: Endoscopes| endoscopes.shot(study).unwrap());
        let eye = shot.view.camera.eye;
        assert!((f64::from(eye.x.hypot(eye.z)) - arc_radius_mm).abs() < 4.0, "{eye}");
        assert_eq!(colon.slices.as_ref().unwrap().crosshair, Some(eye));
        let [red, _, blue, _] = bench.draw(&shot, [32; 2], Backend::Cpu).rgba[0];
        assert!(red > blue, "it sees the wall");
        let polyp = DVec3::new(arc_radius_mm / 2f64.sqrt(), 9.5, arc_radius_mm / 2f64.sqrt());
        assert!(colon.reading.findings.iter().any(|finding| finding.position.distance(polyp) < 4.0));
        assert_eq!(colon.reading.flown.len(), 1);
    }

    bench.trigger(GoToNextFinding { entity: studies[1].endoscope, direction: 1 });
    let after = bench.scene();
    assert_eq!(after.colon, scene.colon, "the other colon is left alone");
    let second = &after.other_colons[0];
    assert_eq!(second.endoscope.station.closeup.unwrap()[1], second.reading.findings[0].position);
}

#[test]
fn two_colons_are_saved_and_open_as_they_were() {
    let (mut bench, studies) = two_colons();
    drive(&mut bench, studies[0], Manoeuvre::Seek(33.0));
    bench.settle();
    let (path, saved) = (bench.folder.path().canonicalize().unwrap().join("two.lumenaut"), bench.scene());
    document::save(bench.world(), &path).unwrap();
    document::replace(bench.world(), Scene::read(&path).unwrap(), None);
    bench.settle();
    assert_eq!((bench.scene(), document::has_unsaved_work(bench.world())), (saved, false));
}

#[test]
fn a_colon_that_is_not_shown_is_not_flown() {
    let (mut bench, studies) = two_colons();
    bench.world().resource_mut::<Desk>().side_by_side = false;
    drive(&mut bench, studies[0], Manoeuvre::Play);
    bench.settle();
    assert_eq!(bench.scene().colon.unwrap().reading.flown, []);
}

#[test]
fn a_finding_is_added_once_and_follows_a_reversed_path() {
    let mut bench = Bench::in_bent_tube();
    let (flight, entity) = (bench.only::<Centerline>().flight.clone(), bench.studies()[0].colon);
    for _ in 0..2 {
        bench.trigger(AddFinding { entity, point: flight.pose(25.0, false).position - DVec3::Y * 12.0 });
        bench.settle();
    }
    let manual = |bench: &Bench| {
        let findings = bench.scene().colon.unwrap().reading.findings.into_iter().filter(|finding| finding.manual);
        findings.map(|finding| finding.distance_mm).collect::<Vec<_>>()
    };
    assert!(matches!(manual(&bench)[..], [mm] if (mm - 25.0).abs() < 5.0), "{:?}", manual(&bench));

    let settings = &mut bench.only::<ColonStudy>().settings;
    [settings.start, settings.end] = [flight.length_mm(), 0.0].map(|mm| Some(flight.pose(mm, false).position));
    bench.settle();
    assert!((manual(&bench)[0] - (flight.length_mm() - 25.0)).abs() < 8.0, "{:?}", manual(&bench));
}
