//! Runs the built program as a user would.

mod colon;
mod colon_real;
mod dti;
#[cfg(feature = "app")]
mod fly;
mod formats;
mod pair;
mod phantom;
mod render;
mod viewpoint;
#[cfg(feature = "app")]
mod window;

use std::path::{Path, PathBuf};
use std::process::{Command, Output};

/// A path under `$LUMENAUT_DATA`, which defaults to `../shared/data`. Panics when it is missing.
fn real_scans(relative: &str) -> PathBuf {
    let usual = || Path::new(env!("CARGO_MANIFEST_DIR")).join("../shared/data");
    let root = std::env::var_os("LUMENAUT_DATA").map_or_else(usual, PathBuf::from);
    root.join(relative).canonicalize().expect("the public scans are missing: set LUMENAUT_DATA")
}

/// Runs `lumenaut` in a folder.
fn lumenaut(folder: &Path, args: &[&str]) -> Output {
    Command::new(env!("CARGO_BIN_EXE_lumenaut")).current_dir(folder).args(args).output().unwrap()
}

/// The standard output of a run that must succeed.
fn succeed(folder: &Path, args: &[&str]) -> String {
    let output = lumenaut(folder, args);
    assert!(output.status.success(), "{args:?}: {}", String::from_utf8_lossy(&output.stderr));
    String::from_utf8(output.stdout).unwrap()
}

/// The message of a run that must end with the code for bad input.
fn refuse(folder: &Path, args: &[&str]) -> String {
    let output = lumenaut(folder, args);
    let message = String::from_utf8_lossy(&output.stderr).into_owned();
    assert_eq!(output.status.code(), Some(1), "{args:?}: {message}");
    message
}

#[test]
fn an_unknown_flag_is_bad_usage() {
    assert_eq!(lumenaut(Path::new("."), &["info", "--no-such-flag"]).status.code(), Some(2));
}
