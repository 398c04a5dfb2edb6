//! What each class of written image must have beside its geometry and pixels (PS3.3, A.3, A.4 and A.21).
//!
//! A volume does not know how it was acquired, so an attribute is empty wherever the standard allows that.

use super::values::{CONCENTRATION, SUV_UNITS};
use crate::io::output::Content;
use crate::volume::Modality;
use dicom_core::{PrimitiveValue, Tag, VR};
use dicom_dictionary_std::{tags, uids};

/// PET must have a date, and this one cannot be taken for a true one.
const NO_DATE: &str = "19000101";

type Attribute = (Tag, VR, PrimitiveValue);

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Class {
    Ct,
    Mr,
    Pet,
    /// Readers take geometry and rescale from the CT class most surely, so it also carries unknown kinds.
    Other,
}

impl Class {
    pub fn of(content: Content) -> Self {
        match content.frames[0].modality {
            Modality::Ct => Self::Ct,
            Modality::Mr => Self::Mr,
            Modality::Pet => Self::Pet,
            Modality::Mask | Modality::Unknown => Self::Other,
        }
    }

    pub fn allows_intercept(self) -> bool {
        self != Self::Pet
    }

    pub fn empty_sequences(self) -> &'static [Tag] {
        match self {
            Self::Pet => &[
                tags::RADIOPHARMACEUTICAL_INFORMATION_SEQUENCE,
                tags::PATIENT_ORIENTATION_CODE_SEQUENCE,
                tags::PATIENT_GANTRY_RELATIONSHIP_CODE_SEQUENCE,
            ],
            _ => &[],
        }
    }

    /// For the image of a `number`, counted from 0 through all the frames.
    pub fn attributes(self, content: Content, number: usize) -> Vec<Attribute> {
        match self {
            Self::Ct => ct("CT", "HU"),
            Self::Other => ct("OT", "US"),
            Self::Mr => mr(),
            Self::Pet => pet(content, number),
        }
    }
}

fn texts(list: &[(Tag, VR, &str)]) -> Vec<Attribute> {
    list.iter().map(|&(tag, vr, text)| (tag, vr, text.into())).collect()
}

fn ct(modality: &str, rescale_type: &str) -> Vec<Attribute> {
    texts(&[
        (tags::SOP_CLASS_UID, VR::UI, uids::CT_IMAGE_STORAGE),
        (tags::MODALITY, VR::CS, modality),
        (tags::IMAGE_TYPE, VR::CS, "DERIVED\\SECONDARY\\AXIAL"),
        (tags::PATIENT_POSITION, VR::CS, ""),
        (tags::KVP, VR::DS, ""),
        (tags::RESCALE_TYPE, VR::LO, rescale_type),
    ])
}

fn mr() -> Vec<Attribute> {
    texts(&[
        (tags::SOP_CLASS_UID, VR::UI, uids::MR_IMAGE_STORAGE),
        (tags::MODALITY, VR::CS, "MR"),
        (tags::IMAGE_TYPE, VR::CS, "DERIVED\\SECONDARY\\OTHER"),
        (tags::PATIENT_POSITION, VR::CS, ""),
        // Research mode, the one sequence that claims nothing.
        (tags::SCANNING_SEQUENCE, VR::CS, "RM"),
        (tags::SEQUENCE_VARIANT, VR::CS, "NONE"),
        (tags::SCAN_OPTIONS, VR::CS, ""),
        (tags::MR_ACQUISITION_TYPE, VR::CS, ""),
        (tags::REPETITION_TIME, VR::DS, ""),
        (tags::ECHO_TIME, VR::DS, ""),
        (tags::ECHO_TRAIN_LENGTH, VR::IS, ""),
        (tags::RESCALE_TYPE, VR::LO, "US"),
    ])
}

fn pet(content: Content, number: usize) -> Vec<Attribute> {
    let suv_type = SUV_UNITS.iter().find(|(unit, ..)| *unit == content.unit).map(|(_, code, _)| *code);
    let units = match suv_type {
        Some("BSA") => "CM2ML",
        Some(_) => "GML",
        None if content.unit == CONCENTRATION => "BQML",
        None => "NONE",
    };
    let is_dynamic = content.frames.len() > 1;
    let mut attributes = texts(&[
        (tags::SOP_CLASS_UID, VR::UI, uids::POSITRON_EMISSION_TOMOGRAPHY_IMAGE_STORAGE),
        (tags::MODALITY, VR::CS, "PT"),
        (tags::IMAGE_TYPE, VR::CS, "DERIVED\\PRIMARY"),
        (tags::SERIES_DATE, VR::DA, NO_DATE),
        (tags::SERIES_TIME, VR::TM, "000000"),
        (tags::SERIES_TYPE, VR::CS, if is_dynamic { "DYNAMIC\\IMAGE" } else { "STATIC\\IMAGE" }),
        (tags::UNITS, VR::CS, units),
        (tags::COUNTS_SOURCE, VR::CS, "EMISSION"),
        (tags::CORRECTED_IMAGE, VR::CS, ""),
        // One must be named. No dose is written, so no reader can compute with it.
        (tags::DECAY_CORRECTION, VR::CS, "START"),
        (tags::DECAY_FACTOR, VR::DS, "1"),
        (tags::COLLIMATOR_TYPE, VR::CS, ""),
        (tags::FRAME_REFERENCE_TIME, VR::DS, "0"),
        (tags::ACQUISITION_DATE, VR::DA, ""),
        (tags::ACQUISITION_TIME, VR::TM, ""),
        (tags::ACTUAL_FRAME_DURATION, VR::IS, ""),
    ]);
    attributes.extend(suv_type.map(|code| (tags::SUV_TYPE, VR::CS, code.into())));
    let count = |tag, count: usize| (tag, VR::US, (count as u16).into());
    attributes.extend([count(tags::NUMBER_OF_SLICES, content.grid().size[2]), count(tags::IMAGE_INDEX, number + 1)]);
    attributes.extend(is_dynamic.then(|| count(tags::NUMBER_OF_TIME_SLICES, content.frames.len())));
    attributes
}
