//! The entities that a camera sees a shot in.

use super::material::Raymarch;
use super::solids::{Ribbons, Sheet};
use super::uploads::{self, Uploads};
use crate::app::draw::{Drawn, Shot};
use crate::raycast::{Classification, Frame};
use bevy::asset::RenderAssetUsages;
use bevy::camera::visibility::{NoFrustumCulling, RenderLayers};
use bevy::ecs::system::SystemParam;
use bevy::mesh::PrimitiveTopology;
use bevy::prelude::*;
use std::sync::Arc;

#[derive(Component, Default)]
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
#[derive(Resource)]
pub(super) struct Props {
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

#[derive(SystemParam)]
pub struct Stages<'w, 's> {
    stages: Query<'w, 's, &'static mut Stage>,
    props: Res<'w, Props>,
    pub(super) uploads: Uploads<'w>,
    raymarches: ResMut<'w, Assets<Raymarch>>,
    ribbons: ResMut<'w, Assets<Ribbons>>,
    sheets: ResMut<'w, Assets<Sheet>>,
    commands: Commands<'w, 's>,
}

impl Stages<'_, '_> {
    /// Sets a shot up among the children of `owner`, and returns the layer on which a camera sees it.
    pub fn set(&mut self, owner: Entity, shot: &Shot, pictures: &[Option<Drawn>]) -> RenderLayers {
        let last = self.stages.get_mut(owner).map(|mut stage| std::mem::take(&mut *stage));
        let mut stage = last.unwrap_or_else(|_| Stage { layer: self.free_layer(), ..default() });
        let layers = RenderLayers::layer(stage.layer);

        let frame = Frame::new(&shot.view);
        stage.tables = self.tables(&frame, &stage.tables);
        let tables: Vec<_> = stage.tables.iter().map(|table| table.image.clone()).collect();
        let raymarch = self.raymarches.add(Raymarch::new(&mut self.uploads, &frame, &tables, &self.props.blanks));
        stage.frame = Some(frame);
        self.cast(owner, &layers, &mut stage.volumes, vec![(self.props.whole_view.clone(), raymarch)]);

        let lines = shot.lines.iter().filter(|lines| !lines.all.ends.is_empty());
        let lines =
            lines.map(|lines| (self.uploads.mesh(&lines.all.0, Ribbons::mesh), self.ribbons.add(Ribbons::new(lines))));
        let lines = lines.collect();
        self.cast(owner, &layers, &mut stage.lines, lines);

        let sheets =
            shot.panes.iter().zip(pictures).filter_map(|(pane, picture)| Sheet::new(pane, picture.as_ref()?, shot));
        let panes = sheets.map(|sheet| (self.props.square.clone(), self.sheets.add(sheet))).collect();
        self.cast(owner, &layers, &mut stage.panes, panes);
        self.commands.entity(owner).insert(stage);
        layers
    }

    fn free_layer(&self) -> usize {
        (1..).find(|&layer| self.stages.iter().all(|stage| stage.layer != layer)).unwrap_or_default()
    }

    /// Each layer's table, uploaded unless the last shot had it.
    fn tables(&mut self, frame: &Frame, last: &[Table]) -> Vec<Table> {
        let tables = frame.layers.iter().map(|layer| {
            let palette = layer.mask.as_ref().map_or_else(Vec::new, |mask| mask.palette.clone());
            let known =
                last.iter().find(|table| Arc::ptr_eq(&table.classes, &layer.classes) && table.palette == palette);
            let made = || self.uploads.images.add(uploads::table(&layer.classes, &palette));
            Table {
                image: known.map_or_else(made, |table| table.image.clone()),
                classes: layer.classes.clone(),
                palette,
            }
        });
        tables.collect()
    }

    /// Gives each part to an entity, reusing those of the last shot.
    fn cast<M: Material>(
        &mut self,
        owner: Entity,
        layers: &RenderLayers,
        actors: &mut Vec<Entity>,
        parts: Vec<(Handle<Mesh>, Handle<M>)>,
    ) {
        for spare in actors.drain(parts.len().min(actors.len())..) {
            self.commands.entity(spare).despawn();
        }
        actors
            .resize_with(parts.len(), || self.commands.spawn((ChildOf(owner), layers.clone(), NoFrustumCulling)).id());
        for (&actor, (mesh, material)) in actors.iter().zip(parts) {
            self.commands.entity(actor).insert((Mesh3d(mesh), MeshMaterial3d(material)));
        }
    }
}
