//! Adding files to the scene, and making of each what its user most likely wants.

use crate::app::colon::{StartPair, StartStudy};
use crate::app::document::{self, Part, Unsettled, in_order};
use crate::app::engine::{Derive, Notice, State, Step, Waker};
use crate::app::fibers::Tracts;
use crate::app::scans::{Entry, Loaded, Scans};
use crate::colon::pair;
use crate::diffusion::{self, Map};
use crate::io::{OpenOptions, Series, gradients, tracts};
use crate::raycast::{self, Look, MaskLook};
use crate::scene::{ColonStudy, Desk, FiberSet, FiberSource, Id, MaskUse, Scan, Source, Viewer, Workspace};
use crate::transfer;
use crate::volume::Modality;
use bevy::prelude::*;
use std::path::{Path, PathBuf};

pub(super) fn plugin(app: &mut App) {
    app.add_systems(Update, welcome.in_set(Step::Derive))
        .add_observer(add)
        .add_observer(add_pair)
        .add_observer(name_second)
        .add_observer(place)
        .add_observer(turn_to_glass)
        .add_observer(track)
        .add_observer(show_maps);
}

/// A scan or a tractogram that has been added but not yet been given its part.
#[derive(Component, Debug, Clone, Copy, PartialEq, Eq)]
#[require(Unsettled)]
pub enum Fresh {
    /// A mask if it looks like one; one CT or two are searched for a colon; a diffusion scan is tracked.
    Any,
    Volume,
    Mask,
}

/// A file that was added has been read.
#[derive(Event)]
pub struct FileRead(pub PathBuf);

/// Adds a volume or a tractogram.
#[derive(Event)]
pub struct AddSource(pub Source, pub Fresh);

impl AddSource {
    pub fn file(path: &Path, options: OpenOptions, role: Fresh) -> Self {
        let path = std::path::absolute(path).unwrap_or_else(|_| path.to_owned());
        Self(Source::File { path, options }, role)
    }
}

fn add(
    added: On<AddSource>,
    scans: Scans,
    mut viewer: Single<&mut Viewer>,
    mut desk: ResMut<Desk>,
    mut commands: Commands,
) {
    let AddSource(source, role) = &*added;
    if *role == Fresh::Any && desk.workspace == Workspace::Start {
        viewer.compose();
    }
    if let Source::File { path, .. } = source
        && tracts::is_tractogram(path)
    {
        let name = path.file_name().unwrap_or_default().to_string_lossy();
        commands.spawn((FiberSet::new(name, FiberSource::File(path.clone())), *role));
        desk.workspace = Workspace::Fibers;
        return;
    }
    commands.spawn((Scan::new(scans.next_id(), source.clone()), *role));
    if desk.workspace == Workspace::Start {
        desk.workspace = Workspace::Volume;
    }
}

/// Adds two scans as the two positions of a colonography.
#[derive(Event)]
pub struct AddPair(pub [(PathBuf, OpenOptions); 2]);

/// On the second scan of a pair, which is read too late to be [`Fresh`].
#[derive(Component)]
struct Unnamed;

fn add_pair(added: On<AddPair>, scans: Scans, mut viewer: Single<&mut Viewer>, mut commands: Commands) {
    viewer.compose();
    let ids = [0, 1].map(|later| Id(scans.next_id().0 + later));
    let [first, second] = added.0.clone().map(|(path, options)| AddSource::file(&path, options, Fresh::Volume).0);
    commands.spawn((Scan::new(ids[0], first), Fresh::Volume));
    commands.spawn((Scan::new(ids[1], second), Unnamed));
    commands.trigger(StartPair { scans: ids, is_guess: true });
}

fn name_second(
    read: On<Insert, Loaded>,
    mut scans: Query<(&mut Scan, &Loaded), With<Unnamed>>,
    mut commands: Commands,
) {
    if let Ok((mut scan, loaded)) = scans.get_mut(read.entity) {
        scan.name = name_of(&scan, &loaded.0.facts);
        commands.entity(read.entity).remove::<Unnamed>();
    }
}

/// Takes a scene of two CTs for a pair, unless their headers rule that out. `added` is how many of them are new.
fn guess_pair(In(added): In<usize>, scans: Scans, colons: Query<&ColonStudy>, mut commands: Commands) {
    let [first, second] = scans.all()[..] else { return };
    let is_ct = |entry: Entry| entry.volume().is_some_and(|volume| volume.modality == Modality::Ct);
    let entries = [first, second].map(|entry| entry.loaded.map(|loaded| &loaded.0.facts.entry));
    let [Some(own), Some(its)] = entries else { return };
    let [one, other] = [own, its].map(pair::position);
    let may_be_turned = one.is_none() || one != other || pair::partner(own, std::slice::from_ref(its)).is_some();
    let may_have_colon = added == 2 || colons.iter().any(|study| study.scan == first.scan.id);
    if is_ct(first) && is_ct(second) && may_have_colon && may_be_turned {
        commands.trigger(StartPair { scans: [first.scan.id, second.scan.id], is_guess: true });
    }
}

/// Waits for all that is fresh, since which scan is whose mask depends on all of them.
fn welcome(
    fresh: Query<(&Part, (Entity, &Fresh))>,
    parts: Query<AnyOf<(&Scan, &FiberSet)>>,
    loaded: Derive<Loaded>,
    tracts: Derive<Tracts>,
    mut desk: ResMut<Desk>,
    waker: Res<Waker>,
    mut commands: Commands,
) {
    let (mut read, mut failed) = (Vec::new(), Vec::new());
    for (entity, &role) in in_order(fresh) {
        match loaded.state(entity).or(tracts.state(entity)) {
            None | Some(State::Running(_)) => return,
            Some(State::Done) => read.push((entity, role)),
            Some(State::Stopped(_)) => failed.push(entity),
        }
    }
    if fresh.is_empty() {
        return;
    }
    if failed.len() == parts.count() {
        desk.workspace = Workspace::Start;
    }
    failed.into_iter().for_each(|entity| commands.entity(entity).try_despawn());
    for &(entity, role) in &read {
        commands.entity(entity).remove::<(Fresh, Unsettled)>();
        commands.trigger(Place { entity, role, is_alone: read.len() == 1 });
        if let Some(path) = parts.get(entity).ok().and_then(file_of) {
            commands.trigger(FileRead(path.clone()));
        }
    }
    if !read.is_empty() && read.iter().all(|(_, role)| *role == Fresh::Any) {
        commands.run_system_cached_with(guess_pair, read.len());
    }
    commands.queue(document::end_trial(read.is_empty()));
    // The next frame gives them their looks.
    waker.wake();
}

fn file_of<'a>((scan, set): (Option<&'a Scan>, Option<&'a FiberSet>)) -> Option<&'a PathBuf> {
    match (scan.map(|scan| &scan.source), set.map(|set| &set.source)) {
        (Some(Source::File { path, .. }), _) | (_, Some(FiberSource::File(path))) => Some(path),
        _ => None,
    }
}

/// Gives a scan that has been read its part in the scene.
#[derive(EntityEvent)]
struct Place {
    entity: Entity,
    role: Fresh,
    /// Whether it is the only file that was added.
    is_alone: bool,
}

fn place(order: On<Place>, scans: Scans, fibers: Query<(), With<FiberSet>>, mut commands: Commands) {
    let Some(entry) = scans.get(order.entity) else { return };
    let (Some((scan, warning)), Some(Loaded(opened))) = (placed(entry, order.role, &scans), entry.loaded) else {
        return;
    };
    warning.into_iter().for_each(|warning| commands.trigger(Notice::warning(warning)));
    commands.entity(entry.entity).insert(scan.clone());
    if order.role != Fresh::Any {
        return;
    }
    if scan.mask.is_none() && !fibers.is_empty() {
        commands.trigger(TurnToGlass(scan.id));
    }
    let has_gradient_files = matches!(&scan.source, Source::File { path, .. } if gradients::find_bvec(path).is_some());
    let is_dwi = opened.frames.len() > 6 && (opened.facts.diffusion.is_some() || has_gradient_files);
    let is_ct = opened.frames.first().is_some_and(|frame| frame.modality == Modality::Ct);
    if order.is_alone && is_dwi {
        commands.trigger(Track(scan.id));
    } else if is_ct && scans.all().len() == 1 && order.is_alone {
        commands.trigger(StartStudy { scan: scan.id, is_guess: true });
    }
}

/// A DICOM series goes by its modality and description, and a file by its name.
fn name_of(scan: &Scan, facts: &Series) -> String {
    let is_series = matches!(&scan.source, Source::File { path, .. } if !gradients::has_fixed_axes(path));
    let modality = if facts.modality == "PT" { "PET" } else { &facts.modality };
    match &facts.description {
        description if !is_series || description.is_empty() => scan.name.clone(),
        description if description.contains(modality) => description.clone(),
        description => format!("{modality} {description}"),
    }
}

/// A scan with its name, made a mask if it is one, and a warning if it lies apart from the rest.
fn placed(entry: Entry, role: Fresh, scans: &Scans) -> Option<(Scan, Option<String>)> {
    let (volume, facts) = (entry.volume()?, &entry.loaded?.0.facts);
    let is_mask = role == Fresh::Mask || (role == Fresh::Any && volume.modality == Modality::Mask);
    let mut scan = Scan { name: name_of(entry.scan, facts), ..entry.scan.clone() };
    let others = scans.volumes().into_iter().filter(|other| other.entity != entry.entity);
    let others = others.filter_map(|other| Some((other.scan, other.volume()?)));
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
    Some((scan, warning))
}

/// Makes a scan see-through, for the fibers inside it.
#[derive(Event)]
struct TurnToGlass(Id);

fn turn_to_glass(scan: On<TurnToGlass>, scans: Scans, mut viewer: Single<&mut Viewer>) {
    /// A fiber in the middle then keeps about three quarters of its light.
    const OPTICAL_DEPTH: f32 = 0.5;
    let Some(volume) = scans.volume(scan.0) else { return };
    let Ok(look) = transfer::resolve("mr-glass", &volume).map(Look::from) else { return };
    let weight = (OPTICAL_DEPTH / look.transfer.optical_depth(&volume)).clamp(0.02, 0.4);
    viewer.looks.insert(scan.0, Look { weight, ..look });
}

/// Tracks the whole brain of a diffusion scan, inside the scan made see-through.
#[derive(Event)]
pub struct Track(pub Id);

fn track(
    order: On<Track>,
    scans: Scans,
    sets: Query<(), With<FiberSet>>,
    mut desk: ResMut<Desk>,
    mut commands: Commands,
) {
    let dwi = order.0;
    let Some(volume) = scans.volume(dwi) else { return };
    let source = FiberSource::Tracked { dwi, settings: diffusion::Settings::suited_to(&volume.grid), seed_mask: None };
    if sets.is_empty() {
        commands.trigger(TurnToGlass(dwi));
    }
    commands.spawn(FiberSet::new("Tracked fibers", source));
    desk.workspace = Workspace::Fibers;
}

/// Shows maps of a diffusion scan in place of the scan and its other maps.
#[derive(Event)]
pub struct ShowMaps {
    pub dwi: Id,
    pub maps: Vec<Map>,
}

fn show_maps(order: On<ShowMaps>, scans: Scans, mut viewer: Single<&mut Viewer>, mut commands: Commands) {
    let dwi = order.dwi;
    let mut family: Vec<&Scan> = scans.all().into_iter().map(|entry| entry.scan).collect();
    family.retain(|scan| scan.id == dwi || scan.parent() == Some(dwi));
    let wanted: Vec<_> = order.maps.iter().map(|&map| Source::Map { dwi, map }).collect();
    for scan in &family {
        viewer.looks.entry(scan.id).and_modify(|look| look.visible = wanted.contains(&scan.source));
    }
    if wanted.len() > 1 {
        viewer.style.blend = raycast::Blend::Add;
    }
    let missing = wanted.into_iter().filter(|source| family.iter().all(|scan| scan.source != *source));
    for (source, id) in missing.zip(scans.next_id().0..) {
        commands.spawn(Scan::new(Id(id), source));
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::app::engine::Notices;
    use crate::app::testing::{Bench, cube};
    use crate::scene::Mirror;
    use crate::volume::Volume;

    #[derive(Resource, Default)]
    struct Read(Vec<PathBuf>);

    #[test]
    fn files_that_cannot_be_read_leave_the_scene_as_it_was() {
        let mut bench = Bench::with_markers(None);
        bench.add_mirror(Mirror::default());
        bench.settle();
        bench.app.init_resource::<Read>();
        bench.app.add_observer(|file: On<FileRead>, mut read: ResMut<Read>| read.0.push(file.0.clone()));
        let before = bench.scene();
        let [whole, cut, fibers] = ["whole.nii", "cut.nii", "cut.tck"].map(|name| bench.folder.path().join(name));
        crate::io::write(&whole, &Volume::from_fn(cube(16), |at| at.x as i16)).unwrap();
        std::fs::write(&cut, &std::fs::read(&whole).unwrap()[..1000]).unwrap();
        std::fs::write(&fibers, "mrtrix tracks\n").unwrap();
        let open = |bench: &mut Bench, paths: &[&PathBuf]| {
            document::begin_trial(bench.world());
            paths.iter().for_each(|path| bench.trigger(AddSource::file(path, default(), Fresh::Any)));
            let mut errors = 0;
            while crate::app::start::settle(&mut bench.app).is_err() {
                errors += std::mem::take(&mut bench.world().resource_mut::<Notices>().list).len();
            }
            errors
        };

        assert_eq!(open(&mut bench, &[&cut, &fibers]), 2);
        assert!(bench.scene() == before && document::has_unsaved_work(bench.world()));
        assert!(
            bench.run(|scans: Scans| scans.volume(Id(1)).is_some()) && bench.world().resource::<Read>().0.is_empty()
        );

        assert_eq!(open(&mut bench, &[&cut, &whole]), 1);
        let after = bench.scene();
        assert_eq!((after.scans.len(), after.mirrors.len()), (1, 0));
        assert_eq!(bench.world().resource::<Read>().0, [whole]);
    }
}
