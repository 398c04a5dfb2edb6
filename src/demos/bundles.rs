//! A diffusion scan of the demo head: fiber bundles drawn as curves, then turned into signals.

use super::clay::{inside, spline};
use super::random::{noise, random};
use super::{grid_over, head};
use crate::diffusion::Tensor;
use crate::io::Weighting;
use crate::viewpoint::hemisphere;
use crate::volume::{Grid, Modality, Volume};
use glam::{DVec3, FloatExt, Vec3, vec3};
use rayon::prelude::*;

/// Guide curves for the left side. A bundle's fibers lie between them, and up to `spread_mm` aside.
struct Bundle {
    guides: &'static [&'static [[f32; 3]]],
    spread_mm: f32,
    fibers: usize,
}

#[rustfmt::skip]
const BUNDLES: [Bundle; 6] = [
    // The corpus callosum, from the forehead to the back of the head. Each half meets its reflection level.
    Bundle { spread_mm: 1.5, fibers: 260, guides: &[
        &[[-6., -38., 4.], [0., -37., 4.], [9., -41., 4.], [17., -55., 3.], [19., -74., 2.]],
        &[[-6., -31., 20.], [0., -30., 19.], [10., -33., 22.], [18., -44., 33.], [19., -56., 44.]],
        &[[-6., -10., 27.], [0., -10., 26.], [11., -11., 30.], [18., -14., 45.], [18., -18., 63.]],
        &[[-6., 14., 27.], [0., 14., 26.], [11., 15., 30.], [18., 19., 45.], [18., 24., 62.]],
        &[[-6., 33., 20.], [0., 32., 19.], [10., 35., 22.], [18., 45., 32.], [19., 57., 43.]],
        &[[-6., 40., 7.], [0., 39., 7.], [10., 43., 7.], [19., 57., 5.], [19., 75., 2.]],
    ] },
    // The corona radiata, which fans out from the brain stem.
    Bundle { spread_mm: 2.2, fibers: 260, guides: &[
        &[[5., 18., -70.], [6., 7., -42.], [13., -1., -16.], [23., -14., 5.], [30., -34., 20.], [35., -54., 30.]],
        &[[5., 20., -70.], [6., 10., -42.], [14., 4., -16.], [24., -2., 8.], [30., -10., 33.], [35., -19., 54.]],
        &[[5., 22., -70.], [6., 13., -42.], [14., 9., -16.], [24., 10., 8.], [30., 14., 33.], [35., 20., 54.]],
        &[[5., 24., -70.], [6., 16., -42.], [14., 14., -16.], [24., 22., 5.], [30., 38., 20.], [35., 55., 30.]],
    ] },
    // The cingulum, which arches over the corpus callosum.
    Bundle { spread_mm: 2.0, fibers: 30, guides: &[
        &[[5., -46., -6.], [5., -51., 12.], [5., -36., 32.], [5., 0., 40.], [5., 38., 32.], [5., 53., 14.], [7., 49., -6.]],
    ] },
    // The arcuate fasciculus, from the frontal lobe round to the temporal.
    Bundle { spread_mm: 2.6, fibers: 90, guides: &[
        &[[50., -40., 8.], [43., -20., 20.], [42., 10., 23.], [44., 30., 12.], [48., 27., -6.], [55., 6., -16.]],
        &[[44., -44., 22.], [42., -20., 28.], [42., 14., 30.], [44., 38., 15.], [48., 37., -8.], [55., 22., -18.]],
    ] },
    // The long bundles from the temporal and frontal lobes to the back.
    Bundle { spread_mm: 2.6, fibers: 100, guides: &[
        &[[40., -34., -30.], [41., -8., -24.], [39., 22., -15.], [35., 50., -7.], [28., 72., -4.]],
        &[[30., -66., 0.], [32., -36., -5.], [34., -4., -11.], [35., 36., -3.], [30., 68., 8.]],
    ] },
    // The middle cerebellar peduncles, which cross in front of the brain stem.
    Bundle { spread_mm: 1.8, fibers: 60, guides: &[
        &[[-5., 0., -38.], [0., -1., -38.], [14., 6., -38.], [20., 28., -37.], [38., 48., -36.]],
        &[[-5., 1., -44.], [0., 0., -44.], [13., 7., -44.], [17., 29., -43.], [20., 66., -44.]],
    ] },
];

pub(super) fn weightings() -> Vec<Weighting> {
    let weighted = hemisphere(12).map(|direction| Weighting { b_value: 1000.0, direction });
    std::iter::once(Weighting::default()).chain(weighted).collect()
}

/// One frame for each of the [`weightings`].
pub(super) fn dwi() -> Vec<Volume> {
    let reach = head::BRAIN_REACH.map(f64::from);
    let grid = grid_over(reach.map(|mm| -mm), reach, 2.0);
    let drawn = draw(&grid);
    let tissue = |(index, fibers): (usize, &Tensor)| {
        let p = grid.position(grid.voxel(index)).as_vec3a();
        let density = fibers.diagonal.element_sum();
        let aligned = Tensor::default().mix(*fibers, 1.4e-3 / density.max(1e-6));
        let white = Tensor { diagonal: aligned.diagonal + 0.3e-3, ..aligned };
        let fluid = inside(head::ventricles(p), 2.0) * (1.0 - density).max(0.0);
        let free = f32::lerp(0.8e-3, 3e-3, fluid);
        let tensor = Tensor::cigar(Vec3::X, free, free).mix(white, density / (density + 1.5));
        (inside(head::brain(p) - 1.0, 2.0) * f32::lerp(900.0, 2000.0, fluid), tensor)
    };
    let voxels: Vec<(f32, Tensor)> = drawn.par_iter().enumerate().map(tissue).collect();
    let frame = |(seed, weighting): (usize, &Weighting)| {
        let (b, direction) = (weighting.b_value as f32, weighting.direction.as_vec3());
        let signal = |(index, &(b0, tensor)): (usize, &(f32, Tensor))| {
            if b0 > 0.0 {
                (b0 * (-b * tensor.along(direction)).exp() + 5.0 * noise(seed as u64, index)) as u16
            } else {
                0
            }
        };
        Volume::new(grid, voxels.iter().enumerate().map(signal).collect::<Vec<_>>()).with_modality(Modality::Mr)
    };
    weightings().par_iter().enumerate().map(frame).collect()
}

/// For each voxel, the sum of a unit tensor along each millimetre of fiber near it.
fn draw(grid: &Grid) -> Vec<Tensor> {
    let mut sums = vec![Tensor::default(); grid.len()];
    for (seed, bundle) in (10..).zip(&BUNDLES) {
        for (fiber, side) in (0..2 * bundle.fibers).map(|fiber| (fiber / 2, [1.0, -1.0][fiber % 2])) {
            let aside = Vec3::from([0, 1, 2].map(|axis| 2.0 * random(seed, 3 * fiber + axis) - 1.0)) * bundle.spread_mm;
            let knot = |knot: usize| {
                let across: Vec<_> = bundle.guides.iter().map(|guide| guide[knot]).collect();
                let between: Vec3 = if let [only] = across[..] {
                    only.into()
                } else {
                    spline(&across, fiber as f32 / bundle.fibers as f32)
                };
                // The fibers splay as they reach the cortex.
                let splay = if knot + 1 == bundle.guides[0].len() { 2.4 } else { 1.0 };
                (aside * splay + between) * vec3(side, 1.0, 1.0)
            };
            let knots: Vec<Vec3> = (0..bundle.guides[0].len()).map(knot).collect();
            const STEPS: usize = 100;
            for step in 0..STEPS {
                let [from, to]: [Vec3; 2] = [step, step + 1].map(|step| spline(&knots, step as f32 / STEPS as f32));
                let (axis, length) = (to - from).normalize_and_length();
                let voxel = grid.voxel_from_patient().transform_point3(from.midpoint(to).as_dvec3());
                spread(&mut sums, grid, voxel, axis, length);
            }
        }
    }
    sums
}

/// Shares a piece of fiber among the eight voxels round it.
fn spread(sums: &mut [Tensor], grid: &Grid, voxel: DVec3, axis: Vec3, length: f32) {
    for corner in 0..8 {
        let at = voxel.floor() + DVec3::from([1, 2, 4].map(|bit| f64::from(corner & bit != 0)));
        if let Some(index) = grid.nearest(at).map(|at| grid.index(at)) {
            let share = Tensor::cigar(axis, length * (1.0 - (at - voxel).abs()).element_product() as f32, 0.0);
            sums[index].diagonal += share.diagonal;
            sums[index].off_diagonal += share.off_diagonal;
        }
    }
}
