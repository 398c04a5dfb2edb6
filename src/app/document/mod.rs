//! The world as a scene document: opening, saving, undo and recovery.
//!
//! Whatever changes the scene between `Step::Arrive` and `Step::Derive` is the program completing it, with first looks
//! or candidates. That is no step to undo and nothing to ask about. All other changes are the user's edits.

mod history;
mod parts;
pub mod recovery;
mod snapshot;

pub use history::{Direction, History, SceneRestored, end_edit};
pub use parts::*;
pub use snapshot::capture;

use crate::app::draw::ClearPictures;
use crate::app::engine::{DismissErrors, Interaction, Step, Waker};
use crate::scene::{Desk, Scene};
use bevy::prelude::*;
use std::path::{Path, PathBuf};

pub(super) fn plugin(app: &mut App) {
    app.add_plugins(parts::plugin)
        .add_systems(Update, note_before_completion.before(Step::Arrive))
        .add_systems(Update, absorb_completion.after(Step::Derive).before(Step::Move))
        .add_systems(Update, end_frame.after(Step::Draw));
    replace(app.world_mut(), Scene::default(), None);
}

/// The scene's file, and the work that it holds.
#[derive(Resource)]
pub struct Saved {
    pub path: Option<PathBuf>,
    /// `None` if the scene is known to differ from it.
    work: Option<Scene>,
}

impl Saved {
    pub fn holds(&self, scene: &Scene) -> bool {
        self.work.as_ref().is_some_and(|work| work.has_same_work(scene))
    }
}

/// The scene as the last frame left it.
#[derive(Resource)]
struct Latest(Scene);

/// The scene before the program completes it in this frame.
#[derive(Resource)]
struct Incomplete(Option<Scene>);

/// Everything that belonged to the last scene is gone.
#[derive(Event)]
pub struct SceneReplaced;

pub fn replace(world: &mut World, scene: Scene, path: Option<PathBuf>) {
    let parts: Vec<Entity> = world.query_filtered::<Entity, With<Part>>().iter(world).collect();
    for part in parts {
        // Some went with their scans.
        let _ = world.try_despawn(part);
    }
    world.remove_resource::<SetAside>();
    snapshot::restore(world, scene);
    world.insert_resource(Saved { path, work: None });
    start_here(world);
    world.trigger(ClearPictures);
    world.trigger(DismissErrors);
    world.trigger(SceneReplaced);
    world.flush();
}

/// Takes the scene as it is for the one that was opened: there is nothing to save, and nothing to undo.
pub fn start_here(world: &mut World) {
    let scene = capture(world);
    world.resource_mut::<Saved>().work = Some(scene.clone());
    world.insert_resource(History::starting_at(scene.clone()));
    world.insert_resource(Latest(scene));
    world.insert_resource(Incomplete(None));
    world.resource::<Waker>().wake();
}

/// The scene that made way for files which are still being read.
#[derive(Resource)]
struct SetAside(Scene, Saved, History);

/// Empties the scene for new files. If none of them can be read, [`end_trial`] brings it back.
pub fn begin_trial(world: &mut World) {
    let aside = world.remove_resource::<SetAside>().or_else(|| {
        let scene = capture(world);
        Some(SetAside(scene, world.remove_resource()?, world.remove_resource()?))
    });
    let desk = Desk { stereo: world.resource::<Desk>().stereo, ..default() };
    replace(world, Scene { desk, ..default() }, None);
    aside.into_iter().for_each(|aside| world.insert_resource(aside));
}

pub fn end_trial(has_failed: bool) -> impl Command {
    move |world: &mut World| {
        if let Some(SetAside(scene, saved, history)) = world.remove_resource().filter(|_| has_failed) {
            replace(world, scene, None);
            world.insert_resource(saved);
            world.insert_resource(history);
        }
    }
}

pub fn has_unsaved_work(world: &World) -> bool {
    !world.resource::<Saved>().holds(&capture(world))
}

/// Says that the scene differs from its file, whatever happens next.
pub fn mark_unsaved(world: &mut World) {
    world.resource_mut::<Saved>().work = None;
}

pub fn save(world: &mut World, path: &Path) -> anyhow::Result<()> {
    let scene = capture(world);
    scene.write(path)?;
    world.insert_resource(Saved { path: Some(path.to_owned()), work: Some(scene) });
    Ok(())
}

fn is_unsettled(world: &mut World) -> bool {
    world.query::<&Unsettled>().iter(world).next().is_some()
}

fn note_before_completion(world: &mut World) {
    world.resource_mut::<Incomplete>().0 = Some(capture(world));
}

fn absorb_completion(world: &mut World) {
    let after = capture(world);
    let before = world.resource_mut::<Incomplete>().0.take();
    let Some(before) = before.filter(|before| !before.has_same_work(&after)) else { return };
    world.resource_mut::<History>().amend(&before, &after);
    let mut saved = world.resource_mut::<Saved>();
    if saved.holds(&before) {
        saved.work = Some(after);
    }
}

fn end_frame(world: &mut World) {
    let now = capture(world);
    let before = std::mem::replace(&mut world.resource_mut::<Latest>().0, now.clone());
    if !before.has_same_work(&now) || before.desk != now.desk {
        // The next frame starts the work that the change calls for.
        world.resource::<Waker>().wake();
    }
    let is_editing = std::mem::take(&mut world.resource_mut::<Interaction>().editing);
    if !is_editing && !is_unsettled(world) {
        world.resource_mut::<History>().record(now);
    }
}
