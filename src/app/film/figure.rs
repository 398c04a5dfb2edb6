//! What a picture of the room has besides the main view: the mirrors' tiles, and captions.

use crate::app::draw::Shot;
use crate::app::room::{Framing, Room, Tile};
use crate::figure::{Pen, ink_on};
use crate::raycast::{Background, Picture};
use egui::{Pos2, Rect, vec2};
use glam::Vec3;
use std::sync::Arc;

/// Captions are as large as they are in a view whose shorter side has this many points.
const POINTS: f32 = 600.0;
/// In a picture with fewer pixels on a side, they would be specks.
const LEAST_CAPTIONED: f32 = 200.0;

pub struct Figure {
    size: [u32; 2],
    /// In pixels, like the tiles.
    pub model: Rect,
    pub tiles: Vec<Tile>,
    pub framing: Framing,
    outline: Vec<Vec3>,
    /// Those of the panes, in their order. `None` writes nothing.
    names: Option<Vec<String>>,
}

impl Figure {
    /// For one eye's picture.
    pub fn of(room: &Room, size: [u32; 2]) -> Self {
        let area = Rect::from_min_size(Pos2::ZERO, vec2(size[0] as f32, size[1] as f32));
        let (model, tiles) = room.tiles(area, (area.size().min_elem() / POINTS).round());
        let [width, height] = pixels(model);
        let framing = room.framing(width as f32 / height as f32);
        let panes = room.model.pose().filter(|_| framing.with_panes).map(|pose| room.panes(&pose)).unwrap_or_default();
        let names: Vec<_> = panes.into_iter().filter_map(|(entity, _)| Some(room.mirror(entity)?.name)).collect();
        let has_mirrors = !(names.is_empty() && tiles.is_empty());
        let is_captioned = room.model.viewer().captioned && has_mirrors && area.size().min_elem() >= LEAST_CAPTIONED;
        let outline = room.model.pose().filter(|_| tiles.is_empty()).map(|pose| pose.outline).unwrap_or_default();
        Self { size, model, tiles, framing, outline, names: is_captioned.then_some(names) }
    }

    /// The whole picture, from the main view's shot and picture and from the tiles' pictures.
    pub(super) fn compose(&self, shot: &Shot, model: &Picture, tiles: &[Arc<Picture>]) -> Picture {
        let is_dark = shot.view.style.background == Background::Black;
        let mut whole = Picture::clear(self.size).on(if is_dark { [58, 66, 78] } else { [190, 195, 202] });
        paste(&mut whole, model, self.model);
        self.tiles.iter().zip(tiles).for_each(|(tile, picture)| paste(&mut whole, picture, tile.rect));
        match &self.names {
            Some(names) => self.captions(shot, names).over(whole.rgba),
            None => whole,
        }
    }

    fn captions(&self, shot: &Shot, names: &[String]) -> Picture {
        let size = vec2(self.size[0] as f32, self.size[1] as f32);
        let (pixels_per_point, camera) = (size.min_elem() / POINTS, &shot.view.camera);
        let model = self.model / pixels_per_point;
        let lens = camera.lens(pixels(model));
        let write = |pen: &mut Pen| {
            pen.keep_off(&lens, model.min, &self.outline);
            for (pane, name) in shot.panes.iter().zip(names).filter(|(pane, _)| pane.faces(&lens)) {
                pen.mirror(&lens, model.min, pane.sheet, &pane.shot.view.camera, name);
            }
            for tile in &self.tiles {
                pen.tile(tile.rect / pixels_per_point, &tile.shot.view.camera, &tile.name);
            }
            if self.tiles.is_empty() { pen.rose(model, lens.axes) } else { pen.tile(model, camera, "") }
        };
        let area = Rect::from_min_size(Pos2::ZERO, size / pixels_per_point);
        Pen::annotations(area, ink_on(shot.view.style.background), write).picture(self.size)
    }
}

pub(super) fn pixels(rect: Rect) -> [u32; 2] {
    [rect.width(), rect.height()].map(|side| (side.round() as u32).max(1))
}

/// What would lie outside the whole is left out.
fn paste(whole: &mut Picture, part: &Picture, rect: Rect) {
    let rows = whole.rgba.chunks_mut(whole.size[0] as usize).skip(rect.top() as usize);
    for (row, source) in rows.zip(part.rgba.chunks(part.size[0] as usize)) {
        row.iter_mut().skip(rect.left() as usize).zip(source).for_each(|(pixel, source)| *pixel = *source);
    }
}
