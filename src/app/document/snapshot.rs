//! From the entities to a scene and back.

use super::{Chosen, FindingOf, Flown, HasCenterline, Part, Searched, Traveller, in_order};
use crate::colon::reading::Finding;
use crate::scene::{ColonStudy, Colonoscopy, Desk, Endoscope, Marks, Reading, Scene, Slices, Viewer};
use bevy::prelude::*;

/// Every part with this component, in order.
fn parts<T: Component>(world: &World) -> Vec<(Entity, &T)> {
    let Some(mut query) = world.try_query::<(&Part, (Entity, &T))>() else { return Vec::new() };
    in_order(query.iter(world))
}

fn copies<T: Component + Clone>(world: &World) -> Vec<T> {
    parts::<T>(world).into_iter().map(|(_, part)| part.clone()).collect()
}

fn endoscope_of(world: &World, colon: Entity) -> Option<Entity> {
    Some(**world.get::<Traveller>(**world.get::<HasCenterline>(colon)?)?)
}

fn findings_of(world: &World, colon: Entity) -> Vec<(Entity, &Finding)> {
    let is_its = |finding| world.get::<FindingOf>(finding).is_some_and(|of| of.0 == colon);
    parts(world).into_iter().filter(|&(finding, _)| is_its(finding)).collect()
}

pub fn capture(world: &World) -> Scene {
    let mut colons = parts::<ColonStudy>(world).into_iter().filter_map(|(colon, study)| {
        let (endoscope, colon) = (world.entity(endoscope_of(world, colon)?), world.entity(colon));
        let reading = Reading {
            searched: colon.contains::<Searched>(),
            findings: findings_of(world, colon.id()).into_iter().map(|(_, finding)| finding.clone()).collect(),
            flown: colon.get::<Flown>()?.0.clone(),
        };
        let (slices, chosen) = (endoscope.get::<Slices>().cloned(), colon.contains::<Chosen>());
        Some(Colonoscopy {
            study: study.clone(),
            endoscope: endoscope.get::<Endoscope>()?.clone(),
            reading,
            slices,
            chosen,
        })
    });
    let viewer = parts::<Viewer>(world).pop();
    Scene {
        scans: copies(world),
        fibers: copies(world),
        viewer: viewer.map(|(_, viewer)| viewer.clone()).unwrap_or_default(),
        mirrors: copies(world),
        survey: copies(world).pop(),
        colon: colons.next(),
        other_colons: colons.collect(),
        phantom: copies(world).pop(),
        slices: viewer.and_then(|(camera, _)| world.get(camera).cloned()).unwrap_or_default(),
        marks: world.resource::<Marks>().clone(),
        desk: world.resource::<Desk>().clone(),
    }
}

/// Makes the entities hold a scene. Those that stay keep what was derived on them, so nothing of that is done again.
pub(super) fn restore(world: &mut World, scene: Scene) {
    let colons: Vec<Colonoscopy> = scene.colons().cloned().collect();
    let Scene { scans, fibers, viewer, mirrors, survey, colon: _, other_colons: _, phantom, slices, marks, desk } =
        scene;
    // Scans come first, since one that goes takes its dependants with it.
    reconcile(world, parts, scans, |a, b| (a.id, &a.source) == (b.id, &b.source));
    reconcile(world, parts, fibers, |a, b| a.name == b.name && a.source.is_from_same_data(&b.source));
    reconcile(world, parts, mirrors, |a, b| a.name == b.name || a.bearing == b.bearing);
    reconcile(world, parts, survey, |_, _| true);
    reconcile(world, parts, phantom, |_, _| true);
    for camera in reconcile(world, parts, [viewer], |_, _| true) {
        world.entity_mut(camera).insert(slices.clone());
    }
    let studies = colons.iter().map(|colon| colon.study.clone());
    for (entity, colon) in reconcile(world, parts, studies, |a, b| a.scan == b.scan).into_iter().zip(colons) {
        restore_colon(world, entity, colon, &slices);
    }
    world.insert_resource(marks);
    world.insert_resource(desk);
}

fn restore_colon(world: &mut World, entity: Entity, colon: Colonoscopy, shared_slices: &Slices) {
    let Colonoscopy { study: _, endoscope, reading: Reading { searched, findings, flown }, slices, chosen } = colon;
    let mut colon = world.entity_mut(entity);
    colon.remove::<(Searched, Chosen)>().insert(Flown(flown));
    if searched {
        colon.insert(Searched);
    }
    if chosen {
        colon.insert(Chosen);
    }
    if let Some(camera) = endoscope_of(world, entity) {
        world.entity_mut(camera).insert((endoscope, slices.unwrap_or_else(|| shared_slices.clone())));
    }
    for finding in reconcile(world, |world| findings_of(world, entity), findings, |a, b| a.position == b.position) {
        world.entity_mut(finding).insert_if_new(FindingOf(entity));
    }
}

/// Gives each wanted value to the present entity that is the same part, or to a new one, and despawns the rest.
fn reconcile<T: Component>(
    world: &mut World,
    present: impl Fn(&World) -> Vec<(Entity, &T)>,
    wanted: impl IntoIterator<Item = T>,
    is_same_part: fn(&T, &T) -> bool,
) -> Vec<Entity> {
    let mut spare = present(world);
    let mut claim = |value: &T| {
        let number = spare.iter().position(|(_, other)| is_same_part(other, value))?;
        Some(spare.remove(number).0)
    };
    let claimed: Vec<_> = wanted.into_iter().map(|value| (claim(&value), value)).collect();
    for entity in spare.into_iter().map(|(entity, _)| entity).collect::<Vec<_>>() {
        // It may have gone with an earlier one.
        let _ = world.try_despawn(entity);
    }
    let place = |(entity, value): (Option<Entity>, T)| match entity.and_then(|entity| world.get_entity_mut(entity).ok())
    {
        Some(mut entity) => entity.insert((value, Part::default())).id(),
        None => world.spawn(value).id(),
    };
    let entities = claimed.into_iter().map(place).collect();
    world.flush();
    entities
}
