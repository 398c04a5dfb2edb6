//! The questions about a file that its header leaves open.

use super::dialogs;
use crate::editors::{controls, theme};
use crate::io::{ByteOrder, RawLayout, SeriesEntry, VoxelType};
use egui::{DragValue, Ui};

/// The keys of the series to open.
pub fn series_chooser(ui: &mut Ui, entries: &[SeriesEntry], ticked: &mut [bool]) -> Option<Option<Vec<String>>> {
    controls::hint(ui, "Tick more than one to fuse them.");
    egui::ScrollArea::vertical().max_height(360.0).show(ui, |ui| {
        egui::Grid::new("series").striped(true).show(ui, |ui| {
            for (entry, ticked) in entries.iter().zip(&mut *ticked) {
                ui.checkbox(ticked, format!("{} {}", entry.modality, entry.description));
                let frames = if entry.frames > 1 { format!(", {} frames", entry.frames) } else { String::new() };
                ui.weak(entry.size.map(|side| side.to_string()).join(" × ") + &frames);
                ui.end_row();
            }
        });
    });
    let keys = entries.iter().zip(&*ticked).filter(|(_, ticked)| **ticked).map(|(entry, _)| entry.key.clone());
    dialogs::answers(ui, &[("Open", keys.collect())])
}

/// The layout of a file of bare voxels that has so many bytes.
pub fn raw_form(ui: &mut Ui, layout: &mut RawLayout, bytes: u64) -> Option<Option<RawLayout>> {
    controls::hint(ui, "This is in no format that Lumenaut knows. If it holds bare voxels, describe them.");
    controls::row(ui, "Size", "Voxels along x, y and z; x runs fastest", |ui| {
        layout.size.iter_mut().for_each(|side| _ = ui.add(DragValue::new(side).range(1..=65_535)));
    });
    controls::row(ui, "Spacing", "Between voxel centres", |ui| {
        layout
            .spacing_mm
            .iter_mut()
            .for_each(|mm| _ = ui.add(DragValue::new(mm).range(0.0001..=1000.0).speed(0.01).suffix(" mm")));
    });
    let types = VoxelType::ALL.iter().map(|&kind| (kind, kind.name()));
    controls::choice(ui, "Type", &mut layout.voxel_type, &types.collect::<Vec<_>>(), "How each voxel is stored");
    let orders = [(ByteOrder::Little, "Little endian"), (ByteOrder::Big, "Big endian")];
    controls::switch(ui, "Byte order", &mut layout.byte_order, &orders, "Most files are little endian");
    controls::row(ui, "Header", "What comes before the first voxel", |ui| {
        ui.add(DragValue::new(&mut layout.header_bytes).suffix(" bytes"))
    });
    let fits = layout.expected_bytes() == bytes;
    let verdict = format!("That makes {} bytes; the file has {bytes}.", layout.expected_bytes());
    ui.colored_label(if fits { theme::PATH } else { theme::WARNING }, verdict);
    dialogs::answers(ui, &[("Open", layout.clone())][..usize::from(fits)])
}
