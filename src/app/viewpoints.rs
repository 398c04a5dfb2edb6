//! The search for the best directions to look from, and the planes that show them.

use super::derived::{self, Derived, Same};
use super::draw::{Key, Pane};
use super::interaction::Interaction;
use super::model::Pose;
use super::parts::Parts;
use super::{camera, mirrors, scans};
use crate::progress::Progress;
use crate::scene::{Bearing, Mirror, Survey, Viewer};
use crate::transfer::Transfer;
use crate::viewpoint::{self, Candidates, Labelling, Score, Settings, View};
use crate::volume::Volume;
use anyhow::Result;
use bevy::math::DQuat;
use bevy::prelude::*;

#[derive(Component)]
pub struct Labelled(pub Same<Labelling>);

impl Derived for Labelled {
    type Key = (Same<Volume>, Settings);

    fn title(_: &Self::Key) -> String {
        "Searching for thresholds".into()
    }

    fn compute((volume, settings): &Self::Key, progress: &Progress) -> Result<Self> {
        Ok(Self(Labelling::search(volume, settings, progress)?.into()))
    }
}

/// Directions in the room, best first.
#[derive(Component)]
pub struct Ranking(pub Vec<View>);

/// On a survey whose next ranking the camera should step back to show.
#[derive(Component)]
pub struct Reframe;

/// One of the ranked directions. A dense sphere has none.
#[derive(Component, Clone, Copy)]
pub struct ViewpointPlane {
    /// From 0.
    pub rank: usize,
    pub view: View,
}

impl Derived for Ranking {
    /// The last is the turn from the room to the patient.
    type Key = (Same<Labelling>, Same<Volume>, Transfer, Candidates, DQuat);

    fn title(_: &Self::Key) -> String {
        "Scoring the views".into()
    }

    fn compute((labelling, volume, transfer, candidates, turn): &Self::Key, progress: &Progress) -> Result<Self> {
        let directions: Vec<_> = candidates.directions().into_iter().map(|direction| *turn * direction).collect();
        let mut views = labelling.rank(&directions, volume, transfer, progress)?;
        views.iter_mut().for_each(|view| view.direction = turn.inverse() * view.direction);
        Ok(Self(views))
    }

    fn arrived(world: &mut World, survey: Entity) {
        for plane in world.having::<ViewpointPlane>() {
            world.despawn(plane);
        }
        let views = world.get::<Self>(survey).map(|ranking| ranking.0.clone()).unwrap_or_default();
        if views.len() < Candidates::Sphere.count() {
            for (rank, view) in views.into_iter().enumerate() {
                world.add_part((ViewpointPlane { rank, view }, ChildOf(survey)));
            }
        }
        if world.entity_mut(survey).take::<Reframe>().is_some() {
            camera::frame_everything(world);
        }
    }
}

#[derive(Component)]
pub struct CameraScore(pub Score);

impl Derived for CameraScore {
    type Key = (Same<Labelling>, Vec3);

    fn title(_: &Self::Key) -> String {
        String::new()
    }

    fn compute((labelling, direction): &Self::Key, _: &Progress) -> Result<Self> {
        Ok(Self(labelling.score(direction.as_dvec3())))
    }
}

pub(super) fn derive(world: &mut World) {
    let Some((entity, survey)) = world.copy::<Survey>() else {
        return;
    };
    let Some(volume) = scans::volume(world, survey.scan) else { return };
    if world.resource::<Interaction>().is_moving() {
        return;
    }
    derived::ensure::<Labelled>(world, entity, (volume.clone(), survey.settings));
    if derived::state::<Labelled>(world, entity) != Some(derived::State::Done) {
        return;
    }
    let viewer = world.the::<Viewer>();
    let (Some(labelled), Some(look)) = (world.get::<Labelled>(entity), viewer.looks.get(&survey.scan)) else { return };
    let (labelling, turn) = (labelled.0.clone(), viewer.rotation.normalize().inverse());
    let key = (labelling.clone(), volume, look.transfer.clone(), survey.candidates, turn.as_dquat());
    derived::ensure::<Ranking>(world, entity, key);
    let toward_camera = turn * viewer.orbit.map(|orbit| orbit.bearing).unwrap_or_default().direction();
    derived::ensure::<CameraScore>(world, entity, (labelling, toward_camera));
}

/// From dark blue for the worst score to yellow for the best.
pub fn heat(views: &[View], view: &View) -> Vec3 {
    let score = |view: Option<&View>| view.map_or(0.0, |view| view.score.excess_entropy);
    let (best, worst) = (score(views.first()), score(views.last()));
    let t = ((score(Some(view)) - worst) / (best - worst).max(1e-12)) as f32;
    let [low, middle, high] = [Vec3::new(0.2, 0.22, 0.55), Vec3::new(0.15, 0.65, 0.58), Vec3::new(1.0, 0.88, 0.2)];
    if t < 0.5 { low.lerp(middle, 2.0 * t) } else { middle.lerp(high, 2.0 * t - 1.0) }
}

/// `None` while the survey is not shown.
pub fn panes(world: &World, pose: &Pose) -> Option<Vec<(Entity, Pane)>> {
    world.only::<Survey>().filter(|survey| survey.shown)?;
    let (views, looks) = (&world.only::<Ranking>()?.0, &world.only::<Viewer>()?.looks);
    // In diagonals: as large and as near as they can be without touching.
    let (side, distance) = match views.len() {
        ..=6 => (1.0, 0.6),
        7..=12 => (0.72, 0.72),
        _ => (0.48, 0.78),
    };
    let side_mm = pose.diagonal_mm * side;
    let planes = world.all::<ViewpointPlane>().into_iter().map(|(entity, plane)| {
        // Rounding keeps the picture, and its key, the same when a new ranking has the same direction.
        let thousandths = (plane.view.direction * 1000.0).round().as_ivec3();
        let bearing = Bearing::toward(thousandths.as_vec3());
        let mirror = Mirror { bearing, distance: distance / side, looks: looks.clone(), ..default() };
        let pane = mirrors::pane(world, Key::of(thousandths), &mirror, pose, side_mm, 320);
        (entity, Pane { rim: heat(views, &plane.view), ..pane })
    });
    Some(planes.collect())
}

pub fn go_to_best(world: &mut World) {
    if let Some(best) = world.only::<Ranking>().and_then(|ranking| ranking.0.first()) {
        camera::look_from(world, Bearing::toward(best.direction.as_vec3()));
    }
}

/// Puts mirrors on directions that score well and differ from the camera's and from each other's.
pub fn arrange_mirrors(world: &mut World) {
    let (Some(ranking), Some(survey)) = (world.only::<Ranking>(), world.only::<Survey>()) else { return };
    let camera = world.the::<Viewer>().orbit.map(|orbit| orbit.bearing).unwrap_or_default();
    let directions = viewpoint::arrange(&ranking.0, camera.direction().as_dvec3(), survey.mirrors);
    mirrors::arrange(world, &Mirror::places_toward(&directions));
    camera::frame_everything(world);
}
