//! The transfer function editor's panel, and doing what it asks for.

use super::focus::{Focus, Target, ViewLooks};
use super::pickers;
use super::transfer_inputs::{EditorInputs, Library};
use crate::app::document::SceneReplaced;
use crate::app::engine::{Derive, Interaction, Job, Notice, Same};
use crate::app::scans::Scans;
use crate::editors::controls;
use crate::editors::transfer::{Inputs, Marked, Request, TransferEditor};
use crate::raycast::{self, Look};
use crate::transfer::{self, Preset, Transfer};
use crate::viewpoint::{self, Labelling};
use crate::volume::{Volume, histogram};
use bevy::ecs::system::SystemParam;
use bevy::platform::collections::HashMap;
use bevy::prelude::*;
use egui::Ui;

pub(super) fn plugin(app: &mut App) {
    app.init_resource::<Editors>().add_observer(|_: On<SceneReplaced>, mut editors: ResMut<Editors>| editors.0.clear());
}

/// Each look has its own zoom and selection.
#[derive(Resource, Default)]
struct Editors(HashMap<Target, TransferEditor>);

#[derive(SystemParam)]
pub struct TransferPanel<'w, 's> {
    focus: Res<'w, Focus>,
    scans: Scans<'w, 's>,
    looks: ViewLooks<'w, 's>,
    editors: ResMut<'w, Editors>,
    inputs: EditorInputs<'w, 's>,
    interaction: ResMut<'w, Interaction>,
    commands: Commands<'w, 's>,
}

pub fn show(InMut(ui): InMut<Ui>, mut panel: TransferPanel) {
    if panel.show(ui).is_none() {
        ui.centered_and_justified(|ui| ui.weak("Open a volume to edit its transfer function."));
    }
}

impl TransferPanel<'_, '_> {
    fn show(&mut self, ui: &mut Ui) -> Option<()> {
        let (target, entry, volume) = self.focus.loaded(&self.scans)?;
        let view = self.looks.mirrors.get(target.view).map(|mirror| format!(" in {}", mirror.name)).unwrap_or_default();
        let (scan, crop) = (entry.entity, self.looks.viewer().style.crop);
        let (look, editor) = (self.looks.get(target)?, self.editors.0.entry(target).or_default());
        let mask = self
            .scans
            .mask_of(target.scan, &Default::default())
            .and_then(|mask| mask.stencil)
            .map(|stencil| stencil.0.clone());
        self.inputs.ensure(ui.ctx(), (scan, &volume), mask.clone(), crop, editor.needs());
        controls::hint(ui, &format!("Transfer function of {}{view}", entry.scan.name));

        let counted = self.inputs.counted_2d.get(scan);
        let marked = self.focus.pointed_at.and_then(|point| {
            let point = entry.scan.nudge.transform(&volume.grid).inverse().transform_point3(point.as_dvec3());
            let index = volume.grid.index_at(point)?;
            let distance_mm = counted.and_then(|counted| counted.1.as_ref()?.distance().sample(point));
            Some(Marked {
                value: volume.value(index),
                gradient: Some(histogram::gradient_magnitude(&volume, index)),
                distance_mm,
            })
        });
        let thumbnails = self
            .inputs
            .thumbnails
            .get(scan)
            .iter()
            .flat_map(|all| &all.0)
            .map(|texture| Some(texture.id()))
            .collect::<Vec<_>>();
        let inputs = Inputs {
            unit: &entry.unit(),
            histogram: self.inputs.counted.get(scan).map(|counted| &counted.0),
            gradient_histogram: counted.filter(|counted| counted.1.is_none()).map(|counted| &counted.0),
            distance_histogram: counted.filter(|counted| counted.1.is_some()).map(|counted| &counted.0),
            has_mask: mask.is_some(),
            marked,
            library: self.inputs.library.get(scan).map_or(&[], |library| &library.presets),
            thumbnails: &thumbnails,
        };
        let outcome = editor.show(ui, &mut look.transfer, &inputs);
        if outcome.changed {
            self.interaction.moved();
        }
        if let Some(request) = outcome.request {
            fulfil(&mut self.commands, target, (scan, volume), look, request);
        }
        Some(())
    }
}

fn fulfil(
    commands: &mut Commands,
    target: Target,
    (scan, volume): (Entity, Same<Volume>),
    look: &mut Look,
    request: Request,
) {
    const FILES: (&str, &[&str]) = ("Transfer functions", &transfer::EXTENSIONS);
    let mode = match look.mode {
        raycast::Mode::Mip => transfer::SuggestedMode::Mip,
        raycast::Mode::Mida => transfer::SuggestedMode::Mida,
        _ => transfer::SuggestedMode::Dvr,
    };
    let preset = Preset { lighting: look.shading, mode, ..look.transfer.clone().into() };
    let saved = move |commands: &mut Commands, preset: Preset, path: &std::path::Path| {
        commands.run_system_cached_with(mark_saved, (target, preset.transfer));
        commands.trigger(Notice::info(format!("Wrote {}", path.display())));
    };
    match request {
        Request::Show { lighting, mode } => look.apply(Preset { lighting, mode, ..preset }),
        Request::Open => pickers::file(commands, "Open a transfer function", FILES, move |commands, path| {
            match transfer::read(&path, &volume) {
                Ok(preset) => target.edit_later(commands, |look| look.apply(preset)),
                Err(error) => commands.trigger(Notice::error(error)),
            }
        }),
        Request::Save => {
            pickers::save(commands, "Save the transfer function", "function.tf.json", FILES, move |commands, path| {
                match transfer::write(&path, &preset, &volume) {
                    Ok(warning) => {
                        saved(commands, preset, &path);
                        warning.into_iter().for_each(|warning| commands.trigger(Notice::warning(warning)));
                    }
                    Err(error) => commands.trigger(Notice::error(error)),
                }
            })
        }
        Request::AddToLibrary { name, description } => {
            let preset = Preset { name, description, ..preset };
            match transfer::save_user_preset(&preset, &volume) {
                Ok(path) => saved(commands, preset, &path),
                Err(error) => commands.trigger(Notice::error(error)),
            }
            commands.run_system_cached_with(|In(scan), mut library: Derive<Library>| library.forget(scan), scan);
        }
        Request::Automatic { labels } => {
            let search = move |progress: &_| {
                Ok(Labelling::search(&volume, &viewpoint::Settings { labels, ..default() }, progress)?.transfer())
            };
            commands.spawn(Job::new("Searching for thresholds", search, move |commands, transfer| {
                target.edit_later(commands, |look| look.transfer = transfer);
            }));
        }
    }
}

fn mark_saved(In((target, transfer)): In<(Target, Transfer)>, mut editors: ResMut<Editors>) {
    editors.0.entry(target).or_default().mark_saved(&transfer);
}
