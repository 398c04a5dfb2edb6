//! The places on the wall from which a rim is looked for.

use crate::colon::reading::Wall;
use glam::{Vec2, Vec3A};
use rayon::prelude::*;
use std::f32::consts::PI;

/// Any wall is tried at this spacing, which puts several seeds on a plaque of 8 mm.
const ANY_MM: f32 = 5.0;
/// Wall that bulges is tried at this, which puts one near the top of the smallest polyp.
const BULGING_MM: f32 = 2.0;
/// Wall bulges when its tangent plane is in the lumen this far to both sides, whichever way is tried.
const TANGENT_MM: f32 = 2.2;
/// It must be this far below the wall's value there: about 0.2 mm clear of it.
const CLEAR_HU: f32 = 100.0;
/// A polyp is solid this deep, and a thin fold is not.
const SOLID_MM: f32 = 1.6;

/// A place on the wall, and the unit normal there.
pub(super) type Seed = (Vec3A, Vec3A);

pub(super) fn seeds(wall: &Wall) -> Vec<Seed> {
    let (any, fine) = rayon::join(|| spaced(wall, ANY_MM), || spaced(wall, BULGING_MM));
    let any = any.into_par_iter().filter_map(|vertex| at(wall, vertex));
    let bulging = fine.into_par_iter().filter_map(|vertex| at(wall, vertex)).filter(|&seed| bulges(wall, seed));
    any.chain(bulging).collect()
}

/// The seed at a vertex, if there is tissue under it.
pub(super) fn at(wall: &Wall, vertex: usize) -> Option<Seed> {
    let place = wall.positions[vertex];
    let normal = wall.normal_at(place.as_dvec3()).as_vec3a().try_normalize()?;
    (wall.section(place, normal, normal)(Vec2::new(-SOLID_MM, 0.0)) > 0.0).then_some((place, normal))
}

/// One vertex for each cube of space and each way that the wall faces in it, since a fold has two sides.
fn spaced(wall: &Wall, spacing_mm: f32) -> Vec<usize> {
    let key = |vertex: usize| {
        let (cube, normal) = (wall.positions[vertex] / spacing_mm, wall.areas[vertex]);
        let axis = normal.abs().max_position();
        let facing = 2 * axis as u64 + u64::from(normal[axis] > 0.0);
        let off_centre = (cube - cube.round()).length_squared();
        let cell = cube.round().to_array().into_iter().fold(facing, |key, at| key << 16 | u64::from(at as i16 as u16));
        (cell << 8 | (255.0 * off_centre) as u64, vertex as u32)
    };
    let mut keyed: Vec<(u64, u32)> = (0..wall.positions.len()).filter(|&at| !wall.cut[at]).map(key).collect();
    keyed.par_sort_unstable();
    keyed.chunk_by(|a, b| a.0 >> 8 == b.0 >> 8).map(|cell| cell[0].1 as usize).collect()
}

fn bulges(wall: &Wall, (place, normal): Seed) -> bool {
    let (u, v) = normal.any_orthonormal_pair();
    let depth = wall.section(place, u, v);
    let mut ways = (0..4).map(|turn| Vec2::from_angle(turn as f32 * PI / 4.0) * TANGENT_MM);
    ways.all(|way| depth(way).midpoint(depth(-way)) < -CLEAR_HU)
}
