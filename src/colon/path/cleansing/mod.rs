//! Electronic cleansing: the values the scan would have with gas in place of tagged fluid and stool.
//!
//! `contacts` and `bodies` find the residue, `unmixing` gets the tissue's share of each voxel in it from the model in
//! `mixture`, and `sheets` and `holes` restore the folds that are thinner than the scanner's blur.

mod blur;
mod bodies;
mod contacts;
mod holes;
mod leftovers;
mod mixture;
mod motion;
mod rise;
mod sheets;
mod streaks;
mod strength;
mod unmixing;
mod waterline;

pub(super) use leftovers::{Leftover, warnings};

use super::Settings;
use super::voxels::{Way, headward_axis, reach, without_specks};
use crate::volume::regions::{Field, Region};
use crate::volume::{Grid, Volume};
use bodies::{Blocks, Body};
use contacts::Contacts;
use mixture::{TISSUE_HU, in_gas_hu};
use strength::Strength;
use unmixing::Unmixer;

/// Turning fluid to gas multiplies the noise at the wall; this much blur takes it back.
const DENOISE_MM: f64 = 0.6;
/// Tagged matter is followed this far from a body's core, into the clefts between folds.
const CLEFT_MM: f64 = 6.0;
/// It is followed through voxels with this share of it, which a wall of a millimetre and a half stays under.
const CLEFT_SHARE: f32 = 0.6;
/// The blurred edge of tagged matter reaches this far.
const EDGE_MM: f64 = 2.0;
/// A pool's surface lies within this distance of its core.
const POOL_EDGE_MM: f64 = 5.0;
/// Scatter from a pool lifts the gas above it for this far beyond the seam of its waterline.
const HAZE_MM: f64 = 3.0;
/// Less tissue than this, with no more next to it, is noise, streaks or scatter rather than the foot of an edge.
const HAZE_SHARE: f32 = 0.36;

/// A scan with gas in place of its residue.
#[derive(Debug)]
pub(super) struct Cleansed {
    pub volume: Volume,
    /// The voxels that may have changed.
    pub zone: Region,
}

/// The cleansed scan, if cleansing is on and anything tagged meets the gas, and the dense matter that stays in it.
pub(super) fn cleanse(volume: &Volume, gas: &Region, settings: &Settings) -> (Option<Cleansed>, Vec<Leftover>) {
    let (grid, tagged_hu) = (&volume.grid, settings.tagged_hu as f32);
    let contacts = Contacts::find(volume, gas, tagged_hu);
    let floor_hu = contacts.faint_hu.map_or(tagged_hu, |hu| TISSUE_HU.midpoint(hu).min(tagged_hu));
    let blocks = Blocks::new(volume, floor_hu);
    let (residue, left): (Vec<Body>, Vec<Body>) =
        blocks.bodies(&contacts).into_iter().partition(|body| settings.cleanse && body.is_residue(&blocks));
    let leftovers =
        left.iter().filter(|body| body.is_in_doubt(&blocks)).map(|body| Leftover::new(body, &blocks)).collect();
    // A coat or a shallow puddle has no core, and is known by its contacts alone.
    let behind_wall = Region::union_of(blocks.grid.size, left.iter().map(|body| &body.core));
    let bare = contacts.all().without(&blocks.voxels_of(&behind_wall.dilated(reach(&blocks.grid, CLEFT_MM))));
    if !settings.cleanse || (bare.is_empty() && residue.is_empty()) {
        return (None, leftovers);
    }
    let cores = Region::union_of(blocks.grid.size, residue.iter().map(|body| &body.core));
    let strength = Strength::new(grid, &blocks, &cores, 2.0 * tagged_hu);
    let is_tagged =
        |index| volume.value(index) - TISSUE_HU > CLEFT_SHARE * (strength.hu(grid.voxel(index)) - TISSUE_HU);
    let steps = reach(grid, CLEFT_MM).into_iter().max().unwrap_or(1);
    let tagged = without_specks(&blocks.voxels_of(&cores).union(&bare).grown(steps, is_tagged), grid);

    let (bands, edge) = rayon::join(
        || motion::bands(volume, &contacts, &tagged, &strength),
        || tagged.dilated(reach(grid, EDGE_MM)).without(&tagged).filter(|index| !is_tagged(index)),
    );
    let zone = Region::union_of(grid.size, [&tagged.union(&bands).dilated([1; 3]), &edge, &haze(volume, &contacts)]);
    let pools = Region::union_of(blocks.grid.size, residue.iter().filter(|body| body.is_pool()).map(|body| &body.core));
    let pools = blocks.voxels_of(&pools.dilated(reach(&blocks.grid, POOL_EDGE_MM)));
    let unmixer =
        Unmixer { volume, pools: &pools, strength: &strength, blur: contacts.blur, down: contacts.down, floor_hu };
    let (tissue, copy) = rayon::join(|| denoised(unmixer.tissue(zone), &bands, contacts.down), || volume.copy());

    let zone = tissue.region().clone();
    let mut emptied = copy.with_values(zone.indices().zip(tissue.values.into_iter().map(in_gas_hu)));
    for seam_mm in waterline::SEAM_MM {
        let seam = waterline::smoothed(&emptied, &contacts, &zone, seam_mm);
        emptied = emptied.with_values(seam);
    }
    let folds = sheets::restored(&emptied, &zone);
    let restored = emptied.with_values(folds);
    let plugs = holes::plugs(&restored, &zone, settings.wall_hu as f32);
    (Some(Cleansed { volume: restored.with_values(plugs), zone }), leftovers)
}

/// The voxel axis that is level and lies in the slices as they were scanned, unless the patient stood.
fn sideways_axis(grid: &Grid, down: Way) -> Option<usize> {
    let headward = headward_axis(grid);
    (down.axis != headward).then(|| 3 - down.axis - headward)
}

/// The gas over the levels, and the wall beside it.
fn haze(volume: &Volume, contacts: &Contacts) -> Region {
    let (grid, down) = (&volume.grid, contacts.down);
    let lift = |haze: Region, _| haze.union(&haze.shifted(down.axis, -down.sign));
    let over =
        (0..reach(grid, HAZE_MM)[down.axis]).fold(contacts.levels.dilated(reach(grid, waterline::SEAM_MM[0])), lift);
    over.filter(|index| volume.value(index) < TISSUE_HU)
}

/// Shares of tissue without the bands of moving levels, streaks or haze, and with less noise.
fn denoised(mut tissue: Field, bands: &Region, down: Way) -> Field {
    tissue.fill(bands, 0.0);
    tissue.blur(DENOISE_MM);
    streaks::remove(&mut tissue, down);
    let mut near_tissue: Vec<bool> = tissue.values.iter().map(|&share| share > HAZE_SHARE).collect();
    for axis in 0..3 {
        let before = near_tissue.clone();
        tissue.neighbours(axis, |a, b| {
            near_tissue[a] |= before[b];
            near_tissue[b] |= before[a];
        });
    }
    for (share, near_tissue) in tissue.values.iter_mut().zip(near_tissue) {
        *share = if near_tissue { share.max(0.0) } else { 0.0 };
    }
    tissue
}
