//! Which scans at one or two paths make a study, from their headers alone.

use crate::colon::Position;
use crate::io::{Catalog, OpenOptions, ReadError, SeriesEntry};
use crate::progress::Progress;
use std::path::{Path, PathBuf};

/// A series with fewer slices does not span a colon, even at 5 mm.
const LEAST_SLICES: usize = 40;
/// The slices of one scan are taken within this time, and no patient is turned in less.
const LEAST_TURN_S: i64 = 45;

/// One scan of a study, ready for [`crate::io::open`].
#[derive(Debug, Clone, PartialEq)]
pub struct Chosen {
    pub path: PathBuf,
    pub options: OpenOptions,
    /// By the header.
    pub position: Option<Position>,
}

/// The scans to read.
#[derive(Debug, Clone, PartialEq)]
pub struct Choice {
    pub first: Chosen,
    /// It may yet turn out to have no colon, or to be the first again: see [`super::refusal`].
    pub second: Option<Chosen>,
    pub warnings: Vec<String>,
}

#[derive(Debug, thiserror::Error)]
pub enum ChoiceError {
    #[error(transparent)]
    Read(#[from] ReadError),
    #[error("{} and {} are of different patients: {} and {}", paths[0].display(), paths[1].display(), names[0], names[1])]
    Patients { paths: [PathBuf; 2], names: [String; 2] },
}

/// The first scan is the one that `first` and `options` open. Its partner is looked for at `second`, or else beside
/// it, unless the options name a series.
pub fn choose(
    first: &Path,
    second: Option<&Path>,
    options: &OpenOptions,
    progress: &Progress,
) -> Result<Choice, ChoiceError> {
    let catalog = Catalog::new(first, options, progress)?;
    let entries = catalog.entries();
    let own = &entries[catalog.chosen()?];
    let chosen = |path: &Path, entry: &SeriesEntry, among: &[SeriesEntry]| Chosen {
        path: path.to_owned(),
        options: OpenOptions { series: (among.len() > 1).then(|| entry.key.clone()), ..options.clone() },
        position: position(entry),
    };
    let mut choice = Choice {
        first: Chosen { path: first.to_owned(), options: options.clone(), position: position(own) },
        second: None,
        warnings: Vec::new(),
    };
    if let Some(second) = second {
        let others = Catalog::new(second, &OpenOptions { series: None, ..options.clone() }, progress)?.entries();
        let other = partner(own, &others).unwrap_or(&others[0]);
        if are_strangers(own, other) {
            let paths = [first, second].map(Path::to_owned);
            return Err(ChoiceError::Patients { paths, names: [own, other].map(patient) });
        }
        choice.second = Some(chosen(second, other, &others));
    } else if options.series.is_none() {
        if let Some(other) = partner(own, &entries) {
            (choice.first, choice.second) = (chosen(first, own, &entries), Some(chosen(first, other, &entries)));
        }
        if let Some(stranger) = entries.iter().find(|entry| is_whole_ct(entry) && are_strangers(own, entry)) {
            let [own, stranger] = [own, stranger].map(|entry| &entry.description);
            choice.warnings.push(format!("\"{stranger}\" is of another patient than \"{own}\", so they are no pair"));
        }
    }
    Ok(choice)
}

/// The series that is most likely the same patient in another position. Of equals, it is the best default.
pub fn partner<'a>(own: &SeriesEntry, entries: &'a [SeriesEntry]) -> Option<&'a SeriesEntry> {
    let is_turned = |entry: &SeriesEntry| {
        let differs =
            |read: fn(&SeriesEntry) -> Option<Position>| read(own).zip(read(entry)).is_some_and(|(a, b)| a != b);
        differs(position) || differs(tagged)
    };
    // A scanner may be left set to supine while the patient turns. Then only the voxels can tell.
    let may_be_turned = |entry: &SeriesEntry| match position(own).zip(position(entry)) {
        Some((Position::Supine, Position::Supine)) => are_taken_apart(own, entry),
        Some(_) => is_turned(entry),
        None => true,
    };
    let candidates = entries.iter().filter(|entry| {
        entry.key != own.key
            && is_whole_ct(own)
            && is_whole_ct(entry)
            && !are_strangers(own, entry)
            && may_be_turned(entry)
    });
    candidates.min_by_key(|entry| {
        (entry.acquisition.study != own.acquisition.study, !is_turned(entry), !are_taken_apart(own, entry))
    })
}

/// Whether the headers show two acquisitions, rather than two reconstructions of one.
fn are_taken_apart(a: &SeriesEntry, b: &SeriesEntry) -> bool {
    let (a, b) = (&a.acquisition, &b.acquisition);
    let is_later = a.time_s.zip(b.time_s).is_some_and(|(a, b)| (a - b).abs() >= LEAST_TURN_S);
    is_later || a.frame_of_reference != b.frame_of_reference
}

fn is_whole_ct(entry: &SeriesEntry) -> bool {
    entry.modality == "CT" && entry.size[2] >= LEAST_SLICES
}

/// By the tag. Where that is missing or says supine, as a scanner does unless it is told, the description comes first.
pub fn position(entry: &SeriesEntry) -> Option<Position> {
    tagged(entry).filter(|&tag| tag != Position::Supine).or(described(entry)).or(tagged(entry))
}

/// By DICOM's Patient Position, such as HFS or FFDL.
fn tagged(entry: &SeriesEntry) -> Option<Position> {
    match entry.acquisition.patient_position.to_uppercase().get(2..) {
        Some("S") => Some(Position::Supine),
        Some("P") => Some(Position::Prone),
        Some("DL") => Some(Position::Left),
        Some("DR") => Some(Position::Right),
        _ => None,
    }
}

/// The one position that a DICOM description names. A protocol called "supine and prone" names none.
fn described(entry: &SeriesEntry) -> Option<Position> {
    let description = entry.description.to_lowercase();
    let has = |word: &str| description.split(|letter: char| !letter.is_alphabetic()).any(|found| found == word);
    let is_named = |position: &Position| match position {
        Position::Supine => has("supine"),
        Position::Prone => has("prone"),
        Position::Left => has("left") && description.contains("decub"),
        Position::Right => has("right") && description.contains("decub"),
    };
    let named: Vec<Position> = Position::ALL.into_iter().filter(is_named).collect();
    // Other formats have a file's name for a description, and it says nothing of the scan.
    (named.len() == 1 && !entry.acquisition.study.is_empty()).then(|| named[0])
}

/// Whether the IDs or the names differ, where both scans have one. Case and punctuation do not count.
fn are_strangers(a: &SeriesEntry, b: &SeriesEntry) -> bool {
    let differ = |a: &str, b: &str| {
        let [a, b] = [a, b].map(|text| text.to_lowercase().replace(|letter: char| !letter.is_alphanumeric(), ""));
        !a.is_empty() && !b.is_empty() && a != b
    };
    let (a, b) = (&a.acquisition, &b.acquisition);
    differ(&a.patient_id, &b.patient_id) || differ(&a.patient_name, &b.patient_name)
}

/// The names of the two patients, if they are not one.
pub fn strangers(entries: [&SeriesEntry; 2]) -> Option<[String; 2]> {
    are_strangers(entries[0], entries[1]).then(|| entries.map(patient))
}

fn patient(entry: &SeriesEntry) -> String {
    let named = format!("{} {}", entry.acquisition.patient_name, entry.acquisition.patient_id);
    format!("\"{}\"", named.trim())
}
