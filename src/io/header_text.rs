//! The text headers of MetaImage and NRRD, as people save them.

use super::error::{Fault, refuse};
use super::stream::Stream;
use crate::files::decode_text;
use std::collections::BTreeMap;
use std::fmt::Display;
use std::path::Path;
use std::str::FromStr;

const MAX_HEADER_BYTES: u64 = 4 << 20;

/// The start of a file, which may go on with binary data.
pub struct Text {
    bytes: Vec<u8>,
    /// UTF-16 has been rewritten, so offsets no longer match the file's.
    pub is_transcoded: bool,
}

impl Text {
    pub fn load(path: &Path) -> Result<Self, Fault> {
        let mut stream = Stream::open(path)?;
        let bytes = stream.take_bytes(stream.most_remaining().min(MAX_HEADER_BYTES))?;
        let is_transcoded = matches!(bytes[..], [0xFF, 0xFE, ..] | [0xFE, 0xFF, ..]);
        Ok(Self { bytes: if is_transcoded { decode_text(&bytes).into_bytes() } else { bytes }, is_transcoded })
    }

    /// Each line, trimmed, with the offset of the one after it.
    pub fn lines(&self) -> impl Iterator<Item = (String, u64)> + Clone {
        let first = self.bytes.iter().position(|byte| b"\r\n".contains(byte)).unwrap_or(0);
        let rest = self.bytes[first..].iter().find(|&&byte| byte != b'\r');
        let ending = if rest == Some(&b'\n') { b'\n' } else { b'\r' };
        self.bytes.split_inclusive(move |&byte| byte == ending).scan(0, |offset, line| {
            *offset += line.len() as u64;
            let text = decode_text(line);
            Some((text.trim_matches(|c: char| c.is_whitespace() || c == '\x1A').to_owned(), *offset))
        })
    }
}

/// Values by name, whatever the letter case and spacing of the name.
#[derive(Default)]
pub struct Fields(BTreeMap<String, String>);

/// In lower case, without spaces.
pub fn normalise(name: &str) -> String {
    name.chars().filter(|c| !c.is_whitespace()).flat_map(char::to_lowercase).collect()
}

impl Fields {
    pub fn insert(&mut self, name: &str, value: &str) {
        self.0.insert(normalise(name), value.trim().to_owned());
    }

    pub fn get(&self, name: &str) -> Option<&str> {
        self.0.get(&normalise(name)).map(String::as_str).filter(|value| !value.is_empty())
    }

    /// The value in lower case without spaces, or empty.
    pub fn keyword(&self, name: &str) -> String {
        normalise(self.get(name).unwrap_or_default())
    }

    pub fn require(&self, name: &str) -> Result<&str, Fault> {
        self.get(name).ok_or_else(|| format!("the header has no \"{name}\"").into())
    }

    /// The first `count` numbers of a field that must have at least that many if it is there.
    pub fn numbers<T: FromStr>(&self, name: &str, count: usize) -> Result<Option<Vec<T>>, Fault> {
        let Some(value) = self.get(name) else { return Ok(None) };
        match value.split_whitespace().take(count).map(str::parse).collect::<Result<Vec<T>, _>>() {
            Ok(numbers) if numbers.len() == count => Ok(Some(numbers)),
            _ => refuse!("\"{name}\" should be {count} valid number(s), but is \"{value:.80}\""),
        }
    }

    pub fn number<T: FromStr>(&self, name: &str) -> Result<Option<T>, Fault> {
        Ok(self.numbers(name, 1)?.and_then(|mut numbers| numbers.pop()))
    }

    /// The size along each axis, from the fields that give the count of axes and the sizes.
    pub fn sides(&self, rank: &str, sizes: &str) -> Result<Vec<usize>, Fault> {
        self.require(rank)?;
        let given = self.require(sizes)?.split_whitespace().count();
        match self.number(rank)? {
            Some(count @ 1..=16) if count <= given => Ok(self.numbers(sizes, count)?.unwrap_or_default()),
            _ => refuse!("\"{rank}\" does not match the {given} number(s) in \"{sizes}\""),
        }
    }
}

pub fn join<T: Display>(values: impl IntoIterator<Item = T>, separator: &str) -> String {
    values.into_iter().map(|value| value.to_string()).collect::<Vec<_>>().join(separator)
}

/// Text that cannot break out of its line in a header.
pub fn one_line(text: &str) -> String {
    text.replace(char::is_control, " ")
}
