//! Packets of 4 x 2 rays in AVX2 registers.
//!
//! Operators cannot carry a `target_feature`, so these types are private: only `caster` can name them, and its only
//! entry checks the processor.

use std::arch::x86_64::*;
use std::ops::{Add, BitAnd, BitOr, Div, Mul, Not, Sub};

/// The width and height of a packet.
const SHAPE: [usize; 2] = [4, 2];
const LANES: usize = SHAPE[0] * SHAPE[1];

fn is_available() -> bool {
    is_x86_feature_detected!("avx2") && is_x86_feature_detected!("fma")
}

/// Compiles functions for these instructions.
macro_rules! vectorised {
    ($($function:item)*) => {$(#[target_feature(enable = "avx2,fma")] $function)*};
}

/// An array of an expression's value for each lane, written out, since a closure might not be inlined.
macro_rules! each_lane {
    ($lane:ident => $value:expr) => { each_lane!($lane => $value, 0 1 2 3 4 5 6 7) };
    ($lane:ident => $value:expr, $($number:literal)*) => { [$({ let $lane = $number; $value }),*] };
}

#[expect(clippy::duplicate_mod, reason = "the caster is compiled once for each width")]
#[path = "caster/mod.rs"]
pub mod caster;

/// A number for each ray.
#[derive(Clone, Copy)]
struct F(__m256);

/// A 32-bit integer for each ray.
#[derive(Clone, Copy)]
struct I(__m256i);

/// A truth for each ray.
#[derive(Clone, Copy)]
struct M(__m256);

impl From<f32> for F {
    intrinsics! { fn from(x: f32) -> Self { Self(_mm256_set1_ps(x)) } }
}

arithmetic!(Add add _mm256_add_ps, Sub sub _mm256_sub_ps, Mul mul _mm256_mul_ps, Div div _mm256_div_ps);

impl F {
    // SAFETY: any floats are a valid register.
    pub const ZERO: Self = Self(unsafe { std::mem::transmute::<[f32; LANES], __m256>([0.0; LANES]) });

    #[inline(always)]
    pub fn new(lanes: [f32; LANES]) -> Self {
        Self(bytemuck::cast(lanes))
    }

    #[inline(always)]
    pub fn lanes(self) -> [f32; LANES] {
        bytemuck::cast(self.0)
    }

    intrinsics! {
        /// `other` where either is NaN.
        pub fn min(self, other: impl Into<F>) -> F { F(_mm256_min_ps(self.0, other.into().0)) }
        /// `other` where either is NaN.
        pub fn max(self, other: impl Into<F>) -> F { F(_mm256_max_ps(self.0, other.into().0)) }
        pub fn lt(self, other: impl Into<F>) -> M { M(_mm256_cmp_ps::<_CMP_LT_OQ>(self.0, other.into().0)) }
        pub fn gt(self, other: impl Into<F>) -> M { M(_mm256_cmp_ps::<_CMP_GT_OQ>(self.0, other.into().0)) }
        pub fn ge(self, other: impl Into<F>) -> M { M(_mm256_cmp_ps::<_CMP_GE_OQ>(self.0, other.into().0)) }
        pub fn eq(self, other: impl Into<F>) -> M { M(_mm256_cmp_ps::<_CMP_EQ_OQ>(self.0, other.into().0)) }
        pub fn mul_add(self, factor: impl Into<F>, term: impl Into<F>) -> F {
            F(_mm256_fmadd_ps(self.0, factor.into().0, term.into().0))
        }
        pub fn abs(self) -> F { F(_mm256_andnot_ps(_mm256_set1_ps(-0.0), self.0)) }
        pub fn floor(self) -> F { F(_mm256_floor_ps(self.0)) }
        pub fn sqrt(self) -> F { F(_mm256_sqrt_ps(self.0)) }
        pub fn truncate(self) -> I { I(_mm256_cvttps_epi32(self.0)) }
        pub fn bits(self) -> I { I(_mm256_castps_si256(self.0)) }

        /// The four columns of a row for each lane.
        pub fn transpose(rows: &[[f32; 4]; LANES]) -> [F; 4] {
            let rows: &[__m128; LANES] = &bytemuck::cast(*rows);
            let (a, b) = (_mm256_set_m128(rows[4], rows[0]), _mm256_set_m128(rows[5], rows[1]));
            let (c, d) = (_mm256_set_m128(rows[6], rows[2]), _mm256_set_m128(rows[7], rows[3]));
            let (ab_low, ab_high) = (_mm256_unpacklo_ps(a, b), _mm256_unpackhi_ps(a, b));
            let (cd_low, cd_high) = (_mm256_unpacklo_ps(c, d), _mm256_unpackhi_ps(c, d));
            [
                F(_mm256_shuffle_ps::<0x44>(ab_low, cd_low)),
                F(_mm256_shuffle_ps::<0xEE>(ab_low, cd_low)),
                F(_mm256_shuffle_ps::<0x44>(ab_high, cd_high)),
                F(_mm256_shuffle_ps::<0xEE>(ab_high, cd_high)),
            ]
        }
    }
}

impl I {
    #[inline(always)]
    pub fn new(lanes: [u32; LANES]) -> Self {
        Self(bytemuck::cast(lanes))
    }

    #[inline(always)]
    pub fn lanes(self) -> [u32; LANES] {
        bytemuck::cast(self.0)
    }

    intrinsics! {
        /// Wraps round.
        pub fn mul_add(self, factor: u32, term: I) -> I {
            I(_mm256_add_epi32(_mm256_mullo_epi32(self.0, _mm256_set1_epi32(factor as i32)), term.0))
        }
        pub fn plus(self, term: u32) -> I { I(_mm256_add_epi32(self.0, _mm256_set1_epi32(term as i32))) }
        /// Compares without sign.
        pub fn at_most(self, most: u32) -> I { I(_mm256_min_epu32(self.0, _mm256_set1_epi32(most as i32))) }
        /// The low and the high halves.
        pub fn unzip(pairs: [u64; LANES]) -> [I; 2] {
            let a: __m256 = bytemuck::cast([pairs[0], pairs[1], pairs[4], pairs[5]]);
            let b: __m256 = bytemuck::cast([pairs[2], pairs[3], pairs[6], pairs[7]]);
            [F(_mm256_shuffle_ps::<0x88>(a, b)).bits(), F(_mm256_shuffle_ps::<0xDD>(a, b)).bits()]
        }
        pub fn xor(self, bits: u32) -> I { I(_mm256_xor_si256(self.0, _mm256_set1_epi32(bits as i32))) }
        /// Gives each byte of a pair a half of its own.
        pub fn widen(pairs: [u16; LANES]) -> I { I(_mm256_cvtepu8_epi16(bytemuck::cast(pairs))) }
        /// Multiplies each signed half by that of the bits of `weights`, and adds the two.
        pub fn dot_halves(self, weights: F) -> I { I(_mm256_madd_epi16(self.0, weights.bits().0)) }
        pub fn and(self, bits: u32) -> I { I(_mm256_and_si256(self.0, _mm256_set1_epi32(bits as i32))) }
        /// The signed value.
        pub fn float(self) -> F { F(_mm256_cvtepi32_ps(self.0)) }
        /// The same bits.
        pub fn as_float(self) -> F { F(_mm256_castsi256_ps(self.0)) }
    }

    #[inline(always)]
    pub fn shift_left<const BITS: i32>(self) -> I {
        // SAFETY: as for `intrinsics`.
        I(unsafe { _mm256_slli_epi32::<BITS>(self.0) })
    }

    /// Keeps the sign.
    #[inline(always)]
    pub fn shift_right<const BITS: i32>(self) -> I {
        // SAFETY: as for `intrinsics`.
        I(unsafe { _mm256_srai_epi32::<BITS>(self.0) })
    }
}

impl M {
    pub const NONE: Self = Self(F::ZERO.0);

    intrinsics! {
        pub fn any(self) -> bool { _mm256_movemask_ps(self.0) != 0 }
        pub fn select(self, yes: impl Into<F>, no: impl Into<F>) -> F {
            F(_mm256_blendv_ps(no.into().0, yes.into().0, self.0))
        }
        /// Zero where false.
        pub fn keep(self, value: F) -> F { F(_mm256_and_ps(self.0, value.0)) }
    }
}

impl BitAnd for M {
    type Output = M;
    intrinsics! { fn bitand(self, other: M) -> M { M(_mm256_and_ps(self.0, other.0)) } }
}

impl BitOr for M {
    type Output = M;
    intrinsics! { fn bitor(self, other: M) -> M { M(_mm256_or_ps(self.0, other.0)) } }
}

impl Not for M {
    type Output = M;
    intrinsics! { fn not(self) -> M { M(_mm256_xor_ps(self.0, _mm256_castsi256_ps(_mm256_set1_epi32(-1)))) } }
}
