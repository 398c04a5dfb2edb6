//! How DICOM files become volumes.

use super::dicom_file::*;
use super::*;
use dicom_dictionary_std::tags;
use glam::{DMat3, dvec3};
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

/// Axial slices 2 mm apart, numbered against their order.
fn stack(slices: Range<i32>) -> impl Iterator<Item = File> + Clone {
    slices.map(|n| File::axial(f64::from(2 * n)).numbers(tags::INSTANCE_NUMBER, &[f64::from(9999 - n)]))
}

fn in_series(files: impl Iterator<Item = File>, uid: &'static str, name: &'static str) -> impl Iterator<Item = File> {
    files.map(move |file| file.text(tags::SERIES_INSTANCE_UID, uid).text(tags::SERIES_DESCRIPTION, name))
}

fn slice_counts(files: impl IntoIterator<Item = File>) -> Vec<usize> {
    list(folder_of(files).path(), &Progress::default()).unwrap().iter().map(|entry| entry.size[2]).collect()
}

#[test]
fn values_stay_in_their_place_for_any_orientation_tilt_spacing_and_rescale() {
    let mut rng = ChaCha8Rng::seed_from_u64(1);
    for case in 0..48 {
        let [is_tilted, is_uneven, is_rescaled] = [1, 2, 4].map(|bit| case & bit != 0);
        let [a, b, c] = rng.random::<[f64; 3]>().map(|turn| turn * 7.0);
        let turn = DMat3::from_euler(glam::EulerRot::XYZ, a, b, c);
        let (axes, mut mm) = ([turn.x_axis, turn.y_axis], 0.0);
        let lean = turn * dvec3(0.0, if is_tilted { rng.random_range(0.1..0.6) } else { 0.0 }, -1.0);
        let slice = |n: i32| {
            mm += if is_uneven { f64::from(rng.random_range(1..5)) } else { 2.5 };
            let (slope, intercept) = if is_rescaled { (0.5 / f64::from(n), f64::from(-9 * n)) } else { (1.0, -1024.0) };
            File::slice(lean * mm, axes)
                .numbers(tags::RESCALE_SLOPE, &[slope])
                .numbers(tags::RESCALE_INTERCEPT, &[intercept])
                .pixels(plane(lean * mm, axes).map(|value| (value - intercept) / slope))
        };
        let volume = opened((1..8).map(slice)).into_volume();
        assert_holds_field(&volume, 0.0);
        assert!(volume.grid.size[2] >= 7 && is_sheared(&volume.grid) == is_tilted, "case {case}");
        let straight = straighten(&volume).unwrap();
        let centre = volume.grid.position([4, 3, 3]);
        assert!(
            !is_sheared(&straight.grid) && (f64::from(straight.sample(centre).unwrap()) - field(centre)).abs() < 2.0
        );
    }
}

#[test]
fn missing_slices_are_interpolated_and_reported() {
    let series = opened(stack(0..6).chain(stack(9..14)));
    assert_holds_field(&series.frames[0], 0.0);
    assert_eq!(series.unscanned, [Range { start: 6, end: 9 }]);
    assert_mentions(&series.warnings.concat(), "3 slice(s) were interpolated");
}

#[test]
fn nested_folders_archives_and_one_file_give_the_series_despite_strays_and_copies() {
    let names = (0..).map(|n| format!("étude 1/{}/IM{n}", if n < 5 { "a" } else { "copy" }));
    let mut members: Vec<_> = names.zip(stack(0..5).chain(stack(1..3)).map(|file| file.bytes())).collect();
    for (name, bytes) in [("README.txt", &b"text"[..]), ("étude 1/a/._IM0.dcm", &[0, 5, 22, 7]), ("empty", &[])] {
        members.push((name.to_owned(), bytes.to_vec()));
    }
    let folder = tempfile::tempdir().unwrap();
    for (name, bytes) in members.iter().chain([&("all.zip".to_owned(), zipped(members.clone()))]) {
        crate::files::write(&folder.path().join(name), bytes).unwrap();
    }
    for (path, warnings) in [("", 1), ("all.zip", 1), ("étude 1/a/IM3", 0)] {
        let series = open_default(&folder.path().join(path)).unwrap();
        assert_eq!((series.frames.len(), series.frames[0].grid.size[2], series.warnings.len()), (1, 5, warnings));
        assert_holds_field(&series.frames[0], 0.0);
    }
}

#[test]
fn a_localizer_is_never_the_default_and_any_series_can_be_chosen() {
    let tagged = stack(0..20).map(|file| file.text(tags::IMAGE_TYPE, "ORIGINAL\\PRIMARY\\LOCALIZER"));
    let files = in_series(tagged, "1.1", "Plan").chain(in_series(stack(0..18), "1.2", "AAHead_Scout"));
    let folder = folder_of(files.chain(in_series(stack(0..3), "1.3", "Thorax")));
    let choose = |series: Option<&str>| {
        let options = OpenOptions { series: series.map(str::to_owned), ..OpenOptions::default() };
        open(folder.path(), &options, &Progress::default()).map(|series| series.description)
    };
    for (choice, name) in [(None, "Thorax"), (Some("2"), "Plan"), (Some("1.2"), "AAHead_Scout"), (Some("plan"), "Plan")]
    {
        assert_eq!(choose(choice).unwrap(), name);
    }
    assert_mentions(&choose(Some("4")).unwrap_err().to_string(), "the choices are 1 (Thorax), 2 (Plan)");
}

#[test]
fn series_of_one_description_are_told_apart_and_the_anatomy_is_the_default() {
    let of_kind = |kind: &'static str| {
        let files = in_series(stack(0..3), "1.1", "B0").map(|file| file.text(tags::MODALITY, "MR"));
        files.map(move |file| file.text(tags::IMAGE_TYPE, &format!("ORIGINAL\\PRIMARY\\{kind}")))
    };
    let files = of_kind("B0 MAP\\B0\\UNSPECIFIED").chain(of_kind("M_FFE\\M\\FFE")).chain(of_kind("PHASE MAP\\P\\FFE"));
    let files: Vec<_> = files.collect();
    assert_eq!(descriptions(files.clone()), ["B0 (magnitude)", "B0 (field map)", "B0 (phase)"]);
    let folder = folder_of(files);
    for (choice, name) in [("b0", "B0 (magnitude)"), ("B0 (phase)", "B0 (phase)"), ("1.1", "B0 (field map)")] {
        let options = OpenOptions { series: Some(choice.to_owned()), ..OpenOptions::default() };
        assert_eq!(open(folder.path(), &options, &Progress::default()).unwrap().description, name);
    }
    let of_ge = |part: u16| of_kind("OTHER").map(move |file| file.short(dicom_core::Tag(0x43, 0x102F), part));
    assert_eq!(descriptions(of_ge(1).chain(of_ge(0))), ["B0 (magnitude)", "B0 (phase)"]);
    let twice = in_series(stack(0..3), "1.1", "CT").chain(in_series(stack(0..3), "1.2", "CT"));
    assert_eq!(descriptions(twice), ["CT (1 of 2)", "CT (2 of 2)"]);
}

#[test]
fn one_uid_is_split_by_geometry() {
    let sagittal = (0..3).map(|n| File::slice(DVec3::X * f64::from(n), [DVec3::Y, DVec3::NEG_Z]));
    assert_eq!(slice_counts(stack(0..5).chain(sagittal)), [5, 3]);
    let beside = (0..4).map(|n| File::slice(dvec3(90.0, 4.0, f64::from(2 * n + 1)), AXIAL));
    assert_eq!(slice_counts(stack(0..5).chain(beside)), [5, 4]);
    let finer = stack(5..8).map(|file| file.numbers(tags::PIXEL_SPACING, &[1.0, 1.0]));
    assert_eq!(slice_counts(stack(0..5).chain(finer)), [5, 3]);
}

#[test]
fn different_uids_are_joined_only_when_they_are_one_scan() {
    let each_its_own = stack(0..6).zip(1..).map(|(file, n)| file.text(tags::SERIES_INSTANCE_UID, &format!("1.{n}")));
    assert_eq!(slice_counts(each_its_own), [6]);
    let with = |other: Range<i32>, name| {
        slice_counts(in_series(stack(0..5), "1.1", "CT").chain(in_series(stack(other), "1.2", name)))
    };
    assert_eq!(with(5..9, "CT"), [9]);
    assert_eq!(with(0..4, "CT"), [5, 4]);
    assert_eq!(with(20..24, "CT"), [5, 4]);
    assert_eq!(with(5..9, "Late phase"), [5, 4]);
}

#[test]
fn repeated_positions_become_frames_in_their_order() {
    for tag in [tags::TEMPORAL_POSITION_IDENTIFIER, tags::ACQUISITION_NUMBER, tags::ECHO_NUMBERS, tags::INSTANCE_NUMBER]
    {
        let slice = |n: i32| {
            let (z, time) = (f64::from(n / 3), f64::from(2 - n % 3));
            let pixels = plane(dvec3(-8.0, 4.0, z), AXIAL).map(|value| value + 100.0 * time);
            File::axial(z).numbers(tag, &[time + 1.0]).pixels(pixels)
        };
        let frames = opened((0..12).map(slice)).frames;
        assert_eq!((frames.len(), frames[0].grid.size[2]), (3, 4));
        (0..).zip(&frames).for_each(|(time, frame)| assert_holds_field(frame, 100.0 * f64::from(time)));
    }
}

#[test]
fn a_truncated_slice_refuses_its_own_series_by_name_and_no_other() {
    let folder = folder_of(stack(0..5));
    let cut = |file: File| {
        let bytes = file.bytes();
        std::fs::write(folder.path().join("cut"), &bytes[..bytes.len() - 30]).unwrap();
    };
    cut(File::axial(10.0));
    assert_mentions(&refusal(folder.path()), "cut: the file is cut short");
    cut(File::axial(10.0).text(tags::SERIES_INSTANCE_UID, "1.9"));
    assert_mentions(&open_default(folder.path()).unwrap().warnings.concat(), "left out: cannot read");
}

#[test]
fn a_truncated_slice_refuses_a_joined_series_under_any_of_its_uids() {
    let folder = folder_of(in_series(stack(0..5), "1.1", "CT").chain(in_series(stack(5..9), "1.2", "CT")));
    let bytes = File::axial(18.0).text(tags::SERIES_INSTANCE_UID, "1.2").bytes();
    std::fs::write(folder.path().join("cut"), &bytes[..bytes.len() - 30]).unwrap();
    assert_mentions(&refusal(folder.path()), "cut: the file is cut short");
}

#[test]
fn gzipped_slices_are_read_inside_an_archive() {
    let members = stack(0..4).zip(0..).map(|(file, n)| match n {
        0 | 1 => (format!("{n}.dcm"), file.bytes()),
        _ => (format!("{n}.dcm.gz"), gzipped(&file.bytes())),
    });
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("a.zip"), zipped(members)).unwrap();
    let volume = open_default(&folder.path().join("a.zip")).unwrap().into_volume();
    assert_eq!(volume.grid.size[2], 4);
    assert_holds_field(&volume, 0.0);
}

#[test]
fn five_thousand_slices_make_one_volume() {
    let slice = |n: i32| File::axial(f64::from(n) * 0.3);
    let volume = opened((0..5000).map(slice)).into_volume();
    assert_eq!(volume.grid.size[2], 5000);
    assert_holds_field(&volume, 0.0);
}

#[test]
fn reading_can_be_cancelled() {
    let progress = Progress::default();
    progress.cancel();
    let outcome = open(folder_of(stack(0..2)).path(), &OpenOptions::default(), &progress);
    assert!(matches!(outcome, Err(ReadError::Cancelled(_))));
}
