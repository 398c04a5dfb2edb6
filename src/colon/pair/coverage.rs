//! The wall that at least one of the two positions shows.

use super::Registration;
use crate::colon::path::Flight;
use crate::colon::reading::{Coverage, Spot, Wall};
use rayon::prelude::*;

/// A place counts as seen in the other scan if the wall this far round it was, for a sure match and for a guess.
/// What hides behind a fold in one position tends to hide in both, so a near miss must not count.
const MARGIN_MM: [f64; 2] = [4.0, 12.0];
/// The share of that wall that must have been seen.
const NEARLY_ALL: f64 = 0.9;
/// With less confidence than this, the other scan vouches for nothing.
const LEAST_CONFIDENCE: f64 = 0.15;

/// The coverage of one scan's wall, with what the other scan shows of it. `seen` is by scan, and `side` is the scan
/// that `wall` and `flight` are of.
///
/// Its patches are those that neither shows. Its share also counts the wall that only the other scan has open.
pub fn either_position(
    registration: &Registration,
    side: usize,
    wall: &Wall,
    flight: &Flight,
    seen: [&Coverage; 2],
) -> Coverage {
    let (forth, back) = (&registration.from[side], &registration.from[1 - side]);
    let (here, there) = (seen[side], seen[1 - side]);
    let is_seen_there = |spot: &Spot| {
        let place = forth.place_from(spot.position, forth.here.abreast_mm(spot.position, spot.distance_mm));
        if place.gap.is_some() || place.confidence < LEAST_CONFIDENCE {
            return false;
        }
        let margin_mm = MARGIN_MM[1] + (MARGIN_MM[0] - MARGIN_MM[1]) * place.confidence;
        let near = forth.there.spots_near(place.distance_mm).iter();
        let round = near.filter(|other| other.position.distance_squared(place.position) < margin_mm * margin_mm);
        let (count, seen) =
            round.fold((0, 0), |(count, seen), other| (count + 1, seen + u32::from(there.has_seen(other))));
        count > 0 && f64::from(seen) >= NEARLY_ALL * f64::from(count)
    };
    let elsewhere: Vec<bool> = forth.here.spots.par_iter().map(is_seen_there).collect();
    let joined = here.with_spots(wall, flight, &forth.here.spots, &elsewhere);

    let only_there: Vec<&Spot> = back.here.spots.iter().filter(|spot| back.gap(spot.distance_mm).is_some()).collect();
    let seen_only_there = only_there.iter().filter(|spot| there.has_seen(spot)).count();
    let own = forth.here.spots.len() as f64;
    let share = (joined.share * own + seen_only_there as f64) / (own + only_there.len() as f64).max(1.0);
    joined.with_share(share)
}
