//! Fiber sets: their look, tracking, regions and bundles.

use crate::app::fibers::{Bundles, Tracts};
use crate::app::opening::Fresh;
use crate::app::parts::Parts;
use crate::app::{derived, model, scans};
use crate::diffusion::{Clustering, Region, Role, Settings, Shape};
use crate::editors::controls::{self, button, choice, optional, slider};
use crate::editors::theme;
use crate::io::tracts;
use crate::scene::{FiberColour, FiberLook, FiberSet, FiberSource, Slices};
use crate::ui::export;
use crate::ui::open::{self, How};
use bevy::prelude::{Entity, World};
use egui::Ui;

pub fn show(ui: &mut Ui, world: &mut World) {
    for entity in world.having::<FiberSet>() {
        let removed =
            ui.push_id(entity, |ui| world.edit(entity, |world, set: &mut FiberSet| one(ui, world, entity, set)));
        if removed.inner == Some(true) {
            world.despawn(entity);
        }
        ui.separator();
    }
    if button(ui, "Add fibers or a scan…", "A .trk, .tck or .trx file, or a diffusion scan") {
        open::choose_files(world, How::Add(Fresh::Any));
    }
}

/// Returns whether the set is to be removed.
fn one(ui: &mut Ui, world: &mut World, entity: Entity, set: &mut FiberSet) -> bool {
    let count = world.get::<Tracts>(entity).map(|tracts| format!(" ({})", tracts.fibers.len())).unwrap_or_default();
    let (_, removed) = super::list_row(ui, &(set.name.clone() + &count), false, |ui| {
        _ = controls::check(ui, &mut set.look.visible, "", "Visible")
    });
    if let Some(reason) = derived::failure::<Tracts>(world, entity) {
        ui.colored_label(theme::ERROR, reason);
    }
    look(ui, world, &mut set.look);
    if let FiberSource::Tracked { dwi, settings, seed_mask } = &mut set.source {
        ui.collapsing("Tracking", |ui| {
            let masks = super::optional_scan_choices(world, "The whole brain", |scan| {
                scan.id != *dwi && scan.parent().is_none()
            });
            choice(
                ui,
                "Seed in",
                seed_mask,
                &masks,
                "Or in a mask that has been added. Seed regions replace the whole brain.",
            );
            tracking(ui, settings);
        });
    }
    regions(ui, world, set);
    let bundles = world.get::<Bundles>(entity).cloned();
    ui.collapsing("Bundles", |ui| self::bundles(ui, set, bundles.as_ref()));
    if let Some(bundles) = bundles
        .filter(|_| button(ui, "Export…", "The fibers that the regions and bundles leave, as .tck, .trk or .trx"))
    {
        let (look, regions) = (set.look.clone(), set.regions.clone());
        let reference = scans::first_volume(world).map(|volume| volume.grid);
        export::file(world, "Save the fibers", "fibers.tck", &["tck", "trk", "trx"], move |path, _| {
            let kept: Vec<bool> = bundles.shown(&look, &regions).iter().map(Option::is_some).collect();
            Ok(tracts::write(path, &bundles.fibers.select(&kept), reference.as_ref())?)
        });
    }
    removed
}

fn look(ui: &mut Ui, world: &World, look: &mut FiberLook) {
    let plain = if let FiberColour::Plain(_) = look.colour { look.colour } else { FiberColour::Plain([1.0, 0.8, 0.3]) };
    let fixed = [(FiberColour::Direction, "Direction"), (FiberColour::Bundle, "Bundle"), (plain, "One colour")]
        .map(|(way, name)| (way, name.to_owned()));
    let maps = super::scan_choices(world, |scan| scan.mask.is_none())
        .into_iter()
        .map(|(id, name)| (FiberColour::Map(id), name));
    choice(
        ui,
        "Colour by",
        &mut look.colour,
        &fixed.into_iter().chain(maps).collect::<Vec<_>>(),
        "Or by the values of a volume",
    );
    ui.horizontal(|ui| {
        optional(ui, &mut look.tube_mm, "Tubes", "Otherwise lines", || 0.8);
        if let Some(mm) = &mut look.tube_mm {
            ui.add(egui::DragValue::new(mm).range(0.05..=5.0).speed(0.02).suffix(" mm"))
                .on_hover_text("Their diameter");
        }
        if let FiberColour::Plain(colour) = &mut look.colour {
            controls::colour(ui, colour);
        }
    });
    slider(ui, "Share", &mut look.share, 0.01..=1.0, "", "Of the fibers that are drawn");
}

fn tracking(ui: &mut Ui, settings: &mut Settings) {
    slider(ui, "Seeds", &mut settings.seeds, 100..=1_000_000, "", "In the whole brain or the mask");
    slider(ui, "Per region", &mut settings.seeds_per_region, 10..=100_000, "", "Seeds in each seed region");
    slider(ui, "Step", &mut settings.step_mm, 0.1..=3.0, " mm", "Along a fiber");
    slider(ui, "Least FA", &mut settings.min_fa, 0.0..=0.9, "", "A fiber ends below this anisotropy");
    slider(
        ui,
        "Most turn",
        &mut settings.max_angle_degrees,
        5.0..=90.0,
        "°",
        "A fiber ends at a sharper turn in one step",
    );
    slider(ui, "Shortest", &mut settings.min_length_mm, 0.0..=150.0, " mm", "Shorter fibers are dropped");
    slider(ui, "Longest", &mut settings.max_length_mm, 10.0..=500.0, " mm", "A fiber ends at this length");
}

fn regions(ui: &mut Ui, world: &World, set: &mut FiberSet) {
    let is_tracked = matches!(set.source, FiberSource::Tracked { .. });
    let roles = [
        (Role::Seed, "Seed", "Track from here"),
        (Role::Include, "Include", "Keep only fibers that pass here"),
        (Role::Exclude, "Exclude", "Drop fibers that pass here"),
    ];
    controls::row(ui, "Add region", "A sphere or a box to drag in the view. It starts at the picked point.", |ui| {
        ui.spacing_mut().item_spacing.x = 2.0;
        ui.spacing_mut().button_padding.x = 5.0;
        for (role, name, tip) in roles.into_iter().skip(usize::from(!is_tracked)) {
            if let Some(pose) = model::pose(world).filter(|_| button(ui, name, tip)) {
                let centre = world.the::<Slices>().crosshair.unwrap_or(pose.centre);
                set.regions.push(Region {
                    role,
                    shape: Shape::Sphere,
                    centre,
                    half_size_mm: glam::Vec3::splat(pose.diagonal_mm / 30.0),
                });
            }
        }
    });
    set.regions.retain_mut(|region| {
        let removed = controls::row(
            ui,
            &format!("{:?}", region.role),
            "Drag its coloured handle to move it, and its white one to resize it",
            |ui| {
                if ui.selectable_value(&mut region.shape, Shape::Sphere, "Sphere").changed() {
                    region.half_size_mm = glam::Vec3::splat(region.half_size_mm.element_sum() / 3.0);
                }
                ui.selectable_value(&mut region.shape, Shape::Box, "Box");
                controls::remove_button(ui)
            },
        );
        if region.shape == Shape::Box {
            let mut size = region.half_size_mm.as_dvec3() * 2.0;
            controls::vector(ui, "Size", &mut size, "", "In millimetres along the patient's axes");
            region.half_size_mm = (size / 2.0).as_vec3().max(glam::Vec3::splat(0.1));
        }
        !removed
    });
}

fn bundles(ui: &mut Ui, set: &mut FiberSet, bundles: Option<&Bundles>) {
    let was_clustered = set.clustering.is_some();
    optional(
        ui,
        &mut set.clustering,
        "Cluster",
        "Otherwise the file's own groups are the bundles",
        Clustering::default,
    );
    if let Some(clustering) = &mut set.clustering {
        if !was_clustered {
            set.look.colour = FiberColour::Bundle;
        }
        slider(
            ui,
            "Distance",
            &mut clustering.distance_mm,
            2.0..=50.0,
            " mm",
            "The most that a fiber lies from its bundle's centre line, on average",
        );
        slider(ui, "At most", &mut clustering.max_bundles, 1..=80, "", "The rest are gathered as Other");
    }
    egui::ScrollArea::vertical().max_height(200.0).show(ui, |ui| {
        for (rank, group) in bundles.iter().flat_map(|bundles| bundles.groups.iter()).enumerate() {
            let before = set.look.bundle(&group.name, rank);
            let mut bundle = before;
            ui.horizontal(|ui| {
                controls::colour(ui, &mut bundle.colour);
                ui.checkbox(&mut bundle.visible, format!("{} ({})", group.name, group.fibers.len()));
            });
            if bundle != before {
                set.look.bundles.insert(group.name.clone(), bundle);
            }
        }
    });
}
