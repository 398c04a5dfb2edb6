//! The tables of path points, polyps and collapsed stretches.

use super::{Part, PhantomEditor};
use crate::editors::{controls, theme};
use egui::{DragValue, Ui, WidgetInfo, vec2};
use std::ops::RangeInclusive;

impl PhantomEditor {
    /// Numbered rows that can be selected, and removed while more than `fewest` remain.
    pub(super) fn table<T>(
        &mut self,
        ui: &mut Ui,
        items: &mut Vec<T>,
        part: fn(usize) -> Part,
        fewest: usize,
        columns: &[(&str, &str)],
        mut cells: impl FnMut(&mut Row, &mut T),
    ) {
        const EDGE_WIDTH: f32 = 22.0;
        let width = ((ui.available_width() - 2.0 * EDGE_WIDTH - 8.0) / 4.0 - 2.0).clamp(40.0, 80.0);
        let (count, mut removed) = (items.len(), None);
        ui.scope(|ui| {
            (ui.spacing_mut().item_spacing, ui.spacing_mut().button_padding.x) = (vec2(2.0, 2.0), 2.0);
            if count > 0 {
                ui.horizontal(|ui| {
                    ui.add_space(EDGE_WIDTH + 2.0);
                    for &(title, tip) in columns {
                        let title = egui::RichText::new(title).small().color(theme::FAINT);
                        ui.add_sized([width, 14.0], egui::Label::new(title)).on_hover_text(tip);
                    }
                });
            }
            for (index, item) in items.iter_mut().enumerate() {
                ui.horizontal(|ui| {
                    let number = egui::Button::selectable(self.selected == Some(part(index)), (index + 1).to_string());
                    let touched =
                        ui.add_sized([EDGE_WIDTH, 18.0], number).on_hover_text("Show it in the preview").clicked();
                    let mut row = Row { ui, width, index, columns, column: 0, touched };
                    cells(&mut row, item);
                    if row.touched {
                        self.selected = Some(part(index));
                    }
                    if ui.add_enabled_ui(count > fewest, controls::remove_button).inner {
                        removed = Some(index);
                    }
                });
            }
        });
        if let Some(index) = removed {
            items.remove(index);
            self.selected = None;
        }
    }
}

/// Adds the cells of one row, from left to right.
pub(super) struct Row<'a> {
    ui: &'a mut Ui,
    width: f32,
    index: usize,
    columns: &'a [(&'a str, &'a str)],
    column: usize,
    touched: bool,
}

impl Row<'_> {
    pub fn cell(&mut self, widget: impl egui::Widget) -> egui::Response {
        let response = self.ui.add_sized([self.width, 18.0], widget).on_hover_text(self.columns[self.column].1);
        self.column += 1;
        self.touched |= response.clicked() || response.dragged() || response.gained_focus();
        response
    }

    /// A value that is out of range stays so until it is edited: shortening the path moves nothing in silence.
    pub fn number(&mut self, value: &mut f64, range: RangeInclusive<f64>, step: f64) {
        let label = Some(format!("{} {}", self.columns[self.column].0, self.index + 1));
        let field = DragValue::new(value).range(range).clamp_existing_to_range(false).speed(step);
        let response = self.cell(field.custom_formatter(|n, _| ((n * 10.0).round() / 10.0 + 0.0).to_string()));
        response.widget_info(|| WidgetInfo { label: label.clone(), ..WidgetInfo::drag_value(true, *value) });
    }
}
