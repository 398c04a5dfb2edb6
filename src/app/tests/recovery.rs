use crate::app::document;
use crate::app::document::recovery::{self, Recovery, Slot};
use crate::app::testing::Bench;
use crate::scene::{Mirror, Scene};
use std::path::Path;
use std::time::Duration;

/// An application with one unsaved mirror.
fn window(root: &Path, name: &str) -> Bench {
    let mut bench = Bench::new(None);
    recovery::keep_in(&mut bench.app, root.to_owned());
    bench.add_mirror(Mirror { name: name.into(), ..Mirror::default() });
    bench.settle();
    bench
}

/// Waits until there are so many recovery scenes, with no frame in between, as in a window that sleeps.
fn wait_for_scenes(root: &Path, count: usize) {
    for _ in 0..1200 {
        let files = walkdir::WalkDir::new(root).into_iter().flatten();
        if files.filter(|file| file.path().extension().is_some_and(|end| end == "lumenaut")).count() == count {
            return;
        }
        std::thread::sleep(Duration::from_millis(50));
    }
    panic!("there never were {count} scenes");
}

fn offered(root: &Path) -> Vec<String> {
    let name = |slot: &Slot| Scene::read(&slot.scene_path()).unwrap().mirrors.remove(0).name;
    let mut names: Vec<_> = Slot::abandoned(root).iter().map(name).collect();
    names.sort();
    names
}

/// A child process of another test can hold a copy of a lock for a moment.
fn assert_offered(root: &Path, expected: &[&str]) {
    for _ in 0..200 {
        if offered(root) == expected {
            return;
        }
        std::thread::sleep(Duration::from_millis(50));
    }
    panic!("{:?} are offered", offered(root));
}

#[test]
fn each_window_keeps_its_own_work_and_it_is_offered_only_once_that_has_ended() {
    let root = tempfile::tempdir().unwrap();
    let (first, second) = (window(root.path(), "first"), window(root.path(), "second"));
    wait_for_scenes(root.path(), 2);
    assert_offered(root.path(), &[]);
    #[cfg(unix)]
    for entry in walkdir::WalkDir::new(root.path())
        .min_depth(1)
        .into_iter()
        .flatten()
        .filter(|entry| entry.file_name() != "lock")
    {
        use std::os::unix::fs::PermissionsExt;
        // A temporary file may be gone again.
        assert!(entry.metadata().ok().is_none_or(|file| file.permissions().mode() & 0o077 == 0), "{entry:?}");
    }
    drop(first);
    assert_offered(root.path(), &["first"]);
    drop(second);
    assert_offered(root.path(), &["first", "second"]);
}

#[test]
fn saving_or_quitting_removes_it() {
    let root = tempfile::tempdir().unwrap();
    let (mut saving, mut quitting) = (window(root.path(), "saved"), window(root.path(), "given up"));
    wait_for_scenes(root.path(), 2);
    let path = saving.folder.path().join("saved.lumenaut");
    document::save(saving.world(), &path).unwrap();
    saving.settle();
    wait_for_scenes(root.path(), 1);
    quitting.world().resource::<Recovery>().close();
    drop((saving, quitting));
    assert_eq!(std::fs::read_dir(root.path()).unwrap().count(), 0);
}
