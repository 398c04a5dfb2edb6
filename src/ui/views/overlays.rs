//! What several views draw over their pictures.

use super::canvas::Canvas;
use super::easel::Easel;
use crate::colon::reading::Finding;
use crate::editors::theme;
use crate::raycast::Camera;
use crate::scene::{Id, Ruler};
use egui::{Align2, Color32, Pos2, Stroke, vec2};
use glam::Vec3;

impl Canvas {
    /// The patient's axes, in the lower left corner.
    pub fn orientation(&self) {
        self.write(|pen| pen.rose(self.rect, self.lens.axes));
    }

    pub fn outline(&self, bounds: [Vec3; 2], stroke: impl Into<Stroke> + Copy) {
        let corners = crate::scene::box_corners(bounds);
        for (from, bit) in
            (0..8).flat_map(|from| [1, 2, 4].map(|bit| (from, bit))).filter(|(from, bit)| from & bit == 0)
        {
            self.line(corners[from], corners[from | bit], stroke);
        }
    }

    /// A cross with a hole, which leaves the place itself visible.
    pub fn cross(&self, at: Pos2, reach: f32, colour: Color32) {
        for arm in [vec2(1.0, 0.0), vec2(-1.0, 0.0), vec2(0.0, 1.0), vec2(0.0, -1.0)] {
            self.painter.line_segment([at + arm * (reach * 0.4).min(7.0), at + arm * reach], (1.3, colour));
        }
    }

    /// The point that was picked in 3D.
    pub fn picked(&self, easel: &Easel) {
        if let Some(at) = easel.marks.picked.and_then(|point| self.project(point)) {
            self.cross(at, 11.0, theme::MEASURE);
        }
    }

    /// An endoscope, as a dot with a wedge of view.
    pub fn endoscope(&self, camera: &Camera) {
        let (Some(at), [right, up, _], forward) = (self.project(camera.eye), self.lens.axes, camera.axes()[2]) else {
            return;
        };
        let ahead = vec2(forward.dot(right), -forward.dot(up)) * 24.0;
        let wedge = vec![at, at + ahead + ahead.rot90() * 0.5, at + ahead - ahead.rot90() * 0.5];
        self.painter.add(egui::Shape::convex_polygon(wedge, theme::MEASURE.gamma_multiply(0.6), Stroke::NONE));
        self.painter.circle(at, 3.5, theme::MEASURE, (1.0, Color32::BLACK));
    }

    /// A ring round a finding in a slice.
    pub fn ring(&self, finding: &Finding) {
        let radius = (finding.diameter_mm as f32 / 2.0 + 5.0) / self.lens.per_pixel.x;
        if let Some(at) = self.project(finding.position.as_vec3()) {
            self.painter.circle_stroke(at, radius.max(8.0), (1.3, super::colour(finding.colour)));
        }
    }

    /// A broken ring round the place where a finding of the other position should be.
    pub fn broken_ring(&self, centre: Vec3, finding: &Finding) {
        const DASHES: u8 = 12;
        let ([right, up, _], radius_mm) = (self.lens.axes, finding.diameter_mm as f32 / 2.0 + 5.0);
        let on_ring = |dashes: f32| {
            let (sin, cos) = (std::f32::consts::TAU * dashes / f32::from(DASHES)).sin_cos();
            centre + (right * cos + up * sin) * radius_mm
        };
        for dash in (0..DASHES).map(f32::from) {
            self.line(on_ring(dash), on_ring(dash + 0.55), (1.3, super::colour(finding.colour)));
        }
    }

    /// The rulers of these scans whose ends both pass the test, and the first end of one that is being drawn.
    pub fn rulers(&self, easel: &Easel, scans: &[Id], is_shown: impl Fn(Vec3) -> bool) {
        let started = easel.focus.tool.start().map(|start| Ruler { ends: [start; 2], scan: None });
        let rulers = easel.marks.rulers.iter().filter(|ruler| ruler.scan.is_none_or(|scan| scans.contains(&scan)));
        for ruler in rulers.copied().chain(started) {
            let [Some(from), Some(to)] = ruler.ends.map(|end| self.project(end).filter(|_| is_shown(end))) else {
                continue;
            };
            self.painter.line_segment([from, to], (1.6, theme::MEASURE));
            [from, to].into_iter().for_each(|end| _ = self.painter.circle_filled(end, 2.8, theme::MEASURE));
            if from != to {
                // Above the line, on whichever side it leans away from.
                let is_rising = (to.x - from.x) * (to.y - from.y) < 0.0;
                let (side, anchor) = if is_rising { (-7.0, Align2::RIGHT_BOTTOM) } else { (7.0, Align2::LEFT_BOTTOM) };
                let length = format!("{:.1} mm", ruler.length_mm());
                self.text(from.lerp(to, 0.5) + vec2(side, -4.0), anchor, &length, theme::MEASURE);
            }
        }
    }
}
