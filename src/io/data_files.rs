//! The files that hold the voxels of a detached header: finding them, and naming a new one.

use super::error::Fault;
use super::header_text::Text;
use super::limits::MAX_SIDE;
use super::lowercase_name;
use crate::files::folder_of;
use std::path::{Path, PathBuf};

/// The path, or one beside it that differs only in letter case.
pub fn existing(path: &Path) -> Option<PathBuf> {
    if path.exists() {
        return Some(path.to_owned());
    }
    let name = lowercase_name(path);
    let entries = std::fs::read_dir(folder_of(path)).ok()?;
    entries.flatten().map(|entry| entry.path()).find(|other| lowercase_name(other) == name)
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

/// The names that a pattern, its first and last number and its step stand for, if the words are those.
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
