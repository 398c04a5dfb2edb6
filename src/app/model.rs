//! The model: all volumes, masks and fibers, which move as one.

use super::draw::{Lines, Shot};
use super::fibers::Tracts;
use super::parts::Parts;
use super::scans::{self, Drawable, Stencil};
use super::strokes::Strokes;
use super::{camera, mirrors, session, viewpoints};
use crate::diffusion::Map;
use crate::raycast::{self, Layer, Look, Mask, View};
use crate::scene::{FiberSet, Id, Looks, Mirror, Scan, Source, Viewer};
use crate::transfer::{self, Transfer};
use bevy::math::Affine3A;
use bevy::prelude::*;

/// Where the model is, and how it is turned in the room.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Pose {
    pub bounds: [Vec3; 2],
    pub centre: Vec3,
    pub diagonal_mm: f32,
    pub patient_from_room: Affine3A,
}

/// The box round everything that has loaded, before any cropping.
pub fn bounds(world: &World) -> Option<[Vec3; 2]> {
    let volumes = scans::volumes(world).into_iter().filter_map(|(entity, _)| scans::volume_on(world, entity));
    let volumes = volumes.map(|volume| volume.grid.bounds().map(|corner| corner.as_vec3()));
    let fibers = world.all::<Tracts>().into_iter().filter_map(|(_, tracts)| tracts.bounds);
    volumes.chain(fibers).reduce(|a, b| [a[0].min(b[0]), a[1].max(b[1])])
}

pub fn pose(world: &World) -> Option<Pose> {
    let ([low, high], viewer) = (bounds(world)?, world.only::<Viewer>()?);
    let bounds = viewer.style.crop.map_or([low, high], |crop| crop.map(|corner| corner.clamp(low, high)));
    let (centre, diagonal_mm) = (bounds[0].midpoint(bounds[1]), bounds[0].distance(bounds[1]).max(1e-3));
    Some(Pose { bounds, centre, diagonal_mm, patient_from_room: viewer.patient_from_room(centre) })
}

/// A scan with a look and its mask, once it is ready to draw.
pub fn layer(world: &World, id: Id, look: Look) -> Option<Layer> {
    let entity = scans::find(world, id)?;
    let mask = scans::mask_of(world, id).and_then(|(entity, scan)| {
        let look = scan.mask.as_ref()?.look.clone();
        Some(Mask { labels: world.get::<Stencil>(entity)?.0.clone(), look, nudge: scan.nudge })
    });
    let (volume, nudge) = (world.get::<Drawable>(entity)?.prepared.clone(), world.get::<Scan>(entity)?.nudge);
    Some(Layer { volume, look, nudge, mask })
}

/// The visible volumes in the main view's style. The camera is left for the caller to set.
pub fn view(world: &World, looks: &Looks) -> View {
    let shown = |(_, scan): (_, &Scan)| layer(world, scan.id, looks.get(&scan.id).filter(|look| look.visible)?.clone());
    View {
        camera: raycast::Camera::default(),
        style: world.only::<Viewer>().map(|viewer| viewer.style.clone()).unwrap_or_default(),
        layers: scans::volumes(world).into_iter().filter_map(shown).collect(),
    }
}

pub fn fibers(world: &World) -> Vec<Lines> {
    let visible = world.all::<FiberSet>().into_iter().filter(|(_, set)| set.look.visible);
    let lines = visible.filter_map(|(entity, set)| {
        let strokes = world.get::<Strokes>(entity)?;
        Some(Lines { all: strokes.all.clone(), few: strokes.few.clone(), tube_mm: set.look.tube_mm })
    });
    lines.collect()
}

/// What the main camera sees, with or without what stands round the model.
pub fn shot(world: &World, with_panes: bool, aspect: f32) -> Option<Shot> {
    let pose = pose(world)?;
    let mut view = view(world, &world.only::<Viewer>()?.looks);
    view.camera = camera::orbit(world, with_panes, aspect)?.camera(pose.patient_from_room, 2.0 * pose.diagonal_mm);
    let panes = if with_panes { panes(world, &pose).into_iter().map(|found| found.1).collect() } else { Vec::new() };
    Some(Shot { view, lines: fibers(world), panes, is_slice: false })
}

/// The viewpoint planes while they are shown, or else the mirrors, each with its entity.
pub fn panes(world: &World, pose: &Pose) -> Vec<(Entity, super::draw::Pane)> {
    viewpoints::panes(world, pose).unwrap_or_else(|| mirrors::panes(world, pose))
}

/// Gives each view a look for each volume that has just loaded.
pub(super) fn give_looks(world: &mut World) {
    let Some(viewer) = world.only::<Viewer>() else { return };
    let volumes = scans::volumes(world);
    let lacking = volumes.iter().filter(|(entity, scan)| {
        world.get::<super::opening::Fresh>(*entity).is_none() && !viewer.looks.contains_key(&scan.id)
    });
    let mut looks = viewer.looks.clone();
    for (entity, scan) in lacking {
        if let Some(volume) = scans::volume_on(world, *entity) {
            let is_first = volumes
                .iter()
                .take_while(|(other, _)| other != entity)
                .all(|(_, before)| looks.get(&before.id).is_some_and(|look| !look.visible));
            let negative = world.get::<scans::Loaded>(*entity).is_some_and(|loaded| loaded.0.facts.low_is_bright);
            // A map must not hide the fibers inside it.
            let weight = if scan.parent().is_some() && world.only::<FiberSet>().is_some() { 0.06 } else { 1.0 };
            looks.insert(scan.id, Look { negative, weight, ..first_look(scan, &volume, is_first) });
        }
    }
    let lacks = |own: &Looks| looks.keys().any(|id| !own.contains_key(id));
    if lacks(&viewer.looks) || world.all::<Mirror>().iter().any(|(_, mirror)| lacks(&mirror.looks)) {
        session::unprompted(world, |world| {
            for mut mirror in world.query::<&mut Mirror>().iter_mut(world) {
                mirror.looks = looks.clone().into_iter().chain(std::mem::take(&mut mirror.looks)).collect();
            }
            world.change(|viewer: &mut Viewer| viewer.looks = looks);
        });
    }
}

fn first_look(scan: &Scan, volume: &crate::volume::Volume, is_first: bool) -> Look {
    let channel =
        Map::COLOUR_FA.iter().position(|&colour| matches!(scan.source, Source::Map { map, .. } if map == colour));
    if let Some(channel) = channel {
        let colour = |level: f32| (Vec3::AXES[channel] * level).to_array();
        let transfer = Transfer::from_points(&[(0.1, 0.0), (0.7, 0.25)], &[(0.0, colour(0.4)), (0.6, colour(1.0))]);
        let mut look = Look { transfer, ..default() };
        look.shading.shade = false;
        return look;
    }
    if is_first { transfer::suiting(volume) } else { transfer::suiting_overlay(volume) }.into()
}
