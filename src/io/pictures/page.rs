//! One decoded picture, as one number for each pixel.

use crate::io::IS_COLOUR;
use crate::io::error::{Fault, refuse};
use crate::io::limits::{check_size, zeroed};
use crate::io::samples::VoxelType;
use std::fmt;

/// The most bytes that one picture decodes to.
const MAX_PAGE_BYTES: usize = 1 << 30;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Shape {
    pub size: [usize; 2],
    pub voxel_type: VoxelType,
    pub low_is_bright: bool,
}

impl fmt::Display for Shape {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        let inverted = if self.low_is_bright { " with 0 for white" } else { "" };
        write!(out, "{} x {} of {}{inverted}", self.size[0], self.size[1], self.voxel_type.name())
    }
}

pub struct Page {
    pub shape: Shape,
    /// Little endian.
    pub bytes: Vec<u8>,
    /// A warning on how it was read.
    pub note: Option<&'static str>,
}

/// How a decoder lays out its samples.
pub struct Samples {
    pub bits: usize,
    /// Grey, or red, green and blue; either may be followed by alpha.
    pub channels: usize,
    /// Whether each channel is a picture of its own, rather than interleaved.
    pub is_planar: bool,
}

/// Room for a decoder's output.
pub fn buffer(shape: Shape, bytes: usize) -> Result<Vec<u8>, Fault> {
    check_size([shape.size[0], shape.size[1], 1], 1)?;
    if bytes > MAX_PAGE_BYTES {
        refuse!("a picture of {bytes} bytes is beyond the limit of {MAX_PAGE_BYTES}");
    }
    zeroed(bytes)
}

impl Page {
    /// Takes grey that is stored as colour, and drops alpha.
    pub fn new(shape: Shape, samples: &Samples, mut bytes: Vec<u8>) -> Result<Self, Fault> {
        let (count, width) = (shape.size[0] * shape.size[1], shape.voxel_type.bytes());
        if samples.bits < 8 {
            let row_samples = shape.size[0] * if samples.is_planar { 1 } else { samples.channels };
            bytes = widened(&bytes, samples.bits, row_samples);
        }
        if bytes.len() < count * width * samples.channels {
            refuse!("the file is damaged: it has fewer pixels than its header gives");
        }
        if samples.channels > 1 {
            let (pixel_step, channel_step) = if samples.is_planar { (1, count) } else { (samples.channels, 1) };
            let sample =
                |pixel: usize, channel: usize| &bytes[(pixel * pixel_step + channel * channel_step) * width..][..width];
            let is_grey = |pixel| sample(pixel, 0) == sample(pixel, 1) && sample(pixel, 0) == sample(pixel, 2);
            if samples.channels >= 3 && !(0..count).all(is_grey) {
                refuse!("{IS_COLOUR}");
            }
            bytes = (0..count).flat_map(|pixel| sample(pixel, 0)).copied().collect();
        }
        Ok(Self { shape, bytes, note: None })
    }

    /// A palette of greys gives the values. With one of colours, the indices are kept: they are labels or intensities.
    pub fn with_palette(mut self, palette: &[[u8; 3]]) -> Self {
        if self.shape.voxel_type == VoxelType::Uint8 && palette.iter().all(|&[r, g, b]| r == g && g == b) {
            self.bytes.iter_mut().for_each(|index| *index = palette.get(usize::from(*index)).map_or(0, |grey| grey[0]));
        } else {
            self.note = Some("the values are indices into a palette, whose colours are left out");
        }
        self
    }
}

/// Samples of 1, 2 or 4 bits, highest first in rows of whole bytes, as a byte each.
fn widened(packed: &[u8], bits: usize, row_samples: usize) -> Vec<u8> {
    let mut bytes = Vec::new();
    for row in packed.chunks_exact((row_samples * bits).div_ceil(8)) {
        let starts = (0..row_samples).map(|sample| sample * bits);
        bytes.extend(starts.map(|start| row[start / 8] << (start % 8) >> (8 - bits)));
    }
    bytes
}
