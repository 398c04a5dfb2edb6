//! The ray-march material: a frame as the uniforms, textures and shader defs of `shaders/raymarch.wgsl`.

use super::uploads::{self, Uploads};
use crate::raycast::{Axis, Blend, Field, Frame, FrameLayer, MAX_LAYERS, MAX_LIGHTS, MaskStyle, Mode};
use crate::transfer::SecondAxis;
use bevy::ecs::system::SystemParamItem;
use bevy::ecs::system::lifetimeless::SRes;
use bevy::mesh::MeshVertexBufferLayoutRef;
use bevy::pbr::{MaterialPipeline, MaterialPipelineKey};
use bevy::prelude::*;
use bevy::render::render_asset::RenderAssets;
use bevy::render::render_resource::{self as gpu, OwnedBindingResource, TextureFormat, binding_types};
use bevy::render::renderer::RenderDevice;
use bevy::render::texture::GpuImage;
use bevy::shader::{ShaderDefVal, ShaderRef};
use bytemuck::{Pod, Zeroable};

/// Three that are filtered, three of whole numbers, and the table. Software drivers have room for no more.
pub const TEXTURES_PER_LAYER: usize = 7;
const TABLE: usize = 6;

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct FieldUniform {
    rows: [Vec4; 3],
    last: Vec4,
    per_voxel: Vec4,
    rescale: Vec4,
}

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct LayerUniform {
    fields: [FieldUniform; 4],
    axes: [Vec4; 2],
    clear: [Vec4; 2],
    levels: Vec4,
    lighting: [Vec4; 3],
    extra: Vec4,
}

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct FrameUniform {
    crop: [Vec4; 2],
    clip: Vec4,
    headlight: Vec4,
    finish: Vec4,
    toward_light: [Vec4; MAX_LIGHTS],
    light_colour: [Vec4; MAX_LIGHTS],
    layers: [LayerUniform; MAX_LAYERS],
}

/// What the shader is specialised for.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Variant {
    layers: [u32; MAX_LAYERS],
    lights: u32,
    cubic: bool,
    blend: Blend,
}

#[derive(Asset, TypePath, Clone)]
pub struct Raymarch {
    uniform: FrameUniform,
    textures: Vec<Handle<Image>>,
    variant: Variant,
}

impl Raymarch {
    /// `tables` holds each layer's, and `blanks` what fills the unused slots.
    pub fn new(uploads: &mut Uploads, frame: &Frame, tables: &[Handle<Image>], blanks: &[Handle<Image>]) -> Self {
        let mut uniform = FrameUniform {
            crop: [frame.crop[0].extend(frame.step_mm), frame.crop[1].extend(frame.toward_mip)],
            clip: frame.clip,
            headlight: frame.headlight.extend(frame.dimming_per_mm),
            finish: Vec4::new(frame.contrast, frame.inverted.into(), frame.ambient_occlusion, 0.0),
            ..Zeroable::zeroed()
        };
        for (number, light) in frame.lights.iter().enumerate() {
            (uniform.toward_light[number], uniform.light_colour[number]) =
                (light.toward.extend(0.0), light.colour.extend(0.0));
        }
        let mut textures = [blanks; MAX_LAYERS].concat();
        let mut layers = [0; MAX_LAYERS];
        for (number, (layer, slots)) in frame.layers.iter().zip(textures.chunks_mut(TEXTURES_PER_LAYER)).enumerate() {
            uniform.layers[number] = bind_layer(uploads, layer, slots);
            slots[TABLE] = tables[number].clone();
            layers[number] = flags(layer);
        }
        let variant = Variant { layers, lights: frame.lights.len() as u32, cubic: frame.cubic, blend: frame.blend };
        Self { uniform, textures, variant }
    }

    /// One texel for each kind of slot.
    pub fn blanks(images: &mut Assets<Image>) -> Vec<Handle<Image>> {
        let texel = crate::raycast::Blocks { size: [1; 3], edge: 1, cells: vec![0u8] };
        let [filtered, whole] =
            [TextureFormat::R8Unorm, TextureFormat::R8Uint].map(|f| images.add(uploads::blocks(&texel, f)));
        [vec![filtered; 3], vec![whole; 3], vec![images.add(Image::default())]].concat()
    }
}

/// The bits that the shader names, from its lowest.
fn flags(layer: &FrameLayer) -> u32 {
    let style = layer.mask.as_ref().map(|mask| mask.style);
    let bits = [
        true,
        layer.tissue,
        layer.mode == Mode::Mip,
        layer.mode == Mode::Minip,
        layer.mode == Mode::Mean,
        layer.mode == Mode::Contour,
        layer.fade > 0.0,
        layer.turns_mip,
        layer.shade,
        layer.occlusion.is_some(),
        layer.classes.second == SecondAxis::Gradient,
        layer.mask_distance.is_some(),
        style.is_some(),
        style == Some(MaskStyle::Outline),
        style == Some(MaskStyle::Tint),
    ];
    bits.iter().rev().fold(0, |flags, &bit| flags << 1 | u32::from(bit))
}

fn bind_layer(uploads: &mut Uploads, layer: &FrameLayer, slots: &mut [Handle<Image>]) -> LayerUniform {
    let (classes, mask) = (&layer.classes, layer.mask.as_ref());
    let sources = [
        (Some(&layer.field), classes.leaps.edge),
        (mask.map(|mask| &mask.cover), mask.map_or(1, |mask| mask.leaps.edge)),
        (layer.occlusion.as_ref(), 1),
        (layer.mask_distance.as_ref(), 1),
    ];
    let mut fields = [FieldUniform::zeroed(); 4];
    for (slot, (field, edge)) in sources.into_iter().enumerate() {
        if let Some(field) = field {
            (slots[slot.min(2)], fields[slot]) =
                bind_field(uploads, field, edge as f32, slot == 0 && layer.ranges.has_wild_values);
        }
    }
    slots[3] = uploads.image(&classes.leaps, |leaps| uploads::blocks(leaps, TextureFormat::R8Uint));
    slots[4] = uploads.image(&layer.ranges, |ranges| uploads::blocks(&ranges.blocks, TextureFormat::Rg16Uint));
    if let Some(mask) = mask {
        slots[5] = uploads.image(&mask.labels.volume, |labels| uploads::labels(labels, &mask.leaps));
    }
    let axis = |axis: Axis| Vec4::new(axis.scale, axis.offset, axis.count as f32 - 1.0, 0.0);
    let ([low, high], telling) = (classes.display_range, classes.telling_values());
    LayerUniform {
        fields,
        axes: [classes.columns, classes.rows].map(axis),
        clear: [0, 1].map(|end| Vec3::from_array(classes.clear.map(|interval| interval[end])).extend(telling[end])),
        levels: Vec4::new(low, 1.0 / (high - low), layer.ranges.lowest, layer.ranges.per_code),
        lighting: [
            layer.ambient.extend(layer.weight),
            layer.diffuse.extend(layer.fade),
            layer.specular.extend(layer.shininess),
        ],
        extra: Vec4::new(classes.full_gradient, layer.occlusion_offset_mm, mask.map_or(0.0, |mask| mask.k), 0.0),
    }
}

fn bind_field(
    uploads: &mut Uploads,
    field: &Field,
    block_edge: f32,
    has_wild_values: bool,
) -> (Handle<Image>, FieldUniform) {
    let (texture, rescale) = uploads.volume(&field.volume, has_wild_values);
    let matrix = Mat4::from(field.voxel_from_patient);
    let uniform = FieldUniform {
        rows: [0, 1, 2].map(|row| matrix.row(row)),
        last: field.last_voxel.extend(block_edge),
        per_voxel: (field.last_voxel + 1.0).extend(block_edge).recip(),
        rescale: Vec4::new(rescale.slope as f32, rescale.intercept as f32, 0.0, 0.0),
    };
    (texture, uniform)
}

impl gpu::AsBindGroup for Raymarch {
    type Data = Variant;
    type Param = SRes<RenderAssets<GpuImage>>;

    fn label() -> &'static str {
        "raymarch"
    }

    fn bind_group_data(&self) -> Variant {
        self.variant
    }

    fn unprepared_bind_group(
        &self,
        _: &gpu::BindGroupLayout,
        device: &RenderDevice,
        images: &mut SystemParamItem<'_, '_, Self::Param>,
        _: bool,
    ) -> Result<gpu::UnpreparedBindGroup, gpu::AsBindGroupError> {
        let (contents, usage) = (bytemuck::bytes_of(&self.uniform), gpu::BufferUsages::UNIFORM);
        let filter = gpu::FilterMode::Linear;
        let sampler = device.create_sampler(&gpu::SamplerDescriptor {
            mag_filter: filter,
            min_filter: filter,
            lod_max_clamp: 0.0,
            ..default()
        });
        let mut resources = vec![
            OwnedBindingResource::Buffer(device.create_buffer_with_data(&gpu::BufferInitDescriptor {
                label: None,
                contents,
                usage,
            })),
            OwnedBindingResource::Sampler(gpu::SamplerBindingType::Filtering, sampler),
        ];
        for (slot, texture) in self.textures.iter().enumerate() {
            let image = images.get(texture).ok_or(gpu::AsBindGroupError::RetryNextUpdate)?;
            let is_table = slot % TEXTURES_PER_LAYER == TABLE;
            let dimension = if is_table { gpu::TextureViewDimension::D2 } else { gpu::TextureViewDimension::D3 };
            resources.push(OwnedBindingResource::TextureView(dimension, image.texture_view.clone()));
        }
        Ok(gpu::UnpreparedBindGroup { bindings: gpu::BindingResources((0..).zip(resources).collect()) })
    }

    fn bind_group_layout_entries(_: &RenderDevice, _: bool) -> Vec<gpu::BindGroupLayoutEntry> {
        let shared = [
            binding_types::uniform_buffer_sized(false, None),
            binding_types::sampler(gpu::SamplerBindingType::Filtering),
        ];
        let textures = (0..MAX_LAYERS * TEXTURES_PER_LAYER).map(|slot| match slot % TEXTURES_PER_LAYER {
            0..3 => binding_types::texture_3d(gpu::TextureSampleType::Float { filterable: true }),
            3..TABLE => binding_types::texture_3d(gpu::TextureSampleType::Uint),
            _ => binding_types::texture_2d(gpu::TextureSampleType::Float { filterable: false }),
        });
        let entries = shared.into_iter().chain(textures).zip(0..);
        entries.map(|(entry, binding)| entry.build(binding, gpu::ShaderStages::FRAGMENT)).collect()
    }
}

impl Material for Raymarch {
    fn vertex_shader() -> ShaderRef {
        super::RAYMARCH_SHADER.into()
    }

    fn fragment_shader() -> ShaderRef {
        super::RAYMARCH_SHADER.into()
    }

    fn alpha_mode(&self) -> AlphaMode {
        AlphaMode::Premultiplied
    }

    fn enable_prepass() -> bool {
        false
    }

    fn enable_shadows() -> bool {
        false
    }

    fn specialize(
        _: &MaterialPipeline,
        descriptor: &mut gpu::RenderPipelineDescriptor,
        _: &MeshVertexBufferLayoutRef,
        key: MaterialPipelineKey<Self>,
    ) -> Result<(), gpu::SpecializedMeshPipelineError> {
        let variant = key.bind_group_data;
        let numbers = ["LAYER_A", "LAYER_B", "LAYER_C", "LAYER_D"]
            .into_iter()
            .zip(variant.layers)
            .chain([("LIGHTS", variant.lights)]);
        let switches = [
            ("CUBIC", variant.cubic),
            ("BY_PRIORITY", variant.blend == Blend::Priority),
            ("BY_WEIGHT", variant.blend == Blend::Weight),
        ];
        let numbers = numbers.chain(switches.map(|(name, on)| (name, on.into())));
        descriptor.vertex.shader_defs.extend(numbers.map(|(name, number)| ShaderDefVal::UInt(name.into(), number)));
        if let Some(fragment) = &mut descriptor.fragment {
            fragment.shader_defs.clone_from(&descriptor.vertex.shader_defs);
        }
        descriptor.primitive.cull_mode = None;
        Ok(())
    }
}
