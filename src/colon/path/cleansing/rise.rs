//! The values met on a line out of the gas, and whether a wall lies between the gas and what is dense.

use super::mixture::{HALF_GAS_HU, TISSUE_HU, film_width};
use crate::volume::Volume;
use glam::{IVec3, Vec3};

/// A layer peaks within this many blurs of its surface.
pub(super) const PEAK_BLURS: f32 = 4.0;

/// One rise from gas to something denser than tissue. Places count samples along the line.
#[derive(Debug, Clone, Copy)]
pub(super) struct Rise {
    /// Where the gas is half gone.
    pub surface: f32,
    pub peak: usize,
    pub peak_hu: f32,
    /// Its width over that of a bare film: 1 with no wall, and 1.5 with a wall two blurs thick.
    pub delay: f32,
}

impl Rise {
    /// The first rise from the sample `from` on. `blur` is in samples.
    pub fn find(values: &[f32], from: usize, blur: f32) -> Option<Self> {
        let surface = crossing(values, from, HALF_GAS_HU)?;
        let (first, last) = (surface as usize + 1, (surface + PEAK_BLURS * blur).ceil() as usize);
        let matter = (first..=last.min(values.len() - 1)).take_while(|&at| values[at] > HALF_GAS_HU);
        let peak = matter.max_by(|&a, &b| values[a].total_cmp(&values[b]))?;
        let peak_hu = Some(values[peak]).filter(|&hu| hu > TISSUE_HU + 1.0)?;
        let tagged = crossing(values, surface as usize, TISSUE_HU.midpoint(peak_hu))?;
        Some(Self { surface, peak, peak_hu, delay: (tagged - surface) / (blur * film_width(peak_hu)) })
    }
}

/// Where the values first rise through a level, from the sample `from` on.
pub(super) fn crossing(values: &[f32], from: usize, level: f32) -> Option<f32> {
    let at = (from + 1..values.len()).find(|&at| values[at - 1] <= level && values[at] > level)?;
    Some(at as f32 - (values[at] - level) / (values[at] - values[at - 1]))
}

/// The change of `mapped` values for each millimetre along the voxel axes, between voxels `reach` to either side.
#[inline]
pub(super) fn slope(volume: &Volume, index: usize, reach: IVec3, mapped: impl Fn(f32) -> f32) -> Vec3 {
    let grid = &volume.grid;
    let voxel = grid.voxel(index);
    let strides = [1, grid.size[0], grid.size[0] * grid.size[1]];
    let change = |axis: usize| {
        let steps = reach[axis] as usize;
        let (back, on) = (steps.min(voxel[axis]), steps.min(grid.size[axis] - 1 - voxel[axis]));
        let (before, after) = (volume.value(index - back * strides[axis]), volume.value(index + on * strides[axis]));
        (mapped(after) - mapped(before)) / (back + on).max(1) as f32
    };
    Vec3::new(change(0), change(1), change(2)) / grid.spacing_mm().as_vec3()
}
