//! The transfer function editor's panel, and doing what it asks for.

use super::focus::{Focus, Target};
use super::pickers;
use super::transfer_inputs::{self, Counted, Counted2d, Library, Thumbnails};
use crate::app::derived::{self, Same};
use crate::app::interaction::Interaction;
use crate::app::scans::{self, Stencil};
use crate::app::session::SceneReplaced;
use crate::app::{jobs, notices};
use crate::editors::transfer::{Inputs, Marked, Request, TransferEditor};
use crate::raycast::{self, Look};
use crate::scene::{Mirror, Scan};
use crate::transfer::{self, Preset};
use crate::viewpoint::{self, Labelling};
use crate::volume::{Volume, histogram};
use bevy::platform::collections::HashMap;
use bevy::prelude::*;
use egui::Ui;

pub(super) fn plugin(app: &mut App) {
    app.init_resource::<Editors>().add_observer(|_: On<SceneReplaced>, mut editors: ResMut<Editors>| editors.0.clear());
}

/// Each look has its own undo history.
#[derive(Resource, Default)]
struct Editors(HashMap<Target, TransferEditor>);

pub fn show(ui: &mut Ui, world: &mut World) {
    let Some((target, scan, volume)) = Target::loaded(world).filter(|(target, ..)| target.look(world).is_some()) else {
        ui.centered_and_justified(|ui| ui.weak("Open a volume to edit its transfer function."));
        return;
    };
    let mut editor = world.resource_mut::<Editors>().0.remove(&target).unwrap_or_default();
    let mask = scans::mask_of(world, target.scan)
        .and_then(|(mask, _)| world.get::<Stencil>(mask))
        .map(|stencil| stencil.0.clone());
    transfer_inputs::ensure(ui.ctx(), world, scan, &volume, mask.clone(), editor.needs());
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
