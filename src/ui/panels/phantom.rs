//! The phantom editor's panel: its form, and the files and scans that it asks for.

use crate::app::colon::StartStudy;
use crate::app::document::SceneRestored;
use crate::app::engine::{Notice, Step};
use crate::app::scans::{Entry, Scans};
use crate::colon::phantom::{self, Spec};
use crate::editors::phantom::{PhantomEditor, Request};
use crate::scene::{Desk, PhantomDraft, Scan, Source, Workspace};
use crate::ui::removal::Losses;
use crate::ui::{export, pickers};
use bevy::ecs::system::SystemParam;
use bevy::prelude::*;
use egui::Ui;

const SPECS: (&str, &[&str]) = ("Phantom specs", &["json", "meta"]);

pub(super) fn plugin(app: &mut App) {
    app.init_resource::<Editor>()
        .add_systems(Update, begin_draft.in_set(Step::Derive))
        .add_observer(|_: On<SceneRestored>, mut editor: ResMut<Editor>| editor.0.selected = None);
}

#[derive(Resource, Default)]
pub struct Editor(pub PhantomEditor);

/// The latest phantom in the scene.
fn generated<'a>(scans: &'a Scans) -> Option<(Entry<'a>, &'a Spec)> {
    let with_spec =
        |entry: Entry<'a>| if let Source::Phantom(spec) = &entry.scan.source { Some((entry, &**spec)) } else { None };
    scans.all().into_iter().rev().find_map(with_spec)
}

fn begin_draft(
    desk: Res<Desk>,
    drafts: Query<(), With<PhantomDraft>>,
    scans: Scans,
    mut editor: ResMut<Editor>,
    mut commands: Commands,
) {
    if desk.workspace == Workspace::Phantom && drafts.is_empty() {
        commands.spawn(PhantomDraft(generated(&scans).map(|(_, spec)| spec.clone()).unwrap_or_default()));
        *editor = Editor::default();
    }
}

/// Takes the place of the last phantom, unless the user has reviewed findings in that.
fn generate(In(spec): In<Spec>, scans: Scans, losses: Losses, mut commands: Commands) {
    let scan = Scan::new(scans.next_id(), Source::Phantom(Box::new(spec)));
    match generated(&scans) {
        Some((old, _)) if losses.reviewed_findings(old.entity) == 0 => commands.entity(old.entity).despawn(),
        Some((old, _)) => commands.trigger(Notice::info(format!("{} stays open with your reading.", old.scan.name))),
        None => {}
    }
    let start = StartStudy { scan: scan.id, is_guess: false };
    commands.spawn(scan);
    commands.trigger(start);
}

#[derive(SystemParam)]
pub struct PhantomPanel<'w, 's> {
    draft: Single<'w, 's, &'static mut PhantomDraft>,
    editor: ResMut<'w, Editor>,
    commands: Commands<'w, 's>,
}

pub fn show(InMut(ui): InMut<Ui>, mut panel: PhantomPanel) {
    let Some(request) = panel.editor.0.show(ui, &mut panel.draft.0) else { return };
    let (spec, commands) = (panel.draft.0.clone(), &mut panel.commands);
    match request {
        Request::Generate => commands.run_system_cached_with(generate, spec),
        Request::Open => {
            pickers::file(commands, "Open a phantom spec", SPECS, |commands, path| match Spec::read(&path) {
                Ok(spec) => commands
                    .run_system_cached_with(|In(spec), mut draft: Single<&mut PhantomDraft>| draft.0 = spec, spec),
                Err(error) => commands.trigger(Notice::error(error)),
            })
        }
        Request::Save => export::file(commands, "Save the phantom spec", "phantom.json", SPECS.1, move |path, _| {
            Ok(spec.write(path)?)
        }),
        Request::ExportVolume | Request::ExportLabels => {
            let is_ct = request == Request::ExportVolume;
            export::file(
                commands,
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
