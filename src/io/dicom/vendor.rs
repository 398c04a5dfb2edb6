//! The makers of scanners, and the private tags of theirs that are read.

use super::attributes::Attributes;
use super::dataset::DataSet;
use dicom_core::{Tag, VR};
use dicom_dictionary_std::tags;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Vendor {
    /// Formerly Toshiba.
    Canon,
    Ge,
    Philips,
    Other,
}

impl Vendor {
    pub fn of(set: &DataSet) -> Self {
        let name = set.text(tags::MANUFACTURER).to_uppercase();
        match name.split(|letter: char| !letter.is_ascii_alphabetic()).next() {
            Some("CANON" | "TOSHIBA") => Self::Canon,
            Some("GE" | "GEMS" | "GEHC") => Self::Ge,
            Some("PHILIPS") => Self::Philips,
            _ => Self::Other,
        }
    }
}

/// A private element: its usual tag, the creator that reserves its block, and its type.
#[derive(Clone, Copy)]
pub struct Private(pub Tag, &'static str, VR);

pub const GE_B_VALUE: Private = Private(Tag(0x43, 0x1039), "GEMS_PARM_01", VR::IS);
pub const GE_COMPONENT: Private = Private(Tag(0x43, 0x102F), "GEMS_PARM_01", VR::SS);
pub const GE_GRADIENT: [Private; 3] = [
    Private(Tag(0x19, 0x10BB), "GEMS_ACQU_01", VR::DS),
    Private(Tag(0x19, 0x10BC), "GEMS_ACQU_01", VR::DS),
    Private(Tag(0x19, 0x10BD), "GEMS_ACQU_01", VR::DS),
];
pub const GE_SCAN_START: Private = Private(Tag(0x09, 0x100D), "GEMS_PETD_01", VR::DT);

/// In an enhanced image, each frame's private elements.
pub const PHILIPS_FRAME: Private = Private(Tag(0x2005, 0x140F), "Philips MR Imaging DD 005", VR::SQ);
pub const PHILIPS_B_VALUE: Private = Private(Tag(0x2001, 0x1003), "Philips Imaging DD 001", VR::FL);
pub const PHILIPS_PHASE: Private = Private(Tag(0x2001, 0x1008), "Philips Imaging DD 001", VR::IS);
pub const PHILIPS_GRADIENT: [Private; 3] = [
    Private(Tag(0x2005, 0x10B0), "Philips MR Imaging DD 001", VR::FL),
    Private(Tag(0x2005, 0x10B1), "Philips MR Imaging DD 001", VR::FL),
    Private(Tag(0x2005, 0x10B2), "Philips MR Imaging DD 001", VR::FL),
];
pub const PHILIPS_B_NUMBER: Private = Private(Tag(0x2005, 0x1412), "Philips MR Imaging DD 005", VR::IS);
pub const PHILIPS_GRADIENT_NUMBER: Private = Private(Tag(0x2005, 0x1413), "Philips MR Imaging DD 005", VR::IS);
pub const PHILIPS_SPIN_LABEL: Private = Private(Tag(0x2005, 0x1429), "Philips MR Imaging DD 005", VR::CS);
pub const PHILIPS_VOLUME_NUMBER: Private = Private(Tag(0x2005, 0x1596), "Philips MR Imaging DD 006", VR::IS);
pub const PHILIPS_SUV_FACTOR: Private = Private(Tag(0x7053, 0x1000), "Philips PET Private Group", VR::DS);
pub const PHILIPS_ACTIVITY_FACTOR: Private = Private(Tag(0x7053, 0x1009), "Philips PET Private Group", VR::DS);

pub const SIEMENS_DECAY_REFERENCE: Private = Private(Tag(0x71, 0x1022), "SIEMENS MED PT", VR::DT);

pub const UIH_B_VALUE: Private = Private(Tag(0x65, 0x1009), "Image Private Header", VR::FD);
pub const UIH_GRADIENT: Private = Private(Tag(0x65, 0x1037), "Image Private Header", VR::FD);
pub const UIH_TILES: Private = Private(Tag(0x65, 0x1051), "Image Private Header", VR::SQ);

impl Private {
    /// Anonymisers may drop the creator and leave the element in its usual block, which then has no other owner.
    fn tag(self, set: &DataSet) -> Option<Tag> {
        let Self(usual, creator, _) = self;
        let [block, element] = usual.element().to_be_bytes();
        let is_unclaimed = || set.bytes(Tag(usual.group(), block.into())).is_empty();
        set.private(usual.group(), creator, element).or_else(|| is_unclaimed().then_some(usual))
    }

    pub fn numbers(self, set: &DataSet) -> Vec<f64> {
        self.tag(set).map(|tag| set.numbers_as(tag, self.2)).unwrap_or_default()
    }

    /// The first number, if it is finite.
    pub fn number(self, set: &DataSet) -> Option<f64> {
        self.numbers(set).first().copied().filter(|number| number.is_finite())
    }

    pub fn text(self, set: &DataSet) -> String {
        self.tag(set).map(|tag| set.text(tag)).unwrap_or_default()
    }
}

/// Where Philips keeps the private elements of a frame.
pub fn philips_frame<'a>(attributes: &Attributes<'a>) -> &'a DataSet {
    Some(attributes.own(PHILIPS_FRAME.0)).filter(|own| !own.elements.is_empty()).unwrap_or(attributes.set)
}
