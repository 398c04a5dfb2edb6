//! Why a scan could not be read, and in which file.

use crate::progress::Cancelled;
use std::io;
use std::path::{Path, PathBuf};

#[derive(Debug, Clone, PartialEq, thiserror::Error)]
pub enum ReadError {
    #[error(transparent)]
    Cancelled(#[from] Cancelled),
    /// The file is in no known format. It may be bare voxels: ask the user for a [`super::RawLayout`].
    #[error(
        "cannot read {}: it is not DICOM, NIfTI, Analyze, MetaImage, NRRD, MGH, VTK, PNG, TIFF or an archive; \
         if its {bytes} bytes are bare voxels, give --raw-size, --raw-type and --raw-spacing",
        path.display()
    )]
    NeedsRawLayout { path: PathBuf, bytes: u64 },
    #[error("cannot read {}: {cause}", path.display())]
    Refused { path: PathBuf, cause: String },
}

impl ReadError {
    pub(super) fn new(path: &Path, cause: String) -> Self {
        Self::Refused { path: path.to_owned(), cause }
    }
}

/// A failure inside a reader, which may not know the file's name yet.
#[derive(Debug, Clone)]
pub enum Fault {
    Cause(String),
    Located(ReadError),
}

impl From<&str> for Fault {
    fn from(cause: &str) -> Self {
        Self::Cause(cause.to_owned())
    }
}

impl From<String> for Fault {
    fn from(cause: String) -> Self {
        Self::Cause(cause)
    }
}

impl From<ReadError> for Fault {
    fn from(error: ReadError) -> Self {
        Self::Located(error)
    }
}

impl From<Cancelled> for Fault {
    fn from(cancelled: Cancelled) -> Self {
        Self::Located(cancelled.into())
    }
}

impl From<io::Error> for Fault {
    fn from(error: io::Error) -> Self {
        match error.kind() {
            io::ErrorKind::UnexpectedEof => "the file is cut short".into(),
            io::ErrorKind::NotFound => "there is no such file or folder".into(),
            io::ErrorKind::InvalidInput | io::ErrorKind::InvalidData => format!("the file is damaged ({error})").into(),
            _ => error.to_string().into(),
        }
    }
}

pub trait Locate<T> {
    /// Names the file, unless a more exact one is named already.
    fn in_file(self, path: &Path) -> Result<T, ReadError>;
}

impl<T> Locate<T> for Result<T, Fault> {
    fn in_file(self, path: &Path) -> Result<T, ReadError> {
        self.map_err(|fault| match fault {
            Fault::Cause(cause) => ReadError::new(path, cause),
            Fault::Located(error) => error,
        })
    }
}

/// Returns a [`Fault`] with a formatted cause.
macro_rules! refuse {
    ($($cause:tt)*) => {
        return Err($crate::io::error::Fault::Cause(format!($($cause)*)))
    };
}
pub(super) use refuse;
