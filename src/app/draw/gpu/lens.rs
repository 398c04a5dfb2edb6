//! Our cameras as Bevy's.

use crate::raycast;
use bevy::camera::{CameraProjection, SubCameraView};
use bevy::math::Vec3A;
use bevy::prelude::*;

/// Opaque things nearer than this are not drawn. Volumes start at the eye.
const NEAR_MM: f32 = 0.05;

/// A projection with reversed depth that ignores the size of its target.
#[derive(Debug, Clone)]
struct Fixed {
    clip_from_view: Mat4,
    far: f32,
}

impl CameraProjection for Fixed {
    fn get_clip_from_view(&self) -> Mat4 {
        self.clip_from_view
    }

    fn get_clip_from_view_for_sub(&self, _: &SubCameraView) -> Mat4 {
        self.clip_from_view
    }

    fn update(&mut self, _: f32, _: f32) {}

    fn far(&self) -> f32 {
        self.far
    }

    /// Only shadows use these, and there are none.
    fn get_frustum_corners(&self, _: f32, _: f32) -> [Vec3A; 8] {
        [Vec3A::ZERO; 8]
    }
}

pub fn of(camera: &raycast::Camera, size: [u32; 2]) -> (Transform, Projection) {
    let lens = camera.lens(size);
    let [right, up, forward] = lens.axes;
    let half = lens.per_pixel * UVec2::from(size).as_vec2() / 2.0;
    let (scale, shift) = (half.abs().recip(), (lens.corner + half) / half.abs());
    let far = 10.0 * camera.eye.distance(camera.target);
    let (z, w) = match camera.projection {
        raycast::Projection::Orthographic { .. } => (Vec4::Z / far, Vec4::Z + Vec4::W),
        _ => (Vec4::new(shift.x, shift.y, 0.0, -1.0), Vec4::Z * NEAR_MM),
    };
    let clip_from_view = Mat4::from_cols(Vec4::X * scale.x, Vec4::Y * scale.y, z, w);
    let rotation = Quat::from_mat3(&Mat3::from_cols(right, up, -forward));
    (Transform::from_translation(camera.eye).with_rotation(rotation), Projection::custom(Fixed { clip_from_view, far }))
}
