//! A colon's six segments.

use super::{Course, Surface};
use crate::app::engine::{Derive, Derived, Step};
use crate::colon::segments::{Boundary, Segment, Segments};
use crate::progress::Progress;
use crate::scene::ColonStudy;
use bevy::prelude::*;

pub(super) fn plugin(app: &mut App) {
    app.add_systems(Update, divide.in_set(Step::Derive)).add_observer(move_boundary);
}

/// On a colon. An organ that is followed from a seed has none.
#[derive(Component, Deref)]
pub struct Divided(pub Segments);

impl Derived for Divided {
    type Key = (Surface, Vec<Boundary>);
    const LIVE: bool = true;

    fn title(_: &Self::Key) -> String {
        String::new()
    }

    fn compute((surface, moved): &Self::Key, _: &Progress) -> anyhow::Result<Self> {
        Ok(Self(Segments::new(&surface.course.colon.centerline, surface.valve.as_ref(), moved)))
    }
}

fn divide(colons: Query<(Entity, &ColonStudy, &Surface)>, mut divided: Derive<Divided>) {
    for (entity, study, surface) in &colons {
        match study.settings.seed {
            None => _ = divided.ensure(entity, (surface.clone(), study.boundaries.clone())),
            Some(_) => divided.forget(entity),
        }
    }
}

/// Makes a segment of a colon begin at a distance along its centerline.
#[derive(EntityEvent)]
pub struct MoveBoundary {
    pub entity: Entity,
    pub begins: Segment,
    pub at_mm: f64,
}

fn move_boundary(order: On<MoveBoundary>, mut colons: Query<(&mut ColonStudy, &Course)>) {
    let Ok((mut study, course)) = colons.get_mut(order.entity) else { return };
    study.boundaries.retain(|boundary| boundary.begins != order.begins);
    study.boundaries.push(Boundary { begins: order.begins, position: course.flight.pose(order.at_mm, false).position });
}
