//! Each maker's diffusion tags. The directions expected are those that dcm2niix 1.0.20220720 gives for such files.

use super::dicom_file::*;
use super::*;
use dicom_core::{Tag, VR};
use dicom_dictionary_std::{tags, uids};
use glam::dvec3;

const GRADIENT: DVec3 = dvec3(0.36, 0.48, 0.8);
const CORONAL: [DVec3; 2] = [DVec3::X, DVec3::NEG_Z];
const SAGITTAL: [DVec3; 2] = [DVec3::Y, DVec3::NEG_Z];

/// The weightings of one slice's images.
fn table(maker: &str, axes: [DVec3; 2], phase: &str, tags: &[&dyn Fn(File) -> File]) -> Vec<Weighting> {
    let image = |(tag, number): (&&dyn Fn(File) -> File, u32)| {
        let file = File::slice(DVec3::ZERO, axes).text(tags::MODALITY, "MR").text(tags::MANUFACTURER, maker);
        tag(file.text(tags::IN_PLANE_PHASE_ENCODING_DIRECTION, phase).numbers(tags::INSTANCE_NUMBER, &[number.into()]))
    };
    opened(tags.iter().zip(1..).map(image)).diffusion.unwrap()
}

fn with_vector(file: File, group: u16, first: u16, vr: VR, vector: DVec3) -> File {
    (first..).zip(vector.to_array()).fold(file, |file, (element, part)| file.private(group, element, vr, &[part]))
}

fn ge(b_value: f64, gradient: DVec3) -> impl Fn(File) -> File {
    move |file| with_vector(file.private(0x43, 0x1039, VR::IS, &[b_value, 8.0]), 0x19, 0x10BB, VR::DS, gradient)
}

#[track_caller]
fn assert_weighting(found: Weighting, b_value: f64, direction: DVec3) {
    assert!(found.b_value == b_value && found.direction.distance(direction) < 1e-6, "{found:?} against {direction}");
}

#[test]
fn ge_and_canon_give_directions_along_their_gradients_in_every_plane() {
    for (axes, phase, expected) in [
        (AXIAL, "COL", dvec3(-0.36, -0.48, 0.8)),
        (AXIAL, "ROW", dvec3(-0.48, 0.36, 0.8)),
        (CORONAL, "COL", dvec3(-0.36, 0.8, -0.48)),
        (CORONAL, "ROW", dvec3(-0.48, 0.8, 0.36)),
        (SAGITTAL, "COL", dvec3(0.8, 0.36, -0.48)),
        (SAGITTAL, "ROW", dvec3(0.8, 0.48, 0.36)),
    ] {
        let of_ge = table("GE MEDICAL SYSTEMS", axes, phase, &[&ge(0.0, DVec3::ZERO), &ge(1000.0, GRADIENT)]);
        let comment = |file: File| file.text(tags::IMAGE_COMMENTS, "b=1000(0.480,0.360,0.800)");
        let of_canon = table("CANON_MEC", axes, phase, &[&|file| file, &comment]);
        for table in [of_ge, of_canon] {
            assert_weighting(table[0], 0.0, DVec3::ZERO);
            assert_weighting(table[1], 1000.0, expected);
        }
    }
}

#[test]
fn ge_gives_every_shell_the_highest_b_value() {
    let shells = [DVec3::ZERO, DVec3::Z * 0.5f64.sqrt(), DVec3::Z].map(|gradient| ge(1e9 + 2000.0, gradient));
    let table = table("GE MEDICAL SYSTEMS", AXIAL, "COL", &[&shells[0], &shells[1], &shells[2]]);
    assert_eq!(table.iter().map(|weighting| weighting.b_value).collect::<Vec<_>>(), [0.0, 1000.0, 2000.0]);
}

#[test]
fn a_private_block_of_another_owner_is_not_read() {
    let claimed = |file: File| ge(1000.0, GRADIENT)(file).put(Tag(0x19, 0x10), VR::LO, "ANOTHER");
    let file = File::axial(0.0).text(tags::MODALITY, "MR").text(tags::MANUFACTURER, "GE MEDICAL SYSTEMS");
    let frames = [1.0, 2.0].map(|number| claimed(file.clone()).numbers(tags::ACQUISITION_NUMBER, &[number]));
    assert_eq!(opened(frames).diffusion, None);
}

/// Five coronal slices as three tiles by two, weighted in all frames but the first.
pub fn grid(frame: u32) -> File {
    let corner = |n: usize| dvec3(0.0, -3.0 * n as f64, 0.0);
    let tiles: Vec<Vec<_>> = (0..6).map(|n| plane(corner(n), CORONAL).collect()).collect();
    let pixel = |n: usize| tiles[n / 27 / 6 * 3 + n % 27 / 9][n / 27 % 6 * 9 + n % 9];
    let items = (0..5).map(|n| File::item().numbers(tags::IMAGE_POSITION_PATIENT, &corner(n).to_array()));
    File::slice(DVec3::ZERO, CORONAL)
        .without(tags::IMAGE_POSITION_PATIENT)
        .text(tags::MODALITY, "MR")
        .text(tags::IMAGE_TYPE, "ORIGINAL\\PRIMARY\\M\\VFRAME")
        .private(0x65, 0x1009, VR::FD, &[f64::from(frame.min(1)) * 900.0])
        .private(0x65, 0x1037, VR::FD, &GRADIENT.to_array())
        .sequence(Tag(0x65, 0x1051), items)
        .short(tags::COLUMNS, 27)
        .short(tags::ROWS, 12)
        .pixels((0..27 * 12).map(pixel))
}

#[test]
fn united_imaging_tiles_are_placed_one_by_one_and_its_directions_follow_the_image() {
    for syntax in [uids::EXPLICIT_VR_LITTLE_ENDIAN, uids::IMPLICIT_VR_LITTLE_ENDIAN] {
        let series = opened([0, 1].map(|frame| grid(frame).syntax(syntax)));
        assert_eq!(series.frames[0].grid.size, [9, 6, 5]);
        assert_holds_field(&series.frames[1], 0.0);
        assert_weighting(series.diffusion.unwrap()[1], 900.0, dvec3(0.36, 0.8, -0.48));
    }
    assert_mentions(&grid(0).without(Tag(0x65, 0x1051)).open().unwrap_err().to_string(), "United Imaging grid");
}

/// Two slices, each unweighted, weighted by the standard and by the private tags, and as the trace.
pub fn philips_enhanced() -> File {
    let standard = |b_value, kind, direction: DVec3| {
        let direction = File::item().numbers(tags::DIFFUSION_GRADIENT_ORIENTATION, &direction.to_array());
        let item = File::item().numbers(tags::DIFFUSION_B_VALUE, &[b_value]).text(tags::DIFFUSION_DIRECTIONALITY, kind);
        let item = item.sequence(tags::DIFFUSION_GRADIENT_DIRECTION_SEQUENCE, [direction]);
        File::item().sequence(tags::MR_DIFFUSION_SEQUENCE, [item])
    };
    let private =
        with_vector(File::item().private(0x2001, 0x1003, VR::FL, &[800.0]), 0x2005, 0x10B0, VR::FL, -GRADIENT);
    let groups = [
        standard(0.0, "NONE", DVec3::ZERO),
        standard(800.0, "DIRECTIONAL", GRADIENT),
        File::item().sequence(Tag(0x2005, 0x140F), [private]),
        standard(800.0, "ISOTROPIC", DVec3::ONE),
    ];
    let frames: Vec<_> = [0.0, 2.0].into_iter().flat_map(|z| groups.clone().map(|groups| (z, groups))).collect();
    File::enhanced(&frames)
        .text(tags::MODALITY, "MR")
        .text(tags::MANUFACTURER, "Philips Medical Systems")
        .text(tags::SERIES_DESCRIPTION, "DTI")
}

#[test]
fn philips_enhanced_images_give_their_directions_and_their_trace_apart() {
    let table = philips_enhanced().open().unwrap().diffusion.unwrap();
    assert_eq!(table.len(), 3);
    assert_weighting(table[1], 800.0, GRADIENT);
    assert_weighting(table[2], 800.0, -GRADIENT);
    assert_eq!(descriptions([philips_enhanced()]), ["DTI", "DTI (trace)"]);
}

#[test]
fn gradients_pair_the_slices_of_a_series_whose_numbers_are_shuffled() {
    let image = |(z, axis, number): (f64, usize, f64)| {
        File::axial(z)
            .numbers(tags::INSTANCE_NUMBER, &[number])
            .numbers(tags::DIFFUSION_B_VALUE, &[1000.0])
            .numbers(tags::DIFFUSION_GRADIENT_ORIENTATION, &DVec3::AXES[axis].to_array())
            .pixels([axis as f64; 54])
    };
    let images = [(0., 0, 1.), (0., 1, 2.), (0., 2, 6.), (2., 0, 5.), (2., 1, 4.), (2., 2, 3.)];
    let series = opened(images.map(image));
    for (frame, weighting) in series.frames.iter().zip(series.diffusion.unwrap()) {
        assert_eq!(values(frame), [weighting.direction.max_position() as f32; 108]);
    }
}
