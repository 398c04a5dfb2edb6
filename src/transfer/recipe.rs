//! The form in which `assets/presets` describes a preset, and fitting that to a volume.

use super::survey::Survey;
use super::{Knot, LightingHints, OneD, Outline, Preset, SecondAxis, Shape, SuggestedMode, Transfer, TwoD, lerp, span};
use serde::Deserialize;

#[derive(Deserialize)]
pub struct Recipe {
    name: String,
    description: String,
    lighting: Option<Lighting>,
    #[serde(default)]
    mode: SuggestedMode,
    #[serde(flatten)]
    function: Function,
}

#[derive(Deserialize, Clone, Copy)]
#[serde(rename_all = "snake_case")]
pub enum Lighting {
    Unlit,
    Wet,
    Glass,
    Matt,
    Soft,
}

#[derive(Deserialize)]
#[serde(rename_all = "snake_case", deny_unknown_fields)]
enum Function {
    Curve {
        /// What 0 and 1 stand for. Without it, the values are true values.
        over: Option<Range>,
        opacity: Vec<(f32, f32)>,
        colours: Vec<(f32, Hex)>,
        /// Clears even tissue and keeps boundaries: the opacity rises between these gradients, per millimetre.
        edges: Option<[f32; 2]>,
    },
    Regions {
        second: SecondAxis,
        value_range: [f32; 2],
        second_range: [f32; 2],
        shapes: Vec<Region>,
    },
}

#[derive(Deserialize, Clone, Copy)]
#[serde(rename_all = "snake_case")]
pub enum Range {
    /// From the background to the brightest tissue, outliers aside.
    Tissue,
    /// The same with the few brightest voxels, such as those of vessels.
    Peaks,
    /// From no uptake to that of a clear lesion. The bladder and the brain may lie far above it.
    Uptake,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Region {
    outline: Outline,
    /// With its opacity.
    colour: (Hex, f32),
    fades_to: Option<(Hex, f32)>,
}

/// A colour that is written `#rrggbb`.
#[derive(Deserialize, Clone, Copy)]
#[serde(try_from = "String")]
struct Hex([f32; 3]);

impl TryFrom<String> for Hex {
    type Error = std::num::ParseIntError;

    fn try_from(text: String) -> Result<Self, Self::Error> {
        u32::from_str_radix(text.trim_start_matches('#'), 16).map(|hex| Self(rgb(hex)))
    }
}

pub fn rgb(hex: u32) -> [f32; 3] {
    [16, 8, 0].map(|shift| f32::from((hex >> shift) as u8) / 255.0)
}

impl Lighting {
    pub fn hints(self) -> LightingHints {
        let (ambient, diffuse, specular, power) = match self {
            Self::Unlit => (1.0, 0.0, 0.0, 1.0),
            Self::Wet => (0.18, 0.8, 0.3, 40.0),
            Self::Glass => (0.4, 0.75, 0.4, 30.0),
            Self::Matt => (0.35, 0.7, 0.08, 16.0),
            Self::Soft => (0.5, 0.6, 0.1, 16.0),
        };
        LightingHints { shade: !matches!(self, Self::Unlit), ambient, diffuse, specular, power }
    }
}

impl Range {
    pub fn of(self, survey: &Survey) -> [f32; 2] {
        let zero = survey.background.max(0.0);
        span(match self {
            Self::Tissue => [survey.background, survey.subject(99.0)],
            Self::Peaks => [survey.background, survey.subject(99.95)],
            Self::Uptake => [zero, survey.subject(99.7).min(zero + 10.0 * (survey.subject(50.0) - zero))],
        })
    }
}

impl Recipe {
    pub fn fitted(&self, survey: &Survey) -> Preset {
        let transfer = match &self.function {
            Function::Curve { over, opacity, colours, edges } => {
                let colours: Vec<_> = colours.iter().map(|&(value, Hex(colour))| (value, colour)).collect();
                let (mut curve, mut extent) = (OneD::from_points(opacity, &colours), 1.0);
                if let Some(range) = over.map(|over| over.of(survey)) {
                    curve.remap(|value| lerp(range, value));
                    extent = range[1] - range[0];
                }
                let rise = edges.iter().flatten().zip([0.0, 1.0]);
                curve.gradient_opacity = rise.map(|(edge, output)| Knot { value: edge * extent, output }).collect();
                Transfer::OneD(curve)
            }
            &Function::Regions { second, value_range, second_range, ref shapes } => Transfer::TwoD(TwoD {
                second,
                value_range,
                second_range,
                shapes: shapes.iter().map(Region::shape).collect(),
            }),
        };
        let lighting = self.lighting.map(Lighting::hints).unwrap_or_default();
        Preset { name: self.name.clone(), description: self.description.clone(), transfer, lighting, mode: self.mode }
    }
}

impl Region {
    fn shape(&self) -> Shape {
        let rgba = |(Hex([r, g, b]), opacity)| [r, g, b, opacity];
        Shape { outline: self.outline.clone(), colour: rgba(self.colour), second_colour: self.fades_to.map(rgba) }
    }
}
