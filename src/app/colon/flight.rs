//! An endoscope's travel along its centerline.

use super::{Centerline, Pairs, Studies};
use crate::app::document::{CenterlineOf, Flown, Travels};
use crate::app::engine::{Interaction, Step, Waker};
use crate::app::scans::Drawable;
use crate::colon::pair::Mapping;
use crate::colon::path::{Flight, Gap};
use crate::colon::reading::Pass;
use crate::scene::{Closeup, Desk, Endoscope, EndoscopeLayout, Slices, Station};
use bevy::ecs::system::SystemParam;
use bevy::math::DVec3;
use bevy::prelude::*;
use std::time::{Duration, Instant};

const STEP_MM: f64 = 3.0;
/// After a frame slower than this, the flight slows down rather than skip wall.
const LONGEST_FRAME_SECONDS: f64 = 0.15;
/// A linked endoscope goes at most this many times as fast as its leader, which slows down for it.
const MOST_FOLLOWERS_PACE: f64 = 1.5;
/// At the greatest speed and in the slowest frame, a linked endoscope moves no farther than this.
const LONGEST_STRIDE_MM: f64 = 45.0;
/// Each finished picture wakes the window for the next step; this is for when there is none.
const LONGEST_SLEEP: Duration = Duration::from_millis(100);

pub(super) fn plugin(app: &mut App) {
    app.add_systems(Update, fly.in_set(Step::Move)).add_observer(drive);
}

/// On an endoscope that is travelling.
#[derive(Component, Default)]
pub struct Playing {
    /// `None` until the first frame in which it can be seen to move.
    last_frame: Option<Instant>,
    /// Where it stops, if not at the colon's end.
    until_mm: Option<f64>,
}

/// What keys, buttons and controllers ask of an endoscope.
#[derive(EntityEvent, Debug, Clone, Copy)]
pub struct Drive {
    pub entity: Entity,
    pub manoeuvre: Manoeuvre,
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Manoeuvre {
    Play,
    /// Plays from the first distance to the second.
    PlayStretch([f64; 2]),
    Pause,
    /// Plays or pauses. At the colon's end, playing turns round.
    Toggle,
    Reverse,
    /// Stops, and moves by so many steps.
    Step(f64),
    /// Stops, and moves as far as it would in so many seconds.
    Push(f64),
    /// Goes to a distance along the centerline, still travelling if it was.
    Seek(f64),
    /// Stops at a station.
    GoTo(Station),
    /// Stops, and looks at a point from an eye, or else from the nearest place on the centerline.
    LookAt(DVec3, Option<DVec3>),
    /// Turns the view by so many degrees, right and up.
    Gaze(Vec2),
    LookAhead,
    /// As [`Self::LookAt`], and zooms the slices onto it. No linked endoscope follows.
    Inspect(DVec3, DVec3, Closeup),
    /// Keeps up with a linked endoscope.
    Follow(Station, Motion),
}

/// An endoscope has moved of its own accord.
#[derive(EntityEvent)]
pub struct Moved {
    pub entity: Entity,
    pub motion: Motion,
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Motion {
    /// Ahead, seeing the wall on the way.
    Flown,
    Jumped,
    /// Only the gaze.
    Turned,
}

impl Manoeuvre {
    fn motion(self) -> Option<Motion> {
        match self {
            Self::Step(ahead) | Self::Push(ahead) if ahead > 0.0 => Some(Motion::Flown),
            Self::Gaze(_) => Some(Motion::Turned),
            Self::Play | Self::Pause | Self::Toggle | Self::Inspect(..) | Self::Follow(..) => None,
            _ => Some(Motion::Jumped),
        }
    }
}

#[derive(SystemParam)]
struct Cockpits<'w, 's> {
    cameras: Query<'w, 's, (&'static mut Endoscope, &'static mut Slices, &'static Travels)>,
    centerlines: Query<'w, 's, (&'static Centerline, &'static CenterlineOf)>,
    flown: Query<'w, 's, &'static mut Flown>,
    interaction: ResMut<'w, Interaction>,
    pairs: Pairs<'w, 's>,
    desk: Res<'w, Desk>,
}

impl Cockpits<'_, '_> {
    fn get(&mut self, camera: Entity) -> Option<Cockpit<'_>> {
        let (endoscope, slices, travels) = self.cameras.get_mut(camera).ok()?;
        let (centerline, colon) = self.centerlines.get(travels.0).ok()?;
        Some(Cockpit {
            endoscope: endoscope.into_inner(),
            slices: slices.into_inner(),
            flight: &centerline.flight,
            flown: &mut self.flown.get_mut(colon.0).ok()?.into_inner().0,
            interaction: &mut self.interaction,
            escort: self.pairs.studies.of(camera).and_then(|study| self.pairs.escort(study, &self.desk)),
        })
    }
}

/// One endoscope, with all that its moving changes.
struct Cockpit<'a> {
    endoscope: &'a mut Endoscope,
    slices: &'a mut Slices,
    flight: &'a Flight,
    flown: &'a mut Vec<Pass>,
    interaction: &'a mut Interaction,
    /// To the other position, while its endoscope travels along and is shown.
    escort: Option<&'a Mapping>,
}

impl Cockpit<'_> {
    /// Puts the endoscope somewhere, and its slices with it.
    fn go_to(&mut self, station: Station) {
        let on_line = self.flight.pose(station.at_mm, station.backward).position;
        self.slices.crosshair = Some(station.closeup.map_or(on_line, |[_, target]| target).as_vec3());
        self.slices.closeup = None;
        self.endoscope.station = station;
    }

    /// Moves ahead, or back if `mm` is negative, jumping any gap. Returns false at the colon's end.
    fn travel(&mut self, mm: f64) -> bool {
        let (station, length_mm) = (self.endoscope.station, self.flight.length_mm());
        let along_mm = self.paced(if station.backward { -mm } else { mm });
        let unbounded_mm = station.at_mm + along_mm;
        let at_mm = self.past_gap(unbounded_mm, along_mm.signum()).clamp(0.0, length_mm);
        self.go_to(Station { at_mm, closeup: None, ..station });
        self.interaction.moved();
        if mm > 0.0 {
            self.record([station.at_mm, at_mm]);
        }
        (0.0..=length_mm).contains(&unbounded_mm)
    }

    /// A step, shortened where the other position has much more wall to show in it.
    fn paced(&self, step_mm: f64) -> f64 {
        let at_mm = self.endoscope.station.at_mm;
        let Some(escort) = self.escort.filter(|escort| escort.gap(at_mm).is_none()) else { return step_mm };
        let is_hurried = |mm: &f64| {
            (escort.along_mm(at_mm + mm) - escort.along_mm(at_mm)).abs() > MOST_FOLLOWERS_PACE * step_mm.abs()
        };
        let mut shorter = (0..12).map(|times| step_mm * 0.7f64.powi(times));
        shorter.find(|mm| !is_hurried(mm)).unwrap_or(step_mm / 100.0)
    }

    /// The next place at which there is wall to see, in this position or in the escort's.
    fn past_gap(&self, mm: f64, direction: f64) -> f64 {
        let Some(Gap { from_mm, to_mm, .. }) = self.flight.gap_at(mm) else { return mm };
        let mut within =
            (0..).map(|step| mm + direction * f64::from(step)).take_while(|mm| (from_mm..to_mm).contains(mm));
        let open_there = self.escort.and_then(|escort| within.find(|&mm| escort.gap(mm).is_none()));
        open_there.unwrap_or(if direction < 0.0 { from_mm } else { to_mm })
    }

    /// Notes a stretch as seen.
    fn record(&mut self, [from_mm, to_mm]: [f64; 2]) {
        let Endoscope { station, fov_deg, layout, .. } = *self.endoscope;
        if (to_mm < from_mm) != station.backward {
            return;
        }
        let fov_deg = if layout == EndoscopeLayout::Cube { 360.0 } else { fov_deg.into() };
        Pass { from_mm, to_mm, fov_deg }.record(self.flown);
        if layout == EndoscopeLayout::Rear {
            Pass { from_mm: to_mm, to_mm: from_mm, fov_deg }.record(self.flown);
        }
    }

    fn look_at(&mut self, point: DVec3, eye: Option<DVec3>) {
        let (at_mm, backward) = (self.flight.nearest_mm(eye.unwrap_or(point)), self.endoscope.station.backward);
        let eye = eye.unwrap_or(self.flight.pose(at_mm, backward).position);
        let is_off_line = eye.distance(point) > 0.5 * self.flight.radius_at(at_mm);
        self.go_to(Station { at_mm, backward, closeup: is_off_line.then_some([eye, point]), ..default() });
    }

    fn reverse(&mut self) {
        let Station { at_mm, backward, .. } = self.endoscope.station;
        self.go_to(Station { at_mm, backward: !backward, ..default() });
    }

    fn is_at_end(&self) -> bool {
        let Station { at_mm, backward, .. } = self.endoscope.station;
        if backward { at_mm <= 0.0 } else { at_mm >= self.flight.length_mm() }
    }
}

fn drive(drive: On<Drive>, mut cockpits: Cockpits, playing: Query<(), With<Playing>>, mut commands: Commands) {
    use Manoeuvre::*;
    let Some(mut cockpit) = cockpits.get(drive.entity) else { return };
    let (station, is_playing) = (cockpit.endoscope.station, playing.contains(drive.entity));
    match drive.manoeuvre {
        Toggle if !is_playing && cockpit.is_at_end() => cockpit.reverse(),
        Play | Pause | Toggle => {}
        PlayStretch([at_mm, _]) => cockpit.go_to(Station { at_mm, ..default() }),
        Reverse => cockpit.reverse(),
        Step(steps) => _ = cockpit.travel(steps * STEP_MM),
        Push(seconds) => _ = cockpit.travel(seconds * cockpit.endoscope.speed_mm_per_s),
        Seek(at_mm) => cockpit.go_to(Station { at_mm, closeup: None, ..station }),
        GoTo(station) => cockpit.go_to(station),
        LookAt(point, eye) => cockpit.look_at(point, eye),
        Gaze(turn_deg) => {
            let gaze = station.gaze_deg + turn_deg;
            cockpit.endoscope.station.gaze_deg = Vec2::new(gaze.x % 360.0, gaze.y.clamp(-90.0, 90.0));
        }
        LookAhead => {
            cockpit.endoscope.station = Station { at_mm: station.at_mm, backward: station.backward, ..default() };
            (cockpit.endoscope.overview, cockpit.slices.closeup) = (None, None);
        }
        Inspect(point, eye, closeup) => {
            cockpit.look_at(point, Some(eye));
            (cockpit.slices.crosshair, cockpit.slices.closeup) = (Some(point.as_vec3()), Some(closeup));
        }
        Follow(turned, Motion::Turned) => cockpit.endoscope.station.gaze_deg = turned.gaze_deg,
        Follow(next, motion) => {
            cockpit.go_to(next);
            // One that had to catch up first has not seen what lay between.
            let is_abreast = (next.at_mm - station.at_mm).abs() < LONGEST_STRIDE_MM;
            if motion == Motion::Flown && is_abreast && cockpit.escort.is_some() {
                cockpit.record([station.at_mm, next.at_mm]);
            }
        }
    }
    if let Some(motion) = drive.manoeuvre.motion() {
        commands.trigger(Moved { entity: drive.entity, motion });
    }
    let mut camera = commands.entity(drive.entity);
    match drive.manoeuvre {
        Toggle if is_playing => camera.remove::<Playing>(),
        Play | Toggle => camera.insert(Playing::default()),
        PlayStretch([_, to_mm]) => camera.insert(Playing { last_frame: None, until_mm: Some(to_mm) }),
        Pause | Step(_) | Push(_) | GoTo(_) | LookAt(..) | Inspect(..) | Follow(..) => camera.remove::<Playing>(),
        Reverse | Seek(_) | Gaze(_) | LookAhead => return,
    };
}

/// Only a wall that is shown is flown along, since that counts as having seen it.
fn fly(
    mut players: Query<(Entity, &mut Playing)>,
    mut cockpits: Cockpits,
    studies: Studies,
    walls: Query<(), With<Drawable>>,
    desk: Res<Desk>,
    waker: Res<Waker>,
    mut commands: Commands,
) {
    for (camera, mut playing) in &mut players {
        let Some(study) = studies.shown(&desk).into_iter().find(|study| study.endoscope == camera) else {
            commands.entity(camera).remove::<Playing>();
            continue;
        };
        let Some(mut cockpit) = cockpits.get(camera).filter(|_| walls.contains(study.colon)) else { continue };
        let since = playing.last_frame.replace(Instant::now());
        let seconds = since.map_or(0.0, |last| last.elapsed().as_secs_f64().min(LONGEST_FRAME_SECONDS));
        let is_at_end = !cockpit.travel(cockpit.endoscope.speed_mm_per_s * seconds);
        if is_at_end || playing.until_mm.is_some_and(|mm| cockpit.endoscope.station.at_mm >= mm) {
            commands.entity(camera).remove::<Playing>();
        }
        commands.trigger(Moved { entity: camera, motion: Motion::Flown });
        waker.wake_in(LONGEST_SLEEP);
    }
}
