//! The search for the best directions to look from, and the planes that show them.

use crate::app::cameras::{Model, MoveCamera};
use crate::app::draw::{Key, Pane};
use crate::app::engine::{Derive, Derived, Lull, Notice, Same, Step};
use crate::app::mirrors::{self, MirrorsWanted};
use crate::app::scans::{self, FromScan, ScanRemoved};
use crate::progress::Progress;
use crate::raycast::{self, Look, Subject};
use crate::scene::{Bearing, Id, Looks, Mirror, Pose, Survey, Viewer};
use crate::transfer::Transfer;
use crate::viewpoint::{Candidates, Labelling, Measure, Ranked, Rating, Scoring, Settings, Sight, View};
use crate::volume::Volume;
use anyhow::Result;
use bevy::ecs::system::SystemParam;
use bevy::math::{DQuat, DVec3};
use bevy::prelude::*;

pub(super) fn plugin(app: &mut App) {
    app.add_systems(Update, scans::link::<Survey>.in_set(Step::Load))
        .add_systems(Update, rank.in_set(Step::Derive))
        .add_observer(set_up_planes)
        .add_observer(make_way_for_mirrors)
        .add_observer(forget_mask)
        .add_observer(go_to_best_view);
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

#[derive(Component)]
pub struct Ranking {
    /// Directions in the room, best first.
    pub views: Vec<View>,
    /// The same in the patient.
    ranked: Same<Ranked>,
    /// Whether a visibility is the share of a mask that is seen.
    is_of_mask: bool,
}

impl Ranking {
    /// A rating with its unit.
    pub fn text(&self, rating: Rating) -> String {
        if self.is_of_mask {
            format!("{:.1}% seen", 100.0 * rating.merit())
        } else {
            format!("{:.3} bits", rating.merit())
        }
    }

    /// Each view with its place in the patient, on a sphere round the model.
    pub fn dots<'a>(&'a self, pose: &'a Pose) -> impl Iterator<Item = (&'a View, Vec3)> {
        let radius_mm = (pose.span_mm() / 2.0).min(0.36 * pose.reach_mm);
        self.views.iter().map(move |view| (view, pose.centre + pose.direction(view.direction.as_vec3()) * radius_mm))
    }

    /// From dark blue for the worst rating to yellow for the best.
    pub fn heat(&self, view: &View) -> Vec3 {
        let t = view.standing(&self.views) as f32;
        let [low, middle, high] = [Vec3::new(0.2, 0.22, 0.55), Vec3::new(0.15, 0.65, 0.58), Vec3::new(1.0, 0.88, 0.2)];
        if t < 0.5 { low.lerp(middle, 2.0 * t) } else { middle.lerp(high, 2.0 * t - 1.0) }
    }
}

/// What the directions are judged by.
#[derive(Clone, PartialEq)]
pub enum Basis {
    Labels {
        labelling: Same<Labelling>,
        settings: Settings,
        scoring: Scoring,
        volume: Same<Volume>,
        transfer: Box<Transfer>,
    },
    Sight(Box<raycast::View>, Option<Subject>),
}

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
    type Key = (Basis, Candidates, DQuat);

    fn title(_: &Self::Key) -> String {
        "Scoring the views".into()
    }

    fn waits_for(_: &Self::Key) -> Option<Lull> {
        Some(Lull::Rest)
    }

    fn compute((basis, candidates, turn): &Self::Key, progress: &Progress) -> Result<Self> {
        let directions: Vec<_> = candidates.directions().into_iter().map(|direction| *turn * direction).collect();
        let ranked = match basis {
            Basis::Labels { labelling, settings, scoring, volume, transfer } => {
                Ranked::by_entropy(labelling.scored_with(settings, *scoring)?, &directions, volume, transfer, progress)?
            }
            Basis::Sight(view, subject) => {
                Ranked::by_visibility(Sight::new(view, subject.clone(), progress)?, &directions, progress)?
            }
        };
        let views =
            ranked.views.iter().map(|view| View { direction: turn.inverse() * view.direction, ..*view }).collect();
        Ok(Self { views, ranked: ranked.into(), is_of_mask: matches!(basis, Basis::Sight(_, Some(_))) })
    }
}

#[derive(Component)]
pub struct CameraScore(pub Option<Rating>);

impl Derived for CameraScore {
    type Key = (Same<Ranked>, DVec3);

    fn title(_: &Self::Key) -> String {
        String::new()
    }

    fn waits_for(_: &Self::Key) -> Option<Lull> {
        Some(Lull::Rest)
    }

    fn compute((ranked, direction): &Self::Key, _: &Progress) -> Result<Self> {
        Ok(Self(ranked.rate(*direction)))
    }
}

/// From the room to the patient.
fn turn_of(viewer: &Viewer) -> DQuat {
    viewer.rotation.normalize().inverse().as_dquat()
}

/// In the patient.
fn camera_direction(viewer: &Viewer) -> DVec3 {
    (turn_of(viewer) * viewer.bearing().direction().as_dvec3()).normalize()
}

fn rank(
    survey: Single<(Entity, &Survey)>,
    model: Model,
    mut labelled: Derive<Labelled>,
    mut ranking: Derive<Ranking>,
    mut camera_score: Derive<CameraScore>,
) {
    let ((entity, survey), viewer) = (*survey, model.viewer());
    let basis = match survey.measure {
        Measure::Entropy => labels(entity, survey, &model, &mut labelled),
        Measure::Visibility => sight(survey, &model),
    };
    let is_ranked = basis.is_some_and(|basis| ranking.ensure(entity, (basis, survey.candidates, turn_of(viewer))));
    if let Some(ranking) = ranking.get(entity).filter(|_| is_ranked) {
        camera_score.ensure(entity, (ranking.ranked.clone(), camera_direction(viewer)));
    }
}

fn labels(entity: Entity, survey: &Survey, model: &Model, labelled: &mut Derive<Labelled>) -> Option<Basis> {
    let (volume, settings) = (model.scans.volume(survey.scan)?, survey.settings.clone());
    let is_current = labelled.ensure(entity, (volume.clone(), settings.clone()));
    let labelling = labelled.get(entity).filter(|_| is_current)?.0.clone();
    let transfer = Box::new(model.viewer().looks.get(&survey.scan)?.transfer.clone());
    Some(Basis::Labels { labelling, settings, scoring: survey.scoring, volume, transfer })
}

fn sight(survey: &Survey, model: &Model) -> Option<Basis> {
    // Until then, the view would be empty.
    model.scans.layer(survey.scan, model.viewer().looks.get(&survey.scan)?.clone())?;
    let subject = match survey.mask {
        Some(mask) => Some(model.scans.subjects(mask)?.get(survey.body)?.clone()),
        None => None,
    };
    Some(Basis::Sight(Box::new(model.view(&model.viewer().looks)), subject))
}

fn forget_mask(scan: On<ScanRemoved>, mut survey: Single<&mut Survey>) {
    if survey.mask == Some(scan.0) {
        (survey.mask, survey.body) = (None, 0);
    }
}

fn set_up_planes(ranked: On<Insert, Ranking>, surveys: Query<(&Ranking, Has<Reframe>)>, mut commands: Commands) {
    let Ok((Ranking { views, .. }, reframes)) = surveys.get(ranked.entity) else { return };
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

/// Reads the ranking that stands round the model.
#[derive(SystemParam)]
pub struct Planes<'w, 's> {
    surveys: Query<'w, 's, (&'static Survey, &'static Ranking, Option<&'static Labelled>, Option<&'static PlaneList>)>,
    planes: Query<'w, 's, (Entity, &'static ViewpointPlane)>,
}

impl Planes<'_, '_> {
    /// Shown or not.
    pub fn ranking(&self) -> Option<&Ranking> {
        self.surveys.iter().next().map(|(_, ranking, ..)| ranking)
    }

    pub fn are_shown(&self) -> bool {
        self.surveys.iter().any(|(survey, ..)| survey.shown)
    }

    /// A shown ranking that is too dense for planes.
    pub fn sphere(&self) -> Option<&Ranking> {
        self.surveys.iter().find(|(survey, .., list)| survey.shown && list.is_none()).map(|(_, ranking, ..)| ranking)
    }

    /// What the planes show: the labels that were scored, or else what the main view does.
    pub fn looks(&self, viewer: &Viewer) -> Looks {
        let labels = self.surveys.iter().find_map(|(survey, _, labelled, _)| {
            let labelled = labelled.filter(|_| survey.shows_labels && survey.measure == Measure::Entropy)?;
            Some(Looks::from([(survey.scan, Look { transfer: labelled.0.transfer(), ..default() })]))
        });
        labels.unwrap_or_else(|| viewer.looks.clone())
    }

    /// A plane as a mirror, whose name is its rank and rating.
    pub fn mirror(&self, entity: Entity, viewer: &Viewer) -> Option<Mirror> {
        let (_, ViewpointPlane { rank, view }) = self.planes.get(entity).ok()?;
        let name = format!("No. {}: {}", rank + 1, self.ranking()?.text(view.rating));
        Some(Mirror {
            name,
            bearing: Bearing::toward(thousandths(view).as_vec3()),
            looks: self.looks(viewer),
            ..default()
        })
    }

    /// `None` while no ranking is shown.
    pub fn panes(&self, model: &Model, pose: &Pose) -> Option<Vec<(Entity, Pane)>> {
        let (_, ranking, _, list) = self.surveys.iter().find(|(survey, ..)| survey.shown)?;
        // In mirror sides: as large and as near as they can be without touching.
        let (side, distance) = match ranking.views.len() {
            ..=6 => (1.0, 0.6),
            7..=12 => (0.72, 0.72),
            _ => (0.48, 0.78),
        };
        let on_pane = |(entity, plane): (Entity, &ViewpointPlane)| {
            let mirror = Mirror { distance: distance / side, ..self.mirror(entity, model.viewer())? };
            let pane = mirrors::pane(model, Key::of(thousandths(&plane.view)), &mirror, pose, pose.side_mm * side, 320);
            Some((entity, Pane { rim: ranking.heat(&plane.view), ..pane }))
        };
        Some(self.planes.iter_many(list.into_iter().flat_map(|list| list.iter())).filter_map(on_pane).collect())
    }
}

/// Rounding keeps a plane's picture, and its key, the same when a new ranking has the same direction.
fn thousandths(view: &View) -> IVec3 {
    (view.direction * 1000.0).round().as_ivec3()
}

/// Flies the camera to the best direction, unless it does better where it is.
#[derive(Event)]
pub struct GoToBestView;

fn go_to_best_view(_: On<GoToBestView>, ranking: Single<&Ranking>, viewer: Single<&Viewer>, mut commands: Commands) {
    match ranking.views.first().filter(|_| ranking.ranked.better_than(camera_direction(&viewer)).is_some()) {
        Some(best) => commands.trigger(MoveCamera::LookFrom(Bearing::toward(best.direction.as_vec3()))),
        None => commands.trigger(Notice::info("The camera stays: it scores higher than all of these directions.")),
    }
}
