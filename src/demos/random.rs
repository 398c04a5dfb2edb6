//! Numbers that look random and depend only on a seed and an index, so that voxels can be made in any order.

use glam::Vec3;
use std::f32::consts::TAU;

/// A number from 0 to 1 that looks random, the same for the same seed and index.
#[inline]
pub(super) fn random(seed: u64, index: usize) -> f32 {
    let stir = |bits: u64| (bits ^ bits >> 31).wrapping_mul(0x9E37_79B9_7F4A_7C15);
    (stir(stir(stir(seed + 1) ^ index as u64)) >> 40) as f32 / (1 << 24) as f32
}

/// Bell-shaped noise with a standard deviation of 1.
#[inline]
pub(super) fn noise(seed: u64, index: usize) -> f32 {
    (random(seed, 2 * index) - random(seed, 2 * index + 1)) * 6f32.sqrt()
}

/// A unit vector that looks random.
pub(super) fn random_direction(seed: u64, index: usize) -> Vec3 {
    let z = 2.0 * random(seed, 2 * index) - 1.0;
    (glam::Vec2::from_angle(TAU * random(seed, 2 * index + 1)) * (1.0 - z * z).sqrt()).extend(z)
}
