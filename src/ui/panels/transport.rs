//! The bar that plays the flight.

use crate::app::colon::{Centerline, Divided, Findings, GoToFinding, Lesion, Manoeuvre, MoveBoundary, Pairs, Playing};
use crate::app::document::Flown;
use crate::colon::pair::Mapping;
use crate::colon::reading::Pass;
use crate::colon::report::capitalised;
use crate::colon::segments::{Segment, Segments};
use crate::editors::{controls, theme};
use crate::scene::{Bookmark, ColonStudy, Endoscope, Marks, Place};
use crate::ui::actions::Action;
use crate::ui::views::{colour, segment_colour};
use bevy::ecs::system::SystemParam;
use bevy::prelude::{Commands, Has, InMut, Query, Res};
use egui::{Align2, Color32, CursorIcon, DragValue, FontId, Rangef, Rect, Sense, Ui, pos2, vec2};

const TRACK_HEIGHT: f32 = 26.0;
const SEGMENTS_HEIGHT: f32 = 15.0;

#[derive(SystemParam)]
pub struct Transport<'w, 's> {
    pairs: Pairs<'w, 's>,
    endoscopes: Query<'w, 's, (&'static mut Endoscope, Has<Playing>)>,
    centerlines: Query<'w, 's, &'static Centerline>,
    colons: Query<'w, 's, (&'static ColonStudy, &'static Flown, Option<&'static Divided>)>,
    findings: Findings<'w, 's>,
    marks: Res<'w, Marks>,
    commands: Commands<'w, 's>,
}

pub fn show(InMut(ui): InMut<Ui>, transport: Transport) {
    let Transport { pairs, mut endoscopes, centerlines, colons, findings, marks, mut commands } = transport;
    let Some(study) = pairs.studies.chosen() else { return };
    let Ok((mut endoscope, is_playing)) = endoscopes.get_mut(study.endoscope) else { return };
    let Ok(centerline) = centerlines.get(study.centerline) else { return };
    let Ok((colon, Flown(flown), segments)) = colons.get(study.colon) else { return };
    let row = vec2(ui.available_width(), TRACK_HEIGHT + SEGMENTS_HEIGHT);
    ui.allocate_ui_with_layout(row, egui::Layout::left_to_right(egui::Align::Center), |ui| {
        ui.spacing_mut().item_spacing.x = 4.0;
        let label = if is_playing { "⏸ Pause" } else { "▶ Play" };
        if ui.add_sized([72.0, 24.0], egui::Button::new(label).selected(true)).on_hover_text("Space").clicked() {
            commands.trigger(Action::Drive(Manoeuvre::Toggle));
        }
        for (glyph, steps, tip) in [("⏴", -1.0, "Step back 3 mm (S)"), ("⏵", 1.0, "Step ahead 3 mm (W)")] {
            if controls::button(ui, glyph, tip) {
                commands.trigger(Action::Drive(Manoeuvre::Step(steps)));
            }
        }
        if controls::button(ui, "Reverse", "Turn round (B)") {
            commands.trigger(Action::Drive(Manoeuvre::Reverse));
        }
        let speed = DragValue::new(&mut endoscope.speed_mm_per_s).range(1.0..=200.0).max_decimals(0).suffix(" mm/s");
        ui.add_sized([66.0, 18.0], speed).on_hover_text("Speed");
        let mut at_mm = endoscope.station.at_mm;
        let (_, whole) = ui.allocate_space(vec2((ui.available_width() - 76.0).max(60.0), row.y));
        let (above, below) = whole.split_top_bottom_at_y(whole.top() + TRACK_HEIGHT);
        let scale = Scale { span: whole.x_range().shrink(10.0), length_mm: centerline.flight.length_mm() };
        let (mut lesions, mapping) = (findings.lesions(study.colon), pairs.link(study).map(|link| link.mapping()));
        lesions.retain(|lesion| lesion.summary().is_shown());
        let bookmarks = marks.bookmarks.iter().filter(|mark| mark.scan.is_none_or(|scan| scan == colon.scan)).collect();
        track(ui, above, scale, Track { centerline, at_mm, flown, lesions, bookmarks, mapping }, &mut commands);
        if let Some((begins, at_mm)) = segments.and_then(|segments| segment_bar(ui, below, scale, segments)) {
            commands.trigger(MoveBoundary { entity: study.colon, begins, at_mm });
        }
        let position = DragValue::new(&mut at_mm).max_decimals(0).suffix(" mm");
        let response = ui
            .add_sized([68.0, 18.0], position)
            .on_hover_text(format!("From the start, of {:.0} mm", centerline.flight.length_mm()));
        if response.changed() {
            commands.trigger(Action::Drive(Manoeuvre::Seek(at_mm.clamp(0.0, centerline.flight.length_mm()))));
        }
    });
}

/// Between distances along the colon and places on the bar.
#[derive(Clone, Copy)]
struct Scale {
    span: Rangef,
    length_mm: f64,
}

impl Scale {
    fn x(self, mm: f64) -> f32 {
        egui::lerp(self.span, (mm / self.length_mm).clamp(0.0, 1.0) as f32)
    }

    fn mm(self, x: f32) -> f64 {
        f64::from(egui::remap_clamp(x, self.span, 0.0..=1.0)) * self.length_mm
    }
}

struct Track<'a> {
    centerline: &'a Centerline,
    at_mm: f64,
    flown: &'a [Pass],
    lesions: Vec<Lesion<'a>>,
    bookmarks: Vec<&'a Bookmark>,
    /// To the other position.
    mapping: Option<&'a Mapping>,
}

/// The position slider, with what has been flown, the gaps, the bookmarked stretches and the lesions.
fn track(ui: &mut Ui, rect: Rect, scale: Scale, shown: Track, commands: &mut Commands) {
    let Track { centerline, at_mm, flown, lesions, bookmarks, mapping } = shown;
    let response = ui.interact(rect, ui.id().with("track"), Sense::CLICK | Sense::DRAG);
    let (length_mm, y, x) = (scale.length_mm, rect.bottom() - 9.0, |mm| scale.x(mm));
    let band = |from_mm, to_mm, [top, bottom]: [f32; 2], colour: Color32| {
        ui.painter().rect_filled(Rect::from_two_pos(pos2(x(from_mm), y + top), pos2(x(to_mm), y + bottom)), 1, colour);
    };
    band(0.0, length_mm, [-3.0, 3.0], ui.visuals().widgets.hovered.bg_fill);
    for pass in flown {
        band(
            pass.from_mm,
            pass.to_mm,
            if pass.to_mm > pass.from_mm { [-3.0, 0.0] } else { [0.0, 3.0] },
            theme::ACCENT.gamma_multiply(0.6),
        );
    }
    centerline.line().gaps.iter().for_each(|gap| band(gap.from_mm, gap.to_mm, [-3.0, 3.0], theme::WARNING));
    const PROBE_MM: u32 = 5;
    let probes = (0..length_mm as u32).step_by(PROBE_MM as usize).map(f64::from);
    for mm in probes.filter(|&mm| mapping.is_some_and(|mapping| !mapping.is_sure(mm))) {
        band(mm, mm + f64::from(PROBE_MM), [-6.0, -4.5], theme::ERROR);
    }
    for bookmark in bookmarks {
        if let Place::Stretch { from_mm, to_mm } = bookmark.place {
            band(from_mm, to_mm, [5.0, 7.0], theme::PATH);
        }
    }
    let place = |lesion: &Lesion| pos2(x(lesion.distance_mm), y - 11.0);
    for lesion in &lesions {
        let (at, colour) = (place(lesion), colour(lesion.summary().colour));
        let pin = vec![at + vec2(-4.5, -4.0), at + vec2(4.5, -4.0), at + vec2(0.0, 6.0)];
        let fill = if lesion.expected.is_some() { Color32::TRANSPARENT } else { colour };
        ui.painter().add(egui::Shape::convex_polygon(pin, fill, (1.0, colour)));
    }
    ui.painter().circle(pos2(x(at_mm), y), 6.5, Color32::WHITE, (1.5, theme::GROUND));

    let of_pair = " A hollow pin is found in one position only, and red is where the two are not surely matched.";
    let of_pair = if mapping.is_some() { of_pair } else { "" };
    let tip = format!("Position along the colon. Pins are findings, amber is a gap, blue has been flown.{of_pair}");
    let response = response.on_hover_text(tip);
    let Some(pointer) = response.interact_pointer_pos() else { return };
    match lesions.iter().find(|lesion| place(lesion).distance(pointer) < 7.0 && !response.dragged()) {
        Some(lesion) => commands.trigger(GoToFinding { entity: lesion.entity() }),
        None => commands.trigger(Action::Drive(Manoeuvre::Seek(scale.mm(pointer.x)))),
    }
}

/// The segments under the slider. Returns the one whose beginning is dragged, and to where.
fn segment_bar(ui: &mut Ui, rect: Rect, scale: Scale, segments: &Segments) -> Option<(Segment, f64)> {
    let mut dragged = None;
    for segment in Segment::ALL {
        let Some([from_mm, to_mm]) = segments.span_mm(segment) else { continue };
        let (place, colour) =
            (Rect::from_x_y_ranges(scale.x(from_mm)..=scale.x(to_mm), rect.y_range()), segment_colour(Some(segment)));
        ui.painter().rect_filled(place.shrink2(vec2(1.0, 0.0)), 2, colour.gamma_multiply(0.16));
        let (name, font) = (capitalised(segment.name()), FontId::proportional(11.0));
        let fits = ui.painter().layout_no_wrap(name.clone(), font.clone(), colour).size().x < place.width() - 4.0;
        ui.painter_at(place).text(
            place.center(),
            Align2::CENTER_CENTER,
            if fits { &name } else { &name[..1] },
            font,
            colour,
        );
        if segment == Segment::Rectum {
            continue;
        }
        let grip = Rect::from_center_size(place.left_center(), vec2(11.0, rect.height()));
        let response = ui.interact(grip, ui.id().with(segment as u8), Sense::DRAG);
        let label = format!("Start of the {}", segment.name());
        response.widget_info(|| egui::WidgetInfo::labeled(egui::WidgetType::Slider, true, &label));
        let width = if response.hovered() || response.dragged() { 3.0 } else { 1.5 };
        ui.painter().vline(place.left(), rect.y_range(), (width, colour));
        let pointer = response.interact_pointer_pos().filter(|_| response.drag_delta().x != 0.0);
        // A boundary stops short of the next, or its segment would vanish from under the pointer.
        dragged = dragged.or(pointer.map(|at| (segment, scale.mm(at.x.min(place.right() - 4.0)))));
        response.on_hover_cursor(CursorIcon::ResizeHorizontal).on_hover_text(format!("{label}; drag to move it"));
    }
    dragged
}
