//! Sorts slices into volumes, by their UIDs and by their geometry.

use super::contrast::Contrast;
use super::copies::without_copies;
use super::frames;
use super::image::Image;
use super::lattice::Lattice;
use super::plane::Plane;
use super::spread;
use super::vendor::Vendor;
use super::weighting::is_trace;
use crate::progress::Progress;
use glam::DVec3;
use std::cmp::Reverse;
use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

/// One plane of one image.
#[derive(Debug, Clone)]
pub struct Slice {
    pub image: Arc<Image>,
    index: usize,
    /// Along the normal, for a slice whose own position cannot be believed.
    pub shift_mm: f64,
}

impl Slice {
    pub fn plane(&self) -> &Plane {
        &self.image.planes[self.index]
    }

    pub fn position(&self) -> DVec3 {
        let given = self.plane().position.unwrap_or_default();
        if self.shift_mm == 0.0 { given } else { given + self.plane().normal() * self.shift_mm }
    }
}

/// The slices of one series.
#[derive(Debug)]
pub struct Stack {
    /// Each frame has the same positions, ascending along the normal. Only a segmentation repeats positions.
    pub frames: Vec<Vec<Slice>>,
    pub warnings: Vec<String>,
    /// Given once all the stacks are known, by [`super::names`].
    pub name: String,
    /// The mean over the directions of a diffusion scan, which came in the same series.
    is_trace: bool,
}

impl Stack {
    fn new(frames: Vec<Vec<Slice>>) -> Self {
        Self { frames, warnings: Vec::new(), name: String::new(), is_trace: false }
    }

    pub fn first(&self) -> &Slice {
        &self.frames[0][0]
    }

    pub fn slices(&self) -> impl Iterator<Item = &Slice> {
        self.frames.iter().flatten()
    }

    /// The distinct positions along the normal.
    pub fn positions_mm(&self) -> Vec<f64> {
        let first = self.first().plane();
        match first.position {
            Some(_) => distances_mm(&self.frames[0]),
            None if self.first().image.labels.is_some() => vec![0.0],
            None => (0..self.frames[0].len()).map(|n| n as f64 * first.step_mm()).collect(),
        }
    }

    pub fn contrast(&self) -> Contrast {
        if self.is_trace { Contrast::TRACE } else { self.first().plane().kind.contrast }
    }

    /// Lower is a better default. Among equals, [`sort`] decides.
    pub fn standing(&self) -> impl Ord + use<> {
        let (image, (is_localizer, is_single, is_overlay, ..)) = (&self.first().image, self.rank());
        let is_anatomy = !self.contrast().is_map && !image.is_parametric && image.storage.colour.is_none();
        (is_localizer, is_single, is_overlay, !is_anatomy)
    }

    /// The order that numbers the keys of series that share a UID. Saved scenes hold those keys.
    fn rank(&self) -> (bool, bool, bool, bool, Reverse<usize>, i64) {
        let (image, slices) = (&self.first().image, self.frames[0].len());
        let [columns, rows] = image.identity.size;
        let is_overlay = matches!(image.identity.modality.as_str(), "SEG" | "RTDOSE");
        let is_main = slices >= 16 && !image.is_derived;
        (
            image.looks_like_localizer(),
            slices == 1,
            is_overlay,
            !is_main,
            Reverse(columns * rows * slices),
            image.series_number,
        )
    }
}

/// All the volumes that the images make, the larger and more original first. Of two copies, the earlier is used.
pub fn sort(images: &[Arc<Image>], progress: &Progress) -> Vec<Stack> {
    let slices = images
        .iter()
        .flat_map(|image| (0..image.planes.len()).map(|index| Slice { image: image.clone(), index, shift_mm: 0.0 }));
    let by_series = partition(slices, |slice| {
        let image = &slice.image;
        let segmentation = image.labels.map(|_| image.instance_uid.clone());
        let unnamed = image.series_uid.is_empty().then(|| (image.series_number, image.description.clone()));
        (image.series_uid.clone(), image.identity.clone(), segmentation, unnamed)
    });
    let parallel = by_series.into_iter().flat_map(|slices| cluster(slices, |a, b| is_parallel(a.plane(), b.plane())));
    let mut stacks = join(parallel.flat_map(|slices| volumes(slices, progress)).collect());
    stacks.sort_by_cached_key(Stack::rank);
    stacks
}

/// Groups by a key, in the order of the keys, keeping the order within each group.
pub fn partition<T, K: Ord>(items: impl IntoIterator<Item = T>, key: impl Fn(&T) -> K) -> Vec<Vec<T>> {
    let mut groups = BTreeMap::<K, Vec<T>>::new();
    items.into_iter().for_each(|item| groups.entry(key(&item)).or_default().push(item));
    groups.into_values().collect()
}

/// Puts each item with a recent group whose first item is like it.
fn cluster<T>(items: Vec<T>, is_like: impl Fn(&T, &T) -> bool) -> Vec<Vec<T>> {
    /// Keeps the work linear when no two items are alike.
    const RECENT: usize = 256;
    let mut groups: Vec<Vec<T>> = Vec::new();
    for item in items {
        match groups.iter_mut().rev().take(RECENT).find(|group| is_like(&group[0], &item)) {
            Some(group) => group.push(item),
            None => groups.push(vec![item]),
        }
    }
    groups
}

fn is_parallel(a: &Plane, b: &Plane) -> bool {
    a.position.is_some() == b.position.is_some()
        && (0..2).all(|n| a.axes()[n].abs_diff_eq(b.axes()[n], 2e-3))
        && (a.pixel_mm() / b.pixel_mm() - 1.0).abs().max_element() < 1e-3
}

fn sort_along_normal(slices: &mut [Slice]) {
    let normal = slices[0].plane().normal();
    slices.sort_by(|a, b| a.position().dot(normal).total_cmp(&b.position().dot(normal)));
}

/// The runs of sorted slices that lie in one plane.
fn places(slices: &[Slice]) -> impl Iterator<Item = &[Slice]> {
    let (normal, tolerance_mm) = (slices[0].plane().normal(), 0.02 * slices[0].plane().pixel_mm().min_element());
    slices.chunk_by(move |a, b| b.position().dot(normal) - a.position().dot(normal) <= tolerance_mm)
}

/// How far along the normal each of the [`places`] lies.
fn distances_mm(sorted: &[Slice]) -> Vec<f64> {
    let normal = sorted[0].plane().normal();
    places(sorted).map(|place| place[0].position().dot(normal)).collect()
}

fn is_even(sorted: &[Slice]) -> bool {
    let distances = distances_mm(sorted);
    Lattice::through(&distances, distances.len() - 1).is_some()
}

/// Whether the corners of sorted slices lie on one line, to within half a pixel, and that line is not too flat.
fn is_straight(sorted: &[Slice]) -> bool {
    let (first, plane) = (sorted[0].position(), sorted[0].plane());
    let (span, normal) = (sorted[sorted.len() - 1].position() - first, plane.normal());
    let lean = if span.dot(normal) > 0.3 * span.length() { span / span.dot(normal) } else { normal };
    let tolerance_mm = 0.5 * plane.pixel_mm().min_element();
    sorted
        .iter()
        .map(|slice| slice.position() - first)
        .all(|offset| offset.distance(lean * offset.dot(normal)) <= tolerance_mm)
}

/// Makes volumes of parallel slices, after mending their positions and leaving out copies.
fn volumes(mut slices: Vec<Slice>, progress: &Progress) -> Vec<Stack> {
    let count = slices.len();
    let mut warnings = Vec::from_iter(spread::by_location(&mut slices));
    let mut slices = without_copies(slices, progress);
    if slices.len() < count {
        warnings.push(format!("{} duplicate slice(s) were left out", count - slices.len()));
    }
    slices.sort_by_key(|slice| slice.plane().turn);
    warnings.extend(spread::by_number(&mut slices));
    let has_directions = slices.iter().any(|slice| slice.plane().weighting.is_some_and(|w| w.direction != DVec3::ZERO));
    // Philips adds the mean over the directions to the series that it was computed from.
    let (traces, slices): (Vec<_>, Vec<_>) = slices.into_iter().partition(|slice| {
        has_directions && slice.image.vendor == Vendor::Philips && slice.plane().weighting.is_some_and(is_trace)
    });
    let mut stacks = arrange(slices);
    if !traces.is_empty() {
        stacks.extend(arrange(traces).into_iter().map(|stack| Stack { is_trace: true, ..stack }));
    }
    stacks.iter_mut().for_each(|stack| stack.warnings.extend(warnings.iter().cloned()));
    stacks
}

/// Makes volumes of sorted slices that have no position.
fn arrange_by_number(slices: Vec<Slice>) -> Vec<Stack> {
    // Files of many frames are each a series already.
    let series = partition(slices, |slice| (slice.image.storage.frames > 1).then(|| slice.image.source.name()));
    let stack = |slices: Vec<Slice>| {
        let frames = partition(slices.iter().cloned(), |slice| slice.plane().turn.counters);
        let are_frames = frames.iter().all(|frame| frame.len() > 1 && frame.len() == frames[0].len());
        Stack::new(if are_frames { frames } else { vec![slices] })
    };
    series.into_iter().map(stack).collect()
}

/// Makes volumes of parallel slices.
fn arrange(mut slices: Vec<Slice>) -> Vec<Stack> {
    if slices[0].plane().position.is_none() {
        return arrange_by_number(slices);
    }
    sort_along_normal(&mut slices);
    let by_acquisition = || partition(slices.iter().cloned(), |slice| slice.plane().turn.acquisition);
    let each = |parts: Vec<Vec<Slice>>| parts.into_iter().flat_map(arrange).collect::<Vec<_>>();
    if !is_straight(&slices) {
        return each(straight_parts(&slices, by_acquisition()));
    } else if slices[0].image.labels.is_some() {
        return vec![Stack::new(vec![slices])];
    }
    let places: Vec<_> = places(&slices).map(<[Slice]>::to_vec).collect();
    let repeated = places.iter().filter(|place| place.len() > 1).count();
    if repeated == 0 {
        let parts = by_acquisition();
        return if are_separate_passes(&slices, &parts) { each(parts) } else { vec![Stack::new(vec![slices])] };
    }
    let kinds = partition(slices.iter().cloned(), |slice| slice.plane().kind.clone());
    if kinds.len() > 1 {
        return each(kinds);
    }
    if places.iter().all(|place| place.len() == places[0].len()) {
        let (frames, warning) = frames::deal(&places);
        return vec![Stack { warnings: Vec::from_iter(warning), ..Stack::new(frames) }];
    }
    let parts = frames::part(&places);
    if parts.len() > 1 && (2 * repeated >= places.len() || are_separate_passes(&slices, &parts)) {
        return as_frames(each(parts));
    }
    let firsts = places.iter().filter_map(|place| place.iter().min_by_key(|slice| slice.plane().turn)).cloned();
    let warning = format!("{} image(s) repeat the position of another and were left out", slices.len() - places.len());
    vec![Stack { warnings: vec![warning], ..Stack::new(vec![firsts.collect()]) }]
}

/// Two or more smaller groups of slices whose corners are not on one line.
fn straight_parts(sorted: &[Slice], acquisitions: Vec<Vec<Slice>>) -> Vec<Vec<Slice>> {
    if acquisitions.len() > 1 && acquisitions.iter().all(|part| part.len() > 2) {
        return acquisitions;
    }
    let (normal, tolerance_mm) = (sorted[0].plane().normal(), 0.2 * sorted[0].plane().pixel_mm().min_element());
    let columns =
        cluster(sorted.to_vec(), |a, b| (a.position() - b.position()).reject_from(normal).length() < tolerance_mm);
    if columns.len() > 1 { columns } else { sorted.chunks(sorted.len().div_ceil(2)).map(<[Slice]>::to_vec).collect() }
}

/// Whether acquisitions are each even, cover much the same stretch, and do not interleave into one even stack.
fn are_separate_passes(sorted: &[Slice], parts: &[Vec<Slice>]) -> bool {
    let span = |slices: &[Slice]| slices[0].position().distance(slices[slices.len() - 1].position());
    parts.len() > 1
        && parts.iter().all(|part| part.len() > 2 && is_even(part))
        && parts.iter().map(|part| span(part)).sum::<f64>() > 1.25 * span(sorted)
        && (places(sorted).count() < sorted.len() || !is_even(sorted))
}

/// Makes frames of the stacks that cover the same positions.
fn as_frames(stacks: Vec<Stack>) -> Vec<Stack> {
    let is_like = |a: &Stack, b: &Stack| {
        let (a, b) = (&a.frames[0], &b.frames[0]);
        a.len() == b.len()
            && a.iter().zip(b).all(|(a, b)| a.position().distance(b.position()) < 0.1 * a.plane().pixel_mm().x)
    };
    let groups = cluster(stacks, is_like);
    let note = (groups.len() > 1)
        .then(|| "some images of this series cover other positions, and are listed separately".to_owned());
    let merge = |group: Vec<Stack>| {
        let warnings: BTreeSet<_> = group.iter().flat_map(|stack| stack.warnings.clone()).chain(note.clone()).collect();
        let frames = frames::sort(group.into_iter().flat_map(|stack| stack.frames).collect());
        Stack { warnings: Vec::from_iter(warnings), ..Stack::new(frames) }
    };
    groups.into_iter().map(merge).collect()
}

/// Joins stacks that carry different series UIDs but are plainly one scan.
fn join(stacks: Vec<Stack>) -> Vec<Stack> {
    let (candidates, mut done): (Vec<_>, Vec<_>) = stacks.into_iter().partition(|stack| {
        let Slice { image, .. } = stack.first();
        stack.frames.len() == 1
            && stack.first().plane().position.is_some()
            && image.labels.is_none()
            && !image.looks_like_localizer()
    });
    let alike = partition(candidates, |stack| {
        let Slice { image, .. } = stack.first();
        // An anonymiser that works file by file leaves every slice in a study of its own.
        let scope = if stack.frames[0].len() == 1 { Err(image.series_number) } else { Ok(image.space.clone()) };
        (image.identity.clone(), image.description.clone(), stack.first().plane().kind.clone(), scope)
    });
    for group in
        alike.into_iter().flat_map(|stacks| cluster(stacks, |a, b| is_parallel(a.first().plane(), b.first().plane())))
    {
        let mut slices: Vec<_> = group.iter().flat_map(Stack::slices).cloned().collect();
        sort_along_normal(&mut slices);
        let runs = slices.chunk_by(|a, b| a.image.series_uid == b.image.series_uid).count();
        let is_one = runs > 1 && runs == group.len() && places(&slices).count() == slices.len() && is_straight(&slices);
        if is_one && (is_even(&slices) || runs == slices.len()) {
            let mut warnings: Vec<_> = group.into_iter().flat_map(|stack| stack.warnings).collect();
            warnings.push(format!("the slices carry {runs} different series UIDs, and were joined by their positions"));
            done.push(Stack { warnings, ..Stack::new(vec![slices]) });
        } else {
            done.extend(group);
        }
    }
    done
}
