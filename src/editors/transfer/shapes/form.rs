//! The form beside the 2D plot: the second axis, and the selected shape or else the canvas.

use super::{SELECT_HELP, Selection, ShapeEditor, second_axis};
use crate::editors::controls;
use crate::editors::transfer::{Context, fields, plot};
use crate::transfer::{SecondAxis, TwoD};
use egui::Ui;

impl ShapeEditor {
    pub fn form(&mut self, ui: &mut Ui, function: &mut TwoD, context: &Context) {
        let units = [context.inputs.unit.to_owned(), second_axis(function, context.inputs.unit).1];
        let steps = function.canvas().map(|[low, high]| (high - low) / 1000.0);
        self.swatches(ui, function);
        let Some(selected) = self.selected.filter(|selected| selected.shape < function.shapes.len()) else {
            controls::hint(
                ui,
                if function.shapes.is_empty() { "Choose a shape above and drag it out." } else { SELECT_HELP },
            );
            let ranges = [("Values", &mut function.value_range), ("Height", &mut function.second_range)];
            for (axis, (label, range)) in ranges.into_iter().enumerate() {
                let tip = format!("The canvas{}. What is painted on its edge holds beyond it.", in_unit(&units[axis]));
                let mut edited = *range;
                fields::row(ui, label, |ui| {
                    for (end, name) in edited.iter_mut().zip(["from", "to"]) {
                        fields::field(ui, &format!("{label} {name}"), end, steps[axis], "", &tip);
                    }
                });
                if edited != *range && edited[0] < edited[1] {
                    (*range, self.view) = (edited, None);
                }
            }
            return;
        };
        let shape = &mut function.shapes[selected.shape];
        fields::row(ui, "Colour", |ui| fields::rgba(ui, "Opacity", &mut shape.colour));
        ui.horizontal(|ui| {
            let ([r, g, b, _], tip) =
                (shape.colour, "A second colour: at a circle's rim, at the right end of other shapes");
            controls::optional(ui, &mut shape.second_colour, "Fade", tip, || [r, g, b, 0.0]);
            if let Some(colour) = &mut shape.second_colour {
                fields::rgba(ui, "Second opacity", colour);
            }
        });
        if let Some((index, mut point)) = selected.handle.and_then(|at| Some((at, *shape.outline.handles().get(at)?))) {
            fields::row(ui, "Handle", |ui| {
                for (axis, name) in ["Value", "Height"].into_iter().enumerate() {
                    let tip = format!("{name}{}", in_unit(&units[axis]));
                    if fields::field(ui, name, &mut point[axis], steps[axis], "", &tip) {
                        shape.outline.move_handle(index, point);
                    }
                }
            });
        }
        ui.horizontal(|ui| {
            let (at, count) = (selected.shape, function.shapes.len());
            for (name, to, tip) in [
                ("Lower", at.wrapping_sub(1), "Paint it earlier, under the others"),
                ("Raise", at + 1, "Paint it later, on top"),
            ] {
                if ui.add_enabled(to < count, egui::Button::new(name)).on_hover_text(tip).clicked() {
                    function.shapes.swap(at, to);
                    self.selected = Some(Selection { shape: to, ..selected });
                }
            }
            if controls::button(ui, "Delete", "Remove this shape") {
                self.remove(Selection { shape: at, handle: None }, function);
            }
        });
    }

    /// One numbered button for each shape in painting order, which reaches even a hidden one.
    fn swatches(&mut self, ui: &mut Ui, function: &TwoD) {
        ui.horizontal_wrapped(|ui| {
            ui.spacing_mut().item_spacing.x = 3.0;
            for (index, shape) in function.shapes.iter().enumerate() {
                let text = egui::RichText::new((index + 1).to_string()).color(egui::Color32::WHITE);
                let mut button = egui::Button::new(text).fill(plot::tint(shape.colour, 0.55));
                if self.selected.is_some_and(|selected| selected.shape == index) {
                    button = button.stroke(plot::rim(true));
                }
                if ui.add(button).on_hover_text("Select this shape; later ones are painted on top").clicked() {
                    self.selected = Some(Selection { shape: index, handle: None });
                }
            }
        });
    }
}

/// Offers the two second axes. A chosen one is `awaited` until its histogram is counted.
pub fn axis_choice(ui: &mut Ui, function: &TwoD, awaited: &mut Option<SecondAxis>, has_mask: bool) {
    ui.horizontal(|ui| {
        for (axis, name, enabled, tip) in [
            (SecondAxis::Gradient, "Gradient", true, "Upward: how fast the value changes, per mm"),
            (SecondAxis::MaskDistance, "Mask distance", has_mask, "Upward: mm from the mask, negative inside it"),
        ] {
            let button = egui::Button::selectable(awaited.unwrap_or(function.axis()) == axis, name);
            let response = ui.add_enabled(enabled, button).on_hover_text(tip);
            if response.on_disabled_hover_text("Give the volume a mask first").clicked() {
                *awaited = (axis != function.axis()).then_some(axis);
            }
        }
    });
}

fn in_unit(unit: &str) -> String {
    if unit.is_empty() { String::new() } else { format!(", in{unit}") }
}
