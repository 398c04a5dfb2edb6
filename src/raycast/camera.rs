//! Where a picture is taken from, and the ray behind each of its pixels.

use glam::{Vec2, Vec3};
use serde::{Deserialize, Serialize};
use std::f32::consts::{FRAC_PI_2, PI};

/// A half-line in patient space. `direction` has unit length, so distances along it are millimetres.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Ray {
    pub origin: Vec3,
    pub direction: Vec3,
}

impl Ray {
    pub fn at(&self, distance_mm: f32) -> Vec3 {
        self.origin + self.direction * distance_mm
    }
}

/// How directions map to the picture.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Projection {
    Perspective {
        /// From the bottom edge to the top edge.
        fov_deg: f32,
        /// Moves the picture's centre right and up off the axis, in tangents of the angle.
        #[serde(default)]
        shift: Vec2,
    },
    /// Parallel rays that start in the plane of the eye.
    Orthographic { height_mm: f32 },
    /// All directions: longitude across and latitude up, with the target in the middle.
    Equirectangular {
        /// For stereo: each ray starts this far to its own right, as from an eye in a head that has turned that way.
        eye_offset_mm: f32,
    },
}

impl Projection {
    pub fn perspective(fov_deg: f32) -> Self {
        Self::Perspective { fov_deg, shift: Vec2::ZERO }
    }
}

/// The side of the patient that a camera looks at.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize, clap::ValueEnum)]
#[serde(rename_all = "snake_case")]
pub enum Anatomical {
    #[default]
    Anterior,
    Posterior,
    Left,
    Right,
    Superior,
    Inferior,
}

impl Anatomical {
    pub const ALL: [Self; 6] =
        [Self::Anterior, Self::Posterior, Self::Left, Self::Right, Self::Superior, Self::Inferior];

    /// The direction from the patient to the eye, and the picture's up.
    pub fn toward_eye_and_up(self) -> (Vec3, Vec3) {
        match self {
            Self::Anterior => (Vec3::NEG_Y, Vec3::Z),
            Self::Posterior => (Vec3::Y, Vec3::Z),
            Self::Left => (Vec3::X, Vec3::Z),
            Self::Right => (Vec3::NEG_X, Vec3::Z),
            Self::Superior => (Vec3::Z, Vec3::NEG_Y),
            Self::Inferior => (Vec3::NEG_Z, Vec3::NEG_Y),
        }
    }
}

/// A camera in patient space. Pixel positions run right and down, and the first pixel's centre is (0.5, 0.5).
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct Camera {
    pub eye: Vec3,
    pub target: Vec3,
    pub up: Vec3,
    pub projection: Projection,
}

impl Default for Camera {
    fn default() -> Self {
        Self {
            eye: Vec3::NEG_Y * 1000.0,
            target: Vec3::ZERO,
            up: Vec3::Z,
            projection: Projection::perspective(Self::FOV_DEG),
        }
    }
}

impl Camera {
    /// The field of view of a camera that looks at a scan from outside.
    pub const FOV_DEG: f32 = 30.0;

    /// A perspective camera that just shows a whole box from one side, in a picture `aspect` times as wide as high.
    pub fn anatomical(side: Anatomical, [low, high]: [Vec3; 2], aspect: f32) -> Self {
        let (toward_eye, up) = side.toward_eye_and_up();
        let half_along = |axis: Vec3| axis.abs().dot(high - low) / 2.0;
        let half_height = half_along(up).max(half_along(up.cross(toward_eye)) / aspect);
        let distance = half_along(toward_eye) + half_height / half_tangent(Self::FOV_DEG);
        let target = low.midpoint(high);
        Self { eye: target + toward_eye * distance, target, up, projection: Projection::perspective(Self::FOV_DEG) }
    }

    /// Unit vectors right, up and forward. They are sound even if `up` or the line of sight is degenerate.
    pub fn axes(&self) -> [Vec3; 3] {
        let forward = (self.target - self.eye).normalize_or(Vec3::Y);
        let right = forward.cross(self.up).try_normalize().unwrap_or_else(|| forward.any_orthonormal_vector());
        [right, right.cross(forward), forward]
    }

    /// One eye of a stereo pair, `offset_mm` to the right. The two pictures coincide at the target's depth.
    pub fn stereo_eye(&self, offset_mm: f32) -> Self {
        let sideways = self.axes()[0] * offset_mm;
        match self.projection {
            Projection::Perspective { fov_deg, shift } => {
                let shift = shift - Vec2::X * offset_mm / self.eye.distance(self.target).max(1e-3);
                let projection = Projection::Perspective { fov_deg, shift };
                Self { eye: self.eye + sideways, target: self.target + sideways, projection, ..*self }
            }
            Projection::Orthographic { .. } => Self { eye: self.eye + sideways, ..*self },
            Projection::Equirectangular { .. } => {
                Self { projection: Projection::Equirectangular { eye_offset_mm: offset_mm }, ..*self }
            }
        }
    }

    /// The camera's numbers for a picture of `size` pixels.
    pub fn lens(&self, size: [u32; 2]) -> Lens {
        let size = Vec2::new(size[0] as f32, size[1] as f32);
        let proportions = Vec2::new(size.x / size.y, 1.0);
        let (half, centre) = match self.projection {
            Projection::Perspective { fov_deg, shift } => (proportions * half_tangent(fov_deg), shift),
            Projection::Orthographic { height_mm } => (proportions * height_mm / 2.0, Vec2::ZERO),
            Projection::Equirectangular { .. } => (Vec2::new(PI, FRAC_PI_2), Vec2::ZERO),
        };
        let half = half * Vec2::new(1.0, -1.0);
        let (corner, per_pixel) = (centre - half, 2.0 * half / size);
        Lens { eye: self.eye, axes: self.axes(), projection: self.projection, corner, per_pixel }
    }
}

/// Half the height of a perspective picture, at a distance of 1.
pub fn half_tangent(fov_deg: f32) -> f32 {
    (fov_deg.clamp(0.01, 179.0).to_radians() / 2.0).tan()
}

/// A camera fitted to a picture size. Film positions are tangents, millimetres or radians, by the projection.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Lens {
    pub eye: Vec3,
    /// Right, up and forward.
    pub axes: [Vec3; 3],
    pub projection: Projection,
    /// The film position of the picture's top left corner.
    pub corner: Vec2,
    pub per_pixel: Vec2,
}

impl Lens {
    pub fn ray(&self, pixel: Vec2) -> Ray {
        let [right, up, forward] = self.axes;
        let film = self.corner + self.per_pixel * pixel;
        let across = right * film.x + up * film.y;
        match self.projection {
            Projection::Perspective { .. } => Ray { origin: self.eye, direction: (forward + across).normalize() },
            Projection::Orthographic { .. } => Ray { origin: self.eye + across, direction: forward },
            Projection::Equirectangular { eye_offset_mm } => {
                let (sin, cos) = film.x.sin_cos();
                let origin = self.eye + (right * cos - forward * sin) * eye_offset_mm;
                Ray { origin, direction: (right * sin + forward * cos) * film.y.cos() + up * film.y.sin() }
            }
        }
    }

    /// The pixel position of a point and its distance along that pixel's ray, unless it is behind the camera.
    pub fn project(&self, point: Vec3) -> Option<(Vec2, f32)> {
        let local = Vec3::from_array(self.axes.map(|axis| axis.dot(point - self.eye)));
        let (film, distance_mm) = match self.projection {
            Projection::Equirectangular { eye_offset_mm } => {
                let level_mm = (local.x * local.x + local.z * local.z - eye_offset_mm * eye_offset_mm).max(0.0).sqrt();
                let longitude = local.x.atan2(local.z) - eye_offset_mm.atan2(level_mm);
                (Vec2::new(longitude, local.y.atan2(level_mm)), level_mm.hypot(local.y))
            }
            _ if local.z <= 0.0 => return None,
            Projection::Perspective { .. } => (local.truncate() / local.z, local.length()),
            Projection::Orthographic { .. } => (local.truncate(), local.z),
        };
        Some(((film - self.corner) / self.per_pixel, distance_mm))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_point_on_a_pixels_ray_projects_to_that_pixel_for_either_eye() {
        let projections = [
            Projection::perspective(130.0),
            Projection::Orthographic { height_mm: 40.0 },
            Projection::Equirectangular { eye_offset_mm: 0.0 },
        ];
        for (projection, offset_mm) in projections.into_iter().flat_map(|one| [(one, -2.0), (one, 2.0)]) {
            let camera = Camera { eye: Vec3::new(5.0, -30.0, 2.0), projection, ..Camera::default() };
            let (lens, pixel) = (camera.stereo_eye(offset_mm).lens([200, 100]), Vec2::new(61.5, 20.5));
            let (found, distance_mm) = lens.project(lens.ray(pixel).at(25.0)).unwrap();
            assert!(found.distance(pixel) < 1e-3 && (distance_mm - 25.0).abs() < 1e-3, "{projection:?}: {found}");
        }
    }
}
