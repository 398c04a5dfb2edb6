//! Magic mirrors.

use crate::app::cameras::{Model, Pose};
use crate::app::document::{Part, in_order};
use crate::app::draw::{Key, Pane, Shot};
use crate::app::engine::Step;
use crate::app::scans::ForgetLooks;
use crate::scene::{Bearing, MAX_MIRRORS, Mirror, Viewer};
use bevy::ecs::system::SystemParam;
use bevy::prelude::*;
use std::sync::Arc;

const RIM: Vec3 = Vec3::new(0.42, 0.52, 0.62);

pub(super) fn plugin(app: &mut App) {
    app.add_systems(Update, give_looks.in_set(Step::Derive)).add_observer(forget_looks).add_observer(arrange);
}

/// What a mirror shows. Neither the main camera nor any other mirror has a part in it.
pub fn shot(model: &Model, mirror: &Mirror, pose: &Pose) -> Shot {
    let mut shot = Shot::of(model.view(&mirror.looks));
    shot.view.camera = mirror.camera(pose.centre, pose.diagonal_mm, pose.patient_from_room);
    if mirror.fibers {
        shot.lines = model.fibers.lines();
    }
    shot
}

/// A mirror with sides of `side_mm`. Its distance counts in sides.
pub fn pane(model: &Model, key: Key, mirror: &Mirror, pose: &Pose, side_mm: f32, pixels: u32) -> Pane {
    Pane {
        key,
        shot: Arc::new(shot(model, mirror, pose)),
        pixels,
        sheet: mirror.sheet(pose.centre, side_mm, pose.patient_from_room),
        front: -pose.patient_from_room.transform_vector3(mirror.bearing.direction()),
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

    pub fn get(&self, entity: Entity) -> Option<&Mirror> {
        self.mirrors.get(entity).ok().map(|(_, (_, mirror))| mirror)
    }

    pub fn panes(&self, model: &Model, pose: &Pose) -> Vec<(Entity, Pane)> {
        let mirrors = self.all();
        let pixels = if mirrors.len() <= 8 { 512 } else { 320 };
        let on_pane = |(entity, mirror)| (entity, pane(model, Key::of(entity), mirror, pose, pose.diagonal_mm, pixels));
        mirrors.into_iter().map(on_pane).collect()
    }
}

/// A mirror with the main view's looks, or a copy of another, where there is most room behind the model.
pub fn one_more(viewer: &Viewer, others: &[Mirror], like: Option<Mirror>) -> Option<Mirror> {
    if others.len() >= MAX_MIRRORS {
        return None;
    }
    let camera = viewer.bearing();
    // Straight behind the model a mirror is hidden, so that place comes late.
    let best = [(0.0, 120.0), (0.0, -120.0), (-62.0, 180.0), (62.0, 180.0)];
    let others_round = [0.0, -45.0, 45.0]
        .into_iter()
        .flat_map(|up| [120.0, -120.0, 180.0, 150.0, -150.0, 90.0, -90.0].map(|turn| (up, turn)));
    let places = best
        .into_iter()
        .chain(others_round)
        .map(|(latitude, turn)| Bearing::new(latitude, camera.longitude_deg + turn));
    let crowding = |place: &Bearing| {
        others.iter().map(|other| other.bearing.direction().dot(place.direction())).fold(0.51, f32::max)
    };
    let bearing = places.min_by(|a, b| crowding(a).total_cmp(&crowding(b)))?;
    let name = (1..).map(|n| format!("Mirror {n}")).find(|name| others.iter().all(|other| other.name != *name))?;
    let like = like.unwrap_or_else(|| Mirror { looks: viewer.looks.clone(), distance: 0.9, ..default() });
    Some(Mirror { name, bearing, ..like })
}

/// The user has added, arranged or chosen a mirror, and wants to see the mirrors.
#[derive(Event)]
pub struct MirrorsWanted;

/// Puts mirrors at these bearings and distances. Those that there are keep their looks; spare ones are removed.
#[derive(Event)]
pub struct ArrangeMirrors(pub Vec<(Bearing, f32)>);

fn arrange(places: On<ArrangeMirrors>, mirrors: Mirrors, viewer: Single<&Viewer>, mut commands: Commands) {
    let (entities, mut all): (Vec<Entity>, Vec<Mirror>) =
        mirrors.all().into_iter().map(|(entity, mirror)| (entity, mirror.clone())).unzip();
    while let Some(mirror) = one_more(&viewer, &all, None).filter(|_| all.len() < places.0.len()) {
        all.push(mirror);
    }
    for (number, (mirror, &(bearing, distance))) in all.into_iter().zip(&places.0).enumerate() {
        let placed = Mirror { bearing, distance, ..mirror };
        match entities.get(number) {
            Some(&entity) => _ = commands.entity(entity).insert(placed),
            None => _ = commands.spawn(placed),
        }
    }
    for &spare in entities.iter().skip(places.0.len()) {
        commands.entity(spare).despawn();
    }
    commands.trigger(MirrorsWanted);
}

/// A mirror starts with the main view's look of each volume.
fn give_looks(viewer: Single<&Viewer>, mut mirrors: Query<&mut Mirror>) {
    for mut mirror in &mut mirrors {
        for (id, look) in &viewer.looks {
            mirror.looks.entry(*id).or_insert_with(|| look.clone());
        }
    }
}

fn forget_looks(scan: On<ForgetLooks>, mut mirrors: Query<&mut Mirror>) {
    for mut mirror in &mut mirrors {
        mirror.looks.remove(&scan.0);
    }
}
