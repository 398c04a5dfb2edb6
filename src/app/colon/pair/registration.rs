//! Which place in one position is which in the other.

use crate::app::colon::{Course, Studies, Study, Surface};
use crate::app::document::{MadeFrom, SecondOf};
use crate::app::engine::{Derive, Derived, Notice, Same, Step};
use crate::app::scans::Loaded;
use crate::colon::Position;
use crate::colon::pair::{self, Chart, Lying, Mapping, Pin, Registration};
use crate::progress::Progress;
use crate::scene::{ColonStudy, Desk};
use anyhow::Result;
use bevy::ecs::system::SystemParam;
use bevy::math::DVec3;
use bevy::prelude::*;

pub(super) fn plugin(app: &mut App) {
    app.add_systems(Update, (chart, register).in_set(Step::Derive)).add_observer(part_copies).add_observer(add_pin);
}

/// On each colon of a pair.
#[derive(Component)]
pub(super) struct Charted {
    chart: Same<Chart>,
    lying: Lying,
    surface: Surface,
}

impl Derived for Charted {
    /// With the position that the header gives.
    type Key = (Surface, Option<Position>);

    fn title(_: &Self::Key) -> String {
        "Charting the wall".into()
    }

    fn compute((surface, position): &Self::Key, _: &Progress) -> Result<Self> {
        let chart = Chart::new(&surface.wall, &surface.course.colon.centerline, &surface.course.flight);
        Ok(Self { lying: Lying::new(*position, &chart), chart: chart.into(), surface: surface.clone() })
    }

    fn warnings(&self) -> Vec<String> {
        self.lying.warning().into_iter().collect()
    }
}

/// On the second colon of a pair.
#[derive(Component)]
pub(super) struct Registered {
    registration: Same<Registration>,
    charts: [Same<Chart>; 2],
    /// The two are one acquisition.
    are_copies: bool,
}

impl Derived for Registered {
    type Key = ([Same<Chart>; 2], Vec<Pin>);

    fn title(_: &Self::Key) -> String {
        "Matching the two positions".into()
    }

    fn compute((charts, pins): &Self::Key, progress: &Progress) -> Result<Self> {
        let registration = Registration::new(charts.clone().map(|chart| chart.0), pins, progress)?.into();
        Ok(Self { registration, charts: charts.clone(), are_copies: charts[0].coincides_with(&charts[1]) })
    }

    fn warnings(&self) -> Vec<String> {
        self.registration.warnings()
    }
}

fn chart(studies: Studies, colons: Query<(&Surface, &MadeFrom)>, scans: Query<&Loaded>, mut charts: Derive<Charted>) {
    for study in studies.all().into_iter().filter(|&study| studies.partner(study).is_some()) {
        let Ok((surface, scan)) = colons.get(study.colon) else { continue };
        let position = scans.get(scan.0).ok().and_then(|loaded| pair::position(&loaded.0.facts.entry));
        charts.ensure(study.colon, (surface.clone(), position));
    }
}

fn register(
    colons: Query<(Entity, &ColonStudy, Option<&SecondOf>)>,
    charts: Query<&Charted>,
    mut registered: Derive<Registered>,
) {
    for (second, study, first) in &colons {
        let Some((pairing, first)) = study.pairing.as_ref().zip(first) else {
            registered.forget(second);
            continue;
        };
        if let Ok(both) = charts.get_many([first.0, second]) {
            registered.ensure(second, (both.map(|charted| charted.chart.clone()), pairing.pins.clone()));
        }
    }
}

/// Two reconstructions of one acquisition would confirm each other's every lump of stool.
fn part_copies(
    arrived: On<Insert, Registered>,
    mut colons: Query<(&Registered, &mut ColonStudy)>,
    mut desk: ResMut<Desk>,
    mut commands: Commands,
) {
    if let Ok((Registered { are_copies: true, .. }, mut study)) = colons.get_mut(arrived.entity) {
        (study.pairing, desk.side_by_side) = (None, false);
        commands
            .trigger(Notice::warning("each scan is read alone, since the two are no pair: both show one acquisition"));
    }
}

/// From one colon of a registered pair to the other.
#[derive(Clone, Copy)]
pub struct Link<'a> {
    /// 0 from the first position, and 1 from the second.
    pub side: usize,
    pub other: Study,
    pub other_surface: &'a Surface,
    pub registration: &'a Same<Registration>,
}

impl<'a> Link<'a> {
    pub fn mapping(&self) -> &'a Mapping {
        &self.registration.0.from[self.side]
    }
}

/// Reads the pairs.
#[derive(SystemParam)]
pub struct Pairs<'w, 's> {
    pub studies: Studies<'w, 's>,
    charts: Query<'w, 's, (&'static Course, &'static Charted)>,
    registrations: Query<'w, 's, &'static Registered>,
}

impl Pairs<'_, '_> {
    /// Once both of its present paths have been registered.
    pub fn link(&self, study: Study) -> Option<Link<'_>> {
        let pair = self.studies.pair(study)?;
        let Registered { registration, charts, are_copies } = self.registrations.get(pair[1].colon).ok()?;
        let both = self.charts.get_many(pair.map(|study| study.colon)).ok()?;
        let is_fresh = |side: usize| both[side].1.chart == charts[side] && both[side].1.surface.course == *both[side].0;
        let side = usize::from(study == pair[1]);
        let link = Link { side, other: pair[1 - side], other_surface: &both[1 - side].1.surface, registration };
        (is_fresh(0) && is_fresh(1) && !are_copies).then_some(link)
    }

    /// The way to the other position, while its endoscope travels along and is shown.
    pub fn escort(&self, study: Study, desk: &Desk) -> Option<&Mapping> {
        self.link(study).filter(|_| desk.side_by_side && !desk.unlinked).map(|link| link.mapping())
    }

    /// What to call a colon of a pair: its position, unless that does not tell it from the other.
    pub fn title(&self, study: Study) -> Option<&'static str> {
        let pair = self.studies.pair(study)?;
        let position = |study: Study| self.charts.get(study.colon).ok()?.1.lying.position();
        let own = position(study).filter(|_| position(pair[0]) != position(pair[1]));
        Some(own.map_or(["first scan", "second scan"][usize::from(study == pair[1])], Position::name))
    }
}

/// Says that a point in a colon and one in its other position are the same place.
#[derive(EntityEvent)]
pub struct AddPin {
    pub entity: Entity,
    pub here: DVec3,
    pub there: DVec3,
}

fn add_pin(added: On<AddPin>, studies: Studies, mut colons: Query<&mut ColonStudy>) {
    let Some([first, second]) = studies.of(added.entity).and_then(|study| studies.pair(study)) else { return };
    let pin = Pin(if first.colon == added.entity { [added.here, added.there] } else { [added.there, added.here] });
    if let Some(pairing) = colons.get_mut(second.colon).ok().and_then(|colon| colon.into_inner().pairing.as_mut()) {
        pairing.pins.push(pin);
    }
}
