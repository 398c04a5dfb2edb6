//! Labelled controls in the one layout that every panel uses.

use super::theme;
use egui::emath::Numeric;
use egui::{Align, Color32, Layout, Response, RichText, Ui, vec2};
use std::ops::RangeInclusive;

const LABEL_WIDTH: f32 = 84.0;

/// A label in the first column and anything in the second.
pub fn row<R>(ui: &mut Ui, label: &str, tip: &str, content: impl FnOnce(&mut Ui) -> R) -> R {
    narrow_row(ui, label, LABEL_WIDTH, tip, content)
}

/// A [`row`] whose first column has another width.
pub(super) fn narrow_row<R>(ui: &mut Ui, label: &str, width: f32, tip: &str, content: impl FnOnce(&mut Ui) -> R) -> R {
    ui.horizontal(|ui| {
        ui.allocate_ui_with_layout(vec2(width, 18.0), Layout::left_to_right(Align::Center), |ui| {
            ui.set_min_width(width);
            let response = ui.add(egui::Label::new(label).truncate());
            if !tip.is_empty() {
                response.on_hover_text(tip);
            }
        });
        content(ui)
    })
    .inner
}

/// A slider that spans more than two powers of ten is logarithmic.
pub fn slider<T: Numeric>(
    ui: &mut Ui,
    label: &str,
    value: &mut T,
    range: RangeInclusive<T>,
    unit: &str,
    tip: &str,
) -> Response {
    let (low, high) = (range.start().to_f64(), range.end().to_f64());
    let logarithmic = low > 0.0 && high / low > 99.0;
    row(ui, label, tip, |ui| {
        ui.spacing_mut().slider_width = (ui.available_width() - 82.0).clamp(40.0, 200.0);
        let slider = egui::Slider::new(value, range).suffix(unit).logarithmic(logarithmic);
        let slider = slider.max_decimals(if T::INTEGRAL { 0 } else { decimals(low, high) });
        ui.add(slider.clamping(egui::SliderClamping::Edits)).on_hover_text(tip)
    })
}

/// How many decimals a slider rounds to: none over a wide range, otherwise two or enough for 30 steps.
fn decimals(low: f64, high: f64) -> usize {
    let width = high - low;
    if (width >= 50.0 && low.abs() >= 1.0) || (width >= 90.0 && low <= 0.0) {
        return 0;
    }
    (30.0 / width).log10().ceil().clamp(2.0, 15.0) as usize
}

/// A drop-down list.
pub fn choice<T: PartialEq + Clone>(
    ui: &mut Ui,
    label: &str,
    value: &mut T,
    options: &[(T, impl AsRef<str>)],
    tip: &str,
) {
    row(ui, label, tip, |ui| {
        let shown = options.iter().find(|(option, _)| option == value).map_or("", |(_, name)| name.as_ref());
        let list = egui::ComboBox::from_id_salt(label).selected_text(shown).truncate().height(400.0);
        let list = list.width((ui.available_width() - 4.0).min(220.0)).show_ui(ui, |ui| {
            for (option, name) in options {
                ui.selectable_value(value, option.clone(), name.as_ref());
            }
        });
        list.response.on_hover_text(tip);
    });
}

/// A few options side by side.
pub fn switch<T: PartialEq + Copy>(ui: &mut Ui, label: &str, value: &mut T, options: &[(T, &str)], tip: &str) {
    row(ui, label, tip, |ui| {
        ui.spacing_mut().item_spacing.x = 2.0;
        for &(option, name) in options {
            ui.selectable_value(value, option, name).on_hover_text(tip);
        }
    });
}

pub fn check(ui: &mut Ui, value: &mut bool, label: &str, tip: &str) -> bool {
    ui.checkbox(value, label).on_hover_text(tip).changed()
}

/// A check box that gives an optional setting its first value, or takes it away.
pub fn optional<T>(ui: &mut Ui, value: &mut Option<T>, label: &str, tip: &str, first: impl FnOnce() -> T) {
    let mut on = value.is_some();
    if check(ui, &mut on, label, tip) {
        *value = on.then(first);
    }
}

pub fn button(ui: &mut Ui, label: &str, tip: &str) -> bool {
    ui.button(label).on_hover_text(tip).clicked()
}

pub fn remove_button(ui: &mut Ui) -> bool {
    ui.small_button("🗑").on_hover_text("Remove").clicked()
}

/// Three numbers along the patient's left, posterior and superior axes.
pub fn vector(ui: &mut Ui, label: &str, value: &mut glam::DVec3, unit: &str, tip: &str) {
    row(ui, label, tip, |ui| {
        ui.spacing_mut().item_spacing.x = 3.0;
        ui.spacing_mut().button_padding.x = 3.0;
        for component in value.as_mut() {
            let mut edited = *component;
            ui.add(egui::DragValue::new(&mut edited).speed(0.5).max_decimals(1).suffix(unit)).on_hover_text(tip);
            if is_sound(edited) {
                *component = edited;
            }
        }
    });
}

/// Whether a typed number can be computed with and saved. A field also takes "inf", "nan" and "1e99".
pub(super) fn is_sound(number: f64) -> bool {
    number.abs() < 1e30
}

/// A colour well for display values from 0 to 1.
pub fn colour(ui: &mut Ui, value: &mut [f32; 3]) {
    let mut bytes = value.map(|channel| (channel * 255.0).round() as u8);
    if ui.color_edit_button_srgb(&mut bytes).changed() {
        *value = bytes.map(|channel| f32::from(channel) / 255.0);
    }
}

pub fn rgb([r, g, b]: [u8; 3]) -> Color32 {
    Color32::from_rgb(r, g, b)
}

pub fn section(ui: &mut Ui, title: &str, open: bool, content: impl FnOnce(&mut Ui)) {
    egui::CollapsingHeader::new(RichText::new(title).strong()).default_open(open).show_unindented(ui, |ui| {
        content(ui);
        ui.add_space(4.0);
    });
}

pub fn hint(ui: &mut Ui, text: &str) {
    ui.add(egui::Label::new(RichText::new(text).small().color(theme::FAINT)).wrap());
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::editors::user::User;
    use egui::accesskit::Role;
    use egui::{Key, Modifiers};
    use egui_kittest::kittest::Queryable;
    use glam::DVec3;

    fn enter_in_first_field<State>(user: &mut User<State>, text: &str) {
        let field = user.0.get_all_by_role(Role::SpinButton).next().unwrap().rect();
        user.type_at(field.center(), text);
        user.key(Modifiers::NONE, Key::Enter);
    }

    #[test]
    fn a_slider_reaches_into_a_narrow_range() {
        // The mean diffusivity of a brain, in mm²/s.
        let show = |ui: &mut Ui, value: &mut f64| _ = slider(ui, "Surface at", value, 0.0..=0.003, "", "");
        let mut user = User::new(vec2(300.0, 60.0), 0.0, show);
        enter_in_first_field(&mut user, "0.0012");
        assert_eq!(*user.0.state(), 0.0012);
    }

    #[test]
    fn a_vector_takes_only_numbers_that_can_be_saved() {
        let mut user = User::new(vec2(300.0, 60.0), DVec3::ONE, |ui, value| vector(ui, "Shift", value, "", ""));
        for text in ["-7.5", "inf", "nan"] {
            enter_in_first_field(&mut user, text);
            assert_eq!(*user.0.state(), DVec3::new(-7.5, 1.0, 1.0), "{text}");
        }
    }
}
