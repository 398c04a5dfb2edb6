//! The maps of each diffusion scan, and its gradient files.

use crate::app::engine::Derive;
use crate::app::opening::{ShowMaps, Track};
use crate::app::scans::{Fitted, Scans};
use crate::diffusion::Map;
use crate::editors::controls::{button, choice, hint};
use crate::editors::theme;
use crate::scene::{Id, Scan, Source, Viewer};
use crate::ui::focus::Focus;
use crate::ui::pickers;
use bevy::ecs::system::SystemParam;
use bevy::prelude::{Commands, Entity, In, InMut, Query, ResMut, Single};
use egui::Ui;

#[derive(SystemParam)]
pub struct MapsPanel<'w, 's> {
    scans: Scans<'w, 's>,
    tensors: Derive<'w, 's, Fitted>,
    viewer: Single<'w, 's, &'static Viewer>,
    commands: Commands<'w, 's>,
}

pub fn show(InMut(ui): InMut<Ui>, panel: MapsPanel) {
    let MapsPanel { scans, tensors, viewer, mut commands } = panel;
    let mut series = scans.all();
    series.retain(|entry| entry.loaded.is_some_and(|loaded| loaded.0.frames.len() > 1));
    if series.is_empty() {
        hint(ui, "Open a diffusion scan to fit tensors and track.");
    }
    for entry in series {
        let dwi = entry.scan.id;
        hint(ui, &entry.scan.name);
        if let Some(reason) = tensors.failure(entry.entity) {
            ui.colored_label(theme::ERROR, reason);
        }
        let shown_map = |scan: &Scan| match scan.source {
            Source::Map { dwi: of, map } if of == dwi && viewer.looks.get(&scan.id)?.visible => Some(map),
            _ => None,
        };
        let shown: Vec<Map> = scans.all().into_iter().filter_map(|entry| shown_map(entry.scan)).collect();
        let scalars = Map::SCALARS.map(|map| (vec![map], map.name()));
        let maps: Vec<_> = [(Vec::new(), "Choose…")]
            .into_iter()
            .chain(scalars)
            .chain([(Map::COLOUR_FA.to_vec(), "Direction-coloured FA")])
            .collect();
        let mut chosen = shown.clone();
        ui.push_id(entry.entity, |ui| {
            choice(ui, "Map", &mut chosen, &maps, "It becomes an ordinary volume, in place of the scan")
        });
        if chosen != shown {
            let first = chosen.first().map(|&map| Source::Map { dwi, map });
            commands.trigger(ShowMaps { dwi, maps: chosen });
            commands.run_system_cached_with(focus_on, first);
        }
        ui.horizontal(|ui| buttons(ui, &mut commands, entry.entity, dwi));
    }
}

fn focus_on(In(source): In<Option<Source>>, scans: Query<&Scan>, mut focus: ResMut<Focus>) {
    focus.scan = scans.iter().find(|scan| Some(&scan.source) == source.as_ref()).map(|scan| scan.id);
}

fn buttons(ui: &mut Ui, commands: &mut Commands, entity: Entity, dwi: Id) {
    if button(ui, "Track", "A new set of fibers from the whole brain") {
        commands.trigger(Track(dwi));
    }
    for (kind, is_bval) in [("bval", true), ("bvec", false)] {
        if button(ui, &format!("{kind}…"), "Name the gradient file, if it is not beside the scan") {
            pickers::file(commands, &format!("Choose the {kind} file"), ("", &[]), move |commands, path| {
                let Ok(mut scan) = commands.get_entity(entity) else { return };
                scan.entry::<Scan>().and_modify(move |mut scan| {
                    *(if is_bval { &mut scan.gradients.bval } else { &mut scan.gradients.bvec }) = Some(path);
                });
            });
        }
    }
}
