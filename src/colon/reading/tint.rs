//! The label volume that colours findings and unseen wall.

use super::{Coverage, Finding, Wall, outline};
use crate::raycast::{LabelLook, MaskLook, MaskStyle};
use crate::volume::{Grid, Modality, Volume};
use glam::DVec3;
use std::collections::HashMap;

/// The label of wall that was not seen. Findings are labelled from 1, by their place in the list.
pub(super) const UNSEEN: u8 = 255;
const UNSEEN_COLOUR: [f32; 3] = [0.2, 0.8, 0.45];

/// A mask on the scan's grid. `coverage` must be of this wall. Only the first 254 findings have a label.
pub fn tint(wall: &Wall, findings: &[Finding], coverage: Option<&Coverage>) -> Volume {
    let grid = wall.shown().grid;
    let mut labels = vec![0u8; grid.len()];
    // Enough to hold the voxels on both sides of the surface.
    let skin_mm = 0.8 * grid.spacing_mm().length();
    for (position, _) in wall.positions.iter().zip(coverage.map_or(&[][..], |c| &c.seen)).filter(|(_, seen)| !**seen) {
        ball(&grid, position.as_dvec3(), skin_mm).for_each(|(index, _)| labels[index] = UNSEEN);
    }
    for (label, finding) in (1..UNSEEN).zip(findings).filter(|(_, finding)| finding.is_shown()) {
        // Thicker, for a wall that is drawn half clear.
        voxels_of(wall, &outline::surface_of(wall, finding), 1.5 * skin_mm).for_each(|index| labels[index] = label);
    }
    Volume::new(grid, labels).with_modality(Modality::Mask)
}

/// The voxels within `skin_mm` of some vertices that are no nearer to any other wall, so that none spills over.
fn voxels_of(wall: &Wall, vertices: &[usize], skin_mm: f64) -> impl Iterator<Item = usize> {
    let (grid, position) = (&wall.shown().grid, |vertex: usize| wall.positions[vertex].as_dvec3());
    let mut nearest_mm: HashMap<usize, f64> = HashMap::new();
    for (index, mm) in vertices.iter().flat_map(|&vertex| ball(grid, position(vertex), skin_mm)) {
        nearest_mm.entry(index).and_modify(|least| *least = least.min(mm)).or_insert(mm);
    }
    let low = vertices.iter().map(|&vertex| position(vertex)).fold(DVec3::INFINITY, DVec3::min) - 2.0 * skin_mm;
    let high = vertices.iter().map(|&vertex| position(vertex)).fold(DVec3::NEG_INFINITY, DVec3::max) + 2.0 * skin_mm;
    let rivals = (0..wall.positions.len()).map(position).filter(|at| at.cmpge(low).all() && at.cmple(high).all());
    for (index, mm) in rivals.flat_map(|at| ball(grid, at, skin_mm)) {
        if nearest_mm.get(&index).is_some_and(|&least| mm < least) {
            nearest_mm.remove(&index);
        }
    }
    nearest_mm.into_keys()
}

/// The flat index and the distance of each voxel whose centre lies in a ball.
fn ball(grid: &Grid, centre: DVec3, radius_mm: f64) -> impl Iterator<Item = (usize, f64)> {
    let middle = grid.voxel_from_patient().transform_point3(centre);
    let reach = grid.voxel_from_patient().matrix3.abs() * DVec3::splat(radius_mm);
    let span = move |axis: usize| {
        (middle[axis] - reach[axis]).ceil() as usize..grid.size[axis].min((middle[axis] + reach[axis] + 1.0) as usize)
    };
    let voxels = span(2).flat_map(move |z| span(1).flat_map(move |y| span(0).map(move |x| [x, y, z])));
    let measured = voxels.map(move |voxel| (grid.index(voxel), grid.position(voxel).distance(centre)));
    measured.filter(move |&(_, mm)| mm <= radius_mm)
}

/// The colours of [`tint`]'s labels. A finding can be recoloured without a new volume.
pub fn tint_look(findings: &[Finding]) -> MaskLook {
    let looks = (1..UNSEEN).zip(findings).map(|(label, finding)| (label, finding.is_shown(), finding.colour));
    let labels = looks
        .chain([(UNSEEN, true, UNSEEN_COLOUR)])
        .map(|(label, visible, colour)| (label.into(), LabelLook { visible, colour }));
    MaskLook { style: MaskStyle::Tint, k: 0.6, labels: labels.collect(), ..MaskLook::default() }
}
