//! The mirrors as flat tiles beside the model.

use super::Room;
use crate::app::draw::Shot;
use crate::app::mirrors;
use crate::figure::Tiling;
use bevy::prelude::Entity;
use egui::Rect;

/// A mirror's picture, upright and as the model is seen from the mirror.
pub struct Tile {
    pub mirror: Entity,
    pub name: String,
    pub rect: Rect,
    pub shot: Shot,
}

impl Room<'_, '_> {
    pub fn is_tiled(&self) -> bool {
        let has_mirrors = self.desk.shows_panes() && !self.planes.are_shown() && !self.mirrors.all().is_empty();
        self.model.viewer().tiled && has_mirrors
    }

    /// The model's part of an area, and the tiles that fill the rest. Each leaves a margin for the lines between them.
    pub fn tiles(&self, area: Rect, margin: f32) -> (Rect, Vec<Tile>) {
        let Some(pose) = self.model.pose().filter(|_| self.is_tiled()) else { return (area, Vec::new()) };
        let all = self.mirrors.all();
        let tiling = Tiling::new(all.len(), area.expand(margin));
        let scale_mm = tiling.scale_mm(all.iter().map(|(_, mirror)| *mirror), &pose);
        let tiles = all.into_iter().zip(&tiling.mirrors).map(|((entity, mirror), rect)| {
            let rect = rect.shrink(margin);
            let shot =
                mirrors::shot(&self.model, mirror, mirror.upright_camera(&pose, scale_mm * rect.height().max(1.0)));
            Tile { mirror: entity, name: mirror.name.clone(), rect, shot }
        });
        (tiling.model.shrink(margin), tiles.collect())
    }
}
