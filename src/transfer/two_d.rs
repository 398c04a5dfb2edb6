//! Shapes painted over the plane of value and a second quantity.

use super::{Mix, SecondAxis, Table, fraction, lerp, span, unit};
use serde::{Deserialize, Serialize};

/// Shapes painted in order, each over those before it. Points are `[value, second]`.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct TwoD {
    pub second: SecondAxis,
    /// With `second_range`, the canvas. What is painted on its edge holds for everything beyond.
    pub value_range: [f32; 2],
    pub second_range: [f32; 2],
    pub shapes: Vec<Shape>,
}

impl Default for TwoD {
    fn default() -> Self {
        Self { second: SecondAxis::Gradient, value_range: [0.0, 255.0], second_range: [0.0, 128.0], shapes: Vec::new() }
    }
}

/// A filled outline.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Shape {
    pub outline: Outline,
    /// Colour and opacity per millimetre.
    pub colour: [f32; 4],
    /// What `colour` fades to: at the rim of a circle, at the highest value of other shapes.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub second_colour: Option<[f32; 4]>,
}

/// The border of a shape.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Outline {
    /// The axes have different units, so a circle has a radius along each.
    Circle { centre: [f32; 2], radii: [f32; 2] },
    /// Filled by the even-odd rule.
    Polygon(Vec<[f32; 2]>),
    /// Two cubic Bézier curves in a loop: one end, two controls, the other end, two controls.
    Banana([[f32; 2]; 6]),
}

impl Outline {
    /// The polygon with these opposite corners.
    pub fn rectangle(a: [f32; 2], b: [f32; 2]) -> Self {
        Self::Polygon(vec![a, [b[0], a[1]], b, [a[0], b[1]]])
    }

    pub fn contains(&self, [value, second]: [f32; 2]) -> bool {
        crossings(&self.border(), second).partition_point(|&edge| edge <= value) % 2 == 1
    }

    /// Moves the whole outline.
    pub fn shift(&mut self, by: [f32; 2]) {
        let points = match self {
            Self::Circle { centre, .. } => std::slice::from_mut(centre),
            Self::Polygon(points) => &mut points[..],
            Self::Banana(points) => points,
        };
        points.iter_mut().for_each(|point| *point = [point[0] + by[0], point[1] + by[1]]);
    }

    /// The points that shape it. A circle's are its centre and its rim's rightmost and topmost points.
    pub fn handles(&self) -> Vec<[f32; 2]> {
        match self {
            Self::Circle { centre: [x, y], radii } => vec![[*x, *y], [x + radii[0], *y], [*x, y + radii[1]]],
            Self::Polygon(points) => points.clone(),
            Self::Banana(points) => points.into(),
        }
    }

    /// Moves one of [`Self::handles`]; the index must be in range.
    pub fn move_handle(&mut self, index: usize, to: [f32; 2]) {
        match self {
            Self::Circle { centre, .. } if index == 0 => *centre = to,
            Self::Circle { centre, radii } => radii[index - 1] = (to[index - 1] - centre[index - 1]).abs(),
            Self::Polygon(points) => points[index] = to,
            Self::Banana(points) => points[index] = to,
        }
    }

    /// The border as a closed polygon.
    pub fn border(&self) -> Vec<[f32; 2]> {
        const STEPS: usize = 48;
        let steps = |count: usize| (0..count).map(move |i| i as f32 / count as f32);
        match self {
            Self::Circle { centre, radii } => steps(2 * STEPS)
                .map(|t| (t * std::f32::consts::TAU).sin_cos())
                .map(|(sin, cos)| [centre[0] + radii[0] * cos, centre[1] + radii[1] * sin])
                .collect(),
            Self::Polygon(points) => points.clone(),
            Self::Banana(p) => [[p[0], p[1], p[2], p[3]], [p[3], p[4], p[5], p[0]]]
                .into_iter()
                .flat_map(|[a, b, c, d]| {
                    steps(STEPS).map(move |t| {
                        let middle = b.mix(c, t);
                        a.mix(b, t).mix(middle, t).mix(middle.mix(c.mix(d, t), t), t)
                    })
                })
                .collect(),
        }
    }
}

/// The rising values at which a closed polygon crosses a level; the inside lies between each pair.
fn crossings(border: &[[f32; 2]], level: f32) -> Vec<f32> {
    let edges = border.iter().zip(border.iter().cycle().skip(1));
    let mut values: Vec<f32> = edges
        .filter(|(a, b)| (a[1] <= level) != (b[1] <= level))
        .map(|(a, b)| a[0].mix(b[0], fraction([a[1], b[1]], level)))
        .collect();
    values.sort_by(f32::total_cmp);
    values
}

impl TwoD {
    /// The second axis; the gradient if a file named none.
    pub fn axis(&self) -> SecondAxis {
        if self.second == SecondAxis::None { SecondAxis::Gradient } else { self.second }
    }

    /// The finite, rising ranges of value and of the second quantity.
    pub fn canvas(&self) -> [[f32; 2]; 2] {
        [span(self.value_range), span(self.second_range)]
    }

    pub(super) fn bake(&self) -> Table {
        const SIZE: [usize; 2] = [512, 256];
        let points: Vec<_> = self.shapes.iter().flat_map(|shape| shape.outline.border()).collect();
        // Texels are spent only where the shapes are, with a clear margin round them.
        let ranges = [0, 1].map(|axis| {
            let [low, high] = span(points.iter().map(|point| point[axis]));
            let margin = 2.0 * (high - low) / SIZE[axis] as f32;
            let [start, end] = self.canvas()[axis];
            span([low - margin, high + margin].map(|at| at.clamp(start, end)))
        });
        let mut table = self.rasterise(ranges, SIZE);
        bleed_colours(&mut table);
        table
    }

    /// Paints the shapes on a table of at least 2 by 2 texels over any part of the plane.
    pub fn rasterise(&self, [value_range, second_range]: [[f32; 2]; 2], [width, height]: [usize; 2]) -> Table {
        // Outer texels are sampled a little inward, so that a shape that ends on the edge covers them.
        let positions = |range, count: usize| -> Vec<f32> {
            let last = (count - 1) as f32;
            (0..count).map(|i| lerp(range, (i as f32).clamp(0.05, last - 0.05) / last)).collect()
        };
        let (values, levels) = (positions(value_range, width), positions(second_range, height));
        let mut rgba = vec![[0.0; 4]; width * height];
        for shape in &self.shapes {
            let border = shape.outline.border();
            let extent = span(border.iter().map(|point| point[0]));
            let (from, to) = (shape.colour.map(unit), shape.second_colour.unwrap_or(shape.colour).map(unit));
            for (row, &level) in rgba.chunks_mut(width).zip(&levels) {
                for run in crossings(&border, level).as_chunks::<2>().0 {
                    let [start, end] = run.map(|edge| values.partition_point(|&value| value < edge));
                    for x in start..end {
                        let fade = match shape.outline {
                            Outline::Circle { centre, radii } => {
                                ((values[x] - centre[0]) / radii[0]).hypot((level - centre[1]) / radii[1])
                            }
                            _ => fraction(extent, values[x]),
                        };
                        row[x] = over(from.mix(to, unit(fade)), row[x]);
                    }
                }
            }
        }
        Table { width, height, value_range, second_range, second: self.axis(), rgba }
    }
}

/// Source over, on colours that are not premultiplied.
fn over(source: [f32; 4], below: [f32; 4]) -> [f32; 4] {
    if below[3] == 0.0 {
        return source;
    }
    let opacity = source[3] + below[3] * (1.0 - source[3]);
    let [r, g, b, _] = below.mix(source, source[3] / opacity);
    [r, g, b, opacity].map(unit)
}

/// Gives clear texels the colour of a painted neighbour, so that filtering does not darken the shapes' edges.
fn bleed_colours(table: &mut Table) {
    let width = table.width;
    for index in 0..table.rgba.len() {
        if table.rgba[index][3] == 0.0 {
            let beside = [
                (index % width > 0).then(|| index - 1),
                (index % width + 1 < width).then_some(index + 1),
                index.checked_sub(width),
                Some(index + width),
            ];
            let painted = beside.into_iter().filter_map(|at| table.rgba.get(at?)).find(|texel| texel[3] > 0.0);
            if let Some(&[r, g, b, _]) = painted {
                table.rgba[index] = [r, g, b, 0.0];
            }
        }
    }
}
