//! Which of the wall is a finding's own surface. A saved finding holds only a centre, a size and an eye.

use super::{Finding, Wall, mass};
use glam::{Vec3, Vec3A};
use std::collections::HashSet;

/// No lobe lies farther from the centre than this many radii.
const REACH_RADII: f32 = 1.35;
/// A mark on level wall is a dot of at least this radius.
const DOT_MM: f32 = 1.5;

/// The vertices of the mass or lump that a finding measures, or of a dot where there is neither.
pub(super) fn surface_of(wall: &Wall, finding: &Finding) -> Vec<usize> {
    mass::surface_of(wall, finding).unwrap_or_else(|| lump_of(wall, finding))
}

/// The direction of a finding's longest diameter, and square to that, the way that it rises from the wall.
pub fn long_axis(wall: &Wall, finding: &Finding) -> [Vec3; 2] {
    /// Enough points to find the longest chord within a few degrees.
    const PROBES: usize = 400;
    let surface = surface_of(wall, finding);
    let points: Vec<Vec3A> = surface.iter().step_by(surface.len() / PROBES + 1).map(|&at| wall.positions[at]).collect();
    let chords = points.iter().flat_map(|&from| points.iter().map(move |&to| to - from));
    let longest = chords.max_by(|a, b| a.length_squared().total_cmp(&b.length_squared()));
    let along = longest.unwrap_or_default().normalize_or(Vec3A::X);
    let rise: Vec3A = surface.iter().map(|&at| wall.areas[at]).sum();
    [along, rise.reject_from_normalized(along).normalize_or(along.any_orthonormal_vector())].map(Vec3::from)
}

fn lump_of(wall: &Wall, finding: &Finding) -> Vec<usize> {
    let (centre, radius_mm) = (finding.position.as_vec3a(), finding.diameter_mm as f32 / 2.0);
    let within = |mm: f32| -> Vec<usize> {
        (0..wall.positions.len()).filter(|&at| !wall.cut[at] && wall.positions[at].distance(centre) < mm).collect()
    };
    let near = within(REACH_RADII * radius_mm);
    // A lump faces away from its centre. The wall round it faces back, and a stalk or a fold's side faces sideways,
    // so the farther out a vertex is, the more squarely it must face away.
    let faces_away = |&at: &usize| {
        let (way, mm) = (wall.positions[at] - centre).normalize_and_length();
        way.dot(wall.normal(at)) > (mm / radius_mm - 0.7).max(0.0)
    };
    let mut open: HashSet<usize> = near.iter().copied().filter(faces_away).collect();
    let parts = near.iter().map(|&first| wall.spread([first], |at| open.remove(&at))).filter(|part| !part.is_empty());
    // The far side of a fold faces away too, as does the next loop of bowel, but the eye does not see them.
    let is_seen = |&&at: &&usize| wall.is_seen_from(finding.eye.as_vec3a(), wall.positions[at], wall.normal(at));
    match parts.max_by_key(|part| (part.iter().filter(is_seen).count(), part.len())) {
        Some(lump) => with_dimples(wall, lump, &near),
        None => within(DOT_MM.max(wall.shown().grid.spacing_mm().max_element() as f32)),
    }
}

/// Adds the wall that a lump encloses: that from which every way out of `near` crosses the lump.
fn with_dimples(wall: &Wall, lump: Vec<usize>, near: &[usize]) -> Vec<usize> {
    let mut rest: HashSet<usize> = near.iter().copied().collect();
    let is_rim = |&at: &usize| wall.neighbours[at].iter().any(|&next| !rest.contains(&(next as usize)));
    let rim: Vec<usize> = near.iter().copied().filter(is_rim).collect();
    for at in &lump {
        rest.remove(at);
    }
    wall.spread(rim, |at| rest.remove(&at));
    rest.into_iter().chain(lump).collect()
}
