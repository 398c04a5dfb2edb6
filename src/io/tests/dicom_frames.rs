//! How images of repeated positions become frames.

use super::dicom_file::*;
use super::*;
use dicom_core::{PrimitiveValue, VR};
use dicom_dictionary_std::tags;
use glam::dvec3;
use rand::SeedableRng;
use rand::seq::SliceRandom;
use rand_chacha::ChaCha8Rng;

const SLICES: u32 = 4;
const FRAMES: u32 = 3;

/// Each frame is 100 brighter than the last.
fn pixels(slice: u32, frame: u32) -> impl Iterator<Item = f64> {
    plane(dvec3(-8.0, 4.0, slice.into()), AXIAL).map(move |value| value + 100.0 * f64::from(frame))
}

/// The slice and frame of each image, in no order.
fn shuffled() -> Vec<(u32, u32)> {
    let mut images: Vec<_> = (0..SLICES * FRAMES).map(|n| (n % SLICES, n / SLICES)).collect();
    images.shuffle(&mut ChaCha8Rng::seed_from_u64(7));
    images
}

/// A 4D series with random instance numbers and UIDs, to which `tag` adds by slice and frame.
fn series(tag: impl Fn(File, u32, u32) -> File) -> Vec<File> {
    let image = |((slice, frame), n): ((u32, u32), u32)| {
        let file = File::axial(slice.into()).text(tags::MODALITY, "MR").pixels(pixels(slice, frame));
        tag(numbered(file.text(tags::SOP_INSTANCE_UID, &format!("1.2.{n}")), n), slice, frame)
    };
    shuffled().into_iter().zip(1..).map(image).collect()
}

fn numbered(file: File, number: u32) -> File {
    file.numbers(tags::INSTANCE_NUMBER, &[number.into()])
}

/// Numbers that restart in each frame, and a time for each frame.
fn timed(file: File, slice: u32, frame: u32) -> File {
    numbered(file, slice + 1).text(tags::CONTENT_TIME, &format!("10150{frame}"))
}

#[track_caller]
fn assert_in_order(series: &Series, warnings: usize) {
    assert_eq!((series.frames.len(), series.frames[0].grid.size[2]), (FRAMES as usize, SLICES as usize));
    (0..).zip(&series.frames).for_each(|(frame, volume)| assert_holds_field(volume, 100.0 * f64::from(frame)));
    assert_eq!(series.warnings.len(), warnings, "{:?}", series.warnings);
}

#[test]
fn what_the_images_are_orders_them_when_their_numbers_are_shuffled_or_restart() {
    let counters =
        [tags::TEMPORAL_POSITION_IDENTIFIER, tags::ECHO_TIME, tags::INVERSION_TIME, tags::ACQUISITION_NUMBER];
    for restarts in [false, true] {
        let restarted = |file, slice| if restarts { numbered(file, slice + 1) } else { file };
        for tag in counters {
            let files = series(|file, slice, frame| restarted(file, slice).numbers(tag, &[f64::from(frame + 1)]));
            assert_in_order(&opened(files), 0);
        }
        // These also differ from slice to slice.
        for tag in [tags::ACQUISITION_TIME, tags::CONTENT_TIME, tags::TRIGGER_TIME, tags::FRAME_REFERENCE_TIME] {
            let files = series(|file, slice, frame| restarted(file, slice).text(tag, &format!("1015{frame}{slice}")));
            assert_in_order(&opened(files), 0);
        }
    }
}

#[test]
fn times_run_on_past_midnight() {
    let times = ["235950", "235958", "000006"];
    assert_in_order(&opened(series(|file, _, frame| file.text(tags::ACQUISITION_TIME, times[frame as usize]))), 0);
}

#[test]
fn a_stray_number_does_not_move_its_image() {
    for tag in [tags::ACQUISITION_NUMBER, tags::TEMPORAL_POSITION_IDENTIFIER] {
        for strays_at in [|slice| slice == 2, |slice| slice != 1] {
            let files = series(|file, slice, frame| {
                let number = if frame == 0 && strays_at(slice) { 77.0 } else { 23.0 };
                numbered(file, 1 + slice * FRAMES + frame).numbers(tag, &[number])
            });
            assert_in_order(&opened(files), 0);
        }
    }
}

#[test]
fn frames_that_nothing_orders_are_kept_with_a_warning() {
    let series = opened(series(|file, slice, _| numbered(file, slice + 1)));
    assert_eq!(series.frames.len(), FRAMES as usize);
    assert_mentions(&series.warnings.concat(), "may be mixed up");
}

#[test]
fn only_the_same_pixels_make_a_duplicate_and_equal_empty_slices_are_none() {
    let files = series(timed);
    let with_copies = opened(files.iter().chain(&files[..5]).cloned());
    assert_in_order(&with_copies, 1);
    assert_mentions(&with_copies.warnings[0], "5 duplicate");

    let blank =
        series(|file, slice, frame| timed(if slice == 0 { file.pixels([0.0; 54]) } else { file }, slice, frame));
    let blank = opened(blank);
    assert_eq!((blank.frames.len(), blank.frames[0].grid.size[2], blank.warnings.len()), (3, 4, 0));

    let renamed = |uid| (0..3).map(move |z| numbered(File::axial(z.into()), z + 1).text(tags::SOP_INSTANCE_UID, uid));
    let once = opened(renamed("1.5").chain(renamed("1.6")));
    assert_eq!(once.frames.len(), 1);
    assert_mentions(&once.warnings[0], "3 duplicate");
}

#[test]
fn an_unfinished_frame_is_listed_apart_from_the_whole_ones() {
    let counted = |file, slice: u32, frame: u32| numbered(file, 1 + frame * SLICES + slice);
    for tag in [timed as fn(File, u32, u32) -> File, counted] {
        let unfinished = tag(File::axial(0.0).text(tags::MODALITY, "MR").pixels(pixels(0, FRAMES)), 0, FRAMES);
        let series = opened(series(tag).into_iter().chain([unfinished]));
        assert_in_order(&series, 2);
        assert_mentions(&series.warnings[0], "listed separately");
    }
}

#[test]
fn dimension_indices_order_the_frames_of_an_enhanced_image() {
    let indexed = |&(slice, frame): &(u32, u32)| {
        let indices = PrimitiveValue::U32([1, slice + 1, frame + 1].into_iter().collect());
        let content = File::item().put(tags::DIMENSION_INDEX_VALUES, VR::UL, indices);
        (f64::from(slice), File::item().sequence(tags::FRAME_CONTENT_SEQUENCE, [content]))
    };
    let file = File::enhanced(&shuffled().iter().map(indexed).collect::<Vec<_>>());
    let file = file.pixels(shuffled().into_iter().flat_map(|(slice, frame)| pixels(slice, frame)));
    assert_in_order(&file.open().unwrap(), 0);
}

pub fn gated_spect() -> File {
    let images = || (0..SLICES * FRAMES).map(|n| (n % SLICES, n / SLICES));
    let vector = |pick: fn((u32, u32)) -> u32| PrimitiveValue::U16(images().map(|n| pick(n) as u16 + 1).collect());
    File::axial(0.0)
        .text(tags::MODALITY, "NM")
        .numbers(tags::NUMBER_OF_FRAMES, &[f64::from(SLICES * FRAMES)])
        .numbers(tags::SPACING_BETWEEN_SLICES, &[1.0])
        .put(tags::SLICE_VECTOR, VR::US, vector(|(slice, _)| slice))
        .put(tags::TIME_SLOT_VECTOR, VR::US, vector(|(_, frame)| frame))
        .pixels(images().flat_map(|(slice, frame)| pixels(slice, frame)))
}

#[test]
fn the_vectors_of_nuclear_medicine_give_slices_and_frames() {
    assert_in_order(&gated_spect().open().unwrap(), 0);
    let unplaced = gated_spect().without(tags::IMAGE_POSITION_PATIENT).open().unwrap();
    assert_eq!((unplaced.frames.len(), unplaced.frames[0].grid.size[2]), (3, 4));
    let planar = gated_spect().without(tags::SLICE_VECTOR).open().unwrap();
    assert_eq!((planar.frames.len(), planar.frames[0].grid.size[2]), (12, 1));
}

#[test]
fn slices_that_give_one_position_are_placed_by_location_or_number_unless_they_are_a_time_series() {
    let misplaced = |file: File| file.numbers(tags::IMAGE_POSITION_PATIENT, &[-8.0, 4.0, 0.0]);
    let located = series(|file, slice, frame| {
        numbered(misplaced(file), 1 + frame * SLICES + slice).numbers(tags::SLICE_LOCATION, &[f64::from(slice) - 50.0])
    });
    let located = opened(located);
    assert_in_order(&located, 1);
    assert_mentions(&located.warnings[0], "same position");

    let slices = (0..4).map(|n| numbered(misplaced(File::axial(f64::from(2 * n))), n + 1));
    let stacked = opened(slices.clone().map(|file| file.numbers(tags::SLICE_THICKNESS, &[2.0])));
    assert_eq!(stacked.frames[0].grid.size[2], 4);
    assert_holds_field(&stacked.frames[0], 0.0);
    assert_mentions(&stacked.warnings[0], "same position");

    let timed = opened(slices.zip(0..).map(|(file, n)| file.text(tags::ACQUISITION_TIME, &format!("10150{n}"))));
    assert_eq!((timed.frames.len(), timed.warnings.len()), (4, 0));
}
