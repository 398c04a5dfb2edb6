//! What a volume seems to show and at which values, judged from a sample of its voxels.

use super::span;
use crate::volume::histogram::{distinct_values, sorted_sample};
use crate::volume::{Modality, Volume};
use std::ops::Range;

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
/// The tissue of a brain, from a child's to an atlas's, and of that or a head with its neck.
const BRAIN_LITRES: Range<f32> = 0.7..2.2;
const HEAD_LITRES: Range<f32> = 0.7..7.0;
/// The sides of a scan of the head.
const HEAD_SCAN_MM: Range<f64> = 110.0..330.0;

pub struct Survey {
    pub kind: Kind,
    /// The smallest and largest value.
    pub range: [f32; 2],
    /// The level of the empty space round the subject.
    pub background: f32,
    /// The distinct values, if there are several but few. All voxels are looked at: a sample misses small labels.
    pub labels: Option<Vec<f32>>,
    /// How much the subject holds, if the scan is of a head's size.
    head_litres: Option<f32>,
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
        let (grid, subject_share) = (&volume.grid, 1.0 - subject_start as f32 / sorted.len() as f32);
        let sides_mm = ((grid.last_voxel() + 1.0) * grid.spacing_mm()).to_array();
        let litres = subject_share * (grid.voxel_mm3() * grid.len() as f64 / 1e6) as f32;
        let head_litres = sides_mm.iter().all(|mm| HEAD_SCAN_MM.contains(mm)).then_some(litres);
        let mut survey = Self { kind: Kind::Other, range, background, labels, head_litres, sorted, subject_start };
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
            Modality::Unknown if self.head_litres.is_some_and(|litres| HEAD_LITRES.contains(&litres)) => Kind::Mr,
            Modality::Ct | Modality::Unknown => Kind::Other,
        }
    }

    /// Whether it is a brain whose skull has been stripped, which leaves one value all round it in place of noise.
    pub fn is_bare_brain(&self) -> bool {
        const LEAST_BLANK_SHARE: f32 = 0.5;
        let is_blank = self.share(self.background, self.background.next_up()) > LEAST_BLANK_SHARE;
        is_blank && self.head_litres.is_some_and(|litres| BRAIN_LITRES.contains(&litres))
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
