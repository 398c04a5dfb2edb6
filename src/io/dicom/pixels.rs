//! How a file stores its frames, and reading one of them as little-endian values.

use super::codecs::Codec;
use super::colour::{self, Colour};
use super::dataset::DataSet;
use super::parse::{self, Pixels};
use super::source::Source;
use crate::io::error::{Fault, refuse};
use crate::io::limits::{check_size, zeroed};
use crate::io::samples::{VoxelType, swap_bytes};
use crate::io::stream::Stream;
use crate::progress::Progress;
use dicom_dictionary_std::tags;
use std::hash::{BuildHasher, BuildHasherDefault, DefaultHasher};
use std::io::Read;
use std::ops::{Range, RangeInclusive};

#[derive(Debug)]
pub struct Storage {
    /// Columns and rows of one frame.
    pub size: [usize; 2],
    pub frames: usize,
    /// Single bits are read as bytes.
    pub voxel_type: VoxelType,
    /// The stored values that mark pixels outside the scanned area.
    pub padding: Option<RangeInclusive<f64>>,
    /// For grey that is stored as colour.
    pub colour: Option<Colour>,
    bits_allocated: u32,
    bits_stored: u32,
    /// How far above the lowest bit the value begins.
    shift: u32,
    syntax: String,
    place: Place,
}

#[derive(Debug)]
enum Place {
    /// The pixels begin at `start`, and their bytes are reversed in groups of `swap`.
    Native { start: u64, swap: usize },
    /// The fragments of each frame.
    Compressed(Vec<Vec<Range<u64>>>),
}

impl Storage {
    pub fn new(set: &DataSet, pixels: Pixels) -> Result<Self, Fault> {
        let required = |tag, name: &str| set.number(tag).ok_or_else(|| format!("the header does not give its {name}"));
        let size = [required(tags::COLUMNS, "columns")? as usize, required(tags::ROWS, "rows")? as usize];
        let frames = set.number(tags::NUMBER_OF_FRAMES).map_or(1, |frames| (frames as usize).max(1));
        check_size([size[0], size[1], frames], 1)?;
        let bits_allocated = required(tags::BITS_ALLOCATED, "bits per pixel")? as u32;
        let (is_signed, is_whole) =
            (set.number(tags::PIXEL_REPRESENTATION) == Some(1.0), !set.bytes(tags::PIXEL_DATA).is_empty());
        let voxel_type = match (bits_allocated, is_signed) {
            (32, _) if !is_whole => VoxelType::Float32,
            (64, _) if !is_whole => VoxelType::Float64,
            (1, _) | (8, false) => VoxelType::Uint8,
            (8, true) => VoxelType::Int8,
            (16, false) => VoxelType::Uint16,
            (16, true) => VoxelType::Int16,
            (32, false) => VoxelType::Uint32,
            (32, true) => VoxelType::Int32,
            _ => refuse!("{bits_allocated} bits per pixel are not supported"),
        };
        let bits_stored = set.number(tags::BITS_STORED).filter(|_| is_whole).map_or(bits_allocated, |bits| bits as u32);
        if !(1..=bits_allocated).contains(&bits_stored) {
            refuse!("it claims to store {bits_stored} bits in pixels of {bits_allocated}");
        }
        let top = set.number(tags::HIGH_BIT).map_or(bits_stored, |bit| (bit + 1.0) as u32);
        let colour = Colour::new(set, matches!(pixels, Pixels::Fragments(_))).filter(|_| bits_allocated > 1);
        let samples = if colour.is_some() { colour::SAMPLES } else { 1 };
        let (place, shift) = match pixels {
            Pixels::Native { range, big_endian, in_words } => {
                let needed = ((size[0] * size[1] * frames * samples) as u64 * u64::from(bits_allocated)).div_ceil(8);
                let length = range.end - range.start;
                // A surplus of a row or more means that the size is wrong, and every row would be out of step.
                let too_many = ((size[0].min(size[1]) * voxel_type.bytes()).max(256) as u64).min(needed.max(2));
                if length < needed || length - needed >= too_many {
                    refuse!("it has {length} bytes of pixels, but {} x {} x {frames} needs {needed}", size[0], size[1]);
                }
                let swap = if big_endian { voxel_type.bytes().max(1 + usize::from(in_words)) } else { 1 };
                (Place::Native { start: range.start, swap }, top.clamp(bits_stored, bits_allocated) - bits_stored)
            }
            Pixels::Fragments(fragments) => (Place::Compressed(share_out(fragments, frames)?), 0),
        };
        // The sign of these tags follows the pixels', whatever type the file gives them.
        let padding =
            |tag| set.number(tag).map(|n| if is_signed { (n as i32 as i16).into() } else { (n as i32 as u16).into() });
        let padding = padding(tags::PIXEL_PADDING_VALUE).map(|value: f64| {
            let limit = padding(tags::PIXEL_PADDING_RANGE_LIMIT).unwrap_or(value);
            value.min(limit)..=value.max(limit)
        });
        let syntax = set.text(tags::TRANSFER_SYNTAX_UID);
        Ok(Self { size, frames, voxel_type, padding, colour, bits_allocated, bits_stored, shift, syntax, place })
    }

    pub fn frame_bytes(&self) -> usize {
        self.size[0] * self.size[1] * self.voxel_type.bytes()
    }

    /// Whether a frame can be reached without inflating those before it.
    pub fn can_seek(&self) -> bool {
        !parse::is_deflated(&self.syntax)
    }

    pub fn reader(&self, source: &Source) -> Result<FrameReader<'_>, Fault> {
        let stream = source.open()?;
        let stream = if self.can_seek() { stream } else { parse::open_body(stream, &mut DataSet::default())? };
        Ok(FrameReader { storage: self, stream })
    }

    /// A number for each frame, which is the same for frames with the same stored values.
    pub fn digests(&self, source: &Source, progress: &Progress) -> Result<Vec<u64>, Fault> {
        let (mut reader, mut bytes) = (self.reader(source)?, zeroed(self.frame_bytes())?);
        let digest = |frame| {
            progress.check()?;
            reader.read(frame, &mut bytes)?;
            Ok(BuildHasherDefault::<DefaultHasher>::new().hash_one(&bytes))
        };
        (0..self.frames).map(digest).collect()
    }

    /// Clears the bits around the value, which may hold overlays, and extends its sign.
    fn isolate(&self, bytes: &mut [u8]) {
        let (left, right) =
            (self.bits_allocated - self.bits_stored - self.shift, self.bits_allocated - self.bits_stored);
        macro_rules! each {
            ($type:ty) => {
                for bytes in bytes.as_chunks_mut().0 {
                    *bytes = (<$type>::from_le_bytes(*bytes) << left >> right).to_le_bytes();
                }
            };
        }
        match self.voxel_type {
            _ if right == 0 => {}
            VoxelType::Uint8 => each!(u8),
            VoxelType::Int8 => each!(i8),
            VoxelType::Uint16 => each!(u16),
            VoxelType::Int16 => each!(i16),
            VoxelType::Uint32 => each!(u32),
            _ => each!(i32),
        }
    }
}

/// Divides the fragments among the frames.
fn share_out(fragments: Vec<(Range<u64>, bool)>, frames: usize) -> Result<Vec<Vec<Range<u64>>>, Fault> {
    let one_each = fragments.len() == frames;
    let shares = fragments.chunk_by(|_, (_, begins)| frames == 1 || !one_each && !begins);
    let shares: Vec<Vec<_>> = shares.map(|share| share.iter().map(|(range, _)| range.clone()).collect()).collect();
    if shares.len() != frames {
        refuse!("it holds {} of its {frames} compressed frame(s)", shares.len());
    }
    Ok(shares)
}

/// Reads frames in ascending order.
pub struct FrameReader<'a> {
    storage: &'a Storage,
    stream: Stream<'static>,
}

impl FrameReader<'_> {
    /// Fills `out`, which has [`Storage::frame_bytes`].
    pub fn read(&mut self, frame: usize, out: &mut [u8]) -> Result<(), Fault> {
        let Some(colour) = self.storage.colour else { return self.read_samples(frame, 1, out) };
        let mut samples = zeroed(colour::SAMPLES * out.len())?;
        self.read_samples(frame, colour::SAMPLES, &mut samples)?;
        if !colour.to_grey(&samples, self.storage.voxel_type.bytes(), out) {
            refuse!("it is a colour image in frame {}, not a scalar volume", frame + 1);
        }
        Ok(())
    }

    fn read_samples(&mut self, frame: usize, samples: usize, out: &mut [u8]) -> Result<(), Fault> {
        let storage = self.storage;
        match &storage.place {
            &Place::Native { start, .. } if storage.bits_allocated == 1 => {
                // Frames need not begin on a byte, so the last byte stays in the stream for the next one.
                let first = frame * out.len();
                self.stream.pass_to(start + first as u64 / 8)?;
                let needed = (first % 8 + out.len()).div_ceil(8);
                unpack_bits(self.stream.peek(needed)?, first % 8, out)?;
            }
            &Place::Native { start, swap } => {
                self.stream.pass_to(start + frame as u64 * out.len() as u64)?;
                if out.len().is_multiple_of(swap) {
                    self.stream.read_exact(out)?;
                    swap_bytes(out, swap);
                } else if storage.frames == 1 {
                    let mut words = self.stream.take_bytes(out.len() as u64 + 1)?;
                    swap_bytes(&mut words, swap);
                    out.copy_from_slice(&words[..out.len()]);
                } else {
                    refuse!("odd-sized 8-bit frames in big-endian words are not supported");
                }
            }
            Place::Compressed(frames) => {
                let codec = Codec::of(&storage.syntax)?;
                let mut packed = Vec::new();
                for range in &frames[frame] {
                    self.stream.pass_to(range.start)?;
                    if packed.len() as u64 + (range.end - range.start) > 4 * out.len() as u64 + (1 << 20) {
                        refuse!("a compressed frame is far larger than its pixels");
                    }
                    packed.append(&mut self.stream.take_bytes(range.end - range.start)?);
                }
                if storage.bits_allocated == 1 && codec.keeps_bits_packed() {
                    let mut bits = vec![0; out.len().div_ceil(8)];
                    codec.decode(&packed, [bits.len(), 1], 1, &mut bits)?;
                    unpack_bits(&bits, 0, out)?;
                } else {
                    codec.decode(&packed, storage.size, samples, out)?;
                }
            }
        }
        storage.isolate(out);
        Ok(())
    }

    /// Checks an archive's checksum.
    pub fn finish(mut self) -> Result<(), Fault> {
        self.stream.verify()
    }
}

fn unpack_bits(bits: &[u8], first: usize, out: &mut [u8]) -> Result<(), Fault> {
    if bits.len() * 8 < first + out.len() {
        refuse!("the file is cut short");
    }
    for (at, value) in (first..).zip(out) {
        *value = bits[at / 8] >> (at % 8) & 1;
    }
    Ok(())
}
