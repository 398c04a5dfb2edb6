//! Siemens' private MR tags: the layout of mosaics, and diffusion weighting.

use super::dataset::DataSet;
use dicom_core::{Tag, VR};

/// The numeric entries of the CSA image header, with the plain private tags that repeat some of them.
pub struct Siemens<'a> {
    set: &'a DataSet,
    entries: Vec<(&'a [u8], Vec<f64>)>,
}

impl<'a> Siemens<'a> {
    pub fn new(set: &'a DataSet) -> Self {
        // Anonymisers may drop the creator and leave the header in its usual block.
        let tag = set.private(0x29, "SIEMENS CSA HEADER", 0x10).unwrap_or(Tag(0x29, 0x1010));
        let mut entries = Vec::new();
        read_entries(set.bytes(tag), &mut entries);
        Self { set, entries }
    }

    fn numbers(&self, name: &str, private: Option<(u8, VR)>) -> Vec<f64> {
        let entry = self.entries.iter().find(|(found, values)| *found == name.as_bytes() && !values.is_empty());
        let plain = || {
            let (element, vr) = private?;
            Some(self.set.numbers_as(self.set.private(0x19, "SIEMENS MR HEADER", element)?, vr))
        };
        entry.map(|(_, values)| values.clone()).or_else(plain).unwrap_or_default()
    }

    pub fn mosaic_slices(&self) -> Option<usize> {
        self.numbers("NumberOfImagesInMosaic", Some((0x0A, VR::US))).first().map(|&n| n as usize).filter(|&n| n > 0)
    }

    pub fn slice_normal(&self) -> Vec<f64> {
        self.numbers("SliceNormalVector", None)
    }

    pub fn b_value(&self) -> Option<f64> {
        self.numbers("B_value", Some((0x0C, VR::IS))).first().copied()
    }

    /// In LPS.
    pub fn gradient(&self) -> Vec<f64> {
        self.numbers("DiffusionGradientDirection", Some((0x0E, VR::FD)))
    }
}

/// Stops at the first thing that does not fit.
fn read_entries<'a>(header: &'a [u8], entries: &mut Vec<(&'a [u8], Vec<f64>)>) -> Option<()> {
    let word = |bytes: &[u8], at: usize| Some(u32::from_le_bytes(*bytes.get(at..)?.first_chunk()?) as usize);
    let until_zero = |bytes: &'a [u8]| bytes.split(|&byte| byte == 0).next().unwrap_or_default();
    let mut rest = header.strip_prefix(b"SV10")?.get(12..)?;
    for _ in 0..word(header, 8)? {
        let entry = rest.split_off(..84)?;
        let mut values = Vec::new();
        for _ in 0..word(entry, 76)? {
            let length = word(rest.split_off(..16)?, 4)?;
            let text = until_zero(rest.split_off(..length.checked_next_multiple_of(4)?)?.get(..length)?);
            values.extend(std::str::from_utf8(text).ok().and_then(|text| text.trim().parse::<f64>().ok()));
        }
        entries.push((until_zero(&entry[..64]), values));
    }
    Some(())
}
