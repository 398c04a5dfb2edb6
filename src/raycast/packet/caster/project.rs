//! Maximum, minimum and mean projection.

use super::lanes::F;
use super::march::Sample;
use super::{Packet, fetch};
use crate::raycast::Mode;

/// Samples taken in a row once a block may hold a new extreme. They do not wait for one another.
const BURST: usize = 8;

impl Packet<'_> {
    vectorised!(
        /// A value that is projected to the same colour as the reference's.
        pub(super) fn project(&mut self, number: usize, mode: Mode) -> F {
            if mode == Mode::Mean { self.mean(number) } else { self.extreme(number, mode != Mode::Minip) }
        }

        fn mean(&self, number: usize) -> F {
            let course = &self.courses[number];
            let ([mut last], mut sum) = (self.samples(number, [course.enter]), F::ZERO);
            let mut index = self.index_after(course.enter);
            while last.t.lt(course.exit).any() {
                for sample in self.samples(number, self.run::<BURST>(index)) {
                    (sum, last) = ((last.value + sample.value).mul_add(sample.t - last.t, sum), sample);
                }
                index = index + BURST as f32;
            }
            sum / (2.0 * (course.exit - course.enter))
        }

        fn extreme(&mut self, number: usize, highest: bool) -> F {
            let (source, course) = (&self.sources[number], &self.courses[number]);
            let ranges = &*source.layer.ranges;
            let (sign, [start, enough]) =
                if highest { (1.0, source.telling) } else { (-1.0, [-source.telling[1], -source.telling[0]]) };
            let (mut best, mut best_t) = (F::from(start), course.enter);
            let take = |samples: &[Sample], best: &mut F, best_t: &mut F| {
                for sample in samples {
                    let value = sign * sample.value;
                    (*best, *best_t) = (best.max(value), value.gt(*best).select(sample.t, *best_t));
                }
            };
            // The ends, and the samples where the neighbours' extremes lay, which rule out most blocks at once.
            let [a, b, c] = self.run(self.index_after(self.extremes_mm[number]) - 2.0);
            take(&self.samples(number, [course.enter, course.exit, a, b, c]), &mut best, &mut best_t);
            let mut index = self.index_after(course.enter);
            loop {
                let t = self.t(index);
                let going = t.lt(course.exit) & best.lt(enough);
                if !going.any() {
                    break;
                }
                let voxel = source.volume.clamp(course.at(t));
                let (cell, at) = fetch::block(&ranges.blocks, voxel);
                let promising = going & (sign * fetch::bound(ranges, at, highest)).gt(best);
                let mut steps = self.steps_in(course.exit_mm(voxel, cell, ranges.blocks.edge, 1.0)) + 1.0;
                if promising.any() {
                    take(&self.samples(number, self.run::<BURST>(index)), &mut best, &mut best_t);
                    steps = (!promising).keep(steps).max(BURST as f32);
                }
                index = index + steps;
            }
            self.extremes_mm[number] = best_t;
            sign * best
        }
    );
}
