//! 3D Slicer's segmentations: NRRD files whose `SegmentN_` keys name their labels, in layers where they overlap.

use super::error::{Fault, refuse};
use super::header_text::{Fields, join, one_line};
use super::segments::{Region, merge};
use crate::volume::{Segment, Volume, Voxel, with_voxels};

/// The segments that a header describes.
#[derive(Debug)]
pub struct Segmentation(Vec<Stored>);

#[derive(Debug)]
struct Stored {
    segment: Segment,
    layer: usize,
    /// Its value in the layer. Files from before Slicer 4.11 give none: each segment has a layer to itself.
    value: Option<u32>,
}

impl Segmentation {
    /// `None` if the header describes no segment. A single layer keeps its values as labels; several reuse the same
    /// values, so their segments are numbered in order from 1.
    pub fn new(pairs: &Fields, layers: usize) -> Result<Option<Self>, Fault> {
        let mut all = Vec::new();
        for index in 0.. {
            let key = |name: &str| format!("Segment{index}_{name}");
            if ["ID", "Name", "LabelValue"].iter().all(|name| pairs.get(&key(name)).is_none()) {
                break;
            }
            let value = pairs.number::<u32>(&key("LabelValue"))?;
            let own_layer = if value.is_none() && layers > 1 { index } else { 0 };
            let layer = pairs.number(&key("Layer"))?.unwrap_or(own_layer);
            if layer >= layers {
                refuse!("segment {} is in layer {layer}, counted from 0, but the file has {layers}", index + 1);
            }
            let colour = pairs.numbers::<f32>(&key("Color"), 3).ok().flatten().map(|rgb| [rgb[0], rgb[1], rgb[2]]);
            let segment = Segment {
                label: value.filter(|_| layers == 1).unwrap_or(index as u32 + 1),
                name: one_line(pairs.get(&key("Name")).or(pairs.get(&key("ID"))).unwrap_or_default()),
                colour: colour.filter(|rgb| rgb.iter().all(|share| (0.0..=1.0).contains(share))),
            };
            all.push(Stored { segment, layer, value });
        }
        Ok((!all.is_empty()).then_some(Self(all)))
    }

    /// One mask from the layers.
    pub fn mask(&self, mut layers: Vec<Volume>, warnings: &mut Vec<String>) -> Result<Volume, Fault> {
        if layers.len() == 1 {
            let segments = self.0.iter().map(|stored| stored.segment.clone());
            return Ok(layers.swap_remove(0).with_segments(segments.collect()));
        }
        let empty = |stored: &Stored| Region { segment: stored.segment.clone(), runs: Vec::new() };
        let mut regions: Vec<_> = self.0.iter().map(empty).collect();
        let mut unclaimed = 0;
        for (number, layer) in layers.iter().enumerate() {
            unclaimed += with_voxels!(layer.voxels(), values => self.gather(number, values, &mut regions));
        }
        if unclaimed > 0 {
            warnings.push(format!("{unclaimed} voxel(s) have a value that no segment has, and are left out"));
        }
        merge(layers[0].grid, regions, warnings)
    }

    /// Adds the voxels of a layer to their regions. Returns how many labelled ones belong to none.
    fn gather<T: Voxel>(&self, layer: usize, values: &[T], regions: &mut [Region]) -> usize {
        let here: Vec<_> = self.0.iter().enumerate().filter(|(_, stored)| stored.layer == layer).collect();
        let (mut start, mut unclaimed) = (0, 0);
        for run in values.chunk_by(|a, b| a == b) {
            let value = run[0].to_f64();
            if value != 0.0 {
                match here.iter().find(|(_, stored)| stored.value.is_none_or(|own| f64::from(own) == value)) {
                    Some(&(index, _)) => regions[index].runs.push(start..start + run.len()),
                    None => unclaimed += run.len(),
                }
            }
            start += run.len();
        }
        unclaimed
    }
}

/// The lines of a header that describe the segments of a single layer.
pub fn header_lines(segments: &[Segment]) -> Vec<String> {
    let mut lines = Vec::new();
    for (index, Segment { label, name, colour }) in segments.iter().enumerate() {
        let mut keys = vec![format!("ID:=Segment_{label}"), format!("Name:={}", one_line(name))];
        keys.extend([format!("LabelValue:={label}"), "Layer:=0".to_owned()]);
        keys.extend(colour.map(|rgb| format!("Color:={}", join(rgb, " "))));
        lines.extend(keys.iter().map(|key| format!("Segment{index}_{key}")));
    }
    lines
}
