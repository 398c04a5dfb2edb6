//! What an MR image shows, where one acquisition gives several kinds.

use super::dataset::DataSet;
use super::vendor::GE_COMPONENT;

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Contrast {
    /// Its values are a measurement or a part of the signal, and no picture of the anatomy.
    pub is_map: bool,
    /// Empty when the image does not say.
    pub name: &'static str,
}

const fn map(name: &'static str) -> Contrast {
    Contrast { is_map: true, name }
}

const fn anatomy(name: &'static str) -> Contrast {
    Contrast { is_map: false, name }
}

/// The words of an image type that mean each contrast. The more specific come first: a field map is also real.
const WORDS: [(Contrast, &[&str]); 15] = [
    (map("field map"), &["B0", "B0 MAP", "FIELD MAP", "FIELDMAP"]),
    (map("ADC"), &["ADC", "EADC", "ADC MAP"]),
    (map("FA"), &["FA", "DIFFUSION ANISO"]),
    (Contrast::TRACE, &["TRACEW", "ISOTROPIC"]),
    (map("T1 map"), &["T1 MAP"]),
    (map("T2 map"), &["T2 MAP", "T2 STAR MAP"]),
    (map("fat fraction"), &["FF", "FAT FRACTION"]),
    (anatomy("water"), &["W", "WATER"]),
    (anatomy("fat"), &["F", "FAT"]),
    (anatomy("in phase"), &["IP", "IN PHASE"]),
    (anatomy("opposed phase"), &["OP", "OPP PHASE", "OUT OF PHASE"]),
    (map("phase"), &["P", "PHASE", "PHASE MAP", "VELOCITY MAP"]),
    (map("real"), &["R", "REAL"]),
    (map("imaginary"), &["I", "IMAGINARY"]),
    (anatomy("magnitude"), &["M", "MAGNITUDE"]),
];

impl Contrast {
    pub const UNKNOWN: Self = anatomy("");
    /// The mean over the directions of a diffusion scan.
    pub const TRACE: Self = map("trace");

    /// From the image's type, frame type and complex component, and the unit of its values.
    pub fn new(types: &[String], unit: &str, set: &DataSet) -> Self {
        let text = types.join("\\").to_uppercase().replace('_', " ");
        let mut words: Vec<_> = text.split('\\').map(str::trim).collect();
        let of_ge = GE_COMPONENT.number(set).and_then(|number| ["M", "P", "R", "I"].get(number as usize));
        words.extend(of_ge.copied().into_iter().chain((unit == "Hz").then_some("B0")));
        let known = WORDS.iter().find(|(_, meaning)| meaning.iter().any(|word| words.contains(word)));
        match known.map_or(Self::UNKNOWN, |(contrast, _)| *contrast) {
            contrast if !contrast.is_map && words.iter().any(|word| word.ends_with(" MAP")) => map("map"),
            contrast => contrast,
        }
    }
}
