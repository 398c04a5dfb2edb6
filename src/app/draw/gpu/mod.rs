//! The GPU backend: each screen has a stage of entities, and a camera that is active only while it draws.

mod device;
mod faults;
mod lens;
mod material;
mod plate;
mod solids;
mod stage;
pub(super) mod uploads;

pub use device::Device;
pub use faults::{GraphicsLost, survive_errors};
pub use stage::Stages;

use super::{Finished, Pass, Purpose, Shot};
use crate::app::engine::{Notice, Waker};
use bevy::asset::uuid_handle;
use bevy::camera::visibility::RenderLayers;
use bevy::camera::{CompositingSpace, RenderTarget};
use bevy::core_pipeline::prepass::DepthPrepass;
use bevy::core_pipeline::tonemapping::{DebandDither, Tonemapping};
use bevy::light::cluster::{ClusterConfig, GlobalClusterSettings};
use bevy::prelude::*;
use bevy::render::batching::gpu_preprocessing::{GpuPreprocessingMode, GpuPreprocessingSupport};
use bevy::render::render_resource::{PipelineCache, TextureFormat};
use bevy::render::view::NoIndirectDrawing;
use bevy::render::{Render, RenderApp, RenderSystems};
use plate::Plates;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::time::Instant;

const RAYMARCH_SHADER: Handle<Shader> = uuid_handle!("6b0f6a4e-1c55-4a0c-9d47-3f1d7c1f0a02");
const LINES_SHADER: Handle<Shader> = uuid_handle!("6b0f6a4e-1c55-4a0c-9d47-3f1d7c1f0a03");
const PANE_SHADER: Handle<Shader> = uuid_handle!("6b0f6a4e-1c55-4a0c-9d47-3f1d7c1f0a04");

pub(super) fn plugin(app: &mut App) {
    let mut shaders = app.world_mut().resource_mut::<Assets<Shader>>();
    macro_rules! shader {
        ($name:literal) => {
            Shader::from_wgsl(include_str!(concat!("../../../../shaders/", $name)), $name)
        };
    }
    let materials = [
        (RAYMARCH_SHADER, shader!("raymarch.wgsl")),
        (LINES_SHADER, shader!("lines.wgsl")),
        (PANE_SHADER, shader!("pane.wgsl")),
    ];
    for (handle, shader) in materials {
        // A fixed identifier is always accepted.
        let _ = shaders.insert(&handle, shader);
    }
    for library in [
        shader!("frame.wgsl"),
        shader!("ray.wgsl"),
        shader!("projections.wgsl"),
        shader!("tissue.wgsl"),
        shader!("masks.wgsl"),
    ] {
        // Nothing holds a library by its handle, so that must never be dropped.
        std::mem::forget(shaders.add(library));
    }
    let ready = PipelinesReady::default();
    app.add_plugins((
        plate::plugin,
        MaterialPlugin::<material::Raymarch>::default(),
        MaterialPlugin::<solids::Ribbons>::default(),
        MaterialPlugin::<solids::Sheet>::default(),
    ))
    .init_resource::<uploads::Uploaded>()
    .init_resource::<stage::Props>()
    .add_observer(start)
    .insert_resource(ready.clone())
    .add_systems(PreUpdate, (end_draws, uploads::release))
    // There are no lights to cluster, and a handful of meshes needs no compute pass.
    .add_systems(Startup, |mut clusters: ResMut<GlobalClusterSettings>| clusters.gpu_clustering = None);
    let on_cpu = |mut support: ResMut<GpuPreprocessingSupport>| support.max_supported_mode = GpuPreprocessingMode::None;
    let note = move |cache: Res<PipelineCache>| ready.0.store(cache.waiting_pipelines().next().is_none(), Relaxed);
    app.sub_app_mut(RenderApp).add_systems(Render, (note, on_cpu).in_set(RenderSystems::Cleanup));
}

/// Whether the last frame had every pipeline it needed, and so drew everything.
#[derive(Resource, Clone, Default)]
struct PipelinesReady(Arc<AtomicBool>);

/// Makes a camera see a stage as the CPU would: in display values, with nothing added.
pub fn see_stage(camera: &mut EntityCommands, layers: RenderLayers, shot: &Shot) {
    let [r, g, b] = shot.background();
    camera.insert((Msaa::Off, Tonemapping::None, DebandDither::Disabled, CompositingSpace::Srgb));
    camera.insert((ClusterConfig::None, NoIndirectDrawing, layers));
    if shot.lines.is_empty() && shot.panes.is_empty() {
        camera.remove::<DepthPrepass>();
    } else {
        camera.insert(DepthPrepass);
    }
    let clear_color = ClearColorConfig::Custom(Color::srgb_u8(r, g, b));
    camera.entry::<Camera>().and_modify(move |mut camera| camera.clear_color = clear_color);
}

/// A screen's camera.
#[derive(Component, Clone)]
struct Rig {
    camera: Entity,
    /// What it draws to, unless that is a plate.
    image: Option<Handle<Image>>,
    size: [u32; 2],
    started: Instant,
}

/// Starts a screen's draw, which needs no job.
#[derive(EntityEvent)]
pub(super) struct Start {
    pub entity: Entity,
    pub pass: Pass,
}

fn start(
    start: On<Start>,
    rigs: Query<&Rig>,
    mut stages: Stages,
    mut plates: Plates,
    waker: Res<Waker>,
    mut commands: Commands,
) {
    let (screen, pass) = (start.entity, &start.pass);
    let (started, size, shot) = (Instant::now(), pass.size(), pass.shot());
    let layers = stages.set(screen, &shot, &pass.order.panes);
    let wants_pixels = pass.order.purpose == Purpose::Pixels;
    let old = rigs.get(screen).ok();
    let camera = old.map_or_else(|| commands.spawn((Camera3d::default(), ChildOf(screen))).id(), |rig| rig.camera);
    let mut settings = commands.entity(camera);
    let image = match old.filter(|rig| rig.size == size && rig.image.is_none() == wants_pixels) {
        Some(rig) => rig.image.clone(),
        None if wants_pixels => {
            settings.insert(plates.new_for(camera, size));
            None
        }
        None => {
            let target = Image::new_target_texture(size[0], size[1], TextureFormat::Rgba8UnormSrgb, None);
            let image = stages.uploads.images.add(Image { data: None, ..target });
            settings.remove::<plate::Plate>().insert(RenderTarget::Image(image.clone().into()));
            Some(image)
        }
    };
    // Panes are drawn before the pictures that show them, and all before the window.
    let order = -1 - (screen.index_u32() as isize) - if shot.panes.is_empty() { 1 << 30 } else { 0 };
    settings.insert((Camera { order, ..default() }, lens::of(&shot.view.camera, size)));
    see_stage(&mut settings, layers, &shot);
    if wants_pixels {
        // Black and white, the only backgrounds, are the same in either space.
        settings.insert(CompositingSpace::Linear);
    }
    commands.entity(screen).insert(Rig { camera, image, size, started });
    waker.wake();
}

/// Stops the cameras that drew in the last frame, unless a shader was not ready.
fn end_draws(
    rigs: Query<(Entity, &Rig)>,
    mut cameras: Query<&mut Camera>,
    plates: Plates,
    ready: Res<PipelinesReady>,
    waker: Res<Waker>,
    mut commands: Commands,
) {
    for (entity, rig) in &rigs {
        let Some(mut camera) = cameras.get_mut(rig.camera).ok().filter(|camera| camera.is_active) else { continue };
        if !ready.0.load(Relaxed) {
            return waker.wake();
        }
        camera.is_active = false;
        match plates.read(rig.camera) {
            Ok(pixels) => {
                let (image, seconds) = (rig.image.clone(), rig.started.elapsed().as_secs_f32());
                commands.trigger(Finished { entity, image, pixels: pixels.map(Arc::new), seconds });
            }
            Err(error) => {
                commands.trigger(Notice::error(error.context("the graphics driver did not return the picture")))
            }
        }
    }
}
