//! The entities that a camera sees a shot in.

use super::material::Raymarch;
use super::solids::{Ribbons, Sheet};
use super::uploads;
use crate::app::draw::{Drawn, Shot};
use crate::raycast::{Classification, Frame};
use bevy::asset::RenderAssetUsages;
use bevy::camera::visibility::{NoFrustumCulling, RenderLayers};
use bevy::mesh::PrimitiveTopology;
use bevy::prelude::*;
use std::sync::Arc;

#[derive(Component)]
struct Stage {
    layer: usize,
    /// Keeps the uploaded data alive, and with it the textures.
    frame: Option<Frame>,
    tables: Vec<Table>,
    volumes: Vec<Entity>,
    lines: Vec<Entity>,
    panes: Vec<Entity>,
}

struct Table {
    classes: Arc<Classification>,
    palette: Vec<[f32; 4]>,
    image: Handle<Image>,
}

/// What all stages use.
#[derive(Resource, Clone)]
struct Props {
    whole_view: Handle<Mesh>,
    square: Handle<Mesh>,
    blanks: Vec<Handle<Image>>,
}

impl FromWorld for Props {
    fn from_world(world: &mut World) -> Self {
        let mut strip = |corners: &[[f32; 2]]| {
            let points: Vec<_> = corners.iter().map(|&[x, y]| [x, y, 0.0]).collect();
            let mesh = Mesh::new(PrimitiveTopology::TriangleStrip, RenderAssetUsages::RENDER_WORLD);
            world.resource_mut::<Assets<Mesh>>().add(mesh.with_inserted_attribute(Mesh::ATTRIBUTE_POSITION, points))
        };
        Self {
            whole_view: strip(&[[-1.0, -1.0], [3.0, -1.0], [-1.0, 3.0]]),
            square: strip(&[[0.0, 0.0], [1.0, 0.0], [0.0, 1.0], [1.0, 1.0]]),
            blanks: Raymarch::blanks(&mut world.resource_mut::<Assets<Image>>()),
        }
    }
}

/// Sets a shot up among the children of `owner`, and returns the layer on which a camera sees it.
pub fn stage(world: &mut World, owner: Entity, shot: &Shot, pictures: &[Option<Drawn>]) -> RenderLayers {
    let props = world.get_resource_or_init::<Props>().clone();
    let mut stage = world.entity_mut(owner).take::<Stage>().unwrap_or_else(|| {
        let taken: Vec<usize> = world.query::<&Stage>().iter(world).map(|stage| stage.layer).collect();
        let layer = (1..=taken.len() + 1).find(|layer| !taken.contains(layer)).unwrap_or_default();
        Stage { layer, frame: None, tables: Vec::new(), volumes: Vec::new(), lines: Vec::new(), panes: Vec::new() }
    });
    let layers = RenderLayers::layer(stage.layer);

    let frame = Frame::new(&shot.view);
    let tables = frame.layers.iter().map(|layer| {
        let palette = layer.mask.as_ref().map_or_else(Vec::new, |mask| mask.palette.clone());
        let known =
            stage.tables.iter().find(|table| Arc::ptr_eq(&table.classes, &layer.classes) && table.palette == palette);
        let made = || world.resource_mut::<Assets<Image>>().add(uploads::table(&layer.classes, &palette));
        Table { image: known.map_or_else(made, |table| table.image.clone()), classes: layer.classes.clone(), palette }
    });
    stage.tables = tables.collect();
    let tables: Vec<_> = stage.tables.iter().map(|table| table.image.clone()).collect();
    let volumes = vec![(props.whole_view, Raymarch::new(world, &frame, &tables, &props.blanks))];
    stage.frame = Some(frame);
    cast(world, owner, &layers, &mut stage.volumes, volumes);

    let lines = shot.lines.iter().filter(|lines| !lines.all.ends.is_empty());
    let lines = lines.map(|lines| (uploads::once(world, &lines.all.0, Ribbons::mesh), Ribbons::new(lines))).collect();
    cast(world, owner, &layers, &mut stage.lines, lines);

    let panes = shot
        .panes
        .iter()
        .zip(pictures)
        .filter_map(|(pane, picture)| Some((props.square.clone(), Sheet::new(pane, picture.as_ref()?, shot)?)));
    cast(world, owner, &layers, &mut stage.panes, panes.collect());
    world.entity_mut(owner).insert(stage);
    layers
}

/// Gives each part to an entity, reusing those of the last shot.
fn cast<M: Material>(
    world: &mut World,
    owner: Entity,
    layers: &RenderLayers,
    actors: &mut Vec<Entity>,
    parts: Vec<(Handle<Mesh>, M)>,
) {
    for spare in actors.drain(parts.len().min(actors.len())..) {
        world.despawn(spare);
    }
    actors.resize_with(parts.len(), || world.spawn((ChildOf(owner), layers.clone(), NoFrustumCulling)).id());
    for (&actor, (mesh, material)) in actors.iter().zip(parts) {
        let material = world.resource_mut::<Assets<M>>().add(material);
        world.entity_mut(actor).insert((Mesh3d(mesh), MeshMaterial3d(material)));
    }
}
