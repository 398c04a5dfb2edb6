//! Eight numbers at once, in AVX2 registers.
//!
//! Operators cannot carry a `target_feature`, so nothing here does. These types must not leave `packet`, whose
//! only entry checks the processor.

use glam::{Affine3A, Mat3A, Vec3};
use std::arch::x86_64::*;
use std::ops::{Add, BitAnd, BitOr, Div, Mul, Not, Sub};

pub const LANES: usize = 8;

/// Defines inlined functions whose bodies are intrinsics that touch no memory.
macro_rules! intrinsics {
    ($($(#[$doc:meta])* $vis:vis fn $name:ident($($arguments:tt)*) -> $output:ty $body:block)*) => {$(
        $(#[$doc])*
        #[inline(always)]
        $vis fn $name($($arguments)*) -> $output {
            // SAFETY: they need only AVX2 and FMA, which `Packets::new` has found.
            unsafe { $body }
        }
    )*};
}

/// A number for each ray.
#[derive(Clone, Copy)]
pub struct F(__m256);

/// A 32-bit integer for each ray.
#[derive(Clone, Copy)]
pub struct I(__m256i);

/// A truth for each ray.
#[derive(Clone, Copy)]
pub struct M(__m256);

impl From<f32> for F {
    intrinsics! { fn from(x: f32) -> Self { Self(_mm256_set1_ps(x)) } }
}

macro_rules! arithmetic {
    ($($trait:ident $method:ident $intrinsic:ident),*) => {$(
        impl<T: Into<F>> $trait<T> for F {
            type Output = F;
            intrinsics! { fn $method(self, other: T) -> F { F($intrinsic(self.0, other.into().0)) } }
        }
        impl $trait<F> for f32 {
            type Output = F;
            #[inline(always)]
            fn $method(self, other: F) -> F {
                F::from(self).$method(other)
            }
        }
        impl<T: Into<V>> $trait<T> for V {
            type Output = V;
            #[inline(always)]
            fn $method(self, other: T) -> V {
                let other = other.into();
                V { x: self.x.$method(other.x), y: self.y.$method(other.y), z: self.z.$method(other.z) }
            }
        }
    )*};
}
arithmetic!(Add add _mm256_add_ps, Sub sub _mm256_sub_ps, Mul mul _mm256_mul_ps, Div div _mm256_div_ps);

impl F {
    // SAFETY: any eight floats are a valid register.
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
        fn bits(self) -> I { I(_mm256_castps_si256(self.0)) }

        /// The four columns of eight rows.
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

    /// Clamps to 0..=1.
    #[inline(always)]
    pub fn unit(self) -> F {
        self.max(0.0).min(1.0)
    }

    #[inline(always)]
    pub fn mix(self, other: F, t: impl Into<F>) -> F {
        (other - self).mul_add(t, self)
    }

    /// Where this lies in a range, clamped to 0..=1.
    #[inline(always)]
    pub fn share_of(self, [low, high]: [f32; 2]) -> F {
        ((self - low) / (high - low)).unit()
    }

    /// Two to the power of a number that is not positive, within a few millionths; exactly 1 at 0.
    #[inline(always)]
    pub fn exp2(self) -> F {
        use std::f32::consts::LN_2;
        let x = self.max(-60.0);
        let whole = (x + 0.5).floor();
        let r = (x - whole) * LN_2;
        let series = r.mul_add(1.0 / 120.0, 1.0 / 24.0).mul_add(r, 1.0 / 6.0).mul_add(r, 0.5).mul_add(r, 1.0);
        series.mul_add(r, 1.0) * (whole + 127.0).truncate().shift_left::<23>().as_float()
    }

    /// The logarithm of a positive number, by the series of the inverse hyperbolic tangent.
    #[inline(always)]
    pub fn log2(self) -> F {
        use std::f32::consts::{LOG2_E, SQRT_2};
        let biased = (self * SQRT_2).bits().shift_right::<23>();
        let power = biased.shift_left::<23>().as_float();
        let s = (self - power) / (self + power);
        let series = (s * s).mul_add(0.2, 1.0 / 3.0).mul_add(s * s, 1.0) * s;
        series.mul_add(2.0 * LOG2_E, biased.float() - 127.0)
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

/// A vector or a colour for each ray.
#[derive(Clone, Copy)]
pub struct V {
    pub x: F,
    pub y: F,
    pub z: F,
}

impl From<Vec3> for V {
    #[inline(always)]
    fn from(v: Vec3) -> Self {
        Self { x: v.x.into(), y: v.y.into(), z: v.z.into() }
    }
}

impl<T: Into<F>> From<T> for V {
    #[inline(always)]
    fn from(all: T) -> Self {
        let all = all.into();
        Self { x: all, y: all, z: all }
    }
}

/// Defines functions that work on each component.
macro_rules! componentwise {
    ($($name:ident($($argument:ident),*)),*) => {$(
        #[inline(always)]
        pub fn $name(self, $($argument: impl Into<V>),*) -> V {
            $(let $argument = $argument.into();)*
            V { x: self.x.$name($($argument.x),*), y: self.y.$name($($argument.y),*), z: self.z.$name($($argument.z),*) }
        }
    )*};
}

impl V {
    pub const ZERO: Self = Self { x: F::ZERO, y: F::ZERO, z: F::ZERO };

    componentwise!(min(other), max(other), mul_add(factor, term), mix(other, t), floor(), abs());

    #[inline(always)]
    pub fn least(self) -> F {
        self.x.min(self.y).min(self.z)
    }

    #[inline(always)]
    pub fn most(self) -> F {
        self.x.max(self.y).max(self.z)
    }

    #[inline(always)]
    pub fn dot(self, other: impl Into<V>) -> F {
        let other = other.into();
        self.x.mul_add(other.x, self.y.mul_add(other.y, self.z * other.z))
    }

    #[inline(always)]
    pub fn length(self) -> F {
        self.dot(self).sqrt()
    }

    #[inline(always)]
    pub fn turned(self, matrix: &Mat3A) -> V {
        let (x, y, z) = (Vec3::from(matrix.x_axis), Vec3::from(matrix.y_axis), Vec3::from(matrix.z_axis));
        V::from(x).mul_add(self.x, V::from(y).mul_add(self.y, V::from(z) * self.z))
    }

    #[inline(always)]
    pub fn moved(self, transform: &Affine3A) -> V {
        self.turned(&transform.matrix3) + Vec3::from(transform.translation)
    }
}

/// A colour and its opacity or extinction for each ray.
#[derive(Clone, Copy)]
pub struct Rgba {
    pub rgb: V,
    pub a: F,
}

impl Rgba {
    pub const ZERO: Self = Self { rgb: V::ZERO, a: F::ZERO };

    #[inline(always)]
    pub fn times(self, factor: impl Into<F>) -> Self {
        let factor = factor.into();
        Self { rgb: self.rgb * factor, a: self.a * factor }
    }

    /// Adds `share` of another colour.
    #[inline(always)]
    pub fn plus(self, share: F, other: Self) -> Self {
        Self { rgb: other.rgb.mul_add(share, self.rgb), a: other.a.mul_add(share, self.a) }
    }

    /// Clear where false, whatever it held.
    #[inline(always)]
    pub fn only(self, lanes: M) -> Self {
        let V { x, y, z } = self.rgb;
        Self { rgb: V { x: lanes.keep(x), y: lanes.keep(y), z: lanes.keep(z) }, a: lanes.keep(self.a) }
    }

    /// Lays `sample` behind this, after fading this to the share `keep`.
    #[inline(always)]
    pub fn before(self, keep: F, sample: Self) -> Self {
        self.times(keep).plus(1.0 - keep * self.a, sample)
    }
}
