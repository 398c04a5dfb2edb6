//! Where DICOM files are kept: in folders and in zip archives.

use crate::io::error::{Fault, refuse};
use crate::io::stream::{MAX_DEFLATE_RATIO, Packing, Stream};
use crate::progress::Progress;
use std::fs::File;
use std::io::{self, BufReader, Read};
use std::path::{Path, PathBuf};
use zip::CompressionMethod;

/// The most files looked at under one path.
const MAX_FILES: usize = 1_000_000;

#[derive(Debug, Clone)]
pub struct Source {
    file: PathBuf,
    member: Option<Member>,
}

/// A file inside a zip archive. Each thread reads its own members, with no shared handle.
#[derive(Debug, Clone)]
struct Member {
    name: String,
    start: u64,
    bytes: u64,
    deflated: bool,
    crc: u32,
}

impl Source {
    pub fn file(path: &Path) -> Self {
        Self { file: path.to_owned(), member: None }
    }

    /// The files down to `depth` levels, in the order of their names, and a note on each folder that cannot be listed.
    pub fn in_folder(folder: &Path, depth: usize, progress: &Progress) -> Result<(Vec<Self>, Vec<String>), Fault> {
        let (mut sources, mut notes) = (Vec::new(), Vec::new());
        let walk = walkdir::WalkDir::new(folder).follow_links(true).max_depth(depth).sort_by_file_name();
        for (count, entry) in walk.into_iter().enumerate() {
            progress.check()?;
            match entry {
                _ if count > MAX_FILES => refuse!("it holds more than the limit of {MAX_FILES} files"),
                Ok(entry) if entry.file_type().is_file() => sources.push(Self::file(entry.path())),
                Err(error) if error.loop_ancestor().is_none() => notes.push(format!("left out: {error}")),
                _ => {}
            }
        }
        Ok((sources, notes))
    }

    pub fn in_archive(path: &Path, progress: &Progress) -> Result<Vec<Self>, Fault> {
        let damaged = |error| Fault::from(format!("the zip archive is damaged or cut short ({error})"));
        let mut archive = zip::ZipArchive::new(BufReader::new(File::open(path)?)).map_err(damaged)?;
        if archive.len() > MAX_FILES {
            refuse!("it holds more than the limit of {MAX_FILES} files");
        }
        let mut sources = Vec::new();
        for index in 0..archive.len() {
            progress.check()?;
            let entry = archive.by_index_raw(index).map_err(damaged)?;
            let (name, bytes) = (entry.name().to_owned(), entry.size());
            let deflated = entry.compression() == CompressionMethod::Deflated;
            if entry.is_dir() {
                continue;
            } else if entry.encrypted() {
                refuse!("the zip archive has a password; unpack it first");
            } else if !deflated && entry.compression() != CompressionMethod::Stored {
                refuse!("{name} is packed by a method other than deflate; unpack the archive first");
            } else if bytes > entry.compressed_size().saturating_mul(if deflated { MAX_DEFLATE_RATIO } else { 1 }) {
                refuse!("the zip archive is damaged: {name} cannot unpack to {bytes} bytes");
            }
            let member = Member { name, start: entry.data_start(), bytes, deflated, crc: entry.crc32() };
            sources.push(Self { file: path.to_owned(), member: Some(member) });
        }
        sources.sort_by_cached_key(Self::name);
        Ok(sources)
    }

    /// The path to show to the user.
    pub fn name(&self) -> PathBuf {
        match &self.member {
            Some(member) => self.file.join(member.name.trim_start_matches('/')),
            None => self.file.clone(),
        }
    }

    /// Whether passing over bytes costs nothing.
    pub fn can_seek(&self) -> bool {
        self.member.is_none() && !self.is_gzipped()
    }

    fn is_gzipped(&self) -> bool {
        self.name().extension().is_some_and(|extension| extension.eq_ignore_ascii_case("gz"))
    }

    pub fn open(&self) -> Result<Stream<'static>, Fault> {
        let stream = self.open_stored()?;
        if self.is_gzipped() { stream.gunzipped() } else { Ok(stream) }
    }

    /// The bytes of the file, or of the member as it was before it was archived.
    fn open_stored(&self) -> Result<Stream<'static>, Fault> {
        let mut stream = Stream::open(&self.file)?;
        let Some(member) = &self.member else { return Ok(stream) };
        stream.pass(member.start)?;
        if member.deflated {
            stream = stream.unpack(Packing::Deflate);
        }
        stream.require(member.bytes)?;
        let reader = Checked { reader: flate2::CrcReader::new(stream), left: member.bytes, crc: member.crc };
        Ok(Stream::new(reader, member.bytes))
    }
}

/// Fails on the last byte if the checksum is wrong.
struct Checked {
    reader: flate2::CrcReader<Stream<'static>>,
    left: u64,
    crc: u32,
}

impl Read for Checked {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        let read = self.reader.read(out)?;
        self.left = self.left.saturating_sub(read as u64);
        if self.left == 0 && self.reader.crc().sum() != self.crc {
            return Err(io::Error::new(io::ErrorKind::InvalidData, "its checksum in the archive is wrong"));
        }
        Ok(read)
    }
}
