//! The 2D editor: what gestures and keys do to the shapes.

mod form;
mod picture;

pub use form::axis_choice;

use super::Context;
use super::plot::{self, AXIS_ROOM, Plot, REACH, number};
use super::pointer::Gesture;
use crate::transfer::{DISTINCT_COLOURS, Mix, Outline, SecondAxis, Shape, TwoD, span};
use egui::{CursorIcon, Pos2, Rect, Ui, Vec2, vec2};
use picture::Picture;

#[derive(Debug, Clone, Copy, Default, PartialEq)]
enum Tool {
    #[default]
    Select,
    Circle,
    Polygon,
    Banana,
}

const SELECT_HELP: &str =
    "Drag a shape or its handles. Click a polygon's edge to add a point. Right-click deletes a point or a shape.";

impl Tool {
    /// The outline that this tool draws in the box between two corners.
    fn outline(self, a: [f32; 2], b: [f32; 2]) -> Outline {
        let [low, high] = [f32::min, f32::max].map(|pick| [pick(a[0], b[0]), pick(a[1], b[1])]);
        let at = |[x, y]: [f32; 2]| [low[0].mix(high[0], x), low[1].mix(high[1], y)];
        match self {
            Self::Circle => {
                Outline::Circle { centre: at([0.5; 2]), radii: [0, 1].map(|axis| (high[axis] - low[axis]) / 2.0) }
            }
            Self::Banana => {
                // A cubic arch rises three quarters of the way to its controls.
                Outline::Banana(
                    [[0.0, 0.0], [0.15, 4.0 / 3.0], [0.85, 4.0 / 3.0], [1.0, 0.0], [0.7, 0.6], [0.3, 0.6]].map(at),
                )
            }
            Self::Polygon | Self::Select => Outline::rectangle(low, high),
        }
    }
}

/// An index into the shapes, and maybe one into that shape's [`Outline::handles`].
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Selection {
    shape: usize,
    handle: Option<usize>,
}

#[derive(Default)]
pub struct ShapeEditor {
    tool: Tool,
    pub selected: Option<Selection>,
    /// The selected outline as it was when the button went down.
    gripped: Option<Outline>,
    /// The ranges in view; fitted anew when `None`.
    pub view: Option<[[f32; 2]; 2]>,
    picture: Picture,
}

impl ShapeEditor {
    pub fn tools(&mut self, ui: &mut Ui) {
        for (tool, name, tip) in [
            (Tool::Select, "Select", SELECT_HELP),
            (Tool::Circle, "Circle", "Drag out a circle, for the blob of one tissue"),
            (Tool::Polygon, "Polygon", "Drag out a rectangle, then move, add and remove its points"),
            (Tool::Banana, "Banana", "Drag out an arch, for the boundary between two tissues"),
        ] {
            ui.selectable_value(&mut self.tool, tool, name).on_hover_text(tip);
        }
    }

    pub fn plot(&mut self, ui: &mut Ui, function: &mut TwoD, context: &mut Context) -> Plot {
        let response = plot::allocate(ui);
        let outer = response.rect;
        let rect = Rect::from_min_max(outer.min + vec2(AXIS_ROOM.x, REACH), outer.max - vec2(REACH, AXIS_ROOM.y));
        let mut plot = Plot { rect, ranges: self.view.unwrap_or_else(|| fitted(function)) };
        for gesture in context.pointer.gestures(ui, &response, rect.expand(3.0), &mut plot, 2) {
            self.follow(gesture, function, &plot);
        }
        self.view = Some(plot.ranges);
        self.selected = self.selected.filter(|selected| selected.shape < function.shapes.len());
        if let Some(selected) = self.selected {
            if context.delete {
                self.remove(selected, function);
            } else if context.nudge != Vec2::ZERO {
                drag(function, selected, &plot, context.nudge);
            }
        }

        let pointer = response.hover_pos().filter(|&at| rect.contains(at));
        let hovered = pointer.filter(|_| self.tool == Tool::Select).and_then(|at| self.hit(function, &plot, at));
        if let Some(at) = pointer {
            ui.ctx().set_cursor_icon(match hovered {
                _ if self.tool != Tool::Select => CursorIcon::Crosshair,
                Some(Selection { handle: Some(_), .. }) => CursorIcon::Grab,
                _ if self.edge_at(function, &plot, at).is_some() => CursorIcon::Copy,
                Some(_) => CursorIcon::Move,
                None => CursorIcon::Default,
            });
        }
        let painter = ui.painter_at(outer);
        self.picture.draw(&painter, &plot, function, context, self.selected, hovered);
        if let Some(at) = pointer {
            let ([value, second], unit) = (plot.aim(at).map(number), context.inputs.unit);
            plot.readout(&painter, at, &format!("{value}{unit}, {second}{}", second_axis(function, unit).1));
        }
        plot
    }

    /// A handle of the selected shape, that shape itself, or else the topmost one at a position.
    fn hit(&self, function: &TwoD, plot: &Plot, at: Pos2) -> Option<Selection> {
        let on_selected = self.selected.and_then(|Selection { shape, .. }| {
            let outline = &function.shapes.get(shape)?.outline;
            let handle = plot::nearest(outline.handles().into_iter().map(|point| plot.position(point)), at);
            handle.map(|_| Selection { shape, handle })
        });
        let holds = |shape: &usize| function.shapes.get(*shape).is_some_and(|s| s.outline.contains(plot.point(at)));
        let mut order =
            self.selected.map(|selected| selected.shape).into_iter().chain((0..function.shapes.len()).rev());
        on_selected.or_else(|| order.find(holds).map(|shape| Selection { shape, handle: None }))
    }

    /// Where in the selected polygon a point at this position would go, if it is on an edge.
    fn edge_at(&self, function: &TwoD, plot: &Plot, at: Pos2) -> Option<Selection> {
        let shape = self.selected?.shape;
        let Outline::Polygon(points) = &function.shapes.get(shape)?.outline else { return None };
        let on_edge = |edge: &usize| {
            let [a, b] = [*edge, (edge + 1) % points.len()].map(|index| plot.position(points[index]));
            a.lerp(b, ((at - a).dot(b - a) / a.distance_sq(b)).clamp(0.0, 1.0)).distance(at) <= REACH / 2.0
        };
        (0..points.len()).find(on_edge).map(|edge| Selection { shape, handle: Some(edge + 1) })
    }

    fn follow(&mut self, gesture: Gesture, function: &mut TwoD, plot: &Plot) {
        let canvas = function.canvas();
        let aim = |at: Pos2| confined(plot.aim(at), canvas);
        match gesture {
            Gesture::Press(at) => {
                self.selected = if self.tool == Tool::Select {
                    let hit = self.hit(function, plot, at);
                    let edge = self.edge_at(function, plot, at).filter(|_| hit.is_none_or(|hit| hit.handle.is_none()));
                    if let Some(Selection { shape, handle: Some(index) }) = edge
                        && let Outline::Polygon(points) = &mut function.shapes[shape].outline
                    {
                        points.insert(index, aim(at));
                    }
                    edge.or(hit)
                } else {
                    // A click without a drag leaves a shape of this size.
                    let (half, shape) = (vec2(40.0, 25.0), function.shapes.len());
                    let [r, g, b] = DISTINCT_COLOURS[shape % DISTINCT_COLOURS.len()];
                    let outline = self.tool.outline(aim(at - half), aim(at + half));
                    function.shapes.push(Shape { outline, colour: [r, g, b, 0.2], second_colour: None });
                    Some(Selection { shape, handle: None })
                };
                self.gripped = self.selected.map(|selected| function.shapes[selected.shape].outline.clone());
            }
            Gesture::Drag { from, to } => {
                let Some((selected, gripped)) = self.selected.zip(self.gripped.clone()) else { return };
                let Some(shape) = function.shapes.get_mut(selected.shape) else { return };
                shape.outline = gripped;
                if self.tool == Tool::Select {
                    drag(function, selected, plot, to - from);
                } else if (to - from).abs().min_elem() > 3.0 {
                    shape.outline = self.tool.outline(aim(from), aim(to));
                }
            }
            Gesture::Release => {
                if self.gripped.take().is_some() {
                    self.tool = Tool::Select;
                }
            }
            Gesture::RightClick(at) => {
                if let Some(hit) = self.hit(function, plot, at) {
                    self.remove(hit, function);
                }
            }
        }
    }

    /// Removes a polygon's point, as long as three remain, or else the shape.
    fn remove(&mut self, Selection { shape, handle }: Selection, function: &mut TwoD) {
        if let (Outline::Polygon(points), Some(index)) = (&mut function.shapes[shape].outline, handle) {
            if points.len() > 3 && index < points.len() {
                points.remove(index);
            }
            self.selected = Some(Selection { shape, handle: None });
        } else {
            function.shapes.remove(shape);
            self.selected = None;
        }
    }
}

/// Moves a handle or a whole shape by a distance on the screen.
fn drag(function: &mut TwoD, selected: Selection, plot: &Plot, by: Vec2) {
    let canvas = function.canvas();
    let outline = &mut function.shapes[selected.shape].outline;
    match selected.handle.and_then(|index| Some((index, *outline.handles().get(index)?))) {
        Some((index, from)) => {
            let aimed = plot.aim(plot.position(from) + by);
            let to = [0, 1].map(|axis| if by[axis] == 0.0 { from[axis] } else { aimed[axis] });
            // Corners stop on the canvas's edge, where they hold for all beyond; curves need room outside it.
            outline.move_handle(index, if matches!(outline, Outline::Polygon(_)) { confined(to, canvas) } else { to });
        }
        None => outline.shift([by.x * plot.per_point()[0], -by.y * plot.per_point()[1]]),
    }
}

fn confined(point: [f32; 2], canvas: [[f32; 2]; 2]) -> [f32; 2] {
    [0, 1].map(|axis| point[axis].clamp(canvas[axis][0], canvas[axis][1]))
}

/// The canvas and every handle.
fn fitted(function: &TwoD) -> [[f32; 2]; 2] {
    let handles: Vec<_> = function.shapes.iter().flat_map(|shape| shape.outline.handles()).collect();
    [(0, 0.012), (1, 0.04)].map(|(axis, margin)| {
        plot::with_margin(span(handles.iter().map(|point| point[axis]).chain(function.canvas()[axis])), margin)
    })
}

/// The name and unit of the vertical axis.
fn second_axis(function: &TwoD, unit: &str) -> (&'static str, String) {
    match function.second {
        SecondAxis::MaskDistance => ("Distance to the mask", " mm".into()),
        _ if unit.is_empty() => ("Gradient", " /mm".into()),
        _ => ("Gradient", format!("{unit}/mm")),
    }
}
