//! Magic mirrors.

use super::draw::{Key, Pane, Shot};
use super::model::{self, Pose};
use super::parts::Parts;
use crate::scene::{Bearing, MAX_MIRRORS, Mirror, Survey, Viewer};
use bevy::prelude::*;
use std::sync::Arc;

const RIM: Vec3 = Vec3::new(0.42, 0.52, 0.62);

/// What a mirror shows. Neither the main camera nor any other mirror has a part in it.
pub fn shot(world: &World, mirror: &Mirror, pose: &Pose) -> Shot {
    let mut shot = Shot::of(model::view(world, &mirror.looks));
    shot.view.camera = mirror.camera(pose.centre, pose.diagonal_mm, pose.patient_from_room);
    if mirror.fibers {
        shot.lines = model::fibers(world);
    }
    shot
}

/// A mirror with sides of `side_mm`. Its distance counts in sides.
pub fn pane(world: &World, key: Key, mirror: &Mirror, pose: &Pose, side_mm: f32, pixels: u32) -> Pane {
    Pane {
        key,
        shot: Arc::new(shot(world, mirror, pose)),
        pixels,
        sheet: mirror.sheet(pose.centre, side_mm, pose.patient_from_room),
        front: -pose.patient_from_room.transform_vector3(mirror.bearing.direction()),
        rim: RIM,
    }
}

pub fn panes(world: &World, pose: &Pose) -> Vec<(Entity, Pane)> {
    let mirrors = world.all::<Mirror>();
    let pixels = if mirrors.len() <= 8 { 512 } else { 320 };
    let on_pane = |(entity, mirror)| (entity, pane(world, Key::of(entity), mirror, pose, pose.diagonal_mm, pixels));
    mirrors.into_iter().map(on_pane).collect()
}

/// Adds a mirror with the main view's looks, or a copy of another, where there is most room behind the model.
pub fn add(world: &mut World, like: Option<Mirror>) -> Option<Entity> {
    let (viewer, others) = (world.the::<Viewer>(), world.all::<Mirror>());
    if others.len() >= MAX_MIRRORS {
        return None;
    }
    let camera = viewer.orbit.map(|orbit| orbit.bearing).unwrap_or_default();
    // Straight behind the model a mirror is hidden, so that place comes late.
    let best = [(0.0, 120.0), (0.0, -120.0), (-62.0, 180.0), (62.0, 180.0)];
    let others_round = [0.0, -45.0, 45.0]
        .into_iter()
        .flat_map(|up| [120.0, -120.0, 180.0, 150.0, -150.0, 90.0, -90.0].map(|turn| (up, turn)));
    let places = best
        .into_iter()
        .chain(others_round)
        .map(|(latitude, turn)| Bearing::new(latitude, camera.longitude_deg + turn));
    let crowding = |place: &Bearing| {
        others.iter().map(|(_, other)| other.bearing.direction().dot(place.direction())).fold(0.51, f32::max)
    };
    let bearing = places.min_by(|a, b| crowding(a).total_cmp(&crowding(b)))?;
    let name = (1..).map(|n| format!("Mirror {n}")).find(|name| others.iter().all(|(_, other)| other.name != *name))?;
    let like = like.unwrap_or(Mirror { looks: viewer.looks, distance: 0.9, ..default() });
    world.change(|survey: &mut Survey| survey.shown = false);
    Some(world.add_part(Mirror { name, bearing, ..like }))
}

/// Puts mirrors at these bearings and distances. Those that there are keep their looks; spare ones are removed.
pub fn arrange(world: &mut World, places: &[(Bearing, f32)]) {
    let mut mirrors = world.having::<Mirror>().into_iter();
    for &(bearing, distance) in places {
        let entity = mirrors.next().or_else(|| add(world, None));
        if let Some(mut mirror) = entity.and_then(|entity| world.get_mut::<Mirror>(entity)) {
            (mirror.bearing, mirror.distance) = (bearing, distance);
        }
    }
    for spare in mirrors {
        world.despawn(spare);
    }
    world.change(|survey: &mut Survey| survey.shown = false);
}
