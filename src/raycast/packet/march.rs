//! Searching for visible tissue and compositing it.

use super::lanes::{F, M};
use super::{Gathered, Mixture, Packet, fetch};
use crate::raycast::reference::OPAQUE;
use crate::raycast::{Blend, FAR, MAX_LAYERS};

/// One layer's samples.
#[derive(Clone, Copy)]
pub struct Sample {
    pub t: F,
    pub value: F,
}

/// One layer's state in the march.
#[derive(Clone, Copy)]
struct Track {
    number: usize,
    before: Sample,
    sample: Sample,
    /// The rays for which the segment between the two waits to be shaded.
    visible: M,
}

impl Packet<'_> {
    #[target_feature(enable = "avx2,fma")]
    pub(super) fn march(&self, gathered: &mut Gathered, [from, to]: [F; 2], as_mip: bool) {
        let nowhere = Sample { t: F::ZERO, value: F::ZERO };
        let mut tracks = [Track { number: 0, before: nowhere, sample: nowhere, visible: M::NONE }; MAX_LAYERS];
        let mut count = 0;
        for (number, _) in self.sources.iter().enumerate().filter(|(_, source)| source.layer.composites(as_mip)) {
            (tracks[count].number, tracks[count].sample) = (number, self.sample(number, from));
            count += 1;
        }
        // With a known length the loops unroll, and a lone layer's state stays in registers.
        match count {
            1 => self.march_tracks(gathered, [from, to], [tracks[0]]),
            _ => self.march_tracks(gathered, [from, to], &mut tracks[..count]),
        }
    }

    #[target_feature(enable = "avx2,fma")]
    #[inline]
    fn sample(&self, number: usize, t: F) -> Sample {
        let course = &self.courses[number];
        let t = t.max(course.enter).min(course.exit);
        Sample { t, value: self.value(&self.sources[number].volume, course.at(t)) }
    }

    #[target_feature(enable = "avx2,fma")]
    fn march_tracks(&self, gathered: &mut Gathered, [from, to]: [F; 2], mut tracks: impl AsMut<[Track]>) {
        let tracks = tracks.as_mut();
        let fades = tracks.iter().any(|track| self.sources[track.number].layer.fade > 0.0);
        let (mut t, mut index) = (from, self.index_after(from) - 1.0);
        loop {
            let opaque = gathered.colour.a.ge(OPAQUE);
            let mut searching = if fades { t.lt(to) } else { t.lt(to) & !opaque };
            let mut found = M::NONE;
            while searching.any() {
                let mut leap_mm = to - t + self.frame.step_mm;
                for track in &*tracks {
                    leap_mm = leap_mm.min(self.leap_mm(track.number, t, opaque, gathered.peaks[track.number]));
                }
                index = index + searching.keep(self.steps_in(leap_mm).max(1.0));
                t = searching.select(self.t(index).min(to), t);
                let (mut any_visible, mut rising) = (M::NONE, M::NONE);
                for track in &mut *tracks {
                    let layer = self.sources[track.number].layer;
                    // A ray that waits takes the same sample again, and keeps the one before.
                    let a = Sample {
                        t: searching.select(track.sample.t, track.before.t),
                        value: searching.select(track.sample.value, track.before.value),
                    };
                    let b = self.sample(track.number, t);
                    let (least, most) = (a.value.min(b.value), a.value.max(b.value));
                    let mut visible = b.t.gt(a.t);
                    for [low, high] in layer.classes.clear {
                        visible = visible & !(least.gt(low) & most.lt(high));
                    }
                    if layer.fade > 0.0 {
                        let level = b.value.share_of(layer.classes.display_range);
                        rising = rising | (visible & level.gt(gathered.peaks[track.number]));
                    }
                    (track.before, track.sample, track.visible) = (a, b, visible);
                    any_visible = any_visible | visible;
                }
                found = found | (searching & any_visible & (rising | !opaque));
                searching = searching & !found & t.lt(to);
            }
            if !found.any() {
                return;
            }
            self.composite(gathered, tracks, found);
        }
    }

    /// Mixes the layers' segments and lays them behind the rest.
    #[target_feature(enable = "avx2,fma")]
    #[inline]
    fn composite(&self, gathered: &mut Gathered, tracks: &[Track], found: M) {
        let (blend, mut mixture, mut keep) = (self.frame.blend, Mixture::EMPTY, F::from(1.0));
        for track in tracks {
            let mut lanes = found & track.visible;
            if blend == Blend::Priority {
                lanes = lanes & mixture.alpha.eq(0.0);
            }
            if !lanes.any() {
                continue;
            }
            let colour = self.segment(track.number, lanes, track.before, track.sample);
            mixture.add(blend, colour);
            let (layer, peak) = (self.sources[track.number].layer, &mut gathered.peaks[track.number]);
            if layer.fade > 0.0 {
                let level = colour.a.gt(0.0).keep(track.sample.value.share_of(layer.classes.display_range));
                keep = keep * (1.0 - layer.fade * (level - *peak).max(0.0));
                *peak = peak.max(level);
            }
        }
        gathered.colour = gathered.colour.before(keep, mixture.colour(blend));
    }

    #[inline(always)]
    fn leap_mm(&self, number: usize, t: F, opaque: M, peak: F) -> F {
        let (source, course) = (&self.sources[number], &self.courses[number]);
        let (layer, leaps) = (source.layer, &*source.layer.classes.leaps);
        let voxel = source.volume.clamp(course.at(t));
        let (cell, at) = fetch::block(leaps, voxel);
        let mut leap_mm = course.exit_mm(voxel, cell, leaps.edge, fetch::distance(leaps, at));
        let mut ended = opaque;
        if layer.fade > 0.0 && opaque.any() {
            let blocks = &layer.ranges.blocks;
            let (cell, at) = fetch::block(blocks, voxel);
            let lower = peak.ge(fetch::bound(&layer.ranges, at, true).share_of(layer.classes.display_range));
            leap_mm = leap_mm.max((opaque & lower).keep(course.exit_mm(voxel, cell, blocks.edge, 1.0)));
            ended = opaque & peak.ge(1.0);
        }
        (ended | t.ge(course.exit)).select(FAR, t.lt(course.enter).select(course.enter - t, leap_mm))
    }
}
