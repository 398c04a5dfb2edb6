//! Slicer's segmentations, RT structure sets, and the names and colours of segments.

use super::dicom_file::{File, SIZE};
use super::headers::{Files, opened};
use super::*;
use crate::volume::{Modality, Segment};
use dicom_core::{PrimitiveValue, VR};
use dicom_dictionary_std::{tags, uids};
use glam::{DVec2, dvec2, dvec3};

/// A row of six voxels in each layer.
fn seg_nrrd(layers: &[[u8; 6]], keys: &str) -> Files {
    let header = format!(
        "NRRD0004\ntype: uchar\ndimension: 4\nspace: LPS\nsizes: {} 6 1 1\nencoding: raw\n\
        space directions: none (1,0,0) (0,1,0) (0,0,1)\nkinds: list domain domain domain\n{keys}\n",
        layers.len()
    );
    let voxels = (0..6).flat_map(|x| layers.iter().map(move |layer| layer[x]));
    vec![("a.seg.nrrd", header.bytes().chain(voxels).collect())]
}

fn keys(segments: &[(&str, usize, u8)]) -> String {
    let lines = segments.iter().enumerate().map(|(n, (name, layer, value))| {
        format!("Segment{n}_Name:={name}\nSegment{n}_Layer:={layer}\nSegment{n}_LabelValue:={value}\n")
    });
    lines.collect::<String>() + "Segment0_Color:=1 0.5 0\n"
}

fn layered() -> Files {
    seg_nrrd(&[[1, 1, 1, 0, 0, 2], [0, 0, 1, 1, 0, 0]], &keys(&[("Liver", 0, 1), ("Tumour", 1, 1), ("Node", 0, 2)]))
}

fn names(mask: &Volume) -> Vec<(u32, &str)> {
    mask.segments.iter().map(|segment| (segment.label, &*segment.name)).collect()
}

pub fn samples() -> Vec<Files> {
    let set = structure_set([(3, "GTV", vec![rectangle(dvec2(0.5, 0.5), dvec2(3.5, 2.5), 2.0)])]);
    vec![
        layered(),
        vec![("study/ct/rs", set.bytes()), ("study/ct/a", slice(0.0).bytes()), ("study/ct/b", slice(2.0).bytes())],
    ]
}

#[test]
fn layers_become_one_mask_whose_names_and_colours_survive_a_round_trip() {
    let series = opened(&layered()).unwrap();
    assert_eq!(series.warnings, ["segments overlap in 1 voxel(s), where the higher number is kept"]);
    let [mask] = &series.frames[..] else { panic!("not one frame") };
    assert_eq!((values(mask), mask.modality), (vec![1.0, 1.0, 2.0, 2.0, 0.0, 3.0], Modality::Mask));
    assert_eq!(names(mask), [(1, "Liver"), (2, "Tumour"), (3, "Node")]);
    assert_eq!([mask.segments[0].colour, mask.segments[1].colour], [Some([1.0, 0.5, 0.0]), None]);
    let folder = tempfile::tempdir().unwrap();
    write(&folder.path().join("b.nrrd"), mask).unwrap();
    let back = open_default(&folder.path().join("b.nrrd")).unwrap().into_volume();
    assert_eq!((values(&back), &back.segments), (values(mask), &mask.segments));
}

#[test]
fn one_layer_keeps_its_values_and_old_files_have_a_layer_for_each_segment() {
    let mask = opened(&seg_nrrd(&[[0, 7, 7, 0, 4, 0]], &keys(&[("A", 0, 7), ("B", 0, 4)]))).unwrap().into_volume();
    assert_eq!((values(&mask), names(&mask)), (vec![0.0, 7.0, 7.0, 0.0, 4.0, 0.0], vec![(7, "A"), (4, "B")]));
    let old = seg_nrrd(&[[1, 0, 0, 0, 0, 0], [0, 255, 0, 0, 0, 0]], "Segment0_ID:=A\nSegment1_ID:=B\n");
    assert_eq!(values(&opened(&old).unwrap().into_volume())[..3], [1.0, 2.0, 0.0]);
    let astray = opened(&seg_nrrd(&[[0; 6]; 2], &keys(&[("A", 2, 1)]))).map(drop).unwrap_err();
    assert_mentions(&astray.to_string(), "layer 2");
}

#[test]
fn a_segment_within_a_later_one_still_shows_and_a_hidden_one_is_named() {
    let layers = [[0, 0, 1, 0, 0, 0], [0, 1, 1, 1, 0, 0], [1, 1, 1, 1, 1, 0], [1, 1, 1, 1, 1, 0]];
    let series =
        opened(&seg_nrrd(&layers, &keys(&[("GTV", 0, 1), ("PTV", 1, 1), ("Skin", 2, 1), ("Body", 3, 1)]))).unwrap();
    assert_eq!(values(&series.frames[0]), [4.0, 2.0, 1.0, 2.0, 4.0, 0.0]);
    assert_mentions(&series.warnings[1], "3 (Skin) is wholly hidden");
}

#[test]
fn a_dicom_segmentation_has_its_names_and_colours() {
    // sRGB (0.8, 0.4, 0.2) in the CIELab of scikit-image.
    let lab = PrimitiveValue::U16([35808, 42381, 44750][..].into());
    let item = File::item().short(tags::SEGMENT_NUMBER, 2).text(tags::SEGMENT_LABEL, "Liver");
    let item = item.put(tags::RECOMMENDED_DISPLAY_CIE_LAB_VALUE, VR::US, lab);
    let mask =
        super::dicom_pixels::segmentation().sequence(tags::SEGMENT_SEQUENCE, [item]).open().unwrap().into_volume();
    assert_eq!(names(&mask), [(2, "Liver")]);
    assert!(glam::Vec3::from(mask.segments[0].colour.unwrap()).distance([0.8, 0.4, 0.2].into()) < 1e-3);
}

fn slice(z: f64) -> File {
    File::axial(z).text(tags::FRAME_OF_REFERENCE_UID, "1.2.9")
}

/// A closed contour through pixel coordinates of [`slice`].
fn contour(corners: &[DVec2], z: f64) -> File {
    let points = corners.iter().flat_map(|corner| [-8.0 + 2.0 * corner.x, 4.0 + 3.0 * corner.y, z]);
    File::item()
        .text(tags::CONTOUR_GEOMETRIC_TYPE, "CLOSED_PLANAR")
        .numbers(tags::CONTOUR_DATA, &points.collect::<Vec<_>>())
}

fn rectangle(low: DVec2, high: DVec2, z: f64) -> File {
    contour(&[low, dvec2(high.x, low.y), high, dvec2(low.x, high.y)], z)
}

fn structure_set<const N: usize>(structures: [(i32, &str, Vec<File>); N]) -> File {
    let described = structures.each_ref().map(|(number, name, _)| {
        let item = File::item().numbers(tags::ROI_NUMBER, &[f64::from(*number)]).text(tags::ROI_NAME, name);
        item.text(tags::REFERENCED_FRAME_OF_REFERENCE_UID, "1.2.9")
    });
    let drawn = structures.map(|(number, _, contours)| {
        let item = File::item().numbers(tags::REFERENCED_ROI_NUMBER, &[number.into()]);
        item.numbers(tags::ROI_DISPLAY_COLOR, &[255.0, 0.0, 51.0]).sequence(tags::CONTOUR_SEQUENCE, contours)
    });
    File::item()
        .text(tags::SOP_CLASS_UID, uids::RT_STRUCTURE_SET_STORAGE)
        .text(tags::SOP_INSTANCE_UID, "1.2.8")
        .text(tags::MODALITY, "RTSTRUCT")
        .sequence(tags::STRUCTURE_SET_ROI_SEQUENCE, described)
        .sequence(tags::ROI_CONTOUR_SEQUENCE, drawn)
}

fn naming_series(set: File, uid: &str) -> File {
    let series = File::item().text(tags::SERIES_INSTANCE_UID, uid);
    let study = File::item().sequence(tags::RT_REFERENCED_SERIES_SEQUENCE, [series]);
    let frame = File::item().sequence(tags::RT_REFERENCED_STUDY_SEQUENCE, [study]);
    set.sequence(tags::REFERENCED_FRAME_OF_REFERENCE_SEQUENCE, [frame])
}

/// Opens a structure set whose images are in the folder beside its own.
fn on_slices(set: &File, slices: impl IntoIterator<Item = File>) -> Result<Series, ReadError> {
    let images: Vec<_> = slices.into_iter().zip(0..).map(|(file, n)| (format!("ct/{n}"), file.bytes())).collect();
    let images = images.iter().map(|(name, bytes)| (name.as_str(), bytes.clone()));
    opened(&[("rt/rs.dcm", set.bytes())].into_iter().chain(images).collect::<Vec<_>>())
}

fn areas(mask: &Volume) -> Vec<usize> {
    values(mask).chunks(SIZE[0] * SIZE[1]).map(|slice| slice.iter().filter(|&&label| label > 0.0).count()).collect()
}

#[test]
fn contours_hold_the_voxels_whose_centres_they_enclose() {
    // It is longer than an explicit file can hold as text.
    let circle: Vec<_> = (0..5000)
        .map(|n| dvec2(4.0, 2.5) + 2.3 * DVec2::from_angle(f64::from(n) * std::f64::consts::TAU / 5000.0))
        .collect();
    let ring = vec![contour(&circle, 2.0), rectangle(dvec2(3.5, 1.5), dvec2(4.5, 3.5), 2.001)];
    let marker = File::item().text(tags::CONTOUR_GEOMETRIC_TYPE, "POINT").numbers(tags::CONTOUR_DATA, &[0.0; 3]);
    let corner = vec![rectangle(dvec2(-9.0, -9.0), dvec2(1.5, 0.5), 4.0)];
    let set = structure_set([(7, "Ring", ring), (2, "Isocentre", vec![marker]), (300, "Couch", corner)]);
    let series = on_slices(&set.syntax(uids::IMPLICIT_VR_LITTLE_ENDIAN), [0.0, 2.0, 4.0].map(slice)).unwrap();
    let mask = &series.frames[0];
    let expected = |index| match mask.grid.voxel(index) {
        [4, 2 | 3, 1] => 0.0,
        [x, y, 1] if dvec2(x as f64, y as f64).distance(dvec2(4.0, 2.5)) < 2.3 => 7.0,
        [0 | 1, 0, 2] => 300.0,
        _ => 0.0,
    };
    assert_eq!(values(mask), (0..162).map(expected).collect::<Vec<_>>());
    assert_eq!((mask.grid.position([0; 3]), mask.modality), (dvec3(-8.0, 4.0, 0.0), Modality::Mask));
    assert_eq!(mask.segments[0], Segment { label: 7, name: "Ring".into(), colour: Some([1.0, 0.0, 0.2]) });
    assert_mentions(&series.warnings[0], "1 contour(s) of \"Isocentre\"");
    assert_mentions(&series.warnings[1], "\"Couch\" reaches beyond");
}

#[test]
fn a_structure_set_takes_the_grid_of_the_series_that_it_names() {
    let square = |z| rectangle(dvec2(0.5, 0.5), dvec2(2.5, 2.5), z);
    let set = structure_set([(0, "A", vec![square(3.0), square(6.0)])]);
    let thin = || (0..10).map(|z| slice(z.into()));
    let thick = [0.0, 3.0, 6.0, 9.0]
        .map(|z| slice(z).text(tags::SERIES_INSTANCE_UID, "1.2.5").text(tags::SOP_INSTANCE_UID, &format!("1.2.5.{z}")));
    let named = naming_series(set.clone(), "1.2.5");
    let mask = on_slices(&named, thin().chain(thick)).unwrap().into_volume();
    assert_eq!((areas(&mask), names(&mask)), (vec![0, 4, 4, 0], vec![(1, "A")]));

    let on_other = on_slices(&named, thin()).unwrap();
    assert_eq!(areas(&on_other.frames[0]), [0, 0, 4, 4, 4, 4, 4, 4, 0, 0]);
    assert_mentions(&on_other.warnings[0], "drawn on is missing");
    let elsewhere = on_slices(&set, [0.0, 3.0].map(File::axial)).map(drop).unwrap_err();
    assert_mentions(&elsewhere.to_string(), "not in or beside its folder");
}

#[test]
fn interpolated_slices_take_the_contours_of_the_nearest_scanned_one() {
    let set = structure_set([(1, "A", vec![rectangle(dvec2(0.5, 0.5), dvec2(2.5, 2.5), 5.0)])]);
    let mask = on_slices(&naming_series(set, "1.2.4"), [0.0, 1.0, 2.0, 5.0, 8.0].map(slice)).unwrap().into_volume();
    assert_eq!(areas(&mask), [0, 0, 0, 0, 4, 4, 4, 0, 0]);
}

#[test]
fn a_folder_lists_its_structure_sets_after_its_images() {
    let (_folder, path) = laid_out(&samples()[1]);
    let modalities =
        |path: &Path| Vec::from_iter(list(path, &Progress::default()).unwrap().into_iter().map(|entry| entry.modality));
    assert_eq!(modalities(path.parent().unwrap()), ["CT", "SEG"]);
    assert_eq!(modalities(&path.with_file_name("a")), ["CT"]);
}
