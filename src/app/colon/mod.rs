//! Virtual colonoscopy. Any number of colons can be open, each with its own endoscope, slices and findings.

mod course;
mod coverage;
mod dossier;
mod endoscope;
mod findings;
mod flight;
mod lesions;
mod pair;
mod segments;

pub use course::{Centerline, Course, Guess, PathFound, Shell, Surface};
pub use coverage::{Coverages, GoToPatch, MeasureCoverage, Tinted};
pub use dossier::{Dossier, Dossiers};
pub use endoscope::{Endoscopes, camera, pose};
pub use findings::{AddFinding, Findings, SearchAgain};
pub use flight::{Drive, Manoeuvre, Motion, Moved, Playing};
pub use lesions::{GoToFinding, GoToNextFinding, Lesion, Visited};
pub use pair::{AddPin, Pairs, StartPair, station_alike};
pub use segments::{Divided, MoveBoundary};

use crate::app::cameras::Orbited;
use crate::app::document::{Chosen, HasCenterline, HasSecond, OverviewOf, Part, SecondOf, Traveller, in_order};
use crate::app::engine::Step;
use crate::app::scans::{self, FromScan, ScanRemoved, Scans};
use crate::colon::path::Settings;
use crate::scene::{ColonStudy, Desk, Endoscope, Id, Marks, Slices, Viewer, Workspace};
use crate::volume::Modality;
use bevy::ecs::system::SystemParam;
use bevy::prelude::*;

pub(super) fn plugin(app: &mut App) {
    app.register_required_components::<Endoscope, Visited>()
        .add_plugins((course::plugin, endoscope::plugin, flight::plugin, segments::plugin, pair::plugin))
        .add_plugins((findings::plugin, lesions::plugin, coverage::plugin))
        .add_systems(Update, scans::link::<ColonStudy>.in_set(Step::Load))
        .add_systems(Update, share_slices.after(Step::Show).before(Step::Draw))
        .add_observer(start)
        .add_observer(choose)
        .add_observer(keep_overview)
        .add_observer(let_go_of_scan);
}

impl FromScan for ColonStudy {
    fn scan(&self) -> Option<Id> {
        Some(self.scan)
    }
}

/// The entities of one colon.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub struct Study {
    pub colon: Entity,
    pub centerline: Entity,
    pub endoscope: Entity,
}

/// Follows the relationships from the colons. It reads nothing that can be edited.
#[derive(SystemParam)]
pub struct Studies<'w, 's> {
    colons: Query<'w, 's, (&'static Part, (Entity, &'static HasCenterline))>,
    travellers: Query<'w, 's, &'static Traveller>,
    chosen: Query<'w, 's, (), With<Chosen>>,
    pairs: Query<'w, 's, AnyOf<(&'static SecondOf, &'static HasSecond)>>,
}

impl Studies<'_, '_> {
    /// Oldest first.
    pub fn all(&self) -> Vec<Study> {
        let study = |(colon, centerline): (Entity, &HasCenterline)| {
            Some(Study { colon, centerline: **centerline, endoscope: **self.travellers.get(**centerline).ok()? })
        };
        in_order(self.colons).into_iter().filter_map(study).collect()
    }

    /// The one with this colon, centerline or endoscope.
    pub fn of(&self, entity: Entity) -> Option<Study> {
        self.all().into_iter().find(|study| [study.colon, study.centerline, study.endoscope].contains(&entity))
    }

    /// The one that the panels and the keys act on.
    pub fn chosen(&self) -> Option<Study> {
        self.all().into_iter().min_by_key(|study| !self.chosen.contains(study.colon))
    }

    /// The first and the second position of the pair that a colon is in.
    pub fn pair(&self, study: Study) -> Option<[Study; 2]> {
        match self.pairs.get(study.colon).ok()? {
            (Some(first), _) => Some([self.of(first.0)?, study]),
            (None, second) => Some([study, self.of(**second?)?]),
        }
    }

    /// The same colon in its other position.
    pub fn partner(&self, study: Study) -> Option<Study> {
        self.pair(study)?.into_iter().find(|other| *other != study)
    }

    /// A colon with its partner, or else alone.
    pub fn positions(&self, study: Study) -> Vec<Study> {
        self.pair(study).map_or(vec![study], Vec::from)
    }

    /// Those that the desk shows, oldest first: none, the chosen one, or that and one more.
    pub fn shown(&self, desk: &Desk) -> Vec<Study> {
        let Some(chosen) = self.chosen().filter(|_| desk.workspace == Workspace::Colon) else { return Vec::new() };
        let mut all = self.all();
        let other = self.partner(chosen).or(all.iter().copied().find(|study| *study != chosen));
        let other = other.filter(|_| desk.side_by_side);
        all.retain(|study| *study == chosen || Some(*study) == other);
        all
    }
}

/// Shows the study of a scan, and begins one if there is none. Other studies stay as they are.
#[derive(Event)]
pub struct StartStudy {
    pub scan: Id,
    /// Whether it begins only because the scan is a CT. See [`Guess`].
    pub is_guess: bool,
}

fn start(
    start: On<StartStudy>,
    scans: Scans,
    colons: Query<(Entity, &ColonStudy)>,
    mut desk: ResMut<Desk>,
    mut commands: Commands,
) {
    desk.workspace = Workspace::Colon;
    let known = colons.iter().find(|(_, study)| study.scan == start.scan).map(|(colon, _)| colon);
    let entity = known.unwrap_or_else(|| {
        let is_mask = scans.volume(start.scan).is_some_and(|volume| volume.modality == Modality::Mask);
        let study = ColonStudy { scan: start.scan, settings: Settings { is_mask, ..default() }, ..default() };
        commands.spawn(study).insert_if(Guess, || start.is_guess).id()
    });
    commands.trigger(Choose { entity });
}

/// Makes the panels and the keys act on this colon.
#[derive(EntityEvent)]
pub struct Choose {
    pub entity: Entity,
}

fn choose(choice: On<Choose>, chosen: Query<Entity, With<Chosen>>, mut commands: Commands) {
    for colon in &chosen {
        commands.entity(colon).remove::<Chosen>();
    }
    commands.entity(choice.entity).try_insert(Chosen);
}

/// The main camera's slices and the chosen endoscope's follow whichever are shown, so that a place keeps in view from
/// one workspace to the next.
fn share_slices(studies: Studies, desk: Res<Desk>, main: Single<Entity, With<Viewer>>, mut slices: Query<&mut Slices>) {
    let Some(study) = studies.chosen() else { return };
    let order = if desk.workspace == Workspace::Colon { [study.endoscope, *main] } else { [*main, study.endoscope] };
    if let Ok([shown, mut other]) = slices.get_many_mut(order) {
        *other = shown.clone();
    }
}

fn keep_overview(orbited: On<Orbited>, overviews: Query<&OverviewOf>, mut endoscopes: Query<&mut Endoscope>) {
    if let Some(mut endoscope) = overviews.get(orbited.entity).ok().and_then(|of| endoscopes.get_mut(of.0).ok()) {
        endoscope.overview = Some(orbited.orbit);
    }
}

fn let_go_of_scan(removed: On<ScanRemoved>, mut colons: Query<&mut ColonStudy>, mut marks: ResMut<Marks>) {
    for mut study in &mut colons {
        study.lumen.take_if(|lumen| *lumen == removed.0);
    }
    marks.rulers.retain(|ruler| ruler.scan != Some(removed.0));
    marks.bookmarks.retain(|bookmark| bookmark.scan != Some(removed.0));
}
