//! The see-through colon, with its centerline, its findings and the camera's place.

use super::canvas::Canvas;
use super::{Slot, endoscope, model};
use crate::app::colon::{Course, Shell, Surface};
use crate::app::draw::{Key, Shot};
use crate::app::parts::Parts;
use crate::app::{flight, reading};
use crate::editors::theme;
use crate::raycast::{Layer, Look, Prepared, View};
use crate::scene::{Bearing, Endoscope, Orbit, Reading, box_corners};
use crate::transfer::{LightingHints, Transfer};
use crate::ui::tools;
use bevy::prelude::World;
use egui::{Align2, Color32, Pos2, Rect, Shape, Stroke, Ui, vec2};
use glam::{Affine3A, DVec3, Vec3};
use std::sync::Arc;

/// How near a click must be to the centerline or a finding, in points.
const REACH: f32 = 30.0;

/// The surface of a volume that is 255 inside and 0 outside. One crossing of it stops about `opacity` of the light.
pub fn shell(volume: &Arc<Prepared>, opacity: f32, orbit: &Orbit) -> Shot {
    let crossing_mm = volume.volume().grid.spacing_mm().x as f32 * 0.9;
    let per_mm = 1.0 - (1.0 - opacity.min(0.999)).powf(1.0 / crossing_mm);
    let transfer = Transfer::from_points(&[(50.0, 0.0), (128.0, per_mm), (205.0, 0.0)], &[(0.0, [0.95, 0.66, 0.56])]);
    let shading = LightingHints { shade: true, ambient: 0.3, diffuse: 0.75, specular: 0.2, power: 12.0 };
    let layers = vec![Layer::new(volume.clone(), Look { transfer, shading, ..Look::default() })];
    Shot::of(View { camera: orbit.camera(Affine3A::IDENTITY, 0.0), layers, ..View::default() })
}

/// The orbit that shows a tube from the front.
pub fn framing(tube: impl Iterator<Item = (DVec3, f64)>, rect: Rect) -> Orbit {
    // The radius is to the nearest fold, and the pouches between the folds reach farther.
    let around = |(point, radius_mm): (DVec3, f64)| {
        let reach = DVec3::splat(1.3 * radius_mm + 8.0);
        box_corners([point - reach, point + reach].map(|corner| corner.as_vec3()))
    };
    let points: Vec<Vec3> = tube.flat_map(around).collect();
    Orbit::framing(&points, Bearing::default(), rect.aspect_ratio())
}

pub fn show(ui: &mut Ui, world: &mut World, rect: Rect) -> Option<()> {
    let (course, endoscope) = (world.only::<Course>()?.clone(), world.the::<Endoscope>());
    let line = &course.colon.centerline;
    let orbit = endoscope
        .overview
        .unwrap_or_else(|| framing(line.points.iter().copied().zip(line.radii_mm.iter().copied()), rect));
    let shot = shell(&world.only::<Shell>()?.0, endoscope.wall_opacity, &orbit);
    let canvas = Canvas::plain(ui, world, Key::of(Slot::Overview), rect, shot);
    let steered = model::steered(world, &canvas, orbit, model::trackball(&canvas));
    if steered != orbit {
        world.change(|endoscope: &mut Endoscope| endoscope.overview = Some(steered));
    }

    let on_screen = |points: &[DVec3], stride: usize| {
        points.iter().step_by(stride).filter_map(|point| canvas.project(point.as_vec3())).collect::<Vec<_>>()
    };
    for chain in &course.colon.chains {
        let colour = [Color32::LIGHT_RED, Color32::YELLOW, Color32::LIGHT_BLUE][chain.axis % 3];
        canvas.painter.line(on_screen(&chain.points, 2), (1.0, colour));
    }
    let distances_mm = line.distances_mm();
    if endoscope.centerline_in_overview {
        let mut from = 0;
        let stroke = Stroke::new(0.6 + 1.5 * endoscope.centerline_mm, theme::PATH);
        for gap in &line.gaps {
            let [start, end] = [gap.from_mm, gap.to_mm]
                .map(|mm| distances_mm.partition_point(|&at| at < mm).min(line.points.len() - 1));
            canvas.painter.line(on_screen(&line.points[from.min(start)..=start], 3), stroke);
            canvas.painter.extend(Shape::dashed_line(
                &on_screen(&[line.points[start], line.points[end]], 1),
                (1.3, theme::WARNING),
                4.0,
                3.0,
            ));
            from = end;
        }
        canvas.painter.line(on_screen(&line.points[from..], 3), stroke);
    }
    let findings = world.the::<Reading>().findings;
    let shown = findings.iter().enumerate().filter(|(_, finding)| finding.is_shown());
    let marks: Vec<(usize, Pos2)> =
        shown.filter_map(|(number, finding)| Some((number, canvas.project(finding.position.as_vec3())?))).collect();
    for &(number, at) in &marks {
        canvas.painter.circle(at, 4.0, super::colour(findings[number].colour), (1.0, Color32::BLACK));
        canvas.text(at + vec2(6.0, 0.0), Align2::LEFT_CENTER, &(number + 1).to_string(), Color32::WHITE);
    }
    let valve = world.only::<Surface>().and_then(|surface| surface.valve.as_ref());
    if let Some(at) = valve.and_then(|valve| canvas.project(valve.position.as_vec3())) {
        canvas.painter.circle_stroke(at, 3.5, (1.5, theme::LANDMARK));
        canvas.text(at + vec2(6.0, 0.0), Align2::LEFT_CENTER, "Valve", theme::LANDMARK);
    }
    endoscope::marker(world, &canvas, |_| true);

    if let Some(click) = canvas.clicked_at() {
        let open = (0..line.points.len()).filter(|&point| line.radii_mm[point] > 0.0);
        let off = open.filter_map(|point| Some((point, canvas.project(line.points[point].as_vec3())?.distance(click))));
        let nearest =
            off.min_by(|a, b| a.1.total_cmp(&b.1)).filter(|nearest| nearest.1 < REACH).map(|nearest| nearest.0);
        match (marks.iter().find(|(_, at)| at.distance(click) < 7.0), nearest) {
            (_, Some(point)) if tools::apply(world, line.points[point].as_vec3()) => {}
            (Some(&(number, _)), _) => reading::visit(world, number),
            (None, Some(point)) => flight::seek(world, distances_mm[point]),
            (None, None) => {}
        }
    }
    canvas.orientation();
    canvas.frame(ui, world, Slot::Overview, "Overview", rect);
    Some(())
}
