//! What a volume seems to show and at which values, judged from a sample of its voxels.

use super::span;
use crate::volume::histogram::{distinct_values, sorted_sample};
use crate::volume::{Modality, Volume};

/// The families of presets.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Kind {
    Ct,
    Mr,
    Pet,
    Anisotropy,
    Labels,
    Other,
}

const MOST_LABELS: usize = 40;

pub struct Survey {
    pub kind: Kind,
    /// The smallest and largest value.
    pub range: [f32; 2],
    /// The level of the empty space round the subject.
    pub background: f32,
    /// The distinct values, if there are several but few. All voxels are looked at: a sample misses small labels.
    pub labels: Option<Vec<f32>>,
    sorted: Vec<f32>,
    /// Where in `sorted` the subject begins.
    subject_start: usize,
}

impl Survey {
    pub fn of(volume: &Volume) -> Self {
        let statistics = volume.statistics();
        let range = span([statistics.min as f32, statistics.max as f32]);
        let mut sorted = sorted_sample(volume, 100_000);
        // A small bright thing can slip through the sample.
        sorted.push(statistics.max as f32);
        let background = percentile(&sorted, 2.0);
        let above = |level: f32| sorted.partition_point(|&value| value <= level).min(sorted.len() - 1);
        // The subject is what exceeds a fifth of the typical bright level; medians keep hot spots out of that.
        let capped = &sorted[..sorted.len() - sorted.len() / 1000];
        let mean = capped.iter().map(|&value| f64::from(value)).sum::<f64>() / capped.len() as f64;
        let bright = percentile(&sorted[above(mean as f32)..], 50.0);
        let subject_start = above(background + 0.2 * (bright - background));
        let is_few = sorted.chunk_by(|a, b| a == b).count() <= MOST_LABELS;
        let labels = is_few.then(|| distinct_values(volume, MOST_LABELS)).flatten().filter(|labels| labels.len() > 1);
        let mut survey = Self { kind: Kind::Other, range, background, labels, sorted, subject_start };
        survey.kind = survey.classify(volume.modality);
        survey
    }

    fn classify(&self, modality: Modality) -> Kind {
        let [min, max] = self.range;
        let like_labels =
            min >= 0.0 && self.labels.as_ref().is_some_and(|all| all.iter().all(|label| label.fract() == 0.0));
        let heavy_tail = self.subject(99.5) - self.background > 6.0 * (self.subject(50.0) - self.background);
        let tissue_share = self.share(-200.0, 200.0);
        // Signed maps are spread evenly about zero; a CT has tissue there and next to nothing just above air.
        let like_ct = (-4000.0..-500.0).contains(&min) && max > -200.0 && self.share(-1100.0, -800.0) > 0.0;
        match modality {
            // CT that is not in Hounsfield units, such as micro-CT, is treated like any other volume.
            Modality::Ct if min < -50.0 || (self.subject(50.0) < 200.0 && max > 255.0) => Kind::Ct,
            Modality::Pet => Kind::Pet,
            Modality::Mask => Kind::Labels,
            Modality::Unknown if like_ct && tissue_share > self.share(-700.0, -300.0) => Kind::Ct,
            Modality::Unknown if like_labels => Kind::Labels,
            Modality::Mr | Modality::Unknown
                if min >= 0.0 && (0.5..1.25).contains(&max) && self.subject(50.0) < 0.45 =>
            {
                Kind::Anisotropy
            }
            Modality::Mr => Kind::Mr,
            Modality::Unknown if heavy_tail => Kind::Pet,
            Modality::Ct | Modality::Unknown => Kind::Other,
        }
    }

    /// A percentile of the values in the subject, leaving out the background.
    pub fn subject(&self, percent: f32) -> f32 {
        percentile(&self.sorted[self.subject_start..], percent)
    }

    /// The share of all voxels that lie between two values.
    pub fn share(&self, low: f32, high: f32) -> f32 {
        let below = |level: f32| self.sorted.partition_point(|&value| value < level);
        (below(high) - below(low)) as f32 / self.sorted.len() as f32
    }
}

fn percentile(sorted: &[f32], percent: f32) -> f32 {
    sorted[((sorted.len() - 1) as f32 * percent / 100.0).round() as usize]
}
