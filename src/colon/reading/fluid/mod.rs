//! Levels of fluid that was not cleansed, which look like wall and hide the wall beneath.
//!
//! A level is flat, faces up, has at least the density of water beneath it, and ends at wall that rises.

use super::Wall;
use crate::colon::path::Centerline;
use glam::{DVec3, Vec3A};
use rayon::prelude::*;
use std::collections::HashSet;

/// Up, for a patient who lies on the back, the front or a side. The table runs along z.
const UPS: [Vec3A; 4] = [Vec3A::NEG_Y, Vec3A::Y, Vec3A::X, Vec3A::NEG_X];
/// The cosine of 18 degrees: wall that faces up as nearly is a floor. Smoothed, a step in a level stays within it.
const FLOOR: f32 = 0.95;
/// The sine of 3 degrees. A slice is taken in an instant, so within it a level leans only by noise.
const ACROSS: f32 = 0.052;
/// The sine of 5 degrees. From slice to slice the fluid moves, so a level ripples by this much, and leans by twice it.
const ALONG: f32 = 0.087;
/// A floor of which this share is flat is surely a level. Of a round tube's, whatever its width, under 0.3 is.
const SURELY_FLAT: f64 = 0.45;
/// The floor of a narrow pool is mostly meniscus. It counts from this share, once a sure level has shown the way up.
const LEAST_FLAT: f64 = 0.3;
/// A smaller floor can be flat by chance, and a smaller pool is all meniscus.
const LEAST_MM2: f64 = 50.0;
/// Past the blur of a level, and past real wall, which is thinner.
const BENEATH_MM: f32 = 2.5;
/// Water is above this, and the fat behind real wall below it.
const WATER_HU: f64 = -20.0;
/// The share of a level's shore that rises. Round a plateau, such as a flat polyp, it falls.
const LEAST_RISING: f64 = 0.5;
/// The lumen is measured this far above a level, clear of its blur.
const ABOVE_MM: f64 = 1.0;
/// No colon has a greater radius.
const WIDEST_MM: f64 = 40.0;
/// A pool is measured at this many of its vertices.
const PROBES: usize = 48;
/// A greater share of the wall under fluid earns a warning.
const WARNED_SHARE: f64 = 0.02;
/// The warning places this many pools.
const NAMED_POOLS: usize = 3;

/// The fluid that stands on a wall.
#[derive(Debug, Default)]
pub(super) struct Fluid {
    /// By vertex; empty when there is none.
    is_level: Vec<bool>,
    /// Largest first.
    pools: Vec<Pool>,
}

#[derive(Debug)]
struct Pool {
    /// The estimated area of the wall beneath.
    hidden_mm2: f64,
    /// Along the centerline, from the rectum.
    distance_mm: f64,
}

struct Level {
    vertices: Vec<usize>,
    /// Its area if it is surely a level, or else 0.
    sure_mm2: f64,
}

impl Fluid {
    /// Up is the way that the greatest area of sure levels faces. With no sure level there is no fluid.
    pub fn find(wall: &Wall, line: &Centerline) -> Self {
        if wall.scan.is_none() {
            return Self::default();
        }
        let normals = smooth_normals(wall);
        let by_up = UPS.into_par_iter().map(|up| (up, levels(wall, &normals, up)));
        let sure_mm2 = |(_, levels): &(Vec3A, Vec<Level>)| levels.iter().map(|level| level.sure_mm2).sum::<f64>();
        let best = by_up.max_by(|a, b| sure_mm2(a).total_cmp(&sure_mm2(b)));
        let Some((up, levels)) = best.filter(|best| sure_mm2(best) > 0.0) else {
            return Self::default();
        };
        let distances_mm = line.distances_mm();
        let (mut is_level, mut pools) = (vec![false; normals.len()], Vec::new());
        for Level { vertices: level, .. } in levels {
            // Smoothing turned the outermost vertices toward the shore.
            let near = level.iter().flat_map(|&vertex| wall.neighbours[vertex]).map(|vertex| vertex as usize);
            let on_wall = near.filter(|&vertex| !wall.cut[vertex]);
            let whole: Vec<usize> = on_wall.filter(|&vertex| !std::mem::replace(&mut is_level[vertex], true)).collect();
            let probes: Vec<DVec3> = probes(&level).map(|vertex| wall.positions[vertex].as_dvec3()).collect();
            let ratios = probes.iter().filter_map(|&probe| arc_over_chord(wall, line, probe, up.as_dvec3()));
            pools.push(Pool {
                hidden_mm2: area_mm2(wall, &whole) * median(ratios).unwrap_or(1.0),
                distance_mm: median(probes.iter().map(|&probe| distances_mm[nearest(line, probe)])).unwrap_or(0.0),
            });
        }
        pools.sort_by(|a, b| b.hidden_mm2.total_cmp(&a.hidden_mm2));
        Self { is_level, pools }
    }

    fn hidden_mm2(&self) -> f64 {
        self.pools.iter().fold(0.0, |sum, pool| sum + pool.hidden_mm2)
    }
}

impl Wall {
    /// Whether a vertex is on the level of fluid that was left, and so is no wall at all.
    pub(super) fn is_fluid_level(&self, vertex: usize) -> bool {
        self.fluid.is_level.get(vertex).is_some_and(|&is_level| is_level)
    }

    /// The area of all wall: the mesh, with the wall beneath each level in that level's place.
    pub(super) fn whole_mm2(&self) -> f64 {
        let dry = (0..self.positions.len()).filter(|&vertex| !self.is_fluid_level(vertex));
        dry.map(|vertex| self.area_mm2(vertex)).sum::<f64>() + self.fluid.hidden_mm2()
    }

    /// The area of the wall beneath the levels, over their own.
    pub(in crate::colon) fn hidden_per_level(&self) -> f64 {
        let levels = (0..self.fluid.is_level.len()).filter(|&vertex| self.is_fluid_level(vertex));
        self.fluid.hidden_mm2() / levels.map(|vertex| self.area_mm2(vertex)).sum::<f64>().max(1.0)
    }

    /// The estimated share of all wall that lies under untagged fluid, from 0 to 1.
    pub fn under_fluid_share(&self) -> f64 {
        if self.fluid.pools.is_empty() { 0.0 } else { self.fluid.hidden_mm2() / self.whole_mm2() }
    }

    /// Says how much wall fluid hides and where, if that is much.
    pub fn fluid_warning(&self) -> Option<String> {
        let share = Some(self.under_fluid_share()).filter(|&share| share > WARNED_SHARE)?;
        let place = |pool: &Pool| format!("{:.0} cm² at {:.0} mm", pool.hidden_mm2 / 100.0, pool.distance_mm);
        let places: Vec<String> = self.fluid.pools.iter().take(NAMED_POOLS).map(place).collect();
        Some(format!(
            "{:.0}% of the wall or more was not examined: it lies under fluid that is untagged or was not cleansed \
             (the largest pools, from the rectum: {})",
            100.0 * share,
            places.join(", ")
        ))
    }
}

/// Unit normals, averaged over two rings of neighbours to still the noise.
fn smooth_normals(wall: &Wall) -> Vec<Vec3A> {
    let summed = |values: &[Vec3A]| -> Vec<Vec3A> {
        wall.neighbours.par_iter().map(|ring| ring.iter().map(|&next| values[next as usize]).sum()).collect()
    };
    let mut normals = summed(&summed(&wall.areas));
    normals.iter_mut().for_each(|normal| *normal = normal.normalize_or_zero());
    normals
}

/// The levels, were `up` up.
fn levels(wall: &Wall, normals: &[Vec3A], up: Vec3A) -> Vec<Level> {
    let mut is_left: Vec<bool> = normals.iter().zip(&wall.cut).map(|(n, &cut)| !cut && n.dot(up) > FLOOR).collect();
    let mut levels = Vec::new();
    for first in 0..is_left.len() {
        if !is_left[first] {
            continue;
        }
        let floor = wall.spread([first], |vertex| std::mem::take(&mut is_left[vertex]));
        let area_mm2 = area_mm2(wall, &floor);
        if area_mm2 < LEAST_MM2 {
            continue;
        }
        let flat = flat_share(wall, normals, &floor, up);
        if flat >= LEAST_FLAT
            && hu_beneath(wall, &floor, up) >= WATER_HU
            && rising_share(wall, &floor, up) >= LEAST_RISING
        {
            levels.push(Level { vertices: floor, sure_mm2: if flat >= SURELY_FLAT { area_mm2 } else { 0.0 } });
        }
    }
    levels
}

/// The share of a floor that is level across the table, and leans along it as most of that floor does.
fn flat_share(wall: &Wall, normals: &[Vec3A], floor: &[usize], up: Vec3A) -> f64 {
    let lean = median(floor.iter().map(|&vertex| normals[vertex].z.into())).unwrap_or(0.0) as f32;
    let (lean, across) = (lean.clamp(-ALONG, ALONG), up.cross(Vec3A::Z));
    let is_flat = |normal: Vec3A| normal.dot(across).abs() < ACROSS && (normal.z - lean).abs() < ALONG;
    let flat = floor.iter().filter(|&&vertex| is_flat(normals[vertex]));
    flat.map(|&vertex| wall.area_mm2(vertex)).sum::<f64>() / area_mm2(wall, floor)
}

fn hu_beneath(wall: &Wall, floor: &[usize], up: Vec3A) -> f64 {
    let beneath = floor.iter().map(|&vertex| (wall.positions[vertex] - up * BENEATH_MM).as_dvec3());
    median(beneath.filter_map(|position| wall.shown().sample(position)).map(f64::from)).unwrap_or(f64::MIN)
}

/// The share of the steps off a floor that lead up.
fn rising_share(wall: &Wall, floor: &[usize], up: Vec3A) -> f64 {
    let members: HashSet<usize> = floor.iter().copied().collect();
    let steps = floor.iter().flat_map(|&from| wall.neighbours[from].map(|to| (from, to as usize)));
    let off = steps.filter(|(_, to)| !members.contains(to) && !wall.cut[*to]);
    let rises: Vec<f32> = off.map(|(from, to)| (wall.positions[to] - wall.positions[from]).dot(up)).collect();
    rises.iter().filter(|&&mm| mm > 0.0).count() as f64 / rises.len().max(1) as f64
}

/// How much longer the wall beneath a level is than the level, across the colon at one place.
///
/// Fluid and wall look alike, so the cross-section is taken to be the circle through the two shores and the roof.
fn arc_over_chord(wall: &Wall, line: &Centerline, position: DVec3, up: DVec3) -> Option<f64> {
    /// The colon's direction is taken over this many points each way.
    const SPAN: usize = 10;
    let at = nearest(line, position);
    let along = line.points[(at + SPAN).min(line.points.len() - 1)] - line.points[at.saturating_sub(SPAN)];
    let across = along.cross(up).normalize_or(DVec3::Z);
    let free_mm = |way: DVec3| wall.hit_mm(position + up * ABOVE_MM, way, 2.0 * WIDEST_MM).filter(|&mm| mm > 0.0);
    let (left_mm, right_mm, roof_mm) = (free_mm(across)?, free_mm(-across)?, free_mm(up)?);
    // Two chords of a circle cut each other into parts with equal products.
    let floor_mm = left_mm * right_mm / roof_mm;
    let centre_mm = (roof_mm - floor_mm) / 2.0;
    let radius_mm = centre_mm.hypot((left_mm + right_mm) / 2.0);
    let half_angle = ((centre_mm + ABOVE_MM) / radius_mm).acos();
    (radius_mm <= WIDEST_MM && half_angle > 0.0).then(|| half_angle / half_angle.sin())
}

/// The number of the centerline's point that is nearest to a position.
fn nearest(line: &Centerline, position: DVec3) -> usize {
    let away = line.points.iter().map(|point| point.distance_squared(position)).enumerate();
    away.min_by(|a, b| a.1.total_cmp(&b.1)).map_or(0, |(number, _)| number)
}

fn probes(level: &[usize]) -> impl Iterator<Item = usize> {
    level.iter().copied().step_by(level.len().div_ceil(PROBES))
}

fn area_mm2(wall: &Wall, vertices: &[usize]) -> f64 {
    vertices.iter().map(|&vertex| wall.area_mm2(vertex)).sum()
}

fn median(values: impl Iterator<Item = f64>) -> Option<f64> {
    let mut values: Vec<f64> = values.collect();
    let middle = values.len().checked_sub(1)? / 2;
    Some(*values.select_nth_unstable_by(middle, f64::total_cmp).1)
}

#[cfg(test)]
mod tests;
