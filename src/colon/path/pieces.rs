//! From a scan to the connected pieces of lumen, and which of them could be colon.

use super::tube::Tube;
use super::unscanned::Unscanned;
use super::voxels::{face_mm2, without_specks};
use super::{Catheter, PathError, Settings, cleansing, gas};
use crate::progress::Progress;
use crate::volume::regions::Region;
use crate::volume::{Grid, Volume};
use glam::DVec3;
use rayon::prelude::*;
use std::sync::Arc;

/// Smaller bubbles are not pieces.
const MIN_PIECE_ML: f64 = 0.2;
/// A colon holds a few litres at most, and a piece of one that is worth flying holds a few millilitres.
const COLON_ML: std::ops::Range<f64> = 4.0..8000.0;
/// A point this close to the lumen counts as in it.
const SNAP_MM: f64 = 5.0;

/// The lumen of a scan in connected pieces, largest first.
#[derive(Debug)]
pub(super) struct Pieces {
    pub grid: Grid,
    pub regions: Vec<Region>,
    /// The scan with gas in place of tagged residue, if it has any.
    pub cleansed: Option<Arc<Volume>>,
    pub leftovers: Vec<cleansing::Leftover>,
    pub catheter: Option<Catheter>,
}

/// A point of the user's, moved into the piece that it names.
#[derive(Debug, Clone, Copy)]
pub(super) struct Mark {
    pub piece: usize,
    pub position: DVec3,
}

impl Pieces {
    pub fn of_mask(mask: &Volume) -> Result<Self, PathError> {
        if mask.statistics().min < 0.0 {
            return Err(PathError::Settings("the volume has negative values, so it is not a mask of the lumen"));
        }
        let region = without_specks(&Region::above(mask, 0.0), &mask.grid);
        Ok(Self {
            grid: mask.grid,
            regions: parts(&region, &mask.grid),
            cleansed: None,
            leftovers: Vec::new(),
            catheter: None,
        })
    }

    pub fn of_ct(
        volume: &Volume,
        unscanned: &Unscanned,
        settings: &Settings,
        progress: &Progress,
    ) -> Result<Self, PathError> {
        let grid = volume.grid;
        progress.stage("Finding gas")?;
        let regions = parts(&gas::inner_gas(volume, unscanned, settings.gas_hu), &grid);
        progress.stage("Finding tagged fluid")?;
        let is_clear = |part: &Region| gas::is_clear(volume, part, settings.gas_hu);
        let (clear, mut others): (Vec<Region>, Vec<Region>) = regions.into_par_iter().partition(is_clear);
        let (mut bowel, mut bare): (Vec<Region>, Vec<Region>) =
            clear.into_par_iter().partition(|part| gas::is_covered(volume, part));
        if bowel.is_empty() {
            std::mem::swap(&mut bowel, &mut bare);
        }
        others.append(&mut bare);
        let gas = Region::union_of(grid.size, &bowel);
        let ((cleansed, mut leftovers), catheter) = rayon::join(
            || cleansing::cleanse(volume, &gas, settings),
            || settings.seed.is_none().then(|| Catheter::find(volume, &gas)).flatten(),
        );
        progress.advance(0.8)?;
        let mut lumen = cleansed.as_ref().map(|cleansed| {
            let emptied = cleansed.zone.filter(|index| f64::from(cleansed.volume.value(index)) < settings.gas_hu);
            without_specks(&gas.union(&emptied.without(&unscanned.region())), &grid)
        });
        let mut cleansed = cleansed.map(|cleansed| cleansed.volume);
        if let Some(catheter) = &catheter {
            let solid = catheter.region(&grid);
            lumen = Some(lumen.as_ref().unwrap_or(&gas).without(&solid));
            leftovers.retain(|leftover| !leftover.is_on(catheter, &grid));
            if settings.cleanse {
                cleansed = Some(catheter.paint(cleansed.unwrap_or_else(|| volume.copy()), settings.wall_hu));
            }
        }
        let mut regions = lumen.map_or(bowel, |lumen| parts(&lumen, &grid));
        regions.append(&mut others);
        regions.sort_by_cached_key(|region| std::cmp::Reverse(region.len()));
        Ok(Self { grid, regions, cleansed: cleansed.map(Arc::new), leftovers, catheter })
    }

    /// The piece nearest a point.
    pub fn mark(&self, role: &'static str, point: DVec3) -> Result<Mark, PathError> {
        let refuse = |problem| PathError::Point { role, point, problem };
        let marks =
            self.regions.iter().enumerate().filter_map(|(piece, region)| {
                Some(Mark { piece, position: region.nearest(&self.grid, point, SNAP_MM)? })
            });
        let nearest = marks.min_by(|a, b| a.position.distance(point).total_cmp(&b.position.distance(point)));
        nearest.ok_or_else(|| match self.grid.index_at(point) {
            None => refuse("is outside the scan; points are LPS millimetres"),
            Some(_) => refuse("is not in a lumen: it is in tissue or in the air round the body"),
        })
    }

    pub fn tube(&self, piece: usize, unscanned: &Unscanned) -> Result<Tube, PathError> {
        if self.regions[piece].ml(&self.grid) >= COLON_ML.end {
            return Err(PathError::Settings("the chosen region holds over 8 litres, which is no hollow organ"));
        }
        Ok(Tube::new(self.grid, self.regions[piece].clone(), unscanned))
    }

    /// The pieces, among some, that have the size, contents and shape of bowel.
    pub fn candidates(
        &self,
        among: &[usize],
        volume: &Volume,
        unscanned: &Unscanned,
        settings: &Settings,
    ) -> Vec<(usize, Tube)> {
        let sized = among.iter().copied().filter(|&piece| COLON_ML.contains(&self.regions[piece].ml(&self.grid)));
        let clear = sized.filter(|&piece| gas::is_clear(volume, &self.regions[piece], settings.gas_hu));
        let (covered, bare): (Vec<usize>, Vec<usize>) =
            clear.partition(|&piece| gas::is_covered(volume, &self.regions[piece]));
        let shaped = |pieces: Vec<usize>, max_bulk: f64| -> Vec<(usize, Tube)> {
            let tubes = pieces
                .into_par_iter()
                .with_max_len(1)
                .filter_map(|piece| Some((piece, self.tube(piece, unscanned).ok()?)));
            tubes.filter(|(_, tube)| is_bowel_shaped(tube, max_bulk)).collect()
        };
        let found = shaped(covered, 7.0);
        if !found.is_empty() {
            return found;
        }
        // A phantom may be a bare pipe with no body round it.
        shaped(bare.into_iter().filter(|&piece| gas::is_walled(volume, &self.regions[piece])).collect(), 2.5)
    }

    /// A voxel well inside a piece: the middle of its longest run.
    pub fn inner_point(&self, piece: usize) -> DVec3 {
        let longest = self.regions[piece].runs().iter().max_by_key(|run| run.len());
        self.grid.position(self.grid.voxel(longest.map_or(0, |run| run.start + run.len() / 2)))
    }

    /// Gas grown out to the wall's value.
    pub fn out_to_wall(&self, gas: &Region, volume: &Volume, settings: &Settings) -> Region {
        let shown = self.cleansed.as_deref().unwrap_or(volume);
        let steps = (2.5 / self.grid.spacing_mm().min_element()).ceil().min(8.0) as usize;
        gas.grown(steps, |index| f64::from(shown.value(index)) < settings.wall_hu)
    }
}

/// The connected parts that are large enough to be pieces, largest first.
fn parts(region: &Region, grid: &Grid) -> Vec<Region> {
    let mut parts = region.parts_along(&[1, 2], (1000.0 * MIN_PIECE_ML / grid.voxel_mm3()).ceil() as usize);
    parts.sort_by_cached_key(|part| std::cmp::Reverse(part.len()));
    parts
}

fn is_bowel_shaped(tube: &Tube, max_bulk: f64) -> bool {
    let (grid, radius_mm) = (&tube.depth.grid, tube.widest().radius_mm);
    // An even, dark lung is a stout body that the edge of the scan cuts broadly.
    let faces = tube.depth.region().on_faces();
    let cut_mm2 = (0..3).map(|axis| faces[axis][0].max(faces[axis][1]) as f64 * face_mm2(grid, axis));
    let lung = (cut_mm2.fold(0.0, f64::max) > 2500.0 || radius_mm > 40.0) && tube.length_mm() < 5.0 * radius_mm;
    radius_mm >= 4.0 && tube.length_mm() + radius_mm >= 25.0 && tube.bulk() <= max_bulk && !lung
}
