//! How much of the dose is left at the moment that a frame's values hold for.

use super::{Notes, Reason, positive};
use crate::io::dicom::attributes::Attributes;
use crate::io::dicom::dataset::DataSet;
use crate::io::dicom::moment::Moment;
use crate::io::dicom::vendor::{GE_SCAN_START, SIEMENS_DECAY_REFERENCE, Vendor};
use dicom_dictionary_std::tags;
use std::collections::BTreeSet;
use std::f64::consts::LN_2;

/// A dynamic scan may begin this long before the injection.
const EARLIEST_S: f64 = -600.0;
/// After this many half-lives nothing is left to scan.
const LATEST_HALF_LIVES: f64 = 20.0;
/// Times of day are often rounded to this.
const ROUNDING_S: f64 = 1.0;

const NO_TIME: Reason = "the time of the scan is missing, or does not follow the injection";

/// All times are in seconds from the injection.
#[derive(Debug, Clone)]
pub struct Decay {
    half_life_s: f64,
    reference: Reference,
}

#[derive(Debug, Clone)]
enum Reference {
    /// The file gives the moment, or the values are not corrected and hold for the frame's own.
    At(f64),
    /// The values are corrected to the start of the scan, which only the whole series can tell.
    Start {
        series_s: Option<f64>,
        acquisition_s: Option<f64>,
        /// Counted back from the frame by its reference time.
        counted_back_s: Option<f64>,
    },
}

pub fn drug<'a>(attributes: &Attributes<'a>) -> &'a DataSet {
    let shared = attributes.items(tags::UNASSIGNED_SHARED_CONVERTED_ATTRIBUTES_SEQUENCE).iter();
    let mut drugs =
        shared.chain([attributes.set]).flat_map(|set| set.items(tags::RADIOPHARMACEUTICAL_INFORMATION_SEQUENCE));
    drugs.next().unwrap_or(DataSet::empty())
}

/// Measures from the injection.
struct Clock {
    injection: Moment,
    half_life_s: f64,
}

impl Clock {
    fn new(drug: &DataSet) -> Result<Self, Reason> {
        let injection = Moment::of_stamp(&drug.text(tags::RADIOPHARMACEUTICAL_START_DATE_TIME));
        let injection = injection.or_else(|| Moment::new("", &drug.text(tags::RADIOPHARMACEUTICAL_START_TIME)));
        Ok(Self {
            half_life_s: positive(drug.number(tags::RADIONUCLIDE_HALF_LIFE)).ok_or("the half-life is missing")?,
            injection: injection.ok_or("the time of injection is missing")?,
        })
    }

    fn is_plausible(&self, seconds: f64) -> bool {
        (EARLIEST_S..LATEST_HALF_LIVES * self.half_life_s).contains(&seconds)
    }

    /// Anonymisers often shift one of the dates and not the other, so the times of day alone are tried too.
    fn elapsed_s(&self, moment: Option<Moment>) -> Option<f64> {
        let moment = moment?;
        let both_ways = [self.injection, self.injection.without_date()].map(|injection| moment.since(injection));
        both_ways.into_iter().find(|&seconds| self.is_plausible(seconds))
    }

    /// How far into a frame the activity equals its mean over the frame: a little before the middle.
    fn mean_activity_s(&self, duration_s: f64) -> f64 {
        let decays = LN_2 * duration_s / self.half_life_s;
        (decays / -(-decays).exp_m1()).ln() * self.half_life_s / LN_2
    }
}

impl Decay {
    /// `None` for values that are corrected to the injection.
    pub fn new(attributes: &Attributes, notes: &mut Notes) -> Result<Option<Self>, Reason> {
        let (set, correction) = (attributes.set, attributes.plain_text(tags::DECAY_CORRECTION));
        if correction == "ADMIN" {
            return Ok(None);
        }
        let clock = Clock::new(drug(attributes))?;
        let of_stamp = |stamp: String| clock.elapsed_s(Moment::of_stamp(&stamp));
        let acquisition_s = clock.elapsed_s(Moment::of_acquisition(attributes));
        let duration_ms = attributes.number(tags::FRAME_CONTENT_SEQUENCE, tags::FRAME_ACQUISITION_DURATION);
        let duration_ms = positive(duration_ms.or_else(|| attributes.plain_number(tags::ACTUAL_FRAME_DURATION)));
        let into_frame_s = duration_ms.map(|ms| clock.mean_activity_s(ms / 1000.0));
        let reference = match (correction.as_str(), set.text(tags::DECAY_CORRECTED).as_str()) {
            ("NONE", _) | ("", "NO") => {
                let given = of_stamp(attributes.text(tags::FRAME_CONTENT_SEQUENCE, tags::FRAME_REFERENCE_DATE_TIME));
                let mean_s = acquisition_s.zip(into_frame_s).map(|(start, into)| start + into).or(given);
                if mean_s.is_none() {
                    notes.push("the duration of the frames is missing, so decay during them is not corrected");
                }
                Reference::At(mean_s.or(acquisition_s).ok_or(NO_TIME)?)
            }
            ("START", _) | ("", "YES") => {
                let stamps = [
                    set.text(tags::DECAY_CORRECTION_DATE_TIME),
                    SIEMENS_DECAY_REFERENCE.text(set),
                    GE_SCAN_START.text(set),
                ];
                match stamps.into_iter().find_map(of_stamp) {
                    Some(seconds) => Reference::At(seconds),
                    None => Reference::start(attributes, &clock, acquisition_s, into_frame_s),
                }
            }
            _ => return Err("it does not say whether its values are corrected for decay"),
        };
        Ok(Some(Self { half_life_s: clock.half_life_s, reference }))
    }

    pub fn share_left(&self, start: &Start, notes: &mut BTreeSet<&'static str>) -> Result<f64, Reason> {
        let elapsed_s = match (&self.reference, start) {
            (&Reference::At(seconds), _) | (_, &Start::Series(seconds)) => seconds,
            (&Reference::Start { counted_back_s: Some(seconds), .. }, _) => seconds,
            (_, Start::FirstAcquisition(seconds)) => {
                notes.insert("the series time is not the start of the scan, which is taken from the first acquisition");
                seconds.ok_or(NO_TIME)?
            }
        };
        Ok((-elapsed_s / self.half_life_s).exp2())
    }
}

impl Reference {
    fn start(attributes: &Attributes, clock: &Clock, acquisition_s: Option<f64>, into_frame_s: Option<f64>) -> Self {
        let set = attributes.set;
        // GE's reference time runs to the start of the frame, and others' to its mean activity.
        let into_frame_s = if Vendor::of(set) == Vendor::Ge { Some(0.0) } else { into_frame_s };
        let counted_back_s = || {
            let before_frame_s = attributes.plain_number(tags::FRAME_REFERENCE_TIME)? / 1000.0 - into_frame_s?;
            Some(acquisition_s? - before_frame_s.max(0.0)).filter(|&seconds| clock.is_plausible(seconds))
        };
        let has_offset = positive(attributes.plain_number(tags::FRAME_REFERENCE_TIME)).is_some();
        Self::Start {
            series_s: clock.elapsed_s(Moment::new(&set.text(tags::SERIES_DATE), &set.text(tags::SERIES_TIME))),
            acquisition_s,
            counted_back_s: counted_back_s().filter(|_| has_offset),
        }
    }
}

/// What a whole series says about its start.
pub enum Start {
    Series(f64),
    /// The series time is missing, or is the later one at which the series was processed again.
    FirstAcquisition(Option<f64>),
}

impl Start {
    pub fn of<'a>(frames: impl Iterator<Item = &'a Decay> + Clone) -> Self {
        let earliest = |pick: usize| {
            let times = frames.clone().filter_map(|decay| match decay.reference {
                Reference::Start { series_s, acquisition_s, .. } => [series_s, acquisition_s][pick],
                Reference::At(_) => None,
            });
            times.reduce(f64::min)
        };
        match (earliest(0), earliest(1)) {
            (Some(series_s), first_s) if first_s.is_none_or(|s| series_s <= s + ROUNDING_S) => Self::Series(series_s),
            (_, first_s) => Self::FirstAcquisition(first_s),
        }
    }
}
