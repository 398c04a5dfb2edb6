//! Pictures against closed forms, the packets against the reference, and real scans.

mod agreement;
mod compositing;
mod masks;
mod preparation;
mod scans;

use super::render::draw_singly;
use super::*;
use crate::progress::Progress;
use crate::transfer::{LightingHints, Transfer};
use crate::volume::{Grid, Volume, Voxel, Voxels};
use glam::{DVec3, Vec2, Vec3, Vec4};
use std::sync::Arc;

const RED: [f32; 3] = [1.0, 0.0, 0.0];
const GREEN: [f32; 3] = [0.0, 1.0, 0.0];
const BLUE: [f32; 3] = [0.0, 0.0, 1.0];
const WHITE: [f32; 3] = [1.0; 3];

/// A cube of 1 mm voxels round the origin, whose faces are `side` millimetres apart.
fn cube<T: Voxel>(side: usize, value_at: impl Fn(DVec3) -> T + Sync) -> Arc<Volume>
where
    Voxels: From<Vec<T>>,
{
    let grid = Grid::axis_aligned([side; 3], DVec3::ONE, DVec3::splat(0.5 - side as f64 / 2.0));
    Arc::new(Volume::from_fn(grid, value_at))
}

fn unlit(transfer: Transfer) -> Look {
    Look { transfer, shading: LightingHints { shade: false, ..Default::default() }, ..Default::default() }
}

/// One colour and opacity for all values from 50 up.
fn plain(colour: [f32; 3], opacity: f32) -> Look {
    unlit(Transfer::from_points(&[(0.0, 0.0), (50.0, 0.0), (50.0, opacity)], &[(0.0, colour)]))
}

/// Opaque, and as bright as the value is high from 0 to 100.
fn grey(mode: Mode) -> Look {
    Look { mode, ..unlit(Transfer::from_points(&[(0.0, 1.0)], &[(0.0, [0.0; 3]), (100.0, WHITE)])) }
}

fn layer(volume: Arc<Volume>, look: Look) -> Layer {
    Layer::new(Prepared::new(volume), look)
}

/// Parallel rays from the patient's front, which run along y. The middle one passes through the origin.
fn from_the_front(layers: impl Into<Vec<Layer>>) -> View {
    let projection = Projection::Orthographic { height_mm: 40.0 };
    let camera = Camera { eye: Vec3::NEG_Y * 100.0, target: Vec3::ZERO, up: Vec3::Z, projection };
    View { camera, style: Style::default(), layers: layers.into() }
}

fn drawn(view: &View, size: [u32; 2]) -> Picture {
    render(view, size, None, &Progress::default()).unwrap()
}

/// What a processor without AVX2 draws.
fn drawn_singly(frame: &Frame, camera: &Camera, size: [u32; 2], limits_mm: Option<&[f32]>) -> Picture {
    let mut picture = Picture::clear(size);
    draw_singly(frame, &camera.lens(size), 0, size[0] as usize, limits_mm, &mut picture.rgba);
    picture
}

/// The reference's colour of the middle ray, which [`render`] must round to as well.
#[track_caller]
fn middle(view: &View) -> Vec4 {
    let ray = view.camera.lens([1, 1]).ray(Vec2::splat(0.5));
    let colour = reference::cast(&Frame::new(view), ray, reference::jitter([0, 0]), FAR);
    assert_near(Vec4::from(drawn(view, [1, 1]).rgba[0].map(f32::from)) / 255.0, colour, 1.0 / 255.0);
    colour
}

#[track_caller]
fn assert_near(actual: Vec4, expected: impl Into<Vec4>, tolerance: f32) {
    let expected = expected.into();
    assert!(actual.abs_diff_eq(expected, tolerance), "{actual} is not {expected}");
}

/// Premultiplied.
fn paint(colour: [f32; 3], alpha: f32) -> Vec4 {
    Vec3::from(colour).extend(1.0) * alpha
}

/// Beer and Lambert's law.
fn opacity_of(length_mm: f32, opacity_per_mm: f32) -> f32 {
    1.0 - (1.0 - opacity_per_mm).powf(length_mm)
}

/// The largest difference between the channels of each pixel.
fn differences(a: &Picture, b: &Picture) -> Vec<u8> {
    assert_eq!(a.size, b.size);
    a.rgba.iter().zip(&b.rgba).map(|(a, b)| (0..4).map(|c| a[c].abs_diff(b[c])).max().unwrap()).collect()
}

/// Rounding may move a sample across a step in the function, or a ray past the opacity at which it stops.
#[track_caller]
fn assert_alike(a: &Picture, b: &Picture, what: &str) {
    let differences = differences(a, b);
    let mean = differences.iter().map(|&d| f64::from(d)).sum::<f64>() / differences.len() as f64;
    let outliers = differences.iter().filter(|&&d| d > 2).count();
    assert!(mean < 0.1 && outliers * 500 <= differences.len(), "{what}: mean difference {mean}, {outliers} outliers");
}
