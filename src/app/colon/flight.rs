//! An endoscope's travel along its centerline.

use super::{Centerline, Studies};
use crate::app::document::{CenterlineOf, Flown, Travels};
use crate::app::engine::{Interaction, Step, Waker};
use crate::app::scans::Drawable;
use crate::colon::path::{Flight, Gap};
use crate::colon::reading::Pass;
use crate::scene::{Desk, Endoscope, EndoscopeLayout, Slices, Station};
use bevy::ecs::system::SystemParam;
use bevy::math::DVec3;
use bevy::prelude::*;
use std::time::{Duration, Instant};

const STEP_MM: f64 = 3.0;
/// After a frame slower than this, the flight slows down rather than skip wall.
const LONGEST_FRAME_SECONDS: f64 = 0.15;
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
}

#[derive(SystemParam)]
struct Cockpits<'w, 's> {
    cameras: Query<'w, 's, (&'static mut Endoscope, &'static mut Slices, &'static Travels)>,
    centerlines: Query<'w, 's, (&'static Centerline, &'static CenterlineOf)>,
    flown: Query<'w, 's, &'static mut Flown>,
    interaction: ResMut<'w, Interaction>,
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
}

impl Cockpit<'_> {
    /// Puts the endoscope somewhere, and its slices with it.
    fn go_to(&mut self, station: Station) {
        let on_line = self.flight.pose(station.at_mm, station.backward).position;
        self.slices.crosshair = Some(station.closeup.map_or(on_line, |[_, target]| target).as_vec3());
        self.endoscope.station = station;
    }

    /// Moves ahead, or back if `mm` is negative, jumping any gap. Returns false at the colon's end.
    fn travel(&mut self, mm: f64) -> bool {
        let Endoscope { station, fov_deg, layout, .. } = *self.endoscope;
        let length_mm = self.flight.length_mm();
        let along_mm = if station.backward { -mm } else { mm };
        let unbounded_mm = station.at_mm + along_mm;
        let beyond = |gap: Gap| if along_mm < 0.0 { gap.from_mm } else { gap.to_mm };
        let at_mm = self.flight.gap_at(unbounded_mm).map_or(unbounded_mm, beyond).clamp(0.0, length_mm);
        self.go_to(Station { at_mm, closeup: None, ..station });
        self.interaction.moved();
        if mm > 0.0 {
            let fov_deg = if layout == EndoscopeLayout::Cube { 360.0 } else { fov_deg.into() };
            let pass = Pass { from_mm: station.at_mm, to_mm: at_mm, fov_deg };
            pass.record(self.flown);
            if layout == EndoscopeLayout::Rear {
                Pass { from_mm: pass.to_mm, to_mm: pass.from_mm, ..pass }.record(self.flown);
            }
        }
        (0.0..=length_mm).contains(&unbounded_mm)
    }

    fn look_at(&mut self, point: DVec3, eye: Option<DVec3>) {
        let (at_mm, backward) = (self.flight.nearest_mm(eye.unwrap_or(point)), self.endoscope.station.backward);
        let eye = eye.unwrap_or(self.flight.pose(at_mm, backward).position);
        let is_off_line = eye.distance(point) > 0.5 * self.flight.radius_at(at_mm);
        self.go_to(Station { at_mm, backward, closeup: is_off_line.then_some([eye, point]), gaze_deg: Vec2::ZERO });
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
            cockpit.endoscope.station = Station { closeup: None, gaze_deg: Vec2::ZERO, ..station };
            cockpit.endoscope.overview = None;
        }
    }
    let mut camera = commands.entity(drive.entity);
    match drive.manoeuvre {
        Toggle if is_playing => camera.remove::<Playing>(),
        Play | Toggle => camera.insert(Playing::default()),
        PlayStretch([_, to_mm]) => camera.insert(Playing { last_frame: None, until_mm: Some(to_mm) }),
        Pause | Step(_) | Push(_) | GoTo(_) | LookAt(..) => camera.remove::<Playing>(),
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
        waker.wake_in(LONGEST_SLEEP);
    }
}
