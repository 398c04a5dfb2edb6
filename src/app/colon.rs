//! From a scan to a colon that can be flown through.

use super::derived::{self, Derived, Same};
use super::interaction::Interaction;
use super::parts::Parts;
use super::scans::{self, Drawable, Limits, Loaded};
use super::{flight, notices, session};
use crate::colon::path::{self, Colon, Flight, Settings};
use crate::colon::reading::{self, Valve, Wall};
use crate::progress::Progress;
use crate::raycast::{Prepared, Window};
use crate::scene::{ColonStudy, Desk, Endoscope, Id, Reading, Scan, Viewer, Workspace};
use crate::transfer;
use crate::volume::{Grid, Modality, Volume};
use anyhow::{Context, Result};
use bevy::math::DVec3;
use bevy::prelude::*;
use std::ops::Range;
use std::sync::Arc;

/// The colon is searched for only because the scan is a CT, so that finding none is no error.
#[derive(Component)]
pub struct Guess;

/// Begins a study of a scan, in place of any other.
pub fn start(world: &mut World, scan: Id) -> Entity {
    if let Some(other) = world.entity_with::<ColonStudy>() {
        world.despawn(other);
    }
    let is_mask = scans::volume(world, scan).is_some_and(|volume| volume.modality == Modality::Mask);
    let study = ColonStudy { scan, lumen: None, settings: Settings { is_mask, ..default() } };
    world.change(|desk: &mut Desk| desk.workspace = Workspace::Colon);
    world.add_part((study, Endoscope::default(), Reading::default()))
}

/// The lumen and the path through it.
#[derive(Component, Clone, PartialEq)]
pub struct Course {
    pub colon: Same<Colon>,
    pub flight: Same<Flight>,
    search: Search,
}

#[derive(Clone, PartialEq)]
pub struct Search {
    name: String,
    volume: Same<Volume>,
    unscanned: Vec<Range<usize>>,
    settings: Settings,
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

    fn arrived(world: &mut World, entity: Entity) {
        let warnings = world.get::<Self>(entity).map(|course| course.colon.warnings.join(";\n")).unwrap_or_default();
        if !warnings.is_empty() {
            notices::warning(world, warnings);
        }
        world.entity_mut(entity).remove::<Guess>();
        notices::dismiss_errors(world);
        session::unprompted(world, |world| {
            if let Some(flight) = world.get::<Self>(entity).map(|course| course.flight.clone()) {
                world.change(|reading: &mut Reading| super::reading::follow(&mut reading.findings, &flight));
            }
            let scan = world.the::<ColonStudy>().scan;
            let is_ct = scans::volume(world, scan).is_some_and(|volume| volume.modality == Modality::Ct);
            let window = Window::PRESETS.into_iter().find(|(name, _)| is_ct && *name == "Colon").map(|preset| preset.1);
            world.change(|viewer: &mut Viewer| {
                _ = viewer.looks.entry(scan).and_modify(|look| look.window = look.window.or(window))
            });
        });
    }

    fn failed(world: &mut World, entity: Entity, reason: String) {
        if world.get::<Guess>(entity).is_none() {
            return notices::error(world, reason);
        }
        notices::info(world, format!("{reason}. It is shown as a volume."));
        session::unprompted(world, |world| {
            world.despawn(entity);
            world.change(|desk: &mut Desk| desk.workspace = Workspace::Volume);
        });
    }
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

    fn arrived(world: &mut World, entity: Entity) {
        if let Some(warning) = world.get::<Self>(entity).and_then(|surface| surface.wall.fluid_warning()) {
            notices::warning(world, warning);
        }
        let Some(surface) = world.get::<Self>(entity).filter(|_| world.the::<Endoscope>().look.is_none()) else {
            return;
        };
        let look = transfer::presets(surface.wall.shown())
            .into_iter()
            .find(|preset| preset.name == "colon-wall")
            .map(Into::into);
        session::unprompted(world, |world| world.change(|endoscope: &mut Endoscope| endoscope.look = look));
        flight::play_when_shown(world);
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

pub(super) fn derive(world: &mut World) {
    if let Some(entity) = world.entity_with::<ColonStudy>() {
        derive_study(world, entity);
    }
}

fn derive_study(world: &mut World, entity: Entity) -> Option<()> {
    let study = world.get::<ColonStudy>(entity)?.clone();
    let (scan, source) = (scans::volume(world, study.scan)?, scans::find(world, study.lumen.unwrap_or(study.scan))?);
    let search = Search {
        name: world.get::<Scan>(source)?.name.clone(),
        volume: scans::volume_on(world, source)?,
        unscanned: world.get::<Loaded>(source)?.0.facts.unscanned.clone(),
        settings: Settings { is_mask: study.settings.is_mask || study.lumen.is_some(), ..study.settings },
    };
    if !world.resource::<Interaction>().dragging {
        derived::ensure::<Course>(world, entity, search);
    }
    let course = world.get::<Course>(entity)?.clone();
    let ct = (course.search.volume != scan && course.search.volume.grid == scan.grid).then_some(scan);
    derived::ensure::<Shell>(world, entity, course.colon.clone());
    derived::ensure::<Surface>(world, entity, (course, ct));
    let shown = Same(world.get::<Surface>(entity)?.wall.shown().clone());
    derived::ensure::<Drawable>(world, entity, (shown, Limits::of(world)));
    Some(())
}
