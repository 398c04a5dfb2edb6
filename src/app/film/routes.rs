//! The camera's way through a film.

use super::{Beside, Playback, Take};
use crate::app::colon::{self, Endoscopes, Pairs, Studies};
use crate::app::room::{Framing, Room};
use crate::colon::path::Flight;
use crate::raycast::{Camera, Projection};
use crate::scene::{Bearing, Desk, Marks, Orbit, Place, Station, Stereo, StereoLayout, Viewer};
use anyhow::{Context, Result, ensure};
use bevy::ecs::system::SystemParam;
use bevy::prelude::*;

const TURN_SECONDS: f64 = 10.0;
const SECONDS_BETWEEN_POSES: f64 = 3.0;
const MOST_FRAMES: usize = 1_000_000;

#[derive(Debug, Clone, Copy, PartialEq, Eq, clap::ValueEnum)]
pub enum Route {
    /// Through the colon
    Flight,
    /// Once round the model
    Turntable,
    /// From one camera bookmark to the next
    Tour,
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Film {
    pub route: Route,
    pub size: [u32; 2],
    pub frames_per_second: u32,
    /// `None` gives the route its natural pace.
    pub frames: Option<usize>,
    pub stereo: Option<Stereo>,
    pub panorama: bool,
}

/// Reads what can be filmed.
#[derive(SystemParam)]
pub struct Sets<'w, 's> {
    pub room: Room<'w, 's>,
    pub studies: Studies<'w, 's>,
    pub endoscopes: Endoscopes<'w, 's>,
    pairs: Pairs<'w, 's>,
    desk: Res<'w, Desk>,
    marks: Res<'w, Marks>,
}

impl Film {
    /// The usual size of a 360 degree film: two to one for each eye.
    pub fn panorama_size(stereo: Option<Stereo>) -> [u32; 2] {
        [2048, if stereo.is_some() { 2048 } else { 1024 }]
    }

    pub fn playback(&self) -> Playback {
        Playback {
            frames_per_second: self.frames_per_second,
            panorama: self.panorama,
            over_under: self.stereo.is_some(),
        }
    }

    /// From 0 to 1, one for each frame.
    fn times(&self, seconds: f64, loops: bool) -> impl Iterator<Item = f64> {
        let count =
            self.frames.unwrap_or((seconds * f64::from(self.frames_per_second)).ceil() as usize).clamp(1, MOST_FRAMES);
        (0..count).map(move |frame| frame as f64 / (count - usize::from(!loops)).max(1) as f64)
    }

    pub fn take(&self, sets: &Sets) -> Result<Take> {
        let stereo = self
            .stereo
            .map(|stereo| if self.panorama { Stereo { layout: StereoLayout::OverUnder, ..stereo } } else { stereo });
        let mut take = match self.route {
            Route::Flight => self.flight(sets).context("there is no colon to fly through")?,
            route => {
                let (room, (still, framing)) =
                    (&sets.room, self.still(&sets.room, stereo).context("there is nothing to film")?);
                let stops = if route == Route::Tour { tour(&sets.marks)? } else { turntable(room, framing)? };
                Take { cameras: self.visit(room, &stops).context("there is nothing to film")?, ..still }
            }
        };
        for camera in take.cameras.iter_mut().filter(|_| self.panorama) {
            camera.projection = Projection::Equirectangular { eye_offset_mm: 0.0 };
        }
        Ok(Take { stereo, ..take })
    }

    /// The room, which a film of all directions has to itself.
    fn still(&self, room: &Room, stereo: Option<Stereo>) -> Option<(Take, Framing)> {
        if self.panorama {
            let framing = Framing { aspect: 2.0, ..room.surroundings() };
            return Some((Take::still(room.shot(framing)?, self.size, stereo), framing));
        }
        let take = Take::of_room(room, self.size, stereo)?;
        let framing = take.figure.as_ref()?.framing;
        Some((take, framing))
    }

    /// Of a pair that is shown linked, both positions, unless the frame is needed for two eyes or for all directions.
    fn flight(&self, sets: &Sets) -> Option<Take> {
        let chosen = sets.studies.chosen()?;
        let has_both = self.stereo.is_none() && !self.panorama && sets.pairs.escort(chosen, &sets.desk).is_some();
        let study = sets.studies.pair(chosen).filter(|_| has_both).map_or(chosen, |[first, _]| first);
        let (link, (endoscope, centerline)) =
            (sets.pairs.link(study).filter(|_| has_both), sets.endoscopes.get(study)?);
        let (flight, backward) = (&*centerline.flight, endoscope.station.backward);
        let are_open = |mm: f64| [flight.gap_at(mm).is_none(), link.is_some_and(|it| it.mapping().gap(mm).is_none())];

        let skipped_mm = centerline.line().gaps.iter().flat_map(|gap| {
            let steps = (gap.to_mm - gap.from_mm).ceil().max(1.0);
            let step_mm = (gap.to_mm - gap.from_mm) / steps;
            (0..steps as usize).map(move |step| [0.0, 1.0].map(|end| gap.from_mm + (step as f64 + end) * step_mm))
        });
        let skipped_mm: Vec<[f64; 2]> = skipped_mm.filter(|[from, to]| !are_open(from.midpoint(*to))[1]).collect();
        let open_mm = flight.length_mm() - skipped_mm.iter().map(|[from, to]| to - from).sum::<f64>();
        let station = |t: f64| {
            let flown_mm = open_mm * if backward { 1.0 - t } else { t };
            let jump = |mm: f64, [from, to]: &[f64; 2]| if mm > *from { mm + to - from } else { mm };
            Station { at_mm: skipped_mm.iter().fold(flown_mm, jump), backward, ..default() }
        };
        let stations: Vec<Station> = self.times(open_mm / endoscope.speed_mm_per_s, false).map(station).collect();

        let camera =
            |flight: &Flight, at: Station| colon::camera(&colon::pose(flight, &at), Vec2::ZERO, endoscope.fov_deg);
        let beside = link.and_then(|link| {
            let alike = |&at| camera(&link.other_surface.course.flight, colon::station_alike(flight, at, link));
            Some(Beside {
                shot: sets.endoscopes.shot(link.other)?,
                cameras: stations.iter().map(alike).collect(),
                are_open: stations.iter().map(|station| are_open(station.at_mm)).collect(),
            })
        });
        let cameras = stations.iter().map(|&at| camera(flight, at)).collect();
        Some(Take { cameras, beside, ..Take::still(sets.endoscopes.shot(study)?, self.size, None) })
    }

    fn visit(&self, room: &Room, stops: &[(Orbit, Quat)]) -> Option<Vec<Camera>> {
        let (pose, legs, turns) = (room.model.pose()?, stops.len() - 1, self.route == Route::Turntable);
        let seconds = if turns { TURN_SECONDS } else { SECONDS_BETWEEN_POSES * legs as f64 };
        let cameras = self.times(seconds, turns).map(|t| {
            let leg = ((t * legs as f64) as usize).min(legs - 1);
            let ((from, from_turn), (to, to_turn)) = (stops[leg], stops[leg + 1]);
            let t = (t * legs as f64 - leg as f64) as f32;
            let t = if turns { t } else { t * t * (3.0 - 2.0 * t) };
            let shortest = Bearing::new(0.0, to.bearing.longitude_deg - from.bearing.longitude_deg).longitude_deg;
            let orbit = Orbit {
                focus: from.focus.lerp(to.focus, t),
                bearing: Bearing::new(
                    from.bearing.latitude_deg.lerp(to.bearing.latitude_deg, t),
                    from.bearing.longitude_deg + shortest * t,
                ),
                distance_mm: from.distance_mm.powf(1.0 - t) * to.distance_mm.powf(t),
                ..from
            };
            let Viewer { shift_mm, enlargement, .. } = *room.model.viewer();
            let viewer = Viewer { rotation: from_turn.slerp(to_turn, t), shift_mm, enlargement, ..default() };
            orbit.camera(viewer.patient_from_room(pose.centre), 2.0 * pose.reach_mm)
        });
        Some(cameras.collect())
    }
}

fn turntable(room: &Room, framing: Framing) -> Result<Vec<(Orbit, Quat)>> {
    let (orbit, viewer) = (room.turning_orbit(framing).context("there is nothing to film")?, room.model.viewer());
    let Bearing { latitude_deg, longitude_deg } = orbit.bearing;
    let stop =
        |third: u8| Orbit { bearing: Bearing::new(latitude_deg, longitude_deg + 120.0 * f32::from(third)), ..orbit };
    Ok((0..=3).map(|third| (stop(third), viewer.rotation)).collect())
}

fn tour(marks: &Marks) -> Result<Vec<(Orbit, Quat)>> {
    let places = marks.bookmarks.iter().map(|bookmark| bookmark.place);
    let stops: Vec<_> = places
        .filter_map(|place| if let Place::Camera { orbit, rotation } = place { Some((orbit, rotation)) } else { None })
        .collect();
    ensure!(stops.len() > 1, "a tour needs at least two camera bookmarks, and the scene has {}", stops.len());
    Ok(stops)
}
