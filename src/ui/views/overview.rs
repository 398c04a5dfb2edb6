//! The see-through colon, with its centerline, its findings and the camera's place.

use super::canvas::Canvas;
use super::easel::Easel;
use super::{Slot, Tile};
use crate::app::cameras::Rigs;
use crate::app::colon::{Course, Divided, Drive, Endoscopes, GoToFinding, Manoeuvre, Shell, Study, Surface};
use crate::app::document::HasOverview;
use crate::app::draw::{Key, Shot};
use crate::colon::path::Flight;
use crate::colon::report::capitalised;
use crate::colon::segments::{Segment, Segments};
use crate::editors::theme;
use crate::raycast::{Layer, Look, Prepared, View};
use crate::scene::{Bearing, Orbit, box_corners};
use crate::transfer::{LightingHints, Transfer};
use bevy::ecs::system::SystemParam;
use bevy::prelude::{In, InMut, Query};
use egui::{Align2, Color32, Rect, Shape, Stroke, vec2};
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

#[derive(SystemParam)]
pub struct Overview<'w, 's> {
    easel: Easel<'w, 's>,
    endoscopes: Endoscopes<'w, 's>,
    colons: Query<'w, 's, (&'static Course, &'static Shell, Option<&'static Surface>, Option<&'static Divided>)>,
    cameras: Query<'w, 's, &'static HasOverview>,
    rigs: Rigs<'w, 's>,
}

pub fn show((InMut(ui), In(rect), In(study)): Tile<Study>, view: Overview) -> Option<()> {
    let Overview { mut easel, endoscopes, colons, cameras, rigs } = view;
    let ((course, Shell(lumen), surface, segments), (endoscope, centerline)) =
        (colons.get(study.colon).ok()?, endoscopes.get(study)?);
    let (line, camera) = (centerline.line(), **cameras.get(study.endoscope).ok()?);
    let framed = || framing(line.points.iter().copied().zip(line.radii_mm.iter().copied()), rect);
    let goal = endoscope.overview.unwrap_or_else(framed);
    let shot = shell(lumen, endoscope.wall_opacity, &rigs.now(camera, goal));
    let canvas = Canvas::plain(ui, &mut easel, Key::of(Slot::Overview(study)), rect, shot);
    easel.orbit(&canvas, camera, goal, canvas.turning_drag());

    let on_screen = |points: &[DVec3], stride: usize| {
        points.iter().step_by(stride).filter_map(|point| canvas.project(point.as_vec3())).collect::<Vec<_>>()
    };
    for chain in &course.colon.chains {
        let colour = [Color32::LIGHT_RED, Color32::YELLOW, Color32::LIGHT_BLUE][chain.axis % 3];
        canvas.painter.line(on_screen(&chain.points, 2), (1.0, colour));
    }
    let distances_mm = line.distances_mm();
    let segments = segments.map(|divided| &divided.0);
    if endoscope.centerline_in_overview {
        draw_centerline(&canvas, &course.flight, segments, 0.6 + 1.5 * endoscope.centerline_mm);
    }
    segments.into_iter().for_each(|segments| name_segments(&canvas, segments));
    for (lesion, expected) in endoscopes.findings.expected_in(study.colon) {
        let finding = lesion.summary();
        if let Some(at) = canvas.project(expected.place.position.as_vec3()).filter(|_| finding.is_shown()) {
            canvas.painter.circle_stroke(at, 3.5, (1.3, super::colour(finding.colour)));
        }
    }
    let mut marks = Vec::new();
    for (number, entity, finding) in endoscopes.findings.shown(study.colon) {
        let Some(at) = canvas.project(finding.position.as_vec3()) else { continue };
        canvas.painter.circle(at, 4.0, super::colour(finding.colour), (1.0, Color32::BLACK));
        canvas.text(at + vec2(6.0, 0.0), Align2::LEFT_CENTER, &number.to_string(), Color32::WHITE);
        marks.push((entity, at));
    }
    let valve = surface.and_then(|surface| surface.valve.as_ref());
    if let Some(at) = valve.and_then(|valve| canvas.project(valve.position.as_vec3())) {
        canvas.painter.circle_stroke(at, 3.5, (1.5, theme::LANDMARK));
        canvas.text(at + vec2(6.0, 0.0), Align2::LEFT_CENTER, "Valve", theme::LANDMARK);
    }
    canvas.endoscope(&endoscopes.camera(study)?);

    if let Some(click) = canvas.clicked_at() {
        let open = (0..line.points.len()).filter(|&point| line.radii_mm[point] > 0.0);
        let off = open.filter_map(|point| Some((point, canvas.project(line.points[point].as_vec3())?.distance(click))));
        let nearest =
            off.min_by(|a, b| a.1.total_cmp(&b.1)).filter(|nearest| nearest.1 < REACH).map(|nearest| nearest.0);
        match (marks.iter().find(|(_, at)| at.distance(click) < 7.0), nearest) {
            (_, Some(point)) if easel.use_tool(line.points[point].as_vec3()) => {}
            (Some(&(entity, _)), _) => easel.commands.trigger(GoToFinding { entity }),
            (None, Some(point)) => easel
                .commands
                .trigger(Drive { entity: study.endoscope, manoeuvre: Manoeuvre::Seek(distances_mm[point]) }),
            (None, None) => {}
        }
    }
    canvas.orientation();
    canvas.frame(ui, &mut easel, Slot::Overview(study), "Overview", rect);
    Some(())
}

/// In its segments' colours, and dashed across gaps.
fn draw_centerline(canvas: &Canvas, flight: &Flight, segments: Option<&Segments>, width: f32) {
    const STEP_MM: usize = 2;
    let station = |mm: f64| {
        let segment = segments.and_then(|segments| segments.at(mm));
        Some((canvas.project(flight.pose(mm, false).position.as_vec3())?, flight.gap_at(mm).is_some(), segment))
    };
    let stations: Vec<_> =
        (0..=flight.length_mm() as u32).step_by(STEP_MM).filter_map(|mm| station(mm.into())).collect();
    let mut joint = None;
    for piece in stations.chunk_by(|a, b| (a.1, a.2) == (b.1, b.2)) {
        let points: Vec<_> = joint.into_iter().chain(piece.iter().map(|station| station.0)).collect();
        joint = points.last().copied();
        match piece[0] {
            (_, true, _) => canvas.painter.extend(Shape::dashed_line(&points, (1.3, theme::WARNING), 4.0, 3.0)),
            (_, false, segment) => _ = canvas.painter.line(points, Stroke::new(width, super::segment_colour(segment))),
        }
    }
}

/// In a legend, where the view has room for one beside the colon.
fn name_segments(canvas: &Canvas, segments: &Segments) {
    const ROW: f32 = 15.0;
    if canvas.rect.width() < canvas.rect.height() + 80.0 {
        return;
    }
    let placed = Segment::ALL.into_iter().filter(|&segment| segments.span_mm(segment).is_some());
    for (row, segment) in (0u8..).zip(placed) {
        let at = canvas.rect.right_bottom() - vec2(7.0, 6.0 + ROW * f32::from(row));
        canvas.text(at, Align2::RIGHT_BOTTOM, &capitalised(segment.name()), super::segment_colour(Some(segment)));
    }
}
