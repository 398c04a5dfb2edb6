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

        /// The first lattice sample after `index` that does not lie in the label, or the next one if that is 0.
        fn first_outside(&self, number: usize, mask: &MaskSource, label: F, mut index: F) -> F {
            let (course, last) = (&self.mask_courses[number], self.index_after(self.span[1]) - 2.0);
            let (mut after, mut inside) = (index + 1.0, label.gt(0.0));
            while inside.any() {
                if let Some(cores) = mask.cores {
                    let voxel = mask.cover.clamp(course.at(self.t(index)));
                    let (cell, at) = fetch::block(cores, voxel);
                    let steps = self.steps_in(course.exit_mm(voxel, cell, cores.edge, fetch::byte(&cores.cells, at)));
                    index = (index + steps).min(last).max(index);
                }
                // All rays move on, so that a sample need not wait for the verdict on the one before.
                let ts = self.run::<BURST>(index + 1.0);
                let voxels = course.at_each(ts);
                for (n, cover) in mask.cover.linear(&voxels).into_iter().enumerate() {
                    index = index + 1.0;
                    after = inside.select(index, after);
                    inside = inside & ts[n].lt(self.span[1]) & cover.gt(0.5);
                    if !mask.sole_label {
                        inside = inside & mask.labels.nearest_byte(voxels[n]).eq(label);
                    }
                }
            }
            after
        }

        /// A value that acts as the largest of the lattice samples from `index` until `after` does.
        fn peak(&self, number: usize, lanes: M, [mut index, after]: [F; 2]) -> F {
            let (source, course) = (&self.sources[number], &self.courses[number]);
            let ranges = &*source.layer.ranges;
            let [start, enough] = if source.layer.fade > 0.0 { [f32::MIN, f32::MAX] } else { source.telling };
            let (mut peak, last_t) = (F::from(start), self.t(after - 1.0));
            loop {
                let going = lanes & index.lt(after) & peak.lt(enough);
                if !going.any() {
                    return peak;
                }
                let voxel = source.volume.clamp(course.at(self.t(index)));
                let (cell, at) = fetch::block(&ranges.blocks, voxel);
                let promising = going & fetch::bound(ranges, at, true).gt(peak);
                let mut steps = self.steps_in(course.exit_mm(voxel, cell, ranges.blocks.edge, 1.0)) + 1.0;
                if promising.any() {
                    let mut ts = self.run::<{ 2 * BURST }>(index);
                    for t in &mut ts {
                        *t = t.min(last_t);
                    }
                    for value in source.volume.linear(&course.at_each(ts)) {
                        peak = peak.max(value);
                    }
                    steps = (!promising).keep(steps).max(2.0 * BURST as f32);
                }
                index = index + steps;
            }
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
            let after = self.first_outside(number, mask, label, first);
            let peak = self.peak(number, lanes, [first, after]);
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
