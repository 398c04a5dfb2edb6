//! What has been seen of a colon's wall, and the tint that shows the rest and the findings.

use super::{Drive, Findings, Manoeuvre, Studies, Surface, Visited};
use crate::app::document::Flown;
use crate::app::engine::{Derive, Derived, Lull, Same, Step};
use crate::colon::reading::{self, Coverage, Finding, Pass, Survey};
use crate::progress::Progress;
use crate::raycast::PreparedMask;
use crate::scene::{Endoscope, Flights};
use anyhow::Result;
use bevy::ecs::system::SystemParam;
use bevy::prelude::*;
use std::sync::Arc;

pub(super) fn plugin(app: &mut App) {
    app.add_systems(Update, tint.in_set(Step::Derive)).add_observer(measure).add_observer(go_to_patch);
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
}

impl Coverages<'_, '_> {
    /// What these flights see of a colon's present wall, if that has been measured.
    pub fn get(&self, colon: Entity, flights: Flights) -> Option<Same<Coverage>> {
        let (surface, surveyed, seen) = self.colons.get(colon).ok()?;
        let surveyed = surveyed.filter(|surveyed| surveyed.surface == *surface);
        match flights {
            Flights::Forward => Some(surveyed?.forward.clone()),
            Flights::BothWays => Some(surveyed?.both.clone()),
            Flights::Own => seen.filter(|seen| seen.1 == *surface).map(|seen| seen.0.clone()),
        }
    }
}

/// Coverage takes a moment, so it is measured only for a colon that this is triggered for, in each frame that shows it.
#[derive(EntityEvent)]
pub struct MeasureCoverage {
    pub entity: Entity,
}

fn measure(
    wanted: On<MeasureCoverage>,
    studies: Studies,
    colons: Query<(&Surface, &Flown)>,
    endoscopes: Query<&Endoscope>,
    mut surveyed: Derive<Surveyed>,
    mut seen: Derive<Seen>,
) {
    let Some(study) = studies.of(wanted.entity) else { return };
    if let (Ok((surface, flown)), Ok(endoscope)) = (colons.get(study.colon), endoscopes.get(study.endoscope)) {
        surveyed.ensure(study.colon, (surface.clone(), endoscope.fov_deg));
        seen.ensure(study.colon, (surface.clone(), flown.0.clone()));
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
        let unseen = coverages.get(study.colon, endoscope.unseen_by).filter(|_| endoscope.paint_unseen);
        // A verdict or a colour changes only the labels' looks, so it is left out of the key. But a label that is not
        // shown would leave a hole in the paint of unseen wall.
        let shape = |(_, finding): (_, &Finding)| {
            let (hidden, plain) =
                (!endoscope.tint_findings || (unseen.is_some() && !finding.is_shown()), Finding::default());
            Finding { hidden, verdict: plain.verdict, note: plain.note, colour: plain.colour, ..finding.clone() }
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
    studies: Studies,
    coverages: Coverages,
    mut endoscopes: Query<(&mut Endoscope, &mut Visited)>,
    mut commands: Commands,
) {
    let entity = wanted.entity;
    let (Some(study), Ok((mut endoscope, mut visited))) = (studies.of(entity), endoscopes.get_mut(entity)) else {
        return;
    };
    endoscope.paint_unseen |= wanted.number.is_none();
    let Some(coverage) = coverages.get(study.colon, endoscope.unseen_by) else { return };
    let next = visited.patch.map(|number| number + 1).filter(|&next| next < coverage.unseen.len());
    let number = wanted.number.or(next).unwrap_or(0);
    if let Some(patch) = coverage.unseen.get(number) {
        commands.trigger(Drive { entity, manoeuvre: Manoeuvre::LookAt(patch.position, Some(patch.eye)) });
        visited.patch = Some(number);
    }
}
