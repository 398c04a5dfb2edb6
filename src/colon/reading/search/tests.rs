//! Masses and the valve, in straight colons that are painted from signed distances.

use super::{detect, measure_at};
use crate::colon::path::{self, Flight, Settings};
use crate::colon::reading::{Finding, Morphology, Wall, outline, valve};
use crate::progress::Progress;
use crate::volume::{Grid, Volume};
use glam::{DVec3, FloatExt, Vec3Swizzles};
use std::f64::consts::PI;
use std::sync::Arc;

const RADIUS_MM: f64 = 20.0;
const WALL_MM: f64 = 2.0;
const FAT_HU: f64 = -100.0;
const SOFT_HU: f64 = 40.0;
const GAS_HU: f64 = -1000.0;
const MIDDLE: DVec3 = DVec3::new(0.0, 0.0, 110.0);
const FOOT: DVec3 = DVec3::new(0.0, RADIUS_MM, MIDDLE.z);

/// `hu` painted over `under` where a signed distance is negative, with a scanner's blur.
fn paint(under: f64, hu: f64, distance_mm: f64) -> f64 {
    under.lerp(hu, (0.5 - distance_mm / 2.0).clamp(0.0, 1.0))
}

/// The signed distance to the lumen of a colon along z with round ends.
fn lumen_mm(at: DVec3, length_mm: f64) -> f64 {
    at.distance(DVec3::Z * at.z.clamp(30.0, length_mm - 30.0)) - RADIUS_MM
}

/// A colon in fat, with soft tissue in its lumen where `tissue_mm` is negative.
fn colon_hu(lumen_mm: f64, tissue_mm: f64) -> f64 {
    paint(paint(FAT_HU, SOFT_HU, lumen_mm - WALL_MM), GAS_HU, lumen_mm.max(-tissue_mm))
}

struct Read {
    wall: Wall,
    flight: Flight,
}

impl Read {
    fn new(scan: Volume, settings: &Settings) -> Self {
        let (scan, progress) = (Arc::new(scan), Progress::default());
        let colon = path::analyse(&scan, &[], settings, &progress).unwrap();
        Self { wall: Wall::new(&scan, &colon, settings, &progress).unwrap(), flight: Flight::new(&colon.centerline) }
    }

    fn painted(length_mm: f64, hu: impl Fn(DVec3) -> f64 + Sync) -> Self {
        let grid = Grid::axis_aligned([80, 80, length_mm as usize], DVec3::ONE, DVec3::new(-39.5, -39.5, 0.0));
        Self::new(Volume::from_fn(grid, |at| hu(at) as f32), &Settings::default())
    }

    fn with(tissue_mm: impl Fn(DVec3) -> f64 + Sync) -> Self {
        Self::painted(220.0, |at| colon_hu(lumen_mm(at, 220.0), tissue_mm(at)))
    }

    fn findings(&self) -> Vec<Finding> {
        detect(&self.wall, &self.flight, &Progress::default()).unwrap()
    }

    #[track_caller]
    fn only(&self, morphology: Morphology, diameter_mm: f64) -> Finding {
        let findings = self.findings();
        let [mass] = &findings[..] else { panic!("{findings:#?}") };
        assert_eq!((mass.morphology, mass.note.as_str()), (Some(morphology), ""));
        assert!((mass.diameter_mm / diameter_mm - 1.0).abs() < 0.12, "{mass:?}");
        mass.clone()
    }

    fn tinted(&self, finding: &Finding) -> Vec<DVec3> {
        outline::surface_of(&self.wall, finding).into_iter().map(|at| self.wall.positions[at].as_dvec3()).collect()
    }
}

#[test]
fn a_ball_on_the_wall_is_one_mass_to_the_search_a_click_and_the_tint() {
    let colon = Read::with(|at| at.distance(FOOT) - 18.0);
    let mass = colon.only(Morphology::Mass, 36.0);
    // The centroid of a hemisphere is three eighths of the radius up, and the curved wall cuts off its rim.
    assert!(mass.position.distance(FOOT - DVec3::Y * 8.0) < 2.0, "{mass:?}");
    assert!((mass.mean_hu.unwrap() - SOFT_HU).abs() < 5.0);
    let clicked = measure_at(&colon.wall, &colon.flight, FOOT - DVec3::Y * 18.0).unwrap();
    assert!(clicked.manual && clicked.position.distance(mass.position) < 1.0, "{clicked:?}");
    let tinted = colon.tinted(&mass);
    assert!(tinted.iter().all(|at| at.distance(FOOT) < 22.0));
    let on_ball = colon.wall.positions.iter().filter(|at| at.as_dvec3().distance(FOOT) < 18.3).count();
    assert!(tinted.len() as f64 > 0.9 * on_ball as f64, "{} of {on_ball}", tinted.len());
}

#[test]
fn a_saddle_under_tagged_fluid_is_a_mass() {
    let saddle_mm = |at: DVec3| (RADIUS_MM - 9.0 - at.xy().length()).max(at.distance(FOOT) - 19.0);
    let colon = Read::painted(220.0, |at| {
        let filling_hu = paint(GAS_HU, 600.0, -at.y);
        let lumen_mm = lumen_mm(at, 220.0);
        paint(paint(FAT_HU, SOFT_HU, lumen_mm - WALL_MM), filling_hu, lumen_mm.max(-saddle_mm(at)))
    });
    assert!(colon.only(Morphology::Mass, 38.0).position.distance(FOOT) < 8.0);
}

#[test]
fn a_ring_is_annular_whether_open_or_shut_and_is_seen_from_before_it() {
    for (channel_mm, is_shut) in [(4.0, false), (-5.0, true)] {
        let colon = Read::with(|at| ((at.z - MIDDLE.z).abs() - 18.0).max(channel_mm - at.xy().length()));
        let ring = colon.only(Morphology::Annular, 36f64.hypot(2.0 * RADIUS_MM));
        assert_eq!(colon.flight.gap_at(ring.distance_mm).is_some(), is_shut);
        assert!(ring.position.distance(MIDDLE) < 2.0 && ring.eye.z < MIDDLE.z - 30.0, "{ring:?}");
        assert!((ring.volume_mm3 / (PI * RADIUS_MM.powi(2) * 36.0) - 1.0).abs() < 0.2, "{ring:?}");
        let heights: Vec<f64> = colon.tinted(&ring).iter().map(|at| at.z - MIDDLE.z).collect();
        assert!(heights.iter().all(|z| z.abs() < 22.0));
        assert!(heights.iter().any(|&z| z < -17.0) && heights.iter().any(|&z| z > 17.0));
    }
}

#[test]
fn a_collapse_to_a_cord_is_no_mass_even_where_it_ends_bluntly() {
    for taper_mm in [30.0, 10.0] {
        let colon = Read::painted(320.0, |at| {
            let along_mm = (at.z - 160.0).abs();
            let shrunk_mm = (RADIUS_MM + 2.0) * (1.0 - (along_mm - 15.0) / taper_mm).clamp(0.0, 1.0);
            let cord_hu = paint(FAT_HU, SOFT_HU, (at.xy().length() - 7.5).max(along_mm - 50.0));
            let lumen_mm = lumen_mm(at, 320.0) + shrunk_mm;
            paint(paint(cord_hu, SOFT_HU, lumen_mm - WALL_MM), GAS_HU, lumen_mm)
        });
        assert!(colon.flight.gap_at(160.0 - 30.0).is_some());
        assert_eq!(colon.findings(), []);
    }
}

#[test]
fn an_organ_that_presses_on_the_colon_and_a_thick_fold_are_no_masses() {
    let organ_mm = |at: DVec3| at.distance(FOOT + DVec3::Y * 44.0) - 50.0;
    let fold_mm = |at: DVec3| ((at.z - 60.0).abs() - 3.0).max(10.0 - at.xy().length());
    let colon = Read::painted(220.0, |at| paint(colon_hu(lumen_mm(at, 220.0), fold_mm(at)), SOFT_HU, organ_mm(at)));
    assert!(colon.findings().iter().all(|finding| finding.diameter_mm < 24.0), "{:#?}", colon.findings());
}

/// A long colon with a lip of some value 50 mm from its end, and a polyp beside that.
fn caecum(lip_hu: f64) -> (Read, [DVec3; 2]) {
    let [lip, polyp] = [DVec3::new(0.0, 12.0, 440.0), DVec3::new(0.0, RADIUS_MM, 455.0)];
    let colon = Read::painted(500.0, |at| {
        let lip_mm = (((at - lip) / DVec3::new(12.0, 11.0, 5.5)).length() - 1.0) * 5.5;
        paint(colon_hu(lumen_mm(at, 500.0), at.distance(polyp) - 5.0), lip_hu, lip_mm)
    });
    (colon, [lip, polyp])
}

#[test]
fn a_fatty_lip_is_the_valve_and_a_polyp_beside_it_is_still_found() {
    let (colon, [lip, polyp]) = caecum(-50.0);
    assert!(valve(&colon.wall, &colon.flight).unwrap().position.distance(lip) < 5.0);
    let findings = colon.findings();
    assert!(findings.len() == 1 && findings[0].position.distance(polyp) < 5.0, "{findings:#?}");
}

#[test]
fn soft_tissue_in_the_caecum_is_never_the_valve() {
    let (colon, [lump, _]) = caecum(30.0);
    assert_eq!(valve(&colon.wall, &colon.flight), None);
    assert!(colon.findings().iter().any(|finding| finding.position.distance(lump) < 12.0));
}

#[test]
#[ignore = "needs the real scans"]
fn the_real_valve_is_located_and_not_marked_and_there_is_no_mass() {
    let series = crate::io::open(crate::real_scans::colonography(), &Default::default(), &Progress::default());
    let colon = Read::new(series.unwrap().into_volume(), &Settings::default());
    // The place is model-labelled.
    let labelled = DVec3::new(-40.0, -98.0, -292.0);
    assert!(valve(&colon.wall, &colon.flight).unwrap().position.distance(labelled) < 10.0);
    let findings = colon.findings();
    assert!(findings.iter().all(|it| it.position.distance(labelled) > 15.0 && it.diameter_mm < 25.0), "{findings:#?}");
}
