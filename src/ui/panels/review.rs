//! Judging the lesion that was gone to last.

use crate::app::colon::{Lesion, Pairs, Study};
use crate::app::document::FindingOf;
use crate::colon::reading::{Finding, Morphology, SizeClass, Verdict};
use crate::colon::report::capitalised;
use crate::editors::{controls, theme};
use crate::raycast::Window;
use crate::scene::{ColonStudy, Desk, Viewer};
use crate::ui::actions::Action;
use crate::ui::focus::{Focus, Target};
use crate::ui::tools::Tool;
use bevy::ecs::system::SystemParam;
use bevy::prelude::{Commands, Entity, Query, Res, Single};
use egui::Ui;

#[derive(SystemParam)]
pub struct Review<'w, 's> {
    pairs: Pairs<'w, 's>,
    owners: Query<'w, 's, &'static FindingOf>,
    colons: Query<'w, 's, &'static ColonStudy>,
    main_view: Single<'w, 's, (Entity, &'static Viewer)>,
    desk: Res<'w, Desk>,
    commands: Commands<'w, 's>,
}

impl Review<'_, '_> {
    pub fn show(&mut self, ui: &mut Ui, study: Study, lesion: &Lesion, focus: &mut Focus) {
        let mut judged = lesion.summary();
        let added: Vec<_> = lesion.findings.iter().filter(|(_, finding)| finding.manual).collect();
        // The note's own undo must not bring back another lesion's text.
        let removed = ui.push_id(lesion.entity(), |ui| {
            ui.add_space(3.0);
            ui.label(format!("{} at {:.0} mm", judged.kind(), lesion.distance_mm));
            self.sightings(ui, lesion);
            let removed = verdict(ui, &mut judged, !added.is_empty());
            corrections(ui, &mut judged, focus);
            self.slices(ui, study);
            removed
        });
        match removed.inner {
            true => added.into_iter().for_each(|(entity, _)| self.commands.entity(*entity).despawn()),
            false => lesion.judge(&mut self.commands, &judged),
        }
    }

    /// What each position shows of it.
    fn sightings(&self, ui: &mut Ui, lesion: &Lesion) {
        let label = |colon: Option<Entity>| {
            let title = colon.and_then(|colon| self.pairs.title(self.pairs.studies.of(colon)?));
            title.map(|title| capitalised(title) + ": ").unwrap_or_default()
        };
        for &(entity, Finding { diameter_mm, volume_mm3, mean_hu, .. }) in &lesion.findings {
            let density = mean_hu.map(|hu| format!(", mean {hu:.0} HU")).unwrap_or_default();
            let label = label(self.owners.get(entity).ok().map(|owner| owner.0));
            controls::hint(ui, &format!("{label}{diameter_mm:.1} mm, {volume_mm3:.0} mm³{density}"));
        }
        if let Some(expected) = lesion.expected {
            let text = format!("{}not found; {}", label(Some(expected.colon)), expected.absence.explanation());
            ui.add(egui::Label::new(egui::RichText::new(text).small().color(theme::WARNING)).wrap());
        }
    }

    /// The window of both positions' slices, and the lens.
    fn slices(&mut self, ui: &mut Ui, study: Study) {
        let (view, viewer) = *self.main_view;
        let scan = |study: Study| self.colons.get(study.colon).ok().map(|colon| colon.scan);
        let window = scan(study).and_then(|scan| viewer.looks.get(&scan)?.window);
        ui.horizontal(|ui| {
            for (name, preset, tip) in [
                ("Colon", Window::COLON, "The slices' window for shape and size"),
                ("Soft tissue", Window::SOFT_TISSUE, "The slices' window for fat, tissue and tagging"),
            ] {
                if ui.selectable_label(window == Some(preset), name).on_hover_text(tip).clicked() {
                    for scan in self.pairs.studies.positions(study).into_iter().filter_map(scan) {
                        Target { view, scan }.edit_later(&mut self.commands, move |look| look.window = Some(preset));
                    }
                }
            }
            ui.separator();
            if ui.selectable_label(self.desk.lens, "Lens").on_hover_text("Its density in colour (D)").clicked() {
                self.commands.trigger(Action::ToggleLens);
            }
        });
    }
}

/// With the note. Returns whether it is to be removed.
fn verdict(ui: &mut Ui, finding: &mut Finding, is_removable: bool) -> bool {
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
        is_removable && controls::remove_button(ui)
    });
    ui.add(egui::TextEdit::singleline(&mut finding.note).hint_text("Note").desired_width(f32::INFINITY));
    /// The characters that the note's one line shows.
    const LINE: usize = 40;
    if finding.note.chars().count() > LINE {
        controls::hint(ui, &finding.note);
    }
    removed.inner
}

/// The size and the form that the report uses.
fn corrections(ui: &mut Ui, finding: &mut Finding, focus: &mut Focus) {
    controls::row(ui, "Size", "The longest diameter, without a stalk", |ui| {
        Tool::Size(None).button(ui, focus, "Measure", "Two clicks give the size that the report uses");
        ui.label(format!("{:.1} mm", finding.size_mm()));
        finding.corrected_mm.take_if(|_| controls::button(ui, "⟲", "Back to the size that was found"));
    });
    let found = finding.morphology.map_or("none", Morphology::name);
    let chosen = Morphology::ALL.map(|form| (Some(form), capitalised(form.name())));
    let forms: Vec<_> = [(None, format!("As found: {found}"))].into_iter().chain(chosen).collect();
    controls::choice(ui, "Morphology", &mut finding.corrected_form, &forms, "As the report gives it");
    if finding.size_class() == SizeClass::Mass || matches!(finding.form(), Some(Morphology::Mass | Morphology::Annular))
    {
        controls::check(
            ui,
            &mut finding.likely_benign,
            "Likely benign",
            "Such as a diverticular stricture: C2b, not C4",
        );
    }
}
