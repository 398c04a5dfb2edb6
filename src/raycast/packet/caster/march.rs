//! Searching for visible tissue and compositing it.
//!
//! A sample takes long to arrive but several can be on their way at once. So rays step singly only while they are
//! in tissue; otherwise they leap without reading voxels, and then test a burst of segments.

use super::lanes::{F, M};
use super::trace::{Gathered, Mixture};
use super::{Packet, fetch};
use crate::raycast::reference::OPAQUE;
use crate::raycast::{Blend, FAR, FrameLayer, MAX_LAYERS};

/// The segments in a burst.
const BURST: usize = 6;
/// The bursts for which rays that have found tissue wait for the others.
const PATIENCE: usize = 2;

/// One layer's samples.
#[derive(Clone, Copy)]
pub struct Sample {
    pub t: F,
    pub value: F,
}

impl Sample {
    const NONE: Self = Self { t: F::ZERO, value: F::ZERO };

    #[inline(always)]
    fn set(&mut self, lanes: M, other: Self) {
        *self = Self { t: lanes.select(other.t, self.t), value: lanes.select(other.value, self.value) };
    }
}

/// One layer's state in the march.
#[derive(Clone, Copy)]
struct Track {
    number: usize,
    /// The rays for which the segment from `before` to `sample` waits to be shaded.
    visible: M,
    before: Sample,
    sample: Sample,
    /// Whether `sample` is where the rays are. It falls behind while the layer is empty.
    fresh: bool,
    /// The layer is known to be empty up to here.
    empty_until: F,
    burst: [Sample; BURST + 1],
    burst_visible: [M; BURST],
}

/// The state of the rays between two distances.
struct March<'a> {
    packet: &'a Packet<'a>,
    gathered: &'a mut Gathered,
    tracks: &'a mut [Track],
    from: F,
    to: F,
    /// Whether any layer can make an opaque ray clear again.
    fades: bool,
    index: F,
    opaque: M,
}

impl Packet<'_> {
    vectorised!(
        pub(super) fn march(&self, gathered: &mut Gathered, tracks: &mut Tracks, [from, to]: [F; 2], as_mip: bool) {
            let (mut count, mut fades) = (0, false);
            for (number, source) in
                self.sources.iter().enumerate().filter(|(_, source)| source.layer.composites(as_mip))
            {
                let track = &mut tracks.0[count];
                (track.number, track.visible, track.fresh, track.empty_until) = (number, M::NONE, false, F::ZERO);
                (count, fades) = (count + 1, fades | (source.layer.fade > 0.0));
            }
            let [start, end] = self.reach.tissue;
            let (tracks, index) = (&mut tracks.0[..count], self.index_after(from.max(start)) - 1.0);
            let to = to.min(end + self.frame.step_mm);
            March { packet: self, gathered, tracks, from, to, fades, index, opaque: M::NONE }.run();
        }
    );
}

/// Room for the layers' states, which is too large to clear for each packet.
pub struct Tracks([Track; MAX_LAYERS]);

impl Tracks {
    pub const NEW: Self = Self(
        [Track {
            number: 0,
            visible: M::NONE,
            before: Sample::NONE,
            sample: Sample::NONE,
            fresh: false,
            empty_until: F::ZERO,
            burst: [Sample::NONE; BURST + 1],
            burst_visible: [M::NONE; BURST],
        }; MAX_LAYERS],
    );
}

#[inline(always)]
fn is_clear(layer: &FrameLayer, least: F, most: F) -> M {
    let [a, b, c] = layer.classes.clear;
    let within = |[low, high]: [f32; 2]| least.gt(low) & most.lt(high);
    // The widest interval comes first, and is often the only one.
    if b[0] < b[1] { within(a) | within(b) | within(c) } else { within(a) }
}

/// The rays for which a segment may be visible, and those of them for which it is worth shading.
#[inline(always)]
fn judge(layer: &FrameLayer, a: Sample, b: Sample, opaque: M, peak: F) -> (M, M) {
    let visible = b.t.gt(a.t) & !is_clear(layer, a.value.min(b.value), a.value.max(b.value));
    match layer.fade > 0.0 {
        true => (visible, visible & (!opaque | b.value.share_of(layer.classes.display_range).gt(peak))),
        false => (visible, visible & !opaque),
    }
}

impl March<'_> {
    #[inline(always)]
    fn t(&self, index: F) -> F {
        self.packet.t(index).max(self.from).min(self.to)
    }

    #[inline(always)]
    fn going(&self) -> M {
        let going = self.t(self.index).lt(self.to);
        if self.fades { going } else { going & !self.opaque }
    }

    vectorised!(
        fn run(&mut self) {
            let mut found = M::NONE;
            loop {
                self.opaque = self.gathered.colour.a.ge(OPAQUE);
                found = if (found & self.going()).any() { self.step(self.going()) } else { M::NONE };
                // Rays that have found tissue wait only briefly, or each would wait in turn for all the others.
                let mut patience = PATIENCE;
                while patience > 0 && (self.going() & !found).any() {
                    found = found | self.seek(self.going() & !found);
                    patience -= usize::from(found.any());
                }
                if !found.any() {
                    return;
                }
                self.composite(found);
            }
        }

        /// Moves on by one segment, and tells which rays must shade it.
        #[inline]
        fn step(&mut self, lanes: M) -> M {
            let (packet, last_t) = (self.packet, self.t(self.index));
            self.index = self.index + lanes.keep(1.0.into());
            let (t, mut found) = (self.t(self.index), M::NONE);
            for track in &mut *self.tracks {
                if !(lanes & t.gt(track.empty_until)).any() {
                    (track.visible, track.fresh) = (M::NONE, false);
                    continue;
                }
                track.before = if track.fresh { track.sample } else { packet.samples(track.number, [last_t])[0] };
                ([track.sample], track.fresh) = (packet.samples(track.number, [t]), true);
                let (layer, peak) = (packet.sources[track.number].layer, self.gathered.peaks[track.number]);
                let (visible, worthwhile) = judge(layer, track.before, track.sample, self.opaque, peak);
                (track.visible, found) = (visible, found | worthwhile);
            }
            found
        }

        /// Leaps, then moves to the first segment of a burst that is worth shading, and tells which rays found one.
        #[inline]
        fn seek(&mut self, lanes: M) -> M {
            let lanes = self.leap(lanes);
            if !lanes.any() {
                return lanes;
            }
            let (packet, mut ts) = (self.packet, [F::ZERO; BURST + 1]);
            for (ahead, t) in ts.iter_mut().enumerate() {
                *t = self.t(self.index + ahead as f32);
            }
            let (mut worthwhile, mut sampled) = ([M::NONE; BURST], [false; MAX_LAYERS]);
            for (track, sampled) in self.tracks.iter_mut().zip(&mut sampled) {
                track.visible = track.visible & !lanes;
                *sampled = (lanes & ts[BURST].gt(track.empty_until)).any();
                if !*sampled {
                    track.fresh = false;
                    continue;
                }
                track.burst = packet.samples(track.number, ts);
                let (layer, peak) = (packet.sources[track.number].layer, self.gathered.peaks[track.number]);
                let values = track.burst.map(|sample| sample.value);
                let [least, most] =
                    values[1..].iter().fold([values[0]; 2], |[a, b], &value| [a.min(value), b.max(value)]);
                if !(lanes & !is_clear(layer, least, most)).any() {
                    track.burst_visible = [M::NONE; BURST];
                    continue;
                }
                for (n, worthwhile) in worthwhile.iter_mut().enumerate() {
                    let verdict = judge(layer, track.burst[n], track.burst[n + 1], self.opaque, peak);
                    (track.burst_visible[n], *worthwhile) = (verdict.0, *worthwhile | verdict.1);
                }
            }
            // For each segment, the rays that stop at it.
            let (mut stops, mut passing) = ([M::NONE; BURST], lanes);
            for (stop, worthwhile) in stops.iter_mut().zip(worthwhile) {
                self.index = self.index + passing.keep(1.0.into());
                (*stop, passing) = (passing & worthwhile, passing & !worthwhile);
            }
            let found = lanes & !passing;
            for (track, _) in self.tracks.iter_mut().zip(sampled).filter(|(_, sampled)| *sampled) {
                // Rays that wait are at the burst's first sample.
                (track.sample, track.fresh) = (track.burst[0], true);
                track.sample.set(passing, track.burst[BURST]);
                if found.any() {
                    for (n, &stop) in stops.iter().enumerate() {
                        track.before.set(stop, track.burst[n]);
                        track.sample.set(stop, track.burst[n + 1]);
                        track.visible = track.visible | (stop & track.burst_visible[n]);
                    }
                }
            }
            found
        }

        /// Leaps until a ray reaches an occupied block, and tells which rays have not ended.
        #[inline]
        fn leap(&mut self, mut lanes: M) -> M {
            let packet = self.packet;
            loop {
                let (t, lattice_t, mut until) = (self.t(self.index), packet.t(self.index), F::from(FAR));
                for track in &mut *self.tracks {
                    let next = (lattice_t + packet.sources[track.number].probe_mm).max(t).min(self.to);
                    if (lanes & next.ge(track.empty_until)).any() {
                        track.empty_until = track.empty_until.max(packet.empty_until(track.number, t, next));
                    }
                    let mut idle_until = track.empty_until;
                    if self.fades && self.opaque.any() {
                        let lower_until = packet.lower_until(track.number, next, self.gathered.peaks[track.number]);
                        idle_until = idle_until.max(self.opaque.keep(lower_until));
                    }
                    until = until.min(idle_until);
                }
                let landing = packet.steps_in(until - packet.base);
                let (ended, gains) = (until.ge(self.to), landing.gt(self.index));
                self.index = (lanes & (ended | gains)).select(landing + ended.keep(2.0.into()), self.index);
                lanes = lanes & !ended;
                if !lanes.any() || (lanes & !gains).any() {
                    return lanes;
                }
            }
        }

        /// Mixes the layers' segments and lays them behind the rest.
        #[inline]
        fn composite(&mut self, found: M) {
            let packet = self.packet;
            let (blend, mut mixture, mut keep) = (packet.frame.blend, Mixture::EMPTY, F::from(1.0));
            for track in &*self.tracks {
                let mut lanes = found & track.visible;
                if blend == Blend::Priority {
                    lanes = lanes & mixture.alpha.eq(0.0);
                }
                if !lanes.any() {
                    continue;
                }
                let colour = packet.segment(track.number, lanes, track.before, track.sample);
                mixture.add(blend, colour);
                let (layer, peak) = (packet.sources[track.number].layer, &mut self.gathered.peaks[track.number]);
                if layer.fade > 0.0 {
                    let level = colour.a.gt(0.0).keep(track.sample.value.share_of(layer.classes.display_range));
                    keep = keep * (1.0 - layer.fade * (level - *peak).max(0.0));
                    *peak = peak.max(level);
                }
            }
            let colour = if self.tracks.len() == 1 { mixture.sum } else { mixture.colour(blend) };
            self.gathered.colour = self.gathered.colour.before(keep, colour);
        }
    );
}

impl Packet<'_> {
    vectorised!(
        /// A layer's samples, each moved into the stretch of the ray that lies inside it.
        #[inline]
        pub(super) fn samples<const N: usize>(&self, number: usize, ts: [F; N]) -> [Sample; N] {
            let (course, volume) = (&self.courses[number], &self.sources[number].volume);
            let (mut samples, mut voxels) = ([Sample::NONE; N], [course.origin; N]);
            for n in 0..N {
                samples[n].t = ts[n].max(course.enter).min(course.exit);
                voxels[n] = course.at(samples[n].t);
            }
            if self.frame.cubic {
                samples.iter_mut().zip(voxels).for_each(|(sample, voxel)| sample.value = volume.cubic(voxel));
            } else {
                samples.iter_mut().zip(volume.linear(&voxels)).for_each(|(sample, value)| sample.value = value);
            }
            samples
        }
    );

    /// How far a layer adds nothing to rays whose sample is at `t`, and whose next one is not before `next`.
    ///
    /// Leaps start from `next`, since the last one ended just short of a block's border. The two blocks touch, so
    /// if both are empty their values lie in one clear interval.
    #[inline(always)]
    fn empty_until(&self, number: usize, t: F, next: F) -> F {
        let (source, course) = (&self.sources[number], &self.courses[number]);
        let (leaps, next) = (&*source.layer.classes.leaps, next.max(course.enter).min(course.exit));
        let (_, here) = fetch::block(leaps, source.volume.clamp(course.at(t.max(course.enter))));
        let voxel = source.volume.clamp(course.at(next));
        let (cell, there) = fetch::block(leaps, voxel);
        let distance = fetch::byte(&leaps.cells, there);
        let empty = distance.min(fetch::byte(&leaps.cells, here)).gt(0.0);
        let until = empty.select(next + course.exit_mm(voxel, cell, leaps.edge, distance), course.enter);
        until.max(t).ge(course.exit).select(FAR, until)
    }

    /// How far from `next` on a layer has no new maximum to show through an opaque ray.
    #[inline(always)]
    fn lower_until(&self, number: usize, next: F, peak: F) -> F {
        let (source, course) = (&self.sources[number], &self.courses[number]);
        let (layer, blocks) = (source.layer, &source.layer.ranges.blocks);
        if layer.fade == 0.0 {
            return FAR.into();
        }
        let next = next.max(course.enter).min(course.exit);
        let voxel = source.volume.clamp(course.at(next));
        let (cell, at) = fetch::block(blocks, voxel);
        let lower = peak.ge(fetch::bound(&layer.ranges, at, true).share_of(layer.classes.display_range));
        peak.ge(1.0).select(FAR, lower.keep(next + course.exit_mm(voxel, cell, blocks.edge, 1.0)))
    }
}
