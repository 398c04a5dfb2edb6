//! Fills closed contours on the slices of a grid.

use crate::volume::Grid;
use glam::{DVec2, DVec3};
use std::ops::Range;

/// Contours whose planes are closer than this share of a slice lie in the same one.
const SAME_PLANE: f64 = 0.05;
/// Corners are rounded to this share of a pixel, so that the digits of a file do not decide about voxels on an edge.
const CORNER_STEP: f64 = 1.0 / 256.0;

/// A polygon in voxel coordinates.
pub struct Contour {
    z: f64,
    corners: Vec<DVec2>,
}

impl Contour {
    /// `None` if the points do not lie along the slices.
    pub fn new(points: &[DVec3], grid: &Grid) -> Option<Self> {
        let voxels: Vec<_> = points.iter().map(|&point| grid.voxel_from_patient().transform_point3(point)).collect();
        let z = voxels.iter().map(|voxel| voxel.z).sum::<f64>() / voxels.len() as f64;
        let corners = voxels.iter().map(|voxel| (voxel.truncate() / CORNER_STEP).round() * CORNER_STEP).collect();
        voxels.iter().all(|voxel| (voxel.z - z).abs() < 0.5).then_some(Self { z, corners })
    }

    /// Whether it reaches more than a voxel beyond the grid's outer centres, or lies beyond its slices.
    pub fn leaves(&self, grid: &Grid) -> bool {
        let last = grid.last_voxel();
        let is_inside =
            |corner: &DVec2| corner.cmpge(DVec2::NEG_ONE).all() && corner.cmple(last.truncate() + 1.0).all();
        !(-0.5..last.z + 0.5).contains(&self.z) || !self.corners.iter().all(is_inside)
    }
}

/// The least distance between two planes that hold contours, in slices.
pub fn plane_distance<'a>(contours: impl Iterator<Item = &'a Contour>) -> Option<f64> {
    let mut heights: Vec<_> = contours.map(|contour| contour.z).collect();
    heights.sort_by(f64::total_cmp);
    heights.windows(2).map(|pair| pair[1] - pair[0]).filter(|&gap| gap >= SAME_PLANE).reduce(f64::min)
}

/// The voxels whose centres lie inside an odd number of contours, so that one within another is a hole.
/// Slice `n` takes the contours of the plane nearest to `heights[n]`, if that is within `reach` slices of it.
pub fn fill(mut contours: Vec<Contour>, grid: &Grid, heights: &[f64], reach: f64) -> Vec<Range<usize>> {
    contours.sort_by(|a, b| a.z.total_cmp(&b.z));
    let planes: Vec<_> = contours.chunk_by(|a, b| b.z - a.z < SAME_PLANE).collect();
    let mut runs = Vec::new();
    for (slice, height) in heights.iter().enumerate() {
        let offset = |plane: &[Contour]| plane[0].z - height;
        let near = planes.iter().filter(|plane| (-reach..reach).contains(&offset(plane)));
        if let Some(plane) = near.min_by(|a, b| offset(a).abs().total_cmp(&offset(b).abs())) {
            fill_slice(plane, grid, slice, &mut runs);
        }
    }
    runs
}

fn fill_slice(contours: &[Contour], grid: &Grid, slice: usize, runs: &mut Vec<Range<usize>>) {
    let [columns, rows, _] = grid.size;
    let first_from = |coordinate: f64, count: usize| (coordinate.ceil() as usize).min(count);
    // For each row, the first column past each edge that crosses it.
    let mut crossings = vec![Vec::new(); rows];
    for Contour { corners, .. } in contours {
        for (&a, &b) in corners.iter().zip(corners.iter().cycle().skip(1)) {
            let (low, high) = if a.y < b.y { (a, b) } else { (b, a) };
            let crossed = first_from(low.y, rows)..first_from(high.y, rows);
            for (row, crossings) in crossed.clone().zip(&mut crossings[crossed]) {
                let x = low.x + (high.x - low.x) * (row as f64 - low.y) / (high.y - low.y);
                crossings.push(first_from(x, columns));
            }
        }
    }
    for (row, crossings) in crossings.iter_mut().enumerate() {
        crossings.sort_unstable();
        let start = grid.index([0, row, slice]);
        let spans = crossings.as_chunks().0.iter().map(|[from, to]| start + from..start + to);
        runs.extend(spans.filter(|span| !span.is_empty()));
    }
}
