//! VR: where the player stands in the patient, and what the controllers do. `runtime` joins it to OpenXR.
//!
//! Play space is the headset's: metres, y up, and -z ahead.

mod runtime;
#[cfg(test)]
mod tests;

pub(super) use runtime::{find_headset, with_openxr};

use super::colon::Course;
use super::draw::{Lines, Shot, Strands};
use super::interaction::Interaction;
use super::model::{self, Pose};
use super::parts::Parts;
use super::{Step, derived::Same, flight};
use crate::raycast::Ray;
use crate::scene::{Bearing, Desk, Endoscope, Mirror, Viewer, Workspace};
use bevy::math::Affine3A;
use bevy::prelude::*;

/// How large the colon's mean radius and the model's diagonal seem, and how far ahead the model floats.
const RADIUS_M: f32 = 1.2;
const DIAGONAL_M: f32 = 0.8;
const AHEAD_M: f32 = 0.9;
/// The flight turns the player no faster than this.
const MOST_TURN_DEG_PER_S: f32 = 30.0;
const DEAD_ZONE: f32 = 0.15;

pub(super) fn plugin(app: &mut App) {
    app.add_plugins((rig_plugin, runtime::plugin));
}

fn rig_plugin(app: &mut App) {
    app.world_mut().spawn((Controls::default(), Rig::default()));
    app.add_systems(Update, steer.in_set(Step::Move));
}

/// The headset and the controllers in this frame.
#[derive(Component, Debug, Clone, Default)]
struct Controls {
    head: Option<Vec3>,
    hands: [Hand; 2],
    /// Since the last frame.
    seconds: f32,
}

#[derive(Debug, Clone, Copy, Default)]
struct Hand {
    /// It points along -z.
    pose: Option<Transform>,
    grabs: bool,
    /// Forward is positive.
    stick: f32,
    /// These two are set only in the frame of the press.
    pauses: bool,
    reverses: bool,
}

#[derive(Component, Debug, Clone, Default, PartialEq)]
struct Rig {
    /// Where the head first was. The centerline passes through here.
    seat: Option<Vec3>,
    /// How far the player has carried the model.
    carried: Vec3,
    /// The flight's direction about the patient's front-to-back axis.
    heading: Option<f32>,
    holds: [Option<Hold>; 2],
    patient_from_play: Affine3A,
}

#[derive(Debug, Clone, Copy, PartialEq)]
enum Hold {
    /// With the hand's last pose.
    Model(Transform),
    /// With where the mirror's middle is in the hand's own space.
    Mirror(Entity, Vec3),
}

fn is_in_colon(world: &World) -> bool {
    world.the::<Desk>().workspace == Workspace::Colon
}

fn steer(world: &mut World) {
    let (controls, Some(entity)) = (world.the::<Controls>(), world.entity_with::<Rig>()) else { return };
    world.edit(entity, |world, rig: &mut Rig| {
        rig.seat = rig.seat.or(controls.head);
        let push = controls.hands.iter().map(|hand| hand.stick).filter(|stick| stick.abs() > DEAD_ZONE).sum::<f32>();
        let push_seconds = push.clamp(-1.0, 1.0) * controls.seconds;
        if is_in_colon(world) {
            rig.fly(world, &controls, push_seconds)
        } else {
            rig.handle(world, &controls, push_seconds)
        }
    });
}

impl Rig {
    /// The patient's front is always up, as for one who lies on the back, and the player only ever turns about it.
    fn fly(&mut self, world: &mut World, controls: &Controls, push_seconds: f32) -> Option<()> {
        let course = world.only::<Course>()?.clone();
        if controls.hands.iter().any(|hand| hand.pauses) {
            flight::toggle(world);
        }
        if controls.hands.iter().any(|hand| hand.reverses) {
            flight::reverse(world);
            // A cut is easier on the stomach than a half turn.
            self.heading = None;
        }
        if push_seconds != 0.0 {
            flight::pause(world);
            flight::travel(world, world.the::<Endoscope>().speed_mm_per_s * f64::from(push_seconds));
        }
        let pose = flight::pose(&course.flight, &world.the::<Endoscope>().station);
        let level = Vec2::new(pose.forward.z as f32, pose.forward.x as f32);
        let heading = self.heading.get_or_insert(level.to_angle());
        // Where the colon runs up or down, its heading means little.
        let most_turn = MOST_TURN_DEG_PER_S.to_radians() * controls.seconds * level.length_squared();
        *heading += Vec2::from_angle(-*heading).rotate(level).to_angle().clamp(-most_turn, most_turn);
        let (up, back) = (Vec3::NEG_Y, -Vec3::new(heading.sin(), 0.0, heading.cos()));
        let open_mm: Vec<_> = course.colon.centerline.radii_mm.iter().filter(|&&mm| mm > 0.0).collect();
        let mm_per_m = (open_mm.iter().copied().sum::<f64>() / open_mm.len().max(1) as f64) as f32 / RADIUS_M;
        self.patient_from_play = placed([up.cross(back), up, back], mm_per_m, self.seat?, pose.position.as_vec3());
        Some(())
    }

    fn handle(&mut self, world: &mut World, controls: &Controls, push_seconds: f32) -> Option<()> {
        let pose = model::pose(world)?;
        self.carried.z += push_seconds * 0.5;
        if controls.hands.iter().any(|hand| hand.reverses) {
            (self.seat, self.carried) = (controls.head, Vec3::ZERO);
        }
        let room_from_play = self.room_from_play(world, &pose)?;
        for (number, hand) in controls.hands.iter().enumerate() {
            let Some(now) = hand.pose.filter(|_| hand.grabs) else {
                self.holds[number] = None;
                continue;
            };
            world.resource_mut::<Interaction>().moved();
            match self.holds[number].get_or_insert_with(|| grab(world, &pose, room_from_play, now)) {
                Hold::Model(before) => {
                    let (axis, angle) = (now.rotation * before.rotation.inverse()).to_axis_angle();
                    let turn = Quat::from_axis_angle(room_from_play.transform_vector3(axis).normalize(), angle);
                    world.change(|viewer: &mut Viewer| viewer.rotation = (turn * viewer.rotation).normalize());
                    self.carried += now.translation - std::mem::replace(before, now).translation;
                }
                Hold::Mirror(entity, in_hand) => {
                    let outward = room_from_play.transform_point3(now.transform_point(*in_hand)) - pose.centre;
                    if let Some(mut mirror) = world.get_mut::<Mirror>(*entity) {
                        mirror.bearing = Bearing::toward(outward);
                        mirror.distance = (outward.length() / pose.diagonal_mm).clamp(Mirror::LEAST_DISTANCE, 3.0);
                    }
                }
            }
        }
        self.patient_from_play = model::pose(world)?.patient_from_room * self.room_from_play(world, &pose)?;
        Some(())
    }

    /// The player stands upright, on the side of the window's camera.
    fn room_from_play(&self, world: &World, pose: &Pose) -> Option<Affine3A> {
        let longitude_deg = world.only::<Viewer>()?.orbit.map_or(0.0, |orbit| orbit.bearing.longitude_deg);
        let place = self.seat? + Vec3::NEG_Z * AHEAD_M + self.carried;
        Some(placed(Bearing::new(0.0, longitude_deg).axes(), pose.diagonal_mm / DIAGONAL_M, place, pose.centre))
    }
}

/// The map from play space that gives its axes these directions, and takes one point to another.
fn placed([x, y, z]: [Vec3; 3], mm_per_m: f32, from: Vec3, to: Vec3) -> Affine3A {
    let matrix = Mat3::from_cols(x, y, z) * mm_per_m;
    Affine3A::from_mat3_translation(matrix, to - matrix * from)
}

/// The mirror that the hand points at past the model, or else the model.
fn grab(world: &World, pose: &Pose, room_from_play: Affine3A, hand: Transform) -> Hold {
    let patient_from_hand = pose.patient_from_room * room_from_play * hand.compute_affine();
    let direction = patient_from_hand.transform_vector3(Vec3::NEG_Z).normalize();
    let ray = Ray { origin: patient_from_hand.translation.into(), direction };
    let is_free = |shot: Shot| crate::raycast::pick(&shot.view, ray).is_none();
    let panes = model::panes(world, pose).into_iter().filter(|(entity, _)| world.get::<Mirror>(*entity).is_some());
    let hits = panes.filter_map(|(entity, pane)| Some((pane.hit(ray)?.0, entity, pane.point(Vec2::splat(0.5)))));
    let nearest = hits.min_by(|a, b| a.0.total_cmp(&b.0));
    match nearest.filter(|_| world.the::<Desk>().shows_panes() && model::shot(world, false, 1.0).is_none_or(is_free)) {
        Some((_, mirror, middle)) => Hold::Mirror(mirror, patient_from_hand.inverse().transform_point3(middle)),
        None => Hold::Model(hand),
    }
}

/// What the headset shows, with a beam from each controller. Its eyes replace the shot's camera.
fn shot(world: &World) -> Option<Shot> {
    if is_in_colon(world) {
        return flight::shot(world).map(|shot| shot.draft_form());
    }
    let mut shot = model::shot(world, world.the::<Desk>().shows_panes(), 1.0)?.draft_form();
    let (patient_from_play, mut beams) = (world.only::<Rig>()?.patient_from_play, Strands::default());
    for hand in world.only::<Controls>()?.hands.iter().filter_map(|hand| hand.pose) {
        let end = |metres| patient_from_play.transform_point3(hand.transform_point(Vec3::NEG_Z * metres));
        beams.push([(end(0.0), Vec3::ONE), (end(0.6), Vec3::new(0.3, 0.7, 0.9))]);
    }
    let beams = Same::from(beams);
    shot.lines.push(Lines { all: beams.clone(), few: beams, tube_mm: Some(0.004 * patient_from_play.x_axis.length()) });
    Some(shot)
}
