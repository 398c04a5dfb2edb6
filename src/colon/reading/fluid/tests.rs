//! Tubes that are partly full of water, whose wet share is an angle over a full turn.

use super::super::{Survey, Wall, beside_gaps};
use crate::colon::path::{self, Centerline, Flight, Gap, GapCause, Settings};
use crate::progress::Progress;
use crate::volume::{Grid, Volume};
use crate::{io, real_scans};
use glam::{DVec3, Vec3Swizzles};
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use std::f64::consts::PI;
use std::path::Path;
use std::sync::Arc;

const RADIUS_MM: f64 = 18.0;
const WATER_HU: f64 = 20.0;
const FAT_HU: f64 = -100.0;

/// A noisy tube along z, open at both ends of the scan. Where `above_mm` is negative it holds `floor_hu`.
fn tube(floor_hu: f64, above_mm: impl Fn(DVec3) -> f64 + Sync) -> (Wall, Centerline) {
    let grid = Grid::axis_aligned([72, 72, 100], DVec3::new(0.7, 0.7, 1.0), DVec3::new(-24.8, -24.8, 0.0));
    let gas_mm = |at: DVec3| (RADIUS_MM - at.xy().length()).min(above_mm(at));
    let mut random = ChaCha8Rng::seed_from_u64(0);
    let hu = |at: DVec3| {
        let solid_hu = if above_mm(at) < RADIUS_MM - at.xy().length() { floor_hu } else { WATER_HU };
        let gas = 1.0 / (1.0 + (-3.0 * gas_mm(at)).exp());
        (solid_hu + gas * (-1000.0 - solid_hu) + random.random_range(-50.0..50.0)) as f32
    };
    let scan =
        Volume::new(grid, (0..grid.len()).map(|index| grid.position(grid.voxel(index))).map(hu).collect::<Vec<_>>());
    let (mask, progress) = (Volume::from_fn(grid, |at| u8::from(gas_mm(at) > 0.0)), Progress::default());
    let colon = path::analyse(&mask, &[], &Settings { is_mask: true, ..Settings::default() }, &progress).unwrap();
    (Wall::new(&Arc::new(scan), &colon, &Settings::default(), &progress).unwrap(), colon.centerline)
}

#[test]
fn the_wall_under_a_level_is_its_arc_and_is_not_seen() {
    for (up, level_mm) in [(DVec3::NEG_Y, -12.0), (DVec3::Y, 0.0), (DVec3::X, 6.0), (DVec3::NEG_X, -6.0)] {
        let (wall, line) = tube(WATER_HU, |at| at.dot(up) - level_mm);
        let wet = (-level_mm / RADIUS_MM).acos() / PI;
        assert!((wall.under_fluid_share() - wet).abs() < 0.03, "{} is not {wet}", wall.under_fluid_share());
        let both = Survey::new(&wall, &Flight::new(&line), 360.0, &Progress::default()).unwrap().both;
        assert!((both.share - (1.0 - wet)).abs() < 0.03, "{} is not {}", both.share, 1.0 - wet);
        assert_eq!(both.unseen, []);
        assert!((0..both.seen.len()).all(|vertex| !(wall.is_fluid_level(vertex) && both.seen[vertex])));
        assert!(wall.fluid_warning().unwrap().contains("cm² at"));
    }
}

#[test]
fn a_level_may_lean_and_step_from_slice_to_slice() {
    let (wall, _) = tube(WATER_HU, |at| -at.y + 0.04 * (at.z - 50.0) + 0.4 * ((at.z / 20.0).floor() - 2.0));
    assert!((wall.under_fluid_share() - 0.5).abs() < 0.04, "{}", wall.under_fluid_share());
}

#[test]
fn round_wall_and_flat_wall_are_not_fluid() {
    let round = tube(WATER_HU, |_| f64::MAX);
    let on_fat = tube(FAT_HU, |at| 10.0 - at.y);
    let slanted = tube(WATER_HU, |at| 10.0 - at.dot(DVec3::new(0.2, 1.0, 0.0).normalize()));
    let plateau = tube(WATER_HU, |at| (14.0 - at.y).max(at.x.hypot(at.z - 50.0) - 7.0));
    for (number, (wall, _)) in [round, on_fat, slanted, plateau].into_iter().enumerate() {
        assert_eq!((wall.under_fluid_share(), wall.fluid_warning()), (0.0, None), "tube {number}");
    }
}

#[test]
fn the_share_seen_is_worded_with_the_gaps() {
    let mut line = Centerline { points: Vec::new(), radii_mm: Vec::new(), length_mm: 900.0, gaps: Vec::new() };
    assert_eq!(beside_gaps("90%", &line), "90% (no gaps)");
    line.gaps.push(Gap { from_mm: 100.0, to_mm: 130.0, cause: GapCause::Collapsed });
    assert_eq!(beside_gaps("90%", &line), "90% (not counting a gap of 30 mm)");
    line.gaps.push(Gap { from_mm: 500.0, to_mm: 545.0, cause: GapCause::Unscanned });
    assert_eq!(beside_gaps("90%", &line), "90% (not counting 75 mm in 2 gaps)");
}

#[test]
#[ignore = "needs the real scans"]
fn real_levels_are_found_once_their_tagging_is_taken_away_and_real_wall_is_not() {
    let share = |folder: &Path, most_hu: f32| {
        let (settings, progress) = (Settings::default(), Progress::default());
        let series = io::open(folder, &io::OpenOptions::default(), &progress).unwrap();
        let measured = &series.frames[0];
        let hu = |index| Some(measured.value(index)).filter(|&hu| hu <= most_hu).unwrap_or(WATER_HU as f32) as i16;
        let scan = Arc::new(Volume::new(measured.grid, (0..measured.grid.len()).map(hu).collect::<Vec<_>>()));
        let colon = path::analyse(&scan, &series.unscanned, &settings, &progress).unwrap();
        Wall::new(&scan, &colon, &settings, &progress).unwrap().under_fluid_share()
    };
    let tagged = real_scans::path("colonography/tagged-pair/series-4");
    assert!(share(real_scans::colonography(), f32::MAX) < 0.002);
    assert!(share(&tagged, f32::MAX) < 0.002);
    assert!((0.09..0.24).contains(&share(&tagged, 90.0)));
}
