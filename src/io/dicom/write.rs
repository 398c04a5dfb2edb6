//! Writes a series as a folder of single-slice DICOM files.

use super::required::Class;
use crate::files::{WriteError, folder_of};
use crate::io::header_text::{join, one_line};
use crate::io::output::{Content, encode};
use crate::io::samples::VoxelType;
use crate::volume::{Rescale, Voxel, with_voxels};
use dicom_core::value::DataSetSequence;
use dicom_core::{DataElement, PrimitiveValue, Tag, VR};
use dicom_dictionary_std::{tags, uids};
use dicom_object::{FileMetaTableBuilder, InMemDicomObject};
use rayon::prelude::*;
use std::hash::{BuildHasher, RandomState};
use std::io;
use std::path::Path;

/// The folder appears whole or not at all. One that already holds files is refused.
pub fn write(folder: &Path, content: Content) -> Result<(), WriteError> {
    let attempt = || {
        if folder.is_file() || folder.read_dir().is_ok_and(|mut entries| entries.next().is_some()) {
            return Err(io::Error::other("a DICOM series needs a new or empty folder"));
        } else if content.grid().size[..2].iter().any(|&side| side > u16::MAX.into()) {
            return Err(io::Error::other("DICOM allows at most 65535 rows and columns"));
        } else if Class::of(content) == Class::Pet && content.frames.len() * content.grid().size[2] > u16::MAX.into() {
            return Err(io::Error::other("a DICOM PET series holds at most 65535 images; write one frame at a time"));
        }
        let folder = folder.canonicalize().unwrap_or_else(|_| folder.components().collect());
        std::fs::create_dir_all(folder_of(&folder))?;
        let temporary = tempfile::tempdir_in(folder_of(&folder))?;
        // The temporary folder is private; one made inside it follows the user's umask.
        let staging = temporary.path().join("series");
        std::fs::create_dir(&staging)?;
        let (stored, rescale) = exact_storage(content).unwrap_or_else(|| rounded_storage(content));
        let writer = Writer { content, stored, rescale, uids: std::array::from_fn(|_| new_uid()) };
        let count = content.frames.len() * content.grid().size[2];
        let digits = count.to_string().len().max(4);
        (0..count)
            .into_par_iter()
            .try_for_each(|n| writer.write(n, &staging.join(format!("{:0digits$}.dcm", n + 1))))?;
        if folder.is_dir() {
            std::fs::remove_dir(&folder)?;
        }
        std::fs::rename(staging, folder)
    };
    attempt().map_err(|cause| WriteError { path: folder.to_owned(), cause })
}

/// Whether the values must be rounded to fit DICOM's 16 bits.
pub fn is_lossy(content: Content) -> bool {
    exact_storage(content).is_none()
}

fn exact_storage(content: Content) -> Option<(VoxelType, Rescale)> {
    let is_whole = || {
        content.frames.iter().all(|frame| {
            with_voxels!(frame.voxels(), values => values.par_iter().all(|v| frame.rescale.apply(v.to_f64()).fract() == 0.0))
        })
    };
    let (low, high) = content.range();
    let allows_intercept = Class::of(content).allows_intercept();
    match content.shared_storage().filter(|(_, rescale)| allows_intercept || rescale.intercept == 0.0) {
        Some((VoxelType::Uint8, rescale)) => Some((VoxelType::Uint16, rescale)),
        Some(storage @ (VoxelType::Int16 | VoxelType::Uint16, _)) => Some(storage),
        _ if high - low > u16::MAX.into() || !is_whole() => None,
        _ if low >= i16::MIN.into() && high <= i16::MAX.into() => Some((VoxelType::Int16, Rescale::IDENTITY)),
        _ if allows_intercept => Some((VoxelType::Uint16, Rescale { slope: 1.0, intercept: low })),
        _ => (low >= 0.0 && high <= u16::MAX.into()).then_some((VoxelType::Uint16, Rescale::IDENTITY)),
    }
}

fn rounded_storage(content: Content) -> (VoxelType, Rescale) {
    let (low, high) = content.range();
    let (stored, intercept, span, levels) = match Class::of(content).allows_intercept() {
        true => (VoxelType::Uint16, low, high - low, u16::MAX.into()),
        false if low >= 0.0 => (VoxelType::Uint16, 0.0, high, u16::MAX.into()),
        false => (VoxelType::Int16, 0.0, high.max(-low), f64::from(i16::MAX)),
    };
    (stored, Rescale { slope: if span > 0.0 { span / levels } else { 1.0 }, intercept })
}

/// A UID under the root for random numbers.
fn new_uid() -> String {
    let [high, low] = [0, 1].map(|half| u128::from(RandomState::new().hash_one(half)));
    format!("2.25.{}", high << 64 | low)
}

/// Decimal strings, which may have 16 characters each.
fn decimals(numbers: impl IntoIterator<Item = f64>) -> String {
    let decimal = |number: f64| {
        let mut forms =
            [(number + 0.0).to_string()].into_iter().chain((0..=11).rev().map(|digits| match number.abs() {
                0.01..1e9 => format!("{number:.digits$}"),
                _ => format!("{number:.digits$e}"),
            }));
        forms.find(|form| form.len() <= 16).unwrap_or_default()
    };
    join(numbers.into_iter().map(decimal), "\\")
}

struct Writer<'a> {
    content: Content<'a>,
    stored: VoxelType,
    rescale: Rescale,
    /// Study, series and frame of reference.
    uids: [String; 3],
}

impl Writer<'_> {
    fn write(&self, number: usize, path: &Path) -> io::Result<()> {
        let (content, grid) = (self.content, self.content.grid());
        let (frame, z) = (number / grid.size[2], number % grid.size[2]);
        let class = Class::of(content);
        let (axes, spacing) = (grid.patient_from_voxel().matrix3, grid.spacing_mm());
        let cosines = [axes.x_axis, axes.y_axis].map(|axis| axis.normalize().to_array()).concat();
        let step = decimals([grid.slice_distance_mm()]);
        let description = one_line(content.description).replace('\\', "/");
        let instance_uid = new_uid();

        let mut object = InMemDicomObject::new_empty();
        let mut put = |tag: Tag, vr: VR, value: PrimitiveValue| drop(object.put(DataElement::new(tag, vr, value)));
        for (tag, vr, text) in [
            (tags::SPECIFIC_CHARACTER_SET, VR::CS, "ISO_IR 192"),
            (tags::SOP_INSTANCE_UID, VR::UI, &instance_uid),
            (tags::STUDY_DATE, VR::DA, ""),
            (tags::STUDY_TIME, VR::TM, ""),
            (tags::ACCESSION_NUMBER, VR::SH, ""),
            (tags::MANUFACTURER, VR::LO, "Lumenaut"),
            (tags::REFERRING_PHYSICIAN_NAME, VR::PN, ""),
            (tags::SERIES_DESCRIPTION, VR::LO, &description[..description.floor_char_boundary(64)]),
            (tags::PATIENT_NAME, VR::PN, ""),
            (tags::PATIENT_ID, VR::LO, ""),
            (tags::PATIENT_BIRTH_DATE, VR::DA, ""),
            (tags::PATIENT_SEX, VR::CS, ""),
            (tags::SLICE_THICKNESS, VR::DS, &step),
            (tags::SPACING_BETWEEN_SLICES, VR::DS, &step),
            (tags::STUDY_INSTANCE_UID, VR::UI, &self.uids[0]),
            (tags::SERIES_INSTANCE_UID, VR::UI, &self.uids[1]),
            (tags::STUDY_ID, VR::SH, ""),
            (tags::SERIES_NUMBER, VR::IS, "1"),
            (tags::ACQUISITION_NUMBER, VR::IS, &(frame + 1).to_string()),
            (tags::INSTANCE_NUMBER, VR::IS, &(number + 1).to_string()),
            (tags::IMAGE_POSITION_PATIENT, VR::DS, &decimals(grid.position([0, 0, z]).to_array())),
            (tags::IMAGE_ORIENTATION_PATIENT, VR::DS, &decimals(cosines)),
            (tags::FRAME_OF_REFERENCE_UID, VR::UI, &self.uids[2]),
            (tags::POSITION_REFERENCE_INDICATOR, VR::LO, ""),
            (tags::LATERALITY, VR::CS, ""),
            (tags::PHOTOMETRIC_INTERPRETATION, VR::CS, "MONOCHROME2"),
            (tags::PIXEL_SPACING, VR::DS, &decimals([spacing.y, spacing.x])),
            (tags::RESCALE_INTERCEPT, VR::DS, &decimals([self.rescale.intercept])),
            (tags::RESCALE_SLOPE, VR::DS, &decimals([self.rescale.slope])),
        ] {
            put(tag, vr, text.into());
        }
        for (tag, vr, value) in class.attributes(content, number) {
            put(tag, vr, value);
        }
        if let Some(weighting) = content.diffusion.and_then(|table| table.get(frame)) {
            put(tags::DIFFUSION_B_VALUE, VR::FD, weighting.b_value.into());
            put(tags::DIFFUSION_GRADIENT_ORIENTATION, VR::FD, weighting.direction.to_array().into());
        }
        for (tag, value) in [
            (tags::SAMPLES_PER_PIXEL, 1),
            (tags::ROWS, grid.size[1] as u16),
            (tags::COLUMNS, grid.size[0] as u16),
            (tags::BITS_ALLOCATED, 16),
            (tags::BITS_STORED, 16),
            (tags::HIGH_BIT, 15),
            (tags::PIXEL_REPRESENTATION, (self.stored == VoxelType::Int16).into()),
        ] {
            put(tag, VR::US, value.into());
        }
        let area = grid.size[0] * grid.size[1];
        let pixels = encode(&content.frames[frame], z * area..(z + 1) * area, self.stored, self.rescale);
        put(tags::PIXEL_DATA, VR::OW, pixels.into_owned().into());
        for &tag in class.empty_sequences() {
            object.put(DataElement::new(tag, VR::SQ, DataSetSequence::<InMemDicomObject>::empty()));
        }

        let meta = FileMetaTableBuilder::new().transfer_syntax(uids::EXPLICIT_VR_LITTLE_ENDIAN);
        let mut bytes = Vec::new();
        object.with_meta(meta).map_err(io::Error::other)?.write_all(&mut bytes).map_err(io::Error::other)?;
        std::fs::write(path, bytes)
    }
}
