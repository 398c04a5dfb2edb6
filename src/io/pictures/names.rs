//! Which files form a stack, and in what order, by the numbers in their names.

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};

/// A file's name in lower case, as its numbers and the texts round them.
struct Name {
    texts: Vec<String>,
    numbers: Vec<u128>,
}

impl Name {
    fn of(path: &Path) -> Self {
        let name = crate::io::lowercase_name(path);
        let (mut texts, mut numbers) = (vec![String::new()], Vec::new());
        for run in name.as_bytes().chunk_by(|a, b| a.is_ascii_digit() == b.is_ascii_digit()) {
            let text = String::from_utf8_lossy(run);
            if run[0].is_ascii_digit() {
                numbers.push(text.parse().unwrap_or(u128::MAX));
                texts.push(String::new());
            } else {
                texts[numbers.len()] = text.into_owned();
            }
        }
        Self { texts, numbers }
    }
}

/// By name, with 2 before 10.
pub fn in_natural_order(mut files: Vec<PathBuf>) -> Vec<PathBuf> {
    files.sort_by_cached_key(|file| {
        let Name { texts, numbers } = Name::of(file);
        texts.into_iter().zip(numbers.into_iter().chain([0])).collect::<Vec<_>>()
    });
    files
}

/// The files of one folder whose names differ only in their numbers, each set in order.
pub fn numbered_sets(files: &[PathBuf]) -> Vec<Vec<PathBuf>> {
    let alike = grouped(files.iter().cloned(), |file| (file.parent().map(Path::to_owned), Name::of(file).texts));
    alike.into_iter().flat_map(split_by_other_numbers).map(in_natural_order).collect()
}

/// Where slice numbers repeat, the other numbers tell stacks apart: `t1_007` and `t2_007`.
fn split_by_other_numbers(files: Vec<PathBuf>) -> Vec<Vec<PathBuf>> {
    match slice_numbers(&files) {
        Some((place, distinct)) if distinct.len() < files.len() => grouped(files, |file| {
            let mut numbers = Name::of(file).numbers;
            numbers.remove(place);
            numbers
        }),
        _ => vec![files],
    }
}

/// Which number in the names counts the slices, being the one with the most values, and those values.
fn slice_numbers(files: &[PathBuf]) -> Option<(usize, BTreeSet<u128>)> {
    let names: Vec<_> = files.iter().map(|file| Name::of(file)).collect();
    let places = names.iter().map(|name| name.numbers.len()).min()?;
    let values = |place: usize| (place, names.iter().map(|name| name.numbers[place]).collect::<BTreeSet<_>>());
    (0..places).map(values).max_by_key(|(_, distinct)| distinct.len())
}

fn grouped<K: Ord>(files: impl IntoIterator<Item = PathBuf>, key: impl Fn(&Path) -> K) -> Vec<Vec<PathBuf>> {
    let mut groups = BTreeMap::<K, Vec<PathBuf>>::new();
    for file in files {
        groups.entry(key(&file)).or_default().push(file);
    }
    groups.into_values().collect()
}

/// A warning if the files are not numbered in even steps.
pub fn gap_in(files: &[PathBuf]) -> Option<String> {
    let numbers = Vec::from_iter(slice_numbers(files)?.1);
    let step = numbers.windows(2).map(|pair| pair[1] - pair[0]).min()?;
    let gap = numbers.windows(2).find(|pair| pair[1] - pair[0] > step)?;
    Some(format!("the files' numbers jump from {} to {}, so slices may be missing; no gap is left", gap[0], gap[1]))
}
