//! Reading a colon: its findings, what has been seen of its wall, and the tint that shows both.

use super::colon::Surface;
use super::derived::{self, Derived, Same};
use super::interaction::Interaction;
use super::parts::Parts;
use super::{flight, jobs, notices, session};
use crate::colon::path::Flight;
use crate::colon::reading::{self, Coverage, Finding, Pass, Survey, Verdict};
use crate::progress::Progress;
use crate::raycast::{Mask, PreparedMask};
use crate::scene::{Endoscope, Flights, Reading};
use anyhow::Result;
use bevy::math::DVec3;
use bevy::prelude::*;
use std::sync::Arc;

/// The finding, and the unseen patch, that the user went to last.
#[derive(Component, Clone, Copy, Default)]
pub struct Visited {
    pub finding: Option<usize>,
    pub patch: Option<usize>,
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

    /// New candidates replace those that the user has not touched.
    fn arrived(world: &mut World, entity: Entity) {
        let found = world.get::<Self>(entity).map(|candidates| candidates.0.clone()).unwrap_or_default();
        world.entity_mut(entity).insert(Visited::default());
        session::unprompted(world, |world| {
            world.change(|reading: &mut Reading| {
                let plain = Finding::default();
                let is_touched = |f: &Finding| {
                    f.manual
                        || f.hidden
                        || f.verdict != Verdict::Unreviewed
                        || !f.note.is_empty()
                        || f.colour != plain.colour
                };
                reading.findings.retain(is_touched);
                let new: Vec<_> = found.into_iter().filter(|new| same_as(new, &reading.findings).is_none()).collect();
                reading.findings.extend(new);
                reading.searched = true;
            });
        });
    }
}

/// The number of the listed finding in which a new one lies.
fn same_as(new: &Finding, listed: &[Finding]) -> Option<usize> {
    listed.iter().position(|old| old.position.distance(new.position) <= old.diameter_mm.max(4.0) / 2.0)
}

/// Measures each finding's distance along a new path, unless it is still right.
pub(super) fn follow(findings: &mut [Finding], flight: &Flight) {
    for finding in findings {
        // The finding's eye tells which of two touching loops it is in.
        let (eye_mm, reach_mm) =
            (flight.nearest_mm(finding.eye), finding.eye.distance(finding.position).min(200.0) as i32 + 15);
        let stations = (-reach_mm..=reach_mm).map(|mm| (eye_mm + f64::from(mm)).clamp(0.0, flight.length_mm()));
        let off_mm = |mm: &f64| flight.pose(*mm, false).position.distance(finding.position);
        let nearest = stations.min_by(|a, b| off_mm(a).total_cmp(&off_mm(b)));
        finding.distance_mm =
            nearest.filter(|mm| off_mm(mm) + 1.0 < off_mm(&finding.distance_mm)).unwrap_or(finding.distance_mm);
    }
}

/// What complete flights would see.
#[derive(Component)]
pub struct Surveyed {
    pub forward: Same<Coverage>,
    pub both: Same<Coverage>,
    surface: Surface,
}

impl Derived for Surveyed {
    type Key = (Surface, f32);

    fn title(_: &Self::Key) -> String {
        "Measuring the coverage".into()
    }

    fn compute((surface, fov_deg): &Self::Key, progress: &Progress) -> Result<Self> {
        let Survey { forward, both, .. } =
            Survey::new(&surface.wall, &surface.course.flight, (*fov_deg).into(), progress)?;
        Ok(Self { forward: forward.into(), both: both.into(), surface: surface.clone() })
    }
}

/// What the user's own flights have seen.
#[derive(Component)]
struct Seen(Same<Coverage>, Surface);

impl Derived for Seen {
    type Key = (Surface, Vec<Pass>);

    fn title(_: &Self::Key) -> String {
        "Measuring the coverage".into()
    }

    fn compute((surface, passes): &Self::Key, progress: &Progress) -> Result<Self> {
        Ok(Self(reading::coverage(&surface.wall, &surface.course.flight, passes, progress)?.into(), surface.clone()))
    }
}

/// The labels that are laid on the wall.
#[derive(Component)]
pub struct Tinted(pub Arc<PreparedMask>);

impl Derived for Tinted {
    type Key = (Surface, Vec<Finding>, Option<Same<Coverage>>);

    fn title(_: &Self::Key) -> String {
        "Tinting the wall".into()
    }

    fn compute((surface, findings, coverage): &Self::Key, _: &Progress) -> Result<Self> {
        Ok(Self(PreparedMask::new(Arc::new(reading::tint(&surface.wall, findings, coverage.as_deref())))))
    }
}

pub fn mask(world: &World) -> Option<Mask> {
    Some(Mask::new(world.only::<Tinted>()?.0.clone(), reading::tint_look(&world.only::<Reading>()?.findings)))
}

/// What these flights see of the present wall, if that has been measured.
pub fn coverage(world: &World, flights: Flights) -> Option<Same<Coverage>> {
    let surface = world.only::<Surface>()?;
    let surveyed = world.only::<Surveyed>().filter(|surveyed| surveyed.surface == *surface);
    match flights {
        Flights::Forward => Some(surveyed?.forward.clone()),
        Flights::BothWays => Some(surveyed?.both.clone()),
        Flights::Own => world.only::<Seen>().filter(|seen| seen.1 == *surface).map(|seen| seen.0.clone()),
    }
}

/// Coverage takes a moment, so it is measured only when it is looked at, and only while the endoscope rests.
pub fn measure_coverage(world: &mut World) {
    let Some((entity, surface)) = world.copy::<Surface>() else {
        return;
    };
    if !world.resource::<Interaction>().is_moving() {
        derived::ensure::<Surveyed>(world, entity, (surface.clone(), world.the::<Endoscope>().fov_deg));
        derived::ensure::<Seen>(world, entity, (surface, world.the::<Reading>().flown));
    }
}

pub(super) fn derive(world: &mut World) {
    let Some((entity, surface)) = world.copy::<Surface>() else {
        return;
    };
    let (endoscope, Reading { searched, findings, .. }) = (world.the::<Endoscope>(), world.the::<Reading>());
    // A saved reading stands as it is. One that was searched here follows the path's settings.
    if !searched || derived::state::<Candidates>(world, entity).is_some() {
        derived::ensure::<Candidates>(world, entity, surface.clone());
    }
    if endoscope.paint_unseen {
        measure_coverage(world);
    }
    let unseen = coverage(world, endoscope.unseen_by).filter(|_| endoscope.paint_unseen);
    // What only changes a label's colour is left out of the key.
    let shape = |finding: &Finding| {
        let (hidden, plain) = (!(finding.is_shown() && endoscope.tint_findings), Finding::default());
        Finding { hidden, verdict: plain.verdict, note: plain.note, colour: plain.colour, ..finding.clone() }
    };
    let shapes: Vec<_> = findings.iter().map(shape).collect();
    if unseen.is_some() || shapes.iter().any(Finding::is_shown) {
        derived::ensure::<Tinted>(world, entity, (surface, shapes, unseen));
    } else {
        derived::forget::<Tinted>(world, entity);
    }
}

pub fn search_again(world: &mut World) {
    if let Some(entity) = world.entity_with::<Reading>() {
        derived::forget::<Candidates>(world, entity);
        world.change(|reading: &mut Reading| reading.searched = false);
    }
}

/// Grows and measures the bulge at a point of the wall, and adds it to the findings.
pub fn add_finding(world: &mut World, point: DVec3) {
    let Some(surface) = world.only::<Surface>().cloned() else { return };
    let measure = move |_: &_| Ok(reading::measure_at(&surface.wall, &surface.course.flight, point));
    jobs::run(world, "Measuring", measure, |world, finding| {
        let Some(finding) = finding else { return notices::info(world, "That point is not on the colon's wall.") };
        let listed = world.the::<Reading>().findings;
        let number = same_as(&finding, &listed).unwrap_or(listed.len());
        world.change(|reading: &mut Reading| match reading.findings.get_mut(number) {
            Some(known) => known.hidden = false,
            None => reading.findings.push(finding),
        });
        note_visit(world, |visited| visited.finding = Some(number));
    });
}

pub fn note_visit(world: &mut World, change: impl FnOnce(&mut Visited)) {
    let mut visited = world.the::<Visited>();
    change(&mut visited);
    if let Some(entity) = world.entity_with::<Reading>() {
        world.entity_mut(entity).insert(visited);
    }
}

/// Turns the endoscope to a finding and centres the slices on it.
pub fn visit(world: &mut World, number: usize) {
    if let Some(finding) = world.the::<Reading>().findings.get(number) {
        flight::look_at(world, finding.position, Some(finding.eye));
        note_visit(world, |visited| visited.finding = Some(number));
    }
}

/// Goes on to the next finding that is shown, or with -1 back, round and round.
pub fn visit_next(world: &mut World, direction: isize) {
    let findings = world.the::<Reading>().findings;
    let count = findings.len() as isize;
    let from = world.the::<Visited>().finding.map_or(if direction > 0 { -1 } else { 0 }, |number| number as isize);
    let mut ahead = (1..=count).map(|steps| (from + direction * steps).rem_euclid(count) as usize);
    if let Some(number) = ahead.find(|&number| findings[number].is_shown()) {
        visit(world, number);
    }
}

pub fn visit_patch(world: &mut World, number: usize) {
    let coverage = coverage(world, world.the::<Endoscope>().unseen_by);
    if let Some(patch) = coverage.as_ref().and_then(|coverage| coverage.unseen.get(number)) {
        flight::look_at(world, patch.position, Some(patch.eye));
        note_visit(world, |visited| visited.patch = Some(number));
    }
}

pub fn visit_next_patch(world: &mut World) {
    world.change(|endoscope: &mut Endoscope| endoscope.paint_unseen = true);
    let count = coverage(world, world.the::<Endoscope>().unseen_by).map_or(0, |coverage| coverage.unseen.len());
    let next = world.the::<Visited>().patch.map_or(0, |number| number + 1);
    visit_patch(world, if next < count { next } else { 0 });
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::app::colon::Course;
    use crate::app::testing::Bench;
    use crate::scene::ColonStudy;

    #[test]
    fn a_finding_is_added_once_and_follows_a_reversed_path() {
        let mut bench = Bench::in_bent_tube();
        let flight = bench.world().only::<Course>().unwrap().flight.clone();
        bench.world().change(|reading: &mut Reading| reading.findings.clear());
        for _ in 0..2 {
            add_finding(bench.world(), flight.pose(30.0, false).position + DVec3::Y * 12.0);
            bench.settle();
        }
        let manual = |bench: &mut Bench| {
            let findings = bench.world().the::<Reading>().findings.into_iter().filter(|finding| finding.manual);
            findings.map(|finding| finding.distance_mm).collect::<Vec<_>>()
        };
        assert!(matches!(manual(&mut bench)[..], [mm] if (mm - 30.0).abs() < 5.0), "{:?}", manual(&mut bench));

        let [start, end] = [flight.length_mm(), 0.0].map(|mm| Some(flight.pose(mm, false).position));
        bench.world().change(|study: &mut ColonStudy| (study.settings.start, study.settings.end) = (start, end));
        bench.settle();
        assert!((manual(&mut bench)[0] - (flight.length_mm() - 30.0)).abs() < 8.0, "{:?}", manual(&mut bench));
    }
}
