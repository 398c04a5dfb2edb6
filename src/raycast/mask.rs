//! Label maps, made ready to draw.

use super::prepared::once;
use super::resample::{Keep, blur, coarser, pool, shares};
use super::subject::Body;
use super::{Blocks, Ranges};
use crate::progress::Progress;
use crate::volume::distance::signed_distance;
use crate::volume::{Grid, Volume, Voxel, with_voxels};
use glam::{DAffine3, I64Vec3};
use rayon::prelude::*;
use std::collections::BTreeSet;
use std::sync::{Arc, OnceLock};

/// Empty voxels round the labels, so that smoothing leaves the border at 0.
const MARGIN: i64 = 2;
/// Distances are measured this far round the labels' box, and stay level beyond.
const DISTANCE_REACH_MM: f64 = 80.0;
/// Distances are measured on a coarser grid rather than on more voxels than this.
const MOST_DISTANCES: f64 = 16e6;

/// A mask that is ready to draw. Share it in an `Arc`; it equals only itself.
///
/// A label is a true value rounded to a whole number above 0. Labels 255 ranks apart share a look.
#[derive(Debug)]
pub struct PreparedMask {
    source: Arc<Volume>,
    values: Vec<u32>,
    /// The smoothed inside of all labels, cropped to their box. Each voxel's centre stays on its side of a half.
    pub(super) cover: Arc<Volume>,
    /// Each label's rank plus one, spread a voxel outward so that the whole smoothed surface has one.
    pub(super) indices: Arc<Volume>,
    pub(super) leaps: Arc<Blocks<u8>>,
    cores: OnceLock<Blocks<u8>>,
    distance: OnceLock<Arc<Volume>>,
    bodies: OnceLock<Vec<Body>>,
}

impl PartialEq for PreparedMask {
    fn eq(&self, other: &Self) -> bool {
        std::ptr::eq(self, other)
    }
}

impl PreparedMask {
    /// Reads every voxel, so call it off the main thread.
    pub fn new(source: Arc<Volume>) -> Arc<Self> {
        let (values, [low, high]) = survey(&source);
        let (grid, low) = (part(&source.grid, low - MARGIN, high + MARGIN), low - MARGIN);
        let mut indices = vec![0u8; grid.len()];
        indices.par_chunks_mut(grid.size[0] * grid.size[1]).enumerate().for_each(|(z, slice)| {
            each_label(&source, low.z + z as i64, |voxel, label| {
                let [x, y, _] = (voxel - low).to_array().map(|c| c as usize);
                slice[x + grid.size[0] * y] = (values.partition_point(|&lower| lower < label) % 255 + 1) as u8;
            });
        });
        let mut cover: Vec<u8> = indices.par_iter().map(|&index| if index > 0 { 255 } else { 0 }).collect();
        blur(&mut cover, grid.size);
        let spread = spread(&indices, &cover, &grid);
        cover.par_iter_mut().zip(&indices).with_min_len(1 << 14).for_each(|(cover, &index)| {
            let doubt = (*cover).min(255 - *cover) / 2;
            *cover = if index > 0 { 255 - doubt } else { doubt };
        });
        let cover = shares(grid, cover);
        let ranges = Ranges::new(&cover, 0);
        let leaps = Arc::new(ranges.blocks.distances(|codes| ranges.decode(codes)[1] > 0.5));
        let (cover, indices) = (Arc::new(cover), Arc::new(Volume::new(grid, spread)));
        let (cores, distance, bodies) = Default::default();
        Arc::new(Self { source, values, cover, indices, leaps, cores, distance, bodies })
    }

    pub fn source(&self) -> &Arc<Volume> {
        &self.source
    }

    /// The labels that occur, rising.
    pub fn values(&self) -> &[u32] {
        &self.values
    }

    /// Distances to the blocks that do not lie wholly inside one label. Made on first use.
    pub(super) fn cores(&self) -> &Blocks<u8> {
        once(&self.cores, || {
            let (cover, indices) = (Ranges::new(&self.cover, 0), Ranges::new(&self.indices, 0));
            let cells = cover.blocks.cells.iter().zip(&indices.blocks.cells).map(|(&covers, &labels)| {
                let [lowest, highest] = indices.decode(labels);
                cover.decode(covers)[0] > 0.5 && highest - lowest < 0.5
            });
            Blocks { size: cover.blocks.size, edge: cover.blocks.edge, cells: cells.collect() }.distances(|core| !core)
        })
    }

    /// Made on first use.
    pub(super) fn bodies(&self) -> &[Body] {
        once(&self.bodies, || Body::all(&self.cover)).as_slice()
    }

    /// Signed millimetres to the labels' surface, negative inside. Made on first use.
    pub fn distance(&self) -> &Arc<Volume> {
        once(&self.distance, || {
            let fine = &self.cover.grid;
            let extent_mm = (fine.last_voxel() + 1.0) * fine.spacing_mm() + 2.0 * DISTANCE_REACH_MM;
            let cell_mm = (extent_mm.element_product() / MOST_DISTANCES).cbrt();
            let factors = fine.spacing_mm().to_array().map(|mm| (cell_mm / mm).ceil() as usize);
            let pooled = with_voxels!(self.cover.voxels(), cover => {
                Volume::new(coarser(fine, factors), pool(cover, fine.size, factors, Keep::Highest))
            });
            let margin = (DISTANCE_REACH_MM / pooled.grid.spacing_mm()).ceil().as_i64vec3();
            let grid = part(&pooled.grid, -margin, pooled.grid.last_voxel().as_i64vec3() + margin);
            let inside = |position| pooled.grid.index_at(position).is_some_and(|index| pooled.value(index) > 127.0);
            let measured = match self.values.is_empty() {
                true => None,
                false => signed_distance(&Volume::from_fn(grid, |p| u8::from(inside(p))), &Progress::default()).ok(),
            };
            Arc::new(measured.unwrap_or_else(|| Volume::from_fn(*fine, |_| DISTANCE_REACH_MM as f32)))
        })
    }
}

/// The grid from one voxel to another, which may lie outside.
fn part(grid: &Grid, low: I64Vec3, high: I64Vec3) -> Grid {
    let size = (high - low + 1).to_array().map(|n| n as usize);
    Grid::new(size, *grid.patient_from_voxel() * DAffine3::from_translation(low.as_dvec3()))
}

/// Visits the labelled voxels of slice `z`, if there is one.
pub(super) fn each_label(mask: &Volume, z: i64, mut visit: impl FnMut(I64Vec3, u32)) {
    let [nx, ny, _] = mask.grid.size;
    with_voxels!(mask.voxels(), values => {
        let slice = usize::try_from(z).ok().and_then(|z| values.chunks(nx * ny).nth(z)).unwrap_or_default();
        for (y, row) in slice.chunks(nx).enumerate() {
            let label = |stored: f64| (mask.rescale.apply(stored) + 0.5) as u32;
            if label(row[0].to_f64()) == 0 && row[1..] == row[..nx - 1] {
                continue;
            }
            for (x, label) in row.iter().map(|value| label(value.to_f64())).enumerate().filter(|(_, label)| *label > 0) {
                visit(I64Vec3::new(x as i64, y as i64, z), label);
            }
        }
    });
}

/// The labels and the corners of their box, which is the first voxel if there are none.
fn survey(mask: &Volume) -> (Vec<u32>, [I64Vec3; 2]) {
    let nothing = || (BTreeSet::new(), I64Vec3::MAX, I64Vec3::ZERO);
    let slices = (0..mask.grid.size[2] as i64).into_par_iter().map(|z| {
        let ((mut labels, mut low, mut high), mut last) = (nothing(), 0);
        each_label(mask, z, |voxel, label| {
            (low, high) = (low.min(voxel), high.max(voxel));
            if std::mem::replace(&mut last, label) != label {
                labels.insert(label);
            }
        });
        (labels, low, high)
    });
    let (labels, low, high) = slices.reduce(nothing, |a, b| (&a.0 | &b.0, a.1.min(b.1), a.2.max(b.2)));
    (labels.into_iter().collect(), [low.min(high), high])
}

/// Gives each unlabelled voxel that the blur reached the highest index round it.
fn spread(indices: &[u8], blurred: &[u8], grid: &Grid) -> Vec<u8> {
    let highest_round = |at: usize| {
        let rows = (0..9).map(|row| at + grid.index([0, row % 3, row / 3]) - grid.index([1, 1, 1]));
        rows.flat_map(|start| &indices[start..start + 3]).fold(0, |highest, &index| index.max(highest))
    };
    let voxels = indices.par_iter().zip(blurred).enumerate().with_min_len(1 << 14);
    voxels.map(|(at, (&index, &blurred))| if index == 0 && blurred > 0 { highest_round(at) } else { index }).collect()
}
