//! The bar that plays the flight.

use crate::app::colon::{Centerline, Findings, GoToFinding, Manoeuvre, Playing, Studies};
use crate::app::document::Flown;
use crate::colon::reading::{Finding, Pass};
use crate::editors::{controls, theme};
use crate::scene::{Endoscope, Marks, Place};
use crate::ui::actions::Action;
use crate::ui::views::colour;
use bevy::ecs::system::SystemParam;
use bevy::prelude::{Commands, Entity, Has, InMut, Query, Res};
use egui::{Color32, DragValue, Rect, Sense, Ui, pos2, vec2};

#[derive(SystemParam)]
pub struct Transport<'w, 's> {
    studies: Studies<'w, 's>,
    endoscopes: Query<'w, 's, (&'static mut Endoscope, Has<Playing>)>,
    centerlines: Query<'w, 's, &'static Centerline>,
    flown: Query<'w, 's, &'static Flown>,
    findings: Findings<'w, 's>,
    marks: Res<'w, Marks>,
    commands: Commands<'w, 's>,
}

pub fn show(InMut(ui): InMut<Ui>, transport: Transport) {
    let Transport { studies, mut endoscopes, centerlines, flown, findings, marks, mut commands } = transport;
    let Some(study) = studies.chosen() else { return };
    let Ok((mut endoscope, is_playing)) = endoscopes.get_mut(study.endoscope) else { return };
    let (Ok(centerline), Ok(Flown(flown))) = (centerlines.get(study.centerline), flown.get(study.colon)) else {
        return;
    };
    ui.horizontal(|ui| {
        ui.set_min_height(28.0);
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
        let pins = findings.shown(study.colon).map(|(_, entity, finding)| (entity, finding)).collect();
        track(ui, Track { centerline, at_mm, flown, pins, marks: &marks }, &mut commands);
        let position = DragValue::new(&mut at_mm).max_decimals(0).suffix(" mm");
        let response = ui
            .add_sized([68.0, 18.0], position)
            .on_hover_text(format!("From the start, of {:.0} mm", centerline.flight.length_mm()));
        if response.changed() {
            commands.trigger(Action::Drive(Manoeuvre::Seek(at_mm.clamp(0.0, centerline.flight.length_mm()))));
        }
    });
}

struct Track<'a> {
    centerline: &'a Centerline,
    at_mm: f64,
    flown: &'a [Pass],
    pins: Vec<(Entity, &'a Finding)>,
    marks: &'a Marks,
}

/// The position slider, with what has been flown, the gaps, the bookmarked stretches and the findings.
fn track(ui: &mut Ui, Track { centerline, at_mm, flown, pins, marks }: Track, commands: &mut Commands) {
    let (rect, response) =
        ui.allocate_exact_size(vec2((ui.available_width() - 76.0).max(60.0), 28.0), Sense::CLICK | Sense::DRAG);
    let (length_mm, span, y) = (centerline.flight.length_mm(), rect.x_range().shrink(10.0), rect.center().y + 3.0);
    let x = |mm: f64| egui::lerp(span, (mm / length_mm).clamp(0.0, 1.0) as f32);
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
    for bookmark in &marks.bookmarks {
        if let Place::Stretch { from_mm, to_mm } = bookmark.place {
            band(from_mm, to_mm, [6.0, 8.0], theme::PATH);
        }
    }
    let place = |finding: &Finding| pos2(x(finding.distance_mm), y - 11.0);
    for (_, finding) in &pins {
        let at = place(finding);
        let pin = vec![at + vec2(-4.5, -4.0), at + vec2(4.5, -4.0), at + vec2(0.0, 6.0)];
        ui.painter().add(egui::Shape::convex_polygon(pin, colour(finding.colour), egui::Stroke::NONE));
    }
    ui.painter().circle(pos2(x(at_mm), y), 6.5, Color32::WHITE, (1.5, theme::GROUND));

    let response =
        response.on_hover_text("Position along the colon. Pins are findings, amber is a gap, blue has been flown.");
    let Some(pointer) = response.interact_pointer_pos() else { return };
    match pins.iter().find(|(_, finding)| place(finding).distance(pointer) < 7.0 && !response.dragged()) {
        Some(&(entity, _)) => commands.trigger(GoToFinding { entity }),
        None => {
            let at_mm = f64::from(egui::remap_clamp(pointer.x, span, 0.0..=1.0)) * length_mm;
            commands.trigger(Action::Drive(Manoeuvre::Seek(at_mm)));
        }
    }
}
