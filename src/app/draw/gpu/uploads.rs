//! Textures and meshes, made once from shared data however many views show it, and freed with it.

use super::Device;
use crate::raycast::{Blocks, Classification};
use crate::volume::{Rescale, Volume, Voxel, Voxels, with_voxels};
use bevy::asset::{RenderAssetUsages, UntypedHandle};
use bevy::ecs::system::SystemParam;
use bevy::platform::collections::HashMap;
use bevy::prelude::*;
use bevy::render::render_resource::{Extent3d, TextureDimension, TextureFormat};
use rayon::prelude::*;
use std::any::Any;
use std::sync::{Arc, Weak};

/// By the data's address, which the weak reference keeps from being reused.
#[derive(Resource, Default)]
pub struct Uploaded(HashMap<usize, (Weak<dyn Any + Send + Sync>, UntypedHandle)>);

pub fn release(mut uploaded: ResMut<Uploaded>) {
    uploaded.0.retain(|_, (data, _)| data.strong_count() > 0);
}

impl Uploaded {
    fn once<T: Send + Sync + 'static, A: Asset>(
        &mut self,
        data: &Arc<T>,
        add: impl FnOnce() -> Handle<A>,
    ) -> Handle<A> {
        let (_, handle) =
            self.0.entry(Arc::as_ptr(data).addr()).or_insert_with(|| (Arc::<T>::downgrade(data), add().untyped()));
        handle.clone().typed()
    }
}

#[derive(SystemParam)]
pub struct Uploads<'w> {
    pub images: ResMut<'w, Assets<Image>>,
    meshes: ResMut<'w, Assets<Mesh>>,
    uploaded: ResMut<'w, Uploaded>,
    device: Res<'w, Device>,
}

impl Uploads<'_> {
    pub fn image<T: Send + Sync + 'static>(&mut self, data: &Arc<T>, make: impl FnOnce(&T) -> Image) -> Handle<Image> {
        self.uploaded.once(data, || self.images.add(make(data)))
    }

    pub fn mesh<T: Send + Sync + 'static>(&mut self, data: &Arc<T>, make: impl FnOnce(&T) -> Mesh) -> Handle<Mesh> {
        self.uploaded.once(data, || self.meshes.add(make(data)))
    }

    /// A texture to filter, and the map from its samples to true values.
    pub fn volume(&mut self, volume: &Arc<Volume>, has_wild_values: bool) -> (Handle<Image>, Rescale) {
        let (size, rescale) = (volume.grid.size, volume.rescale);
        if has_wild_values && self.device.holds_as_floats(volume.grid.len()) {
            return (self.image(volume, floats), rescale);
        }
        let (low, width) = match volume.voxels() {
            Voxels::U8(_) => (0.0, 255.0),
            Voxels::U16(_) | Voxels::I16(_) | Voxels::I32(_) | Voxels::F32(_) => {
                let statistics = volume.statistics();
                let [a, b] = [statistics.min, statistics.max].map(|value| (value - rescale.intercept) / rescale.slope);
                (a.min(b), (a - b).abs().max(1e-30))
            }
        };
        let exact = self.device.has_16_bit_norm;
        let handle = self.image(volume, |volume| {
            if let Voxels::U8(bytes) = volume.voxels() {
                return image(size, TextureDimension::D3, bytes.clone(), TextureFormat::R8Unorm);
            }
            let mut bytes = vec![0; 2 * volume.grid.len()];
            let texel = |stored: f64| {
                let share = (stored - low) / width;
                if exact { (share * 65535.0 + 0.5) as u16 } else { half::f16::from_f64(share).to_bits() }
            };
            with_voxels!(volume.voxels(), values => {
                let pairs = bytes.as_chunks_mut::<2>().0.par_iter_mut().zip(values).with_min_len(1 << 16);
                pairs.for_each(|(pair, value)| *pair = texel(value.to_f64()).to_le_bytes());
            });
            image(
                size,
                TextureDimension::D3,
                bytes,
                if exact { TextureFormat::R16Unorm } else { TextureFormat::R16Float },
            )
        });
        (handle, Rescale { slope: width * rescale.slope, intercept: rescale.apply(low) })
    }
}

fn image(size: [usize; 3], dimension: TextureDimension, bytes: Vec<u8>, format: TextureFormat) -> Image {
    let [width, height, depth_or_array_layers] = size.map(|side| side as u32);
    Image::new(
        Extent3d { width, height, depth_or_array_layers },
        dimension,
        bytes,
        format,
        RenderAssetUsages::RENDER_WORLD,
    )
}

/// The stored values as they are, in twice the memory.
fn floats(volume: &Volume) -> Image {
    let bytes = with_voxels!(volume.voxels(), values => values.iter().flat_map(|v| (v.to_f64() as f32).to_le_bytes()).collect());
    image(volume.grid.size, TextureDimension::D3, bytes, TextureFormat::R32Float)
}

pub fn blocks<T: bytemuck::Pod>(blocks: &Blocks<T>, format: TextureFormat) -> Image {
    image(blocks.size, TextureDimension::D3, bytemuck::cast_slice(&blocks.cells).to_vec(), format)
}

/// A mask's labels, with its leaps in further slices behind them.
pub fn labels(volume: &Volume, leaps: &Blocks<u8>) -> Image {
    let mut bytes: Vec<u8> = with_voxels!(volume.voxels(), values => values.iter().map(|v| v.to_f64() as u8).collect());
    let [width, height, depth] = volume.grid.size;
    bytes.resize(width * height * (depth + leaps.size[2]), 0);
    for (number, row) in leaps.cells.chunks(leaps.size[0]).enumerate() {
        let (y, z) = (number % leaps.size[1], depth + number / leaps.size[1]);
        bytes[width * (y + height * z)..][..row.len()].copy_from_slice(row);
    }
    image([width, height, depth + leaps.size[2]], TextureDimension::D3, bytes, TextureFormat::R8Uint)
}

/// The projected colours, the mask's palette, and then the transfer function's rows.
pub fn table(classes: &Classification, palette: &[[f32; 4]]) -> Image {
    let width = classes.columns.count.max(palette.len());
    let mut texels = Vec::new();
    for row in [&classes.projected, palette].into_iter().chain(classes.texels.chunks(classes.columns.count)) {
        texels.extend_from_slice(row);
        texels.resize(texels.len() + width - row.len(), [0.0; 4]);
    }
    let bytes = bytemuck::cast_slice(&texels).to_vec();
    image([width, texels.len() / width, 1], TextureDimension::D2, bytes, TextureFormat::Rgba32Float)
}
