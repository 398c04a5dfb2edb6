//! The form beside the 1D plot: the selected handle or the tool, the edges, and the scan's statistics.

use super::{CurveEditor, Handle, Tool, reorder};
use crate::editors::controls;
use crate::editors::transfer::plot::{self, number};
use crate::editors::transfer::{Context, fields};
use crate::transfer::{Knot, OneD, lerp, span};
use crate::volume::histogram::Histogram;
use egui::Ui;

impl CurveEditor {
    pub fn form(&mut self, ui: &mut Ui, function: &mut OneD, context: &Context) {
        let (unit, histogram) = (context.inputs.unit, context.inputs.histogram);
        let values = self.shown_values(function, histogram);
        let step = (values[1] - values[0]) / 1000.0;
        let value_row = |ui: &mut Ui, mut value: f32| {
            fields::labelled(ui, "Value", &mut value, step, unit, "Drag, or click and type").then_some(value)
        };
        match (self.selected, self.tool) {
            (Some(Handle::Point(index)), Tool::Points) if index < function.opacity.len() => {
                let moved = value_row(ui, function.opacity[index].value);
                fields::row(ui, "Opacity", |ui| fields::opacity(ui, "Opacity", &mut function.opacity[index].output));
                self.selected =
                    Some(Handle::Point(moved.map_or(index, |to| reorder(&mut function.opacity, index, to))));
            }
            (Some(Handle::Stop(index)), _) if index < function.colours.len() => {
                let moved = value_row(ui, function.colours[index].value);
                fields::row(ui, "Colour", |ui| controls::colour(ui, &mut function.colours[index].output));
                self.selected = Some(Handle::Stop(moved.map_or(index, |to| reorder(&mut function.colours, index, to))));
            }
            (_, Tool::Paint) => {
                fields::row(ui, "Brush", |ui| fields::rgba(ui, "Brush opacity", &mut self.brush));
                let middle = || [0.4, 0.6].map(|share| plot::roundest(lerp(values, share), 20.0 * step));
                let [from, to] = self.brush_range.get_or_insert_with(middle);
                fields::labelled(ui, "From", from, step, unit, "One end of the range to paint");
                fields::row(ui, "To", |ui| {
                    fields::field(ui, "To", to, step, unit, "The other end of the range to paint");
                    if controls::button(ui, "Fill", "Paint this range with the brush") && from != to {
                        function.paint([from.min(*to), from.max(*to)], self.brush);
                    }
                });
            }
            (_, Tool::Stretch) => {
                let [low, high] = span(function.knot_values());
                let (mut centre, mut width) = (low.midpoint(high), high - low);
                let shifted = fields::labelled(ui, "Centre", &mut centre, step, unit, "The middle of the function");
                let stretched =
                    fields::labelled(ui, "Width", &mut width, step, unit, "From its first knot to its last");
                if (shifted || stretched) && width > centre.abs() * 1e-4 {
                    function.remap(|value| centre + (value - low.midpoint(high)) * (width / (high - low)));
                }
            }
            (_, Tool::Points) => controls::hint(ui, Tool::Points.help()),
        }
        ui.separator();
        edges_row(ui, function, 100.0 * step, unit);
        if let Some(histogram) = histogram {
            statistics(ui, histogram, unit);
        }
    }
}

/// The gradient opacity, as a switch and the gradient at which its curve ends.
fn edges_row(ui: &mut Ui, function: &mut OneD, first_gradient: f32, unit: &str) {
    ui.horizontal(|ui| {
        let factors = &mut function.gradient_opacity;
        let mut on = !factors.is_empty();
        if controls::check(ui, &mut on, "Edges", "Clear even tissue and keep its boundaries") {
            let full = plot::roundest(first_gradient, 0.2 * first_gradient);
            let ramp = [Knot { value: 0.0, output: 0.0 }, Knot { value: full, output: 1.0 }];
            *factors = if on { ramp.into() } else { Vec::new() };
        }
        if let Some(old) = factors.last().map(|knot| knot.value).filter(|&value| value > 0.0) {
            let (mut new, tip) = (old, "The gradient from which the opacity is in full");
            if fields::field(ui, "Edge gradient", &mut new, old / 100.0, &format!("{unit}/mm"), tip) && new > 0.0 {
                factors.iter_mut().for_each(|knot| knot.value = knot.value / old * new);
            }
        }
    });
}

fn statistics(ui: &mut Ui, histogram: &Histogram, unit: &str) {
    let [min, median, max] = [0.0, 50.0, 100.0].map(|percent| number(histogram.percentile(percent)));
    let [mean, deviation] = [histogram.mean, histogram.standard_deviation].map(number);
    let text = match histogram.count() {
        0 => "No voxels".to_owned(),
        count => {
            let count =
                if count < 1_000_000 { count.to_string() } else { format!("{:.1} million", count as f64 / 1e6) };
            format!("{count} voxels\n{min} to {max}{unit}\nMean {mean} ± {deviation}{unit}\nMedian {median}{unit}")
        }
    };
    controls::hint(ui, &text);
}
