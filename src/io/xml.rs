//! The elements of an XML file, for VTK's files and Slicer's scenes. Their text is located, not kept.

use super::error::{Fault, refuse};
use super::stream::Stream;
use quick_xml::events::{BytesStart, Event};
use quick_xml::{Reader, XmlVersion};
use std::ops::Range;
use std::path::Path;

const MAX_ELEMENTS: usize = 1 << 20;

pub struct Element {
    pub name: String,
    /// An index into the list of elements.
    pub parent: Option<usize>,
    attributes: Vec<(String, String)>,
    /// Where in the file its first text lies that is not blank. Without any, an empty range after its opening tag.
    pub text: Range<u64>,
}

impl Element {
    pub fn get(&self, attribute: &str) -> Option<&str> {
        self.attributes.iter().find(|(name, _)| name == attribute).map(|(_, value)| value.as_str())
    }

    /// An attribute that, if it is there, must be `N` numbers.
    pub fn numbers<T: std::str::FromStr, const N: usize>(&self, attribute: &str) -> Result<Option<[T; N]>, Fault> {
        let Some(value) = self.get(attribute) else { return Ok(None) };
        let numbers = value.split_whitespace().map(|word| word.parse().ok()).collect::<Option<Vec<T>>>();
        match numbers.and_then(|numbers| numbers.try_into().ok()) {
            Some(numbers) => Ok(Some(numbers)),
            None => refuse!("\"{attribute}\" should be {N} valid number(s), but is \"{value:.80}\""),
        }
    }

    fn new(tag: &BytesStart, parent: Option<usize>, end: u64) -> Result<Self, Fault> {
        let mut attributes = Vec::new();
        for attribute in tag.attributes().with_checks(false) {
            let attribute = attribute.map_err(damaged)?;
            let value = match attribute.normalized_value(XmlVersion::Implicit1_0) {
                Ok(value) => value.into_owned(),
                Err(_) => crate::files::decode_text(&attribute.value),
            };
            attributes.push((String::from_utf8_lossy(attribute.key.as_ref()).into_owned(), value));
        }
        Ok(Self { name: String::from_utf8_lossy(tag.name().as_ref()).into_owned(), parent, attributes, text: end..end })
    }
}

/// The elements in their order, the root first. Reading ends early with one named `last`, after which binary
/// data may follow.
pub fn elements(path: &Path, last: Option<&str>) -> Result<Vec<Element>, Fault> {
    let mut reader = Reader::from_reader(Stream::open_text(path)?);
    let (mut elements, mut open, mut buffer) = (Vec::<Element>::new(), Vec::new(), Vec::new());
    loop {
        buffer.clear();
        let start = reader.get_ref().position();
        let event = reader.read_event_into(&mut buffer).map_err(damaged)?;
        match &event {
            Event::Start(tag) | Event::Empty(tag) => {
                elements.push(Element::new(tag, open.last().copied(), reader.get_ref().position())?);
                if matches!(event, Event::Start(_)) {
                    open.push(elements.len() - 1);
                }
            }
            Event::End(_) => drop(open.pop()),
            Event::Text(text) if !text.trim_ascii().is_empty() => {
                if let Some(&index) = open.last().filter(|&&index| elements[index].text.is_empty()) {
                    elements[index].text = start..start + text.len() as u64;
                }
            }
            Event::Eof => refuse!("the file is cut short"),
            _ => {}
        }
        if elements.len() > MAX_ELEMENTS {
            refuse!("its XML has more than the limit of {MAX_ELEMENTS} elements");
        } else if elements.last().is_some_and(|newest| open.is_empty() || Some(&*newest.name) == last) {
            return Ok(elements);
        }
    }
}

fn damaged(error: impl std::fmt::Display) -> Fault {
    format!("its XML is damaged or cut short ({:.200})", error.to_string()).into()
}
