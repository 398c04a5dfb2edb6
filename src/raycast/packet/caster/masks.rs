//! Passages through solid masks.

use super::lanes::{F, M, Rgba};
use super::{MaskSource, Packet, fetch};
use crate::raycast::MaskStyle;
use crate::raycast::reference::MASK_AMBIENT;

/// Samples taken in a row inside a label.
const BURST: usize = 4;

/// The next passage of each ray.
pub struct Passages {
    /// The number of the mask's layer, or -1 if there is no passage.
    pub owner: F,
    /// The first lattice sample inside.
    pub first: F,
    /// Where it begins, or else where the ray ends.
    pub entry: F,
}

impl Packet<'_> {
    vectorised!(
        /// 0 outside `lanes`.
        #[inline]
        fn label(&self, number: usize, mask: &MaskSource, lanes: M, index: F) -> F {
            let voxel = self.mask_courses[number].at(self.t(index));
            let inside = lanes & self.t(index).lt(self.span[1]) & mask.cover.sample(voxel).gt(0.5);
            match mask.sole_label {
                _ if !inside.any() => F::ZERO,
                true => inside.keep(1.0.into()),
                false => {
                    let label = mask.labels.nearest_byte(voxel);
                    (inside & fetch::colour(&mask.mask.palette, label.truncate()).a.ge(0.0)).keep(label)
                }
            }
        }

        pub(super) fn next_passages(&self, start: F, as_mip: bool) -> Passages {
            let mut passages = Passages { owner: F::from(-1.0), first: F::ZERO, entry: self.span[1] };
            let ([near, far], mut end) = (self.reach.masks, self.span[1]);
            if near >= far {
                return passages;
            }
            end = end.min(far);
            for (number, source) in self.sources.iter().enumerate() {
                let (Some(mask), Some(_)) = (&source.mask, source.layer.solid_mask(as_mip)) else { continue };
                let (course, leaps) = (&self.mask_courses[number], &*mask.mask.leaps);
                let (mut index, mut found) = (start.max(self.index_after(course.enter.max(near))), M::NONE);
                loop {
                    let searching = self.t(index).lt(course.exit.min(end)) & !found;
                    if !searching.any() {
                        break;
                    }
                    let voxel = mask.cover.clamp(course.at(self.t(index)));
                    let (cell, at) = fetch::block(leaps, voxel);
                    let distance = fetch::byte(&leaps.cells, at);
                    let near = searching & distance.eq(0.0);
                    if near.any() {
                        found = found | self.label(number, mask, near, index).gt(0.0);
                    }
                    let steps = self.steps_in(course.exit_mm(voxel, cell, leaps.edge, distance)) + 1.0;
                    index = index + (searching & !found).keep(steps);
                }
                if found.any() {
                    end = found.select(self.t(index), end);
                    passages = Passages {
                        owner: found.select(number as f32, passages.owner),
                        first: found.select(index, passages.first),
                        entry: found.select(self.crossing(number, mask, index), passages.entry),
                    };
                }
            }
            passages
        }

        pub(super) fn crossing(&self, number: usize, mask: &MaskSource, index: F) -> F {
            let excess = |index: F| mask.cover.sample(self.mask_courses[number].at(self.t(index))) - 0.5;
            let (a, b) = (excess(index - 1.0), excess(index));
            self.t(index - 1.0 + (a * b).lt(0.0).select(a / (a - b), 1.0)).min(self.span[1])
        }

        /// The colour is clear outside `lanes`.
        pub(super) fn pass_through(
            &self,
            number: usize,
            mask: &MaskSource,
            lanes: M,
            first: F,
            entry: F,
        ) -> (Rgba, F, F) {
            let (source, label) = (&self.sources[number], self.label(number, mask, lanes, first));
            let (mut peak, mut after, mut inside) = (F::from(f32::MIN), first, lanes);
            // All rays move on in bursts, so that a sample need not wait for the verdict on the one before.
            let mut index = first;
            while inside.any() {
                let (ts, next_ts) = (self.run::<BURST>(index), self.run::<BURST>(index + 1.0));
                let values = source.volume.linear(&self.courses[number].at_each(ts));
                let voxels = self.mask_courses[number].at_each(next_ts);
                let covers = mask.cover.linear(&voxels);
                for n in 0..BURST {
                    peak = inside.select(peak.max(values[n]), peak);
                    index = index + 1.0;
                    after = inside.select(index, after);
                    inside = inside & next_ts[n].lt(self.span[1]) & covers[n].gt(0.5) & label.gt(0.0);
                    if !mask.sole_label {
                        inside = inside & mask.labels.nearest_byte(voxels[n]).eq(label);
                    }
                }
            }
            let gradient = mask.cover.gradient(self.mask_courses[number].at(entry));
            let length = gradient.length();
            let facing = length.gt(0.0).select(gradient.dot(self.direction).abs() / length, 1.0);
            let mut own = fetch::colour(&mask.mask.palette, label.truncate());
            if mask.mask.style == MaskStyle::Outline {
                own.a = own.a * (1.0 - facing);
            }
            let classes = &source.layer.classes;
            let tissue = fetch::colour(&classes.projected, fetch::texel(&classes.columns, peak));
            let a = tissue.a.mix(own.a, mask.mask.k);
            let rgb = tissue.rgb.mix(own.rgb, mask.mask.k) * (facing.mul_add(1.0 - MASK_AMBIENT, MASK_AMBIENT) * a);
            (Rgba { rgb, a }.only(lanes), peak, after)
        }
    );
}
