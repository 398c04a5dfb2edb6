//! Reading voxels, blocks and tables for a packet of rays.
//!
//! Lanes are loaded one by one, since the gather instructions are slower on many processors. Every position is
//! clamped just before it is used, in a way that also catches NaN, so no ray can read out of bounds.

use super::lanes::{F, I, LANES, Rgba, V};
use crate::raycast::{Axis, Blocks, Field, Ranges};
use crate::volume::{Voxels, with_voxels};
use glam::Mat3A;
use std::array::from_fn;
use std::hint::black_box;

/// Reads a `$type` at each lane's element index past `$start`, and makes an array of what `$convert` gives.
macro_rules! load {
    ($start:expr, $at:expr, $type:ty, $convert:path) => {
        each_lane!(lane => $convert($start.add($at[lane] as usize).cast::<$type>().read_unaligned()))
    };
}

/// The sum of the two whole-number weights that interpolate between small integers.
const WHOLE: f32 = 16384.0;

/// A voxel type that is read two neighbours at a time.
trait Pairs: Sized {
    /// What [`Self::along`] gives is the stored value less `BIAS`, times `GAIN`.
    const GAIN: f32 = WHOLE;
    const BIAS: f32 = 0.0;

    /// The form in which [`Self::along`] takes the position between the two.
    #[inline(always)]
    fn weights(t: F) -> F {
        // The second's weight in the high half, and the rest of the whole in the low half.
        t.mul_add(WHOLE, 0.5).truncate().mul_add(0xFFFF, F::from(WHOLE).truncate()).as_float()
    }

    /// Interpolates between the elements at `at` and those after them.
    ///
    /// # Safety
    /// They must all lie in the allocation past `start`.
    unsafe fn along(start: *const Self, at: &[u32; LANES], weights: F) -> F;
}

macro_rules! pairs {
    ($($type:ty { $($items:item)* } |$start:ident, $at:ident, $weights:ident| $body:block)*) => {$(
        impl Pairs for $type {
            $($items)*

            #[inline(always)]
            unsafe fn along($start: *const Self, $at: &[u32; LANES], $weights: F) -> F {
                // SAFETY: only the two elements that the caller vouches for are read.
                unsafe { $body }
            }
        }
    )*};
}

macro_rules! fractional_weights {
    () => {
        const GAIN: f32 = 1.0;

        #[inline(always)]
        fn weights(t: F) -> F {
            t
        }
    };
}

pairs! {
    u8 {} |start, at, weights| { I::widen(load!(start, at, u16, u16::from)).dot_halves(weights).float() }
    i16 {} |start, at, weights| { I::new(load!(start, at, u32, u32::from)).dot_halves(weights).float() }
    u16 { const BIAS: f32 = 32768.0; } |start, at, weights| {
        I::new(load!(start, at, u32, u32::from)).xor(0x8000_8000).dot_halves(weights).float()
    }
    i32 { fractional_weights!(); } |start, at, t| {
        let [first, second] = I::unzip(load!(start, at, u64, u64::from));
        first.float().mix(second.float(), t)
    }
    f32 { fractional_weights!(); } |start, at, t| {
        let [first, second] = I::unzip(load!(start, at, u64, u64::from));
        first.as_float().mix(second.as_float(), t)
    }
}

fn gain_and_bias<T: Pairs>(_: &[T]) -> (f32, f32) {
    (T::GAIN, T::BIAS)
}

/// A [`Field`] with its numbers at hand.
pub struct Sampler<'a> {
    pub field: &'a Field,
    voxels: &'a Voxels,
    /// Voxels in a row, and rows in a slice.
    shape: [usize; 2],
    last: V,
    /// From what [`Pairs::along`] gives to true values.
    slope: f32,
    intercept: f32,
    /// From its differences across two voxels to true values per patient millimetre.
    gradient_from_differences: Mat3A,
}

impl<'a> Sampler<'a> {
    vectorised!(
        /// `None` if the volume is too thin for a gradient's neighbourhood, or too large for exact indices.
        pub fn new(field: &'a Field) -> Option<Self> {
            let (grid, rescale) = (&field.volume.grid, field.volume.rescale);
            let (len, (gain, bias)) =
                with_voxels!(field.volume.voxels(), values => (values.len(), gain_and_bias(values)));
            let [nx, ny, nz] = grid.size;
            let fits = nx.min(ny).min(nz) >= 4 && nx.max(ny * nz) < 1 << 23 && len == grid.len() && len < 1 << 32;
            let slope = rescale.slope as f32 / gain;
            fits.then_some(Self {
                field,
                voxels: field.volume.voxels(),
                shape: [nx, ny],
                last: grid.last_voxel().as_vec3().into(),
                slope,
                intercept: rescale.apply(bias.into()) as f32,
                gradient_from_differences: field.voxel_from_patient.matrix3.transpose() * (slope / 2.0),
            })
        }
    );

    #[inline(always)]
    pub fn clamp(&self, voxel: V) -> V {
        voxel.max(0.0).min(self.last)
    }

    /// The index of each position's cell and its place in it, after clamping to `inset` voxels inside the grid.
    #[inline(always)]
    fn locate(&self, voxel: V, inset: f32) -> ([u32; LANES], V) {
        let voxel = voxel.max(inset).min(self.last - inset);
        let low = voxel.floor().min(self.last - (inset + 1.0));
        (flat_index(low, self.shape).lanes(), voxel - low)
    }

    vectorised!(
        /// The nearest voxel of a volume of bytes.
        #[inline]
        pub fn nearest_byte(&self, voxel: V) -> F {
            let Voxels::U8(values) = self.voxels else { return F::ZERO };
            byte(values, flat_index((self.clamp(voxel) + 0.5).floor(), self.shape))
        }

        /// Several trilinear values, in stages, so that the processor overlaps their long waits.
        #[inline(never)]
        pub fn linear<const N: usize>(&self, voxels: &[V; N]) -> [F; N] {
            let mut places = [([0; LANES], V::ZERO); N];
            for (place, &voxel) in places.iter_mut().zip(voxels) {
                *place = self.locate(voxel, 0.0);
            }
            // Indices are cheaper to read from memory than to pick out of a register.
            let (places, mut results) = (black_box(&places), [F::ZERO; N]);
            with_voxels!(self.voxels, values => for (result, (at, t)) in results.iter_mut().zip(places) {
                // SAFETY: `locate` leaves a voxel after each cell along every axis.
                *result = unsafe { trilinear(values.as_ptr(), at, self.shape, *t) }.mul_add(self.slope, self.intercept);
            });
            results
        }

        #[inline]
        pub fn sample(&self, voxel: V) -> F {
            self.linear(&[voxel])[0]
        }

        #[inline(never)]
        pub fn cubic(&self, voxel: V) -> F {
            let voxel = self.clamp(voxel);
            let cell = voxel.floor();
            let t = voxel - cell;
            let s = V::from(1.0) - t;
            let (first, last) = (s * s * s * (1.0 / 6.0), t * t * t * (1.0 / 6.0));
            let upper = s * s * s.mul_add(0.5, -1.0) + last + 2.0 / 3.0;
            let ends = [cell + first / (upper - 1.0), cell + 1.0 + last / upper];
            let v: [F; 8] = self.linear(&from_fn(|n| V { x: ends[n % 2].x, y: ends[n / 2 % 2].y, z: ends[n / 4].z }));
            bilinear([0, 2, 4, 6].map(|n| v[n].mix(v[n + 1], upper.x)), upper)
        }

        #[inline(never)]
        pub fn gradient(&self, voxel: V) -> V {
            let (at, t) = self.locate(voxel, 1.0);
            let at = black_box(&at);
            let across = with_voxels!(self.voxels, values => {
                // SAFETY: `locate` leaves one voxel before each cell and two after it along every axis.
                unsafe { differences(values.as_ptr(), at, self.shape, t) }
            });
            across.turned(&self.gradient_from_differences)
        }
    );
}

/// `cell` holds whole numbers.
#[inline(always)]
fn flat_index(cell: V, [nx, ny]: [usize; 2]) -> I {
    cell.z.mul_add(ny as f32, cell.y).truncate().mul_add(nx as u32, cell.x.truncate())
}

/// # Safety
/// The 2 x 2 x 2 voxels from each of `at` must lie in the volume that begins at `start`.
#[inline(always)]
unsafe fn trilinear<T: Pairs>(start: *const T, at: &[u32; LANES], [nx, ny]: [usize; 2], t: V) -> F {
    let (weights, mut rows) = (T::weights(t.x), [F::ZERO; 4]);
    for (row, offset) in rows.iter_mut().zip([0, nx, nx * ny, nx * ny + nx]) {
        // SAFETY: these are the four rows of those voxels.
        *row = unsafe { T::along(start.add(offset), at, weights) };
    }
    bilinear(rows, t)
}

/// The trilinear value a voxel ahead less that a voxel behind, along each axis. The six share their rows.
///
/// # Safety
/// The 4 x 4 x 4 voxels from one before each of `at` along every axis must lie in the volume that begins at `start`.
#[inline(always)]
unsafe fn differences<T: Pairs>(start: *const T, at: &[u32; LANES], [nx, ny]: [usize; 2], t: V) -> V {
    let (weights, dy, dz, mut corner) = (T::weights(t.x), nx, nx * ny, *at);
    for index in &mut corner {
        *index -= (1 + dy + dz) as u32;
    }
    let (mut inner, mut by_x, mut by_y, mut by_z) = ([F::ZERO; 4], [F::ZERO; 4], [F::ZERO; 4], [F::ZERO; 4]);
    // SAFETY: every pair ends at most three voxels along each axis from the corner.
    unsafe {
        for row in 0..4 {
            let start = start.add((1 + row % 2) * dy + (1 + row / 2) * dz);
            inner[row] = T::along(start.add(1), &corner, weights);
            by_x[row] = T::along(start.add(2), &corner, weights) - T::along(start, &corner, weights);
        }
        for row in 0..4 {
            // Each inner row's difference takes one outer row, and the inner row across from it.
            let (y, z) = (row % 2, row / 2);
            let outer_y = T::along(start.add(1 + 3 * y * dy + (1 + z) * dz), &corner, weights);
            let outer_z = T::along(start.add(1 + (1 + y) * dy + 3 * z * dz), &corner, weights);
            by_y[row] = (outer_y - inner[row ^ 1]) * (2.0 * y as f32 - 1.0);
            by_z[row] = (outer_z - inner[row ^ 2]) * (2.0 * z as f32 - 1.0);
        }
    }
    V { x: bilinear(by_x, t), y: bilinear(by_y, t), z: bilinear(by_z, t) }
}

#[inline(always)]
fn bilinear([a, b, c, d]: [F; 4], t: V) -> F {
    a.mix(b, t.y).mix(c.mix(d, t.y), t.z)
}

/// Reads the element at each index, or the last one for an index beyond it.
macro_rules! elements {
    ($slice:expr, $indices:expr, $type:ty, $convert:path) => {{
        let slice = $slice;
        assert!(!slice.is_empty() && size_of_val(&slice[0]) == size_of::<$type>());
        let at = $indices.at_most((slice.len() - 1) as u32).lanes();
        let at = black_box(&at);
        // SAFETY: the indices lie in the slice, and its elements are plain numbers of this size.
        unsafe { load!(slice.as_ptr(), at, $type, $convert) }
    }};
}

/// The block that each clamped position lies in, and its index.
#[inline(always)]
pub fn block<T>(blocks: &Blocks<T>, voxel: V) -> (V, I) {
    // The edge is a power of two, and this is its reciprocal without a division.
    let cell = (voxel * f32::from_bits((127 - blocks.edge.trailing_zeros()) << 23)).floor();
    (cell, flat_index(cell, [blocks.size[0], blocks.size[1]]))
}

#[inline(always)]
pub fn byte(bytes: &[u8], index: I) -> F {
    I::new(elements!(bytes, index, u8, u32::from)).float()
}

/// The lowest or highest value in each block.
#[inline(always)]
pub fn bound(ranges: &Ranges, index: I, highest: bool) -> F {
    let codes = I::new(elements!(&ranges.blocks.cells, index, u32, u32::from));
    (if highest { codes.shift_right::<16>() } else { codes }).and(0xFFFF).float() * ranges.per_code + ranges.lowest
}

#[inline(always)]
pub fn texel(axis: &Axis, x: F) -> I {
    x.mul_add(axis.scale, axis.offset).max(0.0).min((axis.count - 1) as f32).truncate()
}

#[inline(always)]
pub fn colour(table: &[[f32; 4]], index: I) -> Rgba {
    let [x, y, z, a] = F::transpose(&elements!(table, index, [f32; 4], std::convert::identity));
    Rgba { rgb: V { x, y, z }, a }
}
