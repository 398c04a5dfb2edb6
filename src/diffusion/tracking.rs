//! Deterministic tracking along the main direction of the interpolated tensor.

use super::regions::passes;
use super::{Region, Role, Tensor, Tensors};
use crate::io::tracts::Tractogram;
use crate::progress::{Cancelled, Progress};
use crate::volume::{Grid, Volume};
use glam::{Affine3A, DVec3, Vec3, Vec3A};
use rayon::prelude::*;
use serde::{Deserialize, Serialize};

/// Tracking ends early at this many points, which take 800 MB.
const MAX_POINTS: usize = 1 << 28;
/// However small the step and long the limit, a fiber has no more steps than this.
const MAX_STEPS: usize = 20_000;

/// Where fibers start and end.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct Settings {
    pub step_mm: f32,
    /// A fiber ends where the fractional anisotropy falls below this.
    pub min_fa: f32,
    /// A fiber ends where it would turn by more than this in one step.
    pub max_angle_degrees: f32,
    /// Shorter fibers are dropped.
    pub min_length_mm: f32,
    /// A fiber ends at this length.
    pub max_length_mm: f32,
    /// The number of seeds in the whole brain or in a mask.
    pub seeds: usize,
    /// The number of seeds in each seed region.
    pub seeds_per_region: usize,
}

impl Default for Settings {
    fn default() -> Self {
        Self {
            step_mm: 1.0,
            min_fa: 0.2,
            max_angle_degrees: 30.0,
            min_length_mm: 20.0,
            max_length_mm: 400.0,
            seeds: 20_000,
            seeds_per_region: 1000,
        }
    }
}

impl Settings {
    /// More seeds than this are not used.
    pub const MAX_SEEDS: usize = 10_000_000;

    /// The defaults, which suit a human brain, with the step and the least length reduced for a finer or smaller scan.
    pub fn suited_to(grid: &Grid) -> Self {
        let (usual, [low, high]) = (Self::default(), grid.bounds());
        Self {
            step_mm: usual.step_mm.min(grid.spacing_mm().min_element() as f32 / 2.0),
            min_length_mm: usual.min_length_mm.min((high - low).max_element() as f32 / 5.0),
            ..usual
        }
    }
}

/// Follows a fiber both ways from each seed, and keeps those that the include and exclude regions allow.
///
/// The seeds lie in the seed regions and in the voxels of `seed_mask` that are above zero; with neither, in the whole
/// brain. They keep their places within a region, so its fibers change smoothly as it moves. The same input always
/// gives the same fibers.
pub fn track(
    tensors: &Tensors,
    settings: &Settings,
    regions: &[Region],
    seed_mask: Option<&Volume>,
    progress: &Progress,
) -> Result<Tractogram, Cancelled> {
    progress.stage("Tracking fibers")?;
    let seeds = seeds(tensors, settings, regions, seed_mask);
    let tracker = Tracker::new(tensors, settings);
    let mut tractogram = Tractogram::default();
    const BATCH: usize = 2048;
    for (batch, starts) in seeds.chunks(BATCH).enumerate() {
        progress.advance((batch * BATCH) as f32 / seeds.len() as f32)?;
        if tractogram.point_count() > MAX_POINTS {
            tractogram.warnings.push(format!("tracking stopped at {} fibers to save memory", tractogram.len()));
            break;
        }
        let fibers = starts.par_iter().filter_map(|&seed| tracker.fiber(seed)).filter(|fiber| passes(fiber, regions));
        fibers.collect::<Vec<_>>().iter().for_each(|fiber| tractogram.push(fiber));
    }
    Ok(tractogram)
}

fn seeds(tensors: &Tensors, settings: &Settings, regions: &[Region], mask: Option<&Volume>) -> Vec<Vec3> {
    let in_region = |region: Region| (0..settings.seeds_per_region).map(move |i| region.point(evenly(i).as_vec3()));
    let seeding = || regions.iter().copied().filter(|region| region.role == Role::Seed);
    let mut seeds: Vec<Vec3> = seeding().flat_map(in_region).take(Settings::MAX_SEEDS).collect();
    let count = settings.seeds.min(Settings::MAX_SEEDS);
    if let Some(mask) = mask {
        seeds.extend(in_voxels(&mask.grid, count, |index| mask.value(index) > 0.0));
    } else if seeding().next().is_none() {
        let least_fa = settings.min_fa.max(f32::MIN_POSITIVE);
        seeds.extend(in_voxels(&tensors.grid, count, |index| tensors.tensors[index].anisotropy() >= least_fa));
    }
    seeds
}

/// `count` points shared evenly among the chosen voxels.
fn in_voxels(grid: &Grid, count: usize, chosen: impl Fn(usize) -> bool + Sync) -> Vec<Vec3> {
    let voxels: Vec<usize> = (0..grid.len()).into_par_iter().filter(|&index| chosen(index)).collect();
    let point = |i: usize| {
        let centre = grid.position(grid.voxel(*voxels.get(i * voxels.len() / count)?));
        Some((centre + grid.patient_from_voxel().transform_vector3(evenly(i) - 0.5)).as_vec3())
    };
    (0..count).filter_map(point).collect()
}

/// A sequence that fills the unit cube evenly from its centre on. It steps by the inverse powers of the root of
/// x⁴ = x + 1, the golden ratio's counterpart in three dimensions.
fn evenly(index: usize) -> DVec3 {
    const ROOT: f64 = 1.220_744_084_605_759_5;
    (0.5 + index as f64 / DVec3::new(ROOT, ROOT * ROOT, ROOT * ROOT * ROOT)).fract()
}

struct Tracker<'a> {
    tensors: &'a Tensors,
    voxel_from_patient: Affine3A,
    last_voxel: Vec3A,
    step_mm: f32,
    min_fa: f32,
    min_cosine: f32,
    min_steps: usize,
    max_steps: usize,
}

impl<'a> Tracker<'a> {
    fn new(tensors: &'a Tensors, settings: &Settings) -> Self {
        let step_mm = settings.step_mm.max(tensors.grid.spacing_mm().min_element() as f32 / 50.0);
        Self {
            tensors,
            voxel_from_patient: tensors.grid.voxel_from_patient().as_affine3a(),
            last_voxel: tensors.grid.last_voxel().as_vec3a(),
            step_mm,
            min_fa: settings.min_fa,
            min_cosine: settings.max_angle_degrees.clamp(0.0, 90.0).to_radians().cos(),
            min_steps: ((settings.min_length_mm / step_mm).ceil() as usize).max(1),
            max_steps: ((settings.max_length_mm / step_mm) as usize).min(MAX_STEPS),
        }
    }

    /// The trilinear tensor, unless the point's own voxel has none.
    #[inline]
    fn tensor_at(&self, point: Vec3) -> Option<Tensor> {
        let voxel = self.voxel_from_patient.transform_point3a(point.into());
        if !(voxel.cmpgt(Vec3A::splat(-0.5)) & voxel.cmplt(self.last_voxel + 0.5)).all() {
            return None;
        }
        let voxel = voxel.clamp(Vec3A::ZERO, self.last_voxel);
        let (grid, field) = (&self.tensors.grid, &self.tensors.tensors);
        let index_of = |voxel: Vec3A| grid.index(voxel.as_uvec3().to_array().map(|c| c as usize));
        if field[index_of(voxel + 0.5)] == Tensor::default() {
            return None;
        }
        let t = voxel - voxel.as_uvec3().as_vec3a();
        let stride = |t: f32, stride: usize| if t > 0.0 { stride } else { 0 };
        let (dx, dy, dz) = (stride(t.x, 1), stride(t.y, grid.size[0]), stride(t.z, grid.size[0] * grid.size[1]));
        let row = |at: usize| field[at].mix(field[at + dx], t.x);
        let plane = |at: usize| row(at).mix(row(at + dy), t.y);
        let base = index_of(voxel);
        Some(plane(base).mix(plane(base + dz), t.z))
    }

    /// The main direction at a point that a fiber may reach, signed to agree with `heading`.
    #[inline]
    fn direction_at(&self, point: Vec3, heading: Vec3) -> Option<Vec3> {
        let direction = self.tensor_at(point).filter(|tensor| tensor.anisotropy() >= self.min_fa)?.main_direction();
        (direction != Vec3::ZERO).then(|| direction * direction.dot(heading).signum())
    }

    /// The points after `point`, by fourth-order Runge-Kutta steps. `slope` is the direction there.
    fn onward(&self, mut point: Vec3, mut slope: Vec3) -> impl Iterator<Item = Vec3> {
        let mut heading = slope;
        let step = move || {
            let second = self.direction_at(point + slope * (self.step_mm / 2.0), slope)?;
            let third = self.direction_at(point + second * (self.step_mm / 2.0), slope)?;
            let fourth = self.direction_at(point + third * self.step_mm, slope)?;
            // Where two bundles meet, the mean of the four would round off a corner that is too sharp.
            let straight = |next: &Vec3| next.dot(heading).min(fourth.dot(slope)) >= self.min_cosine;
            heading = (slope + 2.0 * (second + third) + fourth).try_normalize().filter(straight)?;
            point += heading * self.step_mm;
            slope = self.direction_at(point, heading)?;
            Some(point)
        };
        std::iter::from_fn(step).fuse()
    }

    fn fiber(&self, seed: Vec3) -> Option<Vec<Vec3>> {
        let slope = self.direction_at(seed, Vec3::ONE)?;
        let (mut backward, mut forward) = (self.onward(seed, -slope), self.onward(seed, slope));
        // The halves grow in turn, so that a fiber cut to length still has its seed in the middle.
        let (mut fiber, mut ahead) = (vec![seed], Vec::new());
        let mut steps = 0;
        while steps < self.max_steps {
            ahead.extend(forward.next());
            if fiber.len() + ahead.len() <= self.max_steps {
                fiber.extend(backward.next());
            }
            if std::mem::replace(&mut steps, fiber.len() + ahead.len() - 1) == steps {
                break;
            }
        }
        fiber.reverse();
        fiber.append(&mut ahead);
        (steps >= self.min_steps).then_some(fiber)
    }
}
