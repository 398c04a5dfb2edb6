//! From a diffusion scan or a tractogram to bundles of fibers.

mod strokes;

use crate::app::document::{MadeFrom, Part, in_order};
use crate::app::draw::Lines;
use crate::app::engine::{Derive, Derived, Lull, Notice, Same, Step};
use crate::app::scans::{self, Fitted, FromScan, NeedsTensors, ScanRemoved, Scans};
use crate::diffusion::{self, Clustering, Region, Role, Settings, Tensors};
use crate::io::tracts::{self, Group, Tractogram};
use crate::progress::Progress;
use crate::scene::{FiberColour, FiberLook, FiberSet, FiberSource, Id};
use crate::volume::Volume;
use anyhow::Result;
use bevy::ecs::system::SystemParam;
use bevy::prelude::*;
use std::path::PathBuf;
use strokes::Strokes;

/// Clustering more fibers than this takes too long to follow a drag.
const MOST_CLUSTERED_LIVE: usize = 20_000;

pub(super) fn plugin(app: &mut App) {
    app.add_systems(Update, (scans::link::<FiberSet>, ask_for_tensors).chain().in_set(Step::Load))
        .add_systems(Update, (track, bundle).in_set(Step::Derive))
        .add_observer(pass_on_warnings)
        .add_observer(let_go_of_scan);
}

impl FromScan for FiberSet {
    fn scan(&self) -> Option<Id> {
        self.source.dwi()
    }
}

/// Reads the fibers that are ready to draw.
#[derive(SystemParam)]
pub struct Fibers<'w, 's> {
    sets: Query<'w, 's, (&'static Part, (&'static FiberSet, &'static Strokes))>,
    tracts: Query<'w, 's, &'static Tracts>,
}

impl Fibers<'_, '_> {
    pub fn lines(&self) -> Vec<Lines> {
        let visible = in_order(self.sets).into_iter().filter(|(set, _)| set.look.visible);
        visible
            .map(|(set, Strokes { all, few })| Lines { all: all.clone(), few: few.clone(), tube_mm: set.look.tube_mm })
            .collect()
    }

    /// The boxes round the sets that came from files.
    pub fn bounds(&self) -> impl Iterator<Item = [Vec3; 2]> {
        self.tracts.iter().filter_map(|tracts| tracts.bounds)
    }
}

#[derive(Component)]
pub struct Tracts {
    pub fibers: Same<Tractogram>,
    /// Only for a file: tracked fibers lie within their scan.
    pub bounds: Option<[Vec3; 2]>,
}

#[derive(Clone, PartialEq)]
pub enum Origin {
    File(PathBuf),
    Tracked(Same<Tensors>, Settings, Vec<Region>, Option<Same<Volume>>),
}

impl Derived for Tracts {
    type Key = Origin;
    const LIVE: bool = true;

    fn title(origin: &Origin) -> String {
        if matches!(origin, Origin::File(_)) { "Reading fibers" } else { "Tracking" }.into()
    }

    fn compute(origin: &Origin, progress: &Progress) -> Result<Self> {
        Ok(match origin {
            Origin::File(path) => {
                let fibers = tracts::read(path, progress)?;
                Self { bounds: fibers.bounds(), fibers: fibers.into() }
            }
            Origin::Tracked(tensors, settings, regions, mask) => Self {
                fibers: diffusion::track(tensors, settings, regions, mask.as_deref(), progress)?.into(),
                bounds: None,
            },
        })
    }
}

/// Fibers with the groups that they are sorted into.
#[derive(Component, Clone, PartialEq)]
pub struct Bundles {
    pub fibers: Same<Tractogram>,
    pub groups: Same<Vec<Group>>,
}

impl Derived for Bundles {
    type Key = (Same<Tractogram>, Option<Clustering>);
    const LIVE: bool = true;

    fn title((_, clustering): &Self::Key) -> String {
        if clustering.is_some() { "Clustering" } else { "" }.into()
    }

    fn waits_for((fibers, clustering): &Self::Key) -> Option<Lull> {
        (clustering.is_some() && fibers.len() > MOST_CLUSTERED_LIVE).then_some(Lull::NoDrag)
    }

    fn compute((fibers, clustering): &Self::Key, progress: &Progress) -> Result<Self> {
        let groups = match clustering {
            Some(clustering) => diffusion::cluster(fibers, clustering, progress)?,
            None => fibers.groups.clone(),
        };
        Ok(Self { fibers: fibers.clone(), groups: groups.into() })
    }
}

impl Bundles {
    /// For each fiber its bundle's colour, or `None` if the regions or hidden bundles leave it out.
    pub fn shown(&self, look: &FiberLook, regions: &[Region]) -> Vec<Option<Vec3>> {
        let mut colours = vec![Some(Vec3::splat(0.7)); self.fibers.len()];
        let looks = self.groups.iter().enumerate().map(|(rank, group)| (group, look.bundle(&group.name, rank)));
        // Groups may overlap, and a fiber shows if any of its groups does.
        for visible in [false, true] {
            for (group, bundle) in looks.clone().filter(|(_, bundle)| bundle.visible == visible) {
                group
                    .fibers
                    .iter()
                    .for_each(|&fiber| colours[fiber as usize] = visible.then_some(bundle.colour.into()));
            }
        }
        if regions.iter().any(|region| region.role != Role::Seed) {
            let passing = diffusion::passing(&self.fibers, regions);
            colours.iter_mut().zip(passing).for_each(|(colour, passes)| *colour = colour.filter(|_| passes));
        }
        colours
    }
}

fn ask_for_tensors(sets: Query<&MadeFrom, With<FiberSet>>, mut commands: Commands) {
    for dwi in &sets {
        commands.entity(dwi.0).insert_if_new(NeedsTensors);
    }
}

fn track(
    sets: Query<(Entity, &FiberSet, Option<&MadeFrom>)>,
    scans: Scans,
    tensors: Query<&Fitted>,
    mut tracts: Derive<Tracts>,
) {
    let origin = |set: &FiberSet, dwi: Option<&MadeFrom>| match set.source.clone() {
        FiberSource::File(path) => Some(Origin::File(path)),
        FiberSource::Tracked { settings, seed_mask, .. } => {
            let mask = if let Some(mask) = seed_mask { Some(scans.volume(mask)?) } else { None };
            Some(Origin::Tracked(tensors.get(dwi?.0).ok()?.0.clone(), settings, set.regions.clone(), mask))
        }
    };
    for (entity, set, dwi) in &sets {
        if let Some(origin) = origin(set, dwi) {
            tracts.ensure(entity, origin);
        }
    }
}

fn bundle(
    sets: Query<(Entity, &FiberSet, &Tracts)>,
    scans: Scans,
    mut bundles: Derive<Bundles>,
    mut strokes: Derive<Strokes>,
) {
    for (entity, set, tracts) in &sets {
        bundles.ensure(entity, (tracts.fibers.clone(), set.clustering.clone()));
        let Some(bundles) = bundles.get(entity) else { continue };
        // Tracking has applied its regions already.
        let filters = if set.source.dwi().is_some() { Vec::new() } else { set.regions.clone() };
        let map = if let FiberColour::Map(id) = set.look.colour { scans.volume(id) } else { None };
        let look = FiberLook { visible: true, tube_mm: None, ..set.look.clone() };
        strokes.ensure(entity, (bundles.clone(), look, filters, map));
    }
}

fn pass_on_warnings(arrived: On<Insert, Tracts>, sets: Query<(&FiberSet, &Tracts)>, mut commands: Commands) {
    let Ok((set, tracts)) = sets.get(arrived.entity) else { return };
    for warning in &tracts.fibers.warnings {
        commands.trigger(Notice::warning_about(&set.name, warning));
    }
}

fn let_go_of_scan(removed: On<ScanRemoved>, mut sets: Query<&mut FiberSet>) {
    for mut set in &mut sets {
        if set.look.colour == FiberColour::Map(removed.0) {
            set.look.colour = FiberColour::Direction;
        }
        if let FiberSource::Tracked { seed_mask, .. } = &mut set.source {
            seed_mask.take_if(|mask| *mask == removed.0);
        }
    }
}
