//! Where the model is in the room, and how large the mirrors round it are.

use super::{Viewer, box_corners};
use crate::raycast::Hull;
use glam::{Affine3A, Vec3};

#[derive(Debug, Clone, PartialEq)]
pub struct Pose {
    /// The model's centre in the patient, and the room's centre in the room.
    pub centre: Vec3,
    /// The side of a mirror, in the room.
    pub side_mm: f32,
    /// No voxel is farther than this from the centre.
    pub reach_mm: f32,
    /// Points of the patient that span what has to be in the picture.
    pub outline: Vec<Vec3>,
    /// The point that the mirrors' pictures are centred on.
    pub aim: Vec3,
    pub patient_from_room: Affine3A,
}

impl Pose {
    /// Of what a hull holds, or else of the box round the volumes, less what is cropped.
    pub fn new(viewer: &Viewer, [low, high]: [Vec3; 2], hull: Option<&Hull>) -> Self {
        let kept = viewer.style.crop.map_or([low, high], |crop| crop.map(|corner| corner.clamp(low, high)));
        let (centre, side_mm, outline) = match hull {
            Some(hull) => (hull.centre, hull.diameter_mm, hull.corners.clone()),
            None => (kept[0].midpoint(kept[1]), kept[0].distance(kept[1]).max(1e-3), box_corners(kept).into()),
        };
        let patient_from_room = viewer.patient_from_room(centre);
        let aim = viewer.aim.unwrap_or(patient_from_room.transform_point3(centre));
        Self { centre, side_mm, reach_mm: low.distance(high).max(1e-3), outline, aim, patient_from_room }
    }

    /// How much of the patient a mirror's side spans.
    pub fn span_mm(&self) -> f32 {
        self.side_mm * self.patient_from_room.x_axis.length()
    }

    pub fn outline_in_room(&self) -> Vec<Vec3> {
        let room_from_patient = self.patient_from_room.inverse();
        self.outline.iter().map(|&point| room_from_patient.transform_point3(point)).collect()
    }

    /// A direction of the room, in the patient.
    pub fn direction(&self, in_room: Vec3) -> Vec3 {
        self.patient_from_room.transform_vector3(in_room).normalize_or(in_room)
    }
}
