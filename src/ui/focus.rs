//! What the user is pointing at and working on. It is not saved.

use super::tools::Tool;
use super::views::Slot;
use crate::app::colon::{Studies, Study};
use crate::app::document::SceneReplaced;
use crate::app::engine::Same;
use crate::app::scans::{Entry, Scans};
use crate::app::viewpoints::ViewpointPlane;
use crate::raycast::{Blend, Look};
use crate::scene::{ColonStudy, Desk, Endoscope, Id, Looks, Mirror, Plane, Slices, Viewer, Workspace};
use crate::volume::Volume;
use bevy::ecs::system::SystemParam;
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
    /// Follows from those two and the workspace.
    pub target: Option<Target>,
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

impl Focus {
    /// The target with its scan and voxels, once those have loaded.
    pub fn loaded<'a>(&self, scans: &'a Scans) -> Option<(Target, Entry<'a>, Same<Volume>)> {
        let entry = scans.find(self.target?.scan)?;
        Some((self.target?, entry, entry.volume()?))
    }
}

/// Lets go of what has been removed, and finds the look that the panels edit.
pub(super) fn aim(
    mut focus: ResMut<Focus>,
    desk: Res<Desk>,
    scans: Scans,
    studies: Studies,
    colons: Query<&ColonStudy>,
    (mirrors, slices): (Query<(), With<Mirror>>, Query<&Slices>),
    planes: Query<(), With<ViewpointPlane>>,
    main_view: Single<Entity, With<Viewer>>,
) {
    let is_zoomed = |study: Study| slices.get(study.endoscope).is_ok_and(|slices| slices.closeup.is_some());
    focus.mirror.take_if(|mirror| !mirrors.contains(*mirror));
    focus.maximised.take_if(|slot| match *slot {
        Slot::Mirror(mirror) => !mirrors.contains(mirror) && !planes.contains(mirror),
        Slot::Slice(Plane::LongAxis, Some(study)) if !is_zoomed(study) => true,
        slot => slot.study().is_some_and(|study| studies.chosen() != Some(study)),
    });
    focus.target = if desk.workspace == Workspace::Colon {
        studies
            .chosen()
            .and_then(|study| Some(Target { view: study.endoscope, scan: colons.get(study.colon).ok()?.scan }))
    } else {
        let volumes = scans.volumes();
        let volume = volumes.iter().find(|entry| Some(entry.scan.id) == focus.scan).or(volumes.first());
        let view = focus.mirror.filter(|_| desk.workspace == Workspace::Mirrors).unwrap_or(*main_view);
        volume.map(|entry| Target { view, scan: entry.scan.id })
    };
}

/// Edits the looks of the main view, the mirrors and the endoscopes.
#[derive(SystemParam)]
pub struct ViewLooks<'w, 's> {
    main_view: Single<'w, 's, (Entity, &'static mut Viewer)>,
    pub mirrors: Query<'w, 's, &'static mut Mirror>,
    endoscopes: Query<'w, 's, &'static mut Endoscope>,
}

impl ViewLooks<'_, '_> {
    pub fn main_view(&self) -> Entity {
        self.main_view.0
    }

    pub fn viewer(&mut self) -> &mut Viewer {
        &mut self.main_view.1
    }

    /// Those of the main view or of a mirror.
    fn all(&mut self, view: Entity) -> Option<&mut Looks> {
        if view == self.main_view() {
            return Some(&mut self.viewer().looks);
        }
        self.mirrors.get_mut(view).ok().map(|mirror| &mut mirror.into_inner().looks)
    }

    /// That of a mirror, or else of the main view.
    pub fn blend(&mut self, view: Entity) -> &mut Blend {
        let main = &mut self.main_view.1.style.blend;
        match self.mirrors.get_mut(view) {
            Ok(mirror) => mirror.into_inner().blend.get_or_insert(*main),
            Err(_) => main,
        }
    }

    pub fn get(&mut self, target: Target) -> Option<&mut Look> {
        if self.endoscopes.contains(target.view) {
            return self.endoscopes.get_mut(target.view).ok()?.into_inner().look.as_mut();
        }
        self.all(target.view)?.get_mut(&target.scan)
    }
}

type LookEdit = Box<dyn FnOnce(&mut Look) + Send>;

impl Target {
    /// Edits the look from the end of a job or a dialog, if it is still there.
    pub fn edit_later(self, commands: &mut Commands, edit: impl FnOnce(&mut Look) + Send + 'static) {
        fn apply(In((target, edit)): In<(Target, LookEdit)>, mut looks: ViewLooks) {
            if let Some(look) = looks.get(target) {
                edit(look);
            }
        }
        commands.run_system_cached_with(apply, (self, Box::new(edit) as LookEdit));
    }
}
