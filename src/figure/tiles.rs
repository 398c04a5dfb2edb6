//! The flat layout: the model, with its mirrors as tiles beside it.

use crate::scene::{Mirror, Pose};
use egui::{Pos2, Rect, pos2};

/// More tiles than this in a column would be too small.
const MOST_ROWS: usize = 4;
/// The widest that a tile is for its height, and the most of the width that all columns take.
const WIDEST_TILE: f32 = 1.45;
const MOST_WIDTH: f32 = 0.6;
/// How much larger a tile is than what it shows, which leaves room for the letters round it.
const MARGIN: f32 = 1.16;

/// Rectangles that fill an area between them.
pub struct Tiling {
    pub model: Rect,
    pub mirrors: Vec<Rect>,
}

impl Tiling {
    /// Columns on both sides of the model, or one on its right for one mirror or three. An upright area has rows.
    pub fn new(mirrors: usize, area: Rect) -> Self {
        if area.height() > area.width() {
            let Self { model, mirrors } = Self::new(mirrors, transposed(area));
            return Self { model: transposed(model), mirrors: mirrors.into_iter().map(transposed).collect() };
        }
        let on_left = if mirrors == 3 { 0 } else { mirrors / 2 };
        let [left, right] = [on_left, mirrors - on_left].map(columns);
        let rows = left.iter().chain(&right).copied().max().unwrap_or(1);
        let count = (left.len() + right.len()) as f32;
        let widest = (area.width() * MOST_WIDTH / count).min(area.width() / (count + 1.0));
        let width = (area.height() / rows as f32 * WIDEST_TILE).min(widest).round();
        let model_x = area.left() + width * left.len() as f32..=area.right() - width * right.len() as f32;
        let lefts = (0..left.len()).map(|column| area.left() + width * column as f32);
        let rights = (0..right.len()).map(|column| model_x.end() + width * column as f32);
        let tiles = lefts.chain(rights).zip(left.iter().chain(&right)).flat_map(|(x, &rows)| {
            let y = move |row: usize| area.top() + (area.height() * row as f32 / rows as f32).round();
            (0..rows).map(move |row| Rect::from_x_y_ranges(x..=x + width, y(row)..=y(row + 1)))
        });
        Self { mirrors: tiles.collect(), model: Rect::from_x_y_ranges(model_x, area.y_range()) }
    }

    /// The millimetres to a unit of the area at which each tile shows the whole model. All share it, so sizes compare.
    pub fn scale_mm<'a>(&self, mirrors: impl Iterator<Item = &'a Mirror>, pose: &Pose) -> f32 {
        let needed = mirrors.zip(&self.mirrors).map(|(mirror, tile)| {
            let [right, up, _] = mirror.bearing.axes().map(|axis| pose.direction(axis));
            let size = tile.size().max(egui::Vec2::ONE);
            let offsets = pose.outline.iter().map(|&point| point - pose.centre);
            offsets.map(|to| (to.dot(right).abs() / size.x).max(to.dot(up).abs() / size.y)).fold(0.0, f32::max)
        });
        let enlargement = pose.side_mm / pose.span_mm();
        2.0 * MARGIN * needed.fold(1e-6, f32::max) / enlargement
    }
}

/// How many tiles each column of one side has.
fn columns(tiles: usize) -> Vec<usize> {
    let count = tiles.div_ceil(MOST_ROWS);
    (0..count).map(|column| (tiles + column) / count).collect()
}

fn transposed(rect: Rect) -> Rect {
    let swapped = |at: Pos2| pos2(at.y, at.x);
    Rect::from_min_max(swapped(rect.min), swapped(rect.max))
}
