//! Generated scans for the demos, so that they need no download. They are drawings, not anatomy to learn from.
//!
//! Each is the same every time, and is centred near the origin.

mod bundles;
mod clay;
mod head;
mod random;
mod skeleton;
#[cfg(test)]
mod tests;
mod torso;

use crate::io::Series;
use crate::volume::{Grid, Volume};
use glam::{DVec3, dvec3};
use serde::{Deserialize, Serialize};

/// A generated scan.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Demo {
    /// A contrast-enhanced CT from the neck to the thighs, in HU.
    TorsoCt,
    /// The same torso's FDG uptake on a coarser grid, in SUV.
    TorsoPet,
    /// The torso's tumours, labelled from 1, on the PET's grid.
    TorsoTumours,
    /// Boxes of value 25, 116, 242 and 255 on 0, the last of them tiny.
    Boxes,
    /// An MR of a head. Skin is about 250, grey matter 560 and white matter 850.
    HeadMr,
    /// A diffusion scan of that head's brain, with its gradients.
    HeadDwi,
}

impl Demo {
    /// Makes the scan, as if it had been opened from a file.
    pub fn series(self) -> Series {
        let (description, modality, unit, frames) = match self {
            Self::TorsoCt => ("Demo torso CT", "CT", "HU", vec![torso::ct()]),
            Self::TorsoPet => ("Demo torso PET", "PT", "SUV", vec![torso::pet()]),
            Self::TorsoTumours => ("Demo tumours", "SEG", "", vec![torso::tumours()]),
            Self::Boxes => ("Five boxes", "", "", vec![boxes()]),
            Self::HeadMr => ("Demo head MR", "MR", "", vec![head::mr()]),
            Self::HeadDwi => ("Demo head DWI", "MR", "", bundles::dwi()),
        };
        Series {
            frames,
            description: description.into(),
            modality: modality.into(),
            unit: unit.into(),
            diffusion: (self == Self::HeadDwi).then(bundles::weightings),
            ..Series::default()
        }
    }
}

/// Cubic voxels that fill the box between two corners.
fn grid_over(low: [f64; 3], high: [f64; 3], voxel_mm: f64) -> Grid {
    let size = ((DVec3::from(high) - DVec3::from(low)) / voxel_mm).round().as_usizevec3();
    Grid::axis_aligned(size.into(), DVec3::splat(voxel_mm), DVec3::from(low) + voxel_mm / 2.0)
}

fn boxes() -> Volume {
    // The value, centre and half size of each, innermost first. The fifth box is the volume itself.
    let boxes = [
        (255, dvec3(26.0, -22.0, 24.0), dvec3(4.0, 4.0, 4.0)),
        (242, dvec3(18.0, 14.0, -12.0), dvec3(12.0, 20.0, 16.0)),
        (116, dvec3(-20.0, -4.0, 4.0), dvec3(16.0, 26.0, 28.0)),
        (25, DVec3::ZERO, dvec3(48.0, 44.0, 42.0)),
    ];
    Volume::from_fn(grid_over([-64.0; 3], [64.0; 3], 1.0), |p| {
        boxes.iter().find(|(_, centre, half)| (p - centre).abs().cmplt(*half).all()).map_or(0u8, |found| found.0)
    })
}
