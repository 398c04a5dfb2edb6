//! The part of a draft that stands in the lumen, on a grid finer than the scan's.

use super::blur;
use super::draft::{Draft, Kind, Part, directions};
use super::host::Host;
use crate::volume::Grid;
use crate::volume::regions::Region;
use glam::{DAffine3, DMat3, DVec3, USizeVec3};

/// The fine grid's step, which is about the error of a diameter's two ends together.
const POLYP_STEP_MM: f64 = 0.3;
const MASS_STEP_MM: f64 = 0.5;
/// Of a voxel with less lumen than this, so much the less is replaced: it is wall, or what lies beyond.
const WALL_SHARE: f32 = 0.15;
/// A voxel of which the lesion is less than this share would change by a few HU, and is left as it was.
const LEAST_SHARE: f32 = 0.003;

pub(super) struct Cast<'a> {
    pub draft: Draft<'a>,
    /// These four leave out the stalk.
    pub centre: DVec3,
    pub diameter_mm: f64,
    pub volume_mm3: f64,
    pub in_fluid: f64,
    /// The ball of this radius round the centre holds all of it, stalk included.
    pub reach_mm: f64,
    /// Its axes run along the scan's.
    grid: Grid,
    region: Region,
}

impl<'a> Cast<'a> {
    /// None if the solid misses the lumen at its anchor, or runs astray.
    pub fn new(host: &Host, draft: Draft<'a>) -> Option<Self> {
        let step_mm = if matches!(draft.kind, Kind::Saddle | Kind::Annular) { MASS_STEP_MM } else { POLYP_STEP_MM };
        let grid = fine_grid(&host.scan.grid, draft.centre, draft.reach_mm, step_mm);
        let position = |index: usize| grid.position(grid.voxel(index));
        let stands = |&index: &usize| (draft.solid)(position(index)).is_some() && host.is_open(position(index));
        let standing = Region::from_indices(grid.size, (0..grid.len()).filter(stands).collect());
        let anchor = grid.index_at(draft.anchor)?;
        let region = standing.parts().into_iter().find(|part| part.contains(anchor))?;

        let mut body = Vec::new();
        for point in region.indices().map(position) {
            match (draft.solid)(point)? {
                Part::Body => body.push(point),
                Part::Stalk => {}
                Part::Astray => return None,
            }
        }
        let surface = region.without(&region.eroded([1, 0, 0]));
        let skin: Vec<DVec3> =
            surface.indices().map(position).filter(|&point| (draft.solid)(point) == Some(Part::Body)).collect();
        let centre = body.iter().sum::<DVec3>() / body.len() as f64;
        (!skin.is_empty()).then(|| Self {
            centre,
            reach_mm: surface.indices().map(|index| position(index).distance(centre)).fold(0.0, f64::max),
            diameter_mm: largest_diameter_mm(&skin),
            volume_mm3: body.len() as f64 * grid.voxel_mm3(),
            in_fluid: host.share_in_fluid(&body),
            draft,
            grid,
            region,
        })
    }

    /// The scan's voxels that change, each with the share of it to replace by tissue.
    ///
    /// That is the lesion's share of the voxel's lumen, both blurred. Under the lesion it is 1 wherever exactly the old
    /// wall was, so no seam of gas is left; and gas on the far side of a thin wall keeps its own share.
    pub fn shares(&self, host: &Host, blur_mm: DVec3) -> Vec<(usize, f64)> {
        let sigmas = blur_mm / self.grid.spacing_mm();
        let margin = (blur::REACH * sigmas).ceil().as_usizevec3();
        let (low, high) = self.corners();
        let size = (high - low + 1 + 2 * margin).to_array();
        let shift = DAffine3::from_translation(low.as_dvec3() - margin.as_dvec3());
        let grid = Grid::new(size, *self.grid.patient_from_voxel() * shift);

        let mut lesion = vec![0.0; grid.len()];
        for voxel in self.region.indices().map(|index| USizeVec3::from(self.grid.voxel(index))) {
            lesion[grid.index((voxel - low + margin).to_array())] = 1.0;
        }
        let lumen = (0..grid.len()).map(|index| f32::from(host.is_open(grid.position(grid.voxel(index))))).collect();
        let [lesion, lumen] = [lesion, lumen].map(|values| blur::blurred(grid, values, sigmas));
        let share = |(index, position): (usize, DVec3)| {
            let taken = lesion.sample(position).filter(|&taken| taken >= LEAST_SHARE)?;
            Some((index, f64::from(taken / lumen.sample(position)?.max(WALL_SHARE)).min(1.0)))
        };
        voxels_in(&host.scan.grid, &grid).filter_map(share).collect()
    }

    /// The voxels of a scan whose centres are in the lesion.
    pub fn voxels_of(&self, scan: &Grid) -> Region {
        let holds = |position| self.grid.index_at(position).is_some_and(|fine| self.region.contains(fine));
        let inside = voxels_in(scan, &self.grid).filter(|&(_, position)| holds(position));
        Region::from_indices(scan.size, inside.map(|(index, _)| index).collect())
    }

    /// The lowest and highest fine voxel coordinates.
    fn corners(&self) -> (USizeVec3, USizeVec3) {
        let ends = self.region.runs().iter().flat_map(|run| [run.start, run.end - 1]);
        let voxels = ends.map(|index| USizeVec3::from(self.grid.voxel(index)));
        voxels.fold((USizeVec3::MAX, USizeVec3::ZERO), |(low, high), at| (low.min(at), high.max(at)))
    }
}

/// A grid along the scan's axes that holds a ball.
fn fine_grid(scan: &Grid, centre: DVec3, radius_mm: f64, step_mm: f64) -> Grid {
    let axes = scan.patient_from_voxel().matrix3 * DMat3::from_diagonal(step_mm / scan.spacing_mm());
    let steps_a_mm = axes.inverse().transpose();
    let half = DVec3::from_array([0, 1, 2].map(|axis| (radius_mm * steps_a_mm.col(axis).length()).ceil() + 1.0));
    let size = half.to_array().map(|steps| 2 * steps as usize + 1);
    Grid::new(size, DAffine3::from_mat3_translation(axes, centre - axes * half))
}

/// The flat index and position of each voxel of a scan within a fine grid.
fn voxels_in(scan: &Grid, fine: &Grid) -> impl Iterator<Item = (usize, DVec3)> {
    let scan_from_fine = *scan.voxel_from_patient() * *fine.patient_from_voxel();
    let [low, high] = [DVec3::ZERO, fine.last_voxel()].map(|corner| scan_from_fine.transform_point3(corner));
    let (low, high) = (low.ceil().as_usizevec3(), high.min(scan.last_voxel()).as_usizevec3());
    let rows = (low.z..=high.z).flat_map(move |z| (low.y..=high.y).map(move |y| (y, z)));
    let voxels = rows.flat_map(move |(y, z)| (low.x..=high.x).map(move |x| [x, y, z]));
    voxels.map(|voxel| (scan.index(voxel), scan.position(voxel)))
}

/// The distance between the two points that lie farthest apart.
fn largest_diameter_mm(points: &[DVec3]) -> f64 {
    let farthest = |way: DVec3| points.iter().copied().max_by(|a, b| a.dot(way).total_cmp(&b.dot(way)));
    let hull: Vec<DVec3> = directions(400).filter_map(farthest).collect();
    hull.iter().flat_map(|a| hull.iter().map(|&b| a.distance(b))).fold(0.0, f64::max)
}
