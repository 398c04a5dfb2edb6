//! The look that a volume has when it is first shown.

use super::{ForgetLooks, Scans};
use crate::app::document::Unsettled;
use crate::diffusion::Map;
use crate::raycast::Look;
use crate::scene::{FiberSet, Scan, Source, Viewer};
use crate::transfer::{self, Transfer};
use crate::volume::Volume;
use bevy::prelude::*;

/// A map this thin does not hide the fibers inside it.
const WEIGHT_ROUND_FIBERS: f32 = 0.06;

/// Gives the main view a look for each volume that has just loaded.
pub(super) fn give(
    scans: Scans,
    unsettled: Query<(), With<Unsettled>>,
    fibers: Query<(), With<FiberSet>>,
    mut viewer: Single<&mut Viewer>,
) {
    let volumes = scans.volumes();
    for (number, entry) in volumes.iter().enumerate() {
        if viewer.looks.contains_key(&entry.scan.id) || unsettled.contains(entry.entity) {
            continue;
        }
        let Some((volume, loaded)) = entry.volume().zip(entry.loaded) else { continue };
        let is_hidden = |id| viewer.looks.get(id).is_some_and(|look| !look.visible);
        let is_first = volumes[..number].iter().all(|before| is_hidden(&before.scan.id));
        let weight = if entry.scan.parent().is_some() && !fibers.is_empty() { WEIGHT_ROUND_FIBERS } else { 1.0 };
        let look = Look { negative: loaded.0.facts.low_is_bright, weight, ..first_look(entry.scan, &volume, is_first) };
        viewer.looks.insert(entry.scan.id, look);
    }
}

pub(super) fn forget(scan: On<ForgetLooks>, mut viewer: Single<&mut Viewer>) {
    viewer.looks.remove(&scan.0);
}

fn first_look(scan: &Scan, volume: &Volume, is_first: bool) -> Look {
    let channel =
        Map::COLOUR_FA.iter().position(|&colour| matches!(scan.source, Source::Map { map, .. } if map == colour));
    if let Some(channel) = channel {
        let colour = |level: f32| (Vec3::AXES[channel] * level).to_array();
        let transfer = Transfer::from_points(&[(0.1, 0.0), (0.7, 0.25)], &[(0.0, colour(0.4)), (0.6, colour(1.0))]);
        let mut look = Look { transfer, ..default() };
        look.shading.shade = false;
        return look;
    }
    if is_first { transfer::suiting(volume) } else { transfer::suiting_overlay(volume) }.into()
}
