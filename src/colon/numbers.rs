//! Two ways to turn measurements into judgements.

/// A quantity's values at which a judgement is 0 and 1. Either may be the greater.
pub(super) type Ramp = [f32; 2];

/// 0 at the ramp's first value, 1 at its second, and linear between.
pub(super) fn ramp(value: f32, [none, full]: Ramp) -> f32 {
    ((value - none) / (full - none)).clamp(0.0, 1.0)
}

/// The value that `share` of the values are below.
pub(super) fn quantile(values: impl IntoIterator<Item = f32>, share: f32) -> Option<f32> {
    let mut values: Vec<f32> = values.into_iter().collect();
    let rank = (values.len().checked_sub(1)? as f32 * share).round() as usize;
    Some(*values.select_nth_unstable_by(rank, f32::total_cmp).1)
}
