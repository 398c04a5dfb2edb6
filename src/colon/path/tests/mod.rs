//! Tests on scans built from closed forms, which share no code with the phantom generator.

mod catheter;
mod collapses;
mod overrides;
mod passages;
mod phantoms;
mod residue;
mod shapes;

use super::*;
use crate::volume::Grid;
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

const GAS: f64 = -1000.0;
const TISSUE: f64 = 40.0;

fn at(x: f64, y: f64, z: f64) -> DVec3 {
    DVec3::new(x, y, z)
}

/// The signed distance to a tube with round ends along a polyline, or to a ball round one point given twice.
fn pipe(position: DVec3, axis: &[DVec3], radius_mm: f64) -> f64 {
    let to_segment = |ends: &[DVec3]| {
        let (along, offset) = (ends[1] - ends[0], position - ends[0]);
        offset.distance(along * (offset.dot(along) / along.length_squared().max(1e-9)).clamp(0.0, 1.0))
    };
    axis.windows(2).map(to_segment).fold(f64::INFINITY, f64::min) - radius_mm
}

/// `inside` where the signed distance is negative and `outside` elsewhere, blurred as by a scanner (0.7 mm).
fn blend(distance_mm: f64, inside: f64, outside: f64) -> f64 {
    inside + (outside - inside) * (0.5 + 0.5 * (distance_mm * 1.2).tanh())
}

fn grid(extent_mm: DVec3, spacing_mm: f64) -> Grid {
    Grid::axis_aligned((extent_mm / spacing_mm).to_array().map(|n| n as usize), DVec3::splat(spacing_mm), DVec3::ZERO)
}

fn scan(grid: Grid, noise_hu: f64, hu_at: impl Fn(DVec3) -> f64 + Sync) -> Volume {
    let clean = Volume::from_fn(grid, |position| hu_at(position) as f32);
    let mut random = ChaCha8Rng::seed_from_u64(1);
    let mut noise = || noise_hu * random.sample::<f64, _>(rand_distr::StandardNormal);
    Volume::new(grid, (0..grid.len()).map(|index| (f64::from(clean.value(index)) + noise()) as i16).collect::<Vec<_>>())
}

fn run(volume: &Volume, settings: &Settings) -> Result<Colon, PathError> {
    analyse(volume, &[], settings, &Progress::default())
}

fn find(volume: &Volume) -> Colon {
    run(volume, &Settings::default()).unwrap()
}

#[track_caller]
fn assert_ends(colon: &Colon, start: DVec3, end: DVec3, within_mm: f64) {
    let points = &colon.centerline.points;
    let (first, last) = (points[0], points[points.len() - 1]);
    assert!(first.distance(start) < within_mm && last.distance(end) < within_mm, "from {first} to {last}");
}

/// The mean distance to an axis of the points outside gaps.
fn mean_error_mm(colon: &Colon, axis: &[DVec3]) -> f64 {
    let stations = colon.centerline.points.iter().zip(&colon.centerline.radii_mm);
    let errors: Vec<f64> = stations.filter(|&(_, &radius)| radius > 0.0).map(|(&p, _)| pipe(p, axis, 0.0)).collect();
    errors.iter().sum::<f64>() / errors.len() as f64
}

/// Flies both ways: always in the lumen, turning slowly, and never rolling.
#[track_caller]
fn assert_flies_well(colon: &Colon) {
    assert!(colon.centerline.points.windows(2).all(|pair| pair[0].distance(pair[1]) <= 1.0));
    let flight = Flight::new(&colon.centerline);
    for backward in [false, true] {
        for mm in (0..flight.length_mm() as u32).map(f64::from) {
            let (pose, next) = (flight.pose(mm, backward), flight.pose(mm + 1.0, backward));
            assert!(colon.lumen.sample(pose.position).unwrap() > 0.9, "in the wall at {mm} mm");
            assert!(pose.forward.dot(pose.up).abs() < 1e-9 && pose.up.is_normalized());
            let turn = pose.forward.angle_between(next.forward).to_degrees();
            assert!(turn < 4.2, "turns {turn} degrees at {mm} mm");
            let carried = glam::DQuat::from_rotation_arc(pose.forward, next.forward) * pose.up;
            assert!(carried.distance(next.up) < 2e-3, "rolls at {mm} mm");
        }
    }
}
