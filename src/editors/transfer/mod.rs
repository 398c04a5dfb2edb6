//! The transfer function editor: a toolbar over the 1D editor, the 2D editor or the library.
//!
//! It edits the function in place, and asks the window for whatever needs files, jobs or the volume.

mod curves;
mod fields;
mod keys;
mod library;
mod plot;
mod pointer;
mod shapes;
#[cfg(test)]
mod tests;
mod toolbar;

pub use library::THUMBNAIL_SIDE;

use crate::transfer::{LightingHints, Preset, SecondAxis, SuggestedMode, Transfer};
use crate::volume::histogram::{Histogram, Histogram2d};
use egui::{Rect, TextureId, Ui, UiBuilder, Vec2, vec2};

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

/// What only the window can do. To replace the function it just assigns to it.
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

/// The editor's own state: keep one for each function.
#[derive(Default)]
pub struct TransferEditor {
    curves: curves::CurveEditor,
    shapes: shapes::ShapeEditor,
    new_entry: library::NewEntry,
    pointer: pointer::Pointer,
    library_open: bool,
    /// Whether the histogram's counts are on a linear scale.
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
    /// Where the last frame's plot was, so that tests can aim at it.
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
        self.pointer.blocked = egui::Popup::is_any_open(ui.ctx()) || self.asking.is_some();
        let typing = ui.ctx().text_edit_focused();
        let keys_free = !typing && self.asking.is_none() && !ui.input(|input| input.pointer.any_down());
        let area = ui.available_rect_before_wrap();

        let mut request = ui.horizontal_wrapped(|ui| self.toolbar(ui, transfer, inputs)).inner;
        self.take_awaited_axis(transfer, inputs);
        if !self.library_open {
            self.body(ui, transfer, inputs, keys_free && ui.rect_contains_pointer(area));
        } else if let Some(preset) = library::grid(ui, transfer, inputs) {
            transfer.clone_from(&preset.transfer);
            self.adopt(transfer);
            request = Some(Request::Show { lighting: preset.lighting, mode: preset.mode });
        }
        request = request.or(self.ask(ui, transfer, inputs));

        let changed = *transfer != before;
        if changed {
            ui.ctx().request_repaint();
        }
        self.seen = Some(transfer.clone());
        Outcome { changed, request }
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

    /// Takes a function of the other dimension, and sets this one aside.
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
        let (delete, nudge) = if takes_keys { keys::delete_and_nudge(ui) } else { (false, Vec2::ZERO) };
        let presses = self.pointer.presses;
        let mut context = Context { inputs, pointer: &mut self.pointer, logarithmic: !self.linear, delete, nudge };

        let mut form = ui.new_child(UiBuilder::new().max_rect(right.with_min_x(right.left() + 4.0)));
        egui::ScrollArea::vertical().id_salt("form").auto_shrink(false).show(&mut form, |ui| {
            ui.push_id(presses, |ui| match transfer {
                Transfer::OneD(function) => self.curves.form(ui, function, &context),
                Transfer::TwoD(function) => {
                    shapes::axis_choice(ui, function, &mut self.awaited, inputs.has_mask);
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
