//! Turning one kind of function into another that looks as much like it as it can.

use super::{OneD, Outline, SecondAxis, Shape, TwoD, fraction, lerp, span};

impl OneD {
    /// One upright band for each visible stretch of the opacity curve, on a canvas over the value and the gradient.
    pub fn raised(&self, [values, gradients]: [[f32; 2]; 2]) -> TwoD {
        let mut edges: Vec<f32> = self.opacity.iter().map(|knot| knot.value.clamp(values[0], values[1])).collect();
        edges.extend(values);
        edges.sort_by(f32::total_cmp);
        edges.dedup();
        let band = |pair: &[f32]| {
            let (colour, end) = (self.rgba(pair[0]), self.rgba(pair[1].next_down()));
            let outline = Outline::rectangle([pair[0], gradients[0]], [pair[1], gradients[1]]);
            (colour[3].max(end[3]) > 0.0).then_some(Shape {
                outline,
                colour,
                second_colour: (end != colour).then_some(end),
            })
        };
        let shapes = edges.windows(2).filter_map(band).collect();
        TwoD { second: SecondAxis::Gradient, value_range: values, second_range: gradients, shapes }
    }
}

impl TwoD {
    /// Each shape's colours over its range of values, in order.
    pub fn flattened(&self) -> OneD {
        let mut function = OneD::default();
        for shape in &self.shapes {
            let [low, high] = span(shape.outline.border().iter().map(|point| point[0]));
            let [from, to] = match shape.outline {
                Outline::Circle { .. } => [shape.colour; 2],
                _ => [shape.colour, shape.second_colour.unwrap_or(shape.colour)],
            };
            // A shape on the edge of the canvas holds beyond it.
            let [start, end] = self.canvas()[0];
            function.ramp([low, high], [from, to], [low <= start, high >= end]);
        }
        function.tidied()
    }

    /// Takes another second axis. The shapes keep their place on the canvas.
    pub fn change_axis(&mut self, second: SecondAxis, range: [f32; 2]) {
        let old = self.canvas()[1];
        for shape in &mut self.shapes {
            for (index, [value, level]) in shape.outline.handles().into_iter().enumerate() {
                shape.outline.move_handle(index, [value, lerp(range, fraction(old, level))]);
            }
        }
        (self.second, self.second_range) = (second, range);
    }
}
