//! The modality lookup table, which some images have in place of a rescale (DICOM PS3.3, C.11.1).

use super::dataset::DataSet;
use dicom_dictionary_std::tags;

/// The true value of each stored value from `first` up.
#[derive(Debug)]
pub struct LookupTable {
    first: f64,
    /// At least one.
    entries: Vec<f32>,
}

impl LookupTable {
    /// With at least one entry.
    pub fn of(first: f64, entries: Vec<f32>) -> Self {
        Self { first, entries }
    }

    /// The image's table, if it has one. The error is the warning for a table that cannot be used.
    pub fn new(set: &DataSet) -> Result<Option<Self>, &'static str> {
        const DAMAGED: &str =
            "the modality lookup table is damaged and is not applied: the values may not be true ones";
        let Some(item) = set.items(tags::MODALITY_LUT_SEQUENCE).first() else { return Ok(None) };
        let [count, first, bits] = item.numbers(tags::LUT_DESCRIPTOR)[..] else { return Err(DAMAGED) };
        // Whatever type the file gives the descriptor, the count is unsigned and `first` has the sign of the pixels.
        let count = match count as i32 as u16 {
            0 => 1 << 16,
            count => usize::from(count),
        };
        let is_signed = set.number(tags::PIXEL_REPRESENTATION) == Some(1.0);
        let first = if is_signed { (first as i32 as i16).into() } else { first };
        // Entries of 8 bits may each have a byte or a word.
        let entries = match item.bytes(tags::LUT_DATA) {
            data if data.len() == 2 * count => {
                data.as_chunks().0.iter().map(|&word| u16::from_le_bytes(word).into()).collect()
            }
            data if bits == 8.0 && data.len() == count.next_multiple_of(2) => {
                data[..count].iter().copied().map(f32::from).collect()
            }
            _ => return Err(DAMAGED),
        };
        Ok(Some(Self { first, entries }))
    }

    /// Values beyond either end of the table take the entry at that end.
    pub fn apply(&self, stored: f64) -> f64 {
        self.entries[((stored - self.first) as usize).min(self.entries.len() - 1)].into()
    }
}
