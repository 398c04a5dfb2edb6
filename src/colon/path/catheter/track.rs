//! Follows the tube from one ring of it. Whatever is in it and round it, its edges are circles about its axis.

use super::section::{GAS_HU, Section, TAGGED_HU, hu_at, ranked};
use crate::colon::path::graph::Ball;
use crate::volume::Volume;
use glam::DVec3;

/// The distance between stations.
pub(super) const STEP_MM: f64 = 1.5;
/// The tube is followed this far each way at most.
const REACH_MM: f64 = 150.0;
/// The distance between samples along a ray. An edge is the change over three of these.
const SAMPLE_MM: f64 = 0.5;
/// A weaker edge may be noise.
const EDGE_HU: f32 = 110.0;
/// The thinnest wall that a tube has.
const WALL_MM: f64 = 1.2;
/// Edges deeper under the surface than this are of bubbles in the bore, which lie off the axis.
const THICKEST_WALL_MM: f64 = 3.0;
/// The radius grows by this much a step at most.
const FLARE_MM: f64 = 0.6;
/// It shrinks more slowly, since an outer edge that is faint for a while has not gone.
const TAPER_MM: f64 = 0.15;
/// The tip is at most this much wider in radius than the ring that was found.
const BULB_MM: f64 = 2.5;
/// So many stations may show no circle, as at a side hole or where the tube passes a fold.
const BLIND_STEPS: usize = 3;
/// A solid tip is no longer than this. Whatever goes on is tissue.
const SOLID_MM: f64 = 18.0;
/// The direction is taken over so many stations, as the tube is stiff.
const STIFF_STEPS: usize = 7;

/// A place on the axis.
#[derive(Debug, Clone, Copy)]
pub(super) struct Station {
    pub section: Section,
    /// The outer radius.
    pub radius_mm: f64,
    pub is_hollow: bool,
}

/// The stations of the tube through a ring, from its lower end.
pub(super) fn follow(volume: &Volume, ring: Ball) -> Vec<Station> {
    let radius_mm = ring.radius_mm + WALL_MM;
    let section = centred(volume, aligned(volume, ring.centre, radius_mm), radius_mm);
    let Some(first) = measure(volume, section, radius_mm, radius_mm + BULB_MM) else { return Vec::new() };
    let back = Station { section: Section { onward: -section.onward, ..section }, ..first };
    let (mut stations, up) = rayon::join(|| onward(volume, back, FLARE_MM), || onward(volume, first, BULB_MM));
    stations.reverse();
    stations.extend(&up[1..]);
    stations
}

/// The stations from one on, to where the circles end. They are at most `wider_mm` wider in radius.
fn onward(volume: &Volume, first: Station, wider_mm: f64) -> Vec<Station> {
    let (mut stations, mut seen, mut hollow) = (vec![first], 1, 1);
    let mm = |steps: usize| steps as f64 * STEP_MM;
    while stations.len() - seen <= BLIND_STEPS && mm(stations.len() - hollow) < SOLID_MM && mm(seen) < REACH_MM {
        let last = stations[stations.len() - 1];
        let behind = match stations.len().checked_sub(STIFF_STEPS + 1) {
            Some(at) => stations[at].section.centre,
            None => first.section.centre - first.section.onward * mm(STIFF_STEPS + 1 - stations.len()),
        };
        let onward = (last.section.centre - behind).normalize_or(last.section.onward);
        let ahead = Section { centre: last.section.centre + onward * STEP_MM, onward };
        if volume.grid.index_at(ahead.centre).is_none() {
            break;
        }
        let found = measure(volume, centred(volume, ahead, last.radius_mm), last.radius_mm, first.radius_mm + wider_mm);
        stations.push(found.unwrap_or(Station { section: ahead, is_hollow: false, ..last }));
        if let Some(found) = found {
            seen = stations.len();
            hollow = if found.is_hollow { seen } else { hollow };
        }
    }
    stations.truncate(seen);
    stations
}

/// The section through a point in the upward direction along which the circles stay the clearest.
fn aligned(volume: &Volume, centre: DVec3, radius_mm: f64) -> Section {
    let clearness = |onward: DVec3| -> f32 {
        [-4.0, 4.0]
            .map(|mm| roundness(volume, Section { centre: centre + onward * mm, onward }, radius_mm))
            .iter()
            .sum()
    };
    let mut onward = DVec3::Z;
    for tilt in [0.5, 0.25, 0.12] {
        onward = best(compass(onward).map(|way| (onward + way * tilt).normalize()), clearness).unwrap_or(onward);
    }
    Section { centre, onward }
}

/// The section moved a little within its plane, to the centre of its circles.
fn centred(volume: &Volume, mut section: Section, radius_mm: f64) -> Section {
    for mm in [0.5, 0.25] {
        let moved = compass(section.onward).map(|way| section.moved(way * mm));
        section = best(moved, |section| roundness(volume, section, radius_mm)).unwrap_or(section);
    }
    section
}

/// Six unit steps across a direction, and none.
fn compass(onward: DVec3) -> impl Iterator<Item = DVec3> {
    let (u, v) = onward.any_orthonormal_pair();
    let turns = (0..6).map(|turn| (f64::from(turn) * std::f64::consts::FRAC_PI_3).sin_cos());
    turns.map(move |(sin, cos)| u * cos + v * sin).chain([DVec3::ZERO])
}

fn best<T: Copy>(options: impl Iterator<Item = T>, score: impl Fn(T) -> f32) -> Option<T> {
    options.map(|option| (score(option), option)).max_by(|a, b| a.0.total_cmp(&b.0)).map(|(_, option)| option)
}

/// The values on circles of radius 0, [`SAMPLE_MM`], and so on, to just beyond `radius_mm`.
fn circles(volume: &Volume, section: Section, radius_mm: f64) -> Vec<[f32; Section::RAYS]> {
    let ways = section.ways();
    let circle = |number: usize| ways.map(|way| hu_at(volume, section.centre + way * number as f64 * SAMPLE_MM));
    (0..(radius_mm / SAMPLE_MM) as usize + 4).map(circle).collect()
}

/// Under fluid, the edges of bubbles in the bore would drown the faint wall, so nothing counts as darker than it.
fn without_bubbles(mut circles: Vec<[f32; Section::RAYS]>) -> Vec<[f32; Section::RAYS]> {
    let round_hu = ranked(circles[circles.len() - 1], Section::RAYS / 2);
    if round_hu > TAGGED_HU {
        circles.as_flattened_mut().iter_mut().for_each(|hu| *hu = hu.max(round_hu / 2.0));
    }
    circles
}

/// The change from the first to the last of some circles, on each ray.
fn changes(circles: &[[f32; Section::RAYS]]) -> [f32; Section::RAYS] {
    std::array::from_fn(|ray| circles[circles.len() - 1][ray] - circles[0][ray])
}

/// How much of the edges near the wall most rays share. A sharp edge counts for more than two blunt ones.
fn roundness(volume: &Volume, section: Section, radius_mm: f64) -> f32 {
    let shared_hu = |circles: &[[f32; Section::RAYS]]| ranked(changes(circles).map(f32::abs), Section::RAYS / 3);
    let inner = ((radius_mm - THICKEST_WALL_MM) / SAMPLE_MM) as usize;
    without_bubbles(circles(volume, section, radius_mm))
        .windows(4)
        .skip(inner)
        .map(|circles| shared_hu(circles).powf(1.5))
        .sum()
}

/// The station in a section, if it shows a circle near the radius `before_mm` or within it.
fn measure(volume: &Volume, section: Section, before_mm: f64, most_mm: f64) -> Option<Station> {
    let circles = circles(volume, section, before_mm + 3.0 * FLARE_MM);
    let muted = without_bubbles(circles.clone());
    let edge_hu = |rank: usize| -> Vec<f32> {
        muted.windows(4).map(|circles| ranked(changes(circles).map(f32::abs), rank)).collect()
    };
    // Most rays show some edge, though the outer one is hidden on the side that lies against the bowel.
    let [on_most, on_half, on_some] = [Section::RAYS / 3, Section::RAYS / 2 - 1, Section::RAYS * 5 / 8].map(edge_hu);
    let mm = |at: usize| (at as f64 + 1.5) * SAMPLE_MM;
    // A fluid level through the axis changes most rays too, but less with each circle.
    (1..on_most.len()).find(|&at| on_most[at] >= EDGE_HU.max(on_most[at - 1]) && mm(at) <= before_mm)?;
    let is_peak = |&at: &usize| {
        // An edge farther out than before may be the bowel's wall, so it needs more rays.
        let edges_hu = if mm(at) > before_mm + SAMPLE_MM / 2.0 { &on_half } else { &on_some };
        edges_hu[at] >= EDGE_HU.max(edges_hu[at - 1]).max(edges_hu[at + 1])
    };
    let outermost = (1..on_some.len() - 1).rev().find(is_peak)?;
    let edge_mm = mm(outermost);

    let usual_hu = |number: usize| ranked(circles[number], Section::RAYS / 2);
    let is_bore = usual_hu(outermost) < GAS_HU.min(usual_hu(outermost + 3)) && usual_hu(outermost - 1) < GAS_HU;
    let radius_mm = if is_bore { edge_mm + WALL_MM } else { edge_mm };
    let in_wall = ((radius_mm - 0.8 * WALL_MM) / SAMPLE_MM) as usize;
    let is_hollow = is_bore || (1..=in_wall).any(|number| usual_hu(number) - usual_hu(0) > EDGE_HU) || {
        // A bore full of contrast is denser than the wall.
        usual_hu(0) > TAGGED_HU && usual_hu(0) - usual_hu(in_wall) > EDGE_HU
    };
    let radius_mm = radius_mm.clamp(before_mm - TAPER_MM, before_mm + FLARE_MM).min(most_mm);
    Some(Station { section, radius_mm, is_hollow })
}
