//! How one DICOM file stores its values.

use super::dicom_file::*;
use super::*;
use dicom_core::{PrimitiveValue, VR};
use dicom_dictionary_std::{tags, uids};

#[expect(deprecated, reason = "scanners wrote it before it was retired")]
pub const BIG_ENDIAN: &str = uids::EXPLICIT_VR_BIG_ENDIAN;
pub const PLAIN_SYNTAXES: [&str; 4] = [
    uids::IMPLICIT_VR_LITTLE_ENDIAN,
    uids::EXPLICIT_VR_LITTLE_ENDIAN,
    BIG_ENDIAN,
    uids::DEFLATED_EXPLICIT_VR_LITTLE_ENDIAN,
];

/// A frame that `tests/fixtures/codecs/generate.py` compressed.
fn fixture(name: &str) -> Vec<u8> {
    std::fs::read(Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/fixtures/codecs").join(name)).unwrap()
}

fn picture(value: impl Fn(usize, usize) -> usize) -> Vec<f32> {
    (0..SIZE[0] * SIZE[1]).map(|n| value(n % SIZE[0], n / SIZE[0]) as f32).collect()
}

fn twelve_bits() -> Vec<f32> {
    picture(|x, y| (x * x * 47 + y * 613 + x * y * 29) % 4096)
}

/// A file in each compression, with its values and how far off they may be.
pub fn compressed_files() -> Vec<(File, Vec<f32>, f32)> {
    let file = |syntax, name: &str| File::axial(0.0).bits(16, 12, false).compressed(syntax, &[&fixture(name)]);
    // The high bytes are one run, and the low bytes are literal.
    let mut rle = [2u32, 64, 66].map(u32::to_le_bytes).concat();
    rle.extend([0; 52].into_iter().chain([203, 1, 53]).chain(0..54));
    let mut files = vec![
        (file(uids::JPEG_BASELINE8_BIT, "baseline.jpg").bits(8, 8, false), picture(|x, y| x * 20 + y * 10), 1.0),
        (file(uids::JPEG_EXTENDED12_BIT, "extended.jpg"), twelve_bits(), 1.0),
        (file(uids::JPEGLS_LOSSLESS, "lossless.jls"), twelve_bits(), 0.0),
        (file(uids::JPEG2000_LOSSLESS, "boxed.jp2"), twelve_bits(), 0.0),
        (
            file(uids::JPEG2000, "signed.j2k").bits(16, 12, true),
            twelve_bits().iter().map(|v| v - 2048.0).collect(),
            0.0,
        ),
        (File::axial(0.0).compressed(uids::RLE_LOSSLESS, &[&rle]), picture(|x, y| 256 + x + 9 * y), 0.0),
    ];
    files.extend((1..=7).map(|n| (file(uids::JPEG_LOSSLESS, &format!("predictor-{n}.jpg")), twelve_bits(), 0.0)));
    files
}

#[test]
fn every_compression_gives_the_picture_that_another_library_encoded() {
    for (number, (file, expected, tolerance)) in compressed_files().into_iter().enumerate() {
        let found = values(&file.open().unwrap().frames[0]);
        assert!(found.iter().zip(&expected).all(|(a, b)| (a - b).abs() <= tolerance), "file {number}: {found:?}");
    }
}

#[test]
fn frames_may_be_split_into_fragments() {
    let frame = fixture("predictor-1.jpg");
    let file = File::enhanced(&[(0.0, File::item()), (1.0, File::item())]);
    let file = file.compressed(uids::JPEG_LOSSLESS_SV1, &[&frame[..40], &frame[40..], &frame]);
    assert_eq!(values(&file.open().unwrap().frames[0]), twelve_bits().repeat(2));
}

#[test]
fn a_frame_taken_out_of_a_longer_image_keeps_its_place() {
    let file = File::enhanced(&[4.0, 6.0].map(|z| (z, File::item()))).without(tags::NUMBER_OF_FRAMES);
    assert_mentions(&file.open().unwrap_err().to_string(), "216 bytes of pixels");
    let series = file.pixels(plane([-8.0, 4.0, 4.0].into(), AXIAL)).open().unwrap();
    assert_holds_field(&series.frames[0], 0.0);
    assert_mentions(&series.warnings[0], "describes more frames");
}

#[test]
fn what_is_not_read_is_named() {
    let (slice, frame) = (|| File::axial(0.0), fixture("lossless.jls"));
    let mut progressive = fixture("extended.jpg");
    let marker = progressive.windows(2).position(|pair| pair == [0xFF, 0xC1]).unwrap();
    progressive[marker + 1] = 0xC2;
    for (file, cause) in [
        (slice().compressed(uids::JPEG_EXTENDED12_BIT, &[&progressive]), "12-bit JPEG that is progressive"),
        (slice().compressed(uids::MPEG2MPML, &[&frame]), "MPEG2"),
        (slice().compressed(uids::JPEGLS_LOSSLESS, &[&frame[..frame.len() - 20]]), "cut short"),
        (slice().compressed(uids::JPEGLS_LOSSLESS, &[&frame]).short(tags::ROWS, 60_000), "do not have the size"),
        (slice().short(tags::SAMPLES_PER_PIXEL, 3).text(tags::PHOTOMETRIC_INTERPRETATION, "RGB"), "colour image (RGB)"),
        (slice().short(tags::ROWS, 60_000), "108 bytes of pixels, but 9 x 60000"),
        (slice().numbers(tags::NUMBER_OF_FRAMES, &[2e9]), "beyond the limit"),
        (slice().text(tags::IMAGE_POSITION_PATIENT, "1\\two\\3"), "its position should be 3"),
        (slice().numbers(tags::IMAGE_ORIENTATION_PATIENT, &[1., 0., 0., 1., 0., 0.]), "orientation is impossible"),
        (slice().without(tags::PIXEL_DATA), "it has no pixels"),
        (File::mosaic().without(dicom_core::Tag(0x29, 0x1010)), "Siemens mosaic"),
    ] {
        assert_mentions(&file.open().unwrap_err().to_string(), cause);
    }
}

#[test]
fn every_plain_syntax_reads_alike_gzipped_or_without_its_preamble() {
    let folder = tempfile::tempdir().unwrap();
    let file = File::enhanced(&[4.0, 0.0, 2.0].map(|z| (z, File::item())));
    let mut forms = Vec::new();
    for syntax in PLAIN_SYNTAXES {
        let bytes = file.clone().syntax(syntax).bytes();
        let body = 144 + usize::from(bytes[140]);
        forms.extend([("a.dcm.gz", gzipped(&bytes)), ("a", bytes[128..].to_vec()), ("a", bytes[132..].to_vec())]);
        forms.extend((syntax != PLAIN_SYNTAXES[3]).then(|| ("a", bytes[body..].to_vec())));
        forms.push(("a.IMA", bytes));
    }
    for (name, bytes) in forms {
        std::fs::write(folder.path().join(name), bytes).unwrap();
        let volume = open_default(&folder.path().join(name)).unwrap().into_volume();
        assert_eq!(volume.grid.size, [9, 6, 3]);
        assert_holds_field(&volume, 0.0);
    }
}

#[test]
fn bits_beside_the_value_are_dropped_and_its_sign_is_extended() {
    let first = |file: File, word: u16| file.pixels([f64::from(word); 54]).open().unwrap().frames[0].value(0);
    assert_eq!(first(File::axial(0.0).bits(16, 12, false), 0xAFFF), 4095.0);
    assert_eq!(first(File::axial(0.0).bits(16, 12, true), 0x0FFE), -2.0);
    assert_eq!(first(File::axial(0.0).bits(16, 12, false).short(tags::HIGH_BIT, 15), 0x123F), 291.0);
}

#[test]
fn padding_that_would_pass_for_metal_becomes_air() {
    let padded = |word: u16, is_signed| {
        let file = File::axial(0.0).bits(16, 16, is_signed).numbers(tags::RESCALE_INTERCEPT, &[-1024.0]);
        let file = file.short(tags::PIXEL_PADDING_VALUE, word).pixels([word.into()].into_iter().chain([1064.0; 53]));
        values(&file.open().unwrap().frames[0])[..2].to_vec()
    };
    assert_eq!(padded(63_536, false), [-1000.0, 40.0]);
    assert_eq!(padded(63_536, true), [-3024.0, 40.0]);
}

fn with_table(file: File, descriptor: [u16; 3], words: impl IntoIterator<Item = u16>) -> File {
    let table = File::item().put(tags::LUT_DESCRIPTOR, VR::US, descriptor).put(
        tags::LUT_DATA,
        VR::OW,
        PrimitiveValue::U16(words.into_iter().collect()),
    );
    file.sequence(tags::MODALITY_LUT_SEQUENCE, [table])
}

/// Stored values from -5 up, under a table that gives 600 (n + 2)² for n from -2 to 8, and a rescale to be ignored.
pub fn squares_by_table() -> File {
    let file = File::axial(0.0).numbers(tags::RESCALE_SLOPE, &[3.0]).pixels((-5..49).map(f64::from));
    with_table(file, [11, -2i16 as u16, 16], (0..11).map(|n| 600 * n * n))
}

#[test]
fn a_modality_lookup_table_gives_the_true_values_and_holds_its_ends() {
    let expected: Vec<f32> = (-5..49i32).map(|n| 600.0 * (n.clamp(-2, 8) + 2).pow(2) as f32).collect();
    for syntax in PLAIN_SYNTAXES {
        let series = squares_by_table().syntax(syntax).open().unwrap();
        assert_eq!((&values(&series.frames[0]), series.warnings.len()), (&expected, 0), "{syntax}");
    }
}

#[test]
fn a_modality_lookup_table_may_be_full_or_of_bytes_and_a_damaged_one_is_a_warning() {
    let opened = |descriptor, words: Vec<u16>| {
        let file = File::axial(0.0).bits(16, 16, false).pixels([0.0, 1.0, 65535.0].repeat(18));
        let series = with_table(file, descriptor, words).open().unwrap();
        (values(&series.frames[0])[..3].to_vec(), series.warnings.concat())
    };
    assert_eq!(opened([0, 0, 16], (0..=65535).rev().collect()), (vec![65535.0, 65534.0, 0.0], String::new()));
    for words in [vec![0x0907, 0x00FF], vec![7, 9, 255]] {
        assert_eq!(opened([3, 0, 8], words), (vec![7.0, 9.0, 255.0], String::new()));
    }
    let (stored, warning) = opened([4, 0, 16], vec![7, 9]);
    assert_eq!(stored, [0.0, 1.0, 65535.0]);
    assert_mentions(&warning, "lookup table is damaged");
}

#[test]
fn monochrome1_keeps_its_values() {
    let series = File::axial(0.0).text(tags::PHOTOMETRIC_INTERPRETATION, "MONOCHROME1").open().unwrap();
    assert!(series.low_is_bright);
    assert_holds_field(&series.frames[0], 0.0);
}

#[test]
fn a_mosaic_is_unpacked_in_the_order_of_its_own_normal() {
    let volume = File::mosaic().open().unwrap().into_volume();
    assert_eq!((volume.grid.size, volume.grid.position([0; 3]).z), ([9, 6, 3], -8.0));
    assert_holds_field(&volume, 0.0);
}

/// Segment 1 marks the first pixel at z = 0, and segment 2 the second pixel at z = 0 and z = 6.
pub fn segmentation() -> File {
    let segment = |number| {
        let item = File::item().short(tags::REFERENCED_SEGMENT_NUMBER, number);
        File::item().sequence(tags::SEGMENT_IDENTIFICATION_SEQUENCE, [item])
    };
    let mut bits = vec![0u8; 22];
    [0, 54 + 1, 108 + 1].into_iter().for_each(|bit: usize| bits[bit / 8] |= 1 << (bit % 8));
    File::enhanced(&[(0.0, segment(1)), (0.0, segment(2)), (6.0, segment(2))])
        .text(tags::MODALITY, "SEG")
        .text(tags::SEGMENTATION_TYPE, "BINARY")
        .numbers(tags::SPACING_BETWEEN_SLICES, &[2.0])
        .bits(1, 1, false)
        .put(tags::PIXEL_DATA, VR::OB, bits)
}

#[test]
fn a_segmentation_becomes_labels_with_its_empty_slices_put_back() {
    let volume = segmentation().open().unwrap().into_volume();
    assert_eq!((volume.grid.size, volume.modality), ([9, 6, 4], crate::volume::Modality::Mask));
    let marked: Vec<_> = values(&volume).into_iter().enumerate().filter(|&(_, label)| label > 0.0).collect();
    assert_eq!(marked, [(0, 1.0), (1, 2.0), (3 * 54 + 1, 2.0)]);
}

/// 70 kg, and 140 MBq injected one half-life before the scan, on the other side of midnight.
pub fn pet() -> File {
    let drug = File::item()
        .text(tags::RADIOPHARMACEUTICAL_START_TIME, "233000")
        .numbers(tags::RADIONUCLIDE_TOTAL_DOSE, &[140e6])
        .numbers(tags::RADIONUCLIDE_HALF_LIFE, &[3600.0]);
    File::axial(0.0)
        .text(tags::MODALITY, "PT")
        .text(tags::UNITS, "BQML")
        .text(tags::DECAY_CORRECTION, "START")
        .text(tags::SERIES_TIME, "003000.00")
        .numbers(tags::PATIENT_WEIGHT, &[70.0])
        .sequence(tags::RADIOPHARMACEUTICAL_INFORMATION_SEQUENCE, [drug])
        .pixels([2500.0; 54])
}

#[test]
fn suv_is_the_concentration_over_the_decayed_dose_per_gram() {
    let options = OpenOptions { suv: true, ..OpenOptions::default() };
    let in_suv = |file| open(folder_of([file]).path(), &options, &Progress::default());
    assert_eq!(in_suv(pet()).unwrap().frames[0].value(0), 2.5);
    assert_eq!(in_suv(pet().text(tags::DECAY_CORRECTION, "ADMIN")).unwrap().frames[0].value(0), 1.25);
    assert_mentions(&in_suv(pet().without(tags::PATIENT_WEIGHT)).unwrap_err().to_string(), "weight is missing");
    let plain = pet().open().unwrap();
    assert_eq!((plain.frames[0].value(0), plain.unit.as_str(), plain.suv_possible), (2500.0, "Bq/ml", true));
}

#[test]
fn a_gradient_comes_from_a_direction_or_a_b_matrix() {
    let weighted = |tag, item: File| {
        let diffusion = File::item().numbers(tags::DIFFUSION_B_VALUE, &[1000.0]).sequence(tag, [item]);
        (0.0, File::item().sequence(tags::MR_DIFFUSION_SEQUENCE, [diffusion]))
    };
    let direction = File::item().numbers(tags::DIFFUSION_GRADIENT_ORIENTATION, &[0.0, 0.6, 0.8]);
    let elements = (0x9602..).zip([360.0, -480.0, 0.0, 640.0, 0.0, 0.0]);
    let matrix = elements.fold(File::item(), |item, (element, b)| item.numbers(dicom_core::Tag(0x18, element), &[b]));
    let file = File::enhanced(&[
        weighted(tags::DIFFUSION_GRADIENT_DIRECTION_SEQUENCE, direction),
        weighted(tags::DIFFUSION_B_MATRIX_SEQUENCE, matrix),
    ]);
    let table = file.open().unwrap().diffusion.unwrap();
    assert!(table[0].direction.distance([0.0, 0.6, 0.8].into()) < 1e-9);
    assert!(table[1].direction.dot([0.6, -0.8, 0.0].into()).abs() > 1.0 - 1e-9);
}
