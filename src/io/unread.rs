//! A series that is known from its header, with the way to read it.

use super::error::{Fault, refuse};
use super::payload::Header;
use super::{Series, SeriesEntry};
use crate::progress::Progress;

/// Any series but one of DICOM images.
pub struct Unread {
    pub entry: SeriesEntry,
    read: Box<dyn Fn(&Progress) -> Result<Series, Fault> + Send + Sync>,
}

impl Unread {
    /// With the key of a file's only series, and no description or modality.
    pub fn new(
        size: [usize; 3],
        frames: usize,
        read: impl Fn(&Progress) -> Result<Series, Fault> + Send + Sync + 'static,
    ) -> Self {
        Self {
            entry: SeriesEntry { key: "1".to_owned(), size, frames, ..SeriesEntry::default() },
            read: Box::new(read),
        }
    }

    pub fn named(mut self, key: &str, description: &str) -> Self {
        (self.entry.key, self.entry.description) = (key.to_owned(), description.to_owned());
        self
    }

    /// Adds a step to the reading.
    pub fn then(self, step: impl Fn(&mut Series) -> Result<(), Fault> + Send + Sync + 'static) -> Self {
        let Self { entry, read } = self;
        let read = move |progress: &Progress| read(progress).and_then(|mut series| step(&mut series).map(|()| series));
        Self { entry, read: Box::new(read) }
    }

    pub fn with_warnings(self, warnings: Vec<String>) -> Self {
        self.then(move |series| {
            series.warnings.extend_from_slice(&warnings);
            Ok(())
        })
    }

    /// The series has the description and the modality of its entry.
    pub fn open(&self, in_suv: bool, progress: &Progress) -> Result<Series, Fault> {
        if in_suv {
            refuse!("SUV needs the tags of a DICOM PET series");
        }
        let (description, modality) = (self.entry.description.clone(), self.entry.modality.clone());
        Ok(Series { description, modality, ..(self.read)(progress)? })
    }

    pub fn voxel_count(&self) -> usize {
        self.entry.size.iter().product()
    }
}

impl From<Header> for Unread {
    fn from(header: Header) -> Self {
        let (description, modality) = (header.about.description.clone(), header.about.modality.clone());
        let frames = if header.segmentation.is_some() { 1 } else { header.frames };
        let mut unread = Self::new(header.grid.size, frames, move |progress| header.read(progress));
        (unread.entry.description, unread.entry.modality) = (description, modality);
        unread
    }
}
