//! The GPU backend: each screen has a stage of entities, and a camera that is active only while it draws.

mod device;
mod lens;
mod material;
mod plate;
mod solids;
mod stage;
pub(super) mod uploads;

pub use device::Device;
pub use stage::stage;

use super::{Pass, Purpose, Shot};
use crate::app::notices;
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
    .init_resource::<uploads::Uploads>()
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
pub fn camera_settings(world: &mut World, camera: Entity, layers: RenderLayers, shot: &Shot) {
    let [r, g, b] = shot.background();
    let mut camera = world.entity_mut(camera);
    camera.insert((Msaa::Off, Tonemapping::None, DebandDither::Disabled, CompositingSpace::Srgb));
    camera.insert((ClusterConfig::None, NoIndirectDrawing, layers));
    if shot.lines.is_empty() && shot.panes.is_empty() {
        camera.remove::<DepthPrepass>();
    } else {
        camera.insert(DepthPrepass);
    }
    if let Some(mut camera) = camera.get_mut::<Camera>() {
        camera.clear_color = ClearColorConfig::Custom(Color::srgb_u8(r, g, b));
    }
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

/// Starts a draw, which needs no job.
pub(super) fn start(world: &mut World, screen: Entity, pass: &Pass) {
    let (started, size, shot) = (Instant::now(), pass.size(), pass.shot());
    let layers = stage(world, screen, &shot, &pass.order.panes);
    let wants_pixels = pass.order.purpose == Purpose::Pixels;
    let old = world.get::<Rig>(screen).cloned();
    let camera =
        old.as_ref().map_or_else(|| world.spawn((Camera3d::default(), ChildOf(screen))).id(), |rig| rig.camera);
    let image = match old.filter(|rig| rig.size == size && rig.image.is_none() == wants_pixels) {
        Some(rig) => rig.image,
        None if wants_pixels => {
            plate::attach(world, camera, size);
            None
        }
        None => {
            let image = Image {
                data: None,
                ..Image::new_target_texture(size[0], size[1], TextureFormat::Rgba8UnormSrgb, None)
            };
            let image = world.resource_mut::<Assets<Image>>().add(image);
            world.entity_mut(camera).remove::<plate::Plate>().insert(RenderTarget::Image(image.clone().into()));
            Some(image)
        }
    };
    // Panes are drawn before the pictures that show them, and all before the window.
    let order = -1 - (screen.index_u32() as isize) - if shot.panes.is_empty() { 1 << 30 } else { 0 };
    world.entity_mut(camera).insert((Camera { order, ..default() }, lens::of(&shot.view.camera, size)));
    camera_settings(world, camera, layers, &shot);
    if wants_pixels {
        // Black and white, the only backgrounds, are the same in either space.
        world.entity_mut(camera).insert(CompositingSpace::Linear);
    }
    world.entity_mut(screen).insert(Rig { camera, image, size, started });
    super::wake(world);
}

/// Stops the cameras that drew in the last frame, unless a shader was not ready.
fn end_draws(world: &mut World) {
    let mut rigs = world.query::<(Entity, &Rig)>();
    let is_active = |rig: &Rig| world.get::<Camera>(rig.camera).is_some_and(|camera| camera.is_active);
    let drawing = rigs.iter(world).filter(|(_, rig)| is_active(rig));
    for (screen, rig) in drawing.map(|(screen, rig)| (screen, rig.clone())).collect::<Vec<_>>() {
        if !world.resource::<PipelinesReady>().0.load(Relaxed) {
            return super::wake(world);
        }
        if let Some(mut camera) = world.get_mut::<Camera>(rig.camera) {
            camera.is_active = false;
        }
        match world.get::<plate::Plate>(rig.camera).map(|plate| plate.read(world)).transpose() {
            Ok(pixels) => super::finish(world, screen, rig.image, pixels, rig.started.elapsed().as_secs_f32()),
            Err(error) => notices::error(world, format!("the graphics driver did not return the picture: {error}")),
        }
    }
}
