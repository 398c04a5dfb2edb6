//! The scene document. Its parts are also the application's components, so a scene file is the world, saved.

mod colon;
mod demos;
mod desk;
mod fibers;
mod file;
mod marks;
mod mirror;
mod modes;
mod pose;
mod scan;
mod survey;
#[cfg(test)]
mod tests;
mod viewer;

pub use colon::{ColonStudy, Endoscope, EndoscopeLayout, Flights, Pairing, Reading, Station};
pub use demos::DEMOS;
pub use desk::{Backend, Closeup, Desk, Plane, Slices, Stereo, StereoLayout, Workspace};
pub use fibers::{FiberColour, FiberLook, FiberSet, FiberSource};
pub use file::{EXTENSION, is_scene};
pub use marks::{Bookmark, Marks, Place, Ruler};
pub use mirror::{Cut, Layout, MAX_MIRRORS, Mirror, Stand};
pub use pose::Pose;
pub use scan::{Id, MaskUse, Scan, Source};
pub use survey::Survey;
pub use viewer::{Bearing, Looks, MaskLooks, Orbit, Viewer, box_corners};

use crate::colon::phantom::Spec;
use serde::{Deserialize, Serialize};
use std::path::{Path, PathBuf};

/// The longest side of a picture, in pixels.
pub const MAX_SIDE: u32 = 16_384;

/// Everything the user set up. It holds no voxels, only where to find them.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct Scene {
    pub scans: Vec<Scan>,
    pub fibers: Vec<FiberSet>,
    pub viewer: Viewer,
    pub mirrors: Vec<Mirror>,
    pub survey: Option<Survey>,
    pub colon: Option<Colonoscopy>,
    pub other_colons: Vec<Colonoscopy>,
    pub phantom: Option<PhantomDraft>,
    pub slices: Slices,
    pub marks: Marks,
    pub desk: Desk,
}

/// A colon with its endoscope and its findings.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct Colonoscopy {
    pub study: ColonStudy,
    pub endoscope: Endoscope,
    pub reading: Reading,
    /// Those beside its endoscope. `None` takes the scene's.
    pub slices: Option<Slices>,
    /// Whether the panels and the keys act on this one. Without any, they act on the first.
    pub chosen: bool,
}

/// The spec in the phantom editor, which need not have been generated yet.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[cfg_attr(feature = "app", derive(bevy::prelude::Component))]
pub struct PhantomDraft(pub Spec);

impl Scene {
    pub fn colons(&self) -> impl Iterator<Item = &Colonoscopy> {
        self.colon.iter().chain(&self.other_colons)
    }

    fn colons_mut(&mut self) -> impl Iterator<Item = &mut Colonoscopy> {
        self.colon.iter_mut().chain(&mut self.other_colons)
    }

    /// Every file that the scene refers to.
    pub fn paths_mut(&mut self) -> impl Iterator<Item = &mut PathBuf> {
        let scans = self.scans.iter_mut().flat_map(|scan| {
            let file = if let Source::File { path, .. } = &mut scan.source { Some(path) } else { None };
            [file, scan.gradients.bval.as_mut(), scan.gradients.bvec.as_mut()].into_iter().flatten()
        });
        scans.chain(self.fibers.iter_mut().filter_map(|set| match &mut set.source {
            FiberSource::File(path) => Some(path),
            FiberSource::Tracked { .. } => None,
        }))
    }

    /// Refers to `found` in place of a file that has moved, and follows the same move for other missing files.
    pub fn relocate(&mut self, missing: &Path, found: &Path) {
        // The user may have named the folder that holds it.
        let inside = missing.file_name().map(|name| found.join(name)).filter(|inside| inside.exists());
        let found = inside.as_deref().unwrap_or(found);
        let moves: Vec<_> = missing.ancestors().zip(found.ancestors()).collect();
        for file in self.paths_mut().filter(|file| !file.exists()) {
            let mut moved = moves.iter().filter_map(|(from, to)| Some(to.join(file.strip_prefix(from).ok()?)));
            if file == missing {
                *file = found.to_owned();
            } else if let Some(moved) = moved.find(|moved| moved.exists()) {
                *file = moved;
            }
        }
    }

    /// Takes from another scene where the user happens to be looking, and what has been flown.
    pub fn keep_view_of(&mut self, other: &Self) {
        (self.viewer.orbit, self.marks.picked) = (other.viewer.orbit, other.marks.picked);
        self.viewer.framed = other.viewer.framed;
        (self.slices, self.desk) = (other.slices.clone(), other.desk.clone());
        for colon in self.colons_mut() {
            let Some(same) = other.colons().find(|same| same.study.scan == colon.study.scan) else { continue };
            (colon.endoscope.station, colon.endoscope.overview) = (same.endoscope.station, same.endoscope.overview);
            (colon.reading.flown, colon.slices) = (same.reading.flown.clone(), same.slices.clone());
            colon.chosen = same.chosen;
        }
    }

    /// Whether two scenes differ only in their view. Then there is nothing to save, and nothing to undo.
    pub fn has_same_work(&self, other: &Self) -> bool {
        let mut seen_alike = self.clone();
        seen_alike.keep_view_of(other);
        seen_alike == *other
    }
}
