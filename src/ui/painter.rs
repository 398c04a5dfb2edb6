//! Draws egui's meshes straight onto the window, in place of bevy_egui's pass.
//!
//! With a software driver, every pass over the window's pixels is time taken from the pictures. This makes one pass
//! where Bevy makes two, and does not blend the pictures, which cover most of the window.

use crate::editors::theme;
use bevy::camera::visibility::RenderLayers;
use bevy::ecs::schedule::ScheduleLabel;
use bevy::platform::collections::HashMap;
use bevy::prelude::*;
use bevy::render::camera::CameraRenderGraph;
use bevy::render::render_asset::RenderAssets;
use bevy::render::render_resource::{
    BufferInitDescriptor, BufferUsages, CachedRenderPipelineId, IndexFormat, PipelineCache, RenderPassDescriptor,
    SpecializedRenderPipeline, TextureFormat,
};
use bevy::render::renderer::{RenderContext, ViewQuery};
use bevy::render::texture::GpuImage;
use bevy::render::view::{ExtractedView, ViewTarget};
use bevy::render::{Render, RenderApp, RenderSystems};
use bevy_egui::render::systems::{EguiTextureBindGroups, EguiTextureId, EguiTransforms, ExtractedEguiTextures};
use bevy_egui::render::{EGUI_SHADER_HANDLE, EguiCameraView, EguiPipeline, EguiPipelineKey};
use bevy_egui::{EguiPixelsPerPoint, EguiRenderOutput};
use egui::epaint::Primitive;
use egui::{Color32, TextureId};

pub(super) fn plugin(app: &mut App) {
    let shader = Shader::from_wgsl(include_str!("../../shaders/panels.wgsl"), "panels.wgsl");
    // A fixed identifier is always accepted.
    let _ = app.world_mut().resource_mut::<Assets<Shader>>().insert(&EGUI_SHADER_HANDLE, shader);
    app.sub_app_mut(RenderApp)
        .init_resource::<Pipelines>()
        .add_systems(Render, queue_pipelines.in_set(RenderSystems::PrepareBindGroups))
        .add_systems(Paint, paint);
}

/// The window's camera.
pub(super) fn camera() -> impl Bundle {
    (Camera2d, CameraRenderGraph::new(Paint), Msaa::Off, RenderLayers::none())
}

#[derive(ScheduleLabel, Debug, Clone, PartialEq, Eq, Hash)]
struct Paint;

/// How a mesh is drawn.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Brush {
    /// With a texture whose samples are linear.
    Ordinary,
    /// With one of the CPU's pictures, which hold display values: one eye of an anaglyph.
    TintedPicture,
    /// The same as it is, over whatever lies below.
    Picture,
}

#[derive(Resource, Default)]
struct Pipelines(HashMap<(TextureFormat, Brush), CachedRenderPipelineId>);

fn queue_pipelines(
    targets: Query<&ViewTarget, With<EguiCameraView>>,
    egui: Res<EguiPipeline>,
    cache: Res<PipelineCache>,
    mut pipelines: ResMut<Pipelines>,
) {
    for target_format in targets.iter().filter_map(ViewTarget::out_texture_view_format) {
        for (brush, defs) in [
            (Brush::Ordinary, &[][..]),
            (Brush::TintedPicture, &["DISPLAY_VALUES"]),
            (Brush::Picture, &["DISPLAY_VALUES", "PLAIN"]),
        ] {
            pipelines.0.entry((target_format, brush)).or_insert_with(|| {
                let mut descriptor = egui.specialize(EguiPipelineKey { target_format });
                if let Some(fragment) = &mut descriptor.fragment {
                    fragment.shader_defs.extend(defs.iter().map(|&def| def.into()));
                    if brush == Brush::Picture {
                        fragment.targets.iter_mut().flatten().for_each(|target| target.blend = None);
                    }
                }
                cache.queue_render_pipeline(descriptor)
            });
        }
    }
}

fn paint(
    camera: ViewQuery<(&ViewTarget, &EguiCameraView)>,
    outputs: Query<(&ExtractedView, &EguiRenderOutput, &EguiPixelsPerPoint)>,
    (pipelines, cache): (Res<Pipelines>, Res<PipelineCache>),
    (transforms, bind_groups): (Res<EguiTransforms>, Res<EguiTextureBindGroups>),
    (textures, images): (ExtractedEguiTextures, Res<RenderAssets<GpuImage>>),
    mut context: RenderContext,
) {
    let (target, &EguiCameraView(output)) = camera.into_inner();
    let Ok((view, output, scale)) = outputs.get(output) else { return };
    let window = view.retained_view_entity.main_entity;
    let (Some(format), Some((_, transform)), Some(&offset)) =
        (target.out_texture_view_format(), &transforms.bind_group, transforms.offsets.get(&window))
    else {
        return;
    };
    let holds_display_values = |image| images.get(image).is_some_and(|image| !image.view_format().is_srgb());
    let pictures: Vec<_> = textures.handles().filter(|&(_, image)| holds_display_values(image)).collect();

    let (mut vertices, mut indices, mut draws) = (Vec::new(), Vec::new(), Vec::new());
    for job in &output.paint_jobs {
        let Primitive::Mesh(mesh) = &job.primitive else { continue };
        let texture = match mesh.texture_id {
            TextureId::Managed(id) => EguiTextureId::Managed(window, id),
            TextureId::User(id) => EguiTextureId::User(id),
        };
        let brush = match pictures.iter().any(|(picture, _)| *picture == texture) {
            true if mesh.vertices.iter().all(|vertex| vertex.color == Color32::WHITE) => Brush::Picture,
            true => Brush::TintedPicture,
            false => Brush::Ordinary,
        };
        let pixel = |at: egui::Pos2| (Vec2::new(at.x, at.y) * scale.pixels_per_point).round().as_uvec2();
        let [min, max] = [job.clip_rect.min, job.clip_rect.max].map(|corner| pixel(corner).min(view.viewport.zw()));
        let pipeline = pipelines.0.get(&(format, brush)).and_then(|&id| cache.get_render_pipeline(id));
        if let Some((pipeline, (texture, _))) = pipeline.zip(bind_groups.get(&texture)).filter(|_| min.cmplt(max).all())
        {
            let first = indices.len() as u32;
            indices.extend(mesh.indices.iter().map(|index| index + vertices.len() as u32));
            vertices.extend_from_slice(&mesh.vertices);
            draws.push((pipeline, texture, URect { min, max }, first..indices.len() as u32));
        }
    }
    let buffer = |contents: &[u8], usage| {
        context.render_device().create_buffer_with_data(&BufferInitDescriptor { label: None, contents, usage })
    };
    let vertices = buffer(bytemuck::cast_slice(&vertices), BufferUsages::VERTEX);
    let indices = buffer(bytemuck::cast_slice(&indices), BufferUsages::INDEX);

    let [r, g, b, _] = theme::GROUND.to_array();
    let color_attachments = &[target.out_texture_color_attachment(Some(Color::srgb_u8(r, g, b).into()))];
    let mut pass = context.begin_tracked_render_pass(RenderPassDescriptor { color_attachments, ..default() });
    for (pipeline, texture, clip, range) in draws.into_iter().filter(|draw| !draw.3.is_empty()) {
        pass.set_render_pipeline(pipeline);
        pass.set_bind_group(0, transform, &[offset]);
        pass.set_bind_group(1, texture, &[]);
        pass.set_vertex_buffer(0, vertices.slice(..));
        pass.set_index_buffer(indices.slice(..), IndexFormat::Uint32);
        pass.set_scissor_rect(clip.min.x, clip.min.y, clip.width(), clip.height());
        pass.draw_indexed(range, 0, 0..1);
    }
}
