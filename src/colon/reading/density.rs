//! The colours in which the lens shows what a finding is made of.

use crate::volume::Volume;
use glam::{DVec3, Vec3, Vec4};

/// Each material, with its colour and the values in HU over which it has that colour in full.
pub const MATERIALS: [(&str, Vec3, [f32; 2]); 3] = [
    ("Fat", Vec3::new(1.0, 0.85, 0.15), [-150.0, -60.0]),
    ("Tissue", Vec3::new(0.86, 0.16, 0.2), [-10.0, 130.0]),
    ("Tagged", Vec3::new(0.72, 0.96, 1.0), [230.0, 3000.0]),
];
/// Values are averaged over this distance, since a low-dose scan's noise is as large as the step from fat to tissue.
const SMOOTHING_MM: f64 = 1.0;
/// With a neighbour below the first, a place is partly gas and would pass for fat; above the second it is not.
const GAS_HU: [f32; 2] = [-450.0, -250.0];

/// The colour at a position in a CT, with straight alpha. It is clear in gas, and where gas is mixed in.
pub fn colour(scan: &Volume, position: DVec3) -> Vec4 {
    let round = |reach_mm: f64| {
        let ways = DVec3::AXES.into_iter().flat_map(|axis| [axis, -axis]).chain([DVec3::ZERO]);
        ways.map(move |way| scan.sample(position + way * reach_mm).unwrap_or(GAS_HU[0]))
    };
    let share = |hu: f32, [from, to]: [f32; 2]| ((hu - from) / (to - from)).clamp(0.0, 1.0);
    let free_of_gas = |reach_mm| share(round(reach_mm).fold(f32::MAX, f32::min), GAS_HU);
    let mean_hu = round(SMOOTHING_MM).sum::<f32>() / round(SMOOTHING_MM).count() as f32;
    let beyond = |lower: usize| share(mean_hu, [MATERIALS[lower].2[1], MATERIALS[lower + 1].2[0]]);
    let mixed = MATERIALS[0].1.lerp(MATERIALS[1].1, beyond(0)).lerp(MATERIALS[2].1, beyond(1));
    // A tenth of gas makes tissue read as fat, and the scanner's blur carries that much a voxel or two further.
    let blur_mm = 1.5 * scan.grid.spacing_mm().max_element();
    mixed.extend(free_of_gas(SMOOTHING_MM).min(free_of_gas(SMOOTHING_MM + blur_mm).max(beyond(0))))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::volume::Grid;

    fn scan(hu_at: impl Fn(DVec3) -> i16 + Sync) -> Volume {
        Volume::from_fn(Grid::axis_aligned([21; 3], DVec3::splat(0.8), DVec3::splat(-8.0)), hu_at)
    }

    #[test]
    fn each_material_has_its_own_colour() {
        for (hu, (name, expected, _)) in [-100, 45, 500].into_iter().zip(MATERIALS) {
            assert!(colour(&scan(|_| hu), DVec3::ZERO).abs_diff_eq(expected.extend(1.0), 1e-5), "{name}");
        }
    }

    #[test]
    fn the_edge_of_tissue_in_gas_is_not_shown_as_fat() {
        for blur_mm in [0.01, 0.5] {
            let ball = scan(|at| (45.0 - 1045.0 / (1.0 + ((5.0 - at.length()) / blur_mm).exp())) as i16);
            for tenths in 0..70 {
                let shown = colour(&ball, DVec3::X * f64::from(tenths) / 10.0);
                let is_fat = shown.truncate().distance(MATERIALS[0].1) < 0.2;
                assert!(!(is_fat && shown.w > 0.5), "{blur_mm}, {tenths}: {shown}");
            }
        }
    }
}
