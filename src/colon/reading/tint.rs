//! The label volume that colours findings and unseen wall.

use super::{Coverage, Finding, Wall};
use crate::raycast::{LabelLook, MaskLook, MaskStyle};
use crate::volume::{Modality, Volume};
use glam::DVec3;

/// The label of wall that was not seen. Findings are labelled from 1, by their place in the list.
pub const UNSEEN: u8 = 255;
const UNSEEN_COLOUR: [f32; 3] = [0.2, 0.8, 0.45];

/// A mask on the scan's grid. `coverage` must be of this wall. Only the first 254 findings have a label.
pub fn tint(wall: &Wall, findings: &[Finding], coverage: Option<&Coverage>) -> Volume {
    let grid = wall.shown().grid;
    let mut labels = vec![0u8; grid.len()];
    let mut paint_ball = |centre: DVec3, radius_mm: f64, label: u8| {
        let middle = grid.voxel_from_patient().transform_point3(centre);
        let reach = grid.voxel_from_patient().matrix3.abs() * DVec3::splat(radius_mm);
        let span = |axis: usize| {
            (middle[axis] - reach[axis]).ceil() as usize
                ..grid.size[axis].min((middle[axis] + reach[axis] + 1.0) as usize)
        };
        for voxel in span(2).flat_map(|z| span(1).flat_map(move |y| span(0).map(move |x| [x, y, z]))) {
            if grid.position(voxel).distance_squared(centre) <= radius_mm * radius_mm {
                labels[grid.index(voxel)] = label;
            }
        }
    };
    // Enough to hold the voxels on both sides of the surface.
    let skin_mm = 0.8 * grid.spacing_mm().length();
    for (position, _) in wall.positions.iter().zip(coverage.map_or(&[][..], |c| &c.seen)).filter(|(_, seen)| !**seen) {
        paint_ball(position.as_dvec3(), skin_mm, UNSEEN);
    }
    for (label, finding) in (1..UNSEEN).zip(findings).filter(|(_, finding)| finding.is_shown()) {
        paint_ball(finding.position, (0.55 * finding.diameter_mm).max(1.0) + 0.5 * skin_mm, label);
    }
    Volume::new(grid, labels).with_modality(Modality::Mask)
}

/// The colours of [`tint`]'s labels. A finding can be recoloured without a new volume.
pub fn tint_look(findings: &[Finding]) -> MaskLook {
    let looks = (1..UNSEEN).zip(findings).map(|(label, finding)| (label, finding.is_shown(), finding.colour));
    let labels = looks
        .chain([(UNSEEN, true, UNSEEN_COLOUR)])
        .map(|(label, visible, colour)| (label.into(), LabelLook { visible, colour }));
    MaskLook { style: MaskStyle::Tint, k: 0.6, labels: labels.collect(), ..MaskLook::default() }
}
