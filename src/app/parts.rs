//! Short ways to read and edit the scene's components from exclusive systems.

use bevy::ecs::component::Mutable;
use bevy::prelude::*;

/// The place of an entity among others of its kind, since Bevy keeps none.
#[derive(Component, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Part(u64);

#[derive(Resource, Default)]
struct Count(u64);

pub trait Parts {
    /// Adds a part of the scene after all others.
    fn add_part(&mut self, part: impl Bundle) -> Entity;

    /// The entities that have a component, oldest first.
    fn having<T: Component>(&self) -> Vec<Entity>;

    /// Every such component, oldest first.
    fn all<T: Component>(&self) -> Vec<(Entity, &T)>;

    /// The component that at most one entity has.
    fn only<T: Component>(&self) -> Option<&T> {
        self.all().first().map(|found| found.1)
    }

    /// A copy of [`Self::only`], with its entity.
    fn copy<T: Component + Clone>(&self) -> Option<(Entity, T)> {
        self.all::<T>().first().map(|&(entity, component)| (entity, component.clone()))
    }

    fn entity_with<T: Component>(&self) -> Option<Entity> {
        self.having::<T>().first().copied()
    }

    /// A copy of [`Self::only`], for the parts that every scene has.
    fn the<T: Component + Clone + Default>(&self) -> T {
        self.only().cloned().unwrap_or_default()
    }

    /// Lets `edit` change a copy of a component while it has the world too, and keeps the copy if it changed.
    fn edit<T: Component + Clone + PartialEq, R>(
        &mut self,
        entity: Entity,
        edit: impl FnOnce(&mut World, &mut T) -> R,
    ) -> Option<R>;

    /// Changes [`Self::only`].
    fn change<T: Component<Mutability = Mutable>>(&mut self, change: impl FnOnce(&mut T));
}

impl Parts for World {
    fn add_part(&mut self, part: impl Bundle) -> Entity {
        let mut count = self.get_resource_or_init::<Count>();
        count.0 += 1;
        let place = Part(count.0);
        self.spawn((place, part)).id()
    }

    fn having<T: Component>(&self) -> Vec<Entity> {
        self.all::<T>().into_iter().map(|found| found.0).collect()
    }

    fn all<T: Component>(&self) -> Vec<(Entity, &T)> {
        let Some(mut query) = self.try_query::<(Entity, &T)>() else { return Vec::new() };
        let mut found: Vec<_> = query.iter(self).collect();
        found.sort_by_key(|(entity, _)| self.get::<Part>(*entity).copied());
        found
    }

    fn edit<T: Component + Clone + PartialEq, R>(
        &mut self,
        entity: Entity,
        edit: impl FnOnce(&mut World, &mut T) -> R,
    ) -> Option<R> {
        let before = self.get::<T>(entity)?.clone();
        let mut copy = before.clone();
        let result = edit(self, &mut copy);
        if copy != before
            && let Ok(mut entity) = self.get_entity_mut(entity)
        {
            entity.insert(copy);
        }
        Some(result)
    }

    fn change<T: Component<Mutability = Mutable>>(&mut self, change: impl FnOnce(&mut T)) {
        if let Some(mut component) = self.entity_with::<T>().and_then(|entity| self.get_mut::<T>(entity)) {
            change(&mut component);
        }
    }
}
