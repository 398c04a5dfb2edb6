//! The plugins with no window, and small scans with known contents.

use super::draw::{self, Backend, Key, Purpose, Shot};
use super::opening::{self, Fresh};
use super::parts::Parts;
use super::{colon, engine};
use crate::raycast::{Look, Picture};
use crate::scene::{Desk, Id, Mirror, Viewer, Workspace};
use crate::transfer::{LightingHints, Transfer};
use crate::volume::{Grid, Modality, Volume};
use bevy::math::{DVec3, dvec3};
use bevy::prelude::*;

/// Two small cubes off the centre, one behind the other.
pub const RED_FRONT: Vec3 = Vec3::new(16.0, -16.0, 12.0);
pub const GREEN_BACK: Vec3 = Vec3::new(16.0, 16.0, 12.0);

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
        Self { app: engine::headless(backend.or(Some(Backend::Cpu))).unwrap(), folder: tempfile::tempdir().unwrap() }
    }

    pub fn world(&mut self) -> &mut World {
        self.app.world_mut()
    }

    pub fn settle(&mut self) {
        engine::settle(&mut self.app).unwrap();
    }

    pub fn open(&mut self, name: &str, volume: &Volume, role: Fresh) {
        let path = self.folder.path().join(name);
        crate::io::write(&path, volume).unwrap();
        opening::add(self.world(), &path, default(), role);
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
        bench.world().change(|viewer: &mut Viewer| _ = viewer.looks.insert(Id(1), look));
        bench
    }

    /// A mask of a quarter ring: a tube of radius 12 mm round an arc of radius 70 mm.
    pub fn in_bent_tube() -> Self {
        let mut bench = Self::new(None);
        let grid = Grid::axis_aligned([100, 40, 100], DVec3::ONE, dvec3(-8.0, -20.0, -8.0));
        let is_in = |at: DVec3| at.x > 0.0 && at.z > 0.0 && (at.x.hypot(at.z) - 70.0).hypot(at.y) < 12.0;
        bench.open(
            "tube.nii",
            &Volume::from_fn(grid, |at| u8::from(is_in(at))).with_modality(Modality::Mask),
            Fresh::Volume,
        );
        colon::start(bench.world(), Id(1));
        bench.world().change(|study: &mut crate::scene::ColonStudy| study.settings.is_mask = true);
        bench.settle();
        bench
    }

    pub fn add_mirror(&mut self, mirror: Mirror) -> Entity {
        let looks = self.world().the::<Viewer>().looks;
        self.world().change(|desk: &mut Desk| desk.workspace = Workspace::Mirrors);
        self.world().add_part(Mirror { looks, ..mirror })
    }

    pub fn draw(&mut self, shot: &Shot, size: [u32; 2], backend: Backend) -> Picture {
        let key = Key::of(backend);
        let ask = |world: &mut World| {
            let answer = draw::request(world, key, shot.clone(), size, Some(backend), Purpose::Pixels);
            answer.drawn.filter(|_| answer.is_final)
        };
        let drawn = engine::run_until(&mut self.app, ask).unwrap();
        assert_eq!(drawn.backend, backend);
        Picture::clone(&drawn.pixels.unwrap())
    }
}

/// The colour of the pixel in which a shot shows a point.
pub fn colour_at(picture: &Picture, shot: &Shot, point: Vec3) -> [u8; 4] {
    let (pixel, _) = shot.view.camera.lens(picture.size).project(point).unwrap();
    picture.rgba[pixel.y as usize * picture.size[0] as usize + pixel.x as usize]
}
