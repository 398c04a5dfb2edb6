//! Joins segments, which may overlap, into one mask.

use super::error::{Fault, refuse};
use super::limits::zeroed;
use crate::volume::{Grid, Segment, Volume, Voxels};
use std::cmp::Reverse;
use std::ops::Range;

/// A segment of which less than this share shows counts as lying within the others: outlines that were drawn
/// one inside another cross a little.
const LEAST_SHOWN: f64 = 0.1;

/// A segment with its voxels.
pub struct Region {
    pub segment: Segment,
    /// Ranges of flat indices that do not overlap each other.
    pub runs: Vec<Range<usize>>,
}

impl Region {
    fn voxel_count(&self) -> usize {
        self.runs.iter().map(Range::len).sum()
    }

    fn voxels(&self) -> impl Iterator<Item = usize> {
        self.runs.iter().cloned().flatten()
    }
}

/// The mask of the regions' labels, which must differ. Where regions overlap the higher label is kept, except that
/// a region within larger ones stays on top: a body's outline would otherwise hide every organ.
pub fn merge(grid: Grid, mut regions: Vec<Region>, warnings: &mut Vec<String>) -> Result<Volume, Fault> {
    if regions.len() > u16::MAX.into() {
        refuse!("it has more than the limit of {} segments", u16::MAX);
    }
    regions.sort_by_key(|region| region.segment.label);
    // Each voxel's region, counted from 1.
    let mut owners = zeroed::<u16>(grid.len())?;
    let mut is_shared = zeroed::<bool>(grid.len())?;
    let mut overlaps = 0usize;
    for (region, owner) in regions.iter().zip(1..=u16::MAX) {
        for voxel in region.voxels() {
            if std::mem::replace(&mut owners[voxel], owner) != 0 && !std::mem::replace(&mut is_shared[voxel], true) {
                overlaps += 1;
            }
        }
    }
    if overlaps > 0 {
        let raised = raise_inner_regions(&regions, &mut owners);
        let exception = if raised { ", or the segment that lies within a larger one" } else { "" };
        warnings.push(format!("segments overlap in {overlaps} voxel(s), where the higher number is kept{exception}"));
        for (region, owner) in regions.iter().zip(1..=u16::MAX) {
            if !region.runs.is_empty() && region.voxels().all(|voxel| owners[voxel] != owner) {
                let Segment { label, name, .. } = &region.segment;
                warnings.push(format!("segment {label} ({name}) is wholly hidden by others"));
            }
        }
    }
    let segments: Vec<_> = regions.into_iter().map(|region| region.segment).collect();
    Ok(Volume::new(grid, labels(&owners, &segments)).with_segments(segments))
}

/// Returns whether any voxel changed its owner.
fn raise_inner_regions(regions: &[Region], owners: &mut [u16]) -> bool {
    let counts: Vec<_> = regions.iter().map(Region::voxel_count).collect();
    let mut largest_first: Vec<_> = (0..regions.len()).collect();
    largest_first.sort_by_key(|&index| Reverse(counts[index]));
    let mut raised = false;
    for index in largest_first {
        let (region, owner) = (&regions[index], index as u16 + 1);
        let shown = region.voxels().filter(|&voxel| owners[voxel] == owner).count();
        if shown as f64 >= LEAST_SHOWN * counts[index] as f64 {
            continue;
        }
        for voxel in region.voxels() {
            if counts[usize::from(owners[voxel]) - 1] > counts[index] {
                (owners[voxel], raised) = (owner, true);
            }
        }
    }
    raised
}

/// In the smallest type that holds them.
fn labels(owners: &[u16], segments: &[Segment]) -> Voxels {
    let by_owner: Vec<u32> = [0].into_iter().chain(segments.iter().map(|segment| segment.label)).collect();
    let labels = owners.iter().map(|&owner| by_owner[usize::from(owner)]);
    match segments.last().map_or(0, |highest| highest.label) {
        0..=0xFF => labels.map(|label| label as u8).collect::<Vec<_>>().into(),
        0x100..=0xFFFF => labels.map(|label| label as u16).collect::<Vec<_>>().into(),
        _ => labels.map(|label| label as i32).collect::<Vec<_>>().into(),
    }
}
