//! Archives: tar, zip and Slicer's `.mrb`. They are unpacked to a temporary folder, and the scans in it are listed.

mod slicer_scene;
mod unpack;

pub use unpack::{Unpacked, is_tar};

use super::error::{Fault, Locate, ReadError, refuse};
use super::found::{Kind, name_below};
use super::unread::Unread;
use super::{format_extension, gradients, lowercase_name, pictures, vtk};
use crate::progress::Progress;
use std::cmp::Reverse;
use std::path::{Path, PathBuf};

/// A file with one of these in its name is not the default while there are others.
const MASK_WORDS: [&str; 3] = ["seg", "mask", "label"];
/// The most warnings that name a member that cannot be read.
const MAX_NAMED: usize = 5;

/// The series among unpacked files that are not DICOM, the best default first. There is at least one.
pub fn volumes(folder: &Path, files: &[PathBuf], progress: &Progress) -> Result<Vec<Unread>, Fault> {
    let (mut found, mut errors) = (Vec::new(), Vec::new());
    let scene = files.iter().find(|file| format_extension(file) == "mrml");
    let nodes = match scene.map(|scene| slicer_scene::volumes(scene, files).in_file(scene)) {
        Some(Ok(nodes)) => nodes,
        Some(Err(error)) => {
            errors.push(error);
            Vec::new()
        }
        None => Vec::new(),
    };
    for file in files {
        progress.check()?;
        let node = nodes.iter().find(|node| node.file == *file);
        // The other images of a scene are such things as the displacement fields of its transforms.
        if node.is_none() && !nodes.is_empty() {
            continue;
        }
        match (member(folder, file).in_file(file), node) {
            (Ok(series), Some(node)) => found.extend(series.into_iter().map(|unread| node.applied_to(unread))),
            (Ok(series), None) => found.extend(series),
            (Err(ReadError::NeedsRawLayout { .. }), _) => {}
            (Err(error), _) => errors.push(error),
        }
    }
    // A scene's pictures are screenshots.
    if scene.is_none() {
        match pictures::in_folder(folder, files, progress).in_file(folder) {
            Ok(stacks) => found.extend(stacks),
            Err(error) => errors.push(error),
        }
    }
    progress.check()?;
    if found.is_empty() {
        let nothing = || format!("there is no scan among its {} file(s)", files.len()).into();
        return Err(errors.into_iter().next().map_or_else(nothing, Fault::from));
    }
    found.sort_by_key(|unread| (looks_like_mask(unread), Reverse(unread.voxel_count())));
    let mut notes: Vec<_> = errors.iter().take(MAX_NAMED).map(|error| format!("left out: {error}")).collect();
    if errors.len() > MAX_NAMED {
        notes.push(format!("left out: {} more that cannot be read", errors.len() - MAX_NAMED));
    }
    Ok(found.into_iter().map(|unread| unread.with_warnings(notes.clone())).collect())
}

/// The series of one file, keyed by its path in the archive.
fn member(folder: &Path, file: &Path) -> Result<Vec<Unread>, Fault> {
    // The header of a pair stands for both files.
    if format_extension(file) == "img" || file.metadata()?.len() == 0 {
        return Ok(Vec::new());
    }
    let series = match Kind::of(file)? {
        Kind::Array(header) => {
            let (header, inside) = (header(file)?, folder.canonicalize()?);
            if !header.payload.files.iter().all(|data| data.canonicalize().is_ok_and(|data| data.starts_with(&inside)))
            {
                refuse!("it names a data file outside the archive");
            }
            vec![header.into()]
        }
        Kind::Vtk if !vtk::is_poly_data(file) => vtk::images(file)?,
        Kind::Tar => refuse!("an archive within an archive is not opened; unpack the outer one first"),
        Kind::Zip if format_extension(file) == "zip" => {
            refuse!("an archive within an archive is not opened; unpack the outer one first")
        }
        _ => Vec::new(),
    };
    let (path, is_alone) = (name_below(folder, file), series.len() == 1);
    let named = |unread: Unread| {
        let name = if is_alone { path.clone() } else { format!("{path}#{}", unread.entry.key) };
        let file = file.to_owned();
        unread.named(&name, &name).then(move |series| {
            gradients::attach(&file, series);
            Ok(())
        })
    };
    Ok(series.into_iter().map(named).collect())
}

fn looks_like_mask(unread: &Unread) -> bool {
    let name = lowercase_name(Path::new(&unread.entry.key));
    unread.entry.modality == "SEG" || MASK_WORDS.iter().any(|word| name.contains(word))
}
