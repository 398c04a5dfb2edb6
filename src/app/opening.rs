//! Adding files to the scene, and making of each what its user most likely wants.

use super::derived::{self, State};
use super::fibers::Tracts;
use super::parts::Parts;
use super::scans::{self, Loaded};
use super::{colon, notices, session};
use crate::diffusion::{self, Map};
use crate::io::{OpenOptions, gradients, tracts};
use crate::raycast::{self, Look, MaskLook};
use crate::scene::{Desk, FiberSet, FiberSource, Id, MaskUse, Scan, Source, Viewer, Workspace};
use crate::transfer;
use crate::volume::Modality;
use bevy::prelude::*;
use std::path::{Path, PathBuf};

/// A scan or a tractogram that has been added but not yet been given its part.
#[derive(Component, Debug, Clone, Copy, PartialEq, Eq)]
pub enum Fresh {
    /// A mask if it looks like one; a lone CT is searched for a colon; a diffusion scan is tracked.
    Any,
    Volume,
    Mask,
}

/// A file that was added has been read.
#[derive(Event)]
pub struct FileRead(pub PathBuf);

/// Adds a volume or a tractogram.
pub fn add(world: &mut World, path: &Path, options: OpenOptions, role: Fresh) {
    let path: PathBuf = std::path::absolute(path).unwrap_or_else(|_| path.to_owned());
    if tracts::is_tractogram(&path) {
        let name = path.file_name().unwrap_or_default().to_string_lossy().into_owned();
        world.add_part((FiberSet::new(name, FiberSource::File(path)), role));
        world.change(|desk: &mut Desk| desk.workspace = Workspace::Fibers);
        return;
    }
    add_source(world, Source::File { path, options }, role);
}

pub fn add_source(world: &mut World, source: Source, role: Fresh) {
    let (entity, _) = scans::add(world, source);
    world.entity_mut(entity).insert(role);
    world.change(|desk: &mut Desk| {
        if desk.workspace == Workspace::Start {
            desk.workspace = Workspace::Volume;
        }
    });
}

/// Waits for all that is fresh, since which scan is whose mask depends on all of them.
pub(super) fn welcome(world: &mut World) {
    let state = |entity| derived::state::<Loaded>(world, entity).or_else(|| derived::state::<Tracts>(world, entity));
    let ended = |(entity, role): (Entity, &Fresh)| match state(entity)? {
        State::Running(_) => None,
        state => Some((entity, *role, state == State::Done)),
    };
    let fresh: Option<Vec<_>> = world.all::<Fresh>().into_iter().map(ended).collect();
    let Some(fresh) = fresh.filter(|fresh| !fresh.is_empty()) else { return };
    let (read, failed): (Vec<_>, Vec<_>) = fresh.into_iter().partition(|&(.., is_read)| is_read);
    session::unprompted(world, |world| {
        failed.into_iter().for_each(|(entity, ..)| _ = world.despawn(entity));
        for &(entity, role, _) in &read {
            world.entity_mut(entity).remove::<Fresh>();
            place(world, entity, role);
            file_of(world, entity).into_iter().for_each(|path| world.trigger(FileRead(path)));
        }
        if let [(entity, Fresh::Any, _)] = read[..] {
            open_alone(world, entity);
        }
        if world.only::<Scan>().is_none() && world.only::<FiberSet>().is_none() {
            world.change(|desk: &mut Desk| desk.workspace = Workspace::Start);
        }
    });
    session::end_trial(world, read.is_empty());
}

fn file_of(world: &World, entity: Entity) -> Option<PathBuf> {
    match (world.get::<Scan>(entity).map(|scan| &scan.source), world.get::<FiberSet>(entity).map(|set| &set.source)) {
        (Some(Source::File { path, .. }), _) | (_, Some(FiberSource::File(path))) => Some(path.clone()),
        _ => None,
    }
}

/// Names a scan, makes it a mask if it is one, and warns if it lies apart from the rest.
fn place(world: &mut World, entity: Entity, role: Fresh) -> Option<()> {
    let (volume, facts) = (scans::volume_on(world, entity)?, &world.get::<Loaded>(entity)?.0.facts);
    let is_mask = role == Fresh::Mask || (role == Fresh::Any && volume.modality == Modality::Mask);
    let mut scan = world.get::<Scan>(entity)?.clone();
    if matches!(&scan.source, Source::File { path, .. } if !gradients::has_fixed_axes(path))
        && !facts.description.is_empty()
    {
        let modality = if facts.modality == "PT" { "PET" } else { &facts.modality };
        let is_named = facts.description.contains(modality);
        scan.name = if is_named { facts.description.clone() } else { format!("{modality} {}", facts.description) };
    }
    let others = scans::volumes(world).into_iter().filter(|(other, _)| *other != entity);
    let others = others.filter_map(|(other, scan)| Some((scan, scans::volume_on(world, other)?)));
    let others: Vec<_> = others.filter(|(_, other)| role == Fresh::Mask || other.modality != Modality::Mask).collect();
    // A mask belongs to the volume whose grid it shares, or else to one that it overlaps, a PET first.
    let owner = others.iter().rev().max_by_key(|(_, other)| {
        let same_grid = other.grid.size == volume.grid.size;
        (raycast::overlap(&other.grid, &volume.grid) > 0.0, same_grid, other.modality == Modality::Pet)
    });
    let apart = if is_mask { owner } else { others.first() };
    let apart = apart.filter(|(other, first)| other.id < scan.id && raycast::overlap(&first.grid, &volume.grid) == 0.0);
    let warning =
        apart.map(|(other, _)| format!("{} does not overlap {}: they lie in different places.", scan.name, other.name));
    scan.mask = owner.filter(|_| is_mask).map(|(owner, _)| MaskUse { of: owner.id, look: MaskLook::default() });
    if scan.mask.is_none() && role == Fresh::Any && world.only::<FiberSet>().is_some() {
        turn_to_glass(world, scan.id);
    }
    world.entity_mut(entity).insert(scan);
    warning.into_iter().for_each(|warning| notices::warning(world, warning));
    Some(())
}

fn open_alone(world: &mut World, entity: Entity) -> Option<()> {
    let (scan, opened) = (world.get::<Scan>(entity)?, &world.get::<Loaded>(entity)?.0);
    let has_gradient_files = matches!(&scan.source, Source::File { path, .. } if gradients::find_bvec(path).is_some());
    let id = scan.id;
    if opened.frames.len() > 6 && (opened.facts.diffusion.is_some() || has_gradient_files) {
        track(world, id);
    } else if opened.frames.first()?.modality == Modality::Ct && world.having::<Scan>().len() == 1 {
        let study = colon::start(world, id);
        world.entity_mut(study).insert(colon::Guess);
    }
    Some(())
}

/// Makes a scan see-through, for the fibers inside it.
fn turn_to_glass(world: &mut World, id: Id) -> Option<()> {
    /// A fiber in the middle then keeps about three quarters of its light.
    const OPTICAL_DEPTH: f32 = 0.5;
    let volume = scans::volume(world, id)?;
    let look = Look::from(transfer::resolve("mr-glass", &volume).ok()?);
    let weight = (OPTICAL_DEPTH / look.transfer.optical_depth(&volume)).clamp(0.02, 0.4);
    world.change(|viewer: &mut Viewer| _ = viewer.looks.insert(id, Look { weight, ..look }));
    Some(())
}

/// Tracks the whole brain of a diffusion scan, inside the scan made see-through.
pub fn track(world: &mut World, dwi: Id) {
    let Some(volume) = scans::volume(world, dwi) else { return };
    let source = FiberSource::Tracked { dwi, settings: diffusion::Settings::suited_to(&volume.grid), seed_mask: None };
    if world.only::<FiberSet>().is_none() {
        turn_to_glass(world, dwi);
    }
    world.add_part(FiberSet::new("Tracked fibers", source));
    world.change(|desk: &mut Desk| desk.workspace = Workspace::Fibers);
}

/// Shows maps of a diffusion scan in place of the scan and its other maps.
pub fn show_maps(world: &mut World, dwi: Id, maps: &[Map]) {
    let family = world.all::<Scan>().into_iter().filter(|(_, scan)| scan.id == dwi || scan.parent() == Some(dwi));
    let family: Vec<_> = family.map(|(_, scan)| (scan.id, scan.source.clone())).collect();
    let wanted: Vec<_> = maps.iter().map(|&map| Source::Map { dwi, map }).collect();
    world.change(|viewer: &mut Viewer| {
        for (id, source) in &family {
            viewer.looks.entry(*id).and_modify(|look: &mut Look| look.visible = wanted.contains(source));
        }
        if maps.len() > 1 {
            viewer.style.blend = raycast::Blend::Add;
        }
    });
    for source in wanted.into_iter().filter(|source| family.iter().all(|(_, known)| known != source)) {
        scans::add(world, source);
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::app::notices::Notices;
    use crate::app::testing::{Bench, cube};
    use crate::scene::Mirror;
    use crate::volume::Volume;

    #[derive(Resource, Default)]
    struct Read(Vec<PathBuf>);

    #[test]
    fn files_that_cannot_be_read_leave_the_scene_as_it_was() {
        let mut bench = Bench::with_markers(None);
        bench.add_mirror(Mirror::default());
        bench.app.init_resource::<Read>();
        bench.app.add_observer(|file: On<FileRead>, mut read: ResMut<Read>| read.0.push(file.0.clone()));
        let before = session::capture(bench.world());
        let [whole, cut, fibers] = ["whole.nii", "cut.nii", "cut.tck"].map(|name| bench.folder.path().join(name));
        crate::io::write(&whole, &Volume::from_fn(cube(16), |at| at.x as i16)).unwrap();
        std::fs::write(&cut, &std::fs::read(&whole).unwrap()[..1000]).unwrap();
        std::fs::write(&fibers, "mrtrix tracks\n").unwrap();
        let open = |bench: &mut Bench, paths: &[&PathBuf]| {
            session::begin_trial(bench.world());
            paths.iter().for_each(|path| add(bench.world(), path, default(), Fresh::Any));
            let mut errors = 0;
            while crate::app::engine::settle(&mut bench.app).is_err() {
                errors += std::mem::take(&mut bench.world().resource_mut::<Notices>().list).len();
            }
            errors
        };

        assert_eq!(open(&mut bench, &[&cut, &fibers]), 2);
        assert!(session::capture(bench.world()) == before && session::has_unsaved_work(bench.world()));
        assert!(scans::volume(bench.world(), Id(1)).is_some() && bench.world().resource::<Read>().0.is_empty());

        assert_eq!(open(&mut bench, &[&cut, &whole]), 1);
        let after = session::capture(bench.world());
        assert_eq!((after.scans.len(), after.mirrors.len()), (1, 0));
        assert_eq!(bench.world().resource::<Read>().0, [whole]);
    }
}
