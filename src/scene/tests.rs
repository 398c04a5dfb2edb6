//! Scene files: what is kept, where their data is found, and what is refused.

use super::*;
use serde_json::Value;

const FIXTURE_V1: &str = include_str!("../../tests/fixtures/scene-v1.lumenaut");
const FIXTURE_V2: &str = include_str!("../../tests/fixtures/scene-v2.lumenaut");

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
    assert_opens_whole(FIXTURE_V1);
}

#[test]
fn version_2_opens_whole() {
    assert_opens_whole(FIXTURE_V2);
}

fn assert_opens_whole(fixture: &str) {
    let folder = tempfile::tempdir().unwrap();
    let path = written(folder.path(), fixture);
    let (scene, warnings) = Scene::read_with_warnings(&path).unwrap();
    assert_eq!(warnings, [""; 0]);
    scene.write(&path).unwrap();
    let [mut old, new]: [Value; 2] =
        [fixture, &std::fs::read_to_string(&path).unwrap()].map(|text| serde_json::from_str(text).unwrap());
    old["version"] = 2.into();
    assert_kept(&old, &new, "scene");
}

#[test]
fn each_unknown_key_is_named_with_its_place() {
    let folder = tempfile::tempdir().unwrap();
    let text = r#"{"format": "lumenaut-scene", "version": 1, "mirors": [{}], "other_colons": [],
        "mirrors": [{}, {"bearing": {"latitude": 3}}]}"#;
    let (_, warnings) = Scene::read_with_warnings(&written(folder.path(), text)).unwrap();
    assert_eq!(warnings.len(), 2);
    assert!(
        warnings[0].contains("key mirors,") && warnings[1].contains("key mirrors[1].bearing.latitude,"),
        "{warnings:?}"
    );
}

#[test]
fn paths_from_windows_open_everywhere() {
    let folder = tempfile::tempdir().unwrap();
    let root = folder.path().canonicalize().unwrap();
    let text = r#"{"format": "lumenaut-scene", "version": 1,
        "scans": [{"id": 1, "name": "a", "source": {"file": {"path": "..\\data\\a.nii"}}}]}"#;
    let mut scene = Scene::read(&written(&root.join("scenes"), text)).unwrap();
    assert_eq!(*scene.paths_mut().next().unwrap(), root.join("data/a.nii"));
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
fn a_scene_finds_its_data_from_a_new_folder_however_that_is_named() {
    let folder = tempfile::tempdir().unwrap();
    let root = folder.path().canonicalize().unwrap();
    let scan = root.join("deep/down/ct.nii");
    crate::files::write(&scan, b"").unwrap();
    let mut names = vec!["deep/down/../new/a.lumenaut"];
    #[cfg(unix)]
    {
        std::os::unix::fs::symlink(root.join("deep/down"), root.join("link")).unwrap();
        names.push("link/new/a.lumenaut");
    }
    let scans = vec![Scan::new(Id(1), Source::File { path: scan.clone(), options: Default::default() })];
    let scene = Scene { scans, ..Scene::default() };
    for name in names {
        scene.write(&root.join(name)).unwrap();
        assert_eq!(*Scene::read(&root.join(name)).unwrap().paths_mut().next().unwrap(), scan, "{name}");
    }
}

#[test]
fn finding_one_missing_file_finds_those_that_moved_with_it() {
    let folder = tempfile::tempdir().unwrap();
    let moved = ["ct/a.nii", "pet/b.nii"].map(|name| folder.path().join(name));
    moved.iter().for_each(|path| crate::files::write(path, b"").unwrap());
    let scan = |id, path: &str| Scan::new(Id(id), Source::File { path: path.into(), options: Default::default() });
    let scene = Scene { scans: vec![scan(1, "/gone/ct/a.nii"), scan(2, "/gone/pet/b.nii")], ..Scene::default() };
    for found in [&moved[0], moved[0].parent().unwrap()] {
        let mut scene = scene.clone();
        scene.relocate(Path::new("/gone/ct/a.nii"), found);
        assert_eq!(scene.paths_mut().map(|path| path.clone()).collect::<Vec<_>>(), moved);
    }
}

#[test]
fn a_bad_scene_is_refused_with_its_name_and_the_cause() {
    let folder = tempfile::tempdir().unwrap();
    for (text, cause) in [
        (r#"{"format": "lumenaut-scene", "version": 3, "scans": 7}"#, "newer Lumenaut"),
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
fn a_scene_that_could_not_be_opened_does_not_replace_one_that_can() {
    let folder = tempfile::tempdir().unwrap();
    let path = written(folder.path(), FIXTURE_V1);
    let mut scene = Scene::read(&path).unwrap();
    scene.scans[0].nudge.translation_mm.x = f32::INFINITY;
    assert!(scene.write(&path).unwrap_err().to_string().contains("could not be opened again"));
    assert_eq!(std::fs::read_to_string(&path).unwrap(), FIXTURE_V1);
}

#[test]
fn every_demo_opens_and_needs_no_file() {
    for demo in &DEMOS {
        let mut scene = Scene::read(&demo.path()).unwrap();
        assert!(!scene.scans.is_empty() && scene.paths_mut().next().is_none(), "{}", demo.name);
    }
}
