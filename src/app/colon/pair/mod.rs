//! Two colons as one study: the same patient in two positions.

mod registration;
mod travel;

pub use registration::{AddPin, Pairs};
pub use travel::station_alike;

use super::{Choose, Course, StartStudy, Studies, Surface};
use crate::app::document::SecondOf;
use crate::app::engine::{Derive, Notice, Step};
use crate::app::scans::{Deferred, Drawable, Loaded, Scans};
use crate::colon::pair;
use crate::scene::{ColonStudy, Desk, Endoscope, Flights, Id, Pairing};
use bevy::ecs::system::SystemParam;
use bevy::prelude::*;

pub(super) fn plugin(app: &mut App) {
    app.add_plugins((registration::plugin, travel::plugin))
        .add_systems(Update, (relate, defer_second).chain().after(Step::Arrive).before(Step::Load))
        .add_observer(start);
}

/// Shows two scans as one study, and begins the study of each if there is none.
#[derive(Event)]
pub struct StartPair {
    pub scans: [Id; 2],
    /// Whether a scan with no colon is no error. See [`super::Guess`].
    pub is_guess: bool,
}

fn start(start: On<StartPair>, scans: Scans, mut commands: Commands) {
    let read = start.scans.map(|id| scans.find(id).and_then(|entry| Some((entry.scan, &entry.loaded?.0.facts.entry))));
    if let [Some((first, one)), Some((second, other))] = read
        && let Some([patient, stranger]) = pair::strangers([one, other])
    {
        let scans = format!("{} and {}", first.name, second.name);
        return commands
            .trigger(Notice::warning(format!("{scans} are no pair: they are of {patient} and of {stranger}")));
    }
    for scan in start.scans {
        commands.trigger(StartStudy { scan, is_guess: start.is_guess });
    }
    commands.run_system_cached_with(join, start.scans);
}

fn join(
    In([first, second]): In<[Id; 2]>,
    studies: Studies,
    mut colons: Query<&mut ColonStudy>,
    mut endoscopes: Query<&mut Endoscope>,
    mut desk: ResMut<Desk>,
    mut commands: Commands,
) {
    (desk.side_by_side, desk.unlinked) = (true, false);
    for study in studies.all() {
        let (Ok(mut colon), Ok(mut endoscope)) = (colons.get_mut(study.colon), endoscopes.get_mut(study.endoscope))
        else {
            continue;
        };
        if colon.scan == first {
            commands.trigger(Choose { entity: study.colon });
        } else if colon.scan == second {
            colon.pairing = Some(Pairing { with: first, pins: Vec::new() });
        } else {
            continue;
        }
        endoscope.unseen_by = Flights::EitherPosition;
    }
}

/// Relates each second colon to the first that it names. One whose first is gone, or is taken, is alone again.
fn relate(studies: Studies, mut colons: Query<&mut ColonStudy>, mut commands: Commands) {
    let named =
        |entity| colons.get(entity).ok().map(|colon| (entity, colon.scan, colon.pairing.as_ref().map(|it| it.with)));
    let all: Vec<_> = studies.all().into_iter().filter_map(|study| named(study.colon)).collect();
    let mut free: Vec<_> = all.iter().filter(|(.., with)| with.is_none()).collect();
    for &(entity, _, with) in &all {
        match free.iter().position(|(_, scan, _)| Some(*scan) == with) {
            Some(first) => _ = commands.entity(entity).insert_if_neq(SecondOf(free.remove(first).0)),
            None => {
                commands.entity(entity).remove::<SecondOf>();
                colons.get_mut(entity).into_iter().for_each(|mut colon| colon.pairing = None);
            }
        }
    }
}

/// Reads the steps from a scan's file to a wall that can be flown along.
#[derive(SystemParam)]
struct Steps<'w, 's> {
    loaded: Derive<'w, 's, Loaded>,
    courses: Derive<'w, 's, Course>,
    surfaces: Derive<'w, 's, Surface>,
    walls: Derive<'w, 's, Drawable>,
}

impl Steps<'_, '_> {
    fn have_ended(&self, scan: Entity, colon: Entity) -> bool {
        let failures = [
            self.loaded.failure(scan),
            self.courses.failure(colon),
            self.surfaces.failure(colon),
            self.walls.failure(colon),
        ];
        self.walls.get(colon).is_some() || failures.iter().any(Option::is_some)
    }
}

/// The first flight does not wait for the second scan, so the second scan waits for it.
fn defer_second(colons: Query<(&ColonStudy, &SecondOf)>, scans: Scans, steps: Steps, mut commands: Commands) {
    let waits = |(second, first): (&ColonStudy, &SecondOf)| {
        let first_scan = scans.find(second.pairing.as_ref()?.with)?;
        (!steps.have_ended(first_scan.entity, first.0)).then_some(second.scan)
    };
    let waiting: Vec<Id> = colons.iter().filter_map(waits).collect();
    for entry in scans.all() {
        match waiting.contains(&entry.scan.id) {
            true => commands.entity(entry.entity).insert_if_new(Deferred),
            false => commands.entity(entry.entity).remove::<Deferred>(),
        };
    }
}
