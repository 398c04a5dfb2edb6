//! The entities that make up a scene, and how they are related.
//!
//! ```text
//! scan ─┬─ mask
//!       ├─ computed scan, fiber set, survey ── viewpoint plane
//!       └─ colon ─┬─ finding
//!                 └─ centerline ── endoscope ── overview
//! ```
//!
//! Despawning an entity takes all that is to its right with it.

use crate::colon::reading::{Finding, Pass};
use crate::scene::{ColonStudy, Endoscope, FiberSet, Mirror, PhantomDraft, Scan, Slices, Survey, Viewer};
use bevy::prelude::*;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

pub(super) fn plugin(app: &mut App) {
    app.register_required_components::<Scan, Part>()
        .register_required_components::<FiberSet, Part>()
        .register_required_components::<Viewer, Part>()
        .register_required_components::<Viewer, Slices>()
        .register_required_components::<Mirror, Part>()
        .register_required_components::<Survey, Part>()
        .register_required_components::<ColonStudy, Part>()
        .register_required_components::<ColonStudy, Flown>()
        .register_required_components::<Endoscope, Slices>()
        .register_required_components::<Finding, Part>()
        .register_required_components::<PhantomDraft, Part>()
        .add_observer(furnish_colon);
}

/// The place of an entity among others of its kind, since Bevy keeps none. A new one comes after all others.
#[derive(Component, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Part(u64);

impl Default for Part {
    fn default() -> Self {
        static COUNT: AtomicU64 = AtomicU64::new(0);
        Self(COUNT.fetch_add(1, Relaxed))
    }
}

/// The items in the order of their parts.
pub fn in_order<'a, T>(items: impl IntoIterator<Item = (&'a Part, T)>) -> Vec<T> {
    let mut items: Vec<_> = items.into_iter().collect();
    items.sort_by_key(|(part, _)| **part);
    items.into_iter().map(|(_, item)| item).collect()
}

/// On a part that is still being set up. The edit that added it is not complete until this is gone.
#[derive(Component, Default)]
pub struct Unsettled;

/// From a computed scan, a fiber set, a survey or a colon to its scan.
#[derive(Component, PartialEq)]
#[relationship(relationship_target = Dependants)]
pub struct MadeFrom(pub Entity);

#[derive(Component)]
#[relationship_target(relationship = MadeFrom, linked_spawn)]
pub struct Dependants(Vec<Entity>);

#[derive(Component, PartialEq)]
#[relationship(relationship_target = Masks)]
pub struct MaskOf(pub Entity);

#[derive(Component)]
#[relationship_target(relationship = MaskOf, linked_spawn)]
pub struct Masks(Vec<Entity>);

#[derive(Component)]
#[relationship(relationship_target = FindingList)]
pub struct FindingOf(pub Entity);

#[derive(Component)]
#[relationship_target(relationship = FindingOf, linked_spawn)]
pub struct FindingList(Vec<Entity>);

#[derive(Component)]
#[relationship(relationship_target = HasCenterline)]
pub struct CenterlineOf(pub Entity);

#[derive(Component, Deref)]
#[relationship_target(relationship = CenterlineOf, linked_spawn)]
pub struct HasCenterline(Entity);

/// From a camera to the centerline along which it moves.
#[derive(Component)]
#[relationship(relationship_target = Traveller)]
pub struct Travels(pub Entity);

#[derive(Component, Deref)]
#[relationship_target(relationship = Travels, linked_spawn)]
pub struct Traveller(Entity);

/// From the camera that orbits a colon to the endoscope whose place it shows.
#[derive(Component)]
#[relationship(relationship_target = HasOverview)]
pub struct OverviewOf(pub Entity);

#[derive(Component, Deref)]
#[relationship_target(relationship = OverviewOf, linked_spawn)]
pub struct HasOverview(Entity);

/// From the second colon of a pair to the first. Either outlives the other.
#[derive(Component, PartialEq)]
#[relationship(relationship_target = HasSecond)]
pub struct SecondOf(pub Entity);

#[derive(Component, Deref)]
#[relationship_target(relationship = SecondOf)]
pub struct HasSecond(Entity);

/// On a colon: what the user has flown along.
#[derive(Component, Default)]
pub struct Flown(pub Vec<Pass>);

/// On a colon that has been searched for candidates, so that opening its scene does not add them again.
#[derive(Component, Default)]
pub struct Searched;

/// On the colon that the panels and the keys act on.
#[derive(Component, Default)]
pub struct Chosen;

fn furnish_colon(colon: On<Add, ColonStudy>, mut commands: Commands) {
    let centerline = commands.spawn(CenterlineOf(colon.entity)).id();
    let endoscope = commands.spawn((Endoscope::default(), Travels(centerline))).id();
    commands.spawn(OverviewOf(endoscope));
}
