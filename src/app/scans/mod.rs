//! Volumes and masks: loading them, and linking to them the parts that are made from them.

mod loading;
mod looks;
mod tensors;

pub use loading::{Deferred, Drawable, Limits, Loaded, Stencil};
pub use tensors::{Fitted, NeedsTensors};

use crate::app::document::{MadeFrom, MaskOf, Masks, Part, in_order};
use crate::app::engine::{Same, Step};
use crate::raycast::{Layer, Look, Mask, MaskLook, MaskShow, Subject};
use crate::scene::{Id, MaskLooks, Scan};
use crate::volume::Volume;
use bevy::ecs::system::SystemParam;
use bevy::prelude::*;

pub(super) fn plugin(app: &mut App) {
    app.add_systems(
        Update,
        ((link::<Scan>, link_masks), (loading::load, loading::prepare, tensors::ask_for_maps, looks::give))
            .chain()
            .in_set(Step::Load),
    )
    .add_systems(Update, tensors::fit.in_set(Step::Derive))
    .add_observer(loading::pass_on_warnings)
    .add_observer(announce_removal)
    .add_observer(looks::forget);
}

/// A scan, with what has been derived on it so far.
#[derive(Clone, Copy)]
pub struct Entry<'a> {
    pub entity: Entity,
    pub scan: &'a Scan,
    pub loaded: Option<&'a Loaded>,
    pub drawable: Option<&'a Drawable>,
    pub stencil: Option<&'a Stencil>,
}

impl Entry<'_> {
    /// The frame that it shows.
    pub fn volume(&self) -> Option<Same<Volume>> {
        let frames = &self.loaded?.0.frames;
        frames.get(self.scan.frame).or(frames.last()).cloned()
    }

    /// How it is drawn, if it is a mask, in a view that may have a look of its own for it.
    pub fn mask_look<'a>(&'a self, own: &'a MaskLooks) -> Option<&'a MaskLook> {
        self.scan.mask.as_ref().map(|mask| own.get(&self.scan.id).unwrap_or(&mask.look))
    }

    fn mask(&self, own: &MaskLooks) -> Option<Mask> {
        Some(Mask { labels: self.stencil?.0.clone(), look: self.mask_look(own)?.clone(), nudge: self.scan.nudge })
    }

    /// What follows one of its values, with its space.
    pub fn unit(&self) -> String {
        let unit = self.loaded.map_or("", |loaded| &loaded.0.facts.unit);
        if unit.is_empty() { String::new() } else { format!(" {unit}") }
    }
}

/// Reads the scans.
#[derive(SystemParam)]
pub struct Scans<'w, 's> {
    order: Query<'w, 's, (&'static Part, Entity), With<Scan>>,
    scans: Query<'w, 's, (&'static Scan, Option<&'static Loaded>, Option<&'static Drawable>, Option<&'static Stencil>)>,
    masks: Query<'w, 's, &'static Masks>,
}

impl Scans<'_, '_> {
    pub fn get(&self, entity: Entity) -> Option<Entry<'_>> {
        let (scan, loaded, drawable, stencil) = self.scans.get(entity).ok()?;
        Some(Entry { entity, scan, loaded, drawable, stencil })
    }

    /// Oldest first.
    pub fn all(&self) -> Vec<Entry<'_>> {
        in_order(self.order).into_iter().filter_map(|entity| self.get(entity)).collect()
    }

    /// Those that are drawn as volumes.
    pub fn volumes(&self) -> Vec<Entry<'_>> {
        self.all().into_iter().filter(|entry| entry.scan.mask.is_none()).collect()
    }

    pub fn find(&self, id: Id) -> Option<Entry<'_>> {
        self.order.iter().filter_map(|(_, entity)| self.get(entity)).find(|entry| entry.scan.id == id)
    }

    pub fn volume(&self, id: Id) -> Option<Same<Volume>> {
        self.find(id)?.volume()
    }

    pub fn first_volume(&self) -> Option<Same<Volume>> {
        self.volumes().first()?.volume()
    }

    /// The mask that a volume is drawn with: the latest that is not switched off, or else the latest.
    pub fn mask_of(&self, id: Id, own: &MaskLooks) -> Option<Entry<'_>> {
        let masks = self.masks.get(self.find(id)?.entity).ok()?;
        let masks = in_order(self.order.iter_many(masks.iter())).into_iter().filter_map(|mask| self.get(mask));
        masks.max_by_key(|entry| entry.mask_look(own).is_some_and(|look| look.show != MaskShow::Off))
    }

    /// A scan with a look and its mask, once it is ready to draw.
    pub fn layer(&self, id: Id, look: Look) -> Option<Layer> {
        self.layer_with(id, look, &MaskLooks::new())
    }

    /// The same in a view that has its own looks for masks.
    pub fn layer_with(&self, id: Id, look: Look, own: &MaskLooks) -> Option<Layer> {
        let (entry, mask) = (self.find(id)?, self.mask_of(id, own).and_then(|mask| mask.mask(own)));
        Some(Layer { volume: entry.drawable?.prepared.clone(), look, nudge: entry.scan.nudge, mask })
    }

    /// A mask as a whole and then each of its bodies, once it is ready.
    pub fn subjects(&self, mask: Id) -> Option<Vec<Subject>> {
        let entry = self.find(mask)?;
        let owner = self.layer(entry.scan.mask.as_ref()?.of, Look::default())?;
        Some(Subject::all(&Layer { mask: Some(entry.mask(&MaskLooks::new())?), ..owner }))
    }

    /// The id for a new scan.
    pub fn next_id(&self) -> Id {
        Id(self.scans.iter().map(|(scan, ..)| scan.id.0.saturating_add(1)).max().unwrap_or(1))
    }
}

/// A saved part that names the scan it is made from.
pub trait FromScan: Component {
    fn scan(&self) -> Option<Id>;
}

impl FromScan for Scan {
    fn scan(&self) -> Option<Id> {
        self.parent()
    }
}

/// Relates each such part to the scan that it names. A feature adds this to `Step::Load` for its own.
pub fn link<T: FromScan>(parts: Query<(Entity, &T)>, scans: Scans, mut commands: Commands) {
    for (entity, part) in &parts {
        if let Some(scan) = part.scan().and_then(|id| scans.find(id)) {
            commands.entity(entity).insert_if_neq(MadeFrom(scan.entity));
        }
    }
}

fn link_masks(scans: Scans, mut commands: Commands) {
    for entry in scans.all() {
        match entry.scan.mask.as_ref().and_then(|mask| scans.find(mask.of)) {
            Some(volume) => commands.entity(entry.entity).insert_if_neq(MaskOf(volume.entity)),
            None => commands.entity(entry.entity).remove::<MaskOf>(),
        };
    }
}

/// A scan is gone, and with it all that was made from it. What only named it lets go of the name.
#[derive(Event)]
pub struct ScanRemoved(pub Id);

/// Every view drops its look of this scan. A scan that is still there gets new ones.
#[derive(Event)]
pub struct ForgetLooks(pub Id);

fn announce_removal(removed: On<Remove, Scan>, scans: Query<&Scan>, mut commands: Commands) {
    if let Ok(scan) = scans.get(removed.entity) {
        commands.trigger(ScanRemoved(scan.id));
        commands.trigger(ForgetLooks(scan.id));
    }
}
