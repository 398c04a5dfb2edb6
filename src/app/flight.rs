//! The endoscope: its camera, and its travel along the centerline.

use super::Step;
use super::colon::Course;
use super::derived::{self, Derived, Same};
use super::draw::{Lines, Shot, Strands};
use super::interaction::Interaction;
use super::parts::Parts;
use super::scans::Drawable;
use super::wake::Waker;
use crate::colon::path::{Flight, Pose};
use crate::colon::reading::Pass;
use crate::progress::Progress;
use crate::raycast::{self, Background, Layer, Style, View};
use crate::scene::{ColonStudy, Desk, Endoscope, EndoscopeLayout, Reading, Slices, Station, Viewer, Workspace};
use bevy::math::DVec3;
use bevy::prelude::*;
use std::time::{Duration, Instant};

const STEP_MM: f64 = 3.0;
/// How far ahead the camera's target lies, which is where a stereo pair coincides.
const FOCUS_MM: f32 = 30.0;
const HEADLIGHT_REACH_MM: f32 = 55.0;

pub(super) fn plugin(app: &mut App) {
    app.add_systems(Update, fly.in_set(Step::Move));
}

/// On an endoscope that is travelling.
#[derive(Component, Default)]
pub struct Playing {
    /// `None` until the first frame in which it can be seen to move.
    last_frame: Option<Instant>,
    /// Where it stops, if not at the colon's end.
    until_mm: Option<f64>,
}

/// The camera at a pose, turned right and up.
pub fn camera(pose: &Pose, gaze_deg: Vec2, fov_deg: f32) -> raycast::Camera {
    let (eye, forward, up) = (pose.position.as_vec3(), pose.forward.as_vec3(), pose.up.as_vec3());
    let turn = Quat::from_axis_angle(up, -gaze_deg.x.to_radians())
        * Quat::from_axis_angle(forward.cross(up), gaze_deg.y.to_radians());
    let projection = raycast::Projection::perspective(fov_deg);
    raycast::Camera { eye, target: eye + turn * forward * FOCUS_MM, up: turn * up, projection }
}

/// Where the endoscope is and which way it points, before the user turns the view.
pub fn pose(flight: &Flight, station: &Station) -> Pose {
    let on_line = flight.pose(station.at_mm, station.backward);
    let Some([position, target]) = station.closeup else { return on_line };
    let forward = (target - position).normalize_or(on_line.forward);
    Pose { position, forward, up: bevy::math::DQuat::from_rotation_arc(on_line.forward, forward) * on_line.up }
}

/// What the endoscope sees, once its wall is ready.
pub fn shot(world: &World) -> Option<Shot> {
    let (entity, endoscope) = *world.all::<Endoscope>().first()?;
    let mut layer = Layer::new(world.get::<Drawable>(entity)?.prepared.clone(), endoscope.look.clone()?);
    layer.mask = super::reading::mask(world);
    let shared = world.only::<Viewer>()?.style.clone();
    let headlight_reach_mm = shared.headlight_reach_mm.or(Some(HEADLIGHT_REACH_MM));
    let style = Style { crop: None, clip: None, background: Background::Black, headlight_reach_mm, ..shared };
    let pose = pose(&world.get::<Course>(entity)?.flight, &endoscope.station);
    let mut shot = Shot::of(View {
        camera: camera(&pose, endoscope.station.gaze_deg, endoscope.fov_deg),
        style,
        layers: vec![layer],
    });
    if let Some(Guide(line)) = world.get::<Guide>(entity).filter(|_| endoscope.centerline_inside) {
        shot.lines.push(Lines { all: line.clone(), few: line.clone(), tube_mm: Some(endoscope.centerline_mm) });
    }
    Some(shot)
}

/// The centerline as the endoscope sees it: a little below the camera, which would otherwise be inside it.
#[derive(Component)]
struct Guide(Same<Strands>);

impl Derived for Guide {
    type Key = Same<Flight>;

    fn title(_: &Self::Key) -> String {
        String::new()
    }

    fn compute(flight: &Self::Key, _: &Progress) -> anyhow::Result<Self> {
        let stations: Vec<f64> = (0..=flight.length_mm() as u32).map(f64::from).collect();
        let mut strands = Strands::default();
        for piece in stations.split(|&mm| flight.gap_at(mm).is_some()) {
            strands.push(piece.iter().map(|&mm| {
                let pose = flight.pose(mm, false);
                (
                    (pose.position - pose.up * (0.4 * flight.radius_at(mm)).min(3.0)).as_vec3(),
                    Vec3::new(0.43, 0.9, 0.59),
                )
            }));
        }
        Ok(Self(strands.into()))
    }
}

fn fly(world: &mut World) {
    let Some((entity, flight)) = world.all::<Course>().first().map(|&(entity, course)| (entity, course.flight.clone()))
    else {
        return;
    };
    derived::ensure::<Guide>(world, entity, flight);
    let is_shown = world.contains_resource::<bevy::winit::WinitSettings>() && world.get::<Drawable>(entity).is_some();
    if world.the::<Desk>().workspace != Workspace::Colon {
        world.entity_mut(entity).remove::<Playing>();
    }
    let Some(mut playing) = world.get_mut::<Playing>(entity).filter(|_| is_shown) else { return };
    // After a slow frame the flight slows down rather than skip wall.
    let seconds = playing.last_frame.replace(Instant::now()).map_or(0.0, |last| last.elapsed().as_secs_f64().min(0.15));
    let (until_mm, endoscope) = (playing.until_mm, world.the::<Endoscope>());
    let arrived = !travel(world, endoscope.speed_mm_per_s * seconds);
    if arrived || until_mm.is_some_and(|mm| endoscope.station.at_mm >= mm) {
        world.entity_mut(entity).remove::<Playing>();
    }
    // Each finished picture wakes the window for the next step; this is for when there is none.
    world.resource::<Waker>().wake_in(Duration::from_millis(100));
}

/// Moves ahead, or back if `mm` is negative, jumping any gap. Returns false at the colon's end.
pub fn travel(world: &mut World, mm: f64) -> bool {
    let Some(flight) = world.only::<Course>().map(|course| course.flight.clone()) else { return false };
    let Endoscope { station, fov_deg, layout, .. } = world.the();
    let along_mm = if station.backward { -mm } else { mm };
    let unbounded_mm = station.at_mm + along_mm;
    let beyond = |gap: crate::colon::path::Gap| if along_mm < 0.0 { gap.from_mm } else { gap.to_mm };
    let at_mm = flight.gap_at(unbounded_mm).map_or(unbounded_mm, beyond).clamp(0.0, flight.length_mm());
    go_to(world, Station { at_mm, closeup: None, ..station });
    world.resource_mut::<Interaction>().moved();
    if mm > 0.0 {
        let fov_deg = if layout == EndoscopeLayout::Cube { 360.0 } else { fov_deg.into() };
        let pass = Pass { from_mm: station.at_mm, to_mm: at_mm, fov_deg };
        world.change(|reading: &mut Reading| {
            pass.record(&mut reading.flown);
            if layout == EndoscopeLayout::Rear {
                Pass { from_mm: pass.to_mm, to_mm: pass.from_mm, ..pass }.record(&mut reading.flown);
            }
        });
    }
    (0.0..=flight.length_mm()).contains(&unbounded_mm)
}

/// Puts the endoscope somewhere, and the slices with it.
pub fn go_to(world: &mut World, station: Station) {
    let on_line = world.only::<Course>().map(|course| course.flight.pose(station.at_mm, station.backward).position);
    let crosshair = station.closeup.map(|[_, target]| target).or(on_line).map(|point| point.as_vec3());
    world.change(|endoscope: &mut Endoscope| endoscope.station = station);
    world.change(|slices: &mut Slices| slices.crosshair = crosshair);
}

/// Goes to a place on the centerline, still travelling if it was.
pub fn seek(world: &mut World, at_mm: f64) {
    let station = world.the::<Endoscope>().station;
    go_to(world, Station { at_mm, closeup: None, ..station });
}

/// Stops, and looks at a point from `eye`, or else from the nearest place on the centerline.
pub fn look_at(world: &mut World, point: DVec3, eye: Option<DVec3>) {
    let Some(flight) = world.only::<Course>().map(|course| course.flight.clone()) else { return };
    let (at_mm, backward) = (flight.nearest_mm(eye.unwrap_or(point)), world.the::<Endoscope>().station.backward);
    let eye = eye.unwrap_or(flight.pose(at_mm, backward).position);
    let is_off_line = eye.distance(point) > 0.5 * flight.radius_at(at_mm);
    pause(world);
    go_to(world, Station { at_mm, backward, closeup: is_off_line.then_some([eye, point]), gaze_deg: Vec2::ZERO });
}

pub fn look_ahead(world: &mut World) {
    world.change(|endoscope: &mut Endoscope| {
        (endoscope.station.closeup, endoscope.station.gaze_deg, endoscope.overview) = default()
    });
}

fn play(world: &mut World, until_mm: Option<f64>) {
    if let Some(entity) = world.entity_with::<ColonStudy>() {
        world.entity_mut(entity).insert(Playing { last_frame: None, until_mm });
    }
}

pub fn play_when_shown(world: &mut World) {
    play(world, None);
}

pub fn play_stretch(world: &mut World, from_mm: f64, to_mm: f64) {
    go_to(world, Station { at_mm: from_mm, ..default() });
    play(world, Some(to_mm));
}

pub fn pause(world: &mut World) {
    if let Some(entity) = world.entity_with::<Playing>() {
        world.entity_mut(entity).remove::<Playing>();
    }
}

/// Plays or pauses. At the colon's end, playing turns round.
pub fn toggle(world: &mut World) {
    if world.only::<Playing>().is_some() {
        return pause(world);
    }
    let (station, length_mm) =
        (world.the::<Endoscope>().station, world.only::<Course>().map(|course| course.flight.length_mm()));
    if length_mm
        .is_some_and(|length_mm| if station.backward { station.at_mm <= 0.0 } else { station.at_mm >= length_mm })
    {
        reverse(world);
    }
    play(world, None);
}

pub fn reverse(world: &mut World) {
    let station = world.the::<Endoscope>().station;
    go_to(world, Station { at_mm: station.at_mm, backward: !station.backward, ..default() });
}

/// Stops, and moves by so many steps.
pub fn step(world: &mut World, steps: f64) {
    pause(world);
    travel(world, steps * STEP_MM);
}
