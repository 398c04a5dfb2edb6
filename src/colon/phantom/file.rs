//! A spec's file: versioned JSON, or an ITK scene.

use super::{Spec, meta};
use crate::files::{self, WriteError};
use serde::Serialize;
use std::path::{Path, PathBuf};

const VERSION: u64 = 1;

/// A spec's file could not be used.
#[derive(Debug, thiserror::Error)]
#[error("cannot read the phantom {}: {cause}", path.display())]
pub struct SpecError {
    path: PathBuf,
    cause: String,
}

impl Spec {
    /// Reads our JSON, or an ITK scene of ellipses when the name ends in `.meta`.
    pub fn read(path: &Path) -> Result<Self, SpecError> {
        Self::read_seeded(path, None)
    }

    /// Like [`Self::read`], as if the file held `seed`.
    pub fn read_seeded(path: &Path, seed: Option<u64>) -> Result<Self, SpecError> {
        let attempt = || {
            let text = files::read_text(path).map_err(|error| error.to_string())?;
            let (mut spec, has_path) =
                if is_meta(path) { (meta::parse(&text)?, true) } else { Self::from_json(&text)? };
            spec.seed = seed.unwrap_or(spec.seed);
            if !has_path {
                spec.path = Self::seeded(spec.seed).path;
            }
            spec.check().map(|()| spec)
        };
        attempt().map_err(|cause| SpecError { path: path.to_owned(), cause })
    }

    /// Writes what [`Self::read`] reads. A `.meta` file keeps only the path and the polyps.
    pub fn write(&self, path: &Path) -> Result<(), WriteError> {
        #[derive(Serialize)]
        struct File<'a> {
            version: u64,
            #[serde(flatten)]
            spec: &'a Spec,
        }
        if is_meta(path) {
            files::write_with(path, |out| meta::write(self, out))
        } else {
            files::write_json(path, &File { version: VERSION, spec: self })
        }
    }

    /// The spec, and whether the text gives its path.
    fn from_json(text: &str) -> Result<(Self, bool), String> {
        let mut fields: serde_json::Map<_, _> = serde_json::from_str(text).map_err(|error| error.to_string())?;
        match fields.remove("version").and_then(|version| version.as_u64()) {
            Some(VERSION) => {}
            Some(other) => return Err(format!("it has version {other}, and this program reads version {VERSION}")),
            None => return Err("it has no whole-number \"version\"".into()),
        }
        // Read one at a time, so that an error can name its key.
        for (key, value) in &fields {
            serde_json::from_value::<Self>(serde_json::json!({ key: value }))
                .map_err(|error| format!("in \"{key}\": {error}"))?;
        }
        let has_path = fields.contains_key("path");
        Ok((serde_json::from_value(fields.into()).map_err(|error| error.to_string())?, has_path))
    }
}

fn is_meta(path: &Path) -> bool {
    path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("meta"))
}
