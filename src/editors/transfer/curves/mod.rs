//! The 1D editor: what gestures and keys do to the curves.

mod form;
mod picture;

use super::Context;
use super::plot::{self, AXIS_ROOM, Plot, REACH, number};
use super::pointer::Gesture;
use crate::transfer::{Knot, OneD, span};
use crate::volume::histogram::Histogram;
use egui::{CursorIcon, Pos2, Rect, Ui, Vec2, pos2, vec2};

/// The height of the colour bar and of the stops below it.
const BAR_HEIGHT: f32 = 26.0;

#[derive(Debug, Clone, Copy, Default, PartialEq)]
enum Tool {
    #[default]
    Points,
    Paint,
    Stretch,
}

/// An index into the opacity points or the colour stops.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Handle {
    Point(usize),
    Stop(usize),
}

/// What the held button is doing.
enum Grip {
    /// Moving the selected handle, which was at this position.
    Handle(Pos2),
    /// Painting or stretching this function.
    Whole(OneD),
}

/// Where things are. The plot's height is the square root of the opacity, which gives faint tissue room.
#[derive(Clone, Copy)]
struct Layout {
    plot: Plot,
    bar: Rect,
}

impl Layout {
    fn point(&self, knot: &Knot<f32>) -> Pos2 {
        self.plot.position([knot.value, knot.output.max(0.0).sqrt()])
    }

    fn opacity_at(&self, position: Pos2) -> f32 {
        let height = self.plot.point(position)[1].clamp(0.0, 1.0);
        plot::roundest(height * height, height * self.plot.per_point()[1]).clamp(0.0, 1.0)
    }

    fn on_bar(&self, position: Pos2) -> bool {
        position.y >= self.bar.top()
    }

    fn handle_at(&self, function: &OneD, position: Pos2) -> Option<Handle> {
        if self.on_bar(position) {
            let stops = function.colours.iter().map(|stop| pos2(self.plot.x(stop.value), position.y));
            plot::nearest(stops, position).map(Handle::Stop)
        } else {
            plot::nearest(function.opacity.iter().map(|knot| self.point(knot)), position).map(Handle::Point)
        }
    }
}

pub struct CurveEditor {
    tool: Tool,
    brush: [f32; 4],
    brush_range: Option<[f32; 2]>,
    pub selected: Option<Handle>,
    grip: Option<Grip>,
    /// The values in view; fitted anew when `None`.
    pub view: Option<[f32; 2]>,
}

impl Default for CurveEditor {
    fn default() -> Self {
        let brush = [0.9, 0.62, 0.0, 0.2];
        Self { tool: Tool::default(), brush, brush_range: None, selected: None, grip: None, view: None }
    }
}

impl CurveEditor {
    pub fn tools(&mut self, ui: &mut Ui) {
        for (tool, name) in [(Tool::Points, "Points"), (Tool::Paint, "Paint"), (Tool::Stretch, "Shift")] {
            ui.selectable_value(&mut self.tool, tool, name).on_hover_text(tool.help());
        }
    }

    fn shown_values(&self, function: &OneD, histogram: Option<&Histogram>) -> [f32; 2] {
        self.view.unwrap_or_else(|| {
            let knots = span(function.knot_values());
            let Some(histogram) = histogram else { return plot::with_margin(knots, 0.02) };
            // The knots that meet data, and as much of the histogram as leaves them a third of the width.
            let ([low, high], around) = (histogram.typical_range, plot::with_margin(knots, 1.0));
            let data = plot::with_margin([low, histogram.percentile(100.0).max(high)], 0.1);
            let ends = knots.map(|end| end.clamp(data[0], data[1]));
            let apart = ends[0] == ends[1];
            let context = if apart { [low, high] } else { around.map(|end| end.clamp(low, high)) };
            plot::with_margin(span(ends.into_iter().chain(context)), 0.02)
        })
    }

    pub fn plot(&mut self, ui: &mut Ui, function: &mut OneD, context: &mut Context) -> Plot {
        let response = plot::allocate(ui);
        let outer = response.rect;
        let rect = Rect::from_min_max(
            outer.min + vec2(AXIS_ROOM.x, REACH),
            outer.max - vec2(REACH, AXIS_ROOM.y + BAR_HEIGHT + REACH),
        );
        let bar = Rect::from_min_size(rect.left_bottom() + vec2(0.0, REACH), vec2(rect.width(), BAR_HEIGHT));
        let histogram = context.inputs.histogram;
        let values = self.shown_values(function, histogram);
        let mut layout = Layout { plot: Plot { rect, ranges: [values, [0.0, 1.0]] }, bar };
        let editable = rect.expand(REACH).with_max_y(bar.bottom());
        let gestures = context.pointer.gestures(ui, &response, editable, &mut layout.plot, 1);
        if histogram.is_some() || !gestures.is_empty() || layout.plot.ranges[0] != values {
            self.view = Some(layout.plot.ranges[0]);
        }
        for gesture in gestures {
            self.follow(gesture, function, &layout);
        }
        if let Some(handle) = self.selected {
            if context.delete {
                self.remove(handle, function);
            } else if context.nudge != Vec2::ZERO {
                self.nudge(handle, function, &layout, context.nudge);
            }
        }

        let pointer = response.hover_pos().filter(|&at| editable.contains(at));
        let hovered =
            pointer.filter(|&at| self.edits_handles(&layout, at)).and_then(|at| layout.handle_at(function, at));
        if let Some(at) = pointer {
            ui.ctx().set_cursor_icon(match hovered {
                Some(_) => CursorIcon::Grab,
                None if self.tool == Tool::Stretch && !layout.on_bar(at) => CursorIcon::Move,
                None => CursorIcon::Crosshair,
            });
        }
        let painter = ui.painter_at(outer);
        picture::draw(&painter, &layout, function, context, self.selected, hovered);
        if let Some(at) = pointer {
            let value = layout.plot.aim(at)[0];
            let text = format!("{}{}: {} /mm", number(value), context.inputs.unit, number(function.rgba(value)[3]));
            layout.plot.readout(&painter, at, &text);
        }
        layout.plot
    }

    fn edits_handles(&self, layout: &Layout, at: Pos2) -> bool {
        self.tool == Tool::Points || layout.on_bar(at)
    }

    fn follow(&mut self, gesture: Gesture, function: &mut OneD, layout: &Layout) {
        match (gesture, &self.grip) {
            (Gesture::Press(at), _) if self.edits_handles(layout, at) => {
                let handle = layout.handle_at(function, at).unwrap_or_else(|| add(function, layout, at));
                self.selected = Some(handle);
                self.grip = position_of(handle, function, layout).map(Grip::Handle);
            }
            (Gesture::Press(_), _) => (self.selected, self.grip) = (None, Some(Grip::Whole(function.clone()))),
            (Gesture::Drag { from, to }, Some(Grip::Handle(start))) => {
                let to = *start + (to - from);
                match self.selected {
                    Some(Handle::Point(index)) => {
                        slide(&mut function.opacity, index, layout.plot.aim(to)[0]);
                        if let Some(knot) = function.opacity.get_mut(index) {
                            knot.output = layout.opacity_at(to);
                        }
                    }
                    Some(Handle::Stop(index)) => {
                        let index = reorder(&mut function.colours, index, layout.plot.aim(to)[0]);
                        self.selected = Some(Handle::Stop(index));
                    }
                    None => {}
                }
            }
            (Gesture::Drag { from, to }, Some(Grip::Whole(original))) => {
                function.clone_from(original);
                let [start, end] = [from, to].map(|at| layout.plot.aim(at)[0]);
                if self.tool == Tool::Stretch {
                    // A hand that means only to shift still strays a little.
                    let rise = from.y - to.y;
                    let scale = ((rise - rise.clamp(-REACH, REACH)) / 60.0).clamp(-6.0, 6.0).exp2();
                    function.remap(|value| end + (value - start) * scale);
                } else if start != end {
                    let range = [start.min(end), start.max(end)];
                    function.paint(range, self.brush);
                    self.brush_range = Some(range);
                }
            }
            (Gesture::RightClick(at), _) => {
                if let Some(handle) = layout.handle_at(function, at) {
                    self.remove(handle, function);
                }
            }
            _ => self.grip = None,
        }
    }

    /// Moves a handle along the values, or up and down, and leaves the other number exactly as it is.
    fn nudge(&self, handle: Handle, function: &mut OneD, layout: &Layout, by: Vec2) {
        let Some(from) = position_of(handle, function, layout) else { return };
        let value = layout.plot.aim(from + by)[0];
        match handle {
            Handle::Point(index) if by.x == 0.0 => function.opacity[index].output = layout.opacity_at(from + by),
            Handle::Point(index) => slide(&mut function.opacity, index, value),
            Handle::Stop(index) if by.x != 0.0 => slide(&mut function.colours, index, value),
            Handle::Stop(_) => {}
        }
    }

    fn remove(&mut self, handle: Handle, function: &mut OneD) {
        match handle {
            Handle::Point(index) if index < function.opacity.len() => _ = function.opacity.remove(index),
            Handle::Stop(index) if index < function.colours.len() => _ = function.colours.remove(index),
            _ => {}
        }
        self.selected = None;
    }
}

impl Tool {
    fn help(self) -> &'static str {
        match self {
            Self::Points => "Click to add a point, or a colour stop on the bar. Drag moves it; right-click deletes it.",
            Self::Paint => "Drag across a range of values to give it one colour and opacity",
            Self::Stretch => "Drag sideways to shift the whole function, up to stretch it, down to squeeze it",
        }
    }
}

fn position_of(handle: Handle, function: &OneD, layout: &Layout) -> Option<Pos2> {
    match handle {
        Handle::Point(index) => function.opacity.get(index).map(|knot| layout.point(knot)),
        Handle::Stop(index) => {
            function.colours.get(index).map(|stop| pos2(layout.plot.x(stop.value), layout.bar.top()))
        }
    }
}

fn add(function: &mut OneD, layout: &Layout, at: Pos2) -> Handle {
    let value = layout.plot.aim(at)[0];
    if layout.on_bar(at) {
        let [r, g, b, _] = function.rgba(value);
        Handle::Stop(insert(&mut function.colours, Knot { value, output: [r, g, b] }))
    } else {
        Handle::Point(insert(&mut function.opacity, Knot { value, output: layout.opacity_at(at) }))
    }
}

fn insert<T>(knots: &mut Vec<Knot<T>>, knot: Knot<T>) -> usize {
    let index = knots.partition_point(|other| other.value <= knot.value);
    knots.insert(index, knot);
    index
}

/// Moves a knot as far as its neighbours allow.
fn slide<T>(knots: &mut [Knot<T>], index: usize, value: f32) {
    let low = index.checked_sub(1).and_then(|before| knots.get(before)).map_or(f32::MIN, |knot| knot.value);
    let high = knots.get(index + 1).map_or(f32::MAX, |knot| knot.value);
    if let Some(knot) = knots.get_mut(index) {
        knot.value = value.max(low).min(high);
    }
}

/// Moves a knot, past its neighbours if need be, and returns its new index.
fn reorder<T>(knots: &mut Vec<Knot<T>>, index: usize, value: f32) -> usize {
    slide(knots, index, value);
    if knots.get(index).is_none_or(|knot| knot.value == value) {
        return index;
    }
    let output = knots.remove(index).output;
    insert(knots, Knot { value, output })
}
