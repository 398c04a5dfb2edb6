//! The picture of a 1D function: histogram, opacity curve, colour bar and handles.

use super::{Handle, Layout};
use crate::editors::transfer::Context;
use crate::editors::transfer::plot::{self, Plot, tint};
use crate::transfer::OneD;
use crate::volume::histogram::Histogram;
use egui::{Color32, Mesh, Painter, Pos2, Rect, Shape, Stroke, pos2, vec2};

const STRIP_HEIGHT: f32 = 15.0;

pub(super) fn draw(
    painter: &Painter,
    layout: &Layout,
    function: &OneD,
    context: &Context,
    selected: Option<Handle>,
    hovered: Option<Handle>,
) {
    let Layout { plot, bar } = *layout;
    painter.rect_filled(plot.rect, 2.0, plot::BACKGROUND);
    if let Some(histogram) = context.inputs.histogram {
        painter.add(bars(&plot, histogram, context.logarithmic));
    }
    plot.value_axis(painter, bar.bottom() + 1.0, context.inputs.unit);
    for opacity in [0.0f32, 0.02, 0.1, 0.25, 0.5, 1.0] {
        plot.level(painter, opacity.sqrt(), opacity);
    }

    let samples = samples(&plot, function);
    let height = |rgba: [f32; 4]| plot.y(rgba[3].max(0.0).sqrt());
    painter.add(ribbon(samples.iter().map(|&(x, rgba)| {
        [(pos2(x, height(rgba)), tint(rgba, 0.55)), (pos2(x, plot.rect.bottom()), tint(rgba, 0.25))]
    })));
    let mut line: Vec<Pos2> = samples.iter().map(|&(x, rgba)| pos2(x, height(rgba))).collect();
    line.dedup_by(|a, b| a.distance(*b) < 0.5);
    painter.line(line, Stroke::new(1.5, Color32::from_gray(235)));

    // The bar shows the opacity at its top and the plain colour at its bottom.
    let strip = bar.with_max_y(bar.top() + STRIP_HEIGHT);
    checkerboard(&painter.with_clip_rect(strip), strip);
    let split = strip.bottom() - STRIP_HEIGHT / 3.0;
    for (ys, solid) in [([strip.top(), split], false), ([split, strip.bottom()], true)] {
        let colour = |rgba: [f32; 4]| tint(rgba, if solid { 1.0 } else { rgba[3].sqrt() });
        painter.add(ribbon(samples.iter().map(|&(x, rgba)| ys.map(|y| (pos2(x, y), colour(rgba))))));
    }

    plot.title(painter, "Opacity per mm");
    if let Some(marked) = context.inputs.marked {
        plot.mark(painter, marked.value, None, context.inputs.unit);
    }
    let in_view = |x: f32| plot.rect.x_range().expand(1.0).contains(x);
    for (index, stop) in function.colours.iter().enumerate().filter(|(_, stop)| in_view(plot.x(stop.value))) {
        let (this, [r, g, b]) = (Some(Handle::Stop(index)), stop.output);
        let half = if hovered == this || selected == this { 6.0 } else { 4.5 };
        let corners = [(0.0, -2.0), (half, 3.0), (half, 10.0), (-half, 10.0), (-half, 3.0)];
        let corners = corners.map(|(x, y)| pos2(plot.x(stop.value) + x, strip.bottom() + y));
        painter.add(Shape::convex_polygon(corners.into(), tint([r, g, b, 1.0], 1.0), plot::rim(selected == this)));
    }
    for (index, knot) in function.opacity.iter().enumerate().filter(|(_, knot)| in_view(plot.x(knot.value))) {
        let (this, fill) = (Some(Handle::Point(index)), tint(function.rgba(knot.value), 1.0));
        plot::handle(painter, layout.point(knot), fill, selected == this, hovered == this);
    }
}

/// The function at every other point of the screen and on both sides of each knot, from left to right.
fn samples(plot: &Plot, function: &OneD) -> Vec<(f32, [f32; 4])> {
    let [low, high] = plot.ranges[0];
    let count = (plot.rect.width() / 2.0) as usize + 1;
    let even = (0..=count).map(|i| low + (high - low) * i as f32 / count as f32);
    let knots = function.knot_values().filter(|value| (low..high).contains(value));
    let mut values: Vec<f32> = even.chain(knots.flat_map(|value| [value.next_down(), value])).collect();
    values.sort_by(f32::total_cmp);
    values.into_iter().map(|value| (plot.x(value), function.rgba(value))).collect()
}

/// The surface through a row of upright segments with a colour at each end.
fn ribbon(segments: impl Iterator<Item = [(Pos2, Color32); 2]>) -> Mesh {
    let mut mesh = Mesh::default();
    for ends in segments {
        let at = mesh.vertices.len() as u32;
        ends.into_iter().for_each(|(position, colour)| mesh.colored_vertex(position, colour));
        if at > 0 {
            mesh.add_triangle(at - 2, at - 1, at);
            mesh.add_triangle(at - 1, at, at + 1);
        }
    }
    mesh
}

fn bars(plot: &Plot, histogram: &Histogram, logarithmic: bool) -> Mesh {
    let rect = plot.rect;
    let value = |column: usize| plot.point(pos2(rect.left() + column as f32, 0.0))[0];
    let counts: Vec<f32> = (0..rect.width() as usize).map(|x| histogram.height(value(x), value(x + 1))).collect();
    let scale = plot::count_scale(counts.iter().copied(), logarithmic);
    let mut mesh = Mesh::default();
    for (column, &count) in counts.iter().enumerate() {
        let top = pos2(rect.left() + column as f32, plot.y(scale(count)));
        mesh.add_colored_rect(Rect::from_min_max(top, pos2(top.x + 1.0, rect.bottom())), Color32::from_rgb(58, 68, 84));
    }
    mesh
}

fn checkerboard(painter: &Painter, rect: Rect) {
    let side = rect.height() / 3.0;
    let mut mesh = Mesh::default();
    mesh.add_colored_rect(rect, Color32::from_gray(52));
    for column in 0..=(rect.width() / side) as usize {
        let corner = rect.min + vec2(column as f32, (column % 2) as f32) * side;
        mesh.add_colored_rect(Rect::from_min_size(corner, vec2(side, side)), Color32::from_gray(96));
    }
    painter.add(mesh);
}
