//! The density lens: a round cut through a place, coloured by what is there.

use super::canvas::Canvas;
use crate::colon::reading::density::{self, MATERIALS};
use crate::editors::theme;
use crate::figure::PLATE;
use crate::scene::Closeup;
use crate::volume::Volume;
use egui::{Align2, Color32, FontId, Mesh, Rect, vec2};
use glam::{Vec2, Vec3};
use std::f32::consts::TAU;

/// The lens reaches this far beyond a finding, to show the wall that it stands on.
const MARGIN_MM: f32 = 2.0;
/// And at least this far in all.
const LEAST_RADIUS_MM: f32 = 6.0;
const RINGS: u32 = 20;
const SPOKES: u32 = 56;

impl Canvas {
    /// Cuts a CT through a point, square to the view.
    pub fn density_lens(&self, scan: &Volume, centre: Vec3, closeup: Option<Closeup>) -> Option<()> {
        let radius_mm = closeup.map_or(0.0, |closeup| closeup.radius_mm + MARGIN_MM).max(LEAST_RADIUS_MM);
        let [right, up, _] = self.lens.axes;
        let mut mesh = Mesh::default();
        for (ring, spoke) in (0..=RINGS).flat_map(|ring| (0..SPOKES).map(move |spoke| (ring, spoke))) {
            let offset = Vec2::from_angle(TAU * spoke as f32 / SPOKES as f32) * radius_mm * ring as f32 / RINGS as f32;
            let point = centre + right * offset.x + up * offset.y;
            let colour = density::colour(scan, point.as_dvec3());
            mesh.colored_vertex(self.project(point)?, super::colour(colour.truncate()).gamma_multiply(colour.w));
            if ring > 0 {
                let [this, next] = [spoke, (spoke + 1) % SPOKES].map(|spoke| ring * SPOKES + spoke);
                mesh.add_triangle(this, next, this - SPOKES);
                mesh.add_triangle(next, next - SPOKES, this - SPOKES);
            }
        }
        let rim = mesh.vertices[(RINGS * SPOKES) as usize..].iter().map(|vertex| vertex.pos).collect();
        self.painter.add(mesh);
        self.painter.add(egui::Shape::closed_line(rim, (1.0, Color32::from_white_alpha(150))));
        Some(())
    }

    /// What the lens's colours mean, in the lower right corner.
    pub fn density_legend(&self) {
        const ROW: f32 = 17.0;
        let plate =
            Align2::RIGHT_BOTTOM.anchor_size(self.rect.right_bottom() - vec2(6.0, 6.0), vec2(76.0, 3.0 * ROW + 6.0));
        self.painter.rect_filled(plate, 4, PLATE);
        for (row, (name, colour, _)) in (0u8..).zip(MATERIALS.into_iter().rev()) {
            let at = plate.min + vec2(12.0, 3.0 + ROW * (f32::from(row) + 0.5));
            self.painter.rect_filled(Rect::from_center_size(at, vec2(10.0, 10.0)), 2, super::colour(colour));
            self.painter.text(at + vec2(11.0, 0.0), Align2::LEFT_CENTER, name, FontId::proportional(12.5), theme::TEXT);
        }
    }
}
