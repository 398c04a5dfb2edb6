//! Magic mirrors and their ready arrangements.

use super::{Bearing, Looks, MaskLooks, Pose};
use crate::raycast::{Blend, Camera, ClipPlane, Projection, Style};
use glam::{Quat, Vec3};
use serde::{Deserialize, Serialize};
use std::ops::RangeInclusive;

pub const MAX_MIRRORS: usize = 20;

/// A plane in the room that faces the room's centre and shows the model in its own way.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[cfg_attr(feature = "app", derive(bevy::prelude::Component))]
#[serde(default)]
pub struct Mirror {
    pub name: String,
    /// These three are its [`Stand`].
    pub bearing: Bearing,
    pub distance: f32,
    pub roll_deg: f32,
    /// The magnification, in doublings.
    pub zoom: f32,
    /// Shows the side that faces away from it, as a shadow would, rather than a reflection.
    pub projects: bool,
    /// Whether it shows the fibers too.
    pub fibers: bool,
    /// What these four lack, it takes from the main view.
    pub looks: Looks,
    pub masks: MaskLooks,
    pub blend: Option<Blend>,
    pub cut: Option<Cut>,
}

impl Default for Mirror {
    fn default() -> Self {
        Self {
            name: "Mirror".into(),
            bearing: Bearing::new(0.0, 180.0),
            distance: 0.52,
            roll_deg: 0.0,
            zoom: 0.0,
            projects: false,
            fibers: true,
            looks: Looks::new(),
            masks: MaskLooks::new(),
            blend: None,
            cut: None,
        }
    }
}

/// What a view cuts away; see [`Style`].
#[derive(Debug, Clone, Copy, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct Cut {
    pub crop: Option<[Vec3; 2]>,
    pub clip: Option<ClipPlane>,
}

impl Cut {
    pub fn of(style: &Style) -> Self {
        Self { crop: style.crop, clip: style.clip }
    }

    pub fn apply(self, style: &mut Style) {
        (style.crop, style.clip) = (self.crop, self.clip);
    }
}

/// Where a mirror stands in the room.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Stand {
    pub bearing: Bearing,
    /// From the room's centre, in its own sides. From a half on, the model does not reach through it.
    pub distance: f32,
    /// Turns its frame. As in a real mirror, what it shows stays where it is.
    pub roll_deg: f32,
}

impl Stand {
    pub const LEAST_DISTANCE: f32 = 0.5;
    pub const MOST_DISTANCE: f32 = 6.0;

    /// Right, up and outward.
    fn axes(&self) -> [Vec3; 3] {
        let roll = Quat::from_axis_angle(self.bearing.direction(), self.roll_deg.to_radians());
        self.bearing.axes().map(|axis| roll * axis)
    }

    /// In the room: top left, top right, bottom right and bottom left, as seen from outside.
    pub fn corners(&self, centre: Vec3, side_mm: f32) -> [Vec3; 4] {
        let [right, up, outward] = self.axes().map(|axis| axis * side_mm);
        let middle = centre + outward * self.distance.max(Self::LEAST_DISTANCE);
        [up - right, up + right, right - up, -right - up].map(|corner| middle + corner / 2.0)
    }
}

impl Mirror {
    pub const ZOOMS: RangeInclusive<f32> = -1.0..=5.0;

    pub fn stand(&self) -> Stand {
        Stand { bearing: self.bearing, distance: self.distance, roll_deg: self.roll_deg }
    }

    pub fn at(self, Stand { bearing, distance, roll_deg }: Stand) -> Self {
        Self { bearing, distance, roll_deg, ..self }
    }

    /// With the first numbered name that none of the others has.
    pub fn named_after(self, others: &[Self]) -> Self {
        let is_free = |name: &String| others.iter().all(|other| other.name != *name);
        Self { name: (1..).map(|number| format!("Mirror {number}")).find(is_free).unwrap_or_default(), ..self }
    }

    /// The main view's style, with this mirror's own parts.
    pub fn style(&self, main: &Style) -> Style {
        let mut style = Style { blend: self.blend.unwrap_or(main.blend), ..main.clone() };
        self.cut.into_iter().for_each(|cut| cut.apply(&mut style));
        style
    }

    /// The camera that takes the picture in its frame. It does not depend on the mirror's distance.
    pub fn camera(&self, pose: &Pose) -> Camera {
        Camera { up: pose.direction(self.stand().axes()[1]), ..self.upright_camera(pose, pose.span_mm()) }
    }

    /// The same for a flat picture that is `height_mm` high before the zoom.
    pub fn upright_camera(&self, pose: &Pose, height_mm: f32) -> Camera {
        let [_, up, outward] = self.bearing.axes().map(|axis| pose.direction(axis));
        let outward = if self.projects { -outward } else { outward };
        let target = pose.centre + (pose.aim - pose.centre).reject_from_normalized(outward);
        let height_mm = height_mm / self.zoom.clamp(*Self::ZOOMS.start(), *Self::ZOOMS.end()).exp2();
        Camera { eye: target + outward * pose.reach_mm, target, up, projection: Projection::Orthographic { height_mm } }
    }

    /// Where in the patient the picture's top left corner lies, its top edge and its left edge. Unless it is zoomed
    /// or aimed, each pixel lies on its own ray, which makes it a reflection for one who looks from the model's side.
    pub fn sheet(&self, pose: &Pose, side_mm: f32) -> [Vec3; 3] {
        let corners = self.stand().corners(pose.centre, side_mm);
        let [left, right, _, below] = corners.map(|corner| pose.patient_from_room.transform_point3(corner));
        if self.projects { [right, left - right, below - left] } else { [left, right - left, below - left] }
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

    /// Where each mirror stands, and where the camera sees them well from.
    pub fn places(self) -> (Vec<Stand>, Bearing) {
        let at = |latitude, longitude, distance| Stand {
            bearing: Bearing::new(latitude, longitude),
            distance,
            roll_deg: 0.0,
        };
        let walls = [at(0.0, 180.0, 0.52), at(0.0, -90.0, 0.52)];
        match self {
            Self::WallsAndFloor => (vec![walls[0], walls[1], at(-90.0, 0.0, 0.52)], Bearing::new(24.0, 42.0)),
            Self::TwoWalls => (walls.to_vec(), Bearing::new(8.0, 42.0)),
            Self::Triptych => ([-120.0, 180.0, 120.0].map(|to| at(0.0, to, 0.9)).to_vec(), Bearing::new(22.0, 0.0)),
            Self::Ring => ((0..8).map(|n| at(0.0, 45.0 * n as f32, 1.25)).collect(), Bearing::new(28.0, 22.5)),
        }
    }
}
