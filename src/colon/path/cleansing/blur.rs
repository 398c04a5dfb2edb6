//! The scanner's blur, measured on the bowel's wall.

use super::mixture::{HALF_GAS_HU, in_gas_hu};
use super::rise::crossing;
use crate::colon::numbers::quantile;
use crate::colon::path::voxels::{Way, reach};
use crate::volume::Volume;
use crate::volume::regions::Region;
use glam::{IVec3, Vec3};

/// An edge is measured between these shares of its height, which a Gaussian passes [`SPAN_BLURS`] apart.
const SPAN: [f32; 2] = [0.2, 0.8];
const SPAN_BLURS: f32 = 1.68;
/// Enough edges, each way, for a steady median.
const EDGES: usize = 6000;
/// An edge is met squarely when its slope across the way is under this share of its slope along it: about 20 degrees.
const SQUARELY: f32 = 0.35;
/// Interpolating between voxels blurs a perfect step by this many voxels, so no scan is sharper.
const LEAST_VOXELS: f32 = 0.4;
/// Even thick slices finish an edge within this distance of the gas.
const EDGE_MM: f64 = 6.0;

/// The standard deviation of the blur along each voxel axis, with that of linear interpolation.
#[derive(Debug, Clone, Copy)]
pub(super) struct Blur {
    pub mm: Vec3,
}

impl Blur {
    pub fn measure(volume: &Volume, edges: &[(Way, Region)]) -> Self {
        let along = |axis: usize| {
            let facing = edges.iter().filter(|(way, _)| way.axis == axis);
            let widths =
                facing.flat_map(|(way, edge)| edge.spread_sample(EDGES).filter_map(|at| width(volume, at, *way)));
            let voxels = quantile(widths, 0.5).map_or(1.0, |width| width / SPAN_BLURS);
            voxels.max(LEAST_VOXELS) * volume.grid.spacing_mm()[axis] as f32
        };
        Self { mm: Vec3::from_array([0, 1, 2].map(along)) }
    }

    /// Along a unit vector given in the voxel axes.
    pub fn along(&self, direction: Vec3) -> f32 {
        (self.mm * direction).length()
    }
}

/// The width in voxels of the edge that follows a voxel of gas, if it is a square edge to tissue.
fn width(volume: &Volume, last_gas: usize, way: Way) -> Option<f32> {
    let grid = &volume.grid;
    let before = way.reversed().walk(grid, last_gas).nth(1)?;
    let indices: Vec<usize> = way.walk(grid, before).take(reach(grid, EDGE_MM)[way.axis] + 2).collect();
    let values: Vec<f32> = indices.iter().map(|&index| volume.value(index)).collect();
    let middle = indices[crossing(&values, 0, HALF_GAS_HU)?.round() as usize];
    let slope = super::rise::slope(volume, middle, IVec3::ONE, |hu| hu).abs();
    let across = slope.length_squared() - slope[way.axis].powi(2);
    let is_tissue = values.iter().all(|&hu| hu < in_gas_hu(1.15));
    let [low, high] = SPAN.map(|share| crossing(&values, 0, in_gas_hu(share)));
    (is_tissue && across < (SQUARELY * slope[way.axis]).powi(2)).then_some(high? - low?)
}
