//! The start screen.

use super::actions::Action;
use super::open::{How, Open};
use super::recent;
use crate::editors::{controls, theme};
use crate::scene::DEMOS;
use bevy::prelude::{Commands, InMut};
use egui::{Align2, Color32, FontId, Rect, RichText, Sense, Ui, UiBuilder, vec2};

const WIDTH: f32 = 860.0;

pub fn show(InMut(ui): InMut<Ui>, mut commands: Commands) {
    let area = ui.available_rect_before_wrap();
    let page = Rect::from_center_size(area.center(), vec2(WIDTH, 470.0).min(area.size() - vec2(32.0, 16.0)));
    let ui = &mut ui.new_child(UiBuilder::new().max_rect(page));
    ui.label(RichText::new("Lumenaut").size(38.0).color(Color32::WHITE));
    ui.label(
        RichText::new("Open a CT and fly through the colon, or look into any scan.").size(16.0).color(theme::FAINT),
    );
    ui.add_space(22.0);
    let mut chosen = None;
    ui.columns_const(|[own, demos]| {
        own.strong("Your data");
        if card(own, "Open a DICOM folder…", "Nested folders and several series are fine") {
            commands.trigger(Action::OpenFolder(How::Replace));
        }
        if card(own, "Open files…", "DICOM, NIfTI, NRRD, VTK, TIFF, archives, fibers, scenes and more") {
            commands.trigger(Action::OpenFiles(How::Replace));
        }
        controls::hint(own, "Or drop them on this window.");
        let paths = recent::list();
        if !paths.is_empty() {
            own.add_space(10.0);
            own.strong("Recent");
        }
        for path in paths {
            if own
                .link(RichText::new(recent::name(&path)).color(theme::ACCENT))
                .on_hover_text(path.to_string_lossy())
                .clicked()
            {
                chosen = Some(path);
            }
        }
        demos.strong("Demos, on generated scans");
        for demo in &DEMOS {
            if card(demos, demo.title, demo.summary) {
                chosen = Some(demo.path());
            }
        }
    });
    if let Some(path) = chosen {
        commands.trigger(Open::alone(path));
    }
}

fn card(ui: &mut Ui, title: &str, summary: &str) -> bool {
    let (rect, response) = ui.allocate_exact_size(vec2(ui.available_width() - 16.0, 58.0), Sense::click());
    response.widget_info(|| egui::WidgetInfo::labeled(egui::WidgetType::Button, true, title));
    let (painter, left) = (ui.painter_at(rect), rect.left_center() + vec2(16.0, 0.0));
    painter.rect_filled(
        rect,
        6,
        if response.hovered() { ui.visuals().widgets.inactive.bg_fill } else { theme::RAISED },
    );
    painter.text(left, Align2::LEFT_BOTTOM, title, FontId::proportional(16.0), theme::ACCENT);
    painter.text(left + vec2(0.0, 3.0), Align2::LEFT_TOP, summary, FontId::proportional(12.5), theme::FAINT);
    response.clicked()
}
