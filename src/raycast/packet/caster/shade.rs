//! The colour of a segment of tissue.

use super::lanes::{F, M, Rgba, V};
use super::march::Sample;
use super::{Packet, Source, fetch};
use crate::raycast::reference::{CONTOUR_EXTINCTION, FLAT_COSINE, OCCLUSION_RANGE, SUBSTEPS, TINT_RANGE};
use crate::raycast::{FAR, MaskStyle, Mode};
use crate::transfer::SecondAxis;
use std::f32::consts::LOG2_E;

impl Packet<'_> {
    vectorised!(
        /// Clear outside `lanes`.
        pub(super) fn segment(&self, number: usize, lanes: M, a: Sample, b: Sample) -> Rgba {
            let (source, course) = (&self.sources[number], &self.courses[number]);
            let (layer, classes) = (source.layer, &*source.layer.classes);
            let length_mm = (b.t - a.t).min(self.frame.step_mm);
            let middle = b.t - length_mm * 0.5;
            let contour = layer.mode == Mode::Contour;
            let gradient_first = contour || classes.second == SecondAxis::Gradient;
            let mut gradient = if gradient_first { source.volume.gradient(course.at(middle)) } else { V::ZERO };
            let second = match (&source.mask_distance, classes.second) {
                (Some(distance), _) => distance.sample(self.at(middle).moved(&distance.field.voxel_from_patient)),
                (None, SecondAxis::Gradient) => gradient.length(),
                (None, _) => FAR.into(),
            };
            let (mut thickness_mm, mut most_extinction) =
                (lanes.keep(length_mm) * (layer.weight / SUBSTEPS as f32), FAR);
            if contour {
                let length = gradient.length();
                let edge_on = 1.0 - gradient.dot(self.direction).abs() / length.max(1e-30);
                let root = edge_on * edge_on * (length / (4.0 * classes.full_gradient)).unit();
                (thickness_mm, most_extinction) = (thickness_mm * root * root, CONTOUR_EXTINCTION);
            }

            let (row, exponent) = (fetch::texel(&classes.rows, second), thickness_mm * -LOG2_E);
            let along = |substep: usize| (substep as f32 + 0.5) / SUBSTEPS as f32;
            // In stages, so that the substeps overlap in the processor.
            let mut texels = [Rgba::ZERO; SUBSTEPS];
            for (substep, texel) in texels.iter_mut().enumerate() {
                let column = fetch::texel(&classes.columns, a.value.mix(b.value, along(substep)));
                *texel = fetch::colour(&classes.texels, row.mul_add(classes.columns.count as u32, column));
            }
            for texel in &mut texels {
                texel.a = 1.0 - (texel.a.min(most_extinction) * exponent).exp2();
            }
            let (mut colour, mut depth) = (Rgba::ZERO, F::ZERO);
            for (substep, texel) in texels.iter().enumerate() {
                let share = (1.0 - colour.a) * texel.a;
                colour = Rgba { rgb: texel.rgb.mul_add(share, colour.rgb), a: colour.a + share };
                depth = share.mul_add(along(substep), depth);
            }
            let shown = lanes & colour.a.gt(0.0);
            if !shown.any() {
                return Rgba::ZERO;
            }

            let t = b.t - shown.keep(length_mm * (1.0 - depth / colour.a));
            if let Some(mask) = source.mask.as_ref().filter(|mask| mask.mask.style == MaskStyle::Tint) {
                let course = &self.mask_courses[number];
                if (shown & t.gt(course.enter) & t.lt(course.exit)).any() {
                    let strength = mask.cover.sample(course.at(t)).share_of(TINT_RANGE);
                    if strength.gt(0.0).any() {
                        let label =
                            fetch::colour(&mask.mask.palette, mask.labels.nearest_byte(course.at(t)).truncate());
                        colour.rgb = colour.rgb.mix(label.rgb * colour.a, label.a.max(0.0) * strength);
                    }
                }
            }
            if layer.shade {
                if !gradient_first {
                    gradient = source.volume.gradient(course.at(t));
                }
                let (scattered, mirrored) = self.light(source, t, gradient);
                colour.rgb = colour.rgb.mul_add(scattered, mirrored * colour.a);
            }
            colour.only(shown)
        }
    );

    #[inline(always)]
    fn at(&self, t: F) -> V {
        self.direction.mul_add(t, self.origin)
    }

    vectorised!(
        #[inline]
        fn light(&self, source: &Source, t: F, gradient: V) -> (V, V) {
            let (frame, layer) = (self.frame, source.layer);
            let (length, along) = (gradient.length(), gradient.dot(self.direction));
            let scale = 1.0 / length.max(1e-30);
            let normal = gradient * (scale * along.gt(0.0).select(-1.0, 1.0));
            let surface = (length * (1.0 / layer.classes.full_gradient)).unit();
            let scattered = |cosine: F| F::from(FLAT_COSINE).mix(cosine.max(0.0), surface);
            let mirrored = |cosine: F| surface * (cosine.max(1e-6).min(1.0).log2() * layer.shininess).exp2();

            let (facing, dimming) = (along.abs() * scale, t * frame.dimming_per_mm);
            let headlight = V::from(frame.headlight) * (1.0 / dimming.mul_add(dimming, 1.0));
            let (mut diffuse, mut specular) = (headlight * scattered(facing), headlight * mirrored(facing));
            for light in &frame.lights {
                let halfway = V::from(light.toward) - self.direction;
                diffuse = V::from(light.colour).mul_add(scattered(normal.dot(light.toward)), diffuse);
                let cosine = normal.dot(halfway) / halfway.length().max(1e-30);
                specular = V::from(light.colour).mul_add(mirrored(cosine), specular);
            }
            let mut open = F::from(1.0);
            if let Some(occlusion) = &source.occlusion {
                let in_front = normal.mul_add(surface * layer.occlusion_offset_mm, self.at(t));
                let occluded = occlusion.sample(in_front.moved(&occlusion.field.voxel_from_patient));
                open = 1.0 - frame.ambient_occlusion * surface * occluded.share_of(OCCLUSION_RANGE);
            }
            (diffuse.mul_add(layer.diffuse, layer.ambient) * open, specular * layer.specular * open)
        }
    );
}
