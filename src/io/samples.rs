//! The number types that files store, and their way into [`Voxels`].

use super::error::Fault;
use super::limits::zeroed;
use crate::volume::{Voxel, Voxels};
use serde::{Deserialize, Serialize};

const _: () = assert!(cfg!(target_endian = "little"), "little-endian voxels are read and written in place");

/// The type of one stored value.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum VoxelType {
    #[default]
    Uint8,
    Int8,
    Uint16,
    Int16,
    Uint32,
    Int32,
    Uint64,
    Int64,
    Float32,
    Float64,
}

impl VoxelType {
    pub const ALL: [Self; 10] = [
        Self::Uint8,
        Self::Int8,
        Self::Uint16,
        Self::Int16,
        Self::Uint32,
        Self::Int32,
        Self::Uint64,
        Self::Int64,
        Self::Float32,
        Self::Float64,
    ];

    pub fn name(self) -> &'static str {
        ["uint8", "int8", "uint16", "int16", "uint32", "int32", "uint64", "int64", "float32", "float64"][self as usize]
    }

    pub fn bytes(self) -> usize {
        [1, 1, 2, 2, 4, 4, 8, 8, 4, 8][self as usize]
    }

    /// Understands [`Self::name`], Rust's and C's names, in any letter case.
    pub fn from_name(name: &str) -> Option<Self> {
        let name = name.to_ascii_lowercase().replace([' ', '\t'], "");
        Some(match name.trim_end_matches("_t") {
            "uint8" | "u8" | "uchar" | "unsignedchar" => Self::Uint8,
            "int8" | "i8" | "char" | "signedchar" => Self::Int8,
            "uint16" | "u16" | "ushort" | "unsignedshort" | "unsignedshortint" => Self::Uint16,
            "int16" | "i16" | "short" | "shortint" | "signedshort" | "signedshortint" => Self::Int16,
            "uint32" | "u32" | "uint" | "unsignedint" => Self::Uint32,
            "int32" | "i32" | "int" | "signedint" => Self::Int32,
            "uint64" | "u64" | "ulonglong" | "unsignedlonglong" | "unsignedlonglongint" => Self::Uint64,
            "int64" | "i64" | "longlong" | "longlongint" | "signedlonglong" | "signedlonglongint" => Self::Int64,
            "float32" | "f32" | "float" => Self::Float32,
            "float64" | "f64" | "double" => Self::Float64,
            _ => return None,
        })
    }

    pub(super) fn of(voxels: &Voxels) -> Self {
        match voxels {
            Voxels::U8(_) => Self::Uint8,
            Voxels::I16(_) => Self::Int16,
            Voxels::U16(_) => Self::Uint16,
            Voxels::I32(_) => Self::Int32,
            Voxels::F32(_) => Self::Float32,
        }
    }

    /// Zeroed voxels of this type, or of the nearest that volumes hold.
    pub(super) fn allocate(self, count: usize) -> Result<Voxels, Fault> {
        Ok(match self {
            Self::Uint8 => Voxels::U8(zeroed(count)?),
            Self::Int8 | Self::Int16 => Voxels::I16(zeroed(count)?),
            Self::Uint16 => Voxels::U16(zeroed(count)?),
            Self::Uint32 | Self::Int32 | Self::Uint64 | Self::Int64 => Voxels::I32(zeroed(count)?),
            Self::Float32 | Self::Float64 => Voxels::F32(zeroed(count)?),
        })
    }

    /// One little-endian value from the front of `bytes`, or NaN if they are too few.
    pub(super) fn decode(self, bytes: &[u8]) -> f64 {
        let mut value = f64::NAN;
        self.zip_values(bytes, std::slice::from_mut(&mut value), |stored, out| *out = stored);
        value
    }

    /// Stores `map` of each little-endian value in `out`. Returns whether `T` held them all exactly.
    pub(super) fn convert<T: Voxel>(self, bytes: &[u8], out: &mut [T], map: impl Fn(f64) -> f64) -> bool {
        let mut exact = true;
        self.zip_values(bytes, out, |stored, out| {
            let value = map(stored);
            *out = T::from_f64(value);
            exact &= out.to_f64() == value;
        });
        exact
    }

    fn zip_values<T>(self, bytes: &[u8], out: &mut [T], mut visit: impl FnMut(f64, &mut T)) {
        macro_rules! each {
            ($type:ty) => {
                for (bytes, out) in bytes.as_chunks().0.iter().zip(out) {
                    visit(<$type>::from_le_bytes(*bytes) as f64, out);
                }
            };
        }
        match self {
            Self::Uint8 => each!(u8),
            Self::Int8 => each!(i8),
            Self::Uint16 => each!(u16),
            Self::Int16 => each!(i16),
            Self::Uint32 => each!(u32),
            Self::Int32 => each!(i32),
            Self::Uint64 => each!(u64),
            Self::Int64 => each!(i64),
            Self::Float32 => each!(f32),
            Self::Float64 => each!(f64),
        }
    }
}

/// Reverses the bytes of each value.
pub fn swap_bytes(bytes: &mut [u8], width: usize) {
    match width {
        1 => {}
        2 => bytes.as_chunks_mut().0.iter_mut().for_each(|pair| *pair = u16::from_be_bytes(*pair).to_le_bytes()),
        _ => bytes.chunks_exact_mut(width).for_each(<[u8]>::reverse),
    }
}
