//! The row of tabs, commands and tools above the editor.

use super::{Discard, Inputs, Request, TransferEditor};
use crate::editors::{controls, theme};
use crate::transfer::{SecondAxis, Transfer};
use egui::Ui;

impl TransferEditor {
    pub(super) fn toolbar(&mut self, ui: &mut Ui, transfer: &mut Transfer, inputs: &Inputs) -> Option<Request> {
        ui.spacing_mut().item_spacing.x = 3.0;
        let mut request = None;
        self.tabs(ui, transfer);
        ui.separator();
        for (name, discard, tip) in [
            ("New", Discard::New, "Start afresh"),
            ("Open…", Discard::Open, "Read a .tf.json, .tf1d, .tf2d, .vp or .vp.json file"),
        ] {
            if controls::button(ui, name, tip) {
                self.asking = Some(discard);
            }
        }
        if controls::button(ui, "Save…", "Write a .tf.json, .tf1d, .tf2d, .vp or .vp.json file") {
            request = Some(Request::Save);
        }
        let automatic = ui.menu_button("Automatic", |ui| {
            for labels in 2..=6 {
                if ui.button(format!("{labels} materials")).clicked() {
                    request = Some(Request::Automatic { labels });
                }
            }
        });
        automatic.response.on_hover_text("Find the thresholds between materials and colour each; the lowest is clear");
        ui.separator();
        match transfer {
            _ if self.library_open => return request.or(self.new_entry.tools(ui)),
            Transfer::OneD(_) => self.curves.tools(ui),
            Transfer::TwoD(_) => self.shapes.tools(ui),
        }
        ui.separator();
        let mut logarithmic = !self.linear;
        ui.toggle_value(&mut logarithmic, "Log").on_hover_text("Show the histogram's counts on a logarithmic scale");
        self.linear = !logarithmic;
        ui.toggle_value(&mut self.crop_only, "Crop box").on_hover_text("Count only the voxels inside the crop box");
        if controls::button(
            ui,
            "Fit",
            "Undo zoom and pan. The wheel zooms; dragging an axis, or with the right button, pans.",
        ) {
            self.fit();
        }
        let second = self.needs().second;
        if second == SecondAxis::MaskDistance && !inputs.has_mask {
            ui.colored_label(theme::WARNING, "No mask").on_hover_text("This function needs a mask on the volume");
        } else if inputs.histogram.is_none() || (second != SecondAxis::None && inputs.histogram_over(second).is_none())
        {
            ui.weak("Counting…");
        }
        request
    }

    fn tabs(&mut self, ui: &mut Ui, transfer: &mut Transfer) {
        let is_2d = matches!(transfer, Transfer::TwoD(_));
        for (name, wants_2d, tip) in [
            ("1D", false, "Colour and opacity by value"),
            ("2D", true, "Colour and opacity by value and gradient, or by value and distance to a mask"),
        ] {
            if ui.selectable_label(!self.library_open && is_2d == wants_2d, name).on_hover_text(tip).clicked() {
                (self.library_open, self.awaited) = (false, None);
                let other = self.set_aside.clone().filter(|other| matches!(other, Transfer::TwoD(_)) == wants_2d);
                match (other, &*transfer) {
                    _ if is_2d == wants_2d => {}
                    (Some(other), _) => self.switch(transfer, other),
                    (None, Transfer::TwoD(function)) => self.switch(transfer, Transfer::OneD(function.flattened())),
                    (None, Transfer::OneD(_)) => self.awaited = Some(SecondAxis::Gradient),
                }
            }
        }
        ui.toggle_value(&mut self.library_open, "Library").on_hover_text("Presets, and your own functions");
    }
}
