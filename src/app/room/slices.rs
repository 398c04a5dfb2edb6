//! Slices that stand among the fibers.

use super::Room;
use crate::app::draw::{Key, Pane, Shot};
use crate::raycast::{Anatomical, Camera, Projection, View};
use crate::scene::Workspace;
use bevy::math::{Vec2, Vec3};
use std::sync::Arc;

/// The sides that the axial, the coronal and the sagittal slice are drawn from.
const SIDES: [Anatomical; 3] = [Anatomical::Inferior, Anatomical::Anterior, Anatomical::Left];
const PIXELS: u32 = 512;
const RIM: Vec3 = Vec3::splat(0.3);

impl Room<'_, '_> {
    /// Two for each slice that is shown, since a pane is seen from one side only. They pass through the crosshair.
    pub(super) fn slice_panes(&self) -> Vec<Pane> {
        let viewer = self.model.viewer();
        if self.desk.workspace != Workspace::Fibers || viewer.slices_shown == [false; 3] {
            return Vec::new();
        }
        let view = self.model.view(&viewer.looks);
        let Some([low, high]) = view.bounds() else { return Vec::new() };
        let crosshair = self.slices.iter().find_map(|slices| slices.crosshair).unwrap_or(low.midpoint(high));
        let shown = SIDES.into_iter().zip(viewer.slices_shown).filter(|(_, is_shown)| *is_shown);
        let panes = shown.map(|(side, _)| pane(&view, side, [low, high], crosshair.clamp(low, high)));
        panes.flat_map(|pane| [Pane { front: -pane.front, ..pane.clone() }, pane]).collect()
    }

    pub(super) fn slice_corners(&self) -> Vec<Vec3> {
        let corners = |pane: Pane| [Vec2::ZERO, Vec2::X, Vec2::Y, Vec2::ONE].map(|at| pane.point(at));
        self.slice_panes().into_iter().flat_map(corners).collect()
    }
}

fn pane(view: &View, side: Anatomical, [low, high]: [Vec3; 2], through: Vec3) -> Pane {
    let ((front, up), middle) = (side.toward_eye_and_up(), low.midpoint(high));
    let target = middle + (through - middle).project_onto_normalized(front);
    let [across, down] = [up.cross(front), -up].map(|edge| edge * edge.abs().dot(high - low));
    let projection = Projection::Orthographic { height_mm: down.length() };
    let view = View { camera: Camera { eye: target + front, target, up, projection }, ..view.clone() };
    Pane {
        key: Key::of(("slice among the fibers", side as u8)),
        shot: Arc::new(Shot { is_slice: true, ..Shot::of(view) }),
        pixels: PIXELS,
        sheet: [target - (across + down) / 2.0, across, down],
        front,
        rim: RIM,
    }
}
