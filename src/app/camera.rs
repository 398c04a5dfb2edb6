//! The main camera. The scene holds where it is going; a pan-orbit rig eases it there.

use super::interaction::Interaction;
use super::parts::Parts;
use super::wake::Waker;
use super::{Step, model};
use crate::scene::{Bearing, Desk, Orbit, Viewer};
use bevy::prelude::*;
use bevy_panorbit_camera::{ActiveCameraData, PanOrbitCamera, PanOrbitCameraPlugin};
use std::time::Duration;

pub(super) fn plugin(app: &mut App) {
    app.insert_resource(Aspect(1.0)).add_systems(Update, end_glide.in_set(Step::Move));
}

/// Without this, as in the headless commands, the camera jumps.
pub fn easing_plugin(app: &mut App) {
    // The panels know which view is under the pointer, so they turn the camera themselves.
    app.add_plugins(PanOrbitCameraPlugin).insert_resource(ActiveCameraData { manual: true, ..default() });
}

/// The main view's width over its height, as it was last shown.
#[derive(Resource)]
pub struct Aspect(pub f32);

/// Where the camera is now.
pub fn orbit(world: &World, with_panes: bool, aspect: f32) -> Option<Orbit> {
    let Some(goal) = world.only::<Viewer>()?.orbit else {
        return framing(world, Bearing::default(), with_panes, aspect);
    };
    let gliding = world.only::<PanOrbitCamera>().and_then(|rig| {
        let bearing = Bearing::new(rig.pitch?.to_degrees(), rig.yaw?.to_degrees());
        Some(Orbit { focus: rig.focus, bearing, distance_mm: rig.radius?, ..goal })
    });
    Some(gliding.unwrap_or(goal))
}

/// The orbit that shows the whole model, and what stands round it, from a bearing.
pub fn framing(world: &World, bearing: Bearing, with_panes: bool, aspect: f32) -> Option<Orbit> {
    let pose = model::pose(world)?;
    let mut points = crate::scene::box_corners(pose.bounds).to_vec();
    let toward_camera = pose.patient_from_room.transform_vector3(bearing.direction());
    for (_, pane) in
        model::panes(world, &pose).iter().filter(|(_, pane)| with_panes && pane.front.dot(toward_camera) > -0.3)
    {
        points.extend([Vec2::ZERO, Vec2::X, Vec2::Y, Vec2::ONE].map(|corner| pane.point(corner)));
    }
    let room_from_patient = pose.patient_from_room.inverse();
    points.iter_mut().for_each(|point| *point = room_from_patient.transform_point3(*point));
    let orthographic = world.only::<Viewer>()?.orbit.is_some_and(|orbit| orbit.orthographic);
    Some(Orbit { orthographic, ..Orbit::framing(&points, bearing, aspect) })
}

/// Where the camera is in the window's main view.
pub fn current(world: &World) -> Option<Orbit> {
    orbit(world, world.the::<Desk>().shows_panes(), world.resource::<Aspect>().0)
}

pub fn jump(world: &mut World, orbit: Orbit) {
    if let Some(rig) = world.entity_with::<PanOrbitCamera>() {
        world.despawn(rig);
    }
    world.change(|viewer: &mut Viewer| viewer.orbit = Some(orbit));
}

pub fn glide(world: &mut World, to: Orbit) {
    let from = current(world).unwrap_or(to);
    jump(world, to);
    if !world.contains_resource::<ActiveCameraData>() {
        return;
    }
    const SMOOTHNESS: f32 = 0.75;
    let yaw = from.bearing.longitude_deg.to_radians();
    let shortest_turn = Bearing::new(0.0, to.bearing.longitude_deg - from.bearing.longitude_deg).longitude_deg;
    let rig = PanOrbitCamera {
        focus: from.focus,
        radius: Some(from.distance_mm),
        yaw: Some(yaw),
        pitch: Some(from.bearing.latitude_deg.to_radians()),
        target_focus: to.focus,
        target_radius: to.distance_mm,
        target_yaw: yaw + shortest_turn.to_radians(),
        target_pitch: to.bearing.latitude_deg.to_radians(),
        orbit_smoothness: SMOOTHNESS,
        pan_smoothness: SMOOTHNESS,
        zoom_smoothness: SMOOTHNESS,
        initialized: true,
        ..default()
    };
    world.spawn((rig, Camera { is_active: false, ..default() }));
    world.resource::<Waker>().wake();
}

fn end_glide(
    rigs: Query<(Entity, &PanOrbitCamera)>,
    mut interaction: ResMut<Interaction>,
    waker: Res<Waker>,
    mut commands: Commands,
) {
    for (entity, rig) in &rigs {
        let off = |now: Option<f32>, target: f32| now.map_or(0.0, |now| (now - target).abs());
        let moved = (off(rig.radius, rig.target_radius) + rig.focus.distance(rig.target_focus)) / rig.target_radius;
        if off(rig.yaw, rig.target_yaw) + off(rig.pitch, rig.target_pitch) + moved > 0.01 && rig.target_radius > 0.05 {
            interaction.moved();
            waker.wake_in(Duration::from_millis(40));
        } else {
            commands.entity(entity).despawn();
        }
    }
}

/// Glides to a bearing, and frames everything from there.
pub fn look_from(world: &mut World, bearing: Bearing) {
    if let Some(orbit) = framing(world, bearing, world.the::<Desk>().shows_panes(), world.resource::<Aspect>().0) {
        glide(world, orbit);
    }
}

pub fn frame_everything(world: &mut World) {
    let bearing = world.the::<Viewer>().orbit.map(|orbit| orbit.bearing).unwrap_or_default();
    look_from(world, bearing);
}
