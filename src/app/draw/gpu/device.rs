//! What the graphics adapter can draw.

use super::material;
use crate::app::draw::{Backend, Shot};
use crate::raycast::MAX_LAYERS;
use crate::transfer::{SecondAxis, Transfer};
use bevy::prelude::Resource;

/// The graphics adapter.
#[derive(Resource, Debug, Clone)]
pub struct Device {
    pub name: String,
    is_software: bool,
    /// The most voxels along an axis of one texture, and in all.
    pub max_side: usize,
    pub max_voxels: usize,
    max_picture_side: u32,
    pub has_room_for_layers: bool,
    /// How many errors the driver has reported. After one, the CPU draws the volumes.
    pub errors: u32,
    pub(super) has_16_bit_norm: bool,
    filters_floats: bool,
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
            errors: 0,
            filters_floats: adapter.features().contains(wgpu::Features::FLOAT32_FILTERABLE),
            has_16_bit_norm: adapter.features().contains(wgpu::Features::TEXTURE_FORMAT_16BIT_NORM),
        }
    }

    /// On a software driver our own ray caster is the faster one.
    pub fn preferred_backend(&self) -> Backend {
        if self.is_software || !self.has_room_for_layers { Backend::Cpu } else { Backend::Gpu }
    }

    pub(super) fn holds_as_floats(&self, voxels: usize) -> bool {
        self.filters_floats && 2 * voxels <= self.max_voxels
    }

    /// What it cannot draw is left to the CPU.
    pub fn can_draw(&self, shot: &Shot, size: [u32; 2]) -> bool {
        let fits = |size: [usize; 3]| {
            size.iter().product::<usize>() <= self.max_voxels && size.iter().all(|&side| side <= self.max_side)
        };
        self.has_room_for_layers
            && self.errors == 0
            && !shot.is_slice
            && !matches!(shot.view.camera.projection, crate::raycast::Projection::Equirectangular { .. })
            && size[0].max(size[1]) <= self.max_picture_side
            && shot.view.visible_layers().all(|layer| {
                let with_leaps = |[x, y, z]: [usize; 3]| [x + 4, y + 4, (z + 8) * 5 / 4];
                // Occlusion and the distance to a mask share a texture.
                let is_measured =
                    matches!(&layer.look.transfer, Transfer::TwoD(two_d) if two_d.second == SecondAxis::MaskDistance);
                let (grid, needs_floats) = (layer.volume.volume().grid, layer.volume.has_wild_values());
                fits(grid.size)
                    && (!needs_floats || self.holds_as_floats(grid.len()))
                    && layer.mask.as_ref().is_none_or(|mask| fits(with_leaps(mask.labels.source().grid.size)))
                    && !(is_measured && shot.view.style.ambient_occlusion > 0.0)
            })
    }
}
