//! Dates and times of day.

use super::attributes::Attributes;
use dicom_dictionary_std::tags;

pub const DAY_S: f64 = 86_400.0;

#[derive(Debug, Clone, Copy)]
pub struct Moment {
    day: Option<i64>,
    second: f64,
}

impl Moment {
    /// From `YYYYMMDD`, which may be missing, and `HHMMSS.FFF`.
    pub fn new(date: &str, time: &str) -> Option<Self> {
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
        (0.0..2.0 * DAY_S).contains(&second).then_some(Self { day, second })
    }

    /// From `YYYYMMDDHHMMSS.FFF`.
    pub fn of_stamp(stamp: &str) -> Option<Self> {
        stamp.split_at_checked(8).and_then(|(date, time)| Self::new(date, time))
    }

    /// When the acquisition of a frame began.
    pub fn of_acquisition(attributes: &Attributes) -> Option<Self> {
        let text = |tag| attributes.plain_text(tag);
        Self::of_stamp(&attributes.text(tags::FRAME_CONTENT_SEQUENCE, tags::FRAME_ACQUISITION_DATE_TIME))
            .or_else(|| Self::new(&text(tags::ACQUISITION_DATE), &text(tags::ACQUISITION_TIME)))
            .or_else(|| Self::of_stamp(&text(tags::ACQUISITION_DATE_TIME)))
    }

    pub fn without_date(self) -> Self {
        Self { day: None, ..self }
    }

    /// Without both dates, the nearer way round the clock.
    pub fn since(self, earlier: Self) -> f64 {
        match self.day.zip(earlier.day) {
            Some((a, b)) => (a - b) as f64 * DAY_S + self.second - earlier.second,
            None => (self.second - earlier.second + DAY_S / 2.0).rem_euclid(DAY_S) - DAY_S / 2.0,
        }
    }

    /// A number to sort by: from the year 0, or without a date from midnight.
    pub fn microseconds(self) -> i64 {
        self.day.unwrap_or(0) * (DAY_S * 1e6) as i64 + (self.second * 1e6).round() as i64
    }
}
