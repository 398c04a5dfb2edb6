//! Turns pointer events into gestures on a plot, and zooms and pans it.
//!
//! It reads the events themselves: egui's drags begin only after several points of travel, too late for fine
//! moves, and a whole drag can pass within one frame while a large volume is being drawn.

use super::plot::Plot;
use crate::transfer::{fraction, lerp};
use egui::{Event, PointerButton, Pos2, Rect, Response, Ui, Vec2};

#[derive(Debug, Clone, Copy)]
pub enum Gesture {
    Press(Pos2),
    Drag { from: Pos2, to: Pos2 },
    Release,
    RightClick(Pos2),
}

#[derive(Default)]
pub struct Pointer {
    held: Option<Held>,
    /// Set while a popup is open: the press that closes it does nothing else.
    pub blocked: bool,
    /// Counts presses. Fields are keyed by it, so text typed for one handle never lands on the next.
    pub presses: u64,
}

struct Held {
    button: PointerButton,
    pans: bool,
    from: Pos2,
    last: Pos2,
}

impl Pointer {
    /// The gestures in `editable`. Drags elsewhere in `response`, or with another button, pan the first `axes` axes.
    pub fn gestures(
        &mut self,
        ui: &Ui,
        response: &Response,
        editable: Rect,
        plot: &mut Plot,
        axes: usize,
    ) -> Vec<Gesture> {
        let mut gestures = Vec::new();
        let on_top = |at: Pos2| ui.ctx().layer_id_at(at).is_none_or(|layer| layer == ui.layer_id());
        for event in ui.input(|input| input.events.clone()) {
            match (event, &mut self.held) {
                (Event::PointerButton { pos, button, pressed: true, .. }, None)
                    if response.interact_rect.contains(pos) && response.enabled() && on_top(pos) && !self.blocked =>
                {
                    let pans = button != PointerButton::Primary || !editable.contains(pos);
                    self.held = Some(Held { button, pans, from: pos, last: pos });
                    self.presses += 1;
                    gestures.extend((!pans).then_some(Gesture::Press(pos)));
                }
                (Event::PointerMoved(to), Some(held)) if to != held.last => {
                    if held.pans {
                        pan(plot, to - held.last, axes);
                    } else {
                        gestures.push(Gesture::Drag { from: held.from, to });
                    }
                    held.last = to;
                }
                (Event::PointerButton { pos, button, pressed: false, .. }, Some(held)) if button == held.button => {
                    let right_click = button == PointerButton::Secondary && held.from.distance(pos) < 4.0;
                    gestures.push(if right_click { Gesture::RightClick(pos) } else { Gesture::Release });
                    self.held = None;
                }
                _ => {}
            }
        }
        // The button may have been let go while the editor was hidden.
        if !ui.input(|input| input.pointer.any_down()) && self.held.take().is_some() {
            gestures.push(Gesture::Release);
        }
        if let Some(at) = response.hover_pos().filter(|_| self.held.is_none()) {
            let (scroll, pinch) =
                ui.input_mut(|input| (std::mem::take(&mut input.smooth_scroll_delta), input.zoom_delta()));
            pan(plot, Vec2::X * scroll.x, axes);
            zoom(plot, at, (-scroll.y / 250.0).exp() / pinch, axes);
        }
        gestures
    }
}

fn pan(plot: &mut Plot, by: Vec2, axes: usize) {
    let step = plot.per_point();
    for (range, shift) in plot.ranges.iter_mut().zip([-by.x * step[0], by.y * step[1]]).take(axes) {
        *range = range.map(|end| end + shift);
    }
}

/// Over an axis, only that axis is zoomed.
fn zoom(plot: &mut Plot, at: Pos2, factor: f32, axes: usize) {
    let (pivot, chosen) = (plot.point(at), [axes == 1 || at.x >= plot.rect.left(), at.y <= plot.rect.bottom()]);
    for axis in (0..axes).filter(|&axis| chosen[axis] && factor != 1.0) {
        let range = plot.ranges[axis];
        let share = fraction(range, pivot[axis]);
        let [low, high] = [0.0, 1.0].map(|end| lerp(range, share + (end - share) * factor));
        // Closer than this, single precision no longer tells the points of the screen apart.
        if ((low.abs() * 1e-3).max(1e-12)..1e12).contains(&(high - low)) {
            plot.ranges[axis] = [low, high];
        }
    }
}
