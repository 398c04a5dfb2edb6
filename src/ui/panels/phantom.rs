//! The phantom editor's panel: its form, and the files and scans that it asks for.

use crate::app::parts::Parts;
use crate::app::{colon, notices, scans, session};
use crate::colon::phantom::{self, Spec};
use crate::editors::phantom::{PhantomEditor, Request};
use crate::scene::{PhantomDraft, Scan, Source};
use crate::ui::{export, pickers};
use bevy::prelude::{Resource, World};
use egui::Ui;

const SPECS: (&str, &[&str]) = ("Phantom specs", &["json", "meta"]);

#[derive(Resource, Default)]
pub struct Editor(pub PhantomEditor);

fn generated(world: &World) -> Option<(&Scan, &Spec)> {
    world
        .all::<Scan>()
        .into_iter()
        .find_map(|(_, scan)| if let Source::Phantom(spec) = &scan.source { Some((scan, &**spec)) } else { None })
}

pub fn show(ui: &mut Ui, world: &mut World) {
    if world.only::<PhantomDraft>().is_none() {
        let spec = generated(world).map(|(_, spec)| spec.clone()).unwrap_or_default();
        session::unprompted(world, |world| _ = world.add_part(PhantomDraft(spec)));
        world.insert_resource(Editor::default());
    }
    let Some(entity) = world.entity_with::<PhantomDraft>() else { return };
    let request = world.edit(entity, |world, draft: &mut PhantomDraft| {
        world.get_resource_or_init::<Editor>().0.show(ui, &mut draft.0)
    });
    let Some(request) = request.flatten() else { return };
    let PhantomDraft(spec) = world.the();
    match request {
        Request::Generate => {
            if let Some(old) = generated(world).map(|(scan, _)| scan.id) {
                scans::remove(world, old);
            }
            let (_, id) = scans::add(world, Source::Phantom(Box::new(spec)));
            colon::start(world, id);
        }
        Request::Open => pickers::file(world, "Open a phantom spec", SPECS, |world, path| match Spec::read(&path) {
            Ok(spec) => world.change(|draft: &mut PhantomDraft| draft.0 = spec),
            Err(error) => notices::error(world, error.to_string()),
        }),
        Request::Save => {
            export::file(world, "Save the phantom spec", "phantom.json", SPECS.1, move |path, _| Ok(spec.write(path)?))
        }
        Request::ExportVolume | Request::ExportLabels => {
            let is_ct = request == Request::ExportVolume;
            export::file(
                world,
                "Save the volume",
                if is_ct { "phantom.nii.gz" } else { "labels.nii.gz" },
                &[],
                move |path, progress| {
                    let phantom = phantom::generate(&spec, progress)?;
                    Ok(crate::io::write(path, if is_ct { &phantom.ct } else { &phantom.labels })?)
                },
            );
        }
    }
}
