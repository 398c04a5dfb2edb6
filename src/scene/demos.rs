//! The scenes that are built in.

use std::path::{Path, PathBuf};

const PREFIX: &str = "demo:";

/// A scene that needs no files. It opens as `demo:NAME`.
pub struct DemoScene {
    pub name: &'static str,
    pub title: &'static str,
    pub summary: &'static str,
    text: &'static str,
}

macro_rules! demo {
    ($name:literal, $title:literal, $summary:literal) => {
        DemoScene {
            name: $name,
            title: $title,
            summary: $summary,
            text: include_str!(concat!("../../scenes/", $name, ".lumenaut")),
        }
    };
}

pub const DEMOS: [DemoScene; 5] = [
    demo!("colonoscopy", "Colonoscopy", "Fly through a colon, supine and prone, with its polyps marked"),
    demo!("mirrors", "Magic mirrors", "CT and PET fused, and apart in three mirrors"),
    demo!("viewpoints", "Best viewpoint", "Twelve directions, ranked by what they show"),
    demo!("tumours", "MIDA with tumours", "A PET whose tumours show through the organs"),
    demo!("fibers", "Brain fibers", "Tracked bundles inside a see-through head"),
];

impl DemoScene {
    /// What opens it in place of a file's path.
    pub fn path(&self) -> PathBuf {
        format!("{PREFIX}{}", self.name).into()
    }
}

/// The name in a path that stands for a demo.
pub(super) fn name_in(path: &Path) -> Option<&str> {
    path.to_str()?.strip_prefix(PREFIX)
}

/// A demo's document, or a message that names the demos.
pub(super) fn text_of(name: &str) -> Result<&'static str, String> {
    let found = DEMOS.iter().find(|demo| demo.name == name).map(|demo| demo.text);
    found.ok_or_else(|| format!("the demos are {}", DEMOS.map(|demo| demo.name).join(", ")))
}
