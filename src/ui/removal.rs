//! Removing a scan or a study, with a question if a reading would go with it.

use super::dialogs;
use crate::app::colon::Findings;
use crate::app::document::{Dependants, Masks};
use bevy::ecs::system::SystemParam;
use bevy::prelude::*;
use egui::Ui;

pub(super) fn plugin(app: &mut App) {
    app.add_observer(remove);
}

/// The user has asked to remove a part, and with it all that is made from it.
#[derive(EntityEvent)]
pub struct RemovePart {
    pub entity: Entity,
}

#[derive(SystemParam)]
pub struct Losses<'w, 's> {
    links: Query<'w, 's, AnyOf<(&'static Dependants, &'static Masks)>>,
    findings: Findings<'w, 's>,
}

impl Losses<'_, '_> {
    /// How many findings with a verdict, a note or other work of the user's would go with a part.
    pub fn reviewed_findings(&self, part: Entity) -> usize {
        let mut going = vec![part];
        let mut next = 0;
        while let Some(&entity) = going.get(next) {
            let (dependants, masks) = self.links.get(entity).unwrap_or_default();
            let linked =
                dependants.into_iter().flat_map(|all| all.iter()).chain(masks.into_iter().flat_map(|all| all.iter()));
            // A scan can be both computed from another and its mask.
            for entity in linked {
                if !going.contains(&entity) {
                    going.push(entity);
                }
            }
            next += 1;
        }
        going.into_iter().flat_map(|colon| self.findings.of(colon)).filter(|(_, finding)| finding.is_touched()).count()
    }
}

fn remove(part: On<RemovePart>, losses: Losses, mut commands: Commands) {
    let entity = part.entity;
    let findings = match losses.reviewed_findings(entity) {
        0 => return commands.entity(entity).try_despawn(),
        1 => "one finding".into(),
        count => format!("{count} findings"),
    };
    let body = move |ui: &mut Ui| {
        ui.label(format!("Your verdicts and notes on {findings} go with it. Edit > Undo brings them back."));
        dialogs::answers(ui, &[("Remove", ())])
    };
    dialogs::ask(&mut commands, "Remove it with its reading?", body, move |commands, ()| {
        commands.entity(entity).try_despawn()
    });
}
