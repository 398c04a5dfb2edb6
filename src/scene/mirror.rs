//! Magic mirrors and their ready arrangements.

use super::{Bearing, Looks};
use crate::raycast::{Camera, Projection};
use glam::{Affine3A, Vec3};
use serde::{Deserialize, Serialize};

pub const MAX_MIRRORS: usize = 20;

/// A plane in the room that faces the model's centre and shows the model with looks of its own.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[cfg_attr(feature = "app", derive(bevy::prelude::Component))]
#[serde(default)]
pub struct Mirror {
    pub name: String,
    pub bearing: Bearing,
    /// From the model's centre, in model diagonals. From a half on, the model cannot reach through it.
    pub distance: f32,
    /// Shows the side that faces away from it, as a shadow would, rather than a reflection.
    pub projects: bool,
    /// Whether it shows the fibers too.
    pub fibers: bool,
    pub looks: Looks,
}

impl Default for Mirror {
    fn default() -> Self {
        Self {
            name: "Mirror".into(),
            bearing: Bearing::new(0.0, 180.0),
            distance: 0.52,
            projects: false,
            fibers: true,
            looks: Looks::new(),
        }
    }
}

impl Mirror {
    pub const LEAST_DISTANCE: f32 = 0.5;

    /// Bearings for these directions, with the one distance at which the two nearest mirrors just touch.
    pub fn places_toward(directions: &[glam::DVec3]) -> Vec<(Bearing, f32)> {
        let pairs =
            directions.iter().enumerate().flat_map(|(n, a)| directions[..n].iter().map(|b| a.angle_between(*b)));
        let distance = (0.55 / (pairs.fold(1.3, f64::min) / 2.0).tan()).min(3.0) as f32;
        directions.iter().map(|direction| (Bearing::toward(direction.as_vec3()), distance)).collect()
    }

    /// Right, up and outward for the camera that takes the picture.
    fn axes(&self, patient_from_room: Affine3A) -> [Vec3; 3] {
        let [right, up, outward] = self.bearing.axes().map(|axis| patient_from_room.transform_vector3(axis));
        if self.projects { [-right, up, -outward] } else { [right, up, outward] }
    }

    /// The camera that takes its picture. It does not depend on the mirror's distance.
    pub fn camera(&self, centre: Vec3, diagonal_mm: f32, patient_from_room: Affine3A) -> Camera {
        let [_, up, outward] = self.axes(patient_from_room);
        let projection = Projection::Orthographic { height_mm: diagonal_mm };
        Camera { eye: centre + outward * diagonal_mm, target: centre, up, projection }
    }

    /// Where the picture's top left corner lies, its top edge and its left edge. Each pixel lies on its own ray,
    /// which is what makes the picture a reflection for one who looks from the model's side.
    pub fn sheet(&self, centre: Vec3, diagonal_mm: f32, patient_from_room: Affine3A) -> [Vec3; 3] {
        let [right, up, _] = self.axes(patient_from_room).map(|axis| axis * diagonal_mm);
        let outward = patient_from_room.transform_vector3(self.bearing.direction());
        let middle = centre + outward * diagonal_mm * self.distance.max(Self::LEAST_DISTANCE);
        [middle + (up - right) / 2.0, right, -up]
    }
}

/// A ready arrangement of mirrors.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Layout {
    WallsAndFloor,
    TwoWalls,
    Triptych,
    Ring,
}

impl Layout {
    pub const ALL: [(Self, &str); 4] = [
        (Self::WallsAndFloor, "Two walls and a floor"),
        (Self::TwoWalls, "Two walls"),
        (Self::Triptych, "Triptych"),
        (Self::Ring, "Ring of eight"),
    ];

    /// Each mirror's bearing and distance, and where the camera sees them well from.
    pub fn places(self) -> (Vec<(Bearing, f32)>, Bearing) {
        let at = |latitude, longitude, distance| (Bearing::new(latitude, longitude), distance);
        let walls = [at(0.0, 180.0, 0.52), at(0.0, -90.0, 0.52)];
        match self {
            Self::WallsAndFloor => (vec![walls[0], walls[1], at(-90.0, 0.0, 0.52)], Bearing::new(24.0, 42.0)),
            Self::TwoWalls => (walls.to_vec(), Bearing::new(8.0, 42.0)),
            Self::Triptych => ([-120.0, 180.0, 120.0].map(|to| at(0.0, to, 0.9)).to_vec(), Bearing::new(22.0, 0.0)),
            Self::Ring => ((0..8).map(|n| at(0.0, 45.0 * n as f32, 1.25)).collect(), Bearing::new(28.0, 22.5)),
        }
    }
}
