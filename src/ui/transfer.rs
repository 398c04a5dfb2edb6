//! The transfer function editor's panel: what it needs counted, and what it asks for.

use super::focus::{Focus, Target};
use super::pickers;
use crate::app::derived::{self, Derived, Same};
use crate::app::interaction::Interaction;
use crate::app::parts::Parts;
use crate::app::scans::{self, Stencil};
use crate::app::session::SceneReplaced;
use crate::app::{jobs, notices};
use crate::editors::transfer::{Inputs, Marked, Needs, Request, THUMBNAIL_SIDE, TransferEditor};
use crate::progress::Progress;
use crate::raycast::{self, Anatomical, Layer, Look, Prepared, PreparedMask, View};
use crate::scene::{Mirror, Scan, Viewer};
use crate::transfer::{self, Preset, SecondAxis};
use crate::viewpoint::{self, Labelling};
use crate::volume::Volume;
use crate::volume::histogram::{self, Crop, Histogram, Histogram2d};
use anyhow::Result;
use bevy::platform::collections::HashMap;
use bevy::prelude::*;
use egui::{TextureHandle, Ui};
use std::sync::Arc;

pub(super) fn plugin(app: &mut App) {
    app.init_resource::<Editors>().add_observer(|_: On<SceneReplaced>, mut editors: ResMut<Editors>| editors.0.clear());
}

/// Each look has its own undo history.
#[derive(Resource, Default)]
struct Editors(HashMap<Target, TransferEditor>);

#[derive(Component)]
struct Counted(Histogram);

impl Derived for Counted {
    type Key = (Same<Volume>, Crop);
    const LIVE: bool = true;

    fn title(_: &Self::Key) -> String {
        "Counting values".into()
    }

    fn compute((volume, crop): &Self::Key, progress: &Progress) -> Result<Self> {
        Ok(Self(Histogram::of(volume, *crop, progress)?))
    }
}

/// Over the distance to this mask, or else over the gradient.
#[derive(Component)]
struct Counted2d(Histogram2d, Option<Arc<PreparedMask>>);

impl Derived for Counted2d {
    type Key = (Same<Volume>, Crop, Option<Arc<PreparedMask>>);
    const LIVE: bool = true;

    fn title(_: &Self::Key) -> String {
        "Counting values".into()
    }

    fn compute((volume, crop, mask): &Self::Key, progress: &Progress) -> Result<Self> {
        let counts = match mask {
            Some(mask) => Histogram2d::of_distance(volume, mask.distance(), *crop, progress)?,
            None => Histogram2d::of_gradient(volume, *crop, progress)?,
        };
        Ok(Self(counts, mask.clone()))
    }
}

/// The presets, fitted to the scan on the same entity.
#[derive(Component)]
pub struct Library {
    pub presets: Same<Vec<Preset>>,
    problems: Vec<String>,
}

impl Derived for Library {
    type Key = Same<Volume>;

    fn title(_: &Self::Key) -> String {
        String::new()
    }

    fn compute(volume: &Self::Key, _: &Progress) -> Result<Self> {
        let (own, errors) = transfer::user_presets(volume);
        Ok(Self {
            presets: [transfer::presets(volume), own].concat().into(),
            problems: errors.iter().map(ToString::to_string).collect(),
        })
    }

    fn arrived(world: &mut World, entity: Entity) {
        for problem in world.get::<Self>(entity).map(|library| library.problems.clone()).unwrap_or_default() {
            notices::warning(world, problem);
        }
    }
}

#[derive(Component)]
struct Thumbnails(Vec<TextureHandle>);

impl Derived for Thumbnails {
    type Key = (Same<Volume>, Same<Vec<Preset>>, egui::Context);

    fn title(_: &Self::Key) -> String {
        "Drawing the presets".into()
    }

    fn compute((volume, presets, ctx): &Self::Key, progress: &Progress) -> Result<Self> {
        let small = Prepared::new(raycast::reduce(volume, 256, 5_000_000).map_or_else(|| volume.0.clone(), Arc::new));
        let camera =
            raycast::Camera::anatomical(Anatomical::Anterior, volume.grid.bounds().map(|corner| corner.as_vec3()), 1.0);
        let side = (THUMBNAIL_SIDE * 1.5) as u32;
        let draw = |(number, preset): (usize, &Preset)| {
            progress.advance(number as f32 / presets.len() as f32)?;
            let view = View { camera, layers: vec![Layer::new(small.clone(), preset.clone().into())], ..default() };
            let picture = raycast::render(&view, [side; 2], None, progress)?.on([0; 3]);
            let image = egui::ColorImage::from_rgba_premultiplied([side as usize; 2], picture.rgba.as_flattened());
            Ok(ctx.load_texture(&preset.name, image, default()))
        };
        presets.iter().enumerate().map(draw).collect::<Result<_>>().map(Self)
    }
}

pub fn show(ui: &mut Ui, world: &mut World) {
    let found = Target::of(world)
        .and_then(|target| Some((target, scans::find(world, target.scan)?, scans::volume(world, target.scan)?)));
    let Some((target, scan, volume)) = found.filter(|(target, ..)| target.look(world).is_some()) else {
        ui.centered_and_justified(|ui| ui.weak("Open a volume to edit its transfer function."));
        return;
    };
    let mut editor = world.resource_mut::<Editors>().0.remove(&target).unwrap_or_default();
    let mask = scans::mask_of(world, target.scan)
        .and_then(|(mask, _)| world.get::<Stencil>(mask))
        .map(|stencil| stencil.0.clone());
    count(ui.ctx(), world, scan, &volume, mask.clone(), editor.needs());
    let view = world.get::<Mirror>(target.view).map(|mirror| format!(" in {}", mirror.name)).unwrap_or_default();
    let name = world.get::<Scan>(scan).map(|scan| scan.name.clone()).unwrap_or_default();
    crate::editors::controls::hint(ui, &format!("Transfer function of {name}{view}"));

    let outcome = target.edit(world, |world, look| {
        let counted = world.get::<Counted2d>(scan);
        let marked = world.resource::<Focus>().pointed_at.and_then(|point| {
            let point =
                world.get::<Scan>(scan)?.nudge.transform(&volume.grid).inverse().transform_point3(point.as_dvec3());
            let index = volume.grid.index_at(point)?;
            let distance_mm = counted.and_then(|counted| counted.1.as_ref()?.distance().sample(point));
            Some(Marked {
                value: volume.value(index),
                gradient: Some(histogram::gradient_magnitude(&volume, index)),
                distance_mm,
            })
        });
        let thumbnails = world
            .get::<Thumbnails>(scan)
            .iter()
            .flat_map(|all| &all.0)
            .map(|texture| Some(texture.id()))
            .collect::<Vec<_>>();
        let inputs = Inputs {
            unit: &scans::unit(world, scan),
            histogram: world.get::<Counted>(scan).map(|counted| &counted.0),
            gradient_histogram: counted.filter(|counted| counted.1.is_none()).map(|counted| &counted.0),
            distance_histogram: counted.filter(|counted| counted.1.is_some()).map(|counted| &counted.0),
            has_mask: mask.is_some(),
            marked,
            library: world.get::<Library>(scan).map_or(&[], |library| &library.presets),
            thumbnails: &thumbnails,
        };
        editor.show(ui, &mut look.transfer, &inputs)
    });
    world.resource_mut::<Editors>().0.insert(target, editor);
    let Some(outcome) = outcome else { return };
    if outcome.changed && !outcome.finished {
        world.resource_mut::<Interaction>().moved();
    }
    if let Some((request, look)) = outcome.request.zip(target.look(world).cloned()) {
        fulfil(world, target, scan, volume, look, request);
    }
}

fn count(
    ctx: &egui::Context,
    world: &mut World,
    scan: Entity,
    volume: &Same<Volume>,
    mask: Option<Arc<PreparedMask>>,
    needs: Needs,
) {
    let crop = world.only::<Viewer>().and_then(|viewer| viewer.style.crop).filter(|_| needs.crop_only);
    let crop = crop.map(|corners| corners.map(|corner| corner.as_dvec3()));
    derived::ensure::<Counted>(world, scan, (volume.clone(), crop));
    derived::ensure::<Library>(world, scan, volume.clone());
    match (needs.second, mask) {
        (SecondAxis::Gradient, _) => derived::ensure::<Counted2d>(world, scan, (volume.clone(), crop, None)),
        (SecondAxis::MaskDistance, mask @ Some(_)) => {
            derived::ensure::<Counted2d>(world, scan, (volume.clone(), crop, mask))
        }
        _ => {}
    }
    if let Some(presets) =
        world.get::<Library>(scan).filter(|_| needs.thumbnails).map(|library| library.presets.clone())
    {
        derived::ensure::<Thumbnails>(world, scan, (volume.clone(), presets, ctx.clone()));
    }
}

fn fulfil(world: &mut World, target: Target, scan: Entity, volume: Same<Volume>, look: Look, request: Request) {
    const FILES: (&str, &[&str]) = ("Transfer functions", &transfer::EXTENSIONS);
    let mode = match look.mode {
        raycast::Mode::Mip => transfer::SuggestedMode::Mip,
        raycast::Mode::Mida => transfer::SuggestedMode::Mida,
        _ => transfer::SuggestedMode::Dvr,
    };
    let preset = Preset { lighting: look.shading, mode, ..look.transfer.into() };
    let saved = move |world: &mut World, preset: &Preset, path: &std::path::Path| {
        world.resource_mut::<Editors>().0.entry(target).or_default().mark_saved(&preset.transfer);
        notices::info(world, format!("Wrote {}", path.display()));
    };
    match request {
        Request::Show { lighting, mode } => {
            _ = target.edit(world, |_, look| look.apply(Preset { lighting, mode, ..preset }))
        }
        Request::Open => {
            pickers::file(world, "Open a transfer function", FILES, move |world, path| {
                match transfer::read(&path, &volume) {
                    Ok(preset) => _ = target.edit(world, |_, look| look.apply(preset)),
                    Err(error) => notices::error(world, error.to_string()),
                }
            })
        }
        Request::Save => {
            pickers::save(world, "Save the transfer function", "function.tf.json", FILES, move |world, path| {
                match transfer::write(&path, &preset, &volume) {
                    Ok(warning) => {
                        saved(world, &preset, &path);
                        warning.into_iter().for_each(|warning| notices::warning(world, warning));
                    }
                    Err(error) => notices::error(world, error.to_string()),
                }
            })
        }
        Request::AddToLibrary { name, description } => {
            let preset = Preset { name, description, ..preset };
            match transfer::save_user_preset(&preset, &volume) {
                Ok(path) => saved(world, &preset, &path),
                Err(error) => notices::error(world, error.to_string()),
            }
            derived::forget::<Library>(world, scan);
        }
        Request::Automatic { labels } => {
            let search = move |progress: &_| {
                Ok(Labelling::search(&volume, &viewpoint::Settings { labels, ..default() }, progress)?)
            };
            jobs::run(world, "Searching for thresholds", search, move |world, labelling| {
                target.edit(world, |_, look| look.transfer = labelling.transfer());
            });
        }
    }
}
