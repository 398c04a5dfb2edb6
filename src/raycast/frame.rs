//! A view as plain numbers and arrays: the uniforms and textures of either backend.

use super::{
    Background, Blend, Blocks, Classification, Field, Layer, MAX_LIGHTS, Mask, MaskStyle, Mode, PreparedMask, Ranges,
    Style, View,
};
use crate::transfer::SecondAxis;
use glam::{Vec3, Vec4};
use std::sync::Arc;

/// Stands for no limit, in millimetres.
pub(super) const FAR: f32 = 1e9;
/// The default step, in voxels of the finest spacing.
const STEP_VOXELS: f32 = 0.65;
/// The step is never so short that a ray takes more.
const MOST_STEPS: f32 = 50_000.0;

/// Everything but the camera's rays.
#[derive(Debug, Clone)]
pub struct Frame {
    /// The visible layers, highest priority first; of equals, the later one first.
    pub layers: Vec<FrameLayer>,
    pub step_mm: f32,
    pub cubic: bool,
    pub blend: Blend,
    pub crop: [Vec3; 2],
    /// Points with `dot(clip.xyz, p) + clip.w > 0` are cut away.
    pub clip: Vec4,
    pub headlight: Vec3,
    /// One over the headlight's reach, or 0.
    pub dimming_per_mm: f32,
    pub lights: Vec<FrameLight>,
    pub ambient_occlusion: f32,
    /// The highest positive gamma: how far the picture is mixed toward the one in which such layers are MIPs.
    pub toward_mip: f32,
    pub contrast: f32,
    pub inverted: bool,
}

/// A distant light in patient space.
#[derive(Debug, Clone, Copy)]
pub struct FrameLight {
    pub toward: Vec3,
    pub colour: Vec3,
}

/// One volume.
#[derive(Debug, Clone)]
pub struct FrameLayer {
    pub field: Field,
    pub ranges: Arc<Ranges>,
    pub classes: Arc<Classification>,
    /// False when only the mask is drawn.
    pub tissue: bool,
    pub mode: Mode,
    /// The share of a new maximum's rise by which what lies before it fades; 0 in all modes but MIDA.
    pub fade: f32,
    /// Whether this is MIDA with a positive gamma.
    pub turns_mip: bool,
    pub weight: f32,
    pub shade: bool,
    pub ambient: Vec3,
    pub diffuse: Vec3,
    pub specular: Vec3,
    /// The Blinn-Phong exponent.
    pub shininess: f32,
    /// Present when ambient occlusion is on and the layer is shaded.
    pub occlusion: Option<Field>,
    /// How far in front of a surface `occlusion` is read.
    pub occlusion_offset_mm: f32,
    /// Signed millimetres to the mask, present when there is one and the table's rows stand for that.
    pub mask_distance: Option<Field>,
    pub mask: Option<FrameMask>,
}

/// A mask that is shown.
#[derive(Debug, Clone)]
pub struct FrameMask {
    pub(super) source: Arc<PreparedMask>,
    /// Bytes scaled to 0..1, above a half inside any label and 0 all round the border.
    pub cover: Field,
    /// On the same grid: bytes that index `palette`.
    pub labels: Field,
    pub leaps: Arc<Blocks<u8>>,
    /// 256 colours, not premultiplied, with the mask's opacity. The opacity is -1 for no label or a hidden one.
    pub palette: Vec<[f32; 4]>,
    /// How many different labels the mask holds.
    pub(super) label_count: usize,
    pub style: MaskStyle,
    /// See [`super::MaskLook::k`].
    pub k: f32,
}

impl Frame {
    /// Classifies any look that is new; otherwise takes microseconds.
    pub fn new(view: &View) -> Self {
        let style = &view.style;
        let mut layers: Vec<&Layer> = view.visible_layers().collect();
        layers.sort_by_key(|layer| layer.look.priority);
        layers.reverse();
        let gammas = layers.iter().filter(|layer| layer.look.mode == Mode::Mida).map(|layer| layer.look.gamma);
        let [right, up, forward] = view.camera.axes();
        let lights = style.lights.iter().take(MAX_LIGHTS).map(|light| {
            let d = light.direction;
            let toward = if light.follows_camera { right * d.x + up * d.y - forward * d.z } else { d };
            FrameLight { toward: toward.normalize_or(-forward), colour: light.colour.into() }
        });
        Self {
            step_mm: step_mm(view),
            cubic: style.cubic,
            blend: style.blend,
            crop: style.crop.unwrap_or([Vec3::splat(-FAR), Vec3::splat(FAR)]),
            clip: style.clip.map_or(Vec4::NEG_W, |plane| plane.normal.extend(-plane.normal.dot(plane.point))),
            headlight: style.headlight.into(),
            dimming_per_mm: style.headlight_reach_mm.map_or(0.0, |reach| 1.0 / reach.max(1e-3)),
            lights: lights.collect(),
            ambient_occlusion: style.ambient_occlusion.clamp(0.0, 1.0),
            toward_mip: gammas.fold(0.0, f32::max).min(1.0),
            contrast: style.contrast,
            inverted: style.background == Background::Inverted,
            layers: layers.into_iter().map(|layer| FrameLayer::new(layer, style)).collect(),
        }
    }
}

fn step_mm(view: &View) -> f32 {
    let spacings = view.visible_layers().map(|layer| layer.volume.volume().grid.spacing_mm().min_element() as f32);
    let asked = view.style.step_mm.filter(|step| step.is_finite() && *step > 0.0);
    let diagonal_mm = view.bounds().map_or(1.0, |[low, high]| low.distance(high));
    asked.unwrap_or_else(|| STEP_VOXELS * spacings.fold(FAR, f32::min)).max(diagonal_mm / MOST_STEPS)
}

impl FrameLayer {
    fn new(layer: &Layer, style: &Style) -> Self {
        let (look, shading) = (&layer.look, &layer.look.shading);
        let classes = layer.volume.classify(look, style.cubic);
        let mida = look.mode == Mode::Mida;
        let shade = (shading.shade || look.mode == Mode::Iso) && !look.mode.projects();
        // A flat look has no coefficients to speak of, and an isosurface without them is a silhouette.
        let shading = if shading.shade { *shading } else { Default::default() };
        let occlusion =
            (shade && style.ambient_occlusion > 0.0).then(|| Field::new(classes.occlusion(), layer.placement()));
        let measured = layer.mask.as_ref().filter(|_| classes.second == SecondAxis::MaskDistance);
        Self {
            field: layer.field(),
            ranges: layer.volume.ranges(style.cubic).clone(),
            tissue: layer.shows_tissue(),
            mode: look.mode,
            fade: if mida { (1.0 + look.gamma).clamp(0.0, 1.0) } else { 0.0 },
            turns_mip: mida && look.gamma > 0.0,
            weight: look.weight.clamp(0.0, 1.0),
            shade,
            ambient: Vec3::from(style.ambient_colour) * shading.ambient,
            diffuse: Vec3::from(style.diffuse_colour) * shading.diffuse,
            specular: Vec3::from(style.specular_colour) * shading.specular,
            // The half-way vector turns half as fast as the reflection that Phong's power is meant for.
            shininess: 4.0 * shading.power.max(0.25),
            occlusion_offset_mm: occlusion.as_ref().map_or(0.0, |o| o.volume.grid.voxel_mm3().cbrt() as f32),
            occlusion,
            mask_distance: measured.map(|mask| Field::new(mask.labels.distance(), layer.mask_placement(mask))),
            mask: layer.shown_mask().map(|mask| FrameMask::new(layer, mask)),
            classes,
        }
    }

    /// The mode in the first picture, or in the one that a positive gamma mixes toward.
    pub(super) fn mode_in(&self, as_mip: bool) -> Mode {
        if as_mip && self.turns_mip { Mode::Mip } else { self.mode }
    }

    /// Whether the layer's tissue is composited along the ray.
    pub(super) fn composites(&self, as_mip: bool) -> bool {
        self.tissue && !self.mode_in(as_mip).projects()
    }

    /// The mask, if rays pass through it as through a body rather than take a tint from it.
    pub(super) fn solid_mask(&self, as_mip: bool) -> Option<&FrameMask> {
        self.mask.as_ref().filter(|mask| mask.style != MaskStyle::Tint || !self.composites(as_mip))
    }
}

impl FrameMask {
    pub(super) fn new(layer: &Layer, mask: &Mask) -> Self {
        let placement = layer.mask_placement(mask);
        let mut palette = vec![[0.0, 0.0, 0.0, -1.0]; 256];
        for (rank, (entry, &value)) in palette[1..].iter_mut().zip(mask.labels.values()).enumerate() {
            let label = mask.look.label_in(mask.labels.source(), value, rank);
            let opacity = if label.visible { mask.look.opacity.clamp(0.0, 1.0) } else { -1.0 };
            *entry = Vec3::from(label.colour).extend(opacity).into();
        }
        Self {
            source: mask.labels.clone(),
            cover: Field::new(&mask.labels.cover, placement),
            labels: Field::new(&mask.labels.indices, placement),
            leaps: mask.labels.leaps.clone(),
            palette,
            label_count: mask.labels.values().len(),
            style: mask.look.style,
            k: mask.look.k.clamp(0.0, 1.0),
        }
    }
}
