//! The bar that plays the flight.

use crate::app::colon::Course;
use crate::app::flight::{self, Playing};
use crate::app::parts::Parts;
use crate::app::reading;
use crate::editors::{controls, theme};
use crate::scene::{Endoscope, Marks, Place, Reading};
use crate::ui::views::colour;
use bevy::prelude::World;
use egui::{Color32, DragValue, Rect, Sense, Ui, pos2, vec2};

pub fn is_ready(world: &World) -> bool {
    world.only::<Course>().is_some()
}

pub fn show(ui: &mut Ui, world: &mut World) {
    let Some(course) = world.only::<Course>().cloned() else { return };
    ui.horizontal(|ui| {
        ui.set_min_height(28.0);
        ui.spacing_mut().item_spacing.x = 4.0;
        let label = if world.only::<Playing>().is_some() { "⏸ Pause" } else { "▶ Play" };
        if ui.add_sized([72.0, 24.0], egui::Button::new(label).selected(true)).on_hover_text("Space").clicked() {
            flight::toggle(world);
        }
        for (glyph, steps, tip) in [("⏴", -1.0, "Step back 3 mm (S)"), ("⏵", 1.0, "Step ahead 3 mm (W)")] {
            if controls::button(ui, glyph, tip) {
                flight::step(world, steps);
            }
        }
        if controls::button(ui, "Reverse", "Turn round (B)") {
            flight::reverse(world);
        }
        world.change(|endoscope: &mut Endoscope| {
            let speed =
                DragValue::new(&mut endoscope.speed_mm_per_s).range(1.0..=200.0).max_decimals(0).suffix(" mm/s");
            ui.add_sized([66.0, 18.0], speed).on_hover_text("Speed");
        });
        track(ui, world, &course);
        let mut at_mm = world.the::<Endoscope>().station.at_mm;
        let position = DragValue::new(&mut at_mm).max_decimals(0).suffix(" mm");
        let response = ui
            .add_sized([68.0, 18.0], position)
            .on_hover_text(format!("From the start, of {:.0} mm", course.flight.length_mm()));
        if response.changed() {
            flight::seek(world, at_mm.clamp(0.0, course.flight.length_mm()));
        }
    });
}

/// The position slider, with what has been flown, the gaps, the bookmarked stretches and the findings.
fn track(ui: &mut Ui, world: &mut World, course: &Course) {
    let (rect, response) =
        ui.allocate_exact_size(vec2((ui.available_width() - 76.0).max(60.0), 28.0), Sense::CLICK | Sense::DRAG);
    let (length_mm, span, y) = (course.flight.length_mm(), rect.x_range().shrink(10.0), rect.center().y + 3.0);
    let x = |mm: f64| egui::lerp(span, (mm / length_mm).clamp(0.0, 1.0) as f32);
    let band = |from_mm, to_mm, [top, bottom]: [f32; 2], colour: Color32| {
        ui.painter().rect_filled(Rect::from_two_pos(pos2(x(from_mm), y + top), pos2(x(to_mm), y + bottom)), 1, colour);
    };
    let Reading { findings, flown, .. } = world.the();
    band(0.0, length_mm, [-3.0, 3.0], ui.visuals().widgets.hovered.bg_fill);
    for pass in flown {
        band(
            pass.from_mm,
            pass.to_mm,
            if pass.to_mm > pass.from_mm { [-3.0, 0.0] } else { [0.0, 3.0] },
            theme::ACCENT.gamma_multiply(0.6),
        );
    }
    course.colon.centerline.gaps.iter().for_each(|gap| band(gap.from_mm, gap.to_mm, [-3.0, 3.0], theme::WARNING));
    for bookmark in world.the::<Marks>().bookmarks {
        if let Place::Stretch { from_mm, to_mm } = bookmark.place {
            band(from_mm, to_mm, [6.0, 8.0], theme::PATH);
        }
    }
    let shown = findings.iter().enumerate().filter(|(_, finding)| finding.is_shown());
    let marks: Vec<_> = shown.map(|(number, finding)| (number, pos2(x(finding.distance_mm), y - 11.0))).collect();
    for &(number, at) in &marks {
        let pin = vec![at + vec2(-4.5, -4.0), at + vec2(4.5, -4.0), at + vec2(0.0, 6.0)];
        ui.painter().add(egui::Shape::convex_polygon(pin, colour(findings[number].colour), egui::Stroke::NONE));
    }
    ui.painter().circle(pos2(x(world.the::<Endoscope>().station.at_mm), y), 6.5, Color32::WHITE, (1.5, theme::GROUND));

    let response =
        response.on_hover_text("Position along the colon. Pins are findings, amber is a gap, blue has been flown.");
    let Some(pointer) = response.interact_pointer_pos() else { return };
    match marks.iter().find(|(_, at)| at.distance(pointer) < 7.0 && !response.dragged()) {
        Some(&(number, _)) => reading::visit(world, number),
        None => flight::seek(world, f64::from(egui::remap_clamp(pointer.x, span, 0.0..=1.0)) * length_mm),
    }
}
