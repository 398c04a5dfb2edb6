//! A colon's findings: searching for them, and adding them.

use super::lesions::Matched;
use super::{PathFound, Studies, Surface, Visited};
use crate::app::document::{FindingList, FindingOf, Part, Searched, in_order};
use crate::app::engine::{Derive, Derived, Job, Notice, Step};
use crate::colon::path::Flight;
use crate::colon::reading::{self, Finding};
use crate::progress::Progress;
use anyhow::Result;
use bevy::ecs::system::SystemParam;
use bevy::math::DVec3;
use bevy::prelude::*;

pub(super) fn plugin(app: &mut App) {
    app.add_systems(Update, search.in_set(Step::Derive))
        .add_observer(search_again)
        .add_observer(follow_path)
        .add_observer(measure)
        .add_observer(list_measured);
}

/// Reads the findings.
#[derive(SystemParam)]
pub struct Findings<'w, 's> {
    lists: Query<'w, 's, &'static FindingList>,
    findings: Query<'w, 's, (&'static Part, (Entity, &'static Finding))>,
    pub(super) matches: Query<'w, 's, (Entity, &'static Finding, &'static Matched)>,
}

impl Findings<'_, '_> {
    /// Those of a colon, in the order in which they were listed.
    pub fn of(&self, colon: Entity) -> Vec<(Entity, &Finding)> {
        let list = self.lists.get(colon).into_iter().flat_map(|list| list.iter());
        in_order(self.findings.iter_many(list))
    }

    pub fn copies(&self, colon: Entity) -> Vec<Finding> {
        self.of(colon).into_iter().map(|(_, finding)| finding.clone()).collect()
    }

    /// Those that are marked in the views, each with its lesion's number.
    pub fn shown(&self, colon: Entity) -> impl Iterator<Item = (usize, Entity, &Finding)> {
        self.numbered(colon).filter(|(.., finding)| finding.is_shown())
    }

    pub(super) fn numbered(&self, colon: Entity) -> impl Iterator<Item = (usize, Entity, &Finding)> {
        (1..).zip(self.of(colon)).map(|(own, (entity, finding))| {
            (self.matches.get(entity).map_or(own, |(.., matched)| matched.number), entity, finding)
        })
    }
}

#[derive(Component)]
struct Candidates(Vec<Finding>);

impl Derived for Candidates {
    type Key = Surface;

    fn title(_: &Surface) -> String {
        "Searching for polyps".into()
    }

    fn compute(surface: &Surface, progress: &Progress) -> Result<Self> {
        Ok(Self(reading::detect(&surface.wall, &surface.course.flight, progress)?))
    }
}

fn lies_in(new: &Finding, old: &Finding) -> bool {
    old.position.distance(new.position) <= old.diameter_mm.max(4.0) / 2.0
}

/// The candidates take the place of the findings that the user has not touched. That holds in every frame, so an undo
/// to before they came brings them back with no new search.
fn search(
    colons: Query<(Entity, &Surface, Has<Searched>)>,
    findings: Findings,
    mut candidates: Derive<Candidates>,
    mut commands: Commands,
) {
    for (colon, surface, is_searched) in &colons {
        // A saved reading stands as it is. One that was searched here follows the path's settings.
        let is_saved = is_searched && candidates.state(colon).is_none();
        if is_saved || !candidates.ensure(colon, surface.clone()) {
            continue;
        }
        let Some(Candidates(found)) = candidates.get(colon) else { continue };
        let mut kept = Vec::new();
        for (entity, old) in findings.of(colon) {
            let found_again = found.iter().find(|new| new.position == old.position);
            match found_again {
                _ if old.is_touched() => {}
                Some(new) => _ = commands.entity(entity).insert_if_neq(new.clone()),
                None => {
                    commands.entity(entity).despawn();
                    continue;
                }
            }
            kept.push(old);
        }
        let is_listed = |new: &Finding| {
            kept.iter().any(|old| old.position == new.position || (old.is_touched() && lies_in(new, old)))
        };
        for new in found.iter().filter(|new| !is_listed(new)) {
            commands.spawn((new.clone(), FindingOf(colon)));
        }
        commands.entity(colon).insert_if_new(Searched);
    }
}

/// Searches a colon anew. The findings that the user has touched stay.
#[derive(EntityEvent)]
pub struct SearchAgain {
    pub entity: Entity,
}

fn search_again(colon: On<SearchAgain>, mut candidates: Derive<Candidates>, mut commands: Commands) {
    candidates.forget(colon.entity);
    commands.entity(colon.entity).remove::<Searched>();
}

fn follow_path(found: On<PathFound>, mut findings: Query<(&mut Finding, &FindingOf)>) {
    for (mut finding, _) in findings.iter_mut().filter(|(_, colon)| colon.0 == found.entity) {
        finding.distance_mm = distance_along(&found.flight, &finding);
    }
}

/// A finding's distance along a new path, which is its old one if that is still right.
fn distance_along(flight: &Flight, finding: &Finding) -> f64 {
    // The finding's eye tells which of two touching loops it is in.
    let eye_mm = flight.nearest_mm(finding.eye);
    let reach_mm = finding.eye.distance(finding.position).min(200.0) as i32 + 15;
    let stations = (-reach_mm..=reach_mm).map(|mm| (eye_mm + f64::from(mm)).clamp(0.0, flight.length_mm()));
    let off_mm = |mm: &f64| flight.pose(*mm, false).position.distance(finding.position);
    let nearest = stations.min_by(|a, b| off_mm(a).total_cmp(&off_mm(b)));
    nearest.filter(|mm| off_mm(mm) + 1.0 < off_mm(&finding.distance_mm)).unwrap_or(finding.distance_mm)
}

/// Grows and measures the bulge at a point of a colon's wall, and adds it to the findings.
#[derive(EntityEvent)]
pub struct AddFinding {
    pub entity: Entity,
    pub point: DVec3,
}

#[derive(EntityEvent)]
struct Measured {
    entity: Entity,
    finding: Finding,
}

fn measure(added: On<AddFinding>, surfaces: Query<&Surface>, mut commands: Commands) {
    let AddFinding { entity, point } = *added;
    let Ok(surface) = surfaces.get(entity).cloned() else { return };
    let measure = move |_: &_| Ok(reading::measure_at(&surface.wall, &surface.course.flight, point));
    let job = Job::new("Measuring", measure, move |commands, finding| match finding {
        Some(finding) => commands.trigger(Measured { entity, finding }),
        None => commands.trigger(Notice::info("That point is not on the colon's wall.")),
    });
    commands.spawn((job, ChildOf(entity)));
}

fn list_measured(
    measured: On<Measured>,
    studies: Studies,
    findings: Findings,
    mut visits: Query<&mut Visited>,
    mut commands: Commands,
) {
    let Some(study) = studies.of(measured.entity) else { return };
    let entity = match findings.of(study.colon).into_iter().find(|(_, old)| lies_in(&measured.finding, old)) {
        Some((entity, old)) => commands.entity(entity).insert(Finding { hidden: false, ..old.clone() }).id(),
        None => commands.spawn((measured.finding.clone(), FindingOf(study.colon))).id(),
    };
    if let Ok(mut visited) = visits.get_mut(study.endoscope) {
        visited.finding = Some(entity);
    }
}
