//! The main 3D view.
//!
//! The camera and the mirrors stand in a room, in which the model can be turned, moved and scaled. Until it is, room
//! coordinates are patient coordinates.

use super::Id;
use crate::raycast::{Anatomical, Camera, Look, MaskLook, Projection, Style, half_tangent};
use glam::{Affine3A, Quat, Vec2, Vec3};
use serde::{Deserialize, Serialize};
use std::collections::BTreeMap;

/// How one view shows each volume.
pub type Looks = BTreeMap<Id, Look>;
/// How one view shows each mask.
pub type MaskLooks = BTreeMap<Id, MaskLook>;

#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[cfg_attr(feature = "app", derive(bevy::prelude::Component))]
#[serde(default)]
pub struct Viewer {
    /// `None` frames everything, once it has loaded.
    pub orbit: Option<Orbit>,
    /// The camera keeps the orbit's bearing, and stands wherever it just shows everything.
    pub framed: bool,
    /// The model's turn in the room.
    pub rotation: Quat,
    pub shift_mm: Vec3,
    /// The model's size in the room, in doublings.
    pub enlargement: f32,
    pub style: Style,
    pub looks: Looks,
    /// The camera and the mirrors frame what is visible, rather than the volumes' box.
    pub fits: bool,
    /// The point that all mirrors are centred on. `None` is what lies straight across from their middles.
    pub aim: Option<Vec3>,
    /// The mirrors are flat tiles beside the model, rather than planes round it.
    pub tiled: bool,
    /// Pictures and films show each mirror's name and the patient's directions, as the window does.
    pub captioned: bool,
    /// Whether the axial, the coronal and the sagittal slice stand among the fibers.
    pub slices_shown: [bool; 3],
}

impl Viewer {
    pub const ENLARGEMENTS: std::ops::RangeInclusive<f32> = -4.0..=4.0;

    /// Turns on what makes a picture of mirrors fit for others to see.
    pub fn compose(&mut self) {
        (self.fits, self.captioned) = (true, true);
    }

    /// Where the camera stands.
    pub fn bearing(&self) -> Bearing {
        self.orbit.map(|orbit| orbit.bearing).unwrap_or_default()
    }

    pub fn is_orthographic(&self) -> bool {
        self.orbit.is_some_and(|orbit| orbit.orthographic)
    }

    /// Whether the camera's distance and focus follow from what there is to show.
    pub fn keeps_framing(&self) -> bool {
        self.framed || self.orbit.is_none()
    }

    pub fn patient_from_room(&self, centre: Vec3) -> Affine3A {
        let turn = Quat::from_vec4(glam::Vec4::from(self.rotation).normalize_or(glam::Vec4::W)).inverse();
        let scale = (-self.enlargement.clamp(*Self::ENLARGEMENTS.start(), *Self::ENLARGEMENTS.end())).exp2();
        let translation = centre - turn * (centre + self.shift_mm) * scale;
        Affine3A::from_scale_rotation_translation(Vec3::splat(scale), turn, translation)
    }
}

/// A direction from the model. 0, 0 is in front; longitude grows toward the patient's left.
#[derive(Debug, Clone, Copy, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct Bearing {
    pub latitude_deg: f32,
    pub longitude_deg: f32,
}

impl Bearing {
    pub fn new(latitude_deg: f32, longitude_deg: f32) -> Self {
        let longitude_deg = 180.0 - (180.0 - longitude_deg).rem_euclid(360.0);
        Self { latitude_deg: latitude_deg.clamp(-90.0, 90.0), longitude_deg }
    }

    pub fn toward(direction: Vec3) -> Self {
        let level = direction.x.hypot(direction.y);
        let longitude = if level > 1e-5 * direction.z.abs() { direction.x.atan2(-direction.y) } else { 0.0 };
        Self::new(direction.z.atan2(level).to_degrees(), longitude.to_degrees())
    }

    pub fn of(side: Anatomical) -> Self {
        // From above, the front belongs at the top of the picture.
        if side == Anatomical::Superior { Self::new(90.0, 180.0) } else { Self::toward(side.toward_eye_and_up().0) }
    }

    /// Right, up and toward the viewer, for one who looks at the model from here.
    pub fn axes(self) -> [Vec3; 3] {
        let (rise, level) = self.latitude_deg.to_radians().sin_cos();
        let (sin, cos) = self.longitude_deg.to_radians().sin_cos();
        let (right, outward) = (Vec3::new(cos, sin, 0.0), Vec3::new(level * sin, -level * cos, rise));
        [right, outward.cross(right), outward]
    }

    pub fn direction(self) -> Vec3 {
        self.axes()[2]
    }
}

/// A camera that circles a point of the room.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub struct Orbit {
    pub focus: Vec3,
    pub bearing: Bearing,
    pub distance_mm: f32,
    #[serde(default)]
    pub orthographic: bool,
}

impl Orbit {
    /// How much larger a frame is than what it holds.
    const MARGIN: f32 = 1.04;

    /// Just shows all the points, in a picture `aspect` times as wide as high.
    pub fn framing(points: &[Vec3], bearing: Bearing, aspect: f32) -> Self {
        let axes = bearing.axes();
        let local: Vec<Vec3> = points.iter().map(|point| Vec3::from_array(axes.map(|axis| axis.dot(*point)))).collect();
        let extreme = |pick: fn(Vec3, Vec3) -> Vec3| local.iter().copied().reduce(pick).unwrap_or_default();
        let middle = extreme(Vec3::min).midpoint(extreme(Vec3::max));
        let needed = local.iter().map(|&point| {
            let offset = point - middle;
            offset.z + Self::MARGIN * offset.y.abs().max(offset.x.abs() / aspect) / half_tangent(Camera::FOV_DEG)
        });
        let focus = axes[0] * middle.x + axes[1] * middle.y + axes[2] * middle.z;
        Self { focus, bearing, distance_mm: needed.fold(1e-3, f32::max), orthographic: false }
    }

    /// The nearest orbit that shows all the points, with its focus as deep as this one's and from the same bearing.
    pub fn fitted(self, points: &[Vec3], aspect: f32) -> Self {
        let [right, up, _] = self.bearing.axes();
        let [ahead, behind] = [1.0, -1.0].map(|side| self.reach(points, aspect, side));
        let middle = (ahead - behind) / 2.0;
        Self { focus: self.focus + right * middle.x + up * middle.y, ..self }.stepped_back(points, aspect)
    }

    /// At the distance from which it just shows all the points.
    pub fn stepped_back(self, points: &[Vec3], aspect: f32) -> Self {
        let reach = self.reach(points, aspect, 1.0).max(self.reach(points, aspect, -1.0));
        Self { distance_mm: (reach / Self::slopes(aspect)).max_element().max(1e-3), ..self }
    }

    /// The tangents of the angles to the picture's right and top edge, less the margin.
    fn slopes(aspect: f32) -> Vec2 {
        Vec2::new(aspect, 1.0) * half_tangent(Camera::FOV_DEG) / Self::MARGIN
    }

    /// How far from the focus the edges on one side of the picture must pass to clear all points.
    fn reach(&self, points: &[Vec3], aspect: f32, side: f32) -> Vec2 {
        let (axes, slopes) = (self.bearing.axes(), if self.orthographic { Vec2::ZERO } else { Self::slopes(aspect) });
        let local = points.iter().map(|&point| Vec3::from_array(axes.map(|axis| axis.dot(point - self.focus))));
        local.map(|point| side * point.truncate() + slopes * point.z).reduce(Vec2::max).unwrap_or_default()
    }

    /// How much of the room the picture's height spans at the focus.
    pub fn height_mm(&self) -> f32 {
        2.0 * self.distance_mm * half_tangent(Camera::FOV_DEG)
    }

    /// The camera in patient space. Parallel rays start `clearance_mm` further back, so that zooming cuts nothing.
    pub fn camera(&self, patient_from_room: Affine3A, clearance_mm: f32) -> Camera {
        let scale = patient_from_room.x_axis.length();
        let [_, up, outward] = self.bearing.axes().map(|axis| patient_from_room.transform_vector3(axis) / scale);
        let (distance_mm, height_mm) = (self.distance_mm * scale, self.height_mm() * scale);
        let (projection, distance_mm) = match self.orthographic {
            true => (Projection::Orthographic { height_mm }, distance_mm + clearance_mm),
            false => (Projection::perspective(Camera::FOV_DEG), distance_mm),
        };
        let target = patient_from_room.transform_point3(self.focus);
        Camera { eye: target + outward * distance_mm, target, up, projection }
    }
}

/// The corners of a box; bit 0 of the index chooses x, bit 1 y and bit 2 z.
pub fn box_corners([low, high]: [Vec3; 2]) -> [Vec3; 8] {
    std::array::from_fn(|n| Vec3::select(glam::BVec3::new(n & 1 != 0, n & 2 != 0, n & 4 != 0), high, low))
}
