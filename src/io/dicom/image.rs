//! What one DICOM file says about itself: its series, its kind and its slices.

use super::charset;
use super::dataset::DataSet;
use super::lookup_table::LookupTable;
use super::parse::Pixels;
use super::pixels::Storage;
use super::plane::{Plane, PlaneReader};
use super::segment_names::segments;
use super::siemens::Siemens;
use super::source::Source;
use super::tiles;
use super::vendor::Vendor;
use crate::io::error::Fault;
use crate::io::limits::zeroed;
use crate::progress::Progress;
use crate::volume::{Rescale, Segment};
use dicom_dictionary_std::{tags, uids};
use std::sync::OnceLock;

const LOCALIZER_WORDS: [&str; 6] = ["localizer", "localiser", "scout", "topogram", "surview", "survey"];

#[derive(Debug)]
pub struct Image {
    pub source: Source,
    pub storage: Storage,
    pub identity: Identity,
    pub series_uid: String,
    pub instance_uid: String,
    /// The study and the frame of reference.
    pub space: [String; 2],
    pub patient_position: String,
    pub series_number: i64,
    pub is_derived: bool,
    pub low_is_bright: bool,
    /// Of a measured quantity, whatever its modality.
    pub is_parametric: bool,
    pub vendor: Vendor,
    /// For a segmentation, how its values become labels.
    pub labels: Option<Labels>,
    pub segments: Vec<Segment>,
    /// From stored to true values, in place of the planes' rescale.
    pub lookup_table: Option<LookupTable>,
    pub planes: Vec<Plane>,
    pub warnings: Vec<&'static str>,
    pub description: String,
    /// Of each frame's pixels, once they have been asked for. `None` if they cannot be read.
    digests: OnceLock<Option<Vec<u64>>>,
}

/// What all the images of one volume have in common.
#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord)]
pub struct Identity {
    pub patient_name: String,
    pub patient_id: String,
    pub modality: String,
    pub is_localizer: bool,
    /// Columns and rows of one slice.
    pub size: [usize; 2],
}

#[derive(Debug, Clone, Copy)]
pub enum Labels {
    /// The values are the labels.
    Stored,
    /// Values from this one up belong to the plane's segment.
    From(f64),
}

impl Image {
    pub fn new(source: Source, set: &DataSet, pixels: Pixels) -> Result<Self, Fault> {
        let storage = Storage::new(set, pixels)?;
        let siemens = Siemens::new(set);
        let (kind, modality) = (set.text(tags::IMAGE_TYPE).to_uppercase(), set.text(tags::MODALITY));
        let mut reader = PlaneReader::new(set, &siemens, &modality);
        let mut planes = reader.planes(storage.frames)?;
        let PlaneReader { table, mut warnings, .. } = reader;
        let mut size = storage.size;
        if kind.contains("MOSAIC") && planes.len() == 1 {
            (size, planes) = tiles::of_mosaic(&planes[0], size, &siemens, &mut warnings)?;
        } else if kind.contains("VFRAME") && planes.len() == 1 {
            (size, planes) = tiles::of_grid(&planes[0], size, set)?;
        }
        if set.items(tags::PER_FRAME_FUNCTIONAL_GROUPS_SEQUENCE).len() > storage.frames {
            warnings.push("the header describes more frames than the file holds; those are taken to be the first");
        }
        let modality_table = LookupTable::new(set).unwrap_or_else(|warning| {
            warnings.push(warning);
            None
        });
        let lookup_table = table.or(modality_table);
        if lookup_table.is_some() {
            planes.iter_mut().for_each(|plane| plane.rescale = Rescale::IDENTITY);
        }
        if set.text(tags::LOSSY_IMAGE_COMPRESSION) == "01" {
            warnings.push("the images have been through lossy compression");
        }
        let names = [tags::SERIES_DESCRIPTION, tags::PROTOCOL_NAME].map(|tag| charset::text(set, tag));
        let description = names.into_iter().find(|name| !name.is_empty()).unwrap_or_default();
        let is_localizer = kind.contains("LOCALIZER");
        let labels = match set.text(tags::SEGMENTATION_TYPE).as_str() {
            "BINARY" => Some(Labels::From(1.0)),
            "FRACTIONAL" => {
                Some(Labels::From(set.number(tags::MAXIMUM_FRACTIONAL_VALUE).unwrap_or(255.0).max(1.0) / 2.0))
            }
            "LABELMAP" => Some(Labels::Stored),
            _ => None,
        };
        warnings.sort_unstable();
        warnings.dedup();
        let [patient_name, patient_id] = [tags::PATIENT_NAME, tags::PATIENT_ID].map(|tag| charset::text(set, tag));
        Ok(Self {
            source,
            storage,
            identity: Identity { patient_name, patient_id, modality, is_localizer, size },
            series_uid: set.text(tags::SERIES_INSTANCE_UID),
            instance_uid: set.text(tags::SOP_INSTANCE_UID),
            space: [tags::STUDY_INSTANCE_UID, tags::FRAME_OF_REFERENCE_UID].map(|tag| set.text(tag)),
            patient_position: set.text(tags::PATIENT_POSITION),
            series_number: set.number(tags::SERIES_NUMBER).unwrap_or(0.0) as i64,
            is_derived: kind.starts_with("DERIVED"),
            low_is_bright: set.text(tags::PHOTOMETRIC_INTERPRETATION) == "MONOCHROME1",
            is_parametric: set.text(tags::SOP_CLASS_UID) == uids::PARAMETRIC_MAP_STORAGE,
            vendor: Vendor::of(set),
            labels,
            segments: segments(set),
            lookup_table,
            planes,
            warnings,
            description,
            digests: OnceLock::new(),
        })
    }

    /// A number that is the same for frames with the same pixels. The first call reads the whole file.
    pub fn digest(&self, frame: usize, progress: &Progress) -> Option<u64> {
        let digests = self.digests.get_or_init(|| self.storage.digests(&self.source, progress).ok());
        digests.as_ref().map(|digests| digests[frame])
    }

    /// Whether it has three samples a pixel, and its first frame is grey all the same.
    pub fn is_grey_as_colour(&self) -> bool {
        let read_first = || self.storage.reader(&self.source)?.read(0, &mut zeroed(self.storage.frame_bytes())?);
        self.storage.colour.is_some() && read_first().is_ok()
    }

    /// MR localizers often say so only in their description.
    pub fn looks_like_localizer(&self) -> bool {
        let description = self.description.to_lowercase();
        self.identity.is_localizer || LOCALIZER_WORDS.iter().any(|word| description.contains(word))
    }
}
