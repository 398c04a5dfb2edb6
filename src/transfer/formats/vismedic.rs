//! The Vismedic viewer's files, whose coordinates are pixels of its editor, y down.

use super::lines::{Fault, Lines, push_line};
use crate::transfer::one_d::evaluate;
use crate::transfer::{Knot, Mix, OneD, Outline, SecondAxis, Shape, TwoD, fraction, lerp, unit};

/// Whole pixels are written, so the editor that files claim is large enough to lose little.
const WRITTEN_SIZE: f32 = 10_000.0;

/// An editor of some size in pixels, laid over ranges of true units.
struct Editor {
    size: [f32; 2],
    ranges: [[f32; 2]; 2],
}

impl Editor {
    fn read(lines: &mut Lines, name: &str, ranges: [[f32; 2]; 2]) -> Result<Self, Fault> {
        if !lines.text(&format!("the word {name}"))?.eq_ignore_ascii_case(name) {
            return lines.fail(format!("expected the word {name}"));
        }
        let size = lines.numbers("the editor's width and height")?;
        if size.iter().any(|&side| side <= 0.0) {
            return lines.fail("the editor's width and height must be above zero".into());
        }
        Ok(Self { size, ranges })
    }

    fn header(&self, name: &str) -> String {
        format!("{name}\n{} {}\n", self.size[0], self.size[1])
    }

    fn point(&self, [x, y]: [f32; 2]) -> [f32; 2] {
        [lerp(self.ranges[0], x / self.size[0]), lerp(self.ranges[1], 1.0 - y / self.size[1])]
    }

    fn pixel(&self, [value, second]: [f32; 2]) -> [f32; 2] {
        let (x, y) = (fraction(self.ranges[0], value), 1.0 - fraction(self.ranges[1], second));
        [(x * self.size[0]).round(), (y * self.size[1]).round()]
    }

    fn units_per_pixel(&self) -> [f32; 2] {
        [0, 1].map(|axis| (self.ranges[axis][1] - self.ranges[axis][0]) / self.size[axis])
    }

    fn read_point(&self, lines: &mut Lines) -> Result<[f32; 2], Fault> {
        lines.numbers("a point, x y").map(|pixel| self.point(pixel))
    }
}

pub fn read_1d(mut lines: Lines, value_range: [f32; 2]) -> Result<OneD, Fault> {
    let editor = Editor::read(&mut lines, "tf1d", [value_range, [0.0, 1.0]])?;
    let mut function = OneD::default();
    for _ in 0..lines.count("the number of opacity points")? {
        let [value, output] = editor.read_point(&mut lines)?;
        function.opacity.push(Knot { value, output });
    }
    for _ in 0..lines.count("the number of colour stops")? {
        let [x, colour @ ..] = lines.numbers::<4>("a colour stop, x r g b")?;
        function
            .colours
            .push(Knot { value: editor.point([x, 0.0])[0], output: lines.shares(colour, 255.0, "a colour")? });
    }
    lines.end()?;
    Ok(function)
}

pub fn write_1d(function: &OneD, value_range: [f32; 2]) -> (String, Option<&'static str>) {
    let editor = Editor { size: [WRITTEN_SIZE; 2], ranges: [value_range, [0.0, 1.0]] };
    let function = function.clone().tidied();
    let (opacity, colours) = (clipped(&function.opacity, value_range), clipped(&function.colours, value_range));
    let mut text = editor.header("tf1d");
    push_line(&mut text, [opacity.len() as f32]);
    opacity.iter().for_each(|knot| push_line(&mut text, editor.pixel([knot.value, knot.output])));
    push_line(&mut text, [colours.len() as f32]);
    for knot in colours {
        push_line(&mut text, [editor.pixel([knot.value, 0.0])[0]].into_iter().chain(knot.output.map(byte)));
    }
    (text, (!function.gradient_opacity.is_empty()).then_some("a .tf1d file leaves out the gradient opacity"))
}

/// The part of a curve that lies in the editor.
fn clipped<T: Mix>(knots: &[Knot<T>], [low, high]: [f32; 2]) -> Vec<Knot<T>> {
    let edge = |value, cut: bool| evaluate(knots, value).filter(|_| cut).map(|output| Knot { value, output });
    let first = edge(low, knots.iter().any(|knot| knot.value < low));
    let last = edge(high, knots.iter().any(|knot| knot.value > high));
    let inside = knots.iter().copied().filter(|knot| (low..=high).contains(&knot.value));
    first.into_iter().chain(inside).chain(last).collect()
}

fn byte(share: f32) -> f32 {
    (unit(share) * 255.0).round()
}

pub fn read_2d(mut lines: Lines, ranges: [[f32; 2]; 2]) -> Result<TwoD, Fault> {
    let editor = Editor::read(&mut lines, "tf2d", ranges)?;
    let count = lines.count("the number of shapes")?;
    let shapes = (0..count).map(|_| read_shape(&mut lines, &editor)).collect::<Result<_, _>>()?;
    lines.numbers::<1>("the index of the selected shape")?;
    lines.end()?;
    Ok(TwoD { second: SecondAxis::Gradient, value_range: ranges[0], second_range: ranges[1], shapes })
}

fn read_shape(lines: &mut Lines, editor: &Editor) -> Result<Shape, Fault> {
    let (circle, points, banana, colours) = match lines.list("a shape")?[..] {
        [0.0, x1, y1, x2, y2, colours] => (Some(([x1, y1], (x2 - x1).hypot(y2 - y1))), 0, false, colours),
        [1.0, colours, points] if points >= 3.0 => (None, lines.whole(points, "the number of points")?, false, colours),
        [1.0, _, _] => return lines.fail("a polygon needs at least 3 points".into()),
        [2.0, colours] => (None, 8, true, colours),
        _ => return lines.fail("expected a shape: '0 x1 y1 x2 y2 colours', '1 colours points' or '2 colours'".into()),
    };
    if colours != 1.0 && colours != 2.0 {
        return lines.fail(format!("a shape has 1 or 2 colours, not {colours}"));
    }
    let mut read_colour = || lines.numbers("a colour, r g b a").and_then(|rgba| lines.shares(rgba, 255.0, "a colour"));
    let (colour, second) = (read_colour()?, read_colour()?);
    let p = (0..points).map(|_| editor.read_point(lines)).collect::<Result<Vec<_>, _>>()?;
    let per_pixel = editor.units_per_pixel();
    let outline = if let Some((centre, radius)) = circle {
        Outline::Circle { centre: editor.point(centre), radii: per_pixel.map(|units| units * radius) }
    } else if banana {
        // The second curve may run either way.
        let from_start = |at: usize| ((p[at][0] - p[0][0]) / per_pixel[0]).hypot((p[at][1] - p[0][1]) / per_pixel[1]);
        let back = if from_start(4) < from_start(7) { [6, 5] } else { [5, 6] };
        Outline::Banana([0, 1, 2, 3, back[0], back[1]].map(|at| p[at]))
    } else {
        Outline::Polygon(p)
    };
    Ok(Shape { outline, colour, second_colour: (colours == 2.0).then_some(second) })
}

pub fn write_2d(function: &TwoD, ranges: [[f32; 2]; 2]) -> (String, Option<&'static str>) {
    let mut editor = Editor { size: [WRITTEN_SIZE; 2], ranges };
    let pixel_radii = |editor: &Editor, outline: &Outline| match outline {
        Outline::Circle { radii, .. } => Some([0, 1].map(|axis| radii[axis].abs() / editor.units_per_pixel()[axis])),
        _ => None,
    };
    // The file's circles are round in pixels, so the editor takes the proportions that make the first one round.
    let mut ratios =
        function.shapes.iter().filter_map(|shape| pixel_radii(&editor, &shape.outline)).map(|[x, y]| x / y);
    if let Some(ratio) = ratios.find(|ratio| (0.02..50.0).contains(ratio)) {
        editor.size = [WRITTEN_SIZE / ratio.min(1.0), WRITTEN_SIZE * ratio.max(1.0)].map(f32::round);
    }
    let shapes: Vec<_> = function.shapes.iter().filter(|shape| shape.outline.border().len() >= 3).collect();
    let (mut text, mut warning) = (editor.header("tf2d"), None);
    push_line(&mut text, [shapes.len() as f32]);
    for shape in shapes {
        let mut pair = [shape.colour, shape.second_colour.unwrap_or(shape.colour)];
        let colours = if shape.second_colour.is_some() { 2.0 } else { 1.0 };
        let (header, points) = match (&shape.outline, pixel_radii(&editor, &shape.outline)) {
            (Outline::Circle { centre, .. }, Some([across, up])) if (across / up - 1.0).abs() < 0.01 => {
                let [x, y] = editor.pixel(*centre);
                (vec![0.0, x, y, x + across.round(), y, colours], Vec::new())
            }
            (Outline::Banana(p), _) => (vec![2.0, colours], [0, 1, 2, 3, 0, 5, 4, 3].map(|at| p[at]).into()),
            (outline, radii) => {
                if radii.is_some() {
                    warning = Some("circles of other proportions than the first were written as plain polygons");
                    pair = [pair[0].mix(pair[1], 0.5); 2];
                }
                (vec![1.0, colours, outline.border().len() as f32], outline.border())
            }
        };
        push_line(&mut text, header);
        pair.into_iter().for_each(|colour| push_line(&mut text, colour.map(byte)));
        points.into_iter().for_each(|point| push_line(&mut text, editor.pixel(point)));
    }
    (text + "-1\n", warning)
}
