//! The measures of the body by which an SUV may be normalised (PS3.3, C.8.9.1, SUV Type).

use super::{Notes, Reason, positive};
use crate::io::dicom::dataset::DataSet;
use dicom_dictionary_std::tags;

/// A greater weight is in grams.
const HEAVIEST_KG: f64 = 1000.0;
/// A greater height is in centimetres.
const TALLEST_M: f64 = 3.0;

pub fn weight_kg(set: &DataSet, notes: &mut Notes) -> Result<f64, Reason> {
    let weight = positive(set.number(tags::PATIENT_WEIGHT)).ok_or("the patient's weight is missing")?;
    if weight < HEAVIEST_KG {
        return Ok(weight);
    }
    notes.push("the patient's weight is too great to be in kg, and is taken to be in grams");
    Some(weight / 1000.0).filter(|&kg| kg < HEAVIEST_KG).ok_or("the patient's weight is impossible")
}

fn height_cm(set: &DataSet, notes: &mut Notes) -> Result<f64, Reason> {
    let height = positive(set.number(tags::PATIENT_SIZE)).ok_or("the patient's height is missing")?;
    if height < TALLEST_M {
        return Ok(100.0 * height);
    }
    notes.push("the patient's height is too great to be in metres, and is taken to be in centimetres");
    Some(height).filter(|&cm| cm < 100.0 * TALLEST_M).ok_or("the patient's height is impossible")
}

/// The factor from an SUV of a kind to body-weight SUV.
pub fn weight_over_measure(set: &DataSet, kind: &str, notes: &mut Notes) -> Result<f64, Reason> {
    if kind == "BW" {
        return Ok(1.0);
    }
    let (kg, cm) = (weight_kg(set, notes)?, height_cm(set, notes)?);
    let (squared_ratio, mass_index) = ((kg / cm).powi(2), kg / (cm / 100.0).powi(2));
    let james = |of_men: f64| [1.10 * kg - of_men * squared_ratio, 1.07 * kg - 148.0 * squared_ratio];
    let [male_kg, female_kg] = match kind {
        "LBM" => james(120.0),
        "LBMJAMES128" => james(128.0),
        "LBMJANMA" => [6680.0 + 216.0 * mass_index, 8780.0 + 244.0 * mass_index].map(|divisor| 9270.0 * kg / divisor),
        "IBW" => [48.0 + 1.06 * (cm - 152.0), 45.5 + 0.91 * (cm - 152.0)],
        // Grams over Du Bois' surface area in cm².
        _ => return Ok(1000.0 * kg / (71.84 * kg.powf(0.425) * cm.powf(0.725))),
    };
    let measure_kg = match set.text(tags::PATIENT_SEX).as_str() {
        "M" => male_kg,
        "F" => female_kg,
        _ => {
            notes.push("the patient's sex is not given as male or female, so the mean of both formulas is used");
            (male_kg + female_kg) / 2.0
        }
    };
    positive(Some(measure_kg)).map(|measure_kg| kg / measure_kg).ok_or("the patient's weight and height do not fit")
}
