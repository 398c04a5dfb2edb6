//! Reading and writing scans: [`list`], [`open`] and [`write`].

mod archive;
mod data_files;
mod dicom;
mod error;
mod found;
mod gzip;
mod header_text;
mod limits;
mod metaimage;
mod mgh;
mod modality;
mod nifti;
mod nrrd;
mod output;
mod payload;
mod pictures;
mod raw;
mod samples;
mod seg_nrrd;
mod segments;
mod shear;
mod stream;
mod unread;
mod vtk;
mod xml;

#[cfg(test)]
mod tests;

pub mod gradients;
pub mod tracts;

pub use dicom::is_lossy as is_lossy_in_dicom;
pub use error::ReadError;
pub use output::{Content, Format, write, write_content};
pub use raw::{ByteOrder, RawLayout};
pub use samples::VoxelType;
pub use shear::{is_sheared, straighten};

use crate::progress::Progress;
use crate::volume::Volume;
use error::Locate;
use found::Found;
use glam::DVec3;
use serde::{Deserialize, Serialize};
use std::ops::Range;
use std::path::Path;

/// The signs that turn RAS into LPS, and back.
const FLIP_RAS: DVec3 = DVec3::new(-1.0, -1.0, 1.0);

const NO_SPACING: &str = "the header gives no spacing; 1 mm is assumed";
const IS_COLOUR: &str = "it is a colour (RGB) image, not a scalar volume";
const IS_COMPLEX: &str = "it holds complex numbers, not a scalar volume";

/// How to open a path.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct OpenOptions {
    /// A key from [`list`], a place in that list counted from 1, or a description. `None` is the first.
    pub series: Option<String>,
    /// Read the file as bare voxels.
    pub raw: Option<RawLayout>,
    /// Give PET in body-weight SUV. Opening fails, with the reason, where the tags do not allow it.
    pub suv: bool,
}

/// The diffusion weighting of one frame.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub struct Weighting {
    /// In s/mm².
    pub b_value: f64,
    /// A unit vector in LPS, or zero when the frame has no direction.
    pub direction: DVec3,
}

/// An opened scan.
#[derive(Debug, Clone, Default)]
pub struct Series {
    /// At least one, all on the same grid. More are time points, echoes or diffusion directions.
    pub frames: Vec<Volume>,
    pub description: String,
    /// The DICOM code ("CT", "MR", "PT", "SEG"), from the file or guessed from the values. Empty when unknown.
    pub modality: String,
    /// "HU", "SUV", "Bq/ml", "Gy", another that the file names, or empty.
    pub unit: String,
    pub warnings: Vec<String>,
    /// The ranges of slices (indices along the grid's third axis) that were interpolated across missing ones.
    pub unscanned: Vec<Range<usize>>,
    /// One entry a frame, when the file itself holds them.
    pub diffusion: Option<Vec<Weighting>>,
    /// Whether [`OpenOptions::suv`] works for this series.
    pub suv_possible: bool,
    /// MONOCHROME1: low values are meant to be shown bright. The values themselves are not inverted.
    pub low_is_bright: bool,
    pub is_dicom: bool,
    pub patient_name: String,
    pub patient_id: String,
    /// As [`list`] gives it.
    pub entry: SeriesEntry,
}

impl Series {
    /// The first frame.
    pub fn into_volume(mut self) -> Volume {
        self.frames.swap_remove(0)
    }

    /// The patient's name and ID, if it has either.
    pub fn patient(&self) -> Option<String> {
        Some(format!("{} {}", self.patient_name, self.patient_id).trim().to_owned()).filter(|text| !text.is_empty())
    }
}

/// One choice of series, known from the headers alone.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct SeriesEntry {
    /// For [`OpenOptions::series`]. It stays the same when other series join the folder.
    pub key: String,
    pub description: String,
    pub modality: String,
    /// Columns, rows and slices as stored, before any resampling.
    pub size: [usize; 3],
    pub frames: usize,
    pub acquisition: Acquisition,
}

/// Who was scanned and how, which tells the series that belong together. What a header does not give is empty.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct Acquisition {
    pub patient_name: String,
    pub patient_id: String,
    /// DICOM's code, such as HFS or FFP.
    pub patient_position: String,
    pub study: String,
    pub frame_of_reference: String,
    /// When its first slice was taken: from the year 0, or without a date from midnight.
    pub time_s: Option<i64>,
}

/// The series at a path, the best default first. A folder, an archive or a VTK image can have several.
pub fn list(path: &Path, progress: &Progress) -> Result<Vec<SeriesEntry>, ReadError> {
    Ok(Catalog::new(path, &OpenOptions::default(), progress)?.entries())
}

/// Opens a file, a folder, a DICOMDIR or an archive. One DICOM file or numbered picture stands for its series.
pub fn open(path: &Path, options: &OpenOptions, progress: &Progress) -> Result<Series, ReadError> {
    let catalog = Catalog::new(path, options, progress)?;
    let mut series = catalog.open(catalog.chosen()?, progress)?;
    let count = catalog.entries().len();
    if options.series.is_none() && count > 1 {
        let opened = &series.description;
        series.warnings.push(format!(
            "there are {count} series; opened \"{opened}\" (`lumenaut info` lists them and --series chooses)"
        ));
    }
    Ok(series)
}

/// The headers at a path, from which any number of series can be opened.
pub struct Catalog<'a> {
    path: &'a Path,
    options: &'a OpenOptions,
    found: Found,
}

impl<'a> Catalog<'a> {
    pub fn new(path: &'a Path, options: &'a OpenOptions, progress: &Progress) -> Result<Self, ReadError> {
        progress.stage("Reading headers")?;
        let found = match &options.raw {
            Some(layout) => layout.header(path).map(Found::from),
            None => Found::at(path, progress),
        };
        Ok(Self { path, options, found: found.in_file(path)? })
    }

    /// See [`list`].
    pub fn entries(&self) -> Vec<SeriesEntry> {
        let named = |entry: SeriesEntry| SeriesEntry { description: self.name_or(&entry.description), ..entry };
        self.found.entries().into_iter().map(named).collect()
    }

    /// The index of the entry that the options ask for.
    pub fn chosen(&self) -> Result<usize, ReadError> {
        let Some(wanted) = self.options.series.as_deref().map(str::trim) else { return Ok(0) };
        let entries = self.entries();
        let by_key = entries.iter().position(|entry| entry.key == wanted);
        let by_number = || wanted.parse::<usize>().ok()?.checked_sub(1).filter(|&index| index < entries.len());
        let by_description = || entries.iter().position(|entry| entry.description.eq_ignore_ascii_case(wanted));
        // Series that share a description have what differs after it.
        let shared = format!("{} (", wanted.to_lowercase());
        let by_shared = || entries.iter().position(|entry| entry.description.to_lowercase().starts_with(&shared));
        by_key.or_else(by_number).or_else(by_description).or_else(by_shared).ok_or_else(|| {
            let choices = entries.iter().zip(1..).map(|(entry, number)| format!("{number} ({})", entry.description));
            let choices = choices.collect::<Vec<_>>().join(", ");
            ReadError::new(self.path, format!("there is no series \"{wanted}\"; the choices are {choices}"))
        })
    }

    /// Reads the voxels of one of the [`Self::entries`].
    pub fn open(&self, index: usize, progress: &Progress) -> Result<Series, ReadError> {
        progress.stage("Reading slices")?;
        let mut series = self.found.open(index, self.options.suv, progress).in_file(self.path)?;
        series.description = self.name_or(&series.description);
        series.entry = self.entries().swap_remove(index);
        modality::settle(&mut series);
        Ok(series)
    }

    fn name_or(&self, description: &str) -> String {
        match description {
            "" => self.path.file_name().unwrap_or(self.path.as_os_str()).to_string_lossy().into_owned(),
            _ => description.to_owned(),
        }
    }
}

fn lowercase_name(path: &Path) -> String {
    path.file_name().unwrap_or_default().to_string_lossy().to_lowercase()
}

/// The extension in lower case, or the one before it if that is `.gz`. Empty if there is none.
fn format_extension(path: &Path) -> String {
    lowercase_name(path).trim_end_matches(".gz").rsplit_once('.').map_or("", |(_, extension)| extension).to_owned()
}
