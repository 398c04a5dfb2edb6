//! Where tagged matter lies bare to the gas, and which way is down.

use super::blur::Blur;
use super::mixture::{HALF_GAS_HU, TISSUE_HU};
use super::rise::{PEAK_BLURS, Rise};
use crate::colon::numbers::quantile;
use crate::colon::path::voxels::{Way, face_mm2, reach};
use crate::volume::regions::Region;
use crate::volume::{Grid, Volume};
use rayon::prelude::*;

/// Scatter lifts the gas over a pool above the gas threshold for some millimetres; the search goes on through that.
const SEARCH_MM: f64 = 10.0;
const MOST_SAMPLES: usize = 48;
/// A rise with less delay than this has no wall in it that a scanner could show.
const BARE_DELAY: f32 = 1.35;
/// Bare spots smaller than this are noise.
const SPOT_MM2: f64 = 4.0;
/// A surface that stays within two layers of voxels over this width is level. A tube's wall curves out of them.
const LEVEL_MM: f64 = 6.0;
/// Motion and froth thicken a film to this delay. The walls of two loops of bowel together are thicker.
const LEVEL_DELAY: f32 = 2.0;
/// Faint tagging is told from noise by its mean over this depth.
const BEHIND_MM: f64 = 3.0;

/// The surface of tagged matter, as its first voxels.
#[derive(Debug)]
pub(super) struct Contacts {
    pub blur: Blur,
    pub down: Way,
    /// The levels of fluid.
    pub levels: Region,
    /// The value under the fainter of the levels.
    pub faint_hu: Option<f32>,
    /// All that is bare, the levels too, for each way out of the gas.
    pub bare: Vec<(Way, Region)>,
}

/// A rise that is denser than tissue.
struct Touch {
    /// The voxel in which the gas ends, and that of the peak.
    surface: usize,
    peak: usize,
    rise: Rise,
    behind_hu: f32,
}

impl Contacts {
    /// Matter above `tagged_hu` counts anywhere, and half that contrast is enough under a level.
    pub fn find(volume: &Volume, gas: &Region, tagged_hu: f32) -> Self {
        let grid = &volume.grid;
        let edges: Vec<(Way, Region)> = Way::all().into_par_iter().map(|way| (way, way.edge_of(gas))).collect();
        let blur = Blur::measure(volume, &edges);
        let faint_hu = TISSUE_HU.midpoint(tagged_hu);
        let look = |(way, edge): &(Way, Region)| {
            let touches: Vec<Touch> =
                edge.indices().filter_map(|index| touch(volume, index, *way, &blur, faint_hu)).collect();
            let is_bare = |touch: &&Touch| touch.rise.peak_hu > tagged_hu && touch.rise.delay < BARE_DELAY;
            let bare = spots(grid, *way, touches.iter().filter(is_bare).collect());
            let may_be_level = |touch: &&Touch| touch.behind_hu > faint_hu && touch.rise.delay < LEVEL_DELAY;
            let level = levels(grid, *way, touches.iter().filter(may_be_level).collect());
            let faint_hu = quantile(level.iter().map(|touch| touch.behind_hu), 0.1);
            (*way, peaks(grid, &bare), peaks(grid, &level), faint_hu)
        };
        let found: Vec<_> = edges.par_iter().with_max_len(1).map(look).collect();
        // With no level, the way down is that to the most tagged matter.
        let level_mm2 =
            |at: usize| (found[at].2.len() + found[at].1.len() / 10) as f64 * face_mm2(grid, found[at].0.axis);
        let widest = (0..found.len()).max_by(|&a, &b| level_mm2(a).total_cmp(&level_mm2(b))).unwrap_or(0);
        let (down, _, levels, faint_hu) = found[widest].clone();
        let bare = found.into_iter().map(|(way, bare, ..)| (way, if way == down { bare.union(&levels) } else { bare }));
        Self { blur, down, bare: bare.collect(), levels, faint_hu }
    }

    pub fn facing_up(&self) -> Region {
        let bare = self.bare.iter().filter(|(way, _)| *way == self.down).map(|(_, bare)| bare);
        Region::union_of(self.levels.size(), bare)
    }

    pub fn all(&self) -> Region {
        Region::union_of(self.levels.size(), self.bare.iter().map(|(_, bare)| bare))
    }
}

fn touch(volume: &Volume, last_gas: usize, way: Way, blur: &Blur, least_hu: f32) -> Option<Touch> {
    let grid = &volume.grid;
    let step_mm = grid.spacing_mm()[way.axis];
    let (mut indices, mut values, mut count) = ([0; MOST_SAMPLES], [0.0; MOST_SAMPLES], 0);
    let patience = (PEAK_BLURS * blur.mm[way.axis] / step_mm as f32).ceil() as usize;
    let (mut in_matter, mut is_dense) = (0, false);
    for index in way.walk(grid, last_gas).take(((SEARCH_MM / step_mm) as usize + 2).min(MOST_SAMPLES)) {
        (indices[count], values[count]) = (index, volume.value(index));
        count += 1;
        // Most of the wall shows at once that nothing dense is on it.
        in_matter += usize::from(values[count - 1] > HALF_GAS_HU);
        is_dense |= values[count - 1] > least_hu;
        if !is_dense && in_matter > patience {
            return None;
        }
    }
    let rise = Rise::find(&values[..count], 0, blur.mm[way.axis] / step_mm as f32)?;
    let first = ((rise.surface + 2.0 * blur.mm[way.axis] / step_mm as f32).ceil() as usize).min(count - 1);
    let behind = &values[first..count.min(first + (BEHIND_MM / step_mm).ceil() as usize)];
    let behind_hu = behind.iter().sum::<f32>() / behind.len() as f32;
    Some(Touch { surface: indices[rise.surface as usize], peak: indices[rise.peak], rise, behind_hu })
}

fn peaks(grid: &Grid, touches: &[&Touch]) -> Region {
    Region::from_indices(grid.size, touches.iter().map(|touch| touch.peak).collect())
}

/// The touches' surface, two voxels thick so that it holds together where it slopes.
fn sheet(grid: &Grid, way: Way, touches: &[&Touch]) -> Region {
    let surface = Region::from_indices(grid.size, touches.iter().map(|touch| touch.surface).collect());
    surface.union(&surface.shifted(way.axis, way.sign))
}

/// The touches that lie in patches too large for noise.
fn spots<'a>(grid: &Grid, way: Way, mut touches: Vec<&'a Touch>) -> Vec<&'a Touch> {
    let least = (2.0 * SPOT_MM2 / face_mm2(grid, way.axis)).ceil() as usize;
    let patches = Region::union_of(grid.size, &sheet(grid, way, &touches).parts_along(&[1, 2], least));
    touches.retain(|touch| patches.contains(touch.surface));
    touches
}

/// The touches that lie in level patches.
fn levels<'a>(grid: &Grid, way: Way, mut touches: Vec<&'a Touch>) -> Vec<&'a Touch> {
    let mut across = reach(grid, LEVEL_MM / 2.0);
    across[way.axis] = 0;
    let level = sheet(grid, way, &touches).eroded(across).dilated(across);
    touches.retain(|touch| level.contains(touch.surface) || level.contains(touch.peak));
    touches
}
