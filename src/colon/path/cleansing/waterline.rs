//! Evens out the seam where a level met the wall.
//!
//! The wall above and below it is found from opposite contrasts, and the meniscus between is known least well. The
//! error is a fraction of a millimetre, but the endoscope's light would show it as a line.

use super::contacts::Contacts;
use super::mixture::in_gas_hu;
use super::rise::slope;
use crate::colon::path::voxels::reach;
use crate::volume::Volume;
use crate::volume::regions::Region;
use glam::{IVec3, Vec3};
use rayon::prelude::*;

/// The seam lies within this distance of the edge of a level. It is smoothed twice, the second time at its middle.
pub(super) const SEAM_MM: [f64; 2] = [4.0, 2.6];
/// The wall's direction is taken over this distance, which is wider than the seam.
const NORMAL_MM: f64 = 2.0;
/// A binomial kernel with taps this far apart, so of this deviation. It takes 0.2 mm off a polyp of 8 mm.
const TAP_MM: f32 = 1.1;
const TAPS: [f32; 5] = [1.0 / 16.0, 4.0 / 16.0, 6.0 / 16.0, 4.0 / 16.0, 1.0 / 16.0];
/// The shares of tissue between which a voxel is on the wall's edge.
const EDGE: [f32; 2] = [0.04, 0.92];
/// A lesser slope, in HU a millimetre, is that inside a thin fold, and says nothing of its direction.
const LEAST_SLOPE: f32 = 60.0;

/// New values for the wall within `seam_mm` of the levels, smoothed along its own line of steepest fall.
pub(super) fn smoothed(volume: &Volume, contacts: &Contacts, zone: &Region, seam_mm: f64) -> Vec<(usize, f32)> {
    let grid = &volume.grid;
    let surface = contacts.levels.shifted(contacts.down.axis, -contacts.down.sign);
    let seam = surface.dilated(reach(grid, seam_mm)).intersection(zone);
    let normal_reach = IVec3::from_array(reach(grid, NORMAL_MM).map(|steps| steps as i32));
    let (down, spacing_mm) = (Vec3::AXES[contacts.down.axis], grid.spacing_mm().as_vec3());
    let smooth = |index: usize| {
        if !(in_gas_hu(EDGE[0])..in_gas_hu(EDGE[1])).contains(&volume.value(index)) {
            return None;
        }
        let slope = slope(volume, index, normal_reach, |hu| hu.min(in_gas_hu(1.0)));
        let normal = slope / slope.length().max(LEAST_SLOPE);
        // On a floor it has no length, and nothing is smoothed.
        let along = (down - normal * normal.dot(down)).clamp_length_max(0.5) * 2.0;
        let (centre, step) = (Vec3::from_array(grid.voxel(index).map(|c| c as f32)), along * TAP_MM / spacing_mm);
        let tap = |(weight, at): (&f32, i8)| weight * volume.sample_quickly((centre + step * f32::from(at)).into());
        Some((index, TAPS.iter().zip(-2..).map(tap).sum()))
    };
    seam.runs().par_iter().flat_map_iter(|run| run.clone().filter_map(smooth)).collect()
}
