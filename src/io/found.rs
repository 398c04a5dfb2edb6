//! Tells what is at a path: by content first, and by name only to say what is wrong with a file.

use super::archive::{self, Unpacked};
use super::error::{Fault, Locate, ReadError, refuse};
use super::payload::Header;
use super::stream::Stream;
use super::unread::Unread;
use super::{Series, SeriesEntry, dicom, format_extension, metaimage, mgh, nifti, nrrd, pictures, vtk};
use crate::progress::Progress;
use std::path::{Path, PathBuf};

/// How many bytes of a file tell its format.
const SIGNATURE_BYTES: usize = 4096;

/// The series at a path: at least one, those of DICOM images first.
#[derive(Default)]
pub struct Found {
    dicom: Option<dicom::Collection>,
    others: Vec<Unread>,
    /// The temporary folder in which the files lie, if they came out of an archive.
    unpacked: Option<Unpacked>,
}

impl Found {
    pub fn at(path: &Path, progress: &Progress) -> Result<Self, Fault> {
        if path.is_dir() {
            return Self::in_folder(path, progress, pictures::in_folder);
        }
        match Kind::of(path)? {
            Kind::Dicom => dicom::Collection::around_file(path, progress).map(Self::from),
            // DICOM is read in place, without a copy on the disk.
            Kind::Zip => dicom::Collection::in_archive(path, progress)
                .map(Self::from)
                .or_else(|_| Self::in_archive(Unpacked::zip(path, progress)?, progress)),
            Kind::Tar => Self::in_archive(Unpacked::tar(path, progress)?, progress),
            Kind::Picture => pictures::around_file(path, progress).map(Self::from),
            Kind::Vtk => vtk::images(path).map(Self::from),
            Kind::Array(header) => header(path).map(Self::from),
        }
    }

    /// The DICOM in a folder. Only where there is none, not even damaged, is `otherwise` asked about its files.
    fn in_folder(
        folder: &Path,
        progress: &Progress,
        otherwise: impl FnOnce(&Path, &[PathBuf], &Progress) -> Result<Vec<Unread>, Fault>,
    ) -> Result<Self, Fault> {
        let no_dicom = match dicom::Collection::in_folder(folder, progress) {
            Ok(collection) => return Ok(collection.into()),
            Err(fault) => fault,
        };
        let files = visible_files(folder, usize::MAX, progress)?;
        if files.iter().any(|file| dicom::is_dicom(file)) {
            return Err(no_dicom);
        }
        let others = otherwise(folder, &files, progress)?;
        if others.is_empty() { Err(no_dicom) } else { Ok(others.into()) }
    }

    fn in_archive(unpacked: Unpacked, progress: &Progress) -> Result<Self, Fault> {
        let found = Self::in_folder(unpacked.folder(), progress, archive::volumes);
        let found = found.map_err(|fault| unpacked.with_member_names(fault))?;
        Ok(Self { unpacked: Some(unpacked), ..found })
    }

    pub fn entries(&self) -> Vec<SeriesEntry> {
        let mut entries = self.dicom.as_ref().map(dicom::Collection::entries).unwrap_or_default();
        entries.extend(self.others.iter().map(|unread| unread.entry.clone()));
        entries
    }

    pub fn open(&self, index: usize, in_suv: bool, progress: &Progress) -> Result<Series, Fault> {
        let first_other = self.entries().len() - self.others.len();
        let opened = match &self.dicom {
            Some(collection) if index < first_other => collection.open(index, in_suv, progress),
            _ => self.others[index - first_other].open(in_suv, progress),
        };
        match &self.unpacked {
            Some(unpacked) => unpacked.reported(opened),
            None => opened,
        }
    }
}

impl From<dicom::Collection> for Found {
    fn from(mut collection: dicom::Collection) -> Self {
        Self { others: std::mem::take(&mut collection.masks), dicom: Some(collection), unpacked: None }
    }
}

impl From<Vec<Unread>> for Found {
    fn from(others: Vec<Unread>) -> Self {
        Self { others, ..Self::default() }
    }
}

impl From<Header> for Found {
    fn from(header: Header) -> Self {
        vec![Unread::from(header)].into()
    }
}

/// The format of a file.
pub enum Kind {
    Dicom,
    Zip,
    Tar,
    Picture,
    Vtk,
    /// A header and one array, with the reader of the header.
    Array(fn(&Path) -> Result<Header, Fault>),
}

impl Kind {
    pub fn of(path: &Path) -> Result<Self, Fault> {
        let mut stream = Stream::open(path)?;
        let bytes = stream.most_remaining();
        let start = stream.peek(SIGNATURE_BYTES)?;
        let extension = &*format_extension(path);
        let text = crate::files::decode_text(start).to_ascii_lowercase();
        Ok(if start.is_empty() {
            refuse!("the file is empty");
        } else if extension == "img" && nifti::header_of_image(path).is_some() {
            Self::Array(header_beside_image)
        } else if archive::is_tar(path) {
            Self::Tar
        } else if dicom::is_dicom(path) {
            Self::Dicom
        } else if start.starts_with(b"PK\x03\x04") {
            Self::Zip
        } else if pictures::recognises(start) {
            Self::Picture
        } else if vtk::recognises(start) {
            Self::Vtk
        } else if nifti::recognises(path) || matches!(extension, "nii" | "hdr") {
            Self::Array(nifti::header)
        } else if mgh::recognises(path) || matches!(extension, "mgh" | "mgz") {
            Self::Array(mgh::header)
        } else if text.contains("nrrd000") || matches!(extension, "nrrd" | "nhdr") {
            Self::Array(nrrd::header)
        } else if text.contains("ndims") && text.contains("dimsize") || matches!(extension, "mha" | "mhd") {
            Self::Array(metaimage::header)
        } else {
            match extension {
                "zip" | "mrb" => Self::Zip,
                "tar" | "tgz" => Self::Tar,
                "png" | "tif" | "tiff" => Self::Picture,
                "vtk" | "vti" => Self::Vtk,
                "dcm" | "ima" | "dicom" => refuse!("{}", dicom::NOT_DICOM),
                "xz" | "txz" | "zst" | "7z" | "rar" => {
                    refuse!("archives in .{extension} are not read; unpack it first")
                }
                _ => return Err(ReadError::NeedsRawLayout { path: path.to_owned(), bytes }.into()),
            }
        })
    }
}

fn header_beside_image(image: &Path) -> Result<Header, Fault> {
    let header = nifti::header_of_image(image).ok_or("its .hdr file is missing")?;
    Ok(nifti::header(&header).in_file(&header)?)
}

/// The files down to `depth` levels by name, without hidden ones such as those that macOS adds to an archive.
pub fn visible_files(folder: &Path, depth: usize, progress: &Progress) -> Result<Vec<PathBuf>, Fault> {
    let is_hidden = |file: &PathBuf| file.file_name().is_some_and(|name| name.as_encoded_bytes().starts_with(b"."));
    let (sources, _) = dicom::Source::in_folder(folder, depth, progress)?;
    Ok(sources.iter().map(dicom::Source::name).filter(|file| !is_hidden(file)).collect())
}

/// A file's path below a folder, with forward slashes on every system.
pub fn name_below(folder: &Path, file: &Path) -> String {
    let parts = file.strip_prefix(folder).unwrap_or(file).iter();
    parts.map(|part| part.to_string_lossy()).collect::<Vec<_>>().join("/")
}
