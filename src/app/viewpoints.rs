//! The search for the best directions to look from, and the planes that show them.

use crate::app::cameras::{Model, MoveCamera, Pose};
use crate::app::draw::{Key, Pane};
use crate::app::engine::{Derive, Derived, Lull, Same, Step};
use crate::app::mirrors::{self, ArrangeMirrors, MirrorsWanted};
use crate::app::scans::{self, FromScan, Scans};
use crate::progress::Progress;
use crate::scene::{Bearing, Id, Mirror, Survey, Viewer};
use crate::transfer::Transfer;
use crate::viewpoint::{self, Candidates, Labelling, Score, Settings, View};
use crate::volume::Volume;
use anyhow::Result;
use bevy::ecs::system::SystemParam;
use bevy::math::DQuat;
use bevy::prelude::*;

pub(super) fn plugin(app: &mut App) {
    app.add_systems(Update, scans::link::<Survey>.in_set(Step::Load))
        .add_systems(Update, rank.in_set(Step::Derive))
        .add_observer(set_up_planes)
        .add_observer(make_way_for_mirrors)
        .add_observer(arrange_mirrors);
}

impl FromScan for Survey {
    fn scan(&self) -> Option<Id> {
        Some(self.scan)
    }
}

#[derive(Component)]
pub struct Labelled(pub Same<Labelling>);

impl Derived for Labelled {
    type Key = (Same<Volume>, Settings);

    fn title(_: &Self::Key) -> String {
        "Searching for thresholds".into()
    }

    fn waits_for(_: &Self::Key) -> Option<Lull> {
        Some(Lull::Rest)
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

#[derive(Component)]
#[relationship(relationship_target = PlaneList)]
struct PlaneOf(Entity);

/// On a survey, best first.
#[derive(Component)]
#[relationship_target(relationship = PlaneOf, linked_spawn)]
struct PlaneList(Vec<Entity>);

impl Derived for Ranking {
    /// The last is the turn from the room to the patient.
    type Key = (Same<Labelling>, Same<Volume>, Transfer, Candidates, DQuat);

    fn title(_: &Self::Key) -> String {
        "Scoring the views".into()
    }

    fn waits_for(_: &Self::Key) -> Option<Lull> {
        Some(Lull::Rest)
    }

    fn compute((labelling, volume, transfer, candidates, turn): &Self::Key, progress: &Progress) -> Result<Self> {
        let directions: Vec<_> = candidates.directions().into_iter().map(|direction| *turn * direction).collect();
        let mut views = labelling.rank(&directions, volume, transfer, progress)?;
        views.iter_mut().for_each(|view| view.direction = turn.inverse() * view.direction);
        Ok(Self(views))
    }
}

#[derive(Component)]
pub struct CameraScore(pub Score);

impl Derived for CameraScore {
    type Key = (Same<Labelling>, Vec3);

    fn title(_: &Self::Key) -> String {
        String::new()
    }

    fn waits_for(_: &Self::Key) -> Option<Lull> {
        Some(Lull::Rest)
    }

    fn compute((labelling, direction): &Self::Key, _: &Progress) -> Result<Self> {
        Ok(Self(labelling.score(direction.as_dvec3())))
    }
}

fn rank(
    survey: Single<(Entity, &Survey)>,
    viewer: Single<&Viewer>,
    scans: Scans,
    mut labelled: Derive<Labelled>,
    mut ranking: Derive<Ranking>,
    mut camera_score: Derive<CameraScore>,
) {
    let (entity, survey) = *survey;
    let Some(volume) = scans.volume(survey.scan) else { return };
    if !labelled.ensure(entity, (volume.clone(), survey.settings.clone())) {
        return;
    }
    let (Some(Labelled(labelling)), Some(look)) = (labelled.get(entity), viewer.looks.get(&survey.scan)) else {
        return;
    };
    let turn = viewer.rotation.normalize().inverse();
    ranking.ensure(entity, (labelling.clone(), volume, look.transfer.clone(), survey.candidates, turn.as_dquat()));
    camera_score.ensure(entity, (labelling.clone(), turn * viewer.bearing().direction()));
}

fn set_up_planes(ranked: On<Insert, Ranking>, surveys: Query<(&Ranking, Has<Reframe>)>, mut commands: Commands) {
    let Ok((Ranking(views), reframes)) = surveys.get(ranked.entity) else { return };
    commands.entity(ranked.entity).despawn_related::<PlaneList>().remove::<Reframe>();
    if views.len() < Candidates::Sphere.count() {
        for (rank, &view) in views.iter().enumerate() {
            commands.spawn((ViewpointPlane { rank, view }, PlaneOf(ranked.entity)));
        }
    }
    if reframes {
        commands.trigger(MoveCamera::Frame);
    }
}

fn make_way_for_mirrors(_: On<MirrorsWanted>, mut survey: Single<&mut Survey>) {
    survey.shown = false;
}

/// From dark blue for the worst score to yellow for the best.
pub fn heat(views: &[View], view: &View) -> Vec3 {
    let score = |view: Option<&View>| view.map_or(0.0, |view| view.score.excess_entropy);
    let (best, worst) = (score(views.first()), score(views.last()));
    let t = ((score(Some(view)) - worst) / (best - worst).max(1e-12)) as f32;
    let [low, middle, high] = [Vec3::new(0.2, 0.22, 0.55), Vec3::new(0.15, 0.65, 0.58), Vec3::new(1.0, 0.88, 0.2)];
    if t < 0.5 { low.lerp(middle, 2.0 * t) } else { middle.lerp(high, 2.0 * t - 1.0) }
}

/// Reads the ranking that stands round the model.
#[derive(SystemParam)]
pub struct Planes<'w, 's> {
    surveys: Query<'w, 's, (&'static Survey, &'static Ranking, Option<&'static PlaneList>)>,
    planes: Query<'w, 's, (Entity, &'static ViewpointPlane)>,
}

impl Planes<'_, '_> {
    pub fn get(&self, entity: Entity) -> Option<&ViewpointPlane> {
        self.planes.get(entity).ok().map(|(_, plane)| plane)
    }

    /// The views of a shown ranking that is too dense for planes.
    pub fn sphere(&self) -> Option<&[View]> {
        let (_, Ranking(views), _) = self.surveys.iter().find(|(survey, _, list)| survey.shown && list.is_none())?;
        Some(views)
    }

    /// `None` while no ranking is shown.
    pub fn panes(&self, model: &Model, pose: &Pose) -> Option<Vec<(Entity, Pane)>> {
        let (_, Ranking(views), list) = self.surveys.iter().find(|(survey, ..)| survey.shown)?;
        let looks = &model.viewer().looks;
        // In diagonals: as large and as near as they can be without touching.
        let (side, distance) = match views.len() {
            ..=6 => (1.0, 0.6),
            7..=12 => (0.72, 0.72),
            _ => (0.48, 0.78),
        };
        let side_mm = pose.diagonal_mm * side;
        let planes = self.planes.iter_many(list.into_iter().flat_map(|list| list.iter())).map(|(entity, plane)| {
            // Rounding keeps the picture, and its key, the same when a new ranking has the same direction.
            let thousandths = (plane.view.direction * 1000.0).round().as_ivec3();
            let bearing = Bearing::toward(thousandths.as_vec3());
            let mirror = Mirror { bearing, distance: distance / side, looks: looks.clone(), ..default() };
            let pane = mirrors::pane(model, Key::of(thousandths), &mirror, pose, side_mm, 320);
            (entity, Pane { rim: heat(views, &plane.view), ..pane })
        });
        Some(planes.collect())
    }
}

/// Puts mirrors on directions that score well and differ from the camera's and from each other's.
#[derive(Event)]
pub struct ArrangeByRanking;

fn arrange_mirrors(
    _: On<ArrangeByRanking>,
    survey: Single<(&Survey, &Ranking)>,
    viewer: Single<&Viewer>,
    mut commands: Commands,
) {
    let (survey, Ranking(views)) = *survey;
    let directions = viewpoint::arrange(views, viewer.bearing().direction().as_dvec3(), survey.mirrors);
    commands.trigger(ArrangeMirrors(Mirror::places_toward(&directions)));
    commands.trigger(MoveCamera::Frame);
}
