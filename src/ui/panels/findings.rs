//! The list of polyp candidates.

use super::review::Review;
use crate::app::colon::{Divided, Drive, Findings, GoToFinding, Lesion, Manoeuvre, Pairs, SearchAgain};
use crate::app::colon::{Study, Surface, Visited};
use crate::app::document::Searched;
use crate::colon::reading::{Valve, Verdict};
use crate::colon::report::capitalised;
use crate::editors::{controls, theme};
use crate::ui::actions::Action;
use crate::ui::focus::Focus;
use crate::ui::tools::{self, Tool};
use bevy::ecs::system::SystemParam;
use bevy::prelude::{Commands, InMut, Query, ResMut, With};
use egui::{RichText, Ui};

#[derive(SystemParam)]
pub struct FindingsPanel<'w, 's> {
    pairs: Pairs<'w, 's>,
    segments: Query<'w, 's, &'static Divided>,
    review: Review<'w, 's>,
    findings: Findings<'w, 's>,
    searched: Query<'w, 's, (), With<Searched>>,
    surfaces: Query<'w, 's, &'static Surface>,
    visits: Query<'w, 's, &'static mut Visited>,
    focus: ResMut<'w, Focus>,
    commands: Commands<'w, 's>,
}

pub fn show(InMut(ui): InMut<Ui>, mut panel: FindingsPanel) {
    let Some(study) = panel.pairs.studies.chosen() else { return };
    ui.horizontal(|ui| panel.buttons(ui, study));
    panel.list(ui, study);
    let Ok(surface) = panel.surfaces.get(study.colon).cloned() else { return };
    if let Some(valve) = &surface.valve {
        panel.valve(ui, study, valve);
    }
    warnings(ui, &panel.warnings(study));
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
            for position in self.pairs.studies.positions(study) {
                self.commands.trigger(SearchAgain { entity: position.colon });
            }
        }
    }

    fn list(&mut self, ui: &mut Ui, study: Study) {
        let (lesions, positions) = (self.findings.lesions(study.colon), self.pairs.studies.positions(study));
        let is_searched = |study: &Study| self.searched.contains(study.colon);
        let is_complete =
            positions.iter().all(is_searched) && (positions.len() == 1 || self.pairs.link(study).is_some());
        let visited = self.visits.get(study.endoscope).copied().unwrap_or_default();
        ui.spacing_mut().item_spacing.y = 2.0;
        for lesion in &lesions {
            if row(ui, lesion, self.segments.get(study.colon).ok(), lesion.is_visited(&visited)) {
                self.commands.trigger(GoToFinding { entity: lesion.entity() });
            }
        }
        ui.spacing_mut().item_spacing.y = 5.0;
        match (is_searched(&study), is_complete) {
            (false, _) => controls::hint(ui, "Searching…"),
            (true, false) => controls::hint(ui, "The other position is not in this list yet."),
            _ if lesions.is_empty() => controls::hint(ui, "No candidates were found. That does not rule a polyp out."),
            _ => {}
        }
        if let Some(lesion) = lesions.iter().find(|lesion| lesion.is_visited(&visited)) {
            self.review.show(ui, study, lesion, &mut self.focus);
        }
    }

    /// Of both positions, and of their match.
    fn warnings(&self, study: Study) -> Vec<String> {
        let of = |position: Study| {
            let label = self.pairs.title(position).map(|title| capitalised(title) + ": ").unwrap_or_default();
            let warnings = self.surfaces.get(position.colon).map(Surface::warnings).unwrap_or_default();
            warnings.into_iter().map(move |warning| format!("{label}{warning}"))
        };
        let of_match = self.pairs.link(study).into_iter().flat_map(|link| link.registration.warnings());
        self.pairs.studies.positions(study).into_iter().flat_map(of).chain(of_match).collect()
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

fn row(ui: &mut Ui, lesion: &Lesion, segments: Option<&Divided>, is_current: bool) -> bool {
    let (finding, distance_mm) = (lesion.summary(), lesion.distance_mm);
    let colour = if finding.is_shown() { crate::ui::views::colour(finding.colour) } else { theme::FAINT };
    let dots = if lesion.expected.is_some() { "⏺○".into() } else { "⏺".repeat(lesion.findings.len()) };
    let dot = RichText::new(dots).small().color(colour);
    let segment = segments.and_then(|segments| segments.at(distance_mm));
    let place = segment.map_or(format!(" at {distance_mm:.0} mm"), |segment| format!(", {}", segment.name()));
    let mut text = RichText::new(format!("{}.  {:.1} mm{place}", lesion.number, finding.size_mm()));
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
    let dots = "Each full dot is a position that shows it. The score ranks; it is no probability.";
    ui.add(button).on_hover_text(format!("{distance_mm:.0} mm from the rectum. {dots}")).clicked()
}
