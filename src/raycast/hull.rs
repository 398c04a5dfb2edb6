//! The convex outline of what some views really show, which is often much less than their volumes' box.
//!
//! Silhouettes from a few sides each bound it by some planes, and the corners of those planes are the hull.

use super::{Camera, Layer, Look, Picture, Projection, Style, View, render};
use crate::progress::{Cancelled, Progress};
use glam::{Vec2, Vec3};
use std::f32::consts::TAU;

/// The axes and the diagonals of a cube.
const SIDES: [[f32; 3]; 7] =
    [[1., 0., 0.], [0., 1., 0.], [0., 0., 1.], [1., 1., 1.], [-1., 1., 1.], [1., -1., 1.], [1., 1., -1.]];
/// The side of a silhouette. One pixel is about the margin that a frame leaves anyway.
const PIXELS: u32 = 160;
/// The planes round each silhouette. Their corners lie 2% outside a circle.
const TANGENTS: u8 = 16;
/// Of 255. Anything fainter is lost in the background.
const FAINTEST: u8 = 14;

#[derive(Debug, Clone, PartialEq)]
pub struct Hull {
    pub corners: Vec<Vec3>,
    /// Of a ball round it. Both move in steps, so that a small edit of a look leaves them as they are.
    pub centre: Vec3,
    pub diameter_mm: f32,
}

/// The points whose offset along `normal` is at most `offset_mm`.
#[derive(Clone, Copy)]
struct HalfSpace {
    normal: Vec3,
    offset_mm: f32,
}

impl View {
    /// Without all that has no part in its outline, so that two such views are equal more often.
    pub fn bare(&self) -> Self {
        let bare = |layer: &Layer| {
            let mut look = Look { shading: Default::default(), window: None, ..layer.look.clone() };
            (look.shading.shade, look.negative, look.tints_slices) = (false, false, false);
            Layer { look, ..layer.clone() }
        };
        let style = Style { crop: self.style.crop, ..Style::default() };
        Self { camera: Camera::default(), style, layers: self.visible_layers().map(bare).collect() }
    }

    /// The box round the visible volumes, less what is cropped.
    pub fn cropped_bounds(&self) -> Option<[Vec3; 2]> {
        let [low, high] = self.bounds()?;
        Some(self.style.crop.map_or([low, high], |crop| crop.map(|corner| corner.clamp(low, high))))
    }
}

impl Hull {
    /// Round all that the [bare](View::bare) views show, and some points besides. `None` if there is nothing.
    pub fn of(views: &[View], points: &[Vec3], progress: &Progress) -> Result<Option<Self>, Cancelled> {
        let boxes = views.iter().filter_map(View::cropped_bounds).flatten();
        let Some([low, high]) = extremes(boxes.chain(points.iter().copied())) else { return Ok(None) };
        let (middle, diagonal_mm) = (low.midpoint(high), low.distance(high).max(1e-3));
        let mut bounds = Vec::new();
        for side in SIDES.map(|side| Vec3::from(side).normalize()) {
            let projection = Projection::Orthographic { height_mm: diagonal_mm };
            let up = side.any_orthonormal_vector();
            let camera = Camera { eye: middle + side * diagonal_mm, target: middle, up, projection };
            let mut outline: Vec<Vec3> = points.iter().map(|&point| point - middle).collect();
            for view in views {
                outline.extend(silhouette(view, camera, progress)?.into_iter().map(|point| point - middle));
            }
            bounds.extend(tangents(&outline, camera, diagonal_mm / PIXELS as f32));
        }
        if bounds.is_empty() {
            return Ok(None);
        }
        let faces = Vec3::AXES.into_iter().flat_map(|axis| [axis, -axis]);
        bounds.extend(faces.map(|normal| HalfSpace { normal, offset_mm: normal.abs().dot(high - middle) }));
        Ok(Self::round(corners(&bounds, diagonal_mm), middle, diagonal_mm))
    }

    fn round(offsets: Vec<Vec3>, middle: Vec3, diagonal_mm: f32) -> Option<Self> {
        const CENTRE_STEPS: f32 = 128.0;
        const STEPS_PER_DOUBLING: f32 = 16.0;
        let ([low, high], step_mm) = (extremes(offsets.iter().copied())?, diagonal_mm / CENTRE_STEPS);
        let centre = (low.midpoint(high) / step_mm).round() * step_mm;
        let radius_mm = offsets.iter().map(|offset| offset.distance(centre)).fold(step_mm, f32::max);
        let doublings = ((2.0 * radius_mm).log2() * STEPS_PER_DOUBLING).ceil() / STEPS_PER_DOUBLING;
        let corners = offsets.into_iter().map(|offset| middle + offset).collect();
        Some(Self { corners, centre: middle + centre, diameter_mm: doublings.exp2() })
    }
}

fn extremes(points: impl Iterator<Item = Vec3>) -> Option<[Vec3; 2]> {
    points.map(|point| [point; 2]).reduce(|a, b| [a[0].min(b[0]), a[1].max(b[1])])
}

/// A point on the ray of the first and of the last pixel in each row that shows anything.
fn silhouette(view: &View, camera: Camera, progress: &Progress) -> Result<Vec<Vec3>, Cancelled> {
    let Picture { rgba, size } = render(&View { camera, ..view.clone() }, [PIXELS; 2], None, progress)?;
    // A projection is opaque even where it is black.
    let channels = if view.visible_layers().any(|layer| layer.look.mode.projects()) { 3 } else { 4 };
    let shows = |pixel: &[u8; 4]| pixel[..channels].iter().any(|&level| level >= FAINTEST);
    let lens = camera.lens(size);
    let ends = rgba.chunks(PIXELS as usize).enumerate().flat_map(|(y, row)| {
        let ends = [row.iter().position(shows), row.iter().rposition(shows)];
        ends.into_iter().flatten().map(move |x| lens.ray(Vec2::new(x as f32, y as f32) + 0.5).origin)
    });
    Ok(ends.collect())
}

/// The planes along a camera's line of sight that just clear some points.
fn tangents(outline: &[Vec3], camera: Camera, pixel_mm: f32) -> impl Iterator<Item = HalfSpace> {
    let [right, up, _] = camera.axes();
    (0..TANGENTS).filter_map(move |turn| {
        let (sin, cos) = (TAU * f32::from(turn) / f32::from(TANGENTS)).sin_cos();
        let normal = right * cos + up * sin;
        let farthest_mm = outline.iter().map(|point| point.dot(normal)).reduce(f32::max)?;
        Some(HalfSpace { normal, offset_mm: farthest_mm + pixel_mm })
    })
}

/// Where three of the planes meet inside all the others.
fn corners(bounds: &[HalfSpace], diagonal_mm: f32) -> Vec<Vec3> {
    let (slack_mm, same_mm) = (diagonal_mm * 1e-4, diagonal_mm * 5e-3);
    let is_inside = |point: Vec3| bounds.iter().all(|bound| bound.normal.dot(point) <= bound.offset_mm + slack_mm);
    let mut corners: Vec<Vec3> = Vec::new();
    for (first, a) in bounds.iter().enumerate() {
        for (second, b) in bounds[..first].iter().enumerate() {
            for corner in bounds[..second].iter().filter_map(|c| meeting(a, b, c)).filter(|&point| is_inside(point)) {
                if corners.iter().all(|known| known.distance(corner) > same_mm) {
                    corners.push(corner);
                }
            }
        }
    }
    corners
}

fn meeting(a: &HalfSpace, b: &HalfSpace, c: &HalfSpace) -> Option<Vec3> {
    let [bc, ca, ab] = [b.normal.cross(c.normal), c.normal.cross(a.normal), a.normal.cross(b.normal)];
    let volume = a.normal.dot(bc);
    (volume.abs() > 1e-3).then(|| (bc * a.offset_mm + ca * b.offset_mm + ab * c.offset_mm) / volume)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::raycast::{Mode, Prepared};
    use crate::transfer::Transfer;
    use crate::volume::{Grid, Volume};
    use glam::DVec3;
    use std::sync::Arc;

    const CENTRE: Vec3 = Vec3::new(20.0, 40.0, 30.0);

    /// A ball of radius 12 mm, in a shell of 18 mm that only the lower threshold shows.
    fn ball(threshold: f32, mode: Mode) -> View {
        let grid = Grid::axis_aligned([64; 3], DVec3::ONE, DVec3::ZERO);
        let volume = Volume::from_fn(grid, |at| (24.0 - at.as_vec3().distance(CENTRE)).max(0.0));
        let (opacity, colours) = ([(threshold, 0.0), (threshold + 0.1, 1.0)], [(0.0, [1.0; 3])]);
        let look = Look { mode, transfer: Transfer::from_points(&opacity, &colours), ..Look::default() };
        View { layers: vec![Layer::new(Prepared::new(Arc::new(volume)), look)], ..View::default() }.bare()
    }

    fn hull(views: &[View], points: &[Vec3]) -> Option<Hull> {
        Hull::of(views, points, &Progress::default()).unwrap()
    }

    #[test]
    fn a_hull_just_holds_what_any_view_shows() {
        for mode in [Mode::Dvr, Mode::Mip] {
            for (views, radius_mm) in [(vec![ball(12.0, mode)], 12.0), (vec![ball(12.0, mode), ball(6.0, mode)], 18.0)]
            {
                let hull = hull(&views, &[]).unwrap();
                assert!(hull.centre.distance(CENTRE) < 1.0, "{mode:?}: {}", hull.centre);
                assert!((2.0..2.45).contains(&(hull.diameter_mm / radius_mm)), "{mode:?}: {}", hull.diameter_mm);
                for direction in [Vec3::X, Vec3::new(0.6, 0.0, -0.8), Vec3::new(-0.36, 0.48, 0.8)] {
                    let reach_mm = hull.corners.iter().map(|corner| (corner - CENTRE).dot(direction));
                    assert!((0.0..2.0).contains(&(reach_mm.fold(0.0, f32::max) - radius_mm)), "{mode:?} {direction}");
                }
            }
        }
    }

    #[test]
    fn points_count_and_nothing_has_no_hull() {
        assert_eq!(hull(&[ball(30.0, Mode::Dvr)], &[]), None);
        let hull = hull(&[ball(12.0, Mode::Dvr)], &[CENTRE + Vec3::X * 88.0]).unwrap();
        assert!(hull.centre.distance(CENTRE + Vec3::X * 38.0) < 2.0 && (100.0..110.0).contains(&hull.diameter_mm));
    }
}
