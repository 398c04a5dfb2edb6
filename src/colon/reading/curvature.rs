//! Where the wall bulges into the lumen in every direction: the places worth measuring.

use super::Wall;
use crate::progress::{Cancelled, Progress};
use glam::{Mat2, Vec2, Vec3A};
use rayon::prelude::*;

/// The blur of each pass, and the widest radius of curvature that it takes for a bulge. The fine pass finds small
/// polyps beside folds; the coarse one finds large, flat and lobed ones.
const SCALES_MM: [(f32, f32); 2] = [(1.3, 14.0), (2.6, 40.0)];

/// A vertex, and the direction in which the wall bulges there.
pub(super) type Seed = (usize, Vec3A);

/// The local maxima of the lesser principal curvature. It is positive on a cap, and about zero along a fold.
pub(super) fn seeds(wall: &Wall, progress: &Progress) -> Result<Vec<Seed>, Cancelled> {
    let count = wall.positions.len();
    let vertex_mm2 = wall.areas.iter().map(|area| f64::from(area.length())).sum::<f64>() as f32 / count as f32;
    let mut surface: Vec<[Vec3A; 2]> = (0..count).map(|at| [wall.positions[at], wall.normal(at)]).collect();
    let mut spare = surface.clone();
    let (mut seeds, mut rounds) = (Vec::new(), 0);
    for (blur_mm, radius_mm) in SCALES_MM {
        // One round of averaging adds about half a vertex's area to the variance along each direction.
        while (rounds as f32) < (2.0 * blur_mm * blur_mm / vertex_mm2).min(100.0) {
            progress.check()?;
            spare.par_iter_mut().zip(&wall.neighbours).with_min_len(4096).for_each(|(mean, neighbours)| {
                let sum = |part: usize| neighbours.iter().map(|&n| surface[n as usize][part]).sum::<Vec3A>();
                *mean = [sum(0) / 6.0, sum(1) / 6.0];
            });
            std::mem::swap(&mut surface, &mut spare);
            rounds += 1;
        }
        let lesser: Vec<f32> = (0..count).into_par_iter().map(|at| lesser_curvature(wall, &surface, at)).collect();
        let is_peak = |&at: &usize| {
            let ring = |vertex: u32| wall.neighbours[vertex as usize];
            let mut near = ring(at as u32).into_iter().flat_map(ring).chain(ring(at as u32));
            lesser[at] * radius_mm > 1.0 && near.all(|n| lesser[n as usize] <= lesser[at] && !wall.cut[n as usize])
        };
        seeds.extend((0..count).filter(is_peak).map(|at| (at, surface[at][1].normalize_or(Vec3A::Z))));
    }
    Ok(seeds)
}

/// Fits the change of the normal to the change of position among a vertex's neighbours.
fn lesser_curvature(wall: &Wall, surface: &[[Vec3A; 2]], vertex: usize) -> f32 {
    let [position, normal] = surface[vertex];
    let (u, v) = normal.normalize_or(Vec3A::Z).any_orthonormal_pair();
    let flat = |vector: Vec3A| Vec2::new(vector.dot(u), vector.dot(v));
    let (mut steps, mut turns) = (Mat2::ZERO, Mat2::ZERO);
    for neighbour in wall.neighbours[vertex].into_iter().filter(|&n| n as usize != vertex) {
        let [other, other_normal] = surface[neighbour as usize];
        let step = flat(other - position);
        steps += outer(step, step);
        turns += outer(flat(other_normal.normalize_or_zero()), step);
    }
    if steps.determinant() > 1e-9 { eigenvalues(turns * steps.inverse())[0] } else { 0.0 }
}

pub(super) fn outer(a: Vec2, b: Vec2) -> Mat2 {
    Mat2::from_cols(a * b.x, a * b.y)
}

/// Of a matrix's symmetric part, the lesser first.
pub(super) fn eigenvalues(matrix: Mat2) -> [f32; 2] {
    let [a, b, c, d] = matrix.to_cols_array();
    let spread = Vec2::new(a - d, b + c).length();
    [(a + d - spread) / 2.0, (a + d + spread) / 2.0]
}
