//! Transfer functions: from values to colour and opacity.
//!
//! Values are true values, colours are display (sRGB) values from 0 to 1, and an opacity is the share of light
//! that one millimetre of tissue stops. Renderers use only the [`Table`] that [`Transfer::bake`] makes.

mod convert;
mod formats;
mod library;
mod one_d;
mod presets;
mod recipe;
mod survey;
#[cfg(test)]
mod tests;
mod two_d;
mod veil;

pub use formats::{EXTENSIONS, read, write};
pub use library::{LightingHints, Preset, SuggestedMode, resolve, save_user_preset, user_presets};
pub use one_d::{Knot, OneD};
pub use presets::{presets, suiting, suiting_overlay};
pub use two_d::{Outline, Shape, TwoD};

use serde::{Deserialize, Serialize};

/// A transfer function of the value alone, or of the value and a second quantity.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Transfer {
    OneD(OneD),
    TwoD(TwoD),
}

impl Default for Transfer {
    fn default() -> Self {
        Self::grey_ramp([0.0, 255.0])
    }
}

/// What a table's rows stand for.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum SecondAxis {
    /// The table has one row.
    None,
    /// The gradient's magnitude, in value per millimetre.
    #[default]
    Gradient,
    /// The signed distance to the mask in millimetres, negative inside it.
    MaskDistance,
}

/// A sampled transfer function. Texel `i` of `n` lies at `lerp(range, i / (n - 1))`; lookups clamp to the edge.
///
/// Both ranges are finite and rising and all texels lie in 0..=1, whatever the function held.
#[derive(Debug, Clone, PartialEq)]
pub struct Table {
    pub width: usize,
    /// 1 when `second` is [`SecondAxis::None`].
    pub height: usize,
    pub value_range: [f32; 2],
    pub second_range: [f32; 2],
    pub second: SecondAxis,
    /// Rows of colour (not premultiplied) and opacity per millimetre, from the low end of `second_range` up.
    pub rgba: Vec<[f32; 4]>,
}

impl Table {
    /// The bilinear colour and opacity at a value and a position on the second axis.
    pub fn sample(&self, value: f32, second: f32) -> [f32; 4] {
        let locate = |at: f32, range: [f32; 2], count: usize| {
            let texel = unit(fraction(range, at)) * (count - 1) as f32;
            (texel as usize, (texel as usize + 1).min(count - 1), texel.fract())
        };
        let (left, right, across) = locate(value, self.value_range, self.width);
        let (below, above, up) = locate(second, self.second_range, self.height);
        let row = |y: usize| self.rgba[y * self.width + left].mix(self.rgba[y * self.width + right], across);
        row(below).mix(row(above), up)
    }
}

impl Transfer {
    /// From clear black at the low end of `range` to white at the high end.
    pub fn grey_ramp([low, high]: [f32; 2]) -> Self {
        Self::from_points(&[(low, 0.0), (high, 0.2)], &[(low, [0.0; 3]), (high, [1.0; 3])])
    }

    /// A 1D function through `(value, opacity)` points and `(value, colour)` stops.
    pub fn from_points(opacity: &[(f32, f32)], colours: &[(f32, [f32; 3])]) -> Self {
        Self::OneD(OneD::from_points(opacity, colours))
    }

    /// One distinct colour for each label between rising `thresholds`. The lowest label is clear, and higher ones
    /// are ever more opaque, so that they show through the lower ones that usually surround them.
    pub fn from_thresholds(thresholds: &[f32]) -> Self {
        let mut function = OneD::default();
        let mut below = (0.0, DISTINCT_COLOURS[0]);
        for (label, &value) in thresholds.iter().enumerate() {
            let depth = (thresholds.len() - 1 - label) as f32 / (thresholds.len() - 1).max(1) as f32;
            let above = (0.6 * 0.02f32.powf(depth), DISTINCT_COLOURS[label % DISTINCT_COLOURS.len()]);
            for (opacity, colour) in [below, above] {
                function.opacity.push(Knot { value, output: opacity });
                function.colours.push(Knot { value, output: colour });
            }
            below = above;
        }
        Self::OneD(function)
    }

    /// Samples the function, quickly enough to do on every frame of a drag.
    pub fn bake(&self) -> Table {
        match self {
            Self::OneD(function) => function.bake(),
            Self::TwoD(function) => function.bake(),
        }
    }
}

/// Colours that stay apart under the common kinds of colour blindness (Okabe and Ito).
pub const DISTINCT_COLOURS: [[f32; 3]; 6] =
    [[0.34, 0.71, 0.91], [0.9, 0.62, 0.0], [0.0, 0.62, 0.45], [0.94, 0.89, 0.26], [0.84, 0.37, 0.0], [0.8, 0.47, 0.65]];

/// What can be interpolated linearly.
pub trait Mix: Copy + PartialEq {
    fn mix(self, other: Self, t: f32) -> Self;
}

impl Mix for f32 {
    fn mix(self, other: Self, t: f32) -> Self {
        if t == 1.0 { other } else { self + (other - self) * t }
    }
}

impl<const N: usize> Mix for [f32; N] {
    fn mix(self, other: Self, t: f32) -> Self {
        std::array::from_fn(|i| self[i].mix(other[i], t))
    }
}

/// The point a fraction `t` along a range.
pub fn lerp([low, high]: [f32; 2], t: f32) -> f32 {
    low.mix(high, t)
}

/// The inverse of [`lerp`].
pub fn fraction([low, high]: [f32; 2], at: f32) -> f32 {
    (at - low) / (high - low)
}

/// Clamps to 0..=1, and takes NaN for 0.
fn unit(x: f32) -> f32 {
    if x > 0.0 { x.min(1.0) } else { 0.0 }
}

/// The finite, rising range that holds the finite `values`, widened if they are all one.
pub fn span(values: impl IntoIterator<Item = f32>) -> [f32; 2] {
    const LIMIT: f32 = 1e30;
    let finite = values.into_iter().filter(|value| value.is_finite()).map(|value| value.clamp(-LIMIT, LIMIT));
    match finite.fold([LIMIT, -LIMIT], |[low, high], value| [low.min(value), high.max(value)]) {
        [low, high] if low > high => [0.0, 1.0],
        [low, high] if high - low > (low.abs() * 1e-6).max(1e-30) => [low, high],
        [low, _] => {
            let margin = (low.abs() * 1e-3).max(0.5);
            [low - margin, low + margin]
        }
    }
}
