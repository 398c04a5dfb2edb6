//! A target whose pixels are read into memory as soon as they are drawn.

use crate::raycast::Picture;
use anyhow::Result;
use bevy::camera::{ManualTextureViewHandle, RenderTarget};
use bevy::ecs::system::SystemParam;
use bevy::prelude::*;
use bevy::render::render_resource::Texture;
use bevy::render::renderer::{RenderDevice, RenderQueue};
use bevy::render::texture::{ManualTextureView, ManualTextureViews};

/// Pixels that are only read back are spared the way to linear values and back.
const FORMAT: wgpu::TextureFormat = wgpu::TextureFormat::Rgba8Unorm;

pub(super) fn plugin(app: &mut App) {
    app.add_observer(|gone: On<Remove, Plate>, mut views: ResMut<ManualTextureViews>| {
        views.remove(&handle(gone.entity));
    });
}

/// Lies on the camera that draws to it.
#[derive(Component)]
pub struct Plate(Texture);

fn handle(camera: Entity) -> ManualTextureViewHandle {
    ManualTextureViewHandle(camera.index_u32())
}

#[derive(SystemParam)]
pub struct Plates<'w, 's> {
    plates: Query<'w, 's, &'static Plate>,
    views: ResMut<'w, ManualTextureViews>,
    device: Res<'w, RenderDevice>,
    queue: Res<'w, RenderQueue>,
}

impl Plates<'_, '_> {
    /// What makes a camera draw to a new plate.
    pub fn new_for(&mut self, camera: Entity, [width, height]: [u32; 2]) -> (Plate, RenderTarget) {
        let texture = self.device.create_texture(&wgpu::TextureDescriptor {
            label: Some("plate"),
            size: wgpu::Extent3d { width, height, depth_or_array_layers: 1 },
            mip_level_count: 1,
            sample_count: 1,
            dimension: wgpu::TextureDimension::D2,
            format: FORMAT,
            usage: wgpu::TextureUsages::RENDER_ATTACHMENT | wgpu::TextureUsages::COPY_SRC,
            view_formats: &[],
        });
        let (texture_view, size) = (texture.create_view(&default()), UVec2::new(width, height));
        let view = ManualTextureView { texture_view, size, view_format: FORMAT };
        self.views.insert(handle(camera), view);
        (Plate(texture), RenderTarget::TextureView(handle(camera)))
    }

    /// The pixels of a camera that has a plate. It waits for the device.
    pub fn read(&self, camera: Entity) -> Result<Option<Picture>> {
        let Ok(Plate(texture)) = self.plates.get(camera) else { return Ok(None) };
        let (device, extent) = (&self.device, texture.size());
        let row_bytes = RenderDevice::align_copy_bytes_per_row(4 * extent.width as usize);
        let buffer = device.create_buffer(&wgpu::BufferDescriptor {
            label: Some("plate"),
            size: row_bytes as u64 * u64::from(extent.height),
            usage: wgpu::BufferUsages::COPY_DST | wgpu::BufferUsages::MAP_READ,
            mapped_at_creation: false,
        });
        let layout = wgpu::TexelCopyBufferLayout { bytes_per_row: Some(row_bytes as u32), ..default() };
        let mut encoder = device.create_command_encoder(&default());
        let copy = wgpu::TexelCopyBufferInfo { buffer: &buffer, layout };
        encoder.copy_texture_to_buffer(texture.as_image_copy(), copy, extent);
        self.queue.submit([encoder.finish()]);

        let (sender, mapped) = std::sync::mpsc::channel();
        buffer.slice(..).map_async(wgpu::MapMode::Read, move |result| _ = sender.send(result));
        device.poll(wgpu::PollType::wait_indefinitely())?;
        mapped.recv()??;
        let mut rgba = Vec::with_capacity(extent.width as usize * extent.height as usize);
        for row in buffer.slice(..).get_mapped_range().chunks(row_bytes) {
            rgba.extend_from_slice(&row.as_chunks().0[..extent.width as usize]);
        }
        Ok(Some(Picture { rgba, size: [extent.width, extent.height] }))
    }
}
