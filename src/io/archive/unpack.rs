//! Unpacks an archive to a private temporary folder. Only plain files are made, only below that folder, and only up
//! to a size that the archive's own size bounds.

use crate::io::Series;
use crate::io::error::{Fault, ReadError, refuse};
use crate::io::stream::{Packing, Stream};
use crate::progress::Progress;
use std::fs::File;
use std::io::{self, BufReader, Read};
use std::path::{Path, PathBuf};
use tempfile::TempDir;
use zip::result::ZipError;

/// Any archive may unpack to this much, since a mask shrinks to almost nothing.
const ALWAYS_ALLOWED_BYTES: u64 = 1 << 30;
/// A larger one may grow by this factor. Scans shrink to about a third.
const MAX_GROWTH: u64 = 100;
/// Twice the largest series of 32-bit voxels.
const MAX_BYTES: u64 = 32 << 30;
/// What each part of a member's path counts for: a block of the disk. It bounds the number of files and folders.
const BYTES_PER_NAME: u64 = 4096;
/// The most folders round a member.
const MAX_DEPTH: usize = 64;
/// How much is copied between two looks at the progress handle.
const BATCH_BYTES: u64 = 1 << 24;

/// The folder is removed when this is dropped.
pub struct Unpacked {
    archive: PathBuf,
    folder: TempDir,
    allowed_bytes: u64,
    used_bytes: u64,
    links: usize,
}

/// Whether a file is a tar archive, packed or not.
pub fn is_tar(path: &Path) -> bool {
    const SIGNATURE_AT: usize = 257;
    tar_stream(path).is_ok_and(|mut stream| {
        stream.peek(SIGNATURE_AT + 5).is_ok_and(|start| start.get(SIGNATURE_AT..) == Some(b"ustar"))
    })
}

fn tar_stream(path: &Path) -> Result<Stream<'static>, Fault> {
    let mut stream = Stream::open(path)?;
    if stream.peek(3)? == b"BZh" { Ok(stream.unpack(Packing::Bzip2)) } else { stream.gunzipped() }
}

impl Unpacked {
    pub fn tar(path: &Path, progress: &Progress) -> Result<Self, Fault> {
        let mut unpacked = Self::empty(path, progress)?;
        let mut archive = tar::Archive::new(Unending(tar_stream(path)?.take(unpacked.allowed_bytes)));
        let damaged = |error: io::Error| match error.kind() {
            io::ErrorKind::Other => format!("the tar archive is damaged ({:.200})", error.to_string()).into(),
            _ => Fault::from(error),
        };
        for entry in archive.entries()? {
            progress.check()?;
            let entry = entry.map_err(damaged)?;
            let kind = entry.header().entry_type();
            if kind.is_file() || kind.is_contiguous() || kind.is_gnu_sparse() {
                let name = crate::files::decode_text(&entry.path_bytes());
                unpacked.add(&name, entry.size(), entry, progress)?;
            } else if kind.is_symlink() || kind.is_hard_link() {
                unpacked.links += 1;
            }
        }
        archive.into_inner().0.into_inner().verify()?;
        Ok(unpacked)
    }

    pub fn zip(path: &Path, progress: &Progress) -> Result<Self, Fault> {
        let refusal = |error| match error {
            ZipError::UnsupportedArchive(_) => {
                Fault::from("the zip archive has a password or a compression other than deflate; unpack it first")
            }
            error => format!("the zip archive is damaged or cut short ({error})").into(),
        };
        let mut unpacked = Self::empty(path, progress)?;
        let mut archive = zip::ZipArchive::new(BufReader::new(File::open(path)?)).map_err(refusal)?;
        let count = archive.len();
        for index in 0..count {
            progress.advance(index as f32 / count as f32)?;
            let entry = archive.by_index(index).map_err(refusal)?;
            if entry.is_symlink() {
                unpacked.links += 1;
            } else if !entry.is_dir() {
                let name = entry.name().to_owned();
                unpacked.add(&name, entry.size(), entry, progress)?;
            }
        }
        Ok(unpacked)
    }

    fn empty(archive: &Path, progress: &Progress) -> Result<Self, Fault> {
        progress.stage("Unpacking the archive")?;
        let mut builder = tempfile::Builder::new();
        // The files hold patients' data.
        #[cfg(unix)]
        builder.permissions(std::os::unix::fs::PermissionsExt::from_mode(0o700));
        let folder = builder.prefix("lumenaut-").tempdir().map_err(cannot_write)?;
        let allowed_bytes = archive.metadata()?.len().saturating_mul(MAX_GROWTH).clamp(ALWAYS_ALLOWED_BYTES, MAX_BYTES);
        Ok(Self { archive: archive.to_owned(), folder, allowed_bytes, used_bytes: 0, links: 0 })
    }

    /// Writes a member that claims to be `bytes` long.
    fn add(&mut self, name: &str, bytes: u64, mut content: impl Read, progress: &Progress) -> Result<(), Fault> {
        let parts = harmless_parts(name);
        let Some((file_name, folders)) = parts.split_last() else { return Ok(()) };
        self.used_bytes = self.used_bytes.saturating_add(bytes).saturating_add(BYTES_PER_NAME * parts.len() as u64);
        if self.used_bytes > self.allowed_bytes {
            refuse!("it unpacks to more than the limit of {} MiB for its size", self.allowed_bytes >> 20);
        } else if folders.len() > MAX_DEPTH {
            refuse!("its folders are nested deeper than the limit of {MAX_DEPTH}");
        }
        let folder = folders.iter().fold(self.folder().to_owned(), |path, part| path.join(part));
        std::fs::create_dir_all(&folder).map_err(cannot_write)?;
        let mut file = File::create(folder.join(file_name)).map_err(cannot_write)?;
        for start in (0..bytes).step_by(BATCH_BYTES as usize) {
            progress.check()?;
            let batch = BATCH_BYTES.min(bytes - start);
            match io::copy(&mut content.by_ref().take(batch), &mut file) {
                Err(error) if error.kind() == io::ErrorKind::StorageFull => return Err(cannot_write(error)),
                Err(error) => return Err(error.into()),
                Ok(copied) if copied < batch => refuse!("its member {name:.200} is cut short"),
                Ok(_) => {}
            }
        }
        // Reading on to the end makes a zip archive check its checksum.
        if content.read(&mut [0])? > 0 {
            refuse!("its member {name:.200} is longer than it claims");
        }
        Ok(())
    }

    pub fn folder(&self) -> &Path {
        self.folder.path()
    }

    /// A series that was read from the folder, with its messages as the user should read them.
    pub fn reported(&self, opened: Result<Series, Fault>) -> Result<Series, Fault> {
        let mut series = opened.map_err(|fault| self.with_member_names(fault))?;
        series.warnings = series.warnings.iter().map(|warning| self.renamed(warning)).collect();
        if self.links > 0 {
            series.warnings.push(format!("left out: {} link(s) in the archive", self.links));
        }
        Ok(series)
    }

    /// Names files as members of the archive, since the temporary folder means nothing to the user.
    pub fn with_member_names(&self, fault: Fault) -> Fault {
        match fault {
            Fault::Cause(cause) => self.renamed(&cause).into(),
            Fault::Located(ReadError::Refused { path, cause }) => {
                ReadError::new(Path::new(&self.renamed(&path.to_string_lossy())), self.renamed(&cause)).into()
            }
            other => other,
        }
    }

    fn renamed(&self, text: &str) -> String {
        text.replace(&*self.folder().to_string_lossy(), &self.archive.to_string_lossy())
    }
}

/// The parts of a member's path, without any that could lead out of a folder on any system.
fn harmless_parts(name: &str) -> Vec<String> {
    let parts = name.split(['/', '\\']).filter(|part| !part.trim_matches(['.', ' ']).is_empty());
    parts.map(|part| part.replace(|c: char| c == ':' || c.is_control(), "_")).collect()
}

fn cannot_write(error: io::Error) -> Fault {
    format!("it cannot be unpacked in {} ({error})", std::env::temp_dir().display()).into()
}

/// Fails at the end of its input. A whole tar archive ends with a block of zeros before that, but `tar` would also
/// take one that was cut between two members.
struct Unending<R>(io::Take<R>);

impl<R: Read> Read for Unending<R> {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        match self.0.read(out)? {
            0 if self.0.limit() == 0 => {
                Err(io::Error::new(io::ErrorKind::FileTooLarge, "it unpacks to more than the limit for its size"))
            }
            0 if !out.is_empty() => Err(io::ErrorKind::UnexpectedEof.into()),
            read => Ok(read),
        }
    }
}
