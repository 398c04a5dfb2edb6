//! A volume or a mask, and where its voxels come from.

use crate::colon::phantom::Spec;
use crate::demos::Demo;
use crate::diffusion::{GradientFiles, Map};
use crate::io::OpenOptions;
use crate::raycast::{MaskLook, Nudge};
use serde::{Deserialize, Serialize};
use std::path::PathBuf;

/// Names a scan within its scene.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub struct Id(pub u32);

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Source {
    File {
        path: PathBuf,
        #[serde(default)]
        options: OpenOptions,
    },
    Demo(Demo),
    Phantom(Box<Spec>),
    /// A map of the tensors of a diffusion scan.
    Map {
        dwi: Id,
        map: Map,
    },
    /// The labels that a threshold search gives another scan.
    Labels {
        of: Id,
        settings: crate::viewpoint::Settings,
    },
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[cfg_attr(feature = "app", derive(bevy::prelude::Component))]
pub struct Scan {
    pub id: Id,
    pub name: String,
    pub source: Source,
    /// Which time point or diffusion direction is shown, from 0.
    #[serde(default)]
    pub frame: usize,
    #[serde(default)]
    pub nudge: Nudge,
    /// Set when the scan is drawn as another's mask rather than as a volume.
    #[serde(default)]
    pub mask: Option<MaskUse>,
    #[serde(default)]
    pub gradients: GradientFiles,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct MaskUse {
    pub of: Id,
    #[serde(default)]
    pub look: MaskLook,
}

impl Scan {
    pub fn new(id: Id, source: Source) -> Self {
        let name = match &source {
            Source::File { path, .. } => path.file_name().unwrap_or(path.as_os_str()).to_string_lossy().into_owned(),
            Source::Demo(_) => "Demo".into(),
            Source::Phantom(spec) => format!("Phantom {}", spec.seed),
            Source::Map { map, .. } => map.name().into(),
            Source::Labels { .. } => "Labels".into(),
        };
        Self { id, name, source, frame: 0, nudge: Nudge::default(), mask: None, gradients: GradientFiles::default() }
    }

    /// The scan that this one is computed from.
    pub fn parent(&self) -> Option<Id> {
        match self.source {
            Source::Map { dwi: id, .. } | Source::Labels { of: id, .. } => Some(id),
            Source::File { .. } | Source::Demo(_) | Source::Phantom(_) => None,
        }
    }
}
