//! Packets of 4 x 4 rays in AVX-512 registers.
//!
//! Operators cannot carry a `target_feature`, so these types are private: only `caster` can name them, and its only
//! entry checks the processor.

use std::arch::x86_64::*;
use std::ops::{Add, BitAnd, BitOr, Div, Mul, Not, Sub};

/// The width and height of a packet.
const SHAPE: [usize; 2] = [4, 4];
const LANES: usize = SHAPE[0] * SHAPE[1];

fn is_available() -> bool {
    is_x86_feature_detected!("avx512f")
        && is_x86_feature_detected!("avx512bw")
        && is_x86_feature_detected!("avx512dq")
        && is_x86_feature_detected!("avx512vl")
}

/// Compiles functions for these instructions.
macro_rules! vectorised {
    ($($function:item)*) => {$(#[target_feature(enable = "avx512f,avx512bw,avx512dq,avx512vl")] $function)*};
}

/// An array of an expression's value for each lane, written out, since a closure might not be inlined.
macro_rules! each_lane {
    ($lane:ident => $value:expr) => { each_lane!($lane => $value, 0 1 2 3 4 5 6 7 8 9 10 11 12 13 14 15) };
    ($lane:ident => $value:expr, $($number:literal)*) => { [$({ let $lane = $number; $value }),*] };
}

#[path = "caster/mod.rs"]
pub mod caster;

/// A number for each ray.
#[derive(Clone, Copy)]
struct F(__m512);

/// A 32-bit integer for each ray.
#[derive(Clone, Copy)]
struct I(__m512i);

/// A truth for each ray.
#[derive(Clone, Copy)]
struct M(__mmask16);

impl From<f32> for F {
    intrinsics! { fn from(x: f32) -> Self { Self(_mm512_set1_ps(x)) } }
}

arithmetic!(Add add _mm512_add_ps, Sub sub _mm512_sub_ps, Mul mul _mm512_mul_ps, Div div _mm512_div_ps);

impl F {
    // SAFETY: any floats are a valid register.
    pub const ZERO: Self = Self(unsafe { std::mem::transmute::<[f32; LANES], __m512>([0.0; LANES]) });

    intrinsics! { pub fn new(lanes: [f32; LANES]) -> Self { Self(cast(lanes)) } }

    intrinsics! { pub fn lanes(self) -> [f32; LANES] { cast(self.0) } }

    intrinsics! {
        /// `other` where either is NaN.
        pub fn min(self, other: impl Into<F>) -> F { F(_mm512_min_ps(self.0, other.into().0)) }
        /// `other` where either is NaN.
        pub fn max(self, other: impl Into<F>) -> F { F(_mm512_max_ps(self.0, other.into().0)) }
        pub fn lt(self, other: impl Into<F>) -> M { M(_mm512_cmp_ps_mask::<_CMP_LT_OQ>(self.0, other.into().0)) }
        pub fn gt(self, other: impl Into<F>) -> M { M(_mm512_cmp_ps_mask::<_CMP_GT_OQ>(self.0, other.into().0)) }
        pub fn ge(self, other: impl Into<F>) -> M { M(_mm512_cmp_ps_mask::<_CMP_GE_OQ>(self.0, other.into().0)) }
        pub fn eq(self, other: impl Into<F>) -> M { M(_mm512_cmp_ps_mask::<_CMP_EQ_OQ>(self.0, other.into().0)) }
        pub fn mul_add(self, factor: impl Into<F>, term: impl Into<F>) -> F {
            F(_mm512_fmadd_ps(self.0, factor.into().0, term.into().0))
        }
        pub fn abs(self) -> F { F(_mm512_andnot_ps(_mm512_set1_ps(-0.0), self.0)) }
        pub fn floor(self) -> F { F(_mm512_roundscale_ps::<{ _MM_FROUND_TO_NEG_INF | _MM_FROUND_NO_EXC }>(self.0)) }
        pub fn sqrt(self) -> F { F(_mm512_sqrt_ps(self.0)) }
        pub fn truncate(self) -> I { I(_mm512_cvttps_epi32(self.0)) }
        pub fn bits(self) -> I { I(_mm512_castps_si512(self.0)) }

        /// Every fourth row, from the `first`.
        fn quarters(rows: &[__m128; LANES], first: usize) -> __m512 {
            let half = _mm512_insertf32x4::<1>(_mm512_castps128_ps512(rows[first]), rows[first + 4]);
            _mm512_insertf32x4::<3>(_mm512_insertf32x4::<2>(half, rows[first + 8]), rows[first + 12])
        }

        /// The four columns of a row for each lane.
        pub fn transpose(rows: &[[f32; 4]; LANES]) -> [F; 4] {
            let rows: &[__m128; LANES] = &cast(*rows);
            let (a, b) = (Self::quarters(rows, 0), Self::quarters(rows, 1));
            let (c, d) = (Self::quarters(rows, 2), Self::quarters(rows, 3));
            let (ab_low, ab_high) = (_mm512_unpacklo_ps(a, b), _mm512_unpackhi_ps(a, b));
            let (cd_low, cd_high) = (_mm512_unpacklo_ps(c, d), _mm512_unpackhi_ps(c, d));
            [
                F(_mm512_shuffle_ps::<0x44>(ab_low, cd_low)),
                F(_mm512_shuffle_ps::<0xEE>(ab_low, cd_low)),
                F(_mm512_shuffle_ps::<0x44>(ab_high, cd_high)),
                F(_mm512_shuffle_ps::<0xEE>(ab_high, cd_high)),
            ]
        }
    }
}

impl I {
    intrinsics! { pub fn new(lanes: [u32; LANES]) -> Self { Self(cast(lanes)) } }

    intrinsics! { pub fn lanes(self) -> [u32; LANES] { cast(self.0) } }

    intrinsics! {
        /// Wraps round.
        pub fn mul_add(self, factor: u32, term: I) -> I {
            I(_mm512_add_epi32(_mm512_mullo_epi32(self.0, _mm512_set1_epi32(factor as i32)), term.0))
        }
        pub fn plus(self, term: u32) -> I { I(_mm512_add_epi32(self.0, _mm512_set1_epi32(term as i32))) }
        /// Compares without sign.
        pub fn at_most(self, most: u32) -> I { I(_mm512_min_epu32(self.0, _mm512_set1_epi32(most as i32))) }
        /// The low and the high halves.
        pub fn unzip(pairs: [u64; LANES]) -> [I; 2] {
            let a = cast([pairs[0], pairs[1], pairs[4], pairs[5], pairs[8], pairs[9], pairs[12], pairs[13]]);
            let b = cast([pairs[2], pairs[3], pairs[6], pairs[7], pairs[10], pairs[11], pairs[14], pairs[15]]);
            [F(_mm512_shuffle_ps::<0x88>(a, b)).bits(), F(_mm512_shuffle_ps::<0xDD>(a, b)).bits()]
        }
        pub fn xor(self, bits: u32) -> I { I(_mm512_xor_si512(self.0, _mm512_set1_epi32(bits as i32))) }
        /// Gives each byte of a pair a half of its own.
        pub fn widen(pairs: [u16; LANES]) -> I { I(_mm512_cvtepu8_epi16(cast(pairs))) }
        /// Multiplies each signed half by that of the bits of `weights`, and adds the two.
        pub fn dot_halves(self, weights: F) -> I { I(_mm512_madd_epi16(self.0, weights.bits().0)) }
        pub fn and(self, bits: u32) -> I { I(_mm512_and_si512(self.0, _mm512_set1_epi32(bits as i32))) }
        /// The signed value.
        pub fn float(self) -> F { F(_mm512_cvtepi32_ps(self.0)) }
        /// The same bits.
        pub fn as_float(self) -> F { F(_mm512_castsi512_ps(self.0)) }
    }

    #[inline(always)]
    pub fn shift_left<const BITS: u32>(self) -> I {
        // SAFETY: as for `intrinsics`.
        I(unsafe { _mm512_slli_epi32::<BITS>(self.0) })
    }

    /// Keeps the sign.
    #[inline(always)]
    pub fn shift_right<const BITS: u32>(self) -> I {
        // SAFETY: as for `intrinsics`.
        I(unsafe { _mm512_srai_epi32::<BITS>(self.0) })
    }
}

impl M {
    pub const NONE: Self = Self(0);

    #[inline(always)]
    pub fn any(self) -> bool {
        self.0 != 0
    }

    intrinsics! {
        pub fn select(self, yes: impl Into<F>, no: impl Into<F>) -> F {
            F(_mm512_mask_blend_ps(self.0, no.into().0, yes.into().0))
        }
        /// Zero where false.
        pub fn keep(self, value: F) -> F { F(_mm512_maskz_mov_ps(self.0, value.0)) }
    }
}

impl BitAnd for M {
    type Output = M;
    intrinsics! { fn bitand(self, other: M) -> M { M(_mm512_kand(self.0, other.0)) } }
}

impl BitOr for M {
    type Output = M;
    intrinsics! { fn bitor(self, other: M) -> M { M(_mm512_kor(self.0, other.0)) } }
}

impl Not for M {
    type Output = M;
    intrinsics! { fn not(self) -> M { M(_mm512_knot(self.0)) } }
}

/// `bytemuck::cast`, which does not know these registers.
///
/// # Safety
/// Both types must be plain numbers, or arrays or registers of them.
#[inline(always)]
unsafe fn cast<A: Copy, B: Copy>(value: A) -> B {
    const { assert!(size_of::<A>() == size_of::<B>()) };
    // SAFETY: the sizes are equal, and any bits are valid in such types.
    unsafe { std::mem::transmute_copy(&value) }
}
