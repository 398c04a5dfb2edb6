//! Named functions: finding one by name or path, and keeping the user's own.

use super::formats::{self, Error, Format};
use super::{Transfer, presets};
use crate::volume::Volume;
use serde::{Deserialize, Serialize};
use std::path::{Path, PathBuf};

/// A transfer function with the way it is meant to be shown.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub struct Preset {
    /// What `--tf` takes.
    #[serde(default)]
    pub name: String,
    #[serde(default)]
    pub description: String,
    pub transfer: Transfer,
    #[serde(default)]
    pub lighting: LightingHints,
    #[serde(default)]
    pub mode: SuggestedMode,
}

impl From<Transfer> for Preset {
    fn from(transfer: Transfer) -> Self {
        Self { transfer, ..Self::default() }
    }
}

/// Phong coefficients, as a `.vp` file holds them.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct LightingHints {
    pub shade: bool,
    pub ambient: f32,
    pub diffuse: f32,
    pub specular: f32,
    pub power: f32,
}

impl Default for LightingHints {
    fn default() -> Self {
        Self { shade: true, ambient: 0.25, diffuse: 0.8, specular: 0.2, power: 24.0 }
    }
}

/// The way of compositing that a preset is made for.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum SuggestedMode {
    #[default]
    Dvr,
    Mip,
    Mida,
}

/// What `--tf` names: an existing transfer function file, a built-in preset, or one of the user's.
pub fn resolve(name_or_path: impl AsRef<Path>, volume: &Volume) -> Result<Preset, Error> {
    resolve_in(user_folder().ok().as_deref(), name_or_path.as_ref(), volume)
}

pub(super) fn resolve_in(folder: Option<&Path>, path: &Path, volume: &Volume) -> Result<Preset, Error> {
    let has_extension = Format::of(path).is_ok();
    if has_extension && path.exists() {
        return formats::read(path, volume);
    }
    let name = path.to_string_lossy();
    let is_named = |preset: &Preset| slug(&preset.name) == slug(&name);
    let mut known = presets(volume);
    if let Some(folder) = folder.filter(|_| !known.iter().any(is_named)) {
        let (own, faults) = presets_in(folder, volume);
        known.extend(own);
        let file_is_named =
            |file: &Path| file.file_prefix().is_some_and(|stem| slug(&stem.to_string_lossy()) == slug(&name));
        let fault = faults.into_iter().find(
            |fault| matches!(fault, Error::Malformed { path, .. } | Error::Newer { path, .. } if file_is_named(path)),
        );
        fault.map_or(Ok(()), Err)?;
    }
    match known.iter().position(is_named) {
        Some(at) => Ok(known.swap_remove(at)),
        None if has_extension || path.is_file() => formats::read(path, volume),
        None => {
            let names: Vec<_> = known.iter().map(|preset| &*preset.name).collect();
            Err(Error::Unknown { name: name.into_owned(), known: names.join(", ") })
        }
    }
}

/// The user's own presets by name, and an error for each of their files that cannot be read.
pub fn user_presets(volume: &Volume) -> (Vec<Preset>, Vec<Error>) {
    user_folder().map(|folder| presets_in(&folder, volume)).unwrap_or_default()
}

pub(super) fn presets_in(folder: &Path, volume: &Volume) -> (Vec<Preset>, Vec<Error>) {
    let (mut found, mut faults) = (Vec::new(), Vec::new());
    for path in std::fs::read_dir(folder).into_iter().flatten().flatten().map(|entry| entry.path()) {
        let hidden = path.file_name().is_some_and(|name| name.as_encoded_bytes().starts_with(b"."));
        if !hidden && Format::of(&path).is_ok() {
            formats::read(&path, volume).map_or_else(|fault| faults.push(fault), |preset| found.push(preset));
        }
    }
    found.sort_by_key(|preset| slug(&preset.name));
    (found, faults)
}

/// Adds a preset to the user's own, in place of any they saved under that name. Returns its file.
pub fn save_user_preset(preset: &Preset, volume: &Volume) -> Result<PathBuf, Error> {
    save_in(&user_folder()?, preset, volume)
}

pub(super) fn save_in(folder: &Path, preset: &Preset, volume: &Volume) -> Result<PathBuf, Error> {
    let mut preset = preset.clone();
    if slug(&preset.name).is_empty() {
        preset.name = "untitled".into();
    } else if presets(volume).iter().any(|built_in| built_in.name == slug(&preset.name)) {
        preset.name.insert_str(0, "my-");
    }
    let path = folder.join(slug(&preset.name) + ".tf.json");
    formats::write(&path, &preset, volume).map(|_| path)
}

fn user_folder() -> Result<PathBuf, Error> {
    dirs::config_dir().map(|config| config.join("lumenaut").join("presets")).ok_or(Error::NoConfigFolder)
}

/// A name's words in lower case, joined by hyphens: how names are compared, and safe as a file name.
fn slug(name: &str) -> String {
    let words: Vec<_> = name.split(|c: char| !c.is_alphanumeric()).filter(|word| !word.is_empty()).collect();
    words.join("-").to_lowercase()
}
