//! The tissue that chords sweep, and the wall that covers it.

use super::chords::{Fan, SITE_MM2, STEP_MM};
use crate::colon::numbers::quantile;
use crate::colon::reading::Wall;
use crate::colon::reading::site::{Site, all_round, is_tissue, tissue_hu};
use crate::volume::Grid;
use crate::volume::regions::Region;
use glam::{DVec3, Vec3A};

/// The side of the cells that tissue is counted in.
const CELL_MM: f64 = 2.0;
pub(super) const CELL_ML: f32 = (CELL_MM * CELL_MM * CELL_MM / 1000.0) as f32;
/// The core lies this deep: deeper than the middle of a fold.
const CORE_MM: f32 = 4.0;
/// Just outside a healthy wall, and clear of the blur of thick slices.
const LINING_MM: [f32; 3] = [3.5, 4.5, 5.5];
/// Less than this is swept in a thick fold or a small polyp.
const LEAST_ML: f64 = 1.0;
/// A mass rises at most this far above its highest chord.
const COVER_MM: f32 = 9.0;

/// A connected body of swept tissue.
pub(super) struct Bulk {
    grid: Grid,
    cells: Region,
    /// The ends of its chords.
    pub chords: Vec<[Site; 2]>,
    /// The area of the shoulders that have another opposite.
    pub shoulders_mm2: f32,
    /// The vertices of the wall over it.
    pub surface: Vec<usize>,
    pub centre: Vec3A,
}

impl Bulk {
    pub fn all(wall: &Wall, sites: &[Site], fans: &[Fan]) -> Vec<Self> {
        let [low, high] = wall.shown().grid.bounds();
        let size = ((high - low) / CELL_MM).ceil().to_array().map(|cells| cells as usize + 1);
        let grid = Grid::axis_aligned(size, DVec3::splat(CELL_MM), low);
        let ends = |fan: &Fan| fan.to.iter().map(|&to| [sites[fan.from], sites[to]]).collect::<Vec<_>>();
        let swept = fans.iter().flat_map(ends).flat_map(|[a, b]| along(a.position, b.position));
        let swept = Region::from_indices(size, swept.filter_map(|at| grid.index_at(at.as_dvec3())).collect());
        let bulk = |cells: Region| {
            let own: Vec<&Fan> = fans.iter().filter(|fan| holds(&grid, &cells, sites[fan.from].position)).collect();
            let chords: Vec<[Site; 2]> = own.iter().copied().flat_map(ends).collect();
            // The ways that its shoulders face cancel out, unless one side is only a speck.
            let way = |fan: &&Fan| (sites[fan.to[0]].position - sites[fan.from].position).normalize();
            let shoulders_mm2 = (own.len() as f32 - own.iter().map(way).sum::<Vec3A>().length()) * SITE_MM2;
            Self { grid, cells, chords, shoulders_mm2, surface: Vec::new(), centre: Vec3A::ZERO }.covered(wall)
        };
        // Bundles of chords that nearly touch belong to one mass.
        let parts = swept.dilated([1; 3]).parts().into_iter().map(|part| part.intersection(&swept));
        parts.filter(|cells| cells.ml(&grid) >= LEAST_ML).filter_map(bulk).collect()
    }

    /// Adds the wall that has the bulk behind it, and the tissue in between.
    fn covered(mut self, wall: &Wall) -> Option<Self> {
        let depth_mm = |site: &Site| {
            let depths = (1..=(COVER_MM / STEP_MM) as usize).map(|step| step as f32 * STEP_MM);
            let mut in_tissue = depths.take_while(|&mm| is_tissue(wall, site.under(mm)));
            in_tissue.find(|&mm| self.holds(site.under(mm)) && self.holds(site.under(mm + STEP_MM)))
        };
        let ends: Vec<usize> = self.chords.iter().map(|[from, _]| from.vertex).collect();
        let surface = wall.flood(&ends, |vertex| depth_mm(&Site::at(wall, vertex)).is_some());
        let sites = surface.iter().map(|&vertex| Site::at(wall, vertex));
        let cover = sites.flat_map(|site| along(site.under(1.0), site.under(depth_mm(&site).unwrap_or(1.0))));
        let cover = cover.filter_map(|at| self.grid.index_at(at.as_dvec3())).collect();
        self.cells = self.cells.union(&Region::from_indices(self.grid.size, cover));
        self.centre = self.points().sum::<Vec3A>() / self.cells.len() as f32;
        (!surface.is_empty()).then_some(Self { surface, ..self })
    }

    pub fn holds(&self, at: Vec3A) -> bool {
        holds(&self.grid, &self.cells, at)
    }

    /// The centres of its cells.
    fn points(&self) -> impl Iterator<Item = Vec3A> + '_ {
        self.cells.indices().map(|index| self.grid.position(self.grid.voxel(index)).as_vec3a())
    }

    /// The measured value in each cell of its core.
    pub fn core_hu(&self, wall: &Wall) -> Vec<f32> {
        let ways: Vec<Vec3A> = all_round(6).collect();
        let is_deep = |&at: &Vec3A| ways.iter().all(|&way| is_tissue(wall, at + way * CORE_MM));
        self.points().filter(is_deep).filter_map(|at| tissue_hu(wall, at)).collect()
    }

    /// The lowest of the median values at each depth just behind its shoulders, where fat would line a healthy wall.
    pub fn lining_hu(&self, wall: &Wall) -> Option<f32> {
        let behind = |mm: f32| self.chords.iter().filter_map(move |[site, _]| tissue_hu(wall, site.under(mm)));
        LINING_MM.into_iter().filter_map(|mm| quantile(behind(mm), 0.5)).reduce(f32::min)
    }

    /// The volume of the cells whose centres are in tissue.
    pub fn volume_mm3(&self, wall: &Wall) -> f32 {
        self.points().filter(|&at| is_tissue(wall, at)).count() as f32 * self.grid.voxel_mm3() as f32
    }
}

fn holds(grid: &Grid, cells: &Region, at: Vec3A) -> bool {
    grid.index_at(at.as_dvec3()).is_some_and(|index| cells.contains(index))
}

/// Points from one end of a line to the other, close enough to miss few cells.
fn along(a: Vec3A, b: Vec3A) -> impl Iterator<Item = Vec3A> {
    let steps = (a.distance(b) / STEP_MM).ceil().max(1.0);
    (0..=steps as usize).map(move |step| a.lerp(b, step as f32 / steps))
}
