//! From a scan to a colon that can be flown through.

use super::Studies;
use crate::app::document::{HasCenterline, MadeFrom};
use crate::app::draw::{Backend, Device};
use crate::app::engine::{Derive, Derived, DismissErrors, Lull, Notice, Same, Step};
use crate::app::scans::{Deferred, Drawable, Limits, Scans};
use crate::colon::path::{self, Colon, Flight, Settings};
use crate::colon::reading::{self, Valve, Wall};
use crate::progress::Progress;
use crate::raycast::{Look, Prepared, Window};
use crate::scene::{ColonStudy, Desk, Viewer, Workspace};
use crate::transfer;
use crate::volume::{Grid, Modality, Volume};
use anyhow::{Context, Result};
use bevy::math::DVec3;
use bevy::prelude::*;
use std::ops::Range;
use std::sync::Arc;

pub(super) fn plugin(app: &mut App) {
    app.add_systems(Update, (find_path, trace_wall, prepare_wall).in_set(Step::Derive))
        .add_observer(lay_centerline)
        .add_observer(window_slices)
        .add_observer(give_up);
}

/// The colon is searched for only because the scan is a CT, so that finding none is no error.
#[derive(Component)]
pub struct Guess;

/// The lumen and the path through it.
#[derive(Component, Clone, PartialEq)]
pub struct Course {
    pub colon: Same<Colon>,
    pub flight: Same<Flight>,
    search: Search,
}

#[derive(Clone)]
pub struct Search {
    name: String,
    volume: Same<Volume>,
    unscanned: Vec<Range<usize>>,
    settings: Settings,
}

/// The name only labels an error, so renaming a scan starts no search.
impl PartialEq for Search {
    fn eq(&self, other: &Self) -> bool {
        self.volume == other.volume && self.unscanned == other.unscanned && self.settings == other.settings
    }
}

impl Derived for Course {
    type Key = Search;

    fn title(_: &Search) -> String {
        "Finding the colon".into()
    }

    fn compute(search: &Search, progress: &Progress) -> Result<Self> {
        let colon = path::analyse(&search.volume, &search.unscanned, &search.settings, progress)
            .context(search.name.clone())?;
        Ok(Self { flight: Flight::new(&colon.centerline).into(), colon: colon.into(), search: search.clone() })
    }

    fn waits_for(_: &Search) -> Option<Lull> {
        Some(Lull::NoDrag)
    }

    fn warnings(&self) -> Vec<String> {
        (!self.colon.warnings.is_empty()).then(|| self.colon.warnings.join(";\n")).into_iter().collect()
    }

    fn failed(commands: &mut Commands, entity: Entity, reason: String) {
        commands.trigger(NoPathFound { entity, reason });
    }
}

/// The path through a colon, on an entity of its own that cameras travel.
#[derive(Component)]
pub struct Centerline {
    pub flight: Same<Flight>,
    colon: Same<Colon>,
}

impl Centerline {
    /// Its points, radii and gaps.
    pub fn line(&self) -> &path::Centerline {
        &self.colon.centerline
    }
}

/// A colon has a new path.
#[derive(EntityEvent)]
pub struct PathFound {
    pub entity: Entity,
    pub flight: Same<Flight>,
}

#[derive(EntityEvent)]
struct NoPathFound {
    entity: Entity,
    reason: String,
}

/// The wall of a course. Its `Drawable`, on the same entity, is what the endoscope sees.
#[derive(Component, Clone, PartialEq)]
pub struct Surface {
    pub wall: Same<Wall>,
    pub valve: Option<Valve>,
    pub course: Course,
}

impl Surface {
    /// All that the reading may have missed.
    pub fn warnings(&self) -> Vec<String> {
        self.course.colon.warnings.iter().cloned().chain(self.wall.fluid_warning()).collect()
    }
}

impl Derived for Surface {
    /// With the CT, if the course comes from a mask on its grid.
    type Key = (Course, Option<Same<Volume>>);

    fn title(_: &Self::Key) -> String {
        "Tracing the wall".into()
    }

    fn compute((course, ct): &Self::Key, progress: &Progress) -> Result<Self> {
        let Search { volume, settings, .. } = &course.search;
        let settings = Settings { is_mask: settings.is_mask && ct.is_none(), ..settings.clone() };
        let wall = Wall::new(&ct.as_ref().unwrap_or(volume).0, &course.colon, &settings, progress)?;
        Ok(Self { valve: reading::valve(&wall, &course.flight), wall: wall.into(), course: course.clone() })
    }

    fn warnings(&self) -> Vec<String> {
        self.wall.fluid_warning().into_iter().collect()
    }
}

/// The lumen as a small, smooth volume for the overview: 255 inside and 0 outside.
#[derive(Component)]
pub struct Shell(pub Arc<Prepared>);

impl Derived for Shell {
    type Key = Same<Colon>;

    fn title(_: &Self::Key) -> String {
        "Drawing the overview".into()
    }

    fn compute(colon: &Self::Key, _: &Progress) -> Result<Self> {
        let (line, lumen) = (&colon.centerline, &colon.lumen);
        let reach = line
            .points
            .iter()
            .zip(&line.radii_mm)
            .map(|(&point, radius)| [-1.0, 1.0].map(|side| point + side * (2.0 * radius + 8.0)));
        let [low, high] = reach.fold([DVec3::MAX, DVec3::MIN], |a, b| [a[0].min(b[0]), a[1].max(b[1])]);
        let cell_mm = (high - low).max_element() / 220.0;
        let grid =
            Grid::axis_aligned(((high - low) / cell_mm).to_array().map(|n| n as usize + 1), DVec3::splat(cell_mm), low);
        let inside = |position| u8::from(lumen.grid.index_at(position).is_some_and(|index| lumen.value(index) > 0.0));
        Ok(Self(Prepared::new(Arc::new(crate::raycast::smoothed(grid, |at| 255 * inside(at))))))
    }
}

fn find_path(
    colons: Query<(Entity, &ColonStudy, &MadeFrom)>,
    deferred: Query<(), With<Deferred>>,
    scans: Scans,
    mut courses: Derive<Course>,
) {
    let search = |study: &ColonStudy| {
        // With a mask of the lumen the scan is needed too, for the wall.
        let source = scans.volume(study.scan).and(scans.find(study.lumen.unwrap_or(study.scan)))?;
        Some(Search {
            name: source.scan.name.clone(),
            volume: source.volume()?,
            unscanned: source.loaded?.0.facts.unscanned.clone(),
            settings: Settings { is_mask: study.settings.is_mask || study.lumen.is_some(), ..study.settings.clone() },
        })
    };
    for (entity, study, scan) in &colons {
        if let Some(search) = search(study).filter(|_| !deferred.contains(scan.0)) {
            courses.ensure(entity, search);
        }
    }
}

fn trace_wall(
    colons: Query<(Entity, &Course, &MadeFrom)>,
    scans: Scans,
    mut shells: Derive<Shell>,
    mut surfaces: Derive<Surface>,
) {
    for (entity, course, scan) in &colons {
        let Some(scan) = scans.get(scan.0).and_then(|entry| entry.volume()) else { continue };
        let ct = (course.search.volume != scan && course.search.volume.grid == scan.grid).then_some(scan);
        shells.ensure(entity, course.colon.clone());
        surfaces.ensure(entity, (course.clone(), ct));
    }
}

fn prepare_wall(
    colons: Query<(Entity, &Surface)>,
    backend: Res<Backend>,
    device: Option<Res<Device>>,
    mut drawables: Derive<Drawable>,
) {
    for (entity, surface) in &colons {
        drawables.ensure(entity, (Same(surface.wall.shown().clone()), Limits::of(*backend, device.as_deref())));
    }
}

fn lay_centerline(arrived: On<Insert, Course>, colons: Query<(&Course, &HasCenterline)>, mut commands: Commands) {
    let Ok((Course { colon, flight, .. }, centerline)) = colons.get(arrived.entity) else { return };
    commands.entity(**centerline).insert(Centerline { flight: flight.clone(), colon: colon.clone() });
    commands.entity(arrived.entity).remove::<Guess>();
    commands.trigger(DismissErrors);
    commands.trigger(PathFound { entity: arrived.entity, flight: flight.clone() });
}

/// A CT in which a colon has been found is shown in the window for that, unless the user has chosen one. The second
/// position is also taken out of the main view, where the two would be a double exposure.
fn window_slices(found: On<PathFound>, colons: Query<&ColonStudy>, scans: Scans, mut viewer: Single<&mut Viewer>) {
    let Ok(study) = colons.get(found.entity) else { return };
    let Some(volume) = scans.volume(study.scan).filter(|volume| volume.modality == Modality::Ct) else { return };
    let Some(look) = viewer.looks.get_mut(&study.scan).filter(|look| look.window.is_none()) else { return };
    if study.pairing.is_some() {
        *look = Look { visible: false, ..transfer::suiting(&volume).into() };
    }
    look.window = Some(Window::COLON);
}

fn give_up(
    failure: On<NoPathFound>,
    guesses: Query<(), With<Guess>>,
    studies: Studies,
    mut desk: ResMut<Desk>,
    mut commands: Commands,
) {
    let NoPathFound { entity, reason } = &*failure;
    if !guesses.contains(*entity) {
        return commands.trigger(Notice::error(reason));
    }
    if studies.of(*entity).and_then(|study| studies.partner(study)).is_some() {
        commands.trigger(Notice::warning(format!("{reason}. The other scan is read alone")));
    } else {
        commands.trigger(Notice::info(format!("{reason}. It is shown as a volume.")));
        desk.workspace = Workspace::Volume;
    }
    commands.entity(*entity).despawn();
}
