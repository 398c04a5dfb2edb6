//! Fitting the room to what is visible, and finding places for mirrors in the picture.

use super::Room;
use crate::app::cameras::{MoveCamera, Outline};
use crate::app::engine::{Derive, Derived};
use crate::app::mirrors::{self, ArrangeMirrors, MirrorsWanted};
use crate::figure::Stage;
use crate::raycast::View;
use crate::scene::{MAX_MIRRORS, Mirror, Pose, Survey, Viewer, Workspace};
use crate::viewpoint::Appeal;
use bevy::prelude::*;

impl Room<'_, '_> {
    /// All that the main view, the mirrors and the planes show.
    fn shown(&self) -> <Outline as Derived>::Key {
        let (model, viewer) = (&self.model, self.model.viewer());
        let mirrors = self.mirrors.all().into_iter().map(|(_, mirror)| mirrors::shot(model, mirror, default()).view);
        let planes = self.planes.are_shown().then(|| model.view(&self.planes.looks(viewer)));
        let others = mirrors.chain(planes).filter(|_| self.desk.shows_panes());
        let mut views: Vec<View> = Vec::new();
        for view in [model.view(&viewer.looks)].into_iter().chain(others).map(|view| view.bare()) {
            if !view.layers.is_empty() && !views.contains(&view) {
                views.push(view);
            }
        }
        (views, model.fibers.lines().into_iter().map(|lines| lines.all).collect())
    }

    /// The room as it will be once it fits, with what the ranking says of each direction.
    fn stage(&self) -> Option<(Stage, Appeal)> {
        let (model, viewer) = (&self.model, self.model.viewer());
        let pose = if viewer.fits && !model.awaits_outline() {
            model.pose()?
        } else {
            Pose::new(viewer, model.bounds()?, Outline::compute(&self.shown(), &default()).ok()?.0.as_ref())
        };
        let appeal = self.planes.ranking().map(|ranking| Appeal::of_views(&ranking.views)).unwrap_or_default();
        Some((Stage::new(&pose, viewer.bearing(), viewer.is_orthographic(), self.main_view.aspect), appeal))
    }
}

pub(super) fn outline(room: Room, mut outline: Derive<Outline>) {
    let (model, camera) = (&room.model, room.model.camera());
    if !model.viewer().fits || model.bounds().is_none() {
        return outline.forget(camera);
    }
    let (views, fibers) = room.shown();
    let is_coming = model.scans.volumes().iter().any(|entry| {
        entry.loaded.is_some() && (entry.drawable.is_none() || !model.viewer().looks.contains_key(&entry.scan.id))
    });
    let is_looked_at = !matches!(room.desk.workspace, Workspace::Colon | Workspace::Phantom);
    if is_looked_at && !(views.is_empty() && is_coming) {
        outline.ensure(camera, (views, fibers));
    }
}

fn compose(commands: &mut Commands, camera: Entity) {
    commands.entity(camera).entry::<Viewer>().and_modify(|mut viewer| viewer.compose());
    commands.trigger(MirrorsWanted);
    commands.trigger(MoveCamera::Frame);
}

/// Makes a new entity a mirror, with the main view's looks or like another, in the best place that is free.
#[derive(EntityEvent)]
pub struct AddMirror {
    pub entity: Entity,
    pub like: Option<Entity>,
}

pub(super) fn add_mirror(order: On<AddMirror>, room: Room, mut commands: Commands) {
    let others = room.mirrors.copies();
    let standing: Vec<_> = others.iter().map(Mirror::stand).collect();
    let mut stands = room.stage().map(|(stage, appeal)| stage.arrange(&standing, 1, &appeal)).unwrap_or_default();
    let Some(stand) = stands.pop().filter(|_| others.len() < MAX_MIRRORS) else {
        return commands.entity(order.entity).despawn();
    };
    commands.trigger(ArrangeMirrors(stands));
    let like = order.like.and_then(|like| room.mirrors.get(like)).cloned();
    let zoom = others.last().map_or(0.0, |last| last.zoom);
    let mirror = like.unwrap_or_else(|| Mirror { looks: room.model.viewer().looks.clone(), zoom, ..default() });
    commands.entity(order.entity).insert(mirror.at(stand).named_after(&others));
    compose(&mut commands, room.model.camera());
}

/// Puts the survey's number of mirrors where they score well, differ from each other and can be seen.
#[derive(Event)]
pub struct ArrangeByRanking;

pub(super) fn arrange_by_ranking(_: On<ArrangeByRanking>, survey: Single<&Survey>, room: Room, mut commands: Commands) {
    let Some((stage, appeal)) = room.stage() else { return };
    commands.trigger(ArrangeMirrors(stage.arrange(&[], survey.mirrors.min(MAX_MIRRORS), &appeal)));
    compose(&mut commands, room.model.camera());
}

/// Lays the mirrors flat beside the model, or stands them round it again.
#[derive(Event)]
pub struct SetTiled(pub bool);

pub(super) fn set_tiled(tiled: On<SetTiled>, mut camera: Single<(Entity, &mut Viewer)>, mut commands: Commands) {
    camera.1.tiled = tiled.0;
    compose(&mut commands, camera.0);
}
