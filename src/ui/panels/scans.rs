//! The list of volumes, and the facts and settings of the chosen one.

use crate::app::engine::Derive;
use crate::app::opening::Fresh;
use crate::app::scans::{Entry, ForgetLooks, Loaded, Scans};
use crate::editors::controls::{self, button, hint};
use crate::editors::theme;
use crate::raycast::{Blend, MAX_LAYERS, Nudge};
use crate::scene::{MaskUse, Source};
use crate::ui::actions::Action;
use crate::ui::export;
use crate::ui::focus::{Focus, Target, ViewLooks};
use crate::ui::open::How;
use crate::ui::removal::RemovePart;
use bevy::ecs::system::SystemParam;
use bevy::prelude::{Commands, InMut, Res, ResMut};
use egui::Ui;

#[derive(SystemParam)]
pub struct ScansPanel<'w, 's> {
    scans: Scans<'w, 's>,
    loading: Derive<'w, 's, Loaded>,
    looks: ViewLooks<'w, 's>,
    focus: ResMut<'w, Focus>,
    commands: Commands<'w, 's>,
}

pub fn show(InMut(ui): InMut<Ui>, mut panel: ScansPanel) {
    if let Some(target) = panel.focus.target {
        list(ui, &mut panel, target);
    }
    ui.horizontal(|ui| {
        if button(ui, "Add file…", "A volume to fuse, a mask or a tractogram") {
            panel.commands.trigger(Action::OpenFiles(How::Add(Fresh::Any)));
        }
        if button(ui, "Add folder…", "A DICOM series to fuse") {
            panel.commands.trigger(Action::OpenFolder(How::Add(Fresh::Any)));
        }
    });
}

fn list(ui: &mut Ui, panel: &mut ScansPanel, target: Target) {
    if let Ok(mirror) = panel.looks.mirrors.get(target.view) {
        ui.colored_label(theme::ACCENT, format!("As {} shows them", mirror.name));
    }
    let (volumes, mut visible) = (panel.scans.volumes(), 0);
    for &Entry { entity, scan, drawable, .. } in &volumes {
        let (chosen, removed) = super::list_row(ui, &scan.name, scan.id == target.scan, |ui| {
            if let Some(look) = panel.looks.get(Target { scan: scan.id, ..target }) {
                controls::check(ui, &mut look.visible, "", "Visible in this view");
                visible += usize::from(look.visible);
            }
        });
        if let Some(reason) = panel.loading.failure(entity) {
            ui.colored_label(theme::ERROR, reason);
            if button(ui, "Try again", "Read it again") {
                panel.loading.forget(entity);
            }
        }
        if let Some(reduction) = drawable.and_then(|drawable| drawable.reduction.as_ref()) {
            ui.colored_label(theme::WARNING, "Drawn with fewer voxels").on_hover_text(reduction);
        }
        if chosen {
            panel.focus.scan = Some(scan.id);
        }
        if removed {
            panel.commands.trigger(RemovePart { entity });
        }
    }
    if visible > MAX_LAYERS {
        ui.colored_label(theme::WARNING, format!("Only the first {MAX_LAYERS} visible volumes are drawn."));
    }
    if volumes.len() > 1 {
        let rules = [(Blend::Weight, "Weight"), (Blend::Priority, "Priority"), (Blend::Add, "Add")];
        controls::switch(ui, "Blend", panel.looks.blend(target.view), &rules, "How volumes mix where they overlap");
    }
}

#[derive(SystemParam)]
pub struct DetailsPanel<'w, 's> {
    scans: Scans<'w, 's>,
    loading: Derive<'w, 's, Loaded>,
    focus: Res<'w, Focus>,
    commands: Commands<'w, 's>,
}

pub fn details(InMut(ui): InMut<Ui>, mut panel: DetailsPanel) {
    let Some((_, entry, volume)) = panel.focus.loaded(&panel.scans) else { return };
    let Some(Loaded(opened)) = entry.loaded else { return };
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
        &format!("Values from {} to {}{}", super::number(statistics.min), super::number(statistics.max), entry.unit()),
    );
    let mut scan = entry.scan.clone();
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
        && controls::check(ui, &mut options.suv, "Body-weight SUV", "Reads the PET again in standardised uptake values")
    {
        // The looks were made for the old values.
        panel.loading.forget(entry.entity);
        panel.commands.trigger(ForgetLooks(scan.id));
    }
    nudge(ui, &mut scan.nudge);
    let mut owner = None;
    let others =
        super::optional_scan_choices(&panel.scans, "A volume", |other| other.id != scan.id && other.mask.is_none());
    if others.len() > 1 && panel.scans.mask_of(scan.id, &Default::default()).is_none() {
        controls::choice(ui, "Mask of", &mut owner, &others, "Draw this scan's labels as a mask on another");
    }
    scan.mask = owner.map(|of| MaskUse { of, look: Default::default() });
    panel.commands.entity(entry.entity).insert_if_neq(scan);
    if button(ui, "Export…", "NIfTI, MetaImage or NRRD by the extension; DICOM with .dcm") {
        export::file(&mut panel.commands, "Save the volume", "volume.nii.gz", &[], move |path, _| {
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
