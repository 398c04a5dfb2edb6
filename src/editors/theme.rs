//! The one theme: colours, spacing and type.

use egui::{Color32, CornerRadius, FontId, Stroke, TextStyle, vec2};

/// Behind the panels. The window is cleared to it, so panels need no fill.
pub const GROUND: Color32 = Color32::from_rgb(24, 27, 32);
pub const RAISED: Color32 = Color32::from_rgb(34, 38, 45);
pub const ACCENT: Color32 = Color32::from_rgb(86, 190, 230);
pub const TEXT: Color32 = Color32::from_rgb(214, 219, 226);
pub const FAINT: Color32 = Color32::from_rgb(140, 148, 160);
pub const WARNING: Color32 = Color32::from_rgb(245, 190, 80);
pub const ERROR: Color32 = Color32::from_rgb(255, 120, 110);
/// The centerline.
pub const PATH: Color32 = Color32::from_rgb(110, 230, 150);
/// Anatomy that is named so that it is not taken for a finding.
pub const LANDMARK: Color32 = Color32::from_rgb(235, 220, 185);
/// Rulers and the picked point.
pub const MEASURE: Color32 = Color32::from_rgb(255, 225, 90);

pub fn apply(ctx: &egui::Context) {
    ctx.set_theme(egui::Theme::Dark);
    // Ctrl and the wheel belong to the views.
    ctx.options_mut(|options| options.zoom_with_keyboard = false);
    ctx.global_style_mut(|style| {
        for (text, size) in [(TextStyle::Body, 13.0), (TextStyle::Button, 13.0), (TextStyle::Small, 11.0)] {
            style.text_styles.insert(text, FontId::proportional(size));
        }
        style.animation_time = 0.0;
        style.scroll_animation = egui::style::ScrollAnimation::none();
        style.spacing.item_spacing = vec2(6.0, 5.0);
        style.spacing.button_padding = vec2(7.0, 2.0);
        style.spacing.indent = 10.0;
        style.spacing.scroll = egui::style::ScrollStyle::thin();
        style.interaction.selectable_labels = false;
        let visuals = &mut style.visuals;
        visuals.panel_fill = GROUND;
        visuals.window_fill = RAISED;
        visuals.extreme_bg_color = Color32::from_rgb(14, 16, 19);
        visuals.weak_text_color = Some(FAINT);
        visuals.warn_fg_color = WARNING;
        visuals.error_fg_color = ERROR;
        visuals.selection.bg_fill = Color32::from_rgb(32, 96, 124);
        visuals.selection.stroke = Stroke::new(1.0, Color32::WHITE);
        visuals.slider_trailing_fill = true;
        visuals.indent_has_left_vline = false;
        visuals.collapsing_header_frame = true;
        visuals.text_cursor.blink = false;
        let widgets = &mut visuals.widgets;
        widgets.noninteractive.fg_stroke.color = TEXT;
        widgets.noninteractive.bg_stroke.color = Color32::from_rgb(48, 53, 62);
        widgets.inactive.fg_stroke.color = TEXT;
        for (state, fill) in [
            (&mut widgets.inactive, Color32::from_rgb(48, 54, 64)),
            (&mut widgets.hovered, Color32::from_rgb(64, 72, 86)),
            (&mut widgets.active, Color32::from_rgb(74, 84, 100)),
            (&mut widgets.open, Color32::from_rgb(48, 54, 64)),
        ] {
            (state.bg_fill, state.weak_bg_fill, state.corner_radius) = (fill, fill, CornerRadius::same(4));
        }
    });
}
