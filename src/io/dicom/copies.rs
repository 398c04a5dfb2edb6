//! Leaves out the images that are copies of another.
//!
//! Anonymisers give copies new UIDs, and different images the same one, so where headers are alike the pixels decide.

use super::stack::{Slice, partition};
use super::turn::Turn;
use crate::progress::Progress;
use rayon::prelude::*;

/// All that a copy shares with its original, short of the pixels.
fn header(slice: &Slice) -> impl Ord + use<> {
    let plane = slice.plane();
    let place = plane.position.map(|_| (slice.position() / plane.pixel_mm().x * 100.0).round().as_i64vec3().to_array());
    // Without a position, the blank slices of a volume differ in nothing but their UID.
    let uid = place.is_none().then(|| match slice.image.instance_uid.as_str() {
        "" => slice.image.source.name().display().to_string(),
        uid => uid.to_owned(),
    });
    let rescale = [plane.rescale.slope, plane.rescale.intercept].map(f64::to_bits);
    (place, Turn { created: 0, ..plane.turn }, plane.corner, rescale, plane.kind.clone(), uid)
}

/// Of two copies, the earlier is kept.
pub fn without_copies(slices: Vec<Slice>, progress: &Progress) -> Vec<Slice> {
    let alike = partition(slices, header);
    let digest = |slice: &Slice| slice.image.digest(slice.plane().frame, progress);
    // An image that cannot be read is no evidence of a difference.
    let differ = |a: &Slice, b: &Slice| digest(a).zip(digest(b)).is_some_and(|(a, b)| a != b);
    let has_difference = |group: &Vec<Slice>| group[1..].iter().any(|other| differ(&group[0], other));
    let repeats: Vec<_> = alike.iter().filter(|group| group.len() > 1).collect();
    if repeats.is_empty() || !repeats.into_par_iter().any(has_difference) {
        return alike.into_iter().map(|mut group| group.swap_remove(0)).collect();
    }
    // These are frames, which may well be equal in an empty slice. Now a copy must also have its original's UID.
    let same_uid = alike.into_iter().flat_map(|group| partition(group, |slice| slice.image.instance_uid.clone()));
    let same = same_uid.flat_map(|group| if group.len() > 1 { partition(group, digest) } else { vec![group] });
    same.map(|mut copies| copies.swap_remove(0)).collect()
}
