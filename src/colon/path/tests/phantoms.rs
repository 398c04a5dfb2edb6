//! Whole colons: the generated ones, and the real one.

use super::*;
use crate::colon::phantom::{Spec, Stretch, generate};

/// Checks the centerline of a coarse phantom with some collapsed stretches, given as shares of its length.
fn check(seed: u64, collapsed: &[(f64, f64)], mirrored: bool) {
    let mut spec =
        Spec { spacing_mm: at(1.6, 1.6, 2.0), noise_hu: 30.0, rectal_tube: seed % 2 == 1, ..Spec::seeded(seed) };
    if mirrored {
        spec.path.iter_mut().for_each(|point| point.position.x *= -1.0);
    }
    let length_mm = spec.axis().last().unwrap().distance_mm;
    spec.collapsed =
        collapsed.iter().map(|(from, to)| Stretch { from_mm: from * length_mm, to_mm: to * length_mm }).collect();
    let phantom = generate(&spec, &Progress::default()).unwrap();
    let axis: Vec<DVec3> = phantom.axis.iter().map(|point| point.position).collect();
    let colon = find(&phantom.ct);
    assert_ends(&colon, axis[0], axis[axis.len() - 1], 12.0);
    assert!(mean_error_mm(&colon, &axis) < 1.5, "seed {seed}: {} mm", mean_error_mm(&colon, &axis));
    assert_eq!(colon.centerline.gaps.len(), collapsed.len(), "seed {seed}");
    let places: Vec<usize> =
        colon.pieces.iter().filter(|piece| piece.used).map(|piece| curve::nearest(&axis, piece.point)).collect();
    assert!(places.is_sorted(), "seed {seed}");
    assert_flies_well(&colon);
}

#[test]
fn whole_colons_are_followed_from_rectum_to_caecum() {
    check(11, &[], false);
    check(12, &[], true);
}

#[test]
fn each_collapsed_stretch_is_one_gap() {
    check(13, &[(0.12, 0.17)], true);
    check(14, &[(0.55, 0.6)], false);
    check(15, &[(0.85, 0.89)], false);
}

#[test]
fn a_long_collapse_of_the_sigmoid_does_not_send_the_path_to_the_caecum() {
    check(3, &[(0.12, 0.225), (0.645, 0.67), (0.85, 0.895)], false);
}

#[test]
#[ignore = "needs the real scans"]
fn the_real_colon_is_flown_in_anatomical_order() {
    let progress = Progress::default();
    let series = crate::io::open(crate::real_scans::colonography(), &Default::default(), &progress).unwrap();
    let volume = &series.frames[0];
    let colon = analyse(volume, &series.unscanned, &Settings::default(), &progress).unwrap();
    // Rectum to descending colon, splenic flexure, transverse, ascending: SciPy's labels of the voxels below -800 HU.
    let used: Vec<f64> = colon.pieces.iter().filter(|piece| piece.used).map(|piece| piece.ml).collect();
    assert!(
        used.len() == 4 && used.iter().zip([295.0, 70.0, 65.0, 355.0]).all(|(a, b)| (a - b).abs() < 3.0),
        "{used:?}"
    );
    assert_ends(&colon, at(38.0, 5.0, -440.0), at(-32.0, -95.0, -342.0), 15.0);
    assert!(colon.centerline.gaps.iter().all(|gap| gap.cause == GapCause::Unscanned));
    assert_flies_well(&colon);
    // A rib presses on the splenic flexure, and the table is as dense and level as fluid.
    let gas_ml = |volume: &Volume| Region::below(volume, -500.0).ml(&volume.grid);
    let changed = colon.cleansed.as_deref().map_or(0.0, |cleansed| gas_ml(cleansed) - gas_ml(volume));
    let tube_ml = colon.catheter.as_ref().unwrap().region(&volume.grid).ml(&volume.grid);
    assert!((-tube_ml..2.0).contains(&changed), "{changed} ml cleansed in a scan with no fluid");
    assert_eq!(unscanned::interpolated_slices(volume), series.unscanned);

    // Without the slices above the first missing one, both flexures are outside the scan.
    let grid = Grid::new([512, 512, series.unscanned[0].start], *volume.grid.patient_from_voxel());
    let lower = find(&Volume::new(grid, (0..grid.len()).map(|index| volume.value(index) as i16).collect::<Vec<_>>()));
    assert_ends(&lower, at(38.0, 5.0, -440.0), at(-32.0, -95.0, -342.0), 15.0);
    assert_eq!(lower.centerline.gaps.len(), 2);
}

#[test]
#[ignore = "needs the real scans"]
fn no_colon_is_invented_in_a_head_or_in_the_blanket_under_a_thigh() {
    for name in ["formats/dcm_qa_ct/ge_tilt_uneven", "formats/ibsi_sts/ct"] {
        let series = crate::io::open(&crate::real_scans::path(name), &Default::default(), &Progress::default());
        let outcome = run(&series.unwrap().into_volume(), &Settings::default());
        assert!(matches!(outcome, Err(PathError::NoColon(_))), "{name}");
    }
}
