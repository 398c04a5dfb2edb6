//! Magic mirrors.

use crate::app::cameras::Model;
use crate::app::document::{Part, in_order};
use crate::app::draw::{Key, Pane, Shot};
use crate::app::engine::Step;
use crate::app::scans::ForgetLooks;
use crate::raycast::{Camera, View};
use crate::scene::{Cut, MAX_MIRRORS, Mirror, Pose, Scan, Stand, Viewer};
use bevy::ecs::system::SystemParam;
use bevy::prelude::*;
use std::sync::Arc;

const RIM: Vec3 = Vec3::new(0.42, 0.52, 0.62);

pub(super) fn plugin(app: &mut App) {
    app.add_systems(Update, give_looks.in_set(Step::Derive))
        .add_observer(forget_looks)
        .add_observer(arrange)
        .add_observer(aim);
}

/// What a mirror shows. Neither the main camera nor any other mirror has a part in it.
pub fn shot(model: &Model, mirror: &Mirror, camera: Camera) -> Shot {
    let (view, lines) = (model.view_with(&mirror.looks, &mirror.masks), model.fibers.lines());
    let view = View { camera, style: mirror.style(&view.style), ..view };
    Shot { lines: if mirror.fibers { lines } else { Vec::new() }, ..Shot::of(view) }
}

/// A mirror with sides of `side_mm`.
pub fn pane(model: &Model, key: Key, mirror: &Mirror, pose: &Pose, side_mm: f32, pixels: u32) -> Pane {
    Pane {
        key,
        shot: Arc::new(shot(model, mirror, mirror.camera(pose))),
        pixels,
        sheet: mirror.sheet(pose, side_mm),
        front: -pose.direction(mirror.bearing.direction()),
        rim: RIM,
    }
}

/// Reads the mirrors.
#[derive(SystemParam)]
pub struct Mirrors<'w, 's> {
    mirrors: Query<'w, 's, (&'static Part, (Entity, &'static Mirror))>,
}

impl Mirrors<'_, '_> {
    /// Oldest first.
    pub fn all(&self) -> Vec<(Entity, &Mirror)> {
        in_order(self.mirrors)
    }

    pub fn copies(&self) -> Vec<Mirror> {
        self.all().into_iter().map(|(_, mirror)| mirror.clone()).collect()
    }

    pub fn get(&self, entity: Entity) -> Option<&Mirror> {
        self.mirrors.get(entity).ok().map(|(_, (_, mirror))| mirror)
    }

    pub fn panes(&self, model: &Model, pose: &Pose) -> Vec<(Entity, Pane)> {
        let mirrors = self.all();
        let pixels = if mirrors.len() <= 8 { 512 } else { 320 };
        let on_pane = |(entity, mirror)| (entity, pane(model, Key::of(entity), mirror, pose, pose.side_mm, pixels));
        mirrors.into_iter().map(on_pane).collect()
    }
}

/// The user has added, arranged or chosen a mirror, and wants to see the mirrors.
#[derive(Event)]
pub struct MirrorsWanted;

/// Puts mirrors in these places. Those that there are keep their looks; spare ones are removed.
#[derive(Event)]
pub struct ArrangeMirrors(pub Vec<Stand>);

fn arrange(stands: On<ArrangeMirrors>, mirrors: Mirrors, viewer: Single<&Viewer>, mut commands: Commands) {
    let entities: Vec<Entity> = mirrors.all().into_iter().map(|(entity, _)| entity).collect();
    let mut all = mirrors.copies();
    while all.len() < stands.0.len().min(MAX_MIRRORS) {
        all.push(Mirror { looks: viewer.looks.clone(), ..default() }.named_after(&all));
    }
    for (number, (mirror, &stand)) in all.into_iter().zip(&stands.0).enumerate() {
        match entities.get(number) {
            Some(&entity) => _ = commands.entity(entity).insert(mirror.at(stand)),
            None => _ = commands.spawn(mirror.at(stand)),
        }
    }
    for &spare in entities.iter().skip(stands.0.len()) {
        commands.entity(spare).despawn();
    }
    commands.trigger(MirrorsWanted);
}

/// Centres all mirrors on a point, or on the whole model again, and gives them one zoom if that is set.
#[derive(Event)]
pub struct AimMirrors {
    pub at: Option<Vec3>,
    pub zoom: Option<f32>,
}

fn aim(order: On<AimMirrors>, mut viewer: Single<&mut Viewer>, mut mirrors: Query<&mut Mirror>) {
    viewer.aim = order.at;
    for mut mirror in &mut mirrors {
        mirror.zoom = order.zoom.unwrap_or(mirror.zoom).clamp(*Mirror::ZOOMS.start(), *Mirror::ZOOMS.end());
    }
}

/// A mirror starts with the main view's look of each volume and mask, and with its blending and cuts.
fn give_looks(viewer: Single<&Viewer>, scans: Query<&Scan>, mut mirrors: Query<&mut Mirror>) {
    for mut mirror in &mut mirrors {
        for (id, look) in &viewer.looks {
            mirror.looks.entry(*id).or_insert_with(|| look.clone());
        }
        for (id, mask) in scans.iter().filter_map(|scan| Some((scan.id, scan.mask.as_ref()?))) {
            mirror.masks.entry(id).or_insert_with(|| mask.look.clone());
        }
        mirror.blend.get_or_insert(viewer.style.blend);
        mirror.cut.get_or_insert(Cut::of(&viewer.style));
    }
}

fn forget_looks(scan: On<ForgetLooks>, mut mirrors: Query<&mut Mirror>) {
    for mut mirror in &mut mirrors {
        mirror.looks.remove(&scan.0);
        mirror.masks.remove(&scan.0);
    }
}
