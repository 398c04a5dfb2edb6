//! DICOM: finding the series at a path, reading one, and writing one.
//!
//! Headers are read first, in parallel ([`parse`], [`image`]), and sorted into volumes ([`stack`]).
//! Only the chosen series has its pixels read ([`assemble`]).

mod assemble;
mod attributes;
mod charset;
mod codecs;
mod colour;
mod contours;
mod contrast;
mod copies;
mod dataset;
mod frames;
mod huffman;
mod image;
mod lattice;
mod lookup_table;
mod lossless_jpeg;
mod lossy_jpeg;
mod moment;
mod names;
mod parse;
mod pixels;
mod plane;
mod required;
mod rtstruct;
mod segment_names;
mod siemens;
mod source;
mod spread;
mod stack;
mod suv;
mod tiles;
mod turn;
mod values;
mod vendor;
mod weighting;
mod write;

pub use source::Source;
pub use write::{is_lossy, write};

use super::error::{Fault, Locate, ReadError, refuse};
use super::unread::Unread;
use super::{Series, SeriesEntry, lowercase_name};
use crate::files::folder_of;
use crate::progress::{Cancelled, Progress};
use dataset::DataSet;
use dicom_dictionary_std::{tags, uids};
use image::Image;
use parse::recognises;
use rayon::prelude::*;
use rtstruct::StructureSet;
use stack::Stack;
use std::collections::{HashMap, HashSet};
use std::path::Path;
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};

pub const NOT_DICOM: &str = "it does not begin like a DICOM file";

/// The series found at a path.
pub struct Collection {
    /// The best default first, each with its key. There is at least one, or else a mask.
    stacks: Vec<(String, Stack)>,
    /// Of structure sets.
    pub masks: Vec<Unread>,
    damaged: Vec<Damaged>,
    /// About folders that could not be listed.
    notes: Vec<String>,
}

/// A DICOM file that cannot be read, with its UIDs if they came before the damage.
struct Damaged {
    series_uid: String,
    instance_uid: String,
    error: ReadError,
}

enum Scanned {
    Image(Arc<Image>),
    Structures(StructureSet),
    Damaged(Damaged),
    /// DICOM, but not part of a volume.
    Other(ReadError),
    /// With the UID of its series.
    Colour(String, ReadError),
    Directory,
    Stray,
}

fn scan(source: &Source) -> Scanned {
    let mut set = DataSet::default();
    let name = source.name();
    let other = |cause: String| Ok(Scanned::Other(ReadError::new(&name, cause)));
    let mut attempt = || {
        let mut stream = source.open()?;
        if !recognises(stream.peek(1024)?) {
            let lowercase = lowercase_name(&name);
            if lowercase.ends_with(".dcm") && !lowercase.starts_with('.') {
                refuse!("{NOT_DICOM}");
            }
            return Ok(Scanned::Stray);
        }
        let pixels = parse::parse(stream, &mut set)?;
        let (class, modality) = (set.text(tags::MEDIA_STORAGE_SOP_CLASS_UID), set.text(tags::MODALITY));
        let is_image =
            [uids::CT_IMAGE_STORAGE, uids::MR_IMAGE_STORAGE, uids::POSITRON_EMISSION_TOMOGRAPHY_IMAGE_STORAGE]
                .contains(&class.as_str());
        match pixels {
            None if class == uids::MEDIA_STORAGE_DIRECTORY_STORAGE => Ok(Scanned::Directory),
            None if is_image || modality.is_empty() || set.number(tags::BITS_ALLOCATED).is_some() => {
                refuse!("the file is cut short: it has no pixels")
            }
            None if modality == "RTSTRUCT" => {
                Ok(Scanned::Structures(StructureSet::new(source, std::mem::take(&mut set))))
            }
            None => other(format!("it is a DICOM {modality} object with no image")),
            Some(pixels) if colour::is_colour(&set) => Ok(scan_colour(source, &set, pixels)),
            Some(pixels) => Ok(Scanned::Image(Arc::new(Image::new(source.clone(), &set, pixels)?))),
        }
    };
    attempt().in_file(&name).unwrap_or_else(|error| {
        let [series_uid, instance_uid] = [tags::SERIES_INSTANCE_UID, tags::SOP_INSTANCE_UID].map(|tag| set.text(tag));
        Scanned::Damaged(Damaged { series_uid, instance_uid, error })
    })
}

/// An image that is stored as colour is part of a volume only if it is grey.
fn scan_colour(source: &Source, set: &DataSet, pixels: parse::Pixels) -> Scanned {
    if let Some(image) = Image::new(source.clone(), set, pixels).ok().filter(Image::is_grey_as_colour) {
        return Scanned::Image(Arc::new(image));
    }
    let cause = format!("it is a colour image ({}), not a scalar volume", set.text(tags::PHOTOMETRIC_INTERPRETATION));
    Scanned::Colour(set.text(tags::SERIES_INSTANCE_UID), ReadError::new(&source.name(), cause))
}

/// Whether a file is DICOM, gzipped or not.
pub fn is_dicom(path: &Path) -> bool {
    Source::file(path).open().is_ok_and(|mut stream| stream.peek(1024).is_ok_and(recognises))
}

impl Collection {
    pub fn in_folder(folder: &Path, progress: &Progress) -> Result<Self, Fault> {
        let (sources, notes) = Source::in_folder(folder, usize::MAX, progress)?;
        Ok(Self { notes, ..Self::new(&sources, None, progress)? })
    }

    pub fn in_archive(path: &Path, progress: &Progress) -> Result<Self, Fault> {
        Self::new(&Source::in_archive(path, progress)?, None, progress)
    }

    /// The series that a file belongs to, among the files beside it. A DICOMDIR stands for its whole folder.
    pub fn around_file(path: &Path, progress: &Progress) -> Result<Self, Fault> {
        let image = match scan(&Source::file(path)) {
            Scanned::Image(image) => image,
            Scanned::Structures(set) => return set.with_its_images(progress),
            Scanned::Directory => return Self::in_folder(folder_of(path), progress),
            Scanned::Damaged(Damaged { error, .. }) | Scanned::Other(error) | Scanned::Colour(_, error) => {
                return Err(error.into());
            }
            Scanned::Stray => refuse!("{NOT_DICOM}"),
        };
        let (mut sources, _) = Source::in_folder(folder_of(path), 1, progress)?;
        sources.retain(|source| source.name().file_name() != path.file_name());
        let mut collection = Self::new(&sources, Some(image.clone()), progress)?;
        let holds_file = |(_, stack): &(String, Stack)| stack.slices().any(|slice| Arc::ptr_eq(&slice.image, &image));
        collection.stacks.retain(holds_file);
        collection.masks.clear();
        names::give(&mut collection.stacks);
        // A file that was left out of its series, as a repeat, is shown alone.
        if collection.stacks.is_empty() { Self::new(&[], Some(image), progress) } else { Ok(collection) }
    }

    fn new(sources: &[Source], first: Option<Arc<Image>>, progress: &Progress) -> Result<Self, Fault> {
        let done = AtomicUsize::new(0);
        let scanned = sources.par_iter().map(|source| {
            progress.advance(done.fetch_add(1, Ordering::Relaxed) as f32 / sources.len() as f32).map(|()| scan(source))
        });
        let (mut images, mut damaged, mut other) = (Vec::from_iter(first), Vec::new(), None);
        let mut structures = Vec::new();
        let mut coloured = HashSet::new();
        for file in scanned.collect::<Result<Vec<_>, Cancelled>>()? {
            match file {
                Scanned::Image(image) => images.push(image),
                Scanned::Structures(set) => structures.push(set),
                Scanned::Damaged(file) => damaged.push(file),
                Scanned::Other(error) => other = other.or(Some(error)),
                Scanned::Colour(series_uid, error) => {
                    coloured.insert(series_uid);
                    other = other.or(Some(error));
                }
                Scanned::Directory | Scanned::Stray => {}
            }
        }
        // The grey slices of a colour series, such as its blank ones, are no volume.
        images.retain(|image| image.storage.colour.is_none() || !coloured.contains(&image.series_uid));
        if images.is_empty() {
            let error = damaged.into_iter().map(|file| file.error).next().or(other);
            return Err(error.map_or_else(|| nothing_found(sources), Fault::from));
        }
        let stacks = stack::sort(&images, progress);
        progress.check()?;
        let stacks = list(stacks);
        let masks = structures.iter().filter_map(|set| set.mask_on(&stacks)).collect();
        Ok(Self { stacks, masks, damaged, notes: Vec::new() })
    }

    pub fn entries(&self) -> Vec<SeriesEntry> {
        let entry = |(key, stack): &(String, Stack)| {
            let image = &stack.first().image;
            SeriesEntry {
                key: key.clone(),
                description: stack.name.clone(),
                modality: image.identity.modality.clone(),
                size: [image.identity.size[0], image.identity.size[1], stack.positions_mm().len()],
                frames: stack.frames.len(),
                acquisition: crate::io::Acquisition {
                    patient_name: image.identity.patient_name.clone(),
                    patient_id: image.identity.patient_id.clone(),
                    patient_position: image.patient_position.clone(),
                    study: image.space[0].clone(),
                    frame_of_reference: image.space[1].clone(),
                    time_s: stack.first().plane().turn.acquired_s(),
                },
            }
        };
        self.stacks.iter().map(entry).collect()
    }

    /// A damaged file refuses its own series, unless a sound copy is there. One of no known series is a warning.
    pub fn open(&self, index: usize, in_suv: bool, progress: &Progress) -> Result<Series, Fault> {
        const MAX_NAMED: usize = 5;
        let (_, stack) = &self.stacks[index];
        let mut notes = self.notes.clone();
        for Damaged { series_uid, instance_uid, error } in &self.damaged {
            let is_ours = !series_uid.is_empty() && stack.slices().any(|slice| slice.image.series_uid == *series_uid);
            if is_ours
                && (instance_uid.is_empty() || stack.slices().all(|slice| slice.image.instance_uid != *instance_uid))
            {
                return Err(error.clone().into());
            }
            notes.push(format!("left out: {error}"));
        }
        if notes.len() > MAX_NAMED {
            let more = notes.drain(MAX_NAMED..).count();
            notes.push(format!("left out: {more} more that cannot be read"));
        }
        let mut series = assemble::read(stack, in_suv, progress)?;
        series.description.clone_from(&stack.name);
        series.warnings.append(&mut notes);
        Ok(series)
    }
}

/// Gives the stacks their keys and names, and puts the best default first.
fn list(stacks: Vec<Stack>) -> Vec<(String, Stack)> {
    let mut seen = HashMap::<String, usize>::new();
    let with_key = |stack: Stack| {
        let uid = &stack.first().image.series_uid;
        let count = *seen.entry(uid.clone()).and_modify(|count| *count += 1).or_insert(1);
        (if count == 1 && uid.contains('.') { uid.clone() } else { format!("{uid}#{count}") }, stack)
    };
    let mut keyed: Vec<_> = stacks.into_iter().map(with_key).collect();
    keyed.sort_by_cached_key(|(_, stack)| stack.standing());
    names::give(&mut keyed);
    keyed
}

fn nothing_found(sources: &[Source]) -> Fault {
    const EXTENSIONS: &[&str] =
        &["dcm", "ima", "dicom", "zip", "nii", "gz", "hdr", "img", "mha", "mhd", "nrrd", "nhdr", "raw"];
    let is_volume = |name: &std::path::PathBuf| {
        name.extension().is_some_and(|extension| EXTENSIONS.iter().any(|known| extension.eq_ignore_ascii_case(known)))
    };
    match sources.iter().map(Source::name).find(is_volume) {
        Some(name) => format!("it holds no DICOM images; open a file such as {} by itself", name.display()).into(),
        None if sources.is_empty() => "it is empty: there are no DICOM images in it".into(),
        None => format!("there are no DICOM images among its {} file(s)", sources.len()).into(),
    }
}
