//! True values: real-world mappings, SUV, and grey that is stored as colour.

use super::dicom_file::*;
use super::dicom_pixels::pet;
use super::*;
use dicom_core::{Tag, VR};
use dicom_dictionary_std::{tags, uids};

fn mapping(unit: &str, [first, last]: [u16; 2]) -> File {
    let code = File::item().text(tags::CODE_VALUE, unit).text(tags::CODING_SCHEME_DESIGNATOR, "UCUM");
    File::item()
        .sequence(tags::MEASUREMENT_UNITS_CODE_SEQUENCE, [code])
        .short(tags::REAL_WORLD_VALUE_FIRST_VALUE_MAPPED, first)
        .short(tags::REAL_WORLD_VALUE_LAST_VALUE_MAPPED, last)
}

fn line(unit: &str, slope: f64) -> File {
    mapping(unit, [0, 4095]).numbers(tags::REAL_WORLD_VALUE_SLOPE, &[slope])
}

fn mapped(file: File, items: impl IntoIterator<Item = File>) -> File {
    file.sequence(tags::REAL_WORLD_VALUE_MAPPING_SEQUENCE, items)
}

#[test]
fn a_real_world_mapping_applies_unless_the_rescale_means_more() {
    let image = || File::axial(0.0).text(tags::MODALITY, "MR").pixels([100.0; 54]);
    let rescaled = || image().numbers(tags::RESCALE_SLOPE, &[3.0]);
    for (file, value, unit) in [
        (mapped(image(), [line("ms", 0.5).numbers(tags::REAL_WORLD_VALUE_INTERCEPT, &[7.0])]), 57.0, "ms"),
        (mapped(image(), [line("1", 0.5)]), 50.0, ""),
        (mapped(rescaled(), [line("ms", 0.5)]), 50.0, "ms"),
        (mapped(rescaled(), [line("1", 0.5)]), 300.0, ""),
        (mapped(image(), [line("%", 2.0), line("g/ml{SUVbw}", 0.25)]), 25.0, "SUV"),
        (mapped(pet(), [line("g/ml{SUVbw}", 0.25)]), 2500.0, "Bq/ml"),
    ] {
        let series = file.open().unwrap();
        assert_eq!((series.frames[0].value(0), series.unit.as_str()), (value, unit));
    }
    let frames = [1.0, 2.0].map(|z| (z, mapped(File::item(), [line("ms", z / 4.0)])));
    let volume = File::enhanced(&frames).pixels([100.0; 108]).open().unwrap().into_volume();
    assert_eq!([0, 54].map(|at| volume.value(at)), [25.0, 50.0]);
}

/// Stored values from 0 up, of which three are mapped by a list and the rest by a line.
pub fn in_pieces() -> File {
    let list = mapping("ms", [0, 2]).numbers(tags::REAL_WORLD_VALUE_LUT_DATA, &[0.5, -2.0, 9.0]);
    let rest = mapping("ms", [3, 99]).numbers(tags::REAL_WORLD_VALUE_SLOPE, &[10.0]);
    mapped(File::axial(0.0).pixels((0..54).map(f64::from)), [list, rest])
}

#[test]
fn a_real_world_mapping_may_be_lists_and_pieces_and_a_damaged_one_is_a_warning() {
    assert_eq!(values(&in_pieces().open().unwrap().frames[0])[..5], [0.5, -2.0, 9.0, 30.0, 40.0]);
    let series = mapped(File::axial(0.0), [mapping("ms", [0, 2])]).open().unwrap();
    assert_holds_field(&series.frames[0], 0.0);
    assert_mentions(&series.warnings[0], "cannot be used");
}

fn in_suv(files: impl IntoIterator<Item = File>) -> Result<Series, ReadError> {
    open(folder_of(files).path(), &OpenOptions { suv: true, ..OpenOptions::default() }, &Progress::default())
}

#[track_caller]
fn assert_suv(file: File, expected: f64) {
    let suv = f64::from(in_suv([file]).unwrap().frames[0].value(0));
    assert!((suv / expected - 1.0).abs() < 1e-4, "{suv} against {expected}");
}

fn drug(dose: f64) -> File {
    File::item()
        .text(tags::RADIOPHARMACEUTICAL_START_DATE_TIME, "20210303233000")
        .numbers(tags::RADIONUCLIDE_TOTAL_DOSE, &[dose])
        .numbers(tags::RADIONUCLIDE_HALF_LIFE, &[3600.0])
}

#[test]
fn an_suv_of_another_kind_is_scaled_from_its_measure_of_the_body() {
    // Each measure for 70 kg and 175 cm, worked out from the standard's formulas.
    for (units, kind, sex, measure) in [
        ("GML", "BW", "", 70.0),
        ("GML", "LBM", "M", 57.8),
        ("GML", "LBMJAMES128", "M", 56.52),
        ("GML", "LBMJAMES128", "F", 51.22),
        ("GML", "LBMJANMA", "M", 55.857),
        ("GML", "LBMJANMA", "F", 45.197),
        ("GML", "IBW", "M", 72.38),
        ("GML", "IBW", "O", 69.405),
        ("CM2ML", "BSA", "F", 18.481),
    ] {
        let file = pet().text(tags::UNITS, units).text(tags::SUV_TYPE, kind).text(tags::PATIENT_SEX, sex);
        assert_eq!(file.open().unwrap().unit == "SUV", kind == "BW");
        assert_suv(file.numbers(tags::PATIENT_SIZE, &[1.75]), 2500.0 * 70.0 / measure);
    }
    let without_height = pet().text(tags::UNITS, "GML").text(tags::SUV_TYPE, "IBW");
    assert_mentions(&in_suv([without_height]).unwrap_err().to_string(), "height is missing");
}

#[test]
fn counts_use_the_factors_of_philips_and_other_units_are_recognised_with_a_warning() {
    let counts = || pet().text(tags::UNITS, "CNTS");
    assert_suv(counts().private(0x7053, 0x1000, VR::DS, &[0.002]), 5.0);
    assert_suv(counts().private(0x7053, 0x1000, VR::DS, &[0.0]).private(0x7053, 0x1009, VR::DS, &[0.5]), 1.25);
    assert_mentions(&in_suv([counts()]).unwrap_err().to_string(), "counts with no");
    for (file, warning) in [
        (pet().sequence(tags::RADIOPHARMACEUTICAL_INFORMATION_SEQUENCE, [drug(140.0)]), "in MBq"),
        (pet().numbers(tags::PATIENT_WEIGHT, &[70_000.0]), "in grams"),
    ] {
        assert_suv(file.clone(), 2.5);
        assert_mentions(&in_suv([file]).unwrap().warnings[0], warning);
    }
}

#[test]
fn the_dose_decays_to_the_moment_that_the_values_hold_for() {
    // Over a frame of one half-life the mean activity is 1 / (2 ln 2) of the first, which it is after 1,696 s.
    let frame = || pet().text(tags::ACQUISITION_TIME, "003000").numbers(tags::ACTUAL_FRAME_DURATION, &[3.6e6]);
    assert_suv(frame().text(tags::DECAY_CORRECTION, "NONE"), 2.5 * 2.0 * std::f64::consts::LN_2);

    let processed_again = || frame().text(tags::SERIES_TIME, "050000").text(tags::ACQUISITION_TIME, "004000");
    assert_suv(processed_again().numbers(tags::FRAME_REFERENCE_TIME, &[600e3 + 1696.4e3]), 2.5);
    assert_suv(processed_again().numbers(tags::FRAME_REFERENCE_TIME, &[600e3]).text(tags::MANUFACTURER, "GE"), 2.5);
    for private in [Tag(0x09, 0x100D), Tag(0x71, 0x1022)] {
        assert_suv(processed_again().put(private, VR::DT, "20210304003000"), 2.5);
    }
    assert_suv(processed_again(), 2.5 * 2f64.powf(1.0 / 6.0));
    assert_mentions(&in_suv([processed_again()]).unwrap().warnings[0], "first acquisition");
}

/// The same values as [`pet`], the second frame's of an hour later.
pub fn enhanced_pet() -> File {
    let frame = |z, stamp| {
        let content = File::item().text(tags::FRAME_REFERENCE_DATE_TIME, stamp);
        (z, mapped(File::item(), [line("Bq/ml", 2.0)]).sequence(tags::FRAME_CONTENT_SEQUENCE, [content]))
    };
    File::enhanced(&[frame(0.0, "20210304003000"), frame(2.0, "20210304013000")])
        .text(tags::SOP_CLASS_UID, uids::ENHANCED_PET_IMAGE_STORAGE)
        .text(tags::MODALITY, "PT")
        .text(tags::DECAY_CORRECTED, "YES")
        .text(tags::DECAY_CORRECTION_DATE_TIME, "20210304003000")
        .numbers(tags::PATIENT_WEIGHT, &[70.0])
        .sequence(tags::RADIOPHARMACEUTICAL_INFORMATION_SEQUENCE, [drug(140.0)])
        .pixels([1250.0; 108])
}

#[test]
fn enhanced_pet_is_corrected_to_one_moment_or_frame_by_frame() {
    for (is_corrected, expected) in [("YES", [2.5, 2.5]), ("NO", [2.5, 5.0])] {
        let series = in_suv([enhanced_pet().text(tags::DECAY_CORRECTED, is_corrected)]).unwrap();
        assert_eq!(([0, 54].map(|at| series.frames[0].value(at)), series.warnings.len()), (expected, 0));
    }
}

fn of_three_samples(z: f64, interpretation: &str, bytes: Vec<u8>) -> File {
    let file = File::axial(z).bits(8, 8, false).short(tags::SAMPLES_PER_PIXEL, 3);
    file.text(tags::PHOTOMETRIC_INTERPRETATION, interpretation).put(tags::PIXEL_DATA, VR::OB, bytes)
}

/// The values 0 to 53: by pixel, by plane, as luminance, and run-length coded.
pub fn grey_as_colour() -> [File; 4] {
    let grey: Vec<u8> = (0..54).collect();
    let segment = [&[53], &grey[..], &[128]].concat();
    let header = [3u32, 64, 120, 176].into_iter().chain([0; 12]).flat_map(u32::to_le_bytes);
    let packed: Vec<u8> = header.chain(segment.repeat(3)).collect();
    [
        of_three_samples(0.0, "RGB", grey.iter().flat_map(|&value| [value; 3]).collect()),
        of_three_samples(0.0, "RGB", grey.repeat(3)).short(tags::PLANAR_CONFIGURATION, 1),
        of_three_samples(0.0, "YBR_FULL", grey.iter().flat_map(|&value| [value, 128, 128]).collect()),
        of_three_samples(0.0, "RGB", Vec::new()).compressed(uids::RLE_LOSSLESS, &[&packed]),
    ]
}

#[test]
fn grey_that_is_stored_as_colour_opens_but_one_coloured_pixel_refuses_its_series() {
    for file in grey_as_colour() {
        assert_eq!(values(&file.open().unwrap().frames[0]), (0..54u8).map(f32::from).collect::<Vec<_>>());
    }
    let (grey, marked) = (vec![9; 162], [vec![9; 161], vec![10]].concat());
    let slices = [of_three_samples(0.0, "RGB", grey.clone()), of_three_samples(2.0, "RGB", marked.clone())];
    assert_mentions(&refusal(folder_of(slices).path()), "colour image (RGB)");
    let frames = of_three_samples(0.0, "RGB", [grey, marked].concat()).numbers(tags::NUMBER_OF_FRAMES, &[2.0]);
    assert_mentions(&frames.open().unwrap_err().to_string(), "colour image in frame 2");
}
