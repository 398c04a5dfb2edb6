//! The transfer function editor: a toolbar over the 1D editor, the 2D editor or the library.
//!
//! It edits the function in place, and asks the window for whatever needs files, jobs or the volume.

mod curves;
mod curves_picture;
mod fields;
mod library;
mod plot;
mod pointer;
mod shapes;
mod shapes_picture;
#[cfg(test)]
mod tests;

pub use library::THUMBNAIL_SIDE;

use super::controls;
use super::history::{Direction, History};
use crate::transfer::{LightingHints, Preset, SecondAxis, SuggestedMode, Transfer, TwoD};
use crate::volume::histogram::{Histogram, Histogram2d};
use egui::{Key, Modifiers, Rect, Response, Sense, TextureId, Ui, UiBuilder, Vec2, vec2};

const FORM_WIDTH: f32 = 186.0;
const LEAST_PLOT_SIZE: Vec2 = vec2(160.0, 110.0);

/// What the window knows. The histograms are those that [`TransferEditor::needs`] names, once they are counted.
#[derive(Clone, Copy, Default)]
pub struct Inputs<'a> {
    /// What follows a value, with its space: `" HU"`, or nothing.
    pub unit: &'a str,
    pub histogram: Option<&'a Histogram>,
    pub gradient_histogram: Option<&'a Histogram2d>,
    pub distance_histogram: Option<&'a Histogram2d>,
    pub has_mask: bool,
    pub marked: Option<Marked>,
    pub library: &'a [Preset],
    /// Square pictures in the order of `library`; it may be shorter.
    pub thumbnails: &'a [Option<TextureId>],
}

impl Inputs<'_> {
    fn histogram_over(&self, second: SecondAxis) -> Option<&Histogram2d> {
        if second == SecondAxis::MaskDistance { self.distance_histogram } else { self.gradient_histogram }
    }
}

/// The place that is pointed at in a slice.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Marked {
    pub value: f32,
    pub gradient: Option<f32>,
    pub distance_mm: Option<f32>,
}

/// What the window should compute, besides the 1D histogram.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Needs {
    /// Count only the voxels in the crop box.
    pub crop_only: bool,
    /// The 2D histogram to count, if any.
    pub second: SecondAxis,
    pub thumbnails: bool,
}

/// What only the window can do. To replace the function it just assigns to it, and that can be undone.
#[derive(Debug, Clone, PartialEq)]
pub enum Request {
    /// Choose a file and read it. The user has agreed to lose their edits.
    Open,
    /// Choose a file and write it, then call [`TransferEditor::mark_saved`].
    Save,
    /// Keep the function among the user's presets, then call [`TransferEditor::mark_saved`].
    AddToLibrary { name: String, description: String },
    /// Search for the thresholds between this many labels, and make the function of them.
    Automatic { labels: usize },
    /// A preset has become the function, and is meant to be shown this way.
    Show { lighting: LightingHints, mode: SuggestedMode },
}

/// What one frame of the editor did.
#[derive(Debug, Default)]
pub struct Outcome {
    pub changed: bool,
    /// An edit has ended: the time to refresh what is costly.
    pub finished: bool,
    pub request: Option<Request>,
}

/// What the 1D and 2D editors share during a frame.
struct Context<'a> {
    inputs: &'a Inputs<'a>,
    pointer: &'a mut pointer::Pointer,
    logarithmic: bool,
    delete: bool,
    /// The arrow keys' move, in points.
    nudge: Vec2,
}

/// What would discard the edits.
#[derive(Debug, Clone, Copy)]
enum Discard {
    New,
    Open,
}

/// The editor's own state, including the undo history: keep one for each function.
#[derive(Default)]
pub struct TransferEditor {
    curves: curves::CurveEditor,
    shapes: shapes::ShapeEditor,
    new_entry: library::NewEntry,
    pointer: pointer::Pointer,
    history: History<Transfer>,
    library_open: bool,
    linear: bool,
    crop_only: bool,
    /// The function as the last frame left it, and as it was last opened, chosen or saved.
    seen: Option<Transfer>,
    saved: Option<Transfer>,
    /// The function of the other dimension, for when the user switches back.
    set_aside: Option<Transfer>,
    /// The second axis that the function takes as soon as its histogram is counted.
    awaited: Option<SecondAxis>,
    asking: Option<Discard>,
    /// Where the last frame's plot was.
    plot: Option<plot::Plot>,
}

impl TransferEditor {
    pub fn needs(&self) -> Needs {
        let second = match &self.seen {
            Some(Transfer::TwoD(function)) => function.axis(),
            _ => SecondAxis::None,
        };
        Needs { crop_only: self.crop_only, second: self.awaited.unwrap_or(second), thumbnails: self.library_open }
    }

    /// From now on, New and Open do not ask about this function.
    pub fn mark_saved(&mut self, transfer: &Transfer) {
        self.saved = Some(transfer.clone());
    }

    /// Fills the space that is left in `ui`.
    pub fn show(&mut self, ui: &mut Ui, transfer: &mut Transfer, inputs: &Inputs) -> Outcome {
        let before = transfer.clone();
        if self.seen.as_ref() != Some(transfer) {
            self.adopt(transfer);
        }
        if self.seen.is_none() {
            self.history.settle(ui.ctx(), transfer);
        }
        self.pointer.blocked = egui::Popup::is_any_open(ui.ctx()) || self.asking.is_some();
        let typing = ui.ctx().text_edit_focused();
        let keys_free = !typing && self.asking.is_none() && !ui.input(|input| input.pointer.any_down());
        let area = ui.available_rect_before_wrap();

        let mut step = if keys_free { history_keys(ui) } else { None };
        let mut request = ui.horizontal_wrapped(|ui| self.toolbar(ui, transfer, inputs, &mut step)).inner;
        if let Some(direction) = step {
            self.step(direction, transfer);
        }
        self.take_awaited_axis(transfer, inputs);
        if !self.library_open {
            self.body(ui, transfer, inputs, keys_free && ui.rect_contains_pointer(area));
        } else if let Some(preset) = library::grid(ui, transfer, inputs) {
            transfer.clone_from(&preset.transfer);
            self.adopt(transfer);
            request = Some(Request::Show { lighting: preset.lighting, mode: preset.mode });
        }
        request = request.or(self.ask(ui, transfer, inputs));

        let finished = self.history.settle(ui.ctx(), transfer) || step.is_some();
        let changed = *transfer != before;
        if changed {
            ui.ctx().request_repaint();
        }
        self.seen = Some(transfer.clone());
        Outcome { changed, finished, request }
    }

    /// Starts on a function that was not made by editing.
    fn adopt(&mut self, transfer: &Transfer) {
        self.mark_saved(transfer);
        (self.set_aside, self.awaited, self.curves.selected, self.shapes.selected) = (None, None, None, None);
        self.fit();
    }

    fn fit(&mut self) {
        (self.curves.view, self.shapes.view) = (None, None);
    }

    fn step(&mut self, direction: Direction, transfer: &mut Transfer) {
        let canvas = |transfer: &Transfer| match transfer {
            Transfer::OneD(_) => None,
            Transfer::TwoD(function) => Some(function.canvas()),
        };
        let before = canvas(transfer);
        self.history.step(direction, transfer);
        (self.awaited, self.curves.selected) = (None, None);
        if canvas(transfer) != before {
            self.fit();
        }
    }

    fn toolbar(
        &mut self,
        ui: &mut Ui,
        transfer: &mut Transfer,
        inputs: &Inputs,
        step: &mut Option<Direction>,
    ) -> Option<Request> {
        ui.spacing_mut().item_spacing.x = 3.0;
        let mut request = None;
        self.tabs(ui, transfer);
        ui.separator();
        for (name, discard, tip) in [
            ("New", Discard::New, "Start afresh"),
            ("Open…", Discard::Open, "Read a .tf.json, .tf1d, .tf2d or .vp file"),
        ] {
            if controls::button(ui, name, tip) {
                self.asking = Some(discard);
            }
        }
        if controls::button(ui, "Save…", "Write a .tf.json, .tf1d, .tf2d or .vp file") {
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
        *step = self.history.buttons(ui, ["Ctrl+Z", "Ctrl+Shift+Z"]).or(*step);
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
            ui.colored_label(super::theme::WARNING, "No mask")
                .on_hover_text("This function needs a mask on the volume");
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

    fn switch(&mut self, transfer: &mut Transfer, other: Transfer) {
        self.set_aside = Some(std::mem::replace(transfer, other));
        self.fit();
    }

    fn take_awaited_axis(&mut self, transfer: &mut Transfer, inputs: &Inputs) {
        let Some((second, histogram)) = self.awaited.and_then(|axis| Some((axis, inputs.histogram_over(axis)?))) else {
            return;
        };
        match transfer {
            Transfer::OneD(function) => {
                let raised = function.raised([histogram.value_range, histogram.second_range]);
                self.switch(transfer, Transfer::TwoD(raised));
            }
            Transfer::TwoD(function) => function.change_axis(second, histogram.second_range),
        }
        self.awaited = None;
        self.fit();
    }

    fn body(&mut self, ui: &mut Ui, transfer: &mut Transfer, inputs: &Inputs, takes_keys: bool) {
        let area = ui.available_rect_before_wrap();
        let area = Rect::from_min_size(area.min, area.size().max(LEAST_PLOT_SIZE + vec2(FORM_WIDTH, 0.0)));
        let (left, right) = area.split_left_right_at_x(area.right() - FORM_WIDTH);
        let (delete, nudge) = if takes_keys { handle_keys(ui) } else { (false, Vec2::ZERO) };
        let presses = self.pointer.presses;
        let mut context = Context { inputs, pointer: &mut self.pointer, logarithmic: !self.linear, delete, nudge };

        let mut form = ui.new_child(UiBuilder::new().max_rect(right.with_min_x(right.left() + 4.0)));
        egui::ScrollArea::vertical().id_salt("form").auto_shrink(false).show(&mut form, |ui| {
            ui.push_id(presses, |ui| match transfer {
                Transfer::OneD(function) => self.curves.form(ui, function, &context),
                Transfer::TwoD(function) => {
                    axis_choice(ui, function, &mut self.awaited, inputs.has_mask);
                    self.shapes.form(ui, function, &context);
                }
            });
        });
        let mut plot = ui.new_child(UiBuilder::new().max_rect(left));
        self.plot = Some(match transfer {
            Transfer::OneD(function) => self.curves.plot(&mut plot, function, &mut context),
            Transfer::TwoD(function) => self.shapes.plot(&mut plot, function, &mut context),
        });
        ui.advance_cursor_after_rect(area);
    }

    /// Carries out New or Open, after asking if there are edits to lose.
    fn ask(&mut self, ui: &Ui, transfer: &mut Transfer, inputs: &Inputs) -> Option<Request> {
        let discard = self.asking?;
        if self.saved.as_ref() != Some(transfer) {
            let dialog = egui::Modal::new(ui.id().with("discard")).show(ui.ctx(), |ui| {
                ui.strong("Discard the changes to this transfer function?");
                ui.label("They have not been saved to a file or to the library.");
                ui.add_space(6.0);
                ui.horizontal(|ui| (ui.button("Discard").clicked(), ui.button("Keep editing").clicked())).inner
            });
            let (agreed, refused) = dialog.inner;
            if refused || dialog.should_close() {
                self.asking = None;
            }
            if !agreed {
                return None;
            }
        }
        self.asking = None;
        match (discard, &mut *transfer) {
            (Discard::Open, _) => return Some(Request::Open),
            (Discard::New, Transfer::OneD(_)) => {
                *transfer = inputs.histogram.map_or_else(Transfer::default, |h| Transfer::grey_ramp(h.typical_range));
            }
            (Discard::New, Transfer::TwoD(function)) => {
                function.shapes.clear();
                if let Some(histogram) = inputs.histogram_over(function.second) {
                    (function.value_range, function.second_range) = (histogram.value_range, histogram.second_range);
                }
            }
        }
        self.adopt(transfer);
        self.library_open = false;
        None
    }
}

fn axis_choice(ui: &mut Ui, function: &TwoD, awaited: &mut Option<SecondAxis>, has_mask: bool) {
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

/// Takes all of `ui` for a plot and its axes.
fn canvas(ui: &mut Ui) -> Response {
    let response = ui.allocate_rect(ui.max_rect(), Sense::CLICK | Sense::DRAG);
    response.widget_info(|| egui::WidgetInfo::labeled(egui::WidgetType::Other, true, "Transfer function plot"));
    response
}

fn history_keys(ui: &Ui) -> Option<Direction> {
    // A shortcut also matches with Shift held, so the one with Shift goes first.
    let shortcuts = [
        (Modifiers::COMMAND | Modifiers::SHIFT, Key::Z, Direction::Redo),
        (Modifiers::COMMAND, Key::Y, Direction::Redo),
        (Modifiers::COMMAND, Key::Z, Direction::Undo),
    ];
    ui.input_mut(|input| {
        shortcuts.into_iter().find(|&(with, key, _)| input.consume_key(with, key)).map(|found| found.2)
    })
}

/// Whether to delete the selection, and how far to move it.
fn handle_keys(ui: &Ui) -> (bool, Vec2) {
    ui.input_mut(|input| {
        let stride = if input.modifiers.shift { 10.0 } else { 1.0 };
        let mut count = |key| input.count_and_consume_key(Modifiers::NONE, key) as f32;
        let nudge = vec2(count(Key::ArrowRight) - count(Key::ArrowLeft), count(Key::ArrowDown) - count(Key::ArrowUp));
        (count(Key::Delete) + count(Key::Backspace) > 0.0, nudge * stride)
    })
}
