//! Body-weight standardised uptake values from the tags of a PET series.
//!
//! A concentration is divided by the dose per gram, decayed to the moment that the values hold for ([`decay`]). An SUV
//! of another kind is scaled from its own measure of the body to the weight ([`body`]).

mod body;
mod decay;

use super::attributes::Attributes;
use super::values::{CONCENTRATION, SUV_UNITS};
use super::vendor::{PHILIPS_ACTIVITY_FACTOR, PHILIPS_SUV_FACTOR, Private};
use decay::Decay;
use dicom_dictionary_std::{tags, uids};
use std::collections::BTreeSet;

/// No dose is below this many Bq, nor above this many MBq.
const FEWEST_BQ: f64 = 1e4;

/// Why there can be no SUV.
pub type Reason = &'static str;
/// What had to be assumed.
type Notes = Vec<&'static str>;

/// How one frame's values become SUV.
#[derive(Debug, Clone)]
pub struct Uptake {
    /// All but the decay.
    factor: f64,
    decay: Option<Box<Decay>>,
    notes: Notes,
}

fn positive(number: Option<f64>) -> Option<f64> {
    number.filter(|&number| number > 0.0)
}

impl Uptake {
    /// For true values in `unit`.
    pub fn new(attributes: &Attributes, unit: &str) -> Result<Self, Reason> {
        let mut notes = Notes::new();
        if let Some((_, kind, _)) = SUV_UNITS.iter().find(|(known, ..)| *known == unit) {
            return Ok(Self {
                factor: body::weight_over_measure(attributes.set, kind, &mut notes)?,
                decay: None,
                notes,
            });
        } else if attributes.set.text(tags::MODALITY) != "PT" {
            return Err("it is not PET");
        }
        let bq_per_ml = match unit {
            CONCENTRATION => 1.0,
            "kBq/ml" | "kBq/mL" => 1e3,
            "MBq/ml" | "MBq/mL" => 1e6,
            _ if attributes.plain_text(tags::UNITS) == "CNTS" => {
                let factor = |private: Private| positive(private.number(attributes.plain(private.0)));
                let is_corrected = attributes.plain_text(tags::DECAY_CORRECTION) != "NONE";
                match (factor(PHILIPS_SUV_FACTOR), factor(PHILIPS_ACTIVITY_FACTOR)) {
                    (Some(factor), to_activity) if is_corrected || to_activity.is_none() => {
                        return Ok(Self { factor, decay: None, notes });
                    }
                    (_, to_activity) => to_activity.ok_or("its values are counts with no SUV or activity factor")?,
                }
            }
            _ => return Err("its values are not in Bq/ml"),
        };
        let grams = 1000.0 * body::weight_kg(attributes.set, &mut notes)?;
        let factor = bq_per_ml * grams / dose_bq(attributes, &mut notes)?;
        Ok(Self { factor, decay: Decay::new(attributes, &mut notes)?.map(Box::new), notes })
    }
}

/// The standard has Bq in single images and MBq in enhanced ones, and writers mix them up.
fn dose_bq(attributes: &Attributes, notes: &mut Notes) -> Result<f64, Reason> {
    let drug = decay::drug(attributes);
    let dose = positive(drug.number(tags::RADIONUCLIDE_TOTAL_DOSE)).ok_or("the injected dose is missing")?;
    if dose >= FEWEST_BQ {
        return Ok(dose);
    } else if attributes.set.text(tags::SOP_CLASS_UID) != uids::ENHANCED_PET_IMAGE_STORAGE {
        notes.push("the injected dose is too small to be in Bq, and is taken to be in MBq");
    }
    Ok(dose * 1e6)
}

/// The factor from true values to SUV for each frame of a series, and what was assumed for any of them.
pub fn factors<'a>(
    frames: impl Iterator<Item = &'a Result<Uptake, Reason>>,
) -> Result<(Vec<f64>, BTreeSet<&'static str>), Reason> {
    let frames: Vec<_> = frames.map(|uptake| uptake.as_ref().map_err(|reason| *reason)).collect::<Result<_, _>>()?;
    let start = decay::Start::of(frames.iter().filter_map(|uptake| uptake.decay.as_deref()));
    let mut notes: BTreeSet<_> = frames.iter().flat_map(|uptake| uptake.notes.iter().copied()).collect();
    let factor = |uptake: &&Uptake| {
        let decayed = uptake.decay.as_ref().map_or(Ok(1.0), |decay| decay.share_left(&start, &mut notes))?;
        Some(uptake.factor / decayed).filter(|factor| factor.is_normal()).ok_or("its weight or dose is impossible")
    };
    Ok((frames.iter().map(factor).collect::<Result<_, _>>()?, notes))
}
