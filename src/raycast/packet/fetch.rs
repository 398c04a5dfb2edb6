//! Reading voxels, blocks and tables for eight rays.
//!
//! Lanes are loaded one by one, since the gather instructions are slower on many processors. Every position is
//! clamped just before it is used, in a way that also catches NaN, so no ray can read out of bounds.

use super::lanes::{F, I, LANES, Rgba, V};
use crate::raycast::{Axis, Blocks, Field, Ranges};
use crate::volume::{Voxels, with_voxels};
use glam::{Mat3A, Vec3};

/// Reads a `$type` at each of eight element indices past `$start`, and makes an array of what `$convert` gives.
macro_rules! load {
    ($start:expr, $at:expr, $type:ty, $convert:path) => {
        load!($start, $at, $type, $convert, 0 1 2 3 4 5 6 7)
    };
    ($start:expr, $at:expr, $type:ty, $convert:path, $($lane:literal)*) => {
        [$($convert($start.add($at[$lane] as usize).cast::<$type>().read_unaligned())),*]
    };
}

/// A voxel type that can be read two neighbours at a time.
trait Pairs: Sized {
    /// # Safety
    /// Each of `at`, and the element after it, must lie in the allocation past `start`.
    unsafe fn pairs(start: *const Self, at: &[u32; LANES]) -> [F; 2];
}

macro_rules! pairs {
    ($($type:ty: |$start:ident, $at:ident| $body:block)*) => {$(
        impl Pairs for $type {
            #[inline(always)]
            unsafe fn pairs($start: *const Self, $at: &[u32; LANES]) -> [F; 2] {
                // SAFETY: only the two elements that the caller vouches for are read.
                unsafe { $body }
            }
        }
    )*};
}

pairs! {
    u8: |start, at| {
        let both = I::new(load!(start, at, u16, u32::from));
        [both.and(0xFF).float(), both.shift_right::<8>().float()]
    }
    i16: |start, at| {
        let both = I::new(load!(start, at, u32, u32::from));
        [both.shift_left::<16>().shift_right::<16>().float(), both.shift_right::<16>().float()]
    }
    u16: |start, at| {
        let both = I::new(load!(start, at, u32, u32::from));
        [both.and(0xFFFF).float(), both.shift_right::<16>().and(0xFFFF).float()]
    }
    i32: |start, at| {
        let [first, second] = I::unzip(load!(start, at, u64, u64::from));
        [first.float(), second.float()]
    }
    f32: |start, at| {
        let [first, second] = I::unzip(load!(start, at, u64, u64::from));
        [first.as_float(), second.as_float()]
    }
}

/// A [`Field`] with its numbers at hand.
pub struct Sampler<'a> {
    pub field: &'a Field,
    voxels: &'a Voxels,
    /// From one row, and from one slice, to the next.
    strides: [usize; 2],
    last: Vec3,
    slope: f32,
    intercept: f32,
    /// From differences of stored values across two voxels to true values per patient millimetre.
    gradient_from_differences: Mat3A,
}

impl<'a> Sampler<'a> {
    /// `None` if the volume is too thin for a gradient's neighbourhood, or too large for 32-bit indices.
    pub fn new(field: &'a Field) -> Option<Self> {
        let (grid, slope) = (&field.volume.grid, field.volume.rescale.slope as f32);
        let len = with_voxels!(field.volume.voxels(), values => values.len());
        let fits = grid.size.iter().all(|n| (4..1 << 20).contains(n)) && len == grid.len() && len < 1 << 32;
        fits.then(|| Self {
            field,
            voxels: field.volume.voxels(),
            strides: [grid.size[0], grid.size[0] * grid.size[1]],
            last: grid.last_voxel().as_vec3(),
            slope,
            intercept: field.volume.rescale.intercept as f32,
            gradient_from_differences: field.voxel_from_patient.matrix3.transpose() * (slope / 2.0),
        })
    }

    #[inline(always)]
    pub fn clamp(&self, voxel: V) -> V {
        voxel.max(0.0).min(self.last)
    }

    /// The index of each position's cell and its place in it, after clamping to `inset` voxels inside the grid.
    #[inline(always)]
    fn locate(&self, voxel: V, inset: f32) -> ([u32; LANES], V) {
        let voxel = voxel.max(inset).min(self.last - inset);
        let low = voxel.min(self.last - (inset + 1.0)).floor();
        (flat_index(low, self.strides).lanes(), voxel - low)
    }

    /// The stored value of the nearest voxel.
    #[target_feature(enable = "avx2,fma")]
    pub fn nearest(&self, voxel: V) -> F {
        let at = flat_index(self.clamp(voxel) + 0.5, self.strides).lanes();
        with_voxels!(self.voxels, values => F::new(at.map(|at| crate::volume::Voxel::to_f64(values[at as usize]) as f32)))
    }

    #[inline(always)]
    pub fn linear(&self, voxel: V) -> F {
        let (at, t) = self.locate(voxel, 0.0);
        // SAFETY: `locate` leaves a voxel after each cell along every axis.
        let stored = with_voxels!(self.voxels, values => unsafe { trilinear(values.as_ptr(), &at, self.strides, t) });
        stored.mul_add(self.slope, self.intercept)
    }

    /// [`Self::linear`] as a call, for where speed matters less than the size of the code.
    #[target_feature(enable = "avx2,fma")]
    #[inline(never)]
    pub fn sample(&self, voxel: V) -> F {
        self.linear(voxel)
    }

    #[target_feature(enable = "avx2,fma")]
    #[inline(never)]
    pub fn cubic(&self, voxel: V) -> F {
        let voxel = self.clamp(voxel);
        let cell = voxel.floor();
        let t = voxel - cell;
        let s = V::from(1.0) - t;
        let (first, last) = (s * s * s * (1.0 / 6.0), t * t * t * (1.0 / 6.0));
        let upper = s * s * s.mul_add(0.5, -1.0) + last + 2.0 / 3.0;
        let (low, high) = (cell + first / (upper - 1.0), cell + 1.0 + last / upper);
        let row = |y, z| self.sample(V { x: low.x, y, z }).mix(self.sample(V { x: high.x, y, z }), upper.x);
        let plane = |z| row(low.y, z).mix(row(high.y, z), upper.y);
        plane(low.z).mix(plane(high.z), upper.z)
    }

    #[target_feature(enable = "avx2,fma")]
    #[inline(never)]
    pub fn gradient(&self, voxel: V) -> V {
        let (at, t) = self.locate(voxel, 1.0);
        // SAFETY: `locate` leaves one voxel before each cell and two after it along every axis.
        let across = with_voxels!(self.voxels, values => unsafe { differences(values.as_ptr(), &at, self.strides, t) });
        across.turned(&self.gradient_from_differences)
    }
}

#[inline(always)]
fn flat_index(cell: V, [row, slice]: [usize; 2]) -> I {
    cell.z.truncate().mul_add(slice as u32, cell.y.truncate().mul_add(row as u32, cell.x.truncate()))
}

/// # Safety
/// As for [`Pairs::pairs`].
#[inline(always)]
unsafe fn along<T: Pairs>(start: *const T, at: &[u32; LANES], t: F) -> F {
    // SAFETY: passed on to the caller.
    let [left, right] = unsafe { T::pairs(start, at) };
    left.mix(right, t)
}

/// # Safety
/// The 2 x 2 x 2 voxels from each of `at` must lie in the volume that begins at `start`.
#[inline(always)]
unsafe fn trilinear<T: Pairs>(start: *const T, at: &[u32; LANES], [dy, dz]: [usize; 2], t: V) -> F {
    // SAFETY: these are the four rows of those voxels.
    unsafe {
        let near = along(start, at, t.x).mix(along(start.add(dy), at, t.x), t.y);
        near.mix(along(start.add(dz), at, t.x).mix(along(start.add(dy + dz), at, t.x), t.y), t.z)
    }
}

/// The trilinear value a voxel ahead less that a voxel behind, along each axis. The six share their 32 voxels.
///
/// # Safety
/// The 4 x 4 x 4 voxels from one before each of `at` along every axis must lie in the volume that begins at `start`.
#[inline(always)]
unsafe fn differences<T: Pairs>(start: *const T, at: &[u32; LANES], [dy, dz]: [usize; 2], t: V) -> V {
    let mut corner = *at;
    for index in &mut corner {
        *index -= (1 + dy + dz) as u32;
    }
    let (mut inner, mut by_x, mut by_y, mut by_z) = ([F::ZERO; 4], [F::ZERO; 4], [F::ZERO; 4], [F::ZERO; 4]);
    // SAFETY: every offset is at most three voxels along each axis from the corner.
    unsafe {
        for row in 0..4 {
            let start = start.add((1 + row % 2) * dy + (1 + row / 2) * dz);
            let ([a, b], [c, d]) = (T::pairs(start, &corner), T::pairs(start.add(2), &corner));
            (inner[row], by_x[row]) = (b.mix(c, t.x), (c - a).mix(d - b, t.x));
        }
        for row in 0..4 {
            // Each inner row's difference takes one outer row, and the inner row across from it.
            let (y, z) = (row % 2, row / 2);
            let outer_y = along(start.add(1 + 3 * y * dy + (1 + z) * dz), &corner, t.x);
            let outer_z = along(start.add(1 + (1 + y) * dy + 3 * z * dz), &corner, t.x);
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
        // SAFETY: the indices lie in the slice, and its elements are plain numbers of this size.
        unsafe { load!(slice.as_ptr(), at, $type, $convert) }
    }};
}

/// The block that each clamped position lies in, and its index.
#[inline(always)]
pub fn block<T>(blocks: &Blocks<T>, voxel: V) -> (V, I) {
    let cell = voxel * (1.0 / blocks.edge as f32);
    (cell.floor(), flat_index(cell, [blocks.size[0], blocks.size[0] * blocks.size[1]]))
}

#[inline(always)]
pub fn distance(leaps: &Blocks<u8>, index: I) -> F {
    I::new(elements!(&leaps.cells, index, u8, u32::from)).float()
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
