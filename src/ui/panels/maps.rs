//! The maps of each diffusion scan, and its gradient files.

use crate::app::fibers::Fitted;
use crate::app::parts::Parts;
use crate::app::scans::Loaded;
use crate::app::{derived, opening};
use crate::diffusion::Map;
use crate::editors::controls::{button, choice, hint};
use crate::editors::theme;
use crate::scene::{Scan, Source, Viewer};
use crate::ui::focus::Focus;
use crate::ui::pickers;
use bevy::prelude::{Entity, World};
use egui::Ui;

pub fn show(ui: &mut Ui, world: &mut World) {
    let has_frames =
        |(entity, _): &(Entity, &Scan)| world.get::<Loaded>(*entity).is_some_and(|loaded| loaded.0.frames.len() > 1);
    let scans: Vec<_> = world
        .all::<Scan>()
        .into_iter()
        .filter(has_frames)
        .map(|(entity, scan)| (entity, scan.id, scan.name.clone()))
        .collect();
    if scans.is_empty() {
        hint(ui, "Open a diffusion scan to fit tensors and track.");
    }
    for (entity, dwi, name) in scans {
        hint(ui, &name);
        if let Some(reason) = derived::failure::<Fitted>(world, entity) {
            ui.colored_label(theme::ERROR, reason);
        }
        let looks = world.the::<Viewer>().looks;
        let visible =
            world.all::<Scan>().into_iter().filter(|(_, scan)| looks.get(&scan.id).is_some_and(|look| look.visible));
        let shown: Vec<Map> =
            visible
                .filter_map(|(_, scan)| {
                    if let Source::Map { dwi: of, map } = scan.source { (of == dwi).then_some(map) } else { None }
                })
                .collect();
        let scalars = Map::SCALARS.map(|map| (vec![map], map.name()));
        let maps: Vec<_> = [(Vec::new(), "Choose…")]
            .into_iter()
            .chain(scalars)
            .chain([(Map::COLOUR_FA.to_vec(), "Direction-coloured FA")])
            .collect();
        let mut chosen = shown.clone();
        ui.push_id(entity, |ui| {
            choice(ui, "Map", &mut chosen, &maps, "It becomes an ordinary volume, in place of the scan")
        });
        if chosen != shown {
            opening::show_maps(world, dwi, &chosen);
            let source = chosen.first().map(|&map| Source::Map { dwi, map });
            let id = world
                .all::<Scan>()
                .iter()
                .find(|(_, scan)| Some(&scan.source) == source.as_ref())
                .map(|found| found.1.id);
            world.resource_mut::<Focus>().scan = id;
        }
        ui.horizontal(|ui| {
            if button(ui, "Track", "A new set of fibers from the whole brain") {
                opening::track(world, dwi);
            }
            for is_bval in [true, false] {
                let kind = if is_bval { "bval" } else { "bvec" };
                if button(ui, &format!("{kind}…"), "Name the gradient file, if it is not beside the scan") {
                    pickers::file(world, &format!("Choose the {kind} file"), ("", &[]), move |world, path| {
                        if let Some(mut scan) = world.get_mut::<Scan>(entity) {
                            *(if is_bval { &mut scan.gradients.bval } else { &mut scan.gradients.bvec }) = Some(path);
                        }
                    });
                }
            }
        });
    }
}
