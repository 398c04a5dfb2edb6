//! What the user is pointing at and working on. It is not saved.

use super::tools::Tool;
use super::views::Slot;
use crate::app::derived::Same;
use crate::app::parts::Parts;
use crate::app::scans;
use crate::app::session::SceneReplaced;
use crate::raycast::Look;
use crate::scene::{ColonStudy, Desk, Endoscope, Id, Looks, Mirror, Viewer, Workspace};
use crate::volume::Volume;
use bevy::prelude::*;

pub(super) fn plugin(app: &mut App) {
    app.init_resource::<Focus>().add_observer(|_: On<SceneReplaced>, mut focus: ResMut<Focus>| {
        *focus = Focus { shows_timing: focus.shows_timing, ..default() };
    });
}

#[derive(Resource, Default)]
pub struct Focus {
    pub scan: Option<Id>,
    /// The mirror whose looks are edited, in place of the main view's.
    pub mirror: Option<Entity>,
    pub copied_looks: Option<Looks>,
    pub maximised: Option<Slot>,
    pub tool: Tool,
    /// The place under the pointer in a slice.
    pub pointed_at: Option<Vec3>,
    pub shows_timing: bool,
    pub compares_backends: bool,
}

/// The look that the panels edit.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub struct Target {
    /// The main view, a mirror or the endoscope.
    pub view: Entity,
    pub scan: Id,
}

impl Target {
    pub fn of(world: &World) -> Option<Self> {
        let (focus, desk) = (world.resource::<Focus>(), world.only::<Desk>()?);
        if desk.workspace == Workspace::Colon {
            return world.all::<ColonStudy>().first().map(|&(view, study)| Self { view, scan: study.scan });
        }
        let volumes = scans::volumes(world);
        let scan = volumes.iter().find(|(_, scan)| Some(scan.id) == focus.scan).or(volumes.first())?.1.id;
        let mirror = focus
            .mirror
            .filter(|&mirror| desk.workspace == Workspace::Mirrors && world.get::<Mirror>(mirror).is_some());
        Some(Self { view: mirror.or(world.entity_with::<Viewer>())?, scan })
    }

    /// The same, with its scan's entity and voxels, once those have loaded.
    pub fn loaded(world: &World) -> Option<(Self, Entity, Same<Volume>)> {
        let target = Self::of(world)?;
        let entity = scans::find(world, target.scan)?;
        Some((target, entity, scans::volume_on(world, entity)?))
    }

    pub fn look(self, world: &World) -> Option<&Look> {
        let endoscope = world.get::<Endoscope>(self.view).and_then(|endoscope| endoscope.look.as_ref());
        endoscope.or_else(|| looks(world, self.view)?.get(&self.scan))
    }

    /// Lets `edit` change the look while it has the world too.
    pub fn edit<R>(self, world: &mut World, edit: impl FnOnce(&mut World, &mut Look) -> R) -> Option<R> {
        let mut look = self.look(world)?.clone();
        let result = edit(world, &mut look);
        if self.look(world)? != &look {
            match world.get_mut::<Endoscope>(self.view) {
                Some(mut endoscope) => endoscope.look = Some(look),
                None => change_looks(world, self.view, |looks| drop(looks.insert(self.scan, look))),
            }
        }
        Some(result)
    }
}

/// The looks of the main view or of a mirror.
pub fn looks(world: &World, view: Entity) -> Option<&Looks> {
    world
        .get::<Mirror>(view)
        .map(|mirror| &mirror.looks)
        .or_else(|| world.get::<Viewer>(view).map(|viewer| &viewer.looks))
}

pub fn change_looks(world: &mut World, view: Entity, change: impl FnOnce(&mut Looks)) {
    if let Some(mut mirror) = world.get_mut::<Mirror>(view) {
        change(&mut mirror.looks);
    } else if let Some(mut viewer) = world.get_mut::<Viewer>(view) {
        change(&mut viewer.looks);
    }
}

pub fn go_to(world: &mut World, workspace: Workspace) {
    let had_panes = world.the::<Desk>().shows_panes();
    world.change(|desk: &mut Desk| desk.workspace = workspace);
    let mut focus = world.resource_mut::<Focus>();
    (focus.maximised, focus.tool) = (None, Tool::None);
    if had_panes != world.the::<Desk>().shows_panes() && world.only::<Mirror>().is_some() {
        crate::app::camera::frame_everything(world);
    }
}
