//! Finds tagged fluid and stool: dense matter that meets the gas with no wall between.

use super::Settings;
use super::gas::GAS_HU;
use super::voxels::{Way, face_mm2, quantile, reach, without_specks};
use crate::volume::regions::Region;
use crate::volume::{Grid, Volume};
use rayon::prelude::*;

/// From the wall's value to the tagged value, the film at a fluid's surface is taken to be this thick.
const FILM_MM: std::ops::Range<f32> = 2.0..3.5;
/// A level surface this far across in both directions is a fluid's, however thick its film.
const LEVEL_MM: f64 = 14.0;
/// Tagged bodies smaller than this are taken whole or not at all.
const LUMP_ML: f64 = 4.0;
/// A body with more volume than this for each square millimetre of its film is bone.
const DEEPEST_POOL_MM: f64 = 200.0;

/// The first tagged voxels met on leaving the gas one way.
#[derive(Debug, Clone)]
pub(super) struct Surface {
    pub way: Way,
    pub voxels: Region,
}

impl Surface {
    fn within(&self, region: &Region) -> Self {
        Self { way: self.way, voxels: region.intersection(&self.voxels) }
    }

    /// The middle of the patches that stay within two layers of voxels over a wide area.
    fn level(&self, grid: &Grid) -> Region {
        let mut across = reach(grid, LEVEL_MM / 2.0);
        across[self.way.axis] = 0;
        self.voxels.union(&self.voxels.shifted(self.way.axis, 1)).eroded(across)
    }

    fn mm2(&self, grid: &Grid) -> f64 {
        self.voxels.len() as f64 * face_mm2(grid, self.way.axis)
    }
}

/// A pool of fluid or a lump of stool.
#[derive(Debug)]
pub(super) struct Residue {
    pub body: Region,
    /// Its value away from its edges.
    pub level_hu: f32,
    pub surfaces: Vec<Surface>,
}

/// The tagged residue of a scan.
#[derive(Debug)]
pub(super) struct Tagging {
    pub residues: Vec<Residue>,
    /// What is as dense, but is not residue.
    pub bone: Region,
    /// The thickest film.
    pub film_mm: f64,
}

/// `None` when nothing tagged meets the gas.
pub(super) fn find(volume: &Volume, gas: &Region, settings: &Settings) -> Option<Tagging> {
    let grid = &volume.grid;
    let found: Vec<_> = Way::all().into_par_iter().map(|way| surface(volume, gas, way, settings)).collect();
    let film_mm = found.iter().map(|&(_, mm)| mm).fold(FILM_MM.start, f32::max);
    let surfaces: Vec<Surface> = found.into_iter().map(|(surface, _)| surface).collect();
    let touched = Region::union_of(grid.size, surfaces.iter().map(|surface| &surface.voxels));
    if touched.is_empty() {
        return None;
    }
    let dense =
        Region::above(volume, settings.tagged_hu).parts_along(&[1, 2], (4.0 / grid.voxel_mm3()).ceil() as usize);
    let judge = |part: &Region| {
        let part = without_specks(part, grid);
        let surfaces: Vec<Surface> = surfaces.iter().map(|surface| surface.within(&part)).collect();
        if part.ml(grid) < LUMP_ML { lump(volume, part, surfaces, settings) } else { pool(volume, &part, surfaces) }
    };
    let residues: Vec<Residue> = dense.par_iter().filter(|part| part.meets(&touched)).filter_map(judge).collect();
    if residues.is_empty() {
        return None;
    }
    let taken = Region::union_of(grid.size, residues.iter().map(|residue| &residue.body));
    let near = taken.dilated(reach(grid, 4.0));
    let large = Region::union_of(grid.size, dense.iter().filter(|part| part.ml(grid) > 0.2));
    let bone = large.intersection(&near).without(&taken.dilated([1; 3]));
    Some(Tagging { residues, bone, film_mm: film_mm.into() })
}

/// How the values rise on leaving the gas.
#[derive(Debug, Clone, Copy)]
struct Rise {
    /// The height over the steepest slope. It is the scanner's blur for one edge, and more for two in a row.
    width_mm: f32,
    /// The first tagged voxel, and the distance to the tagged value from the wall's.
    tagged: Option<(usize, f32)>,
}

fn rise(volume: &Volume, last_gas: usize, way: Way, settings: &Settings) -> Option<Rise> {
    let step_mm = volume.grid.spacing_mm()[way.axis] as f32;
    let (wall_hu, tagged_hu) = (settings.wall_hu as f32, settings.tagged_hu as f32);
    let (mut before, mut peak, mut steepest) = (volume.value(last_gas), wall_hu, 0.0f32);
    let (mut wall_at, mut tagged) = (None, None);
    let steps = (FILM_MM.end / step_mm).ceil() as usize + 2;
    for (step, index) in way.walk(&volume.grid, last_gas).enumerate().skip(1).take(steps) {
        let hu = volume.value(index);
        let passes = |level: f32| step as f32 - (hu - level) / (hu - before);
        if hu > wall_hu {
            let wall_at = *wall_at.get_or_insert_with(|| passes(wall_hu));
            if hu > tagged_hu && tagged.is_none() {
                tagged = Some((index, (passes(tagged_hu) - wall_at) * step_mm));
            }
        } else if wall_at.is_some() {
            break;
        }
        (peak, steepest, before) = (peak.max(hu), steepest.max(hu - before), hu);
    }
    let tagged = tagged.filter(|&(_, mm)| mm <= FILM_MM.end.max(step_mm));
    wall_at.map(|_| Rise { width_mm: (peak - GAS_HU) / steepest * step_mm, tagged })
}

/// Where tagged matter is bare to the gas one way, and the thickness of the film on level fluid (0 without any).
///
/// It is bare where the values rise as sharply as they do at the wall, or as they do on level fluid.
fn surface(volume: &Volume, gas: &Region, way: Way, settings: &Settings) -> (Surface, f32) {
    let grid = &volume.grid;
    let edge = way.edge_of(gas);
    let rises: Vec<Rise> = edge.indices().filter_map(|index| rise(volume, index, way, settings)).collect();
    let sharper_than = |limit_mm: f32| {
        let sharp = rises.iter().filter(|rise| rise.width_mm <= limit_mm).filter_map(|rise| rise.tagged);
        Region::from_indices(grid.size, sharp.map(|(index, _)| index).collect())
    };
    let level = Surface { way, voxels: sharper_than(f32::INFINITY) }.level(grid);
    let on_level: Vec<_> =
        rises.iter().filter(|rise| rise.tagged.is_some_and(|(index, _)| level.contains(index))).collect();
    // The sharpest tenth is of wall that is met squarely.
    let wall_mm = quantile(rises.iter().map(|rise| rise.width_mm), 0.1).unwrap_or(0.0);
    let fluid_mm = quantile(on_level.iter().map(|rise| rise.width_mm), 0.5).unwrap_or(0.0);
    let film_mm = quantile(on_level.iter().filter_map(|rise| Some(rise.tagged?.1)), 0.5).unwrap_or(0.0);
    (Surface { way, voxels: sharper_than((1.4 * wall_mm).max(1.3 * fluid_mm)) }, 1.3 * film_mm)
}

/// About how much of a body's outside is bare to the gas.
fn bare_share(body: &Region, surfaces: &[Surface]) -> f64 {
    surfaces.iter().map(|surface| surface.voxels.len()).sum::<usize>() as f64 / body.rim().len() as f64
}

/// A small body is residue when it is clearly bright, much of it is bare to the gas, and it rests on the wall.
/// That leaves out calcium behind the wall, and the rectal tube, which has gas all round.
fn lump(volume: &Volume, body: Region, surfaces: Vec<Surface>, settings: &Settings) -> Option<Residue> {
    let grid = &volume.grid;
    let around = body.dilated(reach(grid, 1.5)).rim();
    let gas_share =
        around.filter(|index| f64::from(volume.value(index)) < settings.wall_hu).len() as f64 / around.len() as f64;
    let bare = bare_share(&body, &surfaces);
    let level_hu = quantile(body.indices().map(|index| volume.value(index)), 0.8)?;
    let bright = f64::from(level_hu) > settings.tagged_hu + 80.0;
    (bright && bare >= 0.15 && (0.15..0.8).contains(&gas_share)).then_some(Residue { body, level_hu, surfaces })
}

/// The fluid in a large body. Blur can join a pool to bone, so the body is parted where it is thin or faint.
fn pool(volume: &Volume, part: &Region, mut surfaces: Vec<Surface>) -> Option<Residue> {
    let grid = &volume.grid;
    let widest = surfaces.iter().map(|surface| surface.mm2(grid)).fold(0.0, f64::max);
    surfaces.retain(|surface| surface.mm2(grid) >= (0.3 * widest).max(30.0));
    let peaks = surfaces.iter().flat_map(|surface| {
        let steps = reach(grid, 3.0)[surface.way.axis] + 1;
        let peak = move |top| {
            surface.way.walk(grid, top).take(steps).map(|index| volume.value(index)).fold(f32::MIN, f32::max)
        };
        surface.voxels.spread_sample(2000).map(peak)
    });
    let peak_hu = quantile(peaks, 0.5)?;
    let bright = without_specks(&part.filter(|index| volume.value(index) > 0.65 * peak_hu), grid);
    let (fluid, bone): (Vec<Region>, Vec<Region>) = bright.eroded([1; 3]).parts().into_iter().partition(|core| {
        let whole = core.dilated([3; 3]);
        let film_mm2: f64 = surfaces.iter().map(|surface| surface.within(&whole).mm2(grid)).sum();
        let mm3 = core.len() as f64 * grid.voxel_mm3();
        let thickness_mm = || mm3 / (core.rim().len() as f64 * grid.voxel_mm3().powf(2.0 / 3.0));
        // Fluid that fills a stretch has little surface, but unlike the skeleton it is thick throughout.
        mm3 < 30.0 * film_mm2 || (mm3 < DEEPEST_POOL_MM * film_mm2 && thickness_mm() > 1.8)
    });
    let bone = Region::union_of(grid.size, bone.iter().filter(|core| core.ml(grid) > 0.5));
    let fluid = Region::union_of(grid.size, &fluid);
    let level_hu = quantile(fluid.spread_sample(2000).map(|index| volume.value(index)), 0.5).unwrap_or(peak_hu);
    let tops = Region::union_of(grid.size, surfaces.iter().map(|surface| &surface.voxels));
    let allowed = part.without(&bone.dilated([2; 3]));
    let mut body = fluid.union(&tops.without(&bone.dilated([4; 3])));
    for _ in 0..4 {
        body = body.union(&body.rim().intersection(&allowed));
    }
    let surfaces: Vec<Surface> = surfaces.iter().map(|surface| surface.within(&body)).collect();
    // A rib can press on the colon so that no wall shows, but that side of it is little of the rib, and not level.
    let level = fluid.ml(grid) > 0.5 && surfaces.iter().any(|surface| !surface.level(grid).is_empty());
    let bare = bare_share(&body, &surfaces);
    (level || (body.len() * 10 >= part.len() * 7 && bare >= 0.06)).then_some(Residue { body, level_hu, surfaces })
}
