//! The presets as a grid of cards.

use super::{Inputs, Request};
use crate::editors::theme;
use crate::transfer::{Preset, Transfer};
use egui::text::LayoutJob;
use egui::{Color32, FontId, Rect, Sense, StrokeKind, TextureId, Ui, Vec2, WidgetInfo, WidgetType, pos2, vec2};

/// The side of a thumbnail, in points.
pub const THUMBNAIL_SIDE: f32 = 80.0;
const LEAST_CARD_WIDTH: f32 = 210.0;
const PADDING: f32 = 4.0;

/// What is typed for a preset of the user's own.
#[derive(Default)]
pub struct NewEntry {
    name: String,
    description: String,
}

impl NewEntry {
    pub fn tools(&mut self, ui: &mut Ui) -> Option<Request> {
        ui.add(egui::TextEdit::singleline(&mut self.name).hint_text("Name").char_limit(60).desired_width(100.0));
        ui.add(egui::TextEdit::singleline(&mut self.description).hint_text("Description").desired_width(170.0));
        let button = ui.add_enabled(!self.name.trim().is_empty(), egui::Button::new("Add to library"));
        let button = button.on_hover_text("Keep the current function, in place of any of your own with this name");
        button.on_disabled_hover_text("Name the current function first").clicked().then(|| {
            let Self { name, description } = std::mem::take(self);
            Request::AddToLibrary { name: name.trim().into(), description: description.trim().into() }
        })
    }
}

/// Returns the preset that was clicked.
pub fn grid<'a>(ui: &mut Ui, current: &Transfer, inputs: &Inputs<'a>) -> Option<&'a Preset> {
    let mut chosen = None;
    egui::ScrollArea::vertical().id_salt("presets").auto_shrink(false).show(ui, |ui| {
        let gap = ui.spacing().item_spacing.x;
        let columns = ((ui.available_width() / (LEAST_CARD_WIDTH + gap)) as usize).max(1);
        let size = vec2(ui.available_width() / columns as f32 - gap, THUMBNAIL_SIDE + 2.0 * PADDING);
        for (row, presets) in inputs.library.chunks(columns).enumerate() {
            ui.horizontal(|ui| {
                for (column, preset) in presets.iter().enumerate() {
                    let thumbnail = inputs.thumbnails.get(row * columns + column).copied().flatten();
                    if card(ui, size, preset, thumbnail, preset.transfer == *current) {
                        chosen = Some(preset);
                    }
                }
            });
        }
    });
    chosen
}

fn card(ui: &mut Ui, size: Vec2, preset: &Preset, thumbnail: Option<TextureId>, current: bool) -> bool {
    let (rect, response) = ui.allocate_exact_size(size, Sense::click());
    response.widget_info(|| WidgetInfo::selected(WidgetType::Button, true, current, &preset.name));
    let painter = ui.painter_at(rect);
    let lit = response.hovered() || response.has_focus();
    painter.rect_filled(rect, 5.0, if lit { ui.visuals().widgets.inactive.bg_fill } else { theme::RAISED });
    let picture = Rect::from_min_size(rect.min + Vec2::splat(PADDING), Vec2::splat(THUMBNAIL_SIDE));
    painter.rect_filled(picture, 0.0, Color32::BLACK);
    if let Some(texture) = thumbnail {
        painter.image(texture, picture, Rect::from_min_max(pos2(0.0, 0.0), pos2(1.0, 1.0)), Color32::WHITE);
    }
    let (mut at, mut cut) = (picture.right_top() + vec2(7.0, 1.0), false);
    for (text, points, colour, rows) in
        [(&preset.name, 13.0, Color32::WHITE, 1), (&preset.description, 11.0, theme::FAINT, 4)]
    {
        let mut job =
            LayoutJob::simple(text.clone(), FontId::proportional(points), colour, rect.right() - PADDING - at.x);
        job.wrap.max_rows = rows;
        let galley = painter.layout_job(job);
        cut |= galley.elided;
        painter.galley(at, galley, colour);
        at.y += 19.0;
    }
    if current {
        painter.rect_stroke(rect, 5.0, (1.5, theme::ACCENT), StrokeKind::Inside);
    }
    let clicked = response.clicked();
    if cut {
        response.on_hover_text(format!("{}\n{}", preset.name, preset.description));
    }
    clicked
}
