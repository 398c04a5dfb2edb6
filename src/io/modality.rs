//! What kind of scan a series is, from its tags or else from its values.

use super::Series;
use crate::volume::{Modality, Volume};
use std::collections::HashSet;

const CODES: [(Modality, &str); 4] =
    [(Modality::Ct, "CT"), (Modality::Mr, "MR"), (Modality::Pet, "PT"), (Modality::Mask, "SEG")];

/// The DICOM code, empty for an unknown modality.
pub fn code(modality: Modality) -> &'static str {
    CODES.iter().find(|(known, _)| *known == modality).map_or("", |(_, code)| code)
}

/// Gives the frames their modality, and the series a code and a unit where it has none.
pub fn settle(series: &mut Series) {
    let modality = match series.modality.as_str() {
        "" | "OT" if series.diffusion.is_some() => Modality::Mr,
        "" | "OT" => guess(&series.frames[0]),
        tag => CODES.iter().find(|(_, code)| *code == tag).map_or(Modality::Unknown, |(modality, _)| *modality),
    };
    series.frames.iter_mut().for_each(|frame| frame.modality = modality);
    if series.modality.is_empty() {
        code(modality).clone_into(&mut series.modality);
    }
    if series.unit.is_empty() && modality == Modality::Ct {
        "HU".clone_into(&mut series.unit);
    }
}

fn guess(volume: &Volume) -> Modality {
    const SAMPLES: usize = 50_000;
    let count = volume.grid.len();
    // Steps of the golden ratio spread evenly and never fall in with the rows.
    let place = |n: usize| ((n as f64 * 0.618_033_988_749_895).fract() * count as f64) as usize;
    let samples = (0..count.min(SAMPLES)).map(|n| if count <= SAMPLES { n } else { place(n) });
    let pairs: Vec<_> = samples.map(|at| (volume.value(at), volume.value((at + 1).min(count - 1)))).collect();
    let share = |low: f32, high: f32| {
        pairs.iter().filter(|(value, _)| (low..=high).contains(value)).count() as f64 / pairs.len() as f64
    };
    // Air is a peak at -1000, well above what lies between it and fat; tissue is near 0.
    let (air, between, tissue) = (share(-1100.0, -900.0), share(-600.0, -400.0), share(-200.0, 200.0));
    if air > 0.005 && air > 2.0 * between && tissue > 0.005 && share(-1100.0, 3100.0) > 0.5 {
        return Modality::Ct;
    }
    if !pairs.iter().all(|(value, _)| *value >= 0.0 && value.fract() == 0.0) {
        return Modality::Unknown;
    }
    // Labels are few, and mostly the same as their neighbours.
    let inside: Vec<_> = pairs.iter().filter(|(value, _)| *value > 0.0).collect();
    let labels = inside.iter().map(|(value, _)| value.to_bits()).collect::<HashSet<_>>().len();
    let flat = inside.iter().filter(|(value, next)| value == next).count();
    let is_mask = (labels <= 1 || labels <= 150 && flat * 10 >= inside.len() * 7) && {
        let statistics = volume.statistics();
        statistics.min == 0.0 && statistics.max >= 1.0 && statistics.max.fract() == 0.0
    };
    if is_mask { Modality::Mask } else { Modality::Unknown }
}
