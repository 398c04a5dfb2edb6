//! The world as a scene document, and whether it holds unsaved work.

use super::draw;
use super::parts::{Part, Parts};
use crate::scene::{Colonoscopy, Desk, Scene};
use bevy::prelude::*;
use std::path::{Path, PathBuf};

pub(super) fn plugin(app: &mut App) {
    replace(app.world_mut(), Scene::default(), None);
}

/// The scene's file, and the work that it holds.
#[derive(Resource, Clone)]
pub struct Saved {
    pub path: Option<PathBuf>,
    work: Scene,
}

/// Everything that belonged to the last scene is gone.
#[derive(Event)]
pub struct SceneReplaced;

pub fn capture(world: &World) -> Scene {
    fn copies<T: Component + Clone>(world: &World) -> Vec<T> {
        world.all::<T>().into_iter().map(|found| found.1.clone()).collect()
    }
    let colon = world.only().cloned().map(|study| Colonoscopy { study, endoscope: world.the(), reading: world.the() });
    Scene {
        scans: copies(world),
        fibers: copies(world),
        viewer: world.the(),
        mirrors: copies(world),
        survey: world.only().cloned(),
        colon,
        phantom: world.only().cloned(),
        slices: world.the(),
        marks: world.the(),
        desk: world.the(),
    }
}

pub fn replace(world: &mut World, scene: Scene, path: Option<PathBuf>) {
    fn add_all<T: Bundle>(world: &mut World, parts: impl IntoIterator<Item = T>) {
        parts.into_iter().for_each(|part| _ = world.add_part(part));
    }
    for part in world.having::<Part>() {
        // Some went with their parents.
        let _ = world.try_despawn(part);
    }
    draw::clear(world);
    world.remove_resource::<SetAside>();
    super::notices::dismiss_errors(world);
    world.insert_resource(Saved { path, work: scene.clone().work() });
    let Scene { scans, fibers, viewer, mirrors, survey, colon, phantom, slices, marks, desk } = scene;
    add_all(world, scans);
    add_all(world, fibers);
    add_all(world, mirrors);
    add_all(world, survey);
    add_all(world, colon.map(|colon| (colon.study, colon.endoscope, colon.reading)));
    add_all(world, phantom);
    world.add_part(viewer);
    world.add_part((slices, marks, desk));
    world.trigger(SceneReplaced);
}

/// The scene that made way for files which are still being read.
#[derive(Resource)]
struct SetAside(Scene, Saved);

/// Empties the scene for new files. If none of them can be read, [`end_trial`] brings it back.
pub fn begin_trial(world: &mut World) {
    let aside = world.remove_resource().unwrap_or_else(|| SetAside(capture(world), world.resource::<Saved>().clone()));
    let desk = Desk { stereo: aside.0.desk.stereo, ..default() };
    replace(world, Scene { desk, ..default() }, None);
    world.insert_resource(aside);
}

pub fn end_trial(world: &mut World, has_failed: bool) {
    if let Some(SetAside(scene, saved)) = world.remove_resource().filter(|_| has_failed) {
        replace(world, scene, None);
        world.insert_resource(saved);
    }
}

pub fn has_unsaved_work(world: &World) -> bool {
    capture(world).work() != world.resource::<Saved>().work
}

/// Says that the scene differs from its file, whatever happens next.
pub fn mark_unsaved(world: &mut World) {
    world.resource_mut::<Saved>().work = Scene::default();
}

/// Makes a change that the user did not ask for, and so need not be asked to save.
pub fn unprompted(world: &mut World, change: impl FnOnce(&mut World)) {
    let was_saved = !has_unsaved_work(world);
    change(world);
    if was_saved {
        world.resource_mut::<Saved>().work = capture(world).work();
    }
}

pub fn save(world: &mut World, path: &Path) -> anyhow::Result<()> {
    let scene = capture(world);
    scene.write(path)?;
    world.insert_resource(Saved { path: Some(path.to_owned()), work: scene.work() });
    Ok(())
}
