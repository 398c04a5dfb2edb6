//! Arithmetic on numbers, vectors and colours, one for each ray, on top of either width's registers.

pub(super) use super::super::{F, I, LANES, M};
use glam::{Affine3A, Mat3A, Vec3};
use std::ops::{Add, Div, Mul, Sub};

macro_rules! mixed_arithmetic {
    ($($trait:ident $method:ident),*) => {$(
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
mixed_arithmetic!(Add add, Sub sub, Mul mul, Div div);

impl F {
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
            let (x, y) = (self.x.$name($($argument.x),*), self.y.$name($($argument.y),*));
            V { x, y, z: self.z.$name($($argument.z),*) }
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
