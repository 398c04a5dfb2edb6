//! Finds the tube's wall in axial planes: a thin ring that differs from what is inside it and from what is outside.

use super::section::{GAS_HU, TAGGED_HU, hu_at};
use crate::colon::path::graph::Ball;
use crate::volume::Volume;
use crate::volume::regions::Region;
use glam::{DVec2, DVec3};
use rayon::prelude::*;

/// The search reaches this far to each side of the lowest gas, and to its front and back.
const REACH_MM: DVec2 = DVec2::new(45.0, 65.0);
/// The heights searched, from the lowest gas, which may be in the tube itself, well below the rectum.
const HEIGHTS_MM: std::ops::Range<i32> = -20..120;
const PLANE_STEP_MM: usize = 4;
const PIXEL_MM: f64 = 0.7;
/// The radii of the middle of the wall, for tubes from 5 to 16 mm wide.
const RADII_MM: [f64; 7] = [2.1, 2.8, 3.5, 4.2, 5.0, 5.9, 6.9];
/// Inside and outside are this far from the middle of the wall.
const CLEAR_MM: f64 = 2.0;
/// The wall stands out by this much, which is well above noise.
const CONTRAST_HU: f32 = 90.0;
/// Muscle is less dense than this.
const DENSE_HU: f32 = 80.0;
const DIRECTIONS: usize = 12;
/// The wall may be hidden in so many directions, by the bowel's wall or a fluid level.
const HIDDEN: usize = 4;
/// Rings nearer than this to a better one are the same tube, or the same false one.
const APART_MM: f64 = 10.0;

/// The rings round the [`bottom`] of the gas, clearest first.
pub(super) fn find(volume: &Volume, bottom: DVec3) -> Vec<Ball> {
    let [width, height] = (2.0 * REACH_MM / PIXEL_MM).to_array().map(|pixels| pixels as usize);
    let stencils = RADII_MM.map(|radius_mm| stencil(radius_mm, width));
    let border = ((RADII_MM[RADII_MM.len() - 1] + CLEAR_MM) / PIXEL_MM).ceil() as usize;
    let best_in_plane = |above_mm: i32| {
        let corner = bottom + (-REACH_MM).extend(above_mm.into());
        let position =
            |pixel: usize| corner + PIXEL_MM * DVec3::new((pixel % width) as f64, (pixel / width) as f64, 0.0);
        volume.grid.index_at(bottom.with_z(corner.z))?;
        let plane: Vec<f32> = (0..width * height).map(|pixel| hu_at(volume, position(pixel))).collect();
        let pixels = (border..height - border).flat_map(|y| y * width + border..(y + 1) * width - border);
        // A bore that shows holds gas or contrast.
        let is_plain = |pixel: usize| (GAS_HU..TAGGED_HU).contains(&plane[pixel]);
        let rings = pixels.filter(|&pixel| !is_plain(pixel)).flat_map(|pixel| {
            let plane = &plane;
            stencils.iter().zip(RADII_MM).filter_map(move |(stencil, radius_mm)| {
                Some((clearness(plane, pixel, stencil)?, Ball { centre: position(pixel), radius_mm }))
            })
        });
        rings.max_by(|a, b| a.0.total_cmp(&b.0))
    };
    let heights: Vec<i32> = HEIGHTS_MM.step_by(PLANE_STEP_MM).collect();
    let mut rings: Vec<(f32, Ball)> = heights.into_par_iter().filter_map(best_in_plane).collect();
    rings.sort_by(|a, b| b.0.total_cmp(&a.0));
    let mut distinct: Vec<Ball> = Vec::new();
    for (_, ring) in rings {
        if distinct.iter().all(|better| better.centre.distance(ring.centre) > APART_MM) {
            distinct.push(ring);
        }
    }
    distinct
}

/// Under the middle of the lowest few millilitres of gas, level with its lowest point.
pub(super) fn bottom(volume: &Volume, gas: &Region) -> Option<DVec3> {
    const SAMPLES: usize = 20_000;
    const LOWEST_ML: f64 = 3.0;
    let grid = &volume.grid;
    let mut points: Vec<DVec3> = gas.spread_sample(SAMPLES).map(|index| grid.position(grid.voxel(index))).collect();
    points.sort_unstable_by(|a, b| a.z.total_cmp(&b.z));
    points.truncate((points.len() as f64 * LOWEST_ML / gas.ml(grid)).ceil() as usize);
    let lowest = *points.first()?;
    Some((points.iter().sum::<DVec3>() / points.len() as f64).with_z(lowest.z))
}

/// For each direction, the offsets of the pixels inside, on and outside a ring.
fn stencil(radius_mm: f64, width: usize) -> [[isize; 3]; DIRECTIONS] {
    std::array::from_fn(|direction| {
        let way = DVec2::from_angle(std::f64::consts::TAU * direction as f64 / DIRECTIONS as f64);
        [-CLEAR_MM, 0.0, CLEAR_MM].map(|mm| {
            let offset = (way * (radius_mm + mm) / PIXEL_MM).round();
            offset.x as isize + offset.y as isize * width as isize
        })
    })
}

/// The sum of the wall's contrast round a pixel, if it shows in most directions.
fn clearness(plane: &[f32], pixel: usize, stencil: &[[isize; 3]]) -> Option<f32> {
    let (mut sum_hu, mut hidden) = (0.0, 0);
    for offsets in stencil {
        let [inside, wall, outside] = offsets.map(|offset| plane[pixel.wrapping_add_signed(offset)]);
        // Bone is a bright ring too, but has no gas in it, and so is narrow bowel in fat, but less dense.
        let is_plastic = outside < GAS_HU || inside < GAS_HU && wall > DENSE_HU;
        let ridge_hu = if is_plastic { wall - inside.max(outside) } else { 0.0 };
        let valley_hu = if wall > GAS_HU { inside.min(outside) - wall } else { 0.0 };
        // Only a pipe holds gas under fluid.
        let holds_gas = inside < GAS_HU && wall > GAS_HU && outside > TAGGED_HU;
        let contrast_hu = ridge_hu.max(valley_hu).max(if holds_gas { CONTRAST_HU } else { 0.0 });
        if contrast_hu >= CONTRAST_HU {
            sum_hu += contrast_hu;
        } else if hidden == HIDDEN {
            return None;
        } else {
            hidden += 1;
        }
    }
    Some(sum_hu)
}
