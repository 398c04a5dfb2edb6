//! The chosen volume's masks: how they are drawn, and what each label holds.

use crate::app::engine::{Derive, Derived, Same};
use crate::app::opening::Fresh;
use crate::app::scans::{Entry, Scans};
use crate::editors::controls::{self, slider, switch};
use crate::editors::theme;
use crate::progress::Progress;
use crate::raycast::{self, LabelStatistics, MaskLook, MaskShow, MaskStyle, Nudge};
use crate::scene::{MaskLooks, MaskUse, Mirror, Scan};
use crate::ui::actions::Action;
use crate::ui::focus::Focus;
use crate::ui::open::How;
use crate::ui::removal::RemovePart;
use crate::volume::Volume;
use bevy::ecs::system::SystemParam;
use bevy::prelude::{Commands, Component, InMut, Query, Res};
use egui::Ui;

#[derive(Component)]
struct Measured(Vec<LabelStatistics>);

impl Derived for Measured {
    /// The mask, its nudge and its volume.
    type Key = (Same<Volume>, Nudge, Same<Volume>);
    const LIVE: bool = true;

    fn title(_: &Self::Key) -> String {
        "Measuring the mask".into()
    }

    fn compute((mask, nudge, volume): &Self::Key, _: &Progress) -> anyhow::Result<Self> {
        Ok(Self(raycast::label_statistics(mask, nudge, volume)))
    }
}

#[derive(SystemParam)]
pub struct MaskPanel<'w, 's> {
    scans: Scans<'w, 's>,
    measured: Derive<'w, 's, Measured>,
    mirrors: Query<'w, 's, &'static mut Mirror>,
    focus: Res<'w, Focus>,
    commands: Commands<'w, 's>,
}

pub fn show(InMut(ui): InMut<Ui>, panel: MaskPanel) {
    let MaskPanel { scans, mut measured, mut mirrors, focus, mut commands } = panel;
    let mirror = focus.target.and_then(|target| mirrors.get_mut(target.view).ok()).map(|mirror| mirror.into_inner());
    if let Some(mirror) = mirror.as_ref().filter(|mirror| !mirror.masks.is_empty()) {
        ui.colored_label(theme::ACCENT, format!("As {} shows them", mirror.name));
    }
    let none = &mut MaskLooks::new();
    let own = mirror.map_or(none, |mirror| &mut mirror.masks);
    for entry in scans.all() {
        let Some(mask) = entry.scan.mask.clone() else { continue };
        ui.push_id(entry.entity, |ui| {
            let (_, removed) = super::list_row(ui, &entry.scan.name, false, |_| {});
            commands.entity(entry.entity).insert_if_neq(edited(ui, entry, mask, own, &scans, &mut measured));
            if removed {
                commands.trigger(RemovePart { entity: entry.entity });
            }
        });
    }
    if !scans.volumes().is_empty() && controls::button(ui, "Add a mask…", "Binary or labelled, on any grid") {
        commands.trigger(Action::OpenFiles(How::Add(Fresh::Mask)));
    }
}

/// The look that is edited is the one among `own`, if a mirror has it there.
fn edited(
    ui: &mut Ui,
    entry: Entry,
    mut mask: MaskUse,
    own: &mut MaskLooks,
    scans: &Scans,
    measured: &mut Derive<Measured>,
) -> Scan {
    let (mut owner, mut nudge) = (Some(mask.of), entry.scan.nudge);
    let owners = super::optional_scan_choices(scans, "Nothing: it is a volume", |other| other.mask.is_none());
    controls::choice(ui, "Mask of", &mut owner, &owners, "The volume that it is drawn with and measured in");
    let is_covered = scans.mask_of(mask.of, own).is_some_and(|drawn| drawn.entity != entry.entity);
    let shown = own.get_mut(&entry.scan.id).unwrap_or(&mut mask.look);
    look(ui, shown);
    if shown.show != MaskShow::Off && is_covered {
        controls::hint(ui, "A volume is drawn with one mask: switch the later one off to see this.");
    }
    if let Some((labels, volume)) = entry.volume().zip(scans.volume(mask.of)) {
        measured.ensure(entry.entity, (labels, nudge, volume));
    }
    if let Some((labels, measured)) = entry.volume().zip(measured.get(entry.entity)) {
        table(ui, shown, &labels, &measured.0);
    }
    ui.collapsing("Nudge the mask", |ui| super::scans::nudge(ui, &mut nudge));
    Scan { mask: owner.map(|of| MaskUse { of, ..mask }), nudge, ..entry.scan.clone() }
}

fn look(ui: &mut Ui, look: &mut MaskLook) {
    let shows = [(MaskShow::On, "On"), (MaskShow::Off, "Off"), (MaskShow::Only, "Only")];
    switch(ui, "Show", &mut look.show, &shows, "Only hides the volume");
    let styles = [(MaskStyle::Solid, "Solid"), (MaskStyle::Outline, "Outline"), (MaskStyle::Tint, "Tint")];
    switch(
        ui,
        "Style",
        &mut look.style,
        &styles,
        "An outline is clear where it faces the eye; a tint only recolours tissue",
    );
    slider(ui, "Opacity", &mut look.opacity, 0.0..=1.0, "", "Of the mask's colour");
    slider(ui, "Mix k", &mut look.k, 0.0..=1.0, "", "From the colour of the largest value inside to the mask's own");
}

fn table(ui: &mut Ui, look: &mut MaskLook, mask: &Volume, labels: &[LabelStatistics]) {
    const LISTED: usize = 255;
    /// The characters that fit beside the figures.
    const LONGEST_NAME: usize = 9;
    egui::ScrollArea::vertical().max_height(190.0).show(ui, |ui| {
        egui::Grid::new("labels").min_col_width(24.0).spacing([6.0, 3.0]).show(ui, |ui| {
            ["Label", "", "ml", "Max", "Mean"].into_iter().for_each(|heading| _ = ui.weak(heading));
            ui.end_row();
            for (rank, statistics) in labels.iter().enumerate().take(LISTED) {
                let before = look.label_in(mask, statistics.label, rank);
                let mut label = before;
                let named = mask.segment(statistics.label).map(|it| it.name.clone()).filter(|name| !name.is_empty());
                let name = named.unwrap_or(statistics.label.to_string());
                let short: String = name.chars().take(LONGEST_NAME).collect();
                let short = if short == name { short } else { short + "…" };
                ui.checkbox(&mut label.visible, short).on_hover_text(format!("Label {}: {name}", statistics.label));
                controls::colour(ui, &mut label.colour);
                for value in [Some(statistics.volume_ml), statistics.max, statistics.mean] {
                    ui.label(value.map_or("outside".into(), super::number));
                }
                ui.end_row();
                if label != before {
                    look.labels.insert(statistics.label, label);
                }
            }
        });
    });
}
