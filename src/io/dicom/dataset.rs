//! The elements of a DICOM header, interpreted only when asked for.

use crate::io::samples::VoxelType;
use dicom_core::dictionary::{DataDictionary, VirtualVr};
use dicom_core::{Tag, VR};
use dicom_dictionary_std::StandardDataDictionary;

#[derive(Debug, Default)]
pub struct DataSet {
    /// In the order of their tags, after [`Self::sort`].
    pub elements: Vec<Element>,
    pub sequences: Vec<(Tag, Vec<DataSet>)>,
}

#[derive(Debug)]
pub struct Element {
    pub tag: Tag,
    /// `UN` when the file does not say.
    pub vr: VR,
    /// Binary numbers are little endian.
    pub bytes: Vec<u8>,
}

/// The type of the numbers that a value representation holds in binary.
pub fn binary_type(vr: VR) -> Option<VoxelType> {
    Some(match vr {
        VR::US | VR::OW => VoxelType::Uint16,
        VR::SS => VoxelType::Int16,
        VR::UL => VoxelType::Uint32,
        VR::SL => VoxelType::Int32,
        VR::FL => VoxelType::Float32,
        VR::FD => VoxelType::Float64,
        _ => return None,
    })
}

impl DataSet {
    pub fn empty() -> &'static Self {
        static EMPTY: DataSet = DataSet { elements: Vec::new(), sequences: Vec::new() };
        &EMPTY
    }

    /// Puts the elements in the order that looking one up needs, and that a sound file has them in already.
    pub fn sort(&mut self) {
        self.elements.sort_by_key(|element| element.tag);
    }

    /// The elements from a tag on.
    fn elements_from(&self, tag: Tag) -> &[Element] {
        &self.elements[self.elements.partition_point(|element| element.tag < tag)..]
    }

    fn element(&self, tag: Tag) -> Option<&Element> {
        self.elements_from(tag).first().filter(|element| element.tag == tag)
    }

    /// Empty when the element is absent.
    pub fn bytes(&self, tag: Tag) -> &[u8] {
        self.element(tag).map_or(&[], |element| &element.bytes)
    }

    /// A code, a UID or other plain text, without its padding.
    pub fn text(&self, tag: Tag) -> String {
        String::from_utf8_lossy(self.bytes(tag)).replace(char::is_control, " ").trim().to_owned()
    }

    /// The numbers of a standard element. What is not a number becomes NaN.
    pub fn numbers(&self, tag: Tag) -> Vec<f64> {
        let vr = match self.element(tag).map(|element| element.vr) {
            Some(VR::UN) => match StandardDataDictionary.by_tag(tag).map(|entry| entry.vr) {
                Some(VirtualVr::Exact(vr)) => vr,
                _ => VR::US,
            },
            _ => VR::UN,
        };
        self.numbers_as(tag, vr)
    }

    /// Like [`Self::numbers`], with the representation to assume if the file gives none.
    pub fn numbers_as(&self, tag: Tag, assumed: VR) -> Vec<f64> {
        let Some(element) = self.element(tag) else { return Vec::new() };
        match binary_type(if element.vr == VR::UN { assumed } else { element.vr }) {
            Some(kind) => element.bytes.chunks(kind.bytes()).map(|bytes| kind.decode(bytes)).collect(),
            None => {
                let text = self.text(tag).replace(',', ".");
                let words = text.split('\\').map(str::trim).filter(|word| !word.is_empty());
                words.map(|word| word.parse().unwrap_or(f64::NAN)).collect()
            }
        }
    }

    /// The first number, if it is finite.
    pub fn number(&self, tag: Tag) -> Option<f64> {
        self.numbers(tag).first().copied().filter(|number| number.is_finite())
    }

    pub fn items(&self, tag: Tag) -> &[Self] {
        self.sequences.iter().find(|(found, _)| *found == tag).map_or(&[], |(_, items)| items)
    }

    /// The first item of a sequence, or an empty one.
    pub fn item(&self, tag: Tag) -> &Self {
        self.items(tag).first().unwrap_or(Self::empty())
    }

    /// The tag of a private element, in whichever block its creator has reserved.
    pub fn private(&self, group: u16, creator: &str, element: u8) -> Option<Tag> {
        let tags = self.elements_from(Tag(group, 0x10)).iter().map(|element| element.tag);
        let mut creators = tags.take_while(|&tag| tag <= Tag(group, 0xFF));
        let block = creators.find(|&tag| self.text(tag).eq_ignore_ascii_case(creator))?;
        Some(Tag(group, block.element() << 8 | u16::from(element)))
    }
}
