//! Places the slices of a volume that all give the same position, as those from some converters do.

use super::plane::Plane;
use super::stack::Slice;

fn share_one_position(slices: &[Slice]) -> bool {
    slices.len() > 1
        && slices[0].plane().position.is_some()
        && slices[0].image.labels.is_none()
        && slices.iter().all(|slice| slice.position() == slices[0].position())
}

/// Moves slices that all give one position to their slice locations, if those differ. Returns the warning.
pub fn by_location(slices: &mut [Slice]) -> Option<String> {
    /// Locations that differ by less than this share of a slice's step are one, rounded differently.
    const ROUNDING: f64 = 0.1;
    share_one_position(slices).then_some(())?;
    let locations: Vec<f64> = slices.iter().map(|slice| slice.plane().location_mm).collect::<Option<_>>()?;
    let first = slices.iter().min_by_key(|slice| slice.plane().turn)?.plane();
    let (origin_mm, rounding_mm) = (first.location_mm?, ROUNDING * first.step_mm());
    locations.iter().any(|mm| (mm - origin_mm).abs() > rounding_mm).then_some(())?;
    slices.iter_mut().zip(locations).for_each(|(slice, mm)| slice.shift_mm = mm - origin_mm);
    Some("every slice gives the same position; they are placed by their slice locations, and may be reversed".into())
}

/// Stacks sorted slices that all give one position, if nothing says that they are frames. Returns the warning.
pub fn by_number(slices: &mut [Slice]) -> Option<String> {
    let says = |slice: &Slice| {
        let Plane { turn, kind, .. } = slice.plane();
        (turn.counters, turn.settings, turn.acquisition, turn.acquired, turn.delay, kind.clone())
    };
    let is_numbered = |pair: &[Slice]| {
        let [a, b] = [0, 1].map(|n| &pair[n].plane().turn);
        (a.instance, a.frame) != (b.instance, b.frame) && says(&pair[0]) == says(&pair[1])
    };
    (share_one_position(slices) && slices.windows(2).all(is_numbered)).then_some(())?;
    let step_mm = slices[0].plane().step_mm();
    slices.iter_mut().zip(0..).for_each(|(slice, n)| slice.shift_mm = f64::from(n) * step_mm);
    Some(format!(
        "every slice gives the same position and time; they are stacked in the order of their numbers, {step_mm} mm apart"
    ))
}
