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
    let round = DVec3::AXES.into_iter().flat_map(|axis| [axis, -axis]).chain([DVec3::ZERO]);
    let values = round.map(|way| scan.sample(position + way * SMOOTHING_MM).unwrap_or(GAS_HU[0]));
    let (count, sum, least) =
        values.fold((0.0, 0.0, f32::MAX), |(count, sum, least), hu| (count + 1.0, sum + hu, least.min(hu)));
    let share = |hu: f32, [from, to]: [f32; 2]| ((hu - from) / (to - from)).clamp(0.0, 1.0);
    let mixed = MATERIALS.windows(2).fold(MATERIALS[0].1, |colour, pair| {
        let ((.., [_, lower_hu]), (_, next, [upper_hu, _])) = (pair[0], pair[1]);
        colour.lerp(next, share(sum / count, [lower_hu, upper_hu]))
    });
    mixed.extend(share(least, GAS_HU))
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
        let ball = scan(|at| if at.length() < 5.0 { 45 } else { -1000 });
        for tenths in 0..70 {
            let shown = colour(&ball, DVec3::X * f64::from(tenths) / 10.0);
            let is_fat = shown.truncate().distance(MATERIALS[0].1) < 0.2;
            assert!(!(is_fat && shown.w > 0.5), "{tenths}: {shown}");
        }
    }
}
