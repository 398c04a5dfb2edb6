//! The view from inside the colon, in each of its layouts.

use super::canvas::Canvas;
use super::easel::Easel;
use super::strip::StripView;
use super::{Slot, Tile};
use crate::app::colon::{Centerline, Divided, Drive, Endoscopes, Findings, Manoeuvre, Pairs, Study, Surface};
use crate::app::draw::{Key, Shot};
use crate::app::scans::Scans;
use crate::colon::path::GapCause;
use crate::colon::reading::Valve;
use crate::colon::report::capitalised;
use crate::editors::theme;
use crate::raycast::{self, Camera, Projection, Ray};
use crate::scene::{ColonStudy, Desk, EndoscopeLayout, Slices, Station};
use crate::ui::tools::Pick;
use crate::volume::Modality;
use bevy::ecs::system::SystemParam;
use bevy::prelude::{In, InMut, Query};
use egui::{Align2, Color32, PointerButton, Rect, vec2};
use glam::{Vec2, Vec3};

/// The valve's lips reach about this far from its middle.
const VALVE_RADIUS_MM: f32 = 12.0;
/// Findings and rulers are labelled from no farther than this.
const LABEL_REACH_MM: f32 = 90.0;

#[derive(SystemParam)]
pub struct EndoscopeView<'w, 's> {
    easel: Easel<'w, 's>,
    endoscopes: Endoscopes<'w, 's>,
    colons: Query<'w, 's, (&'static ColonStudy, &'static Surface, Option<&'static Divided>)>,
    slices: Query<'w, 's, &'static Slices>,
    pairs: Pairs<'w, 's>,
    scans: Scans<'w, 's>,
    strip: StripView<'w, 's>,
}

pub fn show((InMut(ui), In(rect), In(study)): Tile<Study>, view: EndoscopeView) -> Option<()> {
    let EndoscopeView { mut easel, endoscopes, colons, slices, pairs, scans, mut strip } = view;
    let (easel, shot, (endoscope, centerline)) = (&mut easel, endoscopes.shot(study)?, endoscopes.get(study)?);
    let (colon, surface, segments) = colons.get(study.colon).ok()?;
    let (key, camera) = (Key::of(Slot::Endoscope(study)), shot.view.camera);
    let [right, up, forward] = camera.axes();
    let facing = |forward: Vec3, up: Vec3| Camera {
        target: camera.eye + forward * camera.eye.distance(camera.target),
        up,
        ..camera
    };
    let mut main = match endoscope.layout {
        EndoscopeLayout::Forward => Canvas::main(ui, easel, key, rect, shot),
        EndoscopeLayout::Rear => {
            let (ahead, behind) = match rect.aspect_ratio() > 1.4 {
                true => rect.split_left_right_at_fraction(0.5),
                false => rect.split_top_bottom_at_fraction(0.56),
            };
            let behind = Rect::from_min_max(behind.min + (behind.min - ahead.min).normalized() * 3.0, behind.max);
            let rear = Canvas::plain(ui, easel, key.with("rear"), behind, shot.seen_by(facing(-forward, up)));
            side_view(easel, study, &rear, "Behind");
            Canvas::main(ui, easel, key, ahead, shot)
        }
        EndoscopeLayout::Strip => {
            let (top, bottom) = rect.split_top_bottom_at_fraction(0.64);
            let place = bottom.with_min_y(bottom.top() + 3.0);
            if let Some(manoeuvre) = strip.show(ui, place, study.colon, surface, endoscope.station.at_mm) {
                drive(easel, study, manoeuvre);
            }
            Canvas::main(ui, easel, key, top, shot)
        }
        EndoscopeLayout::Cube => {
            ui.painter().rect_filled(rect, 0, Color32::BLACK);
            let side = (rect.width() / 4.0).min(rect.height() / 3.0).floor();
            let corner = (rect.center() - vec2(2.0, 1.5) * side).round();
            let mut face = |name: &str, column: f32, row: f32, forward, up| {
                let square = Rect::from_min_size(corner + vec2(column, row) * side, vec2(side, side));
                let shot = shot.seen_by(Camera { projection: Projection::perspective(90.0), ..facing(forward, up) });
                let canvas = Canvas::plain(ui, easel, key.with(name), square, shot);
                if !name.is_empty() {
                    side_view(easel, study, &canvas, name);
                }
                canvas
            };
            face("Left", 0.0, 1.0, -right, up);
            face("Right", 2.0, 1.0, right, up);
            face("Behind", 3.0, 1.0, -forward, up);
            face("Above", 1.0, 0.0, up, -forward);
            face("Below", 1.0, 2.0, -up, forward);
            face("", 1.0, 1.0, forward, up)
        }
    };
    steer(easel, study, &main, endoscope.fov_deg);
    if let Some(point) = main.clicked_at().and_then(|at| main.pick(at)).filter(|&point| !easel.use_tool(point)) {
        drive(easel, study, Manoeuvre::Pause);
        match main.response.double_clicked() || endoscope.layout == EndoscopeLayout::Cube {
            true => drive(easel, study, Manoeuvre::LookAt(point.as_dvec3(), None)),
            false => easel.commands.trigger(Pick(Some(point))),
        }
    }
    let ct = scans.volume(colon.scan).filter(|scan| easel.desk.lens && scan.modality == Modality::Ct);
    if let Some((ct, [_, target])) = ct.zip(endoscope.station.closeup) {
        main.density_lens(&ct, target.as_vec3(), slices.get(study.endoscope).ok()?.closeup);
        main.density_legend();
    }
    labels(&main, study, &endoscopes.findings, surface.valve.as_ref());
    if let Some(reason) = why_blind(study, &endoscopes, &pairs, &easel.desk) {
        main.painter.rect_filled(main.rect, 0, Color32::BLACK);
        main.text(main.rect.center(), Align2::CENTER_CENTER, reason, theme::WARNING);
    }
    main.rulers(easel, &[colon.scan], |end| is_in_sight(&main.shot, main.lens.eye, end, 6.0));
    if endoscope.layout == EndoscopeLayout::Cube {
        // The corners of the cross are free.
        (main.rect, main.painter) = (rect, ui.painter_at(rect));
    }
    main.orientation();
    // With several colons open, each says which it is.
    let scan = scans.find(colon.scan).filter(|_| colons.count() > 1);
    let name = pairs.title(study).map(capitalised).or(scan.map(|entry| entry.scan.name.clone()));
    let segment = segments.and_then(|segments| segments.at(endoscope.station.at_mm));
    let heading: Vec<String> = name.into_iter().chain(segment.map(|segment| capitalised(segment.name()))).collect();
    let title = format!("{}\n{}", heading.join(" · "), whereabouts(colon, centerline, endoscope.station));
    main.frame(ui, easel, Slot::Endoscope(study), title.trim_start(), rect);
    Some(())
}

/// Why an endoscope shows nothing of the place that it stands for, if it does not.
fn why_blind(study: Study, endoscopes: &Endoscopes, pairs: &Pairs, desk: &Desk) -> Option<&'static str> {
    let (endoscope, centerline) = endoscopes.get(study).filter(|(endoscope, _)| endoscope.station.closeup.is_none())?;
    if let Some(gap) = centerline.flight.gap_at(endoscope.station.at_mm) {
        return Some(match gap.cause {
            GapCause::Collapsed => "The colon is collapsed here",
            GapCause::Unscanned => "Slices are missing here",
        });
    }
    let leader = pairs.studies.partner(study).filter(|other| pairs.studies.chosen() == Some(*other))?;
    let is_beyond = pairs.escort(leader, desk)?.gap(endoscopes.get(leader)?.0.station.at_mm).is_some();
    is_beyond.then_some("This position has no open colon here")
}

fn drive(easel: &mut Easel, study: Study, manoeuvre: Manoeuvre) {
    easel.commands.trigger(Drive { entity: study.endoscope, manoeuvre });
}

fn whereabouts(colon: &ColonStudy, centerline: &Centerline, station: Station) -> String {
    let (at_mm, gaps) = (station.at_mm, &centerline.line().gaps);
    let gap = gaps.iter().find(|gap| (gap.from_mm - 15.0..gap.to_mm + 15.0).contains(&at_mm));
    let gap = gap.map(|gap| format!("\nAt a gap of {:.0} mm", gap.to_mm - gap.from_mm)).unwrap_or_default();
    let ColonStudy { lumen, settings, .. } = colon;
    let is_chosen = lumen.is_some() || settings.is_mask || settings.seed.or(settings.start).or(settings.end).is_some();
    let ends = if is_chosen { ["end", "start"] } else { ["caecum", "rectum"] };
    format!("{at_mm:.0} mm, toward the {}{gap}", ends[usize::from(station.backward)])
}

fn steer(easel: &mut Easel, study: Study, canvas: &Canvas, fov_deg: f32) {
    if canvas.response.dragged_by(PointerButton::Primary) {
        let turn = canvas.response.drag_delta() / canvas.rect.height() * fov_deg;
        drive(easel, study, Manoeuvre::Gaze(Vec2::new(-turn.x, turn.y)));
    }
    let notches = canvas.wheel(easel);
    if notches != 0.0 {
        drive(easel, study, Manoeuvre::Step(notches.into()));
    }
}

/// A view in another direction, in which a click turns the endoscope to that place.
fn side_view(easel: &mut Easel, study: Study, canvas: &Canvas, name: &str) {
    canvas.text(canvas.rect.left_top() + vec2(7.0, 5.0), Align2::LEFT_TOP, name, theme::TEXT);
    if let Some(point) = canvas.clicked_at().and_then(|at| canvas.pick(at)).filter(|&point| !easel.use_tool(point)) {
        drive(easel, study, Manoeuvre::LookAt(point.as_dvec3(), None));
    }
}

/// Whether a thing of this radius is near and not behind the wall.
fn is_in_sight(shot: &Shot, eye: Vec3, point: Vec3, radius_mm: f32) -> bool {
    let distance_mm = eye.distance(point);
    distance_mm < LABEL_REACH_MM
        && raycast::pick(&shot.view, Ray { origin: eye, direction: (point - eye) / distance_mm })
            .is_none_or(|wall| eye.distance(wall) > distance_mm - radius_mm - 2.0)
}

fn labels(canvas: &Canvas, study: Study, findings: &Findings, valve: Option<&Valve>) {
    let eye = canvas.lens.eye;
    for (number, _, finding) in findings.shown(study.colon) {
        let (centre, radius_mm) = (finding.position.as_vec3(), finding.diameter_mm as f32 / 2.0);
        let above =
            canvas.project(centre + canvas.lens.axes[1] * (radius_mm + 1.0)).filter(|at| canvas.rect.contains(*at));
        if let Some(at) = above.filter(|_| is_in_sight(&canvas.shot, eye, centre, radius_mm)) {
            canvas.text(at, Align2::CENTER_BOTTOM, &format!("{number}: {:.0} mm", finding.size_mm()), Color32::WHITE);
        }
    }
    for (lesion, expected) in findings.expected_in(study.colon).filter(|(_, expected)| expected.place.gap.is_none()) {
        let (finding, centre) = (lesion.summary(), expected.place.position.as_vec3());
        let above = canvas.project(centre + canvas.lens.axes[1] * (finding.diameter_mm as f32 / 2.0 + 5.0));
        let above = above.filter(|at| finding.is_shown() && canvas.rect.contains(*at));
        if let Some(at) = above.filter(|_| is_in_sight(&canvas.shot, eye, centre, 0.0)) {
            canvas.broken_ring(centre, &finding);
            let text = format!("{}: {}", lesion.number, expected.absence.brief());
            canvas.text(at, Align2::CENTER_BOTTOM, &text, theme::WARNING);
        }
    }
    if let Some(centre) = valve.map(|valve| valve.position.as_vec3()) {
        let at = canvas.project(centre).filter(|at| canvas.rect.contains(*at));
        if let Some(at) = at.filter(|_| is_in_sight(&canvas.shot, eye, centre, VALVE_RADIUS_MM)) {
            canvas.text(at, Align2::CENTER_CENTER, "Ileocaecal valve", theme::LANDMARK);
        }
    }
}
