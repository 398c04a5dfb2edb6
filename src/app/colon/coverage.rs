//! What has been seen of a colon's wall, and the tint that shows the rest and the findings.

use super::{Choose, Drive, Findings, Manoeuvre, Pairs, Playing, Studies, Study, Surface, Visited};
use crate::app::document::Flown;
use crate::app::engine::{Derive, Derived, Lull, Same, Step};
use crate::colon::pair::{self, Registration};
use crate::colon::reading::{self, Coverage, Finding, Pass, Patch, Survey};
use crate::progress::Progress;
use crate::raycast::PreparedMask;
use crate::scene::{Desk, Endoscope, Flights};
use anyhow::Result;
use bevy::ecs::system::SystemParam;
use bevy::prelude::*;
use std::sync::Arc;

pub(super) fn plugin(app: &mut App) {
    app.add_systems(Update, (tint.in_set(Step::Derive), keep_promise.in_set(Step::Move)))
        .add_observer(measure)
        .add_observer(go_to_patch);
}

/// What complete flights would see.
#[derive(Component)]
struct Surveyed {
    forward: Same<Coverage>,
    both: Same<Coverage>,
    surface: Surface,
}

impl Derived for Surveyed {
    type Key = (Surface, f32);

    fn title(_: &Self::Key) -> String {
        "Measuring the coverage".into()
    }

    fn waits_for(_: &Self::Key) -> Option<Lull> {
        Some(Lull::Rest)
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

    fn waits_for(_: &Self::Key) -> Option<Lull> {
        Some(Lull::Rest)
    }

    fn compute((surface, passes): &Self::Key, progress: &Progress) -> Result<Self> {
        Ok(Self(reading::coverage(&surface.wall, &surface.course.flight, passes, progress)?.into(), surface.clone()))
    }
}

/// What complete flights would see of a colon's wall, in this position or in the other.
#[derive(Component)]
struct Joined(Same<Coverage>, Joining);

#[derive(Clone, PartialEq)]
struct Joining {
    registration: Same<Registration>,
    side: usize,
    surface: Surface,
    /// By position.
    seen: [Same<Coverage>; 2],
}

impl Derived for Joined {
    type Key = Joining;

    fn title(_: &Joining) -> String {
        "Measuring the coverage".into()
    }

    fn compute(key: &Joining, _: &Progress) -> Result<Self> {
        let Joining { registration, side, surface, seen: [first, second] } = key;
        let either = pair::either_position(registration, *side, &surface.wall, &surface.course.flight, [first, second]);
        Ok(Self(either.into(), key.clone()))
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

#[derive(SystemParam)]
pub struct Coverages<'w, 's> {
    colons: Query<'w, 's, (&'static Surface, Option<&'static Surveyed>, Option<&'static Seen>)>,
    joined: Query<'w, 's, &'static Joined>,
    pairs: Pairs<'w, 's>,
}

impl Coverages<'_, '_> {
    /// What these flights see of a colon's present wall, if that has been measured.
    pub fn get(&self, study: Study, flights: Flights) -> Option<Same<Coverage>> {
        let (surface, surveyed, seen) = self.colons.get(study.colon).ok()?;
        let surveyed = surveyed.filter(|surveyed| surveyed.surface == *surface);
        match flights {
            Flights::Forward => Some(surveyed?.forward.clone()),
            Flights::EitherPosition if self.pairs.studies.partner(study).is_some() => {
                let Joined(either, key) = self.joined.get(study.colon).ok()?;
                (self.joining(study)? == *key).then(|| either.clone())
            }
            Flights::BothWays | Flights::EitherPosition => Some(surveyed?.both.clone()),
            Flights::Own => seen.filter(|seen| seen.1 == *surface).map(|seen| seen.0.clone()),
        }
    }

    /// The patches that these flights leave unseen, largest first, each with the colon that it is in.
    pub fn patches(&self, study: Study, flights: Flights) -> Option<Vec<(Study, Patch)>> {
        let of = |study| Some(self.get(study, flights)?.unseen.iter().map(|patch| (study, *patch)).collect::<Vec<_>>());
        let Some([first, second]) = self.pairs.studies.pair(study).filter(|_| flights == Flights::EitherPosition)
        else {
            return of(study);
        };
        // Wall that both have is visited once, in the first.
        let (mut patches, back) = (of(first)?, self.pairs.link(second)?.mapping());
        patches.extend(of(second)?.into_iter().filter(|(_, patch)| back.gap(patch.distance_mm).is_some()));
        patches.sort_by(|(_, a), (_, b)| b.area_mm2.total_cmp(&a.area_mm2));
        Some(patches)
    }

    fn joining(&self, study: Study) -> Option<Joining> {
        let (link, surface) = (self.pairs.link(study)?, self.colons.get(study.colon).ok()?.0.clone());
        let [first, second] = self.pairs.studies.pair(study)?.map(|study| self.get(study, Flights::BothWays));
        Some(Joining { registration: link.registration.clone(), side: link.side, surface, seen: [first?, second?] })
    }
}

/// Coverage takes a moment, so it is measured only for a colon that this is triggered for, in each frame that shows it.
#[derive(EntityEvent)]
pub struct MeasureCoverage {
    pub entity: Entity,
}

fn measure(
    wanted: On<MeasureCoverage>,
    coverages: Coverages,
    colons: Query<(&Surface, &Flown)>,
    endoscopes: Query<&Endoscope>,
    mut surveyed: Derive<Surveyed>,
    mut seen: Derive<Seen>,
    mut joined: Derive<Joined>,
) {
    let studies = &coverages.pairs.studies;
    for study in studies.of(wanted.entity).into_iter().flat_map(|study| studies.positions(study)) {
        let (Ok((surface, flown)), Ok(endoscope)) = (colons.get(study.colon), endoscopes.get(study.endoscope)) else {
            continue;
        };
        surveyed.ensure(study.colon, (surface.clone(), endoscope.fov_deg));
        if study.colon == wanted.entity {
            seen.ensure(study.colon, (surface.clone(), flown.0.clone()));
        }
        if let Some(joining) = coverages.joining(study) {
            joined.ensure(study.colon, joining);
        }
    }
}

fn tint(
    studies: Studies,
    surfaces: Query<&Surface>,
    endoscopes: Query<&Endoscope>,
    findings: Findings,
    coverages: Coverages,
    mut tinted: Derive<Tinted>,
    mut commands: Commands,
) {
    for study in studies.all() {
        let (Ok(surface), Ok(endoscope)) = (surfaces.get(study.colon), endoscopes.get(study.endoscope)) else {
            continue;
        };
        if endoscope.paint_unseen {
            commands.trigger(MeasureCoverage { entity: study.colon });
        }
        let unseen = coverages.get(study, endoscope.unseen_by).filter(|_| endoscope.paint_unseen);
        // A verdict or a colour changes only the labels' looks, so it is left out of the key. But a label that is not
        // shown would leave a hole in the paint of unseen wall.
        let shape = |(_, finding): (_, &Finding)| {
            let hidden = !endoscope.tint_findings || (unseen.is_some() && !finding.is_shown());
            Finding { hidden, ..finding.as_detected() }
        };
        let shapes: Vec<_> = findings.of(study.colon).into_iter().map(shape).collect();
        if unseen.is_some() || shapes.iter().any(Finding::is_shown) {
            tinted.ensure(study.colon, (surface.clone(), shapes, unseen));
        } else {
            tinted.forget(study.colon);
        }
    }
}

/// Takes an endoscope to an unseen patch, by its number from 0. `None` paints the patches, and takes the next.
#[derive(EntityEvent)]
pub struct GoToPatch {
    pub entity: Entity,
    pub number: Option<usize>,
}

fn go_to_patch(
    wanted: On<GoToPatch>,
    coverages: Coverages,
    mut endoscopes: Query<(&mut Endoscope, &mut Visited)>,
    desk: Res<Desk>,
    mut commands: Commands,
) {
    let (entity, studies) = (wanted.entity, &coverages.pairs.studies);
    let (Some(study), Ok((endoscope, &visited))) = (studies.of(entity), endoscopes.get(entity)) else { return };
    let patches = coverages.patches(study, endoscope.unseen_by);
    let count = patches.as_ref().map_or(0, Vec::len);
    let number = wanted.number.or(visited.patch.map(|number| number + 1).filter(|&next| next < count)).unwrap_or(0);
    for position in studies.positions(study) {
        let Ok((mut endoscope, mut visited)) = endoscopes.get_mut(position.endoscope) else { continue };
        endoscope.paint_unseen |= wanted.number.is_none();
        visited.awaits_patch = patches.is_none() && position == study;
        visited.patch = (number < count).then_some(number);
    }
    // Coverage is measured at rest.
    commands.trigger(Drive { entity, manoeuvre: Manoeuvre::Pause });
    if let Some((owner, patch)) = patches.as_ref().and_then(|patches| patches.get(number)) {
        if *owner != study && (desk.unlinked || !desk.side_by_side) {
            commands.trigger(Choose { entity: owner.colon });
        }
        commands
            .trigger(Drive { entity: owner.endoscope, manoeuvre: Manoeuvre::LookAt(patch.position, Some(patch.eye)) });
    }
}

/// Goes to the patch that was asked for while the coverage was being measured, unless the user has flown on.
fn keep_promise(
    coverages: Coverages,
    mut endoscopes: Query<(&Endoscope, &mut Visited, Has<Playing>)>,
    mut commands: Commands,
) {
    for study in coverages.pairs.studies.all() {
        let Ok((endoscope, mut visited, is_playing)) = endoscopes.get_mut(study.endoscope) else { continue };
        visited.awaits_patch &= endoscope.paint_unseen && !is_playing;
        if visited.awaits_patch && coverages.patches(study, endoscope.unseen_by).is_some() {
            commands.trigger(GoToPatch { entity: study.endoscope, number: None });
        }
    }
}
