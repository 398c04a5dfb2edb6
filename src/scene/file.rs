//! Reading, checking and writing scene files.

use super::{FiberSource, Scene, demos};
use crate::files::{self, WriteError};
use serde::{Deserialize, Serialize};
use std::collections::BTreeSet;
use std::io;
use std::path::{Component, Path, PathBuf};

/// That of scene files, without the dot.
pub const EXTENSION: &str = "lumenaut";
const FORMAT: &str = "lumenaut-scene";
/// Version 2 adds `other_colons`. A scene without them is written as version 1, which earlier releases open too.
const VERSION: u64 = 2;

/// A scene could not be opened.
#[derive(Debug, thiserror::Error)]
#[error("cannot open the scene {}: {cause}", path.display())]
pub struct Error {
    path: PathBuf,
    cause: String,
}

#[derive(Deserialize)]
struct Header {
    format: String,
    version: u64,
}

#[derive(Serialize)]
struct Document<'a> {
    format: &'a str,
    version: u64,
    #[serde(flatten)]
    scene: &'a Scene,
}

/// Whether the name is that of a scene file or a demo.
pub fn is_scene(path: &Path) -> bool {
    let is = |wanted| path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case(wanted));
    demos::name_in(path).is_some() || is(EXTENSION) || is("json")
}

impl Scene {
    /// Reads a file or a demo. Paths in the result are absolute.
    pub fn read(path: &Path) -> Result<Self, Error> {
        let attempt = || {
            if let Some(name) = demos::name_in(path) {
                return Self::parse(demos::text_of(name)?);
            }
            let mut scene = Self::parse(&files::read_text(path).map_err(|error| error.to_string())?)?;
            let folder = folder_of(path);
            scene.paths_mut().for_each(|file| *file = resolved(&folder.join(&file)));
            Ok(scene)
        };
        attempt().map_err(|cause| Error { path: path.to_owned(), cause })
    }

    fn parse(text: &str) -> Result<Self, String> {
        let header: Header = serde_json::from_str(text).map_err(|error| format!("it is not a scene file ({error})"))?;
        if header.format != FORMAT {
            return Err(format!("it is a {} file", header.format));
        }
        if header.version > VERSION {
            return Err(format!("it has version {}, from a newer Lumenaut; this one reads {VERSION}", header.version));
        }
        let scene: Self = serde_json::from_str(text).map_err(|error| error.to_string())?;
        scene.check().map(|()| scene)
    }

    /// Refuses a scene in which something would wait for ever for a scan.
    fn check(&self) -> Result<(), String> {
        let mut known = BTreeSet::new();
        for scan in &self.scans {
            if scan.parent().is_some_and(|parent| !known.contains(&parent)) {
                return Err(format!("the scan {} is computed from none before it", scan.id.0));
            }
            if !known.insert(scan.id) {
                return Err(format!("two scans have the id {}", scan.id.0));
            }
        }
        let masked = self.scans.iter().filter_map(|scan| Some(scan.mask.as_ref()?.of));
        let colon = self.colons().flat_map(|colon| [Some(colon.study.scan), colon.study.lumen]).flatten();
        let tracked = self.fibers.iter().flat_map(|set| match set.source {
            FiberSource::Tracked { dwi, seed_mask, .. } => [Some(dwi), seed_mask],
            FiberSource::File(_) => [None; 2],
        });
        let mut used = masked.chain(colon).chain(tracked.flatten()).chain(self.survey.iter().map(|survey| survey.scan));
        used.find(|id| !known.contains(id)).map_or(Ok(()), |id| Err(format!("no scan has the id {}", id.0)))
    }

    /// Writes the scene with paths relative to its folder, so that both can move together.
    ///
    /// One that could not be opened again is refused, and the old file stays. JSON has no infinity or NaN.
    pub fn write(&self, path: &Path) -> Result<(), WriteError> {
        let (mut scene, folder) = (self.clone(), folder_of(path));
        scene.paths_mut().for_each(|file| *file = relative(&resolved(file), &folder));
        files::write_with(path, |out| out.write_all(scene.text()?.as_bytes()))
    }

    /// The document, with the paths as they are.
    pub fn text(&self) -> io::Result<String> {
        let version = if self.other_colons.is_empty() { 1 } else { VERSION };
        let text = serde_json::to_string_pretty(&Document { format: FORMAT, version, scene: self })?;
        Self::parse(&text).map_err(|cause| io::Error::other(format!("it could not be opened again: {cause}")))?;
        Ok(text + "\n")
    }
}

/// The absolute path, with no link or `..` among its folders.
fn resolved(path: &Path) -> PathBuf {
    let absolute = std::path::absolute(path).unwrap_or_else(|_| path.to_owned());
    // A scan keeps its own name even if it is a link, since its format is told by that.
    match (absolute.parent(), absolute.file_name()) {
        (Some(folder), Some(name)) => real_folder(folder).join(name),
        _ => real_folder(&absolute),
    }
}

/// Like `canonicalize`, but the folder need not exist.
fn real_folder(folder: &Path) -> PathBuf {
    folder.components().fold(PathBuf::new(), |mut real, part| {
        match part {
            Component::ParentDir => _ = real.pop(),
            _ => real.push(part),
        }
        real.canonicalize().unwrap_or(real)
    })
}

fn folder_of(file: &Path) -> PathBuf {
    resolved(file).parent().map(Path::to_owned).unwrap_or_default()
}

/// The way from a folder to a path, both resolved. It stays absolute if they are on different drives.
fn relative(path: &Path, folder: &Path) -> PathBuf {
    let shared = path.components().zip(folder.components()).take_while(|(a, b)| a == b).count();
    if shared == 0 {
        return path.to_owned();
    }
    let up = folder.components().skip(shared).map(|_| Component::ParentDir);
    let way: PathBuf = up.chain(path.components().skip(shared)).collect();
    if way.as_os_str().is_empty() { ".".into() } else { way }
}
