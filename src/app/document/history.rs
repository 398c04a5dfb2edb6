//! Undo and redo, by snapshots of the scene. No feature needs code for them.

use super::snapshot::{capture, restore};
use crate::app::engine::Notice;
use crate::scene::Scene;
use bevy::prelude::*;

/// A scene is a few kilobytes, so this many cost a few megabytes.
const MOST_STEPS: usize = 1000;

#[derive(Resource, Default)]
pub struct History {
    undo: Vec<Scene>,
    redo: Vec<Scene>,
    /// The scene after the last complete edit.
    settled: Scene,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Direction {
    Undo,
    Redo,
}

/// An undo or a redo has changed the parts.
#[derive(Event)]
pub struct SceneRestored;

impl History {
    pub(super) fn starting_at(scene: Scene) -> Self {
        Self { settled: scene, ..default() }
    }

    /// What a step would change, if there is one.
    pub fn subject(&self, direction: Direction) -> Option<&'static str> {
        let steps = if direction == Direction::Undo { &self.undo } else { &self.redo };
        steps.last().map(|other| subject(other.clone(), &self.settled))
    }

    /// Makes one step of all the work that has changed.
    pub(super) fn record(&mut self, now: Scene) {
        let before = std::mem::replace(&mut self.settled, now);
        if !before.has_same_work(&self.settled) {
            self.undo.drain(..self.undo.len().saturating_sub(MOST_STEPS - 1));
            self.undo.push(before);
            self.redo.clear();
        }
    }

    /// Takes in a change that the user did not ask for, as part of the edit that led to it.
    pub(super) fn amend(&mut self, before: &Scene, after: &Scene) {
        if self.settled.has_same_work(before) {
            self.settled = after.clone();
            // A search that finds the same again leaves nothing to undo.
            self.undo.pop_if(|earlier| earlier.has_same_work(after));
        }
    }
}

/// Ends the edit that is under way, since another begins.
pub fn end_edit(world: &mut World) {
    if !super::is_unsettled(world) {
        let now = capture(world);
        world.resource_mut::<History>().record(now);
    }
}

/// Takes a step, and leaves the cameras where they are.
impl Command for Direction {
    type Out = ();

    fn apply(self, world: &mut World) {
        let (now, history) = (capture(world), world.resource_mut::<History>().into_inner());
        history.record(now.clone());
        let (from, to, verb) = match self {
            Self::Undo => (&mut history.undo, &mut history.redo, "Undid"),
            Self::Redo => (&mut history.redo, &mut history.undo, "Redid"),
        };
        let Some(mut scene) = from.pop() else { return };
        scene.keep_view_of(&now);
        // What is undone may be out of sight.
        let notice = Notice::info(format!("{verb} a change to {}.", subject(scene.clone(), &now)));
        to.push(now);
        history.settled = scene.clone();
        restore(world, scene);
        world.trigger(SceneRestored);
        world.trigger(notice);
    }
}

/// Names the most telling part in which two scenes differ.
fn subject(mut scene: Scene, other: &Scene) -> &'static str {
    scene.keep_view_of(other);
    let colons = || scene.colons().zip(other.colons());
    let (viewer, its) = (&scene.viewer, &other.viewer);
    let differences = [
        (scene.scans != other.scans, "the scans"),
        (scene.colons().count() != other.colons().count(), "the studies"),
        (colons().any(|(a, b)| a.study.pairing != b.study.pairing), "the pair"),
        (colons().any(|(a, b)| a.study.boundaries != b.study.boundaries), "the segments"),
        (colons().any(|(a, b)| a.study != b.study), "the path"),
        (colons().any(|(a, b)| a.reading != b.reading), "the findings"),
        (colons().any(|(a, b)| a.endoscope != b.endoscope), "the endoscope"),
        (scene.fibers != other.fibers, "the fibers"),
        (scene.mirrors != other.mirrors, "the mirrors"),
        (scene.survey != other.survey, "the viewpoints"),
        (scene.marks != other.marks, "the rulers and bookmarks"),
        (viewer.rotation != its.rotation, "the model's turn"),
        ((viewer.shift_mm, viewer.enlargement) != (its.shift_mm, its.enlargement), "the model's place"),
        ((viewer.aim, viewer.tiled, viewer.captioned) != (its.aim, its.tiled, its.captioned), "the mirrors"),
        (viewer != its, "the looks"),
    ];
    differences.into_iter().find(|(differs, _)| *differs).map_or("the phantom", |(_, name)| name)
}
