//! One array of numbers in a VTK file, in any of the ways that it can be stored.

use crate::io::error::{Fault, refuse};
use crate::io::limits::{MAX_VOXELS, zeroed};
use crate::io::payload::{in_memory, parse_text, read_voxels};
use crate::io::samples::{VoxelType, swap_bytes};
use crate::io::stream::{MAX_DEFLATE_RATIO, Packing, Stream};
use crate::progress::Progress;
use crate::volume::Voxels;
use base64::Engine;
use std::io::{self, BufRead, Read};
use std::ops::Range;
use std::path::PathBuf;

const WRONG_LENGTH: &str = "the file is damaged: an array does not have the length that its header gives";

#[derive(Clone)]
pub struct Array {
    pub file: PathBuf,
    /// The bytes of the file that it begins with and does not go beyond.
    pub within: Range<u64>,
    pub coding: Coding,
    pub voxel_type: VoxelType,
    pub big_endian: bool,
    /// The number of values, unless only another array tells it.
    pub count: Option<usize>,
}

#[derive(Clone, Copy)]
pub enum Coding {
    Text,
    /// Text from 0 to 1 that stands for bytes.
    Shares,
    Bare,
    /// XML's binary data, which follows its length, or the lengths of its compressed blocks.
    Framed {
        in_base64: bool,
        length_type: VoxelType,
        compressor: Option<Compressor>,
    },
}

#[derive(Clone, Copy)]
pub enum Compressor {
    Zlib,
    Lz4,
}

impl Array {
    /// The values in the type nearest to `wanted`, or as floats if one does not fit that.
    pub fn read(&self, wanted: VoxelType, progress: &Progress) -> Result<Voxels, Fault> {
        let count = self.count.ok_or(WRONG_LENGTH)?;
        if count as u64 > MAX_VOXELS {
            refuse!("an array of {count} values is beyond the limit of {MAX_VOXELS}");
        } else if count == 0 {
            return wanted.allocate(0);
        }
        let mut file = Stream::open_text(&self.file)?;
        file.pass(self.within.start)?;
        let length = file.most_remaining().min(self.within.end - self.within.start);
        let mut stream = Stream::new(file, length);
        let (mut stored, mut big_endian) = (self.voxel_type, self.big_endian);
        match self.coding {
            Coding::Text | Coding::Shares => {
                let mut bytes = parse_text(&mut stream, count, progress)?;
                if matches!(self.coding, Coding::Shares) {
                    let level = |share: [u8; 8]| (f64::from_le_bytes(share) * 255.0).round().to_le_bytes();
                    bytes.as_chunks_mut().0.iter_mut().for_each(|value| *value = level(*value));
                }
                (stream, stored, big_endian) = (in_memory(bytes), VoxelType::Float64, false);
            }
            Coding::Bare => {}
            Coding::Framed { in_base64, length_type, compressor } => {
                if in_base64 {
                    stream =
                        Stream::new(Base64 { text: stream, digits: Vec::new(), decoded: Default::default() }, length);
                }
                let mut frame = Frame { stream, length_type, big_endian };
                let bytes = count * stored.bytes();
                stream = match compressor {
                    Some(compressor) => in_memory(frame.unpack(compressor, bytes, progress)?),
                    None if frame.length()? == bytes => frame.stream,
                    None => refuse!("{WRONG_LENGTH}"),
                };
            }
        }
        stream.require((count * stored.bytes()) as u64)?;
        read_voxels(&mut stream, stored, big_endian, wanted, count, progress)
    }
}

/// Binary data, at the lengths before it.
struct Frame {
    stream: Stream<'static>,
    length_type: VoxelType,
    big_endian: bool,
}

impl Frame {
    fn length(&mut self) -> Result<usize, Fault> {
        let mut bytes = self.stream.take_bytes(self.length_type.bytes() as u64)?;
        if self.big_endian {
            swap_bytes(&mut bytes, self.length_type.bytes());
        }
        Ok(self.length_type.decode(&bytes) as usize)
    }

    /// Blocks that must unpack to `bytes` in all.
    fn unpack(&mut self, compressor: Compressor, bytes: usize, progress: &Progress) -> Result<Vec<u8>, Fault> {
        let (blocks, block_bytes, _last_block_bytes) = (self.length()?, self.length()?, self.length()?);
        if block_bytes == 0 || blocks != bytes.div_ceil(block_bytes) {
            refuse!("{WRONG_LENGTH}");
        }
        self.stream.require(bytes as u64 / MAX_DEFLATE_RATIO)?;
        let packed_lengths = (0..blocks).map(|_| self.length()).collect::<Result<Vec<_>, _>>()?;
        let mut out = zeroed::<u8>(bytes)?;
        for (block, length) in out.chunks_mut(block_bytes).zip(packed_lengths) {
            progress.check()?;
            let packed = self.stream.take_bytes(length as u64)?;
            let is_whole = match compressor {
                Compressor::Zlib => {
                    let mut inflated = in_memory(packed).unpack(Packing::Zlib);
                    inflated.read_exact(block)?;
                    inflated.peek(1)?.is_empty()
                }
                Compressor::Lz4 => lz4_flex::decompress_into(&packed, block).is_ok_and(|made| made == block.len()),
            };
            if !is_whole {
                refuse!("{WRONG_LENGTH}");
            }
        }
        Ok(out)
    }
}

/// Decodes text up to the next tag. VTK encodes lengths and data apart, so padding may stand in the middle.
struct Base64 {
    text: Stream<'static>,
    /// Read, but not decoded yet.
    digits: Vec<u8>,
    decoded: std::collections::VecDeque<u8>,
}

impl Read for Base64 {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        while self.decoded.is_empty() {
            let text = self.text.fill_buf()?.split(|&byte| byte == b'<').next().unwrap_or_default();
            let taken = text.len();
            if taken == 0 {
                return Ok(0);
            }
            self.digits.extend(text.iter().filter(|byte| !byte.is_ascii_whitespace()));
            self.text.consume(taken);
            let (groups, mut bytes) = (self.digits.as_chunks::<4>().0, Vec::new());
            for run in groups.split_inclusive(|group| group[3] == b'=') {
                let decoding = base64::prelude::BASE64_STANDARD.decode_vec(run.as_flattened(), &mut bytes);
                decoding.map_err(|_| io::Error::new(io::ErrorKind::InvalidData, "its base64 text is not valid"))?;
            }
            self.digits.drain(..4 * groups.len());
            self.decoded = bytes.into();
        }
        self.decoded.read(out)
    }
}
