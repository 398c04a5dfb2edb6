//! 3D Slicer's volume property files.

use super::lines::{Fault, Lines, push_line};
use crate::transfer::{Knot, LightingHints, OneD, Preset, Transfer};

pub fn read(mut lines: Lines) -> Result<Preset, Fault> {
    let mut setting = |what| lines.numbers(what).map(|[number]| number);
    setting("the interpolation type")?;
    let lighting = LightingHints {
        shade: setting("the shading switch")? != 0.0,
        diffuse: setting("the diffuse light")?,
        ambient: setting("the ambient light")?,
        specular: setting("the specular light")?,
        power: setting("the specular power")?,
    };
    let opacity = read_curve(&mut lines, "the opacity", |[opacity]| opacity)?;
    let mut gradient_opacity = read_curve(&mut lines, "the gradient opacity", |[factor]| factor)?;
    let colours = read_curve(&mut lines, "the colour", |colour| colour)?;
    lines.end()?;
    if gradient_opacity.iter().all(|knot| knot.output == 1.0) {
        gradient_opacity.clear();
    }
    Ok(Preset { lighting, ..Transfer::OneD(OneD { opacity, colours, gradient_opacity }).into() })
}

fn read_curve<T, const N: usize>(
    lines: &mut Lines,
    what: &str,
    output: fn([f32; N]) -> T,
) -> Result<Vec<Knot<T>>, Fault> {
    let list = lines.list(&format!("{what} list"))?;
    let (announced, numbers) = list.split_first().map_or((0.0, &[][..]), |(&first, rest)| (first, rest));
    if announced != numbers.len() as f32 {
        return lines.fail(format!("{what} list announces {announced} numbers but has {}", numbers.len()));
    }
    if !numbers.len().is_multiple_of(N + 1) {
        return lines.fail(format!("{what} list needs {} numbers for each point", N + 1));
    }
    let knot = |point: &[f32]| {
        let shares = lines.shares(std::array::from_fn(|i| point[i + 1]), 1.0, what)?;
        Ok(Knot { value: point[0], output: output(shares) })
    };
    numbers.chunks(N + 1).map(knot).collect()
}

pub fn write(function: &OneD, lighting: &LightingHints) -> String {
    const LINEAR: f32 = 1.0;
    let function = completed(function);
    let mut text = String::new();
    let LightingHints { shade, ambient, diffuse, specular, power } = *lighting;
    for setting in [LINEAR, f32::from(shade), diffuse, ambient, specular, power] {
        push_line(&mut text, [setting]);
    }
    write_curve(&mut text, &function.opacity, |opacity| [opacity]);
    write_curve(&mut text, &function.gradient_opacity, |factor| [factor]);
    write_curve(&mut text, &function.colours, |colour| colour);
    text
}

fn write_curve<T: Copy, const N: usize>(text: &mut String, knots: &[Knot<T>], numbers: fn(T) -> [f32; N]) {
    let mut list = vec![(knots.len() * (N + 1)) as f32];
    for knot in with_distinct_values(knots) {
        list.push(knot.value);
        list.extend(numbers(knot.output));
    }
    push_line(text, list);
}

/// The function, tidy and with a gradient opacity.
pub fn completed(function: &OneD) -> OneD {
    let mut function = function.clone().tidied();
    if function.gradient_opacity.is_empty() {
        function.gradient_opacity = [0.0, 255.0].map(|value| Knot { value, output: 1.0 }).into();
    }
    function
}

/// VTK keeps only one point at each value, so the two sides of a step are set a hair apart.
pub fn with_distinct_values<T: Copy>(knots: &[Knot<T>]) -> impl Iterator<Item = Knot<T>> {
    knots.iter().scan(f32::NEG_INFINITY, |previous, knot| {
        *previous = if knot.value > *previous { knot.value } else { *previous + (previous.abs() * 1e-6).max(1e-9) };
        Some(Knot { value: *previous, output: knot.output })
    })
}
