//! One piece of lumen as a tube: its distance map, its two ends and the way between them.

use super::curve;
use super::graph::{Ball, Graph, Link};
use super::passages::{self, Untangled};
use super::smoothing::smooth;
use super::unscanned::Unscanned;
use super::voxels::reach;
use crate::colon::numbers::quantile;
use crate::volume::regions::{Field, Region, Sets};
use crate::volume::{Grid, distance};
use glam::DVec3;
use rayon::prelude::*;
use std::cmp::Reverse;
use std::f64::consts::PI;

/// The search runs over cells of about this size. A cell is connected in itself, so no wall is lost, however thin.
const CELL_MM: f64 = 2.5;

#[derive(Debug)]
pub(super) struct Tube {
    /// The distance to the wall.
    pub depth: Field,
    /// The largest ball of each cell.
    pub graph: Graph,
    /// The cells from one end to the other.
    pub spine: Vec<usize>,
    /// The centerline from one end to the other.
    pub line: Vec<DVec3>,
    /// The necks of the false passages, which the graph does not cross.
    pub passages: Vec<Ball>,
    /// The cell of each voxel.
    cells: Vec<u32>,
}

impl Tube {
    /// `region` must be connected and not empty.
    pub fn new(grid: Grid, region: Region, unscanned: &Unscanned) -> Self {
        let depth = distance::depth(grid, region, |slice| unscanned.has_slice(slice));
        let (cells, count) = cells(&depth);
        let ((balls, ml), links) = rayon::join(|| balls(&depth, &cells, count), || links(&depth, &cells, count));
        let mut graph = Graph::new(balls, ml, &links);
        let Untangled { mut spine, passages } = passages::untangle(&mut graph);
        for _ in 0..2 {
            stop_at_cut(&mut spine, &graph, unscanned);
            spine.reverse();
        }
        let line = smooth(&depth, &graph.centres(&spine));
        Self { depth, graph, spine, line, passages, cells }
    }

    pub fn ml(&self) -> f64 {
        self.depth.region().ml(&self.depth.grid)
    }

    pub fn length_mm(&self) -> f64 {
        curve::length_mm(&self.line)
    }

    /// The largest ball on the way.
    pub fn widest(&self) -> Ball {
        self.graph.balls[Graph::best(self.spine.iter().copied(), |cell| self.graph.balls[cell].radius_mm)]
    }

    /// The radius of a round tube of the same length and volume. Folds change it little.
    pub fn calibre_mm(&self) -> f64 {
        (1000.0 * self.ml() / PI / (self.length_mm() + 4.0 / 3.0 * self.widest().radius_mm)).sqrt()
    }

    /// The volume over the volume swept by the balls on the way: 1 for a pipe, far more for a sheet or a sponge.
    pub fn bulk(&self) -> f64 {
        let swept_mm3 = |pair: &[DVec3]| PI * self.depth.sample(pair[0]).powi(2) * pair[0].distance(pair[1]);
        1000.0 * self.ml()
            / (self.line.windows(2).map(swept_mm3).sum::<f64>() + 4.0 / 3.0 * PI * self.widest().radius_mm.powi(3))
    }

    /// The cell that holds a voxel of the tube.
    pub fn cell_at(&self, position: DVec3) -> Option<usize> {
        Some(self.cells[self.depth.number(self.depth.grid.index_at(position)?)?] as usize)
    }

    /// The voxels of the cells that are not dropped.
    pub fn region_without(&self, dropped: &[bool]) -> Region {
        self.depth.select(|number| !dropped[self.cells[number] as usize])
    }

    /// Flags the cells of the rectal tube: below the start of `path`, down a long narrow branch.
    pub fn rectal_tube(&self, path: &[usize]) -> Vec<bool> {
        let (balls, narrow_mm) = (&self.graph.balls, self.graph.narrow_mm());
        let mut on_path = vec![false; balls.len()];
        path.iter().for_each(|&cell| on_path[cell] = true);
        let narrow_lengths = self.graph.tree(path[0]).inherit(0.0, |mm: f64, parent, cell| match on_path[cell] {
            true => 0.0,
            false => mm + f64::from(balls[cell].radius_mm < narrow_mm) * self.graph.step_mm(parent, cell),
        });
        let floor = balls[path[0]].centre.z - 1.5 * balls[path[0]].radius_mm;
        balls.iter().zip(narrow_lengths).map(|(ball, mm)| mm > 15.0 && ball.centre.z < floor).collect()
    }

    /// Where `path` leaves the caecum for the small bowel: a neck, after which the lumen stays far narrower than it
    /// was just before. The first `skip_mm` are not searched.
    pub fn valve(&self, path: &[usize], skip_mm: f64) -> Option<usize> {
        let along = curve::distances_mm(&self.graph.centres(path));
        let radius = |at: usize| self.graph.balls[path[at]].radius_mm;
        let index_at = |mm: f64| along.partition_point(|&along| along < mm);
        let neck = (index_at(skip_mm)..index_at(along.last()? - 40.0)).find(|&at| {
            let before = (index_at(along[at] - 50.0)..at).map(radius).fold(0.0, f64::max);
            let after = || quantile((at..path.len()).map(|at| radius(at) as f32), 0.95).map_or(0.0, f64::from);
            before >= 14.0 && radius(at) <= 0.45 * before && after() <= (0.6 * before).min(14.0)
        })?;
        Some(path[Graph::best(neck..index_at(along[neck] + 15.0), |at| -radius(at))])
    }
}

/// The cell of each voxel, and the number of cells: the connected parts of each block of the grid.
fn cells(depth: &Field) -> (Vec<u32>, usize) {
    let block = reach(&depth.grid, CELL_MM);
    // One bit for each axis along which the next voxel is in the same block.
    let mut inner = Vec::with_capacity(depth.values.len());
    let row_bits: Vec<u8> = (0..depth.grid.size[0]).map(|x| u8::from((x + 1) % block[0] != 0)).collect();
    for run in depth.region().runs() {
        let [x, y, z] = depth.grid.voxel(run.start);
        let bits = u8::from((y + 1) % block[1] != 0) << 1 | u8::from((z + 1) % block[2] != 0) << 2;
        inner.extend(row_bits[x..][..run.len()].iter().map(|bit| bit | bits));
    }
    let mut sets = Sets::new(inner.len());
    for axis in 0..3 {
        depth.neighbours(axis, |a, b| {
            if inner[a] >> axis & 1 == 1 {
                sets.join(a, b);
            }
        });
    }
    sets.labels()
}

/// The largest ball of each cell, and the cell's volume.
fn balls(depth: &Field, cells: &[u32], count: usize) -> (Vec<Ball>, Vec<f64>) {
    let (mut deepest, mut voxels) = (vec![(0.0, 0); count], vec![0u32; count]);
    for ((&cell, &mm), index) in cells.iter().zip(&depth.values).zip(depth.region().indices()) {
        voxels[cell as usize] += 1;
        if mm > deepest[cell as usize].0 {
            deepest[cell as usize] = (mm, index);
        }
    }
    let grid = &depth.grid;
    let ball = |(mm, index): (f32, usize)| Ball { centre: grid.position(grid.voxel(index)), radius_mm: mm.into() };
    let voxel_ml = grid.voxel_mm3() / 1000.0;
    (deepest.into_iter().map(ball).collect(), voxels.into_iter().map(|count| f64::from(count) * voxel_ml).collect())
}

/// The widest passage between each two cells that touch.
fn links(depth: &Field, cells: &[u32], count: usize) -> Vec<Link> {
    let across = |axis: usize| {
        // Nearly every cell has one neighbour ahead, so its latest link is widened rather than a new one made.
        let (mut links, mut latest) = (Vec::<Link>::with_capacity(count), vec![usize::MAX; count]);
        depth.neighbours(axis, |a, b| {
            let (from, to) = (cells[a] as usize, cells[b] as usize);
            if from == to {
                return;
            }
            let radius_mm = depth.values[a].min(depth.values[b]);
            match links.get_mut(latest[from]).filter(|link| link.to == to) {
                Some(link) => link.radius_mm = link.radius_mm.max(radius_mm),
                None => {
                    latest[from] = links.len();
                    links.push(Link { from, to, radius_mm });
                }
            }
        });
        links.sort_unstable_by_key(|link| (link.from, link.to, Reverse(link.radius_mm.to_bits())));
        links.dedup_by_key(|link| (link.from, link.to));
        links
    };
    (0..3).into_par_iter().flat_map_iter(across).collect()
}

/// Where the scan cuts the lumen open near the end of a path, the path stops rather than run along the cut.
fn stop_at_cut(path: &mut Vec<usize>, graph: &Graph, unscanned: &Unscanned) {
    let along = curve::distances_mm(&graph.centres(path));
    let length_mm = along[along.len() - 1];
    let is_last = |&at: &usize| {
        let ball = graph.balls[path[at]];
        length_mm - along[at] < (4.0 * ball.radius_mm).min(length_mm / 3.0) && unscanned.is_at_cut(ball.centre)
    };
    if let Some(last) = (0..path.len()).find(is_last) {
        path.truncate(last + 1);
    }
}
