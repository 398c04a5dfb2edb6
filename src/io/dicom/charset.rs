//! Names and descriptions in DICOM's character sets.

use super::dataset::DataSet;
use crate::files::decode_text;
use dicom_core::Tag;
use dicom_dictionary_std::tags;
use dicom_encoding::text::{SpecificCharacterSet, TextCodec};

const ESCAPE: u8 = 0x1B;

/// The ISO 2022 escape sequences that select a set for the bytes above 127, with its ISO-IR number.
const UPPER_SETS: [(&[u8], &str); 14] = [
    (b"-A", "100"),
    (b"-B", "101"),
    (b"-C", "109"),
    (b"-D", "110"),
    (b"-F", "126"),
    (b"-G", "127"),
    (b"-H", "138"),
    (b"-L", "144"),
    (b"-M", "148"),
    (b"-b", "203"),
    (b"-T", "166"),
    (b")I", "13"),
    (b"$)C", "149"),
    (b"$)A", "58"),
];

/// The sets that `dicom-rs` lacks: the letters of Latin-1 that each replaces, and its own.
const LATIN_VARIANTS: [(&str, &str, &str); 2] = [(" 148", "ÐÝÞðýþ", "ĞİŞğış"), (" 203", "¤¦¨´¸¼½¾", "€ŠšŽžŒœŸ")];

/// One line of text, without padding or empty name groups at its end.
pub fn text(set: &DataSet, tag: Tag) -> String {
    text_of_item(set, set, tag)
}

/// Like [`text`], for an item of a sequence within `set`.
pub fn text_of_item(set: &DataSet, item: &DataSet, tag: Tag) -> String {
    let declared = set.text(tags::SPECIFIC_CHARACTER_SET);
    let text = decode(item.bytes(tag), &declared);
    text.replace(char::is_control, " ").trim().trim_end_matches('=').to_owned()
}

fn decode(bytes: &[u8], declared: &str) -> String {
    let with = |code: &str, bytes: &[u8]| {
        if let Some((_, latin_1, own)) = LATIN_VARIANTS.iter().find(|(number, ..)| code.ends_with(number)) {
            let replace =
                |letter| latin_1.chars().zip(own.chars()).find(|pair| pair.0 == letter).map_or(letter, |pair| pair.1);
            return bytes.iter().copied().map(char::from).map(replace).collect();
        }
        let codec = SpecificCharacterSet::from_code(code);
        codec.and_then(|codec| codec.decode(bytes).ok()).unwrap_or_else(|| decode_text(bytes))
    };
    // Writers that declare one set for the bytes above 127 may leave out its escape sequence.
    let is_upper = |code: &&str| !code.is_empty() && ![" 6", " 87", " 159"].iter().any(|number| code.ends_with(number));
    let mut upper = declared.split('\\').map(str::trim).find(is_upper).unwrap_or_default().to_owned();
    let mut runs = bytes.split(|&byte| byte == ESCAPE);
    let mut text = with(&upper, runs.next().unwrap_or_default());
    for run in runs {
        text += &if let Some((escape, number)) = UPPER_SETS.iter().find(|(escape, _)| run.starts_with(escape)) {
            upper = format!("ISO 2022 IR {number}");
            with(&upper, &run[escape.len()..])
        } else if run.starts_with(b"$") {
            with("ISO 2022 IR 87", &[&[ESCAPE], run].concat())
        } else {
            with(&upper, run.get(2..).unwrap_or_default())
        };
    }
    text
}

#[cfg(test)]
mod tests {
    use super::decode;

    #[test]
    fn escapes_switch_between_sets() {
        assert_eq!(decode(b"\xD4\xCF=\x1B$B;3ED\x1B(J^\xC0", "ISO 2022 IR 13"), "ﾔﾏ=山田^ﾀ");
        assert_eq!(decode(b"Hong=\x1B$)C\xC8\xAB", ""), "Hong=홍");
        assert_eq!(decode(b"\xE9\x1B-F\xE1", "ISO 2022 IR 100"), "éα");
    }

    #[test]
    fn turkish_latin_9_and_a_set_without_its_escape_are_read() {
        assert_eq!(decode(b"\xDEi\xFEli \xFC", "ISO_IR 148"), "Şişli ü");
        assert_eq!(decode(b"C\x1B-b\xBDur", "ISO 2022 IR 6\\ISO 2022 IR 203"), "Cœur");
        assert_eq!(decode(b"Zhang=\xD5\xC5", "\\ISO 2022 IR 58"), "Zhang=张");
    }
}
