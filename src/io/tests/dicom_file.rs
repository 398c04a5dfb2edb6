//! DICOM files for the tests, encoded by `dicom-rs`.

use super::*;
use dicom_core::dictionary::DataDictionary;
use dicom_core::value::{DataSetSequence, PixelFragmentSequence};
use dicom_core::{DataElement, PrimitiveValue, Tag, VR};
use dicom_dictionary_std::{StandardDataDictionary, tags, uids};
use dicom_object::{FileMetaTableBuilder, InMemDicomObject};
use glam::dvec3;
use std::io::Write;

pub const SIZE: [usize; 2] = [9, 6];
pub const AXIAL: [DVec3; 2] = [DVec3::X, DVec3::Y];
const PIXEL_MM: [f64; 2] = [2.0, 3.0];

/// The value that the scans have at a position. It is linear, so resampling keeps it.
pub fn field(position: DVec3) -> f64 {
    1000.0 + position.dot(dvec3(3.0, 5.0, 7.0))
}

/// Checks the values and the geometry at once.
#[track_caller]
pub fn assert_holds_field(volume: &Volume, offset: f64) {
    for (index, value) in values(volume).into_iter().enumerate() {
        let position = volume.grid.position(volume.grid.voxel(index));
        assert!((f64::from(value) - field(position) - offset).abs() < 1.1, "{value} at {position}");
    }
}

/// The field on a slice.
pub fn plane(corner: DVec3, [across, down]: [DVec3; 2]) -> impl Iterator<Item = f64> + Clone {
    let offset = move |n| across * PIXEL_MM[0] * (n % SIZE[0]) as f64 + down * PIXEL_MM[1] * (n / SIZE[0]) as f64;
    (0..SIZE[0] * SIZE[1]).map(move |n| field(corner + offset(n)))
}

#[derive(Clone)]
pub struct File {
    object: InMemDicomObject,
    syntax: &'static str,
}

impl File {
    /// Nothing, to be filled as an item of a sequence.
    pub fn item() -> Self {
        Self { object: InMemDicomObject::new_empty(), syntax: uids::EXPLICIT_VR_LITTLE_ENDIAN }
    }

    /// A CT slice of the field.
    pub fn slice(corner: DVec3, axes: [DVec3; 2]) -> Self {
        Self::item()
            .text(tags::SOP_CLASS_UID, uids::CT_IMAGE_STORAGE)
            .text(tags::SOP_INSTANCE_UID, &format!("1.2.3.{}", field(corner).to_bits()))
            .text(tags::SERIES_INSTANCE_UID, "1.2.4")
            .text(tags::MODALITY, "CT")
            .text(tags::PHOTOMETRIC_INTERPRETATION, "MONOCHROME2")
            .numbers(tags::IMAGE_POSITION_PATIENT, &corner.to_array())
            .numbers(tags::IMAGE_ORIENTATION_PATIENT, axes.map(|axis| axis.to_array()).as_flattened())
            .numbers(tags::PIXEL_SPACING, &[PIXEL_MM[1], PIXEL_MM[0]])
            .short(tags::COLUMNS, SIZE[0] as u16)
            .short(tags::ROWS, SIZE[1] as u16)
            .short(tags::SAMPLES_PER_PIXEL, 1)
            .bits(16, 16, true)
            .pixels(plane(corner, axes))
    }

    pub fn axial(z: f64) -> Self {
        Self::slice(dvec3(-8.0, 4.0, z), AXIAL)
    }

    pub fn put(mut self, tag: Tag, vr: VR, value: impl Into<PrimitiveValue>) -> Self {
        self.object.put(DataElement::new(tag, vr, value.into()));
        self
    }

    pub fn text(self, tag: Tag, text: &str) -> Self {
        self.put(tag, StandardDataDictionary.by_tag(tag).unwrap().vr.relaxed(), text)
    }

    pub fn numbers(self, tag: Tag, numbers: &[f64]) -> Self {
        match StandardDataDictionary.by_tag(tag).unwrap().vr.relaxed() {
            VR::FD => self.put(tag, VR::FD, PrimitiveValue::F64(numbers.into())),
            _ => self.text(tag, &header_text::join(numbers.iter().map(|n| (n * 1e6).round() / 1e6), "\\")),
        }
    }

    /// A private element in its usual block, whose creator an anonymiser has dropped.
    pub fn private(self, group: u16, element: u16, vr: VR, numbers: &[f64]) -> Self {
        let value = match vr {
            VR::FD => PrimitiveValue::F64(numbers.into()),
            VR::FL => PrimitiveValue::F32(numbers.iter().map(|&number| number as f32).collect()),
            _ => header_text::join(numbers, "\\").into(),
        };
        self.put(Tag(group, element), vr, value)
    }

    pub fn short(self, tag: Tag, value: u16) -> Self {
        self.put(tag, VR::US, value)
    }

    pub fn bits(self, allocated: u16, stored: u16, is_signed: bool) -> Self {
        self.short(tags::BITS_ALLOCATED, allocated)
            .short(tags::BITS_STORED, stored)
            .short(tags::HIGH_BIT, stored - 1)
            .short(tags::PIXEL_REPRESENTATION, is_signed.into())
    }

    pub fn pixels(self, values: impl IntoIterator<Item = f64>) -> Self {
        let words = values.into_iter().map(|value| value.round() as i32 as u16);
        self.put(tags::PIXEL_DATA, VR::OW, PrimitiveValue::U16(words.collect()))
    }

    pub fn compressed(mut self, syntax: &'static str, fragments: &[&[u8]]) -> Self {
        let even = |bytes: &&[u8]| [*bytes, &[0][..bytes.len() % 2]].concat();
        let fragments = PixelFragmentSequence::new(Vec::<u32>::new(), fragments.iter().map(even).collect::<Vec<_>>());
        self.object.put(DataElement::new(tags::PIXEL_DATA, VR::OB, fragments));
        self.syntax(syntax)
    }

    pub fn sequence(mut self, tag: Tag, items: impl IntoIterator<Item = Self>) -> Self {
        let items: Vec<_> = items.into_iter().map(|item| item.object).collect();
        self.object.put(DataElement::new(tag, VR::SQ, DataSetSequence::from(items)));
        self
    }

    pub fn without(mut self, tag: Tag) -> Self {
        self.object.remove_element(tag);
        self
    }

    pub fn syntax(self, syntax: &'static str) -> Self {
        Self { syntax, ..self }
    }

    pub fn bytes(&self) -> Vec<u8> {
        let (meta, mut bytes) = (FileMetaTableBuilder::new().transfer_syntax(self.syntax), Vec::new());
        self.object.clone().with_meta(meta).unwrap().write_all(&mut bytes).unwrap();
        bytes
    }

    /// Opens the file, alone in a folder.
    pub fn open(&self) -> Result<Series, ReadError> {
        open_default(folder_of([self.clone()]).path())
    }

    /// An enhanced multi-frame image of axial slices, each with further functional groups.
    pub fn enhanced(frames: &[(f64, Self)]) -> Self {
        let corner = |z: f64| dvec3(-8.0, 4.0, z);
        let group = |tag, numbers: &[f64]| [Self::item().numbers(tag, numbers)];
        let own = frames.iter().map(|(z, groups)| {
            let position = group(tags::IMAGE_POSITION_PATIENT, &corner(*z).to_array());
            groups.clone().sequence(tags::PLANE_POSITION_SEQUENCE, position)
        });
        let shared = Self::item()
            .sequence(tags::PIXEL_MEASURES_SEQUENCE, group(tags::PIXEL_SPACING, &[PIXEL_MM[1], PIXEL_MM[0]]))
            .sequence(
                tags::PLANE_ORIENTATION_SEQUENCE,
                group(tags::IMAGE_ORIENTATION_PATIENT, &[1., 0., 0., 0., 1., 0.]),
            );
        [tags::IMAGE_POSITION_PATIENT, tags::IMAGE_ORIENTATION_PATIENT, tags::PIXEL_SPACING]
            .into_iter()
            .fold(Self::axial(0.0), Self::without)
            .numbers(tags::NUMBER_OF_FRAMES, &[frames.len() as f64])
            .sequence(tags::SHARED_FUNCTIONAL_GROUPS_SEQUENCE, [shared])
            .sequence(tags::PER_FRAME_FUNCTIONAL_GROUPS_SEQUENCE, own)
            .pixels(frames.iter().flat_map(|(z, _)| plane(corner(*z), AXIAL)))
    }

    /// A Siemens mosaic of three axial slices 4 mm apart, which run down the patient as its CSA header says.
    pub fn mosaic() -> Self {
        let mut header = [&b"SV10\x04\x03\x02\x01"[..], &2u32.to_le_bytes(), &[77, 0, 0, 0]].concat();
        for (name, items) in [("NumberOfImagesInMosaic", &["3"][..]), ("SliceNormalVector", &["0", "0", "-1"])] {
            header.extend(format!("{name:\0<76}").bytes().chain([items.len() as u8, 0, 0, 0, 77, 0, 0, 0]));
            for item in items {
                header.extend([4u32, 4, 77, 4].map(u32::to_le_bytes).concat());
                header.extend(format!("{item:\0<4}").bytes());
            }
        }
        let tiles = [0, 1, 2, 3].map(|n| plane(dvec3(1.0, 13.0, -4.0 * f64::from(n)), AXIAL).collect::<Vec<_>>());
        let pixel = |n: usize| tiles[n / 18 / 6 * 2 + n % 18 / 9][n / 18 % 6 * 9 + n % 9];
        Self::axial(0.0)
            .text(tags::MODALITY, "MR")
            .text(tags::IMAGE_TYPE, "ORIGINAL\\PRIMARY\\M\\MOSAIC")
            .numbers(tags::SPACING_BETWEEN_SLICES, &[4.0])
            .put(Tag(0x29, 0x10), VR::LO, "SIEMENS CSA HEADER")
            .put(Tag(0x29, 0x1010), VR::OB, header)
            .short(tags::COLUMNS, 18)
            .short(tags::ROWS, 12)
            .pixels((0..18 * 12).map(pixel))
    }
}

/// The files have no extension, and their names are in no useful order.
pub fn folder_of(files: impl IntoIterator<Item = File>) -> tempfile::TempDir {
    let folder = tempfile::tempdir().unwrap();
    for (number, file) in files.into_iter().enumerate() {
        std::fs::write(folder.path().join(format!("{}_{number}", number * 7 % 5)), file.bytes()).unwrap();
    }
    folder
}

pub fn opened(files: impl IntoIterator<Item = File>) -> Series {
    open_default(folder_of(files).path()).unwrap()
}

/// The descriptions of the series, the default first.
pub fn descriptions(files: impl IntoIterator<Item = File>) -> Vec<String> {
    list(folder_of(files).path(), &Progress::default()).unwrap().into_iter().map(|entry| entry.description).collect()
}

pub fn zipped(members: impl IntoIterator<Item = (String, Vec<u8>)>) -> Vec<u8> {
    let mut zip = zip::ZipWriter::new(std::io::Cursor::new(Vec::new()));
    let methods = [zip::CompressionMethod::Deflated, zip::CompressionMethod::Stored];
    for ((name, bytes), method) in members.into_iter().zip(methods.into_iter().cycle()) {
        zip.start_file(name, zip::write::SimpleFileOptions::default().compression_method(method)).unwrap();
        zip.write_all(&bytes).unwrap();
    }
    zip.finish().unwrap().into_inner()
}
