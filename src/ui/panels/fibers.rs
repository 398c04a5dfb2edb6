//! Fiber sets: their look, tracking, regions and bundles.

use crate::app::cameras::Model;
use crate::app::document::{Part, in_order};
use crate::app::engine::Derive;
use crate::app::fibers::{Bundles, Tracts};
use crate::app::opening::Fresh;
use crate::app::scans::Scans;
use crate::diffusion::{Clustering, Region, Role, Settings, Shape};
use crate::editors::controls::{self, button, choice, optional, slider};
use crate::editors::theme;
use crate::io::tracts;
use crate::scene::{FiberColour, FiberLook, FiberSet, FiberSource, Slices, Viewer};
use crate::ui::actions::Action;
use crate::ui::export;
use crate::ui::open::How;
use bevy::ecs::system::SystemParam;
use bevy::prelude::{Commands, Entity, InMut, Query, Single, With};
use egui::Ui;

#[derive(SystemParam)]
pub struct FibersPanel<'w, 's> {
    sets: Query<'w, 's, (&'static Part, (Entity, &'static FiberSet))>,
    tracts: Derive<'w, 's, Tracts>,
    bundles: Query<'w, 's, &'static Bundles>,
    model: Model<'w, 's>,
    slices: Single<'w, 's, &'static Slices, With<Viewer>>,
    commands: Commands<'w, 's>,
}

pub fn show(InMut(ui): InMut<Ui>, mut panel: FibersPanel) {
    for (entity, set) in in_order(panel.sets) {
        let mut set = set.clone();
        if ui.push_id(entity, |ui| one(ui, &mut panel, entity, &mut set)).inner {
            panel.commands.entity(entity).despawn();
        } else {
            panel.commands.entity(entity).insert_if_neq(set);
        }
        ui.separator();
    }
    if button(ui, "Add fibers or a scan…", "A tractogram or a diffusion scan") {
        panel.commands.trigger(Action::OpenFiles(How::Add(Fresh::Any)));
    }
}

/// Returns whether the set is to be removed.
fn one(ui: &mut Ui, panel: &mut FibersPanel, entity: Entity, set: &mut FiberSet) -> bool {
    let count = panel.tracts.get(entity).map(|tracts| format!(" ({})", tracts.fibers.len())).unwrap_or_default();
    let (_, removed) = super::list_row(ui, &(set.name.clone() + &count), false, |ui| {
        _ = controls::check(ui, &mut set.look.visible, "", "Visible")
    });
    if let Some(reason) = panel.tracts.failure(entity) {
        ui.colored_label(theme::ERROR, reason);
    }
    look(ui, &panel.model.scans, &mut set.look);
    if let FiberSource::Tracked { dwi, settings, seed_mask } = &mut set.source {
        ui.collapsing("Tracking", |ui| {
            let masks = super::optional_scan_choices(&panel.model.scans, "The whole brain", |scan| {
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
    regions(ui, panel, set);
    let bundles = panel.bundles.get(entity).ok().cloned();
    ui.collapsing("Bundles", |ui| self::bundles(ui, set, bundles.as_ref()));
    if let Some(bundles) = bundles
        .filter(|_| button(ui, "Export…", "The fibers that the regions and bundles leave, as .tck, .trk or .trx"))
    {
        let (look, regions) = (set.look.clone(), set.regions.clone());
        let reference = panel.model.scans.first_volume().map(|volume| volume.grid);
        export::file(&mut panel.commands, "Save the fibers", "fibers.tck", &["tck", "trk", "trx"], move |path, _| {
            let kept: Vec<bool> = bundles.shown(&look, &regions).iter().map(Option::is_some).collect();
            Ok(tracts::write(path, &bundles.fibers.select(&kept), reference.as_ref())?)
        });
    }
    removed
}

fn look(ui: &mut Ui, scans: &Scans, look: &mut FiberLook) {
    let plain = if let FiberColour::Plain(_) = look.colour { look.colour } else { FiberColour::Plain([1.0, 0.8, 0.3]) };
    let fixed = [(FiberColour::Direction, "Direction"), (FiberColour::Bundle, "Bundle"), (plain, "One colour")]
        .map(|(way, name)| (way, name.to_owned()));
    let maps = super::scan_choices(scans, |scan| scan.mask.is_none())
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

fn regions(ui: &mut Ui, panel: &FibersPanel, set: &mut FiberSet) {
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
            if let Some(pose) = panel.model.pose().filter(|_| button(ui, name, tip)) {
                let centre = panel.slices.crosshair.unwrap_or(pose.centre);
                set.regions.push(Region {
                    role,
                    shape: Shape::Sphere,
                    centre,
                    half_size_mm: glam::Vec3::splat(pose.reach_mm / 30.0),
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
