//! The endoscopes of a pair keep to the same place.

use super::Pairs;
use super::registration::{Link, Registered};
use crate::app::colon::{Choose, Drive, Endoscopes, Manoeuvre, Motion, Moved, Playing, pose};
use crate::colon::path::{Flight, Pose};
use crate::scene::{Desk, Endoscope, Station};
use bevy::prelude::*;

/// An endoscope this near to where its leader puts it is left there by a new registration.
const ABREAST_MM: f64 = 10.0;

pub(super) fn plugin(app: &mut App) {
    app.add_observer(follow).add_observer(catch_up).add_observer(hand_over);
}

/// The station in the other position that faces the same wall, the same way up.
pub fn station_alike(flight: &Flight, station: Station, link: Link) -> Station {
    let (mapping, other) = (link.mapping(), link.other_surface);
    let mut alike = Station { at_mm: mapping.along_mm(station.at_mm), roll_deg: 0.0, ..station };
    if let Some([_, target]) = station.closeup {
        let place = mapping.place(target);
        alike.at_mm = place.distance_mm;
        alike.closeup = place.gap.is_none().then(|| [other.wall.eye_for(place.position), place.position]);
    }
    let Pose { forward, up, .. } = pose(&other.course.flight, &alike);
    let wanted_up = mapping.rotation(station.at_mm) * pose(flight, &station).up;
    let roll = up.cross(wanted_up).dot(forward).atan2(up.dot(wanted_up));
    Station { roll_deg: roll.to_degrees() as f32, ..alike }
}

fn follow(moved: On<Moved>, pairs: Pairs, endoscopes: Endoscopes, desk: Res<Desk>, mut commands: Commands) {
    let Some(study) = pairs.studies.of(moved.entity).filter(|_| !desk.unlinked) else { return };
    let Some((link, (leader, centerline))) = pairs.link(study).zip(endoscopes.get(study)) else { return };
    let station = station_alike(&centerline.flight, leader.station, link);
    commands.trigger(Drive { entity: link.other.endoscope, manoeuvre: Manoeuvre::Follow(station, moved.motion) });
}

/// One that looks at something, or is abreast already as in a scene that was saved, stays as it is.
fn catch_up(_: On<Insert, Registered>, pairs: Pairs, endoscopes: Query<&Endoscope>, mut commands: Commands) {
    let Some((study, link)) = pairs.studies.chosen().and_then(|study| Some((study, pairs.link(study)?))) else {
        return;
    };
    let Ok([leader, follower]) = endoscopes.get_many([study.endoscope, link.other.endoscope]) else { return };
    let behind_mm = link.mapping().along_mm(leader.station.at_mm) - follower.station.at_mm;
    let has_never_moved = follower.station == Station::default();
    if has_never_moved || (follower.station.closeup.is_none() && behind_mm.abs() > ABREAST_MM) {
        commands.trigger(Moved { entity: study.endoscope, motion: Motion::Jumped });
    }
}

/// Of two that are linked, the chosen one leads the flight.
fn hand_over(
    choice: On<Choose>,
    pairs: Pairs,
    playing: Query<(), With<Playing>>,
    desk: Res<Desk>,
    mut commands: Commands,
) {
    let Some(study) = pairs.studies.of(choice.entity).filter(|_| !desk.unlinked) else { return };
    if let Some(link) = pairs.link(study).filter(|link| playing.contains(link.other.endoscope)) {
        commands.trigger(Drive { entity: link.other.endoscope, manoeuvre: Manoeuvre::Pause });
        commands.trigger(Drive { entity: study.endoscope, manoeuvre: Manoeuvre::Play });
    }
}
