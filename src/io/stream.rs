//! Bytes read from front to back, with a known bound on how many can follow.

use super::error::{Fault, refuse};
use std::fs::File;
use std::io::{self, BufRead, Read, Seek, SeekFrom};
use std::path::Path;

/// Deflate cannot expand data by more than this.
pub const MAX_DEFLATE_RATIO: u64 = 1032;
/// The most bytes passed over in one step of a compressed stream.
const MAX_PACKED_SKIP: u64 = 1 << 32;
const BUFFER_BYTES: usize = 8192;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Packing {
    Gzip,
    Zlib,
    Deflate,
    Bzip2,
}

enum Source<'a> {
    File(File),
    Other(Box<dyn Read + 'a>),
}

impl Read for Source<'_> {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        match self {
            Self::File(file) => file.read(out),
            Self::Other(reader) => reader.read(out),
        }
    }
}

pub struct Stream<'a> {
    source: Source<'a>,
    buffer: Vec<u8>,
    /// How much of the buffer has been consumed.
    used: usize,
    position: u64,
    /// The length, or for packed data a bound on it.
    most: u64,
    packed: bool,
}

impl<'a> Stream<'a> {
    pub fn open(path: &Path) -> Result<Self, Fault> {
        // Opening a pipe or a device could block for ever.
        let metadata = std::fs::metadata(path)?;
        if !metadata.is_file() {
            refuse!("it is not a regular file");
        }
        Ok(Self::with_source(Source::File(File::open(path)?), metadata.len()))
    }

    /// A file that may be text. If it was saved as UTF-16, the stream and its positions are those of it in UTF-8.
    pub fn open_text(path: &Path) -> Result<Self, Fault> {
        let mut stream = Self::open(path)?;
        if !matches!(stream.peek(2)?, [0xFF, 0xFE] | [0xFE, 0xFF]) {
            return Ok(stream);
        }
        let text = crate::files::decode_text(&stream.take_bytes(stream.most_remaining())?);
        let length = text.len() as u64;
        Ok(Self::new(io::Cursor::new(text), length))
    }

    pub fn new(reader: impl Read + 'a, length: u64) -> Self {
        Self::with_source(Source::Other(Box::new(reader.take(length))), length)
    }

    fn with_source(source: Source<'a>, most: u64) -> Self {
        Self { source, buffer: Vec::new(), used: 0, position: 0, most, packed: false }
    }

    /// The rest of the stream, decompressed. Positions start again at 0.
    pub fn unpack(self, packing: Packing) -> Self {
        let deflated = self.most_remaining().saturating_mul(MAX_DEFLATE_RATIO);
        let input = io::BufReader::with_capacity(1 << 16, self);
        let (reader, most): (Box<dyn Read>, _) = match packing {
            Packing::Gzip => (Box::new(flate2::bufread::MultiGzDecoder::new(input)), deflated),
            Packing::Zlib => (Box::new(flate2::bufread::ZlibDecoder::new(input)), deflated),
            Packing::Deflate => (Box::new(flate2::bufread::DeflateDecoder::new(input)), deflated),
            Packing::Bzip2 => (Box::new(bzip2::bufread::MultiBzDecoder::new(input)), u64::MAX),
        };
        Self { packed: true, ..Self::with_source(Source::Other(reader), most) }
    }

    pub fn is_gzip(&mut self) -> Result<bool, Fault> {
        Ok(self.peek(3)? == [0x1F, 0x8B, 8])
    }

    /// The stream itself, or what it unpacks to if it is gzipped.
    pub fn gunzipped(mut self) -> Result<Self, Fault> {
        Ok(if self.is_gzip()? { self.unpack(Packing::Gzip) } else { self })
    }

    pub fn position(&self) -> u64 {
        self.position
    }

    pub fn most_remaining(&self) -> u64 {
        self.most.saturating_sub(self.position)
    }

    /// Fails if that many bytes cannot follow.
    pub fn require(&self, bytes: u64) -> Result<(), Fault> {
        match self.most_remaining() {
            left if bytes <= left => Ok(()),
            _ if self.packed => refuse!("the file is cut short: it cannot unpack to the {bytes} bytes that are needed"),
            left => refuse!("the file is cut short: {bytes} more bytes are needed and {left} are left"),
        }
    }

    /// The next `count` bytes, or fewer at the end, left in the stream.
    pub fn peek(&mut self, count: usize) -> io::Result<&[u8]> {
        if self.buffer.len() - self.used < count {
            self.buffer.drain(..self.used);
            self.used = 0;
            let mut filled = self.buffer.len();
            self.buffer.resize(count.max(BUFFER_BYTES), 0);
            let outcome = loop {
                match self.source.read(&mut self.buffer[filled..]) {
                    Ok(read) if read == 0 || filled + read >= count => break Ok(read),
                    Ok(read) => filled += read,
                    Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
                    Err(error) => break Err(error),
                }
            };
            self.buffer.truncate(filled + outcome.as_ref().unwrap_or(&0));
            outcome?;
        }
        Ok(&self.buffer[self.used..self.buffer.len().min(self.used + count)])
    }

    pub fn array<const N: usize>(&mut self) -> Result<[u8; N], Fault> {
        let bytes = self.peek(N)?.try_into().map_err(|_| io::Error::from(io::ErrorKind::UnexpectedEof))?;
        self.consume(N);
        Ok(bytes)
    }

    pub fn take_bytes(&mut self, count: u64) -> Result<Vec<u8>, Fault> {
        self.require(count)?;
        let mut bytes = super::limits::zeroed(usize::try_from(count).unwrap_or(usize::MAX))?;
        self.read_exact(&mut bytes)?;
        Ok(bytes)
    }

    /// Passes over bytes that must be there.
    pub fn pass(&mut self, count: u64) -> Result<(), Fault> {
        self.require(count)?;
        let buffered = count.min((self.buffer.len() - self.used) as u64);
        self.consume(buffered as usize);
        let rest = count - buffered;
        self.position += rest;
        match &mut self.source {
            _ if rest == 0 => {}
            Source::File(file) => drop(file.seek(SeekFrom::Start(self.position))?),
            Source::Other(_) if rest > MAX_PACKED_SKIP => refuse!("it skips {rest} packed bytes, beyond the limit"),
            Source::Other(reader) => {
                if io::copy(&mut reader.take(rest), &mut io::sink())? < rest {
                    refuse!("the file is cut short");
                }
            }
        }
        Ok(())
    }

    pub fn pass_to(&mut self, position: u64) -> Result<(), Fault> {
        self.pass(position.checked_sub(self.position).ok_or("its parts overlap")?)
    }

    /// Reads on a little, so that a decompressor reaches its checksum.
    pub fn verify(&mut self) -> Result<(), Fault> {
        let Source::Other(reader) = &mut self.source else { return Ok(()) };
        match io::copy(&mut reader.take(1 << 24), &mut io::sink()) {
            // Padding after a sound stream looks like the bad header of a further one.
            Err(error) if !error.to_string().contains("header") => Err(error.into()),
            _ => Ok(()),
        }
    }
}

impl Read for Stream<'_> {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        if self.used == self.buffer.len() && out.len() >= BUFFER_BYTES {
            let read = self.source.read(out)?;
            self.position += read as u64;
            return Ok(read);
        }
        let read = self.fill_buf()?.read(out)?;
        self.consume(read);
        Ok(read)
    }
}

impl BufRead for Stream<'_> {
    fn fill_buf(&mut self) -> io::Result<&[u8]> {
        self.peek(1)?;
        Ok(&self.buffer[self.used..])
    }

    fn consume(&mut self, count: usize) {
        self.used += count;
        self.position += count as u64;
    }
}
