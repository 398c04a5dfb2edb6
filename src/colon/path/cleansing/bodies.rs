//! Pools and lumps: bodies of even, dense matter that lie bare to the gas.
//!
//! A body is flooded through the places where the values are level. A wall is a valley between two bodies and a
//! bone's cortex is a ridge, so the flood stops at both, however dense or faint the tagging is.

use super::contacts::Contacts;
use super::mixture::TISSUE_HU;
use crate::colon::path::voxels::{Way, face_mm2, reach};
use crate::volume::regions::Region;
use crate::volume::{Grid, Volume};
use glam::{DAffine3, DVec3};

/// Values are averaged in blocks of about this size, which halves the noise and still shows a wall.
const BLOCK_MM: f64 = 1.3;
/// A block is level when the least contrast among it and its neighbours is this share of the greatest.
const EVENNESS: f32 = 0.6;
/// A body starts within this many blocks of the peak under its surface.
const SEED_BLOCKS: usize = 3;
/// A body with this much bare surface on top is a pool, however much of it fills the lumen.
const TOP_MM2: f64 = 30.0;
/// Any other is a lump when this much of its outside is bare. Bone that presses on the bowel shows less.
const LUMP_SHARE: f64 = 0.1;
/// A lump also stands in the lumen, with gas on opposite sides. Small bowel behind a thin wall has gas on one.
const OPPOSED_MM2: f64 = 4.0;
/// So a smear, which has gas on one side too, must be this bare.
const SMEAR_SHARE: f64 = 0.25;

/// The scan in blocks of voxels.
#[derive(Debug)]
pub(super) struct Blocks<'a> {
    volume: &'a Volume,
    voxels: [usize; 3],
    pub grid: Grid,
    /// The least value of tagged matter.
    floor_hu: f32,
}

/// The level core of a pool or lump, in blocks.
#[derive(Debug)]
pub(super) struct Body {
    pub core: Region,
    /// Its voxels that lie bare to the gas.
    pub contacts: Region,
    pub bare_mm2: f64,
    /// The part of that which faces up.
    top_mm2: f64,
    /// The part that has a counterpart facing the opposite way.
    opposed_mm2: f64,
}

impl<'a> Blocks<'a> {
    pub fn new(volume: &'a Volume, floor_hu: f32) -> Self {
        let voxels = reach(&volume.grid, BLOCK_MM);
        let scale = DVec3::from_array(voxels.map(|count| count as f64));
        let voxel_from_block = DAffine3::from_translation((scale - 1.0) / 2.0) * DAffine3::from_scale(scale);
        let size = [0, 1, 2].map(|axis| volume.grid.size[axis].div_ceil(voxels[axis]));
        Self { volume, voxels, grid: Grid::new(size, *volume.grid.patient_from_voxel() * voxel_from_block), floor_hu }
    }

    /// The block that holds a voxel.
    fn holding(&self, index: usize) -> usize {
        let voxel = self.volume.grid.voxel(index);
        self.grid.index([0, 1, 2].map(|axis| voxel[axis] / self.voxels[axis]))
    }

    fn span(&self, block: [usize; 3], axis: usize) -> std::ops::Range<usize> {
        block[axis] * self.voxels[axis]..((block[axis] + 1) * self.voxels[axis]).min(self.volume.grid.size[axis])
    }

    pub fn mean_hu(&self, block: [usize; 3]) -> f32 {
        let [xs, ys, zs] = [0, 1, 2].map(|axis| self.span(block, axis));
        let mut sum = 0.0;
        for z in zs.clone() {
            for y in ys.clone() {
                let row = self.volume.grid.index([0, y, z]);
                sum += xs.clone().map(|x| self.volume.value(row + x)).sum::<f32>();
            }
        }
        sum / (xs.len() * ys.len() * zs.len()) as f32
    }

    fn neighbours(&self, block: [usize; 3]) -> impl Iterator<Item = [usize; 3]> + '_ {
        Way::all().into_iter().filter_map(move |way| {
            let mut next = block;
            next[way.axis] =
                block[way.axis].checked_add_signed(way.sign).filter(|&at| at < self.grid.size[way.axis])?;
            Some(next)
        })
    }

    fn is_core(&self, block: [usize; 3]) -> bool {
        let own = self.mean_hu(block);
        if own < self.floor_hu {
            return false;
        }
        let round = self.neighbours(block).map(|next| self.mean_hu(next));
        let (least, most) = round.fold((own, own), |(least, most), hu| (least.min(hu), most.max(hu)));
        least - TISSUE_HU > EVENNESS * (most - TISSUE_HU)
    }

    /// The core that holds a block. `claim` is asked for each block met, and must grant none twice.
    fn flood(&self, first: [usize; 3], mut claim: impl FnMut(usize) -> bool) -> Region {
        let (mut found, mut front) = (Vec::new(), vec![first]);
        claim(self.grid.index(first));
        while let Some(block) = front.pop() {
            found.push(self.grid.index(block));
            front.extend(self.neighbours(block).filter(|&next| claim(self.grid.index(next)) && self.is_core(next)));
        }
        Region::from_indices(self.grid.size, found)
    }

    /// The cores that hold some blocks, and for each of those the number of its core.
    pub fn cores(&self, seeds: &[usize]) -> (Vec<Region>, Vec<Option<usize>>) {
        let mut met = vec![false; self.grid.len()];
        let mut cores = Vec::new();
        let mut owners = vec![None; seeds.len()];
        let mut order: Vec<usize> = (0..seeds.len()).collect();
        order.sort_unstable_by_key(|&seed| seeds[seed]);
        for &seed in seeds {
            if met[seed] || !self.is_core(self.grid.voxel(seed)) {
                continue;
            }
            let core = self.flood(self.grid.voxel(seed), |block| !std::mem::replace(&mut met[block], true));
            for run in core.runs() {
                let held = &order[order.partition_point(|&seed| seeds[seed] < run.start)..];
                held.iter()
                    .take_while(|&&seed| seeds[seed] < run.end)
                    .for_each(|&seed| owners[seed] = Some(cores.len()));
            }
            cores.push(core);
        }
        (cores, owners)
    }

    /// The bodies under the contacts.
    pub fn bodies(&self, contacts: &Contacts) -> Vec<Body> {
        let touches = contacts.bare.iter().flat_map(|(way, bare)| bare.indices().map(|index| (index, *way)));
        let seed = |(index, way): (usize, Way)| {
            let mut under = way.walk(&self.grid, self.holding(index)).take(SEED_BLOCKS);
            Some((under.find(|&block| self.is_core(self.grid.voxel(block)))?, (index, way)))
        };
        let (seeds, touches): (Vec<usize>, Vec<_>) = touches.filter_map(seed).unzip();
        let (cores, owners) = self.cores(&seeds);
        let mut owned = vec![Vec::new(); cores.len()];
        for (owner, touch) in owners.into_iter().zip(touches) {
            owner.into_iter().for_each(|owner| owned[owner].push(touch));
        }
        let body = |(core, touches): (Region, Vec<(usize, Way)>)| {
            let facing = |way: Way| touches.iter().filter(|touch| touch.1 == way).count() as f64;
            let mm2 = |way: Way| facing(way) * face_mm2(&self.volume.grid, way.axis);
            Body {
                core,
                contacts: Region::from_indices(self.volume.grid.size, touches.iter().map(|&(at, _)| at).collect()),
                bare_mm2: Way::all().map(mm2).iter().sum(),
                top_mm2: mm2(contacts.down),
                opposed_mm2: Way::all().map(|way| mm2(way).min(mm2(way.reversed()))).iter().sum(),
            }
        };
        cores.into_iter().zip(owned).map(body).collect()
    }

    /// The volume of a body, which reaches about a block beyond its core.
    pub fn whole_ml(&self, core: &Region) -> f64 {
        core.dilated([1; 3]).ml(&self.grid)
    }

    /// The voxels of some blocks.
    pub fn voxels_of(&self, blocks: &Region) -> Region {
        let grid = &self.volume.grid;
        let mut ranges = Vec::new();
        for run in blocks.runs() {
            let block = self.grid.voxel(run.start);
            let (from, to) = (block[0] * self.voxels[0], ((block[0] + run.len()) * self.voxels[0]).min(grid.size[0]));
            let rows = self.span(block, 2).flat_map(|z| self.span(block, 1).map(move |y| grid.index([0, y, z])));
            ranges.extend(rows.map(|row| row + from..row + to));
        }
        ranges.sort_unstable_by_key(|range| range.start);
        Region::from_ranges(grid.size, ranges)
    }
}

impl Body {
    /// Whether it lies in the lumen, rather than behind the wall.
    pub fn is_residue(&self, blocks: &Blocks) -> bool {
        self.has_evidence(blocks, 1.0)
    }

    /// Whether it has at least half of what it takes.
    pub fn is_in_doubt(&self, blocks: &Blocks) -> bool {
        self.has_evidence(blocks, 0.5)
    }

    /// Whether it is bare mostly on top, as a liquid is.
    pub fn is_pool(&self) -> bool {
        self.top_mm2 >= TOP_MM2.max(self.bare_mm2 / 2.0)
    }

    fn has_evidence(&self, blocks: &Blocks, share: f64) -> bool {
        let outside_mm2 = || self.core.rim().len() as f64 * blocks.grid.voxel_mm3().powf(2.0 / 3.0);
        let least_bare = if self.opposed_mm2 >= share * OPPOSED_MM2 { LUMP_SHARE } else { SMEAR_SHARE };
        self.top_mm2 >= share * TOP_MM2 || self.bare_mm2 >= share * least_bare * outside_mm2()
    }
}
