//! The list of volumes, and the facts and settings of the chosen one.

use crate::app::derived;
use crate::app::opening::Fresh;
use crate::app::parts::Parts;
use crate::app::scans::{self, Drawable, Loaded};
use crate::editors::controls::{self, button, hint};
use crate::editors::theme;
use crate::raycast::{Blend, MAX_LAYERS, Nudge};
use crate::scene::{Mirror, Scan, Source, Viewer};
use crate::ui::export;
use crate::ui::focus::{self, Focus, Target};
use crate::ui::open::{self, How};
use bevy::prelude::World;
use egui::Ui;

pub fn show(ui: &mut Ui, world: &mut World) {
    if let Some(target) = Target::of(world) {
        list(ui, world, target);
    }
    ui.horizontal(|ui| {
        if button(ui, "Add file…", "A volume to fuse, a mask or a tractogram") {
            open::choose_files(world, How::Add(Fresh::Any));
        }
        if button(ui, "Add folder…", "A DICOM series to fuse") {
            open::choose_folder(world, How::Add(Fresh::Any));
        }
    });
}

fn list(ui: &mut Ui, world: &mut World, target: Target) {
    if let Some(mirror) = world.get::<Mirror>(target.view) {
        ui.colored_label(theme::ACCENT, format!("As {} shows them", mirror.name));
    }
    let volumes: Vec<_> =
        scans::volumes(world).into_iter().map(|(entity, scan)| (entity, scan.id, scan.name.clone())).collect();
    for (entity, id, name) in &volumes {
        let (chosen, removed) = super::list_row(ui, name, *id == target.scan, |ui| {
            Target { scan: *id, ..target }
                .edit(world, |_, look| controls::check(ui, &mut look.visible, "", "Visible in this view"));
        });
        if let Some(reason) = derived::failure::<Loaded>(world, *entity) {
            ui.colored_label(theme::ERROR, reason);
            if button(ui, "Try again", "Read it again") {
                derived::forget::<Loaded>(world, *entity);
            }
        }
        if let Some(reduction) = world.get::<Drawable>(*entity).and_then(|drawable| drawable.reduction.as_ref()) {
            ui.colored_label(theme::WARNING, "Drawn with fewer voxels").on_hover_text(reduction);
        }
        if chosen {
            world.resource_mut::<Focus>().scan = Some(*id);
        }
        if removed {
            scans::remove(world, *id);
        }
    }
    let is_visible =
        |id| focus::looks(world, target.view).and_then(|looks| looks.get(id)).is_some_and(|look| look.visible);
    if volumes.iter().filter(|(_, id, _)| is_visible(id)).count() > MAX_LAYERS {
        ui.colored_label(theme::WARNING, format!("Only the first {MAX_LAYERS} visible volumes are drawn."));
    }
    if volumes.len() > 1 {
        let rules = [(Blend::Weight, "Weight"), (Blend::Priority, "Priority"), (Blend::Add, "Add")];
        world.change(|viewer: &mut Viewer| {
            controls::switch(ui, "Blend", &mut viewer.style.blend, &rules, "How volumes mix where they overlap")
        });
    }
}

pub fn details(ui: &mut Ui, world: &mut World) {
    let Some((_, entity, volume)) = Target::loaded(world) else { return };
    let Some(Loaded(opened)) = world.get::<Loaded>(entity).cloned() else { return };
    let (size, spacing, statistics) = (volume.grid.size, volume.grid.spacing_mm(), volume.statistics());
    hint(
        ui,
        &format!(
            "{} × {} × {} voxels of {:.2} × {:.2} × {:.2} mm",
            size[0], size[1], size[2], spacing.x, spacing.y, spacing.z
        ),
    );
    hint(
        ui,
        &format!(
            "Values from {} to {}{}",
            super::number(statistics.min),
            super::number(statistics.max),
            scans::unit(world, entity)
        ),
    );
    world.edit(entity, |world, scan: &mut Scan| {
        controls::row(ui, "Name", "As it is listed", |ui| ui.text_edit_singleline(&mut scan.name));
        if opened.frames.len() > 1 {
            controls::slider(
                ui,
                "Frame",
                &mut scan.frame,
                0..=opened.frames.len() - 1,
                "",
                "The time point or diffusion direction, from 0",
            );
        }
        if let Source::File { options, .. } = &mut scan.source
            && opened.facts.suv_possible
            && controls::check(
                ui,
                &mut options.suv,
                "Body-weight SUV",
                "Reads the PET again in standardised uptake values",
            )
        {
            // The looks were made for the old values.
            derived::forget::<Loaded>(world, entity);
            scans::forget_looks(world, scan.id);
        }
        nudge(ui, &mut scan.nudge);
        let mut owner = None;
        let others =
            super::optional_scan_choices(world, "A volume", |other| other.id != scan.id && other.mask.is_none());
        if others.len() > 1 && scans::mask_of(world, scan.id).is_none() {
            controls::choice(ui, "Mask of", &mut owner, &others, "Draw this scan's labels as a mask on another");
        }
        scan.mask = owner.map(|of| crate::scene::MaskUse { of, look: Default::default() });
    });
    if button(ui, "Export…", "NIfTI, MetaImage or NRRD by the extension; DICOM with .dcm") {
        export::file(world, "Save the volume", "volume.nii.gz", &[], move |path, _| {
            Ok(crate::io::write(path, &volume)?)
        });
    }
}

pub fn nudge(ui: &mut Ui, nudge: &mut Nudge) {
    for (label, value, unit, tip) in [
        ("Shift", &mut nudge.translation_mm, "", "Millimetres toward the patient's left, back and head"),
        ("Turn", &mut nudge.rotation_deg, "°", "About the centre, round the patient's x, y and z axes"),
    ] {
        let mut exact = value.as_dvec3();
        controls::vector(ui, label, &mut exact, unit, tip);
        *value = exact.as_vec3();
    }
}
