//! The list of polyp candidates, and the one that is being reviewed.

use crate::app::colon::{Drive, Findings, GoToFinding, Manoeuvre, SearchAgain, Studies, Study, Surface, Visited};
use crate::app::document::Searched;
use crate::colon::reading::{Finding, Valve, Verdict};
use crate::editors::{controls, theme};
use crate::ui::actions::Action;
use crate::ui::focus::Focus;
use crate::ui::tools::{self, Tool};
use bevy::ecs::system::SystemParam;
use bevy::prelude::{Commands, InMut, Query, ResMut, With};
use egui::{RichText, Ui};

#[derive(SystemParam)]
pub struct FindingsPanel<'w, 's> {
    studies: Studies<'w, 's>,
    findings: Findings<'w, 's>,
    searched: Query<'w, 's, (), With<Searched>>,
    surfaces: Query<'w, 's, &'static Surface>,
    visits: Query<'w, 's, &'static mut Visited>,
    focus: ResMut<'w, Focus>,
    commands: Commands<'w, 's>,
}

pub fn show(InMut(ui): InMut<Ui>, mut panel: FindingsPanel) {
    let Some(study) = panel.studies.chosen() else { return };
    ui.horizontal(|ui| panel.buttons(ui, study));
    panel.list(ui, study);
    let Ok(surface) = panel.surfaces.get(study.colon).cloned() else { return };
    if let Some(valve) = &surface.valve {
        panel.valve(ui, study, valve);
    }
    warnings(ui, &surface.warnings());
}

impl FindingsPanel<'_, '_> {
    fn buttons(&mut self, ui: &mut Ui, study: Study) {
        ui.spacing_mut().item_spacing.x = 3.0;
        for (label, direction, tip) in [("Previous", -1, "The finding before (P)"), ("Next", 1, "The next finding (N)")]
        {
            if controls::button(ui, label, tip) {
                self.commands.trigger(Action::NextFinding(direction));
            }
        }
        Tool::Finding.button(ui, &mut self.focus, "Add", "Click a polyp, and it is grown and measured");
        tools::ruler_button(ui, &mut self.focus);
        if controls::button(ui, "⟳", "Search again. Findings that you have touched are kept.") {
            self.commands.trigger(SearchAgain { entity: study.colon });
        }
    }

    fn list(&mut self, ui: &mut Ui, study: Study) {
        let findings = self.findings.of(study.colon);
        if findings.is_empty() {
            let none = "No candidates were found. That does not rule a polyp out.";
            controls::hint(ui, if self.searched.contains(study.colon) { none } else { "Searching…" });
        }
        let current = self.visits.get(study.endoscope).ok().and_then(|visited| visited.finding);
        ui.spacing_mut().item_spacing.y = 2.0;
        for (number, &(entity, finding)) in findings.iter().enumerate() {
            if row(ui, number, finding, current == Some(entity)) {
                self.commands.trigger(GoToFinding { entity });
            }
        }
        ui.spacing_mut().item_spacing.y = 5.0;
        let Some(&(entity, finding)) = findings.iter().find(|(entity, _)| current == Some(*entity)) else { return };
        let mut finding = finding.clone();
        // The note's own undo must not bring back another finding's text.
        if ui.push_id(entity, |ui| review(ui, &mut finding)).inner {
            self.commands.entity(entity).despawn();
        } else {
            self.commands.entity(entity).insert_if_neq(finding);
        }
    }

    /// The valve is listed apart: it is anatomy, and takes no verdict.
    fn valve(&mut self, ui: &mut Ui, study: Study, valve: &Valve) {
        let text = RichText::new(format!("Ileocaecal valve at {:.0} mm", valve.distance_mm)).color(theme::LANDMARK);
        if ui.selectable_label(false, text).on_hover_text("Its fatty lips are not listed as polyps").clicked() {
            self.commands
                .trigger(Drive { entity: study.endoscope, manoeuvre: Manoeuvre::LookAt(valve.position, None) });
            if let Ok(mut visited) = self.visits.get_mut(study.endoscope) {
                visited.finding = None;
            }
        }
    }
}

/// What may have been missed stays beside the list, since a short list can be an incomplete one.
fn warnings(ui: &mut Ui, warnings: &[String]) {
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
