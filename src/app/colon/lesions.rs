//! The findings of one position or two as lesions, and going from one to the next.

use super::{Drive, Findings, Manoeuvre, Motion, Pairs, Studies, Study, Surface};
use crate::app::document::FindingOf;
use crate::app::engine::{Same, Step};
use crate::colon::pair::{self, Absence, Place, Registration, Sighting};
use crate::colon::reading::{self, Finding, Verdict};
use crate::scene::{Closeup, Station};
use bevy::prelude::*;

pub(super) fn plugin(app: &mut App) {
    app.add_systems(Update, match_findings.in_set(Step::Move)).add_observer(go_to).add_observer(go_to_next);
}

/// On an endoscope: the finding, and the unseen patch, that it went to last.
#[derive(Component, Clone, Copy, Default)]
pub struct Visited {
    pub finding: Option<Entity>,
    pub patch: Option<usize>,
    /// The next patch was asked for before the coverage had been measured.
    pub(super) awaits_patch: bool,
}

/// On each finding of a registered pair.
#[derive(Component, Clone, Copy)]
pub(super) struct Matched {
    /// Its lesion's, as in the report.
    pub number: usize,
    other_colon: Entity,
    counterpart: Counterpart,
}

#[derive(Clone, Copy)]
enum Counterpart {
    Found(Entity),
    Missing(Place, Absence),
}

/// On the first colon of a pair: what its findings were last matched by.
#[derive(Component, PartialEq)]
struct MatchedBy(Same<Registration>, [Vec<(Entity, Finding)>; 2]);

fn match_findings(pairs: Pairs, findings: Findings, keys: Query<&MatchedBy>, mut commands: Commands) {
    for study in pairs.studies.all() {
        let Some(link) = pairs.link(study) else {
            commands.entity(study.colon).remove::<MatchedBy>();
            findings
                .of(study.colon)
                .into_iter()
                .for_each(|(entity, _)| _ = commands.entity(entity).remove::<Matched>());
            continue;
        };
        if link.side != 0 {
            continue;
        }
        let colons = [study.colon, link.other.colon];
        let shapes = |colon| findings.of(colon).into_iter().map(|(entity, it)| (entity, it.as_detected())).collect();
        let key = MatchedBy(link.registration.clone(), colons.map(shapes));
        if keys.get(study.colon).is_ok_and(|known| *known == key) {
            continue;
        }
        let [first, second] = colons.map(|colon| findings.copies(colon));
        for (number, lesion) in (1..).zip(pair::lesions(link.registration, [&first, &second])) {
            for (side, other) in [(0, 1), (1, 0)] {
                let Some(index) = lesion.finding(side) else { continue };
                let counterpart = match lesion.sightings[other] {
                    Sighting::Found(index) => Counterpart::Found(key.1[other][index].0),
                    Sighting::Missing(place, absence) => Counterpart::Missing(place, absence),
                };
                commands.entity(key.1[side][index].0).insert(Matched {
                    number,
                    other_colon: colons[other],
                    counterpart,
                });
            }
        }
        commands.entity(study.colon).insert(key);
    }
}

/// Where a finding should be in the position that has no match for it.
#[derive(Clone, Copy)]
pub struct Expected {
    pub colon: Entity,
    pub place: Place,
    pub absence: Absence,
}

/// One thing in the colon. It takes one verdict, however many positions show it.
pub struct Lesion<'a> {
    pub number: usize,
    /// One or two. That of the colon which was asked about is the first.
    pub findings: Vec<(Entity, &'a Finding)>,
    pub expected: Option<Expected>,
    /// Along the centerline of the colon that was asked about.
    pub distance_mm: f64,
}

impl Findings<'_, '_> {
    /// Those of a colon and of its other position, by number.
    pub fn lesions(&self, colon: Entity) -> Vec<Lesion<'_>> {
        let own = self.numbered(colon).map(|(number, entity, finding)| self.lesion(number, entity, finding));
        let elsewhere = self
            .expected_in(colon)
            .map(|(lesion, expected)| Lesion { distance_mm: expected.place.distance_mm, ..lesion });
        let mut lesions: Vec<_> = own.chain(elsewhere).collect();
        lesions.sort_by_key(|lesion| lesion.number);
        lesions
    }

    /// The lesions that only the other position shows, each with its place in this colon.
    pub fn expected_in(&self, colon: Entity) -> impl Iterator<Item = (Lesion<'_>, Expected)> {
        let all = self.matches.iter().map(|(entity, finding, matched)| self.lesion(matched.number, entity, finding));
        all.filter_map(move |lesion| lesion.expected.filter(|it| it.colon == colon).map(|expected| (lesion, expected)))
    }

    /// The one that an endoscope went to last.
    pub fn visited(&self, colon: Entity, visited: &Visited) -> Option<Lesion<'_>> {
        self.lesions(colon).into_iter().find(|lesion| lesion.is_visited(visited))
    }

    fn lesion<'a>(&'a self, number: usize, entity: Entity, finding: &'a Finding) -> Lesion<'a> {
        let mut lesion =
            Lesion { number, findings: vec![(entity, finding)], expected: None, distance_mm: finding.distance_mm };
        if let Ok((.., &Matched { other_colon: colon, counterpart, .. })) = self.matches.get(entity) {
            match counterpart {
                Counterpart::Found(twin) => lesion.findings.extend(self.matches.get(twin).map(|it| (it.0, it.1))),
                Counterpart::Missing(place, absence) => lesion.expected = Some(Expected { colon, place, absence }),
            }
        }
        lesion
    }
}

impl Lesion<'_> {
    pub fn entity(&self) -> Entity {
        self.findings[0].0
    }

    pub fn is_visited(&self, visited: &Visited) -> bool {
        self.findings.iter().any(|(entity, _)| Some(*entity) == visited.finding)
    }

    /// Its findings as one, by the report's rules.
    pub fn summary(&self) -> Finding {
        let findings = || self.findings.iter().map(|(_, finding)| *finding);
        let lead = findings().max_by(|a, b| a.standing(b)).unwrap_or(self.findings[0].1);
        let mut notes: Vec<&str> = findings().map(|it| &it.note[..]).filter(|note| !note.is_empty()).collect();
        notes.dedup();
        Finding {
            verdict: Verdict::of_all(findings().map(|finding| finding.verdict)),
            note: notes.join("; "),
            hidden: findings().all(|finding| finding.hidden),
            ..lead.clone()
        }
    }

    /// Gives each of its findings what the reader has made of the summary.
    pub fn judge(&self, commands: &mut Commands, judged: &Finding) {
        if *judged != self.summary() {
            for (entity, finding) in &self.findings {
                commands.entity(*entity).insert(finding.judged_as(judged));
            }
        }
    }
}

/// Turns its colon's endoscope to a finding and zooms the slices onto it. The other position does the same for its
/// match, or for the place where that should be.
#[derive(EntityEvent)]
pub struct GoToFinding {
    pub entity: Entity,
}

fn go_to(
    target: On<GoToFinding>,
    findings: Query<(&Finding, &FindingOf, Option<&Matched>)>,
    surfaces: Query<&Surface>,
    pairs: Pairs,
    mut visits: Query<&mut Visited>,
    mut commands: Commands,
) {
    let Ok((finding, colon, matched)) = findings.get(target.entity) else { return };
    let Some(study) = pairs.studies.of(colon.0) else { return };
    let closeup = |study: Study, finding: &Finding| {
        let axes = surfaces.get(study.colon).map(|surface| reading::long_axis(&surface.wall, finding));
        Closeup::of(finding.diameter_mm, axes.unwrap_or([Vec3::X, Vec3::NEG_Y]))
    };
    let own = closeup(study, finding);
    commands
        .trigger(Drive { entity: study.endoscope, manoeuvre: Manoeuvre::Inspect(finding.position, finding.eye, own) });
    for study in pairs.studies.positions(study) {
        visits.get_mut(study.endoscope).into_iter().for_each(|mut visited| visited.finding = Some(target.entity));
    }

    let Some((matched, link)) = matched.zip(pairs.link(study)) else { return };
    let manoeuvre = match matched.counterpart {
        Counterpart::Found(twin) => {
            let Ok((twin, ..)) = findings.get(twin) else { return };
            Manoeuvre::Inspect(
                twin.position,
                twin.eye,
                Closeup { height_mm: own.height_mm, ..closeup(link.other, twin) },
            )
        }
        Counterpart::Missing(place, _) if place.gap.is_some() => {
            Manoeuvre::Follow(Station { at_mm: place.distance_mm, ..default() }, Motion::Jumped)
        }
        Counterpart::Missing(place, _) => {
            let turn = link.mapping().rotation(finding.distance_mm).as_quat();
            let turned = Closeup { axes: own.axes.map(|axis| turn * axis), ..own };
            Manoeuvre::Inspect(place.position, link.other_surface.wall.eye_for(place.position), turned)
        }
    };
    commands.trigger(Drive { entity: link.other.endoscope, manoeuvre });
}

/// Takes an endoscope on to the next lesion that is shown, or with -1 back, round and round.
#[derive(EntityEvent)]
pub struct GoToNextFinding {
    pub entity: Entity,
    pub direction: isize,
}

fn go_to_next(
    next: On<GoToNextFinding>,
    studies: Studies,
    findings: Findings,
    visits: Query<&Visited>,
    mut commands: Commands,
) {
    let (Some(study), Ok(visited)) = (studies.of(next.entity), visits.get(next.entity)) else { return };
    let (listed, direction) = (findings.lesions(study.colon), next.direction);
    let current = listed.iter().position(|lesion| lesion.is_visited(visited));
    let (from, count) =
        (current.map_or(if direction > 0 { -1 } else { 0 }, |number| number as isize), listed.len() as isize);
    let mut ahead = (1..=count).map(|steps| &listed[(from + direction * steps).rem_euclid(count) as usize]);
    if let Some(lesion) = ahead.find(|lesion| lesion.summary().is_shown()) {
        commands.trigger(GoToFinding { entity: lesion.entity() });
    }
}
