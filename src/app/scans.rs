//! From a scan's source to voxels that are ready to draw.

use super::derived::{self, Derived, Same};
use super::draw::{Backend, Device};
use super::fibers::Fitted;
use super::notices;
use super::parts::Parts;
use crate::colon::phantom::{self, Spec};
use crate::demos::Demo;
use crate::diffusion::{Map, Tensors};
use crate::io::{self, OpenOptions, Series};
use crate::progress::Progress;
use crate::raycast::{self, Prepared, PreparedMask};
use crate::scene::{FiberColour, FiberSet, FiberSource, Id, Mirror, Scan, Source, Survey, Viewer};
use crate::viewpoint::{self, Labelling};
use crate::volume::Volume;
use anyhow::Result;
use bevy::prelude::*;
use std::path::PathBuf;
use std::sync::Arc;

/// A scan's voxels.
#[derive(Component, Clone)]
pub struct Loaded(pub Same<Opened>);

pub struct Opened {
    pub frames: Vec<Same<Volume>>,
    /// Everything else that the file says; it has no frames.
    pub facts: Series,
}

#[derive(Clone, PartialEq)]
pub enum Origin {
    File(PathBuf, OpenOptions),
    Demo(Demo),
    Phantom(Box<Spec>),
    Map(Same<Tensors>, Map),
    Labels(Same<Volume>, viewpoint::Settings),
}

impl Derived for Loaded {
    type Key = Origin;

    fn title(origin: &Origin) -> String {
        match origin {
            Origin::File(path, _) => format!("Opening {}", path.file_name().unwrap_or(path.as_os_str()).display()),
            Origin::Demo(_) | Origin::Phantom(_) => "Generating the scan".into(),
            Origin::Map(..) | Origin::Labels(..) => "Computing the volume".into(),
        }
    }

    fn compute(origin: &Origin, progress: &Progress) -> Result<Self> {
        let alone = |volume, unit: &str| Series { frames: vec![volume], unit: unit.into(), ..default() };
        let mut facts = match origin {
            Origin::File(path, options) => io::open(path, options, progress)?,
            Origin::Demo(demo) => demo.series(),
            Origin::Phantom(spec) => alone(phantom::generate(spec, progress)?.ct, "HU"),
            Origin::Map(tensors, map) => alone(tensors.map(*map), ""),
            Origin::Labels(volume, settings) => {
                alone(Volume::clone(Labelling::search(volume, settings, progress)?.labels()), "")
            }
        };
        let frames = std::mem::take(&mut facts.frames).into_iter().map(Same::from).collect();
        Ok(Self(Opened { frames, facts }.into()))
    }

    fn arrived(world: &mut World, entity: Entity) {
        let warnings = world.get::<Self>(entity).map(|loaded| loaded.0.facts.warnings.clone());
        let name = world.get::<Scan>(entity).map(|scan| scan.name.clone());
        notices::warnings_about(world, &name.unwrap_or_default(), warnings.unwrap_or_default());
    }
}

/// The most voxels along an axis, and in all, that the backend in use can draw.
#[derive(Clone, Copy, PartialEq)]
pub struct Limits(Option<(usize, usize)>);

impl Limits {
    pub fn of(world: &World) -> Self {
        let device = world.get_resource::<Device>().filter(|_| *world.resource::<Backend>() == Backend::Gpu);
        Self(device.map(|device| (device.max_side, device.max_voxels)))
    }
}

/// A volume as it is drawn.
#[derive(Component, Clone)]
pub struct Drawable {
    pub prepared: Arc<Prepared>,
    /// Says so when it is drawn with fewer voxels than it has.
    pub reduction: Option<String>,
}

impl Derived for Drawable {
    type Key = (Same<Volume>, Limits);

    fn title(_: &Self::Key) -> String {
        "Preparing the picture".into()
    }

    fn compute((volume, limits): &Self::Key, _: &Progress) -> Result<Self> {
        let reduced = limits.0.and_then(|(side, voxels)| raycast::reduce(volume, side, voxels));
        let size = |volume: &Volume| volume.grid.size.map(|side| side.to_string()).join(" × ");
        let reduction = reduced.as_ref().map(|reduced| {
            format!(
                "{} voxels are more than the graphics device holds, so they are drawn as {}. \
                 Measurements use every voxel, and so does the CPU backend.",
                size(volume),
                size(reduced)
            )
        });
        Ok(Self { prepared: Prepared::new(reduced.map_or_else(|| volume.0.clone(), Arc::new)), reduction })
    }

    fn arrived(world: &mut World, entity: Entity) {
        if let Some(reduction) = world.get::<Self>(entity).and_then(|drawable| drawable.reduction.clone()) {
            notices::warning(world, reduction);
        }
    }
}

/// A mask as it is drawn.
#[derive(Component, Clone)]
pub struct Stencil(pub Arc<PreparedMask>);

impl Derived for Stencil {
    type Key = Same<Volume>;

    fn title(_: &Self::Key) -> String {
        "Preparing the mask".into()
    }

    fn compute(volume: &Self::Key, _: &Progress) -> Result<Self> {
        Ok(Self(PreparedMask::new(volume.0.clone())))
    }
}

pub fn find(world: &World, id: Id) -> Option<Entity> {
    world.all::<Scan>().into_iter().find(|(_, scan)| scan.id == id).map(|found| found.0)
}

/// The frame that a scan shows.
pub fn volume_on(world: &World, entity: Entity) -> Option<Same<Volume>> {
    let frames = &world.get::<Loaded>(entity)?.0.frames;
    frames.get(world.get::<Scan>(entity)?.frame).or(frames.last()).cloned()
}

pub fn volume(world: &World, id: Id) -> Option<Same<Volume>> {
    volume_on(world, find(world, id)?)
}

/// The first of [`volumes`].
pub fn first_volume(world: &World) -> Option<Same<Volume>> {
    volume_on(world, volumes(world).first()?.0)
}

/// What follows one of the scan's values, with its space.
pub fn unit(world: &World, entity: Entity) -> String {
    let unit = world.get::<Loaded>(entity).map_or("", |loaded| &loaded.0.facts.unit);
    if unit.is_empty() { String::new() } else { format!(" {unit}") }
}

/// The scans that are drawn as volumes.
pub fn volumes(world: &World) -> Vec<(Entity, &Scan)> {
    world.all::<Scan>().into_iter().filter(|(_, scan)| scan.mask.is_none()).collect()
}

/// The mask that a volume is drawn with: the latest that is not switched off, or else the latest.
pub fn mask_of(world: &World, id: Id) -> Option<(Entity, &Scan)> {
    let masks =
        world.all::<Scan>().into_iter().filter(|(_, scan)| scan.mask.as_ref().is_some_and(|mask| mask.of == id));
    masks.max_by_key(|(_, scan)| scan.mask.as_ref().is_some_and(|mask| mask.look.show != raycast::MaskShow::Off))
}

pub fn add(world: &mut World, source: Source) -> (Entity, Id) {
    let id = Id(world.all::<Scan>().iter().map(|(_, scan)| scan.id.0.saturating_add(1)).max().unwrap_or(1));
    (world.add_part(Scan::new(id, source)), id)
}

/// A scan that is still there gets new ones.
pub fn forget_looks(world: &mut World, id: Id) {
    world.change(|viewer: &mut Viewer| drop(viewer.looks.remove(&id)));
    for mut mirror in world.query::<&mut Mirror>().iter_mut(world) {
        mirror.looks.remove(&id);
    }
}

/// Removes a scan and all that depends on it.
pub fn remove(world: &mut World, id: Id) {
    let Some(entity) = find(world, id) else { return };
    world.despawn(entity);
    let depends = |scan: &Scan| scan.parent() == Some(id) || scan.mask.as_ref().is_some_and(|mask| mask.of == id);
    for dependant in world.all::<Scan>().iter().filter(|(_, scan)| depends(scan)).map(|(_, s)| s.id).collect::<Vec<_>>()
    {
        remove(world, dependant);
    }
    forget_looks(world, id);
    let mut orphans = Vec::new();
    for (entity, mut set) in world.query::<(Entity, &mut FiberSet)>().iter_mut(world) {
        if set.look.colour == FiberColour::Map(id) {
            set.look.colour = FiberColour::Direction;
        }
        if let FiberSource::Tracked { dwi, seed_mask, .. } = &mut set.source {
            seed_mask.take_if(|mask| *mask == id);
            orphans.extend((*dwi == id).then_some(entity));
        }
    }
    for (entity, mut study) in world.query::<(Entity, &mut crate::scene::ColonStudy)>().iter_mut(world) {
        study.lumen.take_if(|lumen| *lumen == id);
        orphans.extend((study.scan == id).then_some(entity));
    }
    orphans.extend(world.all::<Survey>().iter().filter(|(_, survey)| survey.scan == id).map(|found| found.0));
    for orphan in orphans {
        world.despawn(orphan);
    }
}

pub(super) fn derive(world: &mut World) {
    let scans: Vec<_> = world.all::<Scan>().into_iter().map(|(entity, scan)| (entity, scan.clone())).collect();
    for (entity, scan) in scans {
        let origin = match scan.source {
            Source::File { path, options } => Some(Origin::File(path, options)),
            Source::Demo(demo) => Some(Origin::Demo(demo)),
            Source::Phantom(spec) => Some(Origin::Phantom(spec)),
            Source::Map { dwi, map } => find(world, dwi)
                .and_then(|dwi| world.get::<Fitted>(dwi))
                .map(|fitted| Origin::Map(fitted.0.clone(), map)),
            Source::Labels { of, settings } => volume(world, of).map(|volume| Origin::Labels(volume, settings)),
        };
        if let Some(origin) = origin {
            derived::ensure::<Loaded>(world, entity, origin);
        }
        match volume_on(world, entity) {
            Some(volume) if scan.mask.is_some() => derived::ensure::<Stencil>(world, entity, volume),
            Some(volume) => derived::ensure::<Drawable>(world, entity, (volume, Limits::of(world))),
            None => {}
        }
    }
}
