//! A snapshot of everything that one picture shows.

use super::{Camera, Field, Look, MaskLook, MaskShow, Prepared, PreparedMask, Style};
use crate::volume::Grid;
use glam::{DAffine3, DQuat, DVec3, EulerRot, Vec3};
use serde::{Deserialize, Serialize};
use std::sync::Arc;

/// The most volumes that are drawn at once.
pub const MAX_LAYERS: usize = 4;

/// A rigid correction by hand: a turn about the grid's centre, then a shift.
#[derive(Debug, Clone, Copy, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct Nudge {
    pub translation_mm: Vec3,
    /// About the patient's x, y and z axes, in that order.
    pub rotation_deg: Vec3,
}

impl Nudge {
    /// From where the file puts a point of `grid` to where it is shown.
    pub fn transform(&self, grid: &Grid) -> DAffine3 {
        let centre = grid.patient_from_voxel().transform_point3(grid.last_voxel() / 2.0);
        let angles = self.rotation_deg.as_dvec3().map(f64::to_radians);
        let turn = DQuat::from_euler(EulerRot::XYZEx, angles.x, angles.y, angles.z);
        DAffine3::from_rotation_translation(turn, centre - turn * centre + self.translation_mm.as_dvec3())
    }
}

/// A mask as it is shown. It moves with its volume, and by its own nudge besides.
#[derive(Debug, Clone, PartialEq)]
pub struct Mask {
    pub labels: Arc<PreparedMask>,
    pub look: MaskLook,
    pub nudge: Nudge,
}

impl Mask {
    pub fn new(labels: Arc<PreparedMask>, look: MaskLook) -> Self {
        Self { labels, look, nudge: Nudge::default() }
    }
}

/// A volume as it is shown.
#[derive(Debug, Clone, PartialEq)]
pub struct Layer {
    pub volume: Arc<Prepared>,
    pub look: Look,
    pub nudge: Nudge,
    pub mask: Option<Mask>,
}

impl Layer {
    pub fn new(volume: Arc<Prepared>, look: Look) -> Self {
        Self { volume, look, nudge: Nudge::default(), mask: None }
    }

    /// From where the file puts a point of the volume to where it is shown.
    pub(super) fn placement(&self) -> DAffine3 {
        self.nudge.transform(&self.volume.volume().grid)
    }

    /// The same for this layer's mask.
    pub(super) fn mask_placement(&self, mask: &Mask) -> DAffine3 {
        self.placement() * mask.nudge.transform(&mask.labels.source().grid)
    }

    /// The volume, ready to sample where it is shown.
    pub(super) fn field(&self) -> Field {
        Field::new(self.volume.volume(), self.placement())
    }

    /// The mask, unless it is turned off.
    pub(super) fn shown_mask(&self) -> Option<&Mask> {
        self.mask.as_ref().filter(|mask| mask.look.show != MaskShow::Off)
    }

    /// False when only the mask is drawn.
    pub fn shows_tissue(&self) -> bool {
        self.mask.as_ref().is_none_or(|mask| mask.look.show != MaskShow::Only)
    }

    /// The volume's grid where it is shown.
    pub fn grid(&self) -> Grid {
        let grid = &self.volume.volume().grid;
        Grid::new(grid.size, self.placement() * *grid.patient_from_voxel())
    }
}

/// Cheap to clone and to compare: voxels are shared, and are equal only if they are the same ones.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct View {
    pub camera: Camera,
    pub style: Style,
    /// The first [`MAX_LAYERS`] visible ones are drawn.
    pub layers: Vec<Layer>,
}

impl View {
    /// The layers that are drawn.
    pub fn visible_layers(&self) -> impl Iterator<Item = &Layer> {
        self.layers.iter().filter(|layer| layer.look.visible).take(MAX_LAYERS)
    }

    /// The low and high corner of the patient-aligned box round the visible volumes.
    pub fn bounds(&self) -> Option<[Vec3; 2]> {
        let boxes = self.visible_layers().map(|layer| layer.grid().bounds().map(|corner| corner.as_vec3()));
        boxes.reduce(|a, b| [a[0].min(b[0]), a[1].max(b[1])])
    }
}

/// The share, from 0 to 1, of the smaller grid's box that lies inside the other's. At 0 they deserve a warning.
pub fn overlap(a: &Grid, b: &Grid) -> f64 {
    const PROBES: usize = 24;
    let share_inside = |inner: &Grid, outer: &Grid| {
        let probes = Grid::axis_aligned([PROBES; 3], DVec3::ONE / PROBES as f64, DVec3::splat(0.5 / PROBES as f64));
        let inside = (0..probes.len()).filter(|&index| {
            let voxel = probes.position(probes.voxel(index)) * (inner.last_voxel() + 1.0) - 0.5;
            outer.index_at(inner.patient_from_voxel().transform_point3(voxel)).is_some()
        });
        inside.count() as f64 / probes.len() as f64
    };
    share_inside(a, b).max(share_inside(b, a))
}
