//! Files of bare voxels, described by the user.

use super::error::{Fault, refuse};
use super::limits::checked_grid;
use super::payload::{Encoding, Header, Payload};
use super::samples::VoxelType;
use super::stream::{Packing, Stream};
use glam::{DAffine3, DVec3};
use serde::{Deserialize, Serialize};
use std::path::Path;

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum ByteOrder {
    #[default]
    Little,
    Big,
}

/// How a file of bare voxels is laid out. x runs fastest, the axes are LPS and the first voxel is at the origin.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct RawLayout {
    pub size: [usize; 3],
    pub voxel_type: VoxelType,
    pub spacing_mm: [f64; 3],
    pub byte_order: ByteOrder,
    /// Bytes before the first voxel.
    pub header_bytes: u64,
}

impl Default for RawLayout {
    fn default() -> Self {
        Self {
            size: [256; 3],
            voxel_type: VoxelType::default(),
            spacing_mm: [1.0; 3],
            byte_order: ByteOrder::default(),
            header_bytes: 0,
        }
    }
}

impl RawLayout {
    /// The length that the file must have.
    pub fn expected_bytes(&self) -> u64 {
        let voxel_bytes =
            self.size.iter().fold(self.voxel_type.bytes() as u64, |n, &side| n.saturating_mul(side as u64));
        voxel_bytes.saturating_add(self.header_bytes)
    }

    pub(super) fn header(&self, path: &Path) -> Result<Header, Fault> {
        let grid = checked_grid(self.size, 1, DAffine3::from_scale(DVec3::from_array(self.spacing_mm)))?;
        let mut stream = Stream::open(path)?;
        let (length, expected) = (stream.most_remaining(), self.expected_bytes());
        let encoding = if length == expected {
            Encoding::Raw
        } else if stream.is_gzip()? {
            Encoding::Packed(Packing::Gzip)
        } else {
            let ([x, y, z], name, header) = (self.size, self.voxel_type.name(), self.header_bytes);
            refuse!("it has {length} bytes, but {x} x {y} x {z} {name} after {header} header bytes makes {expected}");
        };
        let payload = Payload {
            files: vec![path.to_owned()],
            skip_bytes: self.header_bytes,
            encoding,
            voxel_type: self.voxel_type,
            big_endian: self.byte_order == ByteOrder::Big,
            ..Payload::default()
        };
        Ok(Header::new(grid, 1, payload))
    }
}
