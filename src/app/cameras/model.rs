//! The model: all volumes, masks and fibers, which move as one.

use crate::app::draw::Strands;
use crate::app::engine::{Derived, Lull, Same};
use crate::app::fibers::Fibers;
use crate::app::scans::{Entry, Scans};
use crate::progress::Progress;
use crate::raycast::{self, Hull, View};
use crate::scene::{Looks, MaskLooks, Pose, Viewer};
use bevy::ecs::system::SystemParam;
use bevy::prelude::*;

/// On the main camera: what it and the mirrors show, if anything.
#[derive(Component)]
pub struct Outline(pub Option<Hull>);

impl Derived for Outline {
    /// Bare views, and fibers.
    type Key = (Vec<View>, Vec<Same<Strands>>);

    fn title(_: &Self::Key) -> String {
        String::new()
    }

    fn waits_for(_: &Self::Key) -> Option<Lull> {
        Some(Lull::Rest)
    }

    fn compute((views, fibers): &Self::Key, progress: &Progress) -> anyhow::Result<Self> {
        /// Of each set of fibers, which outline it to a fraction of a millimetre.
        const MOST_POINTS: usize = 50_000;
        let sample = |set: &Same<Strands>| -> Vec<Vec3> {
            set.points.iter().copied().step_by(set.points.len() / MOST_POINTS + 1).collect()
        };
        Ok(Self(Hull::of(views, &fibers.iter().flat_map(sample).collect::<Vec<_>>(), progress)?))
    }
}

/// Reads the model, and the main camera that turns and lights it.
#[derive(SystemParam)]
pub struct Model<'w, 's> {
    pub scans: Scans<'w, 's>,
    pub fibers: Fibers<'w, 's>,
    camera: Single<'w, 's, (Entity, &'static Viewer, Option<&'static Outline>)>,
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
        let (_, viewer, outline) = *self.camera;
        let hull = outline.filter(|_| viewer.fits).and_then(|outline| outline.0.as_ref());
        Some(Pose::new(viewer, self.bounds()?, hull))
    }

    /// Whether it is to be framed by an outline that is not known yet.
    pub fn awaits_outline(&self) -> bool {
        self.viewer().fits && self.camera.2.is_none()
    }

    /// The visible volumes in the main view's style. The camera is left for the caller to set.
    pub fn view(&self, looks: &Looks) -> View {
        self.view_with(looks, &MaskLooks::new())
    }

    /// The same with other looks for masks.
    pub fn view_with(&self, looks: &Looks, masks: &MaskLooks) -> View {
        let shown = |Entry { scan, .. }| {
            self.scans.layer_with(scan.id, looks.get(&scan.id).filter(|look| look.visible)?.clone(), masks)
        };
        let layers = self.scans.volumes().into_iter().filter_map(shown).collect();
        View { camera: raycast::Camera::default(), style: self.viewer().style.clone(), layers }
    }
}
