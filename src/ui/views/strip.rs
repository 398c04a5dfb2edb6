//! The colon opened flat, scrolling with the endoscope.

use crate::app::colon::{Findings, Manoeuvre, Surface, Tinted};
use crate::app::engine::{Derive, Derived, Same};
use crate::colon::reading::{Finding, Strip};
use crate::editors::theme;
use crate::progress::Progress;
use crate::volume::Volume;
use bevy::ecs::system::SystemParam;
use bevy::prelude::{Component, Entity, Query};
use egui::{Color32, ColorImage, Rect, Sense, TextureHandle, Ui, pos2, vec2};
use glam::Vec2;

/// The strip is cut into textures of this width, which any device holds.
const TILE: usize = 2048;

#[derive(Component)]
struct Flattened {
    strip: Strip,
    tiles: Vec<TextureHandle>,
}

impl Derived for Flattened {
    type Key = (Surface, Option<(Same<Volume>, Vec<Finding>)>, egui::Context);

    fn title(_: &Self::Key) -> String {
        "Opening the colon flat".into()
    }

    fn compute((surface, tinted, ctx): &Self::Key, progress: &Progress) -> anyhow::Result<Self> {
        let tinted = tinted.as_ref().map(|(labels, findings)| (&**labels, &findings[..]));
        let strip = Strip::new(&surface.wall, &surface.course.flight, tinted, progress)?;
        let [width, height] = strip.picture.size.map(|side| side as usize);
        let whole = ColorImage::from_rgba_premultiplied([width, height], strip.picture.rgba.as_flattened());
        let tile = |left| whole.region_by_pixels([left, 0], [TILE.min(width - left), height]);
        let tiles =
            (0..width).step_by(TILE).map(|left| ctx.load_texture("strip", tile(left), Default::default())).collect();
        Ok(Self { strip, tiles })
    }
}

/// Leaves out what does not show on the strip.
fn as_drawn(finding: Finding) -> Finding {
    Finding { hidden: !finding.is_shown(), verdict: Default::default(), note: String::new(), ..finding }
}

#[derive(SystemParam)]
pub struct StripView<'w, 's> {
    flattened: Derive<'w, 's, Flattened>,
    tints: Query<'w, 's, &'static Tinted>,
    findings: Findings<'w, 's>,
}

impl StripView<'_, '_> {
    /// Returns what a click asks of the endoscope.
    pub fn show(&mut self, ui: &Ui, rect: Rect, colon: Entity, surface: &Surface, at_mm: f64) -> Option<Manoeuvre> {
        let painter = ui.painter_at(rect);
        painter.rect_filled(rect, 0, Color32::BLACK);
        let findings = self.findings.copies(colon).into_iter().map(as_drawn);
        let tinted = self.tints.get(colon).ok().map(|tinted| (Same(tinted.0.source().clone()), findings.collect()));
        self.flattened.ensure(colon, (surface.clone(), tinted, ui.ctx().clone()));

        let Flattened { strip, tiles } = self.flattened.get(colon)?;
        let scale = rect.height() / strip.picture.size[1] as f32;
        let length = strip.picture.size[0] as f32 * scale;
        let here = (at_mm / surface.course.flight.length_mm()) as f32 * length;
        let left = rect.left() - (here - rect.width() / 2.0).clamp(0.0, (length - rect.width()).max(0.0));
        for (number, tile) in tiles.iter().enumerate() {
            let place =
                Rect::from_min_size(pos2(left + (number * TILE) as f32 * scale, rect.top()), tile.size_vec2() * scale);
            painter.image(tile.id(), place, Rect::from_min_size(pos2(0.0, 0.0), vec2(1.0, 1.0)), Color32::WHITE);
        }
        painter.vline(left + here, rect.y_range(), (1.5, theme::ACCENT));

        let response = ui
            .interact(rect, egui::Id::new(("strip", colon)), Sense::CLICK)
            .on_hover_text("The colon opened flat. Click to look at a place.");
        let click = response.interact_pointer_pos().filter(|_| response.clicked())?;
        match strip.place(Vec2::new(click.x - left, click.y - rect.top()) / scale) {
            (_, Some(wall)) => Some(Manoeuvre::LookAt(wall, None)),
            (at_mm, None) => Some(Manoeuvre::Seek(at_mm)),
        }
    }
}
