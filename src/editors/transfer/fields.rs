//! The rows of the form beside the plot, where exact values are typed.

use super::plot::number;
use crate::editors::controls;
use egui::{DragValue, Ui, WidgetInfo};

/// A label and its fields, narrower than in the side panels.
pub fn row<R>(ui: &mut Ui, label: &str, content: impl FnOnce(&mut Ui) -> R) -> R {
    controls::narrow_row(ui, label, 52.0, "", content)
}

/// A number that changes by `step` for each point it is dragged. `name` is what a screen reader calls it.
pub fn field(ui: &mut Ui, name: &str, value: &mut f32, step: f32, unit: &str, tip: &str) -> bool {
    let mut edited = *value;
    let widget = DragValue::new(&mut edited).speed(step).suffix(unit).custom_formatter(|n, _| number(n as f32));
    let response = ui.add(widget).on_hover_text(tip);
    response.widget_info(|| WidgetInfo { label: Some(name.into()), ..WidgetInfo::drag_value(true, edited.into()) });
    // Leaving a field reads its text back, which would round a number that nobody changed.
    let only_rounded = response.lost_focus() && number(*value).parse() == Ok(edited);
    let changed = edited != *value && controls::is_sound(edited.into()) && !only_rounded;
    if changed {
        *value = edited;
    }
    changed
}

/// A row of one number, named by its label.
pub fn labelled(ui: &mut Ui, label: &str, value: &mut f32, step: f32, unit: &str, tip: &str) -> bool {
    row(ui, label, |ui| field(ui, label, value, step, unit, tip))
}

pub fn opacity(ui: &mut Ui, name: &str, value: &mut f32) {
    let step = 0.001 + 0.01 * value.sqrt();
    if field(ui, name, value, step, " /mm", "Opacity: the share of light that one millimetre stops, from 0 to 1") {
        *value = value.clamp(0.0, 1.0);
    }
}

/// A colour well and an opacity.
pub fn rgba(ui: &mut Ui, opacity_name: &str, value: &mut [f32; 4]) {
    let [r, g, b, mut alpha] = *value;
    let mut colour = [r, g, b];
    controls::colour(ui, &mut colour);
    opacity(ui, opacity_name, &mut alpha);
    *value = [colour[0], colour[1], colour[2], alpha];
}
