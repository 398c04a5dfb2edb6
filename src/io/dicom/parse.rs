//! Reads a DICOM file up to its pixels and notes where those are.
//!
//! `dicom-object` allocates whatever length an element claims and cannot say where the pixels lie, so it only writes.

use super::dataset::{DataSet, Element, binary_type};
use super::vendor::{PHILIPS_FRAME, UIH_TILES};
use crate::io::error::{Fault, refuse};
use crate::io::samples::swap_bytes;
use crate::io::stream::{Packing, Stream};
use dicom_core::{Tag, VR};
use dicom_dictionary_std::{tags, uids};
use std::ops::Range;

const UNDEFINED: u32 = u32::MAX;
const ITEM: Tag = Tag(0xFFFE, 0xE000);
const ITEM_END: Tag = Tag(0xFFFE, 0xE00D);
const SEQUENCE_END: Tag = Tag(0xFFFE, 0xE0DD);
const PIXEL_TAGS: [Tag; 3] = [tags::PIXEL_DATA, tags::FLOAT_PIXEL_DATA, tags::DOUBLE_FLOAT_PIXEL_DATA];

const MAX_DEPTH: usize = 32;
const MAX_ELEMENTS: usize = 1 << 24;
const MAX_HEADER_BYTES: u64 = 1 << 29;
/// Longer values are passed over.
const MAX_VALUE_BYTES: u32 = 1 << 16;
/// But a lookup table may have a double for each 16-bit value.
const MAX_TABLE_BYTES: u32 = 8 << 16;

/// The sequences whose items are kept.
const SEQUENCES: [Tag; 24] = [
    tags::SHARED_FUNCTIONAL_GROUPS_SEQUENCE,
    tags::PER_FRAME_FUNCTIONAL_GROUPS_SEQUENCE,
    tags::PIXEL_MEASURES_SEQUENCE,
    tags::PLANE_POSITION_SEQUENCE,
    tags::PLANE_ORIENTATION_SEQUENCE,
    tags::PIXEL_VALUE_TRANSFORMATION_SEQUENCE,
    tags::FRAME_CONTENT_SEQUENCE,
    tags::MR_ECHO_SEQUENCE,
    tags::MR_IMAGE_FRAME_TYPE_SEQUENCE,
    tags::MR_DIFFUSION_SEQUENCE,
    tags::DIFFUSION_GRADIENT_DIRECTION_SEQUENCE,
    tags::DIFFUSION_B_MATRIX_SEQUENCE,
    tags::SEGMENT_SEQUENCE,
    tags::SEGMENT_IDENTIFICATION_SEQUENCE,
    tags::DETECTOR_INFORMATION_SEQUENCE,
    tags::RADIOPHARMACEUTICAL_INFORMATION_SEQUENCE,
    tags::MODALITY_LUT_SEQUENCE,
    tags::REAL_WORLD_VALUE_MAPPING_SEQUENCE,
    tags::MEASUREMENT_UNITS_CODE_SEQUENCE,
    tags::CARDIAC_SYNCHRONIZATION_SEQUENCE,
    tags::RESPIRATORY_SYNCHRONIZATION_SEQUENCE,
    tags::MR_ARTERIAL_SPIN_LABELING_SEQUENCE,
    tags::UNASSIGNED_SHARED_CONVERTED_ATTRIBUTES_SEQUENCE,
    tags::UNASSIGNED_PER_FRAME_CONVERTED_ATTRIBUTES_SEQUENCE,
];

/// Where the pixels are in the stream that [`open_body`] returns.
#[derive(Debug, Clone)]
pub enum Pixels {
    Native {
        range: Range<u64>,
        big_endian: bool,
        /// Stored as 16-bit words, whatever the size of a pixel.
        in_words: bool,
    },
    /// Each fragment, and whether it begins like a JPEG or JPEG 2000 image.
    Fragments(Vec<(Range<u64>, bool)>),
}

/// Whether a file with these first bytes is DICOM, with or without its preamble.
pub fn recognises(start: &[u8]) -> bool {
    if start.get(128..132) == Some(b"DICM") || start.starts_with(b"DICM") {
        return true;
    }
    // A bare data set opens with a few ascending elements of the first groups.
    let mut parser = Parser { stream: Stream::new(start, start.len() as u64), elements: 0 };
    let mut next = || {
        let form = parser.sniff(start.first() == Some(&0)).ok()?;
        let (tag, _, length) = parser.element_header(form).ok()?;
        parser.stream.pass(length.into()).ok()?;
        Some(tag).filter(|tag| matches!(tag.group(), 2 | 8))
    };
    matches!([next(), next(), next()], [Some(a), Some(b), Some(c)] if a < b && b < c)
}

/// Reads the file meta group into `set`, and returns what follows it, inflated if need be.
pub fn open_body<'a>(mut stream: Stream<'a>, set: &mut DataSet) -> Result<Stream<'a>, Fault> {
    match stream.peek(132)? {
        start if start.get(128..) == Some(b"DICM") => stream.pass(132)?,
        start if start.starts_with(b"DICM") => stream.pass(4)?,
        _ => {}
    }
    let mut parser = Parser { stream, elements: 0 };
    while parser.stream.peek(2)? == [2, 0] {
        let form = parser.sniff(false)?;
        let (tag, vr, length) = parser.element_header(form)?;
        parser.value(set, (tag, vr, length), form, 0)?;
    }
    set.sort();
    Ok(if is_deflated(&set.text(tags::TRANSFER_SYNTAX_UID)) {
        parser.stream.unpack(Packing::Deflate)
    } else {
        parser.stream
    })
}

pub fn is_deflated(syntax: &str) -> bool {
    syntax == uids::DEFLATED_EXPLICIT_VR_LITTLE_ENDIAN
}

/// Fills `set`, which on failure holds whatever came before the damage.
pub fn parse(stream: Stream, set: &mut DataSet) -> Result<Option<Pixels>, Fault> {
    let pixels = read_up_to_pixels(stream, set);
    set.sort();
    pixels
}

fn read_up_to_pixels(stream: Stream, set: &mut DataSet) -> Result<Option<Pixels>, Fault> {
    let mut parser = Parser { stream: open_body(stream, set)?, elements: 0 };
    if set.text(tags::MEDIA_STORAGE_SOP_CLASS_UID) == uids::MEDIA_STORAGE_DIRECTORY_STORAGE {
        return Ok(None);
    }
    // The bytes are believed before the transfer syntax, which converters often forget to change.
    let big_endian = matches!(parser.stream.peek(2)?, [0, 1..=255]);
    let form = parser.sniff(big_endian)?;
    while !parser.stream.peek(1)?.is_empty() {
        let (tag, vr, length) = parser.element_header(form)?;
        if !PIXEL_TAGS.contains(&tag) {
            parser.value(set, (tag, vr, length), form, 0)?;
            continue;
        }
        // A stand-in for the pixels, whose tag tells whole numbers from floats.
        set.elements.push(Element { tag, vr, bytes: vec![1] });
        if length == UNDEFINED {
            return parser.fragments(form).map(|fragments| Some(Pixels::Fragments(fragments)));
        }
        parser.stream.require(length.into())?;
        let start = parser.stream.position();
        return Ok(Some(Pixels::Native {
            range: start..start + u64::from(length),
            big_endian,
            in_words: vr == VR::OW,
        }));
    }
    Ok(None)
}

#[derive(Clone, Copy)]
struct Form {
    explicit: bool,
    big_endian: bool,
}

struct Parser<'a> {
    stream: Stream<'a>,
    elements: usize,
}

impl Parser<'_> {
    /// The form of the element that comes next.
    fn sniff(&mut self, big_endian: bool) -> Result<Form, Fault> {
        let explicit = matches!(*self.stream.peek(6)?, [_, _, _, _, a, b] if VR::from_binary([a, b]).is_some());
        Ok(Form { explicit, big_endian })
    }

    fn element_header(&mut self, form: Form) -> Result<(Tag, VR, u32), Fault> {
        self.elements += 1;
        if self.elements > MAX_ELEMENTS {
            refuse!("its header has more than the limit of {MAX_ELEMENTS} elements");
        }
        let short = if form.big_endian { u16::from_be_bytes } else { u16::from_le_bytes };
        let long = if form.big_endian { u32::from_be_bytes } else { u32::from_le_bytes };
        let [a, b, c, d, e, f, g, h] = self.stream.array()?;
        let tag = Tag(short([a, b]), short([c, d]));
        if tag == Tag(0, 0) && [e, f, g, h] == [0; 4] {
            refuse!("the file is damaged: there are zeros where an element should begin");
        } else if !form.explicit || tag.group() == ITEM.group() {
            return Ok((tag, VR::UN, long([e, f, g, h])));
        }
        use VR::{OB, OD, OF, OL, OV, OW, SQ, SV, UC, UN, UR, UT, UV};
        match VR::from_binary([e, f]) {
            Some(vr @ (OB | OD | OF | OL | OV | OW | SQ | SV | UC | UN | UR | UT | UV)) => {
                Ok((tag, vr, long(self.stream.array()?)))
            }
            Some(vr) => Ok((tag, vr, short([g, h]).into())),
            None => refuse!("the file is damaged: element {tag} has no valid type"),
        }
    }

    fn value(&mut self, set: &mut DataSet, header: (Tag, VR, u32), form: Form, depth: usize) -> Result<(), Fault> {
        let (tag, vr, length) = header;
        let is_kept_sequence = SEQUENCES.contains(&tag)
            || super::rtstruct::SEQUENCES.contains(&tag)
            || self.is_kept_private_sequence(header, depth)?;
        let is_table = matches!(tag, tags::LUT_DATA | tags::REAL_WORLD_VALUE_LUT_DATA);
        let longest = if is_table { MAX_TABLE_BYTES } else { MAX_VALUE_BYTES };
        if length != UNDEFINED {
            self.stream.require(length.into())?;
        }
        if self.stream.position() + if length == UNDEFINED { 0 } else { u64::from(length) } > MAX_HEADER_BYTES {
            refuse!("its header is longer than the limit of {MAX_HEADER_BYTES} bytes");
        } else if length == UNDEFINED && tag == tags::PIXEL_DATA {
            // An icon.
            self.fragments(form)?;
        } else if length == UNDEFINED || is_kept_sequence {
            let form = Form { big_endian: form.big_endian && vr != VR::UN, ..form };
            let items = self.items(length, form, depth + 1)?;
            if is_kept_sequence {
                set.sequences.push((tag, items));
            }
        } else if vr == VR::SQ || length > longest && tag != tags::CONTOUR_DATA || length == 0 {
            self.stream.pass(length.into())?;
        } else {
            let mut bytes = self.stream.take_bytes(length.into())?;
            if let Some(kind) = binary_type(vr).filter(|_| form.big_endian) {
                swap_bytes(&mut bytes, kind.bytes());
            }
            set.elements.push(Element { tag, vr, bytes });
        }
        Ok(())
    }

    /// Another maker may use the same tag for something else, so the value must also begin with an item.
    fn is_kept_private_sequence(&mut self, (tag, vr, length): (Tag, VR, u32), depth: usize) -> Result<bool, Fault> {
        let is_wanted = tag == UIH_TILES.0 || tag == PHILIPS_FRAME.0 && depth > 0;
        Ok(is_wanted && length > 0 && (vr == VR::SQ || vr == VR::UN && self.stream.peek(4)? == [0xFE, 0xFF, 0, 0xE0]))
    }

    fn end_of(&self, length: u32) -> u64 {
        if length == UNDEFINED { u64::MAX } else { self.stream.position() + u64::from(length) }
    }

    fn items(&mut self, length: u32, form: Form, depth: usize) -> Result<Vec<DataSet>, Fault> {
        if depth > MAX_DEPTH {
            refuse!("its sequences are nested deeper than the limit of {MAX_DEPTH}");
        }
        let (end, mut items) = (self.end_of(length), Vec::new());
        while self.stream.position() < end {
            let item_end = match self.element_header(form)? {
                (SEQUENCE_END, ..) => break,
                (ITEM, _, length) => self.end_of(length),
                (tag, ..) => refuse!("the file is damaged: {tag} stands where an item of a sequence should"),
            };
            // Explicit files may hold implicit sequences.
            let form = if form.explicit { self.sniff(form.big_endian)? } else { form };
            let mut item = DataSet::default();
            while self.stream.position() < item_end {
                match self.element_header(form)? {
                    (ITEM_END, ..) => break,
                    header => self.value(&mut item, header, form, depth)?,
                }
            }
            item.sort();
            items.push(item);
        }
        Ok(items)
    }

    /// The fragments after the offset table, which is too often wrong to be of use.
    fn fragments(&mut self, form: Form) -> Result<Vec<(Range<u64>, bool)>, Fault> {
        let mut fragments = Vec::new();
        loop {
            match self.element_header(form)? {
                (SEQUENCE_END, ..) => return Ok(fragments.into_iter().skip(1).collect()),
                (ITEM, _, length) => {
                    let start = self.stream.position();
                    let begins =
                        matches!(self.stream.peek(6)?, [0xFF, 0xD8 | 0x4F, 0xFF, ..] | [0, 0, 0, 12, b'j', b'P']);
                    self.stream.pass(length.into())?;
                    fragments.push((start..self.stream.position(), begins));
                }
                (tag, ..) => refuse!("the file is damaged: {tag} stands among its compressed pixels"),
            }
        }
    }
}
