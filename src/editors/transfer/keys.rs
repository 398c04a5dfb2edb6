//! The editor's keys. Each function consumes the presses that it reports.

use egui::{Key, Modifiers, Ui, Vec2, vec2};

/// Whether to delete the selection, and how far to move it.
pub fn delete_and_nudge(ui: &Ui) -> (bool, Vec2) {
    ui.input_mut(|input| {
        let stride = if input.modifiers.shift { 10.0 } else { 1.0 };
        let mut count = |key| input.count_and_consume_key(Modifiers::NONE, key) as f32;
        let nudge = vec2(count(Key::ArrowRight) - count(Key::ArrowLeft), count(Key::ArrowDown) - count(Key::ArrowUp));
        (count(Key::Delete) + count(Key::Backspace) > 0.0, nudge * stride)
    })
}
