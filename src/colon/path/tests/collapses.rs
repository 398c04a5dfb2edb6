//! The order of the pieces when stretches of a known line are collapsed at random.

use super::*;
use crate::colon::path::graph::Ball;
use crate::colon::path::order::{self, Stretch};
use crate::colon::phantom::Spec;
use glam::DMat3;

const TRIALS: usize = 200;

/// Upright, mirrored, and rolled by a half and by a quarter turn.
fn axes() -> [DMat3; 4] {
    let flipped = |x, y| DMat3::from_diagonal(at(x, y, 1.0));
    [DMat3::IDENTITY, flipped(-1.0, 1.0), flipped(-1.0, -1.0), DMat3::from_cols(DVec3::Y, DVec3::NEG_X, DVec3::Z)]
}

/// The pieces that one to three collapses leave, each of 3 to 13% of the line. Half are in its distal half.
fn collapsed(line: &[Ball], random: &mut ChaCha8Rng) -> Vec<Stretch> {
    let mut open: Vec<Option<Ball>> = line.iter().copied().map(Some).collect();
    for _ in 0..random.random_range(1..=3) {
        let latest = if random.random() { 0.5 } else { 0.86 };
        let from: f64 = random.random_range(0.06..latest);
        let [from, to] = [from, from + random.random_range(0.03..0.13)].map(|share| share * line.len() as f64);
        open[from as usize..to as usize].fill(None);
    }
    let pieces = open.split(Option::is_none).filter(|piece| piece.len() >= 80);
    pieces.map(|piece| Stretch::new(piece.iter().flatten().copied().collect(), piece.len() as f64, |_| None)).collect()
}

/// The share of trials in which the pieces that are flown are in order, and each forward.
fn share_in_order(line: &[Ball], axes: DMat3) -> f64 {
    let line: Vec<Ball> = line.iter().map(|ball| Ball { centre: axes * ball.centre, ..*ball }).collect();
    let mut random = ChaCha8Rng::seed_from_u64(2000);
    let is_in_order = |_: &usize| {
        let entries = order::entries(&collapsed(&line, &mut random));
        entries.is_sorted() && entries.iter().all(|entry| entry % 2 == 0)
    };
    (0..TRIALS).filter(is_in_order).count() as f64 / TRIALS as f64
}

#[test]
fn generated_colons_are_flown_in_order_however_the_axes_lie() {
    for (seed, axes) in (0..).zip(axes()) {
        let axis = Spec::seeded(seed).axis();
        let line: Vec<Ball> = axis.iter().map(|it| Ball { centre: it.position, radius_mm: it.radius_mm }).collect();
        assert!(share_in_order(&line, axes) >= 0.95, "{axes}: {}", share_in_order(&line, axes));
    }
}

#[test]
#[ignore = "needs the real scans"]
fn real_colons_are_flown_in_order_however_the_axes_lie() {
    let scans = ["series-2", "series-4"].map(|name| (format!("colonography/tagged-pair/{name}"), false));
    let masks = ["00020", "00060", "00090"].map(|name| (format!("colon-masks/{name}/colon_mask.nii.gz"), true));
    for (name, is_mask) in scans.into_iter().chain(masks) {
        let series = crate::io::open(&crate::real_scans::path(&name), &Default::default(), &Progress::default());
        let colon = run(&series.unwrap().into_volume(), &Settings { is_mask, ..Settings::default() }).unwrap();
        let stations = colon.centerline.points.into_iter().zip(colon.centerline.radii_mm);
        let line: Vec<Ball> = stations.map(|(centre, radius_mm)| Ball { centre, radius_mm }).collect();
        let shares = axes().map(|axes| share_in_order(&line, axes));
        println!("{name}: {shares:?}");
        assert!(shares[0] >= 0.9 && shares.iter().all(|&share| share >= 0.8), "{name}: {shares:?}");
    }
}
