//! Where the ignored tests find the public scans.

use std::path::{Path, PathBuf};
use std::process::Command;
use std::sync::OnceLock;

/// A path under `$LUMENAUT_DATA`, which defaults to `../shared/data`. Panics when it is missing.
pub fn path(relative: &str) -> PathBuf {
    let root = std::env::var_os("LUMENAUT_DATA")
        .map_or_else(|| Path::new(env!("CARGO_MANIFEST_DIR")).join("../shared/data"), PathBuf::from);
    let path = root.join(relative);
    assert!(path.exists(), "{} is missing: set LUMENAUT_DATA", path.display());
    path
}

/// The folder of the colonography series, unpacked on first use.
pub fn colonography() -> &'static Path {
    static FOLDER: OnceLock<PathBuf> = OnceLock::new();
    FOLDER.get_or_init(|| {
        let folder = std::env::temp_dir().join("lumenaut-acrin-0518-supine");
        if !folder.exists() {
            let staging = tempfile::tempdir().unwrap();
            let archive = path("colonography/acrin-0518-supine.tar.xz");
            let status = Command::new("tar").arg("-xf").arg(archive).arg("-C").arg(staging.path()).status();
            assert!(status.unwrap().success());
            // Another test process may have finished first, which serves as well.
            let moved = std::fs::rename(staging.path(), &folder);
            assert!(moved.is_ok() || folder.exists());
        }
        folder
    })
}
