//! The demo head, in LPS millimetres from the middle of the brain.

use super::clay::{Part, Solid, egg_distance, fuse, inside, paint, pair, plate};
use super::grid_over;
use super::random::{noise, random, random_direction};
use crate::volume::{Modality, Volume};
use glam::{FloatExt, Vec3A, vec3a};
use rayon::prelude::*;
use std::f32::consts::TAU;

const FLUID: f32 = 110.0;
const SOFT_TISSUE: f32 = 250.0;
const GREY_MATTER: f32 = 560.0;
const WHITE_MATTER: f32 = 850.0;
const VOXEL_MM: f32 = 1.25;
/// The brain lies within this of the origin along each axis.
pub(super) const BRAIN_REACH: [f32; 3] = [72.0, 90.0, 80.0];

/// The distance from an ellipsoid on the left side, or from its reflection.
#[inline]
fn egg(p: Vec3A, centre: [f32; 3], radii: [f32; 3]) -> f32 {
    egg_distance(p.with_x(p.x.abs()) - Vec3A::from(centre), Vec3A::from(radii).recip())
}

/// The distance from the smooth outline of the two hemispheres.
fn cerebrum(p: Vec3A) -> f32 {
    let dome = -fuse(-egg(p, [0., 0., 8.], [66., 86., 64.]), p.z + 16.0 + 0.06 * p.y, 14.0);
    let temporal = egg(p.with_z(p.z - 0.25 * p.y), [41., 2., -19.], [23., 48., 21.]);
    fuse(dome, temporal, 5.0)
}

fn cerebellum(p: Vec3A) -> f32 {
    egg(p, [18., 48., -40.], [32., 29., 19.])
}

fn stem(p: Vec3A) -> f32 {
    let cord = egg(p.with_y(p.y + 0.2 * p.z), [0., 8., -38.], [12., 11., 42.]);
    fuse(cord, egg(p, [0., 14., -39.], [23., 20., 13.]).min(egg(p, [0., 6., -16.], [25., 19., 15.])), 5.0)
}

/// The distance from the brain's outline, leaving its folds aside.
pub(super) fn brain(p: Vec3A) -> f32 {
    cerebrum(p).min(cerebellum(p)).min(stem(p))
}

/// The distance from the lateral ventricles.
pub(super) fn ventricles(p: Vec3A) -> f32 {
    let arched = vec3a(p.x.abs() - 0.002 * (p.y + 15.0).powi(2), p.y, p.z + 0.008 * p.y * p.y);
    egg(arched, [8., 2., 15.], [5.5, 34., 6.])
}

/// Waves of one length in all directions. The lines where they cancel wander as the brain's grooves do.
struct Folds(Vec<(Vec3A, f32)>);

impl Folds {
    const WAVE_MM: f32 = 25.0;

    fn new() -> Self {
        Self((0..24).map(|wave| (random_direction(7, wave).to_vec3a() / Self::WAVE_MM, random(8, wave))).collect())
    }

    /// About how far a point of the surface is from the nearest groove.
    fn distance(&self, p: Vec3A, normal: Vec3A) -> f32 {
        let (mut height, mut slope) = (0.0, Vec3A::ZERO);
        for &(wave, phase) in &self.0 {
            // Parabolas are near enough to a sine, and much quicker.
            let turn = p.dot(wave) + phase + 16.0;
            let x = 2.0 * (turn - turn as i32 as f32) - 1.0;
            height += x * (1.0 - x.abs());
            slope += wave * (2.0 - 4.0 * x.abs());
        }
        height.abs()
            / (slope.reject_from_normalized(normal).length_squared() + (0.2 * TAU / Self::WAVE_MM).powi(2)).sqrt()
    }

    /// The distance from the folded surface of the hemispheres.
    fn cortex(&self, p: Vec3A) -> f32 {
        let outline = cerebrum(p);
        if outline > 2.0 {
            return outline;
        }
        // The cleft between the hemispheres, bridged by the corpus callosum, and the one above each temporal lobe.
        let midline = (p.x.abs() - 1.2).max(-egg(p, [0., 0., 2.], [30., 46., 30.]));
        let lateral = ((p.z - 0.3 * p.y - 2.0).abs() - 1.0).max(44.0 - p.x.abs()).max(p.y - 26.0);
        let mut groove = midline.min(lateral);
        // The base of the brain is left smooth, where the fibers leave it.
        if outline > -20.0 && egg(p, [0., 4., -14.], [34., 40., 30.]) > 0.0 {
            let normal = (p * vec3a(1.0, 0.6, 1.1)).normalize();
            groove = groove.min((self.distance(p - normal * outline, normal) - 0.7).max(-outline - 15.0));
        }
        -fuse(-outline, groove, 6.0)
    }
}

pub(super) fn mr() -> Volume {
    let grid = grid_over([-90.0, -120.0, -130.0], [90.0, 110.0, 90.0], VOXEL_MM.into());
    let mut values = paint(&grid, &outside(), 0.0, VOXEL_MM, |&value, _, _| value);
    let folds = Folds::new();
    values.par_iter_mut().enumerate().filter(|(_, value)| **value > 0.0).for_each(|(index, value)| {
        let p = grid.position(grid.voxel(index)).as_vec3a();
        let outline = if p.abs().cmplt(Vec3A::from(BRAIN_REACH) + 8.0).all() { brain(p) } else { f32::MAX };
        if outline < 8.0 {
            let mut cover = |tissue: f32, distance: f32| *value = value.lerp(tissue, inside(distance, VOXEL_MM));
            cover(FLUID, outline - 6.0);
            let (cortex, cerebellum) = (folds.cortex(p), cerebellum(p));
            // The cerebellum's leaves fan out from the stem.
            let leaves = if cerebellum < 3.0 { 1.0 + (44.0 * (p.z + 34.0).atan2(p.y)).sin() } else { 0.0 };
            cover(GREY_MATTER, cortex.min(cerebellum + 0.8 * leaves));
            cover(WHITE_MATTER, (cortex + 3.0).min(cerebellum + 8.0 + 2.0 * leaves).min(stem(p)));
            cover(
                GREY_MATTER + 110.0,
                egg(p, [11., 8., -2.], [9., 15., 9.]).min(egg(p, [26., -12., -1.], [6., 16., 9.])),
            );
            cover(FLUID, ventricles(p));
        }
        *value += 5.0 * noise(4, index);
    });
    Volume::new(grid, values.into_iter().map(|value| value as u16).collect::<Vec<_>>()).with_modality(Modality::Mr)
}

/// The scalp, face and neck, then the ears and the eyes.
fn outside() -> Vec<Part<f32>> {
    let part = |material, blend_mm, solids| Part { solids, blend_mm, material };
    let head = vec![
        Solid::egg([0., 1., 6.], [78., 98., 78.]),
        Solid::egg([0., 12., -24.], [76., 82., 46.]),
        Solid::egg([0., 46., -34.], [62., 44., 35.]),
        Solid::egg([0., 22., -110.], [50., 52., 90.]),
        Solid::new([0., -44., -50.], [62., 68., 74.], |p| face(p + vec3a(0., -44., -50.))),
    ];
    let ear = || {
        let rim = [
            [74., -3., -28., 3.],
            [81., 6., -15., 3.],
            [85., 18., -27., 3.],
            [81., 14., -47., 3.],
            [72., 3., -60., 4.],
        ];
        plate(&[&[[70., 2., -32., 3.], [70., 4., -44., 3.]], &rim], 60)
    };
    vec![
        part(SOFT_TISSUE, 10.0, head),
        part(SOFT_TISSUE, 0.0, pair(ear)),
        part(FLUID, 0.0, pair(|| vec![Solid::ball([30., -69., -31.], 11.)])),
    ]
}

fn face(p: Vec3A) -> f32 {
    let jaw = fuse(egg(p, [0., -42., -46.], [60., 52., 68.]), egg(p, [0., -68., -100.], [22., 18., 16.]), 14.0);
    if p.y > -55.0 {
        return jaw;
    }
    let hollowed = -fuse(-jaw, egg(p, [32., -96., -31.], [18., 13., 9.]), 12.0);
    let nose = egg(p.with_y(p.y - 0.36 * (p.z + 45.0)), [0., -93., -42.], [7., 10., 22.]);
    let nose = fuse(nose, egg(p, [0., -94., -57.], [15., 9., 7.]), 5.0);
    let curved = p.with_y(p.y - 0.012 * p.x * p.x);
    let lips = egg(curved, [0., -86., -76.], [21., 7., 4.]).min(egg(curved, [0., -84., -83.], [19., 7., 4.5]));
    fuse(fuse(fuse(hollowed, nose, 8.0), lips, 4.0), egg(p, [30., -72., -31.], [16., 13., 11.]), 2.0)
}
