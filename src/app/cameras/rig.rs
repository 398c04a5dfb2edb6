//! bevy_panorbit_camera turns, pans, zooms and eases every orbiting camera.
//!
//! The scene holds each camera's goal, and its rig holds where it is on the way there. A goal that something else
//! has set, such as a scene that was opened, is not the rig's, so the camera cuts to it.

use crate::app::engine::{Interaction, Waker};
use crate::raycast::{self, half_tangent};
use crate::scene::{Bearing, Orbit};
use bevy::ecs::message::MessageCursor;
use bevy::ecs::system::SystemParam;
use bevy::input::gestures::PinchGesture;
use bevy::input::mouse::{MouseMotion, MouseScrollUnit, MouseWheel};
use bevy::prelude::*;
use bevy_panorbit_camera::{
    ActiveCameraData, PanOrbitCamera, PanOrbitCameraPlugin, PanOrbitCameraSystemSet, TrackpadBehavior,
};
use std::time::Duration;

/// What one notch of the wheel leaves of the distance, and what the rig takes off for one at a sensitivity of 1.
const ZOOM_PER_NOTCH: f32 = 0.88;
const RIG_ZOOM_PER_NOTCH: f32 = 0.2;
/// In the rig's measure, by which a tenth of the way is left after 0.14 s and after 1.1 s.
const STEERING_SMOOTHNESS: f32 = 0.1;
const GLIDING_SMOOTHNESS: f32 = 0.75;
/// The camera has arrived within this many radians, or this share of its distance: two pixels of a large view.
const ARRIVED: f32 = 0.003;
/// Each finished picture wakes the window for the next step; this is for when there is none.
const STEP: Duration = Duration::from_millis(40);

/// Without this, as in the headless commands, cameras cut to their goals.
pub fn input_plugin(app: &mut App) {
    // The cameras draw to textures, so the views say which of them has the pointer.
    app.add_plugins(PanOrbitCameraPlugin)
        .insert_resource(ActiveCameraData { manual: true, ..default() })
        .init_resource::<Gripped>()
        .add_observer(grip)
        .add_observer(glide)
        .add_systems(PostUpdate, (feed.before(PanOrbitCameraSystemSet), follow.after(PanOrbitCameraSystemSet)));
}

/// A camera has a new goal, for its owner to keep.
#[derive(EntityEvent)]
pub struct Orbited {
    pub entity: Entity,
    pub orbit: Orbit,
}

/// Eases a camera to the goal that it has just been given.
#[derive(EntityEvent)]
pub struct Glide {
    pub entity: Entity,
    pub from: Orbit,
    pub to: Orbit,
}

/// A camera's view has the pointer in this frame.
#[derive(EntityEvent, Clone, Copy)]
pub struct Grip {
    pub entity: Entity,
    pub goal: Orbit,
    /// In the units of the drag.
    pub view_height: f32,
    pub drag: Option<Drag>,
}

/// How far the pointer has moved in this frame, right and down, with which button.
#[derive(Debug, Clone, Copy)]
pub struct Drag {
    pub button: MouseButton,
    pub moved: Vec2,
    /// Otherwise it pans.
    pub turns: bool,
}

impl Drag {
    /// How far a drag across the view's height turns.
    pub const TURN_DEG: f32 = 200.0;
}

#[derive(Resource, Default)]
struct Gripped(Option<Grip>);

/// The goal that the rig is making for, in the scene's terms and in its own.
#[derive(Component)]
struct Aim(Orbit, Setting);

/// An orbit as the rig has it, whose up is y where the room's is z.
#[derive(Clone, Copy, PartialEq)]
struct Setting {
    focus: Vec3,
    yaw: f32,
    pitch: f32,
    radius: f32,
}

impl Setting {
    fn of(Orbit { focus, bearing, distance_mm, .. }: Orbit) -> Self {
        let (yaw, pitch) = (bearing.longitude_deg.to_radians(), bearing.latitude_deg.to_radians());
        Self { focus: Vec3::new(focus.x, focus.z, -focus.y), yaw, pitch, radius: distance_mm }
    }

    fn now(rig: &PanOrbitCamera) -> Option<Self> {
        Some(Self { focus: rig.focus, yaw: rig.yaw?, pitch: rig.pitch?, radius: rig.radius? })
    }

    fn target(rig: &PanOrbitCamera) -> Self {
        Self { focus: rig.target_focus, yaw: rig.target_yaw, pitch: rig.target_pitch, radius: rig.target_radius }
    }

    fn orbit(self, like: Orbit) -> Orbit {
        let (focus, bearing) = (self.focus, Bearing::new(self.pitch.to_degrees(), self.yaw.to_degrees()));
        Orbit { focus: Vec3::new(focus.x, -focus.z, focus.y), bearing, distance_mm: self.radius, ..like }
    }

    fn is_near(self, other: Self) -> bool {
        let moved = ((self.radius - other.radius).abs() + self.focus.distance(other.focus)) / other.radius;
        (self.yaw - other.yaw).abs() + (self.pitch - other.pitch).abs() + moved < ARRIVED
    }
}

#[derive(SystemParam)]
pub struct Rigs<'w, 's> {
    rigs: Query<'w, 's, (&'static Aim, &'static PanOrbitCamera)>,
}

impl Rigs<'_, '_> {
    /// Where a camera is on its way to its goal.
    pub fn now(&self, camera: Entity, goal: Orbit) -> Orbit {
        let rig = self.rigs.get(camera).ok().filter(|(aim, _)| aim.0 == goal);
        let on_the_way = rig.and_then(|(aim, rig)| Setting::now(rig).filter(|now| *now != aim.1));
        on_the_way.map_or(goal, |now| now.orbit(goal))
    }
}

fn rig(from: Orbit, to: Orbit, smoothness: f32) -> impl Bundle {
    let shortest_turn = Bearing::new(0.0, to.bearing.longitude_deg - from.bearing.longitude_deg).longitude_deg;
    let now = Setting::of(from);
    let target = Setting { yaw: now.yaw + shortest_turn.to_radians(), ..Setting::of(to) };
    let mut rig = PanOrbitCamera {
        focus: now.focus,
        yaw: Some(now.yaw),
        pitch: Some(now.pitch),
        radius: Some(now.radius),
        target_focus: target.focus,
        target_yaw: target.yaw,
        target_pitch: target.pitch,
        target_radius: target.radius,
        zoom_lower_limit: 1e-3,
        zoom_upper_limit: Some(1e6),
        trackpad_pinch_to_zoom_enabled: true,
        initialized: true,
        force_update: true,
        ..default()
    };
    set_smoothness(&mut rig, smoothness);
    // The rig pans by the angle where it should by its tangent. With this one, the focus follows the pointer exactly.
    let lens = PerspectiveProjection { fov: 2.0 * half_tangent(raycast::Camera::FOV_DEG), ..default() };
    (rig, Aim(to, target), Projection::Perspective(lens), Camera { is_active: false, ..default() })
}

fn set_smoothness(rig: &mut PanOrbitCamera, smoothness: f32) {
    (rig.orbit_smoothness, rig.pan_smoothness, rig.zoom_smoothness) = (smoothness, smoothness, smoothness);
}

fn glide(glide: On<Glide>, waker: Res<Waker>, mut commands: Commands) {
    commands.entity(glide.entity).try_insert(rig(glide.from, glide.to, GLIDING_SMOOTHNESS));
    waker.wake();
}

fn grip(grip: On<Grip>, aims: Query<&Aim>, mut gripped: ResMut<Gripped>, mut commands: Commands) {
    if !aims.get(grip.entity).is_ok_and(|aim| aim.0 == grip.goal) {
        commands.entity(grip.entity).try_insert(rig(grip.goal, grip.goal, STEERING_SMOOTHNESS));
    }
    gripped.0 = Some(*grip);
}

/// Hands this frame's input to the camera that has the pointer.
fn feed(
    mut gripped: ResMut<Gripped>,
    mut active: ResMut<ActiveCameraData>,
    mut rigs: Query<(&mut PanOrbitCamera, &Projection)>,
    keys: Res<ButtonInput<KeyCode>>,
    mut motions: ResMut<Messages<MouseMotion>>,
    mut wheel: ResMut<Messages<MouseWheel>>,
    mut wheel_cursor: Local<MessageCursor<MouseWheel>>,
    mut pinches: ResMut<Messages<PinchGesture>>,
) {
    // A device's raw motion is not the pointer's: it is not accelerated, and remote desktops and tablets have none.
    motions.clear();
    let lines = wheel_cursor.read(&wheel).filter(|turn| turn.unit == MouseScrollUnit::Line);
    let notches: f32 = lines.map(|turn| turn.y).sum();
    let grip = gripped.0.take();
    let Some((grip, (mut rig, lens))) = grip.and_then(|grip| Some((grip, rigs.get_mut(grip.entity).ok()?))) else {
        active.entity = None;
        // The rig would take these up once it has the pointer.
        wheel.clear();
        return pinches.clear();
    };
    let aspect = if let Projection::Perspective(lens) = lens { lens.aspect_ratio } else { 1.0 };
    *active = ActiveCameraData {
        entity: Some(grip.entity),
        viewport_size: Some(Vec2::new(aspect, 1.0) * grip.view_height),
        // The rig turns once round across this width, and half round across this height.
        window_size: Some(Vec2::new(360.0, 180.0) / Drag::TURN_DEG * grip.view_height),
        manual: true,
    };
    if let Some(Drag { button, moved, turns }) = grip.drag {
        const NO_BUTTON: MouseButton = MouseButton::Other(u16::MAX);
        (rig.button_orbit, rig.button_pan) = if turns { (button, NO_BUTTON) } else { (NO_BUTTON, button) };
        motions.write(MouseMotion { delta: moved });
    }
    // Two fingers zoom as the wheel does, and pan with Shift.
    let shift = [KeyCode::ShiftLeft, KeyCode::ShiftRight].into_iter().find(|&key| keys.pressed(key));
    let panning = TrackpadBehavior::BlenderLike { modifier_pan: shift, modifier_zoom: Some(KeyCode::ControlLeft) };
    rig.trackpad_behavior = if shift.is_some() { panning } else { TrackpadBehavior::Default };
    // The rig adds a frame's notches up, and five in one slow frame would take it through its focus.
    let compounded = (1.0 - ZOOM_PER_NOTCH.powf(notches)) / (RIG_ZOOM_PER_NOTCH * notches);
    rig.zoom_sensitivity = if compounded.is_normal() { compounded } else { 1.0 };
}

/// Tells the scene where the user has steered to, and keeps the frames coming until the camera is there.
fn follow(
    mut rigs: Query<(Entity, &mut Aim, &mut PanOrbitCamera)>,
    mut interaction: ResMut<Interaction>,
    waker: Res<Waker>,
    mut commands: Commands,
) {
    for (entity, mut aim, mut rig) in &mut rigs {
        let (Some(now), target) = (Setting::now(&rig), Setting::target(&rig)) else { continue };
        if target != aim.1 {
            *aim = Aim(target.orbit(aim.0), target);
            set_smoothness(&mut rig, STEERING_SMOOTHNESS);
            commands.trigger(Orbited { entity, orbit: aim.0 });
            interaction.moved();
            waker.wake();
        }
        if now == target {
            continue;
        }
        if now.is_near(target) {
            (rig.focus, rig.radius) = (target.focus, Some(target.radius));
            (rig.yaw, rig.pitch, rig.force_update) = (Some(target.yaw), Some(target.pitch), true);
        }
        interaction.moved();
        waker.wake_in(STEP);
    }
}
