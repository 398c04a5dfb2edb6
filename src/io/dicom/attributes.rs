//! Finds an attribute of one frame, wherever the file keeps it.

use super::dataset::DataSet;
use crate::io::error::{Fault, refuse};
use dicom_core::Tag;
use dicom_dictionary_std::tags;

#[derive(Clone, Copy)]
pub struct Attributes<'a> {
    pub set: &'a DataSet,
    /// The frame's own functional groups, then those that all frames share.
    groups: [&'a DataSet; 2],
}

impl<'a> Attributes<'a> {
    pub fn new(set: &'a DataSet, frame: usize) -> Self {
        let own = set.items(tags::PER_FRAME_FUNCTIONAL_GROUPS_SEQUENCE).get(frame).unwrap_or(DataSet::empty());
        Self { set, groups: [own, set.item(tags::SHARED_FUNCTIONAL_GROUPS_SEQUENCE)] }
    }

    /// The frame's own item of a functional group, or an empty one.
    pub fn own(&self, group: Tag) -> &'a DataSet {
        self.groups[0].item(group)
    }

    /// The items of a sequence, from the most specific place that has any.
    pub fn items(&self, sequence: Tag) -> &'a [DataSet] {
        let places = self.groups.into_iter().chain([self.set]);
        places.map(|place| place.items(sequence)).find(|items| !items.is_empty()).unwrap_or_default()
    }

    /// The data set that has a tag, which enhanced images keep in the functional group `group`.
    pub fn holder(&self, group: Tag, tag: Tag) -> &'a DataSet {
        let grouped = self.groups.into_iter().map(|groups| groups.item(group));
        let detector = self.set.item(tags::DETECTOR_INFORMATION_SEQUENCE);
        grouped.chain([self.set, detector]).find(|holder| !holder.bytes(tag).is_empty()).unwrap_or(self.set)
    }

    /// The data set that has a tag of single images. A series converted to one enhanced file keeps those aside.
    pub fn plain(&self, tag: Tag) -> &'a DataSet {
        let own = self.own(tags::UNASSIGNED_PER_FRAME_CONVERTED_ATTRIBUTES_SEQUENCE);
        let shared = self.groups[1].item(tags::UNASSIGNED_SHARED_CONVERTED_ATTRIBUTES_SEQUENCE);
        [own, shared].into_iter().find(|holder| !holder.bytes(tag).is_empty()).unwrap_or(self.set)
    }

    pub fn plain_number(&self, tag: Tag) -> Option<f64> {
        self.plain(tag).number(tag)
    }

    pub fn plain_text(&self, tag: Tag) -> String {
        self.plain(tag).text(tag)
    }

    pub fn number(&self, group: Tag, tag: Tag) -> Option<f64> {
        self.holder(group, tag).number(tag)
    }

    pub fn text(&self, group: Tag, tag: Tag) -> String {
        self.holder(group, tag).text(tag)
    }

    /// An attribute that may be absent, but must not be garbled.
    pub fn exactly<const N: usize>(&self, group: Tag, tag: Tag, name: &str) -> Result<Option<[f64; N]>, Fault> {
        let numbers = self.holder(group, tag).numbers(tag);
        match numbers.first_chunk::<N>() {
            None if numbers.is_empty() => Ok(None),
            Some(numbers) if numbers.iter().all(|number| number.abs() < 1e30) => Ok(Some(*numbers)),
            _ => refuse!("its {name} should be {N} valid number(s)"),
        }
    }
}
