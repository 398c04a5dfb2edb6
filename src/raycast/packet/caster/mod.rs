//! The ray caster of `reference.rs` for packets of rays.
//!
//! Functions have the names of the ones they follow. Each ray keeps its own place on its own lattice; the packet
//! searches until all its rays have something to shade or have ended, and then shades them together.

mod beams;
mod course;
mod fetch;
mod lanes;
mod march;
mod masks;
mod project;
mod shade;
mod trace;

use super::{SHAPE, is_available};
use crate::raycast::packet::Caster;
use crate::raycast::reference::{JITTER, MOST_SAMPLES};
use crate::raycast::{Blocks, FAR, Field, Frame, FrameLayer, FrameMask, Lens, MAX_LAYERS, Projection};
use beams::{Reach, TILE};
use course::Course;
use fetch::Sampler;
use glam::{Vec2, Vec3};
use lanes::{F, I, LANES, V};
use march::Tracks;
use std::array::from_fn;

/// A frame that this processor can draw in packets.
pub struct Packets<'a> {
    frame: &'a Frame,
    sources: Vec<Source<'a>>,
}

/// A layer and samplers of its fields.
struct Source<'a> {
    layer: &'a FrameLayer,
    volume: Sampler<'a>,
    occlusion: Option<Sampler<'a>>,
    mask_distance: Option<Sampler<'a>>,
    mask: Option<MaskSource<'a>>,
    /// A step, or less if a step could pass over a whole block.
    probe_mm: f32,
    /// All values below the first of these are projected to one colour, and so are all above the second.
    telling: [f32; 2],
}

struct MaskSource<'a> {
    mask: &'a FrameMask,
    cover: Sampler<'a>,
    labels: Sampler<'a>,
    /// Present if rays pass through the mask.
    cores: Option<&'a Blocks<u8>>,
    /// Whether there is just one label and it is shown, so that `labels` need not be read.
    sole_label: bool,
}

impl Caster for Packets<'_> {
    fn draw(&self, lens: &Lens, top: usize, width: usize, limits_mm: Option<&[f32]>, pixels: &mut [[u8; 4]]) {
        // SAFETY: `new` has found the instructions.
        unsafe { self.draw_rows(lens, top, width, limits_mm, pixels) }
    }
}

impl<'a> Packets<'a> {
    /// `None` if the processor lacks the instructions or a volume does not suit them.
    pub fn new(frame: &'a Frame) -> Option<Self> {
        // SAFETY: the instructions have just been found.
        is_available().then(|| unsafe { Self::with_samplers(frame) })?
    }

    vectorised!(
        fn with_samplers(frame: &'a Frame) -> Option<Self> {
            let optional = |field: &'a Option<Field>| field.as_ref().map_or(Some(None), |f| Sampler::new(f).map(Some));
            let sources = frame.layers.iter().map(|layer| {
                let mask = match &layer.mask {
                    Some(mask) => {
                        let (cover, labels) = (Sampler::new(&mask.cover)?, Sampler::new(&mask.labels)?);
                        let sole_label = mask.label_count == 1 && mask.palette[1][3] >= 0.0;
                        let cores = layer.solid_mask(frame.toward_mip > 0.0).map(|mask| mask.source.cores());
                        Some(MaskSource { mask, cover, labels, cores, sole_label })
                    }
                    None => None,
                };
                let rows = layer.field.voxel_from_patient.matrix3.transpose();
                let voxels_per_mm = rows.x_axis.length().max(rows.y_axis.length()).max(rows.z_axis.length());
                Some(Source {
                    probe_mm: frame.step_mm.min(0.99 * layer.classes.leaps.edge as f32 / voxels_per_mm),
                    layer,
                    volume: Sampler::new(&layer.field)?,
                    occlusion: optional(&layer.occlusion)?,
                    mask_distance: optional(&layer.mask_distance)?,
                    mask,
                    telling: layer.classes.telling_values(),
                })
            });
            Some(Self { frame, sources: sources.collect::<Option<_>>()? })
        }

        fn draw_rows(&self, lens: &Lens, top: usize, width: usize, limits_mm: Option<&[f32]>, pixels: &mut [[u8; 4]]) {
            let height = pixels.len() / width;
            let (mut packet, mut tracks) = (Packet::new(self), Tracks::NEW);
            let projects = self.frame.layers.iter().any(|l| l.tissue && !l.composites(self.frame.toward_mip > 0.0));
            for upper in (0..height).step_by(TILE) {
                for first in (0..width).step_by(LANES * TILE) {
                    let lefts: [usize; LANES] = from_fn(|lane| first + lane * TILE);
                    let reach = self.reach(lens, F::new(lefts.map(|x| x as f32)), F::from((top + upper) as f32));
                    for (lane, left) in lefts.into_iter().enumerate().take_while(|(_, left)| *left < width) {
                        let [tissue, masks] = [reach.tissue, reach.masks].map(|ends| ends.map(|end| end.lanes()[lane]));
                        if !(projects || tissue[0] < tissue[1] || masks[0] < masks[1]) {
                            continue;
                        }
                        packet.reach = Reach { tissue, masks };
                        // Down the columns, so that the voxels that one packet has cached serve the next.
                        for x in (left..width.min(left + TILE)).step_by(SHAPE[0]) {
                            for y in (upper..height.min(upper + TILE)).step_by(SHAPE[1]) {
                                packet.draw(&mut tracks, lens, [x, y], [width, height], top, limits_mm, pixels);
                            }
                        }
                    }
                }
            }
        }
    );
}

vectorised!(
    /// The origins and directions of [`Lens::ray`].
    #[inline]
    fn rays(lens: &Lens, x: F, y: F) -> (V, V) {
        let [right, up, forward] = lens.axes.map(V::from);
        let film = [x.mul_add(lens.per_pixel.x, lens.corner.x), y.mul_add(lens.per_pixel.y, lens.corner.y)];
        let across = right.mul_add(film[0], up * film[1]);
        match lens.projection {
            Projection::Perspective { .. } => {
                (lens.eye.into(), (forward + across) * (1.0 / (forward + across).length()))
            }
            Projection::Orthographic { .. } => (across + lens.eye, forward),
            Projection::Equirectangular { .. } => {
                let rays: [_; LANES] = from_fn(|lane| lens.ray(Vec2::new(x.lanes()[lane], y.lanes()[lane])));
                let gather = |vectors: [Vec3; LANES]| {
                    let [x, y, z, _] = F::transpose(&vectors.map(|vector| vector.extend(0.0).into()));
                    V { x, y, z }
                };
                (gather(rays.map(|ray| ray.origin)), gather(rays.map(|ray| ray.direction)))
            }
        }
    }
);

/// A ray in each lane. One is reused for a whole band of the picture.
struct Packet<'a> {
    frame: &'a Frame,
    sources: &'a [Source<'a>],
    reach: Reach<f32>,
    origin: V,
    direction: V,
    /// Both are 0 for a ray that meets nothing.
    span: [F; 2],
    base: F,
    steps_per_mm: f32,
    courses: [Course; MAX_LAYERS],
    mask_courses: [Course; MAX_LAYERS],
    /// Where the last packet found each layer's extreme values.
    extremes_mm: [F; MAX_LAYERS],
}

impl<'a> Packet<'a> {
    fn new(packets: &'a Packets) -> Self {
        Self {
            frame: packets.frame,
            sources: &packets.sources,
            reach: Reach { tissue: [0.0; 2], masks: [0.0; 2] },
            origin: V::ZERO,
            direction: V::ZERO,
            span: [F::ZERO; 2],
            base: F::ZERO,
            steps_per_mm: 1.0 / packets.frame.step_mm,
            courses: [Course::NONE; MAX_LAYERS],
            mask_courses: [Course::NONE; MAX_LAYERS],
            extremes_mm: [F::ZERO; MAX_LAYERS],
        }
    }

    vectorised!(
        /// Draws the packet whose top left pixel is given, in rows of `size` that begin at row `top` of the picture.
        fn draw(
            &mut self,
            tracks: &mut Tracks,
            lens: &Lens,
            [left, upper]: [usize; 2],
            [width, height]: [usize; 2],
            top: usize,
            limits_mm: Option<&[f32]>,
            pixels: &mut [[u8; 4]],
        ) {
            // Lanes beyond the edge repeat the last pixel.
            let x = I::new(from_fn(|lane| (lane % SHAPE[0]) as u32)).plus(left as u32).at_most(width as u32 - 1);
            let row = I::new(from_fn(|lane| (lane / SHAPE[0]) as u32)).plus(upper as u32).at_most(height as u32 - 1);
            let (y, places) = (row.plus(top as u32), row.mul_add(width as u32, x).lanes());
            let hash = x.mul_add(JITTER[0], y.mul_add(JITTER[1], I::new([0; LANES])));
            let jitter = hash.shift_right::<8>().and(0xFF_FFFF).float() * (1.0 / (1 << 24) as f32);
            let limit_mm = limits_mm.map_or(F::from(FAR), |limits| F::new(places.map(|place| limits[place as usize])));
            let (origin, direction) = rays(lens, x.float() + 0.5, y.float() + 0.5);
            if self.aim(origin, direction, jitter, limit_mm) {
                for (place, pixel) in places.into_iter().zip(self.cast(tracks)) {
                    pixels[place as usize] = pixel.to_le_bytes();
                }
            }
        }

        /// Takes up new rays, and tells whether any meets something.
        fn aim(&mut self, origin: V, direction: V, jitter: F, limit_mm: F) -> bool {
            let frame = self.frame;
            let crop = Course::new(origin, direction, [frame.crop[0].into(), frame.crop[1].into()]);
            let (height, climb) =
                (origin.dot(frame.clip.truncate()) + frame.clip.w, direction.dot(frame.clip.truncate()));
            let falling = climb.lt(0.0);
            let plane_mm = (0.0 - height) / falling.select(climb, climb.max(1e-12));
            let near = crop.enter.max(falling.keep(plane_mm)).max(0.0);
            let far = limit_mm.min(crop.exit).min(falling.select(FAR, plane_mm));
            let mut span = [F::from(FAR), F::ZERO];
            let mut include = |field: &Field| {
                let transform = &field.voxel_from_patient;
                let corners = [V::from(-0.5), V::from(field.last_voxel + 0.5)];
                let course = Course::new(origin.moved(transform), direction.turned(&transform.matrix3), corners);
                let (enter, exit) = (near.max(course.enter), far.min(course.exit));
                let hit = enter.lt(exit);
                span = [span[0].min(hit.select(enter, FAR)), span[1].max(hit.keep(exit))];
                Course { enter: hit.keep(enter), exit: hit.keep(exit), ..course }
            };
            for (number, source) in self.sources.iter().enumerate() {
                self.courses[number] = include(source.volume.field);
                if let Some(mask) = &source.mask {
                    self.mask_courses[number] = include(mask.cover.field);
                }
            }
            let hit = span[0].lt(span[1]);
            self.span = [hit.keep(span[0]), hit.keep(span[1].min(span[0] + MOST_SAMPLES * frame.step_mm))];
            (self.origin, self.direction, self.base) = (origin, direction, self.span[0] - jitter * frame.step_mm);
            hit.any()
        }
    );

    #[inline(always)]
    fn t(&self, index: F) -> F {
        index.mul_add(self.frame.step_mm, self.base)
    }

    /// Where `N` lattice samples in a row lie.
    #[inline(always)]
    fn run<const N: usize>(&self, first: F) -> [F; N] {
        let mut ts = [F::ZERO; N];
        for (ahead, t) in ts.iter_mut().enumerate() {
            *t = self.t(first + ahead as f32);
        }
        ts
    }

    #[inline(always)]
    fn index_after(&self, t: F) -> F {
        self.steps_in(t - self.base) + 1.0
    }

    #[inline(always)]
    fn steps_in(&self, length_mm: F) -> F {
        (length_mm * self.steps_per_mm).floor()
    }
}
