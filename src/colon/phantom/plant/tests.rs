//! Planting in a tube whose blur, noise and wall are known.

use super::*;
use crate::volume::Grid;
use draft::{Draft, Part};
use glam::Vec3Swizzles;
use rand::SeedableRng;
use std::f64::consts::PI;
use std::sync::LazyLock;

const RADIUS_MM: f64 = 17.0;
const LENGTH_MM: f64 = 420.0;
const BLUR_MM: DVec3 = DVec3::new(0.6, 0.6, 0.9);
const NOISE_HU: f64 = 20.0;
const WALL_HU: f64 = 40.0;
/// Fluid fills the tube behind this y.
const LEVEL_MM: f64 = 5.0;
/// The middle of a pocket of gas that a wall of 2.5 mm parts from the tube.
const POCKET: DVec3 = DVec3::new(RADIUS_MM + 2.5 + 4.0, 0.0, 200.0);

/// A closed tube along z with tagged fluid in it.
static SCAN: LazyLock<Volume> = LazyLock::new(|| {
    let grid = Grid::axis_aligned(
        [90, 90, LENGTH_MM as usize + 20],
        DVec3::new(0.8, 0.8, 1.0),
        DVec3::new(-35.7, -35.7, -10.0),
    );
    // A close fit to the Gaussian's integral.
    let inside = |sigmas: f64| 1.0 / (1.0 + (-1.6 * sigmas - 0.07 * sigmas.powi(3)).exp());
    let mut random = ChaCha8Rng::seed_from_u64(1);
    let hu = |at: DVec3| {
        let ends = inside(at.z.min(LENGTH_MM - at.z) / BLUR_MM.z);
        let lumen = inside((RADIUS_MM - at.xy().length()) / BLUR_MM.x) * ends;
        let content_hu = -1000.0 + 1600.0 * inside((at.y - LEVEL_MM) / BLUR_MM.y);
        let pocket = inside((4.0 - at.distance(POCKET)) / BLUR_MM.x);
        let noise_hu = NOISE_HU * 3f64.sqrt() * random.random_range(-1.0..1.0);
        (WALL_HU + lumen * (content_hu - WALL_HU) + pocket * (-1000.0 - WALL_HU) + noise_hu).round() as i16
    };
    Volume::new(grid, (0..grid.len()).map(|index| grid.position(grid.voxel(index))).map(hu).collect::<Vec<_>>())
});

static PLANTED: LazyLock<Planted> = LazyLock::new(|| planted(Order { seed: 0, polyps: 6, masses: 2 }));

fn planted(order: Order) -> Planted {
    plant(&SCAN, &[], order, &Progress::default()).unwrap()
}

fn position(index: usize) -> DVec3 {
    SCAN.grid.position(SCAN.grid.voxel(index))
}

#[track_caller]
fn assert_near(value: f64, expected: f64, tolerance: f64) {
    assert!((value - expected).abs() <= tolerance, "{value} is not within {tolerance} of {expected}");
}

#[test]
fn every_kind_is_planted_and_its_labels_measure_what_the_truth_says() {
    use Shape::*;
    let shapes: Vec<Shape> = PLANTED.lesions.iter().map(|lesion| lesion.shape).collect();
    assert_eq!(shapes, [Mass, Annular, Sessile, Stalked, Flat, Sessile, Sessile, Sessile]);
    assert!(PLANTED.lesions[5].submerged && (0.2..=0.8).contains(&PLANTED.lesions[7].in_fluid));
    let labels = PLANTED.labels();
    for lesion in PLANTED.lesions.iter().filter(|lesion| lesion.shape != Stalked) {
        let voxels = Region::above(&labels, 9.5).filter(|index| labels.value(index) == f32::from(lesion.label));
        let skin: Vec<DVec3> =
            voxels.without(&voxels.eroded([1; 3])).indices().step_by(1 + voxels.len() / 8000).map(position).collect();
        let widest_mm = skin.iter().flat_map(|a| skin.iter().map(|&b| a.distance(b))).fold(0.0, f64::max);
        // Voxel centres fall short of the surface.
        assert_near(widest_mm, lesion.diameter_mm - 0.4, 0.7);
        assert_near(1000.0 * voxels.ml(&SCAN.grid) / lesion.volume_mm3, 1.0, 0.15);
    }
}

#[test]
fn the_blur_and_the_noise_are_the_scans() {
    assert!(PLANTED.blur_mm.abs_diff_eq(BLUR_MM, 0.08), "{}", PLANTED.blur_mm);
    let labels = PLANTED.labels();
    let ring = Region::above(&labels, 10.5).filter(|index| labels.value(index) == 11.0);
    let core: Vec<f64> = ring.eroded([3; 3]).indices().map(|index| PLANTED.ct.value(index).into()).collect();
    let mean_hu = core.iter().sum::<f64>() / core.len() as f64;
    assert!((25.0..80.0).contains(&mean_hu), "{mean_hu}");
    let variance = core.iter().map(|hu| (hu - mean_hu).powi(2)).sum::<f64>() / core.len() as f64;
    assert_near(variance.sqrt(), NOISE_HU, 2.0);
}

#[test]
fn nothing_beyond_the_wall_changes_and_no_seam_is_left() {
    let changed = (0..SCAN.grid.len()).filter(|&index| PLANTED.ct.value(index) != SCAN.value(index));
    assert!(changed.map(position).all(|at| at.xy().length() < RADIUS_MM + 3.5 * BLUR_MM.x));
    let ring = &PLANTED.lesions[1];
    let under_ring = (0..SCAN.grid.len()).filter(|&index| {
        let at = position(index);
        (at.z - ring.position.z).abs() < 10.0 && (at.xy().length() - RADIUS_MM).abs() < 1.5 && at.x < 0.0
    });
    for index in under_ring {
        let hu = f64::from(PLANTED.ct.value(index));
        assert!((hu - WALL_HU).abs() < 6.0 * NOISE_HU, "{hu} HU at {}", position(index));
    }
}

#[test]
fn a_ball_adds_its_own_volume_of_tissue_and_stops_at_the_wall() {
    let colon = path::analyse(&SCAN, &[], &Settings::default(), &Progress::default()).unwrap();
    let host = Host::new(&SCAN, &SCAN, &colon, -500.0);
    // A free ball, and one on the wall that reaches into the pocket.
    for (centre, radius_mm) in [(DVec3::new(0.0, -6.0, 100.0), 4.0), (DVec3::new(RADIUS_MM, -3.0, 200.0), 5.5)] {
        let draft = Draft {
            kind: Kind::Sessile,
            distance_mm: 0.0,
            centre,
            reach_mm: radius_mm,
            anchor: centre - 2.0 * DVec3::X,
            probes: Vec::new(),
            solid: Box::new(move |at| (at.distance(centre) <= radius_mm).then_some(Part::Body)),
        };
        let cast = Cast::new(&host, draft).unwrap();
        let shares = cast.shares(&host, BLUR_MM);
        assert_near(cast.diameter_mm, 2.0 * radius_mm, 0.3);
        assert!(shares.iter().all(|&(index, _)| position(index).distance(POCKET) > 4.0));
        if centre.x == 0.0 {
            let added_mm3 = shares.iter().map(|(_, share)| share).sum::<f64>() * SCAN.grid.voxel_mm3();
            assert_near(added_mm3 / (4.0 / 3.0 * PI * radius_mm.powi(3)), 1.0, 0.02);
        }
    }
}

#[test]
fn the_seed_decides_the_voxels() {
    let [one, again, other] = [1, 1, 2].map(|seed| planted(Order { seed, polyps: 1, masses: 0 }));
    assert!(one.ct.voxels() == again.ct.voxels() && one.ct.voxels() != other.ct.voxels());
}

#[test]
fn what_has_no_room_is_counted_in_a_warning() {
    assert_eq!(PLANTED.warnings, Vec::<String>::new());
    let warnings = shortfalls(Order { seed: 0, polyps: 6, masses: 5 }, &PLANTED.lesions);
    assert_eq!(warnings, ["the colon has room for only 2 of 5 masses"]);
}
