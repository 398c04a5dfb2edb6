//! Reading, checking and writing scene files.

use super::{FiberSource, Scene, demos};
use crate::files::{self, WriteError};
use serde::{Deserialize, Serialize};
use serde_json::Value;
use std::collections::BTreeSet;
use std::io;
use std::path::{Component, Path, PathBuf};

/// That of scene files, without the dot.
pub const EXTENSION: &str = "lumenaut";
const FORMAT: &str = "lumenaut-scene";
/// Version 2 only adds keys, each with a default, so version 1 is read as it is.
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
        Self::read_with_warnings(path).map(|(scene, _)| scene)
    }

    /// The same, with a warning for each key that means nothing.
    pub fn read_with_warnings(path: &Path) -> Result<(Self, Vec<String>), Error> {
        let attempt = || {
            if let Some(name) = demos::name_in(path) {
                return Ok((Self::parse(demos::text_of(name)?)?, Vec::new()));
            }
            let text = files::read_text(path).map_err(|error| error.to_string())?;
            let (mut scene, folder) = (Self::parse(&text)?, folder_of(path));
            let warning =
                |key| format!("{} has the unknown key {key}, which is ignored and not saved again", path.display());
            let warnings = scene.unknown_keys(&text).into_iter().map(warning).collect();
            scene.paths_mut().for_each(|file| *file = resolved(&located(&folder, file)));
            Ok((scene, warnings))
        };
        attempt().map_err(|cause| Error { path: path.to_owned(), cause })
    }

    /// The keys of this scene's text that it does not hold.
    fn unknown_keys(&self, text: &str) -> Vec<String> {
        let understood = serde_json::to_value(Document { format: FORMAT, version: VERSION, scene: self });
        let both = serde_json::from_str::<Value>(text).and_then(|given| Ok((given, understood?)));
        both.map(|(given, understood)| missing_keys(&given, &understood, "")).unwrap_or_default()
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
        let surveyed = self.survey.iter().flat_map(|survey| [Some(survey.scan), survey.mask]).flatten();
        let mut used = masked.chain(colon).chain(tracked.flatten()).chain(surveyed);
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
        let text = serde_json::to_string_pretty(&Document { format: FORMAT, version: VERSION, scene: self })?;
        Self::parse(&text).map_err(|cause| io::Error::other(format!("it could not be opened again: {cause}")))?;
        Ok(text + "\n")
    }
}

/// The places of the keys that only `given` has. An empty value says nothing, and may be left out of a written scene.
fn missing_keys(given: &Value, understood: &Value, place: &str) -> Vec<String> {
    match (given, understood) {
        (Value::Object(given), Value::Object(understood)) => {
            let in_field = |(key, value): (&String, &Value)| {
                let place = if place.is_empty() { key.clone() } else { format!("{place}.{key}") };
                match understood.get(key) {
                    Some(known) => missing_keys(value, known, &place),
                    None if value.is_null() || value == false || value.as_array().is_some_and(Vec::is_empty) => {
                        Vec::new()
                    }
                    None => vec![place],
                }
            };
            given.iter().flat_map(in_field).collect()
        }
        (Value::Array(given), Value::Array(understood)) => {
            let items = given.iter().zip(understood).enumerate();
            items
                .flat_map(|(number, (value, known))| missing_keys(value, known, &format!("{place}[{number}]")))
                .collect()
        }
        _ => Vec::new(),
    }
}

/// A path from a scene's folder. Backslashes part its folders, as on Windows, unless a file has them in its name.
fn located(folder: &Path, file: &Path) -> PathBuf {
    let as_written = folder.join(file);
    let with_slashes = file.to_str().filter(|_| !as_written.exists()).map(|text| folder.join(text.replace('\\', "/")));
    with_slashes.unwrap_or(as_written)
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
