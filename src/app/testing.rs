//! The plugins with no window, and small scans with known contents.

use crate::app::colon::{StartStudy, Studies, Study};
use crate::app::draw::{Backend, Key, Pictures, Purpose, Shot};
use crate::app::opening::{AddPair, AddSource, Fresh};
use crate::app::room::{Framing, Room};
use crate::app::{document, start};
use crate::colon::phantom::{self, Phantom};
use crate::colon::{Position, pair};
use crate::raycast::{Look, Picture};
use crate::scene::{Desk, Id, Mirror, Scene, Viewer, Workspace};
use crate::transfer::{LightingHints, Transfer};
use crate::volume::{Grid, Modality, Volume};
use bevy::ecs::component::Mutable;
use bevy::ecs::system::{RunSystemOnce, SystemState};
use bevy::math::{DVec3, dvec3};
use bevy::prelude::*;
use std::sync::LazyLock;

/// Two small cubes off the centre, one behind the other.
pub const RED_FRONT: Vec3 = Vec3::new(16.0, -16.0, 12.0);
pub const GREEN_BACK: Vec3 = Vec3::new(16.0, 16.0, 12.0);

/// One colon, supine and prone. The third of its four polyps is submerged when prone.
pub static POSITIONS: LazyLock<[Phantom; 2]> = LazyLock::new(|| {
    [Position::Supine, Position::Prone].map(|it| phantom::generate(&pair::testing::spec(it), &default()).unwrap())
});

pub struct Bench {
    pub app: App,
    pub folder: tempfile::TempDir,
}

/// Voxels of 1 mm, centred on the origin.
pub fn cube(side: usize) -> Grid {
    Grid::axis_aligned([side; 3], DVec3::ONE, DVec3::splat((1.0 - side as f64) / 2.0))
}

impl Bench {
    /// `None` is the CPU.
    pub fn new(backend: Option<Backend>) -> Self {
        Self { app: start::headless(backend.or(Some(Backend::Cpu))).unwrap(), folder: tempfile::tempdir().unwrap() }
    }

    pub fn world(&mut self) -> &mut World {
        self.app.world_mut()
    }

    pub fn settle(&mut self) {
        start::settle(&mut self.app).unwrap();
    }

    pub fn trigger<'a>(&mut self, event: impl Event<Trigger<'a>: Default>) {
        self.world().trigger(event);
        self.world().flush();
    }

    pub fn run<T, M>(&mut self, system: impl IntoSystem<(), T, M>) -> T {
        self.world().run_system_once(system).unwrap()
    }

    /// The component that one entity has.
    pub fn only<T: Component<Mutability = Mutable>>(&mut self) -> &mut T {
        let world = self.world();
        world.query::<&mut T>().single_mut(world).unwrap().into_inner()
    }

    pub fn all<T: Component>(&mut self) -> Vec<Entity> {
        self.run(|parts: Query<Entity, With<T>>| parts.iter().collect::<Vec<_>>())
    }

    pub fn scene(&self) -> Scene {
        document::capture(self.app.world())
    }

    pub fn studies(&mut self) -> Vec<Study> {
        self.run(|studies: Studies| studies.all())
    }

    pub fn shot(&mut self, with_panes: bool) -> Shot {
        self.run(move |room: Room| room.shot(Framing { with_panes, aspect: 1.0 }).unwrap())
    }

    /// Steps the application, and asks for pictures in each frame until `ask` has an answer.
    pub fn ask_until<T>(&mut self, mut ask: impl FnMut(&mut Pictures) -> Option<T>) -> T {
        let mut pictures = SystemState::<Pictures>::new(self.world());
        let frame = |world: &mut World| {
            let answer = ask(&mut pictures.get_mut(world).unwrap());
            pictures.apply(world);
            answer
        };
        start::run_until(&mut self.app, frame).unwrap()
    }

    pub fn open(&mut self, name: &str, volume: &Volume, role: Fresh) {
        let path = self.folder.path().join(name);
        crate::io::write(&path, volume).unwrap();
        self.trigger(AddSource::file(&path, default(), role));
        self.settle();
    }

    pub fn with_markers(backend: Option<Backend>) -> Self {
        let mut bench = Self::new(backend);
        let is_in = |at: DVec3, marker: Vec3| (at.as_vec3() - marker).abs().max_element() < 4.0;
        let volume = Volume::from_fn(cube(64), |at| {
            100 * u8::from(is_in(at, RED_FRONT)) + 200 * u8::from(is_in(at, GREEN_BACK))
        });
        bench.open("markers.nii", &volume, Fresh::Volume);
        let transfer = Transfer::from_points(
            &[(90.0, 0.0), (99.0, 1.0), (101.0, 1.0), (102.0, 0.0), (190.0, 0.0), (199.0, 1.0)],
            &[(140.0, [1.0, 0.0, 0.0]), (160.0, [0.0, 1.0, 0.0])],
        );
        let look = Look { transfer, shading: LightingHints { shade: false, ..default() }, ..default() };
        bench.only::<Viewer>().looks.insert(Id(1), look);
        bench
    }

    pub fn in_bent_tube() -> Self {
        let mut bench = Self::new(None);
        bench.add_bent_tube("tube.nii", 70.0);
        bench
    }

    /// Studies a mask of a quarter ring: a tube of radius 12 mm round an arc, with a polyp of 9 mm halfway.
    pub fn add_bent_tube(&mut self, name: &str, arc_radius_mm: f64) {
        let grid = Grid::axis_aligned([100, 40, 100], DVec3::ONE, dvec3(-8.0, -20.0, -8.0));
        let polyp = dvec3(arc_radius_mm / 2f64.sqrt(), 11.0, arc_radius_mm / 2f64.sqrt());
        let is_in_tube = |at: DVec3| at.x > 0.0 && at.z > 0.0 && (at.x.hypot(at.z) - arc_radius_mm).hypot(at.y) < 12.0;
        let lumen = Volume::from_fn(grid, |at| u8::from(is_in_tube(at) && at.distance(polyp) > 4.5));
        self.open(name, &lumen.with_modality(Modality::Mask), Fresh::Volume);
        let scan = self.scene().scans.last().unwrap().id;
        self.trigger(StartStudy { scan, is_guess: false });
        let colon = self.studies().last().unwrap().colon;
        self.world().get_mut::<crate::scene::ColonStudy>(colon).unwrap().settings.is_mask = true;
        self.settle();
    }

    /// Begins to open two scans as a pair.
    pub fn opening_pair(scans: [&Volume; 2]) -> Self {
        let mut bench = Self::new(None);
        let files = [0, 1].map(|side| {
            let path = bench.folder.path().canonicalize().unwrap().join(["first.nii", "second.nii"][side]);
            crate::io::write(&path, scans[side]).unwrap();
            (path, default())
        });
        bench.trigger(AddPair(files));
        bench
    }

    /// With [`POSITIONS`] read, and as if they had just been opened.
    pub fn with_pair() -> Self {
        let mut bench = Self::opening_pair(POSITIONS.each_ref().map(|phantom| &phantom.ct));
        bench.settle();
        document::start_here(bench.world());
        bench
    }

    pub fn add_mirror(&mut self, mirror: Mirror) -> Entity {
        let looks = self.only::<Viewer>().looks.clone();
        self.world().resource_mut::<Desk>().workspace = Workspace::Mirrors;
        self.world().spawn(Mirror { looks, ..mirror }).id()
    }

    pub fn draw(&mut self, shot: &Shot, size: [u32; 2], backend: Backend) -> Picture {
        let drawn = self.ask_until(|pictures| {
            let answer = pictures.request(Key::of(backend), shot.clone(), size, Some(backend), Purpose::Pixels);
            answer.drawn.filter(|_| answer.is_final)
        });
        assert_eq!(drawn.backend, backend);
        Picture::clone(&drawn.pixels.unwrap())
    }
}

/// The colour of the pixel in which a shot shows a point.
pub fn colour_at(picture: &Picture, shot: &Shot, point: Vec3) -> [u8; 4] {
    let (pixel, _) = shot.view.camera.lens(picture.size).project(point).unwrap();
    picture.rgba[pixel.y as usize * picture.size[0] as usize + pixel.x as usize]
}
