//! The voxels of every format that is a header and one array: NIfTI, MetaImage, NRRD, MGH and raw.

use super::Series;
use super::error::{Fault, Locate, refuse};
use super::header_text::Text;
use super::limits::zeroed;
use super::samples::{VoxelType, swap_bytes};
use super::seg_nrrd::Segmentation;
use super::stream::{Packing, Stream};
use crate::files::decode_text;
use crate::progress::Progress;
use crate::volume::{Grid, Rescale, Volume, Voxel, Voxels, with_voxels};
use rayon::prelude::*;
use std::io::{BufRead, Cursor, Read};
use std::path::{Path, PathBuf};

/// How many values are read between two looks at the progress handle.
const BATCH: usize = 1 << 18;

/// A parsed header whose size has been checked.
#[derive(Debug)]
pub struct Header {
    pub grid: Grid,
    pub frames: usize,
    /// How many voxels of one frame are stored before the next frame has its turn: 1 when they are interleaved.
    pub run: usize,
    pub rescale: Rescale,
    pub payload: Payload,
    /// For a mask whose frames are layers of segments.
    pub segmentation: Option<Segmentation>,
    /// Everything but the frames.
    pub about: Series,
}

impl Header {
    /// Frames one after the other, holding true values.
    pub fn new(grid: Grid, frames: usize, payload: Payload) -> Self {
        let (run, rescale) = (grid.len(), Rescale::IDENTITY);
        Self { grid, frames, run, rescale, payload, segmentation: None, about: Series::default() }
    }

    pub fn read(&self, progress: &Progress) -> Result<Series, Fault> {
        let count = self.grid.len();
        let voxels = if self.run == count || self.frames == 1 {
            self.payload.read(self.frames, count, progress)?
        } else {
            deinterleave(&self.payload.read(1, self.frames * count, progress)?[0], self.frames, self.run)
        };
        let frames = voxels.into_iter().map(|voxels| Volume::new(self.grid, voxels).with_rescale(self.rescale));
        let mut series = Series { frames: frames.collect(), ..self.about.clone() };
        if let Some(segmentation) = &self.segmentation {
            series.frames = vec![segmentation.mask(series.frames, &mut series.warnings)?];
        }
        Ok(series)
    }
}

/// Parts frames that take turns, each with `run` voxels at a time.
pub fn deinterleave(all: &Voxels, frames: usize, run: usize) -> Vec<Voxels> {
    let frame = |frame| {
        with_voxels!(all, values => {
            let runs = values.chunks(run).skip(frame).step_by(frames);
            Voxels::from(runs.flatten().copied().collect::<Vec<_>>())
        })
    };
    (0..frames).into_par_iter().map(frame).collect()
}

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub enum Encoding {
    #[default]
    Raw,
    Packed(Packing),
    /// Decimal numbers.
    Text,
    Hex,
}

/// Where an array is and how it is stored.
#[derive(Debug, Default)]
pub struct Payload {
    /// Each holds an equal share.
    pub files: Vec<PathBuf>,
    /// Bytes passed over before anything else.
    pub offset: u64,
    /// Whether it follows a text header, after which an editor may have left blank lines.
    pub follows_text: bool,
    /// The file is UTF-16, and offsets count its bytes as UTF-8.
    pub is_transcoded: bool,
    pub skip_lines: u64,
    /// Bytes passed over after decompression.
    pub skip_bytes: u64,
    /// The array is the last thing in its file.
    pub at_end: bool,
    pub encoding: Encoding,
    pub voxel_type: VoxelType,
    pub big_endian: bool,
}

impl Payload {
    /// The rest of a file, from an offset in its text header on.
    pub fn after_header(path: &Path, text: &Text, offset: u64) -> Self {
        let (files, is_transcoded) = (vec![path.to_owned()], text.is_transcoded);
        Self { files, offset, follows_text: true, is_transcoded, ..Self::default() }
    }

    fn read(&self, frames: usize, count: usize, progress: &Progress) -> Result<Vec<Voxels>, Fault> {
        let total = frames * count;
        let (stored, big_endian) = match self.encoding {
            Encoding::Text => (VoxelType::Float64, false),
            _ => (self.voxel_type, self.big_endian),
        };
        let read_frames = |mut stream: Stream| {
            let mut reader = Values { stream: &mut stream, stored, big_endian, progress, done: 0, total };
            let voxels = (0..frames).map(|_| reader.read(self.voxel_type, count)).collect::<Result<_, _>>()?;
            stream.verify().map(|()| voxels)
        };
        if let [file] = &self.files[..] {
            return Ok(self.open(file, total, progress).and_then(read_frames).in_file(file)?);
        }
        if self.files.is_empty() || !total.is_multiple_of(self.files.len()) {
            refuse!("{total} voxels cannot be shared equally among {} data files", self.files.len());
        }
        let (share, mut bytes) = (total / self.files.len(), Vec::new());
        for file in &self.files {
            progress.check()?;
            let part = self.open(file, share, progress).and_then(|mut stream| {
                let part = stream.take_bytes((share * stored.bytes()) as u64)?;
                stream.verify().map(|()| part)
            });
            bytes.append(&mut part.in_file(file)?);
        }
        read_frames(in_memory(bytes))
    }

    /// A stream at the first of `count` binary values.
    fn open(&self, file: &Path, count: usize, progress: &Progress) -> Result<Stream<'static>, Fault> {
        let bytes = (count * self.voxel_type.bytes()) as u64;
        let mut stream = Stream::open(file)?;
        if self.is_transcoded {
            if !matches!(self.encoding, Encoding::Text | Encoding::Hex) {
                refuse!("it was saved as UTF-16 text, which has spoilt its voxels");
            }
            stream = in_memory(decode_text(&stream.take_bytes(stream.most_remaining())?).into_bytes());
        }
        stream.pass(self.offset)?;
        for _ in 0..self.skip_lines {
            if stream.skip_until(b'\n')? == 0 {
                refuse!("the file is cut short: it has fewer than the {} lines to skip", self.skip_lines);
            }
        }
        if self.follows_text {
            let spare = stream.most_remaining().saturating_sub(bytes.saturating_add(self.skip_bytes));
            let blank = stream.peek(256)?.iter().take_while(|byte| b"\r\n".contains(byte)).count() as u64;
            if self.encoding != Encoding::Raw {
                stream.pass(blank)?;
            } else if blank >= spare {
                stream.pass(spare)?;
            }
        }
        if let Encoding::Packed(packing) = self.encoding {
            let packing = if stream.is_gzip()? { Packing::Gzip } else { packing };
            stream = stream.unpack(packing);
        }
        if self.at_end {
            let length = match self.encoding {
                Encoding::Raw => stream.most_remaining(),
                Encoding::Packed(_) => self.unpacked_length(file, bytes, progress)?,
                _ => refuse!("text data cannot be found by counting from the end of the file"),
            };
            stream.pass(length.saturating_sub(bytes))?;
        }
        stream.pass(self.skip_bytes)?;
        match self.encoding {
            Encoding::Text => parse_text(&mut stream, count, progress).map(in_memory),
            Encoding::Hex => parse_hex(&mut stream, bytes as usize).map(in_memory),
            _ => stream.require(bytes).map(|()| stream),
        }
    }

    fn unpacked_length(&self, file: &Path, array_bytes: u64, progress: &Progress) -> Result<u64, Fault> {
        const MAX_LEAD: u64 = 1 << 26;
        let from_start = Self { files: Vec::new(), at_end: false, ..*self };
        let mut stream = from_start.open(file, 0, progress)?.take(array_bytes + MAX_LEAD);
        let length = std::io::copy(&mut stream, &mut std::io::sink())?;
        if stream.limit() == 0 {
            refuse!("it unpacks to far more than its header describes");
        }
        Ok(length)
    }
}

pub fn in_memory(bytes: Vec<u8>) -> Stream<'static> {
    let length = bytes.len() as u64;
    Stream::new(Cursor::new(bytes), length)
}

/// Turns decimal numbers into the bytes of `f64` values.
pub fn parse_text(stream: &mut Stream, count: usize, progress: &Progress) -> Result<Vec<u8>, Fault> {
    let (mut values, mut word) = (Vec::new(), String::new());
    for byte in stream.bytes().chain([Ok(b' ')]) {
        let byte = byte?;
        if !byte.is_ascii_whitespace() && byte != b',' && word.len() < 400 {
            word.push(byte.into());
        } else if !word.is_empty() {
            let Ok(value) = word.parse::<f64>() else { refuse!("the value {word:.20?} is not a number") };
            values.extend(value.to_le_bytes());
            word.clear();
            progress.check()?;
            if values.len() / 8 == count {
                return Ok(values);
            }
        }
    }
    refuse!("the file is cut short: it holds {} of {count} values", values.len() / 8)
}

fn parse_hex(stream: &mut Stream, count: usize) -> Result<Vec<u8>, Fault> {
    let mut digits = stream.bytes().filter(|byte| !byte.as_ref().is_ok_and(u8::is_ascii_whitespace));
    let mut digit = || -> Result<u8, Fault> {
        let byte = digits.next().ok_or("the file is cut short")??;
        Ok(char::from(byte).to_digit(16).ok_or("its data is not hexadecimal")? as u8)
    };
    (0..count).map(|_| Ok(digit()? << 4 | digit()?)).collect()
}

/// `count` binary values in the type nearest to `wanted`, or as floats if one does not fit that.
pub fn read_voxels(
    stream: &mut Stream,
    stored: VoxelType,
    big_endian: bool,
    wanted: VoxelType,
    count: usize,
    progress: &Progress,
) -> Result<Voxels, Fault> {
    Values { stream, stored, big_endian, progress, done: 0, total: count }.read(wanted, count)
}

/// Reads binary values into voxels, and reports progress.
struct Values<'a, 'b> {
    stream: &'a mut Stream<'b>,
    stored: VoxelType,
    big_endian: bool,
    progress: &'a Progress,
    done: usize,
    total: usize,
}

impl Values<'_, '_> {
    /// Voxels of the type nearest to `declared`, or floats if a value does not fit that.
    fn read(&mut self, declared: VoxelType, count: usize) -> Result<Voxels, Fault> {
        let mut voxels = declared.allocate(count)?;
        let mut scratch = Vec::new();
        for start in (0..count).step_by(BATCH) {
            let range = start..count.min(start + BATCH);
            if VoxelType::of(&voxels) == self.stored {
                self.fill(with_voxels!(&mut voxels, values => bytemuck::cast_slice_mut(&mut values[range])))?;
                continue;
            }
            scratch.resize(range.len() * self.stored.bytes(), 0);
            self.fill(&mut scratch)?;
            let exact = with_voxels!(&mut voxels, v => self.stored.convert(&scratch, &mut v[range.clone()], |x| x));
            if !exact && VoxelType::of(&voxels) != VoxelType::Float32 {
                let mut floats = zeroed::<f32>(count)?;
                with_voxels!(&voxels, v => floats.iter_mut().zip(&v[..start]).for_each(|(out, x)| *out = x.to_f64() as f32));
                self.stored.convert(&scratch, &mut floats[range], |x| x);
                voxels = floats.into();
            }
        }
        Ok(voxels)
    }

    fn fill(&mut self, bytes: &mut [u8]) -> Result<(), Fault> {
        self.stream.read_exact(bytes)?;
        if self.big_endian {
            swap_bytes(bytes, self.stored.bytes());
        }
        self.done += bytes.len() / self.stored.bytes();
        Ok(self.progress.advance(self.done as f32 / self.total as f32)?)
    }
}
