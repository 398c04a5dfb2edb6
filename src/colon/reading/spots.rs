//! The wall as a list of spots, each with its place along the path and what lies on it.

use super::Wall;
use super::site::{Site, Station};
use crate::colon::path::Flight;
use glam::DVec3;
use rayon::prelude::*;

/// The lumen is sampled this far from the wall, past its blur and any coat of contrast.
const CLEAR_MM: f32 = 2.5;
/// Lumen that was measured denser than this was tagged fluid or stool.
const TAGGED_HU: f32 = 100.0;

/// What lies on a spot.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(in crate::colon) enum Cover {
    Gas,
    /// Tagged fluid or stool of this value, which cleansing has removed.
    Tagged(f32),
    /// The spot is on the level of fluid that was left, and the wall is hidden beneath.
    Level,
}

/// Stands for [`Spot::AREA_MM2`] of wall.
#[derive(Debug, Clone, Copy)]
pub(in crate::colon) struct Spot {
    pub(super) vertex: usize,
    pub position: DVec3,
    /// Into the lumen.
    pub normal: DVec3,
    /// Along the centerline, from the rectum.
    pub distance_mm: f64,
    pub cover: Cover,
}

impl Spot {
    /// Spots are about 3 mm apart, so several lie on the smallest polyp that matters.
    pub const AREA_MM2: f64 = 9.0;

    /// An even sample of the real wall, in order along the path.
    pub fn all(wall: &Wall, flight: &Flight) -> Vec<Self> {
        let stations = Station::all(flight);
        let spot = |site: &Site| {
            let position = site.position.as_dvec3();
            let station = Station::seeing(&stations, wall, site);
            let distance_mm = station.map_or_else(|| flight.nearest_mm(position), |station| station.mm.into());
            let cover = match wall.measured().sample(site.under(-CLEAR_MM).as_dvec3()) {
                _ if wall.is_fluid_level(site.vertex) => Cover::Level,
                Some(hu) if hu > TAGGED_HU => Cover::Tagged(hu),
                _ => Cover::Gas,
            };
            Self { vertex: site.vertex, position, normal: site.normal.as_dvec3(), distance_mm, cover }
        };
        let mut spots: Vec<Self> = Site::sample(wall, Self::AREA_MM2 as f32, |_| true).par_iter().map(spot).collect();
        spots.sort_by(|a, b| a.distance_mm.total_cmp(&b.distance_mm));
        spots
    }
}
