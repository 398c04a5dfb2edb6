//! The opaque things' materials. Their depth is drawn first, and rays end at it.

use crate::app::draw::{Backend, Drawn, Lines, Pane, Shot, Strands};
use bevy::asset::RenderAssetUsages;
use bevy::mesh::{
    MeshVertexAttribute, MeshVertexBufferLayoutRef, PrimitiveTopology, VertexAttributeValues, VertexFormat,
};
use bevy::pbr::{MaterialPipeline, MaterialPipelineKey};
use bevy::prelude::*;
use bevy::render::render_resource::{AsBindGroup, RenderPipelineDescriptor, SpecializedMeshPipelineError};
use bevy::shader::ShaderRef;

const TANGENT: MeshVertexAttribute = MeshVertexAttribute::new("Ribbon_Tangent", 0x6c75_6d01, VertexFormat::Snorm8x4);
const COLOUR: MeshVertexAttribute = MeshVertexAttribute::new("Ribbon_Colour", 0x6c75_6d02, VertexFormat::Unorm8x4);

#[derive(Asset, TypePath, AsBindGroup, Clone)]
pub struct Ribbons {
    #[uniform(0)]
    stroke: Vec4,
}

impl Ribbons {
    pub fn new(lines: &Lines) -> Self {
        Self {
            stroke: Vec4::new(lines.tube_mm.unwrap_or(0.0), Lines::LEAST_PIXELS, lines.tube_mm.is_some().into(), 0.0),
        }
    }

    /// One strip for all lines, joined by triangles that have no area.
    pub fn mesh(strands: &Strands) -> Mesh {
        let (mut points, mut tangents, mut colours) = (Vec::new(), Vec::new(), Vec::new());
        for line in (0..strands.ends.len()).map(|line| strands.line(line)) {
            let sides = line.clone().flat_map(|point| [(point, -1.0), (point, 1.0)]);
            for (point, side) in [(line.start, -1.0)].into_iter().chain(sides).chain([(line.end - 1, 1.0)]) {
                points.push(strands.points[point]);
                tangents.push(strands.tangent(&line, point).extend(side).to_array().map(|part| (part * 127.0) as i8));
                colours.push(strands.colours[point]);
            }
        }
        Mesh::new(PrimitiveTopology::TriangleStrip, RenderAssetUsages::RENDER_WORLD)
            .with_inserted_attribute(Mesh::ATTRIBUTE_POSITION, points)
            .with_inserted_attribute(TANGENT, VertexAttributeValues::Snorm8x4(tangents))
            .with_inserted_attribute(COLOUR, VertexAttributeValues::Unorm8x4(colours))
    }
}

#[derive(Asset, TypePath, AsBindGroup, Clone)]
pub struct Sheet {
    #[uniform(0)]
    numbers: [Vec4; 7],
    #[texture(1)]
    #[sampler(2)]
    picture: Handle<Image>,
}

impl Sheet {
    pub fn new(pane: &Pane, drawn: &Drawn, shot: &Shot) -> Option<Self> {
        let background = Vec3::from_array(shot.background().map(f32::from)) / 255.0;
        let [corner, across, down, front, background] =
            [pane.sheet[0], pane.sheet[1], pane.sheet[2], pane.front, background].map(|part| part.extend(0.0));
        let (rim, haze) = (pane.rim.extend(Pane::RIM), shot.haze().extend((drawn.backend == Backend::Gpu).into()));
        Some(Self { numbers: [corner, across, down, front, rim, haze, background], picture: drawn.image.clone()? })
    }
}

macro_rules! solid_material {
    ($material:ty, $shader:expr, $attributes:expr) => {
        impl Material for $material {
            fn vertex_shader() -> ShaderRef {
                $shader.into()
            }

            fn fragment_shader() -> ShaderRef {
                $shader.into()
            }

            fn prepass_vertex_shader() -> ShaderRef {
                $shader.into()
            }

            fn enable_shadows() -> bool {
                false
            }

            fn specialize(
                _: &MaterialPipeline,
                descriptor: &mut RenderPipelineDescriptor,
                layout: &MeshVertexBufferLayoutRef,
                _: MaterialPipelineKey<Self>,
            ) -> Result<(), SpecializedMeshPipelineError> {
                let attributes: Vec<_> = $attributes.iter().zip(0..).map(|(a, at)| a.at_shader_location(at)).collect();
                descriptor.vertex.buffers = vec![layout.0.get_layout(&attributes)?];
                descriptor.primitive.cull_mode = None;
                Ok(())
            }
        }
    };
}

solid_material!(Ribbons, super::LINES_SHADER, [Mesh::ATTRIBUTE_POSITION, TANGENT, COLOUR]);
solid_material!(Sheet, super::PANE_SHADER, [Mesh::ATTRIBUTE_POSITION]);
