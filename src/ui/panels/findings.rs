//! The list of polyp candidates, and the one that is being reviewed.

use crate::app::colon::Surface;
use crate::app::flight;
use crate::app::parts::Parts;
use crate::app::reading::{self, Visited};
use crate::colon::reading::{Finding, Verdict};
use crate::editors::{controls, theme};
use crate::scene::Reading;
use crate::ui::tools::{self, Tool};
use bevy::prelude::World;
use egui::{RichText, Ui};

pub fn show(ui: &mut Ui, world: &mut World) {
    ui.horizontal(|ui| {
        ui.spacing_mut().item_spacing.x = 3.0;
        for (label, direction, tip) in [("Previous", -1, "The finding before (P)"), ("Next", 1, "The next finding (N)")]
        {
            if controls::button(ui, label, tip) {
                reading::visit_next(world, direction);
            }
        }
        tools::button(ui, world, Tool::Finding, "Add", "Click a polyp, and it is grown and measured");
        tools::button(ui, world, Tool::Ruler(None), "Ruler", "Measure between two clicks (M)");
        if controls::button(ui, "⟳", "Search again. Findings that you have touched are kept.") {
            reading::search_again(world);
        }
    });
    let (current, mut chosen, mut removed) = (world.the::<Visited>().finding, None, false);
    world.change(|reading: &mut Reading| {
        if reading.findings.is_empty() {
            controls::hint(
                ui,
                if reading.searched {
                    "No candidates were found. That does not rule a polyp out."
                } else {
                    "Searching…"
                },
            );
        }
        ui.spacing_mut().item_spacing.y = 2.0;
        for (number, finding) in reading.findings.iter().enumerate() {
            chosen = row(ui, number, finding, current == Some(number)).then_some(number).or(chosen);
        }
        ui.spacing_mut().item_spacing.y = 5.0;
        if let Some(number) = current.filter(|&number| number < reading.findings.len()) {
            removed = review(ui, &mut reading.findings[number]);
            if removed {
                reading.findings.remove(number);
            }
        }
    });
    match chosen {
        Some(number) => reading::visit(world, number),
        None if removed => reading::note_visit(world, |visited| visited.finding = None),
        None => {}
    }
    valve(ui, world);
    warnings(ui, world);
}

/// The valve is listed apart: it is anatomy, and takes no verdict.
fn valve(ui: &mut Ui, world: &mut World) {
    let Some(valve) = world.only::<Surface>().and_then(|surface| surface.valve.clone()) else { return };
    let text = RichText::new(format!("Ileocaecal valve at {:.0} mm", valve.distance_mm)).color(theme::LANDMARK);
    if ui.selectable_label(false, text).on_hover_text("Its fatty lips are not listed as polyps").clicked() {
        flight::look_at(world, valve.position, None);
        reading::note_visit(world, |visited| visited.finding = None);
    }
}

/// What may have been missed stays beside the list, since a short list can be an incomplete one.
fn warnings(ui: &mut Ui, world: &World) {
    let warnings = world.only::<Surface>().map(Surface::warnings).unwrap_or_default();
    if warnings.is_empty() {
        return;
    }
    let title = RichText::new(format!("Not all was read: {} to check", warnings.len())).color(theme::WARNING);
    egui::CollapsingHeader::new(title).id_salt("warnings").show(ui, |ui| {
        warnings.iter().for_each(|warning| controls::hint(ui, warning));
    });
}

fn row(ui: &mut Ui, number: usize, finding: &Finding, is_current: bool) -> bool {
    let dot = RichText::new("⏺").small().color(if finding.is_shown() {
        crate::ui::views::colour(finding.colour)
    } else {
        theme::FAINT
    });
    let Finding { diameter_mm, distance_mm, .. } = finding;
    let mut text = RichText::new(format!("{}.  {diameter_mm:.1} mm at {distance_mm:.0} mm", number + 1));
    if !finding.is_shown() {
        text = text.weak();
    }
    let state = match finding.verdict {
        Verdict::Unreviewed if finding.manual => RichText::new("added").weak(),
        Verdict::Unreviewed => RichText::new(format!("score {:.2}", finding.score)).color(if is_current {
            theme::TEXT
        } else {
            theme::FAINT
        }),
        verdict => {
            RichText::new(verdict.name()).color(if verdict == Verdict::Accepted { theme::PATH } else { theme::FAINT })
        }
    };
    let button = egui::Button::selectable(is_current, (dot, text))
        .right_text(state)
        .min_size(egui::vec2(ui.available_width(), 0.0));
    ui.add(button)
        .on_hover_text("Its diameter and its distance from the rectum. The score ranks; it is no probability.")
        .clicked()
}

/// Returns whether the finding is to be removed.
fn review(ui: &mut Ui, finding: &mut Finding) -> bool {
    ui.add_space(3.0);
    let density = finding.mean_hu.map(|hu| format!(", mean {hu:.0} HU")).unwrap_or_default();
    ui.label(format!("{}; {:.0} mm³{density}", finding.kind(), finding.volume_mm3));
    let removed = ui.horizontal(|ui| {
        for (verdict, label, tip) in [
            (Verdict::Accepted, "Accept", "Mark it as a polyp"),
            (Verdict::Rejected, "Reject", "Mark it as no polyp, and take its tint away"),
        ] {
            if ui.add(egui::Button::new(label).selected(finding.verdict == verdict)).on_hover_text(tip).clicked() {
                finding.verdict = if finding.verdict == verdict { Verdict::Unreviewed } else { verdict };
            }
        }
        controls::check(ui, &mut finding.hidden, "Hide", "Takes its tint and marks away");
        controls::colour(ui, &mut finding.colour);
        finding.manual && controls::remove_button(ui)
    });
    ui.add(egui::TextEdit::singleline(&mut finding.note).hint_text("Note").desired_width(f32::INFINITY));
    /// The characters that the note's one line shows.
    const LINE: usize = 40;
    if finding.note.chars().count() > LINE {
        controls::hint(ui, &finding.note);
    }
    removed.inner
}
