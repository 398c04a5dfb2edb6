//! The shape of the wall round the axis: haustra, folds and taeniae; and the pools of fluid inside it.

use super::shapes::{smooth_max, smoothstep};
use super::{AxisPoint, Spec, Stream, turning};
use glam::DVec3;
use rand::RngExt;

/// How far the haustra bulge beyond the radius, per unit of fold height.
const BULGE: f64 = 0.4;
/// The rounding at the foot of a fold.
const FILLET_MM: f64 = 5.0;

/// A crescent that spans the wall between two taeniae.
struct Fold {
    distance_mm: f64,
    /// As a share of the radius.
    height: f64,
    half_thickness_mm: f64,
    /// How far its ends lie ahead of and behind its middle.
    slant_mm: f64,
    /// The axis' curvature there, per mm, toward the inside of the bend.
    bend: DVec3,
}

pub(super) struct Wall {
    pub axis: Vec<AxisPoint>,
    /// The way that fluid runs.
    pub down: DVec3,
    /// For each axis point, how far down the fluid's surface is from the origin; infinite where it is dry.
    levels_mm: Vec<f64>,
    /// The folds of each of the three sectors between the taeniae, from before the rectum to past the caecum.
    folds: [Vec<Fold>; 3],
    bulge: f64,
}

fn index_at(axis: &[AxisPoint], distance_mm: f64) -> usize {
    ((distance_mm / axis[1].distance_mm).round() as usize).min(axis.len() - 1)
}

impl Wall {
    /// The spec must be valid.
    pub fn new(spec: &Spec) -> Self {
        let axis = turning::turned(spec, spec.axis());
        let length_mm = axis[axis.len() - 1].distance_mm;
        let bend_at = |distance_mm: f64| {
            let [behind, ahead] = [-4.0, 4.0].map(|mm| &axis[index_at(&axis, distance_mm + mm)]);
            (ahead.tangent - behind.tangent) / (ahead.distance_mm - behind.distance_mm).max(1.0)
        };
        let mut random = Stream::Folds.of(spec.seed);
        let mut folds = [(); 3].map(|()| Vec::new());
        let pitch_mm = spec.fold_spacing_mm;
        let mut ring_mm = -pitch_mm * 0.5;
        while ring_mm < length_mm + 2.0 * pitch_mm {
            for sector in &mut folds {
                let distance_mm = ring_mm + pitch_mm * random.random_range(-0.2..0.2);
                let clear_of_ends = smoothstep(distance_mm.min(length_mm - distance_mm) / 15.0);
                sector.push(Fold {
                    distance_mm,
                    height: spec.fold_height * random.random_range(0.65..1.25) * clear_of_ends,
                    half_thickness_mm: random.random_range(1.0..1.7),
                    slant_mm: pitch_mm.min(25.0) * random.random_range(-0.12..0.12),
                    bend: bend_at(distance_mm),
                });
            }
            ring_mm += pitch_mm * random.random_range(0.8..1.25);
        }
        let down = spec.position.down();
        let mut wall = Self { axis, down, levels_mm: Vec::new(), folds, bulge: BULGE * spec.fold_height };
        wall.levels_mm = wall.pools(spec.fluid_depth);
        wall
    }

    /// How far a position abreast of an axis point lies under the fluid's surface; negative above it.
    pub fn under_fluid_mm(&self, index: usize, position: DVec3) -> f64 {
        position.dot(self.down) - self.levels_mm[index]
    }

    /// The farthest that the lumen reaches from an axis point.
    pub fn reach_mm(&self, point: &AxisPoint) -> f64 {
        point.radius_mm * (1.0 + self.bulge)
    }

    /// The index of the axis point nearest to a distance from the rectum.
    pub fn index_at(&self, distance_mm: f64) -> usize {
        index_at(&self.axis, distance_mm)
    }

    /// The signed distance to the wall, negative in the lumen, of a position abreast of `point`.
    pub fn distance_mm(&self, point: &AxisPoint, position: DVec3) -> f64 {
        let from_axis_mm = position.distance(point.position);
        // A shut lumen must vanish rather than leave a thread of half-filled voxels.
        let plain_mm = from_axis_mm - point.radius_mm + (3.0 - point.radius_mm).max(0.0);
        if self.bulge == 0.0 {
            return plain_mm;
        }
        let thirds = (point.angle_degrees(position) + 420.0) / 120.0;
        let across = 2.0 * thirds.fract() - 1.0;
        let arch = 1.0 - across * across;
        let folds = &self.folds[thirds as usize % 3];
        let next = folds.partition_point(|fold| fold.distance_mm < point.distance_mm).clamp(1, folds.len() - 1);
        let pair = [&folds[next - 1], &folds[next]];
        let [behind_mm, ahead_mm] = pair.map(|fold| point.distance_mm - fold.distance_mm);
        let along = behind_mm / (behind_mm - ahead_mm);
        let pouch = 0.45 + 0.55 * smoothstep(4.0 * along * (1.0 - along));
        // At the closed ends, the three pouches fade toward the pole where they would meet.
        let sideways = 1.0 - ((position - point.position).dot(point.tangent) / from_axis_mm.max(1e-9)).powi(2);
        let haustra_mm = plain_mm - point.radius_mm * self.bulge * pouch * smoothstep(1.3 * arch) * sideways;
        pair.into_iter().fold(haustra_mm, |wall_mm, fold| {
            let buried_mm = FILLET_MM + fold.half_thickness_mm;
            let height_mm = fold.height * point.radius_mm;
            let rise = arch * (1.6 - 0.6 * arch) * smoothstep(height_mm / 2.0);
            let crest_mm = point.radius_mm + buried_mm - (height_mm + FILLET_MM) * rise;
            let above_mm = (crest_mm - from_axis_mm).max(0.0);
            // Inside a bend the wall is shorter than the axis, and a fold must not get thinner with it.
            let shortening = (1.0 - fold.bend.dot(position - point.position)).clamp(0.3, 1.0);
            let beside_mm = (point.distance_mm - fold.distance_mm - fold.slant_mm * across) * shortening;
            let fold_mm = (above_mm * above_mm + beside_mm * beside_mm).sqrt() - fold.half_thickness_mm;
            smooth_max(wall_mm, -fold_mm, FILLET_MM)
        })
    }

    /// Where a ray from the axis meets the wall.
    pub fn surface(&self, point: &AxisPoint, outward: DVec3) -> DVec3 {
        let mut position = point.position;
        for _ in 0..200 {
            position -= outward * 0.5 * self.distance_mm(point, position).min(0.0);
        }
        position
    }

    /// Fills each hollow, the deepest first, as far as it goes without spilling into an earlier pool.
    fn pools(&self, depth: f64) -> Vec<f64> {
        let floor_of = |point: &AxisPoint| {
            point.position.dot(self.down)
                + self.reach_mm(point) * (1.0 - point.tangent.dot(self.down).powi(2)).max(0.0).sqrt()
        };
        let mut floor: Vec<f64> = self.axis.iter().map(floor_of).collect();
        let last = floor.len() - 1;
        for end in [0, last] {
            floor[end] = self.axis[end].position.dot(self.down) + self.reach_mm(&self.axis[end]);
        }
        let mut levels = vec![f64::INFINITY; floor.len()];
        let is_hollow = |&i: &usize| depth > 0.0 && floor[i] >= floor[i.saturating_sub(1)].max(floor[last.min(i + 1)]);
        let mut hollows: Vec<usize> = (0..=last).filter(is_hollow).collect();
        hollows.sort_by(|&a, &b| floor[b].total_cmp(&floor[a]));
        for hollow in hollows {
            let mut level = floor[hollow] - 2.0 * depth * self.reach_mm(&self.axis[hollow]);
            while level < floor[hollow] {
                let is_dry = |&i: &usize| floor[i] < level - 2.0;
                let shores = (0..hollow).rfind(is_dry).unwrap_or(0)..=(hollow..=last).find(is_dry).unwrap_or(last);
                if levels[shores.clone()].iter().all(|level| level.is_infinite()) {
                    levels[shores].fill(level);
                    break;
                }
                level += 1.0;
            }
        }
        levels
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::colon::phantom::PathPoint;

    #[test]
    fn folds_keep_their_thickness_inside_a_bend() {
        const BEND_MM: f64 = 30.0;
        let on_circle = |step: u8| DVec3::X.rotate_y(f64::from(step) * 0.25) * BEND_MM;
        let path = (0..20).map(|step| PathPoint { position: on_circle(step), radius_mm: 18.0 }).collect();
        let wall = Wall::new(&Spec { fold_height: 0.45, fold_spacing_mm: 40.0, ..Spec::plain(path) });
        // A circle 14 mm inside the axis, cut into arcs by the folds.
        let inside = |point: &AxisPoint| point.position * (1.0 - 14.0 / BEND_MM);
        let is_in_fold = |distance_mm: f64| {
            let point = AxisPoint { distance_mm, ..wall.axis[wall.index_at(distance_mm)] };
            wall.distance_mm(&point, inside(&point)) > 0.0
        };
        let cuts: Vec<bool> = (200..1200).map(|tenth| is_in_fold(f64::from(tenth) / 10.0)).collect();
        let runs: Vec<&[bool]> = cuts.chunk_by(|a, b| a == b).collect();
        let whole_folds = runs[1..runs.len() - 1].iter().filter(|run| run[0]);
        let thicknesses_mm: Vec<f64> =
            whole_folds.map(|run| run.len() as f64 / 10.0 * (1.0 - 14.0 / BEND_MM)).collect();
        // The thinnest is meant to be 2 mm. Measured along the axis, that would shrink to 1.07 mm here.
        assert!(!thicknesses_mm.is_empty() && thicknesses_mm.iter().all(|&mm| mm > 1.9), "{thicknesses_mm:?}");
    }
}
