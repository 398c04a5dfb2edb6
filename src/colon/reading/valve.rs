//! The ileocaecal valve: thick lips of fat and mucosa that stand in the lumen near the end of the path.
//!
//! A fold is thinner, the root of a fold holds fat alone, and a polyp or a cancer holds none.

use super::site::{Site, Station, all_round, is_tissue, tissue_hu};
use super::{Finding, Wall};
use crate::colon::numbers::{quantile, ramp};
use crate::colon::path::Flight;
use glam::{DVec3, Vec3A};
use rayon::prelude::*;
use std::ops::RangeInclusive;

/// The valve is seen from this last stretch of the path: a long caecum.
const CAECUM_MM: f32 = 130.0;
/// The wall of a wide caecum is within this distance of the path.
const CAECUM_RADIUS_MM: f32 = 50.0;
/// A shorter path is no colon that reaches the caecum.
const LEAST_PATH_MM: f64 = 400.0;
/// The wall is sampled once in this area.
const SITE_MM2: f32 = 4.0;
const STEP_MM: f32 = 0.75;
/// Of a lip: thicker than a fold.
const THICKNESS_MM: RangeInclusive<f32> = 5.8..=20.0;
/// A lip has lumen within this distance of its middle in most directions.
const FREE_MM: f32 = 15.0;
/// The share of those directions: from a wedge between two haustra to a free lip.
const FREE_SHARE: [f32; 2] = [0.7, 0.9];
/// From the least that a polyp reads to tissue that must hold fat.
const FATTY_HU: [f32; 2] = [20.0, -5.0];
/// From fat alone to fat with mucosa.
const MIXED_HU: [f32; 2] = [-115.0, -80.0];
/// Values are mixed with the lumen's down to this depth.
const BLUR_MM: f32 = 2.0;
/// The radius that evidence is gathered in: half a valve.
const GATHER_MM: f32 = 12.0;
/// Between the thickest folds of three colons and their valves.
const LEAST_MM3: f32 = 600.0;
/// The lips reach this far from the valve's middle.
const LIPS_MM: f32 = 25.0;
/// A lump that reads more is soft tissue, and no lip.
const LIP_HU: f32 = 10.0;

/// Where the ileum opens into the colon.
#[derive(Debug, Clone, PartialEq)]
pub struct Valve {
    /// In the thick of its lips.
    pub position: DVec3,
    /// Along the centerline, from the rectum.
    pub distance_mm: f64,
}

/// The middle of a thick piece of tissue between two sides of the wall.
#[derive(Clone, Copy)]
struct Core {
    middle: Vec3A,
    hu: f32,
    /// The volume that it stands for, less what is unlike a lip.
    lip_mm3: f32,
    station_mm: f32,
}

/// The valve, if the scan shows one. A mask has no values, and so none.
pub fn valve(wall: &Wall, flight: &Flight) -> Option<Valve> {
    if wall.scan.is_none() || flight.length_mm() < LEAST_PATH_MM {
        return None;
    }
    let cores = cores(wall, flight);
    let round = |at: Vec3A| cores.iter().filter(move |core| core.middle.distance(at) < GATHER_MM);
    let gathered = cores.iter().map(|core| (core.middle, round(core.middle).map(|core| core.lip_mm3).sum::<f32>()));
    let (best, lip_mm3) = gathered.max_by(|a, b| a.1.total_cmp(&b.1))?;
    let hu = quantile(round(best).map(|core| core.hu), 0.5)?;
    if lip_mm3 < LEAST_MM3 || hu > LIP_HU {
        return None;
    }
    let position = round(best).map(|core| core.middle * core.lip_mm3).sum::<Vec3A>() / lip_mm3;
    let distance_mm = quantile(round(best).map(|core| core.station_mm), 0.5)?;
    Some(Valve { position: position.as_dvec3(), distance_mm: distance_mm.into() })
}

impl Valve {
    /// Whether a polyp candidate is one of its lips, rather than soft tissue on or beside them.
    pub(super) fn has_lip(&self, wall: &Wall, candidate: &Finding) -> bool {
        if candidate.position.distance(self.position) > LIPS_MM.into() {
            return false;
        }
        let (centre, radius_mm) = (candidate.position.as_vec3a(), candidate.diameter_mm as f32 / 2.0);
        let inside = all_round(30).flat_map(|way| [0.3, 0.5, 0.7].map(|share| centre + way * share * radius_mm));
        let is_deep = |&at: &Vec3A| all_round(6).all(|way| is_tissue(wall, at + way * BLUR_MM));
        let hu = quantile(inside.filter(is_deep).filter_map(|at| tissue_hu(wall, at)), 0.5);
        hu.is_some_and(|hu| hu < LIP_HU)
    }
}

fn cores(wall: &Wall, flight: &Flight) -> Vec<Core> {
    let stations = Station::all(flight);
    let from_mm = flight.length_mm() as f32 - CAECUM_MM;
    let last: Vec<Vec3A> = stations.iter().filter(|at| at.mm >= from_mm).step_by(3).map(|at| at.position).collect();
    let is_near = |at: Vec3A| last.iter().any(|station| station.distance_squared(at) < CAECUM_RADIUS_MM.powi(2));
    let ways: Vec<Vec3A> = all_round(20).collect();
    let core = |site: &Site| {
        let across_mm = exit_mm(wall, site.position, -site.normal, *THICKNESS_MM.end())?;
        let middle = THICKNESS_MM.contains(&across_mm).then(|| site.under(across_mm / 2.0))?;
        let exits_mm: Vec<f32> = ways.iter().filter_map(|&way| exit_mm(wall, middle, way, FREE_MM)).collect();
        let radius_mm = exits_mm.iter().copied().reduce(f32::min).filter(|mm| THICKNESS_MM.contains(&(2.0 * mm)))?;
        let clear_mm = (radius_mm - BLUR_MM).min(BLUR_MM);
        let hu = quantile(ways.iter().filter_map(|&way| tissue_hu(wall, middle + way * clear_mm)), 0.5)?;
        let free = ramp(exits_mm.len() as f32 / ways.len() as f32, FREE_SHARE);
        let lip_mm3 = SITE_MM2 * radius_mm * free * ramp(hu, FATTY_HU) * ramp(hu, MIXED_HU);
        let station = (free > 0.0).then(|| Station::seeing(&stations, wall, site))??;
        (station.mm >= from_mm).then_some(Core { middle, hu, lip_mm3, station_mm: station.mm })
    };
    Site::sample(wall, SITE_MM2, is_near).par_iter().filter_map(core).collect()
}

/// How far a ray goes through tissue before it meets gas, if that is within `most_mm`.
fn exit_mm(wall: &Wall, from: Vec3A, way: Vec3A, most_mm: f32) -> Option<f32> {
    let mut steps_mm = (2..=(most_mm / STEP_MM) as usize).map(|step| step as f32 * STEP_MM);
    steps_mm.find(|&mm| !is_tissue(wall, from + way * mm))
}
