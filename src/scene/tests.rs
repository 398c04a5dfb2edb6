use super::*;
use serde_json::Value;

const FIXTURE_V1: &str = include_str!("../../tests/fixtures/scene-v1.lumenaut");

fn written(folder: &Path, text: &str) -> PathBuf {
    let path = folder.join("scene.lumenaut");
    crate::files::write(&path, text.as_bytes()).unwrap();
    path
}

/// Every value of `old` must be in `new`, which may have more.
fn assert_kept(old: &Value, new: &Value, place: &str) {
    match old {
        Value::Object(fields) => {
            fields.iter().for_each(|(key, old)| assert_kept(old, &new[key], &format!("{place}.{key}")))
        }
        Value::Array(items) => {
            (0..).zip(items).for_each(|(n, old)| assert_kept(old, &new[n], &format!("{place}[{n}]")))
        }
        _ => assert_eq!(old, new, "{place}"),
    }
}

#[test]
fn version_1_opens_whole() {
    let folder = tempfile::tempdir().unwrap();
    let path = written(folder.path(), FIXTURE_V1);
    Scene::read(&path).unwrap().write(&path).unwrap();
    let [old, new] =
        [FIXTURE_V1, &std::fs::read_to_string(&path).unwrap()].map(|text| serde_json::from_str(text).unwrap());
    assert_kept(&old, &new, "scene");
}

#[test]
fn a_scene_finds_its_data_after_both_have_moved() {
    let folder = tempfile::tempdir().unwrap();
    let root = folder.path().canonicalize().unwrap();
    let scan = root.join("old/data/ct é.nii");
    crate::files::write(&scan, b"").unwrap();
    let scans = vec![Scan::new(Id(1), Source::File { path: scan, options: Default::default() })];
    std::fs::create_dir(root.join("old/scenes")).unwrap();
    Scene { scans, ..Scene::default() }.write(&root.join("old/scenes/a.lumenaut")).unwrap();
    std::fs::rename(root.join("old"), root.join("new")).unwrap();
    let mut scene = Scene::read(&root.join("new/scenes/a.lumenaut")).unwrap();
    assert_eq!(*scene.paths_mut().next().unwrap(), root.join("new/data/ct é.nii"));
}

#[test]
fn finding_one_missing_file_finds_those_that_moved_with_it() {
    let folder = tempfile::tempdir().unwrap();
    let moved = ["ct/a.nii", "pet/b.nii"].map(|name| folder.path().join(name));
    moved.iter().for_each(|path| crate::files::write(path, b"").unwrap());
    let scan = |id, path: &str| Scan::new(Id(id), Source::File { path: path.into(), options: Default::default() });
    let mut scene = Scene { scans: vec![scan(1, "/gone/ct/a.nii"), scan(2, "/gone/pet/b.nii")], ..Scene::default() };
    scene.relocate(Path::new("/gone/ct/a.nii"), &moved[0]);
    assert_eq!(scene.paths_mut().map(|path| path.clone()).collect::<Vec<_>>(), moved);
}

#[test]
fn a_bad_scene_is_refused_with_its_name_and_the_cause() {
    let folder = tempfile::tempdir().unwrap();
    for (text, cause) in [
        (r#"{"format": "lumenaut-scene", "version": 2, "scans": 7}"#, "newer Lumenaut"),
        (r#"{"format": "lumenaut-scene", "version": 1, "colon": {"study": {"scan": 4}}}"#, "no scan has the id 4"),
        (r#"{"format": "other", "version": 1}"#, "other file"),
        (&FIXTURE_V1[..200], "not a scene file"),
    ] {
        let path = written(folder.path(), text);
        let message = Scene::read(&path).unwrap_err().to_string();
        assert!(message.contains("scene.lumenaut") && message.contains(cause), "{message}");
        assert_eq!(std::fs::read_to_string(&path).unwrap(), text);
    }
}

#[test]
fn every_demo_opens_and_needs_no_file() {
    for demo in &DEMOS {
        let mut scene = Scene::read(&demo.path()).unwrap();
        assert!(!scene.scans.is_empty() && scene.paths_mut().next().is_none(), "{}", demo.name);
    }
}

#[test]
fn generate_demos() {
    use crate::demos::Demo;
    use crate::raycast::*;
    use glam::*;
    let root = Path::new(env!("CARGO_MANIFEST_DIR"));
    let scan = |id, demo, name: &str| Scan { name: name.into(), ..Scan::new(Id(id), Source::Demo(demo)) };
    let volume = |demo: Demo| demo.series().into_volume();
    let (ct, pet, mr) = (volume(Demo::TorsoCt), volume(Demo::TorsoPet), volume(Demo::HeadMr));
    let look = |name: &str, volume| Look::from(crate::transfer::resolve(name, volume).unwrap());
    let off = |look| Look { visible: false, ..look };
    let desk = |workspace| Desk { workspace, ..Desk::default() };
    let save = |name: &str, scene: &Scene| scene.write(&root.join(format!("scenes/{name}.lumenaut"))).unwrap();
    let colon = Scene {
        scans: vec![Scan { name: "Demo colon".into(), ..Scan::new(Id(1), Source::Phantom(Box::new(Spec::seeded(1)))) }],
        colon: Some(Colonoscopy { study: ColonStudy { scan: Id(1), ..Default::default() }, ..Default::default() }),
        desk: desk(Workspace::Colon),
        ..Scene::default()
    };
    save("colonoscopy", &colon);
    let pair = |a, b| Looks::from([(Id(1), a), (Id(2), b)]);
    let (places, bearing) = Layout::Triptych.places();
    let _ = bearing;
    let looks = [
        ("PET alone", pair(off(look("ct-bone", &ct)), look("pet-hot", &pet))),
        ("Muscles", pair(look("ct-muscle", &ct), off(look("pet-fusion", &pet)))),
        ("Bones", pair(look("ct-bone", &ct), off(look("pet-fusion", &pet)))),
    ];
    let mirrors = looks.into_iter().zip(places).map(|((name, looks), (bearing, distance))| Mirror {
        name: name.into(),
        bearing,
        distance,
        looks,
        ..Mirror::default()
    });
    let mut mirrors: Vec<_> = mirrors.collect();
    let (places, bearing) = Layout::WallsAndFloor.places();
    mirrors.iter_mut().zip([1, 2, 0]).for_each(|(m, n)| (m.bearing, m.distance) = places[n]);
    let [low, high] = ct.grid.bounds().map(|c| c.as_vec3());
    let sheets = mirrors.iter().map(|mirror| mirror.sheet(low.midpoint(high), low.distance(high), Affine3A::IDENTITY));
    let points: Vec<_> = sheets.flat_map(|[c, a, d]| [c, c + a, c + d, c + a + d]).collect();
    let fused = Scene {
        scans: vec![scan(1, Demo::TorsoCt, "Demo CT"), scan(2, Demo::TorsoPet, "Demo PET")],
        viewer: Viewer {
            orbit: Some(Orbit::framing(&points, bearing, 1.4)),
            looks: pair(look("ct-bone-and-skin", &ct), look("pet-fusion", &pet)),
            ..Viewer::default()
        },
        mirrors,
        desk: desk(Workspace::Mirrors),
        ..Scene::default()
    };
    save("mirrors", &fused);
    let boxes = Look {
        transfer: crate::transfer::Transfer::from_points(
            &[
                (12.0, 0.0),
                (25.0, 0.006),
                (70.0, 0.006),
                (116.0, 0.03),
                (180.0, 0.03),
                (242.0, 0.12),
                (248.0, 0.12),
                (255.0, 0.9),
            ],
            &[
                (25.0, [0.4, 0.6, 0.9]),
                (60.0, [0.4, 0.6, 0.9]),
                (116.0, [0.3, 0.85, 0.5]),
                (170.0, [0.3, 0.85, 0.5]),
                (242.0, [1.0, 0.7, 0.2]),
                (248.0, [1.0, 0.7, 0.2]),
                (255.0, [1.0, 0.2, 0.2]),
            ],
        ),
        ..Look::default()
    };
    let views = Scene {
        scans: vec![scan(1, Demo::Boxes, "Five boxes")],
        viewer: Viewer {
            orbit: Some(Orbit {
                focus: Vec3::ZERO,
                bearing: Bearing::new(18.0, 25.0),
                distance_mm: 1150.0,
                orthographic: false,
            }),
            looks: Looks::from([(Id(1), boxes)]),
            ..Viewer::default()
        },
        survey: Some(Survey {
            scan: Id(1),
            settings: crate::viewpoint::Settings { labels: 5, ..Default::default() },
            ..Survey::default()
        }),
        desk: desk(Workspace::Mirrors),
        ..Scene::default()
    };
    save("viewpoints", &views);
    let tumours = Scene {
        scans: vec![
            scan(1, Demo::TorsoPet, "Demo PET"),
            Scan {
                mask: Some(MaskUse { of: Id(1), look: MaskLook::default() }),
                ..scan(2, Demo::TorsoTumours, "Tumours")
            },
        ],
        viewer: Viewer {
            looks: Looks::from([(Id(1), Look { mode: Mode::Mida, ..look("pet-body", &pet) })]),
            ..Viewer::default()
        },
        desk: desk(Workspace::Volume),
        ..Scene::default()
    };
    save("tumours", &tumours);
    let dwi = volume(Demo::HeadDwi);
    let [low, high] = mr.grid.bounds().map(|c| c.as_vec3());
    let fibers = Scene {
        scans: vec![scan(1, Demo::HeadMr, "Demo MR"), scan(2, Demo::HeadDwi, "Demo diffusion scan")],
        fibers: vec![FiberSet::new(
            "Tracked fibers",
            FiberSource::Tracked {
                dwi: Id(2),
                settings: crate::diffusion::Settings::suited_to(&dwi.grid),
                seed_mask: None,
            },
        )],
        viewer: Viewer {
            orbit: Some(Orbit::framing(&box_corners([low * 0.75, high * 0.75]), Bearing::new(15.0, 55.0), 1.4)),
            looks: pair(look("mr-glass", &mr), off(look("mr-glass", &dwi))),
            ..Viewer::default()
        },
        desk: desk(Workspace::Fibers),
        ..Scene::default()
    };
    save("fibers", &fibers);

    let file = |id, name: &str| {
        Scan::new(
            Id(id),
            Source::File {
                path: root.join("tests/fixtures").join(name),
                options: crate::io::OpenOptions { series: Some("2".into()), suv: true, raw: Some(Default::default()) },
            },
        )
    };
    let mut all = fused.clone();
    all.mirrors.truncate(1);
    all.scans.extend([
        file(3, "data/pet"),
        Scan { id: Id(4), ..tumours.scans[1].clone() },
        Scan { id: Id(5), ..colon.scans[0].clone() },
        Scan::new(Id(6), Source::Map { dwi: Id(3), map: crate::diffusion::Map::SCALARS[2] }),
        Scan::new(Id(7), Source::Labels { of: Id(1), settings: Default::default() }),
    ]);
    all.scans[2].nudge = Nudge { translation_mm: vec3(1.0, 2.0, 3.0), rotation_deg: vec3(0.0, 5.0, 0.0) };
    all.viewer.looks.insert(Id(3), look("ct-boundaries", &ct));
    all.viewer.rotation = Quat::from_rotation_z(0.5);
    all.viewer.style = Style {
        lights: vec![Light::default()],
        crop: Some([low, high]),
        clip: Some(ClipPlane { point: Vec3::ONE, normal: Vec3::X }),
        step_mm: Some(0.5),
        blend: Blend::Add,
        ..Style::default()
    };
    all.fibers = fibers.fibers.clone();
    all.fibers[0].regions.push(crate::diffusion::Region {
        role: crate::diffusion::Role::Include,
        shape: crate::diffusion::Shape::Box,
        centre: Vec3::ONE,
        half_size_mm: Vec3::splat(4.0),
    });
    all.fibers[0].clustering = Some(Default::default());
    all.fibers[0].look.bundles.insert("Bundle 1".into(), BundleLook { visible: false, colour: [1.0, 0.5, 0.0] });
    all.fibers.push(FiberSet::new("From a file", FiberSource::File(root.join("tests/fixtures/data/a.trk"))));
    all.survey = views.survey.clone();
    let station =
        Station { at_mm: 120.5, backward: true, closeup: Some([DVec3::X, DVec3::Y]), gaze_deg: vec2(10.0, -5.0) };
    let finding = crate::colon::reading::Finding {
        position: dvec3(1.0, 2.0, 3.0),
        diameter_mm: 9.5,
        note: "Stalked <b>é</b>".into(),
        verdict: crate::colon::reading::Verdict::Accepted,
        ..Default::default()
    };
    all.colon = Some(Colonoscopy {
        study: ColonStudy {
            scan: Id(5),
            lumen: Some(Id(4)),
            settings: crate::colon::path::Settings {
                seed: Some(DVec3::ONE),
                add: vec![DVec3::X],
                ..Default::default()
            },
        },
        endoscope: Endoscope {
            station,
            look: Some(look("colon-wall", &ct)),
            layout: EndoscopeLayout::Strip,
            ..Default::default()
        },
        reading: Reading {
            searched: true,
            findings: vec![finding],
            flown: vec![crate::colon::reading::Pass { from_mm: 0.0, to_mm: 80.0, fov_deg: 100.0 }],
        },
    });
    all.phantom = Some(PhantomDraft(Spec::plain(Spec::seeded(1).path[..3].to_vec())));
    if let Source::Phantom(spec) = &mut all.scans[4].source {
        spec.path.truncate(3)
    }
    all.slices = Slices { crosshair: Some(Vec3::ONE), zoom: 1.0 };
    let places = [
        Place::Point(Vec3::ONE),
        Place::Stretch { from_mm: 1.0, to_mm: 50.0 },
        Place::Endoscope(station),
        Place::Camera { orbit: all.viewer.orbit.unwrap(), rotation: Quat::IDENTITY },
    ];
    all.marks = Marks {
        picked: Some(Vec3::Z),
        rulers: vec![Ruler([Vec3::ZERO, Vec3::X])],
        bookmarks: places.map(|place| Bookmark { name: "Mark".into(), place }).to_vec(),
    };
    all.desk.stereo = Some(Stereo { layout: StereoLayout::Anaglyph, eye_distance_mm: Some(2.0) });
    all.write(&root.join("tests/fixtures/scene-v1.lumenaut")).unwrap();
}
