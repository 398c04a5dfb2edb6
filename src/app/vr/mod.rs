//! VR: where the player stands in the patient, and what the controllers do. `runtime` joins it to OpenXR.
//!
//! Play space is the headset's: metres, y up, and -z ahead.

mod runtime;
#[cfg(test)]
mod tests;

pub(super) use runtime::{find_headset, with_openxr};

use crate::app::cameras::TurnModel;
use crate::app::colon::{self, Drive, Endoscopes, Manoeuvre, Studies};
use crate::app::draw::{Lines, Shot, Strands};
use crate::app::engine::{Interaction, Same, Step};
use crate::app::room::{Framing, Room};
use crate::raycast::Ray;
use crate::scene::{Bearing, Desk, Mirror, Pose, Stand, Workspace};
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
    let in_colon = (drive, ride).chain().run_if(is_in_colon);
    let in_room = (handle, stand).chain().run_if(not(is_in_colon));
    app.add_systems(Update, (take_seat, in_colon, in_room).chain().in_set(Step::Move));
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
#[require(Transform, Visibility::Visible)]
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

impl Controls {
    /// How long the sticks have pushed ahead in this frame.
    fn push_seconds(&self) -> f32 {
        let push: f32 = self.hands.iter().map(|hand| hand.stick).filter(|stick| stick.abs() > DEAD_ZONE).sum();
        push.clamp(-1.0, 1.0) * self.seconds
    }
}

fn is_in_colon(desk: Res<Desk>) -> bool {
    desk.workspace == Workspace::Colon
}

fn take_seat(player: Single<(&Controls, &mut Rig)>) {
    let (controls, mut rig) = player.into_inner();
    rig.seat = rig.seat.or(controls.head);
}

/// The controllers do what the keys do.
fn drive(player: Single<(&Controls, &mut Rig)>, studies: Studies, mut commands: Commands) {
    let ((controls, mut rig), Some(study)) = (player.into_inner(), studies.chosen()) else { return };
    let mut drive = |manoeuvre| commands.trigger(Drive { entity: study.endoscope, manoeuvre });
    if controls.hands.iter().any(|hand| hand.pauses) {
        drive(Manoeuvre::Toggle);
    }
    if controls.hands.iter().any(|hand| hand.reverses) {
        drive(Manoeuvre::Reverse);
        // A cut is easier on the stomach than a half turn.
        rig.heading = None;
    }
    if controls.push_seconds() != 0.0 {
        drive(Manoeuvre::Push(controls.push_seconds().into()));
    }
}

/// The patient's front is always up, as for one who lies on the back, and the player only ever turns about it.
fn ride(player: Single<(&Controls, &mut Rig)>, studies: Studies, endoscopes: Endoscopes) {
    let (controls, mut rig) = player.into_inner();
    let Some((endoscope, centerline)) = studies.chosen().and_then(|study| endoscopes.get(study)) else { return };
    let pose = colon::pose(&centerline.flight, &endoscope.station);
    let level = Vec2::new(pose.forward.z as f32, pose.forward.x as f32);
    let heading = rig.heading.get_or_insert(level.to_angle());
    // Where the colon runs up or down, its heading means little.
    let most_turn = MOST_TURN_DEG_PER_S.to_radians() * controls.seconds * level.length_squared();
    *heading += Vec2::from_angle(-*heading).rotate(level).to_angle().clamp(-most_turn, most_turn);
    let (up, back) = (Vec3::NEG_Y, -Vec3::new(heading.sin(), 0.0, heading.cos()));
    let open_mm: Vec<_> = centerline.line().radii_mm.iter().filter(|&&mm| mm > 0.0).collect();
    let mm_per_m = (open_mm.iter().copied().sum::<f64>() / open_mm.len().max(1) as f64) as f32 / RADIUS_M;
    if let Some(seat) = rig.seat {
        rig.patient_from_play = placed([up.cross(back), up, back], mm_per_m, seat, pose.position.as_vec3());
    }
}

/// Lets the hands carry the model and the mirrors.
fn handle(
    player: Single<(&Controls, &mut Rig)>,
    room: Room,
    mut interaction: ResMut<Interaction>,
    mut commands: Commands,
) {
    let ((controls, rig), Some(pose)) = (player.into_inner(), room.model.pose()) else { return };
    let rig = rig.into_inner();
    rig.carried.z += controls.push_seconds() * 0.5;
    if controls.hands.iter().any(|hand| hand.reverses) {
        (rig.seat, rig.carried) = (controls.head, Vec3::ZERO);
    }
    let Some(room_from_play) = rig.room_from_play(&room, &pose) else { return };
    let mut rotation = room.model.viewer().rotation;
    for (hand, hold) in controls.hands.iter().zip(&mut rig.holds) {
        let Some(now) = hand.pose.filter(|_| hand.grabs) else {
            *hold = None;
            continue;
        };
        interaction.moved();
        interaction.editing = true;
        match hold.get_or_insert_with(|| grab(&room, &pose, room_from_play, now)) {
            Hold::Model(before) => {
                let (axis, angle) = (now.rotation * before.rotation.inverse()).to_axis_angle();
                let turn = Quat::from_axis_angle(room_from_play.transform_vector3(axis).normalize(), angle);
                rotation = (turn * rotation).normalize();
                commands.trigger(TurnModel(rotation));
                rig.carried += now.translation - std::mem::replace(before, now).translation;
            }
            Hold::Mirror(entity, in_hand) => {
                let Some(mirror) = room.mirrors.get(*entity).cloned() else { continue };
                let outward = room_from_play.transform_point3(now.transform_point(*in_hand)) - pose.centre;
                let distance = (outward.length() / pose.side_mm).clamp(Stand::LEAST_DISTANCE, Stand::MOST_DISTANCE);
                commands.entity(*entity).insert(Mirror { bearing: Bearing::toward(outward), distance, ..mirror });
            }
        }
    }
}

fn stand(mut rig: Single<&mut Rig>, room: Room) {
    let Some(pose) = room.model.pose() else { return };
    if let Some(room_from_play) = rig.room_from_play(&room, &pose) {
        rig.patient_from_play = pose.patient_from_room * room_from_play;
    }
}

impl Rig {
    /// The player stands upright, on the side of the window's camera.
    fn room_from_play(&self, room: &Room, pose: &Pose) -> Option<Affine3A> {
        let axes = Bearing::new(0.0, room.model.viewer().bearing().longitude_deg).axes();
        let place = self.seat? + Vec3::NEG_Z * AHEAD_M + self.carried;
        Some(placed(axes, pose.side_mm / DIAGONAL_M, place, pose.centre))
    }
}

/// The map from play space that gives its axes these directions, and takes one point to another.
fn placed([x, y, z]: [Vec3; 3], mm_per_m: f32, from: Vec3, to: Vec3) -> Affine3A {
    let matrix = Mat3::from_cols(x, y, z) * mm_per_m;
    Affine3A::from_mat3_translation(matrix, to - matrix * from)
}

/// The mirror that the hand points at past the model, or else the model.
fn grab(room: &Room, pose: &Pose, room_from_play: Affine3A, hand: Transform) -> Hold {
    let patient_from_hand = pose.patient_from_room * room_from_play * hand.compute_affine();
    let direction = patient_from_hand.transform_vector3(Vec3::NEG_Z).normalize();
    let ray = Ray { origin: patient_from_hand.translation.into(), direction };
    let is_free = |shot: Shot| crate::raycast::pick(&shot.view, ray).is_none();
    let panes = room.panes(pose).into_iter().filter(|(entity, _)| room.mirrors.get(*entity).is_some());
    let hits = panes.filter_map(|(entity, pane)| Some((pane.hit(ray)?.0, entity, pane.point(Vec2::splat(0.5)))));
    let nearest = hits.min_by(|a, b| a.0.total_cmp(&b.0));
    match nearest.filter(|_| room.surroundings().with_panes && room.shot(Framing::MODEL_ALONE).is_none_or(is_free)) {
        Some((_, mirror, middle)) => Hold::Mirror(mirror, patient_from_hand.inverse().transform_point3(middle)),
        None => Hold::Model(hand),
    }
}

/// What the headset shows, with a beam from each controller. Its eyes replace the shot's camera.
fn shot(
    player: Single<(&Controls, &Rig)>,
    desk: Res<Desk>,
    studies: Studies,
    endoscopes: Endoscopes,
    room: Room,
) -> Shot {
    if desk.workspace == Workspace::Colon {
        return studies.chosen().and_then(|study| endoscopes.shot(study)).unwrap_or_default().draft_form();
    }
    let mut shot = room.shot(room.surroundings()).unwrap_or_default().draft_form();
    let (controls, Rig { patient_from_play, .. }) = *player;
    let mut beams = Strands::default();
    for hand in controls.hands.iter().filter_map(|hand| hand.pose) {
        let end = |metres| patient_from_play.transform_point3(hand.transform_point(Vec3::NEG_Z * metres));
        beams.push([(end(0.0), Vec3::ONE), (end(0.6), Vec3::new(0.3, 0.7, 0.9))]);
    }
    let beams = Same::from(beams);
    shot.lines.push(Lines { all: beams.clone(), few: beams, tube_mm: Some(0.004 * patient_from_play.x_axis.length()) });
    shot
}
