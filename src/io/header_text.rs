//! Text headers as people save them, and the data files they name. Shared by MetaImage and NRRD.

use super::error::{Fault, refuse};
use super::limits::MAX_SIDE;
use super::stream::Stream;
use crate::files::decode_text;
use std::collections::BTreeMap;
use std::fmt::Display;
use std::path::{Path, PathBuf};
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

/// The path, or one beside it that differs only in letter case.
pub fn existing(path: &Path) -> Option<PathBuf> {
    if path.exists() {
        return Some(path.to_owned());
    }
    let name = super::lowercase_name(path);
    let entries = std::fs::read_dir(folder_of(path)).ok()?;
    entries.flatten().map(|entry| entry.path()).find(|other| super::lowercase_name(other) == name)
}

pub fn folder_of(path: &Path) -> &Path {
    path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."))
}

/// The files meant by a name, by `LIST` and the lines after it, or by `slice%03d.raw first last step`.
pub fn data_files(header: &Path, value: &str, rest: impl Iterator<Item = String>) -> Result<Vec<PathBuf>, Fault> {
    let find = |name: &str| {
        let name = name.trim_matches('"');
        let (folder, portable) = (folder_of(header), name.replace('\\', "/"));
        // A header that was moved with its data may still give the old folder.
        let candidates = [name, &portable, portable.rsplit('/').next().unwrap_or(name)];
        let found = candidates.iter().find_map(|name| existing(&folder.join(name)));
        found.ok_or_else(|| Fault::from(format!("its data file \"{name:.200}\" is missing")))
    };
    let words: Vec<_> = value.split_whitespace().collect();
    if words.len() <= 2 && words.first().is_some_and(|word| word.eq_ignore_ascii_case("list")) {
        return rest.filter(|line| !line.is_empty()).take(MAX_SIDE).map(|name| find(&name)).collect();
    }
    match numbered(&words) {
        Some(names) => names.map(|name| find(&name)).collect(),
        None => Ok(vec![find(value)?]),
    }
}

fn numbered(words: &[&str]) -> Option<impl Iterator<Item = String>> {
    let count = words.iter().rev().take_while(|word| word.parse::<i32>().is_ok()).count();
    let (pattern, numbers) = words.split_at(words.len() - count);
    let number = |index: usize| numbers.get(index)?.parse::<i64>().ok();
    let (first, last, step) = (number(0)?, number(1)?, number(2).unwrap_or(1));
    let pattern = pattern.join(" ");
    let (before, format) = pattern.split_once('%')?;
    let (width, after) = format.split_once(['d', 'i', 'u'])?;
    let width = if width.is_empty() { 0 } else { usize::from(width.trim_start_matches('.').parse::<u8>().ok()?) };
    let (before, after) = (before.to_owned(), after.to_owned());
    let steps = (last - first).checked_div(step)?.min(MAX_SIDE as i64);
    Some((0..=steps).map(move |n| format!("{before}{:0width$}{after}", first + n * step)))
}

pub fn join<T: Display>(values: impl IntoIterator<Item = T>, separator: &str) -> String {
    values.into_iter().map(|value| value.to_string()).collect::<Vec<_>>().join(separator)
}

/// Text that cannot break out of its line in a header.
pub fn one_line(text: &str) -> String {
    text.replace(char::is_control, " ")
}

/// Where to write the voxels of a detached header: under its own stem, unless a file of some other scan is there.
pub fn data_file_for(header: &Path, extension: &str) -> PathBuf {
    let usual = header.with_extension(extension);
    let names_it = |text: Text| text.lines().any(|(line, _)| line.ends_with(&format!(" {}", name_in_header(&usual))));
    if !usual.exists() || Text::load(header).is_ok_and(names_it) {
        usual
    } else {
        header.with_added_extension(extension)
    }
}

/// The name by which a detached header refers to the data file beside it.
pub fn name_in_header(data: &Path) -> String {
    data.file_name().unwrap_or_default().to_string_lossy().into_owned()
}
