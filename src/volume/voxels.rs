//! Stored voxel types and the map from stored to true values.

/// True value = stored value × `slope` + `intercept`.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Rescale {
    pub slope: f64,
    pub intercept: f64,
}

impl Rescale {
    pub const IDENTITY: Self = Self { slope: 1.0, intercept: 0.0 };

    pub fn apply(&self, stored: f64) -> f64 {
        stored * self.slope + self.intercept
    }
}

/// A type that voxels are stored in.
pub trait Voxel: bytemuck::Pod + Default + PartialOrd + Send + Sync {
    fn to_f64(self) -> f64;
    /// Rounds and saturates for whole-number types.
    fn from_f64(value: f64) -> Self;
    /// The minimum, maximum, sum and count of the finite values.
    fn summarise(values: &[Self]) -> (f64, f64, f64, usize);
}

macro_rules! whole_voxel {
    ($($type:ty),*) => {$(
        impl Voxel for $type {
            #[inline]
            fn to_f64(self) -> f64 {
                self.into()
            }
            #[inline]
            fn from_f64(value: f64) -> Self {
                (value + 0.5f64.copysign(value)) as Self
            }
            fn summarise(values: &[Self]) -> (f64, f64, f64, usize) {
                let min = values.iter().copied().fold(Self::MAX, Ord::min);
                let max = values.iter().copied().fold(Self::MIN, Ord::max);
                let sum: i64 = values.iter().copied().map(i64::from).sum();
                (min.into(), max.into(), sum as f64, values.len())
            }
        }
    )*};
}
whole_voxel!(u8, i16, u16, i32);

impl Voxel for f32 {
    #[inline]
    fn to_f64(self) -> f64 {
        self.into()
    }
    #[inline]
    fn from_f64(value: f64) -> Self {
        value as Self
    }
    fn summarise(values: &[Self]) -> (f64, f64, f64, usize) {
        let finite = values.iter().filter(|value| value.is_finite()).map(|&value| f64::from(value));
        finite.fold((f64::INFINITY, f64::NEG_INFINITY, 0.0, 0), |(min, max, sum, count), value| {
            (min.min(value), max.max(value), sum + value, count + 1)
        })
    }
}

/// Voxels in their stored type. Rarer types are read into the nearest of these.
#[derive(Debug, Clone, PartialEq)]
pub enum Voxels {
    U8(Vec<u8>),
    I16(Vec<i16>),
    U16(Vec<u16>),
    I32(Vec<i32>),
    F32(Vec<f32>),
}

macro_rules! voxels_from {
    ($($variant:ident: $type:ty),*) => {$(
        impl From<Vec<$type>> for Voxels {
            fn from(values: Vec<$type>) -> Self {
                Self::$variant(values)
            }
        }
    )*};
}
voxels_from!(U8: u8, I16: i16, U16: u16, I32: i32, F32: f32);

/// Evaluates one expression for whichever type the voxels have: `with_voxels!(voxels, v => v.len())`.
macro_rules! with_voxels {
    ($voxels:expr, $values:ident => $body:expr) => {
        match $voxels {
            $crate::volume::Voxels::U8($values) => $body,
            $crate::volume::Voxels::I16($values) => $body,
            $crate::volume::Voxels::U16($values) => $body,
            $crate::volume::Voxels::I32($values) => $body,
            $crate::volume::Voxels::F32($values) => $body,
        }
    };
}
pub(crate) use with_voxels;
