//! Body-weight standardised uptake values from the tags of a PET series.

use super::dataset::DataSet;
use dicom_core::VR;
use dicom_dictionary_std::tags;

const DAY_S: f64 = 86_400.0;

/// How one image's values become SUV.
#[derive(Debug, Clone)]
pub enum Uptake {
    /// By a factor that is known outright.
    Scaled(f64),
    /// The values are corrected to the start of the scan, by when the dose has decayed.
    Decayed {
        grams_per_bq: f64,
        half_life_s: f64,
        injection: Moment,
        series: Option<Moment>,
        acquisition: Option<Moment>,
    },
}

#[derive(Debug, Clone, Copy)]
pub struct Moment {
    day: Option<i64>,
    second: f64,
}

impl Moment {
    /// From `YYYYMMDD`, which may be missing, and `HHMMSS.FFF`.
    fn new(date: &str, time: &str) -> Option<Self> {
        let time = time.split(['+', '-']).next()?.replace(':', "");
        let part = |text: Option<&str>| {
            text.filter(|text| !text.is_empty()).map_or(Some(0.0), |text| text.parse::<f64>().ok())
        };
        let second = time.get(..2)?.parse::<f64>().ok()? * 3600.0 + part(time.get(2..4))? * 60.0 + part(time.get(4..))?;
        let day = date.parse::<u32>().ok().filter(|_| date.len() == 8).map(i64::from).map(|date| {
            // Years begin in March, which puts the leap day last.
            let months = date / 10_000 * 12 + date / 100 % 100 - 3;
            let (year, month) = (months / 12, months % 12);
            year * 365 + year / 4 - year / 100 + year / 400 + (153 * month + 2) / 5 + date % 100
        });
        second.is_finite().then_some(Self { day, second })
    }

    /// Without both dates, the nearer way round the clock.
    fn since(self, earlier: Self) -> f64 {
        match self.day.zip(earlier.day) {
            Some((a, b)) => (a - b) as f64 * DAY_S + self.second - earlier.second,
            None => (self.second - earlier.second + DAY_S / 2.0).rem_euclid(DAY_S) - DAY_S / 2.0,
        }
    }
}

impl Uptake {
    /// The error says why there can be no SUV.
    pub fn new(set: &DataSet) -> Result<Self, &'static str> {
        let positive = |number: Option<f64>| number.filter(|&number| number > 0.0);
        match set.text(tags::UNITS).as_str() {
            _ if set.text(tags::MODALITY) != "PT" => return Err("it is not PET"),
            "GML" if matches!(set.text(tags::SUV_TYPE).as_str(), "" | "BW") => return Ok(Self::Scaled(1.0)),
            "CNTS" => {
                let tag = set.private(0x7053, "Philips PET Private Group", 0);
                let factor = tag.and_then(|tag| set.numbers_as(tag, VR::DS).first().copied());
                return positive(factor).map(Self::Scaled).ok_or("its values are counts with no SUV factor");
            }
            "BQML" => {}
            _ => return Err("its values are not in Bq/ml"),
        }
        let drug = set.item(tags::RADIOPHARMACEUTICAL_INFORMATION_SEQUENCE);
        let kg = positive(set.number(tags::PATIENT_WEIGHT)).ok_or("the patient's weight is missing")?;
        let bq = positive(drug.number(tags::RADIONUCLIDE_TOTAL_DOSE)).ok_or("the injected dose is missing")?;
        if kg > 1000.0 || bq < 1e4 {
            return Err("the weight is not in kg or the dose is not in Bq");
        }
        let grams_per_bq = kg * 1000.0 / bq;
        match set.text(tags::DECAY_CORRECTION).as_str() {
            "ADMIN" => return Ok(Self::Scaled(grams_per_bq)),
            "START" => {}
            _ => return Err("its values are not corrected for decay"),
        }
        let stamp = drug.text(tags::RADIOPHARMACEUTICAL_START_DATE_TIME);
        let injection = stamp.split_at_checked(8).and_then(|(date, time)| Moment::new(date, time));
        let injection = injection.or_else(|| Moment::new("", &drug.text(tags::RADIOPHARMACEUTICAL_START_TIME)));
        Ok(Self::Decayed {
            grams_per_bq,
            half_life_s: positive(drug.number(tags::RADIONUCLIDE_HALF_LIFE)).ok_or("the half-life is missing")?,
            injection: injection.ok_or("the time of injection is missing")?,
            series: Moment::new(&set.text(tags::SERIES_DATE), &set.text(tags::SERIES_TIME)),
            acquisition: Moment::new(&set.text(tags::ACQUISITION_DATE), &set.text(tags::ACQUISITION_TIME)),
        })
    }

    /// Seconds from the injection to the series time or the acquisition, whichever is earlier:
    /// a series that was processed again carries the time of that.
    fn elapsed_s(&self) -> Option<f64> {
        let Self::Decayed { half_life_s, injection, series, acquisition, .. } = *self else { return None };
        let is_plausible = |seconds: &f64| (-600.0..20.0 * half_life_s).contains(seconds);
        // Anonymisers often shift one of the dates and not the other.
        let elapsed = |moment: Moment| {
            [moment.since(injection), moment.since(Moment { day: None, ..injection })].into_iter().find(is_plausible)
        };
        [series, acquisition].into_iter().flatten().filter_map(elapsed).reduce(f64::min)
    }
}

/// The factor from true values to SUV for each image of a series.
pub fn factors(images: &[&Result<Uptake, &'static str>]) -> Result<Vec<f64>, &'static str> {
    let start_s = images.iter().filter_map(|uptake| uptake.as_ref().ok()?.elapsed_s()).reduce(f64::min);
    let factor = |uptake: &&Result<Uptake, &'static str>| match *uptake.as_ref().map_err(|reason| *reason)? {
        Uptake::Scaled(factor) => Ok(factor),
        Uptake::Decayed { grams_per_bq, half_life_s, .. } => {
            let start_s = start_s.ok_or("the time of the scan is missing, or does not follow the injection")?;
            Ok(grams_per_bq * (start_s / half_life_s).exp2())
        }
    };
    images.iter().map(factor).collect()
}
