//! Piecewise linear functions of the value.

use super::{Mix, SecondAxis, Table, lerp, span, unit};
use serde::{Deserialize, Serialize};

/// A corner of a piecewise linear curve. Two at one value make a step.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub struct Knot<T> {
    pub value: f32,
    pub output: T,
}

/// Curves of opacity and colour, each in rising order of value and level beyond its ends.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct OneD {
    pub opacity: Vec<Knot<f32>>,
    pub colours: Vec<Knot<[f32; 3]>>,
    /// A factor on the opacity by gradient magnitude, as in a `.vp` file. Empty means 1.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub gradient_opacity: Vec<Knot<f32>>,
}

impl OneD {
    /// See [`super::Transfer::from_points`].
    pub fn from_points(opacity: &[(f32, f32)], colours: &[(f32, [f32; 3])]) -> Self {
        fn knots<T: Copy>(points: &[(f32, T)]) -> Vec<Knot<T>> {
            points.iter().map(|&(value, output)| Knot { value, output }).collect()
        }
        Self { opacity: knots(opacity), colours: knots(colours), gradient_opacity: Vec::new() }.tidied()
    }

    /// The same function with its knots finite, in order and in range.
    pub fn tidied(mut self) -> Self {
        fn tidy<T: Copy>(knots: &mut Vec<Knot<T>>, limit: impl Fn(T) -> T) {
            knots.retain(|knot| knot.value.is_finite());
            // Adding zero turns -0 into 0, which would otherwise be sorted apart and reverse a step.
            knots.sort_by(|a, b| (a.value + 0.0).total_cmp(&(b.value + 0.0)));
            knots.iter_mut().for_each(|knot| knot.output = limit(knot.output));
        }
        tidy(&mut self.opacity, unit);
        tidy(&mut self.colours, |colour| colour.map(unit));
        tidy(&mut self.gradient_opacity, unit);
        self
    }

    /// The colour and opacity at a value, leaving the gradient aside.
    pub fn rgba(&self, value: f32) -> [f32; 4] {
        let [r, g, b] = evaluate(&self.colours, value).unwrap_or([1.0; 3]);
        [r, g, b, evaluate(&self.opacity, value).unwrap_or(0.0)]
    }

    /// The values of all opacity points and colour stops.
    pub fn knot_values(&self) -> impl Iterator<Item = f32> {
        self.opacity.iter().map(|knot| knot.value).chain(self.colours.iter().map(|knot| knot.value))
    }

    /// Moves every opacity point and colour stop. `moved` must keep their order.
    pub fn remap(&mut self, moved: impl Fn(f32) -> f32) {
        self.opacity.iter_mut().for_each(|knot| knot.value = moved(knot.value));
        self.colours.iter_mut().for_each(|knot| knot.value = moved(knot.value));
    }

    /// Gives a rising range of values one colour and opacity, and leaves the rest as it is.
    pub fn paint(&mut self, range: [f32; 2], rgba: [f32; 4]) {
        self.ramp(range, [rgba; 2], [false; 2]);
    }

    /// Like [`Self::paint`], with a colour and opacity for each end of the range, and whether it holds beyond that end.
    pub(super) fn ramp(&mut self, range: [f32; 2], ends: [[f32; 4]; 2], holds: [bool; 2]) {
        fn level<T: Mix>(
            knots: &mut Vec<Knot<T>>,
            [low, high]: [f32; 2],
            [from, to]: [T; 2],
            holds: [bool; 2],
            unset: T,
        ) {
            let start = knots.partition_point(|knot| !holds[0] && knot.value < low);
            let end = knots.partition_point(|knot| holds[1] || knot.value <= high);
            let on_edge = knots.get(start).filter(|knot| knot.value == low).map(|knot| knot.output);
            let before = if holds[0] { from } else { on_edge.or(evaluate(knots, low)).unwrap_or(unset) };
            let after = if holds[1] { to } else { evaluate(knots, high).unwrap_or(unset) };
            let mut plateau = vec![(low, before), (low, from), (high, to), (high, after)];
            plateau.dedup();
            knots.splice(start..end, plateau.into_iter().map(|(value, output)| Knot { value, output }));
        }
        level(&mut self.opacity, range, ends.map(|rgba| rgba[3]), holds, 0.0);
        level(&mut self.colours, range, ends.map(|[r, g, b, _]| [r, g, b]), holds, [1.0; 3]);
    }

    pub(super) fn bake(&self) -> Table {
        let tidy = self.clone().tidied();
        let factors = &tidy.gradient_opacity;
        let by_gradient = factors.windows(2).any(|pair| pair[0].output != pair[1].output);
        let (width, height, second) =
            if by_gradient { (2048, 64, SecondAxis::Gradient) } else { (4096, 1, SecondAxis::None) };
        let value_range = span(corners(&tidy.opacity).chain(corners(&tidy.colours)));
        let second_range = span(corners(factors));
        let row: Vec<_> = texel_positions(value_range, width).map(|value| tidy.rgba(value).map(unit)).collect();
        let mut rgba = Vec::with_capacity(width * height);
        for gradient in texel_positions(second_range, height) {
            let factor = unit(evaluate(factors, gradient).unwrap_or(1.0));
            rgba.extend(row.iter().map(|&[r, g, b, a]| [r, g, b, a * factor]));
        }
        Table { width, height, value_range, second_range, second, rgba }
    }
}

/// Where to evaluate each texel. The first stands for all that lies below it, even if a step is right on it.
fn texel_positions(range: [f32; 2], count: usize) -> impl Iterator<Item = f32> {
    (0..count).map(move |i| if i == 0 { range[0].next_down() } else { lerp(range, i as f32 / (count - 1) as f32) })
}

/// The ends of the stretches over which a curve changes; a table need not spend texels outside them.
fn corners<T: Mix>(knots: &[Knot<T>]) -> impl Iterator<Item = f32> {
    knots.windows(2).filter(|pair| pair[0].output != pair[1].output).flat_map(|pair| [pair[0].value, pair[1].value])
}

/// The curve's height, unless it has no knots. On a step it is the height just after.
pub(super) fn evaluate<T: Mix>(knots: &[Knot<T>], value: f32) -> Option<T> {
    let (before, after) = knots.split_at(knots.partition_point(|knot| knot.value <= value));
    match (before.last(), after.first()) {
        (Some(a), Some(b)) => Some(a.output.mix(b.output, (value - a.value) / (b.value - a.value))),
        (a, b) => a.or(b).map(|knot| knot.output),
    }
}
