//! The model: all volumes, masks and fibers, which move as one.

use crate::app::fibers::Fibers;
use crate::app::scans::{Entry, Scans};
use crate::raycast::{self, View};
use crate::scene::{Looks, Viewer};
use bevy::ecs::system::SystemParam;
use bevy::math::Affine3A;
use bevy::prelude::*;

/// Where the model is, and how it is turned in the room.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Pose {
    pub bounds: [Vec3; 2],
    pub centre: Vec3,
    pub diagonal_mm: f32,
    pub patient_from_room: Affine3A,
}

/// Reads the model, and the main camera that turns and lights it.
#[derive(SystemParam)]
pub struct Model<'w, 's> {
    pub scans: Scans<'w, 's>,
    pub fibers: Fibers<'w, 's>,
    camera: Single<'w, 's, (Entity, &'static Viewer)>,
}

impl Model<'_, '_> {
    /// The main camera's entity.
    pub fn camera(&self) -> Entity {
        self.camera.0
    }

    pub fn viewer(&self) -> &Viewer {
        self.camera.1
    }

    /// The box round everything that has loaded, before any cropping.
    pub fn bounds(&self) -> Option<[Vec3; 2]> {
        let volumes = self.scans.volumes().into_iter().filter_map(|entry| entry.volume());
        let volumes = volumes.map(|volume| volume.grid.bounds().map(|corner| corner.as_vec3()));
        volumes.chain(self.fibers.bounds()).reduce(|a, b| [a[0].min(b[0]), a[1].max(b[1])])
    }

    pub fn pose(&self) -> Option<Pose> {
        let ([low, high], viewer) = (self.bounds()?, self.viewer());
        let bounds = viewer.style.crop.map_or([low, high], |crop| crop.map(|corner| corner.clamp(low, high)));
        let (centre, diagonal_mm) = (bounds[0].midpoint(bounds[1]), bounds[0].distance(bounds[1]).max(1e-3));
        Some(Pose { bounds, centre, diagonal_mm, patient_from_room: viewer.patient_from_room(centre) })
    }

    /// The visible volumes in the main view's style. The camera is left for the caller to set.
    pub fn view(&self, looks: &Looks) -> View {
        let shown =
            |Entry { scan, .. }| self.scans.layer(scan.id, looks.get(&scan.id).filter(|look| look.visible)?.clone());
        let layers = self.scans.volumes().into_iter().filter_map(shown).collect();
        View { camera: raycast::Camera::default(), style: self.viewer().style.clone(), layers }
    }
}
