//! The recovery folders: one for each window, locked for as long as that runs.

use crate::files;
use crate::scene::Scene;
use anyhow::Result;
use serde::{Deserialize, Serialize};
use std::fs::{self, File};
use std::path::{Path, PathBuf};
use std::time::SystemTime;

const SCENE: &str = "recovered.lumenaut";
const ABOUT: &str = "about.json";
const LOCK: &str = "lock";

/// Where this user's are.
pub fn usual_root() -> Option<PathBuf> {
    Some(dirs::state_dir().or_else(dirs::data_local_dir)?.join("lumenaut").join("recovery"))
}

/// What is kept beside the scene. The scene opens without it.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct About {
    /// The file that the scene was opened from or saved to.
    pub path: Option<PathBuf>,
    /// Why the window ended, if it knew.
    pub reason: Option<String>,
}

/// A folder that this process alone has.
pub struct Slot {
    folder: PathBuf,
    /// The system releases it however the process ends.
    lock: File,
}

impl Slot {
    pub fn create(root: &Path) -> Result<Self> {
        fs::create_dir_all(root)?;
        let mut builder = tempfile::Builder::new();
        #[cfg(unix)]
        builder.permissions(std::os::unix::fs::PermissionsExt::from_mode(0o700));
        let folder = builder.prefix("window-").tempdir_in(root)?.keep();
        let lock = File::create(folder.join(LOCK))?;
        // Where the file system has no locks, the work is still kept, but may be offered while this window runs.
        let _ = lock.lock();
        Ok(Self { folder, lock })
    }

    /// The folders with work in them whose windows have ended, latest first.
    pub fn abandoned(root: &Path) -> Vec<Self> {
        let claim = |folder: PathBuf| {
            let lock = File::options().write(true).open(folder.join(LOCK)).ok()?;
            let slot = Self { folder, lock };
            let is_free =
                slot.scene_path().is_file() && !matches!(slot.lock.try_lock(), Err(fs::TryLockError::WouldBlock));
            is_free.then_some(slot)
        };
        let entries = fs::read_dir(root).into_iter().flatten().flatten();
        let mut slots: Vec<Self> = entries.filter_map(|entry| claim(entry.path())).collect();
        slots.sort_by_key(|slot| std::cmp::Reverse(slot.written()));
        slots
    }

    pub fn scene_path(&self) -> PathBuf {
        self.folder.join(SCENE)
    }

    pub fn written(&self) -> Option<SystemTime> {
        fs::metadata(self.scene_path()).and_then(|file| file.modified()).ok()
    }

    pub fn about(&self) -> About {
        let text = files::read_text(&self.folder.join(ABOUT)).unwrap_or_default();
        serde_json::from_str(&text).unwrap_or_default()
    }

    pub fn write(&self, scene: &Scene, about: &About) -> Result<()> {
        files::write_private(&self.scene_path(), scene.text()?.as_bytes())?;
        // A path that is not Unicode has no JSON; saving the recovered scene then asks for a name.
        let about = serde_json::to_vec(about).unwrap_or_default();
        Ok(files::write_private(&self.folder.join(ABOUT), &about)?)
    }

    pub fn remove(self) {
        // Without its scene, a folder that stays behind is never offered.
        let _ = fs::remove_file(self.scene_path());
        drop(self.lock);
        let _ = fs::remove_dir_all(self.folder);
    }
}
