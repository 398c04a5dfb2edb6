//! The definition of every picture, one ray at a time. The shader and the packet caster follow it.
//!
//! Samples lie on a lattice `step_mm` apart, shifted for each pixel. Between two samples the value is taken to be
//! linear and is classified [`SUBSTEPS`] times, so that a steep transfer function leaves no wood grain. Leaps land
//! on the lattice and pass only what cannot matter, so they do not change the picture. Colours are premultiplied
//! unless said otherwise.

use super::field::{box_span, mix};
use super::{Blend, FAR, Frame, FrameLayer, FrameMask, MAX_LAYERS, MaskStyle, Mode, Ray};
use crate::transfer::{SecondAxis, fraction};
use glam::{Vec3, Vec4};

/// How often the segment between two samples is classified.
pub const SUBSTEPS: usize = 4;
/// From this opacity on, a ray takes only new maxima and masks.
pub const OPAQUE: f32 = 0.995;
/// No ray is longer than this many steps, so that indices stay exact however far apart volumes lie.
pub const MOST_SAMPLES: f32 = 4e6;
/// The share of a mask sample's opacity by which what lies before it fades.
pub const MASK_FADE: f32 = 0.8;
/// A mask's brightness where it is seen edge on.
pub const MASK_AMBIENT: f32 = 0.45;
/// The cosine that tissue without a gradient is lit with.
pub const FLAT_COSINE: f32 = 0.75;
/// In contour mode no tissue has more extinction per millimetre than this.
pub const CONTOUR_EXTINCTION: f32 = 0.6;
/// Occlusion darkens from the first of these values to the second.
pub const OCCLUSION_RANGE: [f32; 2] = [0.15, 0.7];
/// A tint sets in from the first of these covers to the second.
pub const TINT_RANGE: [f32; 2] = [0.3, 0.6];
/// Steps of the R2 sequence in 32-bit fixed point, which spreads neighbouring pixels' shifts evenly.
pub const JITTER: [u32; 2] = [3_242_174_889, 2_447_445_414];

/// The shift of a pixel's lattice, from 0 to 1.
pub fn jitter([x, y]: [u32; 2]) -> f32 {
    (x.wrapping_mul(JITTER[0]).wrapping_add(y.wrapping_mul(JITTER[1])) >> 8) as f32 / (1 << 24) as f32
}

/// The colour of a ray that ends after `limit_mm`.
pub fn cast(frame: &Frame, ray: Ray, jitter: f32, limit_mm: f32) -> Vec4 {
    let caster = Caster::new(frame, ray, jitter, limit_mm);
    let mut colour = Vec4::ZERO;
    for (as_mip, share) in [(false, 1.0 - frame.toward_mip), (true, frame.toward_mip)] {
        if share > 0.0 && caster.span[0] < caster.span[1] {
            colour += share * caster.trace(as_mip);
        }
    }
    finish(frame, colour)
}

/// Applies contrast and inversion. Highlights raise the opacity, so that no channel exceeds it.
fn finish(frame: &Frame, colour: Vec4) -> Vec4 {
    let alpha = colour.max_element().min(1.0);
    let mut rgb = ((colour.truncate() - alpha / 2.0) * frame.contrast + alpha / 2.0).map(|c| c.max(0.0).min(alpha));
    if frame.inverted {
        rgb += alpha - rgb.max_element() - rgb.min_element();
    }
    rgb.extend(alpha)
}

fn unit(x: f32) -> f32 {
    x.clamp(0.0, 1.0)
}

/// Lays `sample` behind `colour`, after fading that to the share `keep`.
fn composite(colour: Vec4, keep: f32, sample: Vec4) -> Vec4 {
    keep * colour + (1.0 - keep * colour.w) * sample
}

/// Mixes colours that lie at one place, given in order of priority.
#[derive(Default)]
struct Mixture {
    sum: Vec4,
    alpha: f32,
}

impl Mixture {
    fn add(&mut self, blend: Blend, colour: Vec4) {
        self.sum += if blend == Blend::Priority { (1.0 - self.alpha) * colour } else { colour };
        self.alpha += (1.0 - self.alpha) * colour.w;
    }

    fn colour(&self, blend: Blend) -> Vec4 {
        let scale = if blend == Blend::Weight { self.alpha / self.sum.w.max(1e-20) } else { 1.0 };
        (self.sum.truncate() * scale).extend(self.alpha)
    }
}

/// What a ray has gathered so far.
#[derive(Default)]
struct Gathered {
    colour: Vec4,
    /// Each layer's highest visible value, scaled to its display range.
    peaks: [f32; MAX_LAYERS],
}

/// One layer's sample.
#[derive(Clone, Copy, Default)]
struct Sample {
    t: f32,
    value: f32,
}

struct Caster<'a> {
    frame: &'a Frame,
    ray: Ray,
    /// The stretch of the ray that is not cut away and may meet something.
    span: [f32; 2],
    /// The part of that inside each volume.
    spans: [[f32; 2]; MAX_LAYERS],
    /// Where sample 0 lies, up to a step before the span.
    base: f32,
}

impl<'a> Caster<'a> {
    fn new(frame: &'a Frame, ray: Ray, jitter: f32, limit_mm: f32) -> Self {
        let [enter, exit] = box_span(ray.origin, ray.direction, frame.crop);
        let mut kept = [enter.max(0.0), exit.min(limit_mm)];
        let (height, climb) = (frame.clip.dot(ray.origin.extend(1.0)), frame.clip.truncate().dot(ray.direction));
        if climb < 0.0 {
            kept[0] = kept[0].max(-height / climb);
        } else {
            kept[1] = kept[1].min(-height / climb.max(1e-12));
        }
        let mut span = [FAR, 0.0];
        let mut include = |[enter, exit]: [f32; 2]| {
            let part = [enter.max(kept[0]), exit.min(kept[1])];
            if part[0] >= part[1] {
                return [0.0; 2];
            }
            span = [span[0].min(part[0]), f32::max(span[1], part[1])];
            part
        };
        let mut spans = [[0.0; 2]; MAX_LAYERS];
        for (layer, own) in frame.layers.iter().zip(&mut spans) {
            *own = include(layer.field.span(&ray));
            if let Some(mask) = &layer.mask {
                include(mask.cover.span(&ray));
            }
        }
        span[1] = span[1].min(span[0] + MOST_SAMPLES * frame.step_mm);
        Self { frame, ray, span, spans, base: span[0] - jitter * frame.step_mm }
    }

    /// Where a lattice sample lies. Indices are whole numbers.
    fn t(&self, index: f32) -> f32 {
        self.base + index * self.frame.step_mm
    }

    fn index_after(&self, t: f32) -> f32 {
        self.steps_in(t - self.base) + 1.0
    }

    fn steps_in(&self, length_mm: f32) -> f32 {
        (length_mm / self.frame.step_mm).floor()
    }

    fn voxel(&self, layer: &FrameLayer, t: f32) -> Vec3 {
        layer.field.voxel(self.ray.at(t))
    }

    fn value(&self, layer: &FrameLayer, t: f32) -> f32 {
        let voxel = self.voxel(layer, t);
        if self.frame.cubic { layer.field.cubic(voxel) } else { layer.field.linear(voxel) }
    }

    /// One whole picture: tissue and masks in order of depth, then the projections.
    fn trace(&self, as_mip: bool) -> Vec4 {
        let (mut gathered, mut masks) = (Gathered::default(), Vec4::ZERO);
        let (mut from, mut index) = (self.span[0], 1.0);
        loop {
            let passage = self.next_passage(index, as_mip);
            let to = passage.map_or(self.span[1], |(_, mask, first)| self.crossing(mask, first).max(from));
            self.march(&mut gathered, [from, to], as_mip);
            let Some((number, mask, first)) = passage else { break };
            let layer = &self.frame.layers[number];
            let (sample, peak, after) = self.pass_through(layer, mask, first, to);
            gathered.colour = composite(gathered.colour, 1.0 - MASK_FADE * sample.w, sample);
            gathered.peaks[number] = gathered.peaks[number].max(unit(fraction(layer.classes.display_range, peak)));
            masks = composite(masks, 1.0 - MASK_FADE * sample.w, sample);
            (from, index) = (self.crossing(mask, after), after);
        }
        let tissue = if gathered.colour.w >= OPAQUE { gathered.colour / gathered.colour.w } else { gathered.colour };

        let blend = self.frame.blend;
        let (mut projections, mut any_projects, mut any_composites) = (Mixture::default(), false, false);
        for (layer, &span) in self.frame.layers.iter().zip(&self.spans) {
            any_composites |= layer.composites(as_mip);
            if layer.tissue && !layer.composites(as_mip) {
                any_projects = true;
                if span[0] < span[1] {
                    let texel = layer.classes.project(self.project(layer, span, layer.mode_in(as_mip)));
                    projections.add(blend, texel.truncate().extend(1.0) * texel.w * layer.weight);
                }
            }
        }
        if !any_projects {
            return tissue;
        }
        if any_composites {
            projections.add(blend, tissue);
        }
        composite(masks, 1.0, projections.colour(blend))
    }

    /// The one value that stands for a layer's stretch of the ray.
    fn project(&self, layer: &FrameLayer, [enter, exit]: [f32; 2], mode: Mode) -> f32 {
        let mut last = Sample { t: enter, value: self.value(layer, enter) };
        let mut index = self.index_after(enter);
        if mode == Mode::Mean {
            let mut sum = 0.0;
            while last.t < exit {
                let t = self.t(index).min(exit);
                let value = self.value(layer, t);
                sum += (last.value + value) / 2.0 * (t - last.t);
                (last, index) = (Sample { t, value }, index + 1.0);
            }
            return sum / (exit - enter);
        }
        let sign = if mode == Mode::Minip { -1.0 } else { 1.0 };
        let mut best = (sign * last.value).max(sign * self.value(layer, exit));
        while self.t(index) < exit {
            let voxel = self.voxel(layer, self.t(index));
            let [low, high] = layer.ranges.decode(layer.ranges.blocks.at(voxel));
            if (sign * low).max(sign * high) > best {
                best = best.max(sign * self.value(layer, self.t(index)));
            } else {
                index += self.steps_in(layer.ranges.blocks.exit_mm(voxel, layer.field.pace(&self.ray), 1.0));
            }
            index += 1.0;
        }
        sign * best
    }

    /// Composites the tissue between two distances.
    fn march(&self, gathered: &mut Gathered, [from, to]: [f32; 2], as_mip: bool) {
        let blend = self.frame.blend;
        let layers = || self.frame.layers.iter().enumerate().filter(|(_, layer)| layer.composites(as_mip));
        let sample = |number: usize, layer: &FrameLayer, t: f32| {
            let t = t.max(self.spans[number][0]).min(self.spans[number][1]);
            Sample { t, value: self.value(layer, t) }
        };
        let mut samples = [Sample::default(); MAX_LAYERS];
        layers().for_each(|(number, layer)| samples[number] = sample(number, layer, from));
        let (mut t, mut index) = (from, self.index_after(from) - 1.0);
        while t < to {
            // Search: leap as far as every layer allows, then take a sample of each.
            let opaque = gathered.colour.w >= OPAQUE;
            let leaps = layers().map(|(number, layer)| self.leap_mm(number, layer, t, opaque, gathered.peaks[number]));
            index += self.steps_in(leaps.fold(to - t + self.frame.step_mm, f32::min)).max(1.0);
            t = self.t(index).min(to);
            let before = samples;
            let (mut visible, mut rising) = ([false; MAX_LAYERS], false);
            for (number, layer) in layers() {
                let (a, b) = (before[number], sample(number, layer, t));
                samples[number] = b;
                visible[number] = b.t > a.t && !layer.classes.is_clear(a.value, b.value);
                let level = unit(fraction(layer.classes.display_range, b.value));
                rising |= visible[number] && layer.fade > 0.0 && level > gathered.peaks[number];
            }
            if !visible.contains(&true) || (opaque && !rising) {
                continue;
            }

            // Shade: mix the layers' segments and lay them behind the rest.
            let (mut mixture, mut keep) = (Mixture::default(), 1.0);
            for (number, layer) in layers().filter(|(number, _)| visible[*number]) {
                let colour = self.segment(layer, before[number], samples[number]);
                if colour.w > 0.0 && (blend != Blend::Priority || mixture.alpha == 0.0) {
                    mixture.add(blend, colour);
                    let level = unit(fraction(layer.classes.display_range, samples[number].value));
                    keep *= 1.0 - layer.fade * (level - gathered.peaks[number]).max(0.0);
                    gathered.peaks[number] = gathered.peaks[number].max(level);
                }
            }
            gathered.colour = composite(gathered.colour, keep, mixture.colour(blend));
        }
    }

    /// How far from `t` a layer surely adds nothing.
    fn leap_mm(&self, number: usize, layer: &FrameLayer, t: f32, opaque: bool, peak: f32) -> f32 {
        let [enter, exit] = self.spans[number];
        if t >= exit || (opaque && (layer.fade == 0.0 || peak >= 1.0)) {
            return FAR;
        }
        if t < enter {
            return enter - t;
        }
        let (voxel, pace) = (self.voxel(layer, t), layer.field.pace(&self.ray));
        let empty_mm = layer.classes.leaps.leap_mm(voxel, pace);
        if opaque
            && fraction(layer.classes.display_range, layer.ranges.decode(layer.ranges.blocks.at(voxel))[1]) <= peak
        {
            return empty_mm.max(layer.ranges.blocks.exit_mm(voxel, pace, 1.0));
        }
        empty_mm
    }

    /// The lit colour of the tissue between two samples.
    fn segment(&self, layer: &FrameLayer, a: Sample, b: Sample) -> Vec4 {
        let classes = &layer.classes;
        let length_mm = (b.t - a.t).min(self.frame.step_mm);
        let middle = self.ray.at(b.t - length_mm / 2.0);
        let contour = layer.mode == Mode::Contour;
        let gradient_first = contour || classes.second == SecondAxis::Gradient;
        let mut gradient = if gradient_first { layer.field.gradient(layer.field.voxel(middle)) } else { Vec3::ZERO };
        let second = match (&layer.mask_distance, classes.second) {
            (Some(distance), _) => distance.linear(distance.voxel(middle)),
            (None, SecondAxis::Gradient) => gradient.length(),
            (None, _) => FAR,
        };
        let (mut thickness_mm, mut most_extinction) = (layer.weight * length_mm / SUBSTEPS as f32, FAR);
        if contour {
            let edge_on = 1.0 - gradient.normalize_or_zero().dot(self.ray.direction).abs();
            thickness_mm *= edge_on.powi(4) * unit(gradient.length() / (4.0 * classes.full_gradient)).powi(2);
            most_extinction = CONTOUR_EXTINCTION;
        }

        let (mut colour, mut depth) = (Vec4::ZERO, 0.0);
        for substep in 0..SUBSTEPS {
            let along = (substep as f32 + 0.5) / SUBSTEPS as f32;
            let texel = classes.texel(mix(a.value, b.value, along), second);
            let share = (1.0 - colour.w) * (1.0 - (-texel.w.min(most_extinction) * thickness_mm).exp());
            colour += share * texel.truncate().extend(1.0);
            depth += share * along;
        }
        if colour.w <= 0.0 {
            return Vec4::ZERO;
        }

        // Tint and light are taken where the segment's opacity is centred.
        let t = b.t - length_mm * (1.0 - depth / colour.w);
        let mut rgb = colour.truncate();
        if let Some(mask) = layer.mask.as_ref().filter(|mask| mask.style == MaskStyle::Tint) {
            let voxel = mask.cover.voxel(self.ray.at(t));
            let label = Vec4::from(mask.palette[mask.labels.nearest(voxel) as usize]);
            let strength = label.w.max(0.0) * unit(fraction(TINT_RANGE, mask.cover.linear(voxel)));
            rgb = rgb.lerp(label.truncate() * colour.w, strength);
        }
        if layer.shade {
            if !gradient_first {
                gradient = layer.field.gradient(self.voxel(layer, t));
            }
            let (scattered, mirrored) = self.light(layer, t, gradient);
            rgb = rgb * scattered + mirrored * colour.w;
        }
        rgb.extend(colour.w)
    }

    /// Two-sided Blinn-Phong: the factor on the tissue's colour, and the highlight.
    fn light(&self, layer: &FrameLayer, t: f32, gradient: Vec3) -> (Vec3, Vec3) {
        let frame = self.frame;
        let toward_eye = -self.ray.direction;
        let normal = gradient.normalize_or_zero() * if gradient.dot(toward_eye) < 0.0 { -1.0 } else { 1.0 };
        let surface = unit(gradient.length() / layer.classes.full_gradient);
        let (mut diffuse, mut specular) = (Vec3::ZERO, Vec3::ZERO);
        let mut shine = |toward: Vec3, colour: Vec3| {
            diffuse += colour * mix(FLAT_COSINE, normal.dot(toward).max(0.0), surface);
            let halfway = (toward + toward_eye).normalize_or_zero();
            specular += colour * surface * normal.dot(halfway).max(1e-6).powf(layer.shininess);
        };
        shine(toward_eye, frame.headlight / (1.0 + (t * frame.dimming_per_mm).powi(2)));
        frame.lights.iter().for_each(|light| shine(light.toward, light.colour));
        let open = layer.occlusion.as_ref().map_or(1.0, |occlusion| {
            let in_front = self.ray.at(t) + normal * surface * layer.occlusion_offset_mm;
            let occluded = unit(fraction(OCCLUSION_RANGE, occlusion.linear(occlusion.voxel(in_front))));
            1.0 - frame.ambient_occlusion * surface * occluded
        });
        (open * (layer.ambient + layer.diffuse * diffuse), open * layer.specular * specular)
    }

    /// The palette index of the shown label at a lattice sample, or 0.
    fn label(&self, mask: &FrameMask, index: f32) -> usize {
        let voxel = mask.cover.voxel(self.ray.at(self.t(index)));
        let label = mask.labels.nearest(voxel) as usize;
        if self.t(index) < self.span[1] && mask.cover.linear(voxel) > 0.5 && mask.palette[label][3] >= 0.0 {
            label
        } else {
            0
        }
    }

    /// The layer, its mask and the first lattice sample from `start` on that lies in a solid label.
    fn next_passage(&self, start: f32, as_mip: bool) -> Option<(usize, &'a FrameMask, f32)> {
        let (mut found, mut end) = (None, self.span[1]);
        for (number, layer) in self.frame.layers.iter().enumerate() {
            let Some(mask) = layer.solid_mask(as_mip) else { continue };
            let [enter, exit] = mask.cover.span(&self.ray);
            let mut index = start.max(self.index_after(enter.min(end)));
            while self.t(index) < exit.min(end) {
                let voxel = mask.cover.voxel(self.ray.at(self.t(index)));
                if mask.leaps.at(voxel) == 0 && self.label(mask, index) != 0 {
                    (found, end) = (Some((number, mask, index)), self.t(index));
                    break;
                }
                index += self.steps_in(mask.leaps.leap_mm(voxel, mask.cover.pace(&self.ray))) + 1.0;
            }
        }
        found
    }

    /// Where the mask's surface lies between a lattice sample and the one before; at the sample if it does not.
    fn crossing(&self, mask: &FrameMask, index: f32) -> f32 {
        let [a, b] = [index - 1.0, index].map(|at| mask.cover.linear(mask.cover.voxel(self.ray.at(self.t(at)))) - 0.5);
        let along = if a * b < 0.0 { a / (a - b) } else { 1.0 };
        self.t(index - 1.0 + along).min(self.span[1])
    }

    /// Follows one label from its `first` sample: its one colour, its largest value, and the first sample after it.
    fn pass_through(&self, layer: &FrameLayer, mask: &FrameMask, first: f32, entry: f32) -> (Vec4, f32, f32) {
        let label = self.label(mask, first);
        let (mut peak, mut index) = (f32::MIN, first);
        loop {
            peak = peak.max(layer.field.linear(self.voxel(layer, self.t(index))));
            index += 1.0;
            if self.label(mask, index) != label {
                break;
            }
        }
        // Where labels touch or the mask is cut open there is no gradient, and the surface counts as facing the eye.
        let gradient = mask.cover.gradient(mask.cover.voxel(self.ray.at(entry)));
        let facing = gradient.try_normalize().map_or(1.0, |normal| normal.dot(self.ray.direction).abs());
        let mut own = Vec4::from(mask.palette[label]);
        if mask.style == MaskStyle::Outline {
            own.w *= 1.0 - facing;
        }
        let mixed = layer.classes.project(peak).lerp(own, mask.k);
        ((mixed.truncate() * mix(MASK_AMBIENT, 1.0, facing)).extend(1.0) * mixed.w, peak, index)
    }
}
