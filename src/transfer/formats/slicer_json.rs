//! 3D Slicer's volume properties in JSON: `.vp.json`.

use super::lines::Fault;
use super::slicer::with_distinct_values;
use crate::transfer::{Knot, LightingHints, Mix, OneD, Preset, Transfer};
use serde::{Deserialize, Serialize};
use serde_json::json;

const SCHEMA: &str = "https://raw.githubusercontent.com/slicer/slicer/main/Modules/Loadable/VolumeRendering/Resources/\
    Schema/volume-property-schema-v1.0.0.json#";

/// How many straight pieces stand for a stretch of a curve that bends.
const PIECES: usize = 32;

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
struct File {
    volume_properties: Vec<Property>,
}

#[derive(Deserialize)]
struct Property {
    components: Vec<Component>,
}

#[derive(Default, Deserialize)]
#[serde(default, rename_all = "camelCase")]
struct Component {
    shade: bool,
    lighting: Lighting,
    disable_gradient_opacity: bool,
    /// The millimetres over which a voxel has its opacity.
    scalar_opacity_unit_distance: Option<f32>,
    scalar_opacity: Curve<f32>,
    gradient_opacity: Curve<f32>,
    rgb_transfer_function: Curve<[f32; 3]>,
    gray_transfer_function: Curve<f32>,
}

#[derive(Serialize, Deserialize)]
#[serde(default, rename_all = "camelCase")]
struct Lighting {
    ambient: f32,
    diffuse: f32,
    specular: f32,
    specular_power: f32,
}

impl Default for Lighting {
    fn default() -> Self {
        Self { ambient: 0.1, diffuse: 0.7, specular: 0.2, specular_power: 10.0 }
    }
}

#[derive(Default, Deserialize)]
struct Curve<T> {
    points: Vec<Point<T>>,
}

/// A knot, and the shape of the curve from it to the next.
#[derive(Deserialize)]
struct Point<T> {
    x: f32,
    #[serde(alias = "color")]
    y: T,
    /// The share of the way at which half of the change is made.
    midpoint: Option<f32>,
    /// From 0, a straight line, to 1, a step.
    #[serde(default)]
    sharpness: f32,
}

/// Whether a JSON text is Slicer's rather than ours.
pub fn recognises(text: &str) -> bool {
    text.contains("\"volumeProperties\"")
}

/// The first component of the first property, which is what Slicer shows a scalar volume with.
pub fn read(text: &str) -> Result<Preset, Fault> {
    let file: File = serde_json::from_str(text)?;
    let mut components = file.volume_properties.into_iter().flat_map(|property| property.components);
    let Some(component) = components.next().filter(|first| !first.scalar_opacity.points.is_empty()) else {
        return Err(Fault { line: 1, problem: "it holds no volume property with an opacity".to_owned() });
    };
    let mut colours = component.rgb_transfer_function.knots(false);
    if colours.is_empty() {
        let as_colour = |Knot { value, output }| Knot { value, output: [output; 3] };
        colours = component.gray_transfer_function.knots(false).into_iter().map(as_colour).collect();
    }
    let unit_mm = component.scalar_opacity_unit_distance.filter(|&mm| mm > 0.0 && mm != 1.0);
    let mut opacity = component.scalar_opacity.knots(unit_mm.is_some());
    if let Some(unit_mm) = unit_mm {
        opacity.iter_mut().for_each(|knot| knot.output = 1.0 - (1.0 - knot.output.min(1.0)).powf(unit_mm.recip()));
    }
    let mut gradient_opacity = component.gradient_opacity.knots(false);
    if component.disable_gradient_opacity || gradient_opacity.iter().all(|knot| knot.output == 1.0) {
        gradient_opacity.clear();
    }
    let Lighting { ambient, diffuse, specular, specular_power: power } = component.lighting;
    let lighting = LightingHints { shade: component.shade, ambient, diffuse, specular, power };
    Ok(Preset { lighting, ..Transfer::OneD(OneD { opacity, colours, gradient_opacity }).into() })
}

impl<T: Mix> Curve<T> {
    /// With `will_bend`, even straight stretches are divided, for outputs that will be mapped.
    fn knots(mut self, will_bend: bool) -> Vec<Knot<T>> {
        self.points.sort_by(|a, b| a.x.total_cmp(&b.x));
        let mut knots = Vec::new();
        for (index, from) in self.points.iter().enumerate() {
            knots.push(Knot { value: from.x, output: from.y });
            let Some(to) = self.points.get(index + 1).filter(|to| to.y != from.y) else { continue };
            let midpoint = from.midpoint.unwrap_or(0.5).clamp(0.0, 1.0);
            for (way, change) in corners(midpoint, from.sharpness, will_bend) {
                knots.push(Knot { value: from.x.mix(to.x, way), output: from.y.mix(to.y, change) });
            }
        }
        knots
    }
}

/// The corners between two knots of VTK's curve, as shares of the way and of the change.
fn corners(midpoint: f32, sharpness: f32, will_bend: bool) -> Vec<(f32, f32)> {
    let is_straight = sharpness < 0.01;
    if sharpness > 0.99 {
        return vec![(midpoint, 0.0), (midpoint, 1.0)];
    } else if is_straight && !will_bend {
        return Vec::from_iter((midpoint != 0.5).then_some((midpoint, 0.5)));
    }
    let corner = |piece: usize| {
        // This runs evenly to a half at the midpoint, and evenly on from there.
        let even = piece as f32 / PIECES as f32;
        let way = if even < 0.5 { 2.0 * even * midpoint } else { midpoint.mix(1.0, 2.0 * even - 1.0) };
        (way, if is_straight { even } else { sharpened(even, sharpness) })
    };
    (1..PIECES).map(corner).collect()
}

/// A Hermite curve from 0 to 1, whose ends flatten and whose middle steepens with the sharpness.
fn sharpened(even: f32, sharpness: f32) -> f32 {
    let from_end = |distance: f32| 0.5 * (2.0 * distance).powf(1.0 + 10.0 * sharpness);
    let t = if even < 0.5 { from_end(even) } else { 1.0 - from_end(1.0 - even) };
    let end_slope = 1.0 - sharpness;
    t * t * (3.0 - 2.0 * t) + end_slope * t * (1.0 - t) * (1.0 - 2.0 * t)
}

pub fn document(function: &OneD, lighting: &LightingHints) -> serde_json::Value {
    fn curve<T: Copy + Serialize>(kind: &str, output: &str, knots: &[Knot<T>]) -> serde_json::Value {
        let point = |knot: Knot<T>| json!({ "x": knot.value, output: knot.output, "midpoint": 0.5, "sharpness": 0.0 });
        json!({ "type": kind, "points": with_distinct_values(knots).map(point).collect::<Vec<_>>() })
    }
    let function = super::slicer::completed(function);
    let LightingHints { shade, ambient, diffuse, specular, power: specular_power } = *lighting;
    let component = json!({
        "shade": shade,
        "lighting": Lighting { ambient, diffuse, specular, specular_power },
        "rgbTransferFunction": curve("colorTransferFunction", "color", &function.colours),
        "scalarOpacity": curve("piecewiseLinearFunction", "y", &function.opacity),
        "gradientOpacity": curve("piecewiseLinearFunction", "y", &function.gradient_opacity),
    });
    json!({ "@schema": SCHEMA, "volumeProperties": [{ "interpolationType": "linear", "components": [component] }] })
}
