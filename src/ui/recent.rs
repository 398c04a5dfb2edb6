//! The paths that were opened last, kept in the user's config folder.

use crate::files;
use std::path::{Path, PathBuf};

const KEPT: usize = 8;

fn file() -> Option<PathBuf> {
    Some(dirs::config_dir()?.join("lumenaut").join("recent.json"))
}

/// Latest first.
pub fn list() -> Vec<PathBuf> {
    file().and_then(|file| serde_json::from_str(&files::read_text(&file).ok()?).ok()).unwrap_or_default()
}

pub fn remember(path: &Path) {
    let (Ok(path), Some(file)) = (std::path::absolute(path), file()) else { return };
    if path.exists() {
        let others = list().into_iter().filter(|other| *other != path);
        // The list is a convenience, and a read-only home is no reason to trouble the user.
        let _ = files::write_json(&file, &[path.clone()].into_iter().chain(others).take(KEPT).collect::<Vec<_>>());
    }
}

pub fn name(path: &Path) -> String {
    path.file_name().unwrap_or(path.as_os_str()).to_string_lossy().into_owned()
}
