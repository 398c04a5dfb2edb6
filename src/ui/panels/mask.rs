//! The chosen volume's masks: how they are drawn, and what each label holds.

use crate::app::derived::{self, Derived, Same};
use crate::app::opening::Fresh;
use crate::app::parts::Parts;
use crate::app::scans;
use crate::editors::controls::{self, slider, switch};
use crate::progress::Progress;
use crate::raycast::{self, LabelStatistics, MaskLook, MaskShow, MaskStyle, Nudge};
use crate::scene::Scan;
use crate::ui::focus::Target;
use crate::ui::open::{self, How};
use crate::volume::Volume;
use bevy::prelude::{Component, Entity, World};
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

pub fn show(ui: &mut Ui, world: &mut World) {
    let masks: Vec<_> =
        world.all::<Scan>().into_iter().filter(|(_, scan)| scan.mask.is_some()).map(|found| found.0).collect();
    for entity in masks {
        ui.push_id(entity, |ui| one(ui, world, entity));
    }
    if Target::of(world).is_some() && controls::button(ui, "Add a mask…", "Binary or labelled, on any grid") {
        open::choose_files(world, How::Add(Fresh::Mask));
    }
}

fn one(ui: &mut Ui, world: &mut World, entity: Entity) -> Option<()> {
    let removed = world.edit(entity, |world, scan: &mut Scan| {
        let (_, removed) = super::list_row(ui, &scan.name, false, |_| {});
        let mask = scan.mask.as_mut()?;
        let mut owner = Some(mask.of);
        let owners = super::optional_scan_choices(world, "Nothing: it is a volume", |other| other.mask.is_none());
        controls::choice(ui, "Mask of", &mut owner, &owners, "The volume that it is drawn with and measured in");
        look(ui, &mut mask.look);
        if mask.look.show != MaskShow::Off && scans::mask_of(world, mask.of).is_some_and(|(drawn, _)| drawn != entity) {
            controls::hint(ui, "A volume is drawn with one mask: switch the later one off to see this.");
        }
        if let Some((labels, volume)) = scans::volume_on(world, entity).zip(scans::volume(world, mask.of)) {
            derived::ensure::<Measured>(world, entity, (labels, scan.nudge, volume));
        }
        table(ui, &mut mask.look, world.get::<Measured>(entity).map_or(&[], |measured| &measured.0));
        ui.collapsing("Nudge the mask", |ui| super::scans::nudge(ui, &mut scan.nudge));
        match owner {
            Some(owner) => mask.of = owner,
            None => scan.mask = None,
        }
        removed.then_some(scan.id)
    });
    scans::remove(world, removed??);
    Some(())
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

fn table(ui: &mut Ui, look: &mut MaskLook, labels: &[LabelStatistics]) {
    const LISTED: usize = 255;
    egui::ScrollArea::vertical().max_height(190.0).show(ui, |ui| {
        egui::Grid::new("labels").min_col_width(24.0).spacing([9.0, 3.0]).show(ui, |ui| {
            ["Label", "", "ml", "Max", "Mean"].into_iter().for_each(|heading| _ = ui.weak(heading));
            ui.end_row();
            for (rank, statistics) in labels.iter().enumerate().take(LISTED) {
                let before = look.label(statistics.label, rank);
                let mut label = before;
                ui.checkbox(&mut label.visible, statistics.label.to_string());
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
