//! Putting tissue, masks and projections together into finished pixels.

use super::lanes::{F, LANES, Rgba};
use super::march::Tracks;
use super::{Packet, Source, fetch};
use crate::raycast::reference::{MASK_FADE, OPAQUE};
use crate::raycast::{Blend, FAR, MAX_LAYERS};

/// Mixes colours that lie at one place, given in order of priority.
pub struct Mixture {
    pub sum: Rgba,
    pub alpha: F,
}

impl Mixture {
    pub const EMPTY: Self = Self { sum: Rgba::ZERO, alpha: F::ZERO };

    #[inline(always)]
    pub fn add(&mut self, blend: Blend, colour: Rgba) {
        let clear = 1.0 - self.alpha;
        self.sum = self.sum.plus(if blend == Blend::Priority { clear } else { F::from(1.0) }, colour);
        self.alpha = clear.mul_add(colour.a, self.alpha);
    }

    #[inline(always)]
    pub fn colour(&self, blend: Blend) -> Rgba {
        let scale = if blend == Blend::Weight { self.alpha / self.sum.a.max(1e-20) } else { F::from(1.0) };
        Rgba { rgb: self.sum.rgb * scale, a: self.alpha }
    }
}

/// What the rays have gathered so far.
pub struct Gathered {
    pub colour: Rgba,
    pub peaks: [F; MAX_LAYERS],
}

impl Packet<'_> {
    vectorised!(
        /// The finished pixels.
        pub(super) fn cast(&mut self, tracks: &mut Tracks) -> [u32; LANES] {
            let frame = self.frame;
            let mut colour = Rgba::ZERO;
            for (as_mip, share) in [(false, 1.0 - frame.toward_mip), (true, frame.toward_mip)] {
                if share > 0.0 {
                    colour = colour.plus(share.into(), self.trace(tracks, as_mip));
                }
            }
            let alpha = colour.rgb.most().max(colour.a).unit();
            let mut rgb = (colour.rgb - alpha * 0.5).mul_add(frame.contrast, alpha * 0.5).max(0.0).min(alpha);
            if frame.inverted {
                rgb = rgb + (alpha - rgb.most() - rgb.least());
            }
            let byte = |channel: F| channel.mul_add(255.0, 0.5).truncate();
            byte(alpha).mul_add(1 << 24, byte(rgb.z).mul_add(1 << 16, byte(rgb.y).mul_add(1 << 8, byte(rgb.x)))).lanes()
        }

        fn trace(&mut self, tracks: &mut Tracks, as_mip: bool) -> Rgba {
            let (mut gathered, mut masks) = (Gathered { colour: Rgba::ZERO, peaks: [F::ZERO; MAX_LAYERS] }, Rgba::ZERO);
            let (mut from, mut index) = (self.span[0], F::from(1.0));
            let any_composites = self.sources.iter().any(|source| source.layer.composites(as_mip));
            loop {
                let passages = self.next_passages(index, as_mip);
                let to = passages.entry.max(from);
                if any_composites {
                    self.march(&mut gathered, tracks, [from, to], as_mip);
                }
                if !passages.owner.ge(0.0).any() {
                    break;
                }
                // Rays with no passage have ended.
                (from, index) = (self.span[1], F::from(FAR));
                for (number, source) in self.sources.iter().enumerate() {
                    let lanes = passages.owner.eq(number as f32);
                    let Some(mask) = source.mask.as_ref().filter(|_| lanes.any()) else { continue };
                    let (sample, peak, after) = self.pass_through(number, mask, lanes, passages.first, to);
                    let keep = 1.0 - MASK_FADE * sample.a;
                    (gathered.colour, masks) = (gathered.colour.before(keep, sample), masks.before(keep, sample));
                    let level = lanes.keep(peak.share_of(source.layer.classes.display_range));
                    gathered.peaks[number] = gathered.peaks[number].max(level);
                    from = lanes.select(self.crossing(number, mask, after), from);
                    index = lanes.select(after, index);
                }
            }
            let tissue = gathered.colour.times(gathered.colour.a.ge(OPAQUE).select(1.0 / gathered.colour.a, 1.0));

            let (blend, mut projections, mut any_projects) = (self.frame.blend, Mixture::EMPTY, false);
            for (number, Source { layer, .. }) in self.sources.iter().enumerate() {
                if layer.tissue && !layer.composites(as_mip) {
                    any_projects = true;
                    let value = self.project(number, layer.mode_in(as_mip));
                    let texel = fetch::colour(&layer.classes.projected, fetch::texel(&layer.classes.columns, value));
                    let a = self.courses[number].enter.lt(self.courses[number].exit).keep(texel.a * layer.weight);
                    projections.add(blend, Rgba { rgb: texel.rgb * a, a });
                }
            }
            if !any_projects {
                return tissue;
            }
            if any_composites {
                projections.add(blend, tissue);
            }
            masks.before(1.0.into(), projections.colour(blend))
        }
    );
}
