//! Writing files whole or not at all, and reading text however it was saved.

use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};

/// A file could not be written. Whatever was at the path before is untouched.
#[derive(Debug, thiserror::Error)]
#[error("cannot write {}: {cause}", path.display())]
pub struct WriteError {
    pub path: PathBuf,
    pub cause: io::Error,
}

/// The folder that holds a path, which is `.` for a bare name.
pub fn folder_of(path: &Path) -> &Path {
    path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."))
}

/// Fills a temporary file beside `path`, then renames it. Missing folders are created.
pub fn write_with(path: &Path, fill: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> Result<(), WriteError> {
    write_as(path, false, fill)
}

/// Writes a file that only the user can read, and that outlasts a loss of power once this returns.
pub fn write_private(path: &Path, bytes: &[u8]) -> Result<(), WriteError> {
    write_as(path, true, |out| out.write_all(bytes))
}

fn write_as(
    path: &Path,
    is_private: bool,
    fill: impl FnOnce(&mut dyn Write) -> io::Result<()>,
) -> Result<(), WriteError> {
    let attempt = || {
        let folder = folder_of(path);
        std::fs::create_dir_all(folder)?;
        let mut builder = tempfile::Builder::new();
        // Temporary files are private by default; results follow the user's umask instead.
        #[cfg(unix)]
        builder.permissions(std::os::unix::fs::PermissionsExt::from_mode(if is_private { 0o600 } else { 0o666 }));
        let mut writer = BufWriter::new(builder.tempfile_in(folder)?);
        fill(&mut writer)?;
        let file = writer.into_inner()?;
        if is_private {
            file.as_file().sync_all()?;
        }
        file.persist(path)?;
        Ok(())
    };
    attempt().map_err(|cause| WriteError { path: path.to_owned(), cause })
}

pub fn write(path: &Path, bytes: &[u8]) -> Result<(), WriteError> {
    write_with(path, |out| out.write_all(bytes))
}

pub fn write_json(path: &Path, value: &impl serde::Serialize) -> Result<(), WriteError> {
    write_with(path, |out| {
        serde_json::to_writer_pretty(&mut *out, value)?;
        out.write_all(b"\n")
    })
}

/// Reads text as people save it: UTF-8 with or without a byte-order mark, UTF-16 with one, or Latin-1.
pub fn read_text(path: &Path) -> io::Result<String> {
    std::fs::read(path).map(|bytes| decode_text(&bytes))
}

/// See [`read_text`].
pub fn decode_text(bytes: &[u8]) -> String {
    let utf16 = |rest: &[u8], unit: fn([u8; 2]) -> u16| {
        let units: Vec<u16> = rest.as_chunks().0.iter().copied().map(unit).collect();
        String::from_utf16_lossy(&units)
    };
    match bytes {
        [0xFF, 0xFE, rest @ ..] => utf16(rest, u16::from_le_bytes),
        [0xFE, 0xFF, rest @ ..] => utf16(rest, u16::from_be_bytes),
        [0xEF, 0xBB, 0xBF, rest @ ..] | rest => match std::str::from_utf8(rest) {
            Ok(text) => text.to_owned(),
            Err(_) => rest.iter().copied().map(char::from).collect(),
        },
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_failed_write_keeps_the_old_file_and_leaves_no_litter() {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("kept.txt");
        write(&path, b"old").unwrap();
        let error = write_with(&path, |out| {
            out.write_all(b"half")?;
            Err(io::Error::other("disk full"))
        })
        .unwrap_err();
        assert!(error.to_string().contains("kept.txt: disk full"));
        assert_eq!(std::fs::read(&path).unwrap(), b"old");
        assert_eq!(std::fs::read_dir(folder.path()).unwrap().count(), 1);
    }

    #[test]
    fn every_encoding_gives_the_same_text() {
        for bytes in [&b"a\xC3\xA9"[..], b"\xEF\xBB\xBFa\xC3\xA9", b"a\xE9", b"\xFF\xFEa\0\xE9\0", b"\xFE\xFF\0a\0\xE9"]
        {
            assert_eq!(decode_text(bytes), "aé");
        }
    }
}
