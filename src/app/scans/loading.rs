//! From a scan's source to voxels that are ready to draw.

use super::Scans;
use super::tensors::Fitted;
use crate::app::document::MadeFrom;
use crate::app::draw::{Backend, Device};
use crate::app::engine::{Derive, Derived, Notice, Same};
use crate::colon::phantom::{self, Spec};
use crate::demos::Demo;
use crate::diffusion::{Map, Tensors};
use crate::io::{self, OpenOptions, Series};
use crate::progress::Progress;
use crate::raycast::{self, Prepared, PreparedMask};
use crate::scene::{Scan, Source};
use crate::viewpoint::{self, Labelling};
use crate::volume::Volume;
use anyhow::Result;
use bevy::prelude::*;
use std::path::PathBuf;
use std::sync::Arc;

/// A scan's voxels.
#[derive(Component, Clone)]
pub struct Loaded(pub Same<Opened>);

/// On a scan that leaves the cores to a more urgent one, and is not read until this is gone.
#[derive(Component)]
pub struct Deferred;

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
}

/// The most voxels along an axis, and in all, that the backend in use can draw.
#[derive(Clone, Copy, PartialEq)]
pub struct Limits(Option<(usize, usize)>);

impl Limits {
    pub fn of(backend: Backend, device: Option<&Device>) -> Self {
        let device = device.filter(|device| backend == Backend::Gpu && device.errors == 0);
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

    fn warnings(&self) -> Vec<String> {
        self.reduction.iter().cloned().collect()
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

pub(super) fn load(
    scans: Scans,
    deferred: Query<(), With<Deferred>>,
    links: Query<&MadeFrom>,
    tensors: Query<&Fitted>,
    mut loaded: Derive<Loaded>,
) {
    for entry in scans.all().into_iter().filter(|entry| !deferred.contains(entry.entity)) {
        let parent = links.get(entry.entity).ok().map(|parent| parent.0);
        let origin = match entry.scan.source.clone() {
            Source::File { path, options } => Some(Origin::File(path, options)),
            Source::Demo(demo) => Some(Origin::Demo(demo)),
            Source::Phantom(spec) => Some(Origin::Phantom(spec)),
            Source::Map { map, .. } => {
                parent.and_then(|dwi| tensors.get(dwi).ok()).map(|fitted| Origin::Map(fitted.0.clone(), map))
            }
            Source::Labels { settings, .. } => {
                parent.and_then(|of| scans.get(of)?.volume()).map(|volume| Origin::Labels(volume, settings))
            }
        };
        if let Some(origin) = origin {
            loaded.ensure(entry.entity, origin);
        }
    }
}

pub(super) fn prepare(
    scans: Scans,
    backend: Res<Backend>,
    device: Option<Res<Device>>,
    mut drawables: Derive<Drawable>,
    mut stencils: Derive<Stencil>,
) {
    for entry in scans.all() {
        let Some(volume) = entry.volume() else { continue };
        if entry.scan.mask.is_some() {
            stencils.ensure(entry.entity, volume);
        } else {
            drawables.ensure(entry.entity, (volume, Limits::of(*backend, device.as_deref())));
        }
    }
}

pub(super) fn pass_on_warnings(arrived: On<Insert, Loaded>, scans: Query<(&Scan, &Loaded)>, mut commands: Commands) {
    let Ok((scan, loaded)) = scans.get(arrived.entity) else { return };
    for warning in &loaded.0.facts.warnings {
        commands.trigger(Notice::warning_about(&scan.name, warning));
    }
}
