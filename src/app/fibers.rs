//! From a diffusion scan or a tractogram to bundles of fibers.

use super::derived::{self, Derived, Same};
use super::interaction::Interaction;
use super::notices;
use super::parts::Parts;
use super::scans::{self, Loaded, Opened};
use super::strokes::Strokes;
use crate::diffusion::{self, Clustering, Dwi, Extent, GradientFiles, Region, Role, Settings, Tensors};
use crate::io::Series;
use crate::io::tracts::{self, Group, Tractogram};
use crate::progress::Progress;
use crate::scene::{FiberColour, FiberLook, FiberSet, FiberSource, Id, Scan, Source};
use crate::volume::Volume;
use anyhow::{Context, Result};
use bevy::prelude::*;
use std::path::PathBuf;

/// The tensors of the diffusion scan on the same entity.
#[derive(Component)]
pub struct Fitted(pub Same<Tensors>);

impl Derived for Fitted {
    type Key = (Same<Opened>, PathBuf, GradientFiles);

    fn title(_: &Self::Key) -> String {
        "Fitting tensors".into()
    }

    fn compute((opened, path, gradients): &Self::Key, progress: &Progress) -> Result<Self> {
        let series =
            Series { frames: opened.frames.iter().map(|frame| Volume::clone(frame)).collect(), ..opened.facts.clone() };
        let tensors =
            Dwi::of_series(path, series, gradients).and_then(|dwi| Tensors::fit(&dwi, Extent::Tissue, progress));
        Ok(Self(tensors.with_context(|| format!("cannot fit tensors to {}", path.display()))?.into()))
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

    fn arrived(world: &mut World, entity: Entity) {
        let warnings = world.get::<Self>(entity).map(|tracts| tracts.fibers.warnings.clone());
        let name = world.get::<FiberSet>(entity).map(|set| set.name.clone());
        notices::warnings_about(world, &name.unwrap_or_default(), warnings.unwrap_or_default());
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

fn tensors(world: &mut World, dwi: Id) -> Option<Same<Tensors>> {
    let entity = scans::find(world, dwi)?;
    let (scan, loaded) = (world.get::<Scan>(entity)?, world.get::<Loaded>(entity)?);
    let path = if let Source::File { path, .. } = &scan.source { path.clone() } else { scan.name.clone().into() };
    derived::ensure::<Fitted>(world, entity, (loaded.0.clone(), path, scan.gradients.clone()));
    world.get::<Fitted>(entity).map(|fitted| fitted.0.clone())
}

pub(super) fn derive(world: &mut World) {
    let mapped = world.all::<Scan>().into_iter().filter(|(_, scan)| matches!(scan.source, Source::Map { .. }));
    for dwi in mapped.filter_map(|(_, scan)| scan.parent()).collect::<Vec<_>>() {
        tensors(world, dwi);
    }
    for entity in world.having::<FiberSet>() {
        derive_set(world, entity);
    }
}

fn derive_set(world: &mut World, entity: Entity) -> Option<()> {
    let FiberSet { source, regions, clustering, look, .. } = world.get::<FiberSet>(entity)?.clone();
    let (origin, filters) = match source {
        FiberSource::File(path) => (Origin::File(path), regions),
        FiberSource::Tracked { dwi, settings, seed_mask } => {
            let mask = if let Some(mask) = seed_mask { Some(scans::volume(world, mask)?) } else { None };
            (Origin::Tracked(tensors(world, dwi)?, settings, regions, mask), Vec::new())
        }
    };
    derived::ensure::<Tracts>(world, entity, origin);
    let fibers = world.get::<Tracts>(entity)?.fibers.clone();
    let is_slow = clustering.is_some() && fibers.len() > 20_000;
    if !(is_slow && world.resource::<Interaction>().dragging) {
        derived::ensure::<Bundles>(world, entity, (fibers, clustering));
    }
    let map = if let FiberColour::Map(id) = look.colour { scans::volume(world, id) } else { None };
    let look = FiberLook { visible: true, tube_mm: None, ..look };
    derived::ensure::<Strokes>(world, entity, (world.get::<Bundles>(entity)?.clone(), look, filters, map));
    Some(())
}
