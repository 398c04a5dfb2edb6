//! All that an image says about which frame of a 4D series it belongs to. [`super::frames`] decides what to believe.

use super::attributes::Attributes;
use super::moment::Moment;
use super::vendor::{self, philips_frame};
use crate::io::Weighting;
use dicom_dictionary_std::tags;

/// The most dimensions of a multi-frame image that are told apart.
pub const DIMENSIONS: usize = 8;
pub const SETTINGS: usize = 10;
pub const COUNTERS: usize = 6 + DIMENSIONS;

/// Numbers are in thousandths, times in microseconds, and what is not given is 0.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Turn {
    /// What counts frames in their order, the weightiest first: volume, time point, phases, echo, and dimensions.
    pub counters: [i64; COUNTERS],
    pub acquisition: i64,
    pub instance: i64,
    /// From the heartbeat or the start of the series.
    pub delay: i64,
    /// When the image was acquired.
    pub acquired: i64,
    /// When its pixels were computed.
    pub created: i64,
    pub frame: usize,
    /// How the image was acquired, which tells frames apart but not their order.
    pub settings: [i64; SETTINGS],
}

fn thousandths(number: Option<f64>) -> i64 {
    (number.unwrap_or(0.0) * 1000.0).round() as i64
}

impl Turn {
    /// When the acquisition began, if the file says.
    pub fn acquired_s(&self) -> Option<i64> {
        (self.acquired != 0).then_some(self.acquired / 1_000_000)
    }

    pub fn new(attributes: &Attributes, frame: usize, is_mr: bool, weighting: Option<Weighting>) -> Self {
        let plain = |tag| attributes.plain_number(tag);
        let content = |tag| attributes.number(tags::FRAME_CONTENT_SEQUENCE, tag);
        let cardiac = |tag| attributes.number(tags::CARDIAC_SYNCHRONIZATION_SEQUENCE, tag);
        let philips = |private: vendor::Private| is_mr.then(|| private.number(philips_frame(attributes))).flatten();
        let echo = attributes.number(tags::MR_ECHO_SEQUENCE, tags::EFFECTIVE_ECHO_TIME);
        let named = [
            philips(vendor::PHILIPS_VOLUME_NUMBER),
            content(tags::TEMPORAL_POSITION_INDEX).or_else(|| plain(tags::TEMPORAL_POSITION_IDENTIFIER)),
            attributes
                .number(tags::RESPIRATORY_SYNCHRONIZATION_SEQUENCE, tags::NOMINAL_PERCENTAGE_OF_RESPIRATORY_PHASE),
            cardiac(tags::NOMINAL_PERCENTAGE_OF_CARDIAC_PHASE),
            philips(vendor::PHILIPS_PHASE),
            echo.or_else(|| plain(tags::ECHO_NUMBERS)),
        ];
        let indices = attributes.own(tags::FRAME_CONTENT_SEQUENCE).numbers(tags::DIMENSION_INDEX_VALUES);
        let mut counters = named.into_iter().chain(indices.into_iter().map(Some)).map(thousandths);
        let delay = cardiac(tags::NOMINAL_CARDIAC_TRIGGER_DELAY_TIME)
            .filter(|&ms| ms != 0.0)
            .or_else(|| plain(tags::TRIGGER_TIME).filter(|&ms| ms != 0.0))
            .or_else(|| plain(tags::FRAME_REFERENCE_TIME));
        let [date, time] = [tags::CONTENT_DATE, tags::CONTENT_TIME].map(|tag| attributes.plain_text(tag));
        Self {
            counters: std::array::from_fn(|_| counters.next().unwrap_or(0)),
            acquisition: thousandths(plain(tags::ACQUISITION_NUMBER)),
            instance: thousandths(plain(tags::IMAGE_INDEX).or_else(|| plain(tags::INSTANCE_NUMBER))),
            delay: thousandths(delay),
            acquired: Moment::of_acquisition(attributes).map_or(0, Moment::microseconds),
            created: Moment::new(&date, &time).map_or(0, Moment::microseconds),
            frame,
            settings: if is_mr || weighting.is_some() { settings(attributes, weighting) } else { [0; SETTINGS] },
        }
    }

    /// The turn of another frame of an older multi-frame image, with its place along each of the image's dimensions.
    pub fn of_frame(mut self, frame: usize, indices: [Option<f64>; DIMENSIONS]) -> Self {
        self.counters[COUNTERS - DIMENSIONS..].copy_from_slice(&indices.map(thousandths));
        Self { frame, ..self }
    }
}

fn settings(attributes: &Attributes, weighting: Option<Weighting>) -> [i64; SETTINGS] {
    let (Weighting { b_value, direction }, philips) = (weighting.unwrap_or_default(), philips_frame(attributes));
    let spin_label = attributes.text(tags::MR_ARTERIAL_SPIN_LABELING_SEQUENCE, tags::ASL_CONTEXT)
        + &vendor::PHILIPS_SPIN_LABEL.text(philips);
    [
        Some(b_value),
        vendor::PHILIPS_B_NUMBER.number(philips),
        vendor::PHILIPS_GRADIENT_NUMBER.number(philips),
        Some(direction.x),
        Some(direction.y),
        Some(direction.z),
        attributes.plain_number(tags::ECHO_TIME),
        attributes.plain_number(tags::INVERSION_TIME),
        attributes.plain_number(tags::FLIP_ANGLE),
        // The initial tells a control from a labelled image.
        spin_label.bytes().next().map(f64::from),
    ]
    .map(thousandths)
}
