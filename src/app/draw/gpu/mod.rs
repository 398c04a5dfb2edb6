//! The GPU backend: each screen has a stage of entities, and a camera that is active only while it draws.

mod lens;
mod material;
mod solids;
mod stage;
pub(super) mod uploads;

pub use stage::stage;

use super::{Backend, Pass, Purpose, Shot};
use crate::app::wake::Waker;
use crate::raycast::{MAX_LAYERS, Picture};
use crate::transfer::{SecondAxis, Transfer};
use bevy::asset::uuid_handle;
use bevy::camera::visibility::RenderLayers;
use bevy::camera::{CompositingSpace, RenderTarget};
use bevy::core_pipeline::prepass::DepthPrepass;
use bevy::core_pipeline::tonemapping::{DebandDither, Tonemapping};
use bevy::light::cluster::{ClusterConfig, GlobalClusterSettings};
use bevy::prelude::*;
use bevy::render::batching::gpu_preprocessing::{GpuPreprocessingMode, GpuPreprocessingSupport};
use bevy::render::gpu_readback::{Readback, ReadbackComplete};
use bevy::render::render_resource::{PipelineCache, TextureFormat, TextureUsages};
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
        MaterialPlugin::<material::Raymarch>::default(),
        MaterialPlugin::<solids::Ribbons>::default(),
        MaterialPlugin::<solids::Sheet>::default(),
    ))
    .init_resource::<uploads::Uploads>()
    .insert_resource(ready.clone())
    .add_systems(PreUpdate, ((end_draws, end_waiting).chain(), uploads::release))
    // There are no lights to cluster, and a handful of meshes needs no compute pass.
    .add_systems(Startup, |mut clusters: ResMut<GlobalClusterSettings>| clusters.gpu_clustering = None)
    .add_observer(receive_pixels);
    let on_cpu = |mut support: ResMut<GpuPreprocessingSupport>| support.max_supported_mode = GpuPreprocessingMode::None;
    let note = move |cache: Res<PipelineCache>| ready.0.store(cache.waiting_pipelines().next().is_none(), Relaxed);
    app.sub_app_mut(RenderApp).add_systems(Render, (note, on_cpu).in_set(RenderSystems::Cleanup));
}

/// Whether the last frame had every pipeline it needed, and so drew everything.
#[derive(Resource, Clone, Default)]
struct PipelinesReady(Arc<AtomicBool>);

/// The graphics adapter.
#[derive(Resource, Debug, Clone)]
pub struct Device {
    pub name: String,
    pub is_software: bool,
    /// The most voxels along an axis of one texture, and in all.
    pub max_side: usize,
    pub max_voxels: usize,
    max_picture_side: u32,
    pub has_room_for_layers: bool,
    has_16_bit_norm: bool,
}

impl Device {
    pub fn of(adapter: &wgpu::Adapter) -> Self {
        /// What Bevy binds for every view.
        const VIEW_TEXTURES: usize = 9;
        let (info, limits) = (adapter.get_info(), adapter.limits());
        let asked_side = std::env::var("LUMENAUT_MAX_TEXTURE").ok().and_then(|side| side.parse::<usize>().ok());
        Self {
            name: info.name,
            is_software: info.device_type == wgpu::DeviceType::Cpu,
            max_side: (limits.max_texture_dimension_3d as usize).min(asked_side.unwrap_or(usize::MAX).max(2)),
            // Two bytes each, with room for the rows' padding.
            max_voxels: (limits.max_buffer_size.min(1 << 31) / 3) as usize,
            max_picture_side: limits.max_texture_dimension_2d,
            has_room_for_layers: limits.max_sampled_textures_per_shader_stage as usize
                >= VIEW_TEXTURES + MAX_LAYERS * material::TEXTURES_PER_LAYER,
            has_16_bit_norm: adapter.features().contains(wgpu::Features::TEXTURE_FORMAT_16BIT_NORM),
        }
    }

    /// On a software driver our own ray caster is the faster one.
    pub fn preferred_backend(&self) -> Backend {
        if self.is_software || !self.has_room_for_layers { Backend::Cpu } else { Backend::Gpu }
    }

    /// What it cannot draw is left to the CPU.
    pub fn can_draw(&self, shot: &Shot, size: [u32; 2]) -> bool {
        let fits = |size: [usize; 3]| {
            size.iter().product::<usize>() <= self.max_voxels && size.iter().all(|&side| side <= self.max_side)
        };
        self.has_room_for_layers
            && !shot.is_slice
            && !matches!(shot.view.camera.projection, crate::raycast::Projection::Equirectangular { .. })
            && size[0].max(size[1]) <= self.max_picture_side
            && shot.view.visible_layers().all(|layer| {
                let with_leaps = |[x, y, z]: [usize; 3]| [x + 4, y + 4, (z + 8) * 5 / 4];
                // Occlusion and the distance to a mask share a texture.
                let is_measured =
                    matches!(&layer.look.transfer, Transfer::TwoD(two_d) if two_d.second == SecondAxis::MaskDistance);
                fits(layer.volume.volume().grid.size)
                    && layer.mask.as_ref().is_none_or(|mask| fits(with_leaps(mask.labels.source().grid.size)))
                    && !(is_measured && shot.view.style.ambient_occlusion > 0.0)
            })
    }
}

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
#[derive(Component)]
struct Rig {
    camera: Entity,
    target: Handle<Image>,
    size: [u32; 2],
    started: Instant,
    wants_pixels: bool,
}

/// Starts a draw, which needs no job.
pub(super) fn start(world: &mut World, screen: Entity, pass: &Pass) -> Option<Entity> {
    let (started, size, order) = (Instant::now(), pass.size(), &pass.order);
    let shot = if pass.draft.is_some() { order.shot.draft_form() } else { order.shot.clone() };
    let layers = stage(world, screen, &shot, &order.panes);
    // Pixels that are only read back are spared the way to linear values and back.
    let wants_pixels = order.purpose == Purpose::Pixels;
    let format = if wants_pixels { TextureFormat::Rgba8Unorm } else { TextureFormat::Rgba8UnormSrgb };
    let old = world.get::<Rig>(screen).map(|rig| (rig.camera, (rig.size == size).then(|| rig.target.clone())));
    let (camera, target) = old.unwrap_or_else(|| (world.spawn(Camera3d::default()).id(), None));
    let is_new = target.is_none();
    let target = target.unwrap_or_else(|| {
        let mut image = Image::new_target_texture(size[0], size[1], format, None);
        image.texture_descriptor.usage |= TextureUsages::COPY_SRC;
        image.data = None;
        world.resource_mut::<Assets<Image>>().add(image)
    });
    // Panes are drawn before the pictures that show them, and all before the window.
    let order_in_frame = -1 - (screen.index_u32() as isize) - if shot.panes.is_empty() { 1 << 30 } else { 0 };
    world.entity_mut(camera).insert((
        Camera { order: order_in_frame, is_active: !(is_new && wants_pixels), ..default() },
        RenderTarget::Image(target.clone().into()),
        lens::of(&shot.view.camera, size),
        ChildOf(screen),
    ));
    camera_settings(world, camera, layers, &shot);
    if wants_pixels {
        // Black and white, the only backgrounds, are the same in either space.
        world.entity_mut(camera).insert(CompositingSpace::Linear);
        if is_new {
            world.entity_mut(camera).insert(Waiting);
        }
    }
    world.entity_mut(screen).insert(Rig { camera, target, size, started, wants_pixels });
    super::wake(world);
    None
}

/// On a camera that starts in the next frame, since Bevy takes a target that it has not yet seen for an sRGB one.
#[derive(Component)]
struct Waiting;

fn end_waiting(mut cameras: Query<(Entity, &mut Camera), With<Waiting>>, waker: Res<Waker>, mut commands: Commands) {
    for (entity, mut camera) in &mut cameras {
        camera.is_active = true;
        commands.entity(entity).remove::<Waiting>();
        waker.wake();
    }
}

/// A copy to memory that has been asked for. `Readback` is taken off after one frame, or it would repeat.
#[derive(Component)]
struct Fetch(Entity);

fn end_draws(world: &mut World) {
    for fetch in world.query_filtered::<Entity, With<Fetch>>().iter(world).collect::<Vec<_>>() {
        world.entity_mut(fetch).remove::<Readback>();
        super::wake(world);
    }
    let ready = world.resource::<PipelinesReady>().0.load(Relaxed);
    let mut rigs = world.query::<(Entity, &Rig)>();
    let is_active = |rig: &Rig| world.get::<Camera>(rig.camera).is_some_and(|camera| camera.is_active);
    let drawing = rigs.iter(world).filter(|(_, rig)| is_active(rig));
    let drawing: Vec<_> =
        drawing.map(|(screen, r)| (screen, r.camera, r.target.clone(), r.started, r.wants_pixels)).collect();
    for (screen, camera, target, started, wants_pixels) in drawing {
        if let Some(mut camera) = world.get_mut::<Camera>(camera) {
            camera.is_active = !ready;
        }
        if ready && !wants_pixels {
            super::finish(world, screen, Some(target), None, started.elapsed().as_secs_f32());
            continue;
        }
        if ready {
            world.spawn((Readback::texture(target), Fetch(screen), ChildOf(screen)));
        }
        super::wake(world);
    }
}

fn receive_pixels(mut copied: On<ReadbackComplete>, fetches: Query<&Fetch>, mut commands: Commands) {
    let Ok(&Fetch(screen)) = fetches.get(copied.entity) else { return };
    let bytes = std::mem::take(&mut copied.event_mut().data);
    commands.entity(copied.entity).despawn();
    commands.queue(move |world: &mut World| {
        let Some(&Rig { size, started, .. }) = world.get::<Rig>(screen) else { return };
        let padded_rows = bytes.chunks(bytes.len() / size[1] as usize);
        let rgba = padded_rows.flat_map(|row| &row.as_chunks().0[..size[0] as usize]).copied().collect();
        super::finish(world, screen, None, Some(Picture { rgba, size }), started.elapsed().as_secs_f32());
        super::wake(world);
    });
}
